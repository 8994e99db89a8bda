"""Columns that no candidate used, but that clearly go with life.

Each row has failures observed, and failures expected under the chosen model: its cumulative hazard.
A column is tested on the gap between the two, as in the log-rank test.
"""

import re
import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from mixzoo.checks.residuals import residuals
from mixzoo.data.covariates import Column
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints
from mixzoo.data.reading.names import words_of
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt, Remedy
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


@quiet
def _mean_hazard(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Of a standard exponential variable between these."""
    width = np.where(end > start, np.minimum(end - start, 700.0), 0.0)
    return start + np.where(width > 1e-8, 1 - width / np.expm1(width), 0.0)


def observed_and_expected(data: LifeData, population: Population) -> tuple[np.ndarray, np.ndarray]:
    """By row. Under truncation, a unit's exposure is measured against its window's usual one."""
    own = residuals(data, population)
    exposure = _mean_hazard(own.time, np.fmax(own.time, own.upper)) - own.entry
    usual = _mean_hazard(own.entry, own.cutoff) - own.entry
    return data.count * data.event, data.count * exposure / np.maximum(usual, 1e-300)


def _at_risk(data: LifeData, values: np.ndarray) -> np.ndarray:
    """For each failure, the sum of the values of the units then being watched."""

    def from_then_on(ages: np.ndarray) -> np.ndarray:
        order = np.argsort(ages)
        sums = np.append(np.cumsum((data.count * values)[order][::-1])[::-1], 0.0)
        return sums[np.searchsorted(ages[order], data.time[data.event])]

    return from_then_on(data.time) - from_then_on(np.where(data.entry > 0, data.entry, -1.0))


def _trend(values: np.ndarray, data: LifeData, observed: np.ndarray, expected: np.ndarray) -> float:
    """The p-value of a score test on ranks, which no outlying value can sway.

    Where failure times are known, each failure is set against the units then at risk, as by Cox.
    """
    ranks = pd.Series(values).rank().to_numpy()
    ranks = ranks - np.average(ranks, weights=expected)
    if np.isnan(data.upper).all() and (data.cutoff == np.inf).all():
        units, total, squares = (_at_risk(data, ranks**power) for power in range(3))
        mean, observed = total / np.maximum(units, 1), observed[data.event]
        spread = (squares / np.maximum(units, 1) - mean**2) @ observed
        ranks = ranks[data.event] - mean
    else:
        spread = ranks**2 @ expected
    # Of two estimates of the variance the larger, as either is too small in some small samples.
    variance = max(spread, (spread + ranks**2 @ observed) / 2)
    return float(special.chdtrc(1, (ranks @ observed) ** 2 / variance)) if variance > 1e-9 else 1.0


def _differences(codes: np.ndarray, observed: np.ndarray, expected: np.ndarray) -> float:
    """The p-value of the levels' Poisson deviance, with Williams's correction for small ones."""
    seen, due = np.bincount(codes, observed), np.bincount(codes, expected)
    seen, due = seen[due > 0], due[due > 0]
    if len(due) < 2:
        return 1.0
    inflation = 1 + np.mean(1 / np.maximum(due, 1)) / 6
    return float(special.chdtrc(len(due) - 1, 2 * special.kl_div(seen, due).sum() / inflation))


def _quoted(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _numerical_term(name: str, values: np.ndarray) -> str:
    words = set(words_of(name))
    in_celsius = "celsius" in words or re.search(r"℃|° ?c\b", name, re.IGNORECASE)
    if in_celsius or (words & {"c", "degc"} and words & {"temp", "temperature", "deg", "degc"}):
        return f"arrhenius({_quoted(name)})"
    return f"log({_quoted(name)})" if words & _POWER_LAW and values.min() > 0 else _quoted(name)


def _restates_the_age(values: np.ndarray, ages: np.ndarray) -> bool:
    """As the age in another unit does, or the number of a row in a sorted file."""
    if len(np.unique(values)) <= _FEW_LEVELS or not np.ptp(ages):
        return False
    return abs(pd.Series(values).rank().corr(pd.Series(ages).rank())) > _RESTATES


def _tests(
    name: str, column: Column, data: LifeData, observed: np.ndarray, expected: np.ndarray
) -> list[tuple[float, str]]:
    """Each way to read the column: its p-value and its term."""
    is_lot, found = bool(set(words_of(name)) & _LOTS), []
    if hints.is_note(name) or (hints.is_identifier(name) and not is_lot) or column.fault:
        return []
    if isinstance(values := column.values, np.ndarray):
        if _restates_the_age(values[data.event], data.time[data.event]):
            return []
        if not is_lot:
            found.append((_trend(values, data, observed, expected), _numerical_term(name, values)))
        codes = np.unique(values, return_inverse=True)[1]
    else:
        codes = values.codes
    levels = len(np.unique(codes))
    if is_lot or not column.is_numeric or 2 < levels <= _FEW_LEVELS:
        many = levels > _FEW_LEVELS or (is_lot and levels > 3)
        term = "(1|{})" if many else "C({})" if column.is_numeric else "{}"
        if 2 * levels <= data.n:
            found.append((_differences(codes, observed, expected), term.format(_quoted(name))))
    return found


@quiet
def associations(data: LifeData, population: Population) -> list[Association]:
    """The clearest first. A column that the labels came from has been used, if they are."""
    covariates = data._covariates
    names = [x for x in covariates.columns if x != covariates.labels_from or not data.components]
    observed, expected = observed_and_expected(data, population)
    found = []
    for name in names:
        known = ~covariates[name].missing() & (data.count > 0)
        # What is recorded mainly of failures, or of survivors, follows from the outcome.
        shares = [
            data.count[x & known].sum() / max(data.count[x].sum(), 1)
            for x in (data.event, data.count > 0)
        ]
        if min(shares) < 1 - _MOST_MISSING or not expected[known].any():
            continue
        rows, seen = data.take(known), observed[known]
        due = expected[known] * seen.sum() / expected[known].sum()
        tests = _tests(name, rows._covariates[name], rows, seen, due)
        if clear := [x for x in tests if x[0] * len(tests) * len(names) < _CLEARLY]:
            found.append(Association(name, *clear[0], gaps=rows.n < data.n))
    return sorted(found, key=lambda each: each.p_value)


def doubt_of(found: list[Association], chosen: str) -> list[Doubt]:
    """The formula is for one law, of the family of the ``chosen`` candidate if that can be."""
    if not found:
        return []
    several, formula = len(found) > 1, " + ".join(each.term for each in found)
    named = " and ".join(
        f"{each.column!r} (p {f'= {each.p_value:.1g}' if each.p_value > 1e-6 else '< 1e-06'})"
        for each in found
    )
    law, parameter = ("LogNormal", "mu") if "lognormal" in chosen else ("Weibull", "scale")
    gaps = " First fill or drop the rows that have no value." * any(each.gaps for each in found)
    model, setting = law.lower(), f"{parameter}=~{formula}"
    remedy = Remedy(model=model, set=setting).written(
        f"mz.{law}({parameter}=mz.Linear({formula!r})), or mixzoo fit with --model {model} --set "
        f"{shlex.quote(setting)}"
    )
    return [
        Doubt(
            f"The column{'s' * several} {named} clearly {'go' if several else 'goes'} with life, "
            f"and no candidate used {'them' if several else 'it'}. These answers pool the units as "
            "they were sampled, and hold for no one condition. What looks like kinds of unit may "
            "be this effect. Try ",
            remedy,
            f".{gaps}",
            code="column_matters",
        )
    ]
