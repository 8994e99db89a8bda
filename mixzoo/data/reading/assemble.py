"""Turn a table's columns into LifeData."""

from typing import Any, NamedTuple

import numpy as np

from mixzoo.data.columns import label_text
from mixzoo.data.covariates import COHORT
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import numbers, totals
from mixzoo.data.reading.ages import Ages, from_dates, from_times
from mixzoo.data.reading.names import aside_of
from mixzoo.data.reading.roles import STATUS
from mixzoo.data.reading.status import Status, labels_in, status_in
from mixzoo.data.reading.table import Table, matches
from mixzoo.data.reading.truncation import entries_and_cutoffs
from mixzoo.doubts import Mention, Message, Remedy
from mixzoo.errors import DataError

_NUMERIC = ("time", "start", "end", "upper", "entry", "cutoff", "truncation", "count")


class Choices(NamedTuple):
    """The options that settle what a file leaves open."""

    decimal: str | None
    failure_code: Any
    day_first: bool | None
    as_of: Any


def assemble(table: Table, roles: dict[str, int], choices: Choices) -> LifeData:
    """Also adds to the table's remarks how each column was understood."""
    totals.refuse_by_label(table, roles)
    cells = {
        role: numbers.taken_apart(table.columns[roles[role]]) for role in _NUMERIC if role in roles
    }
    by_column = {roles[role]: x for role, x in cells.items()}
    table.decimal = numbers.decimal_mark(table, by_column, choices.decimal)
    table.decimal_is_settled = bool(choices.decimal) or not all(
        x.all_fit("," if table.decimal == "." else ".") for x in cells.values()
    )
    values = {role: x.numbers(table.decimal) for role, x in cells.items()}
    if table.decimal == ",":
        table.remarks.append("decimal commas")
    for role, x in cells.items():
        if role not in ("time", "start"):
            table.refuse(roles[role], x.plus, "Only a time may be marked as a survivor's.")
    first = "time" if "time" in roles else "start"
    plus = cells[first].plus if first in cells else np.zeros(len(table), bool)
    totals.refuse_by_values(table, roles, values, plus)
    status = _status(table, roles, choices.failure_code)
    unit: str | None = "days"
    if "installed" in roles:
        ages = from_dates(table, roles, status, choices.day_first, choices.as_of)
    else:
        ages = from_times(table, roles, values, plus, status)
        unit = cells[first].unit or aside_of(table.names[roles[first]])
    failed = _reconciled(table, roles, status, ages)
    entry, cutoff = entries_and_cutoffs(table, roles, values, failed, (ages.time, ages.upper))
    if "count" in roles:
        _check_counts(table, roles["count"], values["count"])
    return LifeData(
        ages.time,
        event=failed,
        component=labels_in(table, roles["component"], failed) if "component" in roles else None,
        count=values.get("count"),
        upper=ages.upper,
        entry=entry,
        cutoff=cutoff,
        covariates=None if ages.cohort is None else {COHORT: ages.cohort},
        unit=unit,
    )


def _status(table: Table, roles: dict[str, int], failure_code: Any) -> Status | None:
    """What the status columns say between them."""
    status = None
    for role, true_is_failed in zip(STATUS, (True, False, None), strict=True):
        if role not in roles:
            continue
        own = status_in(table, roles[role], true_is_failed, failure_code)
        if status is not None:
            table.refuse(
                roles[role],
                np.abs(status.failed - own.failed) == 1,
                "That contradicts the other status column. Choose one with ",
                Remedy(event=None),
                " or ",
                Remedy(censored=None),
                ".",
                code="ambiguous_column",
            )
            failed = np.where(np.isnan(status.failed), own.failed, status.failed)
            own = Status(failed, status.before | own.before, status.within | own.within)
        status = own
    if status is None and failure_code is not None:
        raise DataError(
            Mention(failure_code=None),
            " needs a status column. Name it with ",
            Remedy(event=None),
            ".",
            code="bad_argument",
        )
    if status is None and "component" in roles:
        column = table.columns[roles["component"]]
        still = ["censored", "suspended", "suspension", "running", "survived"]
        if (words := matches(column.astype("string").str.casefold().isin(still))).any():
            table.remarks.append(f"rows labelled {str(column[words].iloc[0])!r} = still working")
            return Status(1.0 - words, np.zeros_like(words), np.zeros_like(words))
    return status


def _reconciled(
    table: Table, roles: dict[str, int], status: Status | None, ages: Ages
) -> np.ndarray:
    """Who failed, by the status and by the times together."""
    if status is None:
        if np.isnan(ages.implied).all():
            table.remarks.append("no status column, so every row is a failure")
        return ages.implied != 0
    k = next(roles[role] for role in (*STATUS, "component") if role in roles)
    table.refuse(
        k,
        status.failed + ages.implied == 1,
        "That contradicts the row's time or dates. Correct one of them.",
    )
    known = status.failed
    if (blank := np.isnan(known)).any():
        known = np.where(blank, ages.implied, known)
        fault = Message("Say whether the unit failed, or remove the row.")
        if not blank.all() and (status.failed[~blank] == 1).all():
            remedy = Remedy(failure_code=label_text(table.columns[k].iloc[np.argmin(blank)]))
            fault = Message(fault, " If a blank means still working, give ", remedy, ".")
        table.refuse(k, np.isnan(known), fault)
    return known == 1


def _check_counts(table: Table, k: int, count: np.ndarray) -> None:
    table.refuse(k, np.isnan(count), "Write the number of units, even if 1 or 0.")
    table.refuse(
        k,
        np.isinf(count) | (count < 0) | (count != np.floor(count)),
        "A count must be a whole number of units, 0 or more. Correct it, or give ",
        Remedy(ignore=table.names[k]),
        " if the column is about something else.",
    )
