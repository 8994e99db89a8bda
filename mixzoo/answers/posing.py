"""From what a user asks for, by name or as a function, to a quantity at its arguments."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers import curves
from mixzoo.answers.averaging import UNITS_PER_DRAW
from mixzoo.answers.composite import Contrast, ContrastKind
from mixzoo.answers.curve_of import curve_for
from mixzoo.answers.derived import Derived, ModelFunction
from mixzoo.answers.parameters import parameter_named, parameter_names
from mixzoo.answers.quantity import NO_ARGUMENT, Quantity, spot_checks
from mixzoo.answers.selection import Selection
from mixzoo.answers.weights import Weights, kinds_within
from mixzoo.arguments import real_numbers
from mixzoo.data.durations import as_ages
from mixzoo.doubts import Doubt, distinct
from mixzoo.errors import ModelError, unknown
from mixzoo.numerics.backend import quiet

Asked = str | ModelFunction
"""The name of a curve or a parameter, "weights", or a function of the model."""
Plausible = Callable[[int], np.ndarray]
"""Gives so many plausible rows of values, the same each time."""

_TRIED = 7
_LITTLE_WORK = 10_000
_MATCHED, _CHECKED, _FOR_SPREAD = (20, 40), 6, 24
TOLERANCE = 0.02
"""Of an average over representatives, in standard errors."""


class Posed(NamedTuple):
    quantity: Quantity
    x: np.ndarray
    labels: pd.Index | None
    """The arguments as the user knows them; None for a single number."""
    name: str
    notes: list[Doubt]


def _refuse_arguments(name: str, at: ArrayLike | None) -> None:
    if at is not None:
        raise ModelError(f"The {name} takes no argument. Leave at out.", code="bad_argument")


def _of_curve(curve: curves.Curve, at: ArrayLike | None, selection: Selection) -> Posed:
    if curve.argument is None:
        _refuse_arguments(curve.name, at)
        x, index = NO_ARGUMENT, None
    elif at is None:
        text = f"The {curve.name} is a curve. Give at=, its values of {curve.argument.name}."
        raise ModelError(text, code="bad_argument")
    else:
        if curve.argument.name == "t":
            at = as_ages("t", at, selection.everything.problem.data.unit)
        x = curve.argument.checked(curve.argument.name, at)
        index = pd.Index(x, name=curve.argument.name)
    quantity = curve_for(curve, selection)
    return Posed(quantity, x, index, curve.name, selection.notes())


def _of_weights(selection: Selection) -> Posed:
    layout = selection.everything.problem.layout
    kinds = kinds_within(layout.part(selection.component, selection.without))
    whole = replace(selection, component=None)
    if selection.after is None and not any(layout.simplex_of(x.weight or 0).linear for x in kinds):
        query, notes = selection.everything, []  # they are the same for all units
    else:
        query, notes = whole.query, whole.notes()
    index = pd.Index([kind.path for kind in kinds], name="component")
    return Posed(Weights(query, kinds), np.arange(float(len(kinds))), index, "weight", notes)


def _of_function(
    function: ModelFunction, at: ArrayLike | None, selection: Selection, plausible: Plausible
) -> Posed:
    at = as_ages("at", at, selection.everything.problem.data.unit)
    x = None if at is None else real_numbers("at", at)
    derived = Derived(function, x, selection, plausible(_TRIED))
    index = None if x is None else pd.Index(x, name="x")
    return Posed(derived, derived.x, index, derived.name, derived.notes())


def posed(
    asked: Asked | curves.Curve, at: ArrayLike | None, selection: Selection, plausible: Plausible
) -> Posed:
    if isinstance(asked, curves.Curve):
        return _of_curve(asked, at, selection)
    if callable(asked):
        return _of_function(asked, at, selection, plausible)
    if not isinstance(asked, str):
        raise ModelError(
            f"Give a curve's name or a function of the model, not {asked!r}.",
            code="bad_argument",
        )
    if asked in curves.BY_METHOD:
        return _of_curve(curves.BY_METHOD[asked], at, selection)
    names = parameter_names(selection.everything.problem.layout)
    if asked not in ("weights", *names):
        choices = [*curves.BY_METHOD, "weights", *selection.everything.problem.layout.without_lots]
        raise ModelError(unknown("quantity", asked, choices), code="unknown_name")
    _refuse_arguments(f"quantity {asked!r}", at)
    if asked == "weights":
        return _of_weights(selection)
    quantity = parameter_named(asked, selection)
    notes = selection.notes() if selection.bears_on(quantity) else []
    return Posed(quantity, NO_ARGUMENT, None, asked, notes)


def as_built_in(question: Posed) -> Posed:
    """A function that only hands back a curve or a parameter gets all that is known of that one."""
    if isinstance(question.quantity, Derived) and (found := question.quantity.as_built_in()):
        return question._replace(quantity=found[0], x=found[1])
    return question


def contrasted(first: Posed, second: Posed, kind: ContrastKind, plausible: Plausible) -> Posed:
    if kind not in get_args(ContrastKind):
        raise ModelError(unknown("kind", kind, get_args(ContrastKind)), code="unknown_name")
    contrast = Contrast(first.quantity, second.quantity, kind, first.x, plausible(_TRIED))
    notes = distinct([*first.notes, *second.notes])
    return first._replace(quantity=contrast, name=contrast.name, notes=notes)


def _most_units(question: Posed) -> int:
    queries = question.quantity.queries
    return max((len(query.units.shares) for query in queries if query.units), default=0)


def _gap(quick: Quantity, full: Quantity, x: np.ndarray, values: np.ndarray) -> float:
    """The widest at the first few rows of values, in standard deviations over them all."""
    found, truth = quick.at_draws(values, x), full.at_draws(values[:_CHECKED], x)
    same = np.isclose(found[:_CHECKED], truth, 1e-12, 0, equal_nan=True)
    spread = np.std(found, axis=0, where=np.isfinite(found))
    return float(np.max(np.where(same, 0.0, np.abs(found[:_CHECKED] - truth) / spread)))


@quiet
def affordable(
    pose: Callable[[Selection], Posed], selection: Selection, plausible: Plausible
) -> Posed:
    """An average over many units is taken over a few that represent them, if that is found to make
    no difference at draws other than those that chose them."""
    full = pose(selection)
    units = _most_units(full)
    if units * len(full.x) * full.quantity.cost <= _LITTLE_WORK:
        return full
    fewest = int(np.clip(2 * selection.everything.problem.layout.size + 8, *_MATCHED))
    for matched in (fewest, 3 * fewest):
        if units < 2 * UNITS_PER_DRAW * matched:
            break
        chosen, others = np.split(plausible(matched + _FOR_SPREAD), [matched])
        if len(others) < _CHECKED:
            break
        quick = pose(replace(selection, matched_at=chosen))
        gap = _gap(quick.quantity, full.quantity, full.x[spot_checks(full.x, 6)], others)
        if gap <= TOLERANCE and (kept := _most_units(quick)) < units:
            text = (
                f"It was worked out from {kept:,} weighted units that represent them. Checked "
                f"against all {units:,} sorts of unit at {_CHECKED} other draws, that moved it by "
                f"at most {gap:.1g} standard errors."
            )
            return quick._replace(notes=[*quick.notes, Doubt(text, code="representatives")])
    return full
