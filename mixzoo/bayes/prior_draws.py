"""Draws from the priors by themselves."""

import numpy as np

from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import coefficient_priors
from mixzoo.model.layout import Layout
from mixzoo.model.units import with_typical
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.truncated import Truncated
from mixzoo.priors import Prior


@quiet
def prior_values(layout: Layout, size: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of values, with NaN where the prior is improper."""
    values = np.tile(layout.fixed_weights(), (size, 1))
    for i, unknown in enumerate(layout.unknowns):
        values[:, i] = unknown.law().sample(rng, size) if unknown.kernel().proper() else np.nan
    for simplex in layout.simplexes:
        if simplex.alphas and all(simplex.alphas):
            values[:, simplex.columns] = rng.dirichlet(simplex.alphas, size)
    return with_coefficients(layout, values, rng) if layout.predictors else values


def with_coefficients(layout: Layout, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows of values for the typical unit, with the rest drawn from their priors."""
    points = np.full((len(values), layout.size), np.nan)
    for predictor in layout.predictors:
        lead, matrix, mean = coefficient_priors(predictor)
        scores = mean + rng.standard_normal((len(values), len(mean)))
        if matrix[:, 1:].any(axis=0).all():
            points[:, predictor.coordinates] = scores[:, 1:] @ np.linalg.inv(matrix[:, 1:])
        if not predictor.is_anchored:
            points[:, predictor.coordinate] = (
                (scores[:, 0] - points[:, predictor.coordinates] @ matrix[:, 0]) / lead[0]
                if lead[0]
                else predictor.at_typical(values)
            )
        for lots in predictor.lots:
            points[:, lots.coordinates] = rng.standard_normal((len(values), len(lots.effects)))
            if isinstance(lots.setting, Prior):
                spreads = Truncated(lots.setting.kernel(), 0.0).sample(rng, len(values))
                points[:, lots.spread_coordinate] = np.log(spreads)
        predictor.fill(values, points)
    return with_typical(layout, values)


@quiet
def draws_from_priors(
    problem: Problem, size: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """By parameter, for those whose priors are proper. Like components are put in order."""
    layout = problem.layout
    values = problem.ordered(prior_values(layout, size, rng))
    return {name: values[:, i] for name, i in layout.columns.items() if not np.isnan(values[0, i])}
