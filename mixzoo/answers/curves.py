"""Survival, hazard, quantiles and the like, with bounds, for any belief."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.delta import stencil
from mixzoo.answers.estimates import Verdict, from_draws
from mixzoo.answers.losses import SELF, Loss
from mixzoo.engines.belief import Belief, Point
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.errors import ModelError
from mixzoo.model import existence
from mixzoo.model.population import Population
from mixzoo.model.problem import Problem
from mixzoo.numerics.backend import blocks, quiet
from mixzoo.numerics.marginal import Sample
from mixzoo.numerics.tails import ALWAYS, NEVER, PROBABILITY, Limit, Tails


class Subject(NamedTuple):
    """What a question is asked of: a fit's whole mixture, or one component."""

    problem: Problem
    belief: Belief
    component: int | None = None

    @property
    def components(self) -> list[int]:
        return (
            list(range(self.problem.layout.kinds)) if self.component is None else [self.component]
        )

    def population(self, values: np.ndarray) -> Population:
        return self.problem.layout.population(values).only(self.component)

    def typical(self) -> np.ndarray:
        """One plausible row of values."""
        return np.median(next(self.belief.refinements()).values, axis=0)


class Curve(NamedTuple):
    """A function of the parameters and an argument, stated on a scale that has no bounds."""

    name: str
    linked: Callable[[Population, np.ndarray], np.ndarray]
    unlink: Callable[[np.ndarray, np.ndarray], np.ndarray]
    tails: Callable[[Subject], Callable[[float], Tails]]
    """The posterior tails of the curve at an argument."""
    closed_form: str | None = None
    cost: int = 1
    """Roughly how many numbers it works with, per draw and argument."""


class Band(NamedTuple):
    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    notes: list[str]


def _always(tails: Tails) -> Callable[[Subject], Callable[[float], Tails]]:
    return lambda _: lambda _: tails


def _mean_life_tails(subject: Subject) -> Callable[[float], Tails]:
    problem, components = subject.problem, subject.components
    has_mean = existence.life_tails(problem, subject.typical(), components).power(1)
    scales = _scale_tails(subject)
    tails = scales._replace(high=NEVER, growth=NEVER) if has_mean is False else scales
    return lambda _: tails


def _quantile_tails(subject: Subject) -> Callable[[float], Tails]:
    reached = existence.may_never_reach(subject.problem, subject.typical(), subject.components)
    scales = _scale_tails(subject)
    return lambda q: scales._replace(high=NEVER, growth=NEVER) if q > reached else scales


def _scale_tails(subject: Subject) -> Tails:
    """Claims only what is infinite, and leaves the rest to the draws: shapes play a part too."""
    scales = existence.scale_tails(subject.problem, subject.components)
    if len(subject.components) > 1 and subject.problem.layout.fixed_weights:
        return Tails()
    return Tails(high=Limit(0.0, scales.high.never), growth=Limit(0.0, scales.growth.never))


def _exp(linked: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.exp(linked)


SURVIVAL = Curve(
    "survival",
    lambda p, t: np.log(-p.log_sf(t)),
    lambda g, _: np.exp(-np.exp(g)),
    _always(PROBABILITY),
    "sf",
)
# The posterior mean of a density is the predictive density, which is finite.
DENSITY = Curve("density", Population.log_pdf, _exp, _always(Tails(high=Limit(1.5, np.inf))), "pdf")
HAZARD = Curve("hazard", Population.log_hazard, _exp, _always(Tails()))
RESIDUAL_LIFE = Curve(
    "mean residual life",
    lambda p, t: np.log(p.mean_residual_life(t)),
    _exp,
    _mean_life_tails,
    cost=2,
)
MEAN_LIFE = RESIDUAL_LIFE._replace(name="mean life")
QUANTILE = Curve("quantile", lambda p, q: np.log(p.quantile(q)), _exp, _quantile_tails, cost=8)
LORENZ = Curve(
    "Lorenz curve",
    lambda p, u: special.logit(p.lorenz(u) / np.maximum(u, 1e-300)),
    lambda g, u: u * special.expit(g),
    _always(PROBABILITY),
    cost=8,
)
GINI = Curve(
    "Gini index",
    lambda p, _: special.logit(np.vstack([p.take(part).gini() for part in blocks(len(p), 512)])),
    lambda g, _: special.expit(g),
    _always(PROBABILITY),
)


@quiet
def band(
    subject: Subject, curve: Curve, x: np.ndarray, areas: tuple[float, float], loss: Loss | None
) -> Band:
    """The curve's estimate and bounds at each argument."""
    if isinstance(subject.belief, Point):
        if loss is not None:
            raise ModelError('A loss needs a posterior. Leave it out, or fit with method="nuts".')
        return _delta_band(subject, subject.belief, curve, x, areas)
    nodes, tails = subject.belief.nodes(), curve.tails(subject)
    population = subject.population(nodes.values)
    result, notes = np.empty((3, len(x))), dict[str, None]()
    for part in blocks(len(x), len(population) * curve.cost):
        values = curve.unlink(curve.linked(population, x[part]), x[part])
        sample = Sample(np.ascontiguousarray(values.T), nodes.weights)
        result[:, part] = (loss or SELF()).estimate(sample), *map(sample.quantile, areas)
        for i, draws in enumerate(sample.x, start=part.start):
            verdict = _judged(curve, loss, tails(x[i]), draws, sample.p)
            if not verdict.usable or (verdict.note and loss is None):
                result[0, i] = np.nan if loss else Sample(draws, nodes.weights).quantile(0.5)
            if verdict.note:
                notes[verdict.note.partition(" (Pareto")[0]] = None
    if (
        curve.closed_form
        and isinstance(subject.belief, ExactPosterior)
        and loss in (None, SELF())
        and len(x)
    ):
        result[0] = subject.belief.form.mean_curve(curve.closed_form, x, subject.component)
    form = (
        f"The {curve.name} under {loss.name}: {{}}."
        if loss
        else (
            f"The posterior mean of the {curve.name} is not given ({{}}), so the estimate is the "
            "posterior median."
        )
    )
    return Band(result[0], result[1], result[2], [form.format(note) for note in notes])


def _judged(
    curve: Curve, loss: Loss | None, tails: Tails, draws: np.ndarray, p: np.ndarray
) -> Verdict:
    if loss in (None, SELF()) and curve.closed_form:
        tails = tails._replace(growth=ALWAYS)  # a noisy mean far out in a tail is still about 0
    return from_draws(loss or SELF(), tails, draws, p)


def _delta_band(
    subject: Subject, point: Point, curve: Curve, x: np.ndarray, areas: tuple[float, float]
) -> Band:
    around = stencil(point)
    population = subject.population(around.values)
    pieces = [
        curve.linked(population, x[part]) for part in blocks(len(x), len(population) * curve.cost)
    ]
    linked = np.hstack([np.empty((len(population), 0)), *pieces])
    error, estimate = around.standard_error(linked), curve.unlink(linked[0], x)
    layout = subject.problem.layout
    movable = any(layout.unknowns[i].spec.edge for j in subject.components for i in layout.own(j))
    # An estimate at the end of its range is certain, unless that end is itself estimated.
    certain = np.isinf(linked[0]) & np.isfinite(estimate) & (not movable or x == 0)
    limits = [
        curve.unlink(linked[0] + special.ndtri(a) * np.where(certain, 0, error), x) for a in areas
    ]
    lower, upper = np.minimum(*limits), np.maximum(*limits)
    if curve is QUANTILE and len(subject.components) > 1:
        inner = np.isfinite(error) & (x > 0)
        lower[inner], upper[inner] = _inverted(population, around, x[inner], estimate[inner], areas)
    notes = []
    if np.isinf(estimate).any():
        upper[np.isinf(estimate)] = np.inf
    elif np.isnan(lower).any():
        notes.append(
            f"The {curve.name} has no bounds where it rests on a parameter that the data do not "
            "determine."
        )
    return Band(estimate, lower, upper, notes)


def _inverted(
    population: Population,
    around: Any,
    q: np.ndarray,
    estimate: np.ndarray,
    areas: tuple[float, float],
) -> list[np.ndarray]:
    """Quantile bounds from where the survival band crosses ``1 - q``.

    Between two components the survival is flat, and the delta method on the quantile itself
    gives bounds that are absurdly wide or absurdly narrow.
    """
    offsets = np.concatenate([[0.0], np.geomspace(1e-5, 60, 400)])
    bounds = [np.empty(len(q)), np.empty(len(q))]
    for bound, side in zip(bounds, (-1, 1), strict=True):
        for part in blocks(len(q), len(offsets) * len(population), budget=2**19):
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


@quiet
def chance_of_infinite_mean(subject: Subject) -> float:
    """The posterior probability that the mean is infinite; 0 or 1 for a point fit."""
    values, weights = subject.belief.nodes()
    return float(np.average(np.isinf(subject.population(values).mean()[:, 0]), weights=weights))
