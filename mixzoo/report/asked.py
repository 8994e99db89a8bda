"""The report's sections for the questions that were put to it."""

import functools
import inspect
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from mixzoo.errors import ModelError, unknown
from mixzoo.questions.catalogue import QUESTIONS
from mixzoo.questions.question import Answer, Arguments, Question
from mixzoo.report.figures import Picture, picture
from mixzoo.report.marks import Mark, Marker
from mixzoo.results.display import formatted, number
from mixzoo.results.result import Result

Asked = Mapping[str, Arguments | None]
"""From the name of a result's method to its arguments."""

_BY_METHOD = {question.method: question for question in QUESTIONS if question.method}


class Section(NamedTuple):
    title: str
    text: str
    table: pd.DataFrame | None
    mark: Mark
    picture: Picture | None


def check(asked: Asked) -> None:
    for name, arguments in asked.items():
        if name not in _BY_METHOD:
            raise ModelError(
                unknown("question for the report", name, _BY_METHOD), code="unknown_name"
            )
        if not isinstance(arguments, Mapping | None):
            text = f"Give {name} as a mapping of the arguments of {name}()."
            raise ModelError(text, code="bad_argument")
        if arguments:
            _check_keys(name, arguments)


def _check_keys(name: str, arguments: Arguments) -> None:
    _, *parameters = inspect.signature(getattr(Result, name)).parameters.values()
    known = [each.name for each in parameters] + list(_BY_METHOD[name].own_keys)
    for key in arguments.keys() - set(known):
        raise ModelError(unknown(f"argument of {name}", key, known), code="unknown_name")
    needed = (x.name for x in parameters if x.default is x.empty and x.name not in arguments)
    if not _BY_METHOD[name].own_keys and (missing := next(needed, None)):
        raise ModelError(f"The report's {name} needs {missing!r} too.", code="bad_argument")


def with_given(asked: Asked, given: object) -> Asked:
    """The report's conditions serve each question about new units that has none of its own."""

    def needs_it(name: str, arguments: Arguments) -> bool:
        is_of_new = _BY_METHOD[name].of_new_units or arguments.get("shipments") is not None
        return is_of_new and arguments.get("given") is None and not arguments.get("average")

    return {
        name: {**x, "given": given} if given is not None and x and needs_it(name, x) else x
        for name, x in asked.items()
    }


def _plain(value: object) -> str:
    return f"{value:,.6g}" if isinstance(value, int | float) else str(value)


def _picture(result: Result, question: Question, arguments: Arguments) -> Picture | None:
    if question.plot is None:
        return None
    stated = {name: x for name, x in arguments.items() if x is not None and name != "given"}
    caption = ", ".join(f"{name.replace('_', ' ')} {_plain(x)}" for name, x in stated.items())
    plot = functools.partial(question.plot(result), **arguments)
    return picture(plot, "Expected cost", f"With {caption}.")


def _heading(key: object) -> str:
    return number(key) if isinstance(key, float) else str(key).removesuffix(" 00:00:00")


def as_text(answer: Answer) -> pd.DataFrame:
    """With one column of headings for the rows."""
    table = answer.table[: answer.most]
    table = table.assign(
        **{x: table[x].map({True: "yes", False: ""}) for x in table.select_dtypes(bool)}
    )
    keys = table.index.to_frame().astype(object).map(_heading)
    index = pd.Index(map(", ".join, keys.to_numpy()), name=", ".join(table.index.names))
    return formatted(table).set_axis(index)


def section(result: Result, question: Question, arguments: Arguments, marker: Marker) -> Section:
    answer, mark = marker.marked(lambda: question.answer(result, arguments))
    return Section(
        question.title or "",
        answer.sentence or f"{answer.heading}.",
        None if answer.sentence else as_text(answer),
        (mark if question.is_judged else Mark()).with_notes(answer.notes),
        _picture(result, question, arguments),
    )


def sections(result: Result, asked: Asked, marker: Marker) -> list[Section]:
    return [
        section(result, question, arguments, marker)
        for name, question in _BY_METHOD.items()
        if question.title
        and (arguments := asked.get(name)) is not None
        and (arguments or not question.is_judged)
    ]
