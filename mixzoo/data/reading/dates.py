"""Ages from install and failure dates."""

import datetime
import re
from collections.abc import Sequence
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
_NAMED_MONTH = re.compile(
    r"(?i)(?=.*(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec))(\D*\d+){2}.*"
)
_MONTH = re.compile(r"([a-zA-Z]{3,9})(?:[-/'](\d\d)|[-/ ](\d{4}))|\d{4}-\d\d")
_ZONE = re.compile(
    r"(?P<clock>\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm]\b)?) ?(?P<name>[A-Za-z]{1,5}\b|UTC|GMT)?"
    r" ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: \(.*)?"
)
_HOURS_AHEAD = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "JST": 9} | {
    zone + kind: hours + (kind == "DT")
    for zone, hours in zip("ECMP", range(-5, -9, -1), strict=True)
    for kind in ("ST", "DT")
}
"""Of the zones whose names are well known. pandas's own reading differs between its versions."""
_LONGEST = 60
"""Characters. No date has more, and the patterns above are slow on long text."""
_EPOCH = datetime.datetime(1899, 12, 30)
_FIRST_YEAR = 1000
"""pandas gives a date with no year the year 1."""
_DAYS_ZERO = ("1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01")
"""What databases and spreadsheets show for a date that was never set."""
_LONG_AGO = 20 * 365


def _text(cell: object) -> str:
    return narrowed(label_text(cell)[:_LONGEST])


def holds_dates(column: pd.Series) -> bool:
    if column.dtype.kind in "biufmM":
        return column.dtype.kind == "M"
    cells = [_text(cell) for cell in column.dropna().iloc[:20]]
    return any(
        not cell.isdigit()
        and np.isfinite(
            [day_number(cell, order, pd.Timestamp(_EPOCH)) for order in (True, False)]
        ).any()
        and not re.fullmatch(r"[\d]+\.\d+", cell)
        for cell in cells
    )


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _without_zone(text: str) -> tuple[str, float]:
    """The local time, and how many days it is ahead of UTC; NaN for a zone that is not known."""
    if not (found := _ZONE.search(text)):
        return text, 0.0
    hours: float = _HOURS_AHEAD.get((found["name"] or "UTC").upper(), np.nan)
    if found["sign"]:
        hours = int(f"{found['sign']}1") * (int(found["hours"]) + int(found["minutes"] or 0) / 60)
    return f"{text[: found.end('clock')]} {text[found.end() :]}".strip(), hours / 24


def _timestamp(text: str, day_first: bool, day_zero: pd.Timestamp) -> Any:
    """NaT unless it is a whole date in that order; pandas alone would swap day and month to fit."""
    if match := _NUMERIC.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        if int(month) > 12:
            return pd.NaT
        text = f"{_year(match[4])}-{month}-{day}{match[5] or ''}"
    elif re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # a date cell that lost its format
        return day_zero + pd.Timedelta(days=float(text))
    elif match := _MONTH.fullmatch(text):
        text = f"1 {match[1]} {_year(match[2] or match[3])}" if match[1] else f"{text}-01"
    elif not (_YEAR_FIRST.fullmatch(text) or _NAMED_MONTH.fullmatch(text)):
        return pd.NaT
    if (parts := re.match(r"\d{4}\D(\d+)[-/.]", text)) and int(parts[1]) > 12:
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
    text, ahead = _without_zone(text)
    stamp = _timestamp(text, day_first, day_zero)
    if pd.isna(stamp) or np.isnan(ahead) or not _FIRST_YEAR <= stamp.year <= datetime.MAXYEAR:
        return np.inf
    return (stamp.to_pydatetime(warn=False) - _EPOCH).total_seconds() / 86400 - ahead


def days_of(table: Table, columns: Sequence[int], day_first: bool) -> dict[int, np.ndarray]:
    """As ``day_number`` gives them."""
    days = {}
    for k in columns:
        if (column := table.columns[k]).dtype.kind == "M":
            stamps = column if column.dt.tz is None else column.dt.tz_convert(None)
            since = stamps.to_numpy().astype("M8[us]") - np.datetime64(_EPOCH, "us")
            days[k] = since / np.timedelta64(1, "D")
        else:
            codes, distinct = pd.factorize(column)
            numbers = [day_number(cell, day_first, table.day_zero) for cell in distinct]
            days[k] = np.array([*numbers, np.nan])[codes]
    return days


def days_in(table: Table, columns: list[int], day_first: bool | None) -> dict[int, np.ndarray]:
    """Each column as day numbers, under the one order of day and month that fits them all."""
    orders = [True, False] if day_first is None else [day_first]
    days = {order: days_of(table, columns, order) for order in orders}
    errors = {order: sum(np.isinf(x).sum() for x in days[order].values()) for order in orders}
    best = min(orders, key=errors.__getitem__)
    for k, x in days[best].items():
        if np.isinf(x).any():
            table.fail(
                k,
                np.isinf(x),
                "That is not a date with a year, or not in the others' order. Write it as "
                "2024-01-31, and any time zone as +02:00.",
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
    if any(
        _MONTH.fullmatch(_text(x)) for k in columns for x in table.columns[k].dropna().iloc[:20]
    ):
        table.remarks.append("a month and year, such as Jan-20 or 2020-01, = its first day")
    return days[best]


def without_placeholders(table: Table, days: dict[int, np.ndarray], start: int) -> None:
    """Blank a date such as 9999-12-31, which stands for "not yet", and refuse a day zero."""
    known = days[start][~np.isnan(days[start])]
    if not len(known):
        return
    zeros = [day_number(text, True, table.day_zero) for text in _DAYS_ZERO]
    today = day_number(datetime.date.today(), True, table.day_zero)
    usual = np.median(known[~np.isin(known, zeros)]) if not np.isin(known, zeros).all() else today
    table.refuse(
        start,
        (np.isin(days[start], zeros) & (days[start] < usual - _LONG_AGO))
        | (days[start] > max(usual, today) + 10 * _LONG_AGO),
        "That stands for a date that is not known. Write the true one.",
    )
    for k, x in days.items():
        if k != start and (far := x > max(known.max(), today) + _LONG_AGO).any():
            dates = calendar_days(x[far]).astype(str)
            is_round = np.isin(np.char.partition(dates, "-")[:, 2], ["12-31", "01-01"])
            typos = np.flatnonzero(far)[~is_round & (dates < "2262")]
            if len(typos):
                table.fail(k, typos[0], "That is decades from now. Correct it.")
            x[far] = np.nan
            table.remarks.append(f"{dates[0]} under {table.names[k]!r} = no date")


def stamps(days: np.ndarray) -> pd.Series:
    return pd.Series(np.datetime64(_EPOCH, "s") + np.round(days * 86400).astype("m8[s]"))


def calendar_days(days: np.ndarray) -> np.ndarray:
    return np.datetime64(_EPOCH, "D") + np.floor(days).astype("m8[D]")


def months_of(days: np.ndarray) -> pd.Categorical:
    """Of day numbers, as "2024-07", the earliest first."""
    months = calendar_days(days).astype("M8[M]")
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
