"""Whether units that entered service at different times fail alike, as a model assumes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixzoo.checks.advice import with_term
from mixzoo.checks.residuals import residuals
from mixzoo.checks.tally import in_order, p_of_differences, p_of_step, stand_out, tally
from mixzoo.data.covariates import COHORT
from mixzoo.doubts import Message
from mixzoo.likelihood.problem import Problem
from mixzoo.phrases import rounded

_SLIGHT = 1.15
"""A ratio of hazards."""
_MOST_LEVELS = 100


class Cohorts(NamedTuple):
    p_value: float
    departure: str
    """The clearest, in words."""
    is_slight: bool
    advice: Message


def span_in_words(names: Sequence[str], start: int, stop: int) -> str:
    """A run of these values, which are in order."""
    if stop - start == 1:
        return f"of {names[start]}"
    if stop == len(names):
        return f"from {names[start]} on"
    return f"from {names[start]} to {names[stop - 1]}"


def how_often(ratio: float) -> str:
    if not 0 < ratio < np.inf:
        return "have none of the failures" if ratio == 0 else "have all of the failures"
    digits = 3 if 1 / _SLIGHT < ratio < _SLIGHT else 2
    return f"fail {rounded(float(f'{ratio:.{digits}g}'))} times as often as the others"


def by_cohort(problem: Problem, values: np.ndarray) -> Cohorts | None:
    """Log-rank tests of any difference and of a change. None if there are no cohorts to compare, or
    if the model allows for them."""
    data, layout = problem.data, problem.layout
    name = data._covariates.find(COHORT)
    if name is None or name in data._covariates.only(layout.covariates).columns:
        return None
    data = data.take((data.count > 0) & ~data._covariates[name].missing())
    column = data._covariates[name]
    order = column.values if isinstance(column.values, np.ndarray) else column.values.codes
    if not data.failures or not np.ptp(order):
        return None
    groups = in_order(order)
    counts = tally(residuals(data, layout.population(values)), groups)
    p_value = min(2 * min(p_of_step(counts), p_of_differences(counts)), 1.0)
    run, ratio = stand_out(counts)
    firsts = column.values[np.unique(groups, return_index=True)[1]]
    names = [f"{x:.8g}" if column.is_numeric else repr(x) for x in firsts]
    which = span_in_words(names, run.start, run.stop)
    which = (
        f"Shipments {which}"
        if run.stop > run.start + 1
        else f"Units of shipment {names[run.start]}"
    )
    departure = (
        f"{which} {how_often(ratio)} of their age: {run.observed:,.0f} failures where "
        f"{rounded(run.expected)} were due"
    )
    is_continuous = column.is_numeric and len(names) > _MOST_LEVELS
    advice = Message(
        "One law for all of them misleads a forecast. Let them differ: ",
        with_term(layout, name if is_continuous else f"(1|{name})"),
        ".",
    )
    return Cohorts(p_value, departure, 1 / _SLIGHT < ratio < _SLIGHT, advice)
