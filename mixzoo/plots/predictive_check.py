"""The data's survival curve among those of simulated data."""

import numpy as np
from matplotlib.axes import Axes

from mixzoo import limits
from mixzoo.checks.goodness import as_tested
from mixzoo.checks.levels import replicator_of
from mixzoo.errors import whole_number
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(result: Result, ax: Axes | None, replicas: int) -> Axes:
    fit_of(result).require_an_estimate()
    query, rng = fit_of(result).query(), np.random.default_rng(result.seed)
    replicas = whole_number("replicas", replicas, most=limits.CURVES)
    values, weights = query.inference.weighted_draws()
    replicate = replicator_of(query.problem, as_tested(query.problem, query.typical()).rounding)
    ax = common.axes(ax)
    for i, row in enumerate(rng.choice(len(values), replicas, p=weights)):
        replica = replicate(query.population(values[row]), rng)
        common.draw_empirical(
            ax,
            replica,
            color=common.FIT,
            alpha=0.2,
            lw=0.8,
            label=None if i else "Simulated from the fit",
        )
    common.draw_empirical(
        ax,
        result.data,
        color=common.DATA,
        lw=1.6,
        label=f"Data ({common.empirical_name(result.data)})",
    )
    ax.set_xlim(0, 1.05 * common.last_time(result.data))
    last = result.data.cutoff.max()
    among = f", of those failed by {last:g}" if last < np.inf else ""
    return common.finish(ax, common.time_label(result.data), f"Fraction surviving{among}", result)
