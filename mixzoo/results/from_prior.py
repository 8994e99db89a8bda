"""A result from a model's priors, before there are any data."""

from dataclasses import replace

import numpy as np

from mixzoo.bayes.prior_density import improper_priors
from mixzoo.bayes.prior_draws import prior_values
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.aliases import CovariateTable
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.engines.inference import Draws, Options, Outcome
from mixzoo.engines.lawful import unlawful
from mixzoo.errors import ModelError, unknown, warn
from mixzoo.fits.methods import PRIOR
from mixzoo.fits.prior import PRIOR_ONLY
from mixzoo.formulas.linear import INTERCEPT, SLOPES
from mixzoo.likelihood.problem import bind
from mixzoo.model.base import ModelLike
from mixzoo.model.layout import Layout
from mixzoo.model.mixture import as_model
from mixzoo.results.fitting import check_room_for_draws, checked_draws, chosen_seed
from mixzoo.results.result import Result


def from_prior(
    model: ModelLike,
    seed: int | None = None,
    *,
    draws: int = 1000,
    chains: int = 4,
    covariates: CovariateTable | None = None,
) -> Result:
    """A result from the stated priors alone, to judge them by the lives that they imply.

    Every unknown needs a proper prior, since the defaults are scaled by the data. Weights that have
    none are uniform. Its curves, predictions and decisions are those of any Bayesian fit.

    Parameters
    ----------
    model, seed, draws, chains
        As for ``fit``.
    covariates
        For a model with formulas: the units of a planned test, which a forecast or an average then
        counts. They give a category or a lot its levels. Without them, every covariate is a number.

    Examples
    --------
    >>> import mixzoo as mz
    >>> prior = mz.from_prior(mz.Exponential(rate=mz.priors.Gamma(20, 2000)), seed=1)
    >>> prior.quantile(0.5).round(-1).to_numpy().tolist()
    [[70.0, 50.0, 120.0]]
    """
    options = Options(chosen_seed(seed), *checked_draws(draws, chains))
    model = as_model(model)
    if covariates is not None and not model.layout.predictors:
        raise ModelError(
            "This model has no covariates. Leave covariates= out, or use mz.Linear.",
            code="bad_argument",
        )
    units = Covariates.of({} if covariates is None else covariates, None)
    untried = LifeData(np.zeros(max(units.rows, 1)), event=False)._with(_covariates=units)
    if covariates is None:
        untried = untried._with(count=np.zeros(1, int))
    problem = bind(model, untried, keep_designs=covariates is None)
    _check_stated(problem.layout)
    check_room_for_draws(problem.layout, options)
    problem = replace(with_priors(problem), defaults=frozenset())
    rng, size = np.random.default_rng(options.seed), options.chains * options.draws
    values = prior_values(problem.layout, size, rng).reshape(options.chains, options.draws, -1)
    outcome = Outcome(Draws(values), tuple(unlawful(problem, Draws(values))), (PRIOR_ONLY,))
    warn(*outcome.warnings)
    return Result(problem, PRIOR, options, outcome)


def _check_stated(layout: Layout) -> None:
    if not layout.columns:
        raise ModelError(
            "Every parameter of this model is a number, so it has no priors. Use the model as a "
            "distribution: model.quantile(0.1).",
            code="bad_model",
        )
    if names := improper_priors(layout):
        raise ModelError(
            f"The prior of {', '.join(names)} is improper, so it implies no lives. Give a proper "
            "one, such as mz.priors.LogNormal or mz.priors.Uniform.",
            code="improper_prior",
        )
    if names := _left_out(layout):
        raise ModelError(
            f"No prior is stated for {', '.join(names)}, and the defaults are scaled by the data. "
            "Give each a prior where the model is written, as in "
            "mz.Weibull(shape=2, scale=mz.priors.LogNormal(7, 1)), or by term in mz.Linear.",
            code="bad_prior",
        )


def _left_out(layout: Layout) -> list[str]:
    names = [x.name for x in layout.unknowns if not (x.prior or x.linear)]
    for predictor in layout.predictors:
        linear, terms = predictor.target.linear, predictor.terms
        factors = (x for term in predictor.design.formula.terms for x in term)
        for factor in (x for x in factors if x.form == "C" and not linear._design):
            raise ModelError(
                f"The levels of {factor.text} are not known. Give covariates= with every level.",
                code="needs_given",
            )
        for (_, term), _ in linear._settings:
            if term != SLOPES and term not in terms:
                raise ModelError(
                    unknown(f"term of {predictor.target.name}", term, terms),
                    " If it is a category's level, give covariates= with every level.",
                    code="unknown_name",
                )
        has_typical = linear._typical is not None or predictor.target.last is not None
        if has_typical and predictor.setting(INTERCEPT) is None and linear._design:
            terms = {term: column for term, column in terms.items() if term != INTERCEPT}
        open_terms = (x for x, column in terms.items() if not layout.is_lot(column))
        names += [predictor.name_of(x) for x in open_terms if predictor.setting(x) is None]
    return names
