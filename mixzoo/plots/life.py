"""Life against a stress, with its band out to the condition of use."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.interpolate import PchipInterpolator

from mixzoo.answers.conditions import in_words
from mixzoo.answers.levels import usual
from mixzoo.arguments import arguments
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import ModelError, doubts_unsaid, unknown
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

_KNOTS, _MOST_POINTS = 9, 2000


def _held(result: Result, given: Any) -> dict[str, Any]:
    """One condition, with the usual value of each covariate that it leaves out."""
    names = {name.casefold(): name for name in result.model.layout.covariates}
    own = {names[name.casefold()]: x for name, x in (given or {}).items()}
    return usual(fit_of(result).problem) | own


def _smoothed(table: pd.DataFrame, knots: np.ndarray) -> pd.DataFrame:
    """Each likelihood-ratio limit is a search of its own, so there are few, joined smoothly."""
    table = table.set_axis(knots).where(np.isfinite(table.to_numpy()) & (table.to_numpy() > 0))
    if table.isna().any(axis=None):
        return table
    x = np.linspace(knots[0], knots[-1], 120)
    return pd.DataFrame(np.exp(PchipInterpolator(knots, np.log(table))(x)), x, table.columns)


def _draw_units(ax: Axes, data: LifeData, stress: str, others: dict[str, Any]) -> None:
    """Those at the other covariates' values, or all if there are hardly any."""
    rows = data.count > 0
    for name, value in others.items():
        rows &= np.asarray(data._covariates[name].values == value)
    alike = len(np.unique(data._covariates[stress].values[rows])) > 1
    picks = np.flatnonzero(rows if alike else data.count > 0)
    data = data.take(picks[:: -(-len(picks) // _MOST_POINTS)])
    x, age = data._covariates[stress].values, np.fmax(data.time, data.upper)
    whose = "" if alike else ", all conditions"
    for shown, marker, label in ((data.event, "x", "Failed"), (~data.event, "^", "Still working")):
        if (shown := shown & (age > 0)).any():
            style: dict[str, Any] = {"ms": 4, "mew": 0.8, "mfc": "none", "color": common.DATA}
            ax.plot(x[shown], age[shown], marker, label=label + whose, **style)


def draw(
    result: Result, covariate: str | None, ax: Axes | None, q: float, level: float, given: Any
) -> Axes:
    data, choices = result.data, result.model.layout.stresses
    if not choices:
        raise ModelError(
            "Life against stress needs a model with a covariate that is a number.",
            code="nothing_to_answer",
        )
    if (stress := choices[0] if covariate is None else covariate) not in choices:
        raise ModelError(unknown("numerical covariate", covariate, choices), code="unknown_name")
    q, x = arguments("q", q, 0, 1).item(), data._covariates[stress].values[data.count > 0]
    rows = [
        _held(result, each.given) for each in common.each_condition(result, given, complete=False)
    ]
    uses = [row.pop(stress) for row in rows]
    lines = list({repr(row): row for row in rows}.values())
    knots = np.linspace(min(x.min(), *uses), max(x.max(), *uses), _KNOTS)
    with doubts_unsaid():
        tables = [result.quantile(q, level, given=held | {stress: knots}) for held in lines]
    ax = common.axes(ax)
    for j, (held, table) in enumerate(zip(lines, tables, strict=True)):
        where = f" at {in_words(Covariates.of(held, 1))}" if held else ""
        label, colour = common.plain(f"B{100 * q:g} life{where}"), common.kind_colour(j)
        common.draw_band(
            ax, _smoothed(table, knots), level, label, colour if len(lines) > 1 else None
        )
    _draw_units(ax, data, stress, lines[0] if len(lines) == 1 else {})
    untested = [span for span in ((knots[0], x.min()), (x.max(), knots[-1])) if span[0] < span[1]]
    for k, span in enumerate(untested):
        ax.axvspan(*span, color="#888888", alpha=0.1, lw=0, label=None if k else "Not tested")
    ax.set_yscale("log")
    common.plain_log_ticks(ax.yaxis)
    return common.finish(ax, common.plain(stress), common.time_label(data, "Life"), result)
