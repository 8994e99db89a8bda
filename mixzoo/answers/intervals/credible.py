"""Credible intervals, from the quantity's value at each draw."""

from collections.abc import Iterable, Iterator

import numpy as np

from mixzoo.answers.estimates import Judged, judged
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.quantity import NO_ARGUMENT, Band, Quantity
from mixzoo.doubts import Doubt, distinct
from mixzoo.engines.inference import Draws, Posterior
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.progress import counted

MEAN, MEDIAN = "posterior mean", "posterior median"
_STATISTICS: dict[Loss, str] = {SELF(): MEAN, Absolute(): MEDIAN}


class Credible(Intervals):
    """Equal-tailed, or else the ``shortest``, which is the highest-density interval."""

    def __init__(self, posterior: Posterior, level: float, shortest: bool = False) -> None:
        super().__init__(level)
        self.posterior, self.shortest = posterior, shortest
        self.title = "shortest (HDI) intervals" if shortest else self.title

    @quiet
    def band(
        self, quantity: Quantity, x: np.ndarray = NO_ARGUMENT, loss: Loss | None = None
    ) -> Band:
        """A ``loss`` adds the posterior risk, and an estimate that the draws cannot give is NaN."""
        chosen = loss or quantity.usual_loss()
        (estimate, lower, upper, risk, greater), doubts = np.empty((5, len(x))), []
        for part, marginal in self._marginals(quantity, x):
            lower[part], upper[part] = self._limits(marginal)
            if quantity.neutral is not None:
                greater[part] = _chance_above(marginal, quantity.neutral)
            if loss is None:
                estimate[part] = chosen.estimate(marginal)
                continue
            for i, each in enumerate(self._judged(quantity, x[part], marginal, loss), part.start):
                estimate[i], risk[i], standing = each
                if standing.code:
                    text = f"The {quantity.name} under {loss.name}: {standing.reason}."
                    doubts.append(Doubt(text, code=standing.code))
        if loss is None and np.isfinite(estimate).all():
            doubts += quantity.prior_caveats()
        columns = {"p_greater": greater} if quantity.neutral is not None else {}
        statistic = _STATISTICS.get(chosen, f"Bayes estimate under {chosen.name}")
        band = Band(
            estimate,
            lower,
            upper,
            statistic,
            tuple(distinct(doubts)),
            columns | ({"risk": risk} if loss else {}),
        )
        return quantity.refined(band, x, loss)

    def _limits(self, marginal: Marginal) -> Iterable[np.ndarray]:
        return (
            marginal.shortest(self.level) if self.shortest else map(marginal.quantile, self.areas)
        )

    def _marginals(self, quantity: Quantity, x: np.ndarray) -> Iterator[tuple[slice, Marginal]]:
        """The quantity's posterior, at a few arguments at a time."""
        if (columns := quantity.columns(x)) is not None:
            for i, column in enumerate(columns):
                yield slice(i, i + 1), self.posterior.marginal(column)
            return
        values, weights = self.posterior.weighted_draws()
        for part in counted("part", slices(len(x), quantity.width(len(values)))):
            draws = quantity.at_draws(values, x[part])
            yield part, Sample(np.ascontiguousarray(draws.T), weights)

    def _judged(
        self, quantity: Quantity, x: np.ndarray, marginal: Marginal, loss: Loss
    ) -> Iterator[Judged]:
        """At each of the arguments whose posteriors the marginal holds."""
        is_batch = isinstance(marginal, Sample) and marginal.x.ndim > 1
        sampled = is_batch or isinstance(self.posterior, Draws)
        for i, at in enumerate(x):
            own = Sample(marginal.x[i], marginal.weights) if is_batch else marginal  # type: ignore[attr-defined]
            yield judged(
                loss, quantity.tails(at, loss), own, sampled=sampled, opaque=quantity.opaque
            )


def _chance_above(marginal: Marginal, value: float) -> np.ndarray:
    """NaN wherever some draws are."""
    return np.clip(1 - marginal.cdf(value), 0, 1) + np.where(
        np.isnan(marginal.quantile(0.5)), np.nan, 0
    )
