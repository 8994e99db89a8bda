"""Bayesian fits, and which of their answers the default priors decide."""

import functools
from typing import TYPE_CHECKING, cast

import numpy as np

from mixzoo.answers import curves, forecast
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.curve_of import CurveOf
from mixzoo.answers.estimates import Estimate
from mixzoo.answers.events import Event, units_in_service
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.intervals.credible import MEAN, Credible
from mixzoo.answers.losses import SELF, Loss
from mixzoo.answers.parameters import Parameter, bayes_estimate
from mixzoo.answers.quantity import Quantity, spot_checks
from mixzoo.bayes.existence import parameter_tails
from mixzoo.checks import sensitivity
from mixzoo.checks.sensitivity import DECISIVE, LEVELS, PowerScaling, prior_doubt
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt, Remedy
from mixzoo.engines.inference import Draws, Posterior, WeightedDraws, resampled
from mixzoo.errors import NotAvailable, tail_areas
from mixzoo.fits.fit import SHORTEST, USUAL_LEVEL, Fit, IntervalKind
from mixzoo.model.tree import Node
from mixzoo.numerics.tails import Tails

if TYPE_CHECKING:
    from mixzoo.engines.evidence import Evidence

_A_LITTLE_PAST = 1.25
_ROUGH_R_HAT, _ROUGH_ESS = 1.05, 100
_LEAST_CHAIN = 4
"""The fewest draws for which ArviZ gives its diagnostics."""
_LIVES = {"B10 life": 0.1, "median life": 0.5}


def bayesian_fit(fit: Fit, what: str) -> "BayesianFit":
    """The fit, or a refusal of ``what`` if it is a point fit."""
    if not isinstance(fit, BayesianFit):
        raise NotAvailable(
            f"{what} needs a posterior, and this is a point fit. Use ",
            Remedy(method="nuts"),
            ".",
            code="needs_posterior",
        )
    return fit


class BayesianFit(Fit):
    interval_kinds = SHORTEST

    @property
    def posterior(self) -> Posterior:
        return cast(Posterior, self.outcome.inference)

    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals:
        return Credible(self.posterior, level, shortest=kind in SHORTEST)

    @functools.cached_property
    def chains(self) -> np.ndarray:
        """Weighted draws are resampled so that ArviZ cannot think them better than they are.

        A draw's copies stay side by side, which it takes for a chain that stuck. If the weights are
        not to be trusted, it also gets no more draws than they are worth.
        """
        posterior = self.posterior
        if not isinstance(posterior, Draws) or posterior.weights is None:
            return posterior.draws()
        weights, (chains, length, _) = posterior.weights, posterior.values.shape
        if not self.ok:
            worth = int(1 / (weights @ weights))
            chains = int(np.clip(worth // _LEAST_CHAIN, 1, chains))
            length = max(worth // chains, _LEAST_CHAIN)
        picks = resampled(weights, chains * length)
        return posterior.weighted_draws().values[picks].reshape(chains, length, -1)

    def plausible_values(self, size: int) -> np.ndarray:
        spread_out = self.posterior.glimpse().thinned(size).values
        return np.random.default_rng(0).permutation(spread_out)

    @functools.cached_property
    def _tails(self) -> list[Tails]:
        return parameter_tails(self.problem)

    def estimates(self, loss: Loss) -> list[Estimate]:
        """By parameter."""
        return self._means if loss == SELF() else self._estimates(loss)

    def _estimates(self, loss: Loss) -> list[Estimate]:
        return [bayes_estimate(self.posterior, i, loss, self._tails[i]) for i in self.columns]

    @functools.cached_property
    def _means(self) -> list[Estimate]:
        return self._estimates(SELF())

    def remarks(self, loss: Loss, estimates: list[Estimate]) -> list[Doubt]:
        """The estimates' notes, each as a sentence that names its parameter."""
        return [
            Doubt(f"{name} under {loss.name}: {each.note}.", code=each.note.code)
            for name, each in zip(self.problem.layout.columns, estimates, strict=True)
            if isinstance(each.note, Doubt)
        ]

    def summary_rows(self, level: float, kind: IntervalKind | None = None) -> np.ndarray:
        intervals, rows = self.intervals(level, kind), []
        for column, mean in zip(self.columns, self._means, strict=True):
            _, lower, upper = intervals.band(Parameter(column, SELF())).rows[0]
            rows.append((mean.estimate, np.sqrt(mean.risk), lower, upper))
        return np.array(rows, float)

    @functools.cached_property
    def evidence(self) -> "Evidence":
        from mixzoo.engines.evidence import evidence  # engines load on first use

        self.require_data("The evidence")
        return evidence(self.problem, self.posterior, self.options.seed)

    @functools.cached_property
    def default_priors(self) -> PowerScaling | None:
        """None if there are none, or if they are too flat across the posterior to matter."""
        problem = self.problem
        if not problem.defaults or not (self.ok or self._nearly_mixed):
            return None
        if not sensitivity.defaults_vary(problem, self.posterior.glimpse()):
            return None
        draws = self.enough_draws
        log_prior = sensitivity.log_prior(problem, draws.values, problem.defaults)
        return PowerScaling(problem, draws, log_prior)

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
    def enough_draws(self) -> WeightedDraws:
        """All of a sampler's, or about as many of an exact posterior."""
        for draws in self.posterior.refinements():
            if len(draws.values) >= 4000:
                break
        return draws

    @functools.cached_property
    def decided_parameters(self) -> list[str]:
        moves = self.default_priors.of_parameters() if self.default_priors else {}
        return [name for name, move in moves.items() if move > DECISIVE]

    @functools.cached_property
    def _guesswork_from(self) -> float:
        """The age past which default priors decide every answer; NaN if there is none."""
        scaling = self.default_priors
        if scaling and sensitivity.outlives_the_data(scaling, self.decided_parameters):
            return _A_LITTLE_PAST * self.problem.last_age
        return np.nan

    def parameter_doubts(
        self, kind: IntervalKind | None = None, level: float = USUAL_LEVEL
    ) -> list[Doubt]:
        return prior_doubt(self.decided_parameters)

    def quantity_doubts(
        self,
        quantity: Quantity,
        x: np.ndarray,
        ages: np.ndarray,
        statistic: str,
        kind: IntervalKind | None = None,
    ) -> list[Doubt]:
        if not (scaling := self.default_priors):
            return []
        decided = scaling.of_quantity(quantity, x, statistic == MEAN) > DECISIVE
        if any(_is_of_all_kinds(query.part) for query in quantity.queries):
            decided |= ages > self._guesswork_from
        return prior_doubt(_named(quantity.name, x[decided], quantity.has_argument))

    def event_doubts(
        self, event: Event, times: np.ndarray, given: Covariates | None = None
    ) -> list[Doubt]:
        if not (scaling := self.default_priors) or not len(times):
            return []
        times = times[spot_checks(times)]
        whole = any(_is_of_all_kinds(group.part) for group in event.fleet.groups)
        oldest = times[-1] + event.wait * event.fleet.ages.max()
        decided = scaling.of_event(event, times, given).max() > DECISIVE
        guessed = whole and oldest > self._guesswork_from
        return prior_doubt(["this prediction"] if decided or guessed else [])

    def forecast(
        self, claims: Claims, periods: list[Period], level: float
    ) -> tuple[list[forecast.Expectation], list[Doubt]]:
        rows = forecast.over_draws(self.query(), claims, periods)
        if not (scaling := self.default_priors) or not claims.fleet.groups:
            return rows, []
        some = spot_checks(horizons := np.array([period.end for period in periods]))
        limits = forecast.rows_of([rows[i] for i in some], tail_areas(level))[:, 1:]
        decided = scaling.of_forecast(claims, [periods[i] for i in some], limits) > DECISIVE
        decided |= np.array([claims.oldest(x) for x in horizons[some]]) > self._guesswork_from
        return rows, prior_doubt(_named("forecast", horizons[some][decided]))

    def headline_moves(self, scaling: PowerScaling) -> dict[str, float]:
        """By parameter and main answer: how far one factor of the posterior moves it."""
        quantile = CurveOf(curves.QUANTILE, self.query())
        lives = scaling.of_quantity(quantile, np.array(list(_LIVES.values())))
        whose = " of the typical unit" * bool(self.problem.layout.predictors)
        moves = scaling.of_parameters()
        moves |= {name + whose: move for name, move in zip(_LIVES, lives.tolist(), strict=True)}
        if units_in_service(self.problem.data):
            claims, periods, limits = self._usual_forecast
            move = scaling.of_forecast(claims, periods, limits)
            moves[f"forecast over {periods[0].end:g}"] = move.item()
        return moves

    @functools.cached_property
    def _usual_forecast(self) -> tuple[Claims, list[Period], np.ndarray]:
        """What the report's forecast counts, over which period, and its limits."""
        claims = Claims.usual(self.problem)
        periods = [Period(0.0, forecast.usual_horizon(self.problem.data))]
        expected = forecast.over_draws(self.query(), claims, periods)
        rows = forecast.rows_of(expected, (LEVELS[0], LEVELS[-1]))
        return claims, periods, rows[:, 1:]

    def verdict_doubts(self) -> list[Doubt]:
        moves = self.headline_moves(self.default_priors) if self.default_priors else {}
        decided = [name for name, move in moves.items() if move > DECISIVE]
        return prior_doubt(decided)


def _is_of_all_kinds(part: Node | None) -> bool:
    return part is None or not part.address


def _named(answer: str, arguments: np.ndarray, has_argument: bool = True) -> list[str]:
    """The answer at these sorted arguments, in words; nothing if there are none."""
    if not len(arguments) or not has_argument:
        return [f"the {answer}"][: len(arguments)]
    ends = dict.fromkeys(f"{x:.4g}" for x in arguments[[0, -1]])
    return [f"the {answer} at {' to '.join(ends)}"]
