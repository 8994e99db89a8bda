"""The priors that a point fit leaves out, and how far they would move its estimates.

The move is one Newton step from the estimate, with its covariance standing for the likelihood. Each
prior is a sum over columns of values, taken as logs where they must be positive.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.bayes.prior_density import left_to_intercepts
from mixzoo.bayes.propriety import is_informative
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.engines.inference import Outcome, PointEstimate
from mixzoo.likelihood.problem import Problem
from mixzoo.model.layout import Layout
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.truncated import Truncated
from mixzoo.priors import Normal

CLEAR_MOVE = 0.5
"""In standard errors."""
_STEP = 0.01
_LISTED = 8
_ADVICE = Message("Use ", Remedy(method="nuts"), ", or give a number to fix a value that you know.")


class _Stated(NamedTuple):
    """A prior's part in one column."""

    name: str
    column: int
    is_positive: bool
    log_density: Callable[[np.ndarray], np.ndarray]


def ignored_priors(problem: Problem, outcome: Outcome) -> list[Doubt]:
    """For a point fit of a model with informative priors: a caution if they matter, or a remark."""
    point, layout = outcome.inference, problem.layout
    if not isinstance(point, PointEstimate) or not (stated := list(_stated(layout))):
        return []
    names = list(dict.fromkeys(each.name for each in stated))
    finding = f"A point fit ignores the prior{'s' * (len(names) > 1)} given for {_listed(names)}"
    moves = _moves(layout, point, stated)
    if moved := [name for name, move in moves.items() if move > CLEAR_MOVE]:
        effect = f", which would move {_listed(moved)} by over half a standard error."
        return [Doubt(finding, effect, code="priors_ignored", advice=_ADVICE)]
    undetermined = any(np.isnan(point.covariance[x.column, x.column]) for x in stated)
    if undetermined and not outcome.warnings:  # a fit that is not ok has said worse already
        effect = ", which would settle what these data only bound."
        return [Doubt(finding, effect, code="priors_ignored", advice=_ADVICE)]
    effect = "." if undetermined else ", which would not move the estimates far."
    return [Doubt(finding, effect, code="priors_ignored", level="trusted", advice=_ADVICE)]


def that_matter(notes: Iterable[Doubt]) -> list[Doubt]:
    """Of a fit's notes, the caution that priors were ignored."""
    return [note for note in notes if note.code == "priors_ignored" and note.level != "trusted"]


def _listed(names: list[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + f" and {more} more" * (more > 0)


def _stated(layout: Layout) -> Iterator[_Stated]:
    """Not the slopes' defaults, nor a typical unit's prior that an intercept's replaces."""

    def of_weight(alpha: float) -> Callable[[np.ndarray], np.ndarray]:
        return lambda x: (alpha - 1) * np.log(x)

    replaced = left_to_intercepts(layout)
    for column, unknown in enumerate(layout.unknowns):
        if is_informative(unknown.prior) and column not in replaced:
            yield _Stated(unknown.name, column, not unknown.spec.real, unknown.law().log_density)
    for simplex in layout.simplexes:
        if is_informative(simplex.prior) and replaced.isdisjoint(simplex.columns):
            for column, alpha in zip(simplex.columns, simplex.alphas or (), strict=True):
                yield _Stated(simplex.name, column, True, of_weight(alpha))
    for predictor in layout.predictors:
        for term, column in predictor.terms.items():
            if isinstance(prior := predictor.setting(term), Normal):
                yield _Stated(
                    predictor.name_of(term), column, False, Truncated(prior.kernel()).log_density
                )


@quiet
def _moves(layout: Layout, point: PointEstimate, stated: list[_Stated]) -> dict[str, float]:
    """By parameter, in standard errors.

    Neither a flat prior nor Jeffreys's is any loss, so the priors are set against each, and the
    lesser move counts.
    """
    errors = np.sqrt(np.diag(point.covariance))
    firm = errors > 0
    correlation = np.where(np.outer(firm, firm), point.covariance / np.outer(errors, errors), 0.0)
    slopes, bends = np.zeros((layout.width, 2)), np.zeros(layout.width)
    ruled_out = []
    for name, column, is_positive, log_density in (x for x in stated if firm[x.column]):
        x, steps = point.values[column], _STEP * np.array([-1.0, 0.0, 1.0])
        relative = errors[column] / x if is_positive else 0.0
        around = x * np.exp(relative * steps) if is_positive else x + errors[column] * steps
        below, at, above = log_density(around)
        if not np.isfinite(below + at + above):
            ruled_out.append(name)
            continue
        slopes[column] = (above - below) / (2 * _STEP) + np.array([0.0, relative])
        bends[column] = max(2 * at - above - below, 0.0) / _STEP**2
        if column in layout.weights:  # they sum to 1, which bends a prior that is straight in logs
            bends[column] = sum(layout.simplex_of(column).alphas or ()) * x * relative**2
    step = np.linalg.solve(np.eye(layout.width) + correlation * bends, correlation @ slopes)
    moves = np.abs(step).min(axis=1)
    return {name: moves[i] for name, i in layout.columns.items()} | dict.fromkeys(ruled_out, np.inf)
