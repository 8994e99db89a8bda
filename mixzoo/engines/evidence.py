"""The marginal likelihood, by importance sampling from a proposal that is fitted to the draws.

The draws only shape the proposal, so their faults cost precision and add no bias.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixzoo.bayes.prior_density import improper_priors, log_coefficient_priors, log_prior_constant
from mixzoo.doubts import Doubt, Mention
from mixzoo.engines.importance import MAX_PARETO_K, MIN_ESS, smoothed
from mixzoo.engines.inference import Posterior
from mixzoo.engines.lot_proposal import LotProposal
from mixzoo.engines.proposal import Proposal, adapted, fitted_to_few
from mixzoo.errors import ModelError
from mixzoo.likelihood.coreset import TOLERANCE, coreset_error, coresets, rows_of, spanning
from mixzoo.likelihood.ordering import rearranged, relabellings
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import logsumexp, quiet
from mixzoo.priors import Prior

_FITTED_DRAWS = 4000
_BATCH, _MOST_BATCHES = 2000, 50
_PRECISE = 0.005
"""No more is drawn once the error in the log is below this."""
_BUDGET = 2e8
"""Nor once so many rows have been evaluated, which takes about ten seconds."""
_MOST_PILOTED = 20
_MOST_PILOTED_ROWS = 3000
"""Pilot chains take too long in more coordinates, or on more rows with covariates."""
_MOST_RELABELLINGS = 720
_ROWS_PER_RELABELLING = 100
"""Each takes about as long as so many rows."""


class Evidence(NamedTuple):
    log_evidence: float
    mcse: float
    doubts: tuple[Doubt, ...]


@quiet
def evidence(problem: Problem, posterior: Posterior, seed: int) -> Evidence:
    _check_defined(problem)
    rng = np.random.default_rng([seed, 1])
    points = problem.density.points(posterior.draws().reshape(-1, problem.layout.width))
    points = rng.permutation(points[np.isfinite(points).all(axis=1)])[:_FITTED_DRAWS]
    cheap, gap, gap_error = _on_fewer_rows(problem, points)
    log_weights = _drawn_until_precise(cheap, _proposal(cheap, points, rng), rng)
    log_mean, error = _log_mean(log_weights)
    doubts = _doubts_of_weights(log_weights) + _doubts_of_priors(problem)
    log_evidence = log_mean + gap + log_prior_constant(problem.layout)
    return Evidence(log_evidence, math.hypot(error, gap_error), tuple(doubts))


def _check_defined(problem: Problem) -> None:
    if names := improper_priors(problem.layout):
        raise ModelError(
            f"The evidence is not defined, since the prior of {', '.join(names)} is improper: its "
            "constant is arbitrary, and so any Bayes factor would be. Give proper priors, or "
            "compare the fits ",
            Mention(by="loo"),
            ".",
            code="improper_prior",
        )
    if problem.own_posterior is False:
        raise ModelError(
            "The PyMC model was extended, and mixzoo's evidence would leave the additions out. "
            "pm.sample_smc gives that of the whole model.",
            code="method_does_not_apply",
        )
    if math.prod(math.factorial(len(x)) for x in problem.exchangeable) > _MOST_RELABELLINGS:
        raise ModelError(
            "The evidence sums over every order of like components, and takes six of them at "
            "most. Fit fewer, or compare the fits ",
            Mention(by="loo"),
            ".",
            code="too_large",
        )


def _on_fewer_rows(problem: Problem, points: np.ndarray) -> tuple[Problem, float, float]:
    """The problem on a coreset if one serves, what its density lacks, and the error in that."""
    around = points.mean(axis=0), np.atleast_2d(np.cov(points.T))
    for on_coreset in coresets(problem, [around]):
        if coreset_error(problem, on_coreset, spanning(points)) < TOLERANCE:
            gaps = problem.density(points[:20]) - on_coreset.density(points[:20])
            return on_coreset, float(gaps.mean()), float(gaps.std() / np.sqrt(len(gaps)))
    return problem, 0.0, 0.0


def _proposal(
    problem: Problem, points: np.ndarray, rng: np.random.Generator
) -> Proposal | LotProposal:
    """Where failures have no labels, the draws may have missed a far part of the posterior."""
    layout = problem.layout
    if layout.lots:
        return LotProposal(layout, points, rng)
    is_long = layout.predictors and rows_of(problem) > _MOST_PILOTED_ROWS
    is_sparse = len(np.unique(points[:, 0])) < 100 * layout.size
    if (problem.masked or is_sparse) and layout.size <= _MOST_PILOTED and not is_long:
        return adapted(problem, rng, points[:1000])[0]
    return fitted_to_few(points, rng)


def _drawn_until_precise(
    problem: Problem, proposal: Proposal | LotProposal, rng: np.random.Generator
) -> np.ndarray:
    """The logs of weights whose mean is the integral of the problem's density."""
    orders = relabellings(problem.layout, problem.exchangeable)
    work = _BATCH * (rows_of(problem) + _ROWS_PER_RELABELLING * len(orders))
    log_weights = np.zeros(0)
    for _ in range(int(np.clip(_BUDGET / work, 1, _MOST_BATCHES))):
        points = proposal.sample(rng, _BATCH)
        more = problem.density(points) - _log_shared(problem, proposal.log_density, points, orders)
        log_weights = np.append(log_weights, np.where(np.isnan(more), -np.inf, more))
        if _log_mean(log_weights)[1] < _PRECISE and not _doubts_of_weights(log_weights):
            break
    return log_weights


def _log_shared(
    problem: Problem,
    log_proposal: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    orders: list[np.ndarray],
) -> np.ndarray:
    """The log of what divides the density, where a point stands for all its relabellings.

    Its weight is the sum of the density over them, by the sum of the proposal. The likelihood is
    the same at each, and so are the priors, but for those of the slopes of three weights or more.
    """
    if len(orders) == 1:
        return log_proposal(points)
    values, proposed, priors = problem.density.values(points), list[np.ndarray](), []
    for order in orders:
        other = rearranged(problem.layout, values, np.tile(order, (len(values), 1)))
        proposed.append(log_proposal(problem.density.points(other) if proposed else points))
        priors.append(sum(log_coefficient_priors(problem, other).values(), np.zeros(len(values))))
    # Far out, a weight may have been rounded to 0, and its point cannot be relabelled.
    ratios = np.nan_to_num(np.array(priors) - priors[0])
    return logsumexp(np.nan_to_num(proposed, nan=-np.inf), axis=0) - logsumexp(ratios, axis=0)


def _log_mean(log_weights: np.ndarray) -> tuple[float, float]:
    """And its standard error."""
    top, size = log_weights.max(), len(log_weights)
    weights = np.exp(log_weights - top)
    mean = weights.mean()
    return float(top + np.log(mean)), float(weights.std() / mean / np.sqrt(size))


def _doubts_of_weights(log_weights: np.ndarray) -> list[Doubt]:
    _, ess, k = smoothed(log_weights)
    if ess >= MIN_ESS and k <= MAX_PARETO_K:
        return []
    text = (
        "The evidence may be out by more than its mcse, as its importance weights are too uneven: "
        f"effective sample size {ess:.0f} (at least {MIN_ESS} is needed) and Pareto k {k:.2f} (at "
        f"most {MAX_PARETO_K}). Fit with more draws, or compare the fits "
    )
    return [Doubt(text, Mention(by="loo"), ".", code="uneven_weights")]


def _doubts_of_priors(problem: Problem) -> list[Doubt]:
    """Uniform weights are a default too, but they owe nothing to the data."""
    layout, doubts = problem.layout, []
    names = [x.name for x in layout.unknowns if x.kernel().proper()]
    for predictor in layout.predictors:
        terms = (x for x in predictor.terms if isinstance(predictor.setting(x), Prior))
        names += map(predictor.name_of, terms)
    if scaled := [name for name in names if name in problem.defaults]:
        text = (
            f"The evidence rests on the default priors of {', '.join(scaled)}. They were scaled by "
            "these data and are wide on purpose, and a prior's width moves the evidence however "
            "much data there are. Give priors that state what you know, or compare the fits "
        )
        doubts.append(Doubt(text, Mention(by="loo"), ".", code="default_priors"))
    if problem.own_posterior is None:
        text = "The evidence is that of mixzoo's own model, without anything that was added to it."
        doubts.append(Doubt(text, code="unchecked_additions"))
    return doubts
