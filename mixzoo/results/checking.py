"""The part of a result that says whether to trust it."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo import limits
from mixzoo.answers.forecast import usual_horizon
from mixzoo.answers.posing import Asked
from mixzoo.arguments import Seed, generator
from mixzoo.checks import goodness, sensitivity
from mixzoo.checks.sensitivity import DECISIVE, PowerScaling
from mixzoo.checks.verdict import Codes, Verdict, accepted_codes
from mixzoo.doubts import Doubt
from mixzoo.errors import ModelError, unknown, warn, whole_number
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.fits.verdict import ADDITIONS, Judge
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.base import Base
from mixzoo.results.tables import with_notes


@with_shared_parameters
class Checking(Base):
    """Goodness of fit, sensitivity to the priors, and the verdict."""

    def goodness_of_fit(self, simulations: int = 199, seed: Seed = None) -> pd.Series:
        """The Kolmogorov-Smirnov ``distance`` to the data's own curve, and a simulated ``p_value``.

        The p-value allows for the censoring, inspections and rounding, and for the parameters
        having been fitted. It warns of a design that it cannot quite simulate. With covariates it
        tests the residuals, and also whether they run with any covariate.

        Parameters
        ----------
        simulations
            How many tests to simulate and refit.
        seed
            Default: the fit's.
        """
        query, rng = self._fit.query(), generator(self.seed if seed is None else seed)
        simulations = whole_number("simulations", simulations, most=limits.REPLICATES)
        goodness_test = goodness.goodness_of_fit(
            self._fit.problem, goodness.values_to_try(query), simulations, rng
        )
        distance = goodness.distance_of(query)
        numbers = pd.Series(
            [distance, goodness_test.p_value], ["distance", "p_value"], name="goodness of fit"
        )
        return with_notes(numbers, [*goodness_test.doubts, *self._fit.coarse_times])

    def sensitivity(self) -> pd.DataFrame:
        """By parameter and headline answer: how far it moves with the prior and the likelihood.

        Each number is about how many posterior standard deviations the answer's median or a 95%
        limit would move without the ``prior``, the ``likelihood``, or only the ``default_priors``.
        Where the data decide, ``prior`` is near 0 and ``likelihood`` about 1. ``note`` marks a
        move of over 0.75 by the priors.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "exact")
        >>> bool(result.sensitivity().loc["B10 life", "prior"] < 0.75)
        True
        """
        (fit := bayesian_fit(self._fit, "sensitivity")).require_data("Sensitivity")
        problem, weighted = fit.problem, fit.enough_draws
        every = {
            *(u.name for u in problem.layout.unknowns),
            *(s.name for s in problem.layout.simplexes),
            *problem.layout.columns,
        }
        factors = {
            "prior": sensitivity.log_prior(problem, weighted.values, every),
            "likelihood": sensitivity.log_likelihood(problem, weighted.values),
            "default_priors": sensitivity.log_prior(problem, weighted.values, problem.defaults),
        }
        table = pd.DataFrame(
            {
                name: fit.headline_moves(PowerScaling(problem, weighted, x))
                for name, x in factors.items()
            }
        )
        table = table.round(3)
        table["note"] = np.select(
            [table["default_priors"] > DECISIVE, table["prior"] > DECISIVE],
            ["default priors decide it", "the priors decide it"],
            "",
        )
        if not problem.own_posterior:
            text = f"Sensitivity covers only mixzoo's priors and likelihood. {ADDITIONS}"
            warn(Doubt(text, code="unchecked_additions"))
        return table.rename_axis("answer")

    def verdict(
        self,
        quantity: Asked | None = None,
        at: ArrayLike | None = None,
        accept: Codes = (),
        **options: object,
    ) -> Verdict:
        """Whether to trust the fit, or one answer: a ``level`` of "trusted", "caution" or
        "untrusted", and the ``reasons`` in plain words. The first call simulates, for up to a few
        seconds.

        Parameters
        ----------
        quantity
            The answer to judge, by only the doubts that bear on it: the name of a curve or a
            parameter, a function as for ``derive``, or "forecast". Default: the whole fit.
        at
            The curve's ages or fractions, or the forecast's horizons.
        accept
            The codes of doubts that you have weighed. They are still shown, and set no level.
        options
            As the answer itself takes them, such as ``component``, ``versus`` or ``warranty``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.LifeData([3, 4, 6, 9]), "mle")
        >>> result.verdict("quantile", 0.1).level
        'caution'
        >>> result.verdict("quantile", 0.1, accept="few_failures").level
        'trusted'
        """
        return self._judge.verdict(asking(self, quantity, at, options), accepted_codes(accept))

    @functools.cached_property
    def _judge(self) -> Judge:
        return Judge(self._fit)


def asking(
    result: Base, quantity: Asked | None, at: ArrayLike | None, options: Mapping[str, object]
) -> Callable[[], object] | None:
    """The call that gives an answer, from the words in which a verdict is asked for."""
    if quantity is None:
        if at is not None or options:
            raise ModelError(
                'Say which answer to judge, as in verdict("survival", at=100).', code="bad_argument"
            )
        return None
    if quantity == "forecast":
        horizon = options.get("horizon", at)
        horizon = usual_horizon(result.data) if horizon is None else horizon
        name, arguments = "forecast", {**options, "horizon": horizon}
    elif "versus" in options:
        name, arguments = "contrast", {**options, "quantity": quantity, "at": at}
    else:
        name, arguments = "derive", {**options, "function": quantity, "at": at}
    known = inspect.signature(method := getattr(result, name)).parameters
    for option in arguments.keys() - known.keys():
        choices = (x for x in known if x not in ("function", "quantity", "at", "horizon"))
        raise ModelError(unknown("option", option, choices), code="unknown_name")
    return functools.partial(method, **arguments)


def judge_of(result: Checking) -> Judge:
    return result._judge
