"""Numbers with their limits, as a sentence has them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_AT_AN_END = 1e-8


def rounded(x: float) -> str:
    if not np.isfinite(x):
        return "never" if x > 0 else "unknown"
    x = float(f"{x:.3g}")
    return f"{x:,.0f}" if 100 <= x < 1e12 else f"{x:.3g}"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    *most, last = words
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def so_many(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def unit_suffix(unit: str | None) -> str:
    return f" {unit}" if unit else ""


def with_limits(row: Any, unit: str = "") -> str:
    estimate, lower, upper = map(rounded, row)
    return f"{estimate}{unit} ({lower} to {upper})"


def _as_percent(x: float) -> str:
    """With more digits towards either end, so that 99.97% is not rounded to 100%."""
    if not np.isfinite(x):
        return "unknown"
    if (from_end := min(x, 1 - x)) < _AT_AN_END:
        return "under 0.000001%" if x < 0.5 else "over 99.999999%"
    return f"{100 * x:.{max(int(-np.log10(from_end)), 1)}f}%"


def percent(row: Any) -> str:
    middle, lower, upper = map(_as_percent, row)
    is_at_an_end = np.max(row) < _AT_AN_END or 1 - np.min(row) < _AT_AN_END
    return middle if is_at_an_end else f"{middle} ({lower} to {upper})"
