"""The one-sided limits that a test with no failures sets."""

import numpy as np

from mixzoo.answers.intervals.base import POINT, ConfidenceIntervals
from mixzoo.answers.quantity import Band, Quantity
from mixzoo.engines.no_failures import FAR, ZeroFailurePath, note
from mixzoo.numerics.backend import quiet, slices

_STEPS = np.concatenate([np.linspace(0, 10, 201), [20, 40, FAR - 1, FAR]])


class ZeroFailureBound(ConfidenceIntervals):
    """The range of anything over the lives that are long enough not to be rejected."""

    @quiet
    def __init__(self, path: ZeroFailurePath, estimate: np.ndarray, level: float) -> None:
        super().__init__(estimate, level)
        distances = path.distance_at(self.areas[0]) + _STEPS
        self._allowed = path.problem.density.values(path.points(distances))

    def _of_function(self, quantity: Quantity, x: np.ndarray) -> Band:
        """The estimate is its value for endless lives."""
        result = np.empty((3, len(x)))
        for part in slices(len(x), len(self._allowed)):
            values = quantity.linked(self._allowed, x[part]).copy()
            drift = values[-1] - values[-2]  # what still moves so far out has no limit
            values[-1] = np.where(np.abs(drift) > 1e-6, drift * np.inf, values[-1])
            result[:, part] = values[-1], np.fmin.reduce(values), np.fmax.reduce(values)
        estimate, *ends = quantity.unlink(result, x)
        return Band(estimate, np.minimum(*ends), np.maximum(*ends), POINT, (note(self.level),))

    def _of_parameter(self, column: int) -> list[float]:
        return sorted([self._allowed[0, column], self.estimate[column]])
