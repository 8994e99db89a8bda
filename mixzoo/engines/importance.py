"""Importance sampling, with the effective sample size and Pareto k to judge it by."""

from typing import Any

import numpy as np
from scipy import stats

from mixzoo import _arviz
from mixzoo.engines.belief import Draws, Options, Outcome
from mixzoo.engines.exact.gamma import gamma_part
from mixzoo.engines.search import modes
from mixzoo.errors import ModelError, unknown
from mixzoo.model.problem import Problem
from mixzoo.numerics.backend import log_add, logsumexp, quiet

MIN_ESS = 400
MAX_PARETO_K = 0.7
_ROUNDS = 4
_DEGREES = 5


def importance(problem: Problem, options: Options) -> Outcome:
    """Weighted draws from ``options.proposal``."""
    proposals = {"adaptive": _adaptive, "paper": _paper}
    if options.proposal not in proposals:
        raise ModelError(unknown("proposal", options.proposal, proposals))
    rng = np.random.default_rng(options.seed)
    values, log_weights = proposals[options.proposal](problem, rng, options.draws * options.chains)
    weights, ess, k = _smoothed(log_weights)
    warnings = []
    if not (ess >= MIN_ESS and k <= MAX_PARETO_K):
        warnings.append(
            f"The importance weights are too uneven to trust: effective sample size {ess:.0f} "
            f"(at least {MIN_ESS} is needed) and Pareto k {k:.2f} (at most {MAX_PARETO_K}). "
            + (
                'Use proposal="adaptive", or '
                if options.proposal == "paper"
                else "Use more draws, or "
            )
            + 'method="nuts".'
        )
    draws = Draws(values.reshape(options.chains, options.draws, -1), weights)
    return Outcome(draws, tuple(warnings), diagnostics={"ess": ess, "pareto_k": k})


@quiet
def _smoothed(log_weights: np.ndarray) -> tuple[np.ndarray, float, float]:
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
def _adaptive(
    problem: Problem, rng: np.random.Generator, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """A mixture of Student t laws, begun at the modes and refitted to the weighted draws."""
    parts = []
    for centre, covariance in modes(problem):
        points = problem.ordered(
            problem.density.values(centre[None] + _spread(covariance, rng, 500))
        )
        points = problem.density.points(points)
        points = points[np.isfinite(points).all(axis=1)]
        covariance = np.atleast_2d(np.cov(points.T))
        # Three overlapping parts to a mode let the fit follow a skewed or curved posterior.
        parts += [
            (points.mean(axis=0) + shift / 2, covariance) for shift in _spread(covariance, rng, 3)
        ]
    shares = np.full(len(parts), 1 / len(parts))
    for remaining in range(_ROUNDS, -1, -1):
        laws = [stats.multivariate_t(*part, df=_DEGREES, allow_singular=True) for part in parts]
        counts = rng.multinomial(max(size, 4000) if remaining else size, shares)
        drawn = [
            np.reshape(law.rvs(n, rng), (n, -1)) for law, n in zip(laws, counts, strict=True) if n
        ]
        points = rng.permutation(np.vstack(drawn))
        each = [np.log(share) + law.logpdf(points) for share, law in zip(shares, laws, strict=True)]
        values = problem.density.values(points)
        # The posterior is symmetric in exchangeable components: keep the ordered part of it.
        in_order = (problem.order(values) == np.arange(values.shape[1])).all(axis=1)
        log_weights = np.where(in_order, problem.density(points) - log_add(each), -np.inf)
        if remaining:
            weights = np.exp(np.array(each) - log_add(each)) * _smoothed(log_weights)[0]
            parts = [_refitted(part, points, w) for part, w in zip(parts, weights, strict=True)]
            shares = 0.9 * weights.sum(axis=1) / weights.sum() + 0.1 / len(parts)
    # A draw of no weight may have overflowed, and 0 * inf would spoil every average.
    values[log_weights < log_weights.max() - 200] = values[np.argmax(log_weights)]
    return values, log_weights


def _spread(covariance: np.ndarray, rng: np.random.Generator, size: int) -> np.ndarray:
    return rng.multivariate_normal(np.zeros(len(covariance)), covariance, size, method="cholesky")


def _refitted(part: Any, points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted mean and covariance, shrunk to the old ones when few draws carry the weight."""
    if weights.sum() < 1e-12:
        return part
    weights = weights / weights.sum()
    trust = 1 / (1 + 10 * (weights @ weights))
    centre = weights @ points
    covariance = (points - centre).T * weights @ (points - centre)
    return trust * centre + (1 - trust) * part[0], trust * covariance + (1 - trust) * part[1]


@quiet
def _paper(problem: Problem, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Ali, Haq and Aslam's proposal: the posterior as it would be with no survivors."""
    layout = problem.layout
    parts = [gamma_part(problem, j, None) for j in range(layout.kinds) if layout.own(j)]
    loose = [block for block in problem.terms.blocks if block.component is None]
    if None in parts or problem.failures(None) or problem.truncated:
        raise ModelError(
            "The paper's proposal needs labelled failures and one unknown with a conjugate prior "
            'in each component. Use proposal="adaptive".'
        )
    values = np.empty((size, len(layout.unknowns) + layout.kinds))
    for part in filter(None, parts):
        values[:, part.columns] = part.transform(np.zeros(size, int), rng.uniform(size=(size, 1)))
    alphas = problem.density.alphas
    weights = layout.fixed_weights or rng.dirichlet(np.add(alphas, problem.labelled), size)  # type: ignore[arg-type]
    values[:, len(layout.unknowns) :] = weights
    population = layout.population(values)
    return values, sum((population.log_sf(b.time) @ b.count for b in loose), np.zeros(size))
