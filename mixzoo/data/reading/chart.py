"""Recognise a warranty chart, and find its columns."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading.hints import hint_of, is_weak_time, speaks_of_shipments
from mixzoo.data.reading.names import role_of, words_of
from mixzoo.data.reading.numbers import if_numbers
from mixzoo.data.reading.table import MAX_COLUMNS, Table
from mixzoo.data.reading.totals import is_total
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError

CALENDAR = ("day", "week", "month", "quarter", "year")
_MONTH = (
    r"(?:jan|ja?en|gen|ene|fe[bv]|ma[re]|mrz|a[pvb]r|ma[yig]|mei|ju[nli]|giu|lug|au?g|aou|se[pt]|"
    r"o[ckt]t|nov|de[cz]|dic)"
)
_MOST_SHIPMENTS = 2000
"""Twice the limit on columns, and so on periods."""

Cells = dict[int, np.ndarray]


class WarrantyChart(NamedTuple):
    shipped: int
    periods: list[int]


def find_chart(
    table: Table, given: dict[str, int], skipped: set[int], expected: bool
) -> WarrantyChart | None:
    """The chart's columns, if the table is one."""
    free = [k for k in range(len(table.names)) if k not in skipped]
    possible = set(given) <= {"count"} and len(table) <= _MOST_SHIPMENTS
    chart = None
    if possible and (expected or not any(_rules_out(table.names[k]) for k in free)):
        chart = _chart(table, _numeric(table, free), given.get("count"), expected)
    if chart is None and expected:
        raise DataError(
            Mention(returns=None),
            f" is for a warranty chart, and {table.origin} does not look like one. A chart has a "
            "column of units shipped, which ",
            Remedy(count=None),
            " can name, and after it the returns of each period.",
            code="bad_argument",
        )
    return chart


def _rules_out(name: str) -> bool:
    """A time or a status does. "Month" does not: it may name the shipments."""
    words = words_of(name)
    is_label = (len(words) == 1 and words[0] in CALENDAR) or is_weak_time(name)
    return role_of(name) in ("time", "start", "event", "censored") and not is_label


def _is_period(name: str) -> bool:
    return any(word.isdigit() or re.match(_MONTH, word) for word in words_of(name))


def _numeric(table: Table, free: list[int]) -> Cells:
    """The named columns of numbers or blanks, but for a margin of totals."""
    cells = {}
    for k in free:
        name = table.names[k]
        is_margin = any(map(is_total, words_of(name))) and not _is_period(name)
        if not name or (is_margin and not speaks_of_shipments(name)):
            continue
        if (values := if_numbers(table, k)) is not None:
            cells[k] = values
        elif table.columns[k].isna().all():
            cells[k] = np.full(len(table), np.nan)
    return cells


def _chart(table: Table, cells: Cells, shipped: int | None, expected: bool) -> WarrantyChart | None:
    if len(cells) < (2 if expected else 3):
        return None
    is_chosen = shipped is not None
    if shipped is None and (shipped := _shipped(table, cells, expected)) is None:
        return None
    periods = [k for k in cells if k > shipped]
    odd = [table.names[k] for k in periods if not _is_period(table.names[k])]
    like_periods = len(periods) - len(odd)
    is_named = speaks_of_shipments(table.names[shipped])
    # A column or two of something else may come before the periods.
    has_stairs = any(_is_staircase(cells, periods[i:]) for i in range(3))
    is_chart = (is_named and like_periods > 1) or (
        has_stairs and (is_named or is_chosen or len(periods) > 2)
    )
    if not periods or not (expected or is_chart):
        return None
    if odd and like_periods > len(odd):
        raise DataError(
            f"The column {odd[0]!r} stands among a warranty chart's periods. If it is one, name it "
            "like the others. If not, give ",
            Remedy(ignore=odd[0]),
            ".",
            code="unexplained_column",
        )
    return WarrantyChart(shipped, periods)


def _shipped(table: Table, cells: Cells, expected: bool) -> int | None:
    """The column of units shipped: by its name, or else the one before the staircase."""
    columns = list(cells)
    stairs = [i for i in range(1, min(len(columns), 6)) if _is_staircase(cells, columns[i:])]
    counted = [k for k in columns if hint_of(table.names[k]) == "count"]
    named = [
        k
        for k in columns
        if speaks_of_shipments(table.names[k])
        and (k in counted or not set(words_of(table.names[k])) & {*CALENDAR, "date", "period"})
    ]
    best = [k for k in named if k in counted] or named or counted
    best = [k for k in best if not stairs or k < columns[stairs[0]]]
    if len(best) > 1 and (stairs or expected):
        raise DataError(
            "It is ambiguous which column holds the units shipped: "
            f"{', '.join(repr(table.names[k]) for k in best)}. Choose with ",
            Remedy(count=None),
            ".",
            code="ambiguous_column",
        )
    if best:
        return best[0]
    return columns[stairs[0] - 1] if stairs else columns[0] if expected else None


def _is_staircase(cells: Cells, periods: list[int]) -> bool:
    """Whether each later shipment has one more period that is blank, or 0 among returns."""
    if len(periods) < 2 or not 2 <= len(cells[periods[0]]) <= len(periods) + 1:
        return False
    block = np.column_stack([cells[k] for k in periods])
    early = np.tri(len(block), len(periods), -1, dtype=bool)
    for turned in (block, block[::-1], block[:, ::-1]):
        blank, empty = np.isnan(turned), ~(turned > 0)
        if blank[early].all() and not blank[0, 0] and not blank[1, 1]:
            return True
        if early.sum() > 2 and empty[early].all() and empty[~early].mean() < 0.5:
            return True
    return False


def turned(table: Table, skipped: set[int]) -> tuple[Table, WarrantyChart] | None:
    """The usual way up, a chart with a column for each shipment and its size in the first row."""
    free = [k for k in range(len(table.names)) if k not in skipped]
    if not 2 <= len(table) <= MAX_COLUMNS or any(_rules_out(table.names[k]) for k in free):
        return None
    cells = _numeric(table, free)
    shipments = [k for k, x in cells.items() if x[0] >= 0]
    labels = [
        table.columns[k] for k in free if k not in shipments and table.columns[k].notna().any()
    ]
    if len(shipments) < 2 or len(labels) > 1:
        return None
    block = np.array([cells[k] for k in shipments])
    is_named = all(speaks_of_shipments(table.names[k]) for k in shipments) or any(
        speaks_of_shipments(str(column.iloc[0])) for column in labels
    )
    has_stairs = len(table) > 2 and _is_staircase(
        dict(enumerate(block.T)), list(range(1, len(table)))
    )
    returns = np.nansum(block[:, 1:], axis=1)
    towers = (block[:, 0] > 2 * returns).all() and len(shipments) > 2
    if not (is_named or (has_stairs and towers)):
        return None
    periods = [f"period {i}" for i in range(1, len(table))]
    if labels and labels[0].iloc[1:].notna().all():
        periods = list(map(label_text, labels[0].iloc[1:]))
    rows = pd.concat(
        [table.columns[k].astype(object) for k in shipments], axis=1, ignore_index=True
    )
    table.require_values(shipments)
    table.remarks.append("a column for each shipment, with the number shipped in the first row")
    upright = replace(
        table,
        names=["shipment", "shipped", *periods],
        columns=[
            pd.Series([table.names[k] for k in shipments]),
            *(row for _, row in rows.iterrows()),
        ],
        places=table.places.take(np.zeros(len(shipments), int)),
        uncomputed={},
        turned_from=(table, shipments),
    )
    return upright, WarrantyChart(1, list(range(2, len(table) + 1)))
