"""Questions about failures to come."""

from argparse import Namespace
from typing import TYPE_CHECKING

from mixzoo.answers.events import units_in_service
from mixzoo.errors import UsageError
from mixzoo.questions.question import (
    Answer,
    Arguments,
    Question,
    named_numbers,
    numbers,
    with_limits,
)

if TYPE_CHECKING:
    import pandas as pd

    from mixzoo.answers.prediction import Prediction
    from mixzoo.results.result import Result


def order_of(text: str) -> tuple[int, int]:
    order, _, of = text.partition("/")
    return int(order), int(of or order)


def _refuse_without(options: Namespace) -> None:
    if options.without:
        raise UsageError(
            "--without is about new units, and the survivors still face every cause. Ask for "
            "--forecast and --predict-remaining in another command."
        )


def _predictions_asked(options: Namespace) -> Arguments | None:
    if not all(1 <= order <= of for order, of in options.predict):
        raise UsageError("--predict takes ORDER/OF with ORDER from 1 to OF, such as 1/10.")
    if options.predict_remaining:
        _refuse_without(options)
    elif not options.predict:
        return None
    of_new = {"given": options.given, "without": options.without} if options.predict else {}
    asked = {"new": options.predict, "remaining": options.predict_remaining}
    return asked | {"level": options.level, "interval": options.interval} | of_new


def _predictions(result: "Result", arguments: Arguments) -> Answer:
    import pandas as pd

    level, kind = arguments["level"], arguments["interval"] if result.bayesian else None
    predictions: list[Prediction] = []
    for order, of in arguments["new"]:
        found = result.predict(order, of, without=arguments["without"], given=arguments["given"])
        predictions += found if isinstance(found, list) else [found]
    predictions += [result.predict_remaining(x, from_now=True) for x in arguments["remaining"]]
    rows = {
        each.description: (each.median(), *each.interval(level, interval=kind))
        for each in predictions
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["median", "lower", "upper"])
    table = table.rename_axis("prediction")
    table.attrs["notes"] = [note for each in predictions for note in each.notes]
    return Answer(f"{100 * level:g}% prediction interval", table)


PREDICTIONS = Question(
    "predictions",
    {
        "--predict": {
            "type": order_of,
            "action": "append",
            "default": [],
            "metavar": "ORDER/OF",
            "help": "a failure among new units: 1/10 is the first of ten",
        },
        "--predict-remaining": {
            "type": int,
            "action": "append",
            "default": [],
            "metavar": "ORDER",
            "help": "the wait for the survivors' next failures",
        },
    },
    _predictions_asked,
    _predictions,
)


def _shipments(texts: list[str]) -> "pd.Series":
    """A series, as two shipments may share a time."""
    import pandas as pd

    from mixzoo.answers.claims import shipped

    times, units = zip(*named_numbers("--shipments", ",".join(texts), "0=500,1=600"), strict=True)
    shipped(shipments := pd.Series(units, times), None)
    return shipments


def _forecast_asked(options: Namespace) -> Arguments | None:
    from mixzoo.arguments import finite_ages, positive

    if not options.forecast:
        if options.shipments or options.warranty is not None:
            raise UsageError(
                "--shipments and --warranty need --forecast, such as --forecast 1,2,3."
            )
        return None
    _refuse_without(options)
    finite_ages("each time of --forecast", options.forecast)
    if options.warranty is not None:
        positive("--warranty", options.warranty)
    asked = {"horizon": options.forecast, "level": options.level, "warranty": options.warranty}
    if options.shipments:
        return asked | {"shipments": _shipments(options.shipments), "given": options.given}
    return asked


def _forecast(result: "Result", arguments: Arguments) -> Answer:
    what = "Failures" if arguments["warranty"] is None else "Failures under warranty"
    whose = f"the {units_in_service(result.data):,} survivors" + " and the shipments" * (
        "shipments" in arguments
    )
    return Answer(f"{what} among {whose}, {with_limits(arguments)}", result.forecast(**arguments))


FORECAST = Question(
    "forecast",
    {
        "--forecast": numbers("HORIZON,...", "failures among the survivors within this time"),
        "--shipments": {
            "action": "append",
            "metavar": "TIME=UNITS,...",
            "help": "for --forecast: the units that enter service at these times from now",
        },
        "--warranty": {
            "type": float,
            "metavar": "AGE",
            "help": "for --forecast: later failures do not count",
        },
    },
    _forecast_asked,
    _forecast,
    method="forecast",  # every report has a forecast, which this shapes
)
