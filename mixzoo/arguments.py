"""A user's numbers and seeds, checked."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from mixzoo.errors import ModelError, whole_number

Seed = int | np.integer | np.random.Generator | np.random.SeedSequence | None


def holds_times(values: Any) -> bool:
    """NumPy would take dates and durations for their nanoseconds."""
    array = np.asarray(values)
    cells = array.ravel() if array.dtype == object else ()
    return array.dtype.kind in "mM" or any(
        isinstance(x, np.datetime64 | np.timedelta64) for x in cells
    )


def arguments(name: str, values: Any, low: float, high: float) -> np.ndarray:
    """A curve's finite arguments as a flat array, refused if any is out of range."""
    try:
        if holds_times(values):
            raise TypeError
        array = np.ravel(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise ModelError(
            f"{name} must be a number or a list of numbers, not {values!r}.", code="bad_argument"
        ) from None
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        limits = f"between {low:g} and {high:g}" if high < np.inf else f"of at least {low:g}"
        wanted = f"number {limits}" if low > -np.inf else "number"
        raise ModelError(
            f"{name} must be a finite {wanted}, not {array[bad][0]:g}.", code="bad_argument"
        )
    return array


def _one_number(name: str, value: Any, wanted: str, fits: Callable[[float], bool]) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    if not is_number or not fits(float(value)):
        raise ModelError(f"{name} must be {wanted}, not {value!r}.", code="bad_argument")
    return float(value)


def positive(name: str, value: Any) -> float:
    return _one_number(name, value, "a finite number above 0", lambda x: 0 < x < np.inf)


def not_negative(name: str, value: Any) -> float:
    return _one_number(name, value, "a finite number of at least 0", lambda x: 0 <= x < np.inf)


def proportion(name: str, value: Any) -> float:
    return _one_number(name, value, "between 0 and 1, such as 0.9", lambda x: 0 < x < 1)


def finite_ages(name: str, values: Any) -> np.ndarray:
    return arguments(name, values, 0, np.inf)


def ages(name: str, values: Any) -> np.ndarray:
    """Ages as a flat array. Unlike other arguments, they may be infinite."""
    endless = np.ravel(np.asarray(values, dtype=object)) == np.inf
    finite = np.where(endless, 0.0, np.ravel(values)) if endless.any() else values
    return np.where(endless, np.inf, arguments(name, finite, 0, np.inf))


def real_numbers(name: str, values: Any) -> np.ndarray:
    """Any numbers but NaN, as a flat array."""
    endless = np.isin(np.ravel(np.asarray(values, dtype=object)), (np.inf, -np.inf))
    finite = np.where(endless, 0.0, np.ravel(values)) if endless.any() else values
    checked = arguments(name, finite, -np.inf, np.inf)
    return np.where(endless, np.ravel(values), checked) if endless.any() else checked


def shaped_like(values: Any, result: np.ndarray) -> Any:
    """A float for a single argument, else an array of the arguments' shape."""
    return result.reshape(np.shape(values)) if np.ndim(values) else float(result.item())


def generator(seed: Seed) -> np.random.Generator:
    """The random generator for a user's seed."""
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed, least=0))
