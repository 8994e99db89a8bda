"""Answers as pandas has them, with their doubts issued and attached."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers.conditions import is_several, one_by_one, stated
from mixzoo.answers.curves import Curve
from mixzoo.answers.losses import as_loss
from mixzoo.answers.posing import Asked, Posed, affordable, as_built_in, posed
from mixzoo.answers.selection import Selection
from mixzoo.arguments import not_negative
from mixzoo.data.covariates import Covariates
from mixzoo.data.durations import as_ages
from mixzoo.doubts import Doubt, distinct
from mixzoo.errors import ModelError, warn
from mixzoo.fits.fit import Fit
from mixzoo.numerics.backend import quiet
from mixzoo.results.curve_options import CurveOptions

BOUNDS = ["estimate", "lower", "upper"]
_OTHER_HEADINGS = ("component", "percent", "quantity", "kind", "at")
"""The command line adds these to a table, so no covariate may stand under them."""

Pose = Callable[[Selection], Posed]


def with_notes(
    answer: pd.DataFrame | pd.Series, doubts: Sequence[Doubt], remarks: Sequence[Doubt] = ()
) -> pd.DataFrame | pd.Series:
    """The doubts are issued as warnings too. The remarks are no faults, so they are not."""
    answer.attrs["notes"] = [*doubts, *remarks]
    warn(*doubts)
    return answer


@quiet
def by_condition(
    fit: Fit, pose: Pose, options: CurveOptions
) -> tuple[list[Posed], Covariates | None]:
    """The question for each row of ``given``; and those rows, if they are to lead the answer."""
    every = stated(fit.problem, options.given)
    after = as_ages("after", options.after, fit.problem.data.unit)
    after = None if after is None else not_negative("after", after)
    if not isinstance(options.average, bool | np.bool_):
        raise ModelError(
            f"average must be True or False, not {options.average!r}.", code="bad_argument"
        )
    selections = (
        Selection(fit.query(), options.component, options.without, given, after, options.average)
        for given in one_by_one(every)
    )
    questions = [affordable(pose, selection, fit.plausible_values) for selection in selections]
    return questions, every if every and every.columns and is_several(options.given) else None


def curve_table(
    fit: Fit, asked: Asked | Curve, at: ArrayLike | None, options: CurveOptions
) -> pd.DataFrame | pd.Series:
    def pose(selection: Selection) -> Posed:
        return as_built_in(posed(asked, at, selection, fit.plausible_values))

    return answer_table(fit, pose, options)


def answer_table(fit: Fit, pose: Pose, options: CurveOptions) -> pd.DataFrame | pd.Series:
    """By condition and argument, where there are any. A single number is a Series."""
    questions, every = by_condition(fit, pose, options)
    tables, first = [_for_one(fit, question, options) for question in questions], questions[0]
    if every is not None:
        table = _stacked(tables, every)
        return table.droplevel(-1) if first.labels is None else table
    if first.labels is not None:
        return tables[0]
    number = tables[0].iloc[0].rename(first.name)
    if "risk" in number:  # a released Series keeps its length
        number.attrs["risk"] = float(number.pop("risk"))
    return number


def _for_one(fit: Fit, question: Posed, options: CurveOptions) -> pd.DataFrame:
    loss = None if options.loss is None else as_loss(options.loss)
    band = fit.answer(question.quantity, question.x, options.level, loss, options.interval)
    numbers = np.column_stack([band.rows, *band.columns.values()])
    table = pd.DataFrame(numbers, question.labels, [*BOUNDS, *band.columns])
    table.attrs |= {**band.figures, "estimate": band.statistic}
    return with_notes(table, band.doubts, question.notes)


def _stacked(tables: list[pd.DataFrame], every: Covariates) -> pd.DataFrame:
    """One table, whose index leads with the covariates."""
    x, table = tables[0].index, pd.DataFrame(np.vstack(tables), columns=tables[0].columns)
    keys = every.take(np.arange(every.rows).repeat(len(x))).to_frame(len(table))
    taken = (x.name or "t", *table.columns, *_OTHER_HEADINGS)
    keys = keys.rename(columns={name: f"{name} (given)" for name in taken})
    index = [*(keys[key] for key in keys), pd.Series(np.tile(x, every.rows), name=x.name)]
    table.index = pd.MultiIndex.from_arrays(index)
    table.attrs = {key: [each.attrs[key] for each in tables] for key in tables[0].attrs}
    table.attrs["estimate"] = " or ".join(dict.fromkeys(table.attrs["estimate"]))
    table.attrs["notes"] = distinct(itertools.chain(*table.attrs["notes"]))
    return table
