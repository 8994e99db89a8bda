"""Decide which column plays which part, and stop where the names do not settle it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.data.reading.dates import holds_dates
from mixzoo.data.reading.names import role_of
from mixzoo.data.reading.status import in_words, looks_like_status
from mixzoo.data.reading.table import Table
from mixzoo.errors import DataError, unknown

STATUS = ("event", "censored", "doubtful event")
_OPTIONS = {"start": "time", "end": "upper", "failed on": "failed_on", "last seen": "as_of"}


def position(table: Table, name: Any) -> int:
    """The column that the user named, in any letter case."""
    for same in (lambda x: x, str.casefold):
        found = [
            k for k, own in enumerate(table.names) if same(own) == same(" ".join(str(name).split()))
        ]
        if len(found) > 1:
            raise DataError(f"{len(found)} columns are called {name!r}. Rename all but one.")
        if found:
            return found[0]
    raise DataError(unknown("column", name, table.names))


def assign(table: Table, given: Mapping[str, Any], ignore: list[Any]) -> dict[str, int]:
    """Columns by role. The user's choices come first, then columns named as the arguments are."""
    roles = {role: position(table, name) for role, name in given.items()}
    if len(set(roles.values())) < len(roles) or {"event", "censored"} <= set(roles):
        raise DataError(
            "Name each column for one purpose only, and give event= or censored=, not both."
        )
    skipped = {position(table, name) for name in ignore}
    found: dict[str, list[int]] = {}
    for k, name in enumerate(table.names):
        if k not in skipped and k not in roles.values() and (role := role_of(name)):
            found.setdefault(role, []).append(k)

    def take(role: str, *kinds: str, called: str | None = None) -> None:
        candidates = [
            k for kind in kinds or (role,) for k in found.get(kind, []) if k not in roles.values()
        ]
        exact = [k for k in candidates if table.names[k].casefold() == (called or role)]
        if role not in roles and len(candidates := exact or candidates) > 1:
            names, option = (
                ", ".join(repr(table.names[k]) for k in candidates),
                _OPTIONS.get(role, role),
            )
            raise DataError(
                f"It is ambiguous which column to use for the {option}: {names}. Choose with "
                f"{option}=."
            )
        if role not in roles and candidates:
            roles[role] = candidates[0]

    _assign_times(table, roles, take, skipped)
    take("entry")
    take("count")
    take("component")
    take("component", "doubtful component")
    rest = [k for k in range(len(table.names)) if k not in skipped and k not in roles.values()]
    if "event" not in roles and "censored" not in roles:
        _assign_status(table, roles, found, rest)
    if "count" not in roles:
        _assign_doubtful_count(table, roles, found.get("doubtful count", []))
    return roles


def _assign_times(table: Table, roles: dict[str, int], take: Any, skipped: set[int]) -> None:
    if "installed" not in roles and "failed on" not in roles:
        take("time")
    if "time" in roles:
        take(
            "upper",
            *(["upper", "end"] if role_of(table.names[roles["time"]]) == "start" else ["upper"]),
        )
        return
    take("installed")
    if "installed" not in roles:
        take("start")
        if "start" in roles and holds_dates(table.columns[roles["start"]]):
            roles["installed"] = roles.pop("start")
    if "installed" in roles:
        take("failed on")
        take("last seen", "last seen", "end")
        return
    if "start" in roles:
        take("end", "end", "upper")
    if "end" in roles:
        return
    left = [k for k in range(len(table.names)) if k not in skipped and k not in roles.values()]
    if len(left) != 1 or len(table.names) - len(skipped) != 1:
        raise DataError(
            f"Cannot tell which column of {table.origin} holds the times. Its columns are "
            f"{', '.join(map(repr, table.names))}. Choose with time=."
        )
    roles["time"] = left[0]


def _assign_status(
    table: Table, roles: dict[str, int], found: dict[str, list[int]], rest: list[int]
) -> None:
    named = [(role, k) for role in STATUS[:2] for k in found.get(role, []) if k in rest]
    exact = [(role, k) for role, k in named if table.names[k].casefold() == role]
    worded = [("doubtful event", k) for k in rest if in_words(table.columns[k])]
    candidates = exact or named or worded
    if len({role for role, _ in candidates}) < len(candidates):
        names = ", ".join(repr(table.names[k]) for _, k in candidates)
        raise DataError(
            f"It is ambiguous which column says who failed: {names}. Choose with event= or "
            "censored=."
        )
    roles.update(candidates)
    if candidates or "failed on" in roles or "end" in roles:
        return
    suspects = [k for k in rest if looks_like_status(table.columns[k])]
    suspects += [
        k for k in found.get("doubtful event", []) if k in rest and table.columns[k].nunique() <= 4
    ]
    for k in suspects:
        if set(table.columns[k].dropna().astype(str).str.casefold()) <= {"f", "failed", "failure"}:
            roles["doubtful event"] = k
            return
        name = table.names[k]
        raise DataError(
            f"The column {name!r} is ambiguous: it may say which units failed, and a 1 means "
            f"failed in some tools and censored in others. Give event={name!r} if 1 means "
            f"failed, censored={name!r} if 1 means still working, event= with failure_code= for "
            f"other codes, or ignore={name!r} if it is about something else."
        )


def _assign_doubtful_count(table: Table, roles: dict[str, int], candidates: list[int]) -> None:
    for k in candidates:
        values = pd.to_numeric(table.columns[k], errors="coerce").to_numpy(float, na_value=np.nan)
        if k in roles.values() or not (values % 1 == 0).all():
            continue
        name, numbering = table.names[k], len(values) > 2 and (np.diff(values) == 1).all()
        if name.casefold() != "n" or numbering:
            raise DataError(
                f"The column {name!r} is ambiguous: it may count the units in each row. Give "
                f"count={name!r} if it does, or ignore={name!r}."
            )
        roles["count"] = k
