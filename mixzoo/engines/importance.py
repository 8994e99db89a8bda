"""Importance sampling, with the effective sample size and Pareto k to judge it by."""

from typing import NamedTuple

import numpy as np

from mixzoo import _arviz
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.engines.exact.gamma import gamma_part
from mixzoo.engines.inference import Draws, Options, Outcome
from mixzoo.engines.proposal import adapted
from mixzoo.errors import ModelError, unknown
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import logsumexp, quiet

MIN_ESS = 400
MAX_PARETO_K = 0.7
MAX_MISSED = 0.015
_NUTS, _ADAPTIVE = Remedy(method="nuts"), Remedy(proposal="adaptive")
_IF_NONSMOOTH = Message("Use more draws, label the failures, or fix the limit or shift.")
"""NUTS would do worse there."""


class _Weighted(NamedTuple):
    values: np.ndarray
    log_weights: np.ndarray
    missed: float = 0.0
    """The share of the posterior that was found where the proposal seldom goes."""


def importance(problem: Problem, options: Options) -> Outcome:
    """Weighted draws from ``options.proposal``."""
    proposals = {"adaptive": _adaptive, "paper": _paper}
    if options.proposal not in proposals:
        raise ModelError(unknown("proposal", options.proposal, proposals), code="unknown_name")
    rng = np.random.default_rng(options.seed)
    size = options.draws * options.chains
    values, log_weights, missed = proposals[options.proposal](problem, rng, size)
    weights, ess, k = smoothed(log_weights)
    warnings: tuple[Doubt, ...] = ()
    if not (ess >= MIN_ESS and k <= MAX_PARETO_K):
        warnings = (_uneven_weights(problem, options, ess, k),)
    elif missed > MAX_MISSED:
        warnings = (_missed_tail(problem, missed),)
    draws = Draws(values.reshape(options.chains, options.draws, -1), weights)
    return Outcome(draws, warnings, diagnostics={"ess": ess, "pareto_k": k, "missed": missed})


def _uneven_weights(problem: Problem, options: Options, ess: float, k: float) -> Doubt:
    if options.proposal == "paper":
        advice = Message("Use ", _ADAPTIVE, ", or ", _NUTS, ".")
    elif problem.has_moving_support:
        advice = _IF_NONSMOOTH
    else:
        advice = Message("Use more draws, or ", _NUTS, ".")
    return Doubt(
        f"The importance weights are too uneven to trust: effective sample size {ess:.0f} "
        f"(at least {MIN_ESS} is needed) and Pareto k {k:.2f} (at most {MAX_PARETO_K}). ",
        advice,
        code="uneven_weights",
    )


def _missed_tail(problem: Problem, missed: float) -> Doubt:
    return Doubt(
        f"The proposal misses a tail that holds {missed:.0%} of the posterior or more, so the "
        "intervals are too narrow. ",
        _IF_NONSMOOTH if problem.has_moving_support else Message("Use ", _NUTS, "."),
        code="missed_tail",
    )


@quiet
def smoothed(log_weights: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Normalised weights, their effective number, and the shape of their tail."""
    possible = np.isfinite(log_weights)
    weights, k = np.zeros(len(log_weights)), -np.inf
    if np.ptp(log_weights[possible]) < 1e-6:  # the proposal is the posterior
        weights[possible] = 1 / possible.sum()
    else:
        smooth, shape = _arviz.psis(log_weights[possible])
        weights[possible], k = np.exp(smooth - logsumexp(smooth)), float(shape)
    return weights, float(1 / (weights @ weights)), k


@quiet
def _adaptive(problem: Problem, rng: np.random.Generator, size: int) -> _Weighted:
    proposal, pilots = adapted(problem, rng)
    points = proposal.sample(rng, size)
    log_weights = problem.density(points) - proposal.log_density(points)
    log_weights[~pilots.in_order(points)] = -np.inf
    # A draw of no weight may have overflowed, and 0 * inf would spoil every average.
    values = problem.density.values(points)
    values[log_weights < log_weights.max() - 200] = values[np.argmax(log_weights)]
    return _Weighted(values, log_weights, pilots.missed(proposal, points)[0])


@quiet
def _paper(problem: Problem, rng: np.random.Generator, size: int) -> _Weighted:
    """Ali, Haq and Aslam's proposal: the posterior as it would be with no survivors."""
    layout = problem.layout
    parts = [gamma_part(problem, j, None) for j in range(layout.kinds) if layout.own(j)]
    unlabelled = [block for block in problem.terms.blocks if block.component is None]
    if (
        not layout.flat
        or layout.predictors
        or None in parts
        or problem.failures(None)
        or problem.truncated
    ):
        raise ModelError(
            "The paper's proposal needs a mixture, labelled failures, and one unknown with a "
            "conjugate prior in each component. Use ",
            _ADAPTIVE,
            ".",
            code="method_does_not_apply",
        )
    values = np.empty((size, layout.width))
    for part in filter(None, parts):
        values[:, part.columns] = part.transform(np.zeros(size, int), rng.uniform(size=(size, 1)))
    _, _, columns, fixed, alphas, *_ = layout.simplexes[0]
    values[:, columns] = fixed or rng.dirichlet(np.add(alphas or (), problem.labelled), size)
    population = layout.population(values)
    surviving = sum((population.log_sf(b.time) @ b.count for b in unlabelled), np.zeros(size))
    return _Weighted(values, surviving)
