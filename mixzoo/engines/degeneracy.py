"""Name the ways in which a likelihood can have no maximum."""

import itertools
from typing import NamedTuple

import numpy as np

from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Subdistribution
from mixzoo.families import Family
from mixzoo.likelihood.attribution import failures_by_family
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import FAILURE
from mixzoo.model.tree import Leaf
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.newton import OptimiserResults

NARROW = 0.03
"""A spike's quartiles differ by less than this share, as for a Weibull shape above 52."""
FEW = 10
"""And it spans fewer distinct failure times than this."""
_TOUCHING = 1e-6
_CLEARLY = 1.64
"""Standard errors."""
_STEEP = 3.0
"""An undetermined slope has run off if one standard deviation of its column does so much."""
_SUDDEN, _HANDFUL = 0.08, 5.0
"""A cause with quartiles so close, as for a Weibull shape above 20, needs more failures."""


@quiet
def _spiked_families(problem: Problem, population: Population, interior: np.ndarray) -> np.ndarray:
    """Points by families."""
    result = np.zeros((len(population), len(problem.layout.leaves)), bool)
    for leaf in problem.layout.root.failing_leaves:
        if not leaf.unknowns:
            continue
        first, lower, upper, last = leaf.within(population).quantile([0.01, 0.25, 0.75, 0.99]).T
        blocks = problem.select([FAILURE], [leaf.component, None])
        spanned = sum(
            np.searchsorted(b.time, last) - np.searchsorted(b.time, first) for b in blocks
        )
        width = np.log(upper / lower)
        # A maximum that labelled failures hold in place is real, however narrow.
        masked = leaf.position in problem.masked and problem.own_failures(leaf) < 2
        chance = masked & (width < min(NARROW, (problem.rows.log_times()[1] or 1.0) / 5))
        result[:, leaf.position] = (spanned < FEW) & (chance | (~interior & (width < NARROW / 3)))
    return result


def _unbounded_at_shift(problem: Problem, leaf: Leaf, values: np.ndarray) -> np.ndarray:
    """By row of values: whether an unknown shift has run up to a failure, whose density then
    grows without limit."""
    result = np.zeros(len(values), bool)
    for i in leaf.unknowns if leaf.family.is_shifted else ():
        if problem.layout.unknowns[i].spec.edge:
            for block in problem.select([FAILURE], [leaf.component, None]):
                following = np.append(block.time, np.inf)[np.searchsorted(block.time, values[:, i])]
                result |= following - values[:, i] < _TOUCHING * np.ptp(problem.data.time)
    return result


def spikes(problem: Problem, found: OptimiserResults) -> np.ndarray:
    """Which climbs ended with a family collapsed on one time or on a chance cluster, or with its
    shift on a failure."""
    values = problem.density.values(found.point)
    population = problem.layout.population(values)
    spiked = _spiked_families(problem, population, found.interior).sum(axis=1) > 0
    for leaf in problem.layout.leaves:
        spiked |= ~found.interior & _unbounded_at_shift(problem, leaf, values)
    return spiked


def collapsed(problem: Problem, values: np.ndarray) -> np.ndarray:
    """Which rows of values have a component collapsed on a chance cluster."""
    population = problem.layout.population(values)
    return _spiked_families(problem, population, np.ones(len(values), bool)).sum(axis=1) > 0


class Explanation(NamedTuple):
    """Why a climb found no maximum."""

    phrases: list[str]
    """One for each cause."""
    shift_is_pinned: bool
    """One cause is a shift that has run up to a failure."""
    hazard_falls: bool = False
    """One is that the data's hazard falls, and the family's cannot."""
    is_a_guess: bool = False
    """No cause was found, but for parameters that seem undetermined."""
    merely_stopped: bool = False


@quiet
def explain(
    problem: Problem,
    values: np.ndarray,
    undetermined: np.ndarray,
    interior: bool,
    or_guess: bool = True,
) -> Explanation:
    """Of the climb that ended at these values. Without ``or_guess``, it may find no cause."""
    layout, population = problem.layout, problem.layout.population(values)
    spiked = _spiked_families(problem, population, np.array([interior]))[0]
    causes, covered = _runaway_slopes(problem, values, undetermined)
    shift_is_pinned = hazard_falls = False
    for leaf in layout.leaves:
        own = leaf.within(population)
        if not interior and _unbounded_at_shift(problem, leaf, values[None])[0]:
            cause = "has its shift pinned on a failure time, where the likelihood is unbounded"
            shift_is_pinned = True
        elif spiked[leaf.position]:
            cause = (
                f"collapses into a spike at {own.quantile(0.5).item():.4g}, on one time or on tied "
                "times, where the likelihood is unbounded"
            )
        elif _units_at_risk(problem, population, leaf) < 1e-2 and leaf.weight not in covered:
            cause = "has a weight that runs to 0"
        elif not undetermined[list(leaf.unknowns)].any() or not (
            cause := _pinned(problem, leaf, values)
            or faded(problem, values, leaf)
            or _exponential(leaf.family, own)
        ):
            continue
        elif _exponential(leaf.family, own) == cause and _falls(problem, population):
            cause += ", because the data's hazard falls with age and its own cannot"
            hazard_falls = True
        causes.append(f"component {leaf.path!r} {cause}")
        covered |= {*leaf.unknowns, *layout.weights}
    names = [name for name, i in layout.columns.items() if undetermined[i] and i not in covered]
    is_a_guess = not causes
    if names or (or_guess and not causes):
        why = ", as when two components coincide or one is not needed" * (len(layout.leaves) > 1)
        causes.append(f"the data do not determine {', '.join(names or layout.columns)}{why}")
    return Explanation(causes, shift_is_pinned, hazard_falls, is_a_guess)


def _runaway_slopes(
    problem: Problem, values: np.ndarray, undetermined: np.ndarray
) -> tuple[list[str], set[int]]:
    """A phrase for each formula whose effect grows without end, and the columns that explains."""
    causes, covered = [], set[int]()
    for each in problem.layout.predictors:
        steep = undetermined[each.slopes] & (np.abs(values[each.slopes]) * each.sizes > _STEEP)
        if not (names := ", ".join(itertools.compress(each.design.names, steep))):
            continue
        covered |= set(each.columns)
        if each.target.last is None:
            causes.append(f"the effect of {names} on {each.target.name} runs to infinity")
        else:
            causes.append(f"there is separation in the weights, which run to 0 or 1 with {names}")
            covered |= set(problem.layout.simplex_of(each.target.column).columns)
    return list(dict.fromkeys(causes)), covered


def _units_at_risk(problem: Problem, population: Population, leaf: Leaf) -> float:
    return (
        problem.data.n * np.exp(Subdistribution.of(population.law, leaf.address).log_share).item()
    )


def _pinned(problem: Problem, leaf: Leaf, values: np.ndarray) -> str:
    blocks = problem.rows.blocks
    rows = [b for b in blocks if leaf.is_cause or b.component in (leaf.component, None)]
    times = np.concatenate([[], *(block.time for block in rows)])
    for i in leaf.unknowns:
        spec = problem.layout.unknowns[i].spec
        if spec.edge == "start" and values[i] < 1e-4 * problem.typical_time:
            return "has a shift that runs to 0, so it needs none"
        if spec.edge and (np.abs(times / values[i] ** spec.unit - 1) < 1e-4).any():
            end, time = ("limit", "largest") if spec.edge == "end" else ("shift", "smallest")
            return f"has its {end} pinned on its {time} time, {values[i] ** spec.unit:.6g}"
    return ""


def faded(problem: Problem, values: np.ndarray, leaf: Leaf) -> str:
    """A phrase if units face the family but it has none of the failures; else nothing."""
    if problem.own_failures(leaf):
        return ""
    population = problem.layout.population(values)
    units = _units_at_risk(problem, population, leaf)
    last = np.fmax(problem.data.time, problem.data.upper).max()
    if units >= 1e-2 > units * leaf.within(population).cdf(last).item():
        like = "a cause that never strikes" if leaf.is_cause else "mz.Cured()"
        return f"accounts for no failure, so its life runs to infinity, as for {like}"
    return ""


@quiet
def sudden_causes(problem: Problem, values: np.ndarray) -> list[str]:
    """A sentence for each cause that was fitted to the last few failures and nothing else.

    A hazard that leaps just before the last failure raises the likelihood whatever the truth, and
    then decides every answer about later ages.
    """
    layout, found = problem.layout, []
    for leaf in layout.root.failing_leaves:
        competes = any(node.competing for node in layout.ancestors(leaf))
        if not competes or leaf.position not in problem.masked or problem.own_failures(leaf) > 1:
            continue
        lower, median, upper = leaf.within(layout.population(values)).quantile([0.25, 0.5, 0.75])[0]
        if len(leaf.unknowns) < 2 or not np.log(upper / lower) < _SUDDEN:
            continue
        if (failures := failures_by_family(problem, values)[leaf.position]) < _HANDFUL:
            found.append(
                f"Cause {leaf.path!r} is all but a spike at {median:.4g}, with about "
                f"{failures:.0f} of the failures, so it may be chance and its shape means nothing."
            )
    return found


def _exponential(family: Family, own: Population) -> str:
    early, late = own.hazard(own.quantile([0.1, 0.9]))[0]
    if family.tends_to_exponential and abs(late / early - 1) < 1e-2:
        return f"drifts to its exponential limit, with mean life {1 / early:.6g}"
    return ""


def _falls(problem: Problem, population: Population) -> bool:
    """Whether one law at its exponential limit has clearly too many of its failures early.

    It is the score test of a hazard that is linear in age.
    """
    data = problem.data
    if len(problem.layout.leaves) > 1 or problem.right_truncated:
        return False
    own = population.of(data._covariates)
    start, end = (
        -own.log_sf(x)[0] for x in (data.entry, np.fmax(data.time, (data.time + data.upper) / 2))
    )
    due, first, second = (data.count @ (end**k - start**k) / k for k in (1, 2, 3))
    score = (data.count * data.event) @ end - first * data.failures / due
    return bool(score < -_CLEARLY * np.sqrt(second - first**2 / due))
