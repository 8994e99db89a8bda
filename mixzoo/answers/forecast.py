"""How many of today's survivors will fail, and which component each row belongs to."""

import bisect

import numpy as np
from scipy import special

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.counts import FailureCount
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.quantity import Function
from mixzoo.answers.query import Query
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import ModelError
from mixzoo.likelihood.rows import row_shares
from mixzoo.numerics.backend import log_add, quiet, slices

_NORMAL = np.linspace(-5, 5, 1000)


def usual_horizon(data: LifeData) -> float:
    """The mean age of a survivor, to two digits."""
    age = np.average(data.time[~data.event], weights=data.count[~data.event])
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


@quiet
def limits_of_point(
    query: Query, claims: Claims, period: Period, intervals: Intervals
) -> list[int] | None:
    """Limits that cover a point fit's uncertainty too; None if the fit has no interval.

    The expected number has a confidence interval, as any curve does. Every unit's hazard is scaled
    by one uncertain factor, whose log is normal on either side and reproduces that interval.
    """
    units = claims.fleet.units
    chances = claims.chances(query.population(query.typical()[None]), period)
    if not (at_risk := units[chances[0] > 0].sum()):
        return [0, 0]

    def log_hazard(values: np.ndarray) -> np.ndarray:
        expected = claims.chances(query.population(values), period) @ units
        return np.log(-np.log1p(-np.minimum(expected / at_risk, 1 - 1e-12)))

    (middle, lower, upper), areas = intervals.band(Function(log_hazard)).rows[0], intervals.areas
    if np.isnan([lower, upper]).any():
        return None
    spread = np.where(_NORMAL < 0, middle - lower, upper - middle) / special.ndtri(areas[1])
    factors = np.exp(np.clip(spread * _NORMAL, -100, 100))[:, None]
    count = FailureCount(-np.expm1(factors * np.log1p(-chances)), units)
    return _limits([count], np.exp(-(_NORMAL**2) / 2), areas)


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
