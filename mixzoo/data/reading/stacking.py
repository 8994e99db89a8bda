"""Failures and survivors in columns of their own, stacked into one row for each.

The two may be lists of ages side by side, with or without counts, or two counts beside one time.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.reading import totals
from mixzoo.data.reading.hints import (
    Fate,
    counts_units,
    fate_of,
    hint_of,
    is_identifier,
    is_ordinary,
    lists_ages,
    speaks_of_time,
)
from mixzoo.data.reading.names import aside_of, role_of, words_of
from mixzoo.data.reading.numbers import if_numbers, is_filled, whole
from mixzoo.data.reading.resemblance import to_identifiers
from mixzoo.data.reading.table import Table, Uses
from mixzoo.doubts import Remedy
from mixzoo.errors import DataError

_FATES: tuple[Fate, Fate] = ("failed", "working")
_NOUNS = {"failed": "failures", "working": "survivors"}
_CODES = (-1, 0, 1, 2, 3)


class Stacked(NamedTuple):
    table: Table
    """The columns that it had, and after them the new ones."""
    roles: dict[str, int]
    uses: Uses
    aligned: bool = True
    """False where two lists share rows, so that the other columns describe neither for sure."""


class _Part(NamedTuple):
    """The failures, or the survivors."""

    fate: Fate
    records: np.ndarray
    columns: dict[str, int]
    """Its own time, count or both."""


def stacked(table: Table, given: dict[str, int], skipped: set[int]) -> Stacked | None:
    """None unless the table has one of these layouts."""
    if {"event", "censored", "installed", "failed on"} & set(given) or table.made_from:
        return None
    free = [k for k in range(len(table.names)) if k not in skipped and k not in given.values()]
    free = [k for k in free if not is_identifier(table.names[k])]
    parts = _lists(table, given, free) or _tallies(table, given, free)
    if not parts:
        return None
    if any(lists_ages(name) and speaks_of_time(name) for name in table.names) or (
        "time" in parts[0].columns
    ):
        _doubt_other_lists(table, parts, free)
    return _stack(table, parts, given)


def _only(table: Table, columns: list[int], fate: Fate) -> int | None:
    found = [k for k in columns if fate_of(table.names[k]) == fate]
    return found[0] if len(found) == 1 else None


def _tallies(table: Table, given: dict[str, int], free: list[int]) -> list[_Part]:
    """How many failed at each time, and how many were then taken off test."""
    times = [k for k in free if role_of(table.names[k]) in ("time", "start", "end")]
    if "count" in given or not ("time" in given or times):
        return []
    rest = [k for k in free if k not in times]
    if any(fate_of(table.names[k]) and speaks_of_time(table.names[k]) for k in rest):
        return []
    failed, working = (_only(table, rest, fate) for fate in _FATES)
    if failed is None or working is None:
        return []
    counts = [if_numbers(table, k) for k in (failed, working)]
    if counts[0] is None or counts[1] is None or not whole(np.append(counts[0], counts[1])):
        return []
    are_flags = np.nanmax(np.append(counts[0], counts[1])) <= 1
    if are_flags and not all(counts_units(table.names[k]) for k in (failed, working)):
        return []
    name = table.names[working]
    if {"surviving", "survivors", "survived", "alive", "still"} & set(words_of(name)) and (
        len(table) > 1 and np.array_equal(-np.diff(counts[1]), counts[0][1:])
    ):
        raise DataError(
            f"The column {name!r} holds the units left after each time's failures, so the same "
            "units stand in many rows. Keep only its last number, and write 0 in the other rows.",
            code="totals",
        )
    if any(role_of(table.names[k]) == "start" for k in times):
        table.remarks.append(f"the units under {name!r} were last seen at their interval's end")
    totals.refuse_sums(table, [failed, working])
    return [
        _Part(fate, np.flatnonzero(is_filled(table.columns[k]) & (x != 0)), {"count": k})
        for fate, k, x in zip(_FATES, (failed, working), counts, strict=True)
    ]


def _lists(table: Table, given: dict[str, int], free: list[int]) -> list[_Part]:
    """The ages of the failures, and beside them the ages of the survivors."""
    named = [given["time"]] if "time" in given else []
    lists = [k for k in free if lists_ages(table.names[k]) and _holds_ages(table, k)] + named
    times = {fate: k for fate in _FATES if (k := _only(table, lists, fate)) is not None}
    others = [k for k in [*free, *named] if k not in times.values()]
    if any(role_of(table.names[k]) in ("time", "start") or k in named for k in others):
        return []
    if "working" not in times and not (
        "failed" in times and words_of(table.names[times["failed"]]) == ("failures",)
    ):
        return []
    if len(times) == 1 and any(hint_of(table.names[k]) == "status" for k in others):
        return []
    if len(times) == 1 and any("survived" in words_of(table.names[k]) for k in times.values()):
        return []  # "Hours survived" is a life
    parts = []
    for fate, k in times.items():
        columns, filled = {"time": k}, is_filled(table.columns[k])
        if (count := _count_for(table, others, k, fate)) is not None:
            columns["count"], filled = count, filled | is_filled(table.columns[count])
        totals.refuse_sums(table, list(columns.values()))
        parts.append(_Part(fate, np.flatnonzero(filled), columns))
    if len(parts) == 2:
        _check_apart(table, *parts)
    return parts


def _holds_ages(table: Table, k: int) -> bool:
    """As against status codes, counts, words or dates."""
    column, values = table.columns[k], if_numbers(table, k)
    if values is None:
        return bool(column.isna().all())
    are_codes = np.isin(values[~np.isnan(values)], _CODES).all()
    are_counts = whole(values) and (values == 0).sum() > 0 and fate_of(table.names[k]) == "working"
    return speaks_of_time(table.names[k]) or not (are_codes or are_counts)


def _count_for(table: Table, columns: list[int], time: int, fate: Fate) -> int | None:
    """The count named for this fate, or else a plain one that follows this list of ages."""
    names = {k: table.names[k] for k in columns}
    counts = [
        k
        for k, name in names.items()
        if counts_units(name) or name.lower() == "n" or (hint_of(name) == "count" and fate_of(name))
    ]
    if (own := _only(table, counts, fate)) is not None:
        return own
    beside = time + 1 in counts and fate_of(table.names[time + 1]) is None
    return (
        time + 1
        if beside and (is_filled(table.columns[time + 1]) == is_filled(table.columns[time])).all()
        else None
    )


def _check_apart(table: Table, failures: _Part, survivors: _Part) -> None:
    """A row with both ages may be two units, or one unit and the end of its observation."""
    if not len(both := np.intersect1d(failures.records, survivors.records)):
        return
    j, k = failures.columns["time"], survivors.columns["time"]
    advice = "Leave it blank where the unit failed"
    if any((part.records != np.arange(len(part.records))).any() for part in (failures, survivors)):
        table.fail(
            k,
            both[0],
            f"The row also has an age under {table.names[j]!r}, so it may be one unit or two. "
            f"{advice}; or, if these are separate lists, close up their gaps.",
            code="ambiguous_value",
        )
    failed, ended = if_numbers(table, j), if_numbers(table, k)
    plural = any(word.endswith("s") for word in words_of(table.names[j])[:2])
    per_unit = any(map(is_identifier, table.names)) or not plural
    if failed is None or ended is None or len(survivors.records) < len(table):
        return
    if per_unit and (failed[both] <= ended[both]).all():
        table.doubt(
            k,
            f"Every age under {table.names[k]!r} was read as a survivor's, but it may be when "
            f"the watch on that row's unit ended. {advice}; or, if these are separate lists, "
            "call the other one 'failures' and remove any identifiers.",
            code="possible_end_of_watch",
        )


def _doubt_other_lists(table: Table, parts: list[_Part], free: list[int]) -> None:
    """Beside lists of ages, unexplained numbers may be a further list, or a list's counts."""
    if len(parts) == 2 and all(len(part.columns) == 2 for part in parts):
        return
    for k in set(free) - {k for part in parts for k in part.columns.values()}:
        name, values = table.names[k], if_numbers(table, k)
        if values is None or role_of(name) or (is_ordinary(name) and not hint_of(name)):
            continue
        if _may_be_the_periods(table, parts, k, values):
            table.doubt(
                k,
                f"The failures were read as a list of ages. If they are counts, and {name!r} holds "
                "the times, give ",
                Remedy(time=name),
                ". If not, give ",
                Remedy(ignore=name),
                ".",
                code="unused_column",
            )
        elif not to_identifiers(values, bool(name)):
            doubt_as_a_list(table, k)


def _may_be_the_periods(table: Table, parts: list[_Part], k: int, values: np.ndarray) -> bool:
    """Whether it rises beside full lists of whole numbers that repeat, as counts do."""
    lists = [if_numbers(table, part.columns.get("time", k)) for part in parts]
    return bool(table.names[k] and (np.diff(values) > 0).all()) and all(
        x is not None
        and not np.isnan(x).any()
        and whole(x)
        and x.min() < 10
        and (np.diff(x) < 0).any()
        for x in lists
    )


def doubt_as_a_list(table: Table, k: int) -> None:
    name = table.names[k]
    table.doubt(
        k,
        f"The column {name!r} was not used, but it may hold more units' ages or numbers. If so, "
        "call it 'failures', 'survivors', 'number of failures' or 'number of survivors'. If not, "
        "give ",
        Remedy(ignore=name),
        ".",
        code="unused_column",
    )


def _stack(table: Table, parts: list[_Part], given: dict[str, int]) -> Stacked:
    records = np.concatenate([part.records for part in parts])
    if not len(records):
        raise DataError(
            f"{table.origin} has no failures and no survivors. Add a row for each.", code="no_data"
        )
    fates = np.repeat([part.fate for part in parts], [len(part.records) for part in parts])
    long, roles = table.take(records), dict(given)
    uses: Uses = {}
    for role in ("time", "count"):
        if any(role in part.columns for part in parts):
            roles[role] = _add_column(long, table, parts, role)
    for part in parts:
        uses[_NOUNS[part.fate]] = list(part.columns.values())
    roles["event"] = len(long.names)
    long.called[roles["event"]] = np.full(len(long), "status", object)
    long.names.append("status")
    long.columns.append(pd.Series(fates))
    if "time" in parts[0].columns and len(np.unique(records)) < len(records):
        _detach_survivors(long, len(table.names), fates == "working", uses, given)
        return Stacked(long, roles, uses, aligned=False)
    if "time" not in parts[0].columns:
        _end_survivors(long, len(table.names), fates == "working", given)
    return Stacked(long, roles, uses)


def _add_column(long: Table, table: Table, parts: list[_Part], role: str) -> int:
    cells, names = [], []
    for part in parts:
        k = part.columns.get(role)
        own = pd.Series(1, range(len(table))) if k is None else table.columns[k]
        cells.append(own.iloc[part.records])
        names.append(role if k is None else table.names[k])
    if role == "time" and len({(aside_of(name) or "").lower() for name in names} - {""}) > 1:
        raise DataError(
            f"{' and '.join(map(repr, names))} differ in their units. Use one for both.",
            code="bad_value",
        )
    if len({column.dtype for column in cells}) > 1:
        cells = [column.astype(object) for column in cells]
    long.called[len(long.names)] = np.repeat(np.array(names, object), list(map(len, cells)))
    long.names.append(names[0])
    long.columns.append(pd.concat(cells, ignore_index=True))
    return len(long.names) - 1


def _detach_survivors(
    long: Table, width: int, working: np.ndarray, uses: Uses, given: dict[str, int]
) -> None:
    """Where two lists share rows, the other columns cannot describe both."""
    own = {k for columns in uses.values() for k in columns}
    for k in set(range(width)) - own:
        name = long.names[k]
        if role_of(name) == "component" or given.get("component") == k:
            long.columns[k] = long.columns[k].astype(object).mask(working, None)
        elif (
            k in given.values()
            or role_of(name) in ("count", "entry", "upper", "cutoff")
            or counts_units(name)
        ):
            raise DataError(
                f"It is not clear whether {name!r} belongs to the failures or to the survivors. "
                "Give each unit a row of its own, or remove the column.",
                code="ambiguous_column",
            )


def _end_survivors(long: Table, width: int, working: np.ndarray, given: dict[str, int]) -> None:
    """In a table of intervals, units are taken off test at an interval's end."""
    named = {role_of(long.names[k]): k for k in range(width)}
    start = given.get("time", named.get("start"))
    end = given.get("upper", named.get("end", named.get("upper")))
    if start is not None and end is not None and start != end:
        ends = if_numbers(long, end)
        moved = working & np.isfinite(ends) & (ends >= 0) if ends is not None else working
        starts = long.columns[start].astype(object)
        long.columns[start] = starts.mask(moved, long.columns[end].astype(object))
