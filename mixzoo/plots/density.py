"""The density, split by component."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(result: Result, ax: Axes | None, until: float | None, given: Any) -> Axes:
    fit_of(result).require_an_estimate()
    query = fit_of(result).query(given=common.one_condition(result, given))
    t = common.time_grid(result.data, until)
    values, weights = query.inference.weighted_draws()
    population = query.population(values)
    parts = {
        node.path: np.average(population.density_due_to(node.address, t), axis=0, weights=weights)
        for node in query.node.children
        if node.failing_leaves
    }
    total = np.sum(list(parts.values()), axis=0)
    ax = common.axes(ax)
    for j, (label, part) in enumerate(parts.items() if len(parts) > 1 else []):
        ax.fill_between(
            t, part, color=common.kind_colour(j), alpha=0.35, lw=0, label=common.plain(label)
        )
    ax.plot(t, total, color=common.FIT, label=common.fit_label(result, given, "All units"))
    # A density that is unbounded at 0 would flatten everything else.
    ax.set(
        xlim=(0, t[-1]),
        ylim=(0, min(1.1 * total.max(), 1.6 * total[t > 0.02 * t[-1]].max()) or None),
    )
    return common.finish(ax, common.time_label(result.data), "Density of failure", result)
