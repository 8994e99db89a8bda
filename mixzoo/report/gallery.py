"""Which plots a report has, and which one it opens with."""

import functools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mixzoo.answers.conditions import Given, conditions
from mixzoo.answers.levels import is_accelerated
from mixzoo.checks.replicas import size_of
from mixzoo.data.calendar import times_ahead, today_of
from mixzoo.families import LogNormal
from mixzoo.likelihood.coreset import work_of
from mixzoo.plots import backtest as backtests
from mixzoo.plots import candidates, posterior
from mixzoo.plots.papers import paper_named
from mixzoo.questions.question import Arguments
from mixzoo.report.brief import Brief
from mixzoo.report.figures import Plot
from mixzoo.report.outlook import period_ends
from mixzoo.results.base import fit_of
from mixzoo.results.plotting import PaperName
from mixzoo.results.result import Result

_LARGE, _LARGEST_SIMULATED = 5000, 50_000
"""Past the first, simulated tests take long and their curves nearly coincide."""
_MOST_REFITTED = 500
"""With more rows, an exact marginal would take longer than the rest of the report."""
_MOST_STRESSES, _MOST_PANELS, _MOST_CONDITIONS = 2, 12, 3
_OF_THE_PLOT = ("level", "shipments", "warranty", "given")


def _plain(value: object) -> str:
    return f"{value:,.6g}" if isinstance(value, int | float) else str(value)


def _of_decisions(brief: Brief) -> Iterator[Plot]:
    for key, question in brief.questions.items():
        if question.plot and (arguments := brief.arguments[key]):
            stated = {name: x for name, x in arguments.items() if x is not None and name != "given"}
            caption = ", ".join(
                f"{name.replace('_', ' ')} {_plain(x)}" for name, x in stated.items()
            )
            draw = functools.partial(question.plot(brief.result), **arguments)
            yield Plot(key, f"{question.title}: expected cost", f"With {caption}.", draw)


def _of_forecast(result: Result, asked: Arguments) -> Iterator[Plot]:
    """The plot knows of neither spares nor single causes, so it would belie their numbers."""
    if asked.get("replace") or asked.get("component") is not None:
        return
    own = {name: x for name, x in asked.items() if name in _OF_THE_PLOT}
    ends = times_ahead("horizon", period_ends(result, asked.get("horizon")), result.data)
    whose = "the units still working" + " and those to be shipped" * (
        own.get("shipments") is not None
    )
    draw = functools.partial(result.plot_forecast, np.max(ends, initial=0), **own)
    yield Plot("forecast", "Forecast", f"Failures to come among {whose}.", draw)


def _on_paper(result: Result, caption: str, given: Given | None = None) -> Plot:
    """Log-normal lives are drawn on their own paper."""
    leaves = result.model.layout.root.failing_leaves
    is_lognormal = leaves and all(type(x.family) is LogNormal for x in leaves)
    name: PaperName = "lognormal" if is_lognormal else "weibull"
    law = paper_named(name).title
    draw = functools.partial(result.plot_probability, given=given, paper=name)
    return Plot("probability", f"Probability plot, on {law} paper", caption.format(law), draw)


def _of_covariates(result: Result, given: Given | None) -> Iterator[Plot]:
    """Only the first few conditions are drawn."""
    problem = fit_of(result).problem
    if every := None if given is None else conditions(problem, given):
        given = every.take(slice(_MOST_CONDITIONS)).to_frame(min(every.rows, _MOST_CONDITIONS))
    caption = "The smooth curves are the fit, and the steps are the data."
    yield Plot("survival", "Survival", caption, result.plot_survival)
    yield _on_paper(result, "Each level's points should follow its line.", given)
    for k, stress in enumerate(problem.layout.stresses[:_MOST_STRESSES]):
        if len(np.unique(result.data._covariates[stress].values)) > 2:
            draw = functools.partial(result.plot_life, stress, given=given)
            caption = "Beyond the data, the formula decides."
            yield Plot(f"life_{k + 1}" if k else "life", f"Life against {stress}", caption, draw)
    if problem.layout.lots or sum(len(each.free) for each in problem.layout.predictors) > 1:
        caption = "Where a bar crosses 0, there may be no effect."
        yield Plot("effects", "Effects", caption, result.plot_effects)


def _of_all_units(result: Result) -> Iterator[Plot]:
    caption = "The fraction of units that still work at each age."
    yield Plot("survival", "Survival", caption, result.plot_survival)
    yield _on_paper(result, "One {} is a straight line. A bend suggests several kinds or causes.")
    caption = "The density of failure, and each component's part in it."
    yield Plot("density", "When failures come", caption, result.plot_density)
    caption = "Falling means early failures; rising means wear."
    yield Plot("hazard", "Failure rate", caption, result.plot_hazard)


def _of_checks(brief: Brief) -> Iterator[Plot]:
    result, layout = brief.result, brief.result.model.layout
    if (size := size_of(result.data)) <= _LARGEST_SIMULATED:
        caption = "The data should look like one of the simulated tests."
        replicas = 20 if size > _LARGE else 50
        check = functools.partial(result.plot_predictive_check, replicas=replicas)
        yield Plot("predictive_check", "Predictive check", caption, check)
    if result.bayesian:
        panels = len(layout.without_lots)
        panels = min(panels, _MOST_PANELS) if layout.covariates else panels
        caption = "Where the two look alike, the prior decides the answer."
        refit = work_of(fit_of(result).problem) <= _MOST_REFITTED
        draw = functools.partial(posterior.draw, result, None, refit=refit)
        yield Plot("posterior", "Prior and posterior", caption, draw, panels)
    if brief.evidence:
        draw = functools.partial(candidates.draw, brief.evidence)
        caption = "Where lines that fit the points part, the data cannot choose."
        yield Plot("candidates", "The candidates on probability paper", caption, draw)


def _leading(brief: Brief) -> list[str]:
    """The names of the plots that best show what was asked, the best first."""
    problem = fit_of(brief.result).problem
    names = [key for key, question in brief.questions.items() if question.plot]
    names += ["forecast"] * ("forecast" in brief.arguments or today_of(problem.data) is not None)
    return [*names, *["life"] * is_accelerated(problem), "survival"]


def plots_of(brief: Brief, backtest: pd.DataFrame | None) -> list[Plot]:
    """The one to open with comes first."""
    result, fit = brief.result, fit_of(brief.result)
    if not fit.has_estimate:
        return []
    has_covariates = bool(result.model.layout.covariates)
    plots = list(_of_covariates(result, brief.given) if has_covariates else _of_all_units(result))
    if fit.is_only_a_bound:  # the others need an estimate
        return plots[:1]
    plots += _of_decisions(brief)
    plots += () if brief.forecast is None else _of_forecast(result, brief.forecast)
    if backtest is not None:
        level = brief.arguments.get("backtest", {}).get("level", 0.95)
        draw = functools.partial(backtests.draw, result, backtest, level=level)
        plots.append(
            Plot("backtest", "Backtest", "Each diamond should lie on the line beside it.", draw)
        )
    by_name = {plot.name: plot for plot in (*plots, *_of_checks(brief))}
    first = next(name for name in _leading(brief) if name in by_name)
    return [by_name.pop(first), *by_name.values()]
