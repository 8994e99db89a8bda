"""Simulate a data set again from a model, observed in the way the real one was."""

import functools
from typing import NamedTuple

import numpy as np

from mixzoo.checks.rounding import Rounding
from mixzoo.checks.visits import UNCLEAR, Visits
from mixzoo.data.columns import UNKNOWN
from mixzoo.data.covariates import joined
from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import covering, positions
from mixzoo.distributions.compound import CompetingRisks
from mixzoo.distributions.population import Population
from mixzoo.errors import ModelError
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import CACHED, Numbers, logsumexp, quiet, slices

MAX_SIZE = 5_000_000
_MOST_STAGES, _MOST_COUNTED = 200, 50_000
"""Stopping at a count needs every unit's life, so a larger test stops at the same times."""
_CERTAIN = 40.0
"""A cumulative hazard that nothing outlasts."""


def size_of(data: LifeData) -> int:
    """The rows of a replica: one for each failure, and for each row of survivors."""
    return data.failures + int((~data.event).sum())


class _Seen(NamedTuple):
    """By failure, its row, kind and times; and by row, its end and the units left then."""

    rows: np.ndarray
    kinds: np.ndarray
    time: np.ndarray
    upper: np.ndarray
    end: np.ndarray
    left: np.ndarray


class Replicator:
    """Each unit keeps its entry, its end of observation and its inspections, as far as the data
    show them. docs/maths.md says how the rest is filled in."""

    def __init__(self, problem: Problem, rounding: Rounding | None = None) -> None:
        data = problem.data.take(problem.data.count > 0)
        data = data._with(_covariates=data._covariates.only(problem.layout.covariates))
        if size_of(data) > MAX_SIZE:
            raise ModelError(
                f"Simulating {size_of(data):,} failures and rows again and again would take too "
                f"long; the limit is {MAX_SIZE:,}. Check the fit on a random sample of them.",
                code="too_large",
            )
        self.labels, self.rounding = problem.layout.labels, rounding
        self.labelled = [
            np.average(data.codes[rows] != UNKNOWN, weights=data.count[rows]) if rows.any() else 0.0
            for rows in (~data.event, data.event)
        ]
        self._given = data
        self.data = data = _one_failure_a_row(data)
        self.visits = Visits.of(data)
        self.doubts = [UNCLEAR] if self.visits and self.visits.timed_share else []
        self.removals = None if rounding or self.visits else _removals(data)
        self._withdrawal = _withdrawal_hazard(data)

    def _ends(self, rng: np.random.Generator) -> np.ndarray:
        """When each row's observation ended, or would have."""
        data, (times, hazard) = self.data, self._withdrawal
        reached = np.fmax(data.time, data.upper)
        if self.visits and self.visits.once:
            return reached
        failed = np.flatnonzero(data.event)
        so_far = np.append(0.0, hazard)[np.searchsorted(times, reached[failed])]
        later = positions(hazard, so_far + rng.standard_exponential(len(failed)), "left")
        reached[failed] = np.append(times, np.inf)[later]
        return np.where(data.cutoff < np.inf, data.cutoff, reached)

    @quiet
    def __call__(self, population: Population, rng: np.random.Generator) -> LifeData:
        """One replica from a single set of parameters."""
        if self.removals is not None:
            return self._stopped_by_count(population, rng)
        seen = self._watched(population, rng)
        failures = self.data.take(seen.rows)._with(time=seen.time, upper=seen.upper)
        survivors = self.data._with(time=seen.end, count=seen.left).take(seen.left > 0)
        return self._joined(failures, seen.kinds, survivors, population, rng)

    @quiet
    def recorded_ages(self, population: Population, rng: np.random.Generator) -> np.ndarray:
        """For each unit in the data's order: when in a replica it was found failed or last seen."""
        if self.removals is not None:  # all were on one test, so like units may trade places
            replica = self._stopped_by_count(population, rng)
            sorts, given = (np.repeat(_sorts(x), x.count) for x in (replica, self._given))
            ages = np.repeat(replica.time, replica.count)
            return ages[np.argsort(sorts + rng.uniform(size=len(ages)))][
                np.argsort(given.argsort())
            ]
        seen = self._watched(population, rng)
        ages = np.append(np.fmax(seen.time, seen.upper), np.repeat(seen.end, seen.left))
        rows = np.append(seen.rows, np.repeat(np.arange(len(seen.left)), seen.left))
        return ages[np.argsort(rows + rng.uniform(size=len(rows)))][self._ranks]

    @functools.cached_property
    def _ranks(self) -> np.ndarray:
        """Where each of the given units stands in ``self.data``."""
        units = self._given.take(np.repeat(np.arange(len(self._given)), self._given.count))
        return np.argsort(_fixed_order(units))

    def _watched(self, population: Population, rng: np.random.Generator) -> _Seen:
        data, end = self.data, self._ends(rng)
        own, certain, pieces = population.of(data._covariates), data.cutoff < np.inf, []
        for part in slices(len(data), 1, CACHED):
            rows, *rest = _failures(
                own.of_units(part),
                data.entry[part],
                end[part],
                data.count[part],
                rng,
                certain[part],
            )
            pieces.append((part.start + rows, *rest))
        rows, kinds, life = map(np.concatenate, zip(*pieces, strict=True))
        time, upper = life, np.full(len(life), np.nan)
        if self.visits:
            time, upper = self.visits.found(rows, life, end[rows], rng)
        elif self.rounding:
            time = np.clip(self.rounding.written(life), data.entry[rows], data.cutoff[rows])
        left = data.count - np.bincount(rows, minlength=len(data))
        end = np.where(np.isinf(end), life.max(initial=np.fmax(data.time, data.upper).max()), end)
        return _Seen(rows, kinds, time, upper, end, left)

    @functools.cached_property
    def _on_test(self) -> LifeData:
        """A row for each sort of unit."""
        _, first, sorts = np.unique(_sorts(self.data), return_index=True, return_inverse=True)
        return self.data.take(first)._with(count=np.bincount(sorts, self.data.count).astype(int))

    def _stopped_by_count(self, population: Population, rng: np.random.Generator) -> LifeData:
        """Type II censoring, progressive or not: units are taken off test at set failures."""
        assert self.removals is not None
        data, start = self._on_test, np.zeros(len(self._on_test))
        own = population.of(data._covariates)
        rows, kinds, life = _failures(own, start, start + np.inf, data.count, rng)
        lasting = np.repeat(np.arange(len(data)), data.count - np.bincount(rows, None, len(data)))
        rows, life = np.append(rows, lasting), np.append(life, np.full(len(lasting), np.inf))
        waiting, end = np.argsort(life), np.full(len(life), np.inf)
        for failures, removed in self.removals:
            age, waiting = life[waiting[failures - 1]], waiting[failures:]
            leaving = rng.choice(len(waiting), removed, replace=False, shuffle=False)
            end[waiting[leaving]], waiting = age, np.delete(waiting, leaving)
        failed = np.isinf(end) & np.isfinite(life)
        # A count that is never reached, because the rest never fail, ends as the real test did.
        end[np.isinf(end)] = life[failed].max(initial=self.data.time.max())
        ends, stage = np.unique(end[~failed], return_inverse=True)
        cells, count = np.unique(rows[~failed] * len(ends) + stage, return_counts=True)
        sort, stage = np.divmod(cells, len(ends))
        survivors = data.take(sort)._with(time=ends[stage], count=count)
        seen = data.take(rows[failed])._with(time=life[failed])
        return self._joined(seen, kinds[failed[: len(kinds)]], survivors, population, rng)

    def _joined(
        self,
        failures: LifeData,
        kinds: np.ndarray,
        survivors: LifeData,
        population: Population,
        rng: np.random.Generator,
    ) -> LifeData:
        """Both sorts of row as one table, labelled as often as the real ones were."""
        known = rng.uniform(size=len(kinds)) < self.labelled[1]
        rows, codes, count = (
            np.arange(len(survivors)),
            np.full(len(survivors), UNKNOWN),
            survivors.count,
        )
        if self.labelled[0]:
            alive = _by_kind(population.of(survivors._covariates), survivors.time)
            shares = self.labelled[0] * np.nan_to_num(alive / alive.sum(axis=0))
            counts = rng.multinomial(count, np.vstack([shares, np.zeros(len(count))]).T)
            rows, column = np.nonzero(counts)
            codes, count = np.where(column < len(shares), column, UNKNOWN), counts[rows, column]
        return failures._with(
            time=np.append(failures.time, survivors.time[rows]),
            event=np.arange(len(kinds) + len(rows)) < len(kinds),
            upper=np.append(failures.upper, np.full(len(rows), np.nan)),
            entry=np.append(failures.entry, survivors.entry[rows]),
            cutoff=np.append(failures.cutoff, survivors.cutoff[rows]),
            count=np.append(np.ones(len(kinds), np.int64), count),
            codes=np.append(np.where(known, kinds, UNKNOWN), codes).astype(np.int32),
            components=self.labels,
            _covariates=joined([failures._covariates, survivors._covariates.take(rows)]),
        )


def _fixed_order(data: LifeData) -> np.ndarray:
    """So that a replica does not depend on how the rows were listed."""
    keys = (data.cutoff, data.upper, data.entry, data.codes, data.event, data.time)
    return np.lexsort((*_patterns(data), *keys))


def _patterns(data: LifeData) -> list[np.ndarray]:
    """A column that tells rows apart by their covariates, if they have any."""
    return [data._covariates.patterns()] if data._covariates.columns else []


def _sorts(data: LifeData) -> np.ndarray:
    """For each row, the number of its combination of covariates."""
    return next(iter(_patterns(data)), np.zeros(len(data), int))


def _one_failure_a_row(data: LifeData) -> LifeData:
    data = data.take(_fixed_order(data))
    rows = np.repeat(np.arange(len(data)), np.where(data.event, data.count, 1))
    data = data.take(rows)
    columns = np.array([data.time, data.entry, data.codes, *_patterns(data)])
    same_survivor = (np.diff(columns) == 0).all(axis=0) & ~data.event[1:] & ~data.event[:-1]
    first = np.flatnonzero(np.append(True, ~same_survivor))
    return data.take(first)._with(count=np.add.reduceat(np.where(data.event, 1, data.count), first))


def _removals(data: LifeData) -> list[tuple[int, int]] | None:
    """If every survivor left at a failure: the failures before each removal, and its size."""
    failures = np.sort(data.time[data.event])
    times, position = np.unique(data.time[~data.event], return_inverse=True)
    by_count = 0 < len(times) <= _MOST_STAGES and np.isin(times, failures).all()
    if not by_count or data.entry.any() or (data.cutoff < np.inf).any() or data.n > _MOST_COUNTED:
        return None
    stages = np.diff(np.searchsorted(failures, times, "right"), prepend=0)
    removed = np.bincount(position, data.count[~data.event]).astype(int)
    return list(zip(stages.tolist(), removed.tolist(), strict=True))


def _withdrawal_hazard(data: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """The survivors' times, and minus the log of the Kaplan-Meier curve of censoring at each.

    A unit that failed at one of these times could not be withdrawn then, so it is not at risk.
    """
    times, position = np.unique(data.time[~data.event], return_inverse=True)
    withdrawn = np.bincount(position, data.count[~data.event], len(times))
    failed_at = np.where(np.isnan(data.upper), data.time, (data.time + data.upper) / 2)
    stop = np.where(
        data.event, np.searchsorted(times, failed_at), np.searchsorted(times, data.time, "right")
    )
    first = np.minimum(np.searchsorted(times, data.entry), stop)
    at_risk = covering(first, stop, data.count * (data.cutoff == np.inf), len(times))
    with np.errstate(divide="ignore"):
        steps = -np.log1p(-np.minimum(withdrawn / at_risk, 1.0))
    return times, np.cumsum(np.minimum(steps, _CERTAIN))


def _log_survival(population: Population, ages: np.ndarray) -> np.ndarray:
    """Kinds by ages, which may be infinite. At age 0 none has yet been found dead."""
    finite = np.where(np.isinf(ages), 0.0, ages)
    kinds = [
        np.where(np.isinf(ages), np.log(law.lasting()), law.log_sf(Numbers, finite))
        for law in population.kinds().parts
    ]
    return np.where(ages > 0, np.vstack(kinds), 0.0)


def _by_kind(population: Population, ages: np.ndarray) -> np.ndarray:
    """Kinds by ages: the share of all units that is of that kind and lasts so long."""
    return np.exp(np.vstack(population.kinds().log_weights) + _log_survival(population, ages))


def _failures(
    population: Population,
    entry: np.ndarray,
    end: np.ndarray,
    count: np.ndarray,
    rng: np.random.Generator,
    certain: np.ndarray | bool = False,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, component and life of each unit that fails between its entry and its end.

    Only the failures are drawn one by one, so a fleet with few of them costs little. The units of
    a ``certain`` row are there only because they failed.
    """
    alive = _log_survival(population, entry)
    lost = np.nan_to_num(-np.expm1(_log_survival(population, end) - alive))
    present = np.vstack(population.kinds().log_weights) + alive
    shares = np.nan_to_num(np.exp(present - logsumexp(present, axis=0)))
    chances = np.cumsum(shares * lost, axis=0)
    failed = rng.binomial(count, np.where(certain, 1.0, np.clip(chances[-1], 0, 1)))
    rows = np.repeat(np.arange(len(count)), failed)
    kinds = (rng.uniform(size=len(rows)) * chances[-1, rows] > chances[:-1, rows]).sum(axis=0)
    drop = np.log1p(-rng.uniform(size=len(rows)) * lost[kinds, rows])
    population = population.of_units(rows)
    life = population.lifetimes(kinds, alive[kinds, rows] + drop)
    soonest = 1e-300 if population.law.log_dead() is None else 0.0
    life = np.clip(life, np.maximum(entry[rows], soonest), np.minimum(end[rows], 1e300))
    competing = isinstance(population.law, CompetingRisks)
    return rows, _causes(population, life, rng) if competing else kinds, life


def _causes(population: Population, life: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each cause fails a unit of a given age in proportion to its hazard then."""
    hazards = np.vstack(
        [
            np.where(life > 0, law.log_hazard(life), -np.inf if law.log_dead() is None else 0.0)
            for law in population.law.parts
        ]
    )
    return np.argmax(np.nan_to_num(hazards, nan=-np.inf) + rng.gumbel(size=hazards.shape), axis=0)
