"""The part of a result that says whether to trust it."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixzoo import limits
from mixzoo.answers import curves, forecast
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Fleet
from mixzoo.arguments import generator
from mixzoo.checks import goodness, sensitivity
from mixzoo.checks.mixture_or_competing import mixture_or_competing
from mixzoo.checks.sensitivity import DECISIVE, LEVELS, PowerScaling, prior_doubt
from mixzoo.checks.verdict import Finding, Verdict, few_failures_in_all, suitability, verdict_of
from mixzoo.engines.no_failures import note as no_failures
from mixzoo.errors import doubt, whole_number
from mixzoo.likelihood.labels import SURVIVORS_LABELLED
from mixzoo.results.base import Base

_ADDITIONS = "Whatever was added to the PyMC model is not checked."
_UNSEEN = "How many units outlast the cutoffs rests on the model alone: none of them was seen."
_LIVES = {"B10 life": 0.1, "median life": 0.5}


class Checking(Base):
    """Goodness of fit, sensitivity to the priors, and the verdict."""

    def goodness_of_fit(self, simulations: int = 199, seed: Any = None) -> pd.Series:
        """The Kolmogorov-Smirnov ``distance`` to the data's own curve, and a simulated ``p_value``.

        The p-value allows for the censoring, inspections and rounding, and for the parameters
        having been fitted. It warns of a design that it cannot quite simulate. With covariates it
        tests the residuals, and also whether they run with any covariate.
        """
        query, rng = self._workings.query(), generator(self.seed if seed is None else seed)
        simulations = whole_number("simulations", simulations, most=limits.REPLICATES)
        goodness_test = goodness.goodness_of_fit(
            self._problem, goodness.values_to_try(query), simulations, rng
        )
        distance = goodness.distance_of(query)
        numbers = pd.Series(
            [distance, goodness_test.p_value], ["distance", "p_value"], name="goodness of fit"
        )
        numbers.attrs["notes"] = goodness_test.doubts
        for note in goodness_test.doubts:
            doubt(note)
        return numbers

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
        self._workings.posterior("sensitivity")
        problem, weighted = self._problem, self._workings.fine_draws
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
            {name: self._moves(PowerScaling(problem, weighted, x)) for name, x in factors.items()}
        )
        table = table.round(3)
        table["note"] = np.select(
            [table["default_priors"] > DECISIVE, table["prior"] > DECISIVE],
            ["default priors decide it", "the priors decide it"],
            "",
        )
        if not problem.own_posterior:
            doubt(f"Sensitivity covers only mixzoo's priors and likelihood. {_ADDITIONS}")
        return table.rename_axis("answer")

    def _moves(self, scaling: PowerScaling) -> dict[str, float]:
        lives = scaling.of_curve(curves.QUANTILE, np.array(list(_LIVES.values())))
        whose = " of the typical unit" * bool(self._problem.layout.predictors)
        moves = scaling.of_parameters()
        moves |= {name + whose: move for name, move in zip(_LIVES, lives.tolist(), strict=True)}
        if self.data.censored:
            claims, periods, limits = self._usual_forecast
            move = scaling.of_forecast(claims, periods, limits)
            moves[f"forecast over {periods[0].end:g}"] = move.item()
        return moves

    @functools.cached_property
    def _usual_forecast(self) -> tuple[Claims, list[Period], np.ndarray]:
        """What the report's forecast counts, over which period, and its limits."""
        claims = Claims(Fleet.survivors(self._problem))
        periods = [Period(0.0, forecast.usual_horizon(self.data))]
        rows = forecast.forecast(self._workings.query(), claims, periods, (LEVELS[0], LEVELS[-1]))
        return claims, periods, rows[:, 1:]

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
        findings = [Finding("caution", each.text) for each in self.data._doubts]
        findings += [Finding("caution", text) for text in self._workings.separation]
        findings += [Finding("caution", note) for note in self.notes if note == SURVIVORS_LABELLED]
        if not self.ok:
            return verdict_of([Finding("untrusted", text) for text in self.warnings] + findings)
        findings += [Finding("trusted", "The fit passed its numerical checks.")]
        if self._workings.no_failures:
            return verdict_of([*findings, Finding("caution", no_failures(0.95))])
        findings += suitability(
            self._problem, goodness.values_to_try(self._workings.query()), self.seed
        )
        findings += mixture_or_competing(self._problem)
        if self.bayesian:
            moves = (
                self._moves(self._workings.default_priors) if self._workings.default_priors else {}
            )
            doubts = prior_doubt([name for name, move in moves.items() if move > DECISIVE])
            findings += few_failures_in_all(self._problem)
        else:
            doubts = self._workings.parameter_doubts()
        findings += [Finding("caution", text) for text in doubts]
        findings += [
            Finding("trusted", "Beyond the ages observed, answers rest on the model alone.")
        ]
        findings += [Finding("trusted", _UNSEEN)] if self._problem.right_truncated else []
        findings += [] if self._problem.own_posterior else [Finding("trusted", _ADDITIONS)]
        return verdict_of(findings)
