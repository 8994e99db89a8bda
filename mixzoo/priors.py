"""Priors for a family's parameters and for the weights.

Examples
--------
>>> import mixzoo as mz
>>> mz.Exponential(rate=mz.priors.Gamma(2, 100))
Exponential(rate=Gamma(shape=2, rate=100))
"""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Protocol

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
class BasePrior:
    """Any prior, for a parameter or for the weights. It checks and prints its hyperparameters."""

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
class Prior(BasePrior):
    """A prior for one parameter of a family: the base of those in ``mz.priors``, for type hints and
    ``isinstance``.

    Give one in place of a parameter's number, or to a model's ``with_prior``. Any continuous PreliZ
    distribution serves too. ``Beta`` and ``Dirichlet`` are for the weights, and are not of this
    class.

    Examples
    --------
    >>> import mixzoo as mz
    >>> shape = mz.priors.LogNormal(0.5, 0.5)
    >>> isinstance(shape, mz.priors.Prior)
    True
    >>> mz.Weibull(shape=shape)
    Weibull(shape=LogNormal(mu=0.5, sigma=0.5))
    """

    def kernel(self) -> Kernel:
        """The density, in one of the few forms that the engines know."""
        raise NotImplementedError


class PreliZDistribution(Protocol):
    """PreliZ is optional, so a type checker knows its distributions by their attributes."""

    @property
    def is_frozen(self) -> bool: ...
    @property
    def params_dict(self) -> Mapping[str, Any] | None: ...


PriorLike = Prior | PreliZDistribution


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """Density proportional to ``x^(shape - 1) exp(-rate x)``: conjugate for a rate.

    Parameters
    ----------
    shape
        For a failure rate, the failures that the prior is worth. The mean is ``shape / rate``.
    rate
        And the time on test that it is worth. A zero in either makes the prior improper.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Exponential(rate=mz.priors.Gamma(2, 100))
    Exponential(rate=Gamma(shape=2, rate=100))
    """

    shape: float
    rate: float
    signs: ClassVar = {"shape": "non-negative", "rate": "non-negative"}

    def kernel(self) -> Kernel:
        return GammaKernel(self.shape, self.rate)


@dataclass(frozen=True, repr=False)
class Exponential(Prior):
    """Density ``rate exp(-rate x)``: Gamma(1, rate).

    Parameters
    ----------
    rate
        The reciprocal of the prior mean.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Lomax(shape=mz.priors.Exponential(0.5))
    Lomax(shape=Exponential(rate=0.5))
    """

    rate: float

    def kernel(self) -> Kernel:
        return GammaKernel(1.0, self.rate)


@dataclass(frozen=True, repr=False)
class SquaredRayleigh(Prior):
    """The square of a Rayleigh(m) variable: Gamma(1, 1 / (2 m^2)).

    Parameters
    ----------
    m
        The Rayleigh's scale. The prior mean is ``2 m^2``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Exponential(rate=mz.priors.SquaredRayleigh(1))
    Exponential(rate=SquaredRayleigh(m=1))
    """

    m: float

    def kernel(self) -> Kernel:
        return GammaKernel(1.0, 0.5 / self.m**2)


@dataclass(frozen=True, repr=False)
class SqrtInverseGamma(Prior):
    """``1 / x^2`` is Gamma(a, b): conjugate for a Rayleigh scale.

    Parameters
    ----------
    a, b
        That gamma's shape and rate. Values lie about ``sqrt(b / a)``, more closely as ``a`` grows.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Rayleigh(scale=mz.priors.SqrtInverseGamma(10, 30))
    Rayleigh(scale=SqrtInverseGamma(a=10, b=30))
    """

    a: float
    b: float

    def kernel(self) -> Kernel:
        return GammaKernel(self.a, self.b, power=-2.0)


@dataclass(frozen=True, repr=False)
class PowerGamma(Prior):
    """``(x / scale)^power`` is Gamma(shape, 1): a generalised gamma.

    Parameters
    ----------
    shape
        For a Weibull's scale, the failures that the prior is worth.
    scale
        In the unit of the parameter. Values lie about ``scale * shape^(1 / power)``.
    power
        Any number but 0. With ``-k`` it is conjugate for the scale of a Weibull of known shape k.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Weibull(shape=2, scale=mz.priors.PowerGamma(3, 1000, power=-2))
    Weibull(shape=2, scale=PowerGamma(shape=3, scale=1000, power=-2))
    """

    shape: float
    scale: float
    power: float
    signs: ClassVar = {"power": "non-zero"}

    def kernel(self) -> Kernel:
        return GammaKernel(self.shape, 1.0, self.power, self.scale)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    """``log x`` is normal. It suits any positive parameter.

    Parameters
    ----------
    mu
        The log of the prior median.
    sigma
        The standard deviation of ``log x``. At 0.35, 95% lies within a factor of 2 of the median.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Weibull(shape=mz.priors.LogNormal(0.5, 0.35))
    Weibull(shape=LogNormal(mu=0.5, sigma=0.35))
    """

    mu: float
    sigma: float
    signs: ClassVar = {"mu": "finite"}

    def kernel(self) -> Kernel:
        return LogNormalKernel(self.mu, self.sigma)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """For what may be negative: the ``mu`` of a log-normal life, or a regression coefficient.

    Parameters
    ----------
    mu, sigma
        The mean and the standard deviation.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.LogNormal(mu=mz.priors.Normal(7, 1))
    LogNormal(mu=Normal(mu=7, sigma=1))
    """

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
    """A constant density: the uniform prior. Improper, except on the weights.

    A fit is refused unless its posterior is known to be proper.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Exponential(rate=mz.priors.Flat())
    Exponential(rate=Flat())
    """

    def kernel(self) -> Kernel:
        return GammaKernel(1.0, 0.0)


@dataclass(frozen=True, repr=False)
class Jeffreys(Prior):
    """Density ``1 / x``: Jeffreys' prior for a scale or a rate. Improper.

    A fit is refused unless its posterior is known to be proper.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Exponential(rate=mz.priors.Jeffreys())
    Exponential(rate=Jeffreys())
    """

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
class Beta(BasePrior):
    """A prior for the first of two weights: Dirichlet((a, b)).

    Parameters
    ----------
    a, b
        The units of each kind that the prior is worth. The mean is ``a / (a + b)``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Mixture([mz.Weibull(), mz.Cured()], weights=mz.priors.Beta(1, 9)).weights
    Beta(a=1, b=9)
    """

    a: float
    b: float
    signs: ClassVar = {"a": "non-negative", "b": "non-negative"}

    @property
    def alphas(self) -> tuple[float, ...]:
        return self.a, self.b


@dataclass(frozen=True, init=False, repr=False)
class Dirichlet(BasePrior):
    """A prior for the weights of a mixture.

    Parameters
    ----------
    alphas
        One for each component: the units of that kind that the prior is worth. Ones make it
        uniform. A zero is legal for a component that has a labelled failure.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Mixture([mz.Rayleigh()] * 3, weights=mz.priors.Dirichlet([1, 1, 8])).weights
    Dirichlet([1, 1, 8])
    """

    alphas: tuple[float, ...]

    def __init__(self, alphas: Iterable[float]) -> None:
        if not isinstance(alphas, Iterable):
            raise ModelError(
                "Dirichlet takes one number per component: Dirichlet([1, 1, 1]).", code="bad_prior"
            )
        alphas = tuple(_checked("Dirichlet", "each alpha", a, "non-negative") for a in alphas)
        object.__setattr__(self, "alphas", alphas)

    def __repr__(self) -> str:
        return f"Dirichlet([{', '.join(f'{alpha:.6g}' for alpha in self.alphas)}])"


def as_prior(value: Any) -> Prior | None:
    """A parameter's prior, or None if the value is not one."""
    if isinstance(value, Prior):
        return value
    return Foreign(value) if type(value).__module__.startswith("preliz") else None
