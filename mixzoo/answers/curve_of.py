"""A curve of one population, as a quantity."""

import functools

import numpy as np

from mixzoo.answers.conditions import is_new_lot
from mixzoo.answers.curves import SURVIVAL, Curve, TailsAt
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.predictive import Predictive
from mixzoo.answers.quantity import Band, Quantity
from mixzoo.answers.query import Query
from mixzoo.bayes.life_tails import may_lack_mean
from mixzoo.doubts import Doubt
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.interpolation import interpolated
from mixzoo.numerics.tails import ALWAYS, Tails

OVER_LOTS = "predictive quantile over new lots"
_ENOUGH_FOR_A_MEAN = 5


class CurveOf(Quantity):
    def __init__(self, curve: Curve, query: Query) -> None:
        self.curve, self.query, self.queries = curve, query, (query,)
        self.name, self.cost, self.has_argument = curve.name, curve.cost, bool(curve.argument)
        self.negligible, self.why_infinite = curve.negligible, curve.why_infinite
        problem = query.problem
        shown = query.part is None and not (problem.right_truncated or problem.layout.predictors)
        self.held_by_data = curve.held_by_data and shown

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.curve.linked(self.query.population(values), x)

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.curve.unlink(linked, x)

    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Interpolated for each draw, where that loses nothing."""
        if self.curve.smooth_on is None:
            return super().at_draws(values, x)
        population = self.query.population(values)

        def of_draws(draws: np.ndarray, at: np.ndarray) -> np.ndarray:
            some = population.take(draws)
            parts = slices(len(at), len(some) * self.cost)
            return np.hstack([self.curve.linked(some, at[part]) for part in parts])

        return self.unlink(interpolated(of_draws, len(population), x, *self.curve.smooth_on), x)

    def width(self, draws: int) -> int:
        return draws // 4 if self.curve.smooth_on else draws * self.cost

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return self.curve.rests_on(x, upper)

    @functools.cached_property
    def _tails_at(self) -> TailsAt:
        return self.curve.tails(self.query)

    def tails(self, x: float, loss: Loss) -> Tails:
        if loss == SELF() and self.curve.closed_form:
            return self._tails_at(x)._replace(growth=ALWAYS)  # a noisy mean far out is about 0
        return self._tails_at(x)

    def usual_loss(self) -> Loss:
        """The mean where it is sure to be typical, and else the median. The draws have no say.

        Most curves can be ruled by rare extreme parameters, unless labelled failures give each
        component a gamma's light tails.
        """
        if self.curve.by_its_mean:
            return SELF()
        problem = self.query.problem
        light_tailed = not problem.right_truncated and all(
            problem.layout.conjugate(leaf.component)
            and problem.own_failures(leaf) >= _ENOUGH_FOR_A_MEAN
            for leaf in self.query.node.leaves
            if leaf.unknowns
        )
        return SELF() if light_tailed and self._tails_at(0.5).power(2) is not False else Absolute()

    def refined(self, band: Band, x: np.ndarray, asked: Loss | None) -> Band:
        curve, (problem, posterior, part, given) = self.curve, self.query
        if curve.closed_form and isinstance(posterior, ExactPosterior) and asked in (None, SELF()):
            mean = posterior.form.mean_curve(curve.closed_form, x, part) if len(x) else x
            return band._replace(estimate=mean)
        if asked:
            return band
        if curve.inverts_survival and is_new_lot(problem.layout, given):
            law = Predictive(self.query, Event(Fleet.new(1, part), 1))
            return band._replace(estimate=np.array([*map(law.quantile, x)]), statistic=OVER_LOTS)
        if curve.needs_mean and np.isfinite(band.estimate).all() and self._may_lack_mean():
            doubt = Doubt(
                f"The {self.name} is infinite for some shapes that the priors allow, so the "
                "estimate is the posterior median.",
                code="maybe_infinite",
            )
            return band._replace(doubts=(doubt,))
        return band

    def _may_lack_mean(self) -> bool:
        return may_lack_mean(self.query.problem, self.query.typical(), self.query.node)

    def is_certain_when_extreme(self, x: np.ndarray) -> np.ndarray | bool:
        """It is, unless that end of its range is itself estimated."""
        unknowns = self.query.problem.layout.unknowns
        return not any(unknowns[i].spec.edge for i in self.query.node.unknowns) or x == 0

    def as_inverse(self) -> tuple[Quantity, Query] | None:
        if self.curve.inverts_survival and len(self.query.node.leaves) > 1:
            return CurveOf(SURVIVAL, self.query), self.query
        return None

    @quiet
    def _chance_of_infinite_mean(self) -> float:
        """The posterior probability that the mean is infinite; 0 or 1 for a point fit."""
        values, weights = self.query.inference.weighted_draws()
        infinite = np.isinf(self.query.population(values).mean()[:, 0])
        return float(np.average(infinite, weights=weights))

    def finished(self, band: Band) -> Band:
        """An estimate that an infinite mean decides is withdrawn."""
        if not self.curve.divides_by_mean:
            return band
        chance = self._chance_of_infinite_mean()
        band = band._replace(figures={"p_infinite_mean": chance})
        if not chance:
            return band
        missing = np.full(len(band.estimate), np.nan)
        if chance == 1:
            text = f"The mean is infinite, so the {self.name} does not exist."
            doubts = (*band.doubts, Doubt(text, code="does_not_exist"))
            return band._replace(estimate=missing, lower=missing, upper=missing, doubts=doubts)
        doubt = Doubt(
            f"The mean is infinite with posterior probability {chance:.3g}. There the {self.name} "
            "does not exist, and counts as its limit, complete inequality.",
            code="maybe_infinite",
        )
        estimate = missing if chance > 0.5 else band.estimate
        return band._replace(estimate=estimate, doubts=(*band.doubts, doubt))
