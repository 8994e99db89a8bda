"""Cohorts or lots, ranked by how often their units fail beside others of the same age."""

import numpy as np
import pandas as pd
from scipy import special

from mixzoo.checks.residuals import residuals
from mixzoo.checks.tally import tally
from mixzoo.data.covariates import COHORT, MOST_LEVELS
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import ModelError, unknown
from mixzoo.likelihood.problem import Problem

_ALARM = 0.05
"""The chance that any is called bad when all are alike."""


def usual_column(problem: Problem) -> str | None:
    """The model's lots, or else the cohorts."""
    lots = [each.covariate for each in problem.layout.lots]
    return problem.data._covariates.find(lots[0] if lots else COHORT)


def _on_one_scale(problem: Problem, values: np.ndarray, name: str, data: LifeData) -> LifeData:
    """Residuals that allow for all that the model does, but for this column."""
    layout, values, find = problem.layout, values.copy(), data._covariates.find
    for lots in (each for each in layout.lots if find(each.covariate) == name):
        values[list(lots.effects)] = 0.0
    if name in map(find, layout.needed):
        data = data._with(_covariates=data._covariates.like_the_first(name))
    return residuals(data, layout.population(values))


def ranked(
    problem: Problem, values: np.ndarray, by: str | None, areas: tuple[float, float]
) -> pd.DataFrame:
    covariates = problem.data._covariates
    if (name := usual_column(problem) if by is None else covariates.find(by)) is None:
        raise ModelError(
            unknown("covariate", by or COHORT, covariates.columns),
            " Dated data and warranty charts have cohorts; or name a column of lots.",
            code="unknown_name",
        )
    data = problem.data.take((problem.data.count > 0) & ~covariates[name].missing())
    column = data._covariates[name].categories().remove_unused_categories()
    if not data.failures or not 1 < len(column.categories) <= MOST_LEVELS:
        raise ModelError(
            f"A ranking needs failures, and from 2 to {MOST_LEVELS:,} values of {name!r}.",
            code="nothing_to_answer",
        )
    groups = column.codes.astype(int)
    counts = tally(_on_one_scale(problem, values, name, data), groups).given_ages()
    seen, due = np.bincount(groups, data.count * data.event), counts.expected.sum(axis=1)
    limits = special.gammaincinv(seen, areas[0]), special.gammaincinv(seen + 1, areas[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio, lower, upper = seen / due, np.nan_to_num(limits[0] / due), limits[1] / due
    as_many = np.where(
        seen > 0, special.betainc(seen, seen.sum() - seen + 1, np.minimum(due / seen.sum(), 1)), 1.0
    )
    table = pd.DataFrame(
        {
            "units": np.bincount(groups, data.count).astype(int),
            "failures": seen.astype(int),
            "expected": due,
            "ratio": ratio,
            "lower": lower,
            "upper": upper,
            "bad": as_many * len(seen) < _ALARM,
        },
        pd.Index(column.categories, name=name),
    )
    return table.sort_values(["bad", "lower"], ascending=False, kind="stable")
