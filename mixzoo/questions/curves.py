"""Questions that a curve answers."""

from argparse import Namespace
from collections.abc import Mapping
from typing import TYPE_CHECKING

from mixzoo.errors import UsageError
from mixzoo.questions.question import Answer, Arguments, Question, numbers, with_limits

if TYPE_CHECKING:
    from mixzoo.results.result import Result


def _asked(options: Namespace, **at: list[float]) -> Arguments | None:
    return at | {"level": options.level, "interval": options.interval} if any(at.values()) else None


def _ages(options: Namespace, name: str, endless: bool = False) -> Arguments | None:
    from mixzoo.arguments import ages, finite_ages

    t = getattr(options, name)
    (ages if endless else finite_ages)(f"each time of --{name.replace('_', '-')}", t)
    return _asked(options, t=t)


def _whose(arguments: Arguments) -> str:
    """The causes designed out, and the one condition if there is just one."""
    from mixzoo.answers.conditions import is_several

    without, given = arguments.get("without"), arguments.get("given")
    causes = [without] if isinstance(without, str | int) else without or []
    text = f", without {' and '.join(map(str, causes))}" if causes else ""
    if isinstance(given, Mapping) and not is_several(given):
        pairs = (
            f"{name}={x if isinstance(x, str) else format(x, '.10g')}" for name, x in given.items()
        )
        text += f" at {', '.join(pairs)}"
    return text


def _survival(result: "Result", arguments: Arguments) -> Answer:
    table = result.survival(**arguments)
    what = f"Fraction surviving{_whose(arguments)} ({table.attrs['estimate']})"
    return Answer(f"{what}, {with_limits(arguments)}", table)


SURVIVAL = Question(
    "survival",
    {"--survival": numbers("T,...", "the fraction that lasts to these ages")},
    lambda options: _ages(options, "survival"),
    _survival,
    of_new_units=True,
    method="survival",
    title="Survival",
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
    what = f"Age by which a percentage has failed{_whose(arguments)} ({table.attrs['estimate']})"
    table.index = table.index.set_names([*table.index.names[:-1], "percent"])
    return Answer(f"{what}, {with_limits(arguments)}", table)


B_LIFE = Question(
    "b_life",
    {"--b-life": numbers("PERCENT,...", "the age by which this percentage has failed")},
    _fractions,
    _b_life,
    of_new_units=True,
    method="quantile",
    title="B lives",
)


def _incidence(result: "Result", arguments: Arguments) -> Answer:
    """Of each component, unless one is named."""
    import pandas as pd

    left = result.model.layout.part(without=arguments.get("without"))
    every = [node.path for node in left.children if node.fails]
    names = every if (named := arguments.get("component")) is None else [named]
    tables = {name: result.incidence(**{**arguments, "component": name}) for name in names}
    table = pd.concat(tables, names=["component"])
    table.attrs["notes"] = [note for each in tables.values() for note in each.attrs["notes"]]
    what = f"Fraction of all units failed by each component{_whose(arguments)}"
    return Answer(f"{what}, {with_limits(arguments)}", table)


INCIDENCE = Question(
    "incidence",
    {"--incidence": numbers("T,...", "the fraction that each component has failed by these ages")},
    lambda options: _ages(options, "incidence", endless=True),
    _incidence,
    of_new_units=True,
    method="incidence",
    title="Cumulative incidence",
)
