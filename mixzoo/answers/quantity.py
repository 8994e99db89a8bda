"""A quantity is any function of a fit's parameters. All take one route to their intervals."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixzoo.answers.losses import Absolute, Loss
from mixzoo.answers.query import Query
from mixzoo.doubts import Doubt
from mixzoo.numerics.tails import Tails

NO_ARGUMENT = np.zeros(1)
"""What a quantity is asked at, if it is a single number."""


class Band(NamedTuple):
    """A quantity at each argument."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    statistic: str
    """What the estimate is."""
    doubts: tuple[Doubt, ...] = ()
    figures: Mapping[str, float] = {}
    """Whatever else is to be reported with it."""

    @property
    def rows(self) -> np.ndarray:
        """By argument: the estimate and its limits."""
        return np.column_stack([self.estimate, self.lower, self.upper])


class Quantity(ABC):
    """It must say only how it follows from the parameters, through as many populations as it likes.

    The rest is what else may be known of it, by which a method does better than it could blindly.
    """

    name = "quantity"
    queries: tuple[Query, ...] = ()
    """The populations that it looks at."""
    has_argument = False
    cost = 1
    """Roughly how many numbers it works with, per draw and argument."""
    column: int | None = None
    """If it is a parameter itself. Each method has a shorter way to the limits of those."""
    negligible = 0.0
    """A change in it that matters to no one."""
    held_by_data = False
    """Within the ages observed the data hold it, however weakly they pin the parameters."""
    why_infinite = "it has no bound under this model"
    where_undefined = "where no unit lasts so long"

    @abstractmethod
    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Rows of values by arguments, on a scale that has no bounds.

        ``x`` is flat, or else a column with one argument for each row.
        """

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Back from that scale."""
        return linked

    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """On its own scale, for many rows."""
        return self.unlink(self.linked(values, x), x)

    def width(self, draws: int) -> int:
        """The numbers that ``at_draws`` works with for each argument."""
        return draws * self.cost

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """From the arguments and the upper limits: the greatest ages that bear on it."""
        return np.zeros(len(x))

    def usual_loss(self) -> Loss:
        """Of a posterior. The median is safe for anything."""
        return Absolute()

    def tails(self, x: float, loss: Loss) -> Tails:
        """Those of its posterior, as far as they are known on paper."""
        return Tails()

    def refined(self, band: Band, x: np.ndarray, asked: Loss | None) -> Band:
        """A posterior's band, with any better estimate than the draws gave."""
        return band

    def is_certain_when_extreme(self, x: np.ndarray) -> np.ndarray | bool:
        """Whether an estimate at the end of its range has no error."""
        return True

    def as_inverse(self) -> "tuple[Quantity, Query] | None":
        """For a quantile that Wald's method must find from a survival band: that survival."""
        return None

    def finished(self, band: Band) -> Band:
        """Any method's band, with what must still be withdrawn from it or said of it."""
        return band


@dataclass
class Function(Quantity):
    """One number, from a plain function of the rows of values."""

    of_values: Callable[[np.ndarray], np.ndarray]

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.of_values(values)[:, None] + 0 * x
