"""Which predictive expectations of a life exist: each family's tails, combined up the tree."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from math import inf

import numpy as np

from mixzoo.bayes.existence import as_far_as_known, opened, parameter_tails
from mixzoo.bayes.vouching import is_users
from mixzoo.distributions.compound import CompetingRisks
from mixzoo.distributions.law import Law, Single
from mixzoo.families import Family
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Leaf, Node
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.tails import ALWAYS, NEVER, NOT_KNOWN, Limit, Tails, sharp

_POWER_LAW = 1e3
"""A tail of a lesser index has no exponential moments, however its formula overflows."""


def _heaviest(parts: Sequence[Tails]) -> Tails:
    return Tails.of(np.min([part[:3] for part in parts], axis=0))


def _of_the_minimum(parts: Sequence[Tails], independent: bool) -> Tails:
    """The first of several lives is short if any is, and long only if all are."""

    def together(limits: list[Limit]) -> Limit:
        sure, never = zip(*limits, strict=True)
        if independent or len(limits) == 1:
            return Limit(sum(sure), sum(never))
        return Limit(max(sure), inf if any(never) else 0.0)

    high, growth = together([p.high for p in parts]), together([p.growth for p in parts])
    return Tails(_heaviest(parts).low, high, growth)


def _combined(problem: Problem, node: Node, of_leaf: Callable[[Leaf], Tails]) -> Tails:
    if isinstance(node, Leaf):
        return of_leaf(node)
    if not (node.competing and node.fails):
        return _heaviest([_combined(problem, child, of_leaf) for child in node.children])
    parts = [_combined(problem, child, of_leaf) for child in node.children if child.fails]
    return _of_the_minimum(parts, independent=not node.address and problem.factorises)


def _extreme_laws(
    problem: Problem, leaf: Leaf, typical: np.ndarray, reach: float = 1e6
) -> Iterator[Single]:
    """The family with its unknown shapes at the far ends of what their priors allow, from
    ``1 / reach`` to ``reach``."""
    layout = problem.layout
    if not leaf.fails:
        yield Single(leaf.family.formulas, {})
        return
    specs = {i: layout.unknowns[i].spec for i in leaf.unknowns}
    shapes = [i for i, spec in specs.items() if spec.unit == 0 and not spec.log_time]
    ends = []
    for i in shapes:
        lower, upper = problem.ranges[i]
        least = -reach if specs[i].signed else 1 / reach
        ends.append(
            (
                least if lower is None else max(lower, least),
                reach if upper is None else min(upper, reach),
            )
        )
    for corner in itertools.product(*ends):
        values = dict(enumerate(typical)) | dict(zip(shapes, corner, strict=True))
        law = layout.single(Numbers, leaf, values)
        if leaf.family.uses_rate:  # an extreme shape would make its scale 0 or inf
            usual = layout.single(Numbers, leaf, list(typical)).values
            name = str(leaf.family.rate_replaces)
            law = Single(law.family, {**law.values, name: usual[name]})
        yield law


@quiet
def _index(law: Law, upper: bool) -> float:
    index = float(np.min(law.tail_index(upper)))
    return index if index > 1e-3 else 0.0


@quiet
def _last_hazard(law: Law) -> float:
    """The limit of the cumulative hazard over time, which bounds the exponential moments."""
    near, far = (float(np.min(-law.log_sf(Numbers, x) / x)) for x in (1e100, 1e120))
    return inf if far > 1.001 * near or np.isinf(far) else far if far > 0.999 * near else 0.0


def fixed_life_tails(law: Law, before: int = 1, after: int = 1) -> Tails:
    """The tails of a lifetime with known parameters.

    For an order statistic, ``before`` units must all fail early for it to be small, and ``after``
    units must all last for it to be large.
    """
    if law.parts:
        parts = [fixed_life_tails(part, before, after) for part in law.parts]
        return _of_the_minimum(parts, True) if isinstance(law, CompetingRisks) else _heaviest(parts)
    if law.log_dead() is not None:
        return Tails(NEVER, ALWAYS, ALWAYS)
    low, high = _index(law, upper=False), _index(law, upper=True)
    hazard = 0.0 if high < _POWER_LAW else _last_hazard(law)
    return Tails(sharp(low * before), sharp(high * after), sharp(hazard * after))


def _has_plain_scale(family: Family) -> bool:
    """Whether the units say how life grows with each parameter. Of a user's family, that is sure
    only where one parameter alone rescales time."""
    timed = [x for x in family.parameters if (x.unit or x.log_time) and x.default != 0]
    return not is_users(family) or (family.is_scaled and len(timed) == 1)


def _scale_tails(problem: Problem, leaf: Leaf, tails: Sequence[Tails]) -> Tails:
    family, found = leaf.family, [Tails(ALWAYS, ALWAYS, ALWAYS)]
    if leaf.unknowns and not _has_plain_scale(family):
        start, end = leaf.support()
        low, high = (ALWAYS if bounded else NOT_KNOWN for bounded in (start > 0, end < inf))
        return Tails(low, high, high)
    for i in leaf.unknowns:
        spec, (low, high, growth, _) = problem.layout.unknowns[i].spec, tails[i]
        unit = family.time_unit(spec)
        if spec.log_time or unit is None or (unit and problem.layout.unknowns[i].linear):
            found.append(Tails(NOT_KNOWN, NOT_KNOWN, NEVER))
        elif unit and spec.edge != "start":
            short, long = (low, high) if unit > 0 else (high, low)
            if family.tends_to_exponential and unit < 0 and not family.rate_replaces:
                long = opened(long)  # such a life grows only as the log of 1 / rate
            orders = np.multiply(abs(unit), [short, long])
            found.append(Tails.of([*orders, growth if unit > 0 else NEVER]))
    return _heaviest(found)


@quiet
def scale_tails(problem: Problem, nodes: Sequence[Node]) -> Tails:
    """The tails that the posterior of scales and rates gives to anything proportional to a life."""
    tails = parameter_tails(problem)
    return _heaviest(
        [_combined(problem, n, lambda leaf: _scale_tails(problem, leaf, tails)) for n in nodes]
    )


@quiet
def life_tails(
    problem: Problem, typical: np.ndarray, node: Node, before: int = 1, after: int = 1
) -> Tails:
    """The posterior predictive tails of a lifetime from this node."""
    tails = parameter_tails(problem)

    def of_leaf(leaf: Leaf) -> Tails:
        laws = _extreme_laws(problem, leaf, typical)
        given = _heaviest([fixed_life_tails(law, before, after) for law in laws])
        if not leaf.fails:  # its life is infinite whatever else is known
            return given
        scales = _scale_tails(problem, leaf, tails)
        if leaf.support()[0] > 0:
            scales = scales._replace(low=ALWAYS if given.low == ALWAYS else opened(scales.low))
        return as_far_as_known(problem, _heaviest([given, scales]))

    return _combined(problem, node, of_leaf)


def may_lack_mean(problem: Problem, typical: np.ndarray, node: Node) -> bool:
    """Whether an unknown shape sets the power of a tail, as a Lomax's does and a Weibull's not."""

    def least_index(node: Node) -> float:
        if isinstance(node, Leaf):
            return min(_index(law, True) for law in _extreme_laws(problem, node, typical, 2.0))
        indices = [least_index(child) for child in node.children]
        return sum(indices) if node.competing else min(indices)

    return least_index(node) <= 1


@quiet
def may_never_reach(problem: Problem, typical: np.ndarray, node: Node) -> float:
    """The least fraction that fails by any set time, over all shapes that the priors allow.

    A quantile beyond it grows so fast with the shape that it has no posterior mean.
    """
    if isinstance(node, Leaf):
        laws = _extreme_laws(problem, node, typical)
        reached = [float(-np.expm1(law.log_sf(Numbers, 1e100))) for law in laws]
        return min((x for x in reached if x >= 0), default=1.0)  # it may be no law at some
    each = np.array([may_never_reach(problem, typical, child) for child in node.children])
    if node.competing:
        return float(1 - np.prod(1 - each))
    weights = problem.layout.fixed_weights()[[child.weight or 0 for child in node.children]]
    return float(each.min() if np.isnan(weights).any() else weights @ each)
