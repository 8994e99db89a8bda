"""Open whatever the user gave as a table."""

import os
import sys
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import pandas as pd

from mixzoo.data.provenance import Places
from mixzoo.data.reading.table import Table, trimmed
from mixzoo.data.reading.text import read_text
from mixzoo.data.reading.workbook import read_workbook
from mixzoo.errors import DataError

if TYPE_CHECKING:
    from scipy.stats import CensoredData

Source: TypeAlias = Union[
    str, os.PathLike[str], IO[str], IO[bytes], pd.DataFrame, pd.Series, "CensoredData"
]
MAX_BYTES = 2**31


def open_table(
    source: Source, named: list[str], sheet: str | None, encoding: str | None, separator: str | None
) -> Table:
    """``named`` holds the column names that the user gave, which mark the header."""
    if type(source).__name__ == "CensoredData":
        return _frame_table("the CensoredData", _censored_frame(source))
    if isinstance(source, pd.DataFrame | pd.Series):
        return _frame_table("the DataFrame", pd.DataFrame(source))
    origin, raw = _bytes(source)
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(origin, raw, named, sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            f"{origin} is an old xls workbook, or has a password. Save it as plain xlsx or CSV.",
            code="unreadable_file",
        )
    return read_text(origin, raw, named, encoding, separator)


def _bytes(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str) and source == "-":
        origin, raw = "standard input", getattr(sys.stdin, "buffer", sys.stdin).read()
    elif hasattr(source, "read"):
        origin, raw = Path(str(getattr(source, "name", "the stream"))).name, source.read()
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        origin = path.name
        try:
            _check_size(origin, path.stat().st_size)
            raw = path.read_bytes()
        except OSError as error:
            raise DataError(
                f"Cannot open {source}: {error.strerror}. Check the path.", code="unreadable_file"
            ) from None
    else:
        raise DataError(
            f"Cannot read a {type(source).__name__}. Give a path, an open file, a DataFrame or "
            "SciPy's CensoredData; for plain numbers use mz.LifeData.",
            code="bad_argument",
        )
    _check_size(origin, len(raw))
    return origin, raw.encode(errors="replace") if isinstance(raw, str) else raw


def _check_size(origin: str, size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(
            f"{origin} is over the limit of {MAX_BYTES // 2**30} GiB. Drop the columns you don't "
            "need, or merge equal rows with a count column.",
            code="too_large",
        )


def _frame_table(origin: str, frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise DataError(f"There are no rows in {origin}. Give at least one time.", code="no_data")
    columns = [trimmed(frame.iloc[:, k].reset_index(drop=True)) for k in range(frame.shape[1])]
    names = [str(name).strip() for name in frame.columns]
    return Table(origin, names, columns, Places(None, np.arange(1, len(frame) + 1)))


def _censored_frame(data: Any) -> pd.DataFrame:
    # SciPy gives no public way to get the values back.
    exact, right, left, interval = data._uncensored, data._right, data._left, data._interval
    start = np.concatenate([exact, right, np.zeros(len(left)), interval[:, 0]])
    end = np.concatenate([exact, np.full(len(right), np.inf), left, interval[:, 1]])
    return pd.DataFrame({"start": start, "end": end})
