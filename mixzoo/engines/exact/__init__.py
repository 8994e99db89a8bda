"""The exact posterior of labelled failures and survivors of unknown kind at one time.

Given the allocation of the m survivors, ``k_1 + ... + k_K = m``, the components are independent
and the weights are Dirichlet. The chance of an allocation is a product of one factor per component.
Competing causes need no allocation: if all are known, each has a posterior of its own.
"""

import numpy as np

from mixzoo.doubts import Doubt, Remedy
from mixzoo.engines.exact.allocation import ClosedForm, Part
from mixzoo.engines.exact.gamma import gamma_part
from mixzoo.engines.exact.grid import settled_grids
from mixzoo.engines.exact.independent import Form, Independent
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.inference import Options, Outcome
from mixzoo.errors import ModelError
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import SURVIVOR, Block
from mixzoo.numerics.backend import quiet

MAX_SURVIVORS_OF_TWO = 10_000_000
MAX_SURVIVORS_OF_MORE = 50_000


def _unlabelled_survivors(problem: Problem) -> list[Block]:
    return [] if problem.layout.competing else problem.select([SURVIVOR], [None])


def objection(problem: Problem) -> str | None:
    """Why the exact method does not apply, if it does not."""
    layout = problem.layout
    if layout.predictors:
        return "it takes no covariates"
    if layout.nested:
        return "it takes families as components, and not nested models"
    if failures := problem.failures(None):
        return f"every failure must be labelled, and {failures:,.0f} are not"
    if problem.terms.rule:
        return "a cause that strikes within an interval ties the causes together"
    if problem.right_truncated and (layout.competing or layout.kinds > 1):
        return "right truncation ties the components together"
    if problem.truncated and layout.kinds > 1:
        return "it cannot take units that entered late (left truncation)"
    for block in _unlabelled_survivors(problem):
        if len(block.time) > 1:
            return (
                f"survivors of unknown kind must share one censoring time, not {len(block.time):,}"
            )
        most = MAX_SURVIVORS_OF_TWO if layout.kinds == 2 else MAX_SURVIVORS_OF_MORE
        if block.count[0] > most:
            return (
                f"with {layout.kinds} components it takes {most:,} survivors of unknown kind at "
                "most"
            )
    for unknown in layout.unknowns:
        if len(set(unknown.components)) > 1:
            return f"the components must be independent, and they share {unknown.name!r}"
    for j, label in enumerate(layout.labels):
        if len(layout.own(j)) > 2:
            return f"a component may have two unknowns at most, and {label!r} has more"
    return None


@quiet
def exact(problem: Problem, options: Options) -> Outcome:
    """In closed form for conjugate components, and by quadrature for the others."""
    if reason := objection(problem):
        raise ModelError(
            f"The exact method does not apply: {reason}. Use ",
            Remedy(method="nuts"),
            ".",
            code="method_does_not_apply",
        )
    layout, unlabelled = problem.layout, _unlabelled_survivors(problem)
    survivors, time = (
        (int(unlabelled[0].count[0]), float(unlabelled[0].time[0])) if unlabelled else (0, None)
    )

    def combined(parts: list[Part]) -> Form:
        if layout.competing:
            return Independent(layout, parts)
        prior = layout.simplexes[0].alphas
        alphas = list(np.add(prior, problem.labelled)) if prior else None
        return ClosedForm(layout, parts, alphas, survivors)

    gammas = [gamma_part(problem, j, time) for j in range(len(layout.components))]
    form = settled_grids(problem, gammas, time, survivors, combined)
    by_grid = [layout.labels[j] for j, part in enumerate(gammas) if not part and layout.own(j)]
    outcome = Outcome(ExactPosterior(form, options))
    if not by_grid:
        return outcome
    text = f"Integrated numerically for {', '.join(map(repr, by_grid))}."
    return outcome._replace(notes=(Doubt(text, code="integrated_numerically"),))
