"""The incomplete gamma function in logs, for every backend.

It is stated for the log-gamma law of mills.py, so that it is smooth in q through 0, where the
gamma's shape is infinite. ``Q(a, x)`` is the upper tail at ``q = 1 / sqrt(a)`` and
``w = log(x / a) / q``.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from mixzoo.numerics import mills
from mixzoo.numerics.types import Array, Backend, Value

_FARTHEST = np.float64(1e100)
_STEPS_UP = 10


def _stirling_series(inverse: Value) -> Value:
    """What Stirling's formula lacks of ``log gamma(a)``, given 1 / a, for a of 10 or more."""
    r = inverse * inverse
    return inverse * (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r * (1 / 1188)))))


def _stirling_error(xp: Backend, inverse: Value) -> Value:
    """The same for any a, by way of ``gamma(a + 10)``."""
    large = inverse < 1 / _STEPS_UP
    a = 1 / xp.where(large, 1.0, inverse)
    b, rising = a + _STEPS_UP, a
    for k in range(1, _STEPS_UP):
        rising = rising * (a + k)
    stepped = (b - 0.5) * xp.log(b) - (a - 0.5) * xp.log(a) - xp.log(rising) - _STEPS_UP
    return _stirling_series(xp.where(large, inverse, 1 / b)) + xp.where(large, 0.0, stepped)


def log_density(xp: Backend, w: Value, q: Value) -> Value:
    y = q * w
    small = y * y < 0.02**2
    near, far = xp.where(small, y, 0.0), xp.where(small, 1.0, y)
    bend = xp.where(small, mills.bend_near_zero(near), (xp.expm1(far) - far) / (far * far))
    return -w * w * bend - (_stirling_error(xp, q * q) + 0.5 * np.log(2 * np.pi))


def log_tail(xp: Backend, log_mills: Callable[[Value, Value], Value], w: Value, q: Value) -> Value:
    """``log P(W > w)``, from whichever tail is the easier to integrate.

    That is the one beyond the mode, or the slow one if the gamma variable is below 1.
    """
    below_one = xp.exp(q * w) < q * q
    side = xp.where(xp.where(below_one, -q, w) > 0, 1.0, -1.0)
    tail = log_density(xp, w, q) + log_mills(side * w, side * q)
    return xp.where(side > 0, tail, xp.log1mexp(xp.where(side > 0, -1.0, tail)))


def log_tail_of_numbers(xp: Backend, w: Array, q: Array) -> np.ndarray:
    """SciPy's functions are faster, and serve unless they underflow or the shape is huge."""
    w, q = np.broadcast_arrays(np.clip(w, -_FARTHEST, _FARTHEST), q)
    a = 1 / np.maximum(q * q, 1e-4)
    x = a * np.exp(q * w)
    below = x < a
    lesser = np.empty(x.shape)
    lesser[below] = special.gammainc(a[below], x[below])
    lesser[~below] = special.gammaincc(a[~below], x[~below])
    is_rest = below == (q > 0)
    result = np.where(is_rest, np.log1p(-lesser), np.log(lesser))
    imprecise = np.where(is_rest, lesser > 0.999, lesser < 1e-290) | (x < 1e-290) & (a < 1)
    hard = (q * q < 1e-4) | imprecise
    if hard.any():
        result[hard] = log_tail(xp, lambda *at: mills.log_mills(*at)[0], w[hard], q[hard])
    return result


def tilted(xp: Backend, t: Array, q: Array) -> tuple[np.ndarray, np.ndarray]:
    """``log E exp(t W)``, and how far weighting by ``exp(t W)`` moves the mode, if ``t q > -1``."""
    u = t * q
    y = np.log1p(u)
    move = t * np.where(u == 0, 1.0, y / u)
    errors = _stirling_error(xp, q * q / (1 + u)) - _stirling_error(xp, q * q)
    return (1 + u) * move**2 * mills.bend_and_slope(-y)[0] - y / 2 + errors, move


def scaled_upper_gamma(a: float, z: Array) -> np.ndarray:
    """``exp(z)`` times the integral of ``t^(a - 1) exp(-t)`` from z on, for any real a.

    SciPy's ``hyperu`` is wrong near 0, so below 1 the integral up to 1 is summed as a series.
    """
    z = np.asarray(z, float)
    near, far = np.log(np.clip(z, 1e-300, 1.0)), np.maximum(z, 1.0)
    beyond = far**a * special.hyperu(1, 1 + a, far) * np.exp(np.minimum(z - far, 0.0))
    terms = ((-1) ** n / special.factorial(n) * special.exprel((a + n) * near) for n in range(20))
    return beyond - np.exp(np.minimum(z, 1.0)) * near * sum(terms)
