"""Dates and durations, as times in the data's own unit."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Remedy
from mixzoo.errors import ModelError

Duration: TypeAlias = datetime.timedelta | np.timedelta64
Date: TypeAlias = str | datetime.date | np.datetime64 | pd.Period
Ages: TypeAlias = ArrayLike | Duration | list[Duration]
Horizons: TypeAlias = Ages | Date | list[Date]

DAY_ZERO = pd.Timestamp("1899-12-30")
"""Day numbers count from here."""
_DAYS = {"sec": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "day": 1.0, "week": 7.0}
_DAYS |= {"month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
_SPELLINGS = {"s": "sec", "d": "day", "yr": "year", "hr": "h", "hour": "h", "second": "sec"}
_DATE = r"\d{4}-\d\d(-\d\d([T ][\d:.]+)?)?"
_SPAN = r"(\d+\.?\d*) ?([A-Za-z]+)"


def days_in_one(unit: str | None) -> float | None:
    word = (unit or "").casefold()
    word = word.removesuffix("s") or word
    return _DAYS.get({**_SPELLINGS, "minute": "min"}.get(word, word))


def _cells(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        return list(values.ravel())
    if isinstance(values, str) or not np.iterable(values):
        return [values]
    return list(values) if not isinstance(values, np.ndarray) else list(values.ravel())


def _is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(_DATE, cell.strip()))
    return isinstance(cell, datetime.date | np.datetime64 | pd.Period)


def _days_long(cell: object) -> float | None:
    """Of a duration, or of text such as "6 months"."""
    if isinstance(cell, str) and (found := re.fullmatch(_SPAN, cell.strip())):
        return (days := days_in_one(found[2])) and float(found[1]) * days
    if isinstance(cell, np.timedelta64) and np.datetime_data(cell.dtype)[0] in "MY":
        return float(cell.astype("m8[M]").astype(int)) * _DAYS["month"]
    return pd.Timedelta(cell) / pd.Timedelta(days=1) if isinstance(cell, Duration) else None


def _is_plain(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "O") in "biuf"


def as_ages(name: str, values: Any, unit: str | None) -> Any:
    """Durations become numbers. Anything else is left as it is, for its own check."""
    if _is_plain(values):
        return values
    cells = _cells(values)
    if all(days is None for days in map(_days_long, cells)):
        return values
    if (size := days_in_one(unit)) is None:
        raise ModelError(
            f"{name} is a duration, but the data are in {unit or 'no stated unit of time'}. Give "
            "a plain number; or, if they are times, give LifeData a unit such as 'hours'.",
            code="bad_argument",
        )
    ages = [x if (days := _days_long(x)) is None else round(days / size, 9) for x in cells]
    return ages if np.iterable(values) and not isinstance(values, str) else ages[0]


def as_dates(name: str, values: Any, month_ends: bool = True) -> pd.DatetimeIndex | None:
    """None unless they are dates. A month stands for its last day, or else for its first."""
    if _is_plain(values) or not any(flags := list(map(_is_date, cells := _cells(values)))):
        return None
    try:
        if not all(flags):
            raise ValueError("some are not dates")
        return pd.DatetimeIndex([_day(cell, month_ends) for cell in cells])
    except ValueError as error:
        raise ModelError(
            f"Cannot read {name} as dates ({error}). Write each as 2024-01-31.", code="bad_argument"
        ) from None


def _day(cell: Any, month_ends: bool) -> pd.Timestamp:
    is_month = isinstance(cell, np.datetime64) and np.datetime_data(cell.dtype)[0] == "M"
    if is_month or (isinstance(cell, str) and len(cell.strip()) == len("2024-01")):
        cell = pd.Period(str(cell), "M")
    if isinstance(cell, pd.Period):
        return (cell.end_time if month_ends else cell.start_time).normalize()
    stamp = pd.Timestamp(str(cell) if isinstance(cell, str) else cell)
    if pd.isna(stamp):
        raise ValueError("one is blank")
    return stamp.tz_convert(None) if stamp.tzinfo else stamp


def today_of(data: LifeData) -> pd.Timestamp | None:
    """The date at which the data are seen, if they have a calendar."""
    as_of = data._ledger.as_of
    return None if as_of is None else (DAY_ZERO + pd.Timedelta(days=as_of)).round("s")


def from_today(name: str, dates: pd.DatetimeIndex, data: LifeData) -> np.ndarray:
    if (today := today_of(data)) is None or (size := days_in_one(data.unit)) is None:
        raise ModelError(
            f"{name} is a date, but these data have no calendar. Give a time from now; or read "
            "dates, or ages in days or months, with ",
            Remedy(as_of=None),
            ".",
            code="bad_argument",
        )
    times = ((dates - today) / pd.Timedelta(days=1)).to_numpy(float) / size
    # Months differ in length, so from one month's end to another's is a whole number of them.
    return np.where((size > 28) & (np.abs(times - times.round()) * size < 3), times.round(), times)


def times_ahead(name: str, values: Any, data: LifeData, month_ends: bool = True) -> Any:
    """Dates and durations as times from now."""
    if (dates := as_dates(name, values, month_ends)) is None:
        return as_ages(name, values, data.unit)
    if ((times := from_today(name, dates, data)) < 0).any():
        raise ModelError(
            f"{name} is {dates.min():%Y-%m-%d}, before the data's own date, "
            f"{today_of(data):%Y-%m-%d}. Give a later one. To look back, use backtest.",
            code="bad_argument",
        )
    return times


def month_ends(data: LifeData, months: int) -> pd.DatetimeIndex:
    """So many, from the first that is after the data's date."""
    if (today := today_of(data)) is None:
        from_today("A month", pd.DatetimeIndex([]), data)  # which refuses
    return pd.date_range(today.normalize() + pd.Timedelta(days=1), periods=months, freq="ME")  # type: ignore[union-attr]
