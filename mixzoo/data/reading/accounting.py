"""Account for each column that has no role: it is harmless, a reason to stop, or a doubt.

A name that suggests a part in the likelihood stops the reading. Values that suggest one only raise
a doubt, which stays with the data.
"""

import re
from typing import NoReturn

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints, resemblance, times
from mixzoo.data.reading import status_words as status
from mixzoo.data.reading.dates import holds_dates
from mixzoo.data.reading.doubting import ByValues, doubt_blanks, doubt_censored_failures
from mixzoo.data.reading.endpoints import kinship
from mixzoo.data.reading.inspected import as_inspections
from mixzoo.data.reading.leftover import Reading
from mixzoo.data.reading.names import TIME_UNITS, phrase_of, role_of, words_of
from mixzoo.data.reading.numbers import if_numbers, whole
from mixzoo.data.reading.status_advice import advice as status_advice
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.time_units import plain_unit
from mixzoo.data.reading.truncation import could_be_cutoff
from mixzoo.doubts import Message, Part, Remedy
from mixzoo.errors import DataError


def account_for_the_rest(
    table: Table, roles: dict[str, int], given: set[str], free: list[int], data: LifeData
) -> None:
    """``given`` holds the roles that the user chose, about which no doubt is left."""
    reading = Reading(table, roles, given, free, data)
    table.require_values([k for k in free if hints.hint_of(table.names[k])])
    _check_the_time(reading)
    columns = [_Column(reading, k) for k in free if table.columns[k].notna().any()]
    for column in sorted(columns, key=_Column.likeness_to_a_status, reverse=True):
        column.heed_its_name()
    for column in columns:
        column.heed_its_values()
    doubt_blanks(reading)
    doubt_censored_failures(reading)


def _check_the_time(reading: Reading) -> None:
    """A weak name for the time, such as "age", must not win over a better source of lives."""
    table, free, chosen = reading.table, reading.free, reading.time_name
    if "time" in reading.given or not hints.is_weak_time(chosen):
        return
    rivals = times.named_as_lives(table, free)
    advice = times.likeliest_time(table, free)
    for pair in times.start_and_stop(table, free), times.two_dates(table, free):
        if pair and not rivals and not times.explains(table, pair, reading.data.time):
            rivals = [pair.start, pair.stop]
            advice = Message(
                times.remedy_for(table, pair, free, not reading.all_taken_for_failures)
            )
    if rivals:
        names = " and ".join(repr(table.names[k]) for k in rivals[:6])
        raise DataError(
            f"The column{'s' * (len(rivals) > 1)} {names} may give the units' lives, and so may "
            f"{chosen!r}. Choose with ",
            advice,
            " or ",
            Remedy(time=chosen),
            ".",
            code="unexplained_column",
        )


class _Column(ByValues):
    def stop(self, sign: str, *advice: Part) -> NoReturn:
        raise DataError(f"The column {self.name!r} {sign} ", *advice, code="unexplained_column")

    def use_or_ignore(self, remedy: Remedy) -> Message:
        return Message("Give ", remedy, " if it does. If not, give ", self.ignoring, ".")

    def likeness_to_a_status(self) -> float:
        """So that of several columns of 0 and 1, the likeliest is asked about."""
        named = self.hint == "status" or role_of(self.name) == "doubtful event"
        kin = kinship(self.table, self.roles["time"], self.k) if "time" in self.roles else 0
        return 8 * named + kin - 4 * hints.is_ordinary(self.name)

    def heed_its_name(self) -> None:
        if self.hint == "truncation":
            self._truncation()
        elif self.hint == "entry" or role_of(self.name) == "start":
            self._entry()
        elif self.hint in ("weight", "count"):
            self._count()
        self._status()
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
        values, reading = self.numbers, self.reading
        if values is None or (values == 1).all() or resemblance.to_row_numbers(values):
            return
        if inspections := self.inspections() or as_inspections(self.table, self.roles, self.k):
            self.stop(
                "may be part of a tally of units that were inspected once, at each age.",
                self.use_or_ignore(inspections),
            )
        if self.hint == "count" and self._is_beside_the_count():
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
        if reading.all_taken_for_failures and np.nanmax(values) == 1:
            return  # a status, which is asked about as such
        if hints.fate_of(self.name) == "failed" and not (values[~self.data.event] > 0).all():
            self.stop(
                "may count the failures in each row, but it counts no survivors.",
                "Write their numbers in it too, or give ",
                self.ignoring,
                ".",
            )
        advice = self.use_or_ignore(Remedy(count=self.name))
        if "count" in self.roles:
            advice = Message(
                f"So may {self.table.names[self.roles['count']]!r}. If they count failures and "
                "survivors, call them 'failed' and 'suspended'. If not, name the true "
                "count with ",
                Remedy(count=None),
                ", and for the other give ",
                self.ignoring,
                ".",
            )
        elif self._seems_measured(values[~np.isnan(values)]):
            advice = Message(
                "If it describes the unit, give ",
                self.ignoring,
                ". If it counts them, give ",
                Remedy(count=self.name),
                ".",
            )
        self.stop("is ambiguous: it may count the units in each row.", advice)

    def _is_beside_the_count(self) -> bool:
        """Whether another column is surely the count, and this one holds no more units."""
        if hints.fate_of(self.name) is None:
            return self.reading.is_settled("count")
        holds_more = self.numbers is not None and (self.numbers > self.data.count).any()
        return "count" in self.reading.given and not (self._counts_survivors() or holds_more)

    def _seems_measured(self, values: np.ndarray) -> bool:
        """A bare "weight" or "number" is no count among rows that are each a named unit."""
        is_bare = words_of(self.name) in (("weight",), ("number",))
        are_units = "id" in self.roles or "surely" in map(hints.naming_of_units, self.table.names)
        return is_bare and (are_units or resemblance.to_a_covariate(values))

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
        advice = status_advice(self.table, self.roles, self.k)
        if hints.is_ordinary(self.name) and self.hint != "status":
            self.stop(
                "may say which units failed, as no other does.",
                "If every unit failed, give ",
                self.ignoring,
                ". If it is the status: ",
                advice,
            )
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
        if self.hint == "status" and not chosen and tells_apart and not self._has_its_own_time():
            self._ask_about_status()

    def _has_its_own_time(self) -> bool:
        others = times.named_as_lives(self.table, self.reading.free)
        ours = kinship(self.table, self.roles["time"], self.k) if "time" in self.roles else np.inf
        return any(kinship(self.table, k, self.k) > ours + 1 for k in others)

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
        if values <= TIME_UNITS and len(set(map(plain_unit, values))) > 1:
            self.stop(
                f"gives times in several units ({', '.join(sorted(values))}).",
                "Convert them to one; or, if it is about something else, give ",
                self.ignoring,
                ".",
            )
