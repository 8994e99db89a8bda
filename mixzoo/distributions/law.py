"""What every law can tell, and the law of one family."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.types import Array, Backend, Value


class Formulas(Protocol):
    """What a law needs of a family. Each function takes the parameters by name."""

    @property
    def fails(self) -> bool: ...
    @property
    def fails_on_arrival(self) -> bool: ...
    @property
    def log_sf(self) -> Callable[..., Array]: ...
    @property
    def log_pdf(self) -> Callable[..., Array]: ...
    @property
    def time_at(self) -> Callable[..., Array]: ...
    @property
    def residual_life(self) -> Callable[..., Array]: ...
    @property
    def raw_moment(self) -> Callable[..., Array]: ...

    def ends(self, values: Mapping[str, Value]) -> tuple[Value, Value]:
        """Ages outside which no unit fails."""

    def lasting(self, values: Mapping[str, Array]) -> Array:
        """The share of units that never fail."""

    def tail_index(self, values: Mapping[str, Array], upper: bool) -> Array:
        """As for a ``Law``."""


class Law(ABC):
    """A lifetime law with values for its parameters.

    The methods that take a backend serve the likelihood. The others need NumPy arrays.
    """

    parts: tuple["Law", ...]

    @property
    def fails(self) -> bool:
        """Whether any unit does."""
        return any(part.fails for part in self.parts)

    def log_dead(self) -> Value | None:
        """The log of the share that is dead on arrival; None if no part is. One at most can be."""
        return next((x for part in self.parts if (x := part.log_dead()) is not None), None)

    @abstractmethod
    def log_sf(self, xp: Backend, x: Value) -> Value: ...

    @abstractmethod
    def log_pdf(self, xp: Backend, x: Value) -> Value: ...

    def log_failed(self, xp: Backend, x: Value) -> Value:
        """The log of the chance of failing by ``x``."""
        return _log_lost(xp, self.log_sf(xp, x))

    def log_between(self, xp: Backend, start: Value, end: Value) -> Value:
        """The log of the chance of failing after ``start`` and by ``end``."""
        alive = self.log_sf(xp, start)
        possible = alive > -np.inf
        drop = xp.where(possible, self.log_sf(xp, end) - xp.where(possible, alive, 0.0), 0.0)
        return alive + _log_lost(xp, drop)

    @abstractmethod
    def log_pdf_at_zero(self) -> Array:
        """The limit from above, which a formula in log x gives as NaN."""

    @abstractmethod
    def lasting(self) -> Array:
        """The share of units that never fail."""

    @abstractmethod
    def time_at(self, log_s: Array) -> Array:
        """The inverse of ``log_sf``; infinite beyond the failing fraction."""

    @abstractmethod
    def residual_life(self, x: Array) -> Array:
        """The mean life left to a unit of age ``x``."""

    @abstractmethod
    def raw_moment(self, k: float) -> Array:
        """E X^k, infinite where it does not exist."""

    def tail_index(self, upper: bool) -> Array:
        """The c below which E X^c (``upper``) or E X^-c is finite. The heaviest part decides."""
        return functools.reduce(np.minimum, [part.tail_index(upper) for part in self.parts])

    @abstractmethod
    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Self:
        """The law with each array among its parameters passed through the function."""

    def arrays(self) -> list[np.ndarray]:
        """Those arrays, in the order that ``mapped`` meets them."""
        found: list[np.ndarray] = []
        self.mapped(lambda x: found.append(x) or x)  # type: ignore[func-returns-value]
        return found

    def singles(self) -> list["Single"]:
        """The families at its leaves."""
        return [single for part in self.parts for single in part.singles()]

    @quiet
    def log_density(self, x: Array) -> Array:
        """``log_pdf`` at any age, 0 included."""
        result = self.log_pdf(Numbers, x)
        at_zero = np.asarray(x) == 0
        return np.where(at_zero, self.log_pdf_at_zero(), result) if at_zero.any() else result

    @quiet
    def log_hazard(self, x: Array) -> Array:
        """Far out, log f - log S is a difference of huge numbers, so use the slope of log S."""
        alive = self.log_sf(Numbers, x)
        result = self.log_density(x) - alive
        if np.any(far := alive < -1e5):
            rise = self.log_sf(Numbers, x * (1 - 1e-6)) - self.log_sf(Numbers, x * (1 + 1e-6))
            result = np.where(far, np.log(rise) - np.log(2e-6 * x), result)
        return np.where(alive == -np.inf, np.inf, result)


def _log_lost(xp: Backend, drop: Value) -> Value:
    """log(1 - exp(drop)).

    The inner ``where`` keeps NaN out of the gradient when nothing is lost.
    """
    some = drop < -xp.smallest
    return xp.where(some, xp.log1mexp(xp.where(some, drop, -1.0)), -np.inf)


@dataclass
class Single(Law):
    """One family."""

    family: Formulas
    values: Mapping[str, Any]
    parts = ()

    @property
    def fails(self) -> bool:
        return self.family.fails

    def log_dead(self) -> Value | None:
        return 0.0 if self.family.fails_on_arrival else None

    def log_sf(self, xp: Backend, x: Value) -> Value:
        return self.family.log_sf(xp, x, **self.values)

    def log_pdf(self, xp: Backend, x: Value) -> Value:
        return self.family.log_pdf(xp, x, **self.values)

    def log_pdf_at_zero(self) -> Array:
        near, nearer = self.log_pdf(Numbers, 1e-100), self.log_pdf(Numbers, 1e-120)
        limit = np.where(np.abs(nearer - near) > 1e-6, np.sign(nearer - near) * np.inf, near)
        if np.isfinite(near).all():
            return limit
        return np.where(np.isfinite(near), limit, (1 - self.tail_index(upper=False)) * np.inf)

    def lasting(self) -> Array:
        return self.family.lasting(self.values)

    def tail_index(self, upper: bool) -> Array:
        if not self.fails:
            return 0.0 if upper else np.inf
        return self.family.tail_index(self.values, upper)

    def time_at(self, log_s: Array) -> Array:
        return self.family.time_at(log_s, **self.values)

    def residual_life(self, x: Array) -> Array:
        return self.family.residual_life(x, **self.values)

    def raw_moment(self, k: float) -> Array:
        return self.family.raw_moment(k, **self.values)

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Self:
        values = {name: function(x) if np.ndim(x) else x for name, x in self.values.items()}
        return type(self)(self.family, values)

    def singles(self) -> list["Single"]:
        return [self]
