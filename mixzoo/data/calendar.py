"""Dates, as times from the data's own date."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.data.durations import Duration, as_ages, cells_of, days_in_one, is_plain
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Remedy
from mixzoo.errors import ModelError

Date: TypeAlias = str | datetime.date | np.datetime64 | pd.Period
Ages: TypeAlias = ArrayLike | Duration | list[Duration]
Horizons: TypeAlias = Ages | Date | list[Date]

DAY_ZERO = pd.Timestamp("1899-12-30")
"""Day numbers count from here."""
_DATE = r"\d{4}-\d\d(-\d\d([T ][\d:.]+)?)?"


def _is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(_DATE, cell.strip()))
    return isinstance(cell, datetime.date | np.datetime64 | pd.Period)


def as_dates(name: str, values: Any, month_ends: bool = True) -> pd.DatetimeIndex | None:
    """None unless they are dates. A month stands for its last day, or else for its first."""
    if is_plain(values) or not any(flags := list(map(_is_date, cells := cells_of(values)))):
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
