"""Survival with its band, over the data's own curve."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def draw(
    result: Result, ax: Axes | None, level: float, until: float | None, given: Any, average: bool
) -> Axes:
    data, levels = result.data, common.by_level(result)
    ages = np.append(0, common.time_grid(result, until, given))
    has_band = given is not None or average or not levels
    shown = common.each_condition(result, given, complete=not average) if has_band else []
    tables = [result.survival(ages, level, given=x.given, average=average) for x in shown]
    ax, what = common.axes(ax), "Fit" if fit_of(result).has_data else "Prior"
    for each, table in zip(shown, tables, strict=True):
        common.draw_band(
            ax, table, level, each.label("Average" if average and levels else what), each.colour
        )
    colours = {each.words: each.colour for each in shown}
    for group, colour in levels:
        name, window = common.plain(group.name), common.level_window(result, group)
        if len(shown) > 1:  # the conditions take the colours, and the data only their own
            own = colours.get(name)
            label = None if own or group is not levels[0][0] else "The data, by level"
            common.draw_empirical(
                ax, group.data, window, color=own or common.FAINT, lw=0.8, label=label
            )
        else:
            ax.plot(ages, group.survival(fit_of(result).query(), ages), color=colour, label=name)
            common.draw_empirical(ax, group.data, window, color=colour, lw=0.8)
    if not levels and fit_of(result).has_data:
        span, name = common.fitted_window(result), common.empirical_name(data)
        common.draw_empirical(ax, data, span, color=common.DATA, lw=1, label=name)
    ax.set_xlim(0, ages[-1])
    return common.finish(
        ax, common.time_label(data), common.with_level("Fraction surviving", level, shown), result
    )
