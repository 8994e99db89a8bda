"""What to doubt in each answer of a fit. It is worked out only when asked."""

import functools
from typing import Literal

import numpy as np

from mixzoo.answers import curves
from mixzoo.answers.bands import MEAN
from mixzoo.answers.bound import Bound
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Event
from mixzoo.answers.profile_likelihood import Maximum, ProfileRegion
from mixzoo.checks import identification
from mixzoo.checks.sensitivity import (
    DECISIVE,
    PowerScaling,
    defaults_vary,
    log_prior,
    outlives_the_data,
    prior_doubt,
    spot_checks,
)
from mixzoo.data.covariates import Covariates
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.inference import PointEstimate, WeightedDraws
from mixzoo.engines.moments import unsteady_errors
from mixzoo.engines.no_failures import ZeroFailurePath, note, zero_failure_path
from mixzoo.engines.optimise import OBJECTIVES
from mixzoo.errors import ModelError, unknown
from mixzoo.likelihood.separation import separation
from mixzoo.model.tree import Node
from mixzoo.results.record import Record

Interval = Literal["likelihood", "wald"] | None

_USUAL_LEVEL = 0.95
_A_LITTLE_PAST = 1.25
_ROUGH_R_HAT, _ROUGH_ESS = 1.05, 100
_UNEVEN = (
    "These are Wald intervals, which are symmetric on a log scale, but the {} is lopsided and "
    'they are too narrow. Use method="mle" with its likelihood-ratio intervals, or method="nuts".'
)


class Doubts(Record):
    """Likelihood regions and the doubts of point fits; the sway of a Bayesian fit's defaults."""

    @functools.cached_property
    def maximum(self) -> Maximum | None:
        """The maximum of a method that has one. The method of moments has none."""
        inference = self.outcome.inference
        if not isinstance(inference, PointEstimate) or self.method not in OBJECTIVES:
            return None
        if np.isnan(inference.covariance).any():
            return None
        density = functools.partial(OBJECTIVES[self.method].density, self.problem)
        return Maximum(self.problem, inference, density)

    @functools.cached_property
    def no_failures(self) -> ZeroFailurePath | None:
        """For the MLE of a test with no failures, if it has a bound."""
        return zero_failure_path(self.problem) if self.method == "mle" and self.ok else None

    def require_an_estimate(self) -> None:
        if self.no_failures:
            raise ModelError(
                "No unit has failed, so this fit has a bound on life but no estimate to predict "
                "from or to draw. Give the rate a prior, as in "
                'mz.Weibull(shape=2, rate=mz.priors.Flat()), and use method="exact".'
            )

    @functools.cached_property
    def separation(self) -> list[str]:
        """Where an MLE is not ok for these reasons, its warnings say so already."""
        found = separation(self.problem)
        return [x for x in found if not any(x in warning for warning in self.outcome.warnings)]

    @functools.cached_property
    def _regions(self) -> dict[float, ProfileRegion]:
        return {}

    def _region(self, level: float) -> ProfileRegion | None:
        if self.maximum and level not in self._regions:
            self._regions[level] = ProfileRegion(self.maximum, float(level))
        return self._regions.get(level)

    def region_for(self, level: float, interval: Interval) -> ProfileRegion | Bound | None:
        """The region, if the limits are to come from one."""
        if interval not in (None, "likelihood", "wald"):
            raise ModelError(
                unknown("interval", interval, ["likelihood", "wald"]), code="unknown_name"
            )
        if interval and (
            self.problem.bayesian or (interval == "likelihood" and self.method != "mle")
        ):
            raise ModelError(
                f'interval="{interval}" belongs to method="mle", and this fit is by '
                f"{self.method!r}. Leave it out."
            )
        if self.no_failures:
            return Bound(self.no_failures, float(level))
        return self._region(level) if self.method == "mle" and interval != "wald" else None

    def _small_sample(self, part: Node | None = None) -> list[str]:
        """Why large-sample theory may not hold for a point fit."""
        query = self.query()._replace(part=part)
        doubts = identification.few_failures(self.problem, query.typical(), query.node)
        if self.method == "moments":
            doubts += unsteady_errors(self.problem, query.typical())
        return doubts

    def _ambiguities(self, interval: Interval = None) -> list[str]:
        """A rival maximum, and loose parameters unless only Wald's cheap limits were asked for."""
        if not self.maximum:
            return []
        what = OBJECTIVES[self.method].name
        region = None if interval == "wald" else self._region(_USUAL_LEVEL)
        weak = identification.weakly_identified(region, what) if region else []
        return identification.rival_maximum(self.maximum, what) + weak

    def _lopsided(self, estimate: np.ndarray, wald: np.ndarray, profile: np.ndarray) -> list[str]:
        short = identification.falls_short(estimate, wald, profile)
        return [_UNEVEN.format(OBJECTIVES[self.method].name)] if short else []

    @functools.cached_property
    def default_priors(self) -> PowerScaling | None:
        """None if there are none, or if they are too flat across the posterior to matter."""
        problem, inference = self.problem, self.outcome.inference
        if not problem.defaults or not (self.ok or self._nearly_mixed):
            return None
        rough = (
            inference.glimpse(128)
            if isinstance(inference, ExactPosterior)
            else inference.weighted_draws()
        )
        if not defaults_vary(problem, rough):
            return None
        weighted = self.fine_draws
        return PowerScaling(
            problem, weighted, log_prior(problem, weighted.values, problem.defaults)
        )

    @property
    def _nearly_mixed(self) -> bool:
        """Chains that just miss their checks still show what the priors decide."""
        figures = self.outcome.diagnostics
        if "r_hat" not in figures or not self.problem.data.failures:
            return False
        return all(x < _ROUGH_R_HAT for x in figures["r_hat"].values()) and all(
            x >= _ROUGH_ESS for x in figures["ess"].values()
        )

    @property
    def fine_draws(self) -> WeightedDraws:
        """All of the draws, or as many nodes of an exact posterior."""
        for weighted in self.outcome.inference.refinements():
            if len(weighted.values) >= 4000:
                break
        return weighted

    @functools.cached_property
    def decided_parameters(self) -> list[str]:
        moves = self.default_priors.of_parameters() if self.default_priors else {}
        return [name for name, move in moves.items() if move > DECISIVE]

    def parameter_doubts(self, interval: Interval = None, level: float = _USUAL_LEVEL) -> list[str]:
        """A fit that is not ok has said worse already."""
        if self.no_failures:
            return [note(level)]
        if self.problem.bayesian or not self.ok:
            return prior_doubt(self.decided_parameters)
        doubts = self._small_sample() + self._ambiguities(interval)
        if not doubts and self.method == "mps" and (region := self._region(_USUAL_LEVEL)):
            return self._lopsided(*region.beside_wald())
        return doubts

    @functools.cached_property
    def _guesswork_from(self) -> float:
        """The age past which default priors decide every answer; NaN if there is none."""
        scaling = self.default_priors
        if scaling and outlives_the_data(scaling, self.decided_parameters):
            return _A_LITTLE_PAST * self.problem.last_age
        return np.nan

    def curve_doubts(
        self,
        curve: curves.Curve,
        x: np.ndarray,
        upper: np.ndarray,
        statistic: str,
        query: curves.Query,
        interval: Interval,
    ) -> list[str]:
        """Of a curve with these ``upper`` limits, whose estimate is this ``statistic``."""
        part = query.part
        if not (self.ok or self.default_priors) or not len(x) or self.no_failures:
            return []
        rows = spot_checks(x)
        x, ages = x[rows], curve.rests_on(x[rows], upper[rows])
        if scaling := self.default_priors:
            moves = scaling.given(query.given).of_curve(curve, x, part, statistic == MEAN)
            guessed = (ages > self._guesswork_from) & (part is None or not part.address)
            decided = (moves > DECISIVE) | guessed
            return prior_doubt(_named(curve.name, x[decided], curve.has_argument))
        if self.problem.bayesian:
            return []
        doubts = self._small_sample(part)
        # Within the ages observed, the data hold the whole population's survival in place,
        # however loosely they pin the parameters.
        held = curve in (curves.SURVIVAL, curves.QUANTILE) and part is None
        held = held and not (self.problem.right_truncated or self.problem.layout.predictors)
        if not (held and (ages <= self.problem.last_age).all()):
            doubts += self._ambiguities(interval)
        if not doubts and self.method == "mps" and (region := self._region(_USUAL_LEVEL)):
            quantity = curves.as_quantity(query, curve)
            return self._lopsided(*region.beside_wald(quantity, x))
        return doubts

    def event_doubts(
        self, event: Event, times: np.ndarray, given: Covariates | None = None
    ) -> list[str]:
        if not (scaling := self.default_priors) or not len(times):
            return []
        times = times[spot_checks(times)]
        whole = any(not (group.part and group.part.address) for group in event.fleet.groups)
        oldest = times[-1] + event.wait * event.fleet.ages.max()
        decided = scaling.given(given).of_event(event, times).max() > DECISIVE
        guessed = whole and oldest > self._guesswork_from
        return prior_doubt(["this prediction"] if decided or guessed else [])

    def forecast_doubts(
        self, claims: Claims, periods: list[Period], limits: np.ndarray
    ) -> list[str]:
        if not (scaling := self.default_priors) or not claims.fleet.groups:
            return []
        rows = spot_checks(horizons := np.array([period.end for period in periods]))
        decided = scaling.of_forecast(claims, [periods[i] for i in rows], limits[rows]) > DECISIVE
        decided |= np.array([claims.oldest(x) for x in horizons[rows]]) > self._guesswork_from
        return prior_doubt(_named("forecast", horizons[rows][decided]))


def _named(answer: str, arguments: np.ndarray, has_argument: bool = True) -> list[str]:
    """The answer at these sorted arguments, in words; nothing if there are none."""
    if not len(arguments) or not has_argument:
        return [f"the {answer}"][: len(arguments)]
    ends = dict.fromkeys(f"{x:.4g}" for x in arguments[[0, -1]])
    return [f"the {answer} at {' to '.join(ends)}"]
