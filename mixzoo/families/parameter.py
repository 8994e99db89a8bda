"""What a family says about a parameter, and what a user may set it to."""

import math
import numbers
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from mixzoo.distributions.distribution import Number
from mixzoo.errors import ModelError
from mixzoo.formulas.linear import Linear
from mixzoo.priors import Flat, Foreign, Normal, Prior, PriorLike, Uniform, as_prior


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family. It is positive unless ``log_time`` or ``signed`` is set.

    Parameters
    ----------
    name
        The keyword that sets it.
    unit
        The power of time in its unit: 1 for a scale, -1 for a rate, 0 for a shape. Default priors
        and starting values follow from this. Leave it at 0 if no fixed power is right.
    log_time
        It is a location on the scale of log time, and may be negative.
    typical
        For a shape, the centre of its default prior.
    default
        Its value when left out. Without one, it is unknown when left out.
    edge
        It is the ``"start"`` or the ``"end"`` of the support, and so an age: its unit is 1. For an
        end that is its reciprocal, give ``unit=-1``.
    signed
        It has no unit and may be any real number. Its default prior is centred on 0.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Weibull.parameters == (mz.Parameter("shape", typical=1.5), mz.Parameter("scale", unit=1))
    True
    """

    name: str
    unit: float = 0.0
    _: KW_ONLY
    log_time: bool = False
    typical: float = 1.0
    default: float | None = None
    edge: Literal["start", "end"] | None = None
    signed: bool = False

    def __post_init__(self) -> None:
        if self.edge and not self.unit:  # an end of the support is an age
            object.__setattr__(self, "unit", 1.0)

    @property
    def real(self) -> bool:
        """Whether it may be negative."""
        return self.log_time or self.signed


SHIFT = Parameter("shift", 1, default=0.0, edge="start")


@dataclass(frozen=True)
class Shift(Parameter):
    """The shift of a family that has a support of its own, which it ``moves``."""

    moves: tuple[float, float] = (0.0, math.inf)


@dataclass(frozen=True, init=False)
class Shared:
    """One unknown value for several components.

    Parameters
    ----------
    name
        What results call it. Parameters that are given the same name share the value.
    prior
        Its prior, or a ``Linear`` formula. It is enough to give it in one of the components.

    Examples
    --------
    >>> import mixzoo as mz
    >>> shape = mz.Shared("shape")
    >>> mz.Mixture([mz.Weibull(shape=shape), mz.Weibull(shape=shape)]).parameters
    ('shape', '1.scale', '1.weight', '2.scale', '2.weight')
    """

    name: str
    prior: Prior | Linear | None = None

    def __init__(self, name: str, prior: PriorLike | Linear | None = None) -> None:
        if not isinstance(name, str) or not name.strip():
            raise ModelError(f"A shared parameter needs a name, not {name!r}.", code="bad_model")
        checked = prior if isinstance(prior, Linear) else as_prior(prior)
        if checked is None and prior is not None:
            raise ModelError(
                f"The prior of shared {name!r} is {prior!r}. Give one from mz.priors, "
                "or write a known value in each family.",
                code="bad_prior",
            )
        self.__dict__.update(name=name, prior=checked)


Setting = float | Prior | Shared | Linear | None
SettingLike = Number | PriorLike | Shared | Linear | None
"""What a user may give for one."""


def checked_setting(owner: str, parameter: Parameter, value: Any) -> Setting:
    """A user's value for a parameter: a number in range, a prior that suits it, or None."""
    where = f"{owner}: {parameter.name}"
    if value is None:
        return None
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        in_range = parameter.real or number > 0 or (parameter.edge == "start" and number == 0)
        if not math.isfinite(number) or not in_range:
            kind = "finite" if parameter.real else "positive and finite"
            raise ModelError(f"{where} must be {kind}, not {value!r}.", code="bad_model")
        return number
    setting = value if isinstance(value, Shared | Linear) else as_prior(value)
    if setting is None:
        raise ModelError(
            f"{where} is {value!r}. Give a number, a prior for one parameter from mz.priors "
            "(Beta and Dirichlet are for weights), mz.Shared(name), mz.Linear(formula), or leave "
            "it out.",
            code="bad_model",
        )
    prior = setting.prior if isinstance(setting, Shared) else setting
    prior = prior._typical if isinstance(prior, Linear) else prior
    if not isinstance(prior, Prior | None):
        raise ModelError(
            f"{where} cannot take {prior!r}. Give a prior for one parameter.", code="bad_prior"
        )
    if parameter.real and not isinstance(prior, Normal | Uniform | Flat | Foreign | None):
        raise ModelError(
            f"{where} may be negative, which {prior!r} rules out. Use Normal, Uniform or Flat.",
            code="bad_prior",
        )
    return setting
