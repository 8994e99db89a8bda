"""What CDISC's time-to-event layout says beside AVAL and CNSR."""

import re

from mixzoo.data.reading.names import TIME_UNITS, aside_of
from mixzoo.data.reading.status_words import tokens_of, values_in
from mixzoo.data.reading.table import Table, plural
from mixzoo.doubts import Remedy

_FLAG = r"ANL\d\dFL|ITTFL|FASFL"


def unit_of(table: Table) -> str | None:
    """From AVALU, or from the brackets in PARAM."""
    for wanted, unit_in in ("AVALU", str), ("PARAM", aside_of):
        for name, column in zip(table.names, table.columns, strict=True):
            if name.upper() == wanted and len(values := values_in(column)) == 1:
                unit = unit_in(values.pop())
                if unit in TIME_UNITS:
                    return unit
    return None


def doubt_if_a_flag(table: Table, k: int) -> None:
    name = table.names[k]
    if not re.fullmatch(_FLAG, name.upper()):
        return
    cells, tokens = tokens_of(table.columns[k])
    if left_out := int(
        len(cells) - sum((cells == i).sum() for i, x in enumerate(tokens) if x == "y")
    ):
        table.doubt(
            k,
            f"Every row was read, though the flag {name!r} leaves {plural(left_out, 'row')} out of "
            "the analysis. Keep only the rows where it is Y; or, to fit them all, give ",
            Remedy(ignore=name),
            ".",
            code="flagged_out",
        )
