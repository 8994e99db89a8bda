"""The failures that a forecast counts: whose, from what, and up to which age."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mixzoo.answers.counts import FailureCount
from mixzoo.answers.events import Fleet, Group, alike
from mixzoo.arguments import arguments
from mixzoo.data.aliases import Label
from mixzoo.data.calendar import times_ahead
from mixzoo.data.covariates import Covariates
from mixzoo.data.lags import lag_law
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Subdistribution
from mixzoo.engines.inference import resampled
from mixzoo.errors import ModelError
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.interpolation import interpolated

Shipments: TypeAlias = Mapping[Label, float] | pd.Series
"""From a date, or a time from now, to the units that then enter service."""

_LAGS, _BINS = 32, 24
_MANY = 100
"""Of ages and of draws, from which it pays to interpolate between ages."""
_NEXT_TO_NOTHING, _LEAST_LOG_ALIVE = 1e-300, -50.0


class Period(NamedTuple):
    """A stretch of time, counted from now."""

    start: float
    end: float


def shipped(shipments: Shipments, given: Covariates | None, data: LifeData | None = None) -> Group:
    """The user's ``shipments`` as new units, all with the covariates ``given``."""
    if not isinstance(shipments, Mapping | pd.Series):
        raise ModelError(
            "shipments must map a time from now to the units that then enter service, as in "
            f"{{0: 1000, 1: 1200}}, not be a {type(shipments).__name__}.",
            code="bad_argument",
        )
    pairs, name = list(shipments.items()), "each time of shipments"
    stated = [time for time, _ in pairs]
    times = arguments(
        name, stated if data is None else times_ahead(name, stated, data, False), 0, np.inf
    )
    units = arguments("each size of shipments", [size for _, size in pairs], 0, 1e12)
    if len(units) != len(times) or (units % 1).any():
        raise ModelError(
            "Each shipment must be one whole number of units. Round them.", code="bad_argument"
        )
    if data is not None and (law := lag_law(data)):  # its claims come as if it were shipped later
        lags = law.quantile((np.arange(_LAGS) + 0.5) / _LAGS)
        edges = np.floor(units[:, None] * np.arange(_LAGS + 1) / _LAGS + 0.5)
        times, units = (times[:, None] + lags).ravel(), np.diff(edges).ravel()
    times, units = times[units > 0], units[units > 0]
    covariates = given.repeated(len(times)) if given and len(times) else None
    return Group(None, np.zeros(len(times)), units, covariates, delay=times)


def claimants(problem: Problem) -> Fleet:
    """The units from which a claim may yet come. With a lag, some have left service."""
    data, ledger = problem.data, problem.data._ledger
    if ledger.age is None or ledger.lag is None or ledger.elapsed is None:
        return Fleet.survivors(problem)
    delay = np.where(data.event, 0.0, np.maximum(ledger.lag - ledger.elapsed, 0.0))
    limit = np.where(data.in_service, np.inf, ledger.age)
    is_plain = data.in_service & (delay == 0)
    others = ~data.event & ~is_plain & (data.time < limit) & (data.count > 0)
    groups = list(Fleet.survivors(problem, is_plain).groups)
    for code in np.unique(problem.codes[others]):
        rows = np.flatnonzero(others & (problem.codes == code))
        kind = None if code < 0 else problem.layout.components[code]
        names = problem.layout.covariates
        covariates = data._covariates.only(names).take(rows) if names else None
        every = Group(
            kind, data.time[rows], data.count[rows] * 1.0, covariates, delay[rows], limit[rows]
        )
        groups.append(binned(every, _BINS))
    return Fleet(tuple(groups))


def binned(group: Group, bins: int) -> Group:
    """Units with the same covariates and nearly the same times, as one with their mean times."""
    group = group.take(np.arange(len(group.time)))
    left = np.where(np.isinf(group.limit), -1.0, group.limit - group.time)
    times = group.time, np.asarray(group.delay), left
    keys = [np.ceil(x * (bins / max(x.max(), 1e-300))).clip(-1) for x in times]
    first, sort = alike(*keys, *([group.covariates.patterns()] if group.covariates else []))
    units = np.bincount(sort, group.units)
    time, delay, left = (np.bincount(sort, x * group.units) / units for x in times)
    limit = np.where(left < 0, np.inf, time + left)
    return group.take(first)._replace(time=time, units=units, delay=delay, limit=limit)


@dataclass(frozen=True)
class Claims:
    """A fleet's failures, from one node or any, at ages up to the ``warranty``."""

    fleet: Fleet
    due_to: Node | None = None
    warranty: float = np.inf
    worth: tuple[tuple[Node, float], ...] = ()
    """If given, each of these nodes' failures counts for so much, of at most 1."""

    @classmethod
    def usual(cls, problem: Problem, warranty: float | None = None) -> "Claims":
        """Of all the data's units, under their own warranty unless another is given."""
        return cls(claimants(problem), None, warranty or problem.data._ledger.warranty or np.inf)

    def _age_at(self, group: Group, time: float) -> np.ndarray:
        """It stops at the end of the warranty."""
        reached = group.time + np.maximum(time - group.delay, 0.0)
        return np.maximum(np.minimum(reached, np.minimum(self.warranty, group.limit)), group.time)

    def oldest(self, time: float) -> float:
        """The greatest age at which a failure by then would count."""
        ages = (self._age_at(each, time)[each.time < self.warranty] for each in self.fleet.groups)
        return max((each.max(initial=0.0) for each in ages), default=0.0)

    def _chances_of(self, group: Group, population: Population, period: Period) -> np.ndarray:
        start, end = (self._age_at(group, time) for time in period)
        law, kind, due_to = population.of(group.covariates).law, group.part, self.due_to
        chance = np.zeros((len(population), len(start)))
        if kind and due_to and kind.component != due_to.component:
            return chance
        own = Subdistribution.of(law, kind.address if kind else ())
        struck = Subdistribution.of(law, due_to.address) if due_to else own
        # A unit of age 0 is yet to be tried, so it may still prove dead on arrival.
        alive = np.where(group.time > 0, own.log_at_risk(group.time), own.log_share)
        arriving = (start == 0) & (period.start <= group.delay) & (group.delay < period.end)
        chance += np.where(end > start, np.exp(struck.log_incidence(start, end) - alive), 0.0)
        chance += np.where(arriving, np.exp(struck.log_dead() - alive), 0.0)
        # A survivor that these parameters make impossible is overdue.
        overdue = (end > start) & (start == group.time) & (due_to is None)
        return np.where(np.isnan(chance), overdue, np.minimum(chance, 1.0))

    def _from_a_few_ages(self, group: Group, population: Population, period: Period) -> np.ndarray:
        """The same by interpolation, for many units that differ in age alone."""
        delays, limits = np.unique(group.delay), np.unique(group.limit)
        is_by_age = group.covariates is None and len(delays) == len(limits) == 1
        if not is_by_age or min(len(population), len(group.time)) < _MANY:
            return self._chances_of(group, population, period)
        start, end = (self._age_at(group, time) for time in period)
        is_cut_short = end >= np.minimum(self.warranty, group.limit)
        chances = np.zeros((len(population), len(start)))
        if (is_new := group.time == 0).any():
            chances[:, is_new] = self._chances_of(group.take(is_new), population, period)
        for side in (is_cut_short, ~is_cut_short):
            if (rows := side & (start < end) & ~is_new).any():
                chances[:, rows] = self._interpolated(group.take(rows), population, period)
        return chances

    def _interpolated(self, group: Group, population: Population, period: Period) -> np.ndarray:
        """A spike in the hazard could hide between the nodes. But it leaves a step in the
        survival, which cannot, so the chance is divided by that first; and by the time under
        cover, which runs to 0 at the warranty's end."""
        delay, limit = np.max(group.delay), np.max(group.limit)

        def aged(ages: np.ndarray) -> Group:
            return Group(group.part, ages, np.ones(len(ages)), None, delay, limit)

        def log_covered(ages: np.ndarray) -> np.ndarray:
            start, end = (self._age_at(aged(ages), time) for time in period)
            return np.log(np.clip(end - start, _NEXT_TO_NOTHING, 1 / _NEXT_TO_NOTHING))

        def log_alive(draws: np.ndarray, ages: np.ndarray) -> np.ndarray:
            return np.fmax(group.law(population.take(draws)).log_sf(ages), _LEAST_LOG_ALIVE)

        def log_ratio(draws: np.ndarray, ages: np.ndarray) -> np.ndarray:
            chances = self._chances_of(aged(ages), population.take(draws), period)
            return np.log(chances + _NEXT_TO_NOTHING) - log_alive(draws, ages) - log_covered(ages)

        ratio, alive = (
            interpolated(each, len(population), group.time, np.log, np.exp)
            for each in (log_ratio, log_alive)
        )
        chances = np.exp(np.minimum(ratio + alive + log_covered(group.time), 0.0))
        return np.where(chances > 2 * _NEXT_TO_NOTHING, chances, 0.0)

    @quiet
    def chances(self, population: Population, period: Period, quickly: bool = False) -> np.ndarray:
        """Draws by groups of like units: the chance of a claim within the period.

        ``quickly`` keeps about seven digits, which are too few to take differences of.
        """
        if self.worth:
            parts = (
                x * replace(self, due_to=node, worth=()).chances(population, period, quickly)
                for node, x in self.worth
            )
            return np.minimum(functools.reduce(np.add, parts), 1.0)
        chances_of = self._from_a_few_ages if quickly else self._chances_of
        return np.hstack([chances_of(each, population, period) for each in self.fleet.groups])

    def thinned(self, chances: np.ndarray, most: int) -> "Claims":
        """A few groups that stand for all, picked by the claims that these chances give each."""
        if len(units := self.fleet.units) <= most:
            return self
        order, shares = np.argsort(chances), chances * units / (chances @ units)
        picks = np.bincount(order[resampled(shares[order], most)], minlength=len(units))
        weighted = units * picks / np.maximum(most * shares, 1e-300)
        parts = np.split(weighted, np.cumsum([len(each.units) for each in self.fleet.groups]))
        groups = (
            each._replace(units=own).take(own > 0)
            for each, own in zip(self.fleet.groups, parts, strict=False)
            if own.any()
        )
        return replace(self, fleet=Fleet(tuple(groups)))

    def counts(self, population: Population, period: Period) -> list[FailureCount]:
        """How many come within the period, for the draws a few at a time."""
        units = self.fleet.units
        return [
            FailureCount(self.chances(population.take(part), period, quickly=True), units)
            for part in slices(len(population), len(units), budget=2**19)
        ]
