"""When a point fit's intervals cover less often than they say. docs/coverage.md measures it."""

import numpy as np

from mixzoo.answers.intervals.region import Maximum, ProfileRegion
from mixzoo.checks.bearing import Subject
from mixzoo.doubts import Doubt, Remedy
from mixzoo.engines.optimise import CLEARLY_BETTER, rival_note
from mixzoo.likelihood.attribution import failures_by_family
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Leaf, Node
from mixzoo.numerics.backend import quiet

FAILURES_PER_UNKNOWN = 7.5
"""With fewer, a Weibull's 95% likelihood-ratio intervals miss about 8% of the time or more."""
WEAK = np.log(20.0)
"""A parameter is hardly pinned if its 95% limits, or a weight's odds, differ by this factor."""
_ROUNDING = 1e-10
_SHORT = 0.25
"""A Wald limit may fall short of the profile's by this share of the way."""


def few_failures(
    problem: Problem, values: np.ndarray, node: Node, subject: Subject | None = None
) -> list[Doubt]:
    """A doubt if any family of this node has too few failures for large-sample theory, unless the
    ``subject`` hardly rests on those."""
    failures, several = failures_by_family(problem, values), len(problem.layout.leaves) > 1
    short = [
        leaf
        for leaf in node.failing_leaves
        if failures[leaf.position] < FAILURES_PER_UNKNOWN * _unknowns_of(problem, leaf)
    ]
    if not short or (subject and not subject.rests_on(short)):
        return []
    counts = (
        "about " * (leaf.position in problem.masked)
        + f"{failures[leaf.position]:.0f}"
        + f" of {leaf.noun} {leaf.path!r}" * several
        for leaf in short
    )
    return [
        Doubt(
            f"There are few failures ({' and '.join(counts)}), so a point fit's intervals miss "
            "more often than they say. Use ",
            Remedy(method="nuts"),
            ", or fix a shape that you know.",
            code="few_failures",
        )
    ]


def _unknowns_of(problem: Problem, leaf: Leaf) -> int:
    own = (x for x in problem.layout.predictors if x.target.column in leaf.unknowns)
    return max(len(leaf.unknowns) + sum(len(x.free) - x.is_anchored for x in own), 1)


def rival_maximum(maximum: Maximum, what: str) -> list[Doubt]:
    _, gaps, interior = maximum.others
    gap = gaps[interior].min(initial=np.inf)
    return [rival_note(gap, what)] if gap < CLEARLY_BETTER else []


@quiet
def weakly_identified(region: ProfileRegion, what: str) -> list[Doubt]:
    """A doubt that names each parameter whose interval is open or very wide."""
    layout, weak = region.problem.layout, []
    for name, column in layout.columns.items():
        limits = np.array(region.parameter_limits(column))
        if not np.diff(layout.unbounded(column, limits)) < WEAK:
            weak.append(f"{name} ({limits[0]:.3g} to {limits[1]:.3g})")
    if not weak:
        return []
    return [
        Doubt(
            f"The {what} hardly pins {', '.join(weak)}, so estimates that rest on "
            f"{'them' if len(weak) > 1 else 'it'} mean little, and even these 95% limits may be "
            "too narrow. Fit a simpler model, fix a parameter, or give priors that state what you "
            "know.",
            code="weakly_identified",
        )
    ]


@quiet
def _falls_short(estimate: np.ndarray, limits: np.ndarray, profile: np.ndarray) -> bool:
    """Whether limits leave out much of the profile's. All are on a scale that has no bounds."""
    reach = (1 - _SHORT) * np.abs(profile - estimate) - _ROUNDING
    return bool((np.abs(limits - estimate) < reach).any())


def narrow_draws(estimate: np.ndarray, limits: np.ndarray, profile: np.ndarray) -> list[Doubt]:
    """Of draws from the normal approximation, whose quantiles are these ``limits``."""
    if not _falls_short(estimate, limits, profile):
        return []
    text = "The likelihood is lopsided, so draws from its normal approximation are too narrow. Use "
    return [Doubt(text, Remedy(method="nuts"), ".", code="lopsided")]


def lopsided(estimate: np.ndarray, wald: np.ndarray, profile: np.ndarray, what: str) -> list[Doubt]:
    if not _falls_short(estimate, wald, profile):
        return []
    return [
        Doubt(
            f"These are Wald intervals, which are symmetric on a log scale, but the {what} is "
            "lopsided and they are too narrow. Use ",
            Remedy(method="mle"),
            " with its likelihood-ratio intervals, or ",
            Remedy(method="nuts"),
            ".",
            code="lopsided",
        )
    ]
