"""A row's ages must all be in one unit."""

import numpy as np

from mixzoo.data.reading.names import TIME_UNITS, aside_of
from mixzoo.data.reading.numbers import Cells
from mixzoo.data.reading.table import Table
from mixzoo.errors import DataError

_HOURS = {"sec": 1 / 3600, "min": 1 / 60, "h": 1.0, "day": 24.0, "week": 168.0}
"""Months and years have no exact length."""


def plain_unit(unit: str) -> str:
    """One spelling for each."""
    unit = unit.casefold().replace("yr", "year").replace("km", "kil")
    return next((x for x in (*_HOURS, "kil") if unit.startswith(x)), unit.rstrip("s"))


def in_one_unit(
    table: Table, roles: dict[str, int], cells: dict[str, Cells], values: dict[str, np.ndarray]
) -> None:
    """Convert the other ages to the unit of the first, which is the time."""
    ages = [role for role in cells if role != "count"]
    units = {role: cells[role].unit or named_unit(table.names[roles[role]]) for role in ages}
    for role in ages[1:]:
        x, pair = values[role], (ages[0], role)
        ours, theirs = (unit and plain_unit(unit) for unit in map(units.get, pair))
        if ours == theirs or not (np.isfinite(x) & (x > 0)).any():
            continue
        first, other = (table.names[roles[each]] for each in pair)
        if ours in _HOURS and theirs in _HOURS:
            values[role] = np.where(x > 0, np.round(x * (_HOURS[theirs] / _HOURS[ours]), 9), x)
            table.remarks.append(f"{other!r} converted from {units[role]} to {units[ages[0]]}")
        elif (ours and theirs) or any(cells[each].are_durations for each in pair):
            kinds = [
                "durations" if cells[each].are_durations else units[each] or "plain numbers"
                for each in pair
            ]
            raise DataError(
                f"{first!r} holds {kinds[0]} and {other!r} holds {kinds[1]}, which are not in one "
                "unit. Make both durations, or both plain numbers of the same unit.",
                code="bad_value",
            )


def named_unit(name: str) -> str | None:
    unit = aside_of(name)
    return unit if unit and unit.casefold() in TIME_UNITS else None
