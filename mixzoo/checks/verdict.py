"""Whether a fit's numbers can be trusted, and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mixzoo.checks.goodness import goodness_of_fit, on_data
from mixzoo.checks.replicas import size_of
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.problem import Problem

Level = Literal["trusted", "caution", "untrusted"]

_HEADLINES: dict[Level, str] = {  # from the best to the worst
    "trusted": "These numbers can be trusted within their intervals.",
    "caution": "Use these numbers with care.",
    "untrusted": "Do not rely on these numbers.",
}
_REJECTED, _SUSPECT = 0.01, 0.05
_SMALL, _LARGEST = 5_000, 50_000
"""Sizes of data, in failures and rows: tested in full, and tested at all."""
_FEW_FAILURES = 10


@dataclass(frozen=True)
class Verdict:
    """``level`` is "trusted", "caution" or "untrusted". ``reasons`` are the doubts, gravest first,
    each with what to do; for a trusted fit, they are what was checked."""

    level: Level
    reasons: list[str]

    @property
    def headline(self) -> str:
        return _HEADLINES[self.level]

    def __str__(self) -> str:
        lines = [f"Verdict: {self.level}. {self.headline}"]
        return "\n".join(lines + [f"- {reason}" for reason in self.reasons])

    __repr__ = __str__


class Finding(NamedTuple):
    """The outcome of one check."""

    level: Level
    reason: str


def verdict_of(findings: Sequence[Finding]) -> Verdict:
    """The worst finding sets the level."""
    order = list(_HEADLINES)
    ranked = sorted(findings, key=lambda finding: -order.index(finding.level))
    level = ranked[0].level
    return Verdict(level, [f.reason for f in ranked if level == "trusted" or f.level != "trusted"])


def few_failures_in_all(problem: Problem) -> list[Finding]:
    """A posterior's intervals hold with few failures, but only if the model does."""
    failures = problem.data.failures
    if failures >= _FEW_FAILURES:
        return []
    reason = (
        f"There are few failures ({failures}), too few to test the model, which with the priors "
        "decides much. Compare the answers under another family."
    )
    return [Finding("caution", reason)]


def _remedy(problem: Problem) -> str:
    data, formulas = problem.data, ", other formulas" * bool(problem.layout.predictors)
    remedy = f"Try other families{formulas} or more components, and look at the probability plot."
    timed = data.event & np.isnan(data.upper)
    if 2 * len(np.unique(data.time[timed])) < data.count[timed].sum():
        remedy += " If the tied times are inspections, give each failure as an interval."
    return remedy


def suitability(problem: Problem, typical: np.ndarray, seed: int) -> list[Finding]:
    """Goodness of fit, at a cost that stays within seconds however large the data are."""
    size, sample = size_of(problem.data), ""
    if size > _LARGEST:
        count = np.random.default_rng(seed).binomial(problem.data.count, _LARGEST / size)
        problem = on_data(problem, problem.data._with(count=count).take(count > 0))
        sample = f", on a random {problem.data.n:,} of the units"
    for simulations in (199,) if size <= _SMALL else (19, 99):
        try:
            goodness_test = goodness_of_fit(
                problem, typical, simulations, np.random.default_rng(seed)
            )
        except (DataError, ModelError) as error:  # the fit stands, though it cannot be checked
            return [Finding("caution", f"The model could not be tested. {error}")]
        if goodness_test.p_value > 0.2:
            break
    test, remedy = f"goodness of fit p = {goodness_test.p_value:.2g}{sample}", _remedy(problem)
    if goodness_test.p_value <= _REJECTED:
        found = Finding("untrusted", f"The model fits these data poorly ({test}). {remedy}")
    elif goodness_test.p_value <= _SUSPECT:
        found = Finding("caution", f"The model may not suit these data ({test}). {remedy}")
    else:
        found = Finding("trusted", f"The data show no departure from the model ({test}).")
    return [found, *(Finding("caution", doubt) for doubt in goodness_test.doubts)]
