"""The hazard with its band."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.errors import doubts_unsaid
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(result: Result, ax: Axes | None, level: float, until: float | None, given: Any) -> Axes:
    fit_of(result).require_an_estimate()
    ages, loss = common.time_grid(result.data, until), "absolute" if result.bayesian else None
    with doubts_unsaid():
        table = common.curve_at(result, "hazard", ages, given, level, loss)
    table = table.where(np.isfinite(table) & (table > 0))
    ax = common.axes(ax)
    what = "Posterior median" if result.bayesian else "Fit"
    common.draw_band(ax, table, level, common.fit_label(result, given, what))
    ax.set_xlim(0, table.index[-1])
    middle = table["estimate"][table.index > 0.01 * table.index[-1]]
    if middle.max() > 30 * middle.min():
        ax.set(yscale="log", ylim=(max(middle.min() / 5, 1e-5 * middle.max()), 5 * middle.max()))
    elif middle.notna().any():
        ax.set_ylim(0, np.fmin(3 * middle.max(), 1.1 * table["upper"].max()))
    return common.finish(ax, common.time_label(result.data), "Failure rate", result)
