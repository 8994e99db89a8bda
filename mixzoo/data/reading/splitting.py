"""Split delimited text into cells, with quoting as in RFC 4180.

Arrow splits the ordinary lines, all at once. Only a line whose quotes hide a separator, a quote or
a line break is taken apart in Python.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixzoo.data.reading.table import MAX_CELL, SPACES, too_long
from mixzoo.errors import DataError

_MARK = "\0"  # stands for the separator once the quotes are gone; text never holds it
_QUOTED = r'"((?:[^"]++|"")*+)"'


class Grid(NamedTuple):
    columns: list[pd.Series]
    lines: np.ndarray | None
    """The line on which each row begins, if any cell spans lines."""
    dittos: bool


def split(origin: str, text: str, separator: str, width: int, widest: int) -> Grid:
    """Trimmed columns. The header has ``width`` cells, and no row may have over ``widest``."""
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    if len(lines) * widest > 10**7 + 20 * len(text):
        raise DataError(
            f"{origin} has {len(lines):,} lines, most of them far shorter than its longest. Remove "
            "the blank lines and any columns that you don't need.",
            code="too_large",
        )
    numbers, dittos = None, False
    if '"' in text:
        quotes = _Quotes(origin, text, separator, width)
        lines, numbers = quotes.resolved(lines)
        separator, dittos = _MARK, quotes.dittos
    elif separator == " ":
        lines, separator = _marked(lines, separator), _MARK
    rows = pc.split_pattern(lines, separator)
    cells, offsets = rows.flatten(), rows.offsets.to_numpy()
    if any(space in text for space in SPACES if space != "\n") or numbers is not None:
        cells = pc.utf8_trim(cells, SPACES)
    sizes = np.diff(np.frombuffer(cells.buffers()[1], np.int64, len(cells) + 1, 8 * cells.offset))

    def row_of(cell: int) -> str:
        return f"row {np.searchsorted(offsets, cell, 'right')} of {origin}"

    if sizes.max() > MAX_CELL and (over := pc.utf8_length(cells).to_numpy() > MAX_CELL).any():
        raise too_long(row_of(int(np.argmax(over))))
    widths = np.diff(offsets)
    for row in np.flatnonzero(widths > widest):
        if sizes[offsets[row] + widest : offsets[row + 1]].any():
            raise too_many_cells(row_of(offsets[row]))
    columns = []
    for k in range(min(widths.max(), widest)):
        positions = np.minimum(offsets[:-1] + k, len(cells) - 1)
        blank = (widths <= k) | (sizes[positions] == 0)
        column = cells.take(pa.array(positions, mask=blank))
        columns.append(pd.Series(pd.arrays.ArrowStringArray(column), copy=False))
    return Grid(columns, numbers, dittos)


def too_many_cells(where: str) -> DataError:
    return DataError(
        f"In {where}, there are more cells than the header has names. Name the extra column, or "
        "put quotes around values that hold the separator.",
        code="unreadable_file",
    )


def _marked(lines: pa.Array, separator: str) -> pa.Array:
    if separator == " ":  # any run of spaces is one separator
        return pc.replace_substring_regex(pc.utf8_ltrim(lines, " "), " +", _MARK)
    return pc.replace_substring(lines, separator, _MARK)


def _is_number(cell: str) -> bool:
    return re.fullmatch(r'[\s"<>+-]*+[.,]?\d[\d\s.,:/e+"-]*+', cell) is not None


class _Quotes:
    """Takes the quotes out of a text, and puts a mark for each separator outside them."""

    def __init__(self, origin: str, text: str, separator: str, width: int) -> None:
        self.origin, self.text, self.separator, self.width = origin, text, separator, width
        self.dittos = False
        self.mark = mark = f"\\x{ord(separator):02x}" if separator.isascii() else separator
        # Text after a closing quote is kept, as spreadsheets keep it.
        self.cell = re.compile(rf' *+(?:{_QUOTED}|(?!"))([^{mark}\n]*+)({mark}?)')
        self.lone = re.compile(rf'(?:^|(?<={mark})) *+" *(?={mark}|$)')

    def resolved(self, lines: pa.Array) -> tuple[pa.Array, np.ndarray | None]:
        """A line for each row, and the rows' line numbers if they differ."""
        plain = rf'(?: *"[^"{self.mark}]*" *|[^"{self.mark}]*)'
        simple = pc.match_substring_regex(lines, rf"^{plain}(?:{self.mark}{plain})*$")
        hard = ~simple.to_numpy(zero_copy_only=False)
        starts = np.concatenate([[0], np.cumsum(pc.utf8_length(lines).to_numpy() + 1)])
        begins_row, rows, joined = np.ones(len(lines), bool), [], 0
        for line in np.flatnonzero(hard).tolist():
            if begins_row[line]:
                where = f"row {line + 1 - joined}" + f" (line {line + 1})" * bool(joined)
                row = self._row(starts[line], starts[line + 1] - 1, f"{where} of {self.origin}")
                breaks = row.count("\n")
                begins_row[line + 1 : line + 1 + breaks] = False
                joined += breaks
                rows.append(row)
        marked = pc.replace_substring(_marked(lines, self.separator), '"', "")
        marked = pc.replace_with_mask(marked, hard & begins_row, pa.array(rows, marked.type))
        return marked.filter(begins_row), np.flatnonzero(begins_row) + 1 if joined else None

    def _row(self, start: int, end: int, where: str) -> str:
        """The row that begins on this line."""
        line = self.text[start:end]
        if (cells := self._with_dittos(line, end)) is not None:
            self.dittos = True
            return _MARK.join(cells)
        cells, stop = self._cells(self.text, start)
        if cells is None:
            raise DataError(
                f"In {where}, a quote opens a cell and nothing closes it. Close or remove the "
                "stray quote.",
                code="unreadable_file",
            )
        if stop > end:
            if max(map(len, cells)) > MAX_CELL:
                raise too_long(where)
            if self._swallows(line, self.text[end + 1 : stop].split("\n")):
                raise DataError(
                    f"In {where}, a quoted cell seems to hold the following rows. Close or remove "
                    "its quote; or, if it is one note, take out its line breaks.",
                    code="unreadable_file",
                )
        return _MARK.join(cells)

    def _cells(self, text: str, start: int) -> tuple[list[str] | None, int]:
        """A row's cells, or None if a quote is left open; and where the row ends."""
        cells = []
        while match := self.cell.match(text, start):
            quoted, rest, more = match.groups("")
            if rest.strip() and "\n" in quoted:  # the quote that seems to close it opens another
                break
            cells.append(quoted.replace('""', '"') + rest)
            start = match.end()
            if not more:
                return cells, start
        return None, start

    def _with_dittos(self, line: str, end: int) -> list[str] | None:
        """The line's cells, if only taking its lone quotes for ditto marks makes it a row."""
        literal, marks = self.lone.subn('""""', line)
        cells = self._cells(literal, 0)[0] if marks else None
        if cells is None:
            return None
        as_quoted = self._cells(line, 0)[0]
        if as_quoted is not None:
            return cells if len(as_quoted) < len(cells) == self.width else None
        following = re.compile(r"\s*+([^\n]*)").match(self.text, end)
        assert following is not None
        return cells if not following[1] or self._alike(cells, following[1]) else None

    def _swallows(self, opening: str, others: list[str]) -> bool:
        """Whether a cell's lines look more like rows than like a note's."""
        cells = opening.split(self.separator)
        if len(cells) < self.width:
            return False
        ends_in_ditto = self.lone.search(opening) and self.separator + '"' in others[-1]
        return bool(ends_in_ditto) or any(self._alike(cells, line) for line in others)

    def _alike(self, cells: list[str], line: str) -> bool:
        """Whether a line has numbers where a row has them, and words where it has words."""
        others = line.split(self.separator)
        pairs = [
            (_is_number(ours), _is_number(theirs))
            for ours, theirs in zip(cells, others, strict=False)
            if ours.strip() and theirs.strip(' "') and ours.count('"') % 2 == 0
        ]
        return (
            len(others) >= self.width
            and (True, True) in pairs
            and all(ours == theirs for ours, theirs in pairs)
        )
