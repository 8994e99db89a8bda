"""The least and the greatest value of anything over a region of coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, special

from mixzoo.answers.quantity import spot_checks
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.extremes import Boundary, Derivatives, Target, differences, farthest

OfCoordinates = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From rows of coordinates and arguments that broadcast against a column: values on a scale that
has no bounds."""

OPEN = 25.0
"""A limit so far from the estimate on a log scale, a factor of 7e10, is no limit."""
SIDES = np.array([-1.0, 1.0])
_MOST_CLIMBED = 33
"""Along a longer curve, the others take their limits from their neighbours' extreme points."""


class Region(ABC):
    """All limits come from points inside it, so an unfinished climb can only fall short."""

    centre: np.ndarray
    points: np.ndarray
    """Some that span it, led by the centre."""
    _covariance: np.ndarray
    _boundary: Boundary

    def __init__(self, level: float) -> None:
        self.level, self.z = level, float(special.ndtri((1 + level) / 2))
        self.depth = self.z**2 / 2

    @abstractmethod
    def values(self, points: np.ndarray) -> np.ndarray:
        """The parameters at rows of coordinates."""

    def _in_order(self, points: np.ndarray) -> np.ndarray:
        return points

    def _climbed(
        self, quantity: OfCoordinates, x: np.ndarray, known: np.ndarray, from_centre: bool = True
    ) -> np.ndarray:
        """The ``known`` points, and those at which the quantity is least and greatest at each x."""
        arguments, sides = np.repeat(x, 2), np.tile(SIDES, len(x))

        def target(points: np.ndarray, runs: np.ndarray) -> np.ndarray:
            return sides[runs] * quantity(points, arguments[runs, None])[:, 0]

        middle, rise, guesses = self._normal_approximation(target, len(sides))
        candidates = np.vstack([known, guesses]) if from_centre else known
        slack = self._boundary.slack(candidates)
        candidates, slack = candidates[slack > 0], slack[slack > 0]
        values = sides * quantity(candidates, arguments)
        values = np.where(np.isnan(values), -np.inf, values)
        best = values.max(axis=0, initial=-np.inf)
        rise = np.fmax(rise, np.fmin(best - middle, 3.0))
        pull = 6 / np.where(np.isfinite(middle + rise), rise, 1.0)
        # A limit that is already infinite, or a quantity that is the same throughout, is found.
        runs = np.flatnonzero(
            np.isfinite(best + pull) & ~(np.isfinite(middle) & (best > middle + OPEN))
        )
        if not len(runs):
            return known
        starts = candidates[np.argmax(pull * values + np.log(slack)[:, None], axis=0)[runs]]
        found = farthest(self._boundary, lambda u, i: target(u, runs[i]), starts, pull[runs])
        return np.vstack([known, self._in_order(found)])

    def _normal_approximation(
        self, target: Target, runs: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each target at the estimate, its rise to Wald's limit, and points on the way there."""
        middle, gradient, _ = differences(target, self.centre.repeat(runs, 0), np.arange(runs))
        direction = gradient @ self._covariance
        error = np.sqrt(np.vecdot(gradient, direction))
        steps = np.nan_to_num(self.z * direction / error[:, None], posinf=0.0, neginf=0.0)
        guesses = self.centre + np.vstack([0.87 * steps, 0.5 * steps])
        return middle, self.z * error, guesses

    @quiet
    def limits(self, quantity: OfCoordinates, x: np.ndarray, smooth: bool = True) -> np.ndarray:
        """The least and the greatest value of the quantity at each argument."""
        if not smooth and len(x) > _MOST_CLIMBED:
            parts = slices(len(x), 1, _MOST_CLIMBED)
            return np.hstack([self.limits(quantity, x[part]) for part in parts])
        distinct = np.unique(x)
        points = self._climbed(
            quantity, distinct[spot_checks(distinct, _MOST_CLIMBED)], self.points
        )
        return self._range(quantity, x, points)

    def _range(self, quantity: OfCoordinates, x: np.ndarray, points: np.ndarray) -> np.ndarray:
        result = np.empty((2, len(x)))
        for part in slices(len(x), 8 * len(points)):
            values = quantity(points, x[part])  # the first point is the estimate
            ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
            endless = np.isfinite(values[0]) & (np.abs(ends - values[0]) > OPEN)
            result[:, part] = np.where(endless, SIDES[:, None] * np.inf, ends)
        return result


class JointRegion(Region):
    """Of independent fits, whose log-likelihoods add. Their coordinates lie side by side."""

    def __init__(
        self, regions: Sequence[Region], values: Callable[[list[np.ndarray]], np.ndarray]
    ) -> None:
        """``values`` makes one row of the fits' own rows of values."""
        super().__init__(regions[0].level)
        self._regions, self._joined = regions, values
        self.centre = np.hstack([each.centre for each in regions])
        self._splits = np.cumsum([each.centre.shape[1] for each in regions])[:-1]
        self._covariance = linalg.block_diag(*(each._covariance for each in regions))
        self._boundary = Boundary(self._slack, self._derivatives)
        moved = linalg.block_diag(*(each.points - each.centre for each in regions))
        self.points = self.centre + moved

    def _apart(self, points: np.ndarray) -> list[tuple[Region, np.ndarray]]:
        return list(zip(self._regions, np.split(points, self._splits, axis=1), strict=True))

    def values(self, points: np.ndarray) -> np.ndarray:
        return self._joined([each.values(own) for each, own in self._apart(points)])

    def _slack(self, points: np.ndarray) -> np.ndarray:
        used = (self.depth - each._boundary.slack(own) for each, own in self._apart(points))
        return self.depth - sum(used, np.zeros(len(points)))

    def _derivatives(self, points: np.ndarray) -> Derivatives:
        each = [region._boundary.derivatives(own) for region, own in self._apart(points)]
        slacks, slopes, bends = zip(*each, strict=True)
        hessians = np.array([linalg.block_diag(*blocks) for blocks in zip(*bends, strict=True)])
        return np.sum(slacks, axis=0) - (len(each) - 1) * self.depth, np.hstack(slopes), hessians
