"""Times as R prints them: [20, 24] is an interval, and 12- had failed by 12."""

import numpy as np
import pandas as pd

from mixzoo.data.reading.table import TEXT, Table, matches

_SPANS = (  # the first that fits a cell, so that a decimal comma is not taken for the divider
    r"^[(\[]\s*([^;]+?)\s*;\s*([^;]+?)\s*[)\]]$",
    r"^[(\[]\s*([^;]+?)\s*,\s+([^;]+?)\s*[)\]]$",
    r"^[(\[]\s*([^,;]+?)\s*,([^,;]+?)\s*[)\]]$",
)
_BY_THEN = r"^(?:<=?|\N{LESS-THAN OR EQUAL TO})\s*(?=\d)|(?<=\d)\s*-$"
_ANY = r"^[(\[<≤]|[0-9] *-$"
_NO_END = ["na", "-inf", "inf"]


def unfold(table: Table, roles: dict[str, int]) -> set[str]:
    """Give each part of such times a column and a role. Returns the roles that were added."""
    k = roles.get("time")
    if k is None or table.columns[k].dtype.kind != "O" or {"upper", "entry"} <= set(roles):
        return set()
    cells = table.columns[k].astype(TEXT)
    if not (printed := matches(cells.str.contains(_ANY))).any():
        return set()
    ends = _ends(cells[printed])
    # R prints a stretch of observation as (0, 12+], where an interval never has a plus.
    if matches(ends[1].str.endswith("+")).any():
        parts = {"entry": ends[0].reindex(cells.index), "time": ends[1].reindex(cells.index)}
        remark = "a time such as (3, 12+] = watched from 3 to 12"
    else:
        unknown = ends.apply(lambda end: end.str.lower().isin(_NO_END))
        ends = pd.DataFrame({0: ends[0].mask(unknown[0], "0"), 1: ends[1].mask(unknown[1], "inf")})
        parts = {"time": ends[0].reindex(cells.index), "upper": ends[1].reindex(cells.index)}
        remark = "a time such as [20, 24] = failed within that interval, and 12- = failed by 12"
    if ends.empty or (set(parts) - {"time"}) & set(roles):
        return set()
    parts["time"] = parts["time"].fillna(cells)
    called = table.called.get(k, np.full(len(table), table.names[k], object))
    for role, column in parts.items():
        roles[role] = table.add(column.astype(TEXT), table.made_from.get(k, [k]), called)
    table.remarks.append(remark)
    return set(parts)


def _ends(cells: pd.Series) -> pd.DataFrame:
    """The two ends of each cell that has two."""
    cells = cells.astype(object)
    by_then = cells.str.replace(_BY_THEN, "", regex=True)
    ends = pd.DataFrame({0: "0", 1: by_then}).mask(by_then == cells, axis=0)
    for pattern in _SPANS:
        ends = ends.mask(ends.isna(), cells.str.extract(pattern))
    return ends.dropna().astype(TEXT)
