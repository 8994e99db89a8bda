"""Profile-likelihood intervals, which are those of the likelihood-ratio test."""

import numpy as np

from mixzoo.answers.intervals.base import POINT, ConfidenceIntervals
from mixzoo.answers.intervals.region import ProfileRegion, in_coordinates
from mixzoo.answers.quantity import Band, Quantity


class ProfileLikelihood(ConfidenceIntervals):
    title = "likelihood-ratio intervals"

    def __init__(self, estimate: np.ndarray, region: ProfileRegion) -> None:
        super().__init__(estimate, region.level)
        self.region = region

    def _of_function(self, quantity: Quantity, x: np.ndarray) -> Band:
        estimate = quantity.unlink(quantity.linked(self.estimate[None], x)[0], x)
        limits = self.region.limits(in_coordinates(self.region.problem, quantity), x)
        limits = quantity.unlink(limits, x)
        return Band(estimate, limits.min(axis=0), limits.max(axis=0), POINT)

    def _of_parameter(self, column: int) -> list[float]:
        return self.region.parameter_limits(column)
