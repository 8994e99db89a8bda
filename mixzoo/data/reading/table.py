"""Cells under a header, whatever they came from."""

from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from mixzoo.codes import ErrorCode
from mixzoo.data.provenance import ColumnDoubt, Places
from mixzoo.doubts import Doubt, Message, Part, Remedy
from mixzoo.errors import DataError

MAX_ROWS = 20_000_000
MAX_COLUMNS = 1000
MAX_CELL = 1_000_000
"""Characters in one cell."""
MAX_LINE = 2**24
"""Bytes in one line."""

_NAMED = 8

SPACES = "\x1a\N{BYTE ORDER MARK}\N{ZERO WIDTH SPACE}" + "".join(
    filter(str.isspace, map(chr, range(ord("\N{IDEOGRAPHIC SPACE}") + 1)))
)
"""All that ``str.strip`` takes from a label, and a few marks that show no more."""
TEXT = pd.StringDtype("pyarrow")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
Uses = dict[str, list[int]]
"""What each column served as, in the echo's words."""


@dataclass
class Table:
    """Text cells are trimmed, and blank ones are NaN."""

    origin: str
    names: list[str]
    columns: list[pd.Series]
    places: Places
    delimiter: str | None = None
    decimal: str = "."
    decimal_is_settled: bool = False
    """The user gave it, or the numbers that have a role allow no other."""
    day_zero: pd.Timestamp = field(default_factory=lambda: pd.Timestamp("1899-12-30"))
    """The date from which a spreadsheet's plain day numbers count."""
    index_levels: int = 0
    """So many of the first columns were a DataFrame's index."""
    uncomputed: dict[int, int] = field(default_factory=dict)
    """By column, the first row that holds a formula with no stored value."""
    called: dict[int, np.ndarray] = field(default_factory=dict)
    """For a column stacked from several, the name of the one that each record came from."""
    made_from: dict[int, list[int]] = field(default_factory=dict)
    """For a column that was added, those of the source that it was made from."""
    elsewhere: dict[int, Places] = field(default_factory=dict)
    """For a column that was joined on from another table, each record's place there."""
    turned_from: "tuple[Table, list[int]] | None" = None
    """If its records are another table's columns: that table, and which they are."""
    remarks: list[str] = field(default_factory=list)
    """What the echo should say of how it was read."""
    doubts: list[ColumnDoubt] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.places.rows)

    def copy(self) -> "Table":
        """One that can be given more columns, remarks and doubts."""
        lists = ("names", "columns", "called", "made_from", "elsewhere", "remarks", "doubts")
        return replace(self, **{name: getattr(self, name).copy() for name in lists})

    def add(self, column: pd.Series, made_from: list[int], called: np.ndarray) -> int:
        k = len(self.names)
        self.names.append(self.names[made_from[0]])
        self.columns.append(column)
        self.made_from[k], self.called[k] = made_from, called
        return k

    def take(self, records: np.ndarray) -> "Table":
        """These records, in a table that shares this one's remarks and doubts."""
        return replace(
            self,
            names=list(self.names),
            columns=[column.iloc[records].reset_index(drop=True) for column in self.columns],
            places=self.places.take(records),
            called={k: names[records] for k, names in self.called.items()},
            made_from=dict(self.made_from),
            elsewhere={k: places.take(records) for k, places in self.elsewhere.items()},
        )

    def fail(
        self, column: int, bad: np.ndarray | int, *fault: Part, code: ErrorCode = "bad_value"
    ) -> NoReturn:
        """Refuse a cell of a column: that of a record, or the first that a mask marks."""
        record = int(np.argmax(bad) if np.ndim(bad) else bad)
        if self.turned_from is not None:
            table, columns = self.turned_from
            table.fail(columns[record], max(column - 1, 0), *fault, code=code)
        cell = self.columns[column].iloc[record]
        name = str(self.called[column][record]) if column in self.called else self.names[column]
        shown = "blank" if pd.isna(cell) else repr(str(cell)[:60])
        where = self.elsewhere.get(column, self.places).name(record)
        raise DataError(f"In {where}, {name!r} is {shown}. ", *fault, code=code)

    def also(self, bad: np.ndarray, column: int = -1) -> str:
        """A sentence that names the rows like the first."""
        rows = self.elsewhere.get(column, self.places).rows[np.flatnonzero(bad)[1:]]
        more = f" and {len(rows) - _NAMED:,} more" * (len(rows) > _NAMED)
        listed = ", ".join(map(str, rows[:_NAMED]))
        return f" The same goes for row{'s' * (len(rows) > 1)} {listed}{more}." * bool(len(rows))

    def refuse(
        self, column: int, bad: np.ndarray, *fault: Part, code: ErrorCode = "bad_value"
    ) -> None:
        """``fail`` if any cell is bad."""
        if bad.any():
            self.fail(column, bad, *fault, code=code)

    def doubt(self, column: int, *parts: Part, code: str) -> None:
        self.doubts.append(ColumnDoubt(self.names[column], Doubt(*parts, code=code)))

    def require_values(self, columns: list[int]) -> None:
        """A formula that was never computed looks blank, which may well mean something else."""
        for k in columns:
            if k in self.uncomputed:
                raise DataError(
                    f"Row {self.uncomputed[k]} of {self.origin} holds formulas with no saved "
                    f"values, under {self.names[k]!r}. Open the workbook in a spreadsheet "
                    "program, recalculate it and save it again.",
                    code="unreadable_file",
                )


def check_size(origin: str, size: int, limit: int, unpacked: bool = False) -> None:
    if size > limit:
        raise DataError(
            f"{origin} is over the limit of {limit // 2**30} GiB{' once unpacked' * unpacked}. "
            "Drop the columns you don't need, or merge equal rows with a count column.",
            code="too_large",
        )


def too_many_rows(origin: str) -> DataError:
    return DataError(
        f"{origin} has over {MAX_ROWS:,} rows, the limit. Merge equal rows, with a count column.",
        code="too_large",
    )


def too_many_columns(origin: str) -> DataError:
    return DataError(
        f"{origin} has over {MAX_COLUMNS:,} columns, the limit. Give each unit a row.",
        code="too_large",
    )


def line_too_long(origin: str, line: int) -> DataError:
    return DataError(
        f"Line {line} of {origin} is over {MAX_LINE // 2**20} MiB long. The limit for a cell is "
        f"{MAX_CELL:,} characters: shorten it.",
        code="too_large",
    )


def too_long(where: str) -> DataError:
    return DataError(
        f"In {where}, a cell is longer than the limit of {MAX_CELL:,} characters. Shorten it, or "
        "look for a quote that is never closed.",
        code="too_large",
    )


def trimmed(column: pd.Series) -> pd.Series:
    """Without stray spaces, and with NaN for blanks."""
    if isinstance(column.dtype, pd.StringDtype):
        column = column.str.strip(SPACES)
        return column.mask(column == "")
    if column.dtype == object:
        cells = [(x.strip(SPACES) or None) if isinstance(x, str) else x for x in column]
        return pd.Series(cells, column.index, dtype=object)
    if isinstance(column.dtype, pd.CategoricalDtype):
        merged, levels = pd.factorize(trimmed(column.cat.categories.to_series()))
        codes = np.append(merged, -1)[column.cat.codes]
        return pd.Series(pd.Categorical.from_codes(codes, levels), column.index)
    return column


def narrowed(text: str) -> str:
    """Full-width digits and signs as plain ones. NFKC would also turn 10² into 102."""
    return text.translate(_NARROW)


def matches(flags: pd.Series) -> np.ndarray:
    """The outcome of a test on text as a mask, false for blanks."""
    return flags.to_numpy(bool, na_value=False)


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"


def setting_aside(name: str) -> Message:
    """The two ways to say that a column has no role."""
    return Message(Remedy(covariates=name), " to keep it for a formula, or ", Remedy(ignore=name))
