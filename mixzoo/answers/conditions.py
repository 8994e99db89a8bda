"""The covariates that an answer is given for."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo import limits
from mixzoo.data.covariates import Column, Covariates
from mixzoo.data.frames import ArrowTable, in_pandas, is_table
from mixzoo.doubts import Doubt, Mention, Remedy
from mixzoo.errors import DataError, ModelError, unknown
from mixzoo.formulas.design import Design, numbers_in
from mixzoo.likelihood.problem import Problem
from mixzoo.model.layout import Layout

_WELL_PAST = 0.25
"""Of the range tested: so far from every failure, an answer is as good as extrapolated."""
_HIDDEN = 2.0
"""A combination is unlike the data if it lies this many times as far out as any row does."""
_NEW_LOT = Doubt(
    "This is for a new lot, so the interval also covers how much lots vary.", code="new_lot"
)

Condition = Mapping[str, float | str | None]
"""The covariates of one sort of unit."""
Given: TypeAlias = Mapping[str, ArrayLike | None] | pd.DataFrame | pd.Series | ArrowTable
"""One condition, or a column of values for each covariate."""


def stated(problem: Problem, given: Given | None) -> Covariates | None:
    """The user's ``given``, which may leave covariates out; None for a model with none."""
    layout = problem.layout
    if not layout.covariates:
        if given is not None and len(in_pandas(given)):
            raise ModelError(
                "This model has no covariates, so its answers are the same for all units. Leave ",
                Mention(given=None),
                " out, or fit a model with mz.Linear.",
                code="bad_argument",
            )
        return None
    found = as_covariates(layout.covariates, {} if given is None else given)
    if not 1 <= found.rows <= limits.CONDITIONS:
        raise ModelError(
            f"given has {found.rows:,} rows. Give 1 to {limits.CONDITIONS:,}.",
            code="too_large" if found.rows else "needs_given",
        )
    return found


def require_complete(problem: Problem, found: Covariates) -> None:
    """Refuse covariates from which the formulas cannot be worked out."""
    layout = problem.layout
    for name in layout.needed:
        if found.find(name) is None:
            example = {each: _example(problem, each) for each in layout.needed}
            raise ModelError(
                f"This answer depends on {', '.join(layout.needed)}, and {name!r} was not given. "
                "Say for which units, as in ",
                Remedy(given=example),
                ".",
                code="needs_given",
            )
        if found[name].missing().any():
            text = f"In given, {name!r} has no value. Give it one in every row."
            raise ModelError(text, code="needs_given")
    for design in (each.design for each in layout.predictors):
        for name, row in zip(design.names, design.columns(found), strict=True):
            if not np.isfinite(row).all():
                text = f"{name} has no value for what was given. Check its sign and unit."
                raise ModelError(text, code="bad_argument")
        for lot in design.formula.lots:
            design.codes(found, lot)  # refuses one that the data lack


def conditions(problem: Problem, given: Given | None) -> Covariates | None:
    """The user's ``given``, with every covariate that an answer needs."""
    if found := stated(problem, given):
        require_complete(problem, found)
    return found


def one_condition(problem: Problem, given: Given | None) -> Covariates | None:
    """The same, for what cannot be laid out by condition."""
    found = conditions(problem, given)
    if found and found.rows > 1:
        raise ModelError(
            "This takes one row of given. Ask for each row in turn.", code="bad_argument"
        )
    return found


def as_covariates(names: Collection[str], given: Given | None) -> Covariates:
    """A table may have other columns, but a stray key in a mapping is likely a misspelt lot."""
    try:
        every = Covariates.of(given, None)
    except DataError as error:
        raise ModelError("Cannot use given. ", error.message, code="bad_argument") from None
    found = every.only(names)
    if isinstance(given, Mapping) and (stray := every.columns.keys() - found.columns.keys()):
        raise ModelError(unknown("covariate of this model", min(stray), names), code="unknown_name")
    return found


def _example(problem: Problem, name: str) -> float | str:
    covariates = problem.data._covariates
    return cell(covariates[name], 0) if covariates.find(name) else 1


def cell(column: Column, row: int) -> Any:
    value = column.values[row]
    return value if not column.is_numeric else int(value) if value % 1 == 0 else float(value)


def as_mapping(given: Covariates) -> dict[str, Any]:
    """Its first row, as a user would write it."""
    return {name: None if x.missing()[0] else cell(x, 0) for name, x in given.columns.items()}


def is_several(given: Given | None) -> bool:
    """Whether the answer is to be laid out by condition, even if there is only one."""
    if isinstance(given, Mapping):
        return any(x is not None and np.ndim(x) for x in given.values())
    return is_table(given)


def one_by_one(given: Covariates | None) -> Iterator[Covariates | None]:
    if given is None or not given.columns:
        yield given
    else:
        yield from (given.take(slice(k, k + 1)) for k in range(given.rows))


def in_words(given: Covariates) -> str:
    """Of one row."""
    pairs = ((name, x) for name, x in as_mapping(given).items() if x is not None)
    return ", ".join(
        f"{name} = {x if isinstance(x, str) else format(x, '.10g')}" for name, x in pairs
    )


def is_new_lot(layout: Layout, given: Covariates | None) -> bool:
    lots = (each.covariate for each in layout.lots)
    return given is not None and any(not given.find(x) or given[x].missing()[0] for x in lots)


def notes_on(problem: Problem, given: Covariates | None, averaged: bool = False) -> list[Doubt]:
    """What to know of an answer for one row. These are no faults, so they are not warnings.

    If it is ``averaged``, the units keep their own values of what the row leaves out.
    """
    if given is None:
        return []
    layout, data = problem.layout, problem.data
    new_lot = [_NEW_LOT] * (is_new_lot(layout, given) and not averaged)
    if not problem.has_lives:
        return new_lot
    designs = {each.design.formula: each.design for each in layout.predictors}.values()
    texts = []
    for name in filter(given.find, layout.stresses):
        (x,), values = numbers_in(given, name), numbers_in(data._covariates, name)
        texts += _how_far(name, x, values[data.count > 0], values[data.event & (data.count > 0)])
    if not (texts or averaged) and any(_is_unlike(problem, design, given) for design in designs):
        texts.append(
            f"The combination {in_words(given)} is far outside those tested, though each value is "
            "within its range. This extrapolation rests on the formula."
        )
    return [Doubt(text, code="extrapolation") for text in texts] + new_lot


def _how_far(name: str, x: float, tested: np.ndarray, failed: np.ndarray) -> list[str]:
    low, high = tested.min(), tested.max()
    if (gap := max(low - x, x - high)) > 0:
        share = f", by {gap / (high - low):.0%} of that range" if high > low else ""
        return [
            f"{name} = {x:g} is {gap:g} {'below' if x < low else 'above'} the range tested, "
            f"{low:g} to {high:g}, so outside it{share}. This extrapolation rests on the formula."
        ]
    if len(failed) and (gap := max(failed.min() - x, x - failed.max())) > _WELL_PAST * (high - low):
        return [
            f"Units failed only at {name} = {failed.min():g} to {failed.max():g}, and {x:g} is "
            f"{gap:g} from there, so this answer rests on the formula."
        ]
    return []


def _is_unlike(problem: Problem, design: Design, given: Covariates) -> bool:
    if len(design.names) < 2:
        return False

    def reach(covariates: Covariates) -> float:
        centred = design.columns(covariates) - design.centre[:, None]
        return np.linalg.norm(np.linalg.pinv(design.spread.T) @ centred, axis=0).max()

    return bool(reach(given) > _HIDDEN * reach(problem.data._covariates))
