"""Which columns may hold the lives, where no one name says so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.reading.asking import Question
from mixzoo.data.reading.dates import days_of, holds_dates
from mixzoo.data.reading.hints import fate_of, hint_of, is_weak_time, speaks_of_time
from mixzoo.data.reading.names import role_of
from mixzoo.data.reading.numbers import if_numbers, is_filled
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.time_units import named_unit, plain_unit
from mixzoo.doubts import Message, Remedy
from mixzoo.errors import DataError


def first_with_a_value(table: Table, columns: list[int]) -> int:
    """Add a column that has, in each row, the first value among these."""
    names = [table.names[k] for k in columns]
    if len({plain_unit(unit) for name in names if (unit := named_unit(name))}) > 1:
        raise DataError(
            f"{' and '.join(map(repr, names))} differ in their units. Use one for all.",
            code="bad_value",
        )
    parts = [table.columns[k] for k in columns]
    if len({part.dtype for part in parts}) > 1 or isinstance(parts[0].dtype, pd.CategoricalDtype):
        parts = [part.astype(object) for part in parts]
    source = np.argmax([is_filled(table.columns[k]) for k in columns], axis=0)
    cells = pd.concat(parts, ignore_index=True).iloc[source * len(table) + np.arange(len(table))]
    return table.add(cells.reset_index(drop=True), columns, np.array(names, object)[source])


def filling(table: Table, k: int, free: Sequence[int]) -> int | None:
    """The one column of times that has a value wherever this one has none."""
    blank = ~is_filled(table.columns[k])
    fills = [j for j in named_as_lives(table, free) if is_filled(table.columns[j])[blank].all()]
    is_of_failures = fate_of(table.names[k]) == "failed"
    fills = [
        j for j in fills if j != k and (is_of_failures or not is_filled(table.columns[j]).all())
    ]
    # Beside survivors' ages, a row with both may be two units.
    fills = [
        j
        for j in fills
        if fate_of(table.names[j]) != "working" or not is_filled(table.columns[j])[~blank].any()
    ]
    return fills[0] if blank.any() and len(fills) == 1 else None


def in_turn(table: Table, columns: Sequence[int]) -> list[str]:
    """As ``time=`` takes them: a failure's own time goes before the last follow-up."""
    return sorted((table.names[k] for k in columns), key=lambda name: fate_of(name) != "failed")


def named_as_lives(table: Table, free: Sequence[int]) -> list[int]:
    """The columns of numbers whose names are no weak ones for a life."""
    return [
        k
        for k in free
        if (role_of(name := table.names[k]) == "time" or speaks_of_time(name))
        and not is_weak_time(name)
        and hint_of(name) in (None, "status")
        and (values := if_numbers(table, k)) is not None
        and not np.isin(values[~np.isnan(values)], (0, 1)).all()
    ]


class Pair(NamedTuple):
    """Two columns from which, or between which, lives may be worked out."""

    start: int
    stop: int
    are_dates: bool


def start_and_stop(table: Table, free: Sequence[int]) -> Pair | None:
    """A column named as a start, with one named as an end or else the next, which is no less."""
    for k in free:
        if role_of(table.names[k]) not in ("start", "entry") and hint_of(table.names[k]) != "entry":
            continue
        twins = [table.names[k].casefold().replace("start", end) for end in ("stop", "end")]
        ends = [j for j in free if j != k and table.names[j].casefold() in twins]
        ends = ends or [j for j in free if role_of(table.names[j]) in ("end", "upper")]
        for j in ends or [k + 1] * (k + 1 in free):
            start, stop = if_numbers(table, k), if_numbers(table, j)
            if start is not None and stop is not None and (ends or (stop >= start).all()):
                return Pair(k, j, are_dates=False)
    return None


def two_dates(table: Table, free: Sequence[int]) -> Pair | None:
    """The likeliest columns for the dates of entry into service and of its end."""
    dated = [k for k in free if holds_dates(table.columns[k])]
    if len(dated) < 2:
        return None
    starts = [k for k in dated if role_of(table.names[k]) in ("installed", "start")]
    start = (starts or dated)[0]
    others = [k for k in dated if k != start]
    ends = [k for k in others if role_of(table.names[k]) in ("failed on", "last seen", "end")]
    return Pair(start, (ends or others)[0], are_dates=True)


def explains(table: Table, pair: Pair, time: np.ndarray) -> bool:
    """Whether the time is just the pair's end, or its length in some unit."""
    if pair.are_dates:
        orders = (days_of(table, pair[:2], first).values() for first in (True, False))
        with np.errstate(invalid="ignore"):
            lengths = [stop - start for start, stop in orders]
    else:
        start, stop = (np.asarray(if_numbers(table, k), float) for k in pair[:2])
        lengths = [stop - start, stop]
    for length in lengths:
        if (known := np.isfinite(length) & (time > 0) & (length > 0)).any():
            scale = time[known].sum() / length[known].sum() if known.sum() > 2 else 1.0
            if np.allclose(scale * length[known], time[known], rtol=0.02, atol=1.0):
                return True
    return False


def remedy_for(table: Table, pair: Pair, free: Sequence[int], has_status: bool) -> Remedy:
    """Where the names leave open which column is which, so does the remedy."""
    start, stop = table.names[pair.start], table.names[pair.stop]
    if not pair.are_dates:
        return Remedy(entry=start, time=stop) if has_status else Remedy(time=start, upper=stop)
    alone = sum(holds_dates(table.columns[k]) for k in free) == 2
    is_failure = role_of(stop) == "failed on" or (alone and fate_of(stop) == "failed")
    is_end = role_of(stop) in ("last seen", "end") or (
        alone and is_filled(table.columns[pair.stop]).all()
    )
    installed = start if alone or role_of(start) in ("installed", "start") else None
    if has_status and is_end and not is_failure:
        return Remedy(installed=installed, time=stop)
    return Remedy(installed=installed, failed_on=stop if is_failure else None)


def likeliest_time(table: Table, free: Sequence[int]) -> Message:
    """The advice on ``time=``. It names a column only if no other is as likely."""
    lives = named_as_lives(table, free)
    if len(lives) == 2 and any(filling(table, k, lives) is not None for k in lives):
        return Message(Remedy(time=in_turn(table, lives)), " (the first that has a value)")
    name = table.names[lives[0]] if len(lives) == 1 else ""
    if role_of(name) == "time" or speaks_of_time(name, surely=True):
        return Message(Remedy(time=name))
    likely = ", ".join(repr(table.names[k]) for k in lives[:6])
    if not lives:
        return Message(Remedy(time=None))
    return Message(
        Question(time=None).supposing(time=table.names[lives[0]]), f" (likely one of {likely})"
    )
