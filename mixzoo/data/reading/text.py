"""Delimited text, in whatever encoding and with whatever separator it was saved."""

import codecs
import csv
import io
import re

import numpy as np
import pandas as pd

from mixzoo.data.reading.names import role_of
from mixzoo.data.reading.table import (
    HEADER_SEARCH,
    MAX_COLUMNS,
    MAX_ROWS,
    Table,
    find_header,
    table_from_grid,
)
from mixzoo.errors import DataError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman"]
_NONE = "\x1f"  # stands for the separator of a file with one column
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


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
    encoding, guessed = (encoding, False) if encoding else _encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except (UnicodeError, LookupError) as error:
        line = raw.count(b"\n", 0, error.start) + 1 if hasattr(error, "start") else 1
        raise DataError(
            f"Cannot read line {line} of {origin} as {encoding} ({error}). Name its encoding "
            "with encoding=, or save it as CSV UTF-8 or xlsx."
        ) from None
    if "\0" in text:
        raise DataError(f"{origin} is not text or an xlsx workbook. Save it as CSV or xlsx.")
    return text.lstrip(
        "\N{BYTE ORDER MARK}"
    ), f"{encoding} (a guess; set encoding= if labels look wrong)" if guessed else encoding


def _split(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return [
            [cell.strip() for cell in row]
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
        ]
    except csv.Error:
        return []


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
        known = sum(role_of(cell) is not None or cell.casefold() in named for cell in rows[header])
        below = next((row for row in rows[header + 1 :] if any(row)), rows[header])
        if separator == " " and (known < 2 or len(below) != len(rows[header])):
            return 0, 0
        return known, min(len(rows[header]), len(below))

    return max([_NONE, *_SEPARATORS], key=merit)


def read_text(
    origin: str, raw: bytes, named: list[str], encoding: str | None, separator: str | None
) -> Table:
    text, encoding = _decoded(origin, raw, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_ROWS + HEADER_SEARCH:
        raise DataError(
            f"{origin} has over {MAX_ROWS:,} rows, the limit. Merge equal rows, with a count "
            "column."
        )
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if separator is not None and len(separator := separator.replace("\\t", "\t")) != 1:
        raise DataError(f"separator must be one character, not {separator!r}.")
    lines = [line + "\n" for line in text[: 2**20].lstrip("\n").split("\n")[: 2 * HEADER_SEARCH]]
    separator = separator or _separator_of(lines, named)
    rows = _split(lines, separator)
    width = max(map(len, rows), default=1)
    if width > MAX_COLUMNS:
        raise DataError(
            f"{origin} has over {MAX_COLUMNS:,} columns, the limit. Give each unit a row."
        )
    try:
        grid = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            header=None,
            names=range(width + 1),
            dtype="string",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.EmptyDataError:
        grid = pd.DataFrame({0: pd.Series(dtype="string")})
    except pd.errors.ParserError as error:
        detail = str(error).rpartition("error: ")[2].strip()
        raise DataError(
            f"Cannot split {origin} into cells: {detail}. Look for a stray quote or separator "
            "there."
        ) from None
    table = table_from_grid(origin, grid, named, separator)
    table.remarks.insert(
        0,
        f"{encoding} text, "
        + (
            f"separated by {_SEPARATORS.get(separator, repr(separator))}"
            if separator != _NONE
            else "one column"
        ),
    )
    _check_cells(table, separator, quoted='"' in text)
    return table


def _check_cells(table: Table, separator: str, quoted: bool) -> None:
    """Refuse what would shift cells sideways or swallow rows."""
    if not table.names[-1] and any(table.names):
        last = len(table.names) - 1
        numeric = table.columns[last].str.fullmatch(r"[\d.]+").fillna(False).to_numpy(bool)
        if separator in ", " or numeric.any():
            record = int(np.argmax(table.columns[last].notna().to_numpy()))
            raise DataError(
                f"In {table.where(record)}, there are more cells than the header has names. Name "
                "the extra column, or put quotes around values that hold the separator."
            )
    swallowed = (
        rf"\n(?:[^\n{re.escape(separator)}]*{re.escape(separator)}){{{len(table.names) - 1}}}"
    )
    for k, column in enumerate(table.columns if quoted else []):
        if (bad := column.str.contains(swallowed).fillna(False).to_numpy(bool)).any():
            table.fail(k, bad, "It seems to hold the following rows. Close or remove its quote.")
