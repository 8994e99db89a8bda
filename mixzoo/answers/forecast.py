"""How many of today's survivors will fail, and which component each row belongs to."""

import bisect
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.counts import Count, FailureCount, pooled
from mixzoo.answers.events import units_in_service
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.quantity import Quantity
from mixzoo.answers.query import Query
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import ModelError
from mixzoo.likelihood.rows import row_shares
from mixzoo.numerics.backend import log_add, quiet, slices
from mixzoo.progress import counted

_NORMAL = np.linspace(-5, 5, 300)
_GROUPS, _MOST_GROUPS = 64, 2000
"""Enough to show how uncertain the expected number is: for age and each slope, and in all."""


def usual_horizon(data: LifeData) -> float:
    """The mean age of a survivor, to two digits."""
    rows = data.in_service
    age = units_in_service(data) and np.average(data.time[rows], weights=data.count[rows])
    return float(f"{age or np.fmax(data.time, data.upper).max() or 1.0:.2g}")


def periods_to(horizons: np.ndarray, cumulative: bool = True) -> list[Period]:
    """Each from now, or each from the horizon before it."""
    if not cumulative and (np.diff(horizons) <= 0).any():
        raise ModelError(
            "The horizons of a forecast by period must rise. Sort them.", code="bad_argument"
        )
    starts = np.append(0.0, horizons[:-1]) * (not cumulative)
    return [Period(start, end) for start, end in zip(starts, horizons, strict=False)]


class Expectation(NamedTuple):
    """One period's claims: how many are expected, and their law under each likely set of values."""

    estimate: float
    counts: Sequence[Count]
    weights: np.ndarray | None

    def quantile(self, area: float) -> int:
        def at_most(k: int) -> float:
            chances = np.concatenate([count.at_most(k) for count in self.counts])
            return np.average(chances, weights=self.weights)

        if not self.counts:
            return 0
        means, variances = self.moments()
        most = min(self.counts[0].total, np.nanmax(means + 40 * np.sqrt(variances)) + 40)
        return bisect.bisect_left(range(int(most)), area, key=at_most)

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """By set of values."""
        return np.concatenate([x.mean for x in self.counts]), np.concatenate(
            [x.variance for x in self.counts]
        )


NOTHING = Expectation(0.0, (), None)


@quiet
def rows_of(expectations: Iterable[Expectation], areas: tuple[float, float]) -> np.ndarray:
    """By period: the expected number of claims, and whole-number limits that hold ``areas``."""
    return np.array([[x.estimate, *map(x.quantile, areas)] for x in expectations]).reshape(-1, 3)


@quiet
def over_draws(query: Query, claims: Claims, periods: list[Period]) -> list[Expectation]:
    """Over a posterior's draws. A point fit has just one."""
    if not claims.fleet.groups:
        return [NOTHING] * len(periods)
    values, weights = claims.fleet.affordable(query.inference.weighted_draws())
    population, found = query.population(values), []
    for period in counted("period", periods):
        counts = claims.counts(population, period)
        mean = np.average(np.concatenate([count.mean for count in counts]), weights=weights)
        found.append(Expectation(float(mean), counts, weights))
    return found


class _Expected(Quantity):
    """The expected claims of the period at each position, as the log of a hazard."""

    smooth = False

    def __init__(self, query: Query, claims: Claims, periods: list[Period]) -> None:
        self.query, self.periods, self.at_risk, self.claims = query, periods, [], []
        self.typical: list[tuple[np.ndarray, np.ndarray]] = []
        typical = query.population(query.typical()[None])
        slopes = sum(len(each.free) for each in query.problem.layout.predictors)
        enough = min(_GROUPS * (1 + slopes), _MOST_GROUPS)
        for period in periods:
            chances = claims.chances(typical, period)[0]
            self.typical.append(pooled(chances[None], claims.fleet.units))
            self.at_risk.append(claims.fleet.units[chances > 0].sum())
            self.claims.append(claims.thinned(chances, enough) if chances.any() else claims)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        positions = np.broadcast_to(x.astype(int), (len(values), x.shape[-1]))
        shares = np.empty(positions.shape)
        for k in np.unique(positions).tolist():
            (rows, columns), claims = np.nonzero(positions == k), self.claims[k]
            chances = claims.chances(self.query.population(values[rows]), self.periods[k])
            shares[rows, columns] = chances @ claims.fleet.units / self.at_risk[k]
        return np.log(-np.log1p(-np.minimum(shares, 1 - 1e-12)))


@quiet
def of_point(
    query: Query, claims: Claims, periods: list[Period], intervals: Intervals
) -> list[Expectation | None]:
    """With a point fit's uncertainty too; None where it has no interval.

    The expected number has a confidence interval, as any curve does. Every unit's hazard is scaled
    by one uncertain factor, whose log is normal on either side and reproduces that interval.
    """
    expected = _Expected(query, claims, periods)
    found: list[Expectation | None] = [NOTHING] * len(periods)
    if not len(possible := np.flatnonzero(expected.at_risk)):
        return found
    band = intervals.band(expected, possible.astype(float))
    for k, (middle, lower, upper) in zip(possible, band.rows, strict=True):
        if np.isnan([lower, upper]).any():
            found[k] = None
            continue
        spread = np.where(_NORMAL < 0, middle - lower, upper - middle)
        factors = np.exp(np.clip(spread / special.ndtri(intervals.areas[1]) * _NORMAL, -100, 100))
        chances, units = expected.typical[k]
        count = FailureCount(-np.expm1(factors[:, None] * np.log1p(-chances)), units)
        found[k] = Expectation(float(chances[0] @ units), [count], np.exp(-(_NORMAL**2) / 2))
    return found


@quiet
def membership(query: Query) -> np.ndarray:
    """By row and component: the probability that the row's units are of that kind, or failed
    from that cause. A survivor has no cause."""
    problem, (values, weights) = query.problem, query.inference.weighted_draws()
    population, components = query.population(values), problem.layout.components
    result = (problem.codes[:, None] == np.arange(len(components))).astype(float)
    causeless = ~problem.data.event & problem.layout.competing
    result[causeless] = np.nan
    unlabelled = np.flatnonzero((problem.codes < 0) & ~causeless)
    for part in slices(len(unlabelled), len(population), budget=2**18):
        rows = problem.data.take(unlabelled[part])
        terms = [row_shares(population, node.address, rows) for node in components]
        whole = log_add(terms)
        shares = [np.average(np.exp(term - whole), axis=0, weights=weights) for term in terms]
        result[unlabelled[part]] = np.column_stack(shares)
    return result
