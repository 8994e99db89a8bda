"""What a treatment or a supplier does to survival, and how much a stress accelerates a test."""

import itertools
from collections.abc import Iterator

import numpy as np

from mixzoo.answers import levels
from mixzoo.answers.conditions import Given, as_mapping, cell, conditions, in_words
from mixzoo.data.covariates import Covariates
from mixzoo.likelihood.problem import Problem
from mixzoo.phrases import listed, rounded, with_limits
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS

_MOST_CONTRASTS = 8


def _tested(problem: Problem, name: str) -> list[float | str]:
    """Its values in order, if they are few."""
    rows = levels.tested(problem, (name,))
    return [cell(rows[name], k) for k in range(rows.rows)] if rows else []


def _late_age(problem: Problem) -> float:
    """A round age by which about three quarters of the failures seen had come."""
    data = problem.data
    ages = np.fmax(data.time, data.upper)[data.event]
    late = np.quantile(ages, 0.75, weights=data.count[data.event], method="inverted_cdf")
    return float(f"{late:.2g}")


def _words(name: str, value: float | str) -> str:
    return in_words(Covariates.of({name: value}, 1))


def _of_groups(result: Result, name: str, unit: str) -> Iterator[str]:
    """Each level against the first, with the units' other covariates as they were."""
    problem = fit_of(result).problem
    (first, *others), age = _tested(problem, name), _late_age(problem)
    for other in others:
        table = result.contrast("survival", age, {name: other}, {name: first}, average=True)
        if np.isfinite(row := 100 * table[BOUNDS].to_numpy()[0]).all():
            more, row = ("more", row) if row[0] >= 0 else ("fewer", -row[[0, 2, 1]])
            yield (
                f"With {_words(name, other)} rather than {first}, {with_limits(row)} {more} units "
                f"in 100 last to {rounded(age)}{unit}, on average over the units fitted."
            )


def _acceleration(result: Result, name: str, given: Given | None) -> Iterator[str]:
    """From each stress tested to that of use, or else to the lowest."""
    problem = fit_of(result).problem
    tested, stated = _tested(problem, name), given is not None and conditions(problem, given)
    use = levels.usual(problem) | {name: tested[0]}
    if stated:
        use = as_mapping(stated)
        name = stated.find(name) or name
    loss = "absolute" if result.bayesian else None
    factors, is_faster = [], True
    for stress in (x for x in tested if x != use[name]):
        table = result.contrast("quantile", 0.1, use, {name: stress}, "ratio", loss=loss)
        if np.isfinite((row := table[BOUNDS].to_numpy()[0])[0]):
            factor = with_limits(row).replace("never", "no limit")
            factors.append(f"{factor} times that at {stress:g}")
            is_faster &= row[0] > 1
    if factors:
        term = f": the acceleration factor{'s' * (len(factors) > 1)}" if is_faster else ""
        yield f"The B10 life at {_words(name, use[name])} is {listed(factors)}{term}."


def in_plain_words(result: Result, given: Given | None, unit: str) -> Iterator[str]:
    return itertools.islice(_of_each_covariate(result, given, unit), _MOST_CONTRASTS)


def _of_each_covariate(result: Result, given: Given | None, unit: str) -> Iterator[str]:
    problem = fit_of(result).problem
    for name in problem.layout.needed if result.ok and result.data.failures else ():
        if name in problem.layout.stresses and levels.is_set_at_levels(problem, name):
            yield from _acceleration(result, name, given)
        elif _tested(problem, name):
            yield from _of_groups(result, name, unit)
