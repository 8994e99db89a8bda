"""The lives of some units: what they must tell, and the curves that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from mixzoo.distributions.subdistribution import Address
from mixzoo.numerics.backend import log1mexp, quiet
from mixzoo.numerics.gauss import gauss_panels
from mixzoo.numerics.types import Array


class Lifetimes(ABC):
    """Every result is draws by arguments. An argument is flat, or has a row for each draw."""

    @abstractmethod
    def __len__(self) -> int:
        """The number of draws."""

    @abstractmethod
    def take(self, draws: Any) -> "Lifetimes":
        """Some of the draws."""

    @abstractmethod
    def log_sf(self, x: Array) -> np.ndarray: ...

    @abstractmethod
    def log_pdf(self, x: Array) -> np.ndarray: ...

    @abstractmethod
    def log_hazard(self, x: Array) -> np.ndarray: ...

    @abstractmethod
    def log_dead(self) -> Array | None:
        """The log of the share that is dead on arrival; None if no part of the model is."""

    @abstractmethod
    def lasting(self) -> np.ndarray:
        """The share that never fails."""

    @abstractmethod
    def time_at(self, log_s: Array) -> np.ndarray:
        """The inverse of ``log_sf``; infinite beyond the failing fraction."""

    @abstractmethod
    def mean_residual_life(self, x: Array) -> np.ndarray: ...

    @abstractmethod
    def time_lived(self, start: float, end: Array) -> np.ndarray:
        """The mean time that a unit which has lasted to ``start`` then runs, up to a finite age."""

    @abstractmethod
    def incidence(self, address: Address, x: Array, start: float | None = None) -> np.ndarray:
        """The share of all units that the node at this address has failed by age ``x``, or else
        after ``start`` and by then."""

    @abstractmethod
    def log_share(self, address: Address, age: float | None = None) -> np.ndarray:
        """The log of the share of all units that face that node, and that last to any ``age``."""

    @abstractmethod
    def breaks(self) -> np.ndarray:
        """Times between which survival is smooth and changes little."""

    @quiet
    def sf(self, x: Array) -> np.ndarray:
        return np.exp(self.log_sf(x))

    @quiet
    def log_sf_or_lasting(self, x: np.ndarray) -> np.ndarray:
        """``log_sf`` at any age, infinity included."""
        if not (endless := np.isinf(x)).any():
            return self.log_sf(x)
        return np.where(endless, np.log(self.lasting()), self.log_sf(np.where(endless, 1.0, x)))

    @quiet
    def cdf(self, x: Array) -> np.ndarray:
        return 0.0 - np.expm1(self.log_sf(x))

    @quiet
    def pdf(self, x: Array) -> np.ndarray:
        return np.exp(self.log_pdf(x))

    @quiet
    def hazard(self, x: Array) -> np.ndarray:
        return np.exp(self.log_hazard(x))

    def failing_fraction(self) -> np.ndarray:
        """The share of units that fail in the end."""
        return 1 - self.lasting()

    @quiet
    def quantile(self, q: Array) -> np.ndarray:
        return self.time_at(np.log1p(-np.asarray(q, dtype=float)))

    @quiet
    def _time_left(self, x: Array) -> np.ndarray:
        """Of all units, dead on arrival or not: the mean time that they last beyond ``x``."""
        return self.sf(x) * self.mean_residual_life(x)

    def mean(self) -> np.ndarray:
        return self._time_left(np.zeros(1))

    @quiet
    def restricted_mean(self, x: np.ndarray) -> np.ndarray:
        """The integral of survival from 0 to each age."""
        return self.sf(np.zeros(1)) * self.time_lived(0.0, x)

    @quiet
    def lorenz(self, u: Array) -> np.ndarray:
        """The share of the total held by the lowest fraction ``u``; 0 if the mean is infinite."""
        x, mean = self.quantile(u), self.mean()
        above = (1 - u) * x + self._time_left(x)
        share = np.where(np.isinf(mean), 0.0, np.clip(1 - above / mean, 0, u))
        return np.where(u == 1, 1.0, share)

    @quiet
    def gini(self) -> np.ndarray:
        """``1 - 2 E[X S(X)] / E X``, which tends to 1 as the mean becomes infinite."""
        mean = self.mean()
        lesser = 2 * self.expect(lambda x: x * self.sf(x), self.breaks())
        return np.where(np.isinf(mean), 1.0, np.clip(1 - lesser / mean, 0, 1))

    @quiet
    def expect(self, function: Callable[[np.ndarray], Array], breaks: np.ndarray) -> np.ndarray:
        """E function(X) over the units that fail, by Gauss-Legendre panels in log time.

        Each panel is scaled to its exact probability, which tames a density that is infinite at
        the end of its support.
        """
        edges = np.log(np.sort(breaks, axis=1))
        alive = self.log_sf(np.exp(edges))
        mass = np.exp(alive[:, :-1] + log1mexp(np.minimum(np.diff(alive, axis=1), 0)))
        above: Any = 0.0
        below: Any = 0.0
        for log_time, share in zip(*gauss_panels(edges[:, :-1], edges[:, 1:]), strict=True):
            x = np.exp(log_time)
            density = share * np.nan_to_num(x * self.pdf(x), posinf=0.0)
            above, below = above + density * function(x), below + density
        total = np.nansum(mass * above / below, axis=1, keepdims=True)
        dead = self.log_dead()
        return total if dead is None else total + np.exp(dead) * function(np.zeros(1))
