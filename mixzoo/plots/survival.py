"""Survival with its band, over the data's own curve."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(result: Result, ax: Axes | None, level: float, until: float | None, given: Any) -> Axes:
    data, levels = result.data, common.by_level(result)
    ages = np.append(0, common.time_grid(data, until))
    has_band = given is not None or not levels
    table = common.curve_at(result, "survival", ages, given, level) if has_band else None
    ax = common.axes(ax)
    if table is not None:
        common.draw_band(ax, table, level, common.fit_label(result, given))
    for group, colour in levels:
        fitted = group.survival(fit_of(result).query(), ages)
        ax.plot(ages, fitted, color=colour, label=common.plain(group.name))
        common.draw_empirical(
            ax, group.data, common.level_window(result, group), color=colour, lw=0.8
        )
    if not levels:
        span, name = common.fitted_window(result), common.empirical_name(data)
        common.draw_empirical(ax, data, span, color=common.DATA, lw=1, label=name)
    ax.set_xlim(0, ages[-1])
    return common.finish(ax, common.time_label(data), "Fraction surviving", result)
