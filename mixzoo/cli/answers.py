"""The answers that the flags of fit and analyse ask for."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mixzoo as mz
from mixzoo.answers.conditions import is_several
from mixzoo.answers.losses import Loss
from mixzoo.answers.prediction import PLUG_IN
from mixzoo.arguments import ages, arguments
from mixzoo.cli import decisions
from mixzoo.cli.parser import UsageError
from mixzoo.errors import tail_areas
from mixzoo.files import check_writable
from mixzoo.results.fitting import method_named


def asks_of_new_units(options: Namespace) -> bool:
    curves = options.survival + options.b_life + options.incidence
    return bool(curves or options.predict or decisions.asked(options))


def check_before_fitting(options: Namespace) -> None:
    """Mistakes that would otherwise show only after a long fit."""
    tail_areas(options.level)
    if (options.loss or options.crosscheck) and not method_named(options.method).bayesian:
        raise UsageError(
            "--loss and --crosscheck need a Bayesian --method: nuts, exact or importance."
        )
    if options.interval and options.method != "mle":
        raise UsageError("--interval needs --method mle.")
    if not all(0 < percent < 100 for percent in options.b_life):
        raise UsageError(
            "--b-life takes percentages between 0 and 100, such as 10 for the B10 life."
        )
    if not all(1 <= order <= of for order, of in options.predict):
        raise UsageError("--predict takes ORDER/OF with ORDER from 1 to OF, such as 1/10.")
    arguments(
        "each time of --survival and --forecast", options.survival + options.forecast, 0, np.inf
    )
    ages("each time of --incidence", options.incidence)
    if options.without and (options.forecast or options.predict_remaining):
        raise UsageError(
            "--without is about new units, and the survivors still face every cause. Ask for "
            "--forecast and --predict-remaining in another command."
        )
    if options.without and not asks_of_new_units(options):
        raise UsageError(
            "--without needs --survival, --b-life, --incidence, --predict or a decision."
        )
    decisions.check(options)
    targets = [check_writable(path) for path in (options.report, options.save) if path]
    if len({*targets, Path(options.source).expanduser().resolve()}) <= len(targets):
        raise UsageError("--report and --save must name files other than the data and each other.")


def answers_of(
    result: mz.Result, options: Namespace, losses: list[Loss], given: Any
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each answer's JSON key, heading and table."""
    level, within = options.level, f"with {100 * options.level:g}% limits"
    without = f", without {' and '.join(options.without)}" if options.without else ""
    without += f" at {', '.join(options.given)}" if options.given and not is_several(given) else ""
    asked = {"without": options.without, "interval": options.interval, "given": given}
    if losses:
        table = pd.concat({loss.name: result.estimate(loss) for loss in losses}, names=["loss"])
        yield "estimates", "Estimates by loss", table
    if options.crosscheck:
        table = result.crosscheck(losses)
        verdict = "they agree" if table["ok"].all() else "THEY DISAGREE"
        yield (
            "crosscheck",
            f"Draws beside the closed form, z in Monte Carlo errors: {verdict}",
            table,
        )
    if options.survival:
        table = result.survival(options.survival, level, **asked)
        yield (
            "survival",
            f"Fraction surviving{without} ({table.attrs['estimate']}), {within}",
            table,
        )
    if options.b_life:
        table = result.quantile(np.divide(options.b_life, 100), level, **asked)
        yield (
            "b_life",
            f"Age by which a percentage has failed{without} ({table.attrs['estimate']}), {within}",
            _by_percent(table, options.b_life),
        )
    if options.incidence:
        tables = {
            node.path: result.incidence(options.incidence, level, component=node.path, **asked)
            for node in result.model.layout.part(without=options.without).children
            if node.fails
        }
        heading = f"Fraction of all units failed by each component{without}, {within}"
        table = pd.concat(tables, names=["component"])
        table.attrs["notes"] = [note for each in tables.values() for note in each.attrs["notes"]]
        yield "incidence", heading, table
    predictions = []
    for pair in options.predict:
        found = result.predict(*pair, without=options.without, given=given)
        predictions += found if isinstance(found, list) else [found]
    predictions += [
        result.predict_remaining(order, from_now=True) for order in options.predict_remaining
    ]
    if predictions:
        rows = {each.description: (each.median(), *each.interval(level)) for each in predictions}
        table = pd.DataFrame.from_dict(
            rows, "index", columns=["median", "lower", "upper"]
        ).rename_axis("prediction")
        table.attrs["notes"] = [each.note.removeprefix(PLUG_IN).strip() for each in predictions]
        yield "predictions", f"{100 * level:g}% prediction interval", table
    if options.forecast:
        whose = f"the {result.data.censored:,} survivors" + " and the shipments" * bool(
            options.shipments
        )
        what = "Failures" if options.warranty is None else "Failures under warranty"
        table = result.forecast(**decisions.forecast_of(options, given))
        yield "forecast", f"{what} among {whose}, {within}", table
    yield from decisions.answers_of(result, options, given)
    if options.goodness_of_fit:
        table = result.goodness_of_fit().to_frame("Kolmogorov-Smirnov").T.rename_axis("test")
        yield "goodness_of_fit", "Goodness of fit (a small p_value speaks against the model)", table


def _by_percent(table: pd.DataFrame, percents: list[float]) -> pd.DataFrame:
    keys = table.index.to_frame(index=False).iloc[:, :-1]
    own = pd.Series(np.resize(percents, len(table)), name="percent")
    several = pd.MultiIndex.from_arrays([*(keys[name] for name in keys), own])
    return table.set_axis(several if several.nlevels > 1 else pd.Index(own))
