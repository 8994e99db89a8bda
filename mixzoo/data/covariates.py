"""What else is known of each row: numbers and categories, by name."""

import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data import columns
from mixzoo.data.aliases import Selection
from mixzoo.data.frames import in_pandas
from mixzoo.doubts import Message
from mixzoo.errors import DataError

_SAMPLE = 200
COHORT = "cohort"
"""The covariate that holds each unit's period of entry into service."""
MOST_LEVELS = 20_000
"""More levels than this are serial numbers or notes, whose order matters to no formula."""


class Column(NamedTuple):
    """Floats with NaN where one is missing, or categories of text."""

    values: np.ndarray | pd.Categorical
    fault: Message | None = None
    """For text that seems meant as numbers: why it could not be read as such."""
    changes: Message | None = None
    """Where it changes within a unit whose rows were joined. Such a unit has no value."""

    @property
    def is_numeric(self) -> bool:
        return isinstance(self.values, np.ndarray)

    def missing(self) -> np.ndarray:
        return ~np.isfinite(self.values) if self.is_numeric else self.categories().codes < 0

    def categories(self) -> pd.Categorical:
        """With numbers taken as labels."""
        if isinstance(self.values, np.ndarray):
            return as_categories(np.where(np.isfinite(self.values), self.values, np.nan))
        return self.values


def as_categories(values: Any) -> pd.Categorical:
    """In their own order if they have one, and else sorted as labels are."""
    codes, levels = columns.labels(values, len(values))
    return pd.Categorical.from_codes(codes, list(levels))


def in_order(codes: np.ndarray, levels: pd.Index) -> pd.Categorical:
    """From distinct levels that are already text."""
    if len(levels) > MOST_LEVELS:
        return pd.Categorical.from_codes(codes, levels)
    ordered = list(columns.labels(levels.to_numpy(object), len(levels))[1])
    return pd.Categorical.from_codes(codes, levels).reorder_categories(ordered)


def checked_column(name: str, values: Any, rows: int | None) -> Column:
    what = f"the covariate {name!r}"
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        columns.column(what, pd.Categorical(values).codes, rows)
        return Column(as_categories(values))
    array = columns.column(what, values, rows)
    if array.dtype.kind in "biuf" and not _outgrows_a_float(array):
        return Column(array.astype(float))
    if array.dtype.kind == "O":
        known = array[~pd.isna(array)]
        if all(isinstance(x, numbers.Real | np.bool_) for x in known):
            return Column(np.where(pd.isna(array), np.nan, array).astype(float))
    try:
        categories = as_categories(array)
    except TypeError:
        raise DataError(
            f"Give {what} as numbers or as text, one value per row.", code="bad_value"
        ) from None
    return Column(categories, _meant_as_numbers(name, array))


def _outgrows_a_float(array: np.ndarray) -> bool:
    """Serial numbers of many digits would merge as floats."""
    return array.dtype.kind in "iu" and bool(len(array)) and int(np.abs(array).max()) > 2**53


def _meant_as_numbers(name: str, array: np.ndarray) -> Message | None:
    known = np.flatnonzero(~pd.isna(array))
    if array.dtype.kind not in "OU" or not len(known):
        return None
    sample = pd.to_numeric(array[known[:_SAMPLE]].astype(str), errors="coerce")
    if np.isnan(sample).mean() >= 0.5:
        return None
    stray = np.isnan(pd.to_numeric(array[known].astype(str), errors="coerce"))
    if not stray.any():
        return Message(
            f"The covariate {name!r} holds numbers written as text. Convert them to numbers."
        )
    row = int(known[np.argmax(stray)])
    return Message(f"In row {row + 1}, {name!r} is {str(array[row])!r}, not a number. Correct it.")


@dataclass(frozen=True, eq=False)
class Covariates:
    """Columns of one length."""

    rows: int = 0
    columns: Mapping[str, Column] = field(default_factory=dict)
    labels_from: str | None = None
    """A column with a vague name, such as "group", that the reader also took for the labels."""

    @classmethod
    def of(cls, given: Any, rows: int | None) -> "Covariates":
        """From a DataFrame or a mapping, in which a single value stands for every row."""
        if not isinstance(given := in_pandas(given), pd.DataFrame | pd.Series | Mapping):
            raise DataError(
                "Covariates must be a DataFrame, or a mapping such as {'celsius': [40, 60]}, not "
                f"{type(given).__name__}.",
                code="bad_argument",
            )
        pairs = [(str(name).strip(), values) for name, values in given.items()]
        if len(dict(pairs)) < len(pairs):
            raise DataError(
                "Two covariates have the same name. Rename one.", code="ambiguous_column"
            )
        if rows is None:
            lengths = [len(x) for _, x in pairs if hasattr(x, "__len__") and np.ndim(x)]
            rows = len(given) if isinstance(given, pd.DataFrame) else max(lengths, default=1)
        return cls(rows, {name: checked_column(name, x, rows) for name, x in pairs})

    def find(self, name: str) -> str | None:
        """The column of this name, in any letter case if that leaves no doubt."""
        if name in self.columns:
            return name
        alike = [each for each in self.columns if each.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else None

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.find(name) or name]

    def has_labels_among(self, names: Collection[str]) -> bool:
        return self.labels_from is not None and self.labels_from in map(self.find, names)

    def take(self, rows: Selection) -> "Covariates":
        if not self.columns:
            return self
        taken = {name: x._replace(values=x.values[rows]) for name, x in self.columns.items()}
        return Covariates(len(next(iter(taken.values())).values), taken, self.labels_from)

    def repeated(self, rows: int) -> "Covariates":
        """A design, gone through in turn until there are so many rows."""
        if not self.columns:
            return self
        if not 1 <= self.rows <= rows:
            raise DataError(
                f"The design of covariates has {self.rows:,} rows for {rows:,} units. Give at "
                "least one, and no more than there are units.",
                code="bad_argument",
            )
        return self.take(np.arange(rows) % self.rows)

    def like_the_first(self, name: str) -> "Covariates":
        """With every row's value of this column that of the first."""
        column = self.columns[name]
        same = column._replace(values=column.values[np.zeros(self.rows, int)])
        return Covariates(self.rows, {**self.columns, name: same}, self.labels_from)

    def only(self, names: Collection[str]) -> "Covariates":
        found = set(map(self.find, names))
        return Covariates(self.rows, {n: x for n, x in self.columns.items() if n in found})

    def beside(self, other: "Covariates") -> "Covariates":
        """With those of the other's columns whose names it does not have."""
        more = {name: x for name, x in other.columns.items() if not self.find(name)}
        return Covariates(other.rows, {**self.columns, **more}, self.labels_from) if more else self

    def agree(self, other: "Covariates") -> bool:
        """Whether the columns that both have are the same."""

        def cells(column: Column) -> pd.Series:
            return pd.Series(column.values if column.is_numeric else column.values.astype(object))

        shared = set(self.columns) & set(other.columns)
        return all(cells(self[name]).equals(cells(other[name])) for name in shared)

    def to_frame(self, rows: int) -> pd.DataFrame:
        copies = {name: column.values.copy() for name, column in self.columns.items()}
        return pd.DataFrame(copies, pd.RangeIndex(rows))

    def patterns(self) -> np.ndarray:
        """For each row, the number of its combination of values, in sorted order."""
        codes = np.zeros(self.rows, np.int64)
        for column in self.columns.values():
            own = column.values if column.is_numeric else column.categories().codes
            distinct, position = np.unique(own, return_inverse=True)
            codes = np.unique(codes * len(distinct) + position, return_inverse=True)[1]
        return codes


def joined(parts: Collection[Covariates]) -> Covariates:
    """The rows of several takings from the same covariates, one after another."""
    first = next(iter(parts))

    def stacked(name: str, column: Column) -> Column:
        if column.is_numeric:
            return Column(np.concatenate([part[name].values for part in parts]))
        codes = np.concatenate([part[name].categories().codes for part in parts])
        return Column(pd.Categorical.from_codes(codes, dtype=column.categories().dtype))

    table = {name: stacked(name, column) for name, column in first.columns.items()}
    return Covariates(sum(part.rows for part in parts), table)
