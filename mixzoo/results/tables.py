"""Answers as pandas has them, with their doubts issued and attached."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers.conditions import conditions, is_several, notes_on, one_by_one
from mixzoo.answers.curve_of import CurveOf
from mixzoo.answers.curves import Curve
from mixzoo.answers.losses import as_loss
from mixzoo.answers.quantity import NO_ARGUMENT
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt, distinct
from mixzoo.errors import warn
from mixzoo.fits.fit import Fit
from mixzoo.results.curve_options import CurveOptions

BOUNDS = ["estimate", "lower", "upper"]
_OTHER_HEADINGS = ("component", "percent")
"""The command line adds these to a table, so no covariate may stand under them."""


def with_notes(
    answer: pd.DataFrame | pd.Series, doubts: Sequence[Doubt], remarks: Sequence[Doubt] = ()
) -> pd.DataFrame | pd.Series:
    """The doubts are issued as warnings too. The remarks are no faults, so they are not."""
    answer.attrs["notes"] = [*doubts, *remarks]
    warn(*doubts)
    return answer


def curve_table(
    fit: Fit, curve: Curve, at: ArrayLike | None, options: CurveOptions
) -> pd.DataFrame | pd.Series:
    """By condition and argument, where there are any. A single number is a Series."""
    name = curve.argument.name if curve.argument else "t"
    x = curve.argument.checked(name, at) if curve.argument else NO_ARGUMENT  # type: ignore[arg-type]
    index, every = pd.Index(x, name=name), conditions(fit.problem, options.given)
    tables = [_for_one(fit, curve, index, options, given) for given in one_by_one(every)]
    if every is None or not every.columns or not is_several(options.given):
        return tables[0] if curve.argument else tables[0].iloc[0].rename(curve.name)
    table = _by_condition(tables, every)
    return table if curve.argument else table.droplevel(-1)


def _for_one(
    fit: Fit, curve: Curve, index: pd.Index, options: CurveOptions, given: Covariates | None
) -> pd.DataFrame:
    quantity = CurveOf(curve, fit.query(options.component, options.without, given))
    loss = None if options.loss is None else as_loss(options.loss)
    band = fit.answer(quantity, index.to_numpy(), options.level, loss, options.interval)
    table = pd.DataFrame(band.rows, index, BOUNDS)
    table.attrs |= {**band.figures, "estimate": band.statistic}
    return with_notes(table, band.doubts, notes_on(fit.problem, given))


def _by_condition(tables: list[pd.DataFrame], every: Covariates) -> pd.DataFrame:
    """One table, whose index leads with the covariates."""
    x, table = tables[0].index, pd.DataFrame(np.vstack(tables), columns=tables[0].columns)
    keys = every.take(np.arange(every.rows).repeat(len(x))).to_frame(len(table))
    taken = (x.name, *table.columns, *_OTHER_HEADINGS)
    keys = keys.rename(columns={name: f"{name} (given)" for name in taken})
    index = [*(keys[key] for key in keys), pd.Series(np.tile(x, every.rows), name=x.name)]
    table.index = pd.MultiIndex.from_arrays(index)
    table.attrs = {key: [each.attrs[key] for each in tables] for key in tables[0].attrs}
    table.attrs["estimate"] = " or ".join(dict.fromkeys(table.attrs["estimate"]))
    table.attrs["notes"] = distinct(itertools.chain(*table.attrs["notes"]))
    return table
