"""Progressive type II censoring: at each failure, some survivors are withdrawn at random."""

import itertools
import numbers
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import TypeAlias

import numpy as np

from mixzoo import limits
from mixzoo.data.columns import UNKNOWN, Columns, Located, refuse
from mixzoo.errors import DataError, MixzooError

Removals: TypeAlias = Sequence[int] | np.ndarray | str
"""How many are withdrawn at each failure; or the papers' shorthand, such as "(5, 0*14)"."""
Scheme = tuple[int, ...]

_RUN = re.compile(r"\s*([0-9]{1,18})\s*(?:\*\s*([1-9][0-9]{0,17})\s*)?")
_SHORTEST_RUN = 3
_SEEN = -1
"""In place of the failure at which a unit is withdrawn."""


def checked_scheme(removals: object, error: type[MixzooError] = DataError) -> Scheme:
    runs = _runs(removals)
    if not runs:
        raise error(
            "removals must say how many survivors are withdrawn at each failure, in whole numbers "
            'from 0: [5, 0, 0, 2], or "(5, 0*2, 2)", where 0*2 is 0 twice. It is '
            f"{reprlib.repr(removals)}.",
            code="bad_argument",
        )
    if sum((removed + 1) * times for removed, times in runs) > limits.UNITS:
        raise error(
            f"removals is for over {limits.UNITS:,} units. Give a smaller test.", code="too_large"
        )
    return tuple(removed for removed, times in runs for _ in range(times))


def _runs(removals: object) -> list[tuple[int, int]]:
    """Each number, and how often it comes in a row; nothing if they are no scheme."""
    if isinstance(removals, str):
        found = [_RUN.fullmatch(part) for part in removals.strip("()[] ").split(",")]
        return [(int(x[1]), int(x[2] or 1)) for x in found if x] if all(found) else []
    if isinstance(removals, np.ndarray):
        removals = removals.tolist()
    if not isinstance(removals, Iterable) or isinstance(removals, Mapping | Set):
        return []
    counts = list(removals)
    return [(int(x), 1) for x in counts] if all(map(_is_count, counts)) else []


def _is_count(x: object) -> bool:
    is_number = isinstance(x, numbers.Real) and not isinstance(x, bool)
    return is_number and 0 <= x < np.inf and x % 1 == 0  # type: ignore[operator]


def units_of(scheme: Scheme) -> int:
    """Every unit fails or is withdrawn."""
    return len(scheme) + sum(scheme)


def shorthand(scheme: Scheme) -> str:
    """As the papers write it, and as ``checked_scheme`` reads it."""
    parts = []
    for removed, run in itertools.groupby(scheme):
        times = len(list(run))
        parts += [f"{removed}*{times}"] if times >= _SHORTEST_RUN else [str(removed)] * times
    return f"({', '.join(parts)})"


def misfit(scheme: Scheme, n: int) -> str:
    """Why a scheme is not one for ``n`` units, and how to make it one."""
    last = scheme[-1] + n - units_of(scheme)
    remedy = (
        f"Make the last removal {last:,}"
        if last >= 0
        else "Give fewer failures or smaller removals"
    )
    return (
        f"removals has {len(scheme):,} failures and {sum(scheme):,} withdrawals, which add up to "
        f"{units_of(scheme):,} units, and the test has {n:,}. {remedy}"
    )


def in_order_of_leaving(
    n: int, scheme: Scheme, tests: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """For each test, the ranks of its units' lives: each failure, then those withdrawn at it.

    With them come the failures' places. The units wait in a random order. The shortest life swaps
    to the front, which leaves the rest in a random order, and those next in line are withdrawn.
    """
    ranks = rng.permuted(np.tile(np.arange(n, dtype=np.int32), (tests, 1)), axis=1)
    places, every = np.cumsum(np.add(scheme, 1)) - np.add(scheme, 1), np.arange(tests)
    for front in places:
        first = front + ranks[:, front:].argmin(axis=1)
        ranks[every, front], ranks[every, first] = ranks[every, first], ranks[every, front]
    return ranks, places


def withdrawn_columns(
    data: Columns,
    origin: Located,
    scheme: Scheme,
    stop: float,
    keep_labels: bool,
    rng: np.random.Generator,
) -> tuple[Columns, np.ndarray]:
    """The data had the scheme been followed, and the row that each was made from.

    They need only be right up to the age ``stop``.
    """
    if units_of(scheme) != (n := int(data.count.sum())):
        raise DataError(f"{misfit(scheme, n)}.", code="bad_argument")
    _refuse_unknown_lives(data, origin, stop)
    # Ties go by component, so that the order of the rows does not matter.
    by_life = np.lexsort((data.codes, data.time, ~data.event))
    ranks, places = in_order_of_leaving(n, scheme, 1, rng)
    units = np.repeat(by_life, data.count[by_life])[ranks[0]]
    reached = data.event[units[places]]
    if not reached.all() and stop == np.inf:
        raise DataError(
            f"Cannot stop at failure {len(scheme)}: only {reached.sum()} of the units left on test "
            "fail. Give time= as well, or a scheme with fewer failures.",
            code="bad_argument",
        )
    stages = np.repeat(np.arange(len(scheme)), np.add(scheme, 1))
    stages[places] = _SEEN
    stages[~np.repeat(reached, np.add(scheme, 1))] = _SEEN
    rows, stages, count = _counted(units, stages)
    end = np.where(stages == _SEEN, np.inf, data.time[units[places]][stages])
    cut = (end < data.time[rows]) | ((stages != _SEEN) & data.event[rows])
    withdrawn = Columns(*(column[rows] for column in data))._replace(
        time=np.minimum(data.time[rows], end),
        event=data.event[rows] & ~cut,
        codes=np.where(cut & (not keep_labels), UNKNOWN, data.codes[rows]),
        count=count,
    )
    return withdrawn, rows


def _counted(rows: np.ndarray, stages: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each distinct pair, and its count. A row keeps its place, and its other parts come last."""
    width = stages.max() - _SEEN + 1
    pairs, count = np.unique(rows * width + (stages - _SEEN), return_counts=True)
    rows, stages = np.divmod(pairs, width)
    order = np.argsort(np.diff(rows, prepend=-1) == 0, kind="stable")
    return rows[order], stages[order] + _SEEN, count[order]


def _refuse_unknown_lives(data: Columns, origin: Located, stop: float) -> None:
    """At each failure it must be known which units are on test."""
    real = data.count > 0
    refuse(
        real & ~np.isnan(data.upper),
        lambda i: "the failure has no exact time, so failures cannot be ordered. Use time= alone.",
        origin,
    )
    refuse(
        real & ((data.entry > 0) | (data.cutoff < np.inf)),
        lambda i: (
            "the unit entered late or has a cutoff, and removals= is for units that all start "
            "together. Use time= alone."
        ),
        origin,
    )
    last = min(stop, data.time[real & data.event].max(initial=0.0))
    early = real & ~data.event & (data.time < last)
    refuse(
        early,
        lambda i: (
            f"the unit left the test at {data.time[i]:g} while others went on to fail, so the "
            "scheme cannot be followed. Give complete lives, or "
            f"time={float(data.time[early].min())} as well."
        ),
        origin,
    )
