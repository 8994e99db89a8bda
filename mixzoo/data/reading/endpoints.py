"""In a table of several endpoints, such as relapse and death, a time goes with its own status."""

import itertools
import operator
import re

from mixzoo.data.reading.hints import hint_of, is_ordinary, is_weak_time
from mixzoo.data.reading.names import STATUS, TIME_UNITS, words_of
from mixzoo.data.reading.status_advice import one_means_failed
from mixzoo.data.reading.status_words import looks_like_status
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.times import named_as_lives
from mixzoo.doubts import Remedy
from mixzoo.errors import DataError

_ROLE_WORDS = ("time", "status", "stat", "event", "to", "of", *TIME_UNITS)


def _stem(name: str) -> str:
    """What tells its endpoint from others: os of OS_MONTHS, and r of rtime."""
    words = [word for word in words_of(name) if word not in _ROLE_WORDS]
    stem = "".join(words)
    for ending in _ROLE_WORDS[:4]:
        stem = stem.removesuffix(ending).removeprefix(ending)
    return stem


def kinship(table: Table, time: int, status: int) -> float:
    """How far two columns seem to be of one endpoint, by their names and their places."""
    stems = _stem(table.names[time]), _stem(table.names[status])
    shared = sum(1 for _ in itertools.takewhile(bool, map(operator.eq, *stems)))
    numbers = [re.sub(r"\D", "", stem) for stem in stems]
    is_alike = stems[0] == stems[1] or numbers[0] == numbers[1] != ""
    by_name = 4 if is_alike else 2 * (shared > 2 or 0 < shared == min(map(len, stems)))
    return by_name + {1: 1.0, -1: 0.5}.get(status - time, 0.0)


def check_pairing(table: Table, roles: dict[str, int], given: set[str], free: list[int]) -> None:
    """Stop if the time and the status each go better with another column."""
    role = next((role for role in STATUS if role in roles), None)
    if role is None or "time" not in roles or {"time", role} <= given:
        return
    time, status = roles["time"], roles[role]
    if time in table.made_from or status in table.called or is_weak_time(table.names[time]):
        return
    own = kinship(table, time, status)
    times = [k for k in named_as_lives(table, free) if kinship(table, k, status) > own]
    flags = [
        k
        for k in (free if times else [])
        if kinship(table, time, k) > own
        and (kinship(table, time, k) >= 2 or hint_of(table.names[k]) == "status")
        and not is_ordinary(table.names[k])
        and looks_like_status(table.columns[k])
    ]
    if not flags:
        return
    other_time = max(times, key=lambda k: kinship(table, k, status))
    flag = max(flags, key=lambda k: kinship(table, time, k))
    names, option = table.names, "censored" if role == "censored" else "event"
    if role in given:
        remedy = Remedy(time=names[other_time])
    else:
        one_is_failed = one_means_failed(table, roles, flag)
        own_option = option if one_is_failed is None else "event" if one_is_failed else "censored"
        remedy = Remedy({own_option: names[flag]})
    raise DataError(
        f"There are several endpoints: {names[time]!r} seems to go with {names[flag]!r}, and "
        f"{names[status]!r} with {names[other_time]!r}. Give ",
        remedy,
        "; or, if the two do belong together, ",
        Remedy({"time": names[time], option: names[status]}),
        ".",
        code="ambiguous_column",
    )
