"""Numbers with their limits, as a sentence has them."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def rounded(x: float) -> str:
    if not np.isfinite(x):
        return "never" if x > 0 else "unknown"
    x = float(f"{x:.3g}")
    return f"{x:,.0f}" if 100 <= x < 1e12 else f"{x:.3g}"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    *most, last = words
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def so_many(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def unit_suffix(unit: str | None) -> str:
    return f" {unit}" if unit else ""


def with_limits(row: Any, unit: str = "") -> str:
    estimate, lower, upper = map(rounded, row)
    return f"{estimate}{unit} ({lower} to {upper})"


def percent(row: Any) -> str:
    # 99.97% must not be rounded to 100%.
    digits = int(np.clip(1 - np.log10(max(min(row[0], 1 - row[0]), 1e-9)), 2, 8)) - 1
    middle, lower, upper = (f"{100 * x:.{digits}f}%" if np.isfinite(x) else "unknown" for x in row)
    return f"{middle} ({lower} to {upper})"
