"""Cells under a header, whatever they came from."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from mixzoo.data.reading.names import looks_like_time, role_of
from mixzoo.errors import DataError, row_name

MAX_ROWS = 20_000_000
MAX_COLUMNS = 1000
HEADER_SEARCH = 100


@dataclass
class Table:
    """Text cells are trimmed, and blank ones are NaN."""

    origin: str
    names: list[str]
    columns: list[pd.Series]
    rows: np.ndarray | None = None
    """Each record's row in the file; None for a DataFrame."""
    delimiter: str | None = None
    remarks: list[str] = field(default_factory=list)
    """What the echo should say of how it was read."""

    def where(self, record: int) -> str:
        return (
            row_name(record) if self.rows is None else f"row {self.rows[record]} of {self.origin}"
        )

    def fail(self, column: int, bad: Any, fault: str) -> NoReturn:
        """Refuse the first bad cell of a column."""
        record = int(np.argmax(bad))
        cell = self.columns[column].iloc[record]
        shown = "blank" if pd.isna(cell) else repr(str(cell)[:60])
        raise DataError(f"In {self.where(record)}, {self.names[column]!r} is {shown}. {fault}")


def trimmed(column: pd.Series) -> pd.Series:
    """Without stray spaces, and with NaN for blanks."""
    spaces = " \t\r\n\x1a\N{BYTE ORDER MARK}\N{ZERO WIDTH SPACE}"
    spaces += "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"
    if isinstance(column.dtype, pd.StringDtype):
        column = column.str.strip(spaces)
        return column.mask(column == "")
    if column.dtype == object:
        return column.map(lambda x: (x.strip(spaces) or None) if isinstance(x, str) else x).astype(
            object
        )
    return column


def _is_value(cell: Any) -> bool:
    if not isinstance(cell, str):
        return cell is not None
    text = cell.lstrip("<>+-., ")
    return text[:1].isdigit()


def find_header(rows: list[list[Any]], named: list[str]) -> int | None:
    """The first row that names a time column and has a value beneath that name."""
    filled = [(i, row) for i, row in enumerate(rows) if any(cell not in (None, "") for cell in row)]
    fallback, most = None, 0
    for (i, row), (_, below) in zip(filled, [*filled[1:], (0, [])], strict=False):
        texts = {
            k: cell.strip()
            for k, cell in enumerate(row)
            if isinstance(cell, str) and not _is_value(cell)
        }
        times = [
            k for k, text in texts.items() if looks_like_time(text) or text.casefold() in named
        ]
        wide_enough = 2 * len(texts) >= sum(cell not in (None, "") for cell in below)
        if wide_enough and any(k < len(below) and _is_value(below[k]) for k in times):
            return i
        if (
            times
            and (known := sum(role_of(text) is not None for text in texts.values()) + 1) > most
        ):
            fallback, most = i, known
    return fallback


def table_from_grid(
    origin: str, grid: pd.DataFrame, named: list[str], delimiter: str | None = None
) -> Table:
    """Split a sheet of cells into title, header and records. Its index counts rows from 0."""
    grid = pd.DataFrame({k: trimmed(grid[k]) for k in grid.columns})
    used = grid.notna().any(axis=1).to_numpy()
    if not used.any():
        raise DataError(
            f"{origin} is empty: it has no rows. Give a header and a row for each unit."
        )
    first = int(np.argmax(used))
    head = grid.iloc[first : first + HEADER_SEARCH]
    top = head.astype(object).where(head.notna(), None).to_numpy().tolist()
    header = find_header(top, named)
    if header is None:  # an unknown name is still a header if values follow it
        values = next((i for i, row in enumerate(top) if any(map(_is_value, row))), 1)
        header = max((i for i in range(values) if used[first + i]), default=-1)
    header += first
    names = [
        "" if header < first or pd.isna(x) else " ".join(str(x).split()) for x in grid.iloc[header]
    ]
    records = np.flatnonzero(used & (np.arange(len(grid)) > header))
    if not len(records):
        raise DataError(f"{origin} has a header but no rows. Add a row for each unit.")
    body = grid.iloc[records].reset_index(drop=True)
    kept = [k for k in range(len(names)) if names[k] or body.iloc[:, k].notna().any()]
    table = Table(
        origin, [names[k] for k in kept], [body.iloc[:, k] for k in kept], records + 1, delimiter
    )
    if header < first and (
        len(kept) > 1 or any("," in str(row) for row in body.iloc[:HEADER_SEARCH, kept[0]])
    ):
        raise DataError(
            f"{origin} has no header. Add a first row that names the columns, such as time,event."
        )
    if header > first:
        table.remarks.append(f"header in row {header + 1}; the text above it was skipped")
    if blank := records[-1] - max(header, first - 1) - len(records):
        table.remarks.append(f"{blank:,} blank row{'s' * int(blank > 1)} skipped")
    return table
