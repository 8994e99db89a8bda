"""Open whatever the user gave as a table."""

import os
import sys
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, Union

import pandas as pd

from mixzoo.data.frames import ArrowTable, in_pandas
from mixzoo.data.reading.archives import GZIP, PARQUET, ZIP, is_workbook, unpacked
from mixzoo.data.reading.formats import refuse_by_signature
from mixzoo.data.reading.frame import censored_frame, frame_table
from mixzoo.data.reading.parquet import read_parquet
from mixzoo.data.reading.table import Table, check_size
from mixzoo.data.reading.text import read_text
from mixzoo.data.reading.workbook import read_workbook
from mixzoo.errors import DataError

if TYPE_CHECKING:
    from scipy.stats import CensoredData

Source: TypeAlias = Union[
    str, os.PathLike[str], IO[str], IO[bytes], pd.DataFrame, pd.Series, ArrowTable, "CensoredData"
]
MAX_BYTES = 2**31
"""Of a file, and of what it unpacks to."""


def open_table(
    source: Source,
    named: list[str],
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    of: str = "",
) -> Table:
    """``named`` holds the column names that the user gave, which mark the header."""
    if type(source).__name__ == "CensoredData":
        return frame_table("the CensoredData", censored_frame(source))
    if isinstance(frame := in_pandas(source), pd.DataFrame | pd.Series):
        origin = f"the DataFrame of {of}" if of else "the DataFrame"
        return frame_table(origin, pd.DataFrame(frame), file=origin if of else None)
    origin, raw = _bytes(source)
    if _is_an_archive(origin, raw):
        origin, raw = unpacked(origin, raw, MAX_BYTES)
        if _is_an_archive(origin, raw):
            raise DataError(
                f"{origin} is an archive within an archive. Unpack it first.",
                code="unreadable_file",
            )
    if raw.startswith(ZIP):
        return read_workbook(origin, raw, named, sheet)
    if raw.startswith(PARQUET) and b"\0" in raw[:4096]:
        return read_parquet(origin, raw, MAX_BYTES)
    refuse_by_signature(origin, raw)
    return read_text(origin, raw, named, encoding, separator)


def _is_an_archive(origin: str, raw: bytes) -> bool:
    return raw.startswith(GZIP) or (raw.startswith(ZIP) and not is_workbook(origin, raw))


def _bytes(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str) and source == "-":
        origin, raw = "standard input", getattr(sys.stdin, "buffer", sys.stdin).read()
    elif hasattr(source, "read"):
        origin, raw = Path(str(getattr(source, "name", "the stream"))).name, source.read()
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        origin = path.name
        try:
            check_size(origin, path.stat().st_size, MAX_BYTES)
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
    check_size(origin, len(raw), MAX_BYTES)
    return origin, raw.encode(errors="replace") if isinstance(raw, str) else raw
