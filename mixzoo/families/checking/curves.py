"""Whether survival falls from 1, and the density is minus its slope.

A law may hold for only some values of its parameters, so values at which it is no law are passed
over. Formulas may round badly far in the tails, so nothing is concluded from noise.
"""

from typing import NamedTuple

import numpy as np

from mixzoo.families.checking.form import refusal
from mixzoo.families.checking.probes import Probes

_GRID = np.arange(-60, 60, 0.25) + 0.1
_SHARES = np.array([0.003, 0.02, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.98, 0.997])
"""Of the failures: the ages by which these have come are the bulk."""
_CENTRAL, _QUARTILES = slice(2, -2), [3, 7]
_NOISE = 1e-5
"""In a probability."""
_RESOLVED = 25.0
"""At positions beyond this, an age rounds to the end of the support that it nears."""
_TOLERANCE = 5e-4
"""It lets a constant such as pi be typed to three figures."""
_SUPPORT = (
    "If its formulas hold only between two ages, say so in the class, as in support = (0, 1), or "
    'give the parameter that is such an age edge="start" or edge="end".'
)


class Survey(NamedTuple):
    """What each row of probes showed."""

    faults: list[str]
    """Why it is no law; empty if it is one."""
    rises: list[str]
    """Where its survival does not fall."""
    wrong_ends: list[str]
    """Where it does, but not from 1, or not to 0 at the end of its support."""
    bulk: np.ndarray
    """Positions that spread over its failures."""

    @property
    def is_law(self) -> np.ndarray:
        return np.array([not fault for fault in self.faults])

    @property
    def sure_faults(self) -> list[str]:
        """Those that extreme values cannot give a sound law."""
        return [rise or end for rise, end in zip(self.rises, self.wrong_ends, strict=True)]


def survey(probes: Probes) -> Survey:
    start, end = probes.ends
    low = -_RESOLVED if (start > 0).any() else -np.inf
    grid = _GRID[(low < _GRID) & ((np.inf if np.isinf(end).all() else _RESOLVED) > _GRID)]
    ages = probes.ages(grid)
    survival, log_pdf = np.exp(probes.curve("log_sf", ages)), probes.curve("log_pdf", ages)
    least = np.fmin.reduce(survival, axis=1, keepdims=True, initial=1.0)
    levels = 1 - _SHARES * (1 - least)
    bulk = _positions_at(probes, grid, survival, levels)
    faults, rises, wrong_ends = _without_density(probes, bulk, levels, grid), [], []
    for row in range(probes.rows):
        late = slice(_first_sound(grid, survival[row], bulk[row, len(_SHARES) // 2]), None)
        rise = _not_falling(probes, row, ages[row, late], survival[row, late], log_pdf[row, late])
        wrong_end = "" if rise else _wrong_end(probes, row, survival[row])
        rises.append(rise)
        wrong_ends.append(wrong_end)
        if rise:
            faults[row] = f"{rise} It must be the log of a survival that falls from 1. {_SUPPORT}"
        elif not start[row, 0] < end[row, 0]:
            faults[row] = f"has a support that ends before it starts {probes.where(row)}."
        elif wrong_end or not least[row, 0] < 1 - _NOISE:
            faults[row] = wrong_end or (
                f".log_sf gives a survival that is still 1 {probes.where(row, ages[row, -1])}. "
                "For units that never fail, use mz.Cured()."
            )
    return Survey(faults, rises, wrong_ends, bulk)


def _without_density(
    probes: Probes, bulk: np.ndarray, levels: np.ndarray, grid: np.ndarray
) -> list[str]:
    """By row, where units fail that no density accounts for."""
    faults, central = [""] * probes.rows, central_ages(probes, bulk)
    log_pdf = probes.curve("log_pdf", central)
    for row, k in np.argwhere(~(log_pdf < np.inf)):
        faults[row] = (
            f".log_pdf is {log_pdf[row, k]} {probes.where(row, central[row, k])}, where units do "
            "fail. Correct it."
        )
    jumps = (np.abs(probes.survival(bulk) - levels) > 1e-3) & (grid[0] < bulk) & (bulk < grid[-2])
    for row, k in np.argwhere(jumps[:, _CENTRAL]):
        faults[row] = (
            f".log_sf gives a survival that jumps {probes.where(row, central[row, k])}, where it "
            "has no density. Make it continuous."
        )
    return faults


def _first_sound(grid: np.ndarray, survival: np.ndarray, median: float) -> int:
    """Far before the median, once survival has settled at 1, a formula may give mere rounding."""
    settled = np.convolve(np.abs(survival - 1) < 1e-3, np.ones(4))[: len(grid)] == 4
    early = np.flatnonzero(settled & (grid < median - 9))
    return int(early[-1]) if len(early) and median < grid[-2] else 0


def _positions_at(
    probes: Probes, grid: np.ndarray, survival: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """Where survival first falls to each level after its peak, by bisection."""
    peak = np.argmax(np.nan_to_num(survival) >= np.minimum(levels[:, :1], 1), axis=1)
    fallen = ~(survival[:, None] > levels[..., None]) & (np.arange(len(grid)) > peak[:, None, None])
    high = np.where(fallen.any(axis=-1), grid[np.argmax(fallen, axis=-1)], grid[-1])
    step = grid[1] - grid[0]
    for _ in range(16):
        step /= 2
        high = np.where(probes.survival(high - step) > levels, high, high - step)
    return high


def _not_falling(
    probes: Probes, row: int, ages: np.ndarray, survival: np.ndarray, log_pdf: np.ndarray
) -> str:
    """What is wrong at the first age where survival is above 1, rises or is lost."""
    so_far = np.fmin.accumulate(np.concatenate([[1.0, 1.0], survival]))
    # Once no unit is left, an overflow or a difference that rounds below 0 may give NaN.
    is_over = (so_far[:-2] < 1e-9) | np.logical_or.accumulate((log_pdf < -25) & (so_far[2:] < 0.1))
    has_levelled = np.abs(so_far[:-2] - np.concatenate([[2.0] * 8, so_far])[: len(ages)]) < 1e-12
    lost = np.isnan(survival) & ~is_over & ~(has_levelled & (so_far[2:] < 1 - _NOISE))
    wrong = lost | (survival > so_far[1:-1] + _NOISE)
    if not wrong.any():
        return ""
    k = int(np.argmax(wrong))
    if survival[k] > 1 + _NOISE:
        k = int(np.flatnonzero(survival > 1 + _NOISE)[-1]) if survival[-1] < 1 else k  # the latest
        what = f"a survival of {survival[k]:.6g}, above 1,"
    elif lost[k]:
        what = "NaN"
    else:
        what = f"a survival that rises, from {so_far[k + 1]:.6g} to {survival[k]:.6g},"
    return f".log_sf gives {what} {probes.where(row, ages[k])}."


def _wrong_end(probes: Probes, row: int, survival: np.ndarray) -> str:
    """It may near its limit slowly, but must not level off short of it."""
    start, end = (float(x[row, 0]) for x in probes.ends)
    known = survival[~np.isnan(survival)]
    if not len(known) or not start < end:
        return ""
    first, last, inner = known[0], known[-1], len(known) // 4
    if known.max() < 1 - 1e-4 and not 1 - first < 0.9 * (1 - known[inner]):
        return (
            f".log_sf gives a survival of {first:.6g}, not 1, at the start of its support, "
            f"{probes.where(row, start)}. Correct the formula or the support. A law that gives "
            "earlier ages a chance must be divided by its survival at that age."
        )
    if end < np.inf and known.min() > 1e-4 and not last < 0.9 * known[-inner // 2]:
        return (
            f".log_sf gives a survival of {last:.6g}, not 0, at the end of its support, "
            f"{probes.where(row, end)}. Correct the formula or the support."
        )
    return ""


def check_density(probes: Probes, bulk: np.ndarray) -> None:
    """In the bulk and around it, wherever differences over two steps agree on survival's slope."""
    start, end = probes.ends
    around = bulk[:, [len(_SHARES) // 2]] + np.arange(-6, 6, 0.25) + 0.1
    positions = np.hstack([bulk, around])
    step = 1e-3 * np.clip(np.diff(bulk[:, _QUARTILES]), 1e-4, 1.0)

    def slope(h: np.ndarray) -> np.ndarray:
        return (probes.survival(positions - h) - probes.survival(positions + h)) / (2 * h)

    ages, fall = probes.ages(positions), slope(step)
    stretch = (ages - start) * np.where(np.isinf(end), 1.0, (end - ages) / (end - start))
    density = np.exp(probes.curve("log_pdf", ages))
    is_clear = np.abs(slope(2.7 * step) - fall) <= _TOLERANCE / 5 * fall
    is_clear &= (stretch > 1e-7 * ages) & (density < np.inf)
    allowed = _TOLERANCE * fall + np.where(fall > 0, _NOISE, 1e-2)
    excess = np.where(is_clear, np.abs(density * stretch - fall) / allowed, 0.0)
    if (excess > 1).any():
        row = int(np.argmax((excess > 1).any(axis=1)))
        in_bulk = excess[row, : len(_SHARES)]
        k = int(np.argmax(in_bulk if in_bulk.max() > 1 else excess[row]))
        raise refusal(
            probes.cls,
            f".log_pdf disagrees with log_sf {probes.where(row, ages[row, k])}: it gives a density "
            f"of {density[row, k]:.6g}, but survival falls at the rate "
            f"{fall[row, k] / stretch[row, k]:.6g}. The density must be minus the derivative of "
            "survival, so correct one of them." + f" {_SUPPORT}" * bool(fall[row, k] == 0),
        )


def central_ages(probes: Probes, bulk: np.ndarray) -> np.ndarray:
    """Where every formula should be at its most accurate."""
    return probes.ages(bulk[:, _CENTRAL])
