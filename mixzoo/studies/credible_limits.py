"""The exact credible limits of one parameter, for many replicates at once.

Each replicate's posterior is a mixture of gamma or of beta laws. A search for a quantile starts
from the one such law that has the mixture's mean and variance, so one or two steps suffice.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy import special

from mixzoo.engines.exact.gamma import GammaMixture
from mixzoo.engines.exact.mixed import TwoParameterMixture
from mixzoo.errors import tail_areas

_NEGLIGIBLE = 1e-9
_MOST_STEPS = 200
_SETTLED = 0.01
"""In standard deviations. The error after so small a step of Halley's is about its cube."""
_TRIED, _HALVINGS = 8, 14

Curves = tuple[np.ndarray, np.ndarray, np.ndarray]
"""By term: the cdf, the density, and the slope of its logarithm."""


def equal_tailed(batches: Sequence[TwoParameterMixture], level: float) -> np.ndarray:
    laws = _mixtures(batches)
    return np.sort(np.column_stack([laws.value(laws.quantile(q)) for q in tail_areas(level)]))


def shortest(batches: Sequence[TwoParameterMixture], level: float) -> np.ndarray:
    """Near the best of a few splits of the tails, it is where the ends are equally dense."""
    laws, step = _mixtures(batches), (1 - level) / _TRIED

    def ends(below: float | np.ndarray) -> np.ndarray:
        return np.array([laws.quantile(below), laws.quantile(below + level)])

    tried = step * (np.arange(_TRIED) + 0.5)
    best = tried[np.argmin([np.ptp(laws.value(ends(below)), axis=0) for below in tried], axis=0)]
    low, high = np.maximum(best - step, 0), np.minimum(best + step, 1 - level)
    for _ in range(_HALVINGS):
        first, last = map(laws.density, ends(middle := (low + high) / 2))
        low, high = np.where(first < last, middle, low), np.where(first < last, high, middle)
    return np.sort(laws.value(ends((low + high) / 2)).T)


class _Mixtures(ABC):
    """Their terms end to end. A point ``v`` is on a scale that has no bounds."""

    spread: np.ndarray
    """By mixture, roughly the standard deviation of v."""

    def __init__(self, batches: Sequence[TwoParameterMixture]) -> None:
        kept = []
        for batch in batches:  # without the negligible terms at either end
            through = np.cumsum(p := batch.core[0], axis=1)
            kept.append((through > _NEGLIGIBLE) & (through - p < 1 - _NEGLIGIBLE))
        p, self.a, self.b = (
            np.concatenate([batch.core[i][each] for batch, each in zip(batches, kept, strict=True)])
            for i in range(3)
        )
        self.sizes = np.concatenate([each.sum(axis=1) for each in kept])
        self.owner = np.arange(len(self.sizes)).repeat(self.sizes)
        self.p = p / np.bincount(self.owner, p)[self.owner]

    @abstractmethod
    def value(self, v: np.ndarray) -> np.ndarray:
        """The parameter, which may fall as v rises."""

    @abstractmethod
    def _stretch(self, v: np.ndarray) -> np.ndarray:
        """The size of that one's slope, up to a constant."""

    @abstractmethod
    def _start(self, q: float | np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _curves(self, v: np.ndarray, terms: np.ndarray) -> Curves:
        """Of all the terms of some mixtures, with a point for each term."""

    def _moments(self, means: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = np.bincount(self.owner, self.p * means)
        return mean, np.bincount(self.owner, self.p * (variances + (means - mean[self.owner]) ** 2))

    def density(self, v: np.ndarray) -> np.ndarray:
        """The parameter's, up to a constant."""
        each = self._curves(v[self.owner], np.arange(len(self.owner)))[1]
        return np.bincount(self.owner, self.p * each) / self._stretch(v)

    def quantile(self, q: float | np.ndarray) -> np.ndarray:
        """Of v, by Halley's method within a bracket."""
        v, live = self._start(q), self.sizes > 1  # the start is one term's own quantile
        low, high = np.full(len(v), -np.inf), np.full(len(v), np.inf)
        for _ in range(_MOST_STEPS):
            if not len(rows := np.flatnonzero(live)):
                break
            terms, spread = np.flatnonzero(live[self.owner]), self.spread[rows]
            cdf, density, slope = self._curves(v[self.owner[terms]], terms)
            total, rise, bend = (
                np.bincount(self.owner[terms], self.p[terms] * each)[rows]
                for each in (cdf, density, density * slope)
            )
            short = np.broadcast_to(q, v.shape)[rows] - total
            low[rows] = np.where(short > 0, v[rows], low[rows])
            high[rows] = np.where(short > 0, high[rows], v[rows])
            step = short / rise / np.clip(1 + short * bend / rise**2 / 2, 0.5, 2)
            step = np.where(np.abs(step) < spread, step, np.sign(short) * spread)
            live[rows] = np.abs(step) > _SETTLED * spread
            ahead = v[rows] + step
            within = ~live[rows] | ((low[rows] < ahead) & (ahead < high[rows]))
            v[rows] = np.where(within, ahead, (low[rows] + high[rows]) / 2)
        return v


class _Gammas(_Mixtures):
    """v is the log of the gamma variable. The terms of a mixture have one shape."""

    def __init__(self, batches: Sequence[TwoParameterMixture], power: float, unit: float) -> None:
        super().__init__(batches)
        self.power, self.unit = power, unit
        self.log_scale = special.gammaln(self.a[np.cumsum(self.sizes) - 1])[self.owner]
        self.mean, variance = self._moments(self.a / self.b, self.a / self.b**2)
        self.shape = self.mean**2 / variance
        self.spread = np.fmax(self.shape, self.a[np.cumsum(self.sizes) - 1]) ** -0.5

    def value(self, v: np.ndarray) -> np.ndarray:
        return self.unit * np.exp(v / self.power)

    def _stretch(self, v: np.ndarray) -> np.ndarray:
        return self.value(v)

    def _start(self, q: float | np.ndarray) -> np.ndarray:
        quantile = np.maximum(special.gammaincinv(self.shape, q), 1e-12 * (self.sizes > 1))
        return np.log(quantile * self.mean / self.shape)

    def _curves(self, v: np.ndarray, terms: np.ndarray) -> Curves:
        a, y = self.a[terms], self.b[terms] * np.exp(v)
        return special.gammainc(a, y), np.exp(a * np.log(y) - y - self.log_scale[terms]), a - y


class _Betas(_Mixtures):
    """v is the log-odds. From one term of a mixture to the next, a rises by 1 and b falls by 1."""

    def __init__(self, batches: Sequence[TwoParameterMixture]) -> None:
        super().__init__(batches)
        self.log_scale, total = special.betaln(self.a, self.b), self.a + self.b
        mean, variance = self._moments(self.a / total, self.a * self.b / total**2 / (total + 1))
        size = mean * (1 - mean) / variance - 1
        self.shapes = size * mean, size * (1 - mean)
        self.spread = (total[np.cumsum(self.sizes) - 1] * mean * (1 - mean)) ** -0.5

    def value(self, v: np.ndarray) -> np.ndarray:
        return special.expit(v)

    def _stretch(self, v: np.ndarray) -> np.ndarray:
        return special.expit(v) * special.expit(-v)

    def _start(self, q: float | np.ndarray) -> np.ndarray:
        return special.logit(np.clip(special.betaincinv(*self.shapes, q), 1e-12, 1 - 1e-12))

    def _curves(self, v: np.ndarray, terms: np.ndarray) -> Curves:
        """Each cdf is the one before it less a binomial probability."""
        a, b, x = self.a[terms], self.b[terms], special.expit(v)
        density = np.exp((a + b) * np.log(x) - b * v - self.log_scale[terms])
        starts = np.diff(self.owner[terms], prepend=-1) > 0
        steps = np.where(np.roll(starts, -1), 0, density / (a * (1 - x)))
        lost = np.cumsum(steps) - steps
        first = special.betainc(a[starts], b[starts], x[starts]) + lost[starts]
        return first[np.cumsum(starts) - 1] - lost, density, a - (a + b) * x


def _mixtures(batches: Sequence[TwoParameterMixture]) -> _Mixtures:
    if isinstance(first := batches[0], GammaMixture):
        return _Gammas(batches, first.power, first.reference)
    return _Betas(batches)
