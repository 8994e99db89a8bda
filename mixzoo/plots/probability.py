"""The data and the fit on probability paper, with the estimates stated."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import empirical_survival, suits_kaplan_meier
from mixzoo.errors import doubts_unsaid
from mixzoo.plots import common
from mixzoo.plots.captions import facts_of
from mixzoo.plots.papers import Paper, paper_named
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def points(
    data: LifeData, span: tuple[float, float], paper: Paper
) -> tuple[np.ndarray, np.ndarray]:
    """The ages and heights of the data's own curve, stretched over this span of survival."""
    steps = empirical_survival(data)
    # An exact failure is drawn halfway down its step, and an interval at its end.
    sf = np.where(
        steps.right - steps.left > 1e-9 * steps.right, steps.after, (steps.before + steps.after) / 2
    )
    shown = (
        (steps.right > 0) & (sf > 1e-9) & (steps.before - steps.after > 1e-7 * (1 - steps.after))
    )
    _, x, sf = common.thinned(type(steps)(steps.left[shown], steps.right[shown], sf[shown]))
    return x, paper.height(np.interp(sf, [0, 1], span[::-1]))


def _draw_causes(ax: Axes, result: Result, ages: np.ndarray, paper: Paper) -> None:
    """Each cause acting alone. Its points take the other causes' failures as survivors, which
    needs every cause and age to be known."""
    query, data = fit_of(result).query(), result.data
    problem, (values, weights) = query.problem, query.inference.weighted_draws()
    population = query.population(values)
    timed = not problem.failures(None) and suits_kaplan_meier(data)
    for j, cause in enumerate(node for node in problem.layout.components if node.fails):
        sf = cause.within(population).sf(np.append(data.entry.min(), ages))
        sf, colour = np.average(sf, axis=0, weights=weights), common.kind_colour(j)
        label = common.plain(f"{cause.path} alone")
        ax.plot(ages, paper.height(sf[1:]), "--", color=colour, lw=1.2, label=label)
        if timed and problem.failures(cause.component):
            own = data._with(event=data.event & (problem.codes == cause.component))
            ax.plot(
                *points(own, (sf[0] if data.entry.min() else 1.0, 0.0), paper),
                "o",
                ms=3,
                mfc="none",
                color=colour,
                zorder=3,
            )


def _draw_all_units(
    result: Result, ax: Axes | None, level: float, paper: Paper
) -> tuple[Axes, np.ndarray]:
    """Also gives the heights that must show."""
    data, end = result.data, common.last_time(result.data)
    x, heights = points(data, common.fitted_window(result), paper)
    ages = np.geomspace(x.min(initial=end) / 1.3, 1.15 * end, 160)
    table = result.survival(ages, level)
    ax = common.axes(ax)
    common.draw_band(ax, table.apply(paper.height), level)
    ax.plot(x, heights, "o", ms=3.5, color=common.DATA, label=common.empirical_name(data))
    if result.model.layout.competing:
        _draw_causes(ax, result, ages, paper)
    return ax, heights if len(heights) else paper.height(table["estimate"].to_numpy())


def _draw_levels(
    result: Result, ax: Axes | None, level: float, given: Any, paper: Paper
) -> tuple[Axes, np.ndarray]:
    """A line for each level, and one with its band for each condition given."""
    levels, end = common.by_level(result), common.last_time(result.data)
    spots = [points(group.data, common.level_window(result, group), paper) for group, _ in levels]
    x, heights = (np.concatenate(each) for each in zip(*spots, strict=True))
    start = x.min(initial=end)
    shown = [] if given is None else common.each_condition(result, given, first_colour=len(levels))
    for each in shown:
        with doubts_unsaid():
            lives = result.quantile([0.1, 0.5], given=each.given)["estimate"]
        lives = lives[np.isfinite(lives) & (lives > 0)].to_numpy()
        start, end = lives.min(initial=start), lives.max(initial=end)
    ages, ax = np.geomspace(start / 1.3, 1.15 * end, 160), common.axes(ax)
    for (group, colour), own in zip(levels, spots, strict=True):
        fitted = paper.height(group.survival(fit_of(result).query(), ages))
        ax.plot(ages, fitted, color=colour, lw=1.2, label=common.plain(group.name))
        ax.plot(*own, "o", ms=3.5, color=colour)
    for each in shown:
        table = result.survival(ages, level, given=each.given)
        common.draw_band(ax, table.apply(paper.height), level, each.label(), each.colour)
    return ax, heights if len(heights) else fitted


def draw(result: Result, ax: Axes | None, level: float, given: Any, name: str) -> Axes:
    data, paper = result.data, paper_named(name)
    fit_of(result).require_an_estimate()
    if result.model.layout.covariates:
        ax, span = _draw_levels(result, ax, level, given, paper)
    else:
        common.each_condition(result, given)  # refuses any
        ax, span = _draw_all_units(result, ax, level, paper)
    paper.rule(ax, span.min(), span.max())
    return common.finish(ax, common.time_label(data), paper.label, result, facts_of(result))
