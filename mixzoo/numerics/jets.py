"""Exact first and second derivatives of NumPy formulas, by forward-mode differentiation.

Point fits need derivatives with no compiler and for many starting points at once. A component
has two or three parameters, so carrying the few non-zero derivatives along with each value
costs little.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from mixzoo.numerics import loggamma, mills
from mixzoo.numerics.backend import EXP_CAP, SMALLEST_DIFFERENTIABLE, Numbers, log1mexp

Table = dict[Any, Any]


def _add(table: Table, key: Any, value: Any) -> None:
    table[key] = table[key] + value if key in table else value


def _times(table: Table, factor: Any) -> Table:
    return {key: value * factor for key, value in table.items()}


class Jet:
    """A value with its non-zero derivatives: ``first[i]``, and ``second[i, k]`` for i <= k."""

    __slots__ = ("first", "logarithm", "second", "value")
    __array_ufunc__ = None  # so that array * jet reaches __rmul__

    def __init__(self, value: Any, first: Table, second: Table) -> None:
        self.value, self.first, self.second = value, first, second
        self.logarithm: Jet | None = None

    def chain(self, value: Any, slope: Any, bend: Any) -> "Jet":
        """f(self), given f, f' and f'' at this value."""
        second = _times(self.second, slope)
        for i, left in self.first.items():
            bent = bend * left
            for k, right in self.first.items():
                if i <= k:
                    _add(second, (i, k), bent * right)
        return Jet(value, _times(self.first, slope), second)

    def __add__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        first, second = dict(self.first), dict(self.second)
        for key, value in other.first.items():
            _add(first, key, value)
        for key, value in other.second.items():
            _add(second, key, value)
        return Jet(self.value + other.value, first, second)

    def __sub__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value - other, self.first, self.second)
        first, second = dict(self.first), dict(self.second)
        for table, theirs in ((first, other.first), (second, other.second)):
            for key, value in theirs.items():
                table[key] = table[key] - value if key in table else -value
        return Jet(self.value - other.value, first, second)

    def __mul__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, _times(self.first, other), _times(self.second, other))
        first, second = _times(self.first, other.value), _times(self.second, other.value)
        for key, value in other.second.items():
            _add(second, key, value * self.value)
        for k, right in other.first.items():
            _add(first, k, right * self.value)
            for i, left in self.first.items():
                cross = left * right
                _add(second, (min(i, k), max(i, k)), 2 * cross if i == k else cross)
        return Jet(self.value * other.value, first, second)

    def __pow__(self, power: Any) -> "Jet":
        if isinstance(power, Jet):
            return Jets.exp(power * Jets.log(self))
        x = self.value
        return self.chain(
            x**power, power * x ** (power - 1), power * (power - 1) * x ** (power - 2)
        )

    def __rpow__(self, base: Any) -> "Jet":
        return Jets.exp(self * np.log(base))

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __pos__(self) -> "Jet":
        return self

    def __abs__(self) -> "Jet":
        return self * np.sign(self.value)

    def __rsub__(self, other: Any) -> "Jet":
        return -self + other

    def __truediv__(self, other: Any) -> "Jet":
        return self * (1.0 / other)

    def __rtruediv__(self, other: Any) -> "Jet":
        inverse = 1.0 / self.value
        return self.chain(inverse, -(inverse**2), 2 * inverse**3) * other

    __radd__, __rmul__ = __add__, __mul__

    def __lt__(self, other: Any) -> Any:
        return self.value < lifted(other).value

    def __le__(self, other: Any) -> Any:
        return self.value <= lifted(other).value

    def __gt__(self, other: Any) -> Any:
        return self.value > lifted(other).value

    def __ge__(self, other: Any) -> Any:
        return self.value >= lifted(other).value


def lifted(x: Any) -> Jet:
    return x if isinstance(x, Jet) else Jet(x, {}, {})


def _rule(function: Callable, derivatives: Callable) -> Any:
    """Extend a function to jets; ``derivatives(x, f(x))`` gives f' and f''."""

    def extended(x: Any) -> Any:
        if not isinstance(x, Jet):
            return function(x)
        value = function(x.value)
        return x.chain(value, *derivatives(x.value, value))

    return staticmethod(extended)


def _of_log(x: Any) -> tuple[Any, Any]:
    slope = 1.0 / x
    return slope, -slope * slope


def _of_softplus(x: Any, _: Any) -> tuple[Any, Any]:
    slope = special.expit(x)
    return slope, slope * special.expit(-x)


def _of_log1mexp(x: Any, _: Any) -> tuple[Any, Any]:
    slope = -1.0 / np.expm1(-x)
    return slope, slope * (1 - slope)


def _of_log_ndtr(x: Any, _: Any) -> tuple[Any, Any]:
    slope = np.sqrt(2 / np.pi) / special.erfcx(-x / np.sqrt(2))
    return slope, -slope * (x + slope)


def _log_mills(w: Any, q: Any) -> Jet:
    w, q = lifted(w), lifted(q)
    value, by_w, by_q, by_ww, by_wq, by_qq = mills.to_second_order(w.value, q.value)
    moved_w, moved_q = w - w.value, q - q.value
    slope_w = by_w + moved_w * (by_ww / 2)
    slope_q = by_q + moved_w * by_wq + moved_q * (by_qq / 2)
    return moved_w * slope_w + moved_q * slope_q + value


def _row_sum(weight: np.ndarray, x: Any) -> np.ndarray:
    """The weighted sum over rows of something that may be constant along them."""
    if (rows := weight.shape[-1]) == 1:
        return weight * x
    if getattr(x, "ndim", 0) and x.shape[-1] == rows:
        return np.vecdot(weight, x)[..., None]
    return weight.sum(axis=-1, keepdims=True) * x


class Jets(Numbers):
    """The backend whose operations take jets as well as arrays."""

    smallest = SMALLEST_DIFFERENTIABLE
    expm1 = _rule(lambda x: np.expm1(np.minimum(x, EXP_CAP)), lambda _, y: (y + 1, y + 1))
    log1p = _rule(np.log1p, lambda x, _: _of_log(1 + x))
    sqrt = _rule(np.sqrt, lambda x, y: (0.5 / y, -0.25 / (x * y)))
    softplus = _rule(Numbers.softplus, _of_softplus)
    log1mexp = _rule(log1mexp, _of_log1mexp)
    log_ndtr = _rule(special.log_ndtr, _of_log_ndtr)

    @staticmethod
    def exp(x: Any) -> Any:
        if not isinstance(x, Jet):
            return np.exp(x)
        value = np.exp(np.minimum(x.value, EXP_CAP))
        result = x.chain(value, value, value)
        result.logarithm = x  # most parameters are exp(u), and most formulas take their log
        return result

    @staticmethod
    def log(x: Any) -> Any:
        if not isinstance(x, Jet):
            return np.log(x)
        return x.logarithm or x.chain(np.log(x.value), *_of_log(x.value))

    @staticmethod
    def where(condition: Any, yes: Any, no: Any) -> Any:
        if not isinstance(yes, Jet) and not isinstance(no, Jet):
            return np.where(condition, yes, no)
        yes, no = lifted(yes), lifted(no)
        first, second = (
            {key: np.where(condition, a.get(key, 0.0), b.get(key, 0.0)) for key in a | b}
            for a, b in ((yes.first, no.first), (yes.second, no.second))
        )
        return Jet(np.where(condition, yes.value, no.value), first, second)

    @staticmethod
    def log_add(terms: Sequence[Any]) -> Any:
        if len(terms) == 1:
            return terms[0]
        top = functools.reduce(np.maximum, [lifted(term).value for term in terms], -1e300)
        whole: Any = sum(Jets.exp(term - top) for term in terms)
        some = whole > 0
        return Jets.where(some, Jets.log(Jets.where(some, whole, 1.0)) + top, -np.inf)

    @staticmethod
    def log_gamma_tail(w: Any, q: Any) -> Any:
        return loggamma.log_tail(Jets, _log_mills, w, q)

    @staticmethod
    def carefully(formula: Callable[[Any], Any]) -> Any:
        result = formula(Jets)
        if not isinstance(result, Jet) or not np.any(lost := result.value < -EXP_CAP):
            return result
        first, second = (
            {key: np.where(lost & ~np.isfinite(x), 0.0, x) for key, x in table.items()}
            for table in (result.first, result.second)
        )
        return Jet(result.value, first, second)

    @staticmethod
    def peak(x: Any) -> Any:
        return lifted(x).value.max(axis=0)

    @staticmethod
    def summed(x: Any) -> Any:
        if not isinstance(x, Jet):
            return x.sum(axis=0)
        first, second = (
            {key: np.broadcast_to(each, x.value.shape).sum(axis=0) for key, each in table.items()}
            for table in (x.first, x.second)
        )
        return Jet(x.value.sum(axis=0), first, second)

    @staticmethod
    def total(terms: Sequence[Any], count: Any) -> Any:
        jets = [lifted(term) for term in terms]
        if len(jets) == 1:
            (only,) = jets
            first, second = (
                {key: _row_sum(count, x) for key, x in table.items()}
                for table in (only.first, only.second)
            )
            return Jet(_row_sum(count, only.value), first, second)
        top = functools.reduce(np.maximum, [jet.value for jet in jets])
        parts = [np.exp(jet.value - top) for jet in jets]
        whole = functools.reduce(np.add, parts)
        scores: Table = {}
        second = {}
        for jet, part in zip(jets, parts, strict=True):
            share = part / whole
            weight = share * count
            for key, x in jet.second.items():
                _add(second, key, _row_sum(weight, x))
            for i, left in jet.first.items():
                _add(scores, i, share * left)
                weighted = weight * left
                for k, right in jet.first.items():
                    if i <= k:
                        _add(second, (i, k), _row_sum(weighted, right))
        first = {}
        for i, left in scores.items():
            weighted = left * count
            first[i] = weighted.sum(axis=-1, keepdims=True)
            weighted = -weighted
            for k, right in scores.items():
                if i <= k:
                    _add(second, (i, k), _row_sum(weighted, right))
        return Jet(_row_sum(count, top + np.log(whole)), first, second)


def variables(points: np.ndarray) -> list[Jet]:
    """One jet per column of ``points``, each a variable to differentiate by."""
    return [Jet(points[:, i : i + 1], {i: 1.0}, {}) for i in range(points.shape[1])]


def derivatives(result: Any, points: int, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A scalar result's values, gradients and Hessians, one per point."""
    jet = lifted(result)
    value = np.zeros((points, 1)) + jet.value
    gradient, hessian = np.zeros((points, size, 1)), np.zeros((points, size, size, 1))
    for i, x in jet.first.items():
        gradient[:, i] = x
    for (i, k), x in jet.second.items():
        hessian[:, i, k] = hessian[:, k, i] = x
    return value[..., 0], gradient[..., 0], hessian[..., 0]
