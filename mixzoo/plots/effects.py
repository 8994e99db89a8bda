"""A forest plot of the slopes and the lots."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from mixzoo.errors import ModelError
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

_MOST_NAMED = 25


class _Row(NamedTuple):
    name: str
    estimate: float
    lower: float
    upper: float


def _rows(result: Result, level: float) -> tuple[list[_Row], list[_Row]]:
    """The slopes, and the lots from the least effect to the greatest.

    A slope is shown for one standard deviation of its column, unless that is 0 or 1 in every row.
    """
    fit, slopes, lots = fit_of(result), [], []
    layout = fit.problem.layout
    table = dict(zip(fit.columns, fit.summary_rows(level)[:, [0, 2, 3]], strict=True))
    for each in layout.predictors:
        values = each.design.columns(result.data._covariates)
        for k in each.free:
            step = 1.0 if np.isin(values[k], (0, 1)).all() else float(f"{each.sizes[k]:.2g}")
            name = each.name_of(each.design.names[k]) + f", per {step:g}" * (step != 1)
            slopes.append(_Row(name, *step * table[each.slopes[k]]))
        own = [_Row(each.name_of(x), *table[i]) for x, i in each.terms.items() if layout.is_lot(i)]
        lots += sorted(own, key=lambda row: row.estimate)
    return slopes, lots


def draw(result: Result, ax: Axes | None, level: float) -> Axes:
    slopes, lots = _rows(result, level)
    if not slopes + lots:
        raise ModelError(
            "This model has no slopes and no lots to plot. See mz.Linear.", code="nothing_to_answer"
        )
    ax, named = common.axes(ax), len(lots) <= _MOST_NAMED
    heights = np.arange(len(lots)) if named else np.linspace(0, max(2 * len(slopes), 6), len(lots))
    places = np.append(np.arange(len(slopes)), len(slopes) + heights)
    ends = np.array([row[1:] for row in slopes + lots])
    reach = 1.5 * np.abs(ends[np.isfinite(ends)]).max(initial=1e-3)  # for an open limit
    for rows, colour, size in (
        (slice(len(slopes)), common.FIT, 1.0),
        (slice(len(slopes), None), common.KINDS[0], 1.0 if named else 0.3),
    ):
        estimate, lower, upper = np.clip(ends[rows], -reach, reach).T
        ax.hlines(places[rows], lower, upper, color=colour, lw=1.6 * size)
        ax.plot(estimate, places[rows], "o", color=colour, ms=5 * size)
    ax.axvline(0, color=common.DATA, lw=0.8)
    ticks = [(y, row.name) for y, row in zip(places, slopes + lots * named, strict=False)]
    if not named:  # the shortest lives come first
        ticks += [(places[len(slopes)], lots[0].name), (places[-1], lots[-1].name)]
        ticks += [(len(slopes) + heights.mean(), f"{len(lots):,} lots")]
    ax.set_yticks([y for y, _ in ticks], [common.plain(x) for _, x in ticks], fontsize="small")
    ax.set_ylim(places[-1] + 0.7, -0.7)
    return common.finish(ax, f"Effect on the log scale, {100 * level:g}% limits", "", result)
