"""The options that make a column say who failed. The first is never a mere guess."""

import re

import numpy as np

from mixzoo.data.reading import status_words as words
from mixzoo.data.reading.asking import Question
from mixzoo.data.reading.codes import FAILED, INTERVAL, LEFT, SURVIVOR
from mixzoo.data.reading.hints import fate_of, speaks_of_censoring
from mixzoo.data.reading.inspected import as_inspections
from mixzoo.data.reading.numbers import MISSING, if_numbers
from mixzoo.data.reading.table import Table
from mixzoo.doubts import Mention, Message, Part, Remedy

_R = {0: SURVIVOR, 1: FAILED, 2: LEFT, 3: INTERVAL}
_BRMS = {-1: LEFT, 0: FAILED, 1: SURVIVOR, 2: INTERVAL}
_CAUSES = {0: SURVIVOR, 1: "wear", 2: "shock"}
_MOST_CODES = 50
_TIES = 3


def advice(table: Table, roles: dict[str, int], k: int) -> Message:
    name, column = table.names[k], table.columns[k]
    values = words.values_in(column if words.few_values(column, _MOST_CODES) else column[:1000])
    if words.is_yes_or_no(values):
        return _which_way(name, values, one_means_failed(table, roles, k))
    if inspections := as_inspections(table, roles, k):
        return Message(
            "If so many had failed of those inspected once at that age, give ",
            inspections,
            ". If the column holds codes, give ",
            Remedy(event=name, codes=None),
            ".",
        )
    ordered = sorted(values, key=lambda value: (len(value), value))
    listed = ", ".join(value[:30] for value in ordered[:8])
    parts = _two_codes(name, ordered, listed) if len(values) < 3 else _codes(name, ordered, listed)
    if all(value.isdigit() for value in values):
        parts += [" If it counts units, give ", Remedy(count=name), "."]
    return Message(*parts)


def _naming_failures(name: str, values: list[str]) -> Remedy:
    question = Question(event=name, failure_code=None).supposing(failure_code=values[-1:])
    return question.written(f"event={name!r}")


def _which_way(name: str, values: set[str], one_is_failed: bool | None) -> Message:
    ways = [
        Message(Remedy(event=name), " if 1 means failed"),
        Message(Remedy(censored=name), " if 1 means still working"),
    ]
    first, second = ways if one_is_failed in (True, None) else ways[::-1]
    opening = Message("A 1 means failed in some tools and censored in others")
    if one_is_failed is None:
        naming = _naming_failures(name, sorted(values)).written("failure_code=")
        opening = Message(opening, ", and nothing here shows which. Say it with ", naming)
    return Message(
        opening, ". Or give " if one_is_failed is None else ". Give ", first, ", or ", second, "."
    )


def _two_codes(name: str, values: list[str], listed: str) -> list[Part]:
    parts: list[Part] = [
        "Give ",
        _naming_failures(name, values),
        ", and with ",
        Mention(failure_code=None),
        f" say which of its values ({listed}) mean failed.",
    ]
    if {"-1", "l"} & set(values):
        parts += [" For a unit that had failed by some time, write 'left censored' in its cell."]
    return parts


def _codes(name: str, values: list[str], listed: str) -> list[Part]:
    stand_in = dict.fromkeys(values, FAILED) | {values[0]: SURVIVOR}
    return [
        f"Say what each of its values ({listed}) means, with ",
        Question(event=name, codes=None).supposing(codes=stand_in),
        ". A meaning is survivor, failed, left (it had failed by then), interval, or the name of "
        "a cause. R's Surv with intervals would be ",
        Mention(codes=_R),
        "; brms's cens, ",
        Mention(codes=_BRMS),
        "; and competing causes, ",
        Mention(codes=_CAUSES),
        ".",
    ]


def one_means_failed(table: Table, roles: dict[str, int], k: int) -> bool | None:
    """Of a column of yes and no: by the labels, by its name or by the longest times."""
    name = table.names[k]
    cells, tokens = words.tokens_of(table.columns[k])
    is_one = np.array([*(token in words.YES for token in tokens), False])[cells]
    if is_one.any() and not is_one.all():
        for working in _seem_to_be_working(table, roles):
            if (working == is_one).all() or (working != is_one).all():
                return bool(working[0] != is_one[0])
    if speaks_of_censoring(name):
        return None
    if fate := fate_of(name):
        return fate == "failed"
    return True if re.search("(?i)stat(?:us|\\b)|delta", name) else None


def _seem_to_be_working(table: Table, roles: dict[str, int]) -> list[np.ndarray]:
    """The rows with no cause of failure, and those that tie at the longest time."""
    found = []
    if "component" in roles:
        cells, tokens = words.tokens_of(table.columns[roles["component"]])
        found.append(
            np.array([*(x in MISSING or words.says_working(x) for x in tokens), True])[cells]
        )
    if "time" in roles and (time := if_numbers(table, roles["time"])) is not None:
        longest = time == np.nanmax(time)
        found += [longest] * bool(longest.sum() >= _TIES)
    return found
