"""What a lifetime law states about itself, and what its parameters are set to."""

import functools
import unicodedata
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from mixzoo.errors import ModelError, unknown
from mixzoo.families.parameter import SHIFT, Parameter, Setting, SettingLike, Shift, checked_setting
from mixzoo.numerics.types import Array, Backend, Value

EVERY_AGE = (0.0, np.inf)


def as_keyword(name: str) -> str:
    """Python reads some letters in code as others, such as the micro sign as mu."""
    return unicodedata.normalize("NFKC", name)


class Support(tuple[float, float]):
    """A class's ``support = (0, 1)``. On a family it can still be called, as the method can."""

    def __get__(self, family: "Declaration | None", owner: type | None = None) -> "Support":
        return self if family is None else Support(family._narrowed(self))

    def __call__(self) -> tuple[float, float]:
        return self[0], self[1]


class Declaration:
    """The part of ``Family`` that the checks on a new law read."""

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

    @classmethod
    def _keywords(cls) -> list[str]:
        names = [spec.name for spec in cls.parameters]
        return names + ["rate"] * bool(cls.rate_replaces) + ["shift"] * bool(cls.takes_shift)

    @classmethod
    def _unchecked(cls, settings: Mapping[str, SettingLike]) -> Self:
        """One made without its constructor, for the checks to try."""
        family = object.__new__(cls)
        family._settle(settings, EVERY_AGE)
        return family

    def _settle(self, given: Mapping[str, SettingLike], support: tuple[float, float]) -> None:
        owner, specs, names = type(self).__name__, tuple(self.parameters), self._keywords()
        spelt = {as_keyword(name): name for name in names}
        settings = {spelt.get(name, name): value for name, value in given.items()}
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
        if self.takes_shift and "shift" in settings:
            specs += (SHIFT if support == EVERY_AGE else Shift(**vars(SHIFT), moves=support),)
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

    @functools.cached_property
    def known(self) -> dict[str, float]:
        """The parameters that are set to numbers."""
        return {name: value for name, value in self.settings.items() if isinstance(value, float)}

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

    if TYPE_CHECKING:
        support: ClassVar[Any]  # a subclass may set it to a pair
    else:

        def support(self) -> tuple[float, float]:
            """The first and last possible failure times, as far as known parameters fix them.

            A law whose formulas hold only between two ages sets ``support = (0, 1)`` in its class.
            """
            return self._narrowed(EVERY_AGE)

    def _narrowed(self, support: tuple[float, float]) -> tuple[float, float]:
        """The support, once known edges and any shift have moved it."""
        ends = dict(zip(("start", "end"), support, strict=True))
        for spec in self.specs[: len(self.parameters)]:
            if spec.edge and spec.name in self.known:
                ends[spec.edge] = self.known[spec.name] ** spec.unit
        if not self.is_shifted:
            return ends["start"], ends["end"]
        least, most = self.known.get("shift", 0.0), self.known.get("shift", np.inf)
        return ends["start"] + least, ends["end"] + most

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
