"""The parameters themselves, as quantities."""

from dataclasses import dataclass, field

import numpy as np

from mixzoo.answers.estimates import Estimate, exact_estimate, sampled_estimate
from mixzoo.answers.losses import Absolute, Loss
from mixzoo.answers.quantity import Quantity
from mixzoo.engines.inference import Draws, Posterior
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.space import UNIT_INTERVAL, Range
from mixzoo.numerics.tails import Tails


@dataclass
class Parameter(Quantity):
    """One column of values."""

    column: int = field()
    loss: Loss = field(default_factory=Absolute)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return values[:, [self.column]] + 0 * x

    def usual_loss(self) -> Loss:
        return self.loss


def bayes_estimate(posterior: Posterior, column: int, loss: Loss, tails: Tails) -> Estimate:
    """The estimate of one column under a loss."""
    if isinstance(posterior, Draws):
        values = posterior.weighted_draws().values[:, column]
        return sampled_estimate(loss, tails, posterior, values)
    return exact_estimate(loss, tails, posterior.marginal(column))


def column_range(problem: Problem, column: int) -> Range:
    layout = problem.layout
    if column >= layout.weights.stop:
        return Range(0.0 if layout.is_spread(column) else None)
    return problem.ranges[column] if column < len(layout.unknowns) else UNIT_INTERVAL
