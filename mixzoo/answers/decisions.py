"""The burn-in and the replacement age with the least expected cost."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.quantity import Function
from mixzoo.answers.query import Query
from mixzoo.arguments import not_negative, positive
from mixzoo.distributions.population import Population
from mixzoo.distributions.quadrature import EARLIEST, LATEST
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.gauss import gauss_panels

_LEVELS = special.log_expit(np.sinh(np.linspace(3.7, -4.0, 90)))
"""Log-survivals from about -1e-9 to -27, densest where most units fail."""
_DRAWS_TRIED, _VALLEYS_TRIED = 9, 3
_NODES = 5
_WORTH_DOING = 1e-7
"""A smaller share of the cost saved is within the error of working it out."""


class Best(NamedTuple):
    """The best age, its cost, and the cost of doing nothing."""

    age: float
    cost: float
    cost_without: float


class Saving(NamedTuple):
    estimate: float
    lower: float
    upper: float
    may_be_none: bool
    """Something is advised, and yet doing nothing cannot be ruled out."""


@dataclass(frozen=True)
class Costs(ABC):
    """A cost that depends on an age, averaged over the parameters."""

    query: Query

    @functools.cached_property
    def _draws(self) -> tuple[Population, np.ndarray | None]:
        values, weights = self.query.inference.weighted_draws()
        return self.query.population(values), weights

    @functools.cached_property
    @quiet
    def _landmarks(self) -> np.ndarray:
        """Sorted ages between which survival changes little: each family's own quantiles."""
        weighted = self.query.inference.weighted_draws()
        some = self.query.population(
            weighted.thinned(min(len(weighted.values), _DRAWS_TRIED)).values
        )
        ages = []
        for single in (each for each in some.law.singles() if each.fails):
            own = np.atleast_2d(single.time_at(_LEVELS))
            ages += [np.median(own, axis=0), own.min(axis=0)[:30:3], own.max(axis=0)[30::3]]
        every = np.unique(np.concatenate([[self.query.problem.last_age], *ages]))
        every = every[(every > EARLIEST) & (every < LATEST)]
        return np.union1d(every, np.geomspace(every[0], every[-1], 60))

    def failed(self, ages: np.ndarray) -> np.ndarray:
        """The expected fraction failed."""
        population, weights = self._draws
        parts = slices(len(ages), len(population))
        return np.concatenate(
            [np.average(population.cdf(ages[part]), axis=0, weights=weights) for part in parts]
        )

    @abstractmethod
    def __call__(self, ages: np.ndarray) -> np.ndarray:
        """The expected cost at each age."""

    @abstractmethod
    def best(self) -> Best: ...

    @abstractmethod
    def saved(self, population: Population, age: float) -> np.ndarray:
        """By draw: the cost of doing nothing, less the cost at this age."""

    @quiet
    def saving(self, best: Best, intervals: Intervals) -> Saving:
        """If the best age is kept to, whatever the parameters turn out to be."""
        if not (estimate := best.cost_without - best.cost):
            return Saving(0.0, 0.0, 0.0, False)

        def share(values: np.ndarray) -> np.ndarray:
            age = min(best.age, self._landmarks[-1])
            return np.arcsinh(self.saved(self.query.population(values), age) / best.cost_without)

        lower, upper = best.cost_without * np.sinh(intervals.band(Function(share)).rows[0, 1:])
        return Saving(estimate, lower, upper, not lower > _WORTH_DOING * best.cost_without)

    def _least(self, ages: np.ndarray) -> tuple[float, float]:
        """The age and cost at the lowest of several valleys, found among these sorted ages."""
        costs = np.nan_to_num(self(ages), nan=np.inf, posinf=np.inf)
        inner = 1 + np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
        found = [(costs.min(), ages[costs.argmin()])]
        for i in inner[np.argsort(costs[inner])[:_VALLEYS_TRIED]]:
            floor = optimize.minimize_scalar(
                lambda age: self(np.array([age]))[0],
                bounds=(ages[i - 1], ages[i + 1]),
                options={"xatol": 1e-7 * ages[i]},
            )
            found.append((floor.fun, floor.x))
        cost, age = min(found)
        return float(age), float(cost)


@dataclass(frozen=True)
class BurnIn(Costs):
    """The cost per unit started of running each for a time before its mission."""

    cost_per_time: float
    cost_in_house: float
    cost_in_field: float
    mission: float

    def __post_init__(self) -> None:
        for name in ("cost_per_time", "cost_in_house", "cost_in_field"):
            not_negative(name, getattr(self, name))
        positive("mission", self.mission)

    @quiet
    def __call__(self, ages: np.ndarray) -> np.ndarray:
        in_house = self.failed(ages)
        in_field = self.failed(ages + self.mission) - in_house
        return (
            self.cost_per_time * ages
            + self.cost_in_house * in_house
            + self.cost_in_field * in_field
        )

    def saved(self, population: Population, age: float) -> np.ndarray:
        without, in_house, in_all = population.cdf(
            np.array([self.mission, age, age + self.mission])
        ).T
        in_field = without - (in_all - in_house)
        return (
            self.cost_in_field * in_field - self.cost_in_house * in_house - self.cost_per_time * age
        )

    def best(self) -> Best:
        """With no burn-in, units that are dead on arrival reach the field too."""
        without = self.cost_in_field * self.failed(np.array([self.mission])).item()
        ages = np.union1d(self._landmarks, np.maximum(self._landmarks - self.mission, 0.0))
        if self.cost_per_time:  # any longer, and the running alone costs more than it can save
            longest = without / self.cost_per_time
            ages = np.append(ages[ages < longest], longest)
        age, cost = self._least(np.union1d(0.0, ages))
        if not cost < without * (1 - _WORTH_DOING):
            return Best(0.0, without, without)
        endless = not self.cost_per_time and self(ages[-1:])[0] - cost < _WORTH_DOING * without
        return Best(np.inf if endless else age, cost, without)


@dataclass(frozen=True)
class Replacement(Costs):
    """The long-run cost per unit of time of replacing each unit at an age, or when it fails."""

    planned: float
    unplanned: float

    def __post_init__(self) -> None:
        positive("planned", self.planned)
        positive("unplanned", self.unplanned)

    def _time_between(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Draws by stretches of age: the integral of survival, in log time."""
        low, high = np.log(start), np.log(end)
        log_times, shares = gauss_panels(low, high, _NODES)
        terms = (
            share * ages * self._draws[0].sf(ages)
            for ages, share in zip(np.exp(log_times), shares, strict=True)
        )
        return (high - low) * sum(terms)

    @functools.cached_property
    def _time_in_service(self) -> np.ndarray:
        """Draws by landmarks: the mean time that a unit runs if it is replaced at that age."""
        ages = self._landmarks
        first = ages[0] * self._draws[0].sf(ages[:1])
        return np.cumsum(np.hstack([first, self._time_between(ages[:-1], ages[1:])]), axis=1)

    @quiet
    def __call__(self, ages: np.ndarray) -> np.ndarray:
        population, weights = self._draws
        before = np.maximum(np.searchsorted(self._landmarks, ages, side="right") - 1, 0)
        in_service = self._time_in_service[:, before]
        if (ages != self._landmarks[before]).any():
            in_service = in_service + self._time_between(self._landmarks[before], ages)
        cost = self.planned + (self.unplanned - self.planned) * population.cdf(ages)
        return np.average(cost / in_service, axis=0, weights=weights)

    def saved(self, population: Population, age: float) -> np.ndarray:
        ages = np.array([age])
        cost = self.planned + (self.unplanned - self.planned) * population.cdf(ages)
        return (self.unplanned / population.mean() - cost / population.restricted_mean(ages))[:, 0]

    @quiet
    def best(self) -> Best:
        population, weights = self._draws
        without = float(np.average(self.unplanned / population.mean()[:, 0], weights=weights))
        age, cost = self._least(self._landmarks)
        # The latest age stands for never too, so that an error of quadrature is no saving.
        bar = min(without, self(self._landmarks[-1:])[0]) * (1 - _WORTH_DOING)
        return Best(age, cost, without) if cost < bar else Best(np.inf, without, without)
