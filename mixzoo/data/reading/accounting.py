"""Account for each column that has no role: it is harmless, a reason to stop, or a doubt.

A name that suggests a part in the likelihood stops the reading. Values that suggest one only raise
a doubt, which stays with the data.
"""

import re
from typing import NoReturn

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints, resemblance, status
from mixzoo.data.reading.dates import holds_dates
from mixzoo.data.reading.doubting import ByValues, doubt_blanks
from mixzoo.data.reading.leftover import Reading
from mixzoo.data.reading.names import TIME_UNITS, phrase_of, role_of, words_of
from mixzoo.data.reading.numbers import if_numbers, whole
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.truncation import could_be_cutoff
from mixzoo.doubts import Message, Part, Remedy
from mixzoo.errors import DataError


def account_for_the_rest(
    table: Table, roles: dict[str, int], given: set[str], skipped: set[int], data: LifeData
) -> None:
    """``given`` holds the roles that the user chose, about which no doubt is left."""
    reading = Reading(table, roles, given, data)
    rest = [k for k in range(len(table.names)) if k not in skipped and k not in roles.values()]
    table.require_values([k for k in rest if hints.hint_of(table.names[k])])
    columns = [_Column(reading, k) for k in rest if table.columns[k].notna().any()]
    for column in columns:
        column.heed_its_name()
    for column in columns:
        column.heed_its_values()
    doubt_blanks(reading)


class _Column(ByValues):
    def stop(self, sign: str, *advice: Part) -> NoReturn:
        raise DataError(f"The column {self.name!r} {sign} ", *advice, code="unexplained_column")

    def use_or_ignore(self, remedy: Remedy) -> Message:
        return Message("Give ", remedy, " if it does, or ", self.ignoring, ".")

    def heed_its_name(self) -> None:
        if self.hint == "truncation":
            self._truncation()
        elif self.hint == "entry" or role_of(self.name) == "start":
            self._entry()
        elif self.hint in ("weight", "count"):
            self._count()
        self._status()
        self._time()
        self._units_and_endpoints()

    def _truncation(self) -> None:
        if self.numbers is None:
            sides = status.values_in(self.column) - {"no", "n", "false"}
            right = {side for side in sides if side[:1] == "r"}
            left = {side for side in sides if side[:1] == "l"}
            has_entry, has_cutoff = self.data.entry.any(), (self.data.cutoff < np.inf).any()
            if not sides or ("entry" in self.roles and not right):
                return
            if has_cutoff and (has_entry or not left) and not holds_dates(self.column):
                return
        elif not (np.isfinite(self.numbers) & (self.numbers != 0)).any():
            return
        elif self._may_be_entry(self.numbers):
            self.stop(
                "may hold the ages at which observation began.",
                self.use_or_ignore(Remedy(entry=self.name)),
            )
        elif could_be_cutoff(self.numbers, self.data.time, self.data.event):
            self.stop(
                "may hold the ages by which units had to fail to be in the data.",
                self.use_or_ignore(Remedy(cutoff=self.name)),
            )
        self.stop(
            "speaks of truncation, but not as ages that fit the rows.",
            "Right truncation needs a column of the ages by which units had to fail to be in the "
            "data, called 'cutoff'; late entry, one called 'entry'. If this column is about "
            "something else, give ",
            self.ignoring,
            ".",
        )

    def _may_be_entry(self, values: np.ndarray) -> bool:
        says_right = role_of(self.name) == "cutoff" or "right" in words_of(self.name)
        free = "entry" not in self.roles and not says_right
        return free and resemblance.could_be_entry(values, self.data)

    def _entry(self) -> None:
        entry = self.numbers
        if entry is None or not (entry > 0).any() or self.reading.is_settled("entry"):
            return
        possible = resemblance.could_be_entry(entry, self.data)
        if self.hint != "entry" and (not possible or self._starts_a_duration(entry)):
            return
        advice = self.use_or_ignore(Remedy(entry=self.name))
        if not possible:
            advice = Message(
                "Some are later than their row's time. If the times count from entry, add the two "
                "to make ages. If the column is about something else, give ",
                self.ignoring,
                ".",
            )
        self.stop("may hold the ages at which observation began.", advice)

    def _starts_a_duration(self, start: np.ndarray) -> bool:
        """Whether the time is only an end column less this one."""
        ends = [k for k, name in enumerate(self.table.names) if role_of(name) == "end"]
        end = if_numbers(self.table, ends[0]) if ends else None
        return end is not None and np.allclose(end - start, self.data.time)

    def _count(self) -> None:
        values = self.numbers
        if values is None or (values == 1).all():
            return
        if (
            self.hint == "count"
            and self.reading.is_settled("count")
            and not hints.fate_of(self.name)
        ):
            return
        if "count" in self.reading.given and self.hint == "count" and not self._counts_survivors():
            return
        if not whole(values):
            self.stop(
                "may weight the rows, and fractional weights are not supported.",
                "To fit without them, or if it is about something else, give ",
                self.ignoring,
                ".",
            )
        if self._counts_survivors() and np.nanmax(values) > 1:
            self.stop(
                "may count survivors, who would be left out.",
                "Give the failures a column of counts as well, named 'failed'; or, if it is about "
                "something else, give ",
                self.ignoring,
                ".",
            )
        if self.reading.all_taken_for_failures and np.nanmax(values) == 1:
            return  # a status, which is asked about as such
        if hints.fate_of(self.name) == "failed" and not (values[~self.data.event] > 0).all():
            self.stop(
                "may count the failures in each row, but it counts no survivors.",
                "Write their numbers in it too, or give ",
                self.ignoring,
                ".",
            )
        self.stop(
            "is ambiguous: it may count the units in each row.",
            self.use_or_ignore(Remedy(count=self.name)),
        )

    def _counts_survivors(self) -> bool:
        return hints.fate_of(self.name) == "working"

    def _status(self) -> None:
        if self.reading.has_status:
            self._second_status()
        elif not self.reading.all_taken_for_failures:
            if hints.speaks_of_censoring(self.name) and status.few_values(self.column, 12):
                self._ask_about_status()
        elif status.looks_like_status(self.column):
            self._ask_about_status()
        elif self.hint == "status" or role_of(self.name) in ("doubtful event", "failed on"):
            if holds_dates(self.column) or role_of(self.name) == "failed on":
                if self.column.isna().any():
                    self.stop(
                        "has dates for only some rows, so the others may be survivors.",
                        "Add a status column; or give ",
                        self.ignoring,
                        " if every unit failed.",
                    )
            elif self.hint == "status":
                if not (hints.is_note(self.name) and self.column.notna().all()):
                    self._ask_about_status()
            elif status.few_values(self.column, 4):
                self._ask_about_status()

    def _ask_about_status(self) -> NoReturn:
        values = status.values_in(self.column.iloc[:1000])
        advice = status.advice(self.name, values)
        if not status.few_values(self.column, 12) and self.numbers is None:
            advice = Message("Add a column that says so, called 'event'.")
        self.stop(
            "is ambiguous: it may say which units failed.",
            advice,
            " If it is about something else, give ",
            self.ignoring,
            ".",
        )

    def _second_status(self) -> None:
        """Beside a status column, another matters only if it tells left from right censoring."""
        sided = re.search("left|interval", " ".join(words_of(self.name)))
        if hints.speaks_of_censoring(self.name) and sided:
            says_more = bool(status.values_in(self.column) - {"0", "no", "n", "false"})
        else:
            says_more = status.few_values(self.column, 12) and (
                status.names_a_side(values := status.values_in(self.column))
                or (hints.speaks_of_censoring(self.name) and bool(values & {"left", "l", "-1"}))
            )
            says_more = says_more and (
                self.hint == "status" or status.in_words(self.name, self.column)
            )
        if says_more and np.isnan(self.data.upper).all():
            as_status = Message(Remedy(event=self.name), " if this is one, or ")
            self.stop(
                "may mark units that had failed before their time.",
                "Write 'left censored' for them in the status column, or give ",
                "" if sided else as_status,
                self.ignoring,
                ".",
            )
        chosen = {"event", "censored"} & self.reading.given
        tells_apart = self.data.event.all() and status.looks_like_status(self.column)
        if self.hint == "status" and not chosen and tells_apart:
            self._ask_about_status()

    def _time(self) -> None:
        """A weak name for the time must not win over a better one."""
        reading, chosen = self.reading, self.reading.time_name
        if "time" in reading.given or not hints.is_weak_time(chosen):
            return
        is_date = role_of(self.name) == "failed on" and "installed" in map(
            role_of, self.table.names
        )
        if is_date or (hints.speaks_of_time(self.name) and self.numbers is not None):
            option = "failed_on" if is_date else "time"
            self.stop(
                f"may give the units' lives, and so may {chosen!r}.",
                "Choose with ",
                Remedy({option: self.name}),
                " or ",
                Remedy(time=chosen),
                ".",
            )

    def _units_and_endpoints(self) -> None:
        """Columns which show that the rows' times are not all of one sort."""
        is_endpoint = self.reading.is_cdisc and phrase_of(self.name) == "paramcd"
        if not (is_endpoint or status.values_in(self.column.iloc[:100]) & TIME_UNITS):
            return
        values = status.values_in(self.column)
        if is_endpoint and len(values) > 1:
            self.stop(
                f"names several endpoints ({', '.join(sorted(values)[:8])}).",
                "Keep the rows of one; or, to pool them, give ",
                self.ignoring,
                ".",
            )
        units = {
            "h" if value[0] == "h" else value.replace("yr", "year").replace("km", "kil")[:3]
            for value in values
        }
        if values <= TIME_UNITS and len(units) > 1:
            self.stop(
                f"gives times in several units ({', '.join(sorted(values))}).",
                "Convert them to one; or, if it is about something else, give ",
                self.ignoring,
                ".",
            )
