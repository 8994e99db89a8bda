"""Estimates and intervals for the parameters themselves."""

from typing import Any

import numpy as np
from scipy import special

from mixzoo.answers.estimates import Estimate, exact_estimate, sampled_estimate
from mixzoo.answers.losses import Loss
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.engines.inference import Draws
from mixzoo.likelihood.space import UNIT_INTERVAL, Range
from mixzoo.model.layout import Layout
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.tails import Tails

Posterior = Draws | ExactPosterior


def marginal(posterior: Posterior, column: int) -> Marginal:
    """The posterior of one column of values."""
    if isinstance(posterior, ExactPosterior):
        return posterior.marginal(column)
    return Sample(posterior.weighted_draws().values[:, column], posterior.weights)


def bayes_estimate(posterior: Posterior, column: int, loss: Loss, tails: Tails) -> Estimate:
    """The estimate of one column under a loss."""
    if isinstance(posterior, ExactPosterior):
        return exact_estimate(loss, tails, posterior.marginal(column))
    return sampled_estimate(loss, tails, posterior, posterior.weighted_draws().values[:, column])


def column_range(layout: Layout, ranges: tuple[Range, ...], column: int) -> Range:
    if column >= layout.weights.stop:
        return Range(0.0 if layout.is_spread(column) else None)
    return ranges[column] if column < len(layout.unknowns) else UNIT_INTERVAL


@quiet
def wald_limits(span: Range, estimate: Any, sd: Any, areas: tuple[float, ...]) -> list[Any]:
    """A normal interval for the parameter's free coordinate, so that it stays in range."""
    u = span.coordinate(estimate)
    spread = sd * np.exp(-span.value(Numbers, u)[1])
    return [span.value(Numbers, u + special.ndtri(area) * spread)[0] for area in areas]
