"""Stress-strength reliability: one quantity of two fits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

from mixzoo.answers.conditions import Given, as_covariates, conditions
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.intervals.credible import Credible
from mixzoo.answers.intervals.extremes import JointRegion, Region
from mixzoo.answers.intervals.profile import ProfileLikelihood
from mixzoo.answers.intervals.wald import Wald
from mixzoo.answers.quantity import NO_ARGUMENT, Quantity
from mixzoo.checks.sensitivity import DECISIVE, PowerScaling, log_prior, prior_doubt
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt, led_by
from mixzoo.engines.inference import Draws, PointEstimate, WeightedDraws
from mixzoo.errors import ModelError, tail_areas, warn
from mixzoo.families import Family
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.fits.fit import SHORTEST, IntervalKind
from mixzoo.fits.point import point_fit
from mixzoo.likelihood.problem import Problem
from mixzoo.model.base import Model, ModelLike
from mixzoo.model.mixture import as_model
from mixzoo.numerics.backend import quiet, slices
from mixzoo.progress import shown_if_slow
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS

_FIRST_DRAW = PointEstimate(np.zeros(1), np.zeros((1, 1)), np.nan)


class _Side(NamedTuple):
    """The stress or the strength. A point fit's values are its parameters. A posterior has just one
    value, the number of a draw, and so has a known law."""

    population: Callable[[np.ndarray], Population]
    """At rows of its values."""
    point: PointEstimate = _FIRST_DRAW
    draws: int = 1
    defaults: Callable[[np.ndarray], PowerScaling] | None = None
    """How default priors sway the draws of these numbers, if they might."""
    region: Region | None = None
    """A point fit's, if its limits come from the profile likelihood."""


class _Reliability(Quantity):
    """Of rows that hold the strength's values and then the stress's."""

    def __init__(self, strength: _Side, stress: _Side) -> None:
        self.sides, self.split = (strength, stress), len(strength.point.values)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """It is the mean of the strength's survival at the stress."""
        own = np.split(values, [self.split], axis=1)
        strength, stress = (side.population(x) for side, x in zip(self.sides, own, strict=True))
        width, pieces = 40 * len(strength.law.singles() + stress.law.singles()), []
        for part in slices(len(values), width, budget=2**18):
            above, below = strength.take(part), stress.take(part)
            pieces.append(below.expect(above.sf, np.hstack([above.breaks(), below.breaks()])))
        return special.logit(np.clip(np.vstack(pieces), 0, 1))

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return special.expit(linked)


@dataclass
class _Chance(Quantity):
    """A probability whose log-odds are the only value."""

    negligible: float = 1e-6

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return values

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return special.expit(linked)


def _condition(problem: Problem, wanted: Given | None) -> Covariates | None:
    """Each side takes the covariates that it uses."""
    if not problem.layout.covariates:
        return None
    found = conditions(problem, pd.Series(wanted) if isinstance(wanted, Mapping) else wanted)
    if found and found.rows > 1:
        raise ModelError("Stress-strength takes one row of given at a time.", code="bad_argument")
    return found


def _refuse_stray_keys(wanted: Given | None, *sides: object) -> None:
    """One that neither side uses may be a misspelt lot, which would pass for a new lot."""
    if isinstance(wanted, Mapping):
        fits = (side for side in sides if isinstance(side, Result))
        as_covariates(sorted({x for fit in fits for x in fit.model.layout.covariates}), wanted)


def _by_number(population: Population) -> Callable[[np.ndarray], Population]:
    return lambda numbers: population.take(numbers[:, 0].astype(int))


def _side(
    name: str, side: object, wanted: Given | None, level: float, kind: IntervalKind | None
) -> _Side:
    if isinstance(side, Model | Family):
        return _Side(_by_number(as_model(side).population()))
    if not isinstance(side, Result):
        raise ModelError(
            f"{name} must be a result of mz.fit or a distribution, not {type(side).__name__}.",
            code="bad_argument",
        )
    fit = fit_of(side)
    problem, given = fit.problem, _condition(fit.problem, wanted)
    if not fit.ok:
        opening = f"The fit of {name} cannot be trusted: "
        warn(Doubt(opening, side.warnings[0], code="untrusted_fit"))
    query = fit.query(given=given)
    if not isinstance(fit, BayesianFit):
        own = None if kind in SHORTEST else kind
        intervals = fit.intervals(level, own)
        warn(*(led_by(f"In the fit of {name}: ", x) for x in fit.parameter_doubts(own, level)))
        region = intervals.region if isinstance(intervals, ProfileLikelihood) else None
        return _Side(query.population, point_fit(fit, name).point, region=region)
    values, weights = fit.posterior.weighted_draws()
    values = values if weights is None else fit.posterior.draws().reshape(values.shape)

    def defaults(numbers: np.ndarray) -> PowerScaling:
        chosen = values[numbers]
        prior = log_prior(problem, chosen, problem.defaults)
        return PowerScaling(problem, WeightedDraws(chosen), prior)

    population = _by_number(query.population(values))
    return _Side(population, draws=len(values), defaults=defaults if fit.default_priors else None)


def _paired(sides: tuple[_Side, _Side], rng: np.random.Generator) -> list[np.ndarray]:
    """Each side's rows: a posterior's draws in an order of their own, or its one point."""
    size = max(side.draws for side in sides)
    return [
        (rng.permutation(size) % side.draws)[:, None]
        if side.draws > 1
        else np.tile(side.point.values, (size, 1))
        for side in sides
    ]


@quiet
def stress_strength(
    *,
    strength: Result | ModelLike,
    stress: Result | ModelLike,
    level: float = 0.95,
    given: Given | None = None,
    interval: IntervalKind | None = None,
) -> pd.Series:
    """P(stress < strength) for independent stress and strength: ``estimate, lower, upper``.

    Bayesian fits give the posterior mean and a credible interval, MLEs likelihood-ratio limits, and
    other point fits Wald's. If there is one of each, the point fit's error is added to each draw.

    Parameters
    ----------
    strength, stress
        Each is a result, or a model whose parameters are all numbers.
    level
        Of the interval.
    given
        The covariates of either.
    interval
        "wald" for an MLE, or "hdi" if either is Bayesian, as for a curve.

    Examples
    --------
    >>> import mixzoo as mz
    >>> both = mz.stress_strength(strength=mz.Exponential(rate=1), stress=mz.Exponential(rate=3))
    >>> round(float(both["estimate"]), 6)
    0.75
    """
    tail_areas(level)
    _refuse_stray_keys(given, strength, stress)
    sides = (
        _side("strength", strength, given, level, interval),
        _side("stress", stress, given, level, interval),
    )
    if interval is not None and not any(
        interval in fit_of(side).interval_kinds
        for side in (strength, stress)
        if isinstance(side, Result)
    ):
        text = f"Neither fit has intervals of the kind {interval!r}. Leave it out."
        raise ModelError(text, code="method_does_not_apply")
    with shown_if_slow("Working on stress_strength"):
        numbers = _estimate_and_limits(sides, level, interval in SHORTEST)
    return pd.Series(numbers, BOUNDS, name="P(stress < strength)")


def _of_point_fits(sides: tuple[_Side, _Side], row: np.ndarray, level: float) -> Intervals:
    """The intervals that their errors make about this row, with any posterior held at its draw."""
    own = np.split(row, [len(sides[0].point.values)])
    uncertain = [side for side in sides if side.point is not _FIRST_DRAW]
    if not (regions := [side.region for side in uncertain if side.region]) or len(regions) < len(
        uncertain
    ):
        covariance = linalg.block_diag(*(side.point.covariance for side in sides))
        return Wald(PointEstimate(row, covariance, np.nan), level)

    def joined(values: list[np.ndarray]) -> np.ndarray:
        each, rows = iter(values), len(values[0])
        pairs = zip(sides, own, strict=True)
        return np.hstack(
            [next(each) if side.region else np.tile(x, (rows, 1)) for side, x in pairs]
        )

    return ProfileLikelihood(row, JointRegion(regions, joined))


def _estimate_and_limits(sides: tuple[_Side, _Side], level: float, shortest: bool) -> np.ndarray:
    reliability, rng = _Reliability(*sides), np.random.default_rng(0)
    rows = _paired(sides, rng)
    log_odds = reliability.linked(values := np.hstack(rows), NO_ARGUMENT)
    middle = values[np.argsort(log_odds[:, 0])[len(values) // 2]]
    of_points = _of_point_fits(sides, middle, level).band(reliability).rows[0]
    if len(values) == 1:
        return of_points
    scalings = (
        side.defaults(x[:, 0]) for side, x in zip(sides, rows, strict=True) if side.defaults
    )
    if any(each.of_draws(_Chance(), log_odds, NO_ARGUMENT, True) > DECISIVE for each in scalings):
        warn(*prior_doubt(["this reliability"]))
    # The point fit's error is normal on either side, and reproduces its own limits.
    centre, *ends = special.logit(of_points)
    below, above = np.where(np.equal(ends, centre), 0.0, np.abs(np.subtract(ends, centre)))
    noise = rng.standard_normal(log_odds.shape) / special.ndtri((1 + level) / 2)
    blurred = log_odds + noise * np.where(noise < 0, below, above)
    _, lower, upper = Credible(Draws(blurred[None]), level, shortest).band(_Chance()).rows[0]
    return np.array([special.expit(log_odds).mean(), lower, upper])
