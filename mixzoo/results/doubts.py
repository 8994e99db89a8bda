"""What to doubt in each answer of a fit. It is worked out only when asked."""

import functools
from typing import Literal

import numpy as np

from mixzoo.answers import curves
from mixzoo.answers.bands import MEAN
from mixzoo.answers.bound import Bound
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Event
from mixzoo.answers.region import Region, Summit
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
from mixzoo.engines.belief import Nodes, Point
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.moments import unsteady_errors
from mixzoo.engines.no_failures import Ray, note, ray_of
from mixzoo.engines.optimise import OBJECTIVES
from mixzoo.errors import ModelError, unknown
from mixzoo.likelihood.support import thin_support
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
    def summit(self) -> Summit | None:
        """The maximum of a method that has one. The method of moments has none."""
        belief = self.outcome.belief
        if not isinstance(belief, Point) or self.method not in OBJECTIVES:
            return None
        if np.isnan(belief.covariance).any():
            return None
        density = functools.partial(OBJECTIVES[self.method].density, self.problem)
        return Summit(self.problem, belief, density)

    @functools.cached_property
    def ray(self) -> Ray | None:
        """For the MLE of a test with no failures, if it has a bound."""
        return ray_of(self.problem) if self.method == "mle" and self.ok else None

    def require_an_estimate(self) -> None:
        if self.ray:
            raise ModelError(
                "No unit has failed, so this fit has a bound on life but no estimate to predict "
                "from or to draw. Give the rate a prior, as in "
                'mz.Weibull(shape=2, rate=mz.priors.Flat()), and use method="exact".'
            )

    @functools.cached_property
    def thin_support(self) -> list[str]:
        """Where an MLE is not ok for these reasons, its warnings say so already."""
        found = thin_support(self.problem)
        return [x for x in found if not any(x in warning for warning in self.outcome.warnings)]

    @functools.cached_property
    def _regions(self) -> dict[float, Region]:
        return {}

    def _region(self, level: float) -> Region | None:
        if self.summit and level not in self._regions:
            self._regions[level] = Region(self.summit, float(level))
        return self._regions.get(level)

    def region_for(self, level: float, interval: Interval) -> Region | Bound | None:
        """The region, if the limits are to come from one."""
        if interval not in (None, "likelihood", "wald"):
            raise ModelError(unknown("interval", interval, ["likelihood", "wald"]))
        if interval and (
            self.problem.bayesian or (interval == "likelihood" and self.method != "mle")
        ):
            raise ModelError(
                f'interval="{interval}" belongs to method="mle", and this fit is by '
                f"{self.method!r}. Leave it out."
            )
        if self.ray:
            return Bound(self.ray, float(level))
        return self._region(level) if self.method == "mle" and interval != "wald" else None

    def _small_sample(self, part: Node | None = None) -> list[str]:
        """Why large-sample theory may not hold for a point fit."""
        subject = self.subject()._replace(part=part)
        doubts = identification.few_failures(self.problem, subject.typical(), subject.node)
        if self.method == "moments":
            doubts += unsteady_errors(self.problem, subject.typical())
        return doubts

    def _ambiguities(self, interval: Interval = None) -> list[str]:
        """A rival maximum, and loose parameters unless only Wald's cheap limits were asked for."""
        if not self.summit:
            return []
        what = OBJECTIVES[self.method].name
        region = None if interval == "wald" else self._region(_USUAL_LEVEL)
        loose = identification.loose_parameters(region, what) if region else []
        return identification.rival_maximum(self.summit, what) + loose

    def _lopsided(self, estimate: np.ndarray, wald: np.ndarray, profile: np.ndarray) -> list[str]:
        short = identification.falls_short(estimate, wald, profile)
        return [_UNEVEN.format(OBJECTIVES[self.method].name)] if short else []

    @functools.cached_property
    def default_priors(self) -> PowerScaling | None:
        """None if there are none, or if they are too flat across the posterior to matter."""
        problem, belief = self.problem, self.outcome.belief
        if not problem.defaults or not (self.ok or self._nearly_mixed):
            return None
        rough = belief.glimpse(128) if isinstance(belief, ExactPosterior) else belief.nodes()
        if not defaults_vary(problem, rough):
            return None
        nodes = self.scaled_nodes
        return PowerScaling(problem, nodes, log_prior(problem, nodes.values, problem.defaults))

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
    def scaled_nodes(self) -> Nodes:
        """All of the draws, or as many nodes of an exact posterior."""
        for nodes in self.outcome.belief.refinements():
            if len(nodes.values) >= 4000:
                break
        return nodes

    @functools.cached_property
    def decided_parameters(self) -> list[str]:
        moves = self.default_priors.of_parameters() if self.default_priors else {}
        return [name for name, move in moves.items() if move > DECISIVE]

    def parameter_doubts(self, interval: Interval = None, level: float = _USUAL_LEVEL) -> list[str]:
        """A fit that is not ok has said worse already."""
        if self.ray:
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
        subject: curves.Subject,
        interval: Interval,
    ) -> list[str]:
        """Of a curve with these ``upper`` limits, whose estimate is this ``statistic``."""
        part = subject.part
        if not (self.ok or self.default_priors) or not len(x) or self.ray:
            return []
        rows = spot_checks(x)
        x, ages = x[rows], curve.rests_on(x[rows], upper[rows])
        if scaling := self.default_priors:
            moves = scaling.given(subject.given).of_curve(curve, x, part, statistic == MEAN)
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
            quantity = curves.as_quantity(subject, curve)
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
