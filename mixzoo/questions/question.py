"""What a question is."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from mixzoo.doubts import Doubt
from mixzoo.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from mixzoo.results.result import Result

Arguments = Mapping[str, Any]
Flag = Mapping[str, Any]
"""As argparse's ``add_argument`` takes it."""
Place = Literal["opening", "fleet", "details"]
"""On a page: at its head, beside the forecast, or beside the estimates."""


class Answer(NamedTuple):
    heading: str
    table: "pd.DataFrame"
    sentence: str = ""
    """All of it in words, which a page shows in place of the table."""
    most: int | None = None
    """So many of its rows are shown to a person."""

    @property
    def notes(self) -> list[Doubt]:
        return self.table.attrs.get("notes", [])


class Question(NamedTuple):
    key: str
    """In ``--json``."""
    flags: Mapping[str, Flag]
    arguments: Callable[[Namespace], Arguments | None]
    """From a command's options, which it checks. None if it was not asked."""
    answer: Callable[["Result", Arguments], Answer]
    of_new_units: bool = False
    """It also takes ``given`` and ``without``."""
    method: str | None = None
    """The result's method, if a report takes the question, which it does under that name."""
    title: str = ""
    """Of its own section in a report."""
    plot: Callable[["Result"], Callable[..., object]] | None = None
    """It takes the same arguments."""
    is_judged: bool = True
    """False for a check, which is no answer about the units."""
    own_keys: tuple[str, ...] = ()
    """Arguments that it takes beside the method's. It then works out any that are missing."""
    place: Place | None = "opening"


def number_list(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def numbers(metavar: str, text: str) -> Flag:
    """A flag that takes several numbers, and may be repeated."""
    return {
        "type": number_list,
        "action": "extend",
        "default": [],
        "metavar": metavar,
        "help": text,
    }


def named_numbers(flag: str, text: str, example: str) -> list[tuple[str, float]]:
    """From NAME=NUMBER,..."""
    try:
        pairs = [part.split("=") for part in text.split(",")]
        return [(name.strip(), float(value)) for name, value in pairs]
    except ValueError:
        raise UsageError(f"Cannot read {flag} {text}. Write it as {flag} {example}.") from None


def with_limits(arguments: Arguments) -> str:
    return f"with {100 * arguments.get('level', 0.95):g}% limits"
