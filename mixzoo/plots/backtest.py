"""What earlier fits would have forecast, beside the claims that came."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mixzoo.plots import common
from mixzoo.results.result import Result


def draw(result: Result, table: pd.DataFrame, ax: Axes | None = None, level: float = 0.95) -> Axes:
    ax, places = common.axes(ax), np.arange(len(table))
    label = f"Forecast then, with {100 * level:g}% limits"
    ax.vlines(places, table["lower"], table["upper"], color=common.FIT, lw=2)
    ax.plot(places, table["estimate"], "o", color=common.FIT, label=label)
    ax.plot(places + 0.08, table["actual"], "D", color=common.DATA, label="Claims that came")
    is_dated = isinstance(table.index, pd.DatetimeIndex)
    ax.set_xticks(places, [f"{x:%Y-%m-%d}" if is_dated else f"{x:g}" for x in table.index])
    highest = table[["upper", "actual"]].max(axis=None)
    ax.set(xlim=(-0.5, len(table) - 0.5), ylim=(0, max(1, 1.08 * highest)))
    ax.locator_params(axis="y", integer=True)
    below = "Date of the fit" if is_dated else common.time_label(result.data, "Time since the fit")
    return common.finish(ax, below, "Claims from then to now", result)
