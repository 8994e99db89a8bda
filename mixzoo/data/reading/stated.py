"""The columns that the user named."""

import re
from collections.abc import Callable, Sequence

from mixzoo.data.reading.hints import naming_of_units
from mixzoo.data.reading.names import STATUS
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.times import first_with_a_value
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError, unknown

_SPELLINGS: tuple[Callable[[str], str], ...] = (
    lambda name: name,
    str.casefold,
    lambda name: re.sub(r" \([^(]*\)$", "", name.casefold()),  # a unit from the row beneath
)


def find(table: Table, name: object) -> list[int]:
    """The columns of this name, in any letter case."""
    wanted = str(name)
    if wanted not in table.names:  # a file's names have single spaces, but a frame's may not
        wanted = " ".join(wanted.split())
    for spelt in _SPELLINGS:
        found = [k for k, own in enumerate(table.names) if spelt(own) in (wanted, spelt(wanted))]
        if found:
            return found
    return []


def positions(table: Table, name: object) -> list[int]:
    if not (found := find(table, name)):
        raise DataError(unknown("column", name, table.names), code="unknown_name")
    return found


def position(table: Table, name: object) -> int:
    if len(found := positions(table, name)) > 1:
        raise DataError(
            f"{len(found)} columns are called {name!r}. Rename all but one.",
            code="ambiguous_column",
        )
    return found[0]


def one_age(table: Table, cutoff: str | float | None) -> float | None:
    """The cutoff as a number, unless it names a column."""
    try:
        return None if cutoff is None or str(cutoff).strip() in table.names else float(cutoff)
    except (TypeError, ValueError):
        return None


def _times(table: Table, names: tuple[str, ...]) -> Sequence[str]:
    """The command line gives several as one, with commas."""
    parts = str(names[0]).split(",") if len(names) == 1 and not find(table, names[0]) else []
    return parts if parts and all(find(table, part) for part in parts) else names


def stated_roles(table: Table, request: Request, skipped: set[int]) -> dict[str, int]:
    """Several columns of times become one more of the table's."""
    named = request.columns()
    if request.cutoff is not None and one_age(table, request.cutoff) is None:
        named["cutoff"] = str(request.cutoff)
    times = [position(table, name) for name in _times(table, request.time)]
    roles = {role: position(table, name) for role, name in named.items()}
    is_status = roles.get("component") in [roles.get(role, -1) for role in STATUS]
    columns = times + [k for role, k in roles.items() if not (role == "component" and is_status)]
    if len(set(columns)) < len(columns):
        raise DataError(
            "Name each column for one purpose only. Only the status may also be the ",
            Mention(component=None),
            ".",
            code="bad_argument",
        )
    if request.rows is not None and request.id is None:
        likely = [
            name
            for k, name in enumerate(table.names)
            if k not in skipped and naming_of_units(name) == "surely"
        ]
        raise DataError(
            Mention(rows=None),
            " says what the rows of one unit are. Name the column that tells the units with ",
            Remedy(id=likely[0] if len(likely) == 1 else None),
            ".",
            code="bad_argument",
        )
    if len(times) > 1:
        times = [first_with_a_value(table, times)]
    return dict(zip(["time"], times, strict=False)) | roles
