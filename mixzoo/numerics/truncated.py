"""A prior kept between two bounds, and scaled to have all its mass there."""

from math import inf
from typing import NamedTuple

import numpy as np

from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.kernels import Kernel

_LARGEST = 1e300
"""A very vague prior has draws beyond what a float can hold. They are kept, at this or its
reciprocal."""


class Truncated(NamedTuple):
    """All but ``log_density`` need a proper kernel."""

    kernel: Kernel
    lower: float = -inf
    upper: float = inf

    @property
    def is_whole(self) -> bool:
        """Whether the bounds leave out nothing."""
        first, last = self.kernel.support()
        return self.lower <= first and last <= self.upper

    @quiet
    def _tails(self) -> tuple[bool, float, float]:
        """Whether the upper tail is the more precise here, and its area at each bound."""
        first, last = self.kernel.support()
        upper = self.lower > first and bool(self.kernel.tail(self.lower, upper=True) < 0.5)
        start = float(upper) if self.lower <= first else self.kernel.tail(self.lower, upper)
        end = float(not upper) if self.upper >= last else self.kernel.tail(self.upper, upper)
        return upper, float(start), float(end)

    @quiet
    def log_mass(self) -> float:
        """Of the kernel's own law, between the bounds."""
        if self.is_whole:
            return 0.0
        _, start, end = self._tails()
        return float(np.log(abs(end - start)))

    def log_constant(self) -> float:
        """What the kernel's ``log_density`` lacks."""
        return self.kernel.log_constant() - self.log_mass()

    @quiet
    def log_density(self, x: np.ndarray) -> np.ndarray:
        """With its constant, if it has one."""
        kernel, (first, last) = self.kernel, self.kernel.support()
        within = (x >= max(first, self.lower)) & (x <= min(last, self.upper))
        constant = self.log_constant() if kernel.proper() else 0.0
        return np.where(within, kernel.log_density(Numbers, x) + constant, -inf)

    @quiet
    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if self.is_whole:
            draws = self.kernel.sample(rng, size)
        else:
            upper, start, end = self._tails()
            draws = self.kernel.quantile(start + (end - start) * rng.random(size), upper)
        least = max(self.lower, 1 / _LARGEST) if self.lower >= 0 else max(self.lower, -_LARGEST)
        return np.clip(draws, least, min(self.upper, _LARGEST))
