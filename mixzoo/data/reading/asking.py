"""Ask for all that a table leaves open at once, and not for one thing at each try."""

from collections.abc import Callable
from typing import Any

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.request import Request
from mixzoo.doubts import Message, Remedy
from mixzoo.errors import DataError

_MOST_QUESTIONS = 6


class Question(Remedy):
    """A remedy that leaves a value to the user, with a stand-in by which the reading can go on."""

    stand_in: dict[str, Any]

    def supposing(self, **options: Any) -> "Question":
        self.stand_in = options
        return self


def _options_of(error: DataError) -> dict[str, Any] | None:
    if error.remedy is None or error.code == "bad_argument":
        return None
    options = error.remedy | getattr(error.remedy, "stand_in", {})
    return None if any(value is None for value in options.values()) else options


def all_at_once(interpret: Callable[[Request], LifeData], request: Request) -> LifeData:
    """Where the reading stops to ask, it reads on as if the first remedy had been followed."""
    try:
        return interpret(request)
    except DataError as error:
        if not (later := _later_questions(interpret, request, error)):
            raise
        parts = [part for text in later for part in ("\nAlso: ", text)]
        raise DataError(error.message, *parts, code=error.code) from None


def _later_questions(
    interpret: Callable[[Request], LifeData], request: Request, first: DataError
) -> list[Message]:
    errors = [first]
    while len(errors) < _MOST_QUESTIONS and (options := _options_of(errors[-1])):
        try:
            request = request.following(options)
            doubts = [each.text for each in interpret(request)._doubts]
        except DataError as error:
            # A fault in a cell may be only the stand-in's doing.
            is_new = error.remedy not in [None, *(each.remedy for each in errors)]
            if not is_new or error.code == "bad_argument":
                break
            errors.append(error)
        else:
            return [x.message for x in errors[1:]] + [x for x in doubts if x.code == "repeated_id"]
    return [each.message for each in errors[1:]]
