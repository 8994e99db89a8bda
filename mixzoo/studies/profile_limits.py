"""The MLE's limits for many replicates at once.

A profile limit is where the likelihood has fallen by a set depth, and is highest among the points
with that value of the target. Newton's method solves both conditions together, as Venzon and
Moolgavkar's does.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.intervals.extremes import SIDES
from mixzoo.fits.fit import IntervalKind
from mixzoo.likelihood.density import Density
from mixzoo.numerics.extremes import Derivatives, differences
from mixzoo.numerics.newton import OptimiserResults

OfValues = Callable[[np.ndarray], np.ndarray]
"""From rows of values: a column for each target, on a scale that has no bounds."""

_MOST_STEPS, _LONGEST_STEP = 25, 2.0
_SETTLED = 5e-3
"""The error after so small a step is about its square."""
_DISTINCT = 0.01


class Limits(NamedTuple):
    """By data set."""

    ends: np.ndarray
    """By target and side, on the targets' scale. One that has not settled may fall short."""
    settled: np.ndarray
    """By target."""
    plain: np.ndarray
    """Whether the region showed no sign of several parts or branches."""
    outline: np.ndarray
    """The points at which the limits are reached."""


@dataclass(frozen=True)
class Maxima:
    """Each data set's maximum, in order, and then any rivals high enough to bear on its limits."""

    density: Density
    sets: np.ndarray
    points: np.ndarray
    top: np.ndarray
    """By data set."""
    z: float

    @classmethod
    def among(
        cls, density: Density, found: OptimiserResults, ranked: np.ndarray, level: float
    ) -> "Maxima":
        """``ranked`` holds each data set's runs, the best first."""
        z, points, top = special.ndtri((1 + level) / 2), found.point[ranked], found.value[ranked]
        kept = top > top[:, :1] - z**2 / 2
        kept[:, 1:] &= np.abs(np.diff(points, axis=1)).max(axis=2) > _DISTINCT
        places, sets = np.nonzero(kept.T)
        return cls(density, sets, points[sets, places], top[:, 0], float(z))

    @functools.cached_property
    def values(self) -> np.ndarray:
        """The estimates."""
        return self.density.values(self.points[: len(self.top)])

    def plausible_values(self, size: int) -> np.ndarray:
        rng = np.random.default_rng(0)
        points = self.points[rng.integers(len(self.top), size=size)]
        return self.density.values(points + 0.1 * rng.standard_normal(points.shape))

    @functools.cached_property
    def _at_maxima(self) -> Derivatives:
        return self.density.take(self.sets).derivatives(self.points)

    def _derivatives(self, targets: OfValues, points: np.ndarray, which: np.ndarray) -> Derivatives:
        def target(u: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return targets(self.density.values(u))[np.arange(len(u)), columns]

        return differences(target, points, which)

    def limits(
        self, targets: OfValues, kind: IntervalKind | None, outline: np.ndarray | None = None
    ) -> Limits:
        """``outline`` is that of other targets' limits."""
        return self._wald(targets) if kind == "wald" else self._profile(targets, outline)

    def _wald(self, targets: OfValues) -> Limits:
        size, count = len(self.top), targets(self.values[:1]).shape[1]
        sets, which = np.indices((size, count)).reshape(2, -1)
        value, gradient, _ = self._derivatives(targets, self.points[sets], which)
        direction = np.linalg.solve(-self._at_maxima[2][sets], gradient[..., None])[..., 0]
        error = np.sqrt(np.vecdot(gradient, direction))
        ends = (value[:, None] + SIDES * self.z * error[:, None]).reshape(size, count, 2)
        settled = (error > 0).reshape(size, count)
        return Limits(ends, settled, np.ones(size, bool), self.points[:size, None])

    def _profile(self, targets: OfValues, outline: np.ndarray | None) -> Limits:
        size, count = len(self.top), targets(self.values[:1]).shape[1]
        starts, goals = np.indices((len(self.sets), 2 * count)).reshape(2, -1)
        loglik = [x[starts] for x in self._at_maxima]
        found = self._climbed(targets, self.sets[starts], goals, self.points[starts], loglik)
        ends, settled, points = (x.reshape(len(self.sets), 2 * count, *x.shape[1:]) for x in found)
        for rival, own in enumerate(self.sets[size:], size):
            further = ends[rival] > ends[own]
            for x in (ends, settled, points):
                x[own, further] = x[rival, further]
        ends, settled, points = ends[:size], settled[:size], points[:size]
        plain = settled.all(axis=1) & (np.bincount(self.sets) == 1)

        # In an irregular region, one target's limit may show a better start for another's.
        known = points if outline is None else np.hstack([points, outline])
        reached = targets(self.density.values(known.reshape(-1, known.shape[2])))
        reached = (reached[..., None] * SIDES).reshape(size, -1, 2 * count)
        sets, goals = np.nonzero(reached.max(axis=1) > ends + _DISTINCT)
        if len(sets):
            best, plain[sets] = known[sets, reached.argmax(axis=1)[sets, goals]], False
            loglik = list(self.density.take(sets).derivatives(best))
            again = self._climbed(targets, sets, goals, best, loglik)
            ends[sets, goals], settled[sets, goals], points[sets, goals] = again
        by_side = size, count, 2
        return Limits(
            SIDES * ends.reshape(by_side), np.all(settled.reshape(by_side), axis=2), plain, points
        )

    def _climbed(
        self,
        targets: OfValues,
        sets: np.ndarray,
        goals: np.ndarray,
        starts: np.ndarray,
        loglik: list[np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each run's farthest value in the region, whether it settled there, and the point.

        A goal is twice the target's number, plus 1 for its upper limit. A lower limit is negated.
        """
        points, farthest, ends = starts.copy(), starts.copy(), np.full(len(sets), -np.inf)
        runs, settled = np.arange(len(sets)), np.zeros(len(sets), bool)
        radius, last_step = np.full(len(sets), _LONGEST_STEP), np.zeros_like(points)
        for _ in range(_MOST_STEPS):
            height, side = loglik[0] - self.top[sets[runs]], SIDES[goals[runs] % 2]
            value, gradient, curve = self._derivatives(targets, points[runs], goals[runs] // 2)
            step, rise, falling = _step(
                (height, loglik[1], loglik[2]),
                side[:, None] * gradient,
                side[:, None, None] * curve,
                self.z,
            )
            length = np.abs(step).max(axis=1)
            arrived = falling & (length < _SETTLED)
            reached = side * value + np.where(arrived, rise, 0)
            inside = arrived | (height > -(self.z**2) / 2 - _DISTINCT)
            settled[runs] = arrived & (reached > ends[runs] - _DISTINCT)
            better = settled[runs] | (inside & (reached > ends[runs]))
            ends[runs[better]], farthest[runs[better]] = reached[better], points[runs[better]]

            turned = np.vecdot(step, last_step[runs]) < 0
            radius[runs[turned]] = (
                np.minimum(radius[runs], np.abs(last_step[runs]).max(1))[turned] / 2
            )
            last_step[runs] = step * np.minimum(1, radius[runs] / length)[:, None]
            points[runs] += last_step[runs]
            if not len(runs := runs[~arrived & np.isfinite(length)]):
                break
            loglik = list(self.density.take(sets[runs]).derivatives(points[runs]))
        return ends, settled, farthest


def _step(
    loglik: Derivatives, gradient: np.ndarray, curve: np.ndarray, z: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Towards the upper limit of a target with this gradient and Hessian. The log-likelihood is
    taken from its top. Also what the target gains, and whether its profile is falling."""
    height, slope, bend = loglik
    size = np.vecdot(gradient, gradient)
    multiplier = np.maximum(-np.vecdot(slope, gradient) / size, 0)
    curvature = -bend - multiplier[:, None, None] * curve
    # Stiffness along the gradient changes neither direction below, and makes the matrix definite.
    stiffness = 100 * np.abs(curvature).max(axis=(1, 2)) / size
    stiff = curvature + stiffness[:, None, None] * gradient[:, :, None] * gradient[:, None]
    uphill, onward = np.moveaxis(_solved(stiff, np.stack([slope, gradient], axis=2)), 2, 0)
    onward /= np.vecdot(onward, gradient)[:, None]  # along the profile, by one unit of the target
    across = uphill - onward * np.vecdot(uphill, gradient)[:, None]
    drop = np.maximum(-height - np.vecdot(slope, across) / 2, 0)
    fall, root = -np.vecdot(slope, onward), np.sqrt(2 * drop)
    falling = (fall > 0) & (root > z / 4)
    # Away from the top, the root of the drop is nearly a straight line. Near it, a parabola serves.
    bowed = np.abs(np.vecdot(onward, np.vecdot(curvature, onward[:, None])))
    by_parabola = (np.sqrt(np.maximum(fall**2 + bowed * (z**2 - root**2), 0)) - fall) / bowed
    rise = np.where(falling, (z - root) * root / fall, by_parabola)
    return across + rise[:, None] * onward, rise, falling


def _solved(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """With each eigenvalue taken as positive, so that a step never seeks a saddle."""
    sizes = range(1, matrices.shape[1] + 1)
    definite = np.all([np.linalg.det(matrices[:, :k, :k]) > 0 for k in sizes], axis=0)
    definite &= np.isfinite(matrices).all(axis=(1, 2))
    result = np.empty_like(right)
    result[definite] = np.linalg.solve(matrices[definite], right[definite])
    values, axes = np.linalg.eigh(np.nan_to_num(matrices[~definite], posinf=0.0, neginf=0.0))
    result[~definite] = axes @ (axes.mT @ right[~definite] / np.abs(values)[..., None])
    return result
