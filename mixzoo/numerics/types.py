"""What flows through the formulas."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

# Both are open to the type checker, which cannot follow broadcasting or overloaded operators.
Array: TypeAlias = Any
"""A NumPy array or a float. Parameters are columns, and arguments lie along the last axis."""
Value: TypeAlias = Any
"""Whatever a backend computes with: an Array, a jet or a PyTensor variable."""


class Backend(Protocol):
    """The operations that a formula may use, beside arithmetic and comparisons."""

    @property
    def smallest(self) -> float:
        """The least probability whose logarithm it can work with."""

    def exp(self, x: Value, /) -> Value: ...
    def expm1(self, x: Value, /) -> Value: ...
    def log(self, x: Value, /) -> Value: ...
    def log1p(self, x: Value, /) -> Value: ...
    def sqrt(self, x: Value, /) -> Value: ...
    def softplus(self, x: Value, /) -> Value: ...
    def log1mexp(self, x: Value, /) -> Value: ...
    def log_ndtr(self, x: Value, /) -> Value: ...
    def where(self, condition: Value, yes: Value, no: Value, /) -> Value: ...

    def log_gamma_tail(self, w: Value, q: Value, /) -> Value:
        """``log P(W > w)`` for the log-gamma law of numerics/mills.py. q is one parameter."""

    def carefully(self, formula: Callable[["Backend"], Value], /) -> Value:
        """A user's log-probability, given a backend. Where it underflows, its slopes are 0."""

    def log_add(self, terms: Sequence[Value], /) -> Value:
        """``log(sum(exp(terms)))``, which is -inf if all of them are."""

    def peak(self, x: Value, /) -> Value:
        """The maximum along the leading axis, as a constant."""

    def summed(self, x: Value, /) -> Value:
        """The sum along the leading axis."""

    def total(self, terms: Sequence[Value], count: Value, /) -> Value:
        """The sum over rows of ``count * log(sum(exp(terms)))``."""
