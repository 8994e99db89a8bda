"""Read lifetimes from files as people really save them."""

import datetime
import functools
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from mixzoo.data.aliases import Array, Label
from mixzoo.data.durations import Duration
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.asking import all_at_once
from mixzoo.data.reading.interpreting import interpret
from mixzoo.data.reading.request import Request, Rows, several
from mixzoo.data.reading.sources import Source, open_table
from mixzoo.data.rounded import Direction
from mixzoo.errors import warn
from mixzoo.progress import shown_if_slow

_ARGUMENTS = {"time", "event", "censored", "component", "count", "upper", "entry"}


def read(
    source: Source,
    time: str | Sequence[str] | None = None,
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
    codes: Mapping[Label, str] | None = None,
    id: str | None = None,
    rows: Rows | None = None,
    inspected: str | None = None,
    claims: Source | None = None,
    retired: str | None = None,
    reported: str | None = None,
    cost: str | None = None,
    warranty: float | Duration | str | None = None,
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
    """Read a CSV, TSV, xlsx or Parquet file, a DataFrame or SciPy's CensoredData.

    Columns are recognised by name. Where a name leaves a doubt, a DataError names the option that
    settles it. Where only a column's values do, a FitWarning says so, and so does every fit of the
    data. How the file was read is echoed to standard error and kept in ``data.source``.

    Parameters
    ----------
    source
        A path, an open file, "-" for standard input, a table of pandas, Polars or Arrow, or a
        CensoredData. A file may be packed by gzip or zip.
    time, component, count
        The columns of ages, of kinds or failure modes, and of the number of units in each row.
        ``time`` may be a list of columns, of which each row's first with a value serves.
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
        The date at which the data are seen, such as "2024-01-31". Nothing later is used.
    failure_code
        The status value, or values, that mean failed. Every other means still working.
    codes
        Each status value's meaning: "survivor", "failed", "left" (it had failed by then),
        "interval", or any other text, which is a failure with that label.
    id
        The column that names the unit. It is kept as ``data.ids``.
    rows
        What several rows of one unit are: "episodes" (pieces from start to stop), "snapshots"
        (watched from its first row to its last), "inspections" (watched from new, so it failed
        between two rows) or "first" (repeated failures, of which the first is kept).
    inspected
        The column of how many units were inspected at that age. ``count`` of them had failed.
    claims
        A second table, of failures. ``source`` is then the sales, to which it is joined by ``id``;
        or by the date in ``installed``, where the sales are counts by period.
    retired, reported, cost
        The columns of when a unit left service, when a failure became known, and what it cost.
    warranty
        The age at which cover, and so observation, ends. Forecasts take it as their default.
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
    request = Request(
        time=several(time),
        event=event,
        censored=censored,
        component=component,
        count=count,
        upper=upper,
        entry=entry,
        cutoff=cutoff,
        installed=installed,
        failed_on=failed_on,
        as_of=as_of,
        failure_code=failure_code,
        codes=codes,
        id=id,
        rows=rows,
        inspected=inspected,
        retired=retired,
        reported=reported,
        cost=cost,
        warranty=warranty,
        ignore=several(ignore),
        covariates=several(covariates),
        returns=returns,
        new_returns=new_returns,
        rounded=rounded,
        step=step,
        decimal=decimal,
        day_first=day_first,
    )
    marks = [str(name).strip().casefold() for name in (*request.time, *several(installed))]
    marks += [part for name in marks for part in name.split(",")]
    of_claims = [str(name).strip().casefold() for name in several(failed_on)]
    with shown_if_slow("Reading"):
        table, second = open_table(source, marks, sheet, encoding, separator), None
        if claims is not None:
            second = open_table(claims, of_claims, None, encoding, None, "claims")
        data = all_at_once(functools.partial(interpret, table, second), request)
    # A frame whose columns are LifeData's own arguments leaves nothing to tell.
    is_plain = table.places.file is None and set(table.names) <= _ARGUMENTS and codes is None
    if not (quiet or is_plain):
        print(data.source, file=sys.stderr)
    warn(*(each.text for each in data._doubts))
    return data
