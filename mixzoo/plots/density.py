"""The density, split by component."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.answers.conditions import one_condition
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def _by_component(result: Result, given: Any, t: np.ndarray) -> dict[str, np.ndarray]:
    fit = fit_of(result)
    query = fit.query(given=one_condition(fit.problem, given))
    values, weights = query.inference.weighted_draws()
    population = query.population(values)
    return {
        node.path: np.average(population.density_due_to(node.address, t), axis=0, weights=weights)
        for node in query.node.children
        if node.failing_leaves
    }


def draw(result: Result, ax: Axes | None, until: float | None, given: Any) -> Axes:
    """Several conditions get their totals alone."""
    fit_of(result).require_an_estimate()
    t, shown = common.time_grid(result, until, given), common.each_condition(result, given)
    densities = [_by_component(result, each.given, t) for each in shown]
    totals, ax = [np.sum(list(parts.values()), axis=0) for parts in densities], common.axes(ax)
    is_split = len(shown) == 1 and len(densities[0]) > 1
    for j, (label, part) in enumerate(densities[0].items() if is_split else []):
        ax.fill_between(
            t, part, color=common.kind_colour(j), alpha=0.35, lw=0, label=common.plain(label)
        )
    for each, total in zip(shown, totals, strict=True):
        ax.plot(t, total, color=each.colour or common.FIT, label=each.label("All units"))
    total = np.max(totals, axis=0)
    # A density that is unbounded at 0 would flatten everything else.
    ax.set(
        xlim=(0, t[-1]),
        ylim=(0, min(1.1 * total.max(), 1.6 * total[t > 0.02 * t[-1]].max()) or None),
    )
    return common.finish(ax, common.time_label(result.data), "Density of failure", result)
