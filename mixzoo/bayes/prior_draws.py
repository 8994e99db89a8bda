"""The priors by themselves: draws from them, and their densities."""

import numpy as np
from scipy import special

from mixzoo.formulas.linear import INTERCEPT
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import coefficient_priors, prior_terms
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.units import with_typical
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.priors import Prior


def _sample(unknown: Unknown, size: int, rng: np.random.Generator) -> np.ndarray:
    """NaN under an improper prior. A positive parameter's prior is cut off at 0."""
    kernel = unknown.kernel()
    if not kernel.proper():
        return np.full(size, np.nan)
    draws = kernel.sample(rng, 2 * size)
    draws = draws[np.isfinite(draws) & (unknown.spec.real | (draws > 0))]
    return (
        rng.choice(draws, size, replace=len(draws) < size) if len(draws) else np.full(size, np.nan)
    )


@quiet
def prior_values(layout: Layout, size: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of values, with NaN where the prior is improper."""
    values = np.tile(layout.fixed_weights(), (size, 1))
    for i, unknown in enumerate(layout.unknowns):
        values[:, i] = _sample(unknown, size, rng)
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
                spreads = lots.setting.kernel().sample(rng, len(values))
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


@quiet
def log_prior_densities(problem: Problem, values: np.ndarray) -> dict[str, np.ndarray]:
    """By parameter, on its own scale as in PyMC. Weights' joint density is the first's."""
    layout, densities = problem.layout, {}
    for i in layout.free_unknowns:
        unknown = layout.unknowns[i]
        kernel = unknown.kernel()
        constant = kernel.log_constant() if kernel.proper() else 0.0
        name = f"{unknown.name}[{INTERCEPT}]" if unknown.linear else unknown.name
        constant += np.log(values[..., i]) if unknown.linear and not unknown.spec.real else 0.0
        densities[name] = kernel.log_density(Numbers, values[..., i]) + constant
    for simplex in layout.simplexes:
        if not (alphas := simplex.alphas) or (simplex.linear and simplex.linear._fixes_intercept):
            continue
        own = [x.intercept for x in layout.predictors if x.target.column in simplex.columns]
        first = next(name for name, i in layout.columns.items() if i in (own or simplex.columns))
        joint = special.xlogy(np.subtract(alphas, not own), values[..., simplex.columns]).sum(-1)
        constant = (
            special.gammaln(sum(alphas)) - special.gammaln(alphas).sum() if all(alphas) else 0
        )
        densities[first] = joint + constant
    for name, x in log_coefficient_priors(problem, values.reshape(-1, layout.width)).items():
        densities[name] = densities.get(name, 0.0) + x.reshape(values.shape[:-1])
    return densities


@quiet
def log_coefficient_priors(problem: Problem, values: np.ndarray) -> dict[str, np.ndarray]:
    """By coefficient and spread, up to constants. The law of the lots is part of the model."""
    if not problem.layout.predictors:
        return {}
    densities, points = {}, problem.density.points(values)
    for predictor in problem.layout.predictors:
        scores = coefficient_priors(predictor).scores(predictor, points)
        for term, score in zip(prior_terms(predictor), scores.T, strict=True):
            if predictor.terms[term] not in predictor.known:
                densities[predictor.name_of(term)] = -0.5 * score**2
        for lots in predictor.lots:
            if isinstance(lots.setting, Prior):
                kernel = lots.setting.kernel()
                densities[lots.name] = kernel.log_density(Numbers, values[:, lots.spread])
    return densities
