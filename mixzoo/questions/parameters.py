"""Questions about the fit itself."""

from argparse import Namespace
from typing import TYPE_CHECKING

from mixzoo.errors import UsageError
from mixzoo.questions.question import Answer, Arguments, Question

if TYPE_CHECKING:
    from mixzoo.results.result import Result


def _losses(options: Namespace) -> Arguments:
    from mixzoo.answers.losses import as_loss
    from mixzoo.fits.methods import method_of_result

    if not method_of_result(options.method).bayesian:
        raise UsageError(
            "--loss and --crosscheck need a Bayesian --method: nuts, exact or importance."
        )
    return {"losses": [as_loss(text) for text in options.loss]}


def _estimates(result: "Result", arguments: Arguments) -> Answer:
    import pandas as pd

    tables = {loss.name: result.estimate(loss) for loss in arguments["losses"]}
    return Answer("Estimates by loss", pd.concat(tables, names=["loss"]))


ESTIMATES = Question(
    "estimates",
    {
        "--loss": {
            "action": "append",
            "default": [],
            "help": "self, wlf, qlf, linex:Q, gelf:C, absolute, precautionary, degroot or "
            "squared_log; may be repeated",
        }
    },
    lambda options: _losses(options) if options.loss else None,
    _estimates,
    title="Under other losses",
    place="details",
)


def _crosscheck(result: "Result", arguments: Arguments) -> Answer:
    table = result.crosscheck(**arguments)
    outcome = "they agree" if table["ok"].all() else "THEY DISAGREE"
    return Answer(f"Draws beside the closed form, z in Monte Carlo errors: {outcome}", table)


CROSSCHECK = Question(
    "crosscheck",
    {
        "--crosscheck": {
            "action": "store_true",
            "help": "show the draws' estimates beside the exact posterior's",
        }
    },
    lambda options: _losses(options) if options.crosscheck else None,
    _crosscheck,
    title="Cross-check",
    place="details",
    is_judged=False,
)


def _goodness_of_fit(result: "Result", arguments: Arguments) -> Answer:
    table = result.goodness_of_fit().to_frame("Kolmogorov-Smirnov").T.rename_axis("test")
    return Answer("Goodness of fit (a small p_value speaks against the model)", table)


GOODNESS_OF_FIT = Question(
    "goodness_of_fit",
    {
        "--goodness-of-fit": {
            "action": "store_true",
            "help": "test whether the model suits the data",
        }
    },
    lambda options: {} if options.goodness_of_fit else None,
    _goodness_of_fit,
    title="Goodness of fit",
    place="details",
    is_judged=False,
)
