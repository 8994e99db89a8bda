"""mixzoo fit, analyse, compare and demo."""

import sys
from argparse import Namespace
from typing import Any

import mixzoo as mz
from mixzoo.answers.conditions import conditions, is_several, stated
from mixzoo.cli.asking import check_before_fitting
from mixzoo.cli.output import as_text, codes_of, show, show_json
from mixzoo.cli.parser import build_parser
from mixzoo.cli.presenting import present
from mixzoo.cli.source import data_of
from mixzoo.cli.specs import given_of, models_of
from mixzoo.data.calendar import month_ends, times_ahead
from mixzoo.errors import UsageError
from mixzoo.likelihood.problem import bind
from mixzoo.model.base import Model
from mixzoo.notation import split

DEMO = (
    "fit dukes_c --model shifted_exponential --set mu=0.5 --censor-time 20 --seed 1 "
    "--crosscheck --predict 1/10"
)


def _fitted(model: Model, data: mz.LifeData, options: Namespace, **extra: Any) -> mz.Result:
    return mz.fit(
        model,
        data,
        options.method,
        seed=options.seed,
        draws=options.draws,
        chains=options.chains,
        **extra,
    )


def _read_conditions(model: Model, data: mz.LifeData, options: Namespace, needed: bool) -> None:
    """Turn --given and --versus into covariates now, so that a mistake shows before the fit."""
    columns = data._covariates.only(model.layout.covariates).columns
    levels = {
        name: set(x.categories().categories) for name, x in columns.items() if not x.is_numeric
    }
    options.given = given_of(options.given, levels)
    options.versus = given_of(options.versus, levels, "--versus")
    if options.versus and (not columns or is_several(options.versus)):
        raise UsageError(
            "--versus takes one value of each covariate, and needs a formula in --set."
        )
    if options.given or options.versus or (columns and needed):
        problem = bind(model, data)
        for given in (options.given, (options.given or {}) | (options.versus or {})):
            (stated if options.average else conditions)(problem, given)


def _horizon(data: mz.LifeData, options: Namespace) -> float | None:
    """The furthest that a forecast is to look. A date that these data cannot place fails now."""
    asked = month_ends(data, options.months) if options.months else options.forecast
    return float(max(times_ahead("--forecast", asked, data), default=0)) or None


def fit(options: Namespace) -> None:
    needs_given = any("given" in arguments for _, arguments in check_before_fitting(options))
    data = data_of(options)
    _horizon(data, options)
    model = models_of([options.model], options, data)[0]
    model.layout.part(without=options.without)  # a wrong name shows now, not after the fit
    _read_conditions(model, data, options, needs_given)
    present(_fitted(model, data, options, proposal=options.proposal), options)


def analyse(options: Namespace) -> None:
    check_before_fitting(options)
    if options.versus:
        raise UsageError("--versus needs covariates. Use mixzoo fit with a formula in --set.")
    data = data_of(options)
    found = mz.analyse(
        data,
        options.seed,
        horizon=_horizon(data, options),
        draws=options.draws,
        chains=options.chains,
    )
    present(found, options)


def compare(options: Namespace) -> None:
    names = list(dict.fromkeys(name.strip() for text in options.model for name in split(text, ",")))
    if len(names) < 2:
        raise UsageError("Give two models or more: --model weibull --model weibull+weibull.")
    data = data_of(options)
    models = models_of(names, options, data)
    table = mz.compare(
        {name: _fitted(model, data, options) for name, model in zip(names, models, strict=True)},
        options.by,
    )
    if options.json:
        print(data.source, file=sys.stderr)
        doubts = options.doubts()
        show_json({"comparison": table, "doubts": doubts} | codes_of(doubts=doubts))
    else:
        show(f"{data.source}\n\nData: {data}\n\nBest first\n{as_text(table)}")


def demo(options: Namespace) -> None:
    print(f"$ mixzoo {DEMO}\n", flush=True)
    fit(build_parser().parse_args(DEMO.split(), options))
