"""What data remember of the file that they were read from."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mixzoo.data.aliases import Selection
from mixzoo.doubts import Doubt
from mixzoo.errors import row_name
from mixzoo.phrases import so_many

_NOT_FILES = ("the DataFrame", "the stream", "standard input")
_UNUSED = "\n  columns not used: "


def unused_line(names: Collection[str]) -> str:
    """What ends the account of how a file was read."""
    return _UNUSED + ", ".join(map(repr, names)) if names else ""


class Accounted(Protocol):
    """Data with the reader's account, which ends in the ``unused_line`` of these columns."""

    @property
    def source(self) -> str | None: ...

    @property
    def _unused(self) -> tuple[str, ...]: ...


def account_of(data: Accounted, used_names: Collection[str]) -> str:
    """That account, once a formula has taken up columns that the reader had no role for."""
    account = (data.source or "").removesuffix(unused_line(data._unused))
    if taken := [name for name in used_names if name in data._unused]:
        account += f"\n  covariates from {', '.join(map(repr, taken))}"
    return account + unused_line([name for name in data._unused if name not in taken])


def first_line(rows: int, origin: str, data: object) -> str:
    """What opens the account of how a file was read."""
    return f"Read {so_many(rows, 'row')} of {origin}, holding {data}"


def file_named_in(data: Accounted) -> str | None:
    """From the ``first_line``, which a saved fit keeps too."""
    match = re.match(r"Read [\d,]+ rows? of (.+?), holding \d", data.source or "")
    return match[1] if match and not match[1].startswith(_NOT_FILES) else None


class ColumnDoubt(NamedTuple):
    """A column that may mean more than the reader took it for."""

    column: str
    text: Doubt
    """The doubt in plain words, with what settles it."""


@dataclass(frozen=True, eq=False)
class Places:
    """Where each record stands in its source, counting from 1."""

    file: str | None
    """None for a DataFrame."""
    rows: np.ndarray
    lines: np.ndarray | None = None
    """Only where cells that span lines set a text editor's numbers apart from a spreadsheet's."""

    def name(self, record: int) -> str:
        row = int(self.rows[record])
        if self.file is None:
            return row_name(row - 1)
        if self.lines is not None and self.lines[record] != row:
            return f"row {row} (line {self.lines[record]}) of {self.file}"
        return f"row {row} of {self.file}"

    def take(self, records: Selection) -> "Places":
        lines = None if self.lines is None else self.lines[records]
        return Places(self.file, self.rows[records], lines)
