"""Failure times that were rounded, as the intervals in which they lie."""

import numbers
from typing import Literal

import numpy as np

from mixzoo.data.columns import Columns, Located, refuse
from mixzoo.doubts import Message, Remedy
from mixzoo.errors import DataError, unknown

Direction = Literal["up", "down", "nearest"]
STEPS_BEFORE: dict[Direction, float] = {"up": 1.0, "down": 0.0, "nearest": 0.5}
"""How far before the time on record its interval starts."""


def rounded_ends(
    data: Columns, origin: Located, how: Direction, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """The new ``time`` and ``upper``. No interval reaches past its unit's entry or cutoff."""
    if not isinstance(how, str) or how not in STEPS_BEFORE:
        raise DataError(unknown("way of rounding", how, STEPS_BEFORE), code="unknown_name")
    if isinstance(step, bool) or not (isinstance(step, numbers.Real) and 0 < float(step) < np.inf):
        raise DataError(
            f"The step of rounding must be a positive finite number, not {step!r}.",
            code="bad_argument",
        )
    timed = data.event & np.isnan(data.upper)
    refuse(
        timed & (step == 1) & (np.abs(data.time - np.round(data.time)) > 1e-6),
        lambda i: Message(
            f"the failure time {data.time[i]:.10g} was not rounded to a whole number. Give what "
            "it was rounded to with ",
            Remedy(step=None),
            ".",
        ),
        origin,
    )
    before = STEPS_BEFORE[how] * step
    start = np.maximum(_tidy(data.time - before, step), data.entry)
    end = np.minimum(_tidy(data.time + (step - before), step), data.cutoff)
    within = timed & (start < end)
    return np.where(within, start, data.time), np.where(within, end, data.upper)


def _tidy(ages: np.ndarray, step: float) -> np.ndarray:
    """So that 0.3 less 0.1 is the 0.2 at which the interval before it ends."""
    return np.round(ages, 9 - int(np.floor(np.log10(step))))
