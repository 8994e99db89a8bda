"""An xlsx workbook."""

import io
import warnings
import zipfile
from typing import Any

import pandas as pd

from mixzoo.data.reading.table import (
    HEADER_SEARCH,
    MAX_COLUMNS,
    Table,
    find_header,
    table_from_grid,
)
from mixzoo.errors import DataError, unknown

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 50_000_000
_SHEET_ROWS = 2**20


def read_workbook(origin: str, raw: bytes, named: list[str], sheet: str | None) -> Table:
    try:
        if (
            size := sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        ) > MAX_UNPACKED_BYTES:
            raise DataError(
                f"{origin} unpacks to {size / 2**30:.1f} GiB, over the limit of "
                f"{MAX_UNPACKED_BYTES // 2**30} GiB. Save the sheet as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            sheets = _sheets(raw, values=True)
            title = _chosen(origin, sheets, named, sheet)
            rows = _cells(origin, sheets[title])
            if any(not row for row in rows):
                _check_computed(origin, rows, _cells(origin, _sheets(raw, values=False)[title]))
    except DataError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or cell layer
        raise DataError(
            f"{origin} is damaged or not an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    width = max(map(len, rows), default=0)
    grid = pd.DataFrame([row + [None] * (width - len(row)) for row in rows], dtype=object)
    table = table_from_grid(origin, grid, named)
    table.remarks.insert(0, f"sheet {title!r}" + (f" of {len(sheets)}" if len(sheets) > 1 else ""))
    return table


def _sheets(raw: bytes, values: bool) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record too small a size, which would hide rows
    return {sheet.title: sheet for sheet in book.worksheets}


def _cells(origin: str, sheet: Any, limit: int | None = None) -> list[list[Any]]:
    rows, widest = [], 0
    for cells in sheet.iter_rows(max_row=limit, values_only=True):
        row = list(cells)
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        widest = max(widest, len(row))
        if widest > MAX_COLUMNS or len(rows) > _SHEET_ROWS or widest * len(rows) > MAX_CELLS:
            raise DataError(
                f"{origin} is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
                "Copy the columns you need to a new sheet."
            )
    return rows


def _chosen(origin: str, sheets: dict[str, Any], named: list[str], wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise DataError(unknown("sheet", wanted, sheets))
        return wanted
    tops = {title: _cells(origin, sheet, HEADER_SEARCH) for title, sheet in sheets.items()}
    filled = [title for title, rows in tops.items() if any(rows)]
    candidates = [
        title for title in filled if find_header(tops[title], named) is not None
    ] or filled
    if len(candidates) > 1:
        raise DataError(
            f"{origin} has several sheets that may hold the data: "
            f"{', '.join(map(repr, candidates))}. Choose one with sheet=."
        )
    return next(iter([*candidates, *sheets]))


def _check_computed(origin: str, values: list[list[Any]], formulas: list[list[Any]]) -> None:
    """A row of formulas that were never computed looks blank, and would be skipped."""
    for number, (value, formula) in enumerate(zip(values, formulas, strict=True), start=1):
        if not value and any(
            str(cell).startswith("=") and '""' not in str(cell) for cell in formula
        ):
            raise DataError(
                f"Row {number} of {origin} holds formulas with no saved values. Open the workbook "
                "in a spreadsheet program and save it again."
            )
