"""An analysis's candidates together on Weibull probability paper."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.analysis.evidence import Evidence
from mixzoo.analysis.screening import Candidate
from mixzoo.answers.levels import Level
from mixzoo.errors import doubts_unsaid
from mixzoo.plots import common, probability
from mixzoo.plots.captions import counts_of
from mixzoo.plots.papers import paper_named
from mixzoo.results.base import fit_of

_BEYOND = 4.0
"""The lines run to so many times the last age, to show where they part."""
_PAPER = paper_named("weibull")


def _lines(candidate: Candidate, levels: list[Level], ages: np.ndarray) -> np.ndarray:
    """Ages by levels; with no covariates there is one line."""
    query = fit_of(candidate.fit).query()
    if query.problem.layout.covariates:
        return _PAPER.height([level.survival(query, ages) for level in levels]).T
    return _PAPER.height(query.population(query.typical()[None]).sf(ages)).T


def _style(evidence: Evidence, name: str) -> dict[str, Any]:
    others = [x for x in evidence.estimates if x != evidence.chosen.name]
    if name == evidence.chosen.name:
        return {"color": common.FIT, "lw": 2.2, "label": f"{name} (chosen)"}
    if name not in others:
        return {"color": "#c8ccd2", "lw": 0.8, "zorder": 1, "label": "Ruled out"}
    k = others.index(name)
    dashes = "--" if k < len(common.KINDS) else ":"
    return {"color": common.kind_colour(k), "ls": dashes, "lw": 1.2, "label": name}


def draw(evidence: Evidence, ax: Axes | None) -> Axes:
    """With a formula, each level has its own points and lines, and what is ruled out has none."""
    best, ax = evidence.best, common.axes(ax)
    data, end = best.data, common.last_time(best.data)
    levels = [level for level, _ in common.by_level(best)]
    with doubts_unsaid():
        groups = [(level.data, common.level_window(best, level)) for level in levels]
        groups = groups or [(data, common.fitted_window(best))]
    x, heights = np.hstack([probability.points(*group, _PAPER) for group in groups])
    last = end * (_BEYOND if data.censored else 1.3)
    ages = np.geomspace(x.min(initial=end) / 2, last, 40 if levels else 200)
    label = common.empirical_name(data) + ", by level" * bool(levels)
    ax.plot(x, heights, "o", ms=3, color=common.DATA, label=label, zorder=3)
    top, named = -np.inf, set[str]()
    fitted = [each for each in evidence.screening.tried if each.result]
    for candidate in (x for x in fitted if x.name in evidence.estimates or not levels):
        lines, style = _lines(candidate, levels, ages), _style(evidence, candidate.name)
        top = max(top, lines[-1].max()) if candidate.name in evidence.estimates else top
        label = style.pop("label")
        ax.plot(ages, lines, **style)[0].set_label(None if label in named else label)
        named.add(label)
    if data.censored:
        ax.axvspan(end, ages[-1], color="#f1f2f4", zorder=0, lw=0, label="No data")
    ax.set_xlim(ages[0], ages[-1])
    low, high = heights.min(initial=top), heights.max(initial=-np.inf)
    _PAPER.rule(ax, low, max(high, min(top, 1.0) - 0.5))
    return common.finish(ax, common.time_label(data), _PAPER.label, best, [counts_of(data)])
