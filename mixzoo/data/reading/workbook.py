"""An xlsx workbook."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.data.reading.header import HEADER_SEARCH, find_header, is_value, table_from_grid
from mixzoo.data.reading.sheet_marks import SheetMarks, check_text_lengths, marks_of
from mixzoo.data.reading.table import MAX_CELL, MAX_COLUMNS, Table, plural, too_long, trimmed
from mixzoo.doubts import Remedy
from mixzoo.errors import DataError, unknown
from mixzoo.threads import ignoring

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 50_000_000
_SHEET_ROWS = 2**20


class _Uncomputed:
    """Stands for a formula with no stored value until the header is found."""

    def __str__(self) -> str:
        return "a formula"


_UNCOMPUTED = _Uncomputed()


def read_workbook(origin: str, raw: bytes, named: list[str], sheet: str | None) -> Table:
    try:
        _check_size(origin, archive := zipfile.ZipFile(io.BytesIO(raw)))
        with ignoring(module="openpyxl"):  # about styles and extensions, which hold no data
            book = _opened(raw)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            title = _chosen(origin, sheets, named, sheet)
            rows, marks = _cells(origin, sheets[title]), marks_of(sheets[title], archive)
        cells = _completed(origin, rows, marks)
    except DataError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or cell layer
        raise DataError(
            f"{origin} is damaged or not an xlsx workbook ({error}). Save it again as xlsx or CSV.",
            code="damaged_file",
        ) from None
    grid = [trimmed(pd.Series(column, dtype=object)) for column in cells.T]
    table = table_from_grid(origin, grid, named)
    table.day_zero = pd.Timestamp(book.epoch)
    table.remarks.insert(0, f"sheet {title!r}" + (f" of {len(sheets)}" if len(sheets) > 1 else ""))
    table = _without_formulas(table) if marks.uncomputed else table
    if hidden := int(np.isin(table.places.rows, marks.hidden_rows).sum()):
        table.remarks.append(f"{plural(hidden, 'hidden or filtered row')} read with the rest")
    return table


def _check_size(origin: str, archive: zipfile.ZipFile) -> None:
    if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise DataError(
            f"{origin} unpacks to {size / 2**30:.1f} GiB, over the limit of "
            f"{MAX_UNPACKED_BYTES // 2**30} GiB. Save the sheet as CSV.",
            code="too_large",
        )
    check_text_lengths(origin, archive)


def _opened(raw: bytes) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record too small a size, which would hide rows
    _take_clock_times_as_durations(book)
    return book


def _take_clock_times_as_durations(book: Any) -> None:
    """openpyxl reads 30:00 under h:mm as a morning in 1900, and has no public way to say not to."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    for style in book._date_formats:
        letters = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", formats[book._cell_styles[style].numFmtId])
        if re.search("(?i)[hs]", letters) and not re.search("(?i)[dy]|am/pm", letters):
            book._timedelta_formats.add(style)


def _cells(origin: str, sheet: Any, limit: int | None = None) -> list[list[Any]]:
    rows, widest = [], 0
    for cells in sheet.iter_rows(max_row=limit, values_only=True):
        row = [_unescaped(x) if isinstance(x, str) and "_x" in x else x for x in cells]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        widest = max(widest, len(row))
        _check_shape(origin, len(rows), widest)
        if any(isinstance(cell, str) and len(cell) > MAX_CELL for cell in row):
            raise too_long(f"row {len(rows)} of {origin}")
    return rows


def _unescaped(text: str) -> str:
    """A workbook writes a control character as _x000D_."""
    return re.sub("_x(00[01][0-9A-Fa-f])_", lambda found: chr(int(found[1], 16)), text)


def _check_shape(origin: str, height: int, width: int) -> None:
    if width > MAX_COLUMNS or height > _SHEET_ROWS or width * height > MAX_CELLS:
        raise DataError(
            f"{origin} is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Copy the columns you need to a new sheet.",
            code="too_large",
        )


def _chosen(origin: str, sheets: dict[str, Any], named: list[str], wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise DataError(unknown("sheet", wanted, sheets), code="unknown_name")
        return wanted
    tops = {title: _cells(origin, sheet, HEADER_SEARCH) for title, sheet in sheets.items()}
    filled = [title for title, rows in tops.items() if any(rows)]
    hidden = [title for title in filled if sheets[title].sheet_state != "visible"]
    filled = [title for title in filled if title not in hidden]
    if hidden and not any(is_value(x) for title in filled for row in tops[title] for x in row):
        raise DataError(
            f"No visible sheet of {origin} holds data. To read a hidden one "
            f"({', '.join(map(repr, hidden))}), name it with ",
            Remedy(sheet=None),
            ".",
            code="ambiguous_column",
        )
    candidates = [
        title for title in filled if find_header(tops[title], named) is not None
    ] or filled
    if len(candidates) > 1:
        raise DataError(
            f"{origin} has several sheets that may hold the data: "
            f"{', '.join(map(repr, candidates))}. Choose one with ",
            Remedy(sheet=None),
            ".",
            code="ambiguous_column",
        )
    return next(iter([*candidates, *sheets]))


def _completed(origin: str, rows: list[list[Any]], marks: SheetMarks) -> np.ndarray:
    """The sheet as a rectangle, with its merged cells filled and its empty formulas marked."""
    width = max([0, *map(len, rows), *(column + 1 for _, column in marks.uncomputed)])
    _check_shape(origin, len(rows), width)
    cells = np.full((len(rows), width), None, object)
    for i, row in enumerate(rows):
        cells[i, : len(row)] = row
    for place in marks.uncomputed:
        cells[place] = _UNCOMPUTED
    if sum(cells[area].size for area in marks.merged) > cells.size:
        raise ValueError("its merged cells overlap")
    # A row that holds nothing of its own is only the lower half of a tall one.
    has_content = np.array([bool(row) for row in rows], bool)
    for down, across in marks.merged:
        if (area := cells[down, across]).size:
            # Text across columns is a title. A number across them belongs to each.
            reach = 1 if isinstance(area[0, 0], str) else None
            area[has_content[down], :reach] = area[0, 0]
    return cells


def _without_formulas(table: Table) -> Table:
    """Blank the formulas with no stored value, and note where each column's first one is."""
    for k, column in enumerate(table.columns):
        if (empty := np.array([cell is _UNCOMPUTED for cell in column])).any():
            table.uncomputed[k] = int(table.places.rows[np.argmax(empty)])
            table.columns[k] = column.mask(empty, None)
    left = np.logical_or.reduce([column.notna().to_numpy() for column in table.columns])
    if not left.any():
        table.require_values(list(table.uncomputed))
    return table.take(np.flatnonzero(left))
