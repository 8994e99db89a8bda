"""Each record's age, from a time, from the two ends of an interval, or from dates."""

from typing import NamedTuple

import numpy as np

from mixzoo.data.columns import mend
from mixzoo.data.reading.asking import Question
from mixzoo.data.reading.dates import (
    calendar_days,
    days_in,
    holds_dates,
    one_day,
    without_placeholders,
)
from mixzoo.data.reading.hints import fate_of
from mixzoo.data.reading.names import phrase_of, role_of
from mixzoo.data.reading.numbers import if_numbers
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.status import Status
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.times import filling, in_turn
from mixzoo.doubts import Message, Remedy
from mixzoo.errors import DataError

_OPEN = -1
"""What some programs write for an end that is not known."""
_SILENT_DAYS = 45


class Ages(NamedTuple):
    time: np.ndarray
    upper: np.ndarray | None
    implied: np.ndarray
    """What the ages alone say of each record: 1 for failed, 0 for working, NaN for nothing."""
    installed: np.ndarray | None = None
    """The day on which it entered service, if there are dates."""
    entry: np.ndarray | None = None
    """The age at entry, if dates give it."""
    retired: np.ndarray | None = None
    """The age at retirement, likewise; infinite if there was none."""
    reported: np.ndarray | None = None
    """The unit's age when its failure became known."""
    today: float | None = None
    """The day on which the data are seen."""


def from_times(
    table: Table,
    roles: dict[str, int],
    values: dict[str, np.ndarray],
    plus: np.ndarray,
    status: Status | None,
    free: list[int],
) -> Ages:
    first = "time" if "time" in roles else "start"
    last = "end" if "end" in roles else "upper"
    implied = np.where(plus, 0.0, np.nan)
    if plus.any():
        table.remarks.append("a time such as 12+ = still working")
    if last in roles:
        ends = _Ends(table, roles[first], roles[last], values[first], values[last])
        ages = ends.ages(status, implied)
    else:
        _refuse_intervals(table, roles[first], values[first], status, free)
        ages = _from_one_time(values[first], status, implied)
    time, k = ages.time, roles[first]
    if (missing := np.isnan(time)).any():
        table.fail(k, missing, "The time is missing. ", _for_missing_times(table, k, missing, free))
    table.refuse(k, time < 0, "Times cannot be negative. Correct it.")
    table.refuse(k, np.isinf(time), "For a unit still working, give the age that it has reached.")
    return ages


def _for_missing_times(table: Table, k: int, missing: np.ndarray, free: list[int]) -> Message:
    if k in table.called or (other := filling(table, k, free)) is None:
        return Message(mend("Fill it in", missing))
    return Message(
        f"Every such row has a value under {table.names[other]!r}. To take the first of the two "
        "that has one, give ",
        Remedy(time=in_turn(table, [k, other])),
        ".",
    )


def _refuse_intervals(
    table: Table, k: int, time: np.ndarray, status: Status | None, free: list[int]
) -> None:
    if status is None or not status.within.any():
        return
    numbers = {j: if_numbers(table, j) for j in free}
    ends = [j for j, x in numbers.items() if x is not None and (x > time)[status.within].all()]
    is_next = ends == [k + 1] or (k + 1 in ends and table.names[k + 1][:1] == table.names[k][:1])
    table.fail(
        k,
        status.within,
        "The unit failed within an interval, which needs two ends. Name their columns with ",
        Remedy(time=table.names[k], upper=table.names[k + 1])
        if is_next
        else Remedy(time=None, upper=None),
        ".",
    )


def _from_one_time(time: np.ndarray, status: Status | None, implied: np.ndarray) -> Ages:
    if status is None:
        return Ages(time, None, implied)
    if not (before := status.before & (time > 0)).any():
        return Ages(time, None, implied)
    return Ages(np.where(before, 0.0, time), np.where(before, time, np.nan), implied)


class _Ends:
    """Two columns that bracket each failure."""

    def __init__(self, table: Table, j: int, k: int, start: np.ndarray, end: np.ndarray) -> None:
        self.table, self.j, self.k = table, j, k
        if (end == _OPEN).any() or (start == _OPEN).any():
            table.remarks.append(f"{_OPEN} = an open end")
        self.start = np.where((start == _OPEN) | (start == -np.inf), np.nan, start)
        self.end, self.marked_open = end, end == _OPEN
        self.closed = ~np.isnan(end) & (end != np.inf) & ~self.marked_open
        self.as_arguments = table.names[j].casefold() == "time" or k in table.made_from
        """Beside a column called time, a blank end is an ordinary row, as it is for LifeData."""

    def ages(self, status: Status | None, implied: np.ndarray) -> Ages:
        if status is not None and status.ends_only_intervals:
            self._keep_one_time(~status.within, status)
        table, start, end, closed = self.table, self.start, self.end, self.closed
        if self.as_arguments:
            open_end = (end == np.inf) | (self.marked_open & (status is None))
        else:
            table.remarks.append("an open end = still working; equal ends = failed at that time")
            open_end = ~closed
        if status is not None:
            start, end, closed = self._by_status(status, open_end)
            open_end = open_end & ~status.before
        if not self.as_arguments:
            start = np.where(np.isnan(start) & closed, 0.0, start)
        table.refuse(
            self.k,
            closed & (end < np.where(np.isnan(start), 0.0, start)),
            f"That is before {table.names[self.j]!r}. Correct it. For a failure at a known time, "
            "write that time in both columns.",
        )
        implied[open_end] = 0.0
        implied[closed & (end > start)] = 1.0
        return Ages(start, np.where(closed & (end != start), end, np.nan), implied)

    def _keep_one_time(self, rows: np.ndarray, status: Status) -> None:
        in_the_end = np.isnan(self.start) | (status.before & (self.start == 0))
        self.start = np.where(rows & in_the_end & self.closed, self.end, self.start)
        self.end, self.closed = np.where(rows, np.nan, self.end), self.closed & ~rows
        self.start[status.within & np.isnan(self.start)] = 0.0
        self.marked_open, self.as_arguments = self.marked_open & ~rows, True

    def _by_status(
        self, status: Status, open_end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The start, the end and whether it is closed, once the status words are heeded."""
        table, start, end, closed = self.table, self.start, self.end, self.closed
        names, apart = (table.names[self.j], table.names[self.k]), closed & (end > start)
        # Weibull++ gives a suspension's age as the end of its state.
        ends_there = phrase_of(names[0]).startswith("last insp") or np.isnan(start)
        survivor = (status.failed == 0) & closed & ~(end < start)
        table.refuse(
            self.k,
            survivor & apart & ~np.asarray(ends_there),
            "That is ambiguous, as the unit did not fail. If the columns give the ages at which "
            "observation began and ended, give ",
            Remedy(entry=names[0], time=names[1]),
            ". If they bracket a failure, leave a survivor's end blank.",
            code="ambiguous_value",
        )
        table.refuse(
            self.k,
            (status.failed == 1) & open_end & ~status.before,
            "That contradicts the status: an open end means still working. For a failure at a "
            "known time, write that time in both columns.",
        )
        table.refuse(
            self.k,
            status.within & ~(closed & ~(end <= start)),
            f"The unit failed within an interval, so this must be after {names[0]!r}. Correct it.",
        )
        table.refuse(
            self.j,
            status.before & closed & (start > 0) & (start != end),
            "A left-censored unit has one time, by which it had failed. Leave this blank, or call "
            "the row an interval.",
        )
        end = np.where(status.before & ~closed, start, end)
        start = np.where(status.before & ~np.isnan(end), 0.0, np.where(survivor, end, start))
        return start, end, closed | (status.before & ~np.isnan(end))


def from_dates(
    table: Table, roles: dict[str, int], status: Status | None, request: Request, free: list[int]
) -> Ages:
    """Ages in days."""
    of_lives = [x for x in ("installed", "entered on", "failed on", "last seen") if x in roles]
    present = of_lives + [role for role in ("retired", "reported") if role in roles]
    by_column = days_in(table, [roles[role] for role in present], request.day_first)
    without_placeholders(table, by_column, roles["installed"])
    days: dict[str, np.ndarray] = {role: by_column[roles[role]] for role in present}
    start, blank, last = days["installed"], np.full(len(table), np.nan), roles[of_lives[-1]]
    table.refuse(roles["installed"], np.isnan(start), mend("Fill it in", np.isnan(start)))
    if "failed on" not in roles and (status is None or "last seen" not in roles):
        _ask_for_the_ends(table, status, free)
    failed_on = days.get("failed on", blank)
    end = np.where(np.isnan(failed_on), days.get("last seen", blank), failed_on)
    if status is not None:
        table.refuse(
            last, (status.failed == 1) & np.isnan(end), "The unit failed, so it needs a date."
        )
        _refuse_intervals(table, last, end, status, [])
    latest = float(np.nanmax(list(days.values())))
    today = latest if request.as_of is None else one_day(table, request.as_of)
    until = _retired_on(table, roles, days, today, np.isnan(failed_on))
    running = np.isnan(end)
    end = np.where(running & (until < np.inf), until, end)
    if np.isnan(end).any():
        if request.as_of is None:
            table.fail(
                roles["installed"] if last in table.elsewhere else last,
                np.isnan(end),
                "The unit is still running, but its age is not known. Give the date on which "
                "the data were taken with ",
                Question(as_of=None).supposing(as_of=str(calendar_days(np.array(latest)))),
                ".",
            )
        end = np.where(np.isnan(end), np.fmax(today, start), end)
        table.remarks.append(f"no date = still working on {request.as_of}")
    if roles.get("failed on") in table.elsewhere:
        early, k = failed_on < start, roles["failed on"]
        table.refuse(
            k, early, "That is before the unit was sold. Correct one.", table.also(early, k)
        )
    table.refuse(
        roles["installed"],
        (end < start) | (until < start),
        "That is after the unit failed, left service or was last seen. Correct the dates.",
    )
    implied = (
        np.where(running, 0.0, np.nan) if "failed on" not in roles else 1.0 - np.isnan(failed_on)
    )
    entry = np.round(days["entered on"] - start, 9).clip(0) if "entered on" in days else None
    ages = _from_one_time(np.round(end - start, 9), status, implied)
    return ages._replace(
        installed=start,
        entry=entry,
        retired=np.round(until - start, 9) if "retired" in roles else None,
        reported=days["reported"] - start if "reported" in roles else None,
        today=today,
    )


def well_before(age: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
    """Whether a unit that was last seen at this age has been silent for too long to be running."""
    return elapsed - age > _SILENT_DAYS


def _retired_on(
    table: Table,
    roles: dict[str, int],
    days: dict[str, np.ndarray],
    today: float,
    working: np.ndarray,
) -> np.ndarray:
    """Infinite for a unit that was not. A date for every survivor is when each was last seen."""
    if "retired" not in roles:
        return np.full(len(table), np.inf)
    dates, gone = days["retired"], ~np.isnan(days["retired"])
    name = table.names[roles["retired"]]
    is_for_all = gone[working].all() and (role_of(name) == "last seen" or working.sum() >= 10)
    if is_for_all and not well_before(dates, np.array(today))[working].all():
        gone &= well_before(dates, np.array(today))
        table.remarks.append(f"{name!r} within {_SILENT_DAYS} days of the data's date = in service")
    return np.where(gone, dates, np.inf)


def _ask_for_the_ends(table: Table, status: Status | None, free: list[int]) -> None:
    """Unless no unit has failed."""
    if status is not None and not (status.failed == 1).any():
        return
    dated = [table.names[k] for k in free if holds_dates(table.columns[k])]
    failures = [name for name in dated if fate_of(name) == "failed"]
    remedy = Remedy(failed_on=failures[0] if len(failures) == 1 else None)
    other = Message("a status column with ", Remedy(event=None))
    if status is not None:
        other = Message(
            "the dates on which units failed or were last seen with ", Remedy(time=None)
        )
    raise DataError(
        "It is ambiguous which units failed, and when. Name the failure dates with ",
        remedy,
        f" (likely one of {', '.join(map(repr, dated[:6]))})"
        * bool(dated and not remedy["failed_on"]),
        ", or ",
        other,
        ".",
        code="ambiguous_column",
    )
