"""Numbers as people write them."""

import datetime
import numbers
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from mixzoo.data.columns import mend
from mixzoo.data.reading.names import vocabulary
from mixzoo.data.reading.table import TEXT, Table, matches, narrowed
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError

MISSING = vocabulary(
    "na, n/a, nan, none, null, -, --, '--, ?, *, ., \N{EN DASH}, \N{EM DASH}, #n/a"
)
_INFINITE = dict.fromkeys(["inf", "+inf", "infinity", "\N{INFINITY}", "open"], np.inf)
_INFINITE["-inf"] = -np.inf
_GAPS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_OTHER = {".": ",", ",": "."}
_SIGN = "[-+\N{MINUS SIGN}]?"
_SAMPLE = 200
"""Cells that are tried first, as they usually settle a question about all."""


def _pattern(decimal: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:(?:[{_OTHER[decimal]}][0-9]{{3}})+|(?:[{_GAPS}][0-9]{{3}})+)"
    body = f"(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"{_SIGN}{body}(?:[eE][-+]?[0-9]+)?"


class Cells(NamedTuple):
    """A column taken apart. ``text`` holds the numbers still to be parsed, by record."""

    values: np.ndarray
    text: pd.Series
    plus: np.ndarray
    """Written as 12+ or >12: a survivor."""
    unit: str | None
    plain: bool = False
    """Every cell is a number with a decimal point, and ``values`` holds them all so read."""
    are_durations: bool = False

    def fit(self, decimal: str) -> np.ndarray:
        """Which of the text's cells are numbers under this decimal mark."""
        if self.plain and decimal == ".":
            return np.ones(len(self.text), bool)
        return matches(self.text.str.fullmatch(_pattern(decimal)))

    def all_fit(self, decimal: str) -> bool:
        sample = self._replace(text=self.text.iloc[:_SAMPLE])
        return bool(sample.fit(decimal).all() and self.fit(decimal).all())

    def numbers(self, decimal: str) -> np.ndarray:
        """NaN for blanks, and for what is no number."""
        values = self.values.copy()
        if len(self.text) and not (self.plain and decimal == "."):
            text = self.text[self.fit(decimal)]
            swaps = (f"[{_OTHER[decimal]}{_GAPS}]", ""), (",", "."), ("\N{MINUS SIGN}", "-")
            for old, new in swaps:
                text = text.str.replace(old, new, regex=True)
            values[text.index] = pa.array(text).cast(pa.float64()).to_numpy()
        return values


def _plain(column: pd.Series) -> Cells | None:
    """The quick way, for text that is all ordinary numbers and blanks."""
    cells = pa.array(column)
    try:
        cells[:_SAMPLE].cast(pa.float64())
        values = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    if np.isfinite(values).sum() + cells.null_count < len(cells):
        return None
    text = column.dropna() if cells.null_count else column
    if not any(part.str.contains(".", regex=False).any() for part in (text[:_SAMPLE], text)):
        text = text[:0]
    return Cells(values, text, np.zeros(len(column), bool), None, plain=True)


def taken_apart(column: pd.Series) -> Cells:
    plus, empty = np.zeros(len(column), bool), pd.Series(dtype=TEXT)
    if column.dtype.kind == "m":
        return Cells(
            column.dt.total_seconds().to_numpy(float) / 3600,
            empty,
            plus,
            "hours",
            are_durations=True,
        )
    if column.dtype.kind in "iuf":
        return Cells(column.to_numpy(float, na_value=np.nan), empty, plus, None)
    values, unit, are_durations = np.full(len(column), np.nan), None, False
    if isinstance(column.dtype, pd.StringDtype):
        if plain := _plain(column.astype(TEXT)):
            return plain
    else:
        column = column.astype(object)
        real = matches(column.map(_is_real))
        values[real] = column[real].to_numpy(float)
        spans = matches(column.map(lambda x: isinstance(x, datetime.timedelta | datetime.time)))
        if spans.any() and not real.any():
            values[spans] = list(map(_hours, column[spans]))
            real, unit, are_durations = spans, "hours", True
        column = column[~real].dropna().astype(str)
    text = column.dropna().astype(TEXT)
    odd = ~matches(text.str.fullmatch("[0-9.,]*[0-9]"))
    rest = text[odd].map(lambda cell: narrowed(cell).casefold()).astype(TEXT)
    for word, value in _INFINITE.items():
        values[rest.index[matches(rest == word)]] = value
    rest = rest[~rest.isin([*MISSING, *_INFINITE])]
    plus[rest.index] = matches(rest.str.contains(r"^>|\+$"))
    rest = rest.str.replace(r"^>\s*|\s*\+$", "", regex=True)
    suffixes = rest.str.extract(r"[0-9]\s*([a-z]+)$")[0]
    if len(rest) == len(text) and suffixes.notna().all() and suffixes.nunique() == 1:
        unit = suffixes.iloc[0]
        rest = rest.str.replace(r"\s*[a-z]+$", "", regex=True)
    return Cells(
        values, pd.concat([text[~odd], rest]).sort_index(), plus, unit, are_durations=are_durations
    )


def _hours(span: datetime.timedelta | datetime.time) -> float:
    """pandas gives a workbook's h:mm cells as times of day."""
    if isinstance(span, datetime.time):
        span = datetime.datetime.combine(datetime.date.min, span, None) - datetime.datetime.min
    return span.total_seconds() / 3600


def is_filled(column: pd.Series) -> np.ndarray:
    """Which cells are neither blank nor a placeholder such as n/a."""
    if column.dtype.kind != "O":
        return column.notna().to_numpy()
    return column.notna().to_numpy() & ~matches(column.astype(TEXT).str.lower().isin(MISSING))


def _is_real(cell: object) -> bool:
    huge = isinstance(cell, int) and cell.bit_length() > 1000  # beyond any float
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool) and not huge


def if_numbers(table: Table, k: int) -> np.ndarray | None:
    """A column's numbers, with NaN for its other cells; None unless most cells are numbers."""
    column = table.columns[k].dropna()
    if column.empty or column.dtype.kind in "bM":
        return None
    sample = taken_apart(column.iloc[:_SAMPLE].reset_index(drop=True))
    decimal = max((table.decimal, _OTHER[table.decimal]), key=lambda m: sample.fit(m).sum())
    numeric = int((~np.isnan(sample.numbers(decimal))).sum())
    if not numeric or numeric < (~sample.fit(decimal)).sum():
        return None
    return taken_apart(table.columns[k]).numbers(decimal)


def whole(values: np.ndarray) -> bool:
    """Whether all are whole and not negative, NaN aside."""
    values = values[~np.isnan(values)]
    return bool((np.isfinite(values) & (values >= 0) & (np.floor(values) == values)).all())


def whole_numbers(table: Table, k: int) -> np.ndarray:
    """A column of counts. They are whole, so a mark in one can only group thousands."""
    cells = taken_apart(table.columns[k])
    marks = [m for m in ".," if cells.all_fit(m) and whole(cells.numbers(m))]
    values = cells.numbers(marks[0] if len(marks) == 1 else decimal_mark(table, {k: cells}, None))
    bad = (np.isinf(values) | (values < 0) | (values != np.floor(values))) & ~np.isnan(values)
    table.refuse(k, bad | cells.plus, "Units are counted in whole numbers. Correct it.")
    return values


def counts_in(table: Table, k: int) -> np.ndarray:
    """The same, with no blanks."""
    values = whole_numbers(table, k)
    table.refuse(k, np.isnan(values), "Write the number of units, even if 0.")
    return values


def decimal_mark(table: Table, columns: dict[int, Cells], given: str | None) -> str:
    """The one mark under which every number can be read. If both can, and differ, stop."""
    if given not in (None, ".", ","):
        raise DataError(
            Mention(decimal=None).written("decimal"),
            f" must be '.' or ',', not {given!r}.",
            code="bad_argument",
        )
    marks = [given] if given else [".", ","]
    possible = [m for m in marks if all(cells.all_fit(m) for cells in columns.values())]
    if not possible:
        _refuse_misfits(table, columns, marks)
    for k, cells in columns.items() if len(possible) > 1 else []:
        comma, point = (matches(cells.text.str.contains(mark, regex=False)) for mark in ",.")
        # 1.234 is plain beside commas as separators, or if every number has three decimals.
        plain = table.delimiter == "," or (table.delimiter != ";" and point.all())
        if (doubtful := comma | (point & (not plain))).any():
            table.fail(
                k,
                cells.text.index[doubtful][0],
                "That is ambiguous: the mark may be decimal or may group thousands. Say which is "
                "the decimal mark with ",
                Remedy(decimal="."),
                " or ",
                Remedy(decimal=","),
                ".",
                code="ambiguous_value",
            )
    return possible[0]


def _refuse_misfits(table: Table, columns: dict[int, Cells], marks: list[str]) -> NoReturn:
    fits = {(k, m): cells.fit(m) for k, cells in columns.items() for m in _OTHER}
    for k, cells in columns.items():
        if (bad := ~(fits[k, "."] | fits[k, ","])).any():
            table.fail(
                k, cells.text.index[bad][0], "That is not a number. ", mend("Correct it", bad)
            )
    usual = max(marks, key=lambda m: sum(fits[k, m].sum() for k in columns))
    k = next(k for k in columns if not fits[k, usual].all())
    table.fail(
        k,
        columns[k].text.index[~fits[k, usual]][0],
        "Other numbers use the other decimal mark. Use one throughout."
        if len(marks) > 1
        else f"That is not a number if {usual!r} is the decimal mark. Correct one or the other.",
    )
