"""The backend that builds a PyTensor graph."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from mixzoo.numerics import loggamma, mills
from mixzoo.numerics.backend import EXP_CAP, SMALLEST_DIFFERENTIABLE, quiet


class LogMills(Op):
    """``mills.log_mills`` of two tensors of one shape. Only its first output has a gradient."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Any:
        w, q = (pt.as_tensor_variable(x).astype("float64") for x in inputs)
        return Apply(self, [w, q], [w.type() for _ in range(3)])

    @quiet
    def perform(self, node: Any, inputs: Any, output_storage: Any) -> None:
        for storage, x in zip(output_storage, mills.log_mills(*inputs), strict=True):
            storage[0] = np.asarray(x)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0] * slope for slope in outputs[1:]]

    if not hasattr(Op, "pullback"):  # its name in PyTensor 2
        L_op = pullback


def double(x: Any) -> Any:
    # PyTensor would store a constant such as 0.5 in single precision.
    return pt.constant(x, dtype="float64") if isinstance(x, int | float) else x


def _capped(x: Any) -> Any:
    return pt.switch(x < EXP_CAP, x, double(EXP_CAP))


def _scaled_sum(terms: Sequence[Any]) -> tuple[Any, Any]:
    """The largest term, and the sum of the exponentials over that one's."""
    top = disconnected_grad(functools.reduce(pt.maximum, terms, double(-1e300)))
    return top, functools.reduce(pt.add, [pt.exp(term - top) for term in terms])


class Tensors:
    smallest = SMALLEST_DIFFERENTIABLE
    log1p, sqrt = map(staticmethod, (pt.log1p, pt.sqrt))
    softplus, log1mexp = map(staticmethod, (pt.softplus, pt.log1mexp))

    @staticmethod
    def exp(x: Any) -> Any:
        result = pt.exp(_capped(x))
        result.tag.logarithm = x  # a predictor gives exp(x), and most formulas take its log
        return result

    @staticmethod
    def log(x: Any) -> Any:
        known = getattr(getattr(x, "tag", None), "logarithm", None)
        return pt.log(x) if known is None else pt.as_tensor_variable(known)

    @staticmethod
    def expm1(x: Any) -> Any:
        return pt.expm1(_capped(x))

    @staticmethod
    def where(condition: Any, yes: Any, no: Any) -> Any:
        return pt.switch(condition, double(yes), double(no))

    @staticmethod
    def log_ndtr(z: Any) -> Any:
        # erfc underflows below -37, so far out this is the asymptotic series.
        far = pt.switch(z < -30, z, -30.0)
        r = 1 / (far * far)
        series = pt.log1p(-r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r))))
        asymptotic = -0.5 * far * far - pt.log(-far) - 0.5 * np.log(2 * np.pi) + series
        near = pt.switch(z < -30, -30.0, z)
        beyond = 0.5 * pt.erfc(pt.switch(near > 0, near, -near) / np.sqrt(2))
        lower = pt.log(pt.switch(near > 0, 1.0, beyond))
        return pt.switch(z < -30, asymptotic, pt.switch(near > 0, pt.log1p(-beyond), lower))

    @staticmethod
    def log_add(terms: Sequence[Any]) -> Any:
        if len(terms) == 1:
            return terms[0]
        top, whole = _scaled_sum(terms)
        some = whole > 0
        return Tensors.where(some, top + pt.log(Tensors.where(some, whole, 1.0)), -np.inf)

    @staticmethod
    def log_gamma_tail(w: Any, q: Any) -> Any:
        return loggamma.log_tail(Tensors, lambda *at: LogMills().make_node(*at).outputs[0], w, q)

    @staticmethod
    def carefully(formula: Callable[[Any], Any]) -> Any:
        return formula(_Careful)

    @staticmethod
    def peak(x: Any) -> Any:
        return disconnected_grad(pt.max(x, axis=0))

    @staticmethod
    def summed(x: Any) -> Any:
        return pt.sum(x, axis=0)

    @staticmethod
    def total(terms: Sequence[Any], count: Any) -> Any:
        if len(terms) == 1:
            return pt.sum(count * terms[0])
        top, whole = _scaled_sum(terms)
        return pt.sum(count * (top + pt.log(whole)))


class _Careful(Tensors):
    """For a formula that takes the log of a product or a difference, which may round to 0."""

    @staticmethod
    def log(x: Any) -> Any:
        operation = getattr(getattr(x, "owner", None), "op", None)
        if operation not in (pt.mul, pt.true_div, pt.sub, pt.pow):
            return Tensors.log(double(x))
        lost = pt.abs(x) < np.float64(1e-300)
        return Tensors.where(lost, -np.inf, pt.log(Tensors.where(lost, 1.0, x)))
