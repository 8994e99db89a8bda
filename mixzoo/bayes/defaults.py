"""Default priors: proper, weak, in the data's unit of time, and conjugate where possible."""

from typing import Any

import numpy as np

from mixzoo import priors
from mixzoo.errors import ModelError
from mixzoo.formulas.linear import INTERCEPT, Uncentred
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import FAILED, SURVIVOR
from mixzoo.model.layout import Unknown
from mixzoo.model.predictors import Predictor
from mixzoo.model.tree import Leaf

PSEUDO_FAILURES = 0.5
"""What a conjugate default is worth."""
_WIDE = 2.5


def conjugate_default(failures: Any, exposure: Any) -> tuple[float, Any]:
    """The shape and rate of the gamma prior: half a failure, at the observed exposure per
    failure."""
    return PSEUDO_FAILURES, PSEUDO_FAILURES * exposure / np.maximum(failures, 1)


def default_prior(problem: Problem, unknown: Unknown) -> priors.Prior:
    """The prior of a parameter that was left out."""
    layout, spec = problem.layout, unknown.spec
    leaf = layout.leaves[unknown.uses[0][0]]
    family, j, labelled = leaf.family, leaf.component, leaf.position not in problem.masked
    if labelled and len(unknown.uses) == 1 and (conjugate := layout.conjugate(j)):
        return _conjugate(problem, j, conjugate[1])
    unit = family.time_unit(spec)
    if unit is None:
        raise ModelError(
            f"{unknown.name} has no default prior, since its unit depends on the unknown shape. "
            "Give it a prior, or leave rate out so that the scale is the parameter.",
            code="bad_prior",
        )
    if spec.signed:
        return priors.Normal(0.0, 1.0)
    holders = None if problem.failures(None) else unknown.components
    origin = 0.0 if spec.edge else _origin(problem, leaf)
    centre, spread = problem.rows.log_times(holders, origin)
    if unit == 0 and not spec.log_time:
        return _shape(problem, unknown, leaf, centre, spread)
    far = 0.0 if spec.edge == "start" else _life_beyond(problem, leaf, centre, spread, origin) / 2
    # So wide a prior is nearly flat out to twice `far`. An unlabelled component would wander in it.
    reach = 3 * far if labelled else far
    centre, width = centre + far, float(np.sqrt(4.0 + spread**2 / 2 + reach**2))
    if spec.log_time:
        return priors.Normal(centre, width)
    replaced = (each for each in family.parameters if each.name == family.rate_replaces)
    stands_for = next(replaced) if spec.name == "rate" and family.uses_rate else spec
    offset = np.log(stands_for.typical if spec.name == stands_for.name else 1 / stands_for.typical)
    gap = 0.0
    if spec.name == family.follows_spread and (spread > 1e-6 or "shape" in family.known):
        gap = float(np.log(family.guess(1.0, spread or 1.0, family.known)[spec.name]) - offset)
    return priors.LogNormal(
        unit * centre + offset + gap / 2, float(np.hypot(unit * width, gap / 2))
    )


def coefficient_defaults(problem: Problem, predictor: Predictor) -> dict[str, priors.Prior]:
    """For its slopes and spreads that were left out.

    One standard deviation of a column may well change life by as much as all the failures vary,
    the odds of a kind tenfold, and a shape threefold.
    """
    size = 1.0
    if predictor.target.last is None:
        unknown = problem.layout.unknowns[predictor.target.column]
        spec, family = unknown.spec, problem.layout.families[unknown.uses[0][0]]
        unit = 1.0 if spec.log_time else family.time_unit(spec)
        if unit == 0:
            size = 1.0 if spec.name == family.multiplies_hazard else 1 / _WIDE
        else:
            size = abs(unit or _WIDE) * max(problem.rows.log_times()[1], 1.0)
    slopes = [predictor.design.names[k] for k in predictor.free]
    defaults = dict(zip(slopes, _of_slopes(problem, predictor, _WIDE * size), strict=True))
    if predictor.target.linear._fixes_intercept:  # another kind's, which rules out a Dirichlet
        defaults[INTERCEPT] = priors.Standardised(_WIDE)
    chosen = {
        predictor.name_of(term): prior
        for term, prior in defaults.items()
        if predictor.setting(term) is None
    }
    return chosen | {x.name: priors.Exponential(1 / size) for x in predictor.lots if not x.setting}


def _of_slopes(problem: Problem, predictor: Predictor, width: float) -> list[priors.Prior]:
    """From a fixed intercept, the slopes must also lead to the typical unit, however far off that
    lies. They are centred on the least-squares way to its usual value."""
    if not predictor.is_anchored:
        return [priors.Standardised(width)] * len(predictor.free)
    centre, spread = _usual_coordinate(problem, predictor)
    means = predictor.lever * (centre - predictor.known_part)
    return [Uncentred(max(width, spread), mean) for mean in means]


def _usual_coordinate(problem: Problem, predictor: Predictor) -> tuple[float, float]:
    """The centre and width that the typical unit's default has beside an unknown intercept."""
    if predictor.target.last is not None:
        return 0.0, 0.0
    unknown = problem.layout.unknowns[predictor.target.column]
    position, name = unknown.uses[0]
    family = problem.layout.families[position]
    if family.time_unit(unknown.spec) is not None:
        prior = default_prior(problem, unknown)
        if isinstance(prior, priors.Normal | priors.LogNormal):
            return prior.mu, prior.sigma
    guess = family.values_near(problem.typical_time, problem.rows.log_times()[1] or 1.0)
    return float(np.log(guess[name])), 0.0


def _origin(problem: Problem, leaf: Leaf) -> float:
    """The age from which a shifted family's other parameters are judged: its shift, or else a
    little before its first failure."""
    if not leaf.family.is_shifted or "shift" in leaf.family.known:
        return leaf.family.known["shift"] if leaf.family.is_shifted else 0.0
    blocks = problem.select(FAILED, [leaf.component, None])
    first = min((block.typical_times().min() for block in blocks), default=0.0)
    typical = np.exp(problem.rows.log_times([leaf.component, None])[0])
    return float(max(first - 0.2 * (typical - first), 0.0)) if typical > 1.000001 * first else 0.0


def _failures(problem: Problem, leaf: Leaf) -> float:
    """At least 1. To a cause, the failures known to be its rivals' are survivors."""
    if problem.layout.competing:
        return max(problem.failures(leaf.component) + problem.failures(None), 1)
    return max(problem.data.failures, 1)


def _censoring(problem: Problem, leaf: Leaf) -> float:
    """The log of the units per failure; 0 if a cured fraction accounts for the survivors."""
    mixtures = [node for node in problem.layout.ancestors(leaf) if not node.competing]
    if not all(mixture.always_fails for mixture in mixtures):
        return 0.0
    return float(np.log(problem.data.n / _failures(problem, leaf)))


def _life_beyond(
    problem: Problem, leaf: Leaf, centre: float, spread: float, origin: float
) -> float:
    """How far past the failures seen the typical life may lie, in log time.

    At a constant hazard it is the time on test per failure. A falling hazard spreads the failures
    over more than one unit of log time, and each e-fold more of them takes that much longer.
    """
    on_test = sum(
        b.count @ np.maximum(b.typical_times() - origin, 0)
        for b in problem.select([*FAILED, SURVIVOR])
    )
    if not (censoring := _censoring(problem, leaf)) or on_test <= 0:
        return 0.0
    at_constant_hazard = max(np.log(on_test / _failures(problem, leaf)) - centre, 0.0)
    slowing = 0.0 if leaf.position in problem.masked else max(spread - 1, 0.0) * censoring
    return float(at_constant_hazard + slowing)


def _conjugate(problem: Problem, component: int, power: float) -> priors.Prior:
    failures, total, reference = problem.exposure(component)
    shape, rate = (
        conjugate_default(failures, total) if total > 0 else conjugate_default(1, np.log(2))
    )
    if power == 1:
        return priors.Gamma(shape, rate / reference)
    if power == -2:
        return priors.SqrtInverseGamma(shape, rate * reference**2)
    return priors.PowerGamma(shape, reference * rate ** (-1 / power), power)


def _shape(
    problem: Problem, unknown: Unknown, leaf: Leaf, centre: float, spread: float
) -> priors.Prior:
    """Centred between the family's typical shape and the one that the spread of failures
    suggests."""
    family, typical = leaf.family, np.log(unknown.spec.typical)
    name, gap = unknown.spec.name, 0.0
    if spread > 1e-6 and not family.tends_to_exponential:
        gap = np.log(family.guess(np.exp(centre), spread, {})[name]) - typical
        sharpens = family.guess(1.0, 0.1, {})[name] > family.guess(1.0, 1.0, {})[name]
        if sharpens and leaf.position in problem.masked:
            # An unlabelled component is narrower than the whole. A log-normal's tail would let
            # it collapse on tied times, where the likelihood grows as a power of the shape.
            return priors.Gamma(1.5, 0.375 / np.exp(typical + max(gap, 0.0)))
    if name == family.multiplies_hazard:  # as a Lomax's: few failures may mean a small shape
        gap = -_censoring(problem, leaf)
    if not family.is_scaled:  # it may have to do a scale's work
        at = np.exp(centre), spread or 1.0
        near = family._guess_near(*at, family.known)[name]
        if near != family.guess(*at, family.known).get(name):
            gap = np.log(near) - typical
    return priors.LogNormal(typical + gap / 2, float(np.hypot(1.0, gap / 2)))
