"""A row of totals would pass for one more unit. Catch it by its label or by its values."""

import re

import numpy as np
import pandas as pd

from mixzoo.data.reading.hints import is_note
from mixzoo.data.reading.names import STATUS
from mixzoo.data.reading.numbers import if_numbers
from mixzoo.data.reading.table import TEXT, Table, matches

_SUBTOTAL = r"(?:sub|grand|sous|zwischen|gesamt)[ -]?(?:totals?|summe|ergebnis)|小計|小计|総計"
_TOTAL = (
    rf"{_SUBTOTAL}|(?:.{{0,30}} )?totals?|sum|mean|average|avg|median|summe|gesamt|insgesamt|"
    "mittelwert|somme|moyenne|totale|totaal|suma|summa|soma|razem|итого|всего|合計|合计|总计|합계|Σ"
)
_FOOT = 5
"""Rows at the foot in which a label alone is enough."""
_BEYOND_CHANCE, _FEW = 5, 3
"""Numbers of rows: that so many sum to the next is no accident, and that it may be one."""
_SUMMARY = "That is a summary, not a unit. Remove the row."


def is_total(label: object) -> bool:
    return re.fullmatch(rf"(?i)\W*(?:{_TOTAL})\W*", str(label)[:60]) is not None


def refuse_by_label(table: Table, roles: dict[str, int]) -> None:
    foot = range(max(len(table) - _FOOT, 0), len(table))
    for k, column in enumerate(table.columns):
        if column.dtype.kind != "O" or (is_note(table.names[k]) and k > 0):
            continue
        for record in foot:
            label = column.iloc[record]
            if is_total(label) and (column == label).sum() == 1 and not _is_graded(column, label):
                table.fail(k, record, _SUMMARY, code="totals")
        if k not in roles.values() or k == roles.get("component"):
            table.refuse(
                k, _spelt(column, rf"(?i)(?:{_SUBTOTAL})(?:\W.{{0,30}})?"), _SUMMARY, code="totals"
            )


def _spelt(column: pd.Series, pattern: str) -> np.ndarray:
    """Which cells are words of this pattern. Numbers sort before letters, and are not tried."""
    text = column.astype(TEXT)
    found = matches(text >= "A").copy()
    found[found] = matches(text[found].str.fullmatch(pattern))
    return found


def _is_graded(column: pd.Series, label: object) -> bool:
    """Whether "average" or "total" is one grade among others."""
    grades = ["partial", "good", "poor", "high", "low"]
    return bool(column.astype(TEXT).str.lower().isin(grades).any()) and "sum" not in str(label)


def refuse_sums(table: Table, columns: list[int]) -> None:
    """For lists that are stacked later: refuse the foot of one that sums the rest."""
    lists = {k: x for k in columns if (x := if_numbers(table, k)) is not None}
    sums = {k: np.flatnonzero(~np.isnan(x)) for k, x in lists.items()}
    sums = {k: at for k, at in sums.items() if _ends_in_sum(lists[k][at], _BEYOND_CHANCE)}
    if sums and len(sums) == len(lists):
        k, at = sums.popitem()
        table.fail(k, at[-1], f"It is the sum of the numbers above it. {_SUMMARY}", code="totals")


def _ends_in_sum(values: np.ndarray, least: int) -> bool:
    """Whether the last value is the sum of ``least`` or more before it, up to their rounding."""
    terms, total = values[:-1], values[-1]
    if not np.isfinite(total) or np.count_nonzero(terms > 0) < least:
        return False
    gap = abs(np.nansum(terms) - total)
    if gap > 1e-3 * total:
        return False
    decimals = next((d for d in range(7) if np.array_equal(terms.round(d), terms, True)), 7)
    rounding = 0.5 * 10.0**-decimals * np.sqrt(len(terms)) if decimals else 0.0
    return bool(gap <= rounding + 1e-12 * total)


def refuse_by_values(
    table: Table, roles: dict[str, int], values: dict[str, np.ndarray], plus: np.ndarray
) -> None:
    """Refuse a row whose numbers sum those above it, unless that may well be chance."""
    values = {role: np.where(np.isfinite(x), x, np.nan) for role, x in values.items()}
    if not values or len(table) < 3:
        return
    strange = _strange_rows(table, roles)
    for role, x in values.items():
        if len(found := _subtotals(x, strange, role)):
            rows = ", ".join(map(str, table.places.rows[found[1:6]]))
            also = f" So are rows {rows}." if rows else ""
            table.fail(
                roles[role],
                found[0],
                f"It is the sum of other rows. {_SUMMARY}{also}",
                code="totals",
            )
    if not plus[-1] and not _ends_in_a_status(table, roles):
        _check_the_foot(table, roles, values)


def _check_the_foot(table: Table, roles: dict[str, int], values: dict[str, np.ndarray]) -> None:
    """A last row that looks like any other."""
    summed = [role for role, x in values.items() if _ends_in_sum(x, _FEW)]
    if not summed or (summed == ["count"] and all(x[-1] >= 0 for x in values.values())):
        return
    k, x = roles[summed[0]], values[summed[0]]
    advice = "If it is a unit's row, move it higher up."
    has_many_digits = len(f"{x[-1]:.12g}".replace(".", "").strip("0")) > 3
    lacks_its_status = bool(set(STATUS) & set(roles))
    if len(summed) > 1 or lacks_its_status or has_many_digits or _ends_in_sum(x, _BEYOND_CHANCE):
        table.fail(
            k, len(x) - 1, f"It is the sum of the rows above it. {_SUMMARY} {advice}", code="totals"
        )
    table.doubt(
        k,
        f"In {table.places.name(len(x) - 1)}, {table.names[k]!r} is the sum of the rows above it. "
        f"It was read as a unit. If it is a total, remove it. {advice}",
        code="possible_total",
    )


def _ends_in_a_status(table: Table, roles: dict[str, int]) -> bool:
    """Whether the last row's status is one that other rows have, so that it is a unit."""
    columns = [table.columns[roles[role]] for role in STATUS if role in roles]
    return any(
        not pd.isna(last := column.iloc[-1])
        and (not str(last).isdecimal() or int(str(last)[:9]) < 2 or (column == last).sum() > 1)
        for column in columns
    )


def _strange_rows(table: Table, roles: dict[str, int]) -> np.ndarray:
    """Rows with a blank or an odd label in a column where the others are all alike."""
    strange = np.zeros(len(table), bool)
    statuses = [roles[role] for role in STATUS if role in roles]
    others = [k for k in range(len(table.names)) if k not in roles.values()]
    for k in [*others[:2], *statuses]:
        if is_note(table.names[k]) and k > 0:
            continue
        column = table.columns[k]
        odd = column.isna().to_numpy()
        if k not in statuses and column.dtype.kind == "O":
            odd = odd | _odd_labels(column.astype(TEXT))
        if 0 < 3 * odd.sum() <= len(table):
            strange |= odd
    return strange


def _odd_labels(labels: pd.Series) -> np.ndarray:
    """Words among serial numbers or letters, and a new word at the foot of a few repeated ones."""
    is_word = _spelt(labels, r"\D{3,}")
    if 3 * is_word.sum() <= len(labels):
        return is_word
    odd = np.zeros(len(labels), bool)
    above = labels.iloc[:-1]
    odd[-1] = 2 * above.nunique() <= len(above) and not matches(above == labels.iloc[-1]).any()
    return odd


def _subtotals(values: np.ndarray, strange: np.ndarray, role: str) -> np.ndarray:
    """The strange rows whose value sums a run of ordinary rows that ends or begins there."""
    records = np.flatnonzero(strange & (values > 0))
    if not len(records):
        return records
    terms = np.where(strange | ~(values > 0), 0.0, values)
    running, taken = np.append(0.0, np.cumsum(terms)), np.append(0, np.cumsum(terms > 0))
    value, slack = values[records], 1e-9 * running[-1]
    begin = np.minimum(np.searchsorted(running, running[records] - value - slack), records)
    is_sum = np.abs(running[records] - running[begin] - value) <= slack
    length = taken[records] - taken[begin]
    # Any small number sums some run, so the run must be a whole block or its sum stand out.
    after_a_break = (begin == 0) | strange[begin]
    stands_out = (value > terms.max()) & (length >= _FEW) & (role != "count")
    found = is_sum & (length >= (_FEW if role == "count" else 2)) & (after_a_break | stands_out)
    found |= (records == 0) & (np.abs(running[-1] - value) <= slack) & (taken[-1] >= _FEW)
    found |= (records == len(values) - 1) & _ends_in_sum(np.append(terms[:-1], values[-1]), _FEW)
    if 2 * found.sum() < len(records) and len(records) > _FOOT:  # most such rows are just units
        found &= records == len(values) - 1
    return records[found]
