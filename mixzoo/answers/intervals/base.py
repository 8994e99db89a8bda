"""What every kind of interval offers."""

from abc import ABC, abstractmethod

import numpy as np

from mixzoo.answers.losses import Loss
from mixzoo.answers.quantity import NO_ARGUMENT, Band, Quantity
from mixzoo.doubts import Remedy
from mixzoo.errors import ModelError, tail_areas
from mixzoo.numerics.backend import quiet

POINT = "point estimate"


class Intervals(ABC):
    """A fit's estimates and limits at one level."""

    title = "intervals"

    def __init__(self, level: float) -> None:
        self.level, self.areas = level, tail_areas(level)

    @abstractmethod
    def band(
        self, quantity: Quantity, x: np.ndarray = NO_ARGUMENT, loss: Loss | None = None
    ) -> Band: ...


class ConfidenceIntervals(Intervals):
    """Those of a point estimate."""

    def __init__(self, estimate: np.ndarray, level: float) -> None:
        super().__init__(level)
        self.estimate = estimate

    @quiet
    def band(
        self, quantity: Quantity, x: np.ndarray = NO_ARGUMENT, loss: Loss | None = None
    ) -> Band:
        if loss is not None:
            raise ModelError(
                "A loss needs a posterior. Leave it out, or fit with ",
                Remedy(method="nuts"),
                ".",
                code="needs_posterior",
            )
        if (columns := quantity.columns(x)) is None:
            return self._of_function(quantity, x)
        rows = [(self.estimate[column], *self._of_parameter(column)) for column in columns]
        estimate, lower, upper = np.reshape(rows, (-1, 3)).T
        return Band(estimate, lower, upper, POINT)

    @abstractmethod
    def _of_function(self, quantity: Quantity, x: np.ndarray) -> Band: ...

    @abstractmethod
    def _of_parameter(self, column: int) -> list[float]: ...
