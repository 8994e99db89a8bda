"""Read lifetimes from files as people really save them."""

import sys
from typing import Any

from mixzoo.data.columns import RowError
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.assemble import Choices, assemble
from mixzoo.data.reading.roles import STATUS, assign
from mixzoo.data.reading.sources import open_table
from mixzoo.data.reading.table import Table
from mixzoo.errors import DataError


def read(
    source: Any,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    component: str | None = None,
    count: str | None = None,
    *,
    upper: str | None = None,
    entry: str | None = None,
    installed: str | None = None,
    failed_on: str | None = None,
    as_of: Any = None,
    failure_code: Any = None,
    ignore: Any = (),
    decimal: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    quiet: bool = False,
) -> LifeData:
    """Read a CSV, TSV or xlsx file, a DataFrame or SciPy's CensoredData.

    Columns are recognised by name. Where that leaves a doubt, a DataError names the option that
    settles it. How the file was read is echoed to standard error and kept in ``data.source``.

    Parameters
    ----------
    source
        A path, an open file, "-" for standard input, a DataFrame or a CensoredData.
    time, component, count, upper, entry
        The columns for these arguments of LifeData.
    event, censored
        The status column: ``event`` if 1 means failed, ``censored`` if 1 means still working.
    installed, failed_on
        Columns of dates, from which ages in days are worked out.
    as_of
        The date on which units with no failure date were last known to work.
    failure_code
        The status value, or values, that mean failed. Every other means still working.
    ignore
        A column, or columns, to leave unread.
    decimal
        "." or ",".
    day_first
        Whether 01/02/2024 is the first of February.
    sheet, encoding, separator
        Where in a workbook the data are, and how a text file is written.
    quiet
        Do not echo.

    Examples
    --------
    >>> import io, mixzoo as mz
    >>> mz.read(io.StringIO("Time (hours);State;Qty\\n1,5;F;2\\n20;S;7\\n"), quiet=True)
    <LifeData 9 units: 2 failures, 7 survivors; in hours>
    """
    named = {
        "time": time,
        "event": event,
        "censored": censored,
        "component": component,
        "count": count,
    }
    named |= {"upper": upper, "entry": entry, "installed": installed, "failed on": failed_on}
    given = {role: name for role, name in named.items() if name is not None}
    marks = [str(name).strip().casefold() for name in (time, installed) if name is not None]
    table = open_table(source, marks, sheet, encoding, separator)
    roles = assign(table, given, [ignore] if isinstance(ignore, str) else list(ignore))
    try:
        data = LifeData(**assemble(table, roles, Choices(decimal, failure_code, day_first, as_of)))
    except RowError as error:
        raise DataError(f"In {table.where(error.index)}, {error.fault}") from None
    data = data._with(source=_echo(table, roles, data))
    # A frame whose columns are LifeData's own arguments leaves nothing to tell.
    if not quiet and (table.rows is not None or not set(table.names) <= set(named)):
        print(data.source, file=sys.stderr)
    return data


def _echo(table: Table, roles: dict[str, int], data: LifeData) -> str:
    used = [
        f"{'status' if role in STATUS else role} from {table.names[k]!r}"
        for role, k in roles.items()
    ]
    unused = [repr(name) for k, name in enumerate(table.names) if k not in roles.values()]
    lines = [
        f"Read {len(data):,} rows of {table.origin}, holding {data}",
        ", ".join(used),
        *table.remarks[:20],
    ]
    return "\n  ".join(lines + [f"columns not used: {', '.join(unused)}"] * bool(unused))
