"""What all priors share, and PreliZ distributions as priors."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Protocol

from mixzoo.errors import ModelError
from mixzoo.numerics.kernels import (
    ForeignKernel,
    Kernel,
)


def checked(owner: str, name: str, value: Any, sign: str) -> float:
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
            value = checked(type(self).__name__, field.name, getattr(self, field.name), sign)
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


def as_prior(value: Any) -> Prior | None:
    """A parameter's prior, or None if the value is not one."""
    if isinstance(value, Prior):
        return value
    return Foreign(value) if type(value).__module__.startswith("preliz") else None
