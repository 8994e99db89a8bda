"""A deterministic multi-start search for the maxima of a density."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mixzoo.engines.degeneracy import spikes
from mixzoo.engines.starts import starting_points
from mixzoo.errors import ModelError
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.newton import OptimiserResults, maximise

_COARSE_ROWS = 100
_FINER_ROWS = 2000
_MARGIN = 6.0
_KEPT = 4
_USUAL_LOG_SPREAD = -1.2
_OVERFLOWED = -1e100
"""Exponentials are capped, so below this the density has level places that are no maxima."""


@quiet
def search(
    problem: Problem, coarse: Callable[[int | None], Density] | None = None
) -> tuple[OptimiserResults, np.ndarray]:
    """The distinct places where climbs end, best first, and which are spikes.

    ``coarse(rows)`` is the density on about so many rows, or for None on all; by default, the
    problem's. All starts climb on a few binned or subsampled rows, and only the best go on to the
    data themselves.
    """
    coarse = coarse or problem.coarse_density
    rows = max((len(block.time) for block in problem.terms.blocks), default=0)
    stages = [_COARSE_ROWS, *([_FINER_ROWS] if rows > 4 * _FINER_ROWS else []), None]
    if problem.layout.predictors and rows < _FINER_ROWS * 4 and not problem.masked:
        stages = [None]
    points = starting_points(problem)
    for stage, size in enumerate(stages):
        density, rough = coarse(size), stage == 0 and bool(problem.masked)
        if rough:
            found = maximise(density.derivatives, points, 40, 1e-4, _not_worth_finishing(problem))
        else:
            found = maximise(density.derivatives, points)
        found = _distinct(problem, found)
        spiked = np.zeros(len(found.value), bool) if problem.bayesian else spikes(problem, found)
        whole = size is None or size >= rows
        if whole and not rough:
            break
        points = found.point[_promising(problem, found, spiked, whole)]
    return found, spiked


def _not_worth_finishing(problem: Problem) -> Callable[..., np.ndarray]:
    """Marks the climbs that have joined a better one, or are far up a spike."""
    spread = min(problem.rows.log_times()[1] or 1.0, 1.0)
    steepest = 1e5 * max(problem.data.failures, 1) / spread**2

    def abandon(point: np.ndarray, value: np.ndarray, hessian: np.ndarray) -> np.ndarray:
        columns = point.T.copy()  # a maximum over the leading axis is much the faster
        near = np.abs(columns[:, :, None] - columns[:, None]).max(axis=0) < 0.1
        rank = value.argsort(kind="stable").argsort()  # of two alike, only one goes on
        joined = (near & (rank[:, None] < rank)).any(axis=1)
        return joined | (hessian.min(axis=(1, 2)) < -steepest)

    return abandon


def _distinct(problem: Problem, found: OptimiserResults) -> OptimiserResults:
    """One climb for each end point, with exchangeable components in order."""
    found = found.take(np.argsort(-found.value, kind="stable"))
    found = found.take(np.isfinite(found.value) & (found.value > _OVERFLOWED))
    if not len(found.value):
        raise ModelError(
            "The data are impossible under this model from every starting point. Check the known "
            "parameters and the priors against the data's unit of time.",
            code="impossible_data",
        )
    values = problem.ordered(problem.density.values(found.point))
    ordered = problem.density.points(values)
    ordered = np.where(np.isfinite(ordered).all(axis=1, keepdims=True), ordered, found.point)
    near = np.abs(ordered[:, None] - ordered).max(axis=2) < 0.12
    return found.take(~np.tril(near, -1).any(axis=1))


def _promising(
    problem: Problem, found: OptimiserResults, spiked: np.ndarray, whole: bool
) -> list[int]:
    """The best few maxima, and the best climb of each other sort if it might beat them."""
    margin = _MARGIN + (0 if whole else 1e-3 * problem.data.failures)
    sound = np.flatnonzero(found.interior & ~spiked)
    bar = found.value[sound[0]] if len(sound) else -np.inf
    chosen = [i for i in sound[:_KEPT] if found.value[i] > bar - margin]
    chosen += [
        i for i in np.flatnonzero(~found.interior & ~spiked)[:2] if found.value[i] > bar - 0.5
    ]
    return chosen + list(np.flatnonzero(spiked)[: 0 if len(sound) else 1])


def _beside_pooled_modes(problem: Problem) -> list[tuple[np.ndarray, np.ndarray]]:
    """A hierarchy often has no mode, so these are the modes with the lots pooled. Each spread
    starts at a guess, and each lot at its prior."""
    layout = problem.layout
    pooled = bind(
        problem.model._with_linears(lambda x, _: x._pooled()), problem.data, keep_designs=True
    )
    spreads = [x.spread_coordinate for x in layout.lots if x.spread_coordinate is not None]
    rest = np.delete(np.arange(layout.size), spreads)[: pooled.layout.size]
    found = []
    for centre, covariance in modes(replace(pooled, bayesian=True)):
        point, variances = np.zeros(layout.size), np.ones(layout.size)
        point[rest], point[spreads], variances[spreads] = centre, _USUAL_LOG_SPREAD, 0.25
        whole = np.diag(variances)
        whole[np.ix_(rest, rest)] = covariance
        found.append((point, whole))
    return found


def modes(problem: Problem) -> list[tuple[np.ndarray, np.ndarray]]:
    """The centre and covariance of each posterior mode with 1% of the main one's mass or more."""
    if problem.layout.lots:
        return _beside_pooled_modes(problem)
    if not problem.layout.size:  # only its lots were unknown, and they are pooled
        return [(np.zeros(0), np.zeros((0, 0)))]
    found, _ = search(problem)
    found = found.take(found.interior if found.interior.any() else [0])
    curvature, axes = np.linalg.eigh(-found.hessian)
    # A climb that ended on a non-smooth point says nothing of the posterior's width.
    curvature = np.clip(curvature, 1e-2, np.inf if found.interior[0] else 10.0 * problem.data.n)
    mass = found.value - 0.5 * np.log(curvature).sum(axis=1)
    return [
        (found.point[i], axes[i] / curvature[i] @ axes[i].T)
        for i in np.argsort(-mass, kind="stable")
        if mass[i] > mass.max() - np.log(100)
    ]
