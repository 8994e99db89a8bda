"""An analysis's candidates together on Weibull probability paper."""

import numpy as np
from matplotlib.axes import Axes

from mixzoo.analysis.analysis import Evidence
from mixzoo.errors import doubts_unsaid
from mixzoo.plots import common, probability
from mixzoo.results.base import fit_of

_BEYOND = 4.0
"""The lines run to so many times the last age, to show where they part."""


def draw(evidence: Evidence, ax: Axes | None) -> Axes:
    best, ax = evidence.best, common.axes(ax)
    data, end = best.data, common.last_time(best.data)
    with doubts_unsaid():
        x, heights = probability.points(data, common.fitted_window(best))
    ages = np.geomspace(x.min(initial=end) / 2, end * (_BEYOND if data.censored else 1.3), 200)
    ax.plot(x, heights, "o", ms=3, color=common.DATA, label=common.empirical_name(data), zorder=3)
    plausible = [each.name for each in evidence.screening.plausible()]
    others = [name for name in plausible if name != evidence.chosen.name]
    top, ruled_out = -np.inf, "Ruled out"
    for candidate in (each for each in evidence.screening.tried if each.result):
        query = fit_of(candidate.fit).query()
        line = probability.height(query.population(query.typical()[None]).sf(ages)[0])
        top = max(top, line[-1]) if candidate.name in plausible else top
        if candidate is evidence.chosen:
            ax.plot(ages, line, color=common.FIT, lw=2.4, label=f"{candidate.name} (chosen)")
        elif candidate.name in others:
            k = others.index(candidate.name)
            style = "--" if k < len(common.KINDS) else ":"
            ax.plot(ages, line, style, color=common.kind_colour(k), lw=1.2, label=candidate.name)
        else:
            ax.plot(ages, line, color="#c8ccd2", lw=0.8, zorder=1, label=ruled_out)
            ruled_out = ""
    if data.censored:
        ax.axvspan(end, ages[-1], color="#f1f2f4", zorder=0, lw=0, label="No data")
    ax.set_xlim(ages[0], ages[-1])
    low, high = heights.min(initial=top), heights.max(initial=-np.inf)
    probability.as_paper(ax, low, max(high, min(top, 1.0) - 0.5))
    common.finish(ax, common.time_label(data), "Percent failed", best)
    ax.legend(frameon=False, fontsize="x-small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax
