"""Whether the model suits the data, as far as they can tell."""

import numpy as np

from mixzoo.checks.goodness import goodness_of_fit, on_data
from mixzoo.checks.replicas import size_of
from mixzoo.doubts import Doubt
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.problem import Problem

_REJECTED, _SUSPECT = 0.01, 0.05
_SMALL, _LARGEST = 5_000, 50_000
"""Sizes of data, in failures and rows: tested in full, and tested at all."""
_FEW_FAILURES = 10


def too_few_to_test(problem: Problem) -> list[Doubt]:
    """A posterior's intervals hold with few failures, but only if the model does."""
    failures = problem.data.failures
    if failures >= _FEW_FAILURES:
        return []
    reason = (
        f"There are few failures ({failures}), too few to test the model, which with the priors "
        "decides much. Compare the answers under another family."
    )
    return [Doubt(reason, code="few_failures")]


def _remedy(problem: Problem) -> str:
    data, formulas = problem.data, ", other formulas" * bool(problem.layout.predictors)
    remedy = f"Try other families{formulas} or more components, and look at the probability plot."
    timed = data.event & np.isnan(data.upper)
    if 2 * len(np.unique(data.time[timed])) < data.count[timed].sum():
        remedy += " If the tied times are inspections, give each failure as an interval."
    return remedy


def suitability(problem: Problem, typical: np.ndarray, seed: int) -> list[Doubt]:
    """Goodness of fit, at a cost that stays within seconds however large the data are."""
    size, sample = size_of(problem.data), ""
    if size > _LARGEST:
        count = np.random.default_rng(seed).binomial(problem.data.count, _LARGEST / size)
        problem = on_data(problem, problem.data._with(count=count).take(count > 0))
        sample = f", on a random {problem.data.n:,} of the units"
    for simulations in (199,) if size <= _SMALL else (19, 99):
        try:
            outcome = goodness_of_fit(problem, typical, simulations, np.random.default_rng(seed))
        except (DataError, ModelError) as error:  # the fit stands, though it cannot be checked
            return [Doubt("The model could not be tested. ", error.message, code="not_tested")]
        if outcome.p_value > 0.2:
            break
    test, remedy = f"goodness of fit p = {outcome.p_value:.2g}{sample}", _remedy(problem)
    if outcome.p_value <= _REJECTED:
        found = Doubt(f"The model fits these data poorly ({test}).", code="poor_fit", advice=remedy)
    elif outcome.p_value <= _SUSPECT:
        found = Doubt(
            f"The model may not suit these data ({test}).", code="doubtful_fit", advice=remedy
        )
    else:
        found = Doubt(f"The data show no departure from the model ({test}).", code="no_departure")
    return [found, *outcome.doubts]
