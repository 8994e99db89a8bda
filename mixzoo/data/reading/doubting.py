"""Doubts that only a column's values raise. The reading goes on, and they stay with the data."""

import numpy as np
import pandas as pd

from mixzoo.data.reading import cdisc, hints, resemblance
from mixzoo.data.reading.identifiers import doubt_if_units_repeat
from mixzoo.data.reading.inspected import as_inspections
from mixzoo.data.reading.leftover import Leftover, Reading
from mixzoo.data.reading.names import STATUS, phrase_of, role_of, vocabulary
from mixzoo.data.reading.numbers import if_numbers, whole
from mixzoo.data.reading.stacking import doubt_as_a_list
from mixzoo.data.reading.status_words import few_values, says_working
from mixzoo.data.reading.table import plural
from mixzoo.doubts import Mention, Message, Remedy

_NAMELESS = ("", "unnamed 0", "no", "nr")
_NO_CAUSE = vocabulary("0, ok, no failure, no fault, not failed, alive, working, in service")


def doubt_blanks(reading: Reading) -> None:
    """With no status column, a blank may be a survivor's mark."""
    table, roles = reading.table, reading.roles
    if not reading.all_taken_for_failures:
        return
    if "component" in roles and not reading.is_settled("component"):
        k = roles["component"]
        blank = table.columns[k].isna() | table.columns[k].isin(["-", "none", "None"])
        if role_of(table.names[k]) == "component" and (
            blank.any() or _NO_CAUSE & {label.casefold() for label in reading.data.components}
        ):
            table.doubt(
                k,
                f"Every row was read as a failure, though some have no cause under "
                f"{table.names[k]!r}. If those are survivors, write 'censored' in their "
                "cells. If they failed, give ",
                Remedy(component=table.names[k]),
                ".",
                code="blank_cells",
            )
    if "upper" in roles and "upper" not in reading.given and table.places.file is not None:
        k = roles["upper"]
        if table.columns[k].isna().any() and table.columns[k].notna().any():
            table.doubt(
                k,
                f"Rows with no {table.names[k]!r} were read as failures at a known time. If "
                "they are survivors, write inf there. If not, give ",
                Remedy(upper=table.names[k]),
                ".",
                code="blank_cells",
            )
    if len(sources := table.made_from.get(roles.get("time", -1), [])) > 1:
        table.doubt(
            sources[-1],
            "Every row was read as a failure, whichever column gave its time. If one of them holds "
            "survivors' ages, name a status column with ",
            Remedy(event=None),
            ". If all failed, add a column 'event' of ones.",
            code="blank_cells",
        )


def doubt_censored_failures(reading: Reading) -> None:
    """A failure whose mode is "censored" shows that the status was taken the wrong way."""
    table, roles, data = reading.table, reading.roles, reading.data
    working = np.array([*map(says_working, data.components), False])[data.codes]
    role = next((role for role in STATUS if role in roles), None)
    k = roles.get("component", roles.get(role or ""))
    if k is None or not (odd := working & data.event).any():
        return
    advice = Message(
        "Correct the status or the label; in ", Mention(codes=None), " write 'survivor'."
    )
    if role in ("event", "censored") and (working == data.event).all() and k != roles[role]:
        other = "censored" if role == "event" else "event"
        advice = Message(
            "The status seems reversed. Give ",
            Remedy({other: table.names[roles[role]]}),
            " instead.",
        )
    table.doubt(
        k,
        f"The mode of {plural(int(data.count[odd].sum()), 'failure')} is "
        f"{data.components[data.codes[odd][0]]!r}, which is a word for a survivor. ",
        advice,
        code="censored_failures",
    )


class ByValues(Leftover):
    def doubt(self, sign: str, remedy: Remedy) -> None:
        self.table.doubt(
            self.k,
            f"The column {self.name!r} was not used, but {sign} If so, give ",
            remedy,
            ". If not, give ",
            self.ignoring,
            ".",
            code="unused_column",
        )

    def heed_its_values(self) -> None:
        reading, name = self.reading, self.name
        if any(each.column == name for each in self.table.doubts) or self._units_repeat():
            return
        if reading.is_cdisc:
            cdisc.doubt_if_a_flag(self.table, self.k)
            return
        if "time" not in reading.given and self._rivals_the_time():
            self.doubt(f"it may hold the lives, and not {reading.time_name!r}.", Remedy(time=name))
        elif self._codes_the_intervals():
            self.doubt(
                "its values may be codes of how each row is censored.",
                Remedy(event=name, codes=None),
            )
        elif hints.is_ordinary(name) or (
            self.numbers is not None and self._heed_numbers(self.numbers)
        ):
            return
        elif reading.all_taken_for_failures and resemblance.to_a_status(self.column):
            option = "codes" if self.column.nunique() > 2 else "failure_code"
            self.doubt(
                "it may say which units failed, and every row was read as a failure.",
                Remedy({"event": name, option: None}).written(f"event={name!r} with {option}="),
            )

    def _units_repeat(self) -> bool:
        is_stacked = (
            len(np.unique(self.table.places.rows)) < len(self.table) if self.table.called else False
        )
        return (
            "id" not in self.roles
            and not is_stacked
            and doubt_if_units_repeat(self.table, self.k, self.data, self.roles.get("installed"))
        )

    def inspections(self) -> Remedy | None:
        """If the counts are of failures, and this column may count those inspected."""
        if "count" not in self.roles or not self.data.event.all():
            return None
        remedy = as_inspections(self.table, self.roles, self.roles["count"])
        return remedy if remedy and remedy["inspected"] == self.name else None

    def _codes_the_intervals(self) -> bool:
        """With no status, one of its three or more values marks just the rows that have an end."""
        if self.reading.has_status or not few_values(self.column, 6) or self.column.nunique() < 3:
            return False
        columns = self.table.columns
        ends = [~np.isnan(self.data.upper)] + [
            x > self.data.time
            for k in (self.reading.free if self.data.event.all() else [])
            if k != self.k
            and columns[k].notna().any()
            and (x := if_numbers(self.table, k)) is not None
        ]
        cells = pd.factorize(self.column)[0]
        return any(
            rows.sum() > 1 and np.array_equal(rows, cells == cells[np.argmax(rows)])
            for rows in ends
        )

    def _rivals_the_time(self) -> bool:
        chosen = self.reading.time_name
        if not chosen or self.hint not in (None, "status") or role_of(self.name):
            return False
        if hints.is_weak_time(chosen) and not hints.is_ordinary(self.name):
            values = self.numbers
            return values is not None and resemblance.to_lives(values)
        only_a_unit = not phrase_of(chosen)
        return (
            only_a_unit and hints.speaks_of_time(self.name) and hints.fate_of(self.name) is not None
        )

    def _heed_numbers(self, values: np.ndarray) -> bool:
        """Whether they are explained, by a doubt if need be."""
        data, name = self.data, self.name
        if resemblance.to_identifiers(values, has_name=phrase_of(name) not in _NAMELESS):
            return True
        has_one_end = "time" in self.roles and "upper" not in self.roles
        read = [self.table.columns[k] for k in self.roles.values()]
        if inspections := self.inspections():
            self.doubt("it may count the units that were inspected at each age.", inspections)
        elif "count" not in self.roles and resemblance.to_counts(values, data, read):
            self.doubt("its whole numbers may count the units in each row.", Remedy(count=name))
        elif "entry" not in self.roles and resemblance.to_entries(values, data):
            self.doubt(
                "it never exceeds the time, so it may be the age at which observation began.",
                Remedy(entry=name),
            )
        elif has_one_end and resemblance.to_ends(values, data):
            self.doubt(
                "it is never below the time, so it may be the end of each failure's interval.",
                Remedy(upper=name),
            )
        elif self._may_hold_survivors(values):
            doubt_as_a_list(self.table, self.k)
        else:
            return False
        return True

    def _is_another_tally(self, values: np.ndarray) -> bool:
        """It has units just where the count has none, or is part of the count."""
        count = self.data.count
        fills_in = (count == 0).any() and (values[count == 0] > 0).all()
        return bool(fills_in or (len(values) >= 5 and (values <= count).all()))

    def _may_hold_survivors(self, values: np.ndarray) -> bool:
        """Beside a column named for the failures, their like may stand under any name."""
        if not self.reading.all_taken_for_failures:
            return False
        if "count" in self.roles and whole(values) and self._is_another_tally(values):
            return True
        fated = {role for role, k in self.roles.items() if hints.fate_of(self.table.names[k])}
        low, high = self.data.time.min(), self.data.time.max()
        return ("count" in fated and whole(values)) or (
            "time" in fated and low / 2 <= np.nanmedian(values) <= 10 * high
        )
