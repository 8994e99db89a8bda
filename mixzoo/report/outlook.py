"""The report's forecast by period."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.phrases import rounded
from mixzoo.questions.question import Arguments
from mixzoo.report.marks import Mark, Marker
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

_PERIODS = 6
_ROUND_STEPS = np.array([1, 2, 2.5, 5, 10])


class Outlook(NamedTuple):
    """A forecast by period, as text."""

    caption: str
    table: pd.DataFrame
    mark: Mark


def _period_ends(result: Result, horizon: Any) -> np.ndarray:
    """Those that were asked for, or round steps up to the one horizon."""
    if np.size(horizon) > 1:
        return np.unique(horizon)
    end = usual_horizon(result.data) if horizon is None else float(np.ravel(horizon)[0])
    steps = _ROUND_STEPS * 10 ** np.floor(np.log10(end / (2 * _PERIODS) or 1.0))
    step = steps[np.abs(np.log(steps * _PERIODS / (end or 1.0))).argmin()]
    return np.append(np.arange(step, end * (1 - 1e-9), step), end)


def _count(row: pd.Series) -> str:
    expected = rounded(row["estimate"]) if row["estimate"] >= 0.01 else "under 0.01"
    return f"{expected} ({row['lower']:,.0f} to {row['upper']:,.0f})"


def outlook(result: Result, asked: Arguments | None, marker: Marker) -> Outlook | None:
    data, options = result.data, dict(asked or {})
    if not (units_in_service(data) or "horizon" in options) or fit_of(result).is_only_a_bound:
        return None
    ends = _period_ends(result, options.pop("horizon", None))
    ends, percent = ends[ends > 0], 100 * options.get("level", 0.95)
    within = result.forecast(ends, **options | {"cumulative": False})
    by_end, mark = marker.marked(lambda: result.forecast(ends, **options | {"cumulative": True}))
    starts = np.append(0, ends[:-1])
    table = pd.DataFrame(
        {
            "in the period": within.apply(_count, axis=1),
            "in all by its end": by_end.apply(_count, axis=1),
        }
    )
    table.index = pd.Index([f"{a:,.6g} to {b:,.6g}" for a, b in zip(starts, ends, strict=True)])
    caption = f"Failures to expect among the {units_in_service(data):,} units still working"
    if (shipments := options.get("shipments")) is not None:
        caption += f" and {sum(x for _, x in shipments.items()):,.0f} to be shipped"
    if (warranty := options.get("warranty")) is not None:
        caption += f", counting only those by the age of {warranty:,.6g}"
    if (component := options.get("component")) is not None:
        caption += f", from “{component}” alone"
    return Outlook(
        f"{caption}, with {percent:g}% limits.",
        table.rename_axis(f"{data.unit or 'time'} from now"),
        mark.with_notes(by_end.attrs["notes"]),
    )
