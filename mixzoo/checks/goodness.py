"""Goodness of fit: how far the failures seen stray from those expected, judged by simulation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixzoo.answers.query import Query
from mixzoo.checks.levels import replicator_of
from mixzoo.checks.replicas import size_of
from mixzoo.checks.residuals import residuals, standard_cdf, trends
from mixzoo.checks.rounding import Rounding, recordable_times, roundings
from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import empirical_survival, window
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.density import Density, side_by_side
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.layout import Layout
from mixzoo.numerics.backend import CACHED, quiet, slices
from mixzoo.numerics.newton import maximise

Curve = Callable[[np.ndarray], np.ndarray]

_ROWS = 500
_NARROW = 1e-9
_CLEARLY_BETTER = 1.0
_ONE_ERROR_OFF = 0.5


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


def _before(cdf: Curve, ages: np.ndarray) -> np.ndarray:
    """The share that has failed when watching starts at these ages: at age 0, none."""
    shares = [cdf(ages[part]).ravel() for part in slices(len(ages), 1, CACHED)]
    return np.where(ages > 0, np.concatenate(shares), 0.0)


def _windows(data: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """The distinct pairs of entry and cutoff, and each row's among them."""
    if (data.cutoff == np.inf).all():  # one column sorts much the faster
        entries, position = np.unique(data.entry, return_inverse=True)
        return np.column_stack([entries, np.full(len(entries), np.inf)]), position
    pairs, position = np.unique(
        np.column_stack([data.entry, data.cutoff]), axis=0, return_inverse=True
    )
    return pairs, position.ravel()


def excess_failures(data: LifeData, cdf: Curve) -> float:
    """The largest gap, over all ages, between the units failed by then and the number expected.

    On the scale of ``cdf``, a unit's life is uniform from its entry to its cutoff, and the data
    narrow that to a point or a stretch. Up to any one time of censoring this is Kolmogorov and
    Smirnov's distance in units. Unlike that, it is not ruled by ages at which few were watched.
    """
    start, end = _before(cdf, data.time), np.ones(len(data))
    end[data.event] = start[data.event]
    latest = np.fmax(data.time, data.upper)
    within = data.event & ((latest > data.time) | (latest == 0))
    end[within] = cdf(latest[within]).ravel()
    windows, position = _windows(data)
    closing = np.ones(len(windows))
    cut = windows[:, 1] < np.inf
    closing[cut] = cdf(windows[cut, 1]).ravel()
    start, end = np.append(start, _before(cdf, windows[:, 0])), np.append(end, closing)
    start, end = start / closing.max(), end / closing.max()
    units = np.append(data.count, -np.bincount(position, data.count))

    sudden = end - start < _NARROW
    rate = units[~sudden] / (end - start)[~sudden]
    # Every survivor's stretch runs to the top, and a bend there would change nothing.
    top = end.max()
    ending = end[~sudden] < top
    knots = np.concatenate([start[sudden], start[~sudden], end[~sudden][ending], [top]])
    jumps = np.concatenate([units[sudden], np.zeros(len(rate) + ending.sum() + 1)])
    bends = np.concatenate([np.zeros(sudden.sum()), rate, -rate[ending], [0.0]])
    order = np.argsort(knots)
    knots, jumps, bends = knots[order], jumps[order], bends[order]
    after = np.cumsum(np.append(0.0, np.cumsum(bends)[:-1] * np.diff(knots)) + jumps)
    return float(max(np.abs(after).max(), np.abs(after - jumps).max()))


def excess_found(data: LifeData, cdf: Curve) -> float:
    """For units inspected once: the largest gap, over any span of ages, between the number found
    failed and the number expected. It does not blur the ages as ``excess_failures`` would."""
    ages, position = np.unique(np.fmax(data.time, data.upper), return_inverse=True)
    before = _before(cdf, data.entry)
    chance = (cdf(ages).ravel()[position] - before) / (1 - before)
    excess = np.cumsum(np.bincount(position, data.count * (data.event - chance)))
    return float(np.ptp(np.append(0.0, excess)))


def refitted(densities: Sequence[Density], values: np.ndarray) -> np.ndarray:
    """For each density, the values at its maximum nearest to ``values``."""
    if densities[0].layout.lots:  # a hierarchy has none to speak of
        return np.tile(values, (len(densities), 1))
    if densities[0].layout.predictors:
        start = densities[0].points(values[None])
        ends = (maximise(each.derivatives, start, 40, 1e-5).point for each in densities)
        return densities[0].values(np.vstack(list(ends)))
    alike: dict[str, list[int]] = {}
    for i, density in enumerate(densities):
        form = (
            [block[:2] for block in density.terms.blocks],
            [span.upper is None for span in density.ranges],
        )
        alike.setdefault(repr(form), []).append(i)
    result = np.tile(values, (len(densities), 1))
    for sets in alike.values():
        together, start = side_by_side([densities[i] for i in sets]), result[sets]
        for column, span in enumerate(together.ranges):
            x = start[:, [column]]
            start[:, [column]] = np.where(np.isfinite(span.coordinate(x)), x, span.inside(x))
        found = maximise(together.of_sets(np.arange(len(sets))), together.points(start), 40, 1e-5)
        result[sets] = together.values(found.point)
    return result


def on_data(problem: Problem, data: LifeData) -> Problem:
    """The same model and priors, bound to other data."""
    return replace(
        bind(problem.model, data, keep_designs=True),
        bayesian=problem.bayesian,
        rule_size=problem.rule_size,
    )


class Tested(NamedTuple):
    """The data as they are tested, with any rounding undone, and the maximum for them."""

    problem: Problem
    values: np.ndarray
    rounding: Rounding | None = None


@quiet
def as_tested(problem: Problem, typical: np.ndarray) -> Tested:
    """Times are taken as rounded to the nearest, unless up or down is clearly likelier."""
    plain = Tested(problem, refitted([problem.close_density(_ROWS)], typical)[0])
    if (marks := recordable_times(problem.data)) is None:
        return plain
    best, bar = plain, -np.inf
    for i, rounding in enumerate(roundings(marks)):
        try:
            within = on_data(problem, rounding.as_intervals(problem.data))
        except DataError:  # rounded this way, a failure would lie outside the model's support
            continue
        density = within.close_density(_ROWS)
        values = refitted([density], plain.values)
        if (height := density(density.points(values))[0]) > bar:
            best = Tested(within, values[0], rounding)
            bar = height + _CLEARLY_BETTER * (i == 0)
    return best


class GoodnessOfFit(NamedTuple):
    p_value: float
    doubts: list[Doubt]
    """How the simulated tests differ from the real one, and whether rounding misleads the fit."""


def values_to_try(query: Query) -> np.ndarray:
    """A typical row of values, or with lots all of the draws."""
    return query.inference.weighted_draws().values if query.problem.layout.lots else query.typical()


def _strays(data: LifeData, population: Population, layout: Layout, once: bool) -> list[float]:
    """How far the data stray from a fit, in one sense or in several."""
    excess = excess_found if once else excess_failures
    if not layout.predictors:
        return [excess(data, population.cdf)]
    residual = residuals(data, population)
    return [excess(residual, standard_cdf), *trends(residual, layout.needed)]


def _p_value(observed: np.ndarray, simulated: np.ndarray) -> float:
    """From replicas by measures. Of several, a sample's most unusual one counts.

    A model with a parameter for each interval fits exactly, up to the search's tolerance.
    """
    observed = observed - 0.01
    if simulated.shape[1] > 1:
        every = np.vstack([np.mean(observed, axis=0), simulated])
        middle, spread = np.nanmean(every, axis=0), np.maximum(np.nanstd(every, axis=0), 0.01)
        observed, simulated = ((x - middle) / spread for x in (observed, simulated))
    as_far = np.sum(~(simulated.max(axis=1) < observed.max(axis=1)))
    return float((1 + as_far) / (1 + len(simulated)))


@quiet
def goodness_of_fit(
    problem: Problem, values: np.ndarray, simulations: int, rng: np.random.Generator
) -> GoodnessOfFit:
    """The share of refitted replicas that stray as far from their own fits as the data do.

    Data and replicas alike are refitted at the maximum of the likelihood, or of the posterior for
    a Bayesian fit. A posterior predictive p-value would crowd about one half, but lots allow
    nothing better.
    """
    if not problem.data.failures:
        raise ModelError("Goodness of fit needs at least one failure.", code="needs_failures")
    layout, draws = problem.layout, np.atleast_2d(values)
    tested, centre, rounding = as_tested(problem, draws[0])
    truth, replicate = layout.population(centre), replicator_of(problem, rounding)
    once = bool(replicate.visits and replicate.visits.once)

    def replica_of(population: Population) -> LifeData:
        sample = replicate(population, rng)
        return rounding.as_intervals(sample) if rounding else sample

    if layout.lots:
        truths = [layout.population(row) for row in rng.choice(draws, simulations)]
        observed = [_strays(tested.data, each, layout, once) for each in truths]
        simulated = [_strays(replica_of(each), each, layout, once) for each in truths]
    else:
        observed, simulated = [_strays(tested.data, truth, layout, once)], []
        for part in slices(simulations, size_of(problem.data) * (1 + len(layout.covariates))):
            replicas = [on_data(problem, replica_of(truth)) for _ in range(simulations)[part]]
            fits = refitted([replica.close_density(_ROWS) for replica in replicas], centre)
            for replica, fitted in zip(replicas, fits, strict=True):
                simulated.append(_strays(replica.data, layout.population(fitted), layout, once))
    doubts = replicate.doubts + (_rounding_matters(problem, tested, centre) if rounding else [])
    return GoodnessOfFit(_p_value(np.array(observed), np.array(simulated)), doubts)


def distance_of(query: Query) -> float:
    """With covariates it is that of the residuals."""
    data = query.problem.data
    if not query.problem.layout.predictors:
        return distance(data, lambda t: mean_survival(query, t))
    return distance(residuals(data, query.population(query.typical())), lambda t: np.exp(-t))


def _rounding_matters(problem: Problem, unrounded: Problem, values: np.ndarray) -> list[Doubt]:
    """The test undoes the rounding and the fit does not, so say when the two fits differ."""
    plain, density = problem.close_density(_ROWS), unrounded.close_density(_ROWS)
    heights = density(density.points(np.vstack([values, refitted([plain], values)])))
    if not heights[0] - heights[1] > _ONE_ERROR_OFF:
        return []
    return [
        Doubt(
            "The failure times are coarsely rounded, and taking them as exact moves the fit by "
            "more than a standard error. Give each as the interval in which it lies.",
            code="coarse_times",
        )
    ]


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
