"""Turn a table's columns into the arguments of LifeData."""

from typing import Any, NamedTuple

import numpy as np

from mixzoo.data.reading import numbers
from mixzoo.data.reading.dates import days_in, one_day
from mixzoo.data.reading.names import aside_of
from mixzoo.data.reading.roles import STATUS
from mixzoo.data.reading.status import failures_in, labels_in
from mixzoo.data.reading.table import Table
from mixzoo.errors import DataError

_TOTALS = r"(?i)(grand |sub)?(total|totals|sum|mean|average|median)\W*"


class Choices(NamedTuple):
    """The options that settle what a file leaves open."""

    decimal: str | None
    failure_code: Any
    day_first: bool | None
    as_of: Any


def assemble(table: Table, roles: dict[str, int], choices: Choices) -> dict[str, Any]:
    """Also adds to the table's remarks how each column was understood."""
    _refuse_totals(table, roles)
    cells: dict[str, numbers.Cells] = {
        role: numbers.taken_apart(table, roles[role])
        for role in ("time", "start", "end", "upper", "entry", "count")
        if role in roles
    }
    decimal = numbers.decimal_mark(
        table, {roles[role]: x for role, x in cells.items()}, choices.decimal
    )
    values = {role: numbers.numbers_of(x, decimal) for role, x in cells.items()}
    if decimal == ",":
        table.remarks.append("decimal commas")
    for role, x in cells.items():
        if role not in ("time", "start") and x.plus.any():
            table.fail(roles[role], x.plus, "Only a time may be marked as a survivor's.")
    stated = _stated(table, roles, choices.failure_code)
    unit: str | None = "days"
    if "installed" in roles:
        time, implied = _from_dates(table, roles, choices, stated)
        upper = None
    else:
        first = "time" if "time" in roles else "start"
        time, upper, implied = _from_times(table, roles, values, cells[first].plus, stated)
        unit = cells[first].unit or aside_of(table.names[roles[first]])
    failed = _reconciled(table, roles, stated, implied)
    labels = labels_in(table, roles["component"], failed) if "component" in roles else None
    return {
        "time": time,
        "event": failed,
        "component": labels,
        "count": values.get("count"),
        "upper": upper,
        "entry": values.get("entry"),
        "unit": unit,
    }


def _refuse_totals(table: Table, roles: dict[str, int]) -> None:
    """A row of totals at the foot would pass for one more unit."""
    for k, column in enumerate(table.columns):
        last = column.iloc[-5:].astype("string")
        bad = last.str.fullmatch(_TOTALS).fillna(False).to_numpy(bool)
        if bad.any() and (column == last[bad].iloc[0]).sum() == 1:
            table.fail(
                k,
                np.concatenate([np.zeros(len(column) - len(last), bool), bad]),
                "That is a summary, not a unit. Remove the row.",
            )


def _stated(table: Table, roles: dict[str, int], failure_code: Any) -> np.ndarray | None:
    """What the status columns say: 1, 0 or NaN."""
    result = None
    for role, true_is_failed in zip(STATUS, (True, False, None), strict=True):
        if role in roles:
            own, how = failures_in(table, roles[role], true_is_failed, failure_code)
            table.remarks.append(f"{table.names[roles[role]]!r}: {how}")
            if result is not None and (clash := np.abs(result - own) == 1).any():
                table.fail(
                    roles[role],
                    clash,
                    "That contradicts the other status column. Choose one with event= or "
                    "censored=.",
                )
            result = own if result is None else np.where(np.isnan(result), own, result)
    if result is None and failure_code is not None:
        raise DataError("failure_code= needs a status column. Name it with event=.")
    if result is None and "component" in roles:
        column = table.columns[roles["component"]]
        words = (
            column.astype("string")
            .str.casefold()
            .isin(["censored", "suspended", "suspension", "running", "survived"])
        )
        if words.any():
            table.remarks.append(f"rows labelled {str(column[words].iloc[0])!r} = still working")
            return 1.0 - words.to_numpy(float)
    return result


def _from_times(
    table: Table,
    roles: dict[str, int],
    values: dict[str, np.ndarray],
    plus: np.ndarray,
    stated: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The times, upper ends, and what they imply of each unit: 1, 0 or NaN."""
    time, implied = values.get("time", values.get("start")), np.where(plus, 0.0, np.nan)
    assert time is not None
    if plus.any():
        table.remarks.append("a time such as 12+ = still working")
    role = "end" if "end" in roles else "upper"
    if role not in roles:
        return time, None, implied
    end, closed = values[role], np.isfinite(values[role])
    as_arguments = "time" in roles and table.names[roles["time"]].casefold() == "time"
    if stated is not None and (late := (stated == 0) & closed & (end > time)).any():
        start, stop = (
            table.names[roles.get("time", roles.get("start", 0))],
            table.names[roles[role]],
        )
        table.fail(
            roles[role],
            late,
            "That is ambiguous, as the unit did not fail. If the columns give the ages at which "
            f"observation began and ended, give entry={start!r} and time={stop!r}. If they "
            "bracket a failure, leave a survivor's end blank.",
        )
    if not as_arguments:
        table.remarks.append("an open end = still working; equal ends = failed at that time")
        time = np.where(np.isnan(time) & closed, 0.0, time)
    # Beside a column called time, a blank upper is an ordinary row, as it is for LifeData.
    implied[np.isinf(end) if as_arguments else ~closed] = 0.0
    implied[closed & (end > time)] = 1.0
    return time, np.where(closed & (end != time), end, np.nan), implied


def _from_dates(
    table: Table, roles: dict[str, int], choices: Choices, stated: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Ages in days, and what the dates imply of each unit."""
    present = [role for role in ("installed", "failed on", "last seen") if role in roles]
    by_column = days_in(table, [roles[role] for role in present], choices.day_first)
    days = {role: by_column[roles[role]] for role in present}
    start, blank = days["installed"], np.full(len(table.columns[0]), np.nan)
    if np.isnan(start).any():
        table.fail(roles["installed"], np.isnan(start), "Fill it in or remove the row.")
    if "failed on" not in roles and stated is None:
        raise DataError(
            "It is ambiguous which units failed. Name the failure dates with failed_on=, or a "
            "status column with event=."
        )
    failed_on = days.get("failed on", blank)
    end = np.where(np.isnan(failed_on), days.get("last seen", blank), failed_on)
    if stated is not None and (undated := (stated == 1) & np.isnan(end)).any():
        table.fail(roles[present[-1]], undated, "The unit failed, so it needs a date.")
    if (running := np.isnan(end)).any():
        if choices.as_of is None:
            table.fail(
                roles[present[-1]],
                running,
                "The unit is still running, but its age is not known. Give the date on which "
                "the data were taken with as_of=.",
            )
        end = np.where(running, one_day(choices.as_of), end)
        table.remarks.append(f"no date = still working on {choices.as_of}")
    if (end < start).any():
        table.fail(
            roles["installed"],
            end < start,
            "That is after the unit failed or was last seen. Correct the dates.",
        )
    implied = (
        np.where(running, 0.0, np.nan) if "failed on" not in roles else 1.0 - np.isnan(failed_on)
    )
    return np.round(end - start, 9), implied


def _reconciled(
    table: Table, roles: dict[str, int], stated: np.ndarray | None, implied: np.ndarray
) -> np.ndarray:
    if stated is None:
        if np.isnan(implied).all():
            table.remarks.append("no status column, so every row is a failure")
        return implied != 0
    k = next(roles[role] for role in (*STATUS, "component") if role in roles)
    if (clash := np.abs(stated - implied) == 1).any():
        table.fail(k, clash, "That contradicts the row's time or dates. Correct one of them.")
    known = np.where(np.isnan(stated), implied, stated)
    if np.isnan(known).any():
        table.fail(k, np.isnan(known), "Say whether the unit failed, or remove the row.")
    return known == 1
