"""Goodness of fit: a Kolmogorov-Smirnov distance, judged by a parametric bootstrap."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mixzoo.answers.curves import Subject
from mixzoo.answers.replicas import Replicator
from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import empirical_survival
from mixzoo.errors import ModelError
from mixzoo.model.density import Density, side_by_side
from mixzoo.model.problem import Problem, bind
from mixzoo.numerics.backend import blocks, quiet
from mixzoo.numerics.newton import maximise

_ROWS = 500


def distance(data: LifeData, sf: Callable[[np.ndarray], np.ndarray]) -> float:
    """The largest gap between the empirical survival and ``sf``, over the times observed."""
    steps = empirical_survival(data)
    last = max(data.time.max(), steps.right.max(initial=0.0))
    times = np.concatenate([steps.left, steps.right, [last, data.entry.min()]])
    distinct, position = np.unique(times, return_inverse=True)
    model = sf(distinct).ravel()[position]
    empirical = np.concatenate([steps.before, steps.after, [steps.after.min(initial=1.0)]])
    return float(np.abs(model[:-1] / model[-1] - empirical).max())


def refitted(densities: Sequence[Density], values: np.ndarray) -> np.ndarray:
    """For each density, the values at its maximum nearest to ``values``."""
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


@quiet
def goodness_of_fit(
    subject: Subject, simulations: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The fit's distance, and the share of refitted replicas that are as far from their own fits.

    Data and replicas alike are refitted at the maximum of the likelihood, or of the posterior for
    a Bayesian fit. A posterior predictive p-value would crowd about one half.
    """
    problem, layout = subject.problem, subject.problem.layout
    if not problem.data.failures:
        raise ModelError("Goodness of fit needs at least one failure.")
    centre = refitted([problem.coarse_density(_ROWS)], subject.typical())[0]
    truth, replicate = layout.population(centre), Replicator(problem)
    observed, distances = distance(problem.data, truth.sf), []
    for part in blocks(simulations, problem.data.n):
        replicas: list[Problem] = [
            replace(bind(problem.model, replicate(truth, rng)), bayesian=problem.bayesian)
            for _ in range(simulations)[part]
        ]
        fits = refitted([replica.coarse_density(_ROWS) for replica in replicas], centre)
        for replica, values in zip(replicas, fits, strict=True):
            distances.append(distance(replica.data, layout.population(values).sf))
    p_value = (1 + np.sum(~(np.array(distances) < observed))) / (1 + simulations)
    return distance(problem.data, lambda t: _mean_survival(subject, t)), float(p_value)


def _mean_survival(subject: Subject, t: np.ndarray) -> np.ndarray:
    values, weights = subject.belief.nodes()
    population, grid = subject.population(values), t
    if len(t) * len(population) > 2e7:  # the curve is smooth, so interpolate it
        grid = t[np.unique(np.linspace(0, len(t) - 1, 2000).astype(int))]
    parts = [
        np.average(population.sf(grid[part]), axis=0, weights=weights)
        for part in blocks(len(grid), len(population))
    ]
    return np.interp(t, grid, np.concatenate(parts))
