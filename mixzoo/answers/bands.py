"""A curve's estimate and limits, for any method."""

from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.bound import Bound
from mixzoo.answers.conditions import is_new_lot
from mixzoo.answers.curves import DENSITY, QUANTILE, SURVIVAL, Curve, Query, as_quantity
from mixzoo.answers.delta import Stencil, stencil
from mixzoo.answers.estimates import Standing, from_draws
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.predictive import Predictive
from mixzoo.answers.profile_likelihood import ProfileRegion
from mixzoo.bayes.life_tails import may_lack_mean
from mixzoo.distributions.population import Population
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.inference import PointEstimate
from mixzoo.engines.no_failures import note
from mixzoo.errors import ModelError
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.marginal import Sample
from mixzoo.numerics.tails import ALWAYS, PROBABILITY, Tails

POINT, MEAN, MEDIAN = "point estimate", "posterior mean", "posterior median"
OVER_LOTS = "predictive quantile over new lots"
_STATISTICS: dict[Loss, str] = {SELF(): MEAN, Absolute(): MEDIAN}
_ENOUGH_FOR_A_MEAN = 5


class Band(NamedTuple):
    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    notes: list[str]
    statistic: str
    """What the estimate is."""


@quiet
def band(
    query: Query,
    curve: Curve,
    x: np.ndarray,
    areas: tuple[float, float],
    loss: Loss | None,
    region: ProfileRegion | Bound | None,
) -> Band:
    """The curve's estimate and limits at each argument. A point fit's limits come from the
    ``region`` if there is one, and else from the delta method."""
    if not isinstance(query.inference, PointEstimate):
        return _credible_band(query, curve, x, areas, loss)
    if loss is not None:
        raise ModelError('A loss needs a posterior. Leave it out, or fit with method="nuts".')
    if region is None:
        return _delta_band(query, query.inference, curve, x, areas)
    if isinstance(region, Bound):
        estimate, *ends = curve.unlink(region.estimate_and_limits(as_quantity(query, curve), x), x)
        return Band(estimate, np.minimum(*ends), np.maximum(*ends), [note(region.level)], POINT)
    estimate = curve.unlink(curve.linked(query.population(query.inference.values), x)[0], x)
    limits = curve.unlink(region.limits(as_quantity(query, curve), x), x)
    return Band(estimate, limits.min(axis=0), limits.max(axis=0), [], POINT)


def usual_loss(query: Query, curve: Curve) -> Loss:
    """The mean where it is sure to be typical, and else the median. The draws have no say.

    A probability or a density has the predictive law's as its mean. Anything else can be ruled by
    rare extreme parameters, unless labelled failures give each component a gamma's light tails.
    """
    problem, layout, tails = query.problem, query.problem.layout, curve.tails(query)(0.5)
    if curve is DENSITY or tails == PROBABILITY:
        return SELF()
    light_tailed = not problem.right_truncated and all(
        layout.conjugate(leaf.component) and problem.own_failures(leaf) >= _ENOUGH_FOR_A_MEAN
        for leaf in query.node.leaves
        if leaf.unknowns
    )
    return SELF() if light_tailed and tails.power(2) is not False else Absolute()


def _credible_band(
    query: Query, curve: Curve, x: np.ndarray, areas: tuple[float, float], asked: Loss | None
) -> Band:
    inference, tails, loss = query.inference, curve.tails(query), asked or usual_loss(query, curve)
    weighted = inference.weighted_draws()
    population = query.population(weighted.values)
    result, notes = np.empty((3, len(x))), dict[str, None]()
    width = len(population) // 4 if curve.smooth_on else len(population) * curve.cost
    for part in slices(len(x), width):
        values = curve.unlink(curve.at_many(population, x[part]), x[part])
        sample = Sample(np.ascontiguousarray(values.T), weighted.weights)
        result[:, part] = loss.estimate(sample), *map(sample.quantile, areas)
        for i, draws in enumerate(sample.x if asked else [], start=part.start):
            standing = _standing(curve, loss, tails(x[i]), draws, sample.p)
            if not standing.usable:
                result[0, i] = np.nan
            if standing.note:
                reason = standing.note.partition(" (Pareto")[0]
                notes[f"The {curve.name} under {loss.name}: {reason}."] = None
    if curve.closed_form and isinstance(inference, ExactPosterior) and loss == SELF() and len(x):
        result[0] = inference.form.mean_curve(curve.closed_form, x, query.part)
    if curve is QUANTILE and not asked and is_new_lot(query.problem.layout, query.given):
        law = Predictive(query, Event(Fleet.new(1, query.part), 1))
        return Band(np.array([*map(law.quantile, x)]), result[1], result[2], [], OVER_LOTS)
    if not asked and curve.needs_mean and np.isfinite(result[0]).all() and _may_lack_mean(query):
        notes[
            f"The {curve.name} is infinite for some shapes that the priors allow, so the estimate "
            "is the posterior median."
        ] = None
    statistic = _STATISTICS.get(loss, f"Bayes estimate under {loss.name}")
    return Band(result[0], result[1], result[2], list(notes), statistic)


def _may_lack_mean(query: Query) -> bool:
    return may_lack_mean(query.problem, query.typical(), query.node)


def _standing(curve: Curve, loss: Loss, tails: Tails, draws: np.ndarray, p: np.ndarray) -> Standing:
    if loss == SELF() and curve.closed_form:
        tails = tails._replace(growth=ALWAYS)  # a noisy mean far out in a tail is still about 0
    return from_draws(loss, tails, draws, p)


def _delta_band(
    query: Query, point: PointEstimate, curve: Curve, x: np.ndarray, areas: tuple[float, float]
) -> Band:
    around = stencil(point)
    population = query.population(around.values)
    pieces = [
        curve.linked(population, x[part]) for part in slices(len(x), len(population) * curve.cost)
    ]
    linked = np.hstack([np.empty((len(population), 0)), *pieces])
    error, estimate = around.standard_error(linked), curve.unlink(linked[0], x)
    layout = query.problem.layout
    movable = any(layout.unknowns[i].spec.edge for i in query.node.unknowns)
    # An estimate at the end of its range is certain, unless that end is itself estimated.
    certain = np.isinf(linked[0]) & np.isfinite(estimate) & (not movable or x == 0)
    limits = [
        curve.unlink(linked[0] + special.ndtri(a) * np.where(certain, 0, error), x) for a in areas
    ]
    lower, upper = np.minimum(*limits), np.maximum(*limits)
    if curve is QUANTILE and len(query.node.leaves) > 1:
        inner = np.isfinite(error) & (x > 0)
        lower[inner], upper[inner] = _inverted(population, around, x[inner], estimate[inner], areas)
        if (never := np.isinf(estimate) & (x < 1)).any() and np.isfinite(point.covariance).all():
            lower[never] = _earliest_possible(population, around, x[never], areas)
    notes = []
    upper[np.isinf(estimate)] = np.inf
    if np.isnan(lower[np.isinf(estimate)]).any():
        notes.append(f"Where the {curve.name} is infinite, Wald's method gives it no lower limit.")
    if np.isnan(lower[~np.isinf(estimate)]).any():
        notes.append(
            f"The {curve.name} has no bounds where it rests on a parameter that the data do not "
            "determine."
        )
    return Band(estimate, lower, upper, notes, POINT)


def _earliest_possible(
    population: Population, around: Stencil, q: np.ndarray, areas: tuple[float, float]
) -> np.ndarray:
    """The lower limit of a quantile beyond the failing fraction, looked for back from the age by
    which nearly all that ever fail have done so."""
    fitted = population.take([0])
    late = fitted.quantile((1 - 1e-9) * fitted.failing_fraction())[0]
    linked = SURVIVAL.linked(population, late)
    most = linked[0] + special.ndtri(areas[1]) * around.standard_error(linked)
    lower = _inverted(population, around, q, late.repeat(len(q)), areas, sides=(-1,))[0]
    return np.where(most > np.log(-np.log1p(-q)), lower, np.inf)


def _inverted(
    population: Population,
    around: Stencil,
    q: np.ndarray,
    estimate: np.ndarray,
    areas: tuple[float, float],
    sides: tuple[int, ...] = (-1, 1),
) -> list[np.ndarray]:
    """Quantile bounds from where the survival band crosses ``1 - q``.

    Between two components the survival is flat, and the delta method on the quantile itself
    gives bounds that are absurdly wide or absurdly narrow.
    """
    offsets = np.concatenate([[0.0], np.geomspace(1e-5, 60, 400)])
    bounds = [np.empty(len(q)) for _ in sides]
    for bound, side in zip(bounds, sides, strict=True):
        for part in slices(len(q), len(offsets) * len(population), budget=2**19):
            times = estimate[part, None] * np.exp(side * offsets)
            linked = SURVIVAL.linked(population, times.ravel())
            error = np.where(np.isinf(linked[0]), 0.0, around.standard_error(linked)).reshape(
                times.shape
            )
            gap = side * (linked[0].reshape(times.shape) - np.log(-np.log1p(-q[part, None])))
            gap = np.clip(gap - special.ndtri(areas[1]) * error, -1e6, 1e6)
            rows, first = np.arange(len(gap)), np.maximum(np.argmax(gap > 0, axis=1), 1)
            share = gap[rows, first - 1] / (gap[rows, first - 1] - gap[rows, first])
            reach = offsets[first - 1] + share * (offsets[first] - offsets[first - 1])
            bound[part] = estimate[part] * np.exp(
                side * np.where((gap > 0).any(axis=1), reach, np.inf)
            )
    return bounds
