"""The tail of the log-gamma law over its density, and the slopes of its log.

The law is that of ``w = log(q^2 G) / q``, where G is a gamma variable of shape ``1 / q^2``. It is
the standard normal at q = 0. The NUTS engine compiles the source of ``COMPILED`` for single
numbers, so those functions use only arithmetic, ``np`` and ``pick``.
"""

import numpy as np
from scipy import special

from mixzoo.numerics.types import Array, Value

pick = np.where


def bend_near_zero(y: Value) -> Value:
    """``(exp(y) - 1 - y) / y^2`` by its series, for ``abs(y) < 0.02``."""
    return 1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))))


def bend_and_slope(y: Array) -> tuple[Array, Array]:
    """``(exp(y) - 1 - y) / y^2``, and its derivative."""
    small = np.abs(y) < 0.02
    far = pick(small, 1.0, y)
    direct = (np.expm1(far) - far) / (far * far)
    series = 1 / 6 + y * (1 / 12 + y * (1 / 40 + y * (1 / 180)))
    slope = (1 + (far - 2) * direct) / far
    return pick(small, bend_near_zero(y), direct), pick(small, series, slope)


def scaled(w: Array, q: Array) -> tuple[Array, ...]:
    """What the nodes share. The first is the distance over which the density falls by about e."""
    w = pick(q * w > 300, 300 / pick(q > 0, q, 1.0), w)
    bend, bend_slope = bend_and_slope(q * w)
    far, curvature = np.abs(q * w) > 1, np.exp(q * w)
    steepness = pick(far, (curvature - 1) / pick(far, q, 1.0), w * (1 + q * w * bend))
    reach = np.maximum(1 / (np.maximum(steepness, 0.0) + np.sqrt(curvature / 2)), -q)
    return reach, w, q, steepness, w * w * (bend + q * w * bend_slope), curvature


def at_node(t: Array, shared: tuple[Array, ...]) -> tuple[Array, Array, Array]:
    """The terms of the integral of ``f(w + s) / f(w)`` over s, and of minus its two derivatives.

    The integrand is log-concave, so one double-exponential rule serves once it is scaled.
    """
    reach, w, q, steepness, steepness_by_q, curvature = shared
    s = reach * np.exp(t - np.exp(-t))
    bend, bend_slope = bend_and_slope(q * s)
    curved = curvature * s * s
    term = s * (1 + np.exp(-t)) / 8 * np.exp(-steepness * s - curved * bend)
    by_q = steepness_by_q * s + curved * (w * bend + s * bend_slope)
    return term, term * (curvature * s * (1 + q * s * bend)), term * by_q


def upper_ratio(a: float, x: float) -> tuple[float, float]:
    """The upper incomplete gamma over ``x^a exp(-x)``, and its log's slope in a (Lentz)."""
    b = x + 1 - a
    ratio = d = slope = 1 / b
    inverse, d_by_a, inverse_by_a = 0.0, d * d, 0.0
    for n in range(1, 400):
        b, top = b + 2, n * (a - n)
        c, c_by_a = b + top * inverse, n * inverse + top * inverse_by_a - 1
        below_by_a = n * d + top * d_by_a - 1
        d, inverse = 1 / (b + top * d), 1 / c
        d_by_a, inverse_by_a = -d * d * below_by_a, -inverse * inverse * c_by_a
        step = c_by_a * inverse - d * below_by_a
        ratio, slope = ratio * c * d, slope + step
        if abs(c * d - 1) + abs(step) < 1e-12:
            break
    return ratio, slope


def lower_ratio(a: float, x: float) -> tuple[float, float]:
    """The same of the lower one, by its series."""
    term = total = harmonic = 1 / a
    slope = term * harmonic
    for n in range(1, 400):
        inverse = 1 / (a + n)
        term, harmonic = term * x * inverse, harmonic + inverse
        total, slope = total + term, slope + term * harmonic
        if term < 1e-13 * total:
            break
    return total, -slope / total


def log_mills_of_one(w: float, q: float) -> tuple[float, float, float]:
    """Those two need no exponentials, so they serve unless the gamma's shape is huge."""
    if 0.05 < abs(q) < 30 and abs(q * w) < 15:
        a = 1 / (q * q)
        x = a * np.exp(q * w)
        if x >= max(a, 1.0) if q > 0 else x <= max(a, 1.0):
            ratio, by_a = upper_ratio(a, x) if q > 0 else lower_ratio(a, x)
            by_w = q * (x - a) - abs(q) / ratio
            return np.log(ratio / abs(q)), by_w, ((w - 2 / q) * by_w - 2 * a * by_a - 1) / q
    shared, area, by_w, by_q = scaled(w, q), 0.0, 0.0, 0.0
    for k in range(-28, 33):
        terms = at_node(k / 8, shared)
        area, by_w, by_q = area + terms[0], by_w + terms[1], by_q + terms[2]
    return np.log(area), -by_w / area, -by_q / area


COMPILED = (
    bend_near_zero,
    bend_and_slope,
    scaled,
    at_node,
    upper_ratio,
    lower_ratio,
    log_mills_of_one,
)
_NODES = np.arange(-28, 33)[:, None] / 8
_CACHE_SIZED = 256


def log_mills(w: Array, q: Array) -> np.ndarray:
    """``log(P(W > w) / f(w))`` and its derivatives in w and q, where that tail is the easy one."""
    w, q = np.broadcast_arrays(w, q)
    shared, sums = scaled(w.ravel(), q.ravel()), np.empty((3, w.size))
    for start in range(0, w.size, _CACHE_SIZED):
        part = slice(start, start + _CACHE_SIZED)
        sums[:, part] = [x.sum(axis=0) for x in at_node(_NODES, tuple(x[part] for x in shared))]
    return np.reshape([np.log(sums[0]), *(-sums[1:] / sums[0])], (3, *w.shape))


_STEP = 2e-3
_STENCIL = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12


def to_second_order(w: Array, q: Array) -> np.ndarray:
    """``log_mills``, and then its second derivatives: in w, in both, and in q."""
    w, q = np.broadcast_arrays(w, q)
    is_usual = (np.abs(q) > 0.05) & (np.abs(q) < 5) & (np.abs(q * w) < 10)
    is_usual &= np.abs(np.expm1(q * w) - q * w) < 200 * q * q  # or the tail would underflow
    found = np.empty((6, *w.shape))
    found[:, is_usual] = _by_scipy(w[is_usual], q[is_usual])
    if not is_usual.all():
        found[:, ~is_usual] = _by_quadrature(w[~is_usual], q[~is_usual])
    return found


def _by_scipy(w: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, ...]:
    """Its slopes in q are differences of its values, and those in w follow from the definition."""
    beside = q + _STEP * np.minimum(np.abs(q), 1) * np.arange(-2, 3)[:, None]
    a, y = beside**-2, beside * w
    x, tail = a * np.exp(y), np.empty(a.shape)
    for side, function in ((q > 0, special.gammaincc), (q < 0, special.gammainc)):
        tail[:, side] = function(a[:, side], x[:, side])
    values = np.log(tail / np.abs(beside)) - a * (np.log(a) + y) + x + special.gammaln(a)
    value, by_q, by_qq = _STENCIL @ values / (beside[3] - q) ** np.arange(3)[:, None]
    growth, hazard = np.exp(y[2]), np.exp(-value)
    steepness = np.expm1(y[2]) / q
    by_w = steepness - hazard
    by_wq = (w * growth - steepness) / q + by_q * hazard
    return value, by_w, by_q, growth + by_w * hazard, by_wq, by_qq


def _by_quadrature(w: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, ...]:
    """Its slopes are exact, and its second derivatives are their differences."""
    value, by_w, by_q = here = log_mills(w, q)
    step_w, step_q = 1e-6 / (1e-3 + np.abs(q) + 1 / (1 + np.abs(w))), 1e-6
    by_ww, by_wq = (log_mills(w + step_w, q) - here)[1:] / step_w
    return value, by_w, by_q, by_ww, by_wq, (log_mills(w, q + step_q)[2] - by_q) / step_q
