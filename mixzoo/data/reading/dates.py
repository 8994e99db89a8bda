"""Ages from install and failure dates."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.table import Table, narrowed
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError

_NUMERIC = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})(\s.*)?")
_YEAR_FIRST = re.compile(r"\d{4}([-/.]\d{1,2}[-/.]\d{1,2}([T\s].*)?|\d{4})")
_NAMED_MONTH = re.compile(r"(?=.*[a-zA-Z]{3})(\D*\d+){2}.*")
_LONGEST = 60
"""Characters. No date has more, and the patterns above are slow on long text."""
_EPOCH = datetime.datetime(1899, 12, 30)


def _text(cell: object) -> str:
    return narrowed(label_text(cell)[:_LONGEST])


def holds_dates(column: pd.Series) -> bool:
    cells = [_text(cell) for cell in column.dropna().iloc[:20]]
    return any(
        not cell.isdigit() and any(p.fullmatch(cell) for p in (_NUMERIC, _YEAR_FIRST, _NAMED_MONTH))
        for cell in cells
    )


def _timestamp(text: str, day_first: bool, day_zero: pd.Timestamp) -> Any:
    """NaT unless it is a whole date in that order; pandas alone would swap day and month to fit."""
    if match := _NUMERIC.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        year = int(match[4]) + (0 if len(match[4]) == 4 else 2000 if int(match[4]) < 69 else 1900)
        if int(month) > 12:
            return pd.NaT
        text = f"{year}-{month}-{day}{match[5] or ''}"
    elif re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # a date cell that lost its format
        return day_zero + pd.Timedelta(days=float(text))
    elif not (_YEAR_FIRST.fullmatch(text) or _NAMED_MONTH.fullmatch(text)):
        return pd.NaT
    if (
        not _NAMED_MONTH.fullmatch(text)
        and (parts := re.match(r"\d{4}\D(\d+)", text))
        and int(parts[1]) > 12
    ):
        return pd.NaT
    try:
        stamp = pd.Timestamp(text)
    except (ValueError, OverflowError):
        return pd.NaT
    return stamp.tz_convert(None) if stamp.tzinfo else stamp


def day_number(cell: object, day_first: bool, day_zero: pd.Timestamp) -> float:
    """Days since 1900; NaN for a blank and infinite for what is no date."""
    if (text := _text(cell)).casefold() in MISSING:
        return np.nan
    stamp = _timestamp(text, day_first, day_zero)
    if pd.isna(stamp) or not datetime.MINYEAR <= stamp.year <= datetime.MAXYEAR:
        return np.inf
    return (stamp.to_pydatetime(warn=False) - _EPOCH).total_seconds() / 86400


def days_in(table: Table, columns: list[int], day_first: bool | None) -> dict[int, np.ndarray]:
    """Each column as day numbers, under the one order of day and month that fits them all."""
    orders = [True, False] if day_first is None else [day_first]
    days: dict[bool, dict[int, np.ndarray]] = {order: {} for order in orders}
    for k in columns:
        codes, distinct = pd.factorize(table.columns[k])
        for order in orders:
            days[order][k] = np.array(
                [*(day_number(cell, order, table.day_zero) for cell in distinct), np.nan]
            )[codes]
    errors = {order: sum(np.isinf(x).sum() for x in days[order].values()) for order in orders}
    best = min(orders, key=errors.__getitem__)
    for k, x in days[best].items():
        if np.isinf(x).any():
            table.fail(
                k,
                np.isinf(x),
                "That is not a date, or not in the others' order. Write it as 2024-01-31.",
            )
    if len(orders) == 2 and not any(errors.values()):
        for k in columns:
            if (differ := (days[True][k] != days[False][k]) & ~np.isnan(days[True][k])).any():
                table.fail(
                    k,
                    differ,
                    "That date is ambiguous. Give ",
                    Remedy(day_first=True),
                    " or ",
                    Remedy(day_first=False),
                    ".",
                    code="ambiguous_value",
                )
    elif any(
        _NUMERIC.fullmatch(str(cell))
        for k in columns
        for cell in table.columns[k].dropna().iloc[:20]
    ):
        table.remarks.append(f"dates read as {'day/month' if best else 'month/day'}/year")
    return days[best]


def months_of(days: np.ndarray) -> pd.Categorical:
    """Of day numbers, as "2024-07", the earliest first."""
    months = (np.datetime64(_EPOCH, "D") + np.floor(days).astype("m8[D]")).astype("M8[M]")
    codes, distinct = pd.factorize(months.astype(np.int64), sort=True)
    return pd.Categorical.from_codes(codes, distinct.astype("M8[M]").astype(str))


def one_day(table: Table, value: Any) -> float:
    """The day number of the ``as_of`` option."""
    text = str(value)
    if not _YEAR_FIRST.fullmatch(text) or np.isinf(day := day_number(text, True, table.day_zero)):
        raise DataError(
            Mention(as_of=None).written("as_of"),
            f" is {value!r}. Write the date as 2024-01-31.",
            code="bad_argument",
        )
    return day
