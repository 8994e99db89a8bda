"""The errors and the warning that mixzoo raises, and the wording they share."""

import contextlib
import contextvars
import difflib
import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import FrameType

from mixzoo.threads import alone


class DataError(ValueError):
    """The data cannot be used as given. The message names the row or column and the remedy."""


class ModelError(ValueError):
    """The model, a prior or an option cannot be used. The message names it and the remedy."""


class NotAvailable(ModelError, AttributeError):
    """The fit's method does not give this attribute; ``hasattr`` is false for it."""


class FitWarning(UserWarning):
    """A number is missing or should not be trusted. The message says why."""


_UNSAID = contextvars.ContextVar[list[str] | None]("doubts_unsaid", default=None)


@contextlib.contextmanager
def doubts_unsaid() -> Iterator[list[str]]:
    """For code that shows or counts an answer's doubts in its own way. It gathers them in a list.

    Unlike a warnings filter, it touches no other thread.
    """
    unsaid: list[str] = []
    token = _UNSAID.set(unsaid)
    try:
        yield unsaid
    finally:
        _UNSAID.reset(token)


def doubt(message: str) -> None:
    """Issue a FitWarning that points at the first caller outside mixzoo."""
    if (unsaid := _UNSAID.get()) is not None:
        unsaid.append(message)
        return
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    with alone():
        warnings.warn(message, FitWarning, stacklevel=level)


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Word a misspelt name: the nearest right one, then all of them."""
    choices = list(choices)
    near = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    listing = f"Choose from: {', '.join(choices)}." if choices else "There are none."
    return f"Unknown {what} {name!r}.{hint} {listing}"


def row_name(index: int) -> str:
    """Name a row both as people count and as Python does."""
    return f"row {index + 1} (index {index})"


def whole_number(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """Return an option as an int, or refuse it."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and (isinstance(value, int) or float(value).is_integer()):  # type: ignore[arg-type]
        number: int = int(value)  # type: ignore[call-overload]
        if most is not None and number > most:
            raise ModelError(f"{name} is over the limit of {most:,}. Give a smaller number.")
        if number >= least:
            return number
    raise ModelError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def tail_areas(level: object) -> tuple[float, float]:
    """Return the two probabilities that bound an equal-tailed interval."""
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise ModelError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return (1 - float(level)) / 2, (1 + float(level)) / 2
