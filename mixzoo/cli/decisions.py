"""The flags for warranty forecasts and decisions, and mixzoo plan."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import pandas as pd

import mixzoo as mz
from mixzoo.answers.claims import shipped
from mixzoo.arguments import not_negative, positive
from mixzoo.cli.output import show, show_json
from mixzoo.cli.parser import UsageError
from mixzoo.errors import unknown, whole_number

_ARGUMENTS: dict[str, dict[str, Any]] = {
    "burn_in": {
        "cost_per_time": not_negative,
        "cost_in_house": not_negative,
        "cost_in_field": not_negative,
        "mission": positive,
    },
    "replacement_age": {"planned": positive, "unplanned": positive},
    "pass_chance": {
        "units": whole_number,
        "duration": not_negative,
        "failures": lambda name, x: whole_number(name, x, 0),
    },
}
"""By decision: each argument, and what checks it."""
_OPTIONAL = ("failures",)


def _numbers(flag: str, text: str, example: str) -> list[tuple[str, float]]:
    try:
        pairs = [part.split("=") for part in text.split(",")]
        return [(name.strip(), float(value)) for name, value in pairs]
    except ValueError:
        raise UsageError(f"Cannot read {flag} {text}. Write it as {flag} {example}.") from None


def _arguments(decision: str, text: str) -> dict[str, Any]:
    checks, flag = _ARGUMENTS[decision], "--" + decision.replace("_", "-")
    example = ",".join(f"{name}=NUMBER" for name in checks)
    found = {name.replace("-", "_"): x for name, x in _numbers(flag, text, example)}
    if stray := found.keys() - checks.keys():
        raise UsageError(unknown(f"argument of {flag}", min(stray), checks))
    if missing := [name for name in checks if name not in (*found, *_OPTIONAL)]:
        raise UsageError(f"{flag} lacks {', '.join(missing)}. Write it as {flag} {example}.")
    return {name: checks[name](name, x) for name, x in found.items()}


def asked(options: Namespace) -> dict[str, dict[str, Any]]:
    """By decision that was asked for: its arguments."""
    texts = {decision: getattr(options, decision) for decision in _ARGUMENTS}
    return {name: _arguments(name, text) for name, text in texts.items() if text is not None}


def _shipments(options: Namespace) -> pd.Series | None:
    """A series, as two shipments may share a time."""
    if not options.shipments:
        return None
    times, units = zip(
        *_numbers("--shipments", ",".join(options.shipments), "0=500,1=600"), strict=True
    )
    return pd.Series(units, times)


def check(options: Namespace) -> None:
    """Mistakes that would otherwise show only after the fit."""
    asked(options)
    if (options.shipments or options.warranty is not None) and not options.forecast:
        raise UsageError("--shipments and --warranty need --forecast, such as --forecast 1,2,3.")
    if (shipments := _shipments(options)) is not None:
        shipped(shipments, None)
    if options.warranty is not None:
        positive("--warranty", options.warranty)


def forecast_of(options: Namespace, given: Any) -> dict[str, Any]:
    """The arguments of the forecast."""
    return {
        "horizon": options.forecast,
        "level": options.level,
        "shipments": _shipments(options),
        "warranty": options.warranty,
        "given": given if options.shipments else None,
    }


def _of_units(options: Namespace, given: Any) -> dict[str, dict[str, Any]]:
    whose = {"without": options.without, "given": given}
    return {name: arguments | whose for name, arguments in asked(options).items()}


def for_report(options: Namespace, given: Any) -> dict[str, Any]:
    forecast = {"forecast": forecast_of(options, given)} if options.forecast else {}
    return _of_units(options, given) | forecast


def answers_of(
    result: mz.Result, options: Namespace, given: Any
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each decision's JSON key, heading and table."""
    for name, arguments in _of_units(options, given).items():
        answer = getattr(result, name)(**arguments)
        if isinstance(answer, pd.Series):
            yield name, answer.attrs["advice"], answer.to_frame().T.reset_index(drop=True)
        else:
            test = {key: arguments.get(key, 0) for key in _ARGUMENTS[name]}
            yield name, "Chance of passing the test", pd.DataFrame([test | {"chance": answer}])


def plan(options: Namespace) -> None:
    names = ("reliability", "at", "confidence", "shape", "failures", "units", "duration")
    goal = {name: getattr(options, name) for name in names}
    found = mz.plan_test(**goal)
    units, duration, notes = int(found["units"]), found["duration"], found.attrs["notes"]
    if options.json:
        show_json(goal | {"units": units, "duration": duration, "notes": notes})
        return
    outcome = f"at most {options.failures} fail" if options.failures else "none fails"
    show(
        f"Test {units:,} unit{'s' * (units > 1)} for {duration:.7g}. If {outcome}, that shows with "
        f"{100 * options.confidence:g}% confidence that at least {100 * options.reliability:.10g}% "
        f"last to {options.at:g}." + "".join(f"\nNote: {note}" for note in notes)
    )
