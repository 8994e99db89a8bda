"""Units in service, as they stood on some date and within some warranty."""

from dataclasses import replace

import numpy as np

from mixzoo.data.columns import UNKNOWN, refuse
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import DataError

_HAIR = 1e-7


def rewound(data: LifeData, back: float) -> tuple[LifeData, np.ndarray]:
    """As they stood so long before now, and the rows that were in service by then.

    The data must have a calendar, and no lags drawn.
    """
    ledger = data._ledger
    assert ledger.elapsed is not None
    elapsed = ledger.elapsed - back
    as_of = None if ledger.as_of is None or data.unit != "days" else ledger.as_of - back
    rest_of_the_day = 1 - _HAIR if as_of is not None and as_of % 1 == 0 else _HAIR
    heard_at = np.fmax(data.time, data.upper) + (0 if ledger.lag is None else ledger.lag)
    unheard = data.event & (heard_at > elapsed + rest_of_the_day)
    rows = np.flatnonzero((elapsed >= data.entry) & ~(unheard & (data.cutoff < np.inf)))
    if not data.count[rows].any():
        raise DataError(
            "No unit had entered service by that date. Give a later one.", code="no_data"
        )
    until = np.inf if ledger.until is None else ledger.until
    failed = data.event & ~unheard
    time = np.where(unheard, np.fmin(elapsed, until), np.fmin(data.time, elapsed))
    left = (until <= elapsed) | (~data.event & ~data.in_service & (data.time <= elapsed))
    earlier = _as_survivors(data, unheard, np.where(failed, data.time, time), left & ~failed)
    cutoff = np.where(
        data.cutoff < np.inf, np.fmax(np.fmin(data.cutoff, elapsed), heard_at), np.inf
    )
    earlier = earlier._with(
        cutoff=cutoff, _ledger=replace(earlier._ledger, elapsed=elapsed, as_of=as_of)
    )
    return earlier if len(rows) == len(data) else earlier.take(rows), rows


def covered(data: LifeData, warranty: float) -> LifeData:
    """Nothing is seen of a unit past this age, and once there it is not in service."""
    refuse(
        (data.time < warranty) & (data.upper > warranty),
        lambda i: (
            f"the failure lies in ({data.time[i]:g}, {data.upper[i]:g}], so it may be past the "
            f"warranty of {warranty:g}. Give one that ends at an inspection."
        ),
        data,
    )
    refuse(
        (data.entry > warranty) | ((data.cutoff < np.inf) & (data.cutoff > warranty)),
        lambda _: (
            f"the entry or the cutoff is past the warranty of {warranty:g}. Give the warranty to "
            "the forecast instead."
        ),
        data,
    )
    late = data.event & (np.fmax(data.time, data.upper) > warranty + _HAIR)
    failed = data.event & ~late
    time = np.where(failed, data.time, np.fmin(data.time, warranty))
    within = _as_survivors(data, late, time, ~failed & (~data.in_service | (time >= warranty)))
    return with_default_warranty(within, warranty)


def with_default_warranty(data: LifeData, warranty: float | None) -> LifeData:
    """It limits their forecasts, and leaves the rows as they are."""
    return data._with(_ledger=replace(data._ledger, warranty=warranty))


def _as_survivors(
    data: LifeData, rows: np.ndarray, time: np.ndarray, withdrawn: np.ndarray
) -> LifeData:
    """These failures are no longer seen."""
    ledger = data._ledger
    of_failures = {name: getattr(ledger, name) for name in ("lag", "cost")}
    kept = {name: np.where(rows, np.nan, x) for name, x in of_failures.items() if x is not None}
    return data._with(
        time=time,
        event=data.event & ~rows,
        upper=np.where(rows, np.nan, data.upper),
        codes=np.where(rows, UNKNOWN, data.codes).astype(np.int32),
        _places=data._places,
        _ledger=replace(ledger, withdrawn=withdrawn if withdrawn.any() else None, **kept),  # type: ignore[arg-type]
    )
