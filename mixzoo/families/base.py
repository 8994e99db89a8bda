"""What every lifetime law states, and what follows from that numerically."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from mixzoo import deferred
from mixzoo.distributions import generic
from mixzoo.distributions.distribution import Distribution, ParameterValues
from mixzoo.distributions.formulas import Guarded, Plain
from mixzoo.distributions.law import Formulas
from mixzoo.distributions.population import Population
from mixzoo.distributions.shifted import Shifted
from mixzoo.errors import ModelError
from mixzoo.families.checking import Traits, traits_of
from mixzoo.families.checking.form import NUMERICAL
from mixzoo.families.declaration import EVERY_AGE, Declaration
from mixzoo.families.matching import matched
from mixzoo.families.parameter import SettingLike
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.types import Array


def _hook(function: Callable[..., Array]) -> Callable[..., Array]:
    """Lets a family name its own parameters in place of ``**values``, and pass a type checker."""
    vars(function)[NUMERICAL] = True
    return function


class Family(Declaration, Distribution):
    """A lifetime law with each parameter set to a number, a prior, ``Shared`` or left out.

    A new law needs ``parameters``, ``log_sf`` and ``log_pdf``. The two functions take a backend
    ``xp``, the times and the parameters by name. They may use arithmetic, comparisons, and
    ``xp.exp, expm1, log, log1p, sqrt, softplus, log1mexp, log_ndtr, log_gamma_tail`` and ``where``.
    The other hooks have numerical defaults, which a closed form makes faster. If the formulas hold
    only between two ages, say so with ``support = (0, 1)``. On its first use, a new law is refused
    unless all that it states agrees; see ``check_family``.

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

    def __init__(self, /, **settings: SettingLike) -> None:
        # Each built-in family lists its keywords for type checkers, but this is what runs.
        usage = traits_of(type(self)).usage
        self._settle(settings, usage.support if usage else EVERY_AGE)
        for name, complaint in self._traits.must_be_known.items():
            if name not in self.known:
                raise ModelError(complaint, code="bad_family")

    @property
    def _traits(self) -> Traits:
        return traits_of(type(self))

    @property
    def is_scaled(self) -> bool:
        """Whether the parameters' units rescale time exactly. If not, they are only hints."""
        return self._traits.is_scaled

    @functools.cached_property
    def formulas(self) -> Formulas:
        """Functions of the parameters that ``canonical`` gives."""
        return Shifted(_formulas(self)) if self.is_shifted else _formulas(self)

    def replace(self, **settings: SettingLike) -> Self:
        """The same law with some parameters set anew.

        Parameters
        ----------
        **settings
            By parameter, as for the constructor.
        """
        return type(self)(**{**self.settings, **settings})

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
            values = self._guess_near(
                left, np.minimum(spread * median / left, np.maximum(spread, 1.5)), known
            )
            values |= {"shift": shift} | known
        else:
            values = self._guess_near(median, spread, known) | known
        if self.uses_rate:
            values["rate"] = values.pop(str(self.rate_replaces)) ** -self.rate_power(values)
        return values | self.known

    def _guess_near(
        self, median: Array, spread: Array, known: Mapping[str, float]
    ) -> dict[str, Array]:
        """Without units that rescale time, ``guess`` may know nothing of how long lives are."""
        values = self.guess(median, spread, known) | dict(self._traits.starts[0])
        if self._traits.is_scaled:
            return values
        free = [spec for spec in self.parameters if spec.name not in known]
        whole = {spec.name: known.get(spec.name, values.get(spec.name)) for spec in self.parameters}
        return matched(_formulas(self), free, whole, median, spread)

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
        return generic.time_at(_formulas(cls, without="time_at"), log_s, values)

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
        return generic.residual_life(_formulas(cls, without="residual_life"), x, values)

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
        return generic.raw_moment(_formulas(cls, without="raw_moment"), k, values)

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


def _formulas(family: Family | type[Family], without: str = "") -> Formulas:
    """A closed form that falls back on the numerical one must not then be called by it."""
    usage = traits_of(family if isinstance(family, type) else type(family)).usage
    if usage is None:
        return Plain(family)
    keywords = {name: each for name, each in usage.keywords.items() if name != without}
    return Guarded(family, usage._replace(keywords=keywords))


def _rebuild(cls: type[Family], settings: dict[str, Any]) -> Family:
    return cls(**settings)
