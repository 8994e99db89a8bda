"""The report's forecast, by period and in a sentence."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.answers.costs import has_costs
from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.data.calendar import as_dates, month_ends, today_of
from mixzoo.data.durations import as_ages
from mixzoo.doubts import Doubt
from mixzoo.errors import doubts_unsaid
from mixzoo.phrases import rounded, unit_suffix
from mixzoo.questions.question import Arguments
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
    notes: list[Doubt]


def _round_steps(result: Result, horizon: Any) -> np.ndarray:
    """Those that were asked for, or round steps up to the one horizon."""
    if np.size(horizon) > 1:
        return np.unique(horizon)
    end = usual_horizon(result.data) if horizon is None else float(np.ravel(horizon)[0])
    steps = _ROUND_STEPS * 10 ** np.floor(np.log10(end / _PERIODS or 1.0))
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


def _whose(result: Result, options: Arguments) -> str:
    units = units_in_service(result.data)
    text = (
        f"the {units:,} units still {'working' if units == result.data.censored else 'in service'}"
    )
    if (shipments := options.get("shipments")) is not None:
        text += f" and {sum(x for _, x in shipments.items()):,.0f} to be shipped"
    return text


def _alone(options: Arguments) -> str:
    component = options.get("component")
    return "" if component is None else f", from “{component}” alone"


def _caption(result: Result, options: Arguments) -> str:
    caption = "Spares to provide" if options.get("replace") else "Failures to expect"
    if (warranty := warranty_of(result.data, options.get("warranty"))) < np.inf:
        caption += f" by the age of {warranty:,.6g}{unit_suffix(result.data.unit)}"
    return f"{caption}{_alone(options)}, with {100 * options.get('level', 0.95):g}% limits."


def period_ends(result: Result, horizon: Any) -> pd.DatetimeIndex | np.ndarray:
    """Dates if they can be, and else times from now."""
    if (dates := _months(result, horizon)) is not None:
        return dates
    ends = _round_steps(result, as_ages("horizon", horizon, result.data.unit))
    return ends[ends > 0] if ends.any() else ends


def _ends_and_options(result: Result, asked: Arguments) -> tuple[Any, dict[str, Any]]:
    options = {"cost": has_costs(result.data), **asked, "cumulative": True}
    return period_ends(result, options.pop("horizon", None)), options


def in_words(result: Result, asked: Arguments) -> str:
    """All that is to come by the end of the last period."""
    (ends, options), data = _ends_and_options(result, asked), result.data
    row, level = result.forecast(ends[-1:], **options).iloc[0], options.get("level", 0.95)
    if isinstance(ends, pd.DatetimeIndex):
        when = f"by {ends[-1].day} {ends[-1].month_name()} {ends[-1].year}"
    else:
        when = f"in the next {ends[-1]:,.6g} {data.unit or 'time units'} of running"
    what = "spares to be needed" if options.get("replace") else "to fail"
    what += " under warranty" * (warranty_of(data, options.get("warranty")) < np.inf)
    cost = f", at a cost of {_cost(row)}" if "cost" in row else ""
    limits = f", with {100 * level:g}% limits" * (level != 0.95)
    count = f"{_count(row)} {what} {when}{_alone(options)}"
    return f"Of {_whose(result, options)}, expect {count}{cost}{limits}."


def outlook(result: Result, asked: Arguments) -> Outlook:
    (ends, options), data = _ends_and_options(result, asked), result.data
    if is_dated := isinstance(ends, pd.DatetimeIndex):
        index = pd.Index([f"{x:%Y-%m-%d}" for x in ends], name="up to")
    else:
        spans = (f"{a:,.6g} to {b:,.6g}" for a, b in zip([0, *ends], ends, strict=False))
        index = pd.Index(spans, name=f"{data.unit or 'time'} from now")
    with doubts_unsaid():  # those of the running totals serve for both
        within = result.forecast(ends, **options | {"cumulative": False})
    by_end = result.forecast(ends, **options)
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
    title = "Forecast by month" if is_dated else "Forecast by period"
    if is_dated and warranty_of(data, None) < np.inf:
        title = "Warranty claims by month"
    return Outlook(title, _caption(result, options), table, by_end.attrs["notes"])
