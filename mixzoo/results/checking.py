"""The part of a result that says whether to trust it."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from mixzoo import limits
from mixzoo.arguments import Seed, generator
from mixzoo.checks import goodness, sensitivity
from mixzoo.checks.sensitivity import DECISIVE, PowerScaling
from mixzoo.checks.verdict import Verdict
from mixzoo.doubts import Doubt
from mixzoo.errors import warn, whole_number
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.fits.verdict import ADDITIONS, verdict_on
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
        return with_notes(numbers, goodness_test.doubts)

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

    def verdict(self) -> Verdict:
        """Whether to trust the numbers: a ``level`` of "trusted", "caution" or "untrusted", and
        the ``reasons`` in plain words. The first call simulates, for up to a few seconds.

        Examples
        --------
        >>> import mixzoo as mz
        >>> mz.fit(mz.Exponential(), mz.datasets.load("glass_fibres"), "mle").verdict().level
        'untrusted'
        """
        return replace(self._verdict, reasons=list(self._verdict.reasons))

    @functools.cached_property
    def _verdict(self) -> Verdict:
        return verdict_on(self._fit)
