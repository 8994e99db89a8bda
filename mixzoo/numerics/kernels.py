"""The few forms that every prior density reduces to.

``log_density`` leaves out ``log_constant``. ``tail`` is the chance of a value below x, or with
``upper`` above it, and ``quantile`` is its inverse.
"""

from math import inf, lgamma, log, pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from mixzoo.numerics.jets import Jet
from mixzoo.numerics.tails import ALWAYS, NEVER, Tails, gamma_tails, sharp
from mixzoo.numerics.types import Backend, Value
from mixzoo.threads import compiling


class GammaKernel(NamedTuple):
    """``(x / scale)^power`` is Gamma(shape, rate). It covers the flat and Jeffreys priors too."""

    shape: Any
    rate: Any
    power: Any = 1.0
    scale: Any = 1.0

    def log_density(self, xp: Backend, x: Value) -> Value:
        log_x = xp.log(x)
        z = self.power * (log_x - xp.log(self.scale))
        return self.shape * z - log_x - self.rate * xp.exp(z)

    def log_constant(self) -> float:
        return self.shape * log(self.rate) - lgamma(self.shape) + log(abs(self.power))

    def proper(self) -> bool:
        return self.shape > 0 and self.rate > 0

    def support(self) -> tuple[float, float]:
        return 0.0, inf

    def tails(self) -> Tails:
        return gamma_tails(self.shape, self.rate / self.scale, self.power)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.scale * rng.gamma(self.shape, 1 / self.rate, size) ** (1 / self.power)

    def tail(self, x: Value, upper: bool) -> Value:
        z = self.rate * (np.maximum(x, 0.0) / self.scale) ** self.power
        area = special.gammaincc if upper == (self.power > 0) else special.gammainc
        return area(self.shape, z)

    def quantile(self, p: Value, upper: bool) -> Value:
        inverse = special.gammainccinv if upper == (self.power > 0) else special.gammaincinv
        return self.scale * (inverse(self.shape, p) / self.rate) ** (1 / self.power)

    def as_gamma(self, power: float, scale: float) -> tuple[float, float] | None:
        """The shape and rate of ``(x / scale)^power``, if that is gamma too."""
        if self.rate == 0:
            return self.shape * self.power / power, 0.0
        if self.power != power:
            return None
        return self.shape, self.rate * (scale / self.scale) ** power


class LogNormalKernel(NamedTuple):
    mu: Any
    sigma: Any

    def log_density(self, xp: Backend, x: Value) -> Value:
        log_x = xp.log(x)
        return NormalKernel(*self).log_density(xp, log_x) - log_x

    def log_constant(self) -> float:
        return NormalKernel(*self).log_constant()

    def proper(self) -> bool:
        return True

    def support(self) -> tuple[float, float]:
        return 0.0, inf

    def tails(self) -> Tails:
        return Tails(ALWAYS, ALWAYS, NEVER)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.lognormal(self.mu, self.sigma, size)

    def tail(self, x: Value, upper: bool) -> Value:
        return NormalKernel(*self).tail(np.log(np.maximum(x, 0.0)), upper)

    def quantile(self, p: Value, upper: bool) -> Value:
        return np.exp(NormalKernel(*self).quantile(p, upper))


class NormalKernel(NamedTuple):
    mu: Any
    sigma: Any

    def log_density(self, xp: Backend, x: Value) -> Value:
        z = (x - self.mu) / self.sigma
        return -0.5 * z * z

    def log_constant(self) -> float:
        return -log(self.sigma * sqrt(2 * pi))

    def proper(self) -> bool:
        return self.sigma < inf

    def support(self) -> tuple[float, float]:
        return -inf, inf

    def tails(self) -> Tails:
        return Tails(high=ALWAYS, growth=ALWAYS) if self.proper() else Tails()

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.normal(self.mu, self.sigma, size)

    def tail(self, x: Value, upper: bool) -> Value:
        return special.ndtr((x - self.mu) / self.sigma * (-1 if upper else 1))

    def quantile(self, p: Value, upper: bool) -> Value:
        return self.mu + self.sigma * special.ndtri(p) * (-1 if upper else 1)


class UniformKernel(NamedTuple):
    lower: Any
    upper: Any

    def log_density(self, xp: Backend, x: Value) -> Value:
        """Within the support, to which an unknown's coordinate keeps it."""
        return 0.0 * x

    def log_constant(self) -> float:
        return -log(self.upper - self.lower)

    def proper(self) -> bool:
        return True

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def tails(self) -> Tails:
        return Tails(ALWAYS if self.lower > 0 else sharp(1.0), ALWAYS, ALWAYS)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.uniform(self.lower, self.upper, size)

    def tail(self, x: Value, upper: bool) -> Value:
        length = self.upper - x if upper else x - self.lower
        return np.clip(length / (self.upper - self.lower), 0.0, 1.0)

    def quantile(self, p: Value, upper: bool) -> Value:
        length = p * (self.upper - self.lower)
        return self.upper - length if upper else self.lower + length


class ForeignKernel(NamedTuple):
    """A PreliZ distribution. NUTS uses its PyMC form; these derivatives only find the mode.

    PreliZ computes with PyTensor functions that it shares between threads, and that have state.
    """

    distribution: Any

    def log_density(self, xp: Backend, x: Value) -> Value:
        def density(at: np.ndarray) -> np.ndarray:
            with compiling():
                return np.array(self.distribution.logpdf(np.ravel(at))).reshape(np.shape(at))

        if not isinstance(x, Jet):
            return density(x)
        low, high = self.support()
        room = np.minimum(x.value - low, high - x.value)
        step = 1e-4 * np.minimum(room, np.maximum(np.abs(x.value), low == -inf))
        left, middle, right = (density(x.value + side * step) for side in (-1, 0, 1))
        return x.chain(middle, (right - left) / (2 * step), (left - 2 * middle + right) / step**2)

    def log_constant(self) -> float:
        return 0.0

    def proper(self) -> bool:
        return True

    def support(self) -> tuple[float, float]:
        low, high = self.distribution.support
        # PreliZ writes an open end at zero as machine epsilon.
        return 0.0 if abs(low) <= np.finfo(float).eps else float(low), float(high)

    def tails(self) -> Tails:
        return Tails()

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        with compiling():
            return np.array(self.distribution.rvs(size, random_state=rng))

    def tail(self, x: Value, upper: bool) -> Value:
        with compiling():
            return np.array((self.distribution.sf if upper else self.distribution.cdf)(x))

    def quantile(self, p: Value, upper: bool) -> Value:
        with compiling():
            return np.array((self.distribution.isf if upper else self.distribution.ppf)(p))


Kernel = GammaKernel | LogNormalKernel | NormalKernel | UniformKernel | ForeignKernel
