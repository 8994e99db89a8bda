"""The parameter values and ages at which a family is tried."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from mixzoo.distributions.formulas import CURVES, Guarded, crashed
from mixzoo.distributions.generic import Values
from mixzoo.families.checking.form import refusal
from mixzoo.families.parameter import Parameter
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.types import Array, Value

_SIDES = (1, 0, -1, 0)
"""In turn, all values lie above the typical ones, on either side, and below."""


def trial_values(specs: Sequence[Parameter], rows: int, reach: float) -> dict[str, np.ndarray]:
    """Columns of values within ``exp(reach)`` of the typical ones. A slip may hide at 1, at a whole
    number or where two are equal, so they are none of these."""
    rng, values = np.random.default_rng(0), {}
    sides = np.resize(_SIDES, rows)
    for spec in specs:
        moves = np.where(sides, sides, rng.choice([-1, 1], rows)) * rng.uniform(0.2, reach, rows)
        column = moves if spec.real else spec.typical * np.exp(moves)
        column = np.array([float(f"{x:.3g}") for x in column])
        values[spec.name] = np.where(column % 1, column, column + 0.37)[:, None]
    return values


class Patient(Guarded):
    """Tries one number at a time if arrays fail, as a parameter that is known is no array."""

    def stated(self, formula: str, values: Values, *leading: Value) -> Value:
        stated = super().stated
        if formula not in CURVES or leading[0] is not Numbers:
            return stated(formula, values, *leading)
        with contextlib.suppress(Exception):
            return stated(formula, values, *leading)

        def at(age: float, *own: float) -> float:
            named = dict(zip(values, own, strict=True))
            try:
                return float(np.ravel(stated(formula, named, Numbers, np.full(2, age)))[0])
            except Exception as error:
                raise crashed(type(self.family).__name__, formula, error) from error

        return np.vectorize(at, [float])(leading[1], *values.values())


@dataclass(frozen=True)
class Probes:
    """A family at several sets of values, one to a row.

    A *position* is the log of the age since the start of the support, or where that has an end,
    the log-odds of the way through it.
    """

    formulas: Guarded
    values: dict[str, np.ndarray]
    rows: int

    @property
    def cls(self) -> type:
        return type(self.formulas.family)

    def take(self, rows: np.ndarray) -> Self:
        """Those that a mask picks."""
        values = {name: x[rows] for name, x in self.values.items()}
        return replace(self, values=values, rows=int(rows.sum()))

    def row(self, row: int) -> dict[str, float]:
        return {name: float(x[row, 0]) for name, x in self.values.items()}

    def where(self, row: int, age: float | None = None) -> str:
        """For a message."""
        values = ", ".join(f"{name}={x:g}" for name, x in self.row(row).items())
        parts = [f"at age {age:.6g}" if age is not None else "", values and f"with {values}"]
        return " ".join(filter(None, parts)) or "as it stands"

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        start, end = (x + np.zeros((self.rows, 1)) for x in self.formulas.ends(self.values))
        return start, end

    def ages(self, positions: Array) -> np.ndarray:
        start, end = self.ends
        if np.isinf(end).all():
            return start + np.exp(positions)
        return start + (end - start) * special.expit(positions)

    def curve(self, formula: str, ages: np.ndarray, /, **changes: Array) -> np.ndarray:
        """``log_sf`` or ``log_pdf`` as the user wrote it."""
        result = self.formulas.stated(formula, self.values | changes, Numbers, ages)
        try:
            return np.asarray(result).astype(float, casting="same_kind") + np.zeros(ages.shape)
        except (TypeError, ValueError):
            raise refusal(
                self.cls, f".{formula} must return a real number for each age that it is given."
            ) from None

    def survival(self, positions: Array) -> np.ndarray:
        return np.exp(self.curve("log_sf", self.ages(positions)))
