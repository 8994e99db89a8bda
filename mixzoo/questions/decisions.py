"""Questions about what to do."""

from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from mixzoo.errors import UsageError, unknown, whole_number
from mixzoo.questions.question import Answer, Arguments, Question, named_numbers

if TYPE_CHECKING:
    import pandas as pd

    from mixzoo.results.result import Result

_LEAST_COUNTS = {"units": 1, "failures": 0}
_ABOVE_ZERO = ("mission", "planned", "unplanned")
_OPTIONAL = ("failures",)


def _checked(name: str, value: float) -> float:
    from mixzoo.arguments import not_negative, positive

    if name in _LEAST_COUNTS:
        return whole_number(name, value, _LEAST_COUNTS[name])
    return (positive if name in _ABOVE_ZERO else not_negative)(name, value)


def _arguments(flag: str, text: str, names: list[str]) -> Arguments:
    example = ",".join(f"{name}=NUMBER" for name in names)
    found = {name.replace("-", "_"): x for name, x in named_numbers(flag, text, example)}
    if stray := found.keys() - set(names):
        raise UsageError(unknown(f"argument of {flag}", min(stray), names))
    if missing := [name for name in names if name not in (*found, *_OPTIONAL)]:
        raise UsageError(f"{flag} lacks {', '.join(missing)}. Write it as {flag} {example}.")
    return {name: _checked(name, x) for name, x in found.items()}


def _decision(
    method: str,
    title: str,
    metavar: str,
    text: str,
    answer: Callable[["Result", Arguments], Answer],
    plot: Callable[["Result"], Callable[..., object]] | None = None,
) -> Question:
    """Its flag takes the method's arguments as NAME=NUMBER, as the ``metavar`` shows them."""
    flag = "--" + method.replace("_", "-")
    names = [part.partition("=")[0] for part in metavar.split(",")]

    def arguments(options: Namespace) -> Arguments | None:
        given = getattr(options, method)
        return None if given is None else _arguments(flag, given, names)

    flags = {flag: {"metavar": metavar, "help": text}}
    return Question(method, flags, arguments, answer, True, method, title, plot)


def _advice(decision: "pd.Series") -> Answer:
    saving = {name: x for name, x in decision.attrs.items() if name.startswith("saving")}
    table = decision.to_frame().T.reset_index(drop=True).assign(**saving)
    return Answer(decision.attrs["advice"], table, decision.attrs["advice"])


def _pass_chance(result: "Result", arguments: Arguments) -> Answer:
    import pandas as pd

    from mixzoo.data.durations import as_ages
    from mixzoo.phrases import unit_suffix

    chance = result.pass_chance(**arguments)
    test = {name: arguments.get(name, 0) for name in ("units", "duration", "failures")}
    test["duration"] = as_ages("duration", test["duration"], result.data.unit)
    sentence = (
        f"The chance is {chance:.3g} that at most {test['failures']} of {test['units']:,} new "
        f"units fail in a test of {test['duration']:,.6g}{unit_suffix(result.data.unit)}."
    )
    return Answer("Chance of passing the test", pd.DataFrame([test | {"chance": chance}]), sentence)


BURN_IN = _decision(
    "burn_in",
    "Burn-in",
    "cost_per_time=C,cost_in_house=C,cost_in_field=C,mission=T",
    "the length of burn-in that costs least",
    lambda result, arguments: _advice(result.burn_in(**arguments)),
    lambda result: result.plot_burn_in,
)
REPLACEMENT_AGE = _decision(
    "replacement_age",
    "Replacement",
    "planned=C,unplanned=C",
    "the age of replacement that costs least",
    lambda result, arguments: _advice(result.replacement_age(**arguments)),
    lambda result: result.plot_replacement,
)
PASS_CHANCE = _decision(
    "pass_chance",
    "Passing a test",
    "units=N,duration=T[,failures=R]",
    "the chance that new units pass this test",
    _pass_chance,
)
