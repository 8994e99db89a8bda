"""The losses whose Bayes estimates and posterior risks have closed forms."""

from dataclasses import dataclass

import numpy as np

from mixzoo.answers.losses.base import LogMoment, Loss, Moment, Numbers
from mixzoo.numerics.marginal import Marginal, Sample


@dataclass(frozen=True, repr=False)
class SELF(Loss):
    """Squared error ``(d - x)^2``. The estimate is the mean.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.SELF()(3, 5)
    4
    """

    needs_positive = False

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return (d - x) ** 2

    def estimate(self, x: Marginal) -> Numbers:
        return x.mean()

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return x.var()

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return x.x - d

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(1),)

    def risk_moment(self) -> Moment:
        return Moment(2)


@dataclass(frozen=True, repr=False)
class WLF(Loss):
    """Weighted loss ``(d - x)^2 / x``. The estimate is ``1 / E[1/x]``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.WLF()(3, 5)
    0.8
    """

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return (d - x) ** 2 / x

    def estimate(self, x: Marginal) -> Numbers:
        return np.exp(-x.log_power(-1))

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return x.mean() - d

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return d * (1 - d / x.x)

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(-1),)

    def risk_moment(self) -> Moment:
        return Moment(1)


@dataclass(frozen=True, repr=False)
class QLF(Loss):
    """Quadratic loss ``(d - x)^2 / x^2``. The estimate is ``E[1/x] / E[1/x^2]``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.QLF()(1, 2)
    0.25
    """

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return (d / x - 1) ** 2

    def estimate(self, x: Marginal) -> Numbers:
        return np.exp(x.log_power(-1) - x.log_power(-2))

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return -np.expm1(np.log(d) + x.log_power(-1))

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        ratio = d / x.x
        return d * ratio * (1 - ratio) / (ratio**2 @ x.p)

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(-2),)


@dataclass(frozen=True, repr=False)
class LINEX(Loss):
    """``exp(q (d - x)) - q (d - x) - 1``. The estimate is ``-log E[exp(-q x)] / q``.

    Parameters
    ----------
    q
        A positive one makes overestimates dearer. It has the unit of ``1 / x``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> bool(mz.LINEX(0.5)(6, 5) > mz.LINEX(0.5)(4, 5))
    True
    """

    q: float
    needs_positive = False

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return np.expm1(self.q * (d - x)) - self.q * (d - x)

    def estimate(self, x: Marginal) -> Numbers:
        return -x.log_exp(-self.q) / self.q

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return self.q * (x.mean() - d)

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return -np.expm1(self.q * (d - x.x)) / self.q

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(-self.q, exponential=True),)

    def risk_moment(self) -> Moment:
        return Moment(1)


@dataclass(frozen=True, repr=False)
class GELF(Loss):
    """General entropy ``(d/x)^c - c log(d/x) - 1``. The estimate is ``E[x^-c]^(-1/c)``.

    Parameters
    ----------
    c
        A positive one makes overestimates dearer.

    Examples
    --------
    >>> import mixzoo as mz
    >>> bool(mz.GELF(1)(10, 5) > mz.GELF(1)(2.5, 5))
    True
    """

    c: float

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        z = self.c * np.log(d / x)
        return np.expm1(z) - z

    def estimate(self, x: Marginal) -> Numbers:
        return np.exp(-x.log_power(-self.c) / self.c)

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return self.c * (x.mean_log() - np.log(d))

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return d * (1 - (d / x.x) ** self.c) / self.c

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(-self.c),)


@dataclass(frozen=True, repr=False)
class Absolute(Loss):
    """Absolute error ``|d - x|``. The estimate is the median, which always exists.

    Examples
    --------
    >>> import mixzoo as mz
    >>> float(mz.Absolute()(3, 5))
    2.0
    """

    needs_positive = False

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return np.abs(d - x)

    def estimate(self, x: Marginal) -> Numbers:
        return x.quantile(0.5)

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return x.deviation(d)

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return (0.5 - (x.x <= d)) * (x.quantile(0.55) - x.quantile(0.45)) / 0.1

    def moments(self) -> tuple[Moment, ...]:
        return ()

    def risk_moment(self) -> Moment:
        return Moment(1)


@dataclass(frozen=True, repr=False)
class Precautionary(Loss):
    """``(d - x)^2 / d``, which makes underestimates dear. The estimate is ``sqrt(E x^2)``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Precautionary()(2, 5)
    4.5
    """

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return (d - x) ** 2 / d

    def estimate(self, x: Marginal) -> Numbers:
        return np.exp(x.log_power(2) / 2)

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        # This is 2 (d - E x), without the cancellation.
        return np.where(d == 0, 0.0, 2 * x.var() / (d + x.mean()))

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return d * ((x.x / d) ** 2 - 1) / 2

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(2),)


@dataclass(frozen=True, repr=False)
class DeGroot(Loss):
    """``((x - d) / d)^2``. The estimate is ``E x^2 / E x``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.DeGroot()(2, 5)
    2.25
    """

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return (x / d - 1) ** 2

    def estimate(self, x: Marginal) -> Numbers:
        return np.exp(x.log_power(2) - x.log_power(1))

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return x.var() / x.mean() / d

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return x.x / x.mean() * (x.x - d)

    def moments(self) -> tuple[Moment, ...]:
        return (Moment(2),)


@dataclass(frozen=True, repr=False)
class SquaredLog(Loss):
    """``(log d - log x)^2``. The estimate is the geometric mean, ``exp(E log x)``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> bool(mz.SquaredLog()(10, 5) == mz.SquaredLog()(5, 2.5))
    True
    """

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        return np.log(d / x) ** 2

    def estimate(self, x: Marginal) -> Numbers:
        return np.exp(x.mean_log())

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        return x.var_log()

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        return d * np.log(x.x / d)

    def moments(self) -> tuple[Moment, ...]:
        return (LogMoment(),)
