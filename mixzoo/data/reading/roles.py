"""Decide which column plays which part, and stop where the names do not settle it."""

import numpy as np

from mixzoo.data.reading import times
from mixzoo.data.reading.codes import checked_codes
from mixzoo.data.reading.dates import holds_dates
from mixzoo.data.reading.hints import counts_units, fate_of, hint_of, is_ordinary, is_weak_time
from mixzoo.data.reading.names import STATUS, TIME_UNITS, aside_of, phrase_of, role_of
from mixzoo.data.reading.numbers import if_numbers, whole
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.status_words import few_values, in_words, says_only_failed, values_in
from mixzoo.data.reading.table import Table
from mixzoo.data.reading.truncation import names_sides
from mixzoo.doubts import Message, Remedy
from mixzoo.errors import DataError

_OPTIONS = {"start": "time", "end": "upper", "failed on": "failed_on"}


def assign(
    table: Table, given: dict[str, int], skipped: set[int], request: Request
) -> dict[str, int]:
    """Columns by role. The user's choices come first, then columns named as the arguments are."""
    casting = _Casting(table, dict(given), skipped)
    if request.rows in ("episodes", "first"):
        casting.episodes(for_certain=request.rows == "episodes")
    casting.times()
    casting.truncation()
    if request.rows == "episodes" and not {"entry", "installed", "truncation"} & set(casting.roles):
        casting.starts()
    casting.take("count")
    if not {"event", "censored"} & set(given) and request.codes is not None:
        casting.coded(set(checked_codes(request.codes)))
    casting.take("component")
    casting.take("component", "doubtful component")
    if not set(STATUS) & set(casting.roles):
        casting.status()
    if not set(STATUS) & set(casting.roles) and "component" in given:
        casting.status_of_causes(
            is_coded=request.codes is not None or request.failure_code is not None
        )
    if "count" not in casting.roles:
        casting.count()
    return casting.roles


def _are_ages(name: str, values: np.ndarray) -> bool:
    """Rather than marks of yes and no, or of no truncation at all."""
    marks = (0,) if name.casefold() == "cutoff" else (0, 1)
    return not np.isin(values[np.isfinite(values)], marks).all()


class _Casting:
    def __init__(self, table: Table, roles: dict[str, int], skipped: set[int]) -> None:
        self.table, self.roles, self.skipped = table, roles, skipped
        self.suggested = [role_of(name) for name in table.names]

    def free(self, *suggested: str) -> list[int]:
        """The columns with no part yet; if any roles are named, those whose names suggest one."""
        taken = self.skipped | set(self.roles.values())
        return [
            k
            for k, role in enumerate(self.suggested)
            if k not in taken and (not suggested or role in suggested)
        ]

    def called(self, *phrases: str) -> list[int]:
        return [k for k in self.free() if phrase_of(self.table.names[k]) in phrases]

    def take(self, role: str, *suggested: str) -> None:
        self.choose(role, self.free(*suggested or (role,)))

    def choose(self, role: str, candidates: list[int]) -> None:
        if role in self.roles or not candidates:
            return
        candidates = [k for k in candidates if self.table.names[k].casefold() == role] or candidates
        if len(candidates) > 1:
            names = [self.table.names[k] for k in candidates]
            advice = Message("Choose with ", Remedy({_OPTIONS.get(role, role): None}), ".")
            if len(set(names)) < len(names):
                advice = Message("Rename all but one.")
            elif role == "time":
                advice = Message("Choose with ", self._likeliest_lives(), ".")
            elif role == "last seen":
                advice = Message("Leave the others out with ", Remedy(ignore=None), ".")
            raise DataError(
                f"It is ambiguous which column to use for the {role}: "
                f"{', '.join(map(repr, names))}. ",
                advice,
                code="ambiguous_column",
            )
        self.roles[role] = candidates[0]

    def episodes(self, for_certain: bool) -> None:
        """Their start and stop are an age at entry and a time, and no failure's interval."""
        roles = self.roles
        own = [roles[role] for role in ("entry", "time") if role in roles]
        pair = times.start_and_stop(self.table, sorted([*self.free(), *own]))
        if pair is None or {"installed", "failed on", "upper"} & set(roles):
            return
        is_open = not for_certain and not self.free(*STATUS) and not set(STATUS) & set(roles)
        better = [k for k in self.free("time") if not is_weak_time(self.table.names[k])]
        if is_open or (not for_certain and better):
            return
        for role, k in ("entry", pair.start), ("time", pair.stop):
            if k not in roles.values():
                roles.setdefault(role, k)

    def starts(self) -> None:
        names = self.table.names
        named = [
            k for k in self.free() if self.suggested[k] == "start" or hint_of(names[k]) == "entry"
        ]
        self.choose("entry", [k for k in named if if_numbers(self.table, k) is not None])
        if "entry" not in self.roles:
            raise DataError(
                "Each episode needs the age at which it starts. Name that column with ",
                Remedy(entry=None),
                ".",
                code="ambiguous_column",
            )

    def coded(self, tokens: set[str]) -> None:
        """The status is the column that has these values, if its name or no rival says so."""
        columns = self.table.columns
        found = {
            k: values_in(columns[k]) for k in self.free() if few_values(columns[k], len(tokens) + 8)
        }
        fitting = [k for k, own in found.items() if own and own <= tokens]
        named = [
            k
            for k in fitting
            if self.suggested[k] in STATUS or hint_of(self.table.names[k]) == "status"
        ]
        whole_set = [k for k in fitting if found[k] == tokens]
        if named or not self.free(*STATUS[:2]):
            self.choose("event", named or whole_set)

    def times(self) -> None:
        roles, table = self.roles, self.table
        if "time" in roles and holds_dates(table.columns[roles["time"]]):
            roles["last seen"] = roles.pop("time")
        elif "installed" not in roles and "failed on" not in roles:
            self.choose("time", self.called("aval"))  # CDISC, whose AGE is the patient's
            named = self.free("time")
            self.choose("time", [k for k in named if not holds_dates(table.columns[k])])
        if "time" in roles:
            self._ends_beside_the_time()
            return
        self.take("installed")
        if "installed" not in roles:
            self.take("start")
            if "start" in roles and holds_dates(table.columns[roles["start"]]):
                roles["installed"] = roles.pop("start")
        if "installed" in roles:
            self.take("failed on")
            self.take("last seen", "last seen", "end")
        elif "failed on" in roles or "last seen" in roles:
            raise DataError(
                "Ages from dates need the install dates. Name them with ",
                Remedy(installed=None),
                ".",
                code="ambiguous_column",
            )
        elif "start" in roles:
            self.take("end", "end", "upper")
            if "end" not in roles and "upper" not in roles:
                del roles["start"]
        if not {"installed", "start"} & set(roles):
            self._time_by_elimination()

    def _ends_beside_the_time(self) -> None:
        is_start = self.suggested[self.roles["time"]] == "start"
        self.take("upper", *(["upper", "end"] if is_start else ["upper"]))
        inspected = [
            k for k in self.called("last inspected") if if_numbers(self.table, k) is not None
        ]
        if inspected and "upper" not in self.roles:  # Weibull++
            self.roles["end"] = self.roles.pop("time")
            self.choose("start", inspected)

    def _time_by_elimination(self) -> None:
        table, free = self.table, self.free()
        with_unit = [k for k in free if aside_of(table.names[k]) in TIME_UNITS]
        with_unit = [k for k in with_unit if table.names[k].endswith((")", "]"))]
        keys = [k for k in free if k < table.index_levels and self._only_names_rows(k)]
        rest = [k for k in free if k not in keys]
        alone = rest if len(table.names) - len(self.skipped) - len(keys) == 1 else []
        alone = [k for k in alone if not self._is_a_count(k)]
        states = (
            []
            if times.named_as_lives(table, [k for k in free if self.suggested[k] != "end"])
            else self.called("state end time")
        )
        candidates = states or alone or with_unit
        if len(candidates) != 1:
            pair = times.two_dates(table, free)
            dates = times.remedy_for(table, pair, free, self._may_have_status()) if pair else None
            ways = [
                Message("choose with ", self._likeliest_lives()),
                Message(
                    "name columns of dates with ", dates or Remedy(installed=None, failed_on=None)
                ),
            ]
            first, second = ways[::-1] if pair and not times.named_as_lives(table, free) else ways
            raise DataError(
                f"Cannot tell which column of {table.origin} holds the times. Its columns are "
                f"{', '.join(map(repr, table.names))}. Either ",
                first,
                ", or ",
                second,
                ".",
                code="ambiguous_column",
            )
        self.roles["time"] = candidates[0]

    def _only_names_rows(self, k: int) -> bool:
        return is_ordinary(self.table.names[k]) or if_numbers(self.table, k) is None

    def _is_a_count(self, k: int) -> bool:
        name = self.table.names[k]
        is_named = counts_units(name) or name.casefold() in ("n", "size", "proportion")
        return is_named and aside_of(name) not in TIME_UNITS

    def _may_have_status(self) -> bool:
        named = any(
            self.suggested[k] in STATUS or hint_of(self.table.names[k]) == "status"
            for k in self.free()
            if few_values(self.table.columns[k], 12)
        )
        return named or bool(set(STATUS) & set(self.roles))

    def _likeliest_lives(self) -> Message:
        table, free = self.table, self.free()
        if not times.named_as_lives(table, free) and (pair := times.start_and_stop(table, free)):
            return Message(times.remedy_for(table, pair, free, self._may_have_status()))
        return times.likeliest_time(table, free)

    def truncation(self) -> None:
        """Ages at entry and cutoffs have a column each, or share one beside a column of sides."""
        table = self.table
        hinted = [k for k in self.free() if hint_of(table.names[k]) == "truncation"]
        ages = [k for k in hinted if if_numbers(table, k) is not None]
        sides = [k for k in hinted if k not in ages and names_sides(table.columns[k])]
        if len(ages) == len(sides) == 1 and not {"entry", "cutoff"} & set(self.roles):
            self.roles.update({"truncation": ages[0], "truncation side": sides[0]})
            return
        self.take("entry")
        numbers = {k: if_numbers(table, k) for k in self.free("cutoff")}
        self.choose(
            "cutoff",
            [k for k, x in numbers.items() if x is not None and _are_ages(table.names[k], x)],
        )

    def status(self) -> None:
        table, free = self.table, self.free()
        named = [(role, k) for role in STATUS[:2] for k in self.free(role)]
        exact = [(role, k) for role, k in named if table.names[k].casefold() in (role, "cnsr")]
        candidates = exact or named
        if not candidates:
            candidates = [
                (STATUS[2], k) for k in free if in_words(table.names[k], table.columns[k])
            ]
        if not candidates:
            candidates = [
                (STATUS[2], k)
                for k in free
                if (self.suggested[k] == STATUS[2] or hint_of(table.names[k]) == "status")
                and few_values(table.columns[k], 4)
                and says_only_failed(table.columns[k])
            ][:1]
        if len({role for role, _ in candidates}) < len(candidates):
            names = [table.names[k] for _, k in candidates]
            choose = Message("Choose with ", Remedy(event=None), " or ", Remedy(censored=None), ".")
            raise DataError(
                f"It is ambiguous which column says who failed: {', '.join(map(repr, names))}. ",
                choose if len(set(names)) == len(names) else "Rename all but one.",
                code="ambiguous_column",
            )
        self.roles.update(candidates)

    def status_of_causes(self, is_coded: bool) -> None:
        """A column called "status" that was named as the cause is still the status."""
        k = self.roles["component"]
        if is_coded or (self.suggested[k] == "event" and "0" in values_in(self.table.columns[k])):
            self.roles["event"] = k

    def count(self) -> None:
        """A compound name serves if the values agree. If not, the column is left to be queried."""
        self.choose("count", [k for k in self.free() if self._counts_every_row(k)])

    def _counts_every_row(self, k: int) -> bool:
        name = self.table.names[k]
        if not (counts_units(name) or name.casefold() == "n"):
            return False
        values = if_numbers(self.table, k)
        if values is None or np.isnan(values).any() or not whole(values):
            return False
        if name.casefold() == "n":
            return not (len(values) > 2 and (np.diff(values) == 1).all())  # the rows' numbers
        if fate_of(name) is None:
            return True
        # With "number of failures", a 0 may well stand for a survivor.
        has_status = bool(set(STATUS) & set(self.roles))
        return fate_of(name) == "failed" and (
            values.min() > 0 or (values.max() > 1 and not has_status)
        )
