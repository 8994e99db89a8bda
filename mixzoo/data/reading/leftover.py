"""A column that has no role, beside how the others were read."""

import functools

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints
from mixzoo.data.reading.names import STATUS, phrase_of
from mixzoo.data.reading.numbers import if_numbers
from mixzoo.data.reading.table import Table, setting_aside


class Reading:
    """How the table was read, which decides what a leftover column could still be."""

    def __init__(
        self, table: Table, roles: dict[str, int], given: set[str], free: list[int], data: LifeData
    ) -> None:
        self.free = free
        self.table, self.roles, self.given, self.data = table, roles, given, data
        self.has_status = bool(set(STATUS) & set(roles))
        self.all_taken_for_failures = not self.has_status and bool(data.event.all())
        self.time_name = table.names[roles["time"]] if "time" in roles else ""
        self.is_cdisc = phrase_of(self.time_name) == "aval"

    def is_settled(self, role: str) -> bool:
        """Whether the user chose this role's column, or it has the argument's own name."""
        k = self.roles.get(role)
        return role in self.given or (k is not None and self.table.names[k].casefold() == role)


class Leftover:
    """A column with no role."""

    def __init__(self, reading: Reading, k: int) -> None:
        self.reading, self.k = reading, k
        self.table, self.roles, self.data = reading.table, reading.roles, reading.data
        self.name, self.column = self.table.names[k], self.table.columns[k]
        self.hint = hints.hint_of(self.name)
        self.ignoring = setting_aside(self.name)

    @functools.cached_property
    def numbers(self) -> np.ndarray | None:
        return if_numbers(self.table, self.k)
