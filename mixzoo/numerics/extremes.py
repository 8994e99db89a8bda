"""The largest values of many smooth functions over one region, by an interior-point method.

The region is where ``slack(u) >= 0``. Each run climbs ``pull * target(u) + log slack(u)``, which
never leaves it. A stronger pull ends nearer the boundary, and the last stretch is a linear step.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.newton import Objective, maximise

Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]
Target = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes points and the run that each belongs to, and gives a value for each."""

_STEP = 1e-4
_MOST_BENT = 24
"""With more coordinates a target is taken as linear at each step, which only slows a climb."""
_STAGES = 6
_NEAR = 0.04
"""From this slack, a linear step to the boundary is right to about a part in 10,000."""
_OVERSHOOT = 2e-3
_CHORD_STEPS = 15
_FRACTIONS = np.array([1.0, 0.93, 0.8, 0.5, 0.0])


class Boundary(NamedTuple):
    """A region, as its slack at rows of points: alone, and with its gradient and Hessian."""

    slack: Callable[[np.ndarray], np.ndarray]
    derivatives: Callable[[np.ndarray], Derivatives]
    slopes: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]] | None = None
    """The slack and its gradient alone, if that is much the quicker."""


def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size if size <= _MOST_BENT else 0, 1)


@functools.cache
def _offsets(size: int) -> np.ndarray:
    """The centre, a step each way along each axis, and a step along each pair of axes."""
    axes, (i, k) = np.eye(size), _pairs(size)
    return _STEP * np.vstack([np.zeros(size), axes, -axes, axes[i] + axes[k]])


@quiet
def differences(target: Target, points: np.ndarray, runs: np.ndarray) -> Derivatives:
    """A target's values, gradients and Hessians by finite differences."""
    size = points.shape[1]
    offsets, (i, k) = _offsets(size), _pairs(size)
    values = np.empty((len(points), len(offsets)))
    for part in slices(len(points), offsets.size, budget=2**18):
        around = (points[part, None] + offsets).reshape(-1, size)
        values[part] = target(around, np.repeat(runs[part], len(offsets))).reshape(-1, len(offsets))
    ahead, behind, paired = np.split(values[:, 1:] - values[:, :1], [size, 2 * size], axis=1)
    hessian = (ahead + behind)[:, :, None] * np.eye(size)
    hessian[:, i, k] = hessian[:, k, i] = paired - ahead[:, i] - ahead[:, k]
    return values[:, 0], (ahead - behind) / (2 * _STEP), hessian / _STEP**2 * (size <= _MOST_BENT)


def _barrier(region: Boundary, target: Target, pull: np.ndarray, owners: np.ndarray) -> Objective:
    def objective(points: np.ndarray, runs: np.ndarray) -> Derivatives:
        slack, slope, bend = region.derivatives(points)
        value, gradient, hessian = differences(target, points, owners[runs])
        strength, repulsion = pull[owners[runs]], slope / slack[:, None]
        curvature = bend / slack[:, None, None] - repulsion[:, :, None] * repulsion[:, None]
        return (
            strength * value + np.log(slack),
            strength[:, None] * gradient + repulsion,
            strength[:, None, None] * hessian + curvature,
        )

    return objective


def _outward(hessian: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """Where a stronger pull would lead, scaled to use up one unit of slack."""
    curvature, axes = np.linalg.eigh(np.nan_to_num(-hessian, posinf=0.0, neginf=0.0))
    along = np.vecdot(axes.mT, slope[:, None]) / np.maximum(np.abs(curvature), 1e-6)
    direction = np.vecdot(axes, along[:, None])
    return np.nan_to_num(-direction / np.vecdot(direction, slope)[:, None], posinf=0.0, neginf=0.0)


@quiet
def farthest(region: Boundary, target: Target, starts: np.ndarray, pull: np.ndarray) -> np.ndarray:
    """Points of the region: the last ``len(starts)`` are where each run's target is largest, and
    the others were passed on the way. ``pull`` is about 6 over the rise to be expected."""
    points, pull, runs = starts.copy(), pull.copy(), np.arange(len(starts))
    passed = []
    for stage in range(_STAGES):
        found = maximise(_barrier(region, target, pull, runs), points[runs], 25, 1e-3)
        passed.append(found.point)
        slack, slope, _ = region.derivatives(found.point)
        done = ~(slack > _NEAR) | (stage == _STAGES - 1)
        # A run that is still climbing keeps its pull, or it would creep along the boundary.
        wanted = np.where(done, 0.0, np.maximum(slack / 20, _NEAR / 2))
        wanted = np.where(done | found.rested, wanted, slack)
        pull[runs] *= np.where(done, 1.0, slack / wanted)

        step = (slack - wanted)[:, None] * _outward(found.hessian, slope)
        trials = found.point[:, None] + _FRACTIONS[:, None] * np.nan_to_num(step[:, None])
        flat, shape = trials.reshape(-1, points.shape[1]), trials.shape[:2]
        left = region.slack(flat).reshape(shape)
        value = target(flat, np.repeat(runs, len(_FRACTIONS))).reshape(shape)
        inside = np.where(left > -_OVERSHOOT, 0.0, -np.inf)
        merit = pull[runs, None] * value + np.where(done[:, None], inside, np.log(left))
        best = np.argmax(np.where(np.isnan(merit), -np.inf, merit)[:, ::-1], axis=1)
        points[runs] = trials[np.arange(len(runs)), -1 - best]
        runs = runs[~done & np.isfinite(found.value)]
        if not len(runs):
            break
    return np.vstack([*passed, points])


@quiet
def farthest_along(
    region: Boundary, centre: np.ndarray, covariance: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same for linear targets, one to a row, and which of them settled.

    Every step takes the curvature at the centre, so that none needs a Hessian of its own.
    """
    assert region.slopes is not None
    points, settled = centre.repeat(len(directions), 0), np.zeros(len(directions), bool)
    pushes, runs = directions @ covariance, np.arange(len(directions))
    pushes /= np.sqrt(np.vecdot(directions, pushes))[:, None]
    slack, slope = (x.repeat(len(runs), 0) for x in region.slopes(centre))
    for _ in range(_CHORD_STEPS):
        back = slope @ covariance
        reach = np.sqrt(2 * slack + np.vecdot(slope, back))
        step = back + reach[:, None] * pushes[runs]
        # The step's length in standard errors, squared, is about what the target has yet to gain.
        left = np.vecdot(step, np.linalg.solve(covariance, step.T).T)
        settled[runs] = (left < 1e-4) & (np.abs(slack) < 1e-4)
        going = ~settled[runs] & np.isfinite(left)
        if not len(runs := runs[going]):
            break
        points[runs] += step[going]
        slack, slope = region.slopes(points[runs])
    return points, settled
