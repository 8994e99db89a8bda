"""The PyMC model: priors as random variables, the censored likelihood in ``pm.Potential``."""

import functools
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mixzoo._arviz import variable_name
from mixzoo.bayes.inputs import effects, is_plain_gamma, substituted
from mixzoo.bayes.pymc_effects import Coefficients, Vectors
from mixzoo.bayes.tensors import Tensors, double
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.loglik import contributions
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.space import Range
from mixzoo.likelihood.terms import (
    DEAD,
    ENTRY,
    FAILURE,
    INTERVAL,
    LABEL,
    LEFT,
    RIGHT_TRUNCATION,
    SURVIVOR,
)
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Simplex
from mixzoo.numerics.kernels import ForeignKernel, LogNormalKernel, NormalKernel

_POTENTIALS = {
    LABEL: "loglik_labels",
    FAILURE: "loglik_failures",
    SURVIVOR: "loglik_survivors",
    INTERVAL: "loglik_intervals",
    LEFT: "loglik_intervals",
    DEAD: "loglik_failures",
    **dict.fromkeys((ENTRY, *RIGHT_TRUNCATION), "loglik_truncation"),
}


def build_model(problem: Problem, vectors: Vectors | None = None) -> pm.Model:
    """Its free variables, transformed, are the coordinates of ``problem.density``.

    A compiler that does the work of the ``vectors`` itself gives placeholders for them.
    """

    def put(name: str, x: Any) -> Any:
        return pm.Data(name, np.array(x, dtype=float))

    layout = problem.layout
    with pm.Model() as model:
        density = substituted(problem.density, put)
        values = [_unknown(problem, density, i) for i in range(len(density.ranges))]
        for (given, sticks), simplex in zip(layout.sticks(), density.layout.simplexes, strict=True):
            if given.linear:
                values += _log_odds(simplex, [place - sticks.start for place in layout.held])
            else:
                values += _log_weights(layout, simplex, proper=all(given.alphas or ()))
        numbers = effects(problem.density, put)
        coefficients = Coefficients(layout, numbers, values, vectors or Vectors())
        if vectors is None:
            coefficients.report()
        shifts, parts = coefficients.shifts if numbers else None, dict[str, list[Any]]()
        for row_type, part in contributions(Tensors, density.layout, values, density.terms, shifts):
            parts.setdefault(_POTENTIALS[row_type], []).append(part)
        for name, terms in parts.items():
            pm.Potential(name, functools.reduce(pt.add, terms))
    return model


def _unknown(problem: Problem, density: Density, column: int) -> Any:
    unknown, bounds = problem.layout.unknowns[column], problem.ranges[column]
    if column in problem.layout.held:
        return double(0.0 if unknown.spec.real else 1.0)
    name, kernel = variable_name(unknown.name), density.kernels[column]  # type: ignore[index]
    name += "_typical" * bool(unknown.linear)
    whole = bounds == Range() or bounds.is_positive()
    if whole and isinstance(kernel, ForeignKernel):
        log = pm.distributions.transforms.log
        return kernel.distribution.to_pymc(
            name, default_transform=log if bounds.lower == 0 else None
        )
    if whole and is_plain_gamma(unknown.kernel()):
        return pm.Gamma(name, *kernel[:2])
    if whole and isinstance(kernel, LogNormalKernel):
        return pm.LogNormal(name, *kernel)
    if bounds == Range() and isinstance(kernel, NormalKernel) and unknown.kernel().proper():
        return pm.Normal(name, *kernel)
    # PyMC has no such law, or the data bound it: sample the coordinate, and add the prior by hand.
    family = problem.layout.families[unknown.uses[0][0]]
    guess = bounds.inside(family.values_near(problem.typical_time, 1.0)[unknown.uses[0][1]])
    free = pm.Flat(f"{name}_free", initval=float(bounds.coordinate(guess)))
    value, log_slope = density.ranges[column].value(Tensors, free)
    if isinstance(kernel, ForeignKernel):
        with pm.Model(model=None):  # PreliZ adds its variable to whichever model is open
            prior = kernel.distribution.to_pymc("prior")
        log_prior = pm.logp(prior, value)
    else:
        log_prior = kernel.log_density(Tensors, value)
    pm.Potential(f"{name}_prior", log_prior + log_slope)
    return pm.Deterministic(name, value)


def _log_odds(simplex: Simplex, held: list[int]) -> list[Any]:
    """The typical unit's log weights, from their log-odds against the last. Those of the ``held``
    kinds are 0."""
    name, alphas = variable_name(f"{simplex.name}_typical"), simplex.alphas or ()
    odds = [
        double(0.0) if j in (*held, simplex.size) else pm.Flat(f"{name}{j + 1}")
        for j in range(len(alphas))
    ]
    whole = Tensors.log_add(odds)
    log_weights = [x - whole for x in odds]
    pm.Potential(f"{name}_prior", pt.add(*map(pt.mul, alphas, log_weights)))
    return log_weights


def _log_weights(layout: Layout, simplex: Simplex, proper: bool) -> list[Any]:
    """A Dirichlet as a chain of betas, which keeps every variable a scalar."""
    if simplex.alphas is None:
        return [pt.log(weight) for weight in simplex.fixed or ()]
    named = {
        simplex.columns.index(column): variable_name(name)
        for name, column in layout.columns.items()
        if column in simplex.columns
    }
    log_weights, log_left = [], double(0.0)
    for j, alpha in enumerate(simplex.alphas[:-1]):
        name = named.get(j, f"weight{j + 1}") + ("_of_rest" if j else "")
        rest = functools.reduce(pt.add, simplex.alphas[j + 1 :])
        share = pm.Beta(name, alpha, rest) if proper else pm.Uniform(name)
        log_share, log_rest = pt.log(share), pt.log1p(-share)
        if not proper:
            pm.Potential(f"{name}_prior", (alpha - 1) * log_share + (rest - 1) * log_rest)
        log_weights.append(log_left + log_share)
        log_left = log_left + log_rest
    log_weights.append(log_left)
    for j in range(1, len(simplex.columns)):
        if j in named:
            pm.Deterministic(named[j], pt.exp(log_weights[j]))
    return log_weights
