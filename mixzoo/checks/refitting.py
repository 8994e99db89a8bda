"""Quick refits, which start from a fit that is at hand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.likelihood.density import Density, side_by_side
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.numerics.newton import maximise, maximise_over

ROWS = 500
"""So many binned rows are as good as all."""
_STEPS, _TOLERANCE = 40, 1e-5


def on_data(problem: Problem, data: LifeData) -> Problem:
    """The same model and priors, bound to other data."""
    return replace(
        bind(problem.model, data, keep_designs=True),
        bayesian=problem.bayesian,
        rule_size=problem.rule_size,
    )


def _with_covariates(density: Density, values: np.ndarray) -> np.ndarray:
    """A hierarchy has no maximum to speak of, so lots keep their effects."""
    start, layout = density.points(values[None])[0], density.layout
    of_lots = [i for x in layout.lots for i in (*x.coordinates, x.spread_coordinate)]
    free = np.array([i for i in range(layout.size) if i not in of_lots], int)
    if not len(free):
        return values
    found = maximise_over(free, density.derivatives, start[None], _STEPS, _TOLERANCE)
    return density.values(found.point)[0]


def refitted(densities: Sequence[Density], values: np.ndarray) -> np.ndarray:
    """For each density, the values at its maximum nearest to ``values``."""
    if densities[0].layout.predictors:
        return np.array([_with_covariates(each, values) for each in densities])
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
        objective = together.of_sets(np.arange(len(sets)))
        found = maximise(objective, together.points(start), _STEPS, _TOLERANCE)
        result[sets] = together.values(found.point)
    return result


def thinned(problem: Problem, size: float, most: int, seed: int) -> Problem:
    """Bound to a random share of the units, if the data's ``size`` is over the ``most``."""
    if size <= most:
        return problem
    count = np.random.default_rng(seed).binomial(problem.data.count, most / size)
    return on_data(problem, problem.data._with(count=count).take(count > 0))
