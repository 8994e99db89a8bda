"""What the mixtures of gamma and of beta laws have in common."""

import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from scipy import optimize, special

from mixzoo.numerics.backend import logsumexp, slices
from mixzoo.numerics.marginal import Marginal, core
from mixzoo.numerics.solve import LOG_HUGE, increasing_root
from mixzoo.numerics.tabulated import Elementwise
from mixzoo.numerics.tails import Tails


class TwoParameterMixture(Marginal):
    """A mixture over the last axis of laws with parameters ``a`` and ``b``, ordered along it."""

    def __init__(self, log_p: np.ndarray, a: Any, b: Any) -> None:
        self.log_p, self.a, self.b = log_p, a, b
        self._powers: dict[float, Any] = {}
        kept, zeros = core(log_p), np.zeros(log_p.shape)
        self.core = [(x + zeros)[..., kept] for x in (np.exp(log_p), a, b)]
        """The terms that matter to anything bounded: probabilities and parameters."""

    def _cdfs(self, a: np.ndarray, b: np.ndarray, x: Any) -> np.ndarray:
        raise NotImplementedError

    def _quantiles(self, a: np.ndarray, b: np.ndarray, q: float) -> np.ndarray:
        raise NotImplementedError

    def _log_power(self, c: float) -> Any:
        raise NotImplementedError

    def _like(self, log_p: np.ndarray, a: np.ndarray, b: np.ndarray) -> Self:
        return type(self)(log_p, a, b)

    def tails(self) -> Tails:
        """Of one mixture, whose heaviest term decides them."""
        raise NotImplementedError

    def rows(self) -> Iterator[Self]:
        """Each mixture of a batch, alone."""
        return map(self._like, *np.broadcast_arrays(self.log_p, self.a, self.b))

    def _terms(self) -> list[np.ndarray]:
        """Of one mixture: log p, a and b, for all that may matter however far out in a tail."""
        return [x[self.log_p > -LOG_HUGE] for x in np.broadcast_arrays(self.log_p, self.a, self.b)]

    def shortest(self, level: float) -> tuple[Any, Any]:
        if self.log_p.ndim == 1:
            return super().shortest(level)
        lower, upper = np.array([each.shortest(level) for each in self.rows()]).T
        return lower, upper

    def log_power(self, c: float) -> Any:
        if c not in self._powers:  # the losses and their risks share a few moments
            self._powers[c] = self._log_power(c)
        return self._powers[c]

    def cdf(self, x: Any) -> Any:
        p, a, b = self.core
        return np.vecdot(p, self._cdfs(a, b, np.expand_dims(x, -1)))

    def quantile(self, q: float) -> Any:
        p, a, b = self.core
        ends = self._quantiles(a[..., [0, -1]], b[..., [0, -1]], q)
        ends = np.log(np.minimum(np.maximum(ends, 1e-300), 1e300))
        low, high = ends.min(axis=-1) - 1e-9, ends.max(axis=-1) + 1e-9
        if p.ndim == 1:
            target = special.ndtri(q)

            def excess(log_x: float) -> float:
                """On the normal scale, where it is nearly a straight line."""
                return (
                    special.ndtri(
                        min(max(p @ self._cdfs(a, b, math.exp(log_x)), 1e-300), 1 - 1e-16)
                    )
                    - target
                )

            try:
                return math.exp(optimize.brentq(excess, low, high, xtol=1e-13))
            except ValueError:  # the ends coincide, or underflow
                return math.exp((low + high) / 2)

        def excesses(log_x: np.ndarray, i: np.ndarray) -> np.ndarray:
            return np.vecdot(p[i], self._cdfs(a[i], b[i], np.exp(log_x)[:, None])) - q

        return np.exp(increasing_root(excesses, low, high, np.arange(len(p))))


def total_variance(p: np.ndarray, means: np.ndarray, variances: np.ndarray) -> Any:
    """Of a mixture, from those of its terms along the last axis."""
    return np.vecdot(p, variances + (means - np.vecdot(p, means)[..., None]) ** 2)


def log_mixture(log_terms: Elementwise, size: int) -> Elementwise:
    """The log of a sum of so many terms, whose logs a function gives for a column of points."""
    return lambda v: np.concatenate(
        [logsumexp(log_terms(v[part, None])) for part in slices(len(v), size, budget=2**17)]
    )
