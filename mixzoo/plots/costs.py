"""The cost of a burn-in or of replacement, against its age."""

import numpy as np
from matplotlib.axes import Axes

from mixzoo.answers.decisions import BurnIn, Costs
from mixzoo.plots import common
from mixzoo.results.result import Result


def draw(result: Result, costs: Costs, ax: Axes | None) -> Axes:
    best, data = costs.best(), result.data
    if isinstance(costs, BurnIn):
        x, y, nothing = "Length of burn-in", "Cost per unit started", "No burn-in"
        usual_end = costs.mission / 4
    else:
        x, y, nothing = "Age at replacement", "Cost per unit of time", "Running to failure"
        usual_end = 2 * common.usual_end(result)
    inner = 0 < best.age < np.inf
    ages = (3 * best.age if inner else usual_end) * np.linspace(0.01, 1, 150) ** 2
    curve, ax = costs(ages), common.axes(ax)
    ax.plot(ages, curve, color=common.FIT, label="Expected cost")
    idle = best.cost == best.cost_without
    ax.axhline(best.cost_without, color=common.DATA, ls="--", lw=1, label=nothing + ": best" * idle)
    if best.age < np.inf and not idle:
        label = f"Best: {float(f'{best.age:.3g}'):,.10g}"
        ax.plot(best.age, best.cost, "o", color=common.kind_colour(0), label=label, clip_on=False)
    top = min(np.nanmax(curve), 2.5 * np.nanmin(curve))
    ax.set(xlim=(0, ages[-1]), ylim=(0, 1.3 * max(top, best.cost_without) or 1.0))
    return common.finish(ax, common.time_label(data, x), y, result)
