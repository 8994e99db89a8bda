"""What is known on paper about which expectations of a quantity are finite."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple


class Limit(NamedTuple):
    """An expectation of order c is finite for c < ``sure`` and infinite for c >= ``never``."""

    sure: float
    never: float

    def finite(self, order: float) -> bool | None:
        """True, False, or None where it is not known."""
        if order == 0 or order < self.sure:
            return True
        return False if order >= self.never else None


def sharp(order: float) -> Limit:
    """Finite below this order and infinite from it on."""
    return Limit(order, order)


ALWAYS = sharp(inf)
NEVER = sharp(0.0)
NOT_KNOWN = Limit(0.0, inf)


class Tails(NamedTuple):
    """Limits on the orders of ``E x^-c`` (low), ``E x^c`` (high) and ``E exp(c x)`` (growth)."""

    low: Limit = NOT_KNOWN
    high: Limit = NOT_KNOWN
    growth: Limit = NOT_KNOWN
    signed: bool = False
    """The quantity can be negative, so only its whole positive powers make sense."""

    @classmethod
    def of(cls, limits: Iterable[Iterable[float]]) -> "Tails":
        """From the three limits in order."""
        low, high, growth = (Limit(*pair) for pair in limits)
        return cls(low, high, growth)

    def power(self, c: float) -> bool | None:
        """Whether ``E x^c`` is finite."""
        return self.high.finite(c) if c >= 0 else self.low.finite(-c)

    def exponential(self, t: float) -> bool | None:
        """Whether ``E exp(t x)`` is finite."""
        return True if t <= 0 and not self.signed else self.growth.finite(abs(t))


PROBABILITY = Tails(high=ALWAYS, growth=ALWAYS)


def gamma_tails(shape: float, rate: float, power: float) -> Tails:
    """The tails of x where ``x^power`` is Gamma(shape, rate). A zero rate is improper."""
    near = sharp(max(shape, 0.0) * abs(power))
    far = ALWAYS if rate > 0 else NEVER
    if power < 0:
        return Tails(low=far, high=near, growth=NEVER)
    growth = far if power > 1 else sharp(rate) if power == 1 else NEVER
    return Tails(low=near, high=far, growth=growth)
