"""Many smooth functions at many points, from their values at a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

TOLERANCE = 1e-7
_DEGREE, _TAIL, _PILOT_ROWS = 20, 3, 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_FEW = len(_NODES)
"""No more points than this are worked out directly."""
_Panel = tuple[np.ndarray, np.ndarray]
"""Rows, and the points at which they are wanted."""


def _series(at_nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's coefficients, whether they die away, and whether it is constant, if infinite."""
    series = at_nodes @ _TO_COEFFICIENTS
    smooth = np.abs(series[:, -_TAIL:]).max(axis=1) < TOLERANCE
    return series, smooth, (at_nodes == at_nodes[:, :1]).all(axis=1)


def interpolated(
    functions: Callable[[np.ndarray, np.ndarray], np.ndarray],
    count: int,
    x: np.ndarray,
    to_scale: Callable[[np.ndarray], np.ndarray],
    from_scale: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """``functions(rows, x)`` for ``count`` rows, each of which is smooth on a scale of ``x``.

    A Chebyshev series stands for a row on a panel if its last terms are within the tolerance. If
    not, the panel is halved for that row, until its points are few. No row may have a spike that
    could hide between the nodes.
    """
    result, scaled = np.empty((count, len(x))), to_scale(x)

    def fill(rows: np.ndarray, points: np.ndarray) -> list[_Panel]:
        """Fills what it can of a panel, and returns the panels that remain."""
        if not len(rows) or not len(points):
            return []
        s = scaled[points]
        if len(points) <= _FEW or not np.isfinite(s).all() or not np.ptp(s) > 1e-9:
            result[np.ix_(rows, points)] = functions(rows, x[points])
            return []
        middle, half = (s.max() + s.min()) / 2, np.ptp(s) / 2
        nodes, halves = (
            from_scale(middle + half * _NODES),
            (points[s < middle], points[s >= middle]),
        )
        if len(rows) > 8 * _PILOT_ROWS:  # a few rows show whether the panel is worth trying
            *_, smooth, flat = _series(functions(rows[:: len(rows) // _PILOT_ROWS], nodes))
            if np.mean(smooth | flat) < 2 / 3:
                return [(rows, side) for side in halves]
        series, smooth, flat = _series(at_nodes := functions(rows, nodes))
        terms = chebyshev.chebvander((s - middle) / half, _DEGREE).T
        result[np.ix_(rows[smooth], points)] = series[smooth] @ terms
        result[np.ix_(rows[flat], points)] = at_nodes[flat, :1]
        return [(rows[~(smooth | flat)], side) for side in halves]

    # A closure that called itself would hold the result until the garbage collector ran.
    finite = np.isfinite(scaled)
    panels = [(np.arange(count), np.flatnonzero(kind)) for kind in (finite, ~finite)]
    while panels:
        panels += fill(*panels.pop())
    return result
