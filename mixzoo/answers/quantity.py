"""A quantity is any function of a fit's parameters. All take one route to their intervals."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixzoo.answers.losses import Absolute, Loss
from mixzoo.answers.query import Query
from mixzoo.doubts import Doubt
from mixzoo.model.tree import Node
from mixzoo.numerics.tails import Tails

NO_ARGUMENT = np.zeros(1)
"""What a quantity is asked at, if it is a single number."""


def spot_checks(x: np.ndarray, most: int = 12) -> np.ndarray:
    """The positions of a few arguments that span a long curve, its ends among them."""
    picks = np.linspace(0, len(x) - 1, min(len(x), most)).round().astype(int)
    return np.argsort(x)[picks]


class Band(NamedTuple):
    """A quantity at each argument."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    statistic: str
    """What the estimate is."""
    doubts: tuple[Doubt, ...] = ()
    columns: Mapping[str, np.ndarray] = {}
    """Whatever else is to be reported at each argument."""
    figures: Mapping[str, float] = {}
    """And of all of them together."""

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
    smooth = True
    """It changes little from one argument to the next."""
    signed = False
    """It can be negative."""
    opaque = False
    """Only its draws can show whether an expectation exists."""
    neutral: float | None = None
    """For a contrast: its value where there is no effect."""
    negligible = 0.0
    """A change in it that matters to no one."""
    held_by_data = False
    """Within the ages observed the data hold it, however weakly they pin the parameters."""
    due_to: Node | None = None
    """The one node whose failures it counts, while the others are still at work."""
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

    def columns(self, x: np.ndarray) -> list[int] | None:
        """By argument, if it is just a parameter: each method has a shorter way to those."""
        return None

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

    def prior_caveats(self) -> list[Doubt]:
        """What to say of a posterior's usual estimate of it, if that is finite."""
        return []

    def is_certain_when_extreme(self, x: np.ndarray) -> np.ndarray | bool:
        """Whether an estimate at the end of its range has no error."""
        return True

    def as_inverse(self) -> "tuple[Quantity, Query] | None":
        """For a quantile that Wald's method must find from a survival band: that survival."""
        return None

    def finished(self, band: Band, x: np.ndarray) -> Band:
        """Any method's band, with what must still be withdrawn from it or said of it."""
        return band


@dataclass
class Function(Quantity):
    """One number, from a plain function of the rows of values."""

    of_values: Callable[[np.ndarray], np.ndarray]

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.of_values(values)[:, None] + 0 * x
