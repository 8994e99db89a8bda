"""Join the rows of each unit into its one life."""

from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from mixzoo.data.covariates import Column, Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.histories import Histories, ids_in
from mixzoo.data.reading.identifiers import what_rows_are
from mixzoo.data.reading.request import Rows
from mixzoo.data.reading.table import Table, plural
from mixzoo.doubts import Mention, Message, Part, Remedy
from mixzoo.errors import DataError

_REMARKS = {
    "episodes": "each piece goes on from the last",
    "snapshots": "each was watched from its first row to its last",
    "inspections": "each was watched from new, and a failure lies between two of its rows",
    "first": "each life ends at its first failure",
}


def by_unit(table: Table, roles: dict[str, int], data: LifeData, rows: Rows | None) -> LifeData:
    """``data`` have a row for each of the table's records."""
    k = roles["id"]
    ids = ids_in(table.columns[k])
    if roles.get("failed on") in table.elsewhere:
        rows = _of_claims(table, roles, data, ids, rows)
    data = data._with(_ledger=replace(data._ledger, ids=ids))
    if rows is None:
        if len(ids.categories) < (ids.codes >= 0).sum():
            again = pd.Series(ids.codes).duplicated().to_numpy() & (ids.codes >= 0)
            advice = what_rows_are(table.names[k], Histories.of(ids.codes, data), data)
            table.fail(k, again, "An earlier row has it too. ", advice, code="ambiguous_value")
        return data
    table.refuse(k, ids.codes < 0, "Rows are joined by this, so each needs one. Fill it in.")
    joined = _Join(table, roles, data, ids, rows).life_data()
    table.remarks.append(f"{plural(len(ids.categories), 'unit')}: {_REMARKS[rows]} (rows={rows!r})")
    return joined


def _of_claims(
    table: Table, roles: dict[str, int], data: LifeData, ids: pd.Categorical, rows: Rows | None
) -> Rows | None:
    """A unit has a record for each of its claims, some of which may have been set aside."""
    if len(ids.categories) == len(ids):
        return None
    claims = np.flatnonzero(data.event)
    claims = claims[np.argsort(data.time[claims], kind="stable")]
    again = np.zeros(len(data), bool)
    again[claims] = pd.Series(ids.codes[claims]).duplicated()
    if again.any() and rows != "first":
        table.fail(
            roles["failed on"],
            again,
            f"The unit {ids[np.argmax(again)][:60]!r} has an earlier claim.",
            table.also(again, roles["failed on"]),
            " To keep each unit's first, give ",
            Remedy(rows="first"),
            ".",
        )
    if again.any():
        table.remarks.append(
            f"{plural(int(again.sum()), 'later claim')} of the same units set aside"
        )
    return "first"


class _Join:
    def __init__(
        self, table: Table, roles: dict[str, int], data: LifeData, ids: pd.Categorical, rows: Rows
    ) -> None:
        self.table, self.roles, self.data, self.rows = table, roles, data, rows
        self.ids = ids
        self.histories = Histories.of(self.ids.codes, data)

    def life_data(self) -> LifeData:
        if self.rows == "first":
            self._doubt_the_order()
            self.histories = self.histories.only(~self.histories.after_a_failure)
        self._check()
        data, histories = self.data, self.histories
        begins = histories.is_first | self._gaps()
        ends = np.append(begins[1:], True)
        first, last = histories.records[begins], histories.records[ends]
        joined, entry = data.take(last), data.entry[first]
        time, upper = joined.time, joined.upper
        if self.rows == "snapshots" and "entry" not in self.roles:
            entry = data.time[first]
        elif self.rows == "inspections":
            good = np.fmax(histories.previous_end[ends], entry)
            within = joined.event & (good < histories.end[ends])
            time = np.where(within, good, time)
            upper = np.where(within, histories.end[ends], np.nan)
        withdrawn = ~histories.is_last[ends]
        if withdrawn.any():
            self.table.remarks.append(
                f"{plural(int(withdrawn.sum()), 'gap')} in a unit's record: the piece before one "
                "is a survivor's row of its own, which no forecast counts"
            )
        withdrawn |= ~joined.event & ~joined.in_service
        piece = np.cumsum(begins) - 1
        return joined._with(
            time=time,
            upper=upper,
            entry=entry,
            codes=_last_known(data.codes[histories.records], piece).astype(np.int32),
            _covariates=self._covariates(piece, last),
            _ledger=replace(joined._ledger, withdrawn=withdrawn if withdrawn.any() else None),
            _places=joined._places,
        )

    def _refuse(self, bad: np.ndarray, fault: str, *advice: Part) -> None:
        """``bad`` marks the later of two rows."""
        if bad.any():
            self._fail(
                int(np.argmax(bad)), len(np.unique(self.histories.unit[bad])), fault, *advice
            )

    def _fail(self, at: int, units: int, fault: str, *advice: Part) -> NoReturn:
        earlier, later = self.histories.records[at - 1 : at + 1]
        where = map(self.table.places.name, (earlier, later))
        others = f" ({plural(units - 1, 'more unit')} like it.)" * (units > 1)
        raise DataError(
            f"The unit {self.ids[later][:60]!r} {fault.format(*where)}. ",
            *advice,
            others,
            code="bad_value",
        )

    def _check(self) -> None:
        histories, data = self.histories, self.data
        advice = Message("If it was repaired, ", Remedy(rows="first"), " keeps its first failure.")
        if self.rows in ("snapshots", "inspections"):
            advice = Message("Keep its rows up to the first that shows it failed.")
        self._refuse(
            histories.after_a_failure,
            "fails in {}, and goes on in {}",
            advice,
            " If it was replaced, give the new unit an identifier of its own.",
        )
        self._refuse(
            histories.changes(data.count), "has one count in {} and another in {}", "Correct one."
        )
        if self.rows == "inspections":
            self._refuse(
                histories.failed & (histories.end == histories.previous_end),
                "is working in {} and failed in {}, at the same age",
                "Correct one.",
            )

    def _gaps(self) -> np.ndarray:
        """The rows that begin after the one before ended. No failure between them would be seen."""
        histories = self.histories
        if self.rows not in ("episodes", "first"):
            return np.zeros_like(histories.is_first)
        entry = self.data.entry[histories.records]
        step = np.where(
            np.isclose(entry, histories.previous_end), 0, entry - histories.previous_end
        )
        if self.rows == "episodes":
            self._refuse(
                step < 0,
                "has rows that overlap: {} and {}",
                "Correct the ages. If the rows are not pieces of its life, choose another ",
                Mention(rows=None),
                ".",
            )
        counts_both_ends = (step[~histories.is_first] == 1).all() and (entry % 1 == 0).all()
        return (step > 0) & ~counts_both_ends

    def _doubt_the_order(self) -> None:
        if (
            "installed" not in self.roles
            and not self.data.entry.any()
            and self.histories.rise_and_fall()
        ):
            self.table.doubt(
                self.roles["time" if "time" in self.roles else "start"],
                "The shortest of each unit's times was taken for its first failure, but they rise "
                "and fall from row to row. If each counts from the failure before, keep only each "
                "unit's first row. If they are ages, sort the rows by age.",
                code="possible_gap_times",
            )

    def _covariates(self, piece: np.ndarray, last: np.ndarray) -> Covariates:
        covariates = self.data._covariates
        columns = {name: self._steady(name, x, piece) for name, x in covariates.columns.items()}
        return Covariates(len(last), columns, covariates.labels_from)

    def _steady(self, name: str, column: Column, piece: np.ndarray) -> Column:
        """A value in only some of a unit's rows is the unit's. One that changes is not."""
        histories = self.histories
        known = ~column.missing()[histories.records]
        source = _last_known(np.where(known, histories.records, -1), histories.position)
        source = np.where(source < 0, histories.records[histories.is_last], source)
        stated = histories.only(known) if known.any() else histories.only(histories.is_first)
        changed = stated.changes(column.values if column.is_numeric else column.categories().codes)
        units = histories.position[np.flatnonzero(np.diff(piece, prepend=-1))]
        values = column.values[source[units]]
        if not changed.any():
            return column._replace(values=values)
        values[np.isin(histories.unit[histories.is_first][units], stated.unit[changed])] = np.nan
        at = int(np.argmax(changed))
        earlier, later = map(self.table.places.name, stated.records[at - 1 : at + 1])
        return Column(
            values,
            changes=Message(
                f"{name!r} changes within the unit {self.ids[stated.records[at]][:60]!r}, from "
                f"{earlier} to {later}. A formula needs one value for a whole life: splitting a "
                "life into rows does not make a step-stress model. Leave it out of the formula."
            ),
        )


def _last_known(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """By group, the last of its values that is not -1, if there is one."""
    known = np.flatnonzero(values >= 0)
    last = known[np.diff(group[known], append=-1) != 0]
    found = np.full(group[-1] + 1, -1)
    found[group[last]] = values[last]
    return found
