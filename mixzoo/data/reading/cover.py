"""See the records as of a date and within a warranty, and say what that sets aside."""

import numpy as np

from mixzoo.arguments import positive
from mixzoo.data.durations import as_ages
from mixzoo.data.lags import allowing_for_lag, lag_law, lags_seen
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.request import OnlyIfDated, Request
from mixzoo.data.reading.table import Table, plural
from mixzoo.data.service import covered, rewound, with_default_warranty
from mixzoo.doubts import Mention
from mixzoo.errors import DataError, ModelError

_FEW_LAGS = 10
_LONG = 0.4
"""Of the longest that could have been seen: lags that often reach so far may go much further."""


def as_of_then(table: Table, data: LifeData) -> tuple[LifeData, np.ndarray]:
    """Of dated records. With the data come the records that are kept."""
    seen, rows = rewound(data, 0.0)
    if unsold := data.n - seen.n:
        table.remarks.append(f"{plural(unsold, 'record')} that began after that date set aside")
    if later := data.failures - seen.failures:
        table.remarks.append(f"{plural(later, 'failure')} not yet known on that date set aside")
    return seen, rows


def within_warranty(table: Table, data: LifeData, request: Request) -> LifeData:
    if request.warranty is None or request.warranty == np.inf:
        return data
    try:
        warranty = positive("warranty", as_ages("warranty", request.warranty, data.unit))
    except ModelError as error:
        raise DataError(error.message, code="bad_argument") from None
    if isinstance(request.warranty, OnlyIfDated) and data._ledger.elapsed is None:
        return with_default_warranty(data, warranty)
    seen = covered(data, warranty)
    past = data.failures - seen.failures
    table.remarks.append(
        f"cover ends at {warranty:g}: {plural(past, 'failure')} past the warranty set aside"
    )
    return seen


def heard_of(table: Table, data: LifeData, k: int | None) -> LifeData:
    """``k`` is the column of the dates of report."""
    if k is None or (law := lag_law(data)) is None:
        return data
    _, room, count = lags_seen(data)
    awaited = count @ (1 / np.maximum(law.chance_within(room), 0.05) - 1)
    table.remarks.append(
        f"claims are reported {law.mean:.3g} days late on average, so a survivor's time is the age "
        "up to which its failure would be known"
    )
    is_long = law.quantile(np.array(0.9)) > _LONG * room.max() or awaited > count.sum()
    if law.lags.any() and (is_long or count.sum() < _FEW_LAGS):
        table.doubt(
            k,
            f"The lag in reporting rests on {plural(int(count.sum()), 'claim')}, none of which "
            f"could have been over {room.max():,.0f} days late. Slower ones may yet come, "
            "and the limits leave that out. See the data again at a later ",
            Mention(as_of=None),
            ".",
            code="uncertain_lag",
        )
    return allowing_for_lag(data)
