"""What every lifetime law states, and what follows from that numerically."""

import functools
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from mixzoo import deferred
from mixzoo.distributions import generic
from mixzoo.distributions.distribution import Distribution, ParameterValues
from mixzoo.distributions.law import Formulas
from mixzoo.distributions.population import Population
from mixzoo.distributions.shifted import Shifted
from mixzoo.errors import ModelError, unknown
from mixzoo.families.parameter import SHIFT, Parameter, Setting, SettingLike, checked_setting
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.types import Array, Backend, Value


def _hook(function: Callable[..., Array]) -> Callable[..., Array]:
    """Lets a family name its own parameters in place of ``**values``, and pass a type checker."""
    return function


class Family(Distribution):
    """A lifetime law with each parameter set to a number, a prior, ``Shared`` or left out.

    A new law needs ``parameters``, ``log_sf`` and ``log_pdf``. The two functions take a backend
    ``xp``, the times and the parameters by name. They may use arithmetic, comparisons, and
    ``xp.exp, expm1, log, log1p, sqrt, softplus, log1mexp, log_ndtr, log_gamma_tail`` and ``where``.
    The other hooks have numerical defaults, which a closed form makes faster.

    A family whose parameters are all numbers is a distribution, as a one-component Mixture is.

    Parameters
    ----------
    **settings
        By parameter: a number, which fixes it; a prior from ``mz.priors`` or PreliZ; ``Shared``,
        for one value in several components; ``Linear``, to follow covariates; or None for an
        unknown with the default prior. One that is left out is unknown, unless it has a default.

    Examples
    --------
    >>> import mixzoo as mz
    >>> class LinearHazard(mz.Family):
    ...     parameters = (mz.Parameter("base", unit=-1), mz.Parameter("slope", unit=-2))
    ...     @staticmethod
    ...     def log_sf(xp, x, base, slope):
    ...         return -x * (base + slope * x / 2)
    ...     @staticmethod
    ...     def log_pdf(xp, x, base, slope):
    ...         return xp.log(base + slope * x) - x * (base + slope * x / 2)
    >>> round(LinearHazard(base=1, slope=2).hazard(3), 6)
    7.0
    """

    parameters: ClassVar[tuple[Parameter, ...]] = ()
    log_sf: ClassVar[Callable[..., Value]]
    log_pdf: ClassVar[Callable[..., Value]]

    rate_replaces: ClassVar[str | None] = None
    """The parameter that ``rate=`` may stand in for."""
    multiplies_hazard: ClassVar[str | None] = None
    """The parameter x such that S = exp(-x^power G(t)) once the others are known."""
    fails: ClassVar[bool] = True
    """False for units that never fail."""
    fails_on_arrival: ClassVar[bool] = False
    """True for units whose life is 0."""
    takes_shift: ClassVar[bool] = False
    """``shift=`` may delay it. Its own formulas never see the shift."""
    follows_spread: ClassVar[str | None] = None
    """A parameter with a unit that, for one median life, depends greatly on the spread."""
    fails_at_zero: ClassVar[bool] = False
    """The density at time 0 is positive and finite."""
    tends_to_exponential: ClassVar[bool] = False
    """The likelihood levels off along a ridge at whose end the law is exponential."""
    allows_improper: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """By parameter, the improper priors known to give a proper posterior, given as many distinct
    labelled failure times as the component has unknowns."""

    settings: Mapping[str, Setting]
    """Each parameter's number, prior, Shared or None, in the order of ``specs``."""
    specs: tuple[Parameter, ...]
    """``parameters``, with a rate in place of the scale where the user named one, and any shift."""

    def __init__(self, **settings: SettingLike) -> None:
        # Each built-in family lists its keywords for type checkers, but this is what runs.
        owner, specs = type(self).__name__, self.parameters
        if not hasattr(self, "log_sf") or not hasattr(self, "log_pdf"):
            raise ModelError(
                f"{owner} must define log_sf and log_pdf. See help(mz.Family).", code="bad_family"
            )
        names = [spec.name for spec in specs] + (["rate"] if self.rate_replaces else [])
        names += ["shift"] if self.takes_shift else []
        for name in settings:
            if name not in names:
                raise ModelError(unknown(f"{owner} parameter", name, names), code="unknown_name")
        if self.rate_replaces and "rate" in settings:
            if self.rate_replaces in settings:
                raise ModelError(
                    f"{owner}: give {self.rate_replaces} or rate, not both.", code="bad_model"
                )
            specs = tuple(
                Parameter("rate", -1, edge=s.edge) if s.name == self.rate_replaces else s
                for s in specs
            )
        specs += (SHIFT,) if self.takes_shift and "shift" in settings else ()
        checked = {
            s.name: checked_setting(owner, s, settings.get(s.name, s.default)) for s in specs
        }
        self.__dict__.update(settings=MappingProxyType(checked), specs=specs)

    @property
    def uses_rate(self) -> bool:
        """Whether ``rate`` stands in for another parameter."""
        return self.rate_replaces is not None and "rate" in self.settings

    @property
    def is_shifted(self) -> bool:
        return self.takes_shift and "shift" in self.settings

    @property
    def formulas(self) -> Formulas:
        """Functions of the parameters that ``canonical`` gives."""
        return Shifted(self) if self.is_shifted else self

    @functools.cached_property
    def known(self) -> dict[str, float]:
        """The parameters that are set to numbers."""
        return {name: value for name, value in self.settings.items() if isinstance(value, float)}

    def replace(self, **settings: SettingLike) -> Self:
        """The same law with some parameters set anew.

        Parameters
        ----------
        **settings
            By parameter, as for the constructor.
        """
        return type(self)(**{**self.settings, **settings})

    def rate_power(self, values: Mapping[str, Array]) -> Array:
        """The k in ``rate = scale^-k``.

        Parameters
        ----------
        values
            The other parameters, by name.
        """
        return 1.0

    def hazard_power(self, name: str) -> float:
        """The power to which the parameter ``name`` multiplies the hazard.

        Parameters
        ----------
        name
            ``multiplies_hazard``, or "rate" where that stands in for it.
        """
        return 1.0

    def time_unit(self, spec: Parameter) -> float | None:
        """The power of time in a parameter's unit; None where that depends on an unknown.

        Parameters
        ----------
        spec
            One of ``specs``.
        """
        if spec.name != "rate" or not self.uses_rate:
            return spec.unit
        try:
            return -self.rate_power(self.known)
        except KeyError:
            return None

    def canonical(self, xp: Backend, values: Mapping[str, Value]) -> dict[str, Value]:
        """The arguments of ``log_sf`` and ``log_pdf``, from values named as the user did.

        Parameters
        ----------
        xp
            The backend to compute with.
        values
            By name, with any ``rate`` in place of what it replaces.
        """
        values = dict(values)
        if self.uses_rate:
            log_rate = xp.log(values.pop("rate"))
            values[str(self.rate_replaces)] = xp.exp(-log_rate / self.rate_power(values))
        return values

    def conjugate(self) -> tuple[str, float] | None:
        """The name and power of the one unknown, if it multiplies the hazard."""
        name = self.multiplies_hazard
        if self.uses_rate and name == self.rate_replaces:
            name = "rate"
        if name is None or [n for n in self.settings if n not in self.known] != [name]:
            return None
        return name, self.hazard_power(name)

    def support(self) -> tuple[float, float]:
        """The first and last possible failure times, as far as known parameters fix them."""
        ends = {"start": 0.0, "end": np.inf}
        for spec in self.specs:
            if spec.edge and spec.name in self.known:
                ends[spec.edge] = self.known[spec.name] ** spec.unit
        return ends["start"], ends["end"]

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        """Rough parameters, from which fits start and default priors take their centre.

        Parameters
        ----------
        median, spread
            The median life, and the standard deviation of log life.
        known
            The parameters that are set to numbers.
        """
        return {
            spec.name: np.log(median) if spec.log_time else spec.typical * median**spec.unit
            for spec in self.parameters
        }

    def values_near(self, median: Array, spread: Array) -> dict[str, Array]:
        """``guess``, keeping the known values and named as the user did.

        Parameters
        ----------
        median, spread
            The median life, and the standard deviation of log life.
        """
        known = self.known
        if "rate" in known and self.time_unit(self.specs[list(self.settings).index("rate")]):
            known = self.canonical(Numbers, known)
        if self.is_shifted:
            shift = known.get("shift", median * np.exp(-2.5 * spread))
            left = np.maximum(median - shift, 0.01 * median)
            values = self.guess(
                left, np.minimum(spread * median / left, np.maximum(spread, 1.5)), known
            )
            values |= {"shift": shift} | known
        else:
            values = self.guess(median, spread, known) | known
        if self.uses_rate:
            values["rate"] = values.pop(str(self.rate_replaces)) ** -self.rate_power(values)
        return values | self.known

    @classmethod
    @_hook
    def time_at(cls, log_s: Array, **values: Array) -> Array:
        """The inverse of ``log_sf``.

        Parameters
        ----------
        log_s
            Logs of the survival probability.
        **values
            The parameters, by name.
        """
        return generic.time_at(cls, log_s, values)

    @classmethod
    @_hook
    def residual_life(cls, x: Array, **values: Array) -> Array:
        """The mean life left to a unit of age ``x``.

        Parameters
        ----------
        x
            Ages.
        **values
            The parameters, by name.
        """
        return generic.residual_life(cls, x, values)

    @classmethod
    @_hook
    def raw_moment(cls, k: float, **values: Array) -> Array:
        """E X^k, infinite where it does not exist.

        Parameters
        ----------
        k
            The order, which may be negative or fractional.
        **values
            The parameters, by name.
        """
        return generic.raw_moment(cls, k, values)

    def at(self, values: ParameterValues) -> Distribution:
        """The mixture of this law alone, with these parameters fixed.

        Parameters
        ----------
        values
            By the names that a fit reports, as in ``{"1.shape": 2}`` or ``result.params``.
        """
        return deferred.as_model(self).at(values)

    def _population(self) -> Population:
        return deferred.as_model(self).population()

    def _labels(self) -> tuple[str, ...]:
        return ("1",)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A family cannot be changed. Use replace() to get another.")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), dict(self.settings))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        shown = [
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
            for spec, (name, value) in zip(self.specs, self.settings.items(), strict=True)
            if value != spec.default or spec not in self.parameters
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


def _rebuild(cls: type[Family], settings: dict[str, Any]) -> Family:
    return cls(**settings)
