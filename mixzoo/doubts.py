"""Messages as data: words for a person, with a code and remedies for a program.

A message is put together from parts. Most are text. The others name options, which Python and the
command line each write in their own way:

>>> doubt = Doubt("There are few failures. Use ", Remedy(method="nuts"), ".", code="few_failures")
>>> print(doubt)
There are few failures. Use method="nuts".
>>> doubt.code, doubt.level, doubt.remedy
('few_failures', 'caution', {'method': 'nuts'})
"""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Self

from mixzoo.codes import GENERAL, LEVELS, Level

OF_OUR_WORDS = ("method", "proposal", "interval", "returns", "rounded", "rows", "accept", "by")
"""Their values stand in double quotes, as in the manual. The user's text is shown by repr."""


class Mention(dict[str, Any]):
    """Options that a message names, with their values. None stands for one left to the user."""

    python: str | None = None

    def written(self, python: str) -> Self:
        """For options that Python does not take as keywords, such as ``data.unlabelled()``."""
        self.python = python
        return self

    def in_python(self) -> str:
        return self.python or " and ".join(_keyword(name, x) for name, x in self.items())


class Remedy(Mention):
    """Options that, given together, may settle the matter."""


def _keyword(name: str, value: object) -> str:
    if value is None:
        return f"{name}="
    return f'{name}="{value}"' if name in OF_OUR_WORDS else f"{name}={value!r}"


Part = str | Mention


class Message(str):
    """Text as Python words it, which remembers the options that it names.

    An f-string or ``+`` forgets them, so make one message a part of another.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        flat = tuple(x for part in parts for x in getattr(part, "parts", (part,)) if x != "")
        self = super().__new__(cls, _joined(flat, Mention.in_python))
        self.parts = flat
        return self

    @property
    def remedies(self) -> list[Remedy]:
        """Each is a dict from option to value, in the order that the text offers them."""
        return [copy.deepcopy(part) for part in self.parts if isinstance(part, Remedy)]

    @property
    def remedy(self) -> Remedy | None:
        """The first of the ``remedies``, if there are any."""
        return next(iter(self.remedies), None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.parts, self.__dict__

    def __deepcopy__(self, _: object) -> Self:
        return self  # pandas copies a table's attrs at every step


class Doubt(Message):
    """A reason to distrust a number, or a remark on it. It is a ``str``, with more to it.

    Parameters
    ----------
    parts
        What was found, in words.
    code
        Its kind, which stays the same when the words change. docs/warnings.md lists them.
    level
        The best verdict that it leaves: "untrusted", "caution", or "trusted" for a mere remark.
        Default: the code's usual one.
    advice
        Words that follow, but are no part of the ``finding``.

    Attributes
    ----------
    remedy, remedies
        The first of the options that it advises, or None; and all of them. Each is a dict from
        option to value, in which None stands for a value that is left to you.

    Examples
    --------
    >>> import mixzoo as mz
    >>> fit = mz.fit(mz.Weibull(), mz.LifeData([3, 4, 6, 9]), "mle")
    >>> doubt = fit.verdict().reasons[0]
    >>> doubt.code, doubt.level, doubt.remedy
    ('few_failures', 'caution', {'method': 'nuts'})
    """

    code: str
    level: Level
    finding: Message

    def __new__(
        cls, *parts: Part, code: str = GENERAL, level: Level | None = None, advice: Part = ""
    ) -> Self:
        self = super().__new__(cls, *parts, " " if advice else "", advice)
        self.code, self.level, self.finding = code, level or LEVELS[code], Message(*parts)
        return self


def led_by(opening: str, doubt: Doubt) -> Doubt:
    """The same doubt, after these words."""
    return Doubt(opening, doubt, code=doubt.code, level=doubt.level)


def _joined(parts: Iterable[Part], wording: Callable[[Mention], str]) -> str:
    return "".join(part if isinstance(part, str) else wording(part) for part in parts)


def worded(text: str, wording: Callable[[Mention], str]) -> str:
    """Any text, with the options that it names written in this way."""
    return _joined(getattr(text, "parts", (text,)), wording)


def joined(separator: str, parts: Iterable[Part]) -> Message:
    """``separator.join(parts)`` that forgets no option."""
    return Message(*[x for part in parts for x in (separator, part)][1:])


def distinct(doubts: Iterable[Doubt]) -> list[Doubt]:
    """Each once, in order."""
    return list(dict.fromkeys(doubts))


def as_record(doubt: Doubt) -> dict[str, Any]:
    """As plain values, for JSON."""
    parts = [
        part
        if isinstance(part, str)
        else {"options": dict(part), "remedy": isinstance(part, Remedy), "python": part.python}
        for part in doubt.parts
    ]
    return {"code": doubt.code, "level": doubt.level, "parts": parts}


def from_record(record: dict[str, Any]) -> Doubt:
    parts = (
        part
        if isinstance(part, str)
        else (Remedy if part["remedy"] else Mention)(part["options"]).written(part["python"])
        for part in record["parts"]
    )
    return Doubt(*parts, code=record["code"], level=record["level"])
