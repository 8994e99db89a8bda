"""Trust-region Newton ascent from many points at once.

SciPy's optimisers take one point at a time, and on small samples the cost of an evaluation is
nearly all overhead. Here every start, or every replicate of a study, shares each evaluation.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixzoo.numerics.backend import quiet

Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]
Objective = Callable[[np.ndarray, np.ndarray], Derivatives]
"""Takes points and which runs they belong to; gives values, gradients and Hessians."""

FLAT = 1e-4
"""A curvature below this, a standard error of 100 on a log scale, determines nothing."""

_FARTHEST = 28.0
_LONGEST_STEP = 3.0


class OptimiserResults(NamedTuple):
    """Where each run ended."""

    point: np.ndarray
    value: np.ndarray
    hessian: np.ndarray
    settled: np.ndarray
    """The value had stopped rising."""
    interior: np.ndarray
    """It had, and at a strict maximum. On a ridge that levels off, the steps stay long."""
    rested: np.ndarray
    """No step promised a gain, though a non-smooth point or a boundary may have stopped it."""

    def take(self, index: np.ndarray | list[int] | slice) -> "OptimiserResults":
        return OptimiserResults(*(field[index] for field in self))


def _finite(value: np.ndarray, gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    return np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))


@quiet
def maximise(
    objective: Objective,
    starts: np.ndarray,
    iterations: int = 200,
    tolerance: float = 1e-10,
    abandon: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None = None,
) -> OptimiserResults:
    """Climb from each row of ``starts`` until less than ``tolerance`` is left to gain.

    ``abandon(points, values, hessians)`` may mark runs that are not worth finishing.
    """
    point = starts.copy()
    value, gradient, hessian = objective(point, np.arange(len(point)))
    usable = _finite(value, gradient, hessian)
    value[~usable] = -np.inf
    settled, interior, rested = np.zeros((3, len(point)), bool)
    radius = np.ones(len(point))
    runs = np.flatnonzero(usable)
    for _ in range(iterations):
        curvature, axes = np.linalg.eigh(-hessian[runs])
        slope = np.vecdot(axes.mT, gradient[runs, None, :])
        size = np.maximum(np.abs(curvature), 1e-12)
        # The least damping that keeps the step along every axis within the radius.
        damping = np.max(np.abs(slope) / radius[runs, None] - size, axis=1, initial=0.0)
        along = slope / (size + damping[:, None])
        expected = np.vecdot(along, slope - 0.5 * curvature * along)
        step, length = np.vecdot(axes, along[:, None, :]), np.abs(along).max(axis=1)

        noise = 2e-15 * np.abs(value[runs])
        done = expected < tolerance + noise
        if done.any():
            near = np.abs(slope / size).max(axis=1) < 0.05
            peak = done & near & (curvature[:, 0] > FLAT)
            settled[runs[done & (np.abs(slope).max(axis=1) < 0.1) | peak]] = True
            interior[runs[peak]] = rested[runs[done]] = True
            point[runs[peak]] += step[peak]
            runs, step, length, expected = (x[~done] for x in (runs, step, length, expected))
        if not len(runs):
            break

        trial = objective(point[runs] + step, runs)
        gain = np.where(_finite(*trial), trial[0] - value[runs], -np.inf)
        better, agreement = gain > 0, gain / expected
        moved = runs[better]
        point[moved] += step[better]
        value[moved], gradient[moved], hessian[moved] = (x[better] for x in trial)
        grown = np.minimum(np.maximum(radius[runs], 2 * length), _LONGEST_STEP)
        radius[runs] = np.where(
            agreement < 0.2, length / 3, np.where(agreement > 0.6, grown, radius[runs])
        )
        keep = np.abs(point[runs] - starts[runs]).max(axis=1) < _FARTHEST
        if abandon is not None:
            keep &= ~abandon(point, value, hessian)[runs]
        runs = runs[keep]
    return OptimiserResults(point, value, hessian, settled, interior, rested)


def maximise_over(
    free: np.ndarray,
    derivatives: Callable[[np.ndarray], Derivatives],
    starts: np.ndarray,
    iterations: int,
    tolerance: float,
) -> OptimiserResults:
    """With the other coordinates held at each start's. The Hessians are of the free ones alone."""

    def whole(points: np.ndarray, runs: np.ndarray) -> np.ndarray:
        every = starts[runs]
        every[:, free] = points
        return every

    def objective(points: np.ndarray, runs: np.ndarray) -> Derivatives:
        value, gradient, hessian = derivatives(whole(points, runs))
        return value, gradient[:, free], hessian[:, free[:, None], free]

    found = maximise(objective, starts[:, free], iterations, tolerance)
    return found._replace(point=whole(found.point, np.arange(len(starts))))
