"""The checks that a new family passes on its first use, and what they learn of it."""

import threading
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mixzoo import fingerprints
from mixzoo.distributions.formulas import CURVES, Guarded, Usage
from mixzoo.families.checking import curves, shortcuts, units
from mixzoo.families.checking.form import refusal, usage_of
from mixzoo.families.checking.probes import Patient, Probes, trial_values
from mixzoo.families.declaration import Declaration
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.types import Array

_USUAL_ROWS = 12
_REACHES = (1.0, 3.0)
"""How far from the typical values to try. The farther judge it only if the nearer give no law."""


class Traits(NamedTuple):
    """What is known of a family beyond what it states. The defaults are true of our own."""

    usage: Usage | None = None
    """None for formulas that need no guards."""
    is_scaled: bool = True
    """Its parameters' units rescale time exactly."""
    starts_as_power: bool = True
    """Early failures thin out no faster than a power of age."""
    is_always_law: bool = True
    """It was a law at all of the values tried."""
    starts: tuple[Mapping[str, float], ...] = ({}, {}, {})
    """Shapes to start from in place of the typical ones: as a rule, and then in two more tries."""
    must_be_known: Mapping[str, str] = MappingProxyType({})
    """The parameters that its formulas cannot be differentiated by, and why not."""


class Examination(NamedTuple):
    traits: Traits
    probes: Probes
    """Those at which it is a law."""
    ages: np.ndarray
    """For each, ages at which many units fail."""


_passed: WeakKeyDictionary[type, Traits] = WeakKeyDictionary()
_under_way: dict[type, Traits] = {}
"""A family's closed forms may use the class while it is being checked."""
_lock = threading.RLock()


def traits_of(cls: type[Declaration]) -> Traits:
    """Checks it the first time. Our own are checked by our tests, so that no fit waits for that."""
    if (traits := _passed.get(cls)) is not None:
        return traits
    with _lock:
        if cls in _under_way:
            return _under_way[cls]
        if cls not in _passed:
            is_ours = not fingerprints.is_foreign(cls) and hasattr(cls, "log_sf")
            is_plain = is_ours and cls.support is Declaration.support
            _passed[cls] = Traits() if is_plain else examined(cls).traits
        return _passed[cls]


@quiet
def examined(cls: type[Declaration], rows: int = _USUAL_ROWS) -> Examination:
    """Raises a ModelError unless all that it states agrees, at so many sets of values."""
    usage = usage_of(cls)
    with _lock:
        _under_way[cls] = Traits(usage)
        try:
            formulas = Patient(cls._unchecked({}), usage)
            if cls.fails and not cls.fails_on_arrival:
                return _of_lifetimes(formulas, rows)
            return _of_constant(Probes(formulas, trial_values(cls.parameters, 1, 1.0), 1))
        finally:
            del _under_way[cls]


def _of_lifetimes(formulas: Guarded, rows: int) -> Examination:
    specs = formulas.family.parameters
    near, far = (Probes(formulas, trial_values(specs, rows, reach), rows) for reach in _REACHES)
    nearby, afar = curves.survey(near), curves.survey(far)
    tried, found = (near, nearby) if nearby.is_law.any() else (far, afar)
    # A wrong end may be missed by a hair at some values, which makes it no more of a law.
    misfits = list(filter(None, nearby.wrong_ends))
    if len(misfits) > 2 * nearby.is_law.sum():
        raise refusal(near.cls, misfits[0])
    if not found.is_law.any():
        others = " It was no law at any other values tried, which lie around each `typical`."
        raise refusal(near.cls, nearby.faults[0] + others * bool(specs))
    probes, bulk = tried.take(found.is_law), found.bulk[found.is_law]
    curves.check_density(probes, bulk)
    ages = curves.central_ages(probes, bulk)
    is_scaled = units.is_scaled(probes, specs, ages)
    shortcuts.check_hazard_multiplier(probes, ages)
    shortcuts.check_guess(probes)
    usable = [*CURVES, *shortcuts.usable_hooks(probes, ages)]
    usage = formulas.usage._replace(
        keywords={name: formulas.usage.keywords[name] for name in usable},
        fails_at_start=shortcuts.fails_at_start(probes),
    )
    traits = Traits(
        usage,
        is_scaled,
        starts_as_power=bool(np.all(formulas.tail_index(probes.values, upper=False) < 100)),
        is_always_law=not any(nearby.sure_faults + afar.sure_faults),
        starts=_starts(probes),
        must_be_known=shortcuts.not_differentiable(probes, ages),
    )
    return Examination(traits, probes, ages)


def _starts(probes: Probes) -> tuple[Mapping[str, float], ...]:
    """It may be no law at the typical shapes, and a signed shape may have a maximum each side."""
    family = probes.formulas.family
    shapes = [x for x in family.parameters if not (x.unit or x.log_time)]
    if not shapes or type(family).guess is not Declaration.guess:
        return Traits().starts
    rows = [{x.name: probes.row(row)[x.name] for x in shapes} for row in range(probes.rows)]
    rows.sort(key=lambda row: sum(row.values()))
    typical = {name: np.full((1, 1), x) for name, x in family.guess(1.0, 1.0, {}).items()}
    if not curves.survey(Probes(probes.formulas, typical, 1)).is_law[0]:
        return rows[len(rows) // 2], rows[0], rows[-1]
    return ({}, rows[0], rows[-1]) if any(x.signed for x in shapes) else Traits().starts


@quiet
def why_no_law(cls: type[Declaration], values: Mapping[str, Array], rows: int) -> list[str]:
    """For each row of values, where its survival does not fall from 1; empty if it does."""
    usage = traits_of(cls).usage
    assert usage is not None
    columns = {x.name: values[x.name] + np.zeros((rows, 1)) for x in cls.parameters}
    faults = curves.survey(Probes(Patient(cls._unchecked({}), usage), columns, rows)).sure_faults
    return [fault and cls.__name__ + fault for fault in faults]


def _of_constant(probes: Probes) -> Examination:
    """Units that never fail, or never work."""
    ages, fails = np.geomspace(1e-3, 1e6, 10)[None], probes.formulas.family.fails
    for formula, expected in (("log_sf", -np.inf if fails else 0.0), ("log_pdf", -np.inf)):
        if (wrong := (given := probes.curve(formula, ages)[0]) != expected).any():
            k, said = np.argmax(wrong), "fails_on_arrival = True" if fails else "fails = False"
            raise refusal(
                probes.cls,
                f".{formula} gives {given[k]:.6g} {probes.where(0, ages[0, k])}, but {said} means "
                f"that it is {expected:g}. Delete that line.",
            )
    return Examination(Traits(), probes, ages)
