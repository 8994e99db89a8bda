"""Find the header among titles, a row of units and the records."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixzoo.data.provenance import Places
from mixzoo.data.reading.hints import marks_header
from mixzoo.data.reading.names import PHYSICAL_UNITS, TIME_UNITS, role_of, vocabulary
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.table import Table, plural
from mixzoo.errors import DataError

HEADER_SEARCH = 100
_BELOW = 10
"""So many rows show what a column holds."""
Row = Sequence[object]

_SPAN = re.compile(r"(?i)[(\[] *(?:\d[\d.]*|-inf|na) *[,;]")
_OTHER_UNITS = vocabulary("s, d, std, stk, pcs, ea, units, text, code, n/a, na, c, k, v, a, n")


def is_value(cell: object) -> bool:
    if not isinstance(cell, str):
        return cell is not None
    return bool(
        cell.lstrip("<>+-., \N{FULLWIDTH GREATER-THAN SIGN}")[:1].isdigit() or _SPAN.match(cell)
    )


def _texts(row: Row) -> dict[int, str]:
    return {
        k: cell.strip()
        for k, cell in enumerate(row)
        if isinstance(cell, str) and cell.strip() and not is_value(cell)
    }


def _filled(row: Row) -> int:
    return sum(cell not in (None, "") for cell in row)


def find_header(rows: Sequence[Row], named: list[str]) -> int | None:
    """The first row that names a time column and has a value beneath that name."""
    filled = [(i, row) for i, row in enumerate(rows) if _filled(row)]
    fallback, most = None, 0
    for j, (i, row) in enumerate(filled):
        texts = _texts(row)
        times = [k for k, text in texts.items() if marks_header(text) or text.casefold() in named]
        if not times or _is_a_record(row, [x for _, x in filled[j + 1 : j + 1 + _BELOW]], j > 0):
            continue
        if j and _holds_units(row, filled[j - 1][1], named):
            return filled[j - 1][0]
        below = filled[j + 1][1] if j + 1 < len(filled) else ()
        # A warranty chart's periods are named by dates or numbers.
        names = _filled(row) if _filled(row) > 2 else len(texts)
        if 2 * names >= _filled(below) and any(
            k < len(below) and is_value(below[k]) for k in times
        ):
            return i
        if (known := sum(role_of(text) is not None for text in texts.values()) + 1) > most:
            fallback, most = i, known
    return _chart_header(rows) if fallback is None else fallback


def _is_a_record(row: Row, below: list[Row], has_rows_above: bool) -> bool:
    """Whether a row with a word such as "T" or "left" is one of the data.

    A header may hold numbers too, as a chart's does. But then one of its words heads numbers.
    """
    if not any(map(is_value, row)):
        return False
    if not below:
        return has_rows_above
    return not any(
        2 * sum(k < len(other) and is_value(other[k]) for other in below) > len(below)
        for k, text in _texts(row).items()
        if text.casefold() not in MISSING
    )


def _holds_units(row: Row, above: Row, named: list[str]) -> bool:
    """Whether a row only gives the units of the names above it."""
    cells = {k: str(cell).strip() for k, cell in enumerate(row) if cell not in (None, "")}
    if cells and all(re.fullmatch("[-=:\N{EN DASH}]+", cell) for cell in cells.values()):
        return True  # a rule, or a dash for each name that has no unit
    names = _texts(above)
    if not cells or not set(cells) <= set(names) or len(names) < _filled(above):
        return False
    bracketed = {
        k
        for k, cell in cells.items()
        if re.fullmatch(r"[(\[].*[)\]]", cell) and not _SPAN.match(cell)
    }
    of_time = {k for k, cell in cells.items() if cell.casefold() in TIME_UNITS} | bracketed
    known = {k for k, name in names.items() if role_of(name) or name.casefold() in named}
    of_time |= {k for k in known & set(cells) if cells[k].casefold() in ("s", "d", "std")}
    others = [cell.casefold() for k, cell in cells.items() if k not in of_time]
    unit_like = all(
        cell in _OTHER_UNITS | PHYSICAL_UNITS or re.search(r"[=/°%#]|^\W+$", cell)
        for cell in others
    )
    plain_names = len(known) > 1 and not any(map(is_value, others))
    return bool(of_time) and (plain_names or (unit_like and (bool(known) or len(names) > 1)))


def _chart_header(rows: Sequence[Row]) -> int | None:
    """A warranty chart's header, if its periods are numbers or dates and no name is known."""
    filled = [i for i, row in enumerate(rows) if _filled(row)]
    j = next((j for j, i in enumerate(filled) if any(map(is_value, rows[i]))), len(filled))
    if j + 1 >= len(filled) or _filled(row := rows[filled[j]]) <= 3:
        return None
    below = rows[filled[j + 1]]
    names_numbers = any(
        len(text) > 3 and k < len(below) and is_value(below[k]) for k, text in _texts(row).items()
    )
    is_first = j == 0 or 2 * _filled(rows[filled[j - 1]]) < _filled(row)
    return filled[j] if names_numbers and is_first else None


def _guessed_header(top: Sequence[Row]) -> int:
    """An unknown name is still a header if values follow it. -1 if there is none."""
    values = next((i for i, row in enumerate(top) if any(map(is_value, row))), 1)
    return max((i for i in range(values) if _filled(top[i])), default=-1)


def _name(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def table_from_grid(
    origin: str, grid: list[pd.Series], named: list[str], lines: np.ndarray | None = None
) -> Table:
    """Split a sheet's trimmed columns into title, header and records."""
    used = np.logical_or.reduce([column.notna().to_numpy() for column in grid] or [[False]])
    if not used.any():
        raise DataError(
            f"{origin} is empty: it has no rows. Give a header and a row for each unit.",
            code="no_data",
        )
    filled = np.flatnonzero(used)
    first = int(filled[0])
    heads = [column.iloc[first : first + HEADER_SEARCH] for column in grid]
    top = list(zip(*(head.to_numpy(object, na_value=None) for head in heads), strict=True))
    header = find_header(top, named)
    header = _guessed_header(top) if header is None else header
    names = [_name(cell) for cell in top[header]] if header >= 0 else [""] * len(grid)
    records, remarks = filled[np.searchsorted(filled, first + header, "right") :], []
    if header > 0:
        remarks.append(f"header in row {first + header + 1}; the text above it was skipped")
    if len(records) and (blank := records[-1] - first - header - len(records)):
        remarks.append(f"{plural(blank, 'blank row')} skipped")
    if (
        header >= 0
        and len(records)
        and records[0] - first < len(top)
        and _holds_units(units := top[records[0] - first], top[header], named)
    ):
        names = [_with_unit(name, _name(unit)) for name, unit in zip(names, units, strict=True)]
        remarks.append(f"row {records[0] + 1} gives the units")
        records = records[1:]
    if not len(records):
        raise DataError(
            f"{origin} has a header but no rows. Add a row for each unit.", code="no_data"
        )
    unbroken = records[-1] - records[0] + 1 == len(records)
    picked = slice(records[0], records[-1] + 1) if unbroken else records
    body = [column.iloc[picked].reset_index(drop=True) for column in grid]
    kept = [k for k in range(len(names)) if names[k] or body[k].notna().any()]
    if header < 0 and (
        len(kept) > 1 or any("," in str(cell) for cell in body[kept[0]].iloc[:HEADER_SEARCH])
    ):
        raise DataError(
            f"{origin} has no header. Add a first row that names the columns, such as time,event.",
            code="unreadable_file",
        )
    places = Places(origin, records + 1, None if lines is None else lines[picked])
    return Table(origin, [names[k] for k in kept], [body[k] for k in kept], places, remarks=remarks)


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[] ")
    return f"{name} ({unit})" if re.search(r"[\w°%]", unit) else name
