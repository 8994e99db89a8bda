"""Turn a table's columns into LifeData."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text, mend
from mixzoo.data.covariates import COHORT
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import cdisc, numbers, totals
from mixzoo.data.reading.ages import Ages, from_dates, from_times
from mixzoo.data.reading.dates import holds_dates, months_of
from mixzoo.data.reading.entries import ledger_of
from mixzoo.data.reading.hints import fate_of
from mixzoo.data.reading.histories import ids_in
from mixzoo.data.reading.labels import labels_in
from mixzoo.data.reading.names import STATUS, aside_of, phrase_of
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.status import Status, status_of
from mixzoo.data.reading.table import Table, setting_aside
from mixzoo.data.reading.time_units import in_one_unit
from mixzoo.data.reading.truncation import entries_and_cutoffs, refuse_times_from_entry
from mixzoo.doubts import Mention, Message, Remedy
from mixzoo.errors import DataError

_NUMERIC = ("time", "start", "end", "upper", "entry", "cutoff", "truncation", "count")


def assemble(table: Table, roles: dict[str, int], request: Request, free: list[int]) -> LifeData:
    """A row for each record. Also adds to the table's remarks how each column was understood.

    ``free`` are the columns with no role, which advice may name.
    """
    totals.refuse_by_label(table, roles)
    roles = dict(roles)
    if {"installed", "entry"} <= set(roles) and holds_dates(table.columns[roles["entry"]]):
        roles["entered on"] = roles.pop("entry")
    cells, values = _numbers(table, roles, request.decimal)
    first = "time" if "time" in roles else "start"
    plus = cells[first].plus if first in cells else np.zeros(len(table), bool)
    totals.refuse_by_values(table, roles, values, plus)
    status = status_of(table, roles, request) or _by_source(table, roles)
    unit: str | None = "days"
    if "installed" in roles:
        ages = _from_first_start(
            table, roles, from_dates(table, roles, status, request, free), request
        )
    else:
        in_one_unit(table, roles, cells, values)
        refuse_times_from_entry(table, roles, values, free)
        ages = from_times(table, roles, values, plus, status, free)
        name = table.names[roles[first]]
        unit = cells[first].unit or aside_of(name)
        unit = unit or (cdisc.unit_of(table) if phrase_of(name) == "aval" else None)
    if ages.entry is not None and "entry" not in roles:
        roles["entry"], values["entry"] = roles.get("entered on", roles["installed"]), ages.entry
    failed = _reconciled(table, roles, status, ages)
    entry, cutoff = entries_and_cutoffs(table, roles, values, failed, (ages.time, ages.upper))
    if "count" in roles:
        _check_counts(table, roles["count"], values["count"])
    ages, ledger = ledger_of(table, roles, ages, failed, request)
    if ledger.cost is not None and "count" in values:
        ledger = replace(ledger, cost=ledger.cost / np.maximum(values["count"], 1))
    data = LifeData(
        ages.time,
        event=failed,
        component=_labels(table, roles, status, failed, request),
        count=values.get("count"),
        upper=ages.upper,
        entry=entry,
        cutoff=cutoff,
        covariates=None if ages.installed is None else {COHORT: months_of(ages.installed)},
        unit=unit,
    )
    return data._with(_ledger=ledger)


def _numbers(
    table: Table, roles: dict[str, int], decimal: str | None
) -> tuple[dict[str, numbers.Cells], dict[str, np.ndarray]]:
    """By role, the columns of numbers taken apart, and their values under one decimal mark."""
    cells = {
        role: numbers.taken_apart(table.columns[roles[role]]) for role in _NUMERIC if role in roles
    }
    by_column = {roles[role]: x for role, x in cells.items()}
    table.decimal = numbers.decimal_mark(table, by_column, decimal)
    table.decimal_is_settled = bool(decimal) or not all(
        x.all_fit("," if table.decimal == "." else ".") for x in cells.values()
    )
    if table.decimal == ",":
        table.remarks.append("decimal commas")
    for role, x in cells.items():
        if role not in ("time", "start"):
            table.refuse(roles[role], x.plus, "Only a time may be marked as a survivor's.")
    return cells, {role: x.numbers(table.decimal) for role, x in cells.items()}


def _by_source(table: Table, roles: dict[str, int]) -> Status | None:
    """With no status, a time from "days to death" is a failure's and one from beside it is not."""
    k = roles.get("time", roles.get("last seen", -1))
    names = [table.names[j] for j in table.made_from.get(k, [])]
    of_failures = [name for name in names if fate_of(name) == "failed"]
    if not 0 < len(of_failures) < len(names):
        return None
    table.remarks.append(f"a time under {' or '.join(map(repr, of_failures))} = failed")
    failed = pd.Series(table.called[k]).isin(of_failures).to_numpy()
    return Status(failed * 1.0, np.zeros_like(failed), np.zeros_like(failed))


def _from_first_start(table: Table, roles: dict[str, int], ages: Ages, request: Request) -> Ages:
    """Where each of a unit's rows has a start date of its own, its ages count from the earliest."""
    if request.rows is None or ages.installed is None or "id" not in roles:
        return ages
    unit = ids_in(table.columns[roles["id"]]).codes
    origin = pd.Series(ages.installed).groupby(unit).transform("min").to_numpy()
    if not (later := ages.installed - origin).any():
        return ages
    if request.rows not in ("episodes", "first") or ages.entry is not None or "entry" in roles:
        table.fail(
            roles["installed"],
            later > 0,
            "Another row of that unit has an earlier date. Give each unit one date of entry into "
            "service; or, if each row starts a piece of its life, give ",
            Remedy(rows="episodes"),
            " and no age at entry.",
        )
    upper = None if ages.upper is None else ages.upper + later
    retired, reported = (x if x is None else x + later for x in (ages.retired, ages.reported))
    return Ages(
        ages.time + later, upper, ages.implied, origin, later, retired, reported, ages.today
    )


def _labels(
    table: Table, roles: dict[str, int], status: Status | None, failed: np.ndarray, request: Request
) -> np.ndarray | pd.Categorical | None:
    k = roles.get("component")
    is_status = k in [roles.get(role, -1) for role in STATUS]
    if status is None or status.labels is None:
        return None if k is None else labels_in(table, k, failed, is_status)
    if k is not None and not is_status:
        if request.component is not None:
            raise DataError(
                "Both ",
                Mention(codes=None),
                " and ",
                Mention(component=None),
                " name the causes. Write 'failed' for each in the first, or leave the second out.",
                code="bad_argument",
            )
        table.remarks.append(f"the causes are those of the status, and not {table.names[k]!r}")
    return status.labels


def _reconciled(
    table: Table, roles: dict[str, int], status: Status | None, ages: Ages
) -> np.ndarray:
    """Who failed, by the status and by the times together."""
    if status is None:
        if np.isnan(ages.implied).all():
            table.remarks.append("no status column, so every row is a failure")
        return ages.implied != 0
    k = next(roles[role] for role in (*STATUS, "component", "time", "last seen") if role in roles)
    table.refuse(
        k,
        status.failed + ages.implied == 1,
        "That contradicts the row's time or dates. Correct one of them.",
    )
    known = status.failed
    if (blank := np.isnan(known)).any():
        known = np.where(blank, ages.implied, known)
        fault = Message(mend("Say whether the unit failed", np.isnan(known)))
        if not blank.all() and (status.failed[~blank] == 1).all():
            remedy = Remedy(failure_code=label_text(table.columns[k].iloc[np.argmin(blank)]))
            fault = Message(
                "If a blank means still working, give ",
                remedy,
                ". If not, say in each whether the unit failed.",
            )
        table.refuse(k, np.isnan(known), fault)
    return known == 1


def _check_counts(table: Table, k: int, count: np.ndarray) -> None:
    table.refuse(k, np.isnan(count), "Write the number of units, even if 1 or 0.")
    table.refuse(
        k,
        np.isinf(count) | (count < 0) | (count != np.floor(count)),
        "A count must be a whole number of units, 0 or more. Correct it. If the column is about "
        "something else, give ",
        setting_aside(table.names[k]),
        ".",
    )
