"""Survival, hazard, quantiles and the like: each as a record of how it is worked out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mixzoo.answers.query import Query
from mixzoo.arguments import ages, arguments, finite_ages
from mixzoo.bayes import life_tails
from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.numerics.backend import slices
from mixzoo.numerics.tails import NEVER, PROBABILITY, Limit, Tails

TailsAt = Callable[[float], Tails]
"""The posterior tails of a curve at an argument."""


class Argument(NamedTuple):
    """What a curve is a function of."""

    name: str
    checked: Callable[[str, ArrayLike], np.ndarray]
    """The user's values as an array, or an error that uses the name."""


AGE = Argument("t", finite_ages)
ANY_AGE = Argument("t", ages)
FRACTION = Argument("q", lambda name, x: arguments(name, x, 0, 1))
SHARE = FRACTION._replace(name="u")


class Curve(NamedTuple):
    """A function of one population and an argument, stated on a scale that has no bounds."""

    name: str
    linked: Callable[..., np.ndarray]
    """Of Lifetimes and the arguments."""
    unlink: Callable[[np.ndarray, np.ndarray], np.ndarray]
    tails: Callable[[Query], TailsAt] = lambda _: lambda _: Tails()
    argument: Argument | None = AGE
    by_its_mean: bool = False
    """Its posterior mean is sure to be typical, as that of a probability or a density is."""
    closed_form: str | None = None
    """The exact posterior's name for that mean."""
    cost: int = 1
    """Roughly how many numbers it works with, per draw and argument."""
    smooth_on: tuple[np.ufunc, np.ufunc] | None = None
    """For a costly curve that has no spikes: a scale of its argument, and the way back."""
    rests_on: Callable[[np.ndarray, np.ndarray], np.ndarray] = lambda x, _: x
    """From the arguments and the upper limits: the greatest ages that bear on it."""
    held_by_data: bool = False
    """Within the ages observed, the data's own curve shows it."""
    negligible: float = 0.0
    """A change in it that matters to no one."""
    due_to_component: bool = False
    """A component's is its part in the whole. ``linked`` then takes its ``address`` too."""
    inverts_survival: bool = False
    """It is the age by which a fraction has failed."""
    needs_mean: bool = False
    """It is infinite if the mean life is."""
    divides_by_mean: bool = False
    """It does not exist if the mean life is infinite."""
    why_infinite: str = "some units never fail, or the tail is too heavy for a mean"


def _always(tails: Tails) -> Callable[[Query], TailsAt]:
    return lambda _: lambda _: tails


def _mean_life_tails(query: Query) -> TailsAt:
    has_mean = life_tails.life_tails(query.problem, query.typical(), query.node).power(1)
    scales = _scale_tails(query)
    tails = scales._replace(high=NEVER, growth=NEVER) if has_mean is False else scales
    return lambda _: tails


def _quantile_tails(query: Query) -> TailsAt:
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


def _exp(linked: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.exp(linked)


def _probability(name: str, linked: Callable[..., np.ndarray]) -> Curve:
    """From its log-odds."""
    return Curve(
        name, linked, lambda g, _: special.expit(g), _always(PROBABILITY), by_its_mean=True
    )


def _gini(population: Lifetimes) -> np.ndarray:
    return np.vstack([population.take(part).gini() for part in slices(len(population), 512)])


SURVIVAL = Curve(
    "survival",
    lambda p, t: np.log(-p.log_sf_or_lasting(t)),
    lambda g, _: np.exp(-np.exp(g)),
    _always(PROBABILITY),
    ANY_AGE,
    by_its_mean=True,
    closed_form="sf",
    held_by_data=True,
    negligible=1e-6,
)
FAILED = SURVIVAL._replace(
    name="fraction failed", unlink=lambda g, _: -np.expm1(-np.exp(g)), closed_form="cdf"
)
RESTRICTED_MEAN = Curve(
    "restricted mean",
    lambda p, t: special.logit(np.where(t > 0, np.minimum(p.restricted_mean(t) / t, 1), 1)),
    lambda g, t: t * special.expit(g),
    _always(PROBABILITY),  # it is as bounded as one
    by_its_mean=True,
    cost=40,
    held_by_data=True,
)
DENSITY = Curve(
    "density",
    lambda p, t: p.log_pdf(t),
    _exp,
    _always(Tails(high=Limit(1.5, np.inf))),  # its mean is the predictive density, which is finite
    by_its_mean=True,
    closed_form="pdf",
    held_by_data=True,
    why_infinite="it is unbounded at the start of life",
)
HAZARD = Curve(
    "hazard",
    lambda p, t: p.log_hazard(t),
    _exp,
    held_by_data=True,
    why_infinite="no unit lasts so long, or the density is unbounded there",
)
MEAN_RESIDUAL_LIFE = Curve(
    "mean residual life",
    lambda p, t: np.log(p.mean_residual_life(t)),
    _exp,
    _mean_life_tails,
    cost=2,
    smooth_on=(np.log, np.exp),
    rests_on=_all_ages,
    needs_mean=True,
)
MEAN_LIFE = MEAN_RESIDUAL_LIFE._replace(
    name="mean life", linked=lambda p, t: np.log(p.mean()) + 0 * t, argument=None
)
QUANTILE = Curve(
    "quantile",
    lambda p, q: np.log(p.quantile(q)),
    _exp,
    _quantile_tails,
    FRACTION,
    cost=8,
    smooth_on=(special.logit, special.expit),
    rests_on=lambda _, upper: upper,
    held_by_data=True,
    inverts_survival=True,
    why_infinite="it lies beyond the fraction that ever fails",
)
LORENZ = Curve(
    "Lorenz curve",
    lambda p, u: special.logit(p.lorenz(u) / np.maximum(u, 1e-300)),
    lambda g, u: u * special.expit(g),
    _always(PROBABILITY),
    SHARE,
    by_its_mean=True,
    cost=8,
    smooth_on=(special.logit, special.expit),
    rests_on=_all_ages,
    divides_by_mean=True,
)
GINI = _probability("Gini index", lambda p, _: special.logit(_gini(p)))._replace(
    argument=None, rests_on=_all_ages, divides_by_mean=True
)
INCIDENCE = _probability(
    "incidence", lambda p, t, address: special.logit(p.incidence(address, t))
)._replace(argument=ANY_AGE, held_by_data=True, due_to_component=True)

BY_METHOD = {
    name.lower(): curve for name, curve in list(globals().items()) if isinstance(curve, Curve)
}
"""Every record above, under its own name, which is that of a result's method."""
