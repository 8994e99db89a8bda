"""Stress-strength reliability."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from mixzoo.answers.conditions import as_covariates, conditions
from mixzoo.answers.delta import Stencil, stencil
from mixzoo.checks.sensitivity import DECISIVE, PowerScaling, log_prior, prior_doubt
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.population import Population
from mixzoo.engines.inference import PointEstimate, WeightedDraws
from mixzoo.errors import ModelError, doubt, tail_areas
from mixzoo.families import Family
from mixzoo.likelihood.problem import Problem
from mixzoo.model.base import Model
from mixzoo.model.mixture import as_model
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.marginal import Sample
from mixzoo.results.base import workings_of
from mixzoo.results.questions import BOUNDS
from mixzoo.results.result import Result


class _Side(NamedTuple):
    """Draws; or, with a stencil, the rows that the delta method needs."""

    population: Population
    around: Stencil | None
    defaults: Callable[[np.ndarray], PowerScaling] | None = None
    """How default priors sway these rows of the draws, if they might."""


def _condition(problem: Problem, wanted: Any) -> Covariates | None:
    """Each side takes the covariates that it uses."""
    if not problem.layout.covariates:
        return None
    found = conditions(problem, pd.Series(wanted) if isinstance(wanted, Mapping) else wanted)
    if found and found.rows > 1:
        raise ModelError("Stress-strength takes one row of given at a time.")
    return found


def _refuse_stray_keys(wanted: Any, *sides: Any) -> None:
    """One that neither side uses may be a misspelt lot, which would pass for a new lot."""
    if isinstance(wanted, Mapping):
        fits = (side for side in sides if isinstance(side, Result))
        as_covariates(sorted({x for fit in fits for x in fit.model.layout.covariates}), wanted)


def _side(name: str, given: Any, wanted: Any) -> _Side:
    if isinstance(given, Model | Family):
        return _Side(as_model(given).population(), Stencil(np.zeros((1, 0)), 0))
    if not isinstance(given, Result):
        raise ModelError(
            f"{name} must be a result of mz.fit or a distribution, not {type(given).__name__}."
        )
    workings = workings_of(given)
    inference, layout = workings.outcome.inference, workings.problem.layout
    units = _condition(workings.problem, wanted)
    if not given.ok:
        doubt(f"The fit of {name} cannot be trusted: {given.warnings[0]}")
    if isinstance(inference, PointEstimate):
        around = stencil(inference)
        for message in workings.parameter_doubts("wald"):
            doubt(f"In the fit of {name}: {message}")
        return _Side(layout.population(around.values).of(units), around)
    values, weights = inference.weighted_draws()
    values = values if weights is None else inference.draws().reshape(values.shape)

    def defaults(rows: np.ndarray) -> PowerScaling:
        problem, chosen = workings.problem, values[rows]
        return PowerScaling(
            problem, WeightedDraws(chosen), log_prior(problem, chosen, problem.defaults)
        )

    return _Side(
        layout.population(values).of(units), None, defaults if workings.default_priors else None
    )


def _reliability(strength: Population, stress: Population, pairs: tuple[Any, Any]) -> np.ndarray:
    """P(stress < strength) for each pair of rows: the mean of the strength's survival at the
    stress."""
    first, second = np.broadcast_arrays(*pairs)
    pieces = []
    for part in slices(
        len(first), 40 * len(strength.law.singles() + stress.law.singles()), budget=2**18
    ):
        x, y = strength.take(first[part]), stress.take(second[part])
        pieces.append(y.expect(x.sf, np.hstack([x.breaks(), y.breaks()]))[:, 0])
    return np.clip(np.concatenate(pieces), 0, 1)


@quiet
def stress_strength(
    *, strength: Any, stress: Any, level: float = 0.95, given: Any = None
) -> pd.Series:
    """P(stress < strength) for independent stress and strength: ``estimate, lower, upper``.

    Each is a result or a distribution. Bayesian fits give the posterior mean and a credible
    interval, and point fits the delta method on the log-odds. If there is one of each, the point
    fit's delta-method error is added to each draw. ``given`` holds the covariates of either.

    Examples
    --------
    >>> import mixzoo as mz
    >>> both = mz.stress_strength(strength=mz.Exponential(rate=1), stress=mz.Exponential(rate=3))
    >>> round(float(both["estimate"]), 6)
    0.75
    """
    areas = tail_areas(level)
    _refuse_stray_keys(given, strength, stress)
    sides = _side("strength", strength, given), _side("stress", stress, given)
    rng = np.random.default_rng(0)  # pairs the draws of two independent posteriors
    size = max(1 if side.around else len(side.population) for side in sides)
    rows = [0 if side.around else rng.permutation(size) % len(side.population) for side in sides]
    populations = sides[0].population, sides[1].population
    values = _reliability(*populations, (np.atleast_1d(rows[0]), rows[1]))
    middle = [np.ravel(x)[np.argsort(values)[size // 2] * (np.size(x) > 1)] for x in rows]
    moves = [
        side.defaults(np.asarray(own)).of_probability(values)
        for side, own in zip(sides, rows, strict=True)
        if side.defaults
    ]
    for message in prior_doubt(["this reliability"] if max(moves, default=0) > DECISIVE else []):
        doubt(message)
    variance = 0.0
    for i, side in enumerate(sides):
        if side.around and len(side.population) > 1:
            pairs = [np.arange(len(side.population)) if k == i else middle[k] for k in (0, 1)]
            odds = special.logit(_reliability(*populations, (pairs[0], pairs[1])))
            variance += float(side.around.standard_error(odds)) ** 2
    if size == 1:
        limits = special.expit(special.logit(values[0]) + special.ndtri(areas) * np.sqrt(variance))
        limits = limits if variance else [values[0]] * 2
    else:
        blurred = special.expit(
            special.logit(values) + np.sqrt(variance) * rng.standard_normal(size)
        )
        limits = [Sample(blurred).quantile(area) for area in areas]
    return pd.Series([values.mean(), *limits], BOUNDS, name="P(stress < strength)")
