"""A transform that follows a curved ridge along some of the weights.

Where few of a kind have failed, the data fix only the product of its weight and its fraction
failed. Its scale then follows the log of its weight, which may lie anywhere until the kind could no
longer hold its failures. NUTS cannot take steps that suit both that plateau and its walls. So the
weight becomes a smooth function of its own normal score, and the other coordinates follow that.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

_KNOTS = np.linspace(-2, 2, 5)
"""The normal scores at which the ridge may turn."""
_SHARPNESS = 2.0
_LEAST_SLOPE = 0.04
"""Of a weight's log-odds by its score, in standard deviations. It keeps the map one to one."""
_SCORES = np.linspace(-8, 8, 321)


class Bend(NamedTuple):
    """By turn. Each adds ``softplus(slope x[source] + offset)`` times its row of ``moves``.

    A source is moved by its own turns alone, so the Jacobian is triangular.
    """

    source: np.ndarray
    slope: np.ndarray
    offset: np.ndarray
    moves: np.ndarray

    @classmethod
    def none(cls, size: int) -> "Bend":
        return cls(np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros((0, size)))

    def _angles(self, x: np.ndarray) -> np.ndarray:
        return self.slope * x[..., self.source] + self.offset

    def added(self, x: np.ndarray) -> np.ndarray:
        return np.logaddexp(0, self._angles(x)) @ self.moves

    def log_jacobian(self, x: np.ndarray) -> np.ndarray:
        of_sources = self.moves * np.eye(self.moves.shape[1])[self.source]
        return np.log1p(self.slope * special.expit(self._angles(x)) @ of_sources).sum(axis=-1)


def _turns(scores: np.ndarray) -> np.ndarray:
    return np.logaddexp(0, _SHARPNESS * (scores[:, None] - _KNOTS))


class Course(NamedTuple):
    """One coordinate of some draws, as ``start + slope score + turns @ moves``."""

    source: int
    scores: np.ndarray
    start: float
    slope: float
    moves: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, source: int) -> "Course":
        x = points[:, source]
        _, rank, count = np.unique(x, return_inverse=True, return_counts=True)
        scores = special.ndtri((np.cumsum(count) - count / 2) / len(x))[rank]
        ramps = np.column_stack([scores, _turns(scores) / _SHARPNESS])
        pieces = np.column_stack([np.ones(len(x)), -np.diff(ramps, append=0)])
        least = np.append(-np.inf, np.full(ramps.shape[1], _LEAST_SLOPE * x.std()))
        start, *slopes = optimize.lsq_linear(pieces, x, (least, np.inf), "bvls").x
        moves = np.diff(slopes) / _SHARPNESS
        along = start + slopes[0] * _SCORES + _turns(_SCORES) @ moves
        return cls(source, np.interp(x, along, _SCORES), start, slopes[0], moves)

    @property
    def columns(self) -> np.ndarray:
        """For a regression of another coordinate on it."""
        return np.column_stack([self.scores, _turns(self.scores)])


def straightened(points: np.ndarray, courses: list[Course]) -> tuple[Bend, np.ndarray]:
    """The bend that fits these draws, and the draws without it. Their mean stays as it is."""
    if not courses:
        return Bend.none(points.shape[1]), points
    columns = np.column_stack([*(course.columns for course in courses), np.ones(len(points))])
    fitted = np.linalg.lstsq(columns, points)[0][:-1].reshape(len(courses), -1, points.shape[1])
    moves, sources = fitted[:, 1:], [course.source for course in courses]
    moves[..., sources] = 0
    for own, course in zip(moves, courses, strict=True):
        own[:, course.source] = course.moves
    moves = np.vstack(list(moves))
    added = np.hstack([_turns(course.scores) for course in courses]) @ moves
    level = added.mean(axis=0)
    level[sources] = 0
    slope = np.repeat([_SHARPNESS / course.slope for course in courses], len(_KNOTS))
    starts = np.repeat([course.start for course in courses], len(_KNOTS))
    offset = -slope * starts - _SHARPNESS * np.tile(_KNOTS, len(courses))
    # A last turn, with no slope, takes the level away again.
    bend = Bend(
        np.append(np.repeat(sources, len(_KNOTS)), sources[0]),
        np.append(slope, 0),
        np.append(offset, 0),
        np.vstack([moves, -level / np.log(2)]),
    )
    return bend, points - added + level
