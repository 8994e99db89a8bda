"""The hazard with its band."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mixzoo.errors import doubts_unsaid
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(
    result: Result, ax: Axes | None, level: float, until: float | None, given: Any, average: bool
) -> Axes:
    fit_of(result).require_an_estimate()
    ages, loss = common.time_grid(result, until, given), "absolute" if result.bayesian else None
    shown = common.each_condition(result, given, complete=not average)
    with doubts_unsaid():
        tables = [result.hazard(ages, level, loss, given=x.given, average=average) for x in shown]
    tables = [table.where(np.isfinite(table) & (table > 0)) for table in tables]
    ax, what = common.axes(ax), "Posterior median" if result.bayesian else "Fit"
    what = what if fit_of(result).has_data else "Prior median"
    for each, table in zip(shown, tables, strict=True):
        common.draw_band(ax, table, level, each.label(what), each.colour)
    table = pd.concat(tables)
    ax.set_xlim(0, table.index[-1])
    middle = table["estimate"][table.index > 0.01 * table.index[-1]]
    if middle.max() > 30 * middle.min():
        ax.set(yscale="log", ylim=(max(middle.min() / 5, 1e-5 * middle.max()), 5 * middle.max()))
    elif middle.notna().any():
        ax.set_ylim(0, np.fmin(3 * middle.max(), 1.1 * table["upper"].max()))
    return common.finish(
        ax, common.time_label(result.data), common.with_level("Failure rate", level, shown), result
    )
