"""What a loss is, and the expectations on which its estimate rests."""

import math
import numbers
from dataclasses import astuple, dataclass
from typing import ClassVar

import numpy as np

from mixzoo.errors import ModelError
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.tails import Tails

Numbers = float | np.ndarray


@dataclass(frozen=True)
class Moment:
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


@dataclass(frozen=True)
class LogMoment(Moment):
    """``E log x``. Only a chance of 0 or of infinity spoils it, and the tails do not show that."""

    order: float = 0.0

    def log_summand(self, x: np.ndarray) -> np.ndarray:
        logs = np.log(np.abs(x))
        return np.log1p(np.abs(logs - np.median(logs)))

    def __str__(self) -> str:
        return "E[log x]"


@dataclass(frozen=True, repr=False)
class Loss:
    """What every loss function is: ``loss(d, x)`` is the cost of reporting d when the truth is x.

    Any function of d and x serves as a loss, and so does a subclass that defines ``__call__``
    alone. Its expectation is then minimised numerically.

    Examples
    --------
    >>> import mixzoo as mz
    >>> isinstance(mz.LINEX(0.5), mz.Loss), mz.LINEX(0.5).name
    (True, 'LINEX(0.5)')
    """

    needs_positive: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for value in astuple(self) if has_closed_form(self) else ():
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
        constants = (value for value in astuple(self) if isinstance(value, numbers.Real))
        return type(self).__name__ + "".join(f"({value:g})" for value in constants)


def has_closed_form(loss: Loss) -> bool:
    """Whether it states its own estimate, and has not since been given another formula."""
    for kind in type(loss).__mro__:
        if "estimate" in (own := vars(kind)) or "__call__" in own:
            break
    return kind is not Loss and "estimate" in own
