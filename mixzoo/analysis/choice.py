"""analyse(): screen the candidates, choose one, and fit it by NUTS."""

import sys
from os import PathLike
from typing import TypeAlias

import pandas as pd

from mixzoo import limits
from mixzoo.analysis.analysis import Analysis
from mixzoo.analysis.candidates import model_of, without_labels
from mixzoo.analysis.evidence import Evidence
from mixzoo.analysis.screening import Candidate, Progress, Screening, screen
from mixzoo.answers import levels
from mixzoo.answers.conditions import Condition, Given, as_mapping, conditions
from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.arguments import positive
from mixzoo.data.calendar import Date, as_dates, times_ahead
from mixzoo.data.durations import Duration
from mixzoo.data.frames import ArrowTable
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import read
from mixzoo.doubts import Mention, Message, Remedy, joined
from mixzoo.engines.inference import Options
from mixzoo.errors import ModelError, warn
from mixzoo.formulas.linear import Linear
from mixzoo.likelihood.covariates import as_covariates
from mixzoo.likelihood.labels import as_data
from mixzoo.likelihood.problem import bind
from mixzoo.progress import shown_if_slow
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import checked_draws, chosen_seed, fit_quietly
from mixzoo.results.result import Result

Source: TypeAlias = LifeData | pd.DataFrame | ArrowTable | str | PathLike[str]

_MOST_SAMPLED = 3
_FEW_DRAWS, _MORE_DRAWS = 2000, (3, 9)
_MENDED_BY_DRAWS = ("low_ess", "chains_disagree")


def _only_needs_draws(result: Result) -> bool:
    return bool(result.warnings) and all(x.code in _MENDED_BY_DRAWS for x in result.warnings)


def _drawn_until_mixed(
    candidate: Candidate, formula: str, options: Options, progress: Progress
) -> Result:
    """A user who asks for only a few draws gets no more."""
    model, data = model_of(candidate.name, formula), candidate.fit.data
    result = fit_quietly(model, data, "nuts", options)
    for factor in _MORE_DRAWS if options.draws * options.chains >= _FEW_DRAWS else ():
        more = options._replace(draws=factor * options.draws)
        if not _only_needs_draws(result) or more.draws * more.chains > limits.DRAWS:
            break
        progress(f"Its chains mix slowly, so taking {more.draws:,} draws from each")
        result = fit_quietly(model, data, "nuts", more)
    return result


def _sampled(
    screening: Screening, formula: str, options: Options, progress: Progress
) -> tuple[Candidate, Result, dict[str, str]]:
    """The first plausible candidate that NUTS can sample. If none, the first that it ran on."""
    faults: dict[str, str] = {}
    fallbacks = []
    for candidate in screening.plausible()[:_MOST_SAMPLED]:
        progress(f"Fitting {candidate.name} by NUTS")
        try:
            result = _drawn_until_mixed(candidate, formula, options, progress)
        except ModelError as error:
            faults[candidate.name] = error.message
            continue
        if result.ok or _only_needs_draws(result):  # luck is no reason to take another model
            return candidate, result, faults
        faults[candidate.name] = result.warnings[0]
        fallbacks.append((candidate, result))
        if not result.diagnostics["divergences"] and options.draws * options.chains < _FEW_DRAWS:
            break  # with so few draws, another model would do no better
    if not fallbacks:
        reasons = (Message(f"NUTS cannot fit {name}. ", x) for name, x in faults.items())
        raise ModelError(joined(" ", reasons), code="numerical_failure")
    return *fallbacks[0], faults


def _prepared(
    source: Source, formula: str, given: Given | None, progress: bool
) -> tuple[LifeData, Condition | None]:
    """The data, and the condition to compare lives at. A mistake in either shows before any fit."""
    simplest = model_of("weibull", formula)
    if isinstance(source, str | PathLike):
        source = read(source, quiet=not progress, covariates=simplest.layout.covariates)
    data = as_covariates(simplest, as_data(source, simplest))
    if not formula:
        if given is not None:
            raise ModelError(
                Mention(given=None),
                " says for which covariates to answer, so it needs ",
                Remedy(formula=None),
                " too.",
                code="bad_argument",
            )
        return data, None
    rows, names = without_labels(data)
    problem = bind(model_of(names[0], formula), rows)
    stated = conditions(problem, levels.usual(problem) if given is None else given)
    assert stated is not None
    return data, as_mapping(stated)


def analyse(
    data: Source,
    seed: int | None = None,
    *,
    formula: str | None = None,
    given: Given | None = None,
    horizon: float | Duration | Date | None = None,
    draws: int = 1000,
    chains: int = 4,
    progress: bool = True,
) -> Analysis:
    """Find the simplest model that the data support, and fit it by NUTS.

    docs/analysis.md lists the candidates. An answer that they disagree on, and an unused column
    that goes with life, are issued as FitWarnings and are in the ``verdict()``.

    Parameters
    ----------
    data
        LifeData, a DataFrame that ``mz.read`` understands, or the path of such a file.
    seed, draws, chains
        As for ``fit``.
    formula
        As for ``Linear``, such as "log(volts)". Every candidate's length of life follows it.
    given
        With a formula: the condition at which the candidates' lives are compared, such as that of
        use. Of several, the first. Default: each covariate's median or commonest level.
    horizon
        How far ahead the candidates' forecasts look, or to which date. Default: the mean age of a
        survivor, and for an accelerated test no forecast.
    progress
        Name each step on standard error.

    Examples
    --------
    >>> import mixzoo as mz
    >>> data = mz.Weibull(shape=2, scale=100).simulate(200, seed=1)
    >>> mz.analyse(data, seed=1, progress=False).table.index[0]
    'weibull'
    """
    options = Options(chosen_seed(seed), *checked_draws(draws, chains), progress)
    voiced = not isinstance(data, LifeData)  # reading voices its own doubts
    formula = "" if formula is None else Linear(formula).formula
    data, condition = _prepared(data, formula, given, progress)
    if horizon is not None:
        ahead = times_ahead("horizon", horizon, data)
        horizon = positive(
            "horizon", ahead.item() if as_dates("horizon", horizon) is not None else ahead
        )

    def say(step: str) -> None:
        if progress:
            print(step, file=sys.stderr, flush=True)

    of_file = [] if voiced else [each.text for each in data._doubts]
    with shown_if_slow("Analysing", progress):
        screening = screen(data, say, formula)
        chosen, best, unsampled = _sampled(screening, formula, options, say)
        if horizon is None and not levels.is_accelerated(fit_of(best).problem):
            horizon = usual_horizon(data)
        horizon = horizon if units_in_service(data) else None
        evidence = Evidence(screening, chosen, best, unsampled, horizon, formula, condition)
        warn(*of_file, *best.warnings, *fit_of(best).coarse_times, *evidence.doubts)
    return Analysis(evidence, given)


analyze = analyse
