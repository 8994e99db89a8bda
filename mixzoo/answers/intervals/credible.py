"""Credible intervals, from the quantity's value at each draw."""

from collections.abc import Iterator

import numpy as np

from mixzoo.answers.estimates import from_draws
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.quantity import NO_ARGUMENT, Band, Quantity
from mixzoo.doubts import Doubt, distinct
from mixzoo.engines.inference import Posterior
from mixzoo.numerics.backend import quiet, slices
from mixzoo.numerics.marginal import Marginal, Sample

MEAN, MEDIAN = "posterior mean", "posterior median"
_STATISTICS: dict[Loss, str] = {SELF(): MEAN, Absolute(): MEDIAN}


class Credible(Intervals):
    def __init__(self, posterior: Posterior, level: float) -> None:
        super().__init__(level)
        self.posterior = posterior

    @quiet
    def band(
        self, quantity: Quantity, x: np.ndarray = NO_ARGUMENT, loss: Loss | None = None
    ) -> Band:
        """Under a ``loss``, an estimate that the draws cannot give is NaN."""
        chosen = loss or quantity.usual_loss()
        (estimate, lower, upper), doubts = np.empty((3, len(x))), []
        for part, marginal in self._marginals(quantity, x):
            estimate[part] = chosen.estimate(marginal)
            lower[part], upper[part] = map(marginal.quantile, self.areas)
            if loss and isinstance(marginal, Sample):
                for i, draws in enumerate(marginal.x, start=part.start):
                    standing = from_draws(loss, quantity.tails(x[i], loss), draws, marginal.p)
                    estimate[i] = estimate[i] if standing.usable else np.nan
                    if standing.code:
                        text = f"The {quantity.name} under {loss.name}: {standing.reason}."
                        doubts.append(Doubt(text, code=standing.code))
        statistic = _STATISTICS.get(chosen, f"Bayes estimate under {chosen.name}")
        band = Band(estimate, lower, upper, statistic, tuple(distinct(doubts)))
        return quantity.refined(band, x, loss)

    def _marginals(self, quantity: Quantity, x: np.ndarray) -> Iterator[tuple[slice, Marginal]]:
        """The quantity's posterior, at a few arguments at a time."""
        if quantity.column is not None:
            yield slice(0, len(x)), self.posterior.marginal(quantity.column)
            return
        values, weights = self.posterior.weighted_draws()
        for part in slices(len(x), quantity.width(len(values))):
            draws = quantity.at_draws(values, x[part])
            yield part, Sample(np.ascontiguousarray(draws.T), weights)
