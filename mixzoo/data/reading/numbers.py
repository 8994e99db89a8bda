"""Numbers as people write them."""

import datetime
import numbers
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.reading.table import Table
from mixzoo.errors import DataError

MISSING = (
    "na",
    "n/a",
    "nan",
    "none",
    "null",
    "-",
    "--",
    "?",
    "*",
    ".",
    "\N{EN DASH}",
    "\N{EM DASH}",
    "#n/a",
)
_INFINITE = ("inf", "+inf", "infinity", "\N{INFINITY}", "open")
_GAPS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_OTHER = {".": ",", ",": "."}
_SIGN = "[-+\N{MINUS SIGN}]?"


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


def _true(matches: pd.Series) -> np.ndarray:
    return matches.fillna(False).to_numpy(bool)


def taken_apart(table: Table, k: int) -> Cells:
    column, plus = table.columns[k], np.zeros(len(table.columns[k]), bool)
    empty = pd.Series(dtype="string")
    if column.dtype.kind == "m":
        return Cells(column.dt.total_seconds().to_numpy(float) / 3600, empty, plus, "hours")
    if column.dtype.kind in "iuf":
        return Cells(column.to_numpy(float, na_value=np.nan), empty, plus, None)
    values, unit = np.full(len(column), np.nan), None
    if not isinstance(column.dtype, pd.StringDtype):
        column = column.astype(object)
        real = _true(column.map(lambda x: isinstance(x, numbers.Real) and not isinstance(x, bool)))
        values[real] = column[real].to_numpy(float)
        spans = _true(column.map(lambda x: isinstance(x, datetime.timedelta)))
        if spans.any() and not real.any():
            values[spans], real, unit = (
                [x.total_seconds() / 3600 for x in column[spans]],
                spans,
                "hours",
            )
        column = column[~real].dropna().astype(str)
    text = column.dropna().astype("string")
    odd = ~_true(text.str.fullmatch("[0-9.,]*[0-9]"))
    rest = text[odd].str.casefold()
    values[rest.index[rest.isin(_INFINITE)]] = np.inf
    rest = rest[~rest.isin(MISSING + _INFINITE)]
    plus[rest.index] = _true(rest.str.contains(r"^>|\+$"))
    rest = rest.str.replace(r"^>\s*|\s*\+$", "", regex=True)
    suffixes = rest.str.extract(r"[0-9]\s*([a-z]+)$")[0]
    if len(rest) == len(column.dropna()) and suffixes.notna().all() and suffixes.nunique() == 1:
        unit = suffixes.iloc[0]
        rest = rest.str.replace(r"\s*[a-z]+$", "", regex=True)
    return Cells(values, pd.concat([text[~odd], rest]), plus, unit)


def _parsed(text: pd.Series, decimal: str) -> np.ndarray:
    for old, new in ((f"[{_OTHER[decimal]}{_GAPS}]", ""), (",", "."), ("\N{MINUS SIGN}", "-")):
        text = text.str.replace(old, new, regex=True)
    return text.to_numpy(object).astype(float)


def _mask(size: int, records: Iterable[int]) -> np.ndarray:
    mask = np.zeros(size, bool)
    mask[records] = True  # type: ignore[call-overload]
    return mask


def decimal_mark(table: Table, columns: dict[int, Cells], given: str | None) -> str:
    """The one mark under which every number can be read. If both can, and differ, stop."""
    if given not in (None, ".", ","):
        raise DataError(f"decimal must be '.' or ',', not {given!r}.")
    size, marks = len(table.columns[0]), [given] if given else [".", ","]
    fits = {
        (k, m): _true(cells.text.str.fullmatch(_pattern(m)))
        for k, cells in columns.items()
        for m in marks
    }
    for k, cells in columns.items():
        if (bad := ~np.any([fits[k, m] for m in marks], axis=0)).any():
            table.fail(
                k,
                _mask(size, cells.text.index[bad]),
                "That is not a number. Correct it, or remove the row.",
            )
    possible = [m for m in marks if all(fits[k, m].all() for k in columns)]
    if not possible:
        rarer = max(marks, key=lambda m: sum(fits[k, m].sum() for k in columns))
        k = next(k for k in columns if not fits[k, rarer].all())
        table.fail(
            k,
            _mask(size, columns[k].text.index[~fits[k, rarer]]),
            "Other numbers use the other decimal mark. Use one throughout.",
        )
    for k, cells in columns.items() if len(possible) > 1 else []:
        comma, point = (_true(cells.text.str.contains(mark, regex=False)) for mark in ",.")
        # 1.234 is plain beside commas as separators, or if every number has three decimals.
        plain = table.delimiter == "," or (table.delimiter != ";" and point.all())
        if (doubtful := comma | (point & (not plain))).any():
            table.fail(
                k,
                _mask(size, cells.text.index[doubtful]),
                "That is ambiguous: the mark may be decimal or may group thousands. Say which is "
                "the decimal mark with decimal='.' or decimal=','.",
            )
    return possible[0]


def numbers_of(cells: Cells, decimal: str) -> np.ndarray:
    values = cells.values.copy()
    values[cells.text.index] = _parsed(cells.text, decimal)
    return values
