"""Delimited text, in whatever encoding and with whatever separator it was saved."""

import codecs
import contextlib
import csv
import re

import numpy as np

from mixzoo.data.reading.formats import not_text
from mixzoo.data.reading.header import HEADER_SEARCH, find_header, table_from_grid
from mixzoo.data.reading.hints import fate_of, marks_header
from mixzoo.data.reading.names import role_of
from mixzoo.data.reading.splitting import split, too_many_cells
from mixzoo.data.reading.table import (
    MAX_COLUMNS,
    MAX_LINE,
    MAX_ROWS,
    Table,
    line_too_long,
    matches,
    too_long,
    too_many_columns,
    too_many_rows,
)
from mixzoo.doubts import Remedy
from mixzoo.errors import DataError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman"]
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NONE = "\x1f"  # stands for the separator of a file with one column
_SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
    "\N{FULLWIDTH COMMA}": "full-width commas",
}


def _encoding_of(raw: bytes) -> tuple[str, bool]:
    """The encoding, and whether that is a guess."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding, False
    even, odd = (raw[i:2000:2].count(0) for i in (0, 1))
    if max(even, odd) > len(raw[:2000]) // 4:
        return "utf-16-be" if even > odd else "utf-16-le", False
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        text = raw[: 2**20].decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", text)) > 3 * text.count("\ufffd") > 0:
            return "utf-8", False  # with a stray byte, which the error will point to
        from charset_normalizer import from_bytes

        sample = b"\n".join(
            re.findall(rb"[^\r\n]{0,200}[\x80-\xff][^\r\n]{0,200}", raw[: 2**20])[:200]
        )
        matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
        # A few accents fit many code pages equally well, and the Western one is the likeliest.
        western = any(
            "cp1252" in m.could_be_from_charset and m.chaos <= matches[0].chaos + 0.1
            for m in matches
        )
        return "cp1252" if western or not matches else matches[0].encoding, True
    return "utf-8", False


def _decoded(origin: str, raw: bytes, encoding: str | None) -> tuple[str, str]:
    is_stated = bool(encoding) or raw.startswith(tuple(_MARKS))
    encoding, guessed = (encoding, False) if encoding else _encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except (ValueError, LookupError) as error:
        if not is_stated and len(_CONTROLS.findall(raw[:4096])) > len(raw[:4096]) // 50:
            raise not_text(origin) from None
        line = raw.count(b"\n", 0, error.start) + 1 if hasattr(error, "start") else 1
        raise DataError(
            f"Cannot read line {line} of {origin} as {encoding} ({error}). Name its encoding with ",
            Remedy(encoding=None),
            ", or save it as CSV UTF-8 or xlsx.",
            code="unreadable_file",
        ) from None
    if "\0" in text:
        raise not_text(origin)
    return text.lstrip(
        "\N{BYTE ORDER MARK}"
    ), f"{encoding} (a guess; set encoding= if labels look wrong)" if guessed else encoding


def _check_lines(origin: str, raw: bytes) -> None:
    """Refuse an endless line before any copy is made of it."""
    start = 0
    while len(raw) - start > MAX_LINE:
        stop = start + MAX_LINE
        last = max(raw.rfind(b"\n", start, stop), raw.rfind(b"\r", start, stop))
        if last < 0:
            raise line_too_long(origin, raw.count(10, 0, start) + 1)
        start = last + 1


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """The first rows, roughly: enough to find the separator and the header."""
    rows = []
    with contextlib.suppress(csv.Error):
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            rows.append([cell.strip() for cell in row[: MAX_COLUMNS + 1]])
    return rows


def _separator_of(lines: list[str], named: list[str]) -> str:
    """The separator under which the header has the most known names, and then the most cells."""

    def merit(separator: str) -> tuple[int, int]:
        rows = _split(lines, separator)
        header = find_header(rows, named)
        if header is None:
            texts = [
                row for row in rows if any(row) and not any(cell[:1].isdigit() for cell in row)
            ]
            values = [row for row in rows if any(cell[:1].isdigit() for cell in row)]
            width = min(
                len(texts[-1]) if texts else MAX_COLUMNS * (separator != ","),
                len(values[0]) if values else 1,
            )
            return 0, width if separator != " " else 0
        known = sum(
            bool(role_of(cell) or fate_of(cell) or marks_header(cell)) or cell.casefold() in named
            for cell in rows[header]
        )
        below = next((row for row in rows[header + 1 :] if any(row)), rows[header])
        if separator == " " and (known < 2 or len(below) != len(rows[header])):
            return 0, 0
        return known, min(len(rows[header]), len(below))

    return max([_NONE, *_SEPARATORS], key=merit)


def read_text(
    origin: str, raw: bytes, named: list[str], encoding: str | None, separator: str | None
) -> Table:
    _check_lines(origin, raw)
    text, encoding = _decoded(origin, raw, encoding)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_quoted_cells(origin, text)
    if len(text) > MAX_ROWS and text.count("\n") > MAX_ROWS + HEADER_SEARCH:
        raise too_many_rows(origin)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if separator is not None:
        separator = separator.replace("\\t", "\t")
        if len(separator) != 1 or separator in '"\r\n\0':
            raise DataError(
                f"The separator must be one character, such as ; and not {separator!r}.",
                code="bad_argument",
            )
    sample = text[: 2**20].lstrip("\n").split("\n", 2 * HEADER_SEARCH)[: 2 * HEADER_SEARCH]
    lines = [line + "\n" for line in sample]
    separator = separator or _separator_of(lines, named)
    rows = _split(lines, separator)
    widest = max(map(len, rows), default=1)
    if widest > MAX_COLUMNS:
        raise too_many_columns(origin)
    header = find_header(rows, named)
    width = len(rows[header]) if header is not None else widest
    grid = split(origin, text, separator, width, widest + 1)
    table = table_from_grid(origin, grid.columns, named, grid.lines)
    table.delimiter = separator
    how = f"separated by {_SEPARATORS.get(separator, repr(separator))}"
    table.remarks.insert(0, f"{encoding} text, {'one column' if separator == _NONE else how}")
    if grid.dittos:
        table.remarks.append('a " on its own is a ditto mark, and opens no quote')
    _refuse_overflow(table, separator)
    return table


def _check_quoted_cells(origin: str, text: str) -> None:
    """Refuse a vast cell of many lines before the text is split into them."""
    last, inside = text.rfind('"'), False
    for start in range(0, last - MAX_LINE, MAX_LINE):
        quotes = text.count('"', start, start + MAX_LINE)
        if inside and not quotes:
            opening = text.rfind('"', 0, start)
            if text[opening - 1] in (*_SEPARATORS, "\n") and text[opening + 1] not in _SEPARATORS:
                raise too_long(f"line {text.count(chr(10), 0, opening) + 1} of {origin}")
        inside ^= quotes % 2 == 1


def _refuse_overflow(table: Table, separator: str) -> None:
    """Cells beyond the header's last name may have been pushed there by a stray separator."""
    if not table.names[-1] and any(table.names):
        last = table.columns[-1]
        if separator in ", " or matches(last.str.fullmatch(r"[\d.]+")).any():
            raise too_many_cells(table.places.name(int(np.argmax(last.notna().to_numpy()))))
