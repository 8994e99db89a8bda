"""Survival with no model: Kaplan-Meier, or Turnbull's estimate with intervals or cutoffs."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from mixzoo.data.lifedata import LifeData

_MOST_STEPS = 1000


class Steps(NamedTuple):
    """Survival falls to ``after`` between ``left`` and ``right``, which are equal for an exact
    time."""

    left: np.ndarray
    right: np.ndarray
    after: np.ndarray

    @property
    def before(self) -> np.ndarray:
        return np.concatenate([[1.0], self.after])[:-1]


def empirical_survival(data: LifeData, tolerance: float = 1e-8) -> Steps:
    """The curve, ignoring labels. Under truncation it is given failure within ``window``."""
    data = data.take(data.count > 0)
    return _kaplan_meier(data) if suits_kaplan_meier(data) else _turnbull(data, tolerance)


def suits_kaplan_meier(data: LifeData) -> bool:
    return bool(np.isnan(data.upper).all() and (data.cutoff == np.inf).all())


def window(data: LifeData, sf: Callable[[np.ndarray], np.ndarray]) -> tuple[float, float]:
    """A model's survival at the first entry and at the last cutoff, outside which the data say
    nothing. With neither, that is 1 and 0."""
    first, last = data.entry.min(), data.cutoff.max()
    top = float(np.ravel(sf(np.array([first])))[0]) if first > 0 else 1.0
    return top, float(np.ravel(sf(np.array([last])))[0]) if last < np.inf else 0.0


def positions(edges: np.ndarray, x: np.ndarray, side: Literal["left", "right"]) -> np.ndarray:
    """``np.searchsorted`` with the keys taken in order: at random, each one misses the cache."""
    order, result = np.argsort(x), np.empty(len(x), np.intp)
    result[order] = np.searchsorted(edges, x[order], side)
    return result


def _kaplan_meier(data: LifeData) -> Steps:
    times, position = np.unique(data.time[data.event], return_inverse=True)
    failures = np.bincount(position, data.count[data.event], len(times))
    # A unit is at risk of the failures after its entry, up to and including its own time.
    first = np.where(data.entry > 0, np.searchsorted(times, data.entry, "right"), 0)
    stop = positions(times, data.time, "right")
    at_risk = covering(np.minimum(first, stop - data.event), stop, data.count, len(times))
    return Steps(times, times, np.cumprod(1 - failures / at_risk))


def covering(first: np.ndarray, stop: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """For each cell, the total weight of the runs ``first <= cell < stop`` that hold it."""
    change = np.bincount(first, weights, size + 1) - np.bincount(stop, weights, size + 1)
    return np.cumsum(change)[:size]


class _Runs(NamedTuple):
    """Each row failed within one run of cells, and is in the data by failing within a wider one."""

    first: np.ndarray
    stop: np.ndarray
    entered: np.ndarray
    cut: np.ndarray
    units: np.ndarray

    def _chances(self, below: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own, wider = below[self.stop] - below[self.first], below[self.cut] - below[self.entered]
        return np.maximum(own, 1e-150), np.maximum(wider, 1e-150)

    def _loglik(self, below: np.ndarray) -> float:
        own, wider = self._chances(below)
        return self.units @ np.log(own / wider) if own.min() > 1e-150 else -np.inf

    def _self_consistent(self, below: np.ndarray) -> np.ndarray:
        """A step of EM, with unseen units added for truncation."""
        (own, wider), size = self._chances(below), len(below) - 1
        made = self.units / wider
        unseen = made.sum() - covering(self.entered, self.cut, made, size)
        mass = np.diff(below) * (covering(self.first, self.stop, self.units / own, size) + unseen)
        total = np.cumsum(np.maximum(mass, 0.0))
        return np.append(0.0, total / total[-1])

    def _minorant(self, below: np.ndarray) -> np.ndarray:
        """A step of the iterative convex minorant, halved until it gains."""
        (own, wider), size = self._chances(below), len(below)

        def at(ends: np.ndarray, values: np.ndarray) -> np.ndarray:
            return np.bincount(ends, self.units * values, size)[1:-1]

        slope = at(self.stop, 1 / own) - at(self.first, 1 / own)
        slope -= at(self.cut, 1 / wider) - at(self.entered, 1 / wider)
        bend = at(self.stop, own**-2) + at(self.first, own**-2) + 1e-9
        inner = optimize.isotonic_regression(below[1:-1] + slope / bend, weights=bend).x
        step, before = np.concatenate([[0], inner.clip(0, 1), [1]]) - below, self._loglik(below)
        trials = (below + step / 2**k for k in range(4))
        return next((x for x in trials if self._loglik(x) > before), below)

    def likeliest(self, size: int, tolerance: float) -> np.ndarray:
        """Each cell's mass. EM alone takes thousands of steps; see Wellner and Zhan, "A hybrid
        algorithm for computation of the nonparametric maximum likelihood estimator"."""
        below = np.linspace(0, 1, size + 1)
        for _ in range(_MOST_STEPS if size > 1 else 0):
            previous, below = below, self._minorant(self._self_consistent(below))
            if np.abs(below - previous).max() < tolerance:
                break
        return np.diff(below)


def _turnbull(data: LifeData, tolerance: float) -> Steps:
    """The maximum of the likelihood, which puts all its mass on the innermost intervals."""
    exact = data.event & np.isnan(data.upper)
    left = np.where(exact, np.nextafter(data.time, -1), data.time)
    right = np.where(exact, data.time, np.where(data.event, data.upper, np.inf))
    entry = np.where(data.entry > 0, np.minimum(data.entry, left), -1.0)
    starts = np.unique(np.concatenate([left, data.cutoff[data.cutoff < right.max()]]))
    ends = np.unique(np.concatenate([right, entry[entry > 0]]))
    following = ends[np.searchsorted(ends, starts, "right")]
    innermost = np.append(starts[1:] >= following[:-1], True)
    starts, ends = starts[innermost], following[innermost]
    runs = (
        np.searchsorted(starts, left),
        np.searchsorted(ends, right, "right"),
        np.searchsorted(starts, entry),
        np.searchsorted(ends, data.cutoff, "right"),
    )
    order = np.lexsort(runs)
    table = np.array(runs)[:, order]
    new = np.flatnonzero(np.diff(table, prepend=-1).any(axis=0))
    first, stop, entered, cut = table[:, new]
    mass = _Runs(first, stop, entered, cut, np.add.reduceat(data.count[order], new)).likeliest(
        len(starts), tolerance
    )
    finite = np.isfinite(ends)
    return Steps(
        np.maximum(starts, 0)[finite], ends[finite], np.clip(1 - np.cumsum(mass), 0, 1)[finite]
    )
