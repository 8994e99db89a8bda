"""Roots and quadrature rules for whole arrays of problems."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize
from scipy.optimize import elementwise

LOG_HUGE = 690.0
"""exp of this is about 1e300: a time beyond it counts as infinite."""
_NEWTON_STEPS, _SETTLED = 8, 1e-8
"""The error after so small a step is about its square."""


def increasing_root(
    function: Callable[..., np.ndarray], low: Any, high: Any, *args: Any, tolerance: float = 1e-13
) -> np.ndarray:
    """Where an increasing ``function(x, *args)`` is zero, or the bracket's nearer end if nowhere.

    The function is called on flat subsets of the broadcast arguments.
    """
    low, high, *rest = np.broadcast_arrays(low, high, *args)
    found, unsettled = low.astype(float), low != high
    low, high, *rest = (x[unsettled] for x in (low, high, *rest))

    if not len(low):
        return found

    def bounded(x: np.ndarray, *subset: np.ndarray) -> np.ndarray:
        return np.clip(function(x, *subset), -1e100, 1e100)

    above = bounded(low, *rest) >= 0
    root = np.where(above, low, high).astype(float)
    inside = np.flatnonzero(~above & (bounded(high, *rest) > 0))
    if len(inside) > 4:
        root[inside] = elementwise.find_root(
            bounded,
            (low[inside], high[inside]),
            args=tuple(x[inside] for x in rest),
            tolerances={"xatol": tolerance},
        ).x
    else:  # the vectorised solver's overhead is ten times the work of a few roots
        for i in inside:
            root[i] = optimize.brentq(
                lambda x, *one: bounded(np.array([x]), *one)[0],
                low[i],
                high[i],
                args=tuple(x[i : i + 1] for x in rest),
                xtol=tolerance,
                maxiter=500,
            )
    found[unsettled] = root
    return found


def newton_bracket(
    with_slope: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    low: np.ndarray,
    high: np.ndarray,
    start: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """A narrower bracket of an increasing function's root: a point, where Newton's steps settle."""
    x = (low + high) / 2 if start is None else np.clip(start, low, high)
    for _ in range(_NEWTON_STEPS):
        value, slope = with_slope(x)
        low, high = np.where(value < 0, x, low), np.where(value >= 0, x, high)
        step = value / slope
        settled = (np.abs(step) < _SETTLED) & (np.abs(value) < _SETTLED)
        x = x - step
        x = np.where(settled | ((low < x) & (x < high)), x, (low + high) / 2)
        if settled.mean() > 0.9:
            break
    return np.where(settled, x, low), np.where(settled, x, high)


@functools.cache
def sinh_rule(reach: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Trapezoid nodes and weights on (-reach, reach), dense near 0 and sparse in the tails."""
    t, step = np.linspace(-np.arcsinh(reach), np.arcsinh(reach), nodes, retstep=True)
    return np.sinh(t), np.cosh(t) * step


def weighted_quantile(x: np.ndarray, q: Any, weights: np.ndarray | None) -> np.ndarray:
    """Quantiles along the last axis. They are order statistics, so infinite values are safe."""
    if weights is None:
        return np.quantile(x, q, axis=-1, method="averaged_inverted_cdf" if _finite(x) else "lower")
    return np.quantile(x, q, axis=-1, method="inverted_cdf", weights=weights)


def _finite(x: np.ndarray) -> bool:
    return bool(np.isfinite(x).all())
