"""The number of failures among groups of units that fail independently."""

from typing import Protocol

import numpy as np
from scipy import special

from mixzoo.numerics.backend import CACHED, slices

_WIDE = 25.0
"""From this variance on, a second-order Edgeworth series is right to about 1e-4."""
_MOST_GROUPS = 2000
_RARE = 0.25


def pooled(p: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of very many groups, those of nearly the same chance as one. That keeps the mean exactly."""
    if len(units) <= _MOST_GROUPS:
        return p, units
    order = np.argsort(p.mean(axis=0))
    first = np.unique(np.sin(np.linspace(0, np.pi / 2, 400, endpoint=False)) * len(units) // 1)
    total = np.add.reduceat(units[order], first.astype(int))
    return np.add.reduceat((p * units)[:, order], first.astype(int), axis=1) / total, total


class Count(Protocol):
    """The law of a number of failures, for each draw."""

    mean: np.ndarray
    variance: np.ndarray
    total: float
    """The most that it can be."""

    def at_most(self, k: float) -> np.ndarray: ...


class MatchedCount:
    """The binomial, Poisson or negative binomial law with this mean and variance."""

    total = np.inf

    def __init__(self, mean: np.ndarray, variance: np.ndarray) -> None:
        self.mean, self.variance = mean, variance
        ratio = np.maximum(variance, 1e-300) / np.maximum(mean, 1e-300)
        self._ratio = np.where(np.abs(ratio - 1) < 1e-6, 1 + 1e-6, np.maximum(ratio, 1e-9))
        self._size = np.maximum(mean, 1e-300) / np.abs(1 - self._ratio)

    def at_most(self, k: float) -> np.ndarray:
        ratio, size = self._ratio, self._size
        narrow = special.betainc(np.maximum(size - k, 1e-300), k + 1, np.minimum(ratio, 1))
        # Wear-out makes a count more regular than that, yet leaves it no greatest value.
        scale = np.maximum(self.variance - 1 / 12, 1e-300) / np.maximum(self.mean, 1e-300)
        is_regular = (ratio < 0.7) & (self.mean > 1) & (self.variance > 0.25)
        narrow = np.where(
            is_regular, special.gammainc(self.mean / scale, (k + 0.5) / scale), narrow
        )
        return np.where(ratio < 1, narrow, special.betainc(size, k + 1, 1 / np.maximum(ratio, 1)))

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """One for each draw."""
        trials = np.ceil(np.minimum(self._size, 1e15)).astype(np.int64)
        narrow = rng.binomial(trials, np.minimum(self.mean / trials, 1))
        wide = rng.poisson(rng.gamma(self._size, np.maximum(self._ratio - 1, 0)))
        return np.where(self._ratio < 1, narrow, wide)


class FailureCount:
    """A sum of binomials for each draw: ``p`` is draws by groups, ``units`` is by group."""

    def __init__(self, p: np.ndarray, units: np.ndarray) -> None:
        p, units = pooled(p, units)
        self.p, self.units, self.total = p, units, units.sum()
        spread = p * (1 - p)
        self.mean, self.variance = p @ units, spread @ units
        if len(units) > 1:
            self._third, self._fourth = (
                (spread * (1 - 2 * p)) @ units,
                (spread * (1 - 6 * spread)) @ units,
            )
            self._narrow = np.flatnonzero(self.variance < _WIDE)
            self._first, self._table = self._tabulated()

    def _tabulated(self) -> tuple[np.ndarray, np.ndarray]:
        """The distribution function on a window about each mean, from the characteristic
        function."""
        narrow = self._narrow
        half = int(6 * np.sqrt(self.variance[narrow].max(initial=0.0))) + 8
        half = min(half, int(self.total) // 2 + 1)
        size = 2 * half + 1
        first = np.clip(np.round(self.mean[narrow]) - half, 0, max(self.total + 1 - size, 0))
        angle, table = 2 * np.pi * np.arange(half + 1) / size, np.empty((len(narrow), size))
        for part in slices(len(narrow), len(self.units), CACHED):
            logs = _log_characteristic(self.p[narrow[part]], self.units, angle)
            table[part] = np.fft.irfft(np.exp(logs.conj() + 1j * first[part, None] * angle), size)
        return first, np.cumsum(np.where(table > 1e-14, table, 0.0), axis=1)

    def at_most(self, k: float) -> np.ndarray:
        """P(N <= k) for each draw."""
        if not 0 <= k < self.total:
            return np.full(len(self.p), float(k >= 0))
        if len(self.units) == 1:
            return special.betainc(self.total - k, k + 1, 1 - self.p[:, 0])
        sd = np.sqrt(self.variance)
        z, skew, excess = (k + 0.5 - self.mean) / sd, self._third / sd**3, self._fourth / sd**4
        series = (
            skew * (z**2 - 1) / 6
            + excess * (z**3 - 3 * z) / 24
            + skew**2 * (z**5 - 10 * z**3 + 15 * z) / 72
            - z / (24 * self.variance)
        )
        result = special.ndtr(z) - np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * series
        at = np.clip(k - self._first, -1, self._table.shape[1] - 1).astype(int)
        result[self._narrow] = np.where(
            at < 0, 0.0, self._table[np.arange(len(at)), at] / self._table[:, -1]
        )
        return np.clip(result, 0, 1)


def _log_characteristic(p: np.ndarray, units: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """Draws by angles: the sum over units of ``log(1 + p z)``, where ``z = exp(i angle) - 1``.

    For rare failures it is a series in z, whose terms are sums of the powers of p.
    """
    z, is_rare = np.expm1(1j * angle), p.max(axis=0) < _RARE
    rare, power = p[:, is_rare], p[:, is_rare] * units[is_rare]
    sums: list[np.ndarray] = []
    while len(sums) < 1 or sums[-1].max() * 2.0 ** len(sums) > 1e-13:
        sums.append(power.sum(axis=1))
        power *= rare
    k = np.arange(1, len(sums) + 1)[:, None]
    total = np.column_stack(sums) @ (-((-z) ** k) / k)
    common, units = p[:, None, ~is_rare], units[~is_rare]
    for part in slices(len(p), common.shape[-1] * len(z), CACHED):
        own, z_real = common[part], z.real[:, None]
        total[part] += 0.5 * np.log1p(2 * own * (1 - own) * z_real) @ units
        total[part] += 1j * (np.arctan2(own * z.imag[:, None], 1 + own * z_real) @ units)
    return total
