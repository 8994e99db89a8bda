"""fit(): from a model and data to a result."""

import secrets
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from mixzoo import limits
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.frames import ArrowTable
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt, Mention, Remedy
from mixzoo.engines.ignored_priors import ignored_priors, that_matter
from mixzoo.engines.inference import Options, Outcome, Posterior
from mixzoo.errors import ModelError, warn, whole_number
from mixzoo.fits.methods import MethodName, method_named, run_engine
from mixzoo.likelihood import rule
from mixzoo.likelihood.attribution import rule_error
from mixzoo.likelihood.labels import SURVIVORS_LABELLED, as_data, has_labelled_survivors
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.base import ModelLike
from mixzoo.model.layout import Layout
from mixzoo.model.mixture import as_model
from mixzoo.progress import shown_if_slow
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

_CLOSE_ENOUGH = {False: 1e-4, True: 0.02}
"""An error in the log-likelihood that matters to no point fit, and to no posterior."""
_TOO_ROUGH = 0.1
_MOST_WEIGHTED = 10


def chosen_seed(seed: Any) -> int:
    """The user's seed, or a fresh one that the result can report."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, least=0)


def checked_draws(draws: Any, chains: Any) -> tuple[int, int]:
    draws, chains = (
        whole_number("draws", draws, 10),
        whole_number("chains", chains, most=limits.CHAINS),
    )
    if draws * chains > limits.DRAWS:
        raise ModelError(
            f"{chains} chains of {draws:,} draws are over the limit of {limits.DRAWS:,} draws in "
            "all. Ask for fewer draws.",
            code="too_large",
        )
    return draws, chains


def fit(
    model: ModelLike,
    data: LifeData | pd.DataFrame | ArrowTable,
    method: MethodName = "nuts",
    *,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    progress: bool = True,
    proposal: Literal["adaptive", "paper"] = "adaptive",
) -> Result:
    """Fit a model to lifetimes. Any reason not to trust the fit is issued as a FitWarning.

    Parameters
    ----------
    model
        A Mixture, a Competing, a preset from ``mz.zoo`` or a bare family.
    data
        LifeData, or a DataFrame that ``mz.read`` understands.
    method
        Bayesian: "nuts", "exact" or "importance". Point: "mle", "mps" or "moments", which use no
        priors, and say so if the model states any.
    seed
        The same seed gives the same result.
    draws, chains
        A Bayesian fit has ``chains`` times ``draws`` draws.
    progress
        Show on standard error how far NUTS is, and any other slow work on this fit.
    proposal
        For importance sampling: "adaptive", or "paper" for Ali, Haq and Aslam's.

    Examples
    --------
    >>> import mixzoo as mz
    >>> data = mz.datasets.load("dukes_c").censor(time=20)
    >>> mz.fit(mz.zoo.shifted_exponential(mu=0.5), data, "mle").params.round(4).to_dict()
    {'lambda1': 0.0465, 'lambda2': 0.05, 'p': 0.4778}
    """
    if seed is None and not method_named(method).bayesian:
        seed = 0  # a point fit is not random, so its verdict should not vary either
    options = Options(chosen_seed(seed), *checked_draws(draws, chains), progress, proposal)
    with shown_if_slow("Fitting", progress):
        result = _noting_ignored_priors(fit_quietly(model, data, method, options))
        return announced(result, just_read=not isinstance(data, LifeData))


def _noting_ignored_priors(result: Result) -> Result:
    """Only ``fit`` says so: a study sets a point method beside a Bayesian one on purpose."""
    fit = fit_of(result)
    if not (notes := ignored_priors(fit.problem, fit.outcome)):
        return result
    outcome = fit.outcome._replace(notes=(*fit.outcome.notes, *notes))
    return Result(fit.problem, fit.method, fit.options, outcome)


def announced(result: Result, just_read: bool = False) -> Result:
    """Issue a new fit's doubts. Reading a DataFrame has only just voiced those of its columns."""
    fit = fit_of(result)
    warn(*([] if just_read else fit.column_doubts), *result.warnings, *fit.separation)
    warn(*fit.coarse_times, *that_matter(result.notes))
    return result


def fit_quietly(
    model: ModelLike, data: LifeData | pd.DataFrame | ArrowTable, method: str, options: Options
) -> Result:
    """``fit`` with checked options, and with its warnings left on the result."""
    bayesian, model = method_named(method).bayesian, as_model(model)
    data = as_data(data, model)
    if options.proposal != "adaptive" and method != "importance":
        raise ModelError(
            Mention(proposal=None),
            " belongs to ",
            Remedy(method="importance"),
            ".",
            code="method_does_not_apply",
        )
    problem = bind(model, data)
    if not problem.layout.columns:
        raise ModelError(
            "Every parameter of this model is a number, so there is nothing to fit. Leave some "
            "out, or use the model as a distribution: model.loglik(data).",
            code="bad_model",
        )
    _check_takes_covariates(problem.layout, method)
    if bayesian:
        check_room_for_draws(problem.layout, options)
    problem = with_priors(problem) if bayesian else problem
    outcome = run_engine(problem, method, options)
    for size in rule.SIZES[1:]:
        if _rule_error(problem, outcome) > _CLOSE_ENOUGH[bayesian]:
            problem = replace(problem, rule_size=size)
            outcome = run_engine(problem, method, options)
    return Result(problem, method, options, with_remarks(outcome, problem, data))


def check_room_for_draws(layout: Layout, options: Options) -> None:
    if options.draws * options.chains * layout.size > limits.VALUES:
        raise ModelError(
            f"So many draws of {layout.size} parameters are over the limit of "
            f"{limits.VALUES:,} values. Ask for fewer draws.",
            code="too_large",
        )


def _check_takes_covariates(layout: Layout, method: str) -> None:
    coefficients = sum(len(each.free) for each in layout.predictors)
    if layout.lots and method != "nuts":
        raise ModelError(
            f"Only NUTS fits (1|{layout.lots[0].covariate}). Use ",
            Remedy(method="nuts"),
            ".",
            code="method_does_not_apply",
        )
    if layout.predictors and method not in ("nuts", "mle", "importance"):
        raise ModelError(
            f"The method {method!r} takes no covariates. Use ",
            Remedy(method="nuts"),
            " or ",
            Remedy(method="mle"),
            ".",
            code="method_does_not_apply",
        )
    if method == "importance" and coefficients > _MOST_WEIGHTED:
        raise ModelError(
            f"Importance sampling takes {_MOST_WEIGHTED} slopes at most, and this model has "
            f"{coefficients}. Use ",
            Remedy(method="nuts"),
            ".",
            code="method_does_not_apply",
        )


def _rule_error(problem: Problem, outcome: Outcome) -> float:
    """The error in the log-likelihood from its integrals over intervals, if it has any."""
    if not problem.terms.rule:
        return 0.0
    inference = outcome.inference
    values = (
        np.concatenate(inference.draws())
        if isinstance(inference, Posterior)
        else inference.weighted_draws().values
    )
    return rule_error(problem, values[:: max(len(values) // 40, 1)])


def _guesses_at_life(problem: Problem) -> bool:
    """Whether any family has a default prior. Beside a fixed intercept, the slopes' are that."""
    layout = problem.layout
    names = [layout.unknowns[i].name for i in layout.free_unknowns]
    for each in layout.predictors:
        if each.is_anchored and each.target.last is None:
            names += map(each.name_of, each.design.names)
    return not problem.defaults.isdisjoint(names)


def with_remarks(outcome: Outcome, problem: Problem, data: LifeData) -> Outcome:
    """With what must be said whichever the engine. ``data`` are as the user gave them."""
    layout, notes = problem.layout, []
    if data.components and data._covariates.has_labels_among(layout.covariates):
        text = f"{data._covariates.labels_from!r} is a covariate here, and not the labels."
        notes.append(Doubt(text, code="labels_unused"))
    elif len(layout.components) == 1 and len(data.components) > len(problem.data.components):
        text = f"One law was fitted to all units, ignoring the labels {', '.join(data.components)}."
        notes.append(Doubt(text, code="labels_unused"))
    elif layout.competing and has_labelled_survivors(data):
        notes.append(SURVIVORS_LABELLED)
    outcome = outcome._replace(notes=(*notes, *outcome.notes))
    if (error := _rule_error(problem, outcome)) > _TOO_ROUGH:
        rough = Doubt(
            f"The log-likelihood is out by about {error:.2g}: a cause changes too abruptly within "
            "an inspection interval to be integrated. Use smoother families, or drop the causes "
            "of those rows.",
            code="rough_integral",
        )
        outcome = outcome._replace(warnings=(*outcome.warnings, rough))
    if not data.failures and problem.own_posterior is not False and _guesses_at_life(problem):
        guesswork = Doubt(
            "No unit has failed, so the estimates rest on default priors that only guess at the "
            "length of life. Give priors that state what you know.",
            code="no_failures",
        )
        outcome = outcome._replace(warnings=(guesswork, *outcome.warnings))
    return outcome
