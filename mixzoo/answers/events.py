"""The time of a future failure, given the parameters."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.counts import FailureCount
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.engines.inference import WeightedDraws
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import SURVIVOR, Block, coarsened, merged
from mixzoo.model.tree import Node, within
from mixzoo.numerics.types import Array

_AGES = 400
"""Survivors of more distinct ages than this are put in as many narrow bins."""
_MOST_VALUES, _LEAST_DRAWS = 1_600_000, 400


def order_tail(order: int, of: int, log_sf: np.ndarray, upper: bool) -> np.ndarray:
    """P(Y > y) if ``upper``, else P(Y <= y), for an order statistic of like units with this log
    S(y)."""
    if upper:
        return special.betainc(of - order + 1, order, np.exp(log_sf))
    return special.betainc(order, of - order + 1, -np.expm1(log_sf))


def units_in_service(data: LifeData) -> int:
    return int(data.count[data.in_service].sum())


class Group(NamedTuple):
    """Working units whose lives follow one part of the model (None: the whole)."""

    part: Node | None
    time: np.ndarray
    units: np.ndarray
    covariates: Covariates | None = None
    delay: np.ndarray | float = 0.0
    """For a forecast: the time until they enter service."""
    limit: np.ndarray | float = np.inf
    """And the age past which no failure of theirs counts."""

    def take(self, rows: np.ndarray) -> "Group":
        delay, limit = (np.broadcast_to(x, self.time.shape)[rows] for x in (self.delay, self.limit))
        covariates = self.covariates and self.covariates.take(rows)
        return Group(self.part, self.time[rows], self.units[rows], covariates, delay, limit)

    def law(self, population: Population) -> Population:
        return within(population.of(self.covariates), self.part)


def alike(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each sort, in sorted order, and each row's sort."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        distinct, position = np.unique(column, return_inverse=True)
        _, first, key = np.unique(key * len(distinct) + position, True, True)
    return first, key


def _with_covariates(kind: Node | None, data: LifeData, names: Collection[str]) -> Group:
    covariates = data._covariates.only(names)
    first, position = alike(data.time, covariates.patterns())
    return Group(kind, data.time[first], np.bincount(position, data.count), covariates.take(first))


@dataclass(frozen=True)
class Fleet:
    """Units that are working now, by kind and age."""

    groups: tuple[Group, ...]

    @classmethod
    def new(cls, units: int, part: Node | None) -> "Fleet":
        return cls((Group(part, np.zeros(1), np.array([float(units)])),))

    @classmethod
    def survivors(cls, problem: Problem, rows: np.ndarray | None = None) -> "Fleet":
        """Those in service, or those of these rows."""
        data, groups = problem.data, []
        working = (data.in_service if rows is None else rows) & (data.count > 0)
        for code in np.unique(problem.codes[working]):
            rows = working & (problem.codes == code)
            kind = None if code < 0 else problem.layout.components[code]
            if names := problem.layout.covariates:
                groups.append(_with_covariates(kind, data.take(rows), names))
                continue
            ages = coarsened(
                merged(Block(SURVIVOR, None, data.time[rows], data.count[rows])), _AGES
            )
            groups.append(Group(kind, ages.time, ages.count))
        return cls(tuple(groups))

    @property
    def ages(self) -> np.ndarray:
        return np.concatenate([[], *(group.time for group in self.groups)])

    @property
    def units(self) -> np.ndarray:
        return np.concatenate([[], *(group.units for group in self.groups)])

    def affordable(self, weighted: WeightedDraws) -> WeightedDraws:
        """Units with covariates cannot be binned, so a large fleet of them gets fewer draws."""
        size = max(_MOST_VALUES // max(len(self.units), 1), _LEAST_DRAWS)
        if size >= len(weighted.values) or all(each.covariates is None for each in self.groups):
            return weighted
        return weighted.thinned(size)

    def log_alive(self, population: Population) -> list[Array]:
        """By group, draws by units: the log-chance of having lasted until now."""
        return [x.law(population).log_sf(x.time) if x.time.any() else 0.0 for x in self.groups]

    def log_lasting(
        self, population: Population, y: np.ndarray, wait: bool, alive: list[Array] | None = None
    ) -> np.ndarray:
        """Draws by times by groups: the log-chance of lasting to age y, or for a further
        ``wait`` y. Whoever asks again and again may pass ``log_alive``."""
        parts = []
        for group, now in zip(self.groups, alive or self.log_alive(population), strict=True):
            own = group.law(population)
            then = y[:, None] + (group.time if wait else 0.0)
            if group.covariates is None:
                later = own.log_sf(then.ravel()).reshape(len(own), *then.shape)
            else:
                ages = np.broadcast_to(then, (len(y), len(group.time)))
                later = np.stack([own.log_sf(each) for each in ages], axis=1)
            now = np.broadcast_to(now, (len(own), len(group.time)))[:, None]
            lasting = np.minimum(later, now) - now
            lasting[np.isnan(lasting)] = -np.inf
            parts.append(lasting)
        return np.concatenate(parts, axis=-1)


@dataclass(frozen=True)
class Event:
    """The ``order``-th failure in a fleet: the age at which it comes, or the ``wait`` for it."""

    fleet: Fleet
    order: int
    wait: bool = False

    @property
    def origin(self) -> float:
        """It cannot come sooner."""
        return 0.0 if self.wait else float(self.fleet.ages.min())

    @property
    def after(self) -> int:
        """The number of units that must all last for it to come late."""
        return int(self.fleet.units.sum()) - self.order + 1

    def tail(
        self, population: Population, y: np.ndarray, upper: bool, alive: list[Array] | None = None
    ) -> np.ndarray:
        """P(Y > y) if ``upper``, else P(Y <= y), as draws by times."""
        lasting, units = self.fleet.log_lasting(population, y, self.wait, alive), self.fleet.units
        if self.order == 1:
            return np.exp(lasting @ units) if upper else -np.expm1(lasting @ units)
        if len(units) == 1:
            return order_tail(self.order, int(units[0]), lasting[..., 0], upper)
        failing = -np.expm1(lasting)
        fewer = FailureCount(failing.reshape(-1, len(units)), units).at_most(self.order - 1)
        return (fewer if upper else 1 - fewer).reshape(failing.shape[:2])

    def density(self, population: Population, y: np.ndarray) -> np.ndarray:
        """As draws by times."""
        if len(self.fleet.units) > 1:
            step = 1e-5 * (y - self.origin)
            later, sooner = (self.tail(population, y + side * step, False) for side in (1, -1))
            return np.where(step > 0, np.maximum(later - sooner, 0) / (2 * step), 0.0)
        (group,) = self.fleet.groups
        own, lasting = (
            group.law(population),
            self.fleet.log_lasting(population, y, self.wait)[..., 0],
        )
        log_density = (
            special.xlogy(self.order - 1, -np.expm1(lasting))
            + ((self.after - 1) * lasting if self.after > 1 else 0.0)
            - special.betaln(self.order, self.after)
            + own.log_pdf(y + group.time if self.wait else y)
            - own.log_sf(group.time)
        )
        return np.where((y >= self.origin) & ~np.isnan(log_density), np.exp(log_density), 0.0)
