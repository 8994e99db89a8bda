"""The report's forecast by period."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.answers.costs import has_costs
from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.data.calendar import as_dates, month_ends, today_of
from mixzoo.data.durations import as_ages
from mixzoo.phrases import rounded
from mixzoo.questions.question import Arguments
from mixzoo.report.marks import Mark, Marker
from mixzoo.results.base import fit_of
from mixzoo.results.forecasting import warranty_of
from mixzoo.results.result import Result

_PERIODS = 6
_MONTHS, _MOST_MONTHS = 12, 36
_ROUND_STEPS = np.array([1, 2, 2.5, 5, 10])


class Outlook(NamedTuple):
    """A forecast by period, as text."""

    title: str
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


def _months(result: Result, horizon: Any) -> pd.DatetimeIndex | None:
    """The dates to forecast to, if the data have a calendar and no plain times were asked for."""
    if horizon is None:
        return None if today_of(result.data) is None else month_ends(result.data, _MONTHS)
    if (dates := as_dates("horizon", horizon)) is None or len(dates) > 1:
        return None if dates is None else dates.unique().sort_values()
    ends = month_ends(result.data, _MOST_MONTHS)
    return dates if dates[0] > ends[-1] else ends[ends < dates[0]].append(dates)


def _count(row: pd.Series) -> str:
    expected = rounded(row["estimate"]) if row["estimate"] >= 0.01 else "under 0.01"
    return f"{expected} ({row['lower']:,.0f} to {row['upper']:,.0f})"


def _cost(row: pd.Series) -> str:
    return f"{rounded(row['cost'])} ({rounded(row['cost_lower'])} to {rounded(row['cost_upper'])})"


def _caption(result: Result, options: dict[str, Any]) -> str:
    what = "Spares to provide for" if options.get("replace") else "Failures to expect among"
    caption = f"{what} the {units_in_service(result.data):,} units still working"
    if (shipments := options.get("shipments")) is not None:
        caption += f" and {sum(x for _, x in shipments.items()):,.0f} to be shipped"
    if (warranty := warranty_of(result.data, options.get("warranty"))) < np.inf:
        caption += f", counting only those by the age of {warranty:,.6g}"
    if (component := options.get("component")) is not None:
        caption += f", from “{component}” alone"
    return f"{caption}, with {100 * options.get('level', 0.95):g}% limits."


def outlook(result: Result, asked: Arguments | None, marker: Marker) -> Outlook | None:
    data, options = result.data, dict(asked or {})
    if not (units_in_service(data) or "horizon" in options) or fit_of(result).is_only_a_bound:
        return None
    horizon = options.pop("horizon", None)
    if (ends := _months(result, horizon)) is not None:
        index = pd.Index([f"{x:%Y-%m-%d}" for x in ends], name="up to")
    else:
        ends = _period_ends(result, as_ages("horizon", horizon, data.unit))
        ends = ends[ends > 0]
        spans = (f"{a:,.6g} to {b:,.6g}" for a, b in zip([0, *ends], ends, strict=False))
        index = pd.Index(spans, name=f"{data.unit or 'time'} from now")
    options = {"cost": has_costs(data)} | options
    within = result.forecast(ends, **options | {"cumulative": False})
    by_end, mark = marker.marked(lambda: result.forecast(ends, **options | {"cumulative": True}))
    columns = {
        "in the period": within.apply(_count, axis=1),
        "in all by its end": by_end.apply(_count, axis=1),
    }
    if "cost" in within:
        columns |= {
            "cost in the period": within.apply(_cost, axis=1),
            "cost in all": by_end.apply(_cost, axis=1),
        }
    if "stock" in by_end:
        columns["stock that suffices"] = by_end["stock"].map("{:,.0f}".format)
    table = pd.DataFrame(columns).set_axis(index)
    title = "Forecast by month" if index.name == "up to" else "Forecast by period"
    if index.name == "up to" and warranty_of(data, None) < np.inf:
        title = "Warranty claims by month"
    return Outlook(title, _caption(result, options), table, mark.with_notes(by_end.attrs["notes"]))
