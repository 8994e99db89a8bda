"""Profile-likelihood intervals, which are those of the likelihood-ratio test."""

import numpy as np

from mixzoo.answers.intervals.base import POINT, ConfidenceIntervals
from mixzoo.answers.intervals.extremes import OfCoordinates, Region
from mixzoo.answers.intervals.region import ProfileRegion
from mixzoo.answers.quantity import Band, Quantity


def in_coordinates(region: Region, quantity: Quantity) -> OfCoordinates:
    return lambda points, x: quantity.linked(region.values(points), x)


class ProfileLikelihood(ConfidenceIntervals):
    title = "likelihood-ratio intervals"

    def __init__(self, estimate: np.ndarray, region: Region) -> None:
        super().__init__(estimate, region.level)
        self.region = region

    def _of_function(self, quantity: Quantity, x: np.ndarray) -> Band:
        estimate = quantity.unlink(quantity.linked(self.estimate[None], x)[0], x)
        limits = self.region.limits(in_coordinates(self.region, quantity), x, quantity.smooth)
        limits = quantity.unlink(limits, x)
        return Band(estimate, limits.min(axis=0), limits.max(axis=0), POINT)

    def _of_parameter(self, column: int) -> list[float]:
        assert isinstance(self.region, ProfileRegion)
        return self.region.parameter_limits(column)
