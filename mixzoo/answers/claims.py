"""The failures that a forecast counts: whose, from what, and up to which age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mixzoo.answers.counts import FailureCount
from mixzoo.answers.events import Fleet, Group
from mixzoo.arguments import arguments
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Subdistribution
from mixzoo.engines.inference import resampled
from mixzoo.errors import ModelError
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import quiet, slices

Shipments: TypeAlias = Mapping[float, float] | Mapping[int, float] | pd.Series
"""From a time from now to the units that then enter service."""


class Period(NamedTuple):
    """A stretch of time, counted from now."""

    start: float
    end: float


def shipped(shipments: Shipments, given: Covariates | None) -> Group:
    """The user's ``shipments`` as new units, all with the covariates ``given``."""
    if not isinstance(shipments, Mapping | pd.Series):
        raise ModelError(
            "shipments must map a time from now to the units that then enter service, as in "
            f"{{0: 1000, 1: 1200}}, not be a {type(shipments).__name__}.",
            code="bad_argument",
        )
    pairs = list(shipments.items())
    times = arguments("each time of shipments", [time for time, _ in pairs], 0, np.inf)
    units = arguments("each size of shipments", [size for _, size in pairs], 0, 1e12)
    if len(units) != len(times) or (units % 1).any():
        raise ModelError(
            "Each shipment must be one whole number of units. Round them.", code="bad_argument"
        )
    times, units = times[units > 0], units[units > 0]
    covariates = given.repeated(len(times)) if given and len(times) else None
    return Group(None, np.zeros(len(times)), units, covariates, delay=times)


@dataclass(frozen=True)
class Claims:
    """A fleet's failures, from one node or any, at ages up to the ``warranty``."""

    fleet: Fleet
    due_to: Node | None = None
    warranty: float = np.inf

    def _age_at(self, group: Group, time: float) -> np.ndarray:
        """It stops at the end of the warranty."""
        reached = group.time + np.maximum(time - group.delay, 0.0)
        return np.maximum(np.minimum(reached, self.warranty), group.time)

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

    @quiet
    def chances(self, population: Population, period: Period) -> np.ndarray:
        """Draws by groups of like units: the chance of a claim within the period."""
        return np.hstack([self._chances_of(each, population, period) for each in self.fleet.groups])

    def thinned(self, chances: np.ndarray, most: int) -> "Claims":
        """A few groups that stand for all, picked by the claims that these chances give each."""
        if len(units := self.fleet.units) <= most:
            return self
        order, shares = np.argsort(chances), chances * units / (chances @ units)
        picks = np.bincount(order[resampled(shares[order], most)], minlength=len(units))
        weighted = units * picks / np.maximum(most * shares, 1e-300)
        parts = np.split(weighted, np.cumsum([len(each.units) for each in self.fleet.groups]))
        groups = (
            Group(
                each.part,
                each.time[own > 0],
                own[own > 0],
                each.covariates and each.covariates.take(own > 0),
                np.broadcast_to(each.delay, own.shape)[own > 0],
            )
            for each, own in zip(self.fleet.groups, parts, strict=False)
            if own.any()
        )
        return replace(self, fleet=Fleet(tuple(groups)))

    def counts(self, population: Population, period: Period) -> list[FailureCount]:
        """How many come within the period, for the draws a few at a time."""
        units = self.fleet.units
        return [
            FailureCount(self.chances(population.take(part), period), units)
            for part in slices(len(population), len(units), budget=2**19)
        ]
