"""A transform for the boundary that the end of a test sets to a kind that must outlast it.

Its scale, or the limit of its range, may lie anywhere far beyond the last age seen, and not at all
before. NUTS cannot take steps that suit both, but it can in the log of the distance from the
boundary. Where either of two finite ranges may be the one to outlast the test, the two boundaries
form a corner. Polar coordinates about it put both out of reach.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet

OPENING, FIRST_ANGLE = 1.5 * np.pi, -0.5 * np.pi
"""The three quadrants around a corner in which at least one coordinate is within its bound."""
_CLOSE = 1.5
"""Draws press on a boundary if the nearest is within so many standard deviations of it."""
_NEGLIGIBLE, _MIRRORED = 1e-3, 400


class BoundaryTransform(NamedTuple):
    """By coordinate. One with a ``side`` of 1 or -1 lies at ``at + side exp(x)``, unless it is of
    the corner. There one x is the log of the radius, and the other the logit of the angle."""

    side: np.ndarray
    at: np.ndarray
    radial: np.ndarray
    """1 for the corner's first coordinate, and else 0."""
    angular: np.ndarray

    @classmethod
    def none(cls, size: int) -> "BoundaryTransform":
        return cls(*np.zeros((4, size)))

    @property
    def _alone(self) -> np.ndarray:
        return np.abs(self.side) - self.radial - self.angular

    def backward(self, x: np.ndarray) -> np.ndarray:
        """The model's coordinates, from unbounded ones."""
        angle = FIRST_ANGLE + OPENING * special.expit(x @ self.angular)[..., None]
        turned = self.radial * np.cos(angle) + self.angular * np.sin(angle)
        gap = self._alone * np.exp(self._alone * x) + turned * np.exp(x @ self.radial)[..., None]
        return np.where(self.side, self.at + self.side * gap, x)

    def log_jacobian(self, x: np.ndarray) -> np.ndarray:
        of_angle = special.log_expit(x) + special.log_expit(-x)
        return x @ (self._alone + 2 * self.radial) + of_angle @ self.angular

    @quiet
    def forward(self, points: np.ndarray) -> np.ndarray:
        """The inverse of ``backward``."""
        gap = self.side * (points - self.at)
        a, b = gap @ self.radial[:, None], gap @ self.angular[:, None]
        polar = np.log(np.hypot(a, b)), special.logit((np.arctan2(b, a) - FIRST_ANGLE) / OPENING)
        cases = [self._alone > 0, self.radial > 0, self.angular > 0]
        return np.select(cases, [np.log(gap), *polar], points)


@quiet
def boundary_transform(problem: Problem, points: np.ndarray) -> BoundaryTransform:
    """For the boundaries that well-mixed draws press on.

    No draw may lie behind one, and their mirror images there must have next to no density.
    """
    free, size = problem.layout.free_unknowns, points.shape[1]
    unknowns, ranges = [problem.layout.unknowns[i] for i in free], [problem.ranges[i] for i in free]
    side, at, boundary = np.zeros(size), np.full(size, np.nan), BoundaryTransform.none(size)
    for i, (unknown, span) in enumerate(zip(unknowns, ranges, strict=True)):
        spec, age = unknown.spec, np.float64(problem.last_age)
        if (spec.unit or spec.log_time) and not unknown.linear:
            side[i] = -1.0 if spec.unit < 0 else 1.0
            at[i] = span.coordinate(np.log(age) if spec.log_time else age**spec.unit)
    gaps, some = side * (points - at), points[:: len(points) // _MIRRORED + 1]

    def adopted(columns: list[int]) -> bool:
        clearance, behind = gaps[:, columns].max(axis=1), some.copy()
        if not 0 < clearance.min() < _CLOSE * clearance.std():
            return False
        behind[:, columns] = (at - side * np.abs(some - at))[:, columns]
        if not np.mean(np.exp(problem.density(behind) - problem.density(some))) < _NEGLIGIBLE:
            return False
        boundary.side[columns], boundary.at[columns] = side[columns], at[columns]
        return True

    alone = [i for i in range(len(unknowns)) if adopted([i])]
    ends = [i for i, unknown in enumerate(unknowns) if unknown.spec.edge == "end"]
    if len(ends) == 2 and not set(ends) & set(alone) and adopted(ends):
        boundary.radial[ends[0]] = boundary.angular[ends[1]] = 1.0
    return boundary
