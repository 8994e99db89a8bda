"""A curve of one population, as a quantity."""

import functools
from dataclasses import replace

import numpy as np

from mixzoo.answers.curves import MEAN_LIFE, SURVIVAL, Curve, TailsAt
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.predictive import Predictive
from mixzoo.answers.quantity import NO_ARGUMENT, Band, Quantity
from mixzoo.answers.query import Query
from mixzoo.answers.selection import Selection
from mixzoo.bayes.life_tails import may_lack_mean
from mixzoo.doubts import Doubt
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.interpolation import interpolated
from mixzoo.numerics.tails import ALWAYS, Tails

OVER_LOTS = "predictive quantile over new lots"
_ENOUGH_FOR_A_MEAN = 5


def has_light_tails(query: Query) -> bool:
    """Whether labelled failures give each component's one unknown a gamma's tails."""
    problem = query.problem
    return not problem.right_truncated and all(
        problem.layout.conjugate(leaf.component)
        and problem.own_failures(leaf) >= _ENOUGH_FOR_A_MEAN
        for leaf in query.node.leaves
        if leaf.unknowns
    )


def curve_for(curve: Curve, selection: Selection) -> "CurveOf":
    if not curve.due_to_component:
        return CurveOf(curve, selection.query)
    node = selection.everything.problem.layout.part(selection.component)
    own = curve._replace(linked=functools.partial(curve.linked, address=node.address))
    return CurveOf(own, replace(selection, component=None).query, node)


class CurveOf(Quantity):
    def __init__(self, curve: Curve, query: Query, due_to: Node | None = None) -> None:
        self.due_to = due_to
        self.curve, self.query, self.queries = curve, query, (query,)
        self.name, self.cost, self.has_argument = curve.name, curve.cost, bool(curve.argument)
        self.negligible, self.why_infinite = curve.negligible, curve.why_infinite
        problem = query.problem
        shown = query.part is None and not (problem.right_truncated or problem.layout.predictors)
        if due_to and due_to.address:
            shown &= len(due_to.address) == 1 and not problem.failures(None)
        self.held_by_data = curve.held_by_data and shown

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.query.evaluate(self.curve.linked, values, x, self.cost)

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.curve.unlink(linked, x)

    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Interpolated for each draw, where that loses nothing."""
        if self.curve.smooth_on is None or x.ndim > 1:
            return super().at_draws(values, x)
        lives = None if self.query.units else self.query.lifetimes(values)

        def of_draws(draws: np.ndarray, at: np.ndarray) -> np.ndarray:
            if lives is None:
                return self.linked(values[draws], at)
            some = lives.take(draws)
            parts = slices(len(at), len(some) * self.cost)
            return np.hstack([self.curve.linked(some, at[part]) for part in parts])

        return self.unlink(interpolated(of_draws, len(values), x, *self.curve.smooth_on), x)

    def width(self, draws: int) -> int:
        return draws // 4 if self.curve.smooth_on else draws * self.cost

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return np.maximum(self.curve.rests_on(x, upper), self.query.after or 0.0)

    @functools.cached_property
    def _tails_at(self) -> TailsAt:
        """What is known on paper of new units' quantiles does not hold for survivors'."""
        known = self.curve.tails(self.query)
        if self.query.after is None or self.curve.by_its_mean or self.curve.needs_mean:
            return known
        return lambda _: Tails()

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
        is_steady = has_light_tails(self.query) and self._tails_at(0.5).power(2) is not False
        return SELF() if is_steady else Absolute()

    def refined(self, band: Band, x: np.ndarray, asked: Loss | None) -> Band:
        curve, query, posterior = self.curve, self.query, self.query.inference
        has_closed_form = isinstance(posterior, ExactPosterior) and query.after is None
        if curve.closed_form and has_closed_form and asked in (None, SELF()):
            mean, finite = band.estimate.copy(), np.isfinite(x)
            if finite.any():
                mean[finite] = posterior.form.mean_curve(curve.closed_form, x[finite], query.part)  # type: ignore[attr-defined]
            return band._replace(estimate=mean)
        if curve.inverts_survival and query.is_of_new_lot and query.after is None and not asked:
            law = Predictive(query, Event(Fleet.new(1, query.part), 1))
            return band._replace(estimate=np.array([*map(law.quantile, x)]), statistic=OVER_LOTS)
        return band

    def prior_caveats(self) -> list[Doubt]:
        query = self.query
        if not (
            self.curve.needs_mean and may_lack_mean(query.problem, query.typical(), query.node)
        ):
            return []
        text = (
            f"The {self.name} is infinite for some shapes that the priors allow, so the estimate "
            "is the posterior median."
        )
        return [Doubt(text, code="maybe_infinite")]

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
        infinite = np.isinf(self.query.evaluate(MEAN_LIFE.linked, values, NO_ARGUMENT)[:, 0])
        return float(np.average(infinite, weights=weights))

    def finished(self, band: Band, x: np.ndarray) -> Band:
        """A 0 that may be misread is explained, and what an infinite mean decides is withdrawn."""
        if self.due_to and not self.due_to.fails and np.isinf(x).any():
            text = (
                f"Units of kind {self.due_to.path!r} never fail, so its incidence is 0. For their "
                "share, ask for weights(), or for survival at an infinite age."
            )
            return band._replace(doubts=(*band.doubts, Doubt(text, code="never_fails")))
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
