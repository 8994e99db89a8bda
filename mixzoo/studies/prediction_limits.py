"""The lower limit, median and upper limit of a prediction, for many replicates at once."""

import functools
from collections.abc import Callable

import numpy as np
from scipy import special

from mixzoo.answers.events import order_tail
from mixzoo.distributions.population import Population
from mixzoo.engines.exact.allocation import ClosedForm
from mixzoo.errors import tail_areas
from mixzoo.numerics.backend import slices
from mixzoo.numerics.solve import LOG_HUGE, increasing_root
from mixzoo.studies.design import StudyDesign
from mixzoo.studies.predictions import ONE_UNIT, Predicted

PredictiveCdf = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes ages, and the replicate that each belongs to."""


def of_one_unit(design: StudyDesign, posterior: ClosedForm, replicates: int) -> np.ndarray:
    """In closed form."""

    def cdf(y: np.ndarray, which: np.ndarray) -> np.ndarray:
        times = np.ones((replicates, 1))
        times[which, 0] = y
        return posterior.mean_curve("cdf", times)[which, 0]

    return _limits(design, ONE_UNIT, cdf, replicates)


def from_draws(design: StudyDesign, predicted: Predicted, draws: np.ndarray) -> np.ndarray:
    """``draws`` is replicates by draws by columns."""
    result, size = np.empty((len(draws), 3)), draws.shape[1]

    def cdf(population: Population, y: np.ndarray, which: np.ndarray) -> np.ndarray:
        own = population.take((which[:, None] * size + np.arange(size)).ravel())
        log_sf = own.log_sf(np.repeat(y, size)[:, None])
        chances = order_tail(predicted.order, predicted.of, log_sf, False)
        return chances.reshape(-1, size).mean(axis=1)

    for part in slices(len(draws), size, budget=2**16):
        population = design.model.layout.population(draws[part].reshape(-1, draws.shape[2]))
        own_cdf = functools.partial(cdf, population)
        result[part] = _limits(design, predicted, own_cdf, len(draws[part]))
    return result


def _limits(
    design: StudyDesign, predicted: Predicted, cdf: PredictiveCdf, replicates: int
) -> np.ndarray:
    """Each is looked for first near the true one."""
    (order, of, _), (low, high) = predicted, tail_areas(design.level)
    result, everyone = np.empty((replicates, 3)), np.arange(replicates)
    for i, q in enumerate((low, 0.5, high)):

        def excess(log_y: np.ndarray, which: np.ndarray, q: float = q) -> np.ndarray:
            chance = np.clip(cdf(np.exp(log_y), which), 1e-12, 1 - 1e-12)
            return special.logit(chance) - special.logit(q)

        near = np.log(design.truth.quantile(special.betaincinv(order, of - order + 1, q)))
        root = increasing_root(excess, near - 1.5, near + 1.5, everyone, tolerance=1e-6)
        if (far := np.abs(root - near) > 1.4999).any():
            root[far] = increasing_root(excess, -LOG_HUGE, LOG_HUGE, everyone[far], tolerance=1e-6)
        result[:, i] = np.where(root >= LOG_HUGE, np.inf, np.exp(root))
    return result
