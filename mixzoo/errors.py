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
from typing import Any, ClassVar

from mixzoo.codes import LEVELS, ErrorCode
from mixzoo.doubts import Doubt, Message, Part
from mixzoo.threads import alone


class MixzooError(ValueError):
    """A refusal with a ``code``, and a ``message`` that knows its remedies."""

    def __init__(self, *parts: Part, code: ErrorCode = "general") -> None:
        self.message = Message(*(x if isinstance(x, Part) else str(x) for x in parts))
        self.code, self.remedy, self.remedies = code, self.message.remedy, self.message.remedies
        super().__init__(self.message)


class DataError(MixzooError):
    """The data cannot be used as given. The message names the row or column and the remedy.

    Parameters
    ----------
    parts
        The message.
    code
        Its kind, from docs/warnings.md. ``remedy`` and ``remedies`` are as for a ``Doubt``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> try:
    ...     mz.LifeData([3, -1])
    ... except mz.DataError as error:
    ...     print(error.code)
    bad_value
    """


class ModelError(MixzooError):
    """The model, a prior or an option cannot be used. The message names it and the remedy.

    Parameters
    ----------
    parts
        The message.
    code
        Its kind, from docs/warnings.md. ``remedy`` and ``remedies`` are as for a ``Doubt``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> try:
    ...     mz.fit(mz.Weibull(), mz.LifeData([3, 4, 6]), "mle").estimate()
    ... except mz.ModelError as error:
    ...     print(error.code, error.remedy)
    needs_posterior {'method': 'nuts'}
    """


class UsageError(MixzooError):
    """A mistake in a command's arguments."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(*parts, code="bad_argument")


class NotAvailable(ModelError, AttributeError):
    """The fit's method does not give this attribute; ``hasattr`` is false for it."""


class FitWarning(UserWarning):
    """A number is missing or should not be trusted. The message says why.

    It has the ``code``, ``level``, ``remedy`` and ``remedies`` of its ``doubt``.

    Parameters
    ----------
    parts
        The doubt.

    Examples
    --------
    >>> import mixzoo as mz, warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     table = mz.fit(mz.Weibull(), mz.LifeData([3, 4, 6, 9]), "mle").survival(5)
    >>> [each.message.code for each in caught]
    ['few_failures']
    """

    _kinds: ClassVar[dict[str, type["FitWarning"]]] = {}

    def __init__(self, *parts: object) -> None:
        super().__init__(*parts)
        self.doubt = parts[0] if parts and isinstance(parts[0], Doubt) else Doubt(str(self))
        self.code, self.level = self.doubt.code, self.doubt.level
        self.remedy, self.remedies = self.doubt.remedy, self.doubt.remedies

    @staticmethod
    def of(code: str) -> type["FitWarning"]:
        """The category of the warnings with one code, for a filter.

        Parameters
        ----------
        code
            One of those in docs/warnings.md.

        Examples
        --------
        >>> import mixzoo as mz, warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("ignore", mz.FitWarning.of("few_failures"))
        ...     table = mz.fit(mz.Weibull(), mz.LifeData([3, 4, 6, 9]), "mle").survival(5)
        """
        if code not in LEVELS:
            raise ModelError(unknown("code of a doubt", code, LEVELS), code="unknown_name")
        # A code has no class until one is asked for, so a program that never does so still sees
        # FitWarning itself as every warning's category.
        return FitWarning._kinds.setdefault(code, type("FitWarning", (FitWarning,), {}))

    def __reduce__(self) -> tuple[Any, ...]:
        return FitWarning, self.args


_UNSAID = contextvars.ContextVar[list[Doubt] | None]("doubts_unsaid", default=None)


@contextlib.contextmanager
def doubts_unsaid() -> Iterator[list[Doubt]]:
    """For code that shows or counts an answer's doubts in its own way. It gathers them in a list.

    Unlike a warnings filter, it touches no other thread.
    """
    unsaid: list[Doubt] = []
    token = _UNSAID.set(unsaid)
    try:
        yield unsaid
    finally:
        _UNSAID.reset(token)


def warn(*doubts: Doubt) -> None:
    """Issue a FitWarning for each, which points at the first caller outside mixzoo."""
    if (unsaid := _UNSAID.get()) is not None:
        unsaid.extend(doubts)
        return
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    with alone():
        for doubt in doubts:
            warnings.warn(FitWarning._kinds.get(doubt.code, FitWarning)(doubt), stacklevel=depth)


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
            raise ModelError(
                f"{name} is over the limit of {most:,}. Give a smaller number.", code="too_large"
            )
        if number >= least:
            return number
    raise ModelError(
        f"{name} must be a whole number of at least {least}, not {value!r}.", code="bad_argument"
    )


def tail_areas(level: object) -> tuple[float, float]:
    """Return the two probabilities that bound an equal-tailed interval."""
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise ModelError(
            f"level must lie between 0 and 1, such as 0.95, not {level!r}.", code="bad_argument"
        )
    return (1 - float(level)) / 2, (1 + float(level)) / 2
