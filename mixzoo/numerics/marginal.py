"""The distribution of one quantity, as far as a loss function needs it."""

import functools
from typing import Any

import numpy as np
from scipy import special

from mixzoo.numerics.backend import logsumexp, quiet
from mixzoo.numerics.solve import weighted_quantile
from mixzoo.numerics.tabulated import Tabulated


class Marginal:
    """Each method gives one number, or an array of them for a batch of distributions."""

    def log_power(self, c: float) -> Any:
        """log E[x^c]."""
        raise NotImplementedError

    def log_exp(self, t: float) -> Any:
        """log E[exp(t x)]."""
        raise NotImplementedError

    def mean_log(self) -> Any:
        """E[log x]."""
        raise NotImplementedError

    def var_log(self) -> Any:
        """Var[log x]."""
        raise NotImplementedError

    def quantile(self, q: float) -> Any:
        raise NotImplementedError

    def cdf(self, x: Any) -> Any:
        raise NotImplementedError

    def deviation(self, d: Any) -> Any:
        """E|x - d|, at the median d."""
        raise NotImplementedError

    def shortest(self, level: float) -> tuple[Any, Any]:
        """The ends of the shortest interval that holds this probability.

        If all are infinitely long, it is the one that starts last.
        """
        assert self.table is not None
        return self.table.shortest(level)

    @functools.cached_property
    def table(self) -> Tabulated | None:
        """One distribution, for what has no closed form. Draws have none, and need none."""
        return self._tabulated()

    def _tabulated(self) -> Tabulated | None:
        return None

    def mean(self) -> Any:
        return np.exp(self.log_power(1))

    def var(self) -> Any:
        first = self.log_power(1)
        return np.exp(2 * first) * np.expm1(self.log_power(2) - 2 * first)


def log_mean_exp(log_p: Any, x: np.ndarray) -> np.ndarray:
    """log of the sum of p exp(x), keeping its relative accuracy when every x is tiny."""
    small = np.abs(x).max(axis=-1) < 0.1
    wide = logsumexp(log_p + x)
    return (
        np.where(small, np.log1p(np.sum(np.exp(log_p) * np.expm1(x), axis=-1)), wide)
        if small.any()
        else wide
    )


def log_rising(a: Any, c: float) -> np.ndarray:
    """log of Gamma(a + c) / Gamma(a); infinite where that moment of a gamma law is."""
    direct = np.log(special.poch(a, c))
    if (fine := np.isfinite(direct) & (a > -c)).all():
        return direct
    return np.where(
        a > -c, np.where(fine, direct, special.gammaln(a + c) - special.gammaln(a)), np.inf
    )


def core(log_p: np.ndarray) -> slice:
    """The stretch of the last axis outside which the probabilities are negligible."""
    kept = np.flatnonzero((log_p > -60).reshape(-1, log_p.shape[-1]).any(axis=0))
    return slice(kept[0], kept[-1] + 1)


class Sample(Marginal):
    """Draws along the last axis, equally weighted or not."""

    def __init__(self, x: np.ndarray, weights: np.ndarray | None = None) -> None:
        self.x, self.weights = x, weights
        self.p = np.full(x.shape[-1], 1 / x.shape[-1]) if weights is None else weights

    def log_power(self, c: float) -> Any:
        return logsumexp(np.log(self.p) + c * np.log(self.x))

    def log_exp(self, t: float) -> Any:
        return log_mean_exp(np.log(self.p), t * self.x)

    def mean_log(self) -> Any:
        return np.log(self.x) @ self.p

    def var_log(self) -> Any:
        return Sample(np.log(self.x), self.weights).var()

    def quantile(self, q: float) -> Any:
        return weighted_quantile(self.x, q, self.weights)

    def cdf(self, x: Any) -> Any:
        return (self.x <= np.asarray(x)[..., None]) @ self.p

    def deviation(self, d: Any) -> Any:
        return np.abs(self.x - np.expand_dims(d, -1)) @ self.p

    def shortest(self, level: float) -> tuple[Any, Any]:
        rows = self.x.reshape(-1, self.x.shape[-1])
        weights = None if self.weights is None or not np.ptp(self.weights) else self.weights
        ends = np.array([_shortest_run(row, weights, level) for row in rows])
        lower, upper = ends.T.reshape(2, *self.x.shape[:-1])
        return lower, upper

    def mean(self) -> Any:
        return self.x @ self.p

    def var(self) -> Any:
        return (self.x - np.expand_dims(self.mean(), -1)) ** 2 @ self.p


@quiet
def _shortest_run(x: np.ndarray, weights: np.ndarray | None, level: float) -> tuple[float, float]:
    """The ends of the shortest run of sorted draws that holds more than this probability."""
    if weights is None:
        x, apart = np.sort(x), min(int(level * len(x)), len(x) - 1)
        lower, upper = x[: len(x) - apart], x[apart:]
    else:
        order = np.flatnonzero(weights)[np.argsort(x[weights > 0])]
        x, through = x[order], np.cumsum(weights[order])
        before = np.append(0.0, through[:-1])
        last = np.searchsorted(through, before + level * through[-1], side="right")
        last[0] = min(last[0], len(x) - 1)
        lower, upper = x[last < len(x)], x[last[last < len(x)]]
    if np.isnan(x[-1]):
        return np.nan, np.nan
    widths = np.fmin(upper - lower, np.inf)
    best = int(np.argmin(widths))
    if np.isinf(widths[best]) and upper[-1] == np.inf and lower[-1] > -np.inf:
        best = -1
    return lower[best], upper[best]
