"""Goodness of fit: how far the failures seen stray from those expected, judged by simulation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.answers.query import Query
from mixzoo.checks.levels import replicator_of
from mixzoo.checks.measures import Aspect, Curve, Measures
from mixzoo.checks.refitting import ROWS, on_data, refitted
from mixzoo.checks.replicas import size_of
from mixzoo.checks.residuals import residuals
from mixzoo.checks.rounding import Rounding, recordable_times, roundings
from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import empirical_survival, window
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet, slices
from mixzoo.progress import counted

_CLEARLY_BETTER = 1.0
_TOLERANCE = 0.01
"""A model with a parameter for each interval fits exactly, up to the search's tolerance."""
_LEAST_SPREAD = 0.2


def distance(data: LifeData, sf: Curve) -> float:
    """The largest gap between the empirical survival and ``sf``, over the times observed."""
    steps = empirical_survival(data)
    last = max(data.time.max(), steps.right.max(initial=0.0))
    times = np.concatenate([steps.left, steps.right, [last]])
    distinct, position = np.unique(times, return_inverse=True)
    model, (top, bottom) = sf(distinct).ravel()[position], window(data, sf)
    model[: len(steps.left)][steps.left == 0] = 1.0  # before any are dead on arrival
    empirical = np.concatenate([steps.before, steps.after, [steps.after.min(initial=1.0)]])
    return float(np.abs((model - bottom) / (top - bottom) - empirical).max())


class Tested(NamedTuple):
    """The data as they are tested, with any rounding undone, and the maximum for them."""

    problem: Problem
    values: np.ndarray
    rounding: Rounding | None = None


@quiet
def as_tested(problem: Problem, typical: np.ndarray) -> Tested:
    """Times are taken as rounded to the nearest, unless up or down is clearly likelier."""
    plain = Tested(problem, refitted([problem.close_density(ROWS)], typical)[0])
    if (marks := recordable_times(problem.data)) is None:
        return plain
    best, bar = plain, -np.inf
    for i, rounding in enumerate(roundings(marks)):
        try:
            within = on_data(problem, rounding.as_intervals(problem.data))
        except DataError:  # rounded this way, a failure would lie outside the model's support
            continue
        density = within.close_density(ROWS)
        values = refitted([density], plain.values)
        if (whole := rounding.in_whole_steps(within.data)) is not within.data:
            density = on_data(problem, whole).close_density(ROWS)
        fair = density.points(refitted([density], values[0]))
        if (height := density(fair)[0]) > bar:
            best = Tested(within, values[0], rounding)
            bar = height + _CLEARLY_BETTER * (i == 0)
    return best


class GoodnessOfFit(NamedTuple):
    p_value: float
    doubts: list[Doubt]
    """How the simulated tests differ from the real one."""


def values_to_try(query: Query) -> np.ndarray:
    """A typical row of values, or with lots all of the draws."""
    return query.inference.weighted_draws().values if query.problem.layout.lots else query.typical()


class Trial:
    """Replicas of the data, each measured against its own refit as the data are against theirs.

    Data and replicas alike are refitted at the maximum of the likelihood, or of the posterior for
    a Bayesian fit. With lots, both are measured against each of many draws instead.
    """

    @quiet
    def __init__(
        self, problem: Problem, values: np.ndarray, rng: np.random.Generator, thorough: bool = True
    ) -> None:
        if not problem.data.failures:
            raise ModelError("Goodness of fit needs at least one failure.", code="needs_failures")
        self.problem, self.draws, self.rng = problem, np.atleast_2d(values), rng
        self.tested = as_tested(problem, self.draws.mean(axis=0))
        self.truth = problem.layout.population(self.tested.values)
        self.replicate = replicator_of(problem, self.tested.rounding)
        once = bool(self.replicate.visits and self.replicate.visits.once)
        self.measures = Measures(problem, once, thorough)
        self.aspects, self._own = zip(*self.measures(self.data, self.truth), strict=True)
        self._pairs = np.zeros((0, 2, len(self.aspects)))

    @property
    def data(self) -> LifeData:
        return self.tested.problem.data

    def _replica_of(self, population: Population) -> LifeData:
        sample, rounding = self.replicate(population, self.rng), self.tested.rounding
        return rounding.as_intervals(sample) if rounding else sample

    def _measured(self, data: LifeData, population: Population) -> list[float]:
        return [size for _, size in self.measures(data, population)]

    def _more(self, count: int) -> Iterator[list[list[float]]]:
        """The data's measures, and a replica's."""
        problem, layout = self.problem, self.problem.layout
        if layout.lots:
            for values in counted("simulation", self.rng.choice(self.draws, count)):
                each = layout.population(values)
                yield [self._measured(data, each) for data in (self.data, self._replica_of(each))]
            return
        batches = slices(count, size_of(problem.data) * (1 + len(layout.covariates)))
        for part in counted("batch of simulations", batches):
            replicas = [on_data(problem, self._replica_of(self.truth)) for _ in range(count)[part]]
            fits = refitted([each.close_density(ROWS) for each in replicas], self.tested.values)
            for replica, fitted in zip(replicas, fits, strict=True):
                yield [list(self._own), self._measured(replica.data, layout.population(fitted))]

    @quiet
    def run(self, simulations: int) -> None:
        """Until there are so many replicas in all."""
        self._pairs = np.vstack([self._pairs, list(self._more(simulations - len(self._pairs)))])

    @quiet
    def p_values(self) -> dict[Aspect, float]:
        """The share of replicas whose most unusual measure is as unusual as each of the data's.

        So all share one error rate, as in Westfall and Young, "Resampling-based multiple testing".
        """
        observed, simulated = self._pairs[:, 0] - _TOLERANCE, self._pairs[:, 1]
        every = np.vstack([observed.mean(axis=0), simulated])
        middle, spread = np.nanmean(every, axis=0), np.fmax(np.nanstd(every, axis=0), _TOLERANCE)
        observed, simulated = ((x - middle) / spread for x in (observed, simulated))
        as_far = np.sum(~(simulated.max(axis=1, keepdims=True) < observed), axis=0)
        found: dict[Aspect, float] = {}
        for aspect, count in zip(self.aspects, as_far.tolist(), strict=True):
            found[aspect] = min(found.get(aspect, 1.0), (1 + count) / (1 + len(simulated)))
        return found

    @quiet
    def distances(self) -> dict[Aspect, float]:
        """How far out the data lie, in standard deviations of the replicas, the farthest first."""
        observed, simulated = self._pairs[:, 0].mean(axis=0), self._pairs[:, 1]
        spread = np.maximum(simulated.std(axis=0), _LEAST_SPREAD)
        scores = np.nan_to_num((observed - simulated.mean(axis=0)) / spread)
        found: dict[Aspect, float] = {}
        for i in np.argsort(-scores):
            found.setdefault(self.aspects[i], scores[i])
        return found


def goodness_of_fit(
    problem: Problem, values: np.ndarray, simulations: int, rng: np.random.Generator
) -> GoodnessOfFit:
    """The share of refitted replicas that stray as far from their own fits as the data do."""
    trial = Trial(problem, values, rng, thorough=False)
    trial.run(simulations)
    return GoodnessOfFit(min(trial.p_values().values()), trial.replicate.doubts)


def distance_of(query: Query) -> float:
    """With covariates it is that of the residuals."""
    data = query.problem.data
    if not query.problem.layout.predictors:
        return distance(data, lambda t: mean_survival(query, t))
    return distance(residuals(data, query.population(query.typical())), lambda t: np.exp(-t))


@quiet
def mean_survival(query: Query, t: np.ndarray) -> np.ndarray:
    """The fitted curve at sorted times."""
    values, weights = query.inference.weighted_draws()
    population, grid = query.population(values), t
    if len(t) * len(population) > 2e7:  # the curve is smooth, so interpolate it
        grid = t[np.unique(np.linspace(0, len(t) - 1, 2000).astype(int))]
    parts = [
        np.average(population.sf(grid[part]), axis=0, weights=weights)
        for part in slices(len(grid), len(population))
    ]
    return np.interp(t, grid, np.concatenate(parts))
