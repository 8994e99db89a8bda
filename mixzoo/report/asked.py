"""The questions that ``report`` is given as keywords."""

import inspect
from collections.abc import Mapping

from mixzoo.errors import ModelError, unknown
from mixzoo.questions.catalogue import QUESTIONS
from mixzoo.questions.question import Arguments, Question
from mixzoo.results.result import Result

Asked = Mapping[str, Arguments | None]
"""From the name of a result's method to its arguments."""

_BY_METHOD = {question.method: question for question in QUESTIONS if question.method}


def _check(asked: Asked) -> None:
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


def _with_given(question: Question, arguments: Arguments, given: object) -> Arguments:
    """The report's conditions serve each question about new units that has none of its own."""
    is_of_new = question.of_new_units or arguments.get("shipments") is not None
    needs_it = is_of_new and arguments.get("given") is None and not arguments.get("average")
    return (
        {**arguments, "given": given} if arguments and needs_it and given is not None else arguments
    )


def questions_in(asked: Asked, given: object) -> list[tuple[Question, Arguments]]:
    _check(asked)
    return [
        (question, _with_given(question, arguments, given))
        for name, question in _BY_METHOD.items()
        if (arguments := asked.get(name)) is not None
    ]
