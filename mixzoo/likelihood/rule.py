"""The quadrature rule for a known cause's incidence within an interval, for every backend.

It is the chance that the cause alone fails a unit there, which is exact, times the mean survival of
its rivals over those failures. The nodes of that mean depend on the interval alone, so the result
is smooth in the parameters. ``attribution.rule_error`` checks it after a fit.
"""

import functools
from typing import NamedTuple

import numpy as np

from mixzoo.distributions.law import Law
from mixzoo.distributions.quadrature import log_mean
from mixzoo.numerics.types import Backend, Value

SIZES = (32, 128, 512)
"""The numbers of nodes, in the order that a fit tries them."""
_REACH = 200.0
"""An interval from age 0 is followed back so far in log time."""


class QuadratureRule(NamedTuple):
    """Gauss-Legendre on (0, 1)."""

    nodes: Value
    log_weights: Value


@functools.cache
def gauss_legendre(size: int) -> QuadratureRule:
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return QuadratureRule((nodes + 1) / 2, np.log(weights))


def log_rivals_survival(
    xp: Backend, rule: QuadratureRule, cause: Law, rivals: Law, start: Value | None, end: Value
) -> Value:
    """The log of the rivals' mean survival, over the cause's failures from ``start`` to ``end``.

    The log time back from the end is a hyperbolic sine, which suits short and long spans alike.
    """
    span = 0 * end + _REACH if start is None else xp.log(end / start)
    arcsinh = xp.log1p(span + span * span / (1 + xp.sqrt(1 + span * span)))
    growth = xp.exp(arcsinh * rule.nodes[:, None, None])
    back = (growth - 1 / growth) / 2
    times = end * xp.exp(-back)
    log_weights = rule.log_weights[:, None, None] + xp.log(growth + 1 / growth) - back
    return log_mean(xp, cause.log_pdf(xp, times) + log_weights, rivals.log_sf(xp, times))
