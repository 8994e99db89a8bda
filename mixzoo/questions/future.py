"""Questions about when failures will come."""

from argparse import Namespace
from typing import TYPE_CHECKING

from mixzoo.errors import UsageError
from mixzoo.questions.question import (
    Answer,
    Arguments,
    Question,
)
from mixzoo.questions.warranty import refuse_without

if TYPE_CHECKING:
    from mixzoo.answers.prediction import Prediction
    from mixzoo.results.result import Result


def order_of(text: str) -> tuple[int, int]:
    order, _, of = text.partition("/")
    return int(order), int(of or order)


def _predictions_asked(options: Namespace) -> Arguments | None:
    if not all(1 <= order <= of for order, of in options.predict):
        raise UsageError("--predict takes ORDER/OF with ORDER from 1 to OF, such as 1/10.")
    if options.predict_remaining:
        refuse_without(options)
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
    title="Predictions",
)
