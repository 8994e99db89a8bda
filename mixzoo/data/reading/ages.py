"""Each record's age, from a time, from the two ends of an interval, or from dates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.reading.dates import days_in, months_of, one_day
from mixzoo.data.reading.names import phrase_of
from mixzoo.data.reading.status import Status
from mixzoo.data.reading.table import Table
from mixzoo.doubts import Remedy
from mixzoo.errors import DataError

_OPEN = -1
"""What some programs write for an end that is not known."""


class Ages(NamedTuple):
    time: np.ndarray
    upper: np.ndarray | None
    implied: np.ndarray
    """What the ages alone say of each record: 1 for failed, 0 for working, NaN for nothing."""
    cohort: pd.Categorical | None = None
    """The month in which it entered service, if there are dates."""


def from_times(
    table: Table,
    roles: dict[str, int],
    values: dict[str, np.ndarray],
    plus: np.ndarray,
    status: Status | None,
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
        ages = _from_one_time(table, roles[first], values[first], status, implied)
    time, k = ages.time, roles[first]
    table.refuse(k, np.isnan(time), "The time is missing. Fill it in or remove the row.")
    table.refuse(k, time < 0, "Times cannot be negative. Correct it.")
    table.refuse(k, np.isinf(time), "For a unit still working, give the age that it has reached.")
    return ages


def _from_one_time(
    table: Table, k: int, time: np.ndarray, status: Status | None, implied: np.ndarray
) -> Ages:
    if status is None:
        return Ages(time, None, implied)
    table.refuse(
        k,
        status.within,
        "The unit failed within an interval, which needs two ends. Name their columns with ",
        Remedy(time=None, upper=None),
        ".",
    )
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
        self.as_arguments = table.names[j].casefold() == "time"
        """Beside a column called time, a blank end is an ordinary row, as it is for LifeData."""

    def ages(self, status: Status | None, implied: np.ndarray) -> Ages:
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
    table: Table,
    roles: dict[str, int],
    status: Status | None,
    day_first: bool | None,
    as_of: object,
) -> Ages:
    """Ages in days."""
    present = [role for role in ("installed", "failed on", "last seen") if role in roles]
    by_column = days_in(table, [roles[role] for role in present], day_first)
    days = {role: by_column[roles[role]] for role in present}
    start, blank = days["installed"], np.full(len(table), np.nan)
    if np.isnan(start).any():
        table.fail(roles["installed"], np.isnan(start), "Fill it in or remove the row.")
    if "failed on" not in roles and status is None:
        raise DataError(
            "It is ambiguous which units failed. Name the failure dates with ",
            Remedy(failed_on=None),
            ", or a status column with ",
            Remedy(event=None),
            ".",
            code="ambiguous_column",
        )
    failed_on = days.get("failed on", blank)
    end = np.where(np.isnan(failed_on), days.get("last seen", blank), failed_on)
    if status is not None and (undated := (status.failed == 1) & np.isnan(end)).any():
        table.fail(roles[present[-1]], undated, "The unit failed, so it needs a date.")
    if (running := np.isnan(end)).any():
        if as_of is None:
            table.fail(
                roles[present[-1]],
                running,
                "The unit is still running, but its age is not known. Give the date on which "
                "the data were taken with ",
                Remedy(as_of=None),
                ".",
            )
        end = np.where(running, one_day(table, as_of), end)
        table.remarks.append(f"no date = still working on {as_of}")
    if (end < start).any():
        table.fail(
            roles["installed"],
            end < start,
            "That is after the unit failed or was last seen. Correct the dates.",
        )
    implied = (
        np.where(running, 0.0, np.nan) if "failed on" not in roles else 1.0 - np.isnan(failed_on)
    )
    ages = _from_one_time(table, roles[present[-1]], np.round(end - start, 9), status, implied)
    return ages._replace(cohort=months_of(start))
