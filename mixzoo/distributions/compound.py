"""Laws made of other laws: a mixture of kinds, and the first of several causes."""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mixzoo.distributions.law import Law
from mixzoo.distributions.quadrature import moment_of_rest
from mixzoo.numerics.backend import Numbers, log_add
from mixzoo.numerics.solve import LOG_HUGE, increasing_root, newton_bracket
from mixzoo.numerics.types import Array, Backend, Value

_MANY = 2000
"""For more roots than this, steps on whole arrays come first."""


@dataclass
class Mixed(Law):
    """Each unit follows one of the parts."""

    parts: tuple[Law, ...]
    log_weights: tuple[Value, ...]

    def weighted(self, term: Callable[[Law], Value], failures: bool) -> list[Value]:
        """Each part's log term with its weight. For ``failures``, of the parts that have any."""
        pairs = zip(self.parts, self.log_weights, strict=True)
        skip_cured = failures and self.fails
        return [term(part) + w for part, w in pairs if part.fails or not skip_cured]

    def log_dead(self) -> Value | None:
        pairs = zip(self.parts, self.log_weights, strict=True)
        return next((w + x for part, w in pairs if (x := part.log_dead()) is not None), None)

    def log_sf(self, xp: Backend, x: Value) -> Value:
        terms = [part.log_sf(xp, x) for part in self.parts]
        pairs = list(zip(self.log_weights, terms, strict=True))
        if len(pairs) == 1:
            return terms[0]
        # Near S = 1 the logarithm of a sum keeps too few digits of 1 - S.
        failed = _sum([xp.exp(w) * -xp.expm1(term) for w, term in pairs])
        few = failed < 0.1
        near_one = xp.log1p(-xp.where(few, failed, 0.0))
        return xp.where(few, near_one, xp.log_add([term + w for w, term in pairs]))

    def log_pdf(self, xp: Backend, x: Value) -> Value:
        return xp.log_add(self.weighted(lambda part: part.log_pdf(xp, x), failures=True))

    def log_failed(self, xp: Backend, x: Value) -> Value:
        return xp.log_add(self.weighted(lambda part: part.log_failed(xp, x), failures=True))

    def log_between(self, xp: Backend, start: Value, end: Value) -> Value:
        terms = self.weighted(lambda part: part.log_between(xp, start, end), failures=True)
        return xp.log_add(terms)

    def log_pdf_at_zero(self) -> Array:
        return log_add(self.weighted(lambda part: part.log_pdf_at_zero(), failures=True))

    def lasting(self) -> Array:
        return _average(self.log_weights, [part.lasting() for part in self.parts])

    def time_at(self, log_s: Array) -> Array:
        """It lies among the ages at which the same share of each part's failures has come."""
        if len(self.parts) == 1:
            return self.parts[0].time_at(log_s)
        share = -np.expm1(log_s) / (1 - self.lasting())
        failing = [part for part in self.parts if part.fails]
        if not failing:
            return np.full(np.shape(share), np.inf)
        own = np.log1p(-share) if np.any(self.lasting()) else log_s + 0 * share
        ends = np.broadcast_arrays(*[_time_among_failures(part, own) for part in failing], own)[:-1]
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        if len(failing) > 1:
            inner = _time_between(self, log_s, low, high)
            low = np.where(own == 0, low, np.where(own == -np.inf, high, inner))
        return np.where(share > 1, np.inf, low)

    def residual_life(self, x: Array) -> Array:
        alive = self.weighted(lambda part: part.log_sf(Numbers, x), failures=False)
        whole = log_add(alive)
        left = [part.residual_life(x) for part in self.parts]
        return _average([share - whole for share in alive], left)

    def raw_moment(self, k: float) -> Array:
        return _average(self.log_weights, [part.raw_moment(k) for part in self.parts])

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Self:
        parts = tuple(part.mapped(function) for part in self.parts)
        return type(self)(parts, tuple(function(w) if np.ndim(w) else w for w in self.log_weights))


@dataclass
class CompetingRisks(Law):
    """Each unit faces all of the parts, independently, and the first to strike ends its life."""

    parts: tuple[Law, ...]

    @property
    def _failing(self) -> list[Law]:
        return [part for part in self.parts if part.fails] or [self.parts[0]]

    def log_sf(self, xp: Backend, x: Value) -> Value:
        return _sum([part.log_sf(xp, x) for part in self._failing])

    def log_strikes(self, xp: Backend, x: Value) -> list[Value]:
        """For each part that fails: the log density of its striking at ``x``, before the others."""
        alive = [part.log_sf(xp, x) for part in self._failing]
        # Sums from either side, as taking its own term from the whole would lose the digits.
        before = [[], *([each] for each in itertools.accumulate(alive[:-1]))]
        after = [[], *([each] for each in itertools.accumulate(alive[:0:-1]))][::-1]
        return [
            _sum([part.log_pdf(xp, x), *left, *right])
            for part, left, right in zip(self._failing, before, after, strict=True)
        ]

    def log_pdf(self, xp: Backend, x: Value) -> Value:
        return xp.log_add(self.log_strikes(xp, x))

    def log_pdf_at_zero(self) -> Array:
        return log_add([part.log_pdf_at_zero() for part in self.parts])

    def lasting(self) -> Array:
        return functools.reduce(operator.mul, [part.lasting() for part in self.parts])

    def tail_index(self, upper: bool) -> Array:
        """A life is long only if all of its parts are."""
        if not upper:
            return super().tail_index(upper)
        return _sum([part.tail_index(upper) for part in self.parts])

    def time_at(self, log_s: Array) -> Array:
        """By then no part alone has all of the cumulative hazard, and one has an even share."""
        failing = self._failing
        if len(failing) == 1:
            return failing[0].time_at(log_s)
        low, high = (
            functools.reduce(np.minimum, [part.time_at(level) for part in failing])
            for level in (log_s / len(failing), log_s)
        )
        inner = _time_between(self, log_s, low, high)
        return np.where(log_s == 0, low, np.where(log_s == -np.inf, high, inner))

    def residual_life(self, x: Array) -> Array:
        if len(failing := self._failing) == 1:
            return failing[0].residual_life(x)
        return moment_of_rest(self, x, 1.0)

    def raw_moment(self, k: float) -> Array:
        if len(failing := self._failing) == 1:
            return failing[0].raw_moment(k)
        moment = moment_of_rest(self, np.zeros(1), k)
        if (dead := self.log_dead()) is None:
            return moment
        return -np.expm1(dead) * moment if k > 0 else moment + np.inf

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Self:
        return type(self)(tuple(part.mapped(function) for part in self.parts))


def _sum(terms: Sequence[Value]) -> Value:
    return functools.reduce(operator.add, terms)


def _average(log_shares: Sequence[Array], terms: Sequence[Array]) -> Array:
    """A weighted sum to which a part with no share adds 0, even if its term is inf."""
    return sum(
        np.where(share > -np.inf, np.where(term == np.inf, term, np.exp(share) * term), 0.0)
        for share, term in zip(log_shares, terms, strict=True)
    )


def _time_among_failures(law: Law, log_s: Array) -> Array:
    """``time_at`` for only those of its units that fail."""
    if np.any(lasting := law.lasting()):
        log_s = np.log1p(np.expm1(log_s) * (1 - lasting))
    return law.time_at(log_s)


def _time_between(law: Law, log_s: Array, low: Array, high: Array) -> np.ndarray:
    """The root of ``log_sf = log_s`` within these times."""

    def excess(log_x: np.ndarray, target: np.ndarray, *arrays: np.ndarray) -> np.ndarray:
        each = iter(arrays)
        log_sf = law.mapped(lambda _: next(each)).log_sf(Numbers, np.exp(log_x))
        return np.log(np.clip(-log_sf, 1e-300, 1e300)) - target

    def with_slope(log_x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.exp(log_x)
        so_far = -law.log_sf(Numbers, x)
        slope = np.exp(log_x + law.log_pdf(Numbers, x) + so_far) / so_far
        return np.log(so_far) - np.log(-log_s), slope

    start, end = (np.clip(np.nan_to_num(np.log(x)), -LOG_HUGE, LOG_HUGE) for x in (low, high))
    if start.size > _MANY:
        start, end = newton_bracket(with_slope, start, end)
    root = increasing_root(excess, start, end, np.log(-log_s), *law.arrays())
    return np.where(root >= LOG_HUGE, np.inf, np.where(root <= -LOG_HUGE, low, np.exp(root)))
