"""The report's forecast by period, and the decisions that were asked for."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.answers.forecast import usual_horizon
from mixzoo.errors import ModelError, doubts_unsaid, unknown
from mixzoo.phrases import rounded, unit_suffix
from mixzoo.report.figures import Picture, picture
from mixzoo.results.base import workings_of
from mixzoo.results.result import Result

Arguments = Mapping[str, Any]

_PERIODS = 6
_ROUND_STEPS = np.array([1, 2, 2.5, 5, 10])


class Questions(NamedTuple):
    """The arguments of the result's methods of these names."""

    forecast: Arguments | None = None
    burn_in: Arguments | None = None
    replacement_age: Arguments | None = None
    pass_chance: Arguments | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Questions":
        for name, arguments in given.items():
            if name not in cls._fields:
                raise ModelError(
                    unknown("question for the report", name, cls._fields), code="unknown_name"
                )
            if not isinstance(arguments, Mapping | None):
                raise ModelError(f"Give {name} as a mapping of the arguments of {name}().")
        return cls(**given)


class Outlook(NamedTuple):
    """A forecast by period, as text."""

    caption: str
    table: pd.DataFrame
    notes: list[str]


class Advice(NamedTuple):
    title: str
    text: str
    notes: list[str]
    picture: Picture | None = None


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


def outlook(result: Result, asked: Arguments | None) -> Outlook | None:
    data, options = result.data, dict(asked or {})
    if not (data.censored or "horizon" in options) or workings_of(result).no_failures:
        return None
    ends = _period_ends(result, options.pop("horizon", None))
    ends, percent = ends[ends > 0], 100 * options.get("level", 0.95)
    within, by_end = (result.forecast(ends, **options | {"cumulative": x}) for x in (False, True))
    starts = np.append(0, ends[:-1])
    table = pd.DataFrame(
        {
            "in the period": within.apply(_count, axis=1),
            "in all by its end": by_end.apply(_count, axis=1),
        }
    )
    table.index = pd.Index([f"{a:,.6g} to {b:,.6g}" for a, b in zip(starts, ends, strict=True)])
    caption = f"Failures to expect among the {data.censored:,} units still working"
    if (shipments := options.get("shipments")) is not None:
        caption += f" and {sum(x for _, x in shipments.items()):,.0f} to be shipped"
    if (warranty := options.get("warranty")) is not None:
        caption += f", counting only those by the age of {warranty:,.6g}"
    if (component := options.get("component")) is not None:
        caption += f", from “{component}” alone"
    notes = list(dict.fromkeys(by_end.attrs["notes"]))
    return Outlook(
        f"{caption}, with {percent:g}% limits.",
        table.rename_axis(f"{data.unit or 'time'} from now"),
        notes,
    )


def _decided(title: str, decision: pd.Series, asked: Arguments, plot: Any) -> Advice:
    stated = {name: x for name, x in asked.items() if x is not None and name != "given"}
    caption = ", ".join(f"{name.replace('_', ' ')} {_plain(x)}" for name, x in stated.items())
    drawn = picture(functools.partial(plot, **asked), "Expected cost", f"With {caption}.")
    return Advice(title, decision.attrs["advice"], decision.attrs["notes"], drawn)


def _plain(value: Any) -> str:
    return f"{value:,.6g}" if isinstance(value, int | float) else str(value)


def advice(result: Result, questions: Questions) -> list[Advice]:
    found = []
    if asked := questions.burn_in:
        found.append(_decided("Burn-in", result.burn_in(**asked), asked, result.plot_burn_in))
    if asked := questions.replacement_age:
        decision = result.replacement_age(**asked)
        found.append(_decided("Replacement", decision, asked, result.plot_replacement))
    if asked := questions.pass_chance:
        with doubts_unsaid() as doubts:
            chance = result.pass_chance(**asked)
        unit = unit_suffix(result.data.unit)
        text = (
            f"The chance is {chance:.3g} that at most {asked.get('failures', 0)} of "
            f"{asked['units']:,} new units fail in a test of {_plain(asked['duration'])}{unit}."
        )
        found.append(Advice("Passing a test", text, doubts))
    return found
