"""Find a curved ridge before the sampler has to.

With many failures, every other parameter may be known well once the weights are given, while the
weights are not. Laplace's approximation at many weights then shows the ridge's course.
"""

from typing import NamedTuple

import numpy as np

from mixzoo.engines.nuts.boundary import BoundaryTransform
from mixzoo.engines.nuts.reparameterisation import Reparameterisation, learnt_from
from mixzoo.likelihood.coreset import Mode
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.newton import maximise_over

_WIDE_AT_THE_MODE, _WIDE = 0.2, 0.6
"""Over a smaller standard deviation of a weight's log-odds, a ridge is nearly straight. The mode
may lie at one end of it, and seem narrower."""
_NARROWER = 1.5
"""Knowing the weights must make some other coordinate so many times as certain."""
_SHARP = 0.3
"""The widest standard deviation, given the weights, at which the approximation is close enough."""
_FURTHEST = 7.0
"""Of the log-odds that are tried first."""
_COARSE, _FINE, _POINTS = 16, 48, 4000
_NEGLIGIBLE = 1e-4


class _Slices(NamedTuple):
    """The posterior at several weights: its peak, its precision's axes, and its mass."""

    peak: np.ndarray
    curvature: np.ndarray
    axes: np.ndarray
    mass: np.ndarray


@quiet
def along_ridge(problem: Problem, mode: Mode) -> Reparameterisation | None:
    """The coordinates for a first run, if this mode lies on such a ridge."""
    layout, (centre, covariance) = problem.layout, mode
    sticks = np.arange(len(layout.free_unknowns), layout.typical_size)
    wide = sticks[np.diag(covariance)[sticks] > _WIDE_AT_THE_MODE**2]
    rest = np.delete(np.arange(layout.size), wide)
    if not (len(wide) and len(rest)) or layout.lots or problem.has_moving_support:
        return None
    across = np.sqrt(np.diag(np.linalg.inv(np.linalg.inv(covariance)[np.ix_(rest, rest)])))
    if across.max() > _SHARP or (np.sqrt(np.diag(covariance)[rest]) < _NARROWER * across).all():
        return None
    points = _rough_draws(problem, centre, wide, rest)
    if points is None or points[:, wide].std(axis=0).max() < _WIDE:
        return None
    return learnt_from(layout, points, BoundaryTransform.none(layout.size), wide)


def _rough_draws(
    problem: Problem, centre: np.ndarray, wide: np.ndarray, rest: np.ndarray
) -> np.ndarray | None:
    """From fine slices, where coarse ones found any mass."""
    rng, ends = np.random.default_rng(0), np.outer([-1, 1], np.full(len(wide), _FURTHEST))
    starts = np.tile(centre, (_COARSE * len(wide), 1))
    starts[:, wide] = _spread_between(ends, len(starts), rng)
    coarse = _slices(problem, starts, rest)
    if not len(held := coarse.peak[coarse.mass > _NEGLIGIBLE]):
        return None
    step = 2 * _FURTHEST / (_COARSE - 1)
    ends = np.array([held[:, wide].min(axis=0) - step, held[:, wide].max(axis=0) + step])
    log_odds = _spread_between(ends, _FINE * len(wide), rng)
    starts = held[np.abs(log_odds[:, None] - held[:, wide]).sum(axis=2).argmin(axis=1)]
    starts[:, wide] = log_odds
    fine = _slices(problem, starts, rest)
    if not 0 < np.sum(fine.mass**2) < 1 / (10 * len(wide)):
        return None  # too few slices carry it to show its course
    chosen = np.searchsorted(np.cumsum(fine.mass), (np.arange(_POINTS) + 0.5) / _POINTS)
    noise = rng.normal(size=(_POINTS, len(rest))) / np.sqrt(fine.curvature[chosen])
    points = fine.peak[chosen]
    points[:, rest] += np.vecdot(fine.axes[chosen], noise[:, None])
    return points


def _spread_between(ends: np.ndarray, many: int, rng: np.random.Generator) -> np.ndarray:
    """A Latin hypercube."""
    return rng.permuted(np.linspace(ends[0], ends[1], many), axis=0)


def _slices(problem: Problem, starts: np.ndarray, rest: np.ndarray) -> _Slices:
    found = maximise_over(rest, problem.density.derivatives, starts, 20, 1e-2)
    curvature, axes = np.linalg.eigh(-np.nan_to_num(found.hessian))
    log_mass = np.where(found.rested, found.value - 0.5 * np.log(curvature).sum(axis=1), np.nan)
    mass = np.exp(log_mass - np.fmax.reduce(log_mass))
    return _Slices(found.point, curvature, axes, np.nan_to_num(mass / np.nansum(mass)))
