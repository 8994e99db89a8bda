"""Questions about claims: how many will come, from which units, and how past forecasts fared."""

from argparse import Namespace
from numbers import Real
from typing import TYPE_CHECKING, Any

from mixzoo.errors import UsageError
from mixzoo.questions.question import Answer, Arguments, Question, named_numbers, with_limits

if TYPE_CHECKING:
    import pandas as pd

    from mixzoo.results.result import Result

_RISKIEST, _WORST = 20, 12


def time_or_date(text: str) -> float | str:
    """A date or a duration stays text, until the data say what it comes to."""
    try:
        return float(text)
    except ValueError:
        if not text.strip()[:1].isdigit():
            raise
        return text.strip()


def times_or_dates(text: str) -> list[float | str]:
    return [time_or_date(part) for part in text.split(",")]


def refuse_without(options: Namespace) -> None:
    if options.without:
        raise UsageError(
            "--without is about new units, and the survivors still face every cause. Ask for "
            "--forecast and --predict-remaining in another command."
        )


def stated_cost(text: str | None) -> float | dict[str, float] | None:
    """What --cost says, unless it names a column."""
    if text is not None and "=" in text:
        return dict(named_numbers("--cost", text, "seal=120,wear=300"))
    try:
        return float(text or "")
    except ValueError:
        return None


def _shipments(texts: list[str]) -> "pd.Series":
    """A series, as two shipments may share a time."""
    import pandas as pd

    from mixzoo.answers.claims import shipped

    names, units = zip(*named_numbers("--shipments", ",".join(texts), "0=500,1=600"), strict=True)
    is_dated = any("-" in name[1:] for name in names)
    shipped(pd.Series(units, [0] * len(names) if is_dated else names), None)
    return pd.Series(units, names)


def _forecast_asked(options: Namespace) -> Arguments | None:
    from mixzoo.arguments import finite_ages, positive
    from mixzoo.errors import whole_number

    if options.warranty is not None:
        positive("--warranty", options.warranty)
    cost = stated_cost(options.cost)
    if not options.forecast and options.months is None:
        if options.shipments or options.replace or cost is not None:
            raise UsageError(
                "--shipments, --replace and a number for --cost need --forecast, such as "
                "--forecast 1,2,3."
            )
        return None
    refuse_without(options)
    finite_ages("each time of --forecast", [x for x in options.forecast if not isinstance(x, str)])
    asked = {"horizon": options.forecast, "level": options.level, "warranty": options.warranty}
    if options.months is not None:
        if options.forecast:
            raise UsageError("Give --forecast or --months, not both.")
        asked |= {"months": whole_number("--months", options.months, most=600)}
    asked |= {} if options.cost is None else {"cost": True if cost is None else cost}
    asked |= {"replace": True} if options.replace else {}
    if options.shipments:
        return asked | {"shipments": _shipments(options.shipments), "given": options.given}
    return asked


def for_the_method(result: "Result", arguments: Arguments) -> dict[str, Any]:
    """With so many ``months`` as their ends, each counted on its own."""
    from mixzoo.data.calendar import month_ends

    own = dict(arguments)
    if months := own.pop("months", None):
        own |= {"horizon": month_ends(result.data, months), "cumulative": False}
    return own


def _forecast(result: "Result", arguments: Arguments) -> Answer:
    from mixzoo.answers.events import units_in_service
    from mixzoo.answers.forecast import usual_horizon

    what = "Failures" if arguments.get("warranty") is None else "Failures under warranty"
    what = "Spares needed" if arguments.get("replace") else what
    whose = f"the {units_in_service(result.data):,} survivors"
    whose += " and the shipments" * ("shipments" in arguments) + ", by month" * (
        "months" in arguments
    )
    own: dict[str, Any] = {"horizon": usual_horizon(result.data)}
    table = result.forecast(**own | for_the_method(result, arguments))
    return Answer(f"{what} among {whose}, {with_limits(arguments)}", table)


FORECAST = Question(
    "forecast",
    {
        "--forecast": {
            "type": times_or_dates,
            "action": "extend",
            "default": [],
            "metavar": "HORIZON,...",
            "help": "failures among the survivors within this time, or by this date",
        },
        "--months": {"type": int, "metavar": "N", "help": "the same, in each of N calendar months"},
        "--shipments": {
            "action": "append",
            "metavar": "TIME=UNITS,...",
            "help": "for --forecast: the units that enter service on these dates or times from now",
        },
        "--replace": {
            "action": "store_true",
            "help": "for --forecast: the demand for spares, as each failed unit is replaced",
        },
    },
    _forecast_asked,
    _forecast,
    method="forecast",
    place=None,  # it shapes the page's own forecast
    own_keys=("months",),
)


def _risk(result: "Result", arguments: Arguments) -> Answer:
    from mixzoo.data.calendar import as_dates

    table = result.risk(**arguments)
    horizon, unit = arguments["horizon"], result.data.unit or "time units"
    if (dates := as_dates("horizon", horizon)) is not None:
        when = f"by {dates[-1]:%Y-%m-%d}"
    else:
        when = f"within {horizon:,g} {unit}" if isinstance(horizon, Real) else f"within {horizon}"
    whose = f"the {min(len(table), _RISKIEST)} likeliest of {len(table):,}"
    heading = f"The chance of failing {when} for {whose}, {with_limits(arguments)}"
    return Answer(heading, table, most=_RISKIEST)


RISK = Question(
    "risk",
    {
        "--risk": {
            "type": time_or_date,
            "metavar": "HORIZON",
            "help": "each unit's chance of failing within this time, or by this date",
        }
    },
    lambda x: None if x.risk is None else {"horizon": x.risk, "level": x.level},
    _risk,
    method="risk",
    title="Units at risk",
    place="fleet",
)


def _cohorts(result: "Result", arguments: Arguments) -> Answer:
    table = result.cohorts(**arguments)
    bad = ", ".join(map(repr, table.index[table["bad"]][:_WORST]))
    found = f"{bad} fail more than chance explains" if bad else "none stands out"
    heading = f"By {table.index.name}: {found}. Failures over those expected, the worst first"
    return Answer(f"{heading}, {with_limits(arguments)}", table, most=_WORST)


COHORTS = Question(
    "cohorts",
    {
        "--cohorts": {
            "nargs": "?",
            "const": "",
            "metavar": "COLUMN",
            "help": "rank the cohorts, or the values of this column, and name the bad ones",
        }
    },
    lambda x: None if x.cohorts is None else {"by": x.cohorts or None, "level": x.level},
    _cohorts,
    method="cohorts",
    title="The worst cohorts",
    place="fleet",
    is_judged=False,
)


def backtest_heading(arguments: Arguments) -> str:
    return (
        f"What earlier fits would have forecast up to now, {with_limits(arguments)}, and what came"
    )


BACKTEST = Question(
    "backtest",
    {
        "--backtest": {
            "type": times_or_dates,
            "nargs": "?",
            "const": [],
            "metavar": "DATE,...",
            "help": "refit as of earlier dates, and set those forecasts beside what came",
        }
    },
    lambda x: None if x.backtest is None else {"as_of": x.backtest or None, "level": x.level},
    lambda result, arguments: Answer(backtest_heading(arguments), result.backtest(**arguments)),
    method="backtest",
    title="Backtest",
    place="fleet",
    is_judged=False,
)
