"""Loss functions, each with the Bayes estimate and posterior risk that it leads to."""

import math
import numbers
from dataclasses import astuple, dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mixzoo.errors import ModelError, unknown
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.tails import Tails

Numbers = float | np.ndarray


class Moment(NamedTuple):
    """``E x^order``, or ``E exp(order x)``."""

    order: float
    exponential: bool = False

    def exists(self, tails: Tails, times: float = 1) -> bool | None:
        """Whether the summand, raised to ``times``, has a finite mean; None if not known."""
        return (tails.exponential if self.exponential else tails.power)(self.order * times)

    def log_summand(self, x: np.ndarray) -> np.ndarray:
        return self.order * (x if self.exponential else np.log(np.abs(x)))

    def __str__(self) -> str:
        if self.exponential:
            return f"E[exp({self.order:g} x)]"
        return "the mean" if self.order == 1 else f"E[x^{self.order:g}]"


@dataclass(frozen=True, repr=False)
class Loss:
    """What every loss function is: ``loss(d, x)`` is the cost of reporting d when the truth is x.

    Examples
    --------
    >>> import mixzoo as mz
    >>> isinstance(mz.LINEX(0.5), mz.Loss), mz.LINEX(0.5).name
    (True, 'LINEX(0.5)')
    """

    needs_positive: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for value in astuple(self):
            if not isinstance(value, numbers.Real) or not math.isfinite(value) or value == 0:
                name = type(self).__name__
                raise ModelError(
                    f"{name} needs a finite non-zero number, as in {name}(0.5), not {value!r}.",
                    code="bad_argument",
                )

    def __call__(self, d: Numbers, x: Numbers) -> Numbers:
        raise NotImplementedError

    def estimate(self, x: Marginal) -> Numbers:
        """The d of least expected loss.

        Parameters
        ----------
        x
            The distribution of the truth.
        """
        raise NotImplementedError

    def risk(self, x: Marginal, d: Numbers) -> Numbers:
        """The expected loss at that d.

        Parameters
        ----------
        x, d
            The distribution of the truth, and the estimate.
        """
        raise NotImplementedError

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        """Per draw, a term whose average has the Monte Carlo error of the estimate.

        Parameters
        ----------
        x, d
            The draws of the truth, and the estimate.
        """
        raise NotImplementedError

    def moments(self) -> tuple[Moment, ...]:
        """What must be finite for the estimate to exist."""
        raise NotImplementedError

    def risk_moment(self) -> Moment:
        """What else must be finite for the risk to be."""
        return Moment(0)

    def __repr__(self) -> str:
        return f"{self.name}()" if not astuple(self) else self.name

    @property
    def name(self) -> str:
        """A label such as "SELF" or "LINEX(0.5)"."""
        return type(self).__name__ + "".join(f"({value:g})" for value in astuple(self))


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


LossLike = Loss | str
_BY_NAME = {kind.__name__.lower(): kind for kind in (SELF, WLF, QLF, LINEX, GELF, Absolute)}


def as_loss(loss: LossLike) -> Loss:
    """A loss as it is, or one from text such as "qlf", "linex:0.5" or "LINEX(0.5)"."""
    if isinstance(loss, Loss):
        return loss
    if not isinstance(loss, str):
        raise ModelError(
            f"loss must be one such as mz.SELF() or mz.LINEX(0.5), not {loss!r}.",
            code="bad_argument",
        )
    name, _, constant = loss.strip().lower().rstrip(")").replace("(", ":").partition(":")
    if name not in _BY_NAME:
        raise ModelError(unknown("loss", name, _BY_NAME), code="unknown_name")
    try:
        return _BY_NAME[name](*([float(constant)] if constant else []))
    except (TypeError, ValueError):
        form = f"{name}:0.5, with a non-zero number" if name in ("linex", "gelf") else name
        raise ModelError(
            f"Cannot read the loss {loss!r}. Write it as {form}.", code="bad_argument"
        ) from None
