"""A distribution as a table of its density, from which any expectation or interval follows."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import interpolate, optimize, special

from mixzoo.numerics.backend import quiet
from mixzoo.numerics.gauss import USUAL_NODES, gauss_panels

Elementwise = Callable[[np.ndarray], np.ndarray]

_TINY = 1e-300
_DEEPEST = 720.0
"""A log density so far below its peak is as good as minus infinity."""
_TOLERANCE = 1e-6
_MOST_ROUNDS, _MOST_KNOTS = 40, 800
_FIRST_STEP = 0.25
_LEAST_ATOM = 1e-9
_SCANNED = 400


class Nodes(NamedTuple):
    """Values with probabilities that sum to 1."""

    x: np.ndarray
    p: np.ndarray


@dataclass(frozen=True)
class Tabulated:
    """The law of ``x = value(v)``, where v has a density that is smooth between the knots."""

    knots: np.ndarray
    density: Elementwise
    """Of v, up to a constant."""
    value: Elementwise
    """It increases."""
    ends: tuple[float, float]
    """The least and greatest values that x can take."""
    atoms: tuple[float, float] = (0.0, 0.0)
    """The probabilities of those two values themselves."""
    masses: np.ndarray | None = None
    """The probability between each knot and the next, if that is known better than the density."""

    def _panels(self, splits: np.ndarray, points: int = USUAL_NODES) -> tuple[np.ndarray, ...]:
        """With each gap between knots split so many ways: the edges; and by panel and point,
        Gauss's nodes and their probabilities."""
        gap = np.repeat(np.arange(len(splits)), splits)
        edges = np.interp(np.arange(len(gap) + 1), np.cumsum([0, *splits]), self.knots)
        v, shares = gauss_panels(edges[:-1], edges[1:], points)
        p = (self.density(v) * shares * np.diff(edges)).T
        if self.masses is None:
            return edges, v.T, p / p.sum()
        totals = np.maximum(np.bincount(gap, p.sum(axis=1)), _TINY**1.05)
        return edges, v.T, p / totals[gap, None] * self.masses[gap, None]

    @functools.cached_property
    def _shares(self) -> np.ndarray:
        """Of each gap: its probability over the greatest."""
        masses = self._panels(np.ones(len(self.knots) - 1, int))[2].sum(axis=1)
        return masses / masses.max()

    @quiet
    def nodes(self, fineness: int = 1, points: int = USUAL_NODES) -> Nodes:
        """A quadrature rule, in order. ``fineness`` multiplies the nodes where they matter."""
        splits = np.ceil(np.maximum(fineness * self._shares**0.2, fineness**0.5)).astype(int)
        _, v, p = self._panels(splits, points)
        x = np.concatenate([self.ends[:1], self.value(v.ravel()), self.ends[1:]])
        p = np.concatenate([self.atoms[:1], p.ravel(), self.atoms[1:]])
        return Nodes(x[p > _TINY], p[p > _TINY] / p.sum())

    @functools.cached_property
    def _cumulative(self) -> tuple[np.ndarray, np.ndarray]:
        """Values of v, and the probability up to each."""
        edges, _, p = self._panels(np.full(len(self.knots) - 1, 8))
        return edges, self.atoms[0] + np.cumsum([0, *p.sum(axis=1)])

    def _quantiles(self, q: np.ndarray) -> np.ndarray:
        """By Newton's method, each within its own panel."""
        edges, below = self._cumulative
        panel = np.clip(np.searchsorted(below, q) - 1, 0, len(edges) - 2)
        start, stop = edges[panel], edges[panel + 1]

        def integral(end: np.ndarray) -> np.ndarray:
            v, shares = gauss_panels(start, end)
            return (self.density(v) * shares).sum(axis=0) * (end - start)

        share = np.clip(np.nan_to_num((q - below[panel]) / (below[panel + 1] - below[panel])), 0, 1)
        v, target = start + share * (stop - start), share * integral(stop)
        for _ in range(3):
            v = np.clip(v - np.nan_to_num((integral(v) - target) / self.density(v)), start, stop)
        at_ends = [q <= self.atoms[0], (q >= 1) | (q > 1 - self.atoms[1])]
        return np.select(at_ends, self.ends, self.value(v))

    @quiet
    def shortest(self, level: float) -> tuple[float, float]:
        """The ends of the shortest interval that holds this probability.

        If all are infinitely long, it is the one that starts last.
        """

        def ends(left_out: np.ndarray | float) -> np.ndarray:
            """When this share of the probability outside the interval lies below it."""
            return self._quantiles(np.array([left_out, np.subtract(left_out, 1)]).T * rest + [0, 1])

        def width(left_out: np.ndarray | float) -> np.ndarray:
            return np.fmin(np.diff(ends(left_out))[..., 0], np.inf)

        rest, scanned = 1 - level, np.linspace(0, 1, _SCANNED + 1)
        widths = width(scanned)
        best = int(np.argmin(widths))
        if np.isinf(widths[best]):
            left_out = 1.0
        else:
            bounds = scanned[max(best - 1, 0)], scanned[min(best + 1, _SCANNED)]
            found = optimize.minimize_scalar(width, bounds=bounds, options={"xatol": 1e-10})
            left_out = found.x if found.fun < widths[best] * (1 - 1e-12) else scanned[best]
            slack = 1e-9 if self.masses is None else _TOLERANCE
            if min(widths[[0, -1]]) <= found.fun * (1 + slack):  # the density is highest at an end
                left_out = float(widths[-1] < widths[0])
        lower, upper = ends(left_out)
        return float(lower), float(upper)


def _spread_out(centre: float, width: float, low: float, high: float) -> np.ndarray:
    """Knots from low to high, dense near the centre and sparse in the tails."""
    first, last = np.arcsinh((np.array([low, high]) - centre) / width)
    t = np.linspace(first, last, 4 + int((last - first) / _FIRST_STEP))
    return centre + width * np.sinh(t)


def _refined(
    function: Elementwise,
    knots: np.ndarray,
    y: np.ndarray,
    allowance: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """More knots, and the function there, until a spline foretells it halfway between them.

    ``allowance(y, knots)`` multiplies the tolerance in each gap.
    """
    middles = (knots[:-1] + knots[1:]) / 2
    checks = function(middles)
    for _ in range(_MOST_ROUNDS):
        errors = np.abs(interpolate.CubicSpline(knots, y)(middles) - checks)
        divisible = np.diff(knots) > 1e-12 * (1 + np.abs(middles))
        rough = np.flatnonzero((errors > _TOLERANCE * allowance(y, knots)) & divisible)
        if not len(rough) or len(knots) > _MOST_KNOTS:
            break
        knots = np.insert(knots, rough + 1, middles[rough])
        y = np.insert(y, rough + 1, checks[rough])
        checks[rough] = np.nan
        middles, checks = (knots[:-1] + knots[1:]) / 2, np.insert(checks, rough, np.nan)
        checks[np.isnan(checks)] = function(middles[np.isnan(checks)])
    between = np.arange(1, len(knots))
    return np.insert(knots, between, middles), np.insert(y, between, checks)


def log_spline(knots: np.ndarray, log_density: np.ndarray) -> Elementwise:
    """The density between the knots. It cannot swing far above its neighbours at a cliff."""
    spline = interpolate.CubicSpline(knots, log_density)
    ceilings = np.maximum(log_density[:-1], log_density[1:]) + 1

    def density(v: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(spline(v), ceilings[np.searchsorted(knots[1:-1], v)]))

    return density


@quiet
def from_log_density(
    log_density: Elementwise,
    centre: float,
    width: float,
    value: Elementwise,
    ends: tuple[float, float],
) -> Tabulated:
    """From the log density of v, which has about this mean and standard deviation."""
    knots = _spread_out(centre, width, centre - 3000 * width, centre + 3000 * width)
    y = log_density(knots)
    peak = y.max()
    held = np.flatnonzero(y > peak - _DEEPEST)
    kept = slice(max(held[0] - 1, 0), held[-1] + 2)
    knots, y = _refined(
        lambda v: np.fmax(log_density(v) - peak, -_DEEPEST),
        knots[kept],
        np.fmax(y[kept] - peak, -_DEEPEST),
        lambda y, _: (1 + y.max() - np.maximum(y[:-1], y[1:])) ** 2,
    )
    return Tabulated(knots, log_spline(knots, y - y.max()), value, ends)


@quiet
def from_tails(
    tail: Callable[[np.ndarray, bool], np.ndarray],
    centre: float,
    width: float,
    reach: tuple[float, float],
    value: Elementwise,
    ends: tuple[float, float],
) -> Tabulated:
    """From ``tail(v, upper)``, the probability above v or up to it. The density may jump.

    What lies beyond ``reach`` is taken to be at the ends.
    """

    def normal_score(v: np.ndarray) -> np.ndarray:
        z = special.ndtri(np.clip(tail(v, False), _TINY, 1))
        z[z > 3] = -special.ndtri(np.maximum(tail(v[z > 3], True), _TINY))
        return z

    def allowance(z: np.ndarray, knots: np.ndarray) -> np.ndarray:
        """Each gap gets its true probability, so a narrow one need not say just where it lies.
        Far out, a tail may be mostly rounding."""
        squares, gaps = np.minimum(z[:-1] ** 2, z[1:] ** 2), np.diff(knots) / width
        return np.where((squares > 30) & (gaps < 1), np.inf, (1 + squares) ** 2 * (1 + 0.1 / gaps))

    knots = _spread_out(centre, width, *reach)
    knots, z = _refined(normal_score, knots, normal_score(knots), allowance)
    z = np.maximum.accumulate(z)
    score = interpolate.CubicSpline(knots, z)

    def density(v: np.ndarray) -> np.ndarray:
        return np.maximum(np.exp(-0.5 * score(v) ** 2) * score(v, 1), _TINY)

    below, above = special.ndtr(z), special.ndtr(-z)
    masses = np.where(z[1:] < 0, np.diff(below), -np.diff(above))
    low, high = (float(mass) if mass > _LEAST_ATOM else 0.0 for mass in (below[0], above[-1]))
    return Tabulated(knots, density, value, ends, (low, high), masses)
