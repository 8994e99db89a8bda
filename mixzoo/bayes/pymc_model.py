"""The PyMC model: priors as random variables, the censored likelihood in ``pm.Potential``."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mixzoo._arviz import variable_name
from mixzoo.bayes.data_nodes import Dimensions, with_data_nodes
from mixzoo.bayes.inputs import Effects, effects, is_plain_gamma, substituted
from mixzoo.bayes.pymc_effects import Coefficients, Vectors
from mixzoo.bayes.pymc_priors import (
    CoefficientLaw,
    MeanAndSd,
    coordinate,
    flat,
    log_chance_of,
    log_density,
    log_odds,
    within,
)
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
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.tree import Simplex
from mixzoo.numerics.kernels import (
    ForeignKernel,
    Kernel,
    LogNormalKernel,
    NormalKernel,
    UniformKernel,
)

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
    """The model to compile. Its free variables, transformed, are the coordinates of
    ``problem.density``, and every number is among its data, so that other fits can share it.

    A compiler that does the work of the ``vectors`` itself gives placeholders for them.
    """

    def put(name: str, x: Any) -> Any:
        return pm.Data(name, np.array(x, dtype=float))

    with pm.Model() as model:
        density = substituted(problem.density, put)
        _declare(problem, density, effects(problem.density, put), vectors or Vectors())
    return model


def users_model(problem: Problem) -> pm.Model:
    """The same density in the same coordinates, for PyMC's own tools. Every proper prior is a
    random variable, and its data are only the user's."""

    def constant(_: str, x: Any) -> Any:
        return pt.constant(np.array(x, dtype=float))

    def data(name: str, x: np.ndarray, dims: Dimensions) -> Any:
        model.add_coords(dict(dims))
        return pm.Data(name, x, dims=tuple(dims) or None)

    with pm.Model() as model:
        density = with_data_nodes(substituted(problem.density, constant), problem, data)
        _declare(problem, density, effects(problem.density, constant), Vectors(), drawable=True)
    return model


def _declare(
    problem: Problem,
    density: Density,
    numbers: list[Effects],
    vectors: Vectors,
    drawable: bool = False,
) -> None:
    """Adds the priors and the likelihood to the open model. Unless they must be ``drawable``, the
    priors that PyMC has no name for are potentials."""
    layout = problem.layout
    laws = {x.target.column: CoefficientLaw.of(x) for x in layout.predictors if drawable}
    typical = {column: law.typical for column, law in laws.items() if law and law.typical}
    values = [
        _unknown(problem, density, i, typical.get(i), drawable) for i in range(len(density.ranges))
    ]
    for (given, sticks), simplex in zip(layout.sticks(), density.layout.simplexes, strict=True):
        if given.linear:
            held = [place - sticks.start for place in layout.held]
            values += _log_odds(given if drawable else simplex, held, typical, drawable)
        else:
            values += _log_weights(layout, simplex, proper=all(given.alphas or ()))
    coefficients = Coefficients(layout, numbers, values, vectors, laws)
    if drawable:
        coefficients.report()
    shifts, parts = coefficients.shifts if numbers else None, dict[str, list[Any]]()
    for row_type, part in contributions(Tensors, density.layout, values, density.terms, shifts):
        parts.setdefault(_POTENTIALS[row_type], []).append(part)
    for name, terms in parts.items():
        pm.Potential(name, functools.reduce(pt.add, terms))


def _unknown(
    problem: Problem, density: Density, column: int, normal: MeanAndSd | None, drawable: bool
) -> Any:
    """``normal`` is the law that an intercept's prior gives its coordinate."""
    unknown, bounds = problem.layout.unknowns[column], problem.ranges[column]
    if column in problem.layout.held:
        return double(0.0 if unknown.spec.real else 1.0)
    name, kernel = variable_name(unknown.name), density.kernels[column]  # type: ignore[index]
    name += "_typical" * bool(unknown.linear)
    if (variable := _known_to_pymc(name, unknown, kernel, bounds, drawable)) is not None:
        return variable
    # PyMC has no such law, or the data bound it, so the variable is the coordinate.
    family = problem.layout.families[unknown.uses[0][0]]
    guess = bounds.inside(family.values_near(problem.typical_time, 1.0)[unknown.uses[0][1]])
    start, span = float(bounds.coordinate(guess)), density.ranges[column]
    if normal:
        value, _ = span.value(Tensors, pm.Normal(f"{name}_free", *normal))
    elif drawable and unknown.prior and unknown.kernel().proper():
        value, _ = span.value(Tensors, coordinate(f"{name}_free", unknown.prior, bounds, start))
        if log_chance := log_chance_of(bounds, unknown.law()):
            pm.Potential(f"{name}_prior", pt.full_like(value, double(log_chance)))
    else:
        value, log_slope = span.value(Tensors, free := flat(f"{name}_free", start))
        pm.Potential(f"{name}_prior", log_density(kernel, value) + log_slope)
        if drawable:  # the cap on an exponential would make a number of its NaN
            value = pt.switch(pt.isnan(free), free, value)
    return pm.Deterministic(name, value)


def _known_to_pymc(
    name: str, unknown: Unknown, kernel: Kernel, bounds: Range, drawable: bool
) -> Any:
    """The parameter itself as one of PyMC's random variables, or None."""
    if not within(unknown.kernel(), bounds).is_whole or not unknown.kernel().proper():
        return None
    if isinstance(kernel, UniformKernel) and drawable:
        return pm.Uniform(name, *kernel)
    if isinstance(kernel, ForeignKernel) and (bounds == Range() or bounds.is_positive()):
        log = pm.distributions.transforms.log if bounds.is_positive() else None
        return kernel.distribution.to_pymc(name, default_transform=log)
    if is_plain_gamma(unknown.kernel()):
        return pm.Gamma(name, *kernel[:2])
    if isinstance(kernel, LogNormalKernel):
        return pm.LogNormal(name, *kernel)
    return pm.Normal(name, *kernel) if isinstance(kernel, NormalKernel) else None


def _log_odds(
    simplex: Simplex, held: list[int], normals: Mapping[int, MeanAndSd], drawable: bool
) -> list[Any]:
    """The typical unit's log weights, from their log-odds against the last. Those of the ``held``
    kinds are 0, and ``normals`` are the laws that intercepts' priors give, by column."""
    name, alphas = variable_name(f"{simplex.name}_typical"), simplex.alphas or ()
    is_dirichlet, odds = drawable and all(alphas), list[Any]()
    for j, column in enumerate(simplex.columns):
        if j in (*held, simplex.size):
            odds.append(double(0.0))
        elif column in normals:
            odds.append(pm.Normal(f"{name}{j + 1}", *normals[column]))
        elif is_dirichlet:
            odds.append(log_odds(f"{name}{j + 1}", alphas[j], sum(alphas[:j]) + alphas[-1], odds))
        else:
            odds.append(flat(f"{name}{j + 1}"))
    whole = Tensors.log_add(odds)
    log_weights = [x - whole for x in odds]
    if not drawable or (any(alphas) and not is_dirichlet):
        pm.Potential(f"{name}_prior", pt.add(*map(pt.mul, map(double, alphas), log_weights)))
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
