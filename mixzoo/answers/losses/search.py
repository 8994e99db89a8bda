"""The decision of least expected loss, when that may have kinks, flat stretches and noise.

Only differences between the expected losses of two decisions are taken, since the expected loss
itself may be infinite where the best decision is not.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize

from mixzoo.answers.losses.function import FunctionLoss
from mixzoo.answers.losses.growth import End, Growth, brought_in
from mixzoo.numerics.tabulated import Nodes

_EPS = np.finfo(float).eps
_MOST_RIVALS = 3
_LADDER = np.geomspace(1e-3, 1e40, 400)
_STEPS = np.cumsum(np.sqrt([8, 2, 3, 5, 1.1, 7, 1.3, 2.3, 1.7, 3.1]))
"""Uneven, so that they cannot keep time with the rounding."""


def _third_difference(at: np.ndarray) -> np.ndarray:
    """Weights that give 0 for any parabola, and leave independent errors at their size."""
    weights = 1 / (at[:, None] - at + np.eye(4)).prod(axis=1)
    return weights / np.linalg.norm(weights)


_THIRD_DIFFERENCES = np.array([*map(_third_difference, sliding_window_view(_STEPS, 4))])


class NoMinimum(Exception):
    """The expected loss falls for ever towards one ``side``, or else, for 0, has no one lowest
    point."""

    def __init__(self, side: int = 0) -> None:
        self.side = side


@dataclass(frozen=True)
class Scale:
    """A coordinate for decisions that has no bounds: the log, or asinh if they have a sign."""

    centre: float
    spread: float
    signed: bool

    def coordinate(self, d: np.ndarray) -> np.ndarray:
        return np.arcsinh((d - self.centre) / self.spread) if self.signed else np.log(d)

    def decision(self, u: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * np.sinh(u) if self.signed else np.exp(u)

    def near(self, d: float) -> float:
        """The spread about this decision: wider far out in a tail, and narrower close to 0."""
        spread = max(self.spread, abs(d - self.centre) / 4)
        return spread if self.signed else min(spread, d)

    def candidates(self, values: np.ndarray) -> np.ndarray:
        """These decisions, and ever farther ones on each side."""
        u = self.coordinate(values)
        first = 1.0 if self.signed else np.clip(self.spread / self.centre, 1e-3, 1)
        steps = np.geomspace(first, 130, 5 + int(-np.log10(first)))
        return self.decision(
            np.unique(np.clip([*u, *u.min() - steps, *u.max() + steps], -690, 690))
        )


@dataclass(frozen=True)
class Expectation:
    """A function's, over some nodes."""

    loss: FunctionLoss
    nodes: Nodes
    ends: list[tuple[End, Growth]]
    negligible: np.ndarray | None = None
    """The nodes that are left out if the loss has no value there, as at one that rounds to 1."""

    def about(self, d: float, *others: float) -> "Excess":
        """For comparing d with decisions as far off as these."""
        x, weights = brought_in(*self.nodes, self.ends, np.array([d, *others]))
        return Excess(self, x, weights, self.loss.at(d, x))

    def kept(self, terms: np.ndarray) -> np.ndarray:
        if self.negligible is None or np.isfinite(terms).all():
            return terms
        return np.where(self.negligible & ~np.isfinite(terms), 0.0, terms)


@dataclass(frozen=True)
class Excess:
    """The expected loss of any decision, over that of one whose losses are ``base``."""

    expectation: Expectation
    x: np.ndarray
    weights: np.ndarray
    base: np.ndarray

    def terms(self, d: float) -> np.ndarray:
        return self.expectation.kept(
            self.weights * (self.expectation.loss.at(d, self.x) - self.base)
        )

    def __call__(self, d: float) -> float:
        """Infinite for a decision at which the loss has no value."""
        total = float(self.terms(d).sum())
        return total if total < np.inf else np.inf

    @property
    def base_terms(self) -> np.ndarray:
        return self.expectation.kept(self.weights * self.base)

    @property
    def size(self) -> float:
        """Of the numbers whose differences are taken."""
        return float(np.abs(self.base_terms).sum())


class Valley(NamedTuple):
    """A decision between two that are worse."""

    low: float
    best: float
    high: float


def lowest(expectation: Expectation, scale: Scale, candidates: np.ndarray) -> Valley:
    """The best decision, as nearly as a search for the least value can tell."""
    found, *rivals = (
        _descended(expectation, scale, each) for each in _valleys(expectation, candidates)
    )
    for rival in rivals:
        if expectation.about(found.best, rival.best)(rival.best) < 0:
            found = rival
    return found


def _rises(expectation: Expectation, candidates: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The candidates that have an expected loss, and its rise from each to the next."""
    valid: list[int] = []
    rises = []
    for i, d in enumerate(candidates):
        if not valid:
            valid += [i] * bool(expectation.about(d).size < np.inf)
            continue
        excess = expectation.about(candidates[valid[-1]], d)
        if (rise := excess(d)) == -np.inf:
            raise NoMinimum
        if rise < np.inf:
            valid.append(i)
            rises.append(rise if abs(rise) > 16 * _EPS * excess.size else 0.0)
    return valid, np.array(rises)


def _valleys(expectation: Expectation, candidates: np.ndarray) -> list[Valley]:
    """The lowest among the candidates, and any others that may be deeper between them."""
    valid, rises = _rises(expectation, candidates)
    if not valid:
        raise NoMinimum
    # Sums of rises lose the small beside the large, so they start anew from the lowest point.
    pivot = int(np.argmin(np.abs(np.array(valid) - len(candidates) / 2)))
    for _ in valid:
        heights = np.r_[-np.cumsum(rises[:pivot][::-1])[::-1], 0.0, np.cumsum(rises[pivot:])]
        if not heights.min() < 0:
            break
        pivot = int(np.argmin(heights))
    rises, found = np.r_[-np.inf, rises, np.inf], []
    for fall, rise in pairwise(np.flatnonzero(rises)):
        if not rises[fall] < 0 < rises[rise]:
            continue
        low, high = valid[fall] - 1, valid[rise - 1] + 1
        if low < 0 or high == len(candidates):
            if fall <= pivot < rise:
                raise NoMinimum(int(high == len(candidates)) - int(low < 0))
        elif fall <= pivot < rise or heights[fall] < max(-rises[fall], rises[rise]):
            middle = valid[(fall + rise - 1) // 2]
            found.append((heights[fall], Valley(*candidates[[low, middle, high]])))
    return [valley for _, valley in sorted(found)[:_MOST_RIVALS]]


def _descended(expectation: Expectation, scale: Scale, valley: Valley) -> Valley:
    for _ in range(4):
        low, _, high = u = scale.coordinate(np.array(valley))
        if high - low < 3:
            break
        try:
            finer = np.unique([*np.linspace(low, high, 10), *u])
            valley = _valleys(expectation, scale.decision(finer))[0]
        except NoMinimum:  # it is too flat for so fine a look
            break
    low, best, high = valley
    excess = expectation.about(best, low, high)
    for _ in range(6):  # again while the losses fall so far that their differences lose digits
        bounds = [_finite_reach(excess, best, end - best) for end in (low, high)]
        found = optimize.minimize_scalar(
            lambda step, excess=excess, best=best: excess(best + step),
            bounds=bounds,
            options={"xatol": 1e-9 * (high - low)},
        )
        if not found.fun < 0:
            break
        best, before = best + found.x, excess.size
        excess = expectation.about(best, low, high)
        if excess.size > 1e3 * before and excess.size > 1e3 * expectation.about(low).size:
            raise NoMinimum  # it falls into a pole
        if excess.size > 1e-3 * before:
            break
    return Valley(low, best, high)


def _finite_reach(excess: Excess, d: float, step: float) -> float:
    """The step, or nearly as much of it as leaves the loss a value."""
    if excess(d + step) < np.inf:
        return step
    inside = 0.0
    for _ in range(40):
        middle = (inside + step) / 2
        inside, step = (middle, step) if excess(d + middle) < np.inf else (inside, middle)
    return inside


def rounding_noise(excess: Excess, d: float, spread: float) -> float:
    """Of the expected loss near d: what third differences leave of it over tiny steps."""
    values = np.array([excess(d + step) for step in max(1e-6 * spread, 1e-10 * abs(d)) * _STEPS])
    residuals = np.abs(np.vecdot(sliding_window_view(values, 4), _THIRD_DIFFERENCES))
    return max(1.5 * np.nan_to_num(np.median(residuals), posinf=0), _EPS * excess.size)


def cancellation_noise(loss: FunctionLoss, centre: float, spread: float) -> float:
    """For a loss that grows: if it wavers on the way, larger terms within it have cancelled, as in
    ``exp(z) - z - 1`` for a tiny z. Such errors lean one way, so an average keeps a part."""
    far, noise = centre + spread * _LADDER, 0.0
    for values in (loss.at(centre, far), loss.at(far, np.full(len(far), centre))):
        changes = np.diff(values[np.isfinite(values)])
        changes = changes[changes != 0]
        turns = np.flatnonzero(np.diff(np.sign(changes)))
        if len(turns) >= 4:
            noise = max(noise, float(np.median(np.abs(changes[turns]))) / 5)
    return noise


def middle(
    excess: Excess, d: float, reach: tuple[float, float], noise: float
) -> tuple[float, float]:
    """The middle of the valley's floor near d, and its error.

    The two decisions at a height well above the noise are found more surely than the lowest point
    is. The point midway between them leans in proportion to the height, so two heights give its
    place at the floor: a smooth minimum, a kink, or the centre of a flat stretch.
    """
    depth = min(excess(d + step) for step in reach)
    height = min(max(3e3 * noise, 1e-300), depth / 20)
    if not noise < height < np.inf:
        raise NoMinimum

    def crossing(step: float, level: float) -> float:
        def gap(log_share: float) -> float:
            """In logs, it is nearly straight for any power of the distance."""
            return np.log(np.clip(excess(d + step * np.exp(log_share)) / level, 1e-3, 1e300))

        if gap(-32) >= 0:
            return 0.0
        return step * np.exp(optimize.brentq(gap, -32, 0, xtol=1e-6, disp=False))

    lower, upper = ([crossing(step, k * height) for step in reach] for k in (1, 2))
    widening = np.diff(upper)[0] - np.diff(lower)[0]
    return d + sum(lower) - sum(upper) / 2, 2 * widening * noise / height
