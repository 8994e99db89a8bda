"""How a function grows towards each end of a quantity's range, found by trying it there.

The loss's change with the decision says which expectations its estimate needs, and the loss itself
which its risk needs. Far enough out either is a plain power, so that values at which rounding would
swamp it, and infinite ones, can be brought in to a horizon.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from mixzoo.answers.losses.base import LogMoment, Moment
from mixzoo.answers.losses.function import FunctionLoss
from mixzoo.numerics.tails import Tails
from mixzoo.numerics.types import Array

_REACH = 1e60
_RESOLVED = 1e-10
"""A difference smaller than this share of its terms is mostly rounding."""
_LEAST_POWER = 0.03
"""Within the reach, a logarithm or its square looks like a power below this."""
_NEAREST_HORIZON, _USUAL_HORIZON = 64.0, 1e7
"""For what is soon a constant, as a quantile's loss is; and for a power, which has lesser terms."""
_EPS = np.finfo(float).eps


@dataclass(frozen=True)
class Steep(Moment):
    """The mean of what outgrows every power; or, if ``exponential``, every exponential."""

    order: float = inf

    def exists(self, tails: Tails, times: float = 1) -> bool | None:
        limit = tails.low if self.order < 0 else tails.growth if self.exponential else tails.high
        return False if limit.never < inf else None

    def log_summand(self, x: np.ndarray) -> np.ndarray:
        """No formula gives it. A square is the least that it can be, far out."""
        return Moment(np.copysign(2, self.order)).log_summand(x)

    def __str__(self) -> str:
        return "the expected loss"


class Growth(NamedTuple):
    """Towards one end. Distances are as ``End.distance`` has them."""

    moment: Moment | None = None
    """What must be finite, unless the function is bounded there."""
    power: float = 0.0
    horizon: float = inf
    """Beyond this, the function is a constant times the distance to that power."""

    @property
    def is_soon_constant(self) -> bool:
        return self == Growth(horizon=_NEAREST_HORIZON)


class End(NamedTuple):
    """Plus or minus infinity; or 0, for a ``side`` of 0."""

    side: int
    centre: float
    step: float

    def distance(self, x: np.ndarray) -> np.ndarray:
        """From the centre, in steps; or towards 0, as a ratio."""
        return self.side * (x - self.centre) / self.step if self.side else self.centre / x

    def at(self, distance: Array) -> Array:
        if not self.side:
            return self.centre / distance
        return self.centre + self.side * self.step * distance

    def ladder(self) -> np.ndarray:
        """Distances that double, to far beyond both the quantity's own unit and 1."""
        size = self.step if self.side else 1 / abs(self.centre)
        rungs = np.log2(_REACH) + max(-np.log2(size), 0)
        return 2.0 ** np.arange(-2 if self.side else 1, min(rungs, 1000))

    def moment_of(self, power: float) -> Moment | None:
        if power <= 0:
            return None
        return LogMoment() if power < _LEAST_POWER else Moment(power if self.side else -power)


class Growths(NamedTuple):
    end: End
    change: Growth
    """Of the difference between the losses of two decisions."""
    size: Growth
    """Of the loss itself."""

    @property
    def kind(self) -> tuple[Moment | None, Moment | None, bool]:
        """What does not depend on where the loss was tried, unless it has a unit of its own."""
        return self.change.moment, self.size.moment, self.change.is_soon_constant


def growths(loss: FunctionLoss, end: End) -> Growths:
    distances = end.ladder()
    x = end.at(distances)
    first, second = loss.at(end.centre, x), loss.at(end.centre - end.step, x)
    sizes = np.maximum(np.abs(first), np.abs(second))
    count = int(np.argmin(np.append(np.isfinite(sizes), False)))
    overflows = count < len(x) and (np.isinf(sizes[count]) or (count and sizes[count - 1] > 1e30))
    defined = bool(count == len(x) or overflows)
    distances, sizes, changes = distances[:count], sizes[:count], np.abs(first - second)[:count]
    if count < 3:
        if overflows and end.side and end.step > 1e-12 * abs(end.centre) > 0:
            return growths(loss, end._replace(step=end.step / 64))
        unknown = Growth(Steep(inf if end.side else -inf, True) if overflows else None)
        return Growths(end, unknown, unknown)
    size, change = (_growth(end, distances, y, sizes, defined) for y in (sizes, changes))
    return Growths(end, change, size)


def _growth(
    end: End, distances: np.ndarray, y: np.ndarray, sizes: np.ndarray, defined: bool
) -> Growth:
    """Of y, whose rounding errors are those of numbers of these sizes.

    ``defined`` is false if the distances stop because the loss has no value beyond them.
    """
    resolved = y > np.maximum(_RESOLVED * sizes, 1e-290)
    count = len(y) - int(np.argmax(resolved[::-1])) if resolved.any() else 0
    if 0 < count < len(y) and y[count - 1] > 1e-6 * sizes[count - 1] > 1e-200:
        # It stops dead. Far out that is rounding within the function, and near by it is a cap.
        count = count - 24 if distances[count - 1] > 1e11 else 0
    if count < 3 or not resolved[count - 3 : count].all():
        return Growth(horizon=distances[-1] if defined else inf)
    slopes = np.diff(np.log2(y[:count]))
    noise = 30 * _EPS * (sizes / y)[1:count]
    power = round(float(slopes[-1]), 4)
    if power > 0 and defined and (steep := _beyond_powers(end, distances[:count], slopes)):
        return Growth(steep)
    if -_LEAST_POWER < power < 0:  # on its way to a constant
        power = 0.0
    astray = np.flatnonzero(~(np.abs(slopes - power) < 1e-8 + noise))
    settled = astray[-1] + 1 if len(astray) else 0
    if not defined and settled > count - 3:
        return Growth()
    is_a_log = 0 < power < _LEAST_POWER and count == len(y)
    least = min(_USUAL_HORIZON, distances[count - 1]) if power else _NEAREST_HORIZON
    horizon = inf if is_a_log else max(distances[settled], least)
    return Growth(end.moment_of(power), power, horizon)


def _beyond_powers(end: End, distances: np.ndarray, slopes: np.ndarray) -> Moment | None:
    """The moment that is needed if the log-log slopes go on rising. An exponential's double."""
    rise = slopes[-1] / slopes[-2]
    if not (slopes[-1] > 10 and rise > 1.01):
        return None
    if not end.side:
        return Steep(-inf)
    if abs(rise - 2) > 0.1:
        return Steep(exponential=bool(rise > 2))
    rate = slopes[-1] * np.log(2) / (distances[-2] * end.step)
    return Moment(end.side * float(f"{rate:.9g}"), exponential=True)


def brought_in(
    x: np.ndarray, p: np.ndarray, ends: list[tuple[End, Growth]], decisions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The values moved to within the horizons, and weights that leave expectations as they were.

    The horizons recede with the decisions.
    """
    for end, growth in ends:
        horizon = growth.horizon * max(end.distance(decisions).max(), 1.0)
        edge = end.at(horizon)
        if (far := x > edge if end.side > 0 else x < edge).any():
            if growth.power:
                p = p.copy()
                p[far] = np.exp(
                    np.log(p[far]) + growth.power * np.log(end.distance(x[far]) / horizon)
                )
            x = np.where(far, edge, x)
    return x, p
