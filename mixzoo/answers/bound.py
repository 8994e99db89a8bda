"""The one-sided limits that a test with no failures sets."""

import numpy as np

from mixzoo.answers.profile_likelihood import Quantity
from mixzoo.engines.no_failures import FAR, ZeroFailurePath
from mixzoo.numerics.backend import quiet, slices

_STEPS = np.concatenate([np.linspace(0, 10, 201), [20, 40, FAR - 1, FAR]])


class Bound:
    """The range of anything over the lives that are long enough not to be rejected."""

    def __init__(self, path: ZeroFailurePath, level: float) -> None:
        self.path, self.level = path, level
        self.points = path.points(path.distance_at((1 - level) / 2) + _STEPS)

    @quiet
    def estimate_and_limits(self, quantity: Quantity, x: np.ndarray) -> np.ndarray:
        """By argument: its value for endless lives, and its least and greatest."""
        result = np.empty((3, len(x)))
        for part in slices(len(x), len(self.points)):
            values = quantity(self.points, x[part]).copy()
            drift = values[-1] - values[-2]  # what still moves so far out has no limit
            values[-1] = np.where(np.abs(drift) > 1e-6, drift * np.inf, values[-1])
            result[:, part] = values[-1], np.fmin.reduce(values), np.fmax.reduce(values)
        return result

    def parameter_limits(self, column: int) -> list[float]:
        ends = np.vstack([self.points[:1], self.path.points(np.array([np.inf]))])
        return sorted(self.path.problem.density.values(ends)[:, column].tolist())
