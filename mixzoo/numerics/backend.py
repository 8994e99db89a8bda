"""The operations that a family or the likelihood may use, here for plain NumPy arrays.

Formulas take a backend ``xp`` and are written once. ``Numbers`` evaluates them, ``Jets`` (in
jets.py) also differentiates them twice, and ``Tensors`` (in bayes/pymc_model.py) builds the
PyTensor graph.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

import numpy as np
from scipy import special

from mixzoo.numerics import loggamma

P = ParamSpec("P")
R = TypeVar("R")

EXP_CAP = 300.0
"""Differentiating backends cap the argument of exp here. A row that one component makes
impossible then adds 0 to the gradient, where 0 * inf would add NaN."""

SMALLEST_DIFFERENTIABLE = 1e-140
"""Below this, the second derivative of a logarithm overflows."""


def quiet(function: Callable[P, R]) -> Callable[P, R]:
    """Run without NumPy's warnings: in log space, -inf and overflow to inf are answers."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper


def log1mexp(x: Any) -> Any:
    """log(1 - exp(x)) for x <= 0, accurate at both ends."""
    return np.where(x > -np.log(2), np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def logsumexp(x: np.ndarray, axis: int = -1) -> np.ndarray:
    """SciPy's function without its overhead, which would be most of a closed-form fit."""
    top = x.max(axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    return np.log(np.exp(x - top).sum(axis=axis)) + top.squeeze(axis)


def log_add(terms: Sequence[Any]) -> Any:
    """The log of the sum of the exponentials of arrays that broadcast together."""
    return functools.reduce(np.logaddexp, terms)


CACHED = 2**15
"""A budget at which a calculation's arrays stay in the processor's cache."""


def slices(length: int, width: int, budget: int = 2**20) -> list[slice]:
    """Slices of ``length`` items, each ``width`` numbers wide, that fit a budget of numbers."""
    step = max(1, budget // max(1, width))
    return [slice(start, start + step) for start in range(0, length, step)]


class Numbers:
    """NumPy arrays. Parameters are columns, and rows of data lie along the last axis."""

    smallest = 0.0
    exp: Any = np.exp
    expm1: Any = np.expm1
    log: Any = np.log
    log1p: Any = np.log1p
    sqrt: Any = np.sqrt
    where: Any = staticmethod(np.where)
    log1mexp: Any = staticmethod(log1mexp)
    log_ndtr: Any = special.log_ndtr
    log_add: Any = staticmethod(log_add)

    @staticmethod
    def log_gamma_tail(w: Any, q: Any) -> Any:
        return loggamma.log_tail_of_numbers(Numbers, w, q)

    @staticmethod
    def carefully(formula: Callable[[Any], Any]) -> Any:
        return formula(Numbers)

    @staticmethod
    def peak(x: Any) -> Any:
        return x.max(axis=0)

    @staticmethod
    def summed(x: Any) -> Any:
        return x.sum(axis=0)

    @staticmethod
    def softplus(x: Any) -> Any:
        """log(1 + exp(x))."""
        return np.logaddexp(0.0, x)

    @staticmethod
    def total(terms: Sequence[Any], count: Any) -> Any:
        """The sum over rows of ``count * log(sum(exp(terms)))``."""
        return np.sum(count * log_add(terms), axis=-1, keepdims=True)
