"""A parameter that depends on a unit's covariates."""

import functools
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

from mixzoo.errors import ModelError
from mixzoo.formulas.design import Design
from mixzoo.formulas.grammar import Formula, parse
from mixzoo.priors import Flat, Foreign, Normal, Prior, Standardised, Uniform, as_prior

INTERCEPT, SLOPES = "Intercept", ""
Key = tuple[int | None, str]
"""A term, or ``SLOPES``. In weights it is for the kind at this position, or None for all."""


def spread_of(lot: str) -> str:
    return f"sd({lot})"


@dataclass(frozen=True, repr=False)
class Uncentred(Standardised):
    """The default for a slope beside a fixed intercept. The columns are scaled about 0, and ``mu``
    leads from that intercept to a usual value for the typical unit."""

    mu: float
    signs: ClassVar = {"mu": "finite"}

    def __repr__(self) -> str:
        return f"Normal(mu={self.mu:z.3g}, sigma={self.sigma:.3g}) per root mean square"


def _suits_a_spread(prior: Any) -> bool:
    """Its coordinate is its log, so the prior must span all positive numbers, and no others."""
    if not isinstance(prior, Prior) or isinstance(prior, Normal | Standardised | Uniform | Foreign):
        return False
    return prior.kernel().proper()


@dataclass(frozen=True, init=False, repr=False)
class Linear:
    """A linear function of covariates, for the log of a positive parameter, for a real one itself,
    or for each weight's log-odds against the last.

    On a scale it makes an accelerated failure time model, on a parameter that multiplies the hazard
    a proportional hazards model, and on the weights beside ``Cured`` a cure regression.

    Parameters
    ----------
    formula
        In R's notation: ``+``, ``:``, ``*``, ``I(x**2)``, ``C(x)``, backquoted names, ``log``,
        ``exp``, ``sqrt``, ``arrhenius(celsius)``, and ``(1|lot)`` for a normal random effect by
        lot.
    prior
        A ``Normal`` for every slope, in its own units; or a dict by term, such as "Intercept",
        "volts" or "sd(lot)", in which a number fixes that one: ``{"Intercept": 0}`` leaves the
        intercept out. The defaults follow the spread of the covariates.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Mixture([mz.LogNormal(mu=mz.Linear("arrhenius(celsius)"))]).parameters
    ('1.mu[Intercept]', '1.mu[arrhenius(celsius)]', '1.sigma')
    """

    formula: str
    _settings: tuple[tuple[Key, Prior | float], ...]
    _typical: Any
    """The prior of the parameter, or of the weights, for the typical unit."""
    _design: Design | None = field(compare=False)

    def __init__(
        self, formula: str, prior: Prior | Mapping[str, Prior | float] | None = None
    ) -> None:
        if not isinstance(formula, str):
            raise ModelError(
                f'A formula is text, such as "log(volts)", and not {formula!r}.', code="bad_formula"
            )
        parse(formula)
        self.__dict__.update(formula=formula.strip(), _settings=(), _typical=None, _design=None)
        if not isinstance(prior, Mapping | None) and as_prior(prior) is None:
            raise ModelError(
                f"prior is {prior!r}. Give mz.priors.Normal, or a dict by term.", code="bad_prior"
            )
        by_term = prior if isinstance(prior, Mapping) else {SLOPES: prior}
        settings: dict[Key, Any] = {(None, str(term)): x for term, x in by_term.items()}
        # On a copy, which may cache that it has no settings yet.
        self.__dict__.update(_settings=self._with()._set(settings)._settings)

    @property
    def _parsed(self) -> Formula:
        return parse(self.formula)

    def _with(self, **changes: Any) -> "Linear":
        copy = object.__new__(Linear)
        copy.__dict__.update({f.name: getattr(self, f.name) for f in fields(self)} | changes)
        return copy

    def _pooled(self) -> "Linear":
        """Without its lots, once it has a design."""
        assert self._design
        formula = self._design.formula._replace(lots=())
        return self._with(_design=replace(self._design, formula=formula))

    def _set(self, changes: Mapping[Key, Any]) -> "Linear":
        """With other priors or known values; None for the default."""
        own = self
        if self._moves_origin(changes):
            own = self._without_standardised()._with(_typical=None)
        merged: dict[Key, Any] = dict(own._settings) | dict(changes)
        checked = ((key, self._checked(key[1], x)) for key, x in merged.items() if x is not None)
        return own._with(_settings=tuple(checked))

    @property
    def _fixes_intercept(self) -> bool:
        return any(term == INTERCEPT and isinstance(x, float) for (_, term), x in self._settings)

    def _moves_origin(self, changes: Mapping[Key, Any]) -> bool:
        """Whether they fix or free an intercept, or any term beside one that is fixed."""
        return any(
            isinstance(x, numbers.Real) or isinstance(self._setting(kind, term), float)
            for (kind, term), x in changes.items()
            if term == INTERCEPT or self._fixes_intercept
        )

    def _without_standardised(self) -> "Linear":
        """Without the defaults of its slopes, which suit only one design and origin."""
        kept = tuple(pair for pair in self._settings if not isinstance(pair[1], Standardised))
        return self._with(_settings=kept)

    def _checked(self, term: str, value: Any) -> Prior | float:
        is_spread = term in map(spread_of, self._parsed.lots)
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            if math.isfinite(number := float(value)) and (number > 0 or not is_spread):
                return number
        elif (
            _suits_a_spread(value) if is_spread else isinstance(value, Normal | Flat | Standardised)
        ):
            return value
        wanted = "a proper prior such as Exponential(1), or a positive number"
        raise ModelError(
            f"In Linear({self.formula!r}), {term or 'each slope'} cannot take {value!r}. Give "
            f"{wanted if is_spread else 'Normal, Flat or a finite number'}.",
            code="bad_prior",
        )

    def _setting(self, kind: int | None, term: str, is_slope: bool = False) -> Prior | float | None:
        keys = [(kind, term), (None, term), *[(None, SLOPES)] * is_slope]
        return next((self._by_key[key] for key in keys if key in self._by_key), None)

    @functools.cached_property
    def _by_key(self) -> dict[Key, Prior | float]:
        return dict(self._settings)

    def __repr__(self) -> str:
        own = {
            term if kind is None else f"{term} of kind {kind + 1}": x
            for (kind, term), x in self._settings
            if not isinstance(x, Standardised)
        }
        prior = own[SLOPES] if list(own) == [SLOPES] else own
        return f"Linear({self.formula!r}{f', prior={prior!r}' * bool(own)})"
