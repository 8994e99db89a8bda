"""Quantiles, moments and tail indices of any family, from its log-survival and log-density."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from mixzoo.distributions.law import Formulas
from mixzoo.numerics.backend import Numbers, log1mexp, quiet, slices
from mixzoo.numerics.solve import LOG_HUGE, increasing_root, newton_bracket, sinh_rule
from mixzoo.numerics.types import Array

Values = Mapping[str, Array]

_FEW = 8
"""More roots than this start from one of them, by Newton's steps."""
_EARLIEST = 1e-300
_NEAR_THE_END = 5.0
"""In log-odds of the way to the end of a support."""


@quiet
def time_at(family: Formulas, log_s: Array, values: Values) -> np.ndarray:
    """The time at which the log-survival is ``log_s``."""
    varying = {name: x for name, x in values.items() if np.ndim(x)}

    def excess(log_x: np.ndarray, target: np.ndarray, *columns: np.ndarray) -> np.ndarray:
        named = {**values, **dict(zip(varying, columns, strict=True))}
        log_sf = family.log_sf(Numbers, np.exp(log_x), **named)
        hazard = np.clip(np.nan_to_num(-log_sf, nan=np.inf), 1e-300, 1e300)
        return np.log(hazard) - target

    def with_slope(log_x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value = excess(log_x, *arguments)
        log_so_far = value + arguments[0]  # of the cumulative hazard
        log_hazard = family.log_pdf(Numbers, np.exp(log_x), **values) + np.exp(log_so_far)
        return value, np.exp(log_x + log_hazard - log_so_far)

    ends = (np.clip(np.log(x), -LOG_HUGE, LOG_HUGE) for x in family.ends(values))
    low, high, *arguments = np.broadcast_arrays(*ends, np.log(-log_s), *varying.values())
    if low.size > _FEW and len(finite := np.flatnonzero(np.isfinite(arguments[0]))):
        middle = finite[np.argsort(arguments[0].flat[finite])[len(finite) // 2]]
        one = increasing_root(excess, *(x.flat[[middle]] for x in (low, high, *arguments)))
        low, high = newton_bracket(with_slope, low, high, start=one.item())
    root = increasing_root(excess, low, high, *arguments)
    return np.where(root >= LOG_HUGE, np.inf, np.where(root <= -LOG_HUGE, 0.0, np.exp(root)))


@quiet
def tail_index(family: Formulas, values: Values, upper: bool) -> np.ndarray:
    """The c below which E X^c (``upper``) or E X^-c is finite: the density's power at that end."""
    sign = 1 if upper else -1
    near, far = (family.log_pdf(Numbers, 10.0 ** (sign * e), **values) for e in (100, 120))
    index = (near - far) / (20 * np.log(10)) - sign
    return np.where(np.isnan(index), np.inf, np.round(index, 9))


def _integral_over_log_time(
    family: Formulas, start: Array, values: Values, log_integrand: Callable[[Array], Array]
) -> np.ndarray:
    """Integrate over log(x - start), with the nodes dense where units of age ``start`` fail.

    Where the support ends, the nodes are log-odds of the way there, so none meets that corner.
    """
    alive, room = family.log_sf(Numbers, start, **values), family.ends(values)[1] - start
    lasting = np.exp(np.log(family.lasting(values)) - alive)
    quartiles = (alive + np.log(s + (1 - s) * np.nan_to_num(lasting)) for s in (0.75, 0.25))
    early, late = (
        np.log(np.maximum(family.time_at(log_s, **values) - start, 1e-14 * start))
        for log_s in quartiles
    )
    if bounded := bool(np.isfinite(room).all()):
        early, late = (v - np.log(np.maximum(room - np.exp(v), 1e-9 * room)) for v in (early, late))

    def term_at(offset: Array) -> Array:
        if not bounded:
            return np.exp(log_integrand(offset))
        log_wait = np.log(room) + special.log_expit(offset)
        return np.exp(log_integrand(log_wait) + special.log_expit(-offset))

    centre, width = (early + late) / 2, np.maximum(late - early, 1e-8) / 2
    if bounded:  # close to the end survival may still be high, but there is little room left
        centre = np.clip(centre, -LOG_HUGE, _NEAR_THE_END)
        width = np.minimum(width, _NEAR_THE_END - np.minimum(centre, 0))
    shape = np.broadcast_shapes(np.shape(centre), np.shape(log_integrand(centre)))
    nodes, weights = (x.reshape(-1, *[1] * len(shape)) for x in sinh_rule(2000.0, 241))
    total: Any = 0.0
    for some in slices(len(nodes), int(np.prod(shape)), budget=2**12):
        offset = centre + width * nodes[some]
        term = term_at(offset)
        term = np.where(np.isnan(term) | (np.abs(offset) > LOG_HUGE), 0, term)
        total = sum(weights[some] * term, total)
    return total * width


@quiet
def residual_life(family: Formulas, x: Array, values: Values) -> np.ndarray:
    """The integral of S(y) / S(x) from x on, for an age within the support."""
    x = np.maximum(x, _EARLIEST)
    alive = family.log_sf(Numbers, x, **values)
    area = _integral_over_log_time(
        family, x, values, lambda v: v + family.log_sf(Numbers, x + np.exp(v), **values) - alive
    )
    return np.where(family.tail_index(values, upper=True) > 1, area, np.inf)


@quiet
def raw_moment(family: Formulas, k: float, values: Values) -> np.ndarray:
    """|k| times the integral of x^(k-1) S(x), or of x^(k-1) F(x) for a negative k."""

    def log_integrand(v: Array) -> Array:
        log_sf = family.log_sf(Numbers, np.exp(v), **values)
        return k * v + (log_sf if k > 0 else log1mexp(log_sf))

    start, end = family.ends(values)
    if np.all(start > 0):
        return shifted_moment(family, k, 0.0, values)
    area = abs(k) * _integral_over_log_time(family, _EARLIEST, values, log_integrand)
    area = area if k > 0 else area + np.power(end, k)
    return np.where(family.tail_index(values, upper=k > 0) > abs(k), area, np.inf)


@quiet
def shifted_moment(family: Formulas, k: float, shift: Array, values: Values) -> np.ndarray:
    """``E (shift + X)^k``: its least value, and k times the integral of ``(shift + x)^(k-1) S``."""
    start = family.ends(values)[0]

    def log_integrand(v: Array) -> Array:
        log_sf = family.log_sf(Numbers, start + np.exp(v), **values)
        return v + (k - 1) * np.logaddexp(np.log(shift + start), v) + log_sf

    area = _integral_over_log_time(family, np.maximum(start, _EARLIEST), values, log_integrand)
    moment = np.power(shift + start, k) + k * area
    return np.where(family.tail_index(values, upper=True) > k, moment, np.inf)
