"""Priors for a family's parameters and for the weights.

Examples
--------
>>> import mixzoo as mz
>>> mz.Exponential(rate=mz.priors.Gamma(2, 100))
Exponential(rate=Gamma(shape=2, rate=100))
"""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from mixzoo.errors import ModelError
from mixzoo.numerics.kernels import (
    ForeignKernel,
    GammaKernel,
    Kernel,
    LogNormalKernel,
    NormalKernel,
)

__all__ = [
    "Beta",
    "Dirichlet",
    "Exponential",
    "Flat",
    "Gamma",
    "Jeffreys",
    "LogNormal",
    "Normal",
    "PowerGamma",
    "SqrtInverseGamma",
    "SquaredRayleigh",
]


def _checked(owner: str, name: str, value: Any, sign: str) -> float:
    if isinstance(value, numbers.Real) and math.isfinite(number := float(value)):
        allowed = {"positive": number > 0, "non-negative": number >= 0, "non-zero": number != 0}
        if allowed.get(sign, True):
            return number
    raise ModelError(f"{owner}: {name} must be a {sign} number, not {value!r}.", code="bad_prior")


@dataclass(frozen=True, repr=False)
class _Numbers:
    """Checks and prints a prior's hyperparameters."""

    signs: ClassVar[dict[str, str]] = {}

    def __post_init__(self) -> None:
        for field in fields(self):
            sign = self.signs.get(field.name, "positive")
            value = _checked(type(self).__name__, field.name, getattr(self, field.name), sign)
            object.__setattr__(self, field.name, value)

    def __repr__(self) -> str:
        parts = (f"{field.name}={getattr(self, field.name):.6g}" for field in fields(self))
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(frozen=True, repr=False)
class Prior(_Numbers):
    """A prior for one parameter of a family."""

    def kernel(self) -> Kernel:
        """The density, in one of the few forms that the engines know."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """Density proportional to ``x^(shape - 1) exp(-rate x)``. A zero rate makes it improper."""

    shape: float
    rate: float
    signs: ClassVar = {"shape": "non-negative", "rate": "non-negative"}

    def kernel(self) -> Kernel:
        return GammaKernel(self.shape, self.rate)


@dataclass(frozen=True, repr=False)
class Exponential(Prior):
    """Density ``rate exp(-rate x)``: Gamma(1, rate)."""

    rate: float

    def kernel(self) -> Kernel:
        return GammaKernel(1.0, self.rate)


@dataclass(frozen=True, repr=False)
class SquaredRayleigh(Prior):
    """The square of a Rayleigh(m) variable: Gamma(1, 1 / (2 m^2))."""

    m: float

    def kernel(self) -> Kernel:
        return GammaKernel(1.0, 0.5 / self.m**2)


@dataclass(frozen=True, repr=False)
class SqrtInverseGamma(Prior):
    """``1 / x^2`` is Gamma(a, b): conjugate for a Rayleigh scale."""

    a: float
    b: float

    def kernel(self) -> Kernel:
        return GammaKernel(self.a, self.b, power=-2.0)


@dataclass(frozen=True, repr=False)
class PowerGamma(Prior):
    """``(x / scale)^power`` is Gamma(shape, 1).

    With ``power=-k`` it is conjugate for the scale of a Weibull of known shape k.
    """

    shape: float
    scale: float
    power: float
    signs: ClassVar = {"power": "non-zero"}

    def kernel(self) -> Kernel:
        return GammaKernel(self.shape, 1.0, self.power, self.scale)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    """``log x`` is normal with mean ``mu`` and standard deviation ``sigma``."""

    mu: float
    sigma: float
    signs: ClassVar = {"mu": "finite"}

    def kernel(self) -> Kernel:
        return LogNormalKernel(self.mu, self.sigma)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """For a parameter that may be negative, such as the ``mu`` of a log-normal life."""

    mu: float
    sigma: float
    signs: ClassVar = {"mu": "finite"}

    def kernel(self) -> Kernel:
        return NormalKernel(self.mu, self.sigma)


@dataclass(frozen=True, repr=False)
class Standardised(Prior):
    """The default for slopes: a normal prior about 0 for the effect of one standard deviation of
    the column, once the earlier columns are allowed for. It is Zellner's g-prior, so no unit,
    origin or order of levels changes it."""

    sigma: float

    def kernel(self) -> Kernel:
        return NormalKernel(0.0, self.sigma)

    def __repr__(self) -> str:
        return f"Normal(mu=0, sigma={self.sigma:.3g}) per standard deviation"


@dataclass(frozen=True, repr=False)
class Flat(Prior):
    """A constant density. Improper, except on the weights."""

    def kernel(self) -> Kernel:
        return GammaKernel(1.0, 0.0)


@dataclass(frozen=True, repr=False)
class Jeffreys(Prior):
    """Density ``1 / x``. Improper."""

    def kernel(self) -> Kernel:
        return GammaKernel(0.0, 0.0)


@dataclass(frozen=True, repr=False)
class Foreign(Prior):
    """A PreliZ distribution used as a prior."""

    distribution: Any

    def __post_init__(self) -> None:
        if not self.distribution.is_frozen or self.distribution.kind != "continuous":
            raise ModelError(
                f"The PreliZ prior {self!r} must be continuous and have all its parameters set.",
                code="bad_prior",
            )

    def kernel(self) -> Kernel:
        return ForeignKernel(self.distribution)

    def __repr__(self) -> str:
        values = self.distribution.params_dict if self.distribution.is_frozen else {}
        parts = (f"{name}={float(value):.6g}" for name, value in values.items())
        return f"preliz.{type(self.distribution).__name__}({', '.join(parts)})"


@dataclass(frozen=True, repr=False)
class Beta(_Numbers):
    """A prior for the first of two weights: Dirichlet((a, b))."""

    a: float
    b: float
    signs: ClassVar = {"a": "non-negative", "b": "non-negative"}

    @property
    def alphas(self) -> tuple[float, ...]:
        return self.a, self.b


@dataclass(frozen=True, repr=False)
class Dirichlet:
    """A prior for the weights. A zero is legal for a component that has a labelled failure."""

    alphas: tuple[float, ...]

    def __post_init__(self) -> None:
        if not isinstance(self.alphas, Iterable):
            raise ModelError(
                "Dirichlet takes one number per component: Dirichlet([1, 1, 1]).", code="bad_prior"
            )
        alphas = tuple(_checked("Dirichlet", "each alpha", a, "non-negative") for a in self.alphas)
        object.__setattr__(self, "alphas", alphas)

    def __repr__(self) -> str:
        return f"Dirichlet([{', '.join(f'{alpha:.6g}' for alpha in self.alphas)}])"


def as_prior(value: Any) -> Prior | None:
    """A parameter's prior, or None if the value is not one."""
    if isinstance(value, Prior):
        return value
    return Foreign(value) if type(value).__module__.startswith("preliz") else None
