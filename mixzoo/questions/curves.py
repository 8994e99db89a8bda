"""Questions that a curve answers, for one condition or as a contrast of two."""

import itertools
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from mixzoo.errors import UsageError
from mixzoo.questions.question import Answer, Arguments, Question, numbers, with_limits

if TYPE_CHECKING:
    from mixzoo.results.result import Result

_SHARED = ("level", "interval", "after", "average")
"""The command's options that every curve takes."""


def _asked(options: Namespace, **at: list[float]) -> Arguments | None:
    return at | {name: getattr(options, name) for name in _SHARED} if any(at.values()) else None


def _ages(options: Namespace, method: str) -> Arguments | None:
    from mixzoo.answers.curves import BY_METHOD

    t, argument = getattr(options, method), BY_METHOD[method].argument
    assert argument
    argument.checked(f"each time of --{method.replace('_', '-')}", t)
    return _asked(options, t=t)


def _condition(result: "Result", given: Any) -> str:
    """One condition in words, in whichever form it was given."""
    from mixzoo.answers.conditions import as_mapping, stated
    from mixzoo.results.base import fit_of

    row = None if given is None else stated(fit_of(result).problem, given)
    pairs = as_mapping(row).items() if row else ()
    return ", ".join(f"{k}={format(x, '.10g') if isinstance(x, float) else x}" for k, x in pairs)


def whose(result: "Result", arguments: Arguments, with_component: bool = True) -> str:
    """What narrows a curve, in words that follow its name. Several conditions head their rows."""
    import numpy as np

    from mixzoo.answers.conditions import is_several
    from mixzoo.data.durations import as_ages
    from mixzoo.phrases import unit_suffix

    without, given, unit = arguments.get("without"), arguments.get("given"), result.data.unit
    causes = [] if without is None else [without] if np.isscalar(without) else list(without)
    component = arguments.get("component") if with_component else None
    text = "" if component is None else f", for {component} alone"
    text += f", without {' and '.join(map(str, causes))}" if causes else ""
    text += f" at {at}" if not is_several(given) and (at := _condition(result, given)) else ""
    text += f", against {at}" if (at := _condition(result, arguments.get("versus"))) else ""
    text += ", averaged over the units" if arguments.get("average") else ""
    if (after := as_ages("after", arguments.get("after"), unit)) is not None:
        text += f", among those that have lasted to {after:g}{unit_suffix(unit)}"
    return text


def _of_ages(
    method: str,
    title: str,
    text: str,
    answer: str | Callable[["Result", Arguments], Answer],
) -> Question:
    """``text`` is the flag's help. A plain curve's ``answer`` is just the words of its heading."""

    def plain(result: "Result", arguments: Arguments) -> Answer:
        table = getattr(result, method)(**arguments)
        what = f"{answer}{whose(result, arguments)} ({table.attrs['estimate']})"
        return Answer(f"{what}, {with_limits(arguments)}", table)

    return Question(
        method,
        {"--" + method.replace("_", "-"): numbers("T,...", text)},
        lambda options: _ages(options, method),
        plain if isinstance(answer, str) else answer,
        of_new_units=True,
        method=method,
        title=title,
    )


def _fractions(options: Namespace) -> Arguments | None:
    if not all(0 < percent < 100 for percent in options.b_life):
        raise UsageError(
            "--b-life takes percentages between 0 and 100, such as 10 for the B10 life."
        )
    return _asked(options, q=[percent / 100 for percent in options.b_life])


def _b_life(result: "Result", arguments: Arguments) -> Answer:
    table = result.quantile(**arguments)
    table = table.rename(lambda q: float(f"{100 * q:.14g}"), level="q")
    what = f"Age by which a percentage has failed{whose(result, arguments)}"
    what += f" ({table.attrs['estimate']})"
    table.index = table.index.set_names([*table.index.names[:-1], "percent"])
    return Answer(f"{what}, {with_limits(arguments)}", table)


def _failing(result: "Result", arguments: Arguments) -> list[str]:
    """The component that is named, or else each that fails."""
    left = result.model.layout.part(without=arguments.get("without"))
    every = [node.path for node in left.children if node.fails]
    return every if (named := arguments.get("component")) is None else [named]


def _incidence(result: "Result", arguments: Arguments) -> Answer:
    import pandas as pd

    names = _failing(result, arguments)
    tables = {name: result.incidence(**{**arguments, "component": name}) for name in names}
    table = pd.concat(tables, names=["component"])
    table.attrs["notes"] = [note for each in tables.values() for note in each.attrs["notes"]]
    what = f"Fraction of all units failed by each component{whose(result, arguments, False)}"
    return Answer(f"{what}, {with_limits(arguments)}", table)


CURVES = (
    _of_ages(
        "survival",
        "Survival",
        "the fraction that lasts to these ages; inf gives the cured fraction",
        "Fraction surviving",
    ),
    Question(
        "b_life",
        {"--b-life": numbers("PERCENT,...", "the age by which this percentage has failed")},
        _fractions,
        _b_life,
        of_new_units=True,
        method="quantile",
        title="B lives",
    ),
    _of_ages(
        "incidence",
        "Cumulative incidence",
        "the fraction that each component has failed by these ages",
        _incidence,
    ),
    _of_ages("hazard", "Hazard", "the failure rate at these ages", "Failure rate"),
    _of_ages(
        "restricted_mean",
        "Restricted mean",
        "the mean time lived up to these ages",
        "Mean time lived up to each age",
    ),
)


def _contrasts_asked(options: Namespace) -> Arguments | None:
    if not options.versus:
        return None
    asked = {each.method: x for each in CURVES if (x := each.arguments(options))}
    if not asked:
        raise UsageError(
            "--versus needs a curve to compare, such as --survival 100 or --hazard 100."
        )
    curves = {method: x.get("t") or x["q"] for method, x in asked.items()}
    shared = {name: getattr(options, name) for name in _SHARED}
    return {"quantity": curves, "versus": options.versus} | shared


def _contrasts(result: "Result", arguments: Arguments) -> Answer:
    """``quantity`` may map several curves to their arguments. With no ``kind``, it gives both."""
    import pandas as pd

    rest = dict(arguments)
    quantity, at, kind = rest.pop("quantity"), rest.pop("at", None), rest.pop("kind", None)
    tables = {}
    for asked, x in quantity.items() if isinstance(quantity, Mapping) else [(quantity, at)]:
        name = getattr(asked, "__name__", asked)
        parts = _failing(result, rest) if asked == "incidence" else [rest.get("component")]
        for part, each in itertools.product(parts, [kind] if kind else ["difference", "ratio"]):
            table = result.contrast(asked, x, kind=each, **rest | {"component": part})
            table = table.to_frame("").T if isinstance(table, pd.Series) else table
            key = name if part is None else f"{name} of {part}"
            tables[key, each] = table.rename_axis([*table.index.names[:-1], "at"])
    table = pd.concat(tables, names=["quantity", "kind"])
    table.attrs = {"notes": [note for each in tables.values() for note in each.attrs["notes"]]}
    what = f"Contrasts{whose(result, arguments, False)}"
    return Answer(f"{what}, {with_limits(arguments)}", table)


CONTRASTS = Question(
    "contrast",
    {
        "--versus": {
            "action": "append",
            "default": [],
            "metavar": "NAME=VALUE",
            "help": "a condition to compare --given with: each curve's difference and ratio",
        }
    },
    _contrasts_asked,
    _contrasts,
    of_new_units=True,
    method="contrast",
    title="Contrasts",
)
