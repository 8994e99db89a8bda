"""Free coordinates for the parameters, so that no search or sampler meets a boundary.

These are PyMC's own transforms: log for a bound on one side, logit for two, and logit
stick-breaking for the weights. A finite-range limit is bounded by the largest time it must cover.
Weights that follow covariates have their log-odds against the last as coordinates.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mixzoo.model.layout import Layout
from mixzoo.model.tree import Simplex
from mixzoo.model.units import with_typical
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.types import Backend, Value


class Range(NamedTuple):
    """The bounds of one unknown; None where there is none."""

    lower: Any = None
    upper: Any = None

    def is_positive(self) -> bool:
        """Whether this is the whole positive line."""
        return self.upper is None and isinstance(self.lower, float) and self.lower == 0

    def value(self, xp: Backend, u: Value) -> tuple[Value, Value]:
        """The parameter at coordinate ``u``, and the log of its derivative."""
        if self.lower is None:
            return (u, 0.0) if self.upper is None else (self.upper - xp.exp(u), u)
        if self.upper is None:
            return (xp.exp(u) if self.is_positive() else xp.exp(u) + self.lower), u
        width, log_share = self.upper - self.lower, -xp.softplus(-u)
        return self.lower + width * xp.exp(log_share), xp.log(width) + 2 * log_share - u

    @quiet
    def coordinate(self, x: Any) -> Any:
        if self.lower is None:
            return x if self.upper is None else np.log(self.upper - x)
        return np.log(x - self.lower) - (0.0 if self.upper is None else np.log(self.upper - x))

    def inside(self, x: Any) -> Any:
        """A guess moved well within the bounds, if it was not."""
        if self.lower is not None and self.upper is not None:
            width = self.upper - self.lower
            x = np.where(x > self.lower, x, self.lower + 0.1 * width)
            return np.minimum(x, self.upper - 0.1 * width)
        if self.lower is not None:
            return np.maximum(x, self.lower + 0.1 * np.abs(self.lower))
        return (
            x if self.upper is None else np.minimum(x, self.upper - 0.1 * np.abs(self.upper) - 0.1)
        )


UNIT_INTERVAL = Range(0.0, 1.0)


def stick_log_weights(xp: Backend, sticks: Sequence[Value]) -> list[Value]:
    """Log weights from the log-odds of each one's share of what the earlier ones left."""
    log_weights, left = [], 0.0
    for u in sticks:
        taken = -xp.softplus(-u)
        log_weights.append(left + taken)
        left = left + taken - u
    return [*log_weights, left]


def _log_weights(xp: Backend, simplex: Simplex, u: Sequence[Value]) -> list[Value]:
    if not simplex.linear:
        return stick_log_weights(xp, u)
    whole = xp.log_add([*u, 0.0])
    return [x - whole for x in (*u, 0.0)]


def log_weights_at(xp: Backend, layout: Layout, u: Sequence[Value]) -> list[Value]:
    """The log of every weight of every mixture, from all of the coordinates."""
    result: list[Value] = []
    for simplex, sticks in layout.sticks():
        result += (
            map(np.log, simplex.fixed) if simplex.fixed else _log_weights(xp, simplex, u[sticks])
        )
    return result


@quiet
def to_values(layout: Layout, ranges: Sequence[Range], points: np.ndarray) -> np.ndarray:
    """Rows of parameter values from rows of coordinates."""
    u = list(layout.typical(points).T[:, :, None])
    values = [span.value(Numbers, x)[0] for span, x in zip(ranges, u, strict=False)]
    for simplex, sticks in layout.sticks():
        values += simplex.fixed or map(np.exp, _log_weights(Numbers, simplex, u[sticks]))
    result = np.empty((len(points), layout.width))
    for i, x in enumerate(values):
        result[:, i : i + 1] = x
    for predictor in layout.predictors:
        predictor.fill(result, points)
    return with_typical(layout, result) if layout.held else result


@quiet
def to_points(layout: Layout, ranges: Sequence[Range], values: np.ndarray) -> np.ndarray:
    """Rows of coordinates from rows of parameter values."""
    u = [span.coordinate(values[:, i : i + 1]) for i, span in enumerate(ranges)]
    for simplex in layout.simplexes:
        if not simplex.fixed:
            weights = values[:, simplex.columns]
            later = np.cumsum(weights[:, ::-1], axis=1)[:, -2::-1]
            u.append(np.log(weights[:, :-1] / (weights[:, -1:] if simplex.linear else later)))
    points = np.hstack([*u, np.empty((len(values), layout.size - layout.typical_size))])
    if layout.held:
        points = np.delete(points, layout.held, axis=1)
    for predictor in layout.predictors:
        predictor.locate(points, values)
    return points
