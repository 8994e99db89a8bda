"""Draws beside the exact posterior."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mixzoo.answers.estimates import Estimate, monte_carlo_error, sampled_estimate
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.losses import GELF, LINEX, QLF, SELF, WLF, Absolute, Loss
from mixzoo.answers.parameters import bayes_estimate
from mixzoo.answers.predictive import Predictive
from mixzoo.answers.query import Query
from mixzoo.bayes.existence import parameter_tails
from mixzoo.doubts import Doubt, Remedy
from mixzoo.engines.exact import exact, objection
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.inference import Draws, Posterior
from mixzoo.errors import ModelError, warn
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.tails import PROBABILITY

MAX_Z = 4.0
Row = tuple[str, str, Estimate, float]


def usual_losses(problem: Problem, posterior: Posterior) -> list[Loss]:
    """The six that the papers use most.

    LINEX has a unit, so its constant shrinks from 0.5 if a parameter is spread widely.
    """
    marginals = [posterior.marginal(i) for i in problem.layout.columns.values()]
    widest = max(each.quantile(0.84) - each.quantile(0.16) for each in marginals)
    return [
        SELF(),
        WLF(),
        QLF(),
        LINEX(min(0.5, float(f"{1 / widest:.0e}"))),
        GELF(1.2),
        Absolute(),
    ]


@quiet
def crosscheck(fit: BayesianFit, losses: Sequence[Loss]) -> pd.DataFrame:
    """By parameter and loss, and then for survival and the limits of a new unit's life."""
    problem, posterior = fit.problem, fit.posterior
    if problem.own_posterior is False:
        raise ModelError(
            "There is no exact posterior to check against: the PyMC model was extended, and the "
            "closed form would leave the additions out. Cross-check a fit of the plain model.",
            code="method_does_not_apply",
        )
    if reason := objection(problem):
        raise ModelError(
            f"There is no exact posterior to check against: {reason}. Compare with ",
            Remedy(method="importance"),
            ".",
            code="method_does_not_apply",
        )
    if isinstance(posterior, ExactPosterior):
        draws, truth = Draws(posterior.draws()), posterior
    else:
        draws, truth = posterior, exact(problem, fit.options).inference  # type: ignore[assignment]
    tails, losses = parameter_tails(problem), losses or usual_losses(problem, truth)
    rows: list[Row] = [
        (
            name,
            loss.name,
            bayes_estimate(draws, i, loss, tails[i]),
            bayes_estimate(truth, i, loss, tails[i]).estimate,
        )
        for name, i in problem.layout.columns.items()
        for loss in losses
    ]
    rows += _answers(problem, draws, truth)
    table = pd.DataFrame(
        [
            (
                name,
                loss,
                each.estimate,
                value,
                (each.estimate - value) / each.mcse if each.estimate != value else 0.0,
                each.note,
            )
            for name, loss, each, value in rows
        ],
        columns=["parameter", "loss", "sampled", "exact", "z", "note"],
    ).set_index(["parameter", "loss"])
    # A row whose draws say that they cannot be relied on claims nothing, so contradicts nothing.
    table.insert(3, "ok", (table["z"].abs() <= MAX_Z) | (table["note"] != ""))
    if not table["ok"].all():
        names = table.index[~table["ok"]].unique("parameter")
        advice = "Do not trust them" + ", unless you extended the model" * (
            not problem.own_posterior
        )
        text = f"The draws disagree with the exact posterior on {', '.join(names)}. {advice}."
        warn(Doubt(text, code="crosscheck_failed"))
    return table


def _answers(problem: Problem, draws: Draws, truth: ExactPosterior) -> Iterator[Row]:
    population = problem.layout.population(draws.weighted_draws().values)
    for t in dict.fromkeys(
        float(f"{t:.3g}") for t in (problem.typical_time, problem.data.time.max())
    ):
        sampled = sampled_estimate(SELF(), PROBABILITY, draws, population.sf(t)[:, 0])
        yield (
            f"survival({t:g})",
            "SELF",
            sampled,
            np.float64(truth.form.mean_curve("sf", np.array([t]))[0]),
        )
    event = Event(Fleet.new(1, None), 1)
    ours, theirs = (Predictive(Query(problem, inference), event) for inference in (draws, truth))
    for q in (0.025, 0.975):
        y = np.array([ours.quantile(q)])
        error = monte_carlo_error(draws, population.cdf(y)[:, 0]) / ours.curve("pdf", y)[0]
        yield (
            "new unit's life",
            f"{q:.1%} limit",
            Estimate(y[0], np.nan, error, ""),
            theirs.quantile(q),
        )
