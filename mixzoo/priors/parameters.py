"""The priors for one parameter."""

from dataclasses import dataclass
from typing import ClassVar

from mixzoo.errors import ModelError
from mixzoo.numerics.kernels import (
    GammaKernel,
    Kernel,
    LogNormalKernel,
    NormalKernel,
    UniformKernel,
)
from mixzoo.priors.base import Prior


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
class Uniform(Prior):
    """A constant density between two bounds. Unlike ``Flat``, it is proper.

    Parameters
    ----------
    lower, upper
        In the unit of the parameter. No estimate can lie outside them.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Weibull(shape=mz.priors.Uniform(0.5, 5))
    Weibull(shape=Uniform(lower=0.5, upper=5))
    """

    lower: float
    upper: float
    signs: ClassVar = {"lower": "finite", "upper": "finite"}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lower >= self.upper:
            raise ModelError(
                f"{self!r}: lower must be below upper. To fix a parameter, give it a number.",
                code="bad_prior",
            )

    def kernel(self) -> Kernel:
        return UniformKernel(self.lower, self.upper)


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
    """A constant density with no bounds: the papers' uniform prior. Improper, except on the
    weights.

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
