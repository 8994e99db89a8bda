"""Doubts that only a column's values raise. The reading goes on, and they stay with the data."""

import numpy as np

from mixzoo.data.reading import hints, resemblance
from mixzoo.data.reading.leftover import Leftover, Reading
from mixzoo.data.reading.names import phrase_of, role_of, vocabulary
from mixzoo.data.reading.numbers import whole
from mixzoo.data.reading.stacking import doubt_as_a_list
from mixzoo.doubts import Remedy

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
        if reading.is_cdisc or any(each.column == name for each in self.table.doubts):
            return
        if "time" not in reading.given and self._rivals_the_time():
            self.doubt(f"it may hold the lives, and not {reading.time_name!r}.", Remedy(time=name))
        elif hints.is_ordinary(name) or (
            self.numbers is not None and self._heed_numbers(self.numbers)
        ):
            return
        elif reading.all_taken_for_failures and resemblance.to_a_status(self.column):
            self.doubt(
                "it may say which units failed, and every row was read as a failure.",
                Remedy(event=name, failure_code=None).written(f"event={name!r} with failure_code="),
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
        if "count" not in self.roles and resemblance.to_counts(values, data, read):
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

    def _may_hold_survivors(self, values: np.ndarray) -> bool:
        """Beside a column named for the failures, their like may stand under any name."""
        if not self.reading.all_taken_for_failures:
            return False
        fated = {role for role, k in self.roles.items() if hints.fate_of(self.table.names[k])}
        low, high = self.data.time.min(), self.data.time.max()
        return ("count" in fated and whole(values)) or (
            "time" in fated and low / 2 <= np.nanmedian(values) <= 10 * high
        )
