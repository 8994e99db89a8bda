"""The priors' densities, with the constants that make them integrate to 1."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from mixzoo.formulas.linear import INTERCEPT
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import coefficient_priors, prior_terms
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.truncated import Truncated
from mixzoo.priors import Flat, Prior

_LOG_NORMAL_PEAK = -0.5 * np.log(2 * np.pi)


def left_to_intercepts(layout: Layout) -> set[int]:
    """The typical unit's columns whose priors give way to an intercept's prior or value."""
    return {x.target.column for x in layout.predictors if x.setting(INTERCEPT) is not None}


def improper_priors(layout: Layout) -> list[str]:
    """The parameters that were given one."""
    replaced = left_to_intercepts(layout)
    names = [
        unknown.name
        for column, unknown in enumerate(layout.unknowns)
        if unknown.prior and not unknown.kernel().proper() and column not in replaced
    ]
    names += [
        f"the {simplex.name}"
        for simplex in layout.simplexes
        if 0 in (simplex.alphas or ()) and replaced.isdisjoint(simplex.columns)
    ]
    terms = ((predictor, term) for predictor in layout.predictors for term in predictor.terms)
    return names + [x.name_of(term) for x, term in terms if isinstance(x.setting(term), Flat)]


def _dirichlet_constant(alphas: Sequence[float]) -> float:
    return special.gammaln(sum(alphas)) - special.gammaln(alphas).sum() if all(alphas) else 0.0


@quiet
def _coefficient_constants(predictor: Predictor) -> np.ndarray:
    """For the intercept and each unknown slope, in the user's units; 0 where there is no prior.

    Each prior is a law for its own coefficient given the later ones, so it scales that one alone.
    """
    lead, matrix, _ = coefficient_priors(predictor)
    precisions = np.append(lead[0], np.diag(predictor.to_coordinates.T @ matrix[:, 1:]))
    return np.where(precisions != 0, np.log(np.abs(precisions)) + _LOG_NORMAL_PEAK, 0.0)


def log_prior_constant(layout: Layout) -> float:
    """What a problem's density lacks of being the likelihood times the coordinates' prior."""
    laws = [layout.unknowns[i].law() for i in layout.free_unknowns]
    laws += [Truncated(x.setting.kernel()) for x in layout.lots if isinstance(x.setting, Prior)]
    total = sum(law.log_constant() for law in laws if law.kernel.proper())
    total += sum(_dirichlet_constant(x.alphas) for x in layout.simplexes if x.alphas)
    for predictor in layout.predictors:
        total += _coefficient_constants(predictor).sum()
        total += np.linalg.slogdet(predictor.to_slopes).logabsdet
    return float(total + layout.lot_count * _LOG_NORMAL_PEAK)


@quiet
def log_prior_densities(problem: Problem, values: np.ndarray) -> dict[str, np.ndarray]:
    """By parameter, on its own scale as in PyMC. Weights' joint density is the first's."""
    layout, densities = problem.layout, {}
    for i in layout.free_unknowns:
        unknown, x = layout.unknowns[i], values[..., i]
        name = f"{unknown.name}[{INTERCEPT}]" if unknown.linear else unknown.name
        log_slope = np.log(x) if unknown.linear and not unknown.spec.real else 0.0
        densities[name] = unknown.law().log_density(x) + log_slope
    for simplex in layout.simplexes:
        if not (alphas := simplex.alphas) or (simplex.linear and simplex.linear._fixes_intercept):
            continue
        own = [x.intercept for x in layout.predictors if x.target.column in simplex.columns]
        first = next(name for name, i in layout.columns.items() if i in (own or simplex.columns))
        joint = special.xlogy(np.subtract(alphas, not own), values[..., simplex.columns]).sum(-1)
        densities[first] = joint + _dirichlet_constant(alphas)
    for name, x in log_coefficient_priors(problem, values.reshape(-1, layout.width)).items():
        densities[name] = densities.get(name, 0.0) + x.reshape(values.shape[:-1])
    return densities


@quiet
def log_coefficient_priors(problem: Problem, values: np.ndarray) -> dict[str, np.ndarray]:
    """By coefficient and spread. The law of the lots is part of the model."""
    if not problem.layout.predictors:
        return {}
    densities, points = {}, problem.density.points(values)
    for predictor in problem.layout.predictors:
        scores = coefficient_priors(predictor).scores(predictor, points)
        by_term = _coefficient_constants(predictor) - 0.5 * scores**2
        for term, log_density in zip(prior_terms(predictor), by_term.T, strict=True):
            if predictor.terms[term] not in predictor.known:
                densities[predictor.name_of(term)] = log_density
        for lots in predictor.lots:
            if isinstance(lots.setting, Prior):
                law = Truncated(lots.setting.kernel())
                densities[lots.name] = law.log_density(values[:, lots.spread])
    return densities
