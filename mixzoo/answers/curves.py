"""Survival, hazard, quantiles and the like, as functions of the parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.profile_likelihood import Quantity
from mixzoo.arguments import ages, arguments
from mixzoo.bayes import life_tails
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Address
from mixzoo.engines.inference import Inference
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Node, within
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.interpolation import interpolated
from mixzoo.numerics.tails import NEVER, PROBABILITY, Limit, Tails


class Query(NamedTuple):
    """What a question is asked of: a fit's whole model, or a part of it."""

    problem: Problem
    inference: Inference
    part: Node | None = None
    """A component acting alone, or what is left when causes are designed out."""
    given: Covariates | None = None
    """The one row of covariates that it is asked for."""

    @property
    def node(self) -> Node:
        return self.part or self.problem.layout.root

    def whole(self, values: np.ndarray) -> Population:
        return self.problem.layout.population(values).of(self.given)

    def population(self, values: np.ndarray) -> Population:
        return within(self.whole(values), self.part)

    def typical(self) -> np.ndarray:
        """One plausible row of values. Coefficients' medians would not go together."""
        values, weights = next(self.inference.refinements())
        row, coefficients = np.median(values, axis=0), slice(self.problem.layout.weights.stop, None)
        row[coefficients] = np.average(values, axis=0, weights=weights)[coefficients]
        return row


class Curve(NamedTuple):
    """A function of the parameters and an argument, stated on a scale that has no bounds."""

    name: str
    linked: Callable[[Population, np.ndarray], np.ndarray]
    unlink: Callable[[np.ndarray, np.ndarray], np.ndarray]
    tails: Callable[[Query], Callable[[float], Tails]]
    """The posterior tails of the curve at an argument."""
    closed_form: str | None = None
    cost: int = 1
    """Roughly how many numbers it works with, per draw and argument."""
    has_argument: bool = True
    rests_on: Callable[[np.ndarray, np.ndarray], np.ndarray] = lambda x, _: x
    """From the arguments and the upper limits: the greatest ages that bear on it."""
    needs_mean: bool = False
    """It is infinite if the mean life is."""
    checked: Callable[[str, Any], np.ndarray] = lambda name, x: arguments(name, x, 0, np.inf)
    """The user's arguments as an array, or an error that uses their name."""
    smooth_on: tuple[np.ufunc, np.ufunc] | None = None
    """For a costly curve that has no spikes: a scale of its argument, and the way back."""

    def at_many(self, population: Population, x: np.ndarray) -> np.ndarray:
        """``linked``, interpolated for each draw where that loses nothing."""

        def of_draws(draws: np.ndarray, at: np.ndarray) -> np.ndarray:
            some = population.take(draws)
            parts = slices(len(at), len(some) * self.cost)
            return np.hstack([self.linked(some, at[part]) for part in parts])

        if self.smooth_on is None:
            return self.linked(population, x)
        return interpolated(of_draws, len(population), x, *self.smooth_on)


def _always(tails: Tails) -> Callable[[Query], Callable[[float], Tails]]:
    return lambda _: lambda _: tails


def _mean_life_tails(query: Query) -> Callable[[float], Tails]:
    has_mean = life_tails.life_tails(query.problem, query.typical(), query.node).power(1)
    scales = _scale_tails(query)
    tails = scales._replace(high=NEVER, growth=NEVER) if has_mean is False else scales
    return lambda _: tails


def _quantile_tails(query: Query) -> Callable[[float], Tails]:
    reached = life_tails.may_never_reach(query.problem, query.typical(), query.node)
    scales = _scale_tails(query)
    return lambda q: scales._replace(high=NEVER, growth=NEVER) if q > reached else scales


def _scale_tails(query: Query) -> Tails:
    """Claims only what is infinite, and leaves the rest to the draws: shapes play a part too."""
    layout, node = query.problem.layout, query.node
    scales = life_tails.scale_tails(query.problem, [node])
    kinds = (each.weight for each in list(node.walk())[1:] if each.weight is not None)
    # With known weights, one kind alone may hold a quantile in place.
    if any(len(layout.simplex_of(column).fixed or ()) > 1 for column in kinds):
        return Tails()
    return Tails(high=Limit(0.0, scales.high.never), growth=Limit(0.0, scales.growth.never))


def _all_ages(x: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.full(len(x), np.inf)


def _fractions(name: str, x: Any) -> np.ndarray:
    return arguments(name, x, 0, 1)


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
    rests_on=_all_ages,
    needs_mean=True,
    smooth_on=(np.log, np.exp),
)
MEAN_LIFE = RESIDUAL_LIFE._replace(
    name="mean life", linked=lambda p, t: np.log(p.mean()) + 0 * t, has_argument=False
)
QUANTILE = Curve(
    "quantile",
    lambda p, q: np.log(p.quantile(q)),
    _exp,
    _quantile_tails,
    cost=8,
    checked=_fractions,
    rests_on=lambda _, upper: upper,
    smooth_on=(special.logit, special.expit),
)
LORENZ = Curve(
    "Lorenz curve",
    lambda p, u: special.logit(p.lorenz(u) / np.maximum(u, 1e-300)),
    lambda g, u: u * special.expit(g),
    _always(PROBABILITY),
    cost=8,
    checked=_fractions,
    rests_on=_all_ages,
    smooth_on=(special.logit, special.expit),
)
GINI = Curve(
    "Gini index",
    lambda p, _: special.logit(np.vstack([p.take(part).gini() for part in slices(len(p), 512)])),
    lambda g, _: special.expit(g),
    _always(PROBABILITY),
    has_argument=False,
    rests_on=_all_ages,
)


def incidence(address: Address) -> Curve:
    """The fraction of all units that the node at this address has failed."""
    return Curve(
        "incidence",
        lambda p, t: special.logit(p.incidence(address, t)),
        lambda g, _: special.expit(g),
        _always(PROBABILITY),
        checked=ages,
    )


def as_quantity(query: Query, curve: Curve) -> Quantity:
    """The curve on its unbounded scale, as a function of the free coordinates."""
    values = query.problem.density.values
    return lambda points, x: curve.linked(query.population(values(points)), x)


@quiet
def chance_of_infinite_mean(query: Query) -> float:
    """The posterior probability that the mean is infinite; 0 or 1 for a point fit."""
    values, weights = query.inference.weighted_draws()
    return float(np.average(np.isinf(query.population(values).mean()[:, 0]), weights=weights))
