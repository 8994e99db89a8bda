"""Quantities that are made of others: a contrast, and the base of a user's function."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.quantity import Quantity
from mixzoo.doubts import Doubt, distinct
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.tails import ALWAYS, Tails

ContrastKind = Literal["difference", "ratio"]


class Link(NamedTuple):
    """A scale that has no bounds, and the way back."""

    forward: Callable[[np.ndarray], np.ndarray]
    backward: Callable[[np.ndarray], np.ndarray]


OF_PROBABILITY = Link(lambda p: np.log(-np.log(np.clip(p, 0, 1))), lambda g: np.exp(-np.exp(g)))
OF_POSITIVE = Link(lambda x: np.log(np.maximum(x, 0)), np.exp)


def of_real(plausible: np.ndarray) -> Link:
    """It is linear wherever the values are plausible, as Wald's limits need. Far beyond, it is a
    logarithm, by which a limit that the data do not set is known."""
    reach = 1e3 * (np.abs(plausible[np.isfinite(plausible)]).max(initial=0.0) or 1.0)
    return Link(lambda x: np.arcsinh(x / reach), lambda g: reach * np.sinh(g))


class Composite(Quantity):
    """It has the doubts of the quantities that it is made of."""

    link: Link
    where_undefined = (
        "at some values of the parameters, as where it takes one infinity from another"
    )

    def made_of(self, parts: Sequence[Quantity]) -> None:
        self.parts = parts
        self.queries = tuple(query for part in parts for query in part.queries)
        self.held_by_data = bool(parts) and all(
            part.held_by_data and not (part.due_to and part.due_to.address) for part in parts
        )

    @abstractmethod
    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray: ...

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.link.forward(self.at_draws(values, x))

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.link.backward(linked)

    def is_certain_when_extreme(self, x: np.ndarray) -> np.ndarray | bool:
        return all(np.all(part.is_certain_when_extreme(x)) for part in self.parts)

    def prior_caveats(self) -> list[Doubt]:
        return distinct(doubt for part in self.parts for doubt in part.prior_caveats())


class Contrast(Composite):
    """One quantity less another, or over it, within each draw."""

    @quiet
    def __init__(
        self,
        first: Quantity,
        second: Quantity,
        kind: ContrastKind,
        x: np.ndarray,
        plausible: np.ndarray,
    ) -> None:
        """``x`` holds its arguments, and ``plausible`` a few rows of values."""
        self.made_of([first, second])
        self.first, self.second, self.is_ratio = first, second, kind == "ratio"
        self.name = (
            f"{kind} of the {first.name}" if self.is_ratio else f"{kind} in the {first.name}"
        )
        self.has_argument, self.smooth, self.cost = first.has_argument, first.smooth, 2 * first.cost
        self.neutral, self.negligible = float(self.is_ratio), first.negligible
        self.why_infinite = "one side is infinite" + ", or the other 0" * self.is_ratio
        self.opaque = self.is_ratio or first.opaque
        seen = self.at_draws(plausible, x)
        self.signed = not self.is_ratio or first.signed or second.signed
        self.link = of_real(seen) if self.signed else OF_POSITIVE

    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        first, second = self.first.at_draws(values, x), self.second.at_draws(values, x)
        return first / second if self.is_ratio else first - second

    def width(self, draws: int) -> int:
        return self.first.width(draws) + self.second.width(draws)

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Each side's own upper limit is not at hand, so its typical value serves."""
        typical = self.queries[0].typical()[None]
        return np.max(
            [part.rests_on(x, part.at_draws(typical, x)[0]) for part in self.parts], axis=0
        )

    def usual_loss(self) -> Loss:
        """A difference of means where each side is reported by its mean, and else the median."""
        by_means = not self.is_ratio and all(part.usual_loss() == SELF() for part in self.parts)
        return SELF() if by_means else Absolute()

    def tails(self, x: float, loss: Loss) -> Tails:
        """A difference is taken to be as heavy as its heavier side. Of a ratio nothing is known."""
        sides = [part.tails(x, loss) for part in self.parts]
        if self.is_ratio:
            return Tails(signed=self.signed)
        if all(side.growth == ALWAYS for side in sides):
            return Tails(high=ALWAYS, growth=ALWAYS, signed=True)
        return min(sides, key=lambda side: side.high)._replace(signed=True)
