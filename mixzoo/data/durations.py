"""Durations, as ages in the data's own unit."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixzoo.errors import ModelError

Duration: TypeAlias = datetime.timedelta | np.timedelta64

_DAYS = {"sec": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "day": 1.0, "week": 7.0}
_DAYS |= {"month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
_SPELLINGS = {"s": "sec", "d": "day", "yr": "year", "hr": "h", "hour": "h", "second": "sec"}
_SPAN = r"(\d+\.?\d*) ?([A-Za-z]+)"


def days_in_one(unit: str | None) -> float | None:
    word = (unit or "").casefold()
    word = word.removesuffix("s") or word
    return _DAYS.get({**_SPELLINGS, "minute": "min"}.get(word, word))


def cells_of(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        return list(values.ravel())
    if isinstance(values, str) or not np.iterable(values):
        return [values]
    return list(values) if not isinstance(values, np.ndarray) else list(values.ravel())


def _days_long(cell: object) -> float | None:
    """Of a duration, or of text such as "6 months"."""
    if isinstance(cell, str) and (found := re.fullmatch(_SPAN, cell.strip())):
        return (days := days_in_one(found[2])) and float(found[1]) * days
    if isinstance(cell, np.timedelta64) and np.datetime_data(cell.dtype)[0] in "MY":
        return float(cell.astype("m8[M]").astype(int)) * _DAYS["month"]
    return pd.Timedelta(cell) / pd.Timedelta(days=1) if isinstance(cell, Duration) else None


def is_plain(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "O") in "biuf"


def as_ages(name: str, values: Any, unit: str | None) -> Any:
    """Durations become numbers. Anything else is left as it is, for its own check."""
    if is_plain(values):
        return values
    cells = cells_of(values)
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
