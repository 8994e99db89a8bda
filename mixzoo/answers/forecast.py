"""How many of today's survivors will fail, and which component each row belongs to."""

import bisect

import numpy as np
from scipy import special

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.counts import FailureCount, pooled
from mixzoo.answers.events import units_in_service
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.quantity import Quantity
from mixzoo.answers.query import Query
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import ModelError
from mixzoo.likelihood.rows import row_shares
from mixzoo.numerics.backend import log_add, quiet, slices

_NORMAL = np.linspace(-5, 5, 1000)
_MOST_GROUPS = 2000
"""Enough to show how uncertain the expected number is."""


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


def _limits(
    counts: list[FailureCount], weights: np.ndarray | None, areas: tuple[float, float]
) -> list[int]:
    def at_most(k: int) -> float:
        return np.average(np.concatenate([count.at_most(k) for count in counts]), weights=weights)

    return [bisect.bisect_left(range(int(counts[0].total)), area, key=at_most) for area in areas]


@quiet
def forecast(
    query: Query, claims: Claims, periods: list[Period], areas: tuple[float, float]
) -> np.ndarray:
    """By period: the expected number of claims, and whole-number limits that hold ``areas``."""
    values, weights = claims.fleet.affordable(query.inference.weighted_draws())
    population, result = query.population(values), np.zeros((len(periods), 3))
    for row, period in zip(result, periods if claims.fleet.groups else [], strict=False):
        counts = claims.counts(population, period)
        row[0] = np.average(np.concatenate([count.mean for count in counts]), weights=weights)
        row[1:] = _limits(counts, weights, areas)
    return result


class _Expected(Quantity):
    """The expected claims of the period at each position, as the log of a hazard."""

    smooth = False

    def __init__(self, query: Query, claims: Claims, periods: list[Period]) -> None:
        self.query, self.periods, self.at_risk, self.claims = query, periods, [], []
        typical = query.population(query.typical()[None])
        for period in periods:
            chances = claims.chances(typical, period)[0]
            self.at_risk.append(claims.fleet.units[chances > 0].sum())
            self.claims.append(claims.thinned(chances, _MOST_GROUPS) if chances.any() else claims)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        positions = np.broadcast_to(x.astype(int), (len(values), x.shape[-1]))
        shares = np.empty(positions.shape)
        for k in np.unique(positions).tolist():
            (rows, columns), claims = np.nonzero(positions == k), self.claims[k]
            chances = claims.chances(self.query.population(values[rows]), self.periods[k])
            shares[rows, columns] = chances @ claims.fleet.units / self.at_risk[k]
        return np.log(-np.log1p(-np.minimum(shares, 1 - 1e-12)))


@quiet
def limits_of_point(
    query: Query, claims: Claims, periods: list[Period], intervals: Intervals
) -> np.ndarray:
    """By period: limits that cover a point fit's uncertainty too; NaN if it has no interval.

    The expected number has a confidence interval, as any curve does. Every unit's hazard is scaled
    by one uncertain factor, whose log is normal on either side and reproduces that interval.
    """
    expected, result = _Expected(query, claims, periods), np.zeros((len(periods), 2))
    if not len(possible := np.flatnonzero(expected.at_risk)):
        return result
    typical, areas = query.population(query.typical()[None]), intervals.areas
    band = intervals.band(expected, possible.astype(float))
    for k, (middle, lower, upper) in zip(possible, band.rows, strict=True):
        if np.isnan([lower, upper]).any():
            result[k] = np.nan
            continue
        spread = np.where(_NORMAL < 0, middle - lower, upper - middle) / special.ndtri(areas[1])
        factors = np.exp(np.clip(spread * _NORMAL, -100, 100))[:, None]
        chances, units = pooled(claims.chances(typical, periods[k]), claims.fleet.units)
        count = FailureCount(-np.expm1(factors * np.log1p(-chances)), units)
        result[k] = _limits([count], np.exp(-(_NORMAL**2) / 2), areas)
    return result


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
