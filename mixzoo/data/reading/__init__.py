"""Read lifetimes from files as people really save them."""

import datetime
import sys
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from mixzoo.data.aliases import Array
from mixzoo.data.columns import cutoffs
from mixzoo.data.covariates import COHORT
from mixzoo.data.lifedata import LifeData
from mixzoo.data.provenance import unused_line
from mixzoo.data.reading import warranty
from mixzoo.data.reading.accounting import account_for_the_rest
from mixzoo.data.reading.assemble import Choices, assemble
from mixzoo.data.reading.chart import find_chart
from mixzoo.data.reading.extras import covariates_in
from mixzoo.data.reading.names import role_of
from mixzoo.data.reading.roles import STATUS, assign, position, positions
from mixzoo.data.reading.sources import Source, open_table
from mixzoo.data.reading.stacking import Stacked, stacked
from mixzoo.data.reading.table import Table, Uses
from mixzoo.data.rounded import STEPS_BEFORE, Direction
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError, warn

_MOST_REMARKS = 20


def read(
    source: Source,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    component: str | None = None,
    count: str | None = None,
    *,
    upper: str | None = None,
    entry: str | None = None,
    cutoff: str | float | None = None,
    installed: str | None = None,
    failed_on: str | None = None,
    as_of: str | datetime.date | np.datetime64 | None = None,
    failure_code: str | float | Sequence[str | float] | Array | None = None,
    ignore: str | Iterable[str] = (),
    covariates: str | Iterable[str] = (),
    returns: Literal["interval", "exact"] | None = None,
    new_returns: bool = False,
    rounded: Direction | None = None,
    step: float | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    quiet: bool = False,
) -> LifeData:
    """Read a CSV, TSV or xlsx file, a DataFrame or SciPy's CensoredData.

    Columns are recognised by name. Where a name leaves a doubt, a DataError names the option that
    settles it. Where only a column's values do, a FitWarning says so, and so does every fit of the
    data. How the file was read is echoed to standard error and kept in ``data.source``.

    Parameters
    ----------
    source
        A path, an open file, "-" for standard input, a DataFrame or a CensoredData.
    time, component, count
        The columns of ages, of kinds or failure modes, and of the number of units in each row.
    upper, entry
        The columns of intervals' ends (interval censoring), and of the ages at which observation
        began (left truncation).
    cutoff
        The column of ages by which units had to fail to be in the data (right truncation), or one
        age for all.
    event, censored
        The status column: ``event`` if 1 means failed, ``censored`` if 1 means still working.
    installed, failed_on
        Columns of dates, from which ages in days are worked out.
    as_of
        The date on which units with no failure date were last known to work: "2024-01-31".
    failure_code
        The status value, or values, that mean failed. Every other means still working.
    ignore
        A column, or columns, to leave unread.
    covariates
        A column, or columns, that are covariates whatever their names suggest. Any other column
        with no role is kept as one too.
    returns
        For a warranty chart: a return in a unit's k-th period is an "interval" from k - 1 to k (the
        default), or "exact" at k.
    new_returns
        A chart's cells are each period's new returns, though they look like running totals.
    rounded, step
        The failure times were rounded "up", "down" or to the "nearest" ``step``, which is 1 by
        default. Each becomes the interval in which it lies, as by ``data.rounded``.
    decimal
        The decimal mark, "." or ",". It is needed only where numbers such as 1.234 could be either.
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
    if cutoff is not None and (for_all := _one_age(table, cutoff)) is None:
        given["cutoff"] = str(cutoff)
    roles = {role: position(table, name) for role, name in given.items()}
    if len(set(roles.values())) < len(roles) or {"event", "censored"} <= set(roles):
        raise DataError(
            "Name each column for one purpose only, and give ",
            Mention(event=None),
            " or ",
            Mention(censored=None),
            ", not both.",
            code="bad_argument",
        )
    from_dates = [] if COHORT in map(str.casefold, table.names) else [COHORT]
    measured = _columns(table, covariates, but=from_dates) - set(roles.values())
    skipped = _columns(table, ignore) | measured
    if chart := find_chart(table, roles, skipped, expected=returns is not None):
        data = warranty.life_data(table, chart, returns or "interval", new_returns)
        uses = {"units shipped": [chart.shipped], "returns": chart.periods}
    else:
        choices = Choices(decimal, failure_code, day_first, as_of)
        data, uses = _by_rows(table, roles, skipped, measured, choices)
    if cutoff is not None and for_all is not None:
        if (data.cutoff < np.inf).any():
            raise DataError(
                "The file has cutoffs of its own. Leave ",
                Mention(cutoff=None),
                " out, or ignore them.",
                code="bad_argument",
            )
        data = data._with(cutoff=cutoffs(for_all, data.time, data.event, data.upper))
        table.remarks.append(f"every unit is in the data only because it had failed by {for_all:g}")
    data = _unrounded(table, data, rounded, step)
    used = {k for columns in uses.values() for k in columns}
    unused = tuple(name for k, name in enumerate(table.names) if k not in used)
    account = _echo(table, uses, data) + unused_line(unused)
    data = data._with(source=account, _unused=unused, _doubts=tuple(table.doubts))
    # A frame whose columns are LifeData's own arguments leaves nothing to tell.
    if not quiet and (table.places.file is not None or not set(table.names) <= set(named)):
        print(data.source, file=sys.stderr)
    warn(*(each.text for each in table.doubts))
    return data


def _one_age(table: Table, cutoff: str | float) -> float | None:
    """The cutoff as a number, unless it names a column."""
    try:
        return None if str(cutoff).strip() in table.names else float(cutoff)
    except (TypeError, ValueError):
        return None


def _unrounded(table: Table, data: LifeData, how: Direction | None, step: float | None) -> LifeData:
    if how is None:
        if step is None:
            return data
        raise DataError(
            Mention(step=None),
            " is what the times were rounded to. Say how with ",
            Remedy(rounded=None),
            ".",
            code="bad_argument",
        )
    step = 1 if step is None else step
    data, start = data.rounded(how, step), -STEPS_BEFORE[how] * step
    ends = [f"t {'-' if x < 0 else '+'} {abs(x):g}" if x else "t" for x in (start, start + step)]
    table.remarks.append(f"a failure at t lies between {ends[0]} and {ends[1]} (rounded={how!r})")
    return data


def _columns(table: Table, names: str | Iterable[str], but: Sequence[str] = ()) -> set[int]:
    several = isinstance(names, Iterable) and not isinstance(names, str)
    wanted = (name for name in (names if several else [names]) if name not in but)
    return {k for name in wanted for k in positions(table, name)}


def _by_rows(
    table: Table, given: dict[str, int], skipped: set[int], measured: set[int], choices: Choices
) -> tuple[LifeData, Uses]:
    """The data of a table in which a row is a unit or a group of like ones, once it is stacked."""
    long, fixed, uses, aligned = stacked(table, given, skipped) or Stacked(table, given, {})
    skipped = skipped | {k for columns in uses.values() for k in columns}
    roles = assign(long, fixed, skipped)
    table.require_values([*roles.values(), *(k for own in uses.values() for k in own)])
    data = assemble(long, roles, choices)
    account_for_the_rest(long, roles, set(given) | (set(fixed) - {"count"}), skipped, data)
    for role, k in roles.items():
        if k < len(table.names):
            uses.setdefault("status" if role in STATUS else role, []).append(k)
    kept = set(range(len(table.names))) - skipped - set(roles.values()) | measured
    vague = None if "component" in given else roles.get("component")
    if vague is not None and role_of(long.names[vague]) != "component":
        kept.add(vague)
    uses |= {"covariates": sorted(measured)} if measured and aligned else {}
    covariates = covariates_in(long, sorted(kept) if aligned else [], vague).beside(
        data._covariates
    )
    return data._with(_places=long.places, _covariates=covariates), uses


def _echo(table: Table, uses: Uses, data: LifeData) -> str:
    def listed(columns: list[int]) -> str:
        names = [repr(table.names[k]) for k in columns]
        return " and ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"

    lines = [
        f"Read {len(table):,} rows of {table.origin}, holding {data}",
        ", ".join(f"{role} from {listed(columns)}" for role, columns in uses.items()),
        *table.remarks[:_MOST_REMARKS],
    ]
    return "\n  ".join(lines)
