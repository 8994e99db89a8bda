"""Columns that no candidate used, but that clearly go with life, by log-rank tests."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.checks.advice import formula_on, life_formula, quoted
from mixzoo.checks.alternatives import tried
from mixzoo.checks.residuals import residuals
from mixzoo.checks.tally import in_order, p_of_differences, p_of_trend, tally
from mixzoo.data.covariates import COHORT, Column
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints
from mixzoo.data.reading.names import words_of
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.families import Family, LogNormal, Weibull
from mixzoo.formulas.grammar import with_fixed_lots
from mixzoo.formulas.linear import Linear
from mixzoo.likelihood.problem import Problem
from mixzoo.model.mixture import as_model
from mixzoo.numerics.backend import quiet

_CLEARLY = 0.01
"""The chance that any column of a file is named by mistake."""
_FEW_LEVELS, _MOST_MISSING, _RESTATES = 8, 0.2, 0.995
_LOTS = {"lot", "batch", "charge", "heat", "wafer", "litter", "reel"}
_POWER_LAW = {"volt", "volts", "voltage", "kilovolts", "kv", "stress", "load", "pressure", "mpa"}


class Association(NamedTuple):
    column: str
    p_value: float
    term: str
    """As a formula would have it."""
    gaps: bool
    """Some rows have no value."""


def _numerical_term(name: str, values: np.ndarray) -> str:
    words = set(words_of(name))
    in_celsius = "celsius" in words or re.search(r"℃|° ?c\b", name, re.IGNORECASE)
    if in_celsius or (words & {"c", "degc"} and words & {"temp", "temperature", "deg", "degc"}):
        return f"arrhenius({quoted(name)})"
    return f"log({quoted(name)})" if words & _POWER_LAW and values.min() > 0 else quoted(name)


def _restates_the_age(values: np.ndarray, ages: np.ndarray) -> bool:
    """As the age in another unit does, or the number of a row in a sorted file."""
    if len(np.unique(values)) <= _FEW_LEVELS or not np.ptp(ages):
        return False
    return abs(pd.Series(values).rank().corr(pd.Series(ages).rank())) > _RESTATES


def _tests(
    name: str, column: Column, data: LifeData, residual: LifeData
) -> list[tuple[float, str]]:
    """Each way to read the column: its p-value and its term."""
    is_lot, found = bool(set(words_of(name)) & _LOTS), []
    if hints.is_note(name) or (hints.is_identifier(name) and not is_lot) or column.fault:
        return []
    if isinstance(values := column.values, np.ndarray):
        if _restates_the_age(values[data.event], data.time[data.event]):
            return []
        if not is_lot:
            p_value = p_of_trend(tally(residual, in_order(values)))
            found.append((p_value, _numerical_term(name, values)))
        codes = np.unique(values, return_inverse=True)[1]
    else:
        codes = values.codes
    levels = len(np.unique(codes))
    if is_lot or not column.is_numeric or 2 < levels <= _FEW_LEVELS:
        many = levels > _FEW_LEVELS or (is_lot and levels > 3)
        term = "(1|{})" if many else "C({})" if column.is_numeric else "{}"
        if 2 * levels <= data.n:
            found.append((p_of_differences(tally(residual, codes)), term.format(quoted(name))))
    return found


@quiet
def associations(
    data: LifeData, population: Population, used: Collection[str] = ()
) -> list[Association]:
    """The clearest first. A column that the labels came from has been used, if they are. The
    cohort is left to the verdict."""
    covariates = data._covariates
    names = [x for x in covariates.columns if x != covariates.labels_from or not data.components]
    names = [x for x in names if x not in map(covariates.find, (COHORT, *used))]
    residual, found = residuals(data, population), []
    for name in names:
        known = ~covariates[name].missing() & (data.count > 0)
        # What is recorded mainly of failures, or of survivors, follows from the outcome.
        shares = [
            data.count[x & known].sum() / max(data.count[x].sum(), 1)
            for x in (data.event, data.count > 0)
        ]
        if min(shares) < 1 - _MOST_MISSING:
            continue
        rows = data.take(known)
        tests = _tests(name, rows._covariates[name], rows, residual.take(known))
        if clear := [x for x in tests if x[0] * len(tests) * len(names) < _CLEARLY]:
            found.append(Association(name, *clear[0], gaps=rows.n < data.n))
    return sorted(found, key=lambda each: each.p_value)


def _law_for(chosen: str) -> Family:
    """Of the family of the ``chosen`` candidate, if that can be."""
    return LogNormal() if "lognormal" in chosen else Weibull()


def _with_terms(formula: str, terms: list[str]) -> str:
    return " + ".join(filter(None, [formula, *terms]))


def explain_the_kinds(found: list[Association], problem: Problem, aic: float) -> bool:
    """Whether one law that follows the columns fits better than the several of this problem."""
    terms = [with_fixed_lots(each.term) for each in found if not each.gaps]
    if not terms or len(problem.layout.leaves) < 2 or (problem.data.codes >= 0).any():
        return False
    formula = Linear(_with_terms(life_formula(problem.layout) or "", terms))
    laws = (Weibull(scale=formula), LogNormal(mu=formula))
    return any(tried(as_model(law), problem).aic < aic for law in laws)


def doubt_of(
    found: list[Association], chosen: str, explain_kinds: bool = False, so_far: str = ""
) -> list[Doubt]:
    """``so_far`` is the formula that the candidates followed."""
    if not found:
        return []
    several, formula = len(found) > 1, _with_terms(so_far, [each.term for each in found])
    named = " and ".join(
        f"{each.column!r} (p {f'= {each.p_value:.1g}' if each.p_value > 1e-6 else '< 1e-06'})"
        for each in found
    )
    columns, them = f"The column{'s' * several} {named}", "them" if several else "it"
    if explain_kinds:
        opening = (
            f"{columns} {'explain' if several else 'explains'} what looks like kinds of unit: one "
            f"law that follows {them} fits better, so the components below are not real kinds."
        )
    else:
        goes = "go" if several else "goes"
        opening = f"{columns} clearly {goes} with life, and no candidate used {them}."
    python, setting = formula_on(law := _law_for(chosen), formula)
    return [
        Doubt(
            f"{opening} These answers pool the units as they were sampled, and hold for no one "
            "condition.",
            code="column_matters",
            advice=Message(
                "Try ",
                Remedy(model=type(law).__name__.lower(), set=setting).written(python),
                ", or analyse again with ",
                Remedy(formula=formula),
                "." + " First fill or drop the rows with no value." * any(x.gaps for x in found),
            ),
        )
    ]
