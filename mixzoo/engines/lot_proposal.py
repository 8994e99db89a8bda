"""A proposal for a model with lots, learnt from draws of its posterior.

Given all else, a lot's effect is its own estimate shrunk towards 0, the more so the smaller the
spread. A proposal of that form follows the funnel that lots and their spread make, which no normal
law can. Each lot's estimate is taken as linear in the other coordinates.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from mixzoo.engines.proposal import Proposal, fitted_to_few
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Lots

_DRAWS_PER_TERM = 20
_ERRORS = np.geomspace(0.01, 30, 24)
"""The standard errors tried for a lot's estimate, in usual spreads."""


def _log_spread(lots: Lots, points: np.ndarray) -> np.ndarray:
    """As a column."""
    if lots.spread_coordinate is not None:
        return points[:, [lots.spread_coordinate]]
    return np.full((len(points), 1), np.log(lots.setting))  # type: ignore[arg-type]


def _terms(layout: Layout, earlier: list[Lots], points: np.ndarray) -> np.ndarray:
    """What a lot's estimate depends on: 1, the coordinates of no lot, and earlier lots' effects."""
    effects = [points[:, x.coordinates] * np.exp(_log_spread(x, points)) for x in earlier]
    dense = points[:, : layout.size - layout.lot_count]
    return np.hstack([np.ones((len(points), 1)), dense, *effects])


class _GivenTheRest(NamedTuple):
    """The law of one covariate's lots, in their coordinates."""

    lots: Lots
    earlier: list[Lots]
    slopes: np.ndarray
    """Terms by lots."""
    errors: np.ndarray

    def centre_and_width(self, layout: Layout, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        spread = np.exp(_log_spread(self.lots, points))
        variance = spread**2 + self.errors**2
        estimates = _terms(layout, self.earlier, points) @ self.slopes
        return estimates * spread / variance, self.errors / np.sqrt(variance)


def _given_the_rest(layout: Layout, position: int, points: np.ndarray) -> _GivenTheRest:
    """By least squares at each standard error. Each lot keeps its likeliest."""
    lots, earlier = layout.lots[position], layout.lots[:position]
    if _DRAWS_PER_TERM * lots.coordinates.start > len(points):
        earlier = []
    terms, own = _terms(layout, earlier, points), points[:, lots.coordinates]
    spread = np.exp(_log_spread(lots, points))
    errors, slopes, log_likelihoods = _ERRORS * np.median(spread), [], []
    for error in errors:
        variance = spread**2 + error**2
        width = error / np.sqrt(variance)
        design = terms * spread / variance / width
        slopes.append(np.linalg.lstsq(design, own / width)[0])
        misses = own / width - design @ slopes[-1]
        log_likelihoods.append(-0.5 * np.square(misses).sum(axis=0) - np.log(width).sum())
    best = np.argmax(log_likelihoods, axis=0)
    chosen = np.array(slopes)[best, :, np.arange(len(best))].T
    return _GivenTheRest(lots, earlier, chosen, errors[best])


class LotProposal:
    def __init__(self, layout: Layout, points: np.ndarray, rng: np.random.Generator) -> None:
        self.layout, self.dense = layout, layout.size - layout.lot_count
        self.rest: Proposal | None = None
        if self.dense:
            self.rest = fitted_to_few(points[:, : self.dense], rng)
        self.laws = [_given_the_rest(layout, k, points) for k in range(len(layout.lots))]
        # Tails that are too long cost a little for each lot, so many lots get shorter ones.
        self.noise = stats.t(5 + 2 * np.sqrt(layout.lot_count))

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        points = np.zeros((size, self.layout.size))
        if self.rest:
            points[:, : self.dense] = self.rest.sample(rng, size)
        for law in self.laws:
            centre, width = law.centre_and_width(self.layout, points)
            points[:, law.lots.coordinates] = centre + width * self.noise.rvs(centre.shape, rng)
        return points

    def log_density(self, points: np.ndarray) -> np.ndarray:
        total = self.rest.log_density(points[:, : self.dense]) if self.rest else 0.0
        for law in self.laws:
            centre, width = law.centre_and_width(self.layout, points)
            scores = (points[:, law.lots.coordinates] - centre) / width
            total = total + (self.noise.logpdf(scores) - np.log(width)).sum(axis=1)
        return np.asarray(total)
