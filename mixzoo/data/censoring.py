"""Stop a test early: which units would still have been running."""

import numbers

import numpy as np

from mixzoo.arguments import Seed, generator
from mixzoo.data.columns import UNKNOWN, Columns, Located, refuse
from mixzoo.data.progressive import Removals, checked_scheme, withdrawn_columns
from mixzoo.errors import DataError


def censored_columns(
    data: Columns,
    origin: Located,
    time: float | None,
    failures: int | None,
    removals: Removals | None,
    keep_labels: bool,
    seed: Seed,
) -> tuple[Columns, np.ndarray, np.ndarray]:
    """The data had the test ended at ``time``, at the ``failures``-th failure, or by ``removals``.

    With them comes the row that each was made from, as a row of tied failures may be split,
    and whether its units were withdrawn by ``removals``.
    """
    if time is None and failures is None and removals is None:
        raise DataError(
            "Say when the test ends: give time=, failures= or both, or removals=.",
            code="bad_argument",
        )
    if failures is not None and removals is not None:
        raise DataError(
            "removals= has a number for each failure, and so says how many there are. Leave "
            "failures= out.",
            code="bad_argument",
        )
    if time is not None and not (isinstance(time, numbers.Real) and 0 < float(time) < np.inf):
        raise DataError(
            f"The censoring time must be a positive finite number, not {time!r}.",
            code="bad_argument",
        )
    stop = np.inf if time is None else float(time)
    if removals is None:
        stopped, rows = _stopped(data, origin, stop, failures, keep_labels)
        return stopped, rows, np.zeros(len(rows), bool)
    scheme, rng = checked_scheme(removals), generator(seed)
    withdrawn, rows = withdrawn_columns(data, origin, scheme, stop, keep_labels, rng)
    stopped = _stopped(withdrawn, origin, stop, None, keep_labels)[0]
    return stopped, rows, ~stopped.event & (stopped.time < stop)


def _stopped(
    data: Columns, origin: Located, stop: float, failures: int | None, keep_labels: bool
) -> tuple[Columns, np.ndarray]:
    cut = np.zeros_like(data.count)
    if failures is not None:
        last, beyond = _stop_at_failure(data, origin, failures, hybrid=stop < np.inf)
        if last <= stop:
            stop, cut = last, beyond
    refuse(
        (data.time < stop) & (data.upper > stop),
        lambda i: (
            f"the failure lies in ({data.time[i]:g}, {data.upper[i]:g}], so it is not known "
            f"whether it came before {stop:g}. Censor at an inspection time."
        ),
        origin,
    )
    refuse(
        data.entry > stop,
        lambda i: (
            f"observation began at {data.entry[i]:g}, after the test ends at {stop:g}. "
            "Censor later, or take only the rows that began by then."
        ),
        origin,
    )
    refuse(
        (data.cutoff < np.inf) & (data.cutoff > stop),
        lambda i: (
            f"the unit is in the data only because it had failed by {data.cutoff[i]:g}, so a test "
            f"that ended at {stop:g} would have other units. Censor later, or not at all."
        ),
        origin,
    )
    late = (data.time > stop) | (data.upper > stop) | ((cut == data.count) & (cut > 0))
    split = np.flatnonzero((cut > 0) & ~late)
    rows = np.concatenate([np.arange(len(data.time)), split])
    count = np.concatenate([np.where(late, data.count, data.count - cut), cut[split]])
    late = np.concatenate([late, np.ones(len(split), bool)])
    censored = Columns(
        time=np.where(late, stop, data.time[rows]),
        event=data.event[rows] & ~late,
        codes=np.where(late & (not keep_labels), UNKNOWN, data.codes[rows]),
        count=count,
        upper=np.where(late, np.nan, data.upper[rows]),
        entry=data.entry[rows],
        cutoff=np.where(late, np.inf, data.cutoff[rows]),
    )
    return censored, rows


def _stop_at_failure(
    data: Columns, origin: Located, failures: int, hybrid: bool
) -> tuple[float, np.ndarray]:
    """The time of the last failure seen, and each row's failures after it."""
    if not isinstance(failures, numbers.Real) or failures < 1 or failures % 1 != 0:
        raise DataError(
            f"failures must be a whole number of at least 1, not {failures!r}.", code="bad_argument"
        )
    refuse(
        ~np.isnan(data.upper),
        lambda i: "the failure has no exact time, so failures cannot be ordered. Use time=.",
        origin,
    )
    beyond = np.zeros_like(data.count)
    held = int(data.count[data.event].sum())
    if failures > held:
        if hybrid:
            return np.inf, beyond
        raise DataError(
            f"Cannot stop at failure {failures}: the data hold {held}. Give fewer.",
            code="bad_argument",
        )
    failed = np.flatnonzero(data.event)
    # Ties go by component, so that the order of the rows does not matter.
    failed = failed[np.lexsort((data.entry[failed], data.codes[failed], data.time[failed]))]
    seen = np.cumsum(data.count[failed])
    beyond[failed] = np.clip(seen - int(failures), 0, data.count[failed])
    return float(data.time[failed[np.searchsorted(seen, failures)]]), beyond
