"""The predictive distribution of an event: its law, averaged over the parameters."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from mixzoo.answers.events import Event
from mixzoo.answers.query import Query
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.inference import PointEstimate, WeightedDraws
from mixzoo.model.tree import within
from mixzoo.numerics.backend import logsumexp, quiet, slices
from mixzoo.numerics.gauss import gauss_panels
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.solve import LOG_HUGE
from mixzoo.numerics.tabulated import Tabulated, from_tails
from mixzoo.numerics.types import Array

_SETTLED = 2e-4
_MOST_EXTRAPOLATED = 0.01

Average = Callable[[str, np.ndarray], np.ndarray]
"""Gives the predictive "cdf", "sf" or "pdf" at some times."""


class Predictive(Marginal):
    """Expectations are integrals of the two tail probabilities, in log time about the median."""

    def __init__(self, query: Query, event: Event) -> None:
        self.query, self.event, self.origin = query, event, event.origin
        inference, one_new_unit = (
            query.inference,
            event.fleet.units.sum() == 1 and not event.fleet.ages.any(),
        )
        self.closed_form: Average | None = None
        if one_new_unit and isinstance(inference, ExactPosterior):
            self.closed_form = functools.partial(
                inference.form.mean_curve, node=event.fleet.groups[0].part
            )

    def given(self, weighted: WeightedDraws) -> Average:
        """The average over these draws."""
        weighted = self.event.fleet.affordable(weighted)
        population = self.query.whole(weighted.values)
        width = len(population) * len(self.event.fleet.units)
        alive = self.event.fleet.log_alive(population)

        def average(name: str, y: np.ndarray) -> np.ndarray:
            pieces = [
                self.event.density(population, y[part])
                if name == "pdf"
                else self.event.tail(population, y[part], name == "sf", alive)
                for part in slices(len(y), width, budget=2**19)
            ]
            return np.concatenate(
                [[], *(np.average(x, axis=0, weights=weighted.weights) for x in pieces)]
            )

        return average

    @quiet
    def _settled(
        self, evaluate: Callable[[Average, Any], Any], change: Callable[[Any, Any], Any]
    ) -> Any:
        """Evaluate on ever finer draws, each time given the last result, until it stops
        changing."""
        if self.closed_form:
            return evaluate(self.closed_form, None)
        result, last_change = None, np.inf
        for weighted in self.query.inference.refinements():
            previous, result = result, evaluate(self.given(weighted), result)
            if previous is not None:
                moved = np.fmax.reduce(np.abs(change(result, previous)), axis=None, initial=0.0)
                if moved < _SETTLED and last_change < 10 * _SETTLED:
                    break
                last_change = moved
        return result

    def curve(self, name: str, y: np.ndarray) -> np.ndarray:
        """The "cdf", "sf" or "pdf"."""
        return self._settled(
            lambda average, _: average(name, y),
            lambda a, b: (a - b) / np.max(a, initial=name != "pdf"),
        )

    def quantile(self, q: float) -> float:
        if q == 1 and not self._bounded():
            return np.inf
        root = self._settled(lambda average, guess: self._solve(average, q, guess), np.subtract)
        return float(self.origin + np.exp(root))

    @quiet
    def rough_quantile(self, q: float) -> float:
        """From the coarsest draws alone."""
        average = self.given(next(self.query.inference.refinements()))
        return float(self.origin + np.exp(self._solve(average, q, None)))

    def _bounded(self) -> bool:
        """Whether some kind of unit has a last possible time that is taken as known."""
        unknowns = self.query.problem.layout.unknowns
        if not isinstance(self.query.inference, PointEstimate) and any(
            u.spec.edge for u in unknowns
        ):
            return False
        whole = self.query.whole(self.query.typical())
        groups = self.event.fleet.groups
        return any(np.isfinite(within(whole, each.part).quantile(1.0)).all() for each in groups)

    def _solve(self, average: Average, q: float, guess: Any) -> float:
        """log(y - origin) at the quantile."""
        name, target, sign = ("cdf", q, 1) if q <= 0.5 else ("sf", 1 - q, -1)

        @functools.cache
        def excess(v: float) -> float:
            tail = average(name, np.array([self.origin + np.exp(v)]))[0]
            return sign * (np.log(max(tail, 1e-300)) - np.log(max(target, 2e-300)))

        known = guess is not None and np.isfinite(guess)
        near, step = (guess, 0.01) if known else (np.log(self.query.problem.typical_time), 1.0)
        direction = -1 if excess(near) >= 0 else 1
        while True:
            far = float(np.clip(near + direction * step, -LOG_HUGE, LOG_HUGE))
            if (excess(far) >= 0) == (direction > 0):
                return optimize.brentq(excess, near, far, xtol=1e-7 if known else 1e-11)
            if abs(far) == LOG_HUGE:
                return direction * np.inf
            near, step = far, 3 * step

    @functools.cached_property
    def _usual(self) -> Average:
        """For integrals, which take too many times to refine the draws for each."""
        return self.closed_form or self.given(self.query.inference.weighted_draws())

    def _tail(self, v: np.ndarray, upper: bool) -> np.ndarray:
        """The chance that log(y - origin) is above v, or up to it."""
        return self._usual("sf" if upper else "cdf", self._time(v)) if len(v) else v

    def _time(self, v: Array) -> Array:
        return self.origin + np.exp(v)

    @quiet
    def _tabulated(self) -> Tabulated:
        """In log(y - origin). It may come at once, or never."""
        at_once, ever = self._tail(np.array([-LOG_HUGE, LOG_HUGE]), False)
        levels = (0.0, *at_once + (ever - at_once) * np.array([0.25, 0.5, 0.75]), 1.0)
        roots = [self._solve(self._usual, q, None) for q in levels]
        first, lower, middle, upper, last = np.clip(roots, -LOG_HUGE, LOG_HUGE)
        if not ever - at_once > 1e-12:  # there is nothing between those two
            first, lower, middle, upper, last = -LOG_HUGE, -1.0, 0.0, 1.0, LOG_HUGE
        width = max(min(middle - lower, upper - middle), 1e-9)
        start = self._time(first) if first > middle - 25 else self.origin
        end = self._time(last) if last < LOG_HUGE else np.inf
        return from_tails(self._tail, middle, width, (first, last), self._time, (start, end))

    @functools.cached_property
    @quiet
    def _rule(self) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """The median m, and y, sign and log weight such that E g = g(m) + sum(sign weight
        g'(y))."""
        weighted = None if self.closed_form else self.query.inference.weighted_draws()
        average = self._usual
        middle = self._solve(average, 0.5, None)
        # Scaled to the nearer quartile, as the other may be infinite or in another component.
        width = min(abs(self._solve(average, q, None) - middle) for q in (0.25, 0.75))
        work = 100 if weighted is None else len(weighted.values) * len(self.event.fleet.units)
        panels = int(np.clip(3e5 / work, 40, 400))
        times, signs, log_weights = [], [], []
        for sign, name in ((-1, "cdf"), (1, "sf")):
            edges = np.linspace(0, np.arcsinh((LOG_HUGE - sign * middle) / width), panels + 1)
            nodes, shares = gauss_panels(edges[:-1], edges[1:])
            t = nodes.T.ravel()
            v = middle + sign * width * np.sinh(t)
            measure = np.tile(shares.ravel(), panels) * edges[1] * width * np.cosh(t)
            y, tail = self.origin + np.exp(v), np.zeros(len(v))
            for part in slices(len(v), 1, budget=32):
                tail[part] = average(name, y[part])
                if not tail[part][-1]:
                    break
            times.append(y)
            signs.append(np.full(len(v), sign))
            log_weights.append(np.log(measure * tail) + v)
        return self.origin + np.exp(middle), *map(np.concatenate, (times, signs, log_weights))  # type: ignore[return-value]

    def _log_expectation(self, log_ratio: np.ndarray, slope_sign: float) -> float:
        """log(E g / g(m)) for a monotone g, from log |g'(y) / g(m)|."""
        _, _, signs, log_weights = self._rule
        terms = np.where(log_weights > -np.inf, log_weights + log_ratio, -np.inf)
        gain, loss = (logsumexp(terms[signs == side * slope_sign]) for side in (1, -1))
        return float(np.log1p(np.exp(gain) - np.exp(loss)) if gain < 30 else gain)

    @functools.cached_property
    def _lopsided(self) -> Sample | None:
        """The table's nodes, if it is as likely as not to come at once or never. The rule then has
        no median to start from."""
        if self.origin < self._rule[0] < np.inf or self.table is None:
            return None
        return Sample(*self.table.nodes())

    def log_power(self, c: float) -> float:
        if self._lopsided:
            return self._lopsided.log_power(c)
        median, y, _, _ = self._rule
        return c * np.log(median) + self._log_expectation(
            np.log(abs(c) / y) + c * np.log(y / median), np.sign(c)
        )

    def log_exp(self, t: float) -> float:
        if self._lopsided:
            return self._lopsided.log_exp(t)
        median, y, _, _ = self._rule
        return t * median + self._log_expectation(np.log(abs(t)) + t * (y - median), np.sign(t))

    def mean_log(self) -> float:
        """NaN if it may come at time 0 or never, or if the tail is nearly as long as that."""
        below, above = 0.0 if self.origin else self._beyond(False), self._beyond(True)
        if not below + above < _MOST_EXTRAPOLATED:
            return np.nan
        median, y, signs, log_weights = self._rule
        return float(np.log(median) + signs @ np.exp(log_weights - np.log(y)) + above - below)

    def _beyond(self, upper: bool) -> float:
        """The integral of a tail over the log times that no number holds. It falls as their power
        when a shape is unknown."""
        near, far = self._tail(np.array([0.5, 1.0]) * (LOG_HUGE if upper else -LOG_HUGE), upper)
        if far < 1e-14:
            return 0.0
        power = np.log2(near / far)
        return far * LOG_HUGE / (power - 1) if power > 1.2 else np.inf

    def var(self) -> float:
        if self._lopsided:
            return self._lopsided.var()
        median, y, _, log_weights = self._rule
        about_median = np.exp(logsumexp(log_weights + np.log(2 * np.abs(y - median))))
        return float(about_median - (self.mean() - median) ** 2)
