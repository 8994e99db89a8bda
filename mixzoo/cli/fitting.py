"""mixzoo fit, analyse and ask."""

from argparse import Namespace
from typing import Any

import mixzoo as mz
from mixzoo.analysis.candidates import model_of, without_labels
from mixzoo.answers.conditions import conditions, is_several, stated
from mixzoo.cli.asking import Asked, check_before_fitting
from mixzoo.cli.presenting import present
from mixzoo.cli.source import data_of
from mixzoo.cli.specs import given_of, models_of
from mixzoo.data.calendar import month_ends, times_ahead
from mixzoo.errors import UsageError
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.base import Model
from mixzoo.questions.warranty import stated_cost
from mixzoo.results.base import fit_of
from mixzoo.results.result import under_warranty


def fitted(model: Model, data: mz.LifeData, options: Namespace, **extra: Any) -> mz.Result:
    return mz.fit(
        model,
        data,
        options.method,
        seed=options.seed,
        draws=options.draws,
        chains=options.chains,
        **extra,
    )


def _needs_given(asked: Asked) -> bool:
    return any("given" in arguments for _, arguments in asked)


def _read_conditions(
    model: Model,
    data: mz.LifeData,
    options: Namespace,
    needed: bool,
    problem: Problem | None = None,
) -> None:
    """Turn --given and --versus into covariates now, so that a mistake shows before the fit."""
    columns = data._covariates.only(model.layout.covariates).columns
    levels = {
        name: set(x.categories().categories) for name, x in columns.items() if not x.is_numeric
    }
    options.given = given_of(options.given, levels)
    options.versus = given_of(options.versus, levels, "--versus")
    if options.versus and (not columns or is_several(options.versus)):
        raise UsageError(
            "--versus takes one value of each covariate, and needs a model with a formula."
        )
    if options.given or options.versus or (columns and needed):
        problem = problem or bind(model, data)
        for given in (options.given, (options.given or {}) | (options.versus or {})):
            (stated if options.average else conditions)(problem, given)


def _horizon(data: mz.LifeData, options: Namespace) -> float | None:
    """The furthest that a forecast is to look. A date that these data cannot place fails now."""
    asked = month_ends(data, options.months) if options.months else options.forecast
    return float(max(times_ahead("--forecast", asked, data), default=0)) or None


def fit(options: Namespace) -> None:
    needs_given = _needs_given(check_before_fitting(options))
    data = data_of(options)
    _horizon(data, options)
    model = models_of([options.model], options, data)[0]
    model.layout.part(without=options.without)  # a wrong name shows now, not after the fit
    _read_conditions(model, data, options, needs_given)
    present(fitted(model, data, options, proposal=options.proposal), options)


def analyse(options: Namespace) -> None:
    needs_given = _needs_given(check_before_fitting(options))
    if (options.versus or options.given) and not options.formula:
        flag = "--versus" if options.versus else "--given"
        raise UsageError(
            f"{flag} needs covariates. Name them with --formula, such as --formula volts."
        )
    options.formula = options.formula and options.formula.strip().removeprefix("~")
    options.set = [f"scale=~{options.formula}"] * bool(
        options.formula
    )  # its columns are covariates
    data = data_of(options)
    if options.formula:
        rows, names = without_labels(data)
        _read_conditions(model_of(names[0], options.formula), rows, options, needs_given)
    found = mz.analyse(
        data,
        options.seed,
        formula=options.formula or None,
        given=None if options.average else options.given or None,
        horizon=_horizon(data, options),
        draws=options.draws,
        chains=options.chains,
    )
    present(found, options)


def _check_cost(data: mz.LifeData, named: str | None) -> None:
    """A saved fit has the costs that were read with it, and no others."""
    is_a_column = named and stated_cost(named) is None
    if is_a_column and f"cost from {named!r}".casefold() not in (data.source or "").casefold():
        raise UsageError(
            f"This fit was not read with --cost {named}. Give --cost alone for the costs that it "
            "has, or a number, or fit again."
        )


def ask(options: Namespace) -> None:
    result = under_warranty(mz.load(options.source), options.warranty)
    options.method = result.method
    needs_given = _needs_given(check_before_fitting(options))
    if options.report or options.figures:
        fit_of(result).require_data("A report")
    _check_cost(result.data, options.cost)
    _horizon(result.data, options)
    result.model.layout.part(without=options.without)
    _read_conditions(result.model, result.data, options, needs_given, fit_of(result).problem)
    present(result, options)
