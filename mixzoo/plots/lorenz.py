"""The Lorenz curve with its band."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(result: Result, ax: Axes | None, level: float, given: Any) -> Axes:
    fit_of(result).require_an_estimate()
    shown, u = common.each_condition(result, given), np.sin(np.linspace(0, np.pi / 2, 41))
    tables = [result.lorenz(u, level, given=each.given) for each in shown]
    ax = common.axes(ax)
    ax.plot([0, 1], [0, 1], "--", color=common.DATA, lw=1, label="Equality")
    for each, table in zip(shown, tables, strict=True):
        common.draw_band(ax, table, level, each.label(), each.colour)
    if chance := max(table.attrs["p_infinite_mean"] for table in tables):
        ax.plot([], [], " ", label=f"P(infinite mean) = {chance:.2g}")
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return common.finish(
        ax,
        "Lowest fraction of the population",
        common.with_level("Its share of the total", level, shown),
        result,
    )
