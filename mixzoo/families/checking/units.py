"""Whether the parameters' units are those that rescale time.

Many laws have no such units: Burr XII may come with no scale, and the unit of the rate in
``exp(-rate x^shape)`` depends on the shape. Whatever those state is only a hint for starting
points. A unit is refused when another is exactly right, and so is one that was left out.
"""

from collections.abc import Sequence

import numpy as np

from mixzoo.families.checking.form import refusal
from mixzoo.families.checking.probes import Probes
from mixzoo.families.declaration import EVERY_AGE
from mixzoo.families.parameter import Parameter

_FACTOR, _STEP = 2.0, 1e-5


def is_scaled(probes: Probes, specs: Sequence[Parameter], ages: np.ndarray) -> bool:
    """Whether another unit of time changes the parameters just as they state."""
    stated = np.array([(0.0, 1.0) if x.log_time else (x.unit, 0.0) for x in specs]).reshape(-1, 2)
    if not specs or probes.formulas.usage.support != EVERY_AGE:
        return False
    before = probes.curve("log_sf", ages)
    after = _rescaled(probes, ages * _FACTOR, stated * np.log(_FACTOR))
    if not (gaps := np.nan_to_num(np.abs(after / before - 1), nan=np.inf)).max() > 1e-6:
        return True
    is_stated = np.abs(stated).sum(axis=1) > 0
    right = _units(probes, ages, stated, ~is_stated)  # it may only leave some out
    if right is None and (right := _units(probes, ages, stated, np.ones(len(specs), bool))) is None:
        return False
    differs = np.abs(right - stated).max(axis=1) > 1e-3
    if not (differs & is_stated).any() and not all(map(_can_be_stated, right)):
        return False
    wrong = np.flatnonzero(differs & is_stated if (differs & is_stated).any() else differs)
    if not len(wrong):
        return False
    row, k = np.unravel_index(np.argmax(gaps), gaps.shape)
    raise refusal(
        probes.cls,
        f"gives {specs[wrong[0]].name} {_written(stated[wrong[0]])}, but its formulas have "
        f"{_written(right[wrong[0]])}. Survival is {np.exp(before[row, k]):.6g} "
        f"{probes.where(int(row), ages[row, k])}, but {np.exp(after[row, k]):.6g} once all are put "
        "in a unit of time half as long. Correct the unit or the formulas.",
    )


def _can_be_stated(unit: np.ndarray) -> bool:
    power, log_time = np.round(unit, 3)
    return bool(log_time == 0 or (log_time == 1 and power == 0))


def _written(unit: np.ndarray) -> str:
    power, log_time = np.round(unit, 3) + 0.0
    if not log_time:
        return f"unit={power:g}"
    return "log_time=True" if log_time == 1 else "no unit (leave it out)"


def _rescaled(probes: Probes, ages: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The log-survival when each parameter's log, and then the parameter, has moved so far."""
    pairs = zip(probes.values.items(), moves, strict=True)
    return probes.curve("log_sf", ages, **{n: x * np.exp(a) + b for (n, x), (a, b) in pairs})


def _units(
    probes: Probes, ages: np.ndarray, stated: np.ndarray, free: np.ndarray
) -> np.ndarray | None:
    """The units, with the free ones chosen so that a change of age is undone; None if none do."""

    def slope(of_age: float, moves: np.ndarray) -> np.ndarray:
        up, down = (
            _rescaled(probes, ages * np.exp(h * of_age), h * moves) for h in (_STEP, -_STEP)
        )
        return (np.log(up / down) / (2 * _STEP)).ravel()

    each = np.eye(stated.size).reshape(-1, *stated.shape)[np.repeat(free, 2)]
    kept = np.where(free[:, None], 0.0, stated)
    table = np.column_stack([slope(1.0, kept), *(slope(0.0, moves) for moves in each)])
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) <= 2 * len(each):
        return None
    found = np.linalg.lstsq(table[:, 1:], -table[:, 0], rcond=1e-7)[0]
    if np.abs(table[:, 0] + table[:, 1:] @ found).max() > 1e-5:
        return None
    return kept + np.tensordot(found, each, axes=1)
