"""A point fit's limits are found by following slopes. This mends those of a step or a pole."""

from collections.abc import Callable

import numpy as np

from mixzoo.answers.quantity import Band, Quantity
from mixzoo.doubts import Doubt, Remedy

_NUDGE, _DIRECTIONS = 1e-6, 3
_FOR_STEPS, _FOR_POLES = 2000, 200
_ON_THE_WAY = np.linspace(0, 1, 17)[:, None]


def mended(
    band: Band,
    quantity: Quantity,
    x: np.ndarray,
    estimate: np.ndarray,
    draws: Callable[[int], np.ndarray],
    tail: float,
) -> Band:
    """``draws`` gives so many rows of values from the normal approximation, and each limit is to
    leave out ``tail``."""
    lower, upper, doubts = band.lower.copy(), band.upper.copy(), list(band.doubts)
    nudged = estimate + _NUDGE * (draws(_DIRECTIONS) - estimate)
    near = quantity.at_draws(np.vstack([estimate, nudged]), x)
    if (flat := (near == near[0]).all(axis=0) & np.isfinite(near[0])).any():
        found = quantity.at_draws(draws(_FOR_STEPS), x[flat])
        low, high = np.quantile(found, [tail, 1 - tail], axis=0, method="nearest")
        low, high = np.fmin(lower[flat], low), np.fmax(upper[flat], high)
        if not np.allclose([low, high], [lower[flat], upper[flat]], 1e-9, 0, equal_nan=True):
            lower[flat], upper[flat] = low, high
            text = (
                f"The {quantity.name} moves in steps, so its limits come from the fit's normal "
                "approximation, and are rough. Derive a smooth quantity, or use "
            )
            doubts.append(Doubt(text, Remedy(method="nuts"), ".", code="not_smooth"))
    if quantity.signed:
        values = draws(_FOR_POLES)
        flipped = quantity.at_draws(values, x) * band.estimate < 0
        reached = flipped.any(axis=0) & ((flipped.mean(axis=0) > tail) | (lower * upper < 0))
        poles = [
            k
            for k in np.flatnonzero(reached)
            if _passes_infinity(quantity, x[[k]], estimate, values[flipped[:, k].argmax()])
        ]
        if poles:
            lower[poles], upper[poles] = -np.inf, np.inf
            text = (
                f"The {quantity.name} divides by something that may be 0, so it has no limits. "
                "Derive its reciprocal, or the divisor itself."
            )
            doubts.append(Doubt(text, code="no_limits"))
    return band._replace(lower=lower, upper=upper, doubts=tuple(doubts))


def _passes_infinity(quantity: Quantity, x: np.ndarray, start: np.ndarray, end: np.ndarray) -> bool:
    """Whether it changes sign between two rows of values by growing, and not by passing 0."""
    sizes = []
    for _ in range(3):
        way = start + _ON_THE_WAY * (end - start)
        found = quantity.at_draws(way, x)[:, 0]
        k = max(int(np.argmax(found * found[0] <= 0)), 1)
        start, end = way[k - 1], way[k]
        sizes.append(np.abs(found[k - 1 : k + 1]).min())
        if sizes[-1] <= np.abs(found[[0, -1]]).min() / 2:
            return False
    return bool(sizes[-1] > 30 * sizes[0])
