"""A family's formulas as a law calls them: our own as they are, and a user's within guards.

A paper's formulas hold within a support, and may overflow or cancel far in the tails. The guards
supply what lies outside, so that they can be typed as they were printed.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mixzoo.distributions import generic
from mixzoo.distributions.generic import Values
from mixzoo.errors import ModelError
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.types import Array, Backend, Value

CURVES = ("log_sf", "log_pdf")
HOOKS = ("time_at", "residual_life", "raw_moment")
FUNCTIONS = "exp, expm1, log, log1p, sqrt, softplus, log1mexp, log_ndtr, log_gamma_tail and where"

_EXTREME = 1e12
"""Beyond this age, or its reciprocal, a NaN is taken for an overflow."""
_LOG_ROUNDING = -30.0
"""A survival below this may have been lost in ``1 - F``."""
_LOG_AGES = np.log(10) * np.geomspace(0.5, 120, 40)
"""A ladder into the tail, on whose last sound rungs a formula that overflows is judged."""


class Plain:
    """Formulas that hold at every age, and that rounding does not spoil."""

    def __init__(self, family: Any) -> None:
        self.fails, self.fails_on_arrival = family.fails, family.fails_on_arrival
        self.log_sf, self.log_pdf = family.log_sf, family.log_pdf
        self.time_at, self.residual_life = family.time_at, family.residual_life
        self.raw_moment = family.raw_moment

    def ends(self, values: Values) -> tuple[float, float]:
        return 0.0, np.inf

    def lasting(self, values: Values) -> float:
        return float(not self.fails)

    def tail_index(self, values: Values, upper: bool) -> Array:
        return generic.tail_index(self, values, upper)


class Usage(NamedTuple):
    """How to call a family's formulas, and where."""

    keywords: Mapping[str, Mapping[str, str]]
    """For each formula that it states, the keywords that differ from their parameters' names."""
    support: tuple[float, float] = (0.0, np.inf)
    edges: tuple[tuple[str, str, float], ...] = ()
    """Each parameter that is the "start" or the "end" of the support, and its unit."""
    fails_at_start: bool = False
    """The density at the very start of the support is positive and finite."""

    def has(self, edge: str) -> bool:
        """Whether the support has a "start" after 0, or an "end"."""
        fixed = self.support[0] > 0 if edge == "start" else self.support[1] < np.inf
        return fixed or any(own == edge for _, own, _ in self.edges)


def _numeric(x: Value) -> Value:
    """Python's own numbers raise, or turn complex, where NumPy's give inf or NaN."""
    return np.float64(x) if type(x) in (int, float) else x


def crashed(owner: str, formula: str, error: Exception) -> ModelError:
    return ModelError(
        f"{owner}.{formula} raised {type(error).__name__}: {str(error).rstrip('.')}. It is given "
        "arrays, derivatives and PyTensor variables, so in place of `np`, `math`, `scipy` and `if` "
        f"it must use arithmetic, abs, comparisons and xp's {FUNCTIONS}.",
        code="bad_family",
    )


@dataclass(frozen=True)
class Guarded:
    """A user's formulas, at any age and with any names for the parameters."""

    family: Any
    usage: Usage
    fails = True
    fails_on_arrival = False

    def stated(self, formula: str, values: Values, *leading: Value) -> Value:
        """The formula as the user wrote it."""
        keywords = self.usage.keywords[formula]
        named = {keywords.get(name, name): _numeric(x) for name, x in values.items()}
        return getattr(self.family, formula)(*leading, **named)

    def _curve(self, formula: str, xp: Backend, x: Value, values: Values) -> Value:
        try:
            return xp.carefully(lambda own: self.stated(formula, values, own, _numeric(x)))
        except (TypeError, ValueError, AttributeError, NotImplementedError) as error:
            owner = getattr(self.family, "__name__", type(self.family).__name__)
            raise crashed(owner, formula, error) from error

    def ends(self, values: Mapping[str, Value]) -> tuple[Value, Value]:
        ends: dict[str, Value] = dict(zip(("start", "end"), self.usage.support, strict=True))
        for name, edge, unit in self.usage.edges:
            ends[edge] = values[name] if unit > 0 else 1.0 / values[name]
        return _numeric(ends["start"]), _numeric(ends["end"])

    def _within(self, formula: str, xp: Backend, x: Value, values: Values) -> Value:
        """Ages outside the support are moved into it, which keeps NaN out of the gradients."""
        has_start, has_end = self.usage.has("start"), self.usage.has("end")
        if not (has_start or has_end):
            return self._curve(formula, xp, x, values)
        start, end = self.ends(values)
        is_density = formula == "log_pdf"
        begun = x >= start if is_density and self.usage.fails_at_start else x > start
        inside = begun & (x < end) if has_end else begun
        middle = (start + end) / 2 if has_end else xp.where(start > 0, 2 * start, 1.0)
        value = self._curve(formula, xp, xp.where(inside, x, middle), values)
        return xp.where(inside, value, -np.inf if is_density else xp.where(begun, -np.inf, 0.0))

    @quiet
    def log_sf(self, xp: Backend, x: Value, /, **values: Value) -> Value:
        log_sf = self._within("log_sf", xp, x, values)
        if xp is not Numbers or ((log_sf <= 0) & (log_sf > -np.inf)).all():
            return log_sf
        log_sf = np.where((log_sf > 0) & (log_sf < 1e-9), 0.0, log_sf)
        early = x - self.ends(values)[0] < 1 / _EXTREME
        log_sf = np.where(early & ~np.isfinite(log_sf) & (x < self.ends(values)[1]), 0.0, log_sf)
        if (lost := ~(log_sf > -np.inf)).any():
            tail = self._from_density(x, values)
            log_sf = np.where(lost & (tail < _LOG_ROUNDING), tail, log_sf)
        return np.where(np.isnan(log_sf) & (x > _EXTREME), -np.inf, log_sf)

    def _from_density(self, x: Array, values: Values) -> Array:
        """The log-survival far in the tail, were the density a power from there on."""
        here = self._within("log_pdf", Numbers, x, values)
        if not np.isfinite(here).any():
            return here
        index = (here - self._within("log_pdf", Numbers, x * np.exp(1e-3), values)) / 1e-3 - 1
        return np.where(here == -np.inf, here, here + np.log(x) - np.log(index))

    @quiet
    def log_pdf(self, xp: Backend, x: Value, /, **values: Value) -> Value:
        log_pdf = self._within("log_pdf", xp, x, values)
        if xp is not Numbers or not np.any(lost := ~(log_pdf < np.inf)):
            return log_pdf
        log_sf = self.log_sf(Numbers, x, **values)  # where no unit fails, rounding spoilt it
        return np.where(lost & ((log_sf == 0) | (log_sf < _LOG_ROUNDING)), -np.inf, log_pdf)

    def _on_ladder(self, formula: str, sign: int, values: Values) -> tuple[Array, np.ndarray]:
        """Log ages along a leading axis, and the formula at them."""
        depth = max(map(np.ndim, values.values()), default=0)
        log_ages = sign * _LOG_AGES.reshape(-1, *[1] * depth)
        return log_ages, self._within(formula, Numbers, np.exp(log_ages), values)

    @quiet
    def lasting(self, values: Values) -> Array:
        """A defective law's survival levels off above 0."""
        if self.usage.has("end"):
            return 0.0
        if np.all(self._within("log_sf", Numbers, 1e100, values) < _LOG_ROUNDING):
            return 0.0
        _, log_sf = self._on_ladder("log_sf", 1, values)
        before, last = _last(log_sf, ~np.isnan(log_sf), 2)
        level = (np.abs(last - before) <= 1e-9 * np.abs(last)) & (last > _LOG_ROUNDING)
        return np.where(level & (last <= 0), np.exp(last), 0.0)

    @quiet
    def tail_index(self, values: Values, upper: bool) -> Array:
        if upper and self.usage.has("end"):
            return np.inf
        index, sign = generic.tail_index(self, values, upper), 1 if upper else -1
        if np.any(unclear := np.isinf(index) | (index <= 0)):
            log_ages, log_pdf = self._on_ladder("log_pdf", sign, values)
            powers = -np.diff(log_pdf, axis=0) / np.abs(np.diff(log_ages, axis=0)) - sign
            is_subnormal = (log_pdf < -708) & (log_pdf > -746)
            rungs = _last(powers, np.isfinite(powers) & ~is_subnormal[1:], 5)
            power: Array = np.inf
            for one, other in itertools.pairwise(rungs):  # the very last may be mere rounding
                power = np.where((other > 0) & (np.abs(one / other - 1) < 1e-3), other, power)
            index = np.where(unclear, np.round(power, 9), index)
        if upper:
            return np.where(self.lasting(values) > 0, 0.0, index)
        return np.where(self.ends(values)[0] > 0, np.inf, index)

    def _closed(self, hook: str, at: Array, values: Values, numerical: Callable) -> Array:
        """The closed form, if it has one, wherever that gives a number."""
        if hook not in self.usage.keywords:
            return numerical(self, at, values)
        result = self.stated(hook, values, at if hook == "raw_moment" else _numeric(at))
        if np.any(lost := np.isnan(result) | (result < 0)):
            return np.where(lost, numerical(self, at, values), result)
        return result

    @quiet
    def time_at(self, log_s: Array, /, **values: Array) -> Array:
        x = self._closed("time_at", log_s, values, generic.time_at)
        if not (self.usage.has("start") or self.usage.has("end")):
            return x
        start, end = self.ends(values)  # a simulated life must not round to either
        last = np.nextafter(end, 0) if self.usage.has("end") else end
        x = np.clip(x, np.nextafter(start, np.inf), last)
        return np.where(log_s == 0, start, np.where(log_s == -np.inf, end, x))

    @quiet
    def residual_life(self, x: Array, /, **values: Array) -> Array:
        start, end = self.ends(values)
        age = np.where(x < end, np.maximum(x, start), start)
        left = self._closed("residual_life", age, values, generic.residual_life)
        if "residual_life" in self.usage.keywords:
            left = np.where(self.tail_index(values, upper=True) > 1, left, np.inf)
        return np.where(x < end, np.maximum(start - x, 0.0) + left, 0.0)

    @quiet
    def raw_moment(self, k: float, /, **values: Array) -> Array:
        """A paper's closed form goes on giving numbers for moments that do not exist."""
        moment = self._closed("raw_moment", k, values, generic.raw_moment)
        if "raw_moment" not in self.usage.keywords:
            return moment
        return np.where(self.tail_index(values, upper=k > 0) > abs(k), moment, np.inf)


def _last(x: np.ndarray, sound: np.ndarray, count: int) -> list[np.ndarray]:
    """Along the leading axis, the last sound entry and those just before it."""
    last = len(x) - 1 - np.argmax(sound[::-1], axis=0)
    return [
        np.where(last >= k, np.take_along_axis(x, np.maximum(last - k, 0)[None], axis=0)[0], np.nan)
        for k in reversed(range(count))
    ]
