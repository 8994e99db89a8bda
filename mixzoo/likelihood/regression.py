"""The density of a model with covariates.

A row depends on the coefficients only through its few predictors, each of which moves one
coordinate. So rows are differentiated as in a model with no covariates, and ``Z'g`` and ``Z'WZ``
then finish the chain rule. Jets over the coefficients would grow with their square.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mixzoo.distributions.law import Law
from mixzoo.formulas.linear import INTERCEPT, Uncentred
from mixzoo.likelihood.covariates import DesignRows
from mixzoo.likelihood.density import CACHE_SIZED, Density
from mixzoo.likelihood.loglik import log_block_terms
from mixzoo.likelihood.terms import Block
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.model.units import moved
from mixzoo.numerics import jets
from mixzoo.numerics.backend import Numbers, quiet, slices
from mixzoo.numerics.types import Backend, Value
from mixzoo.priors import Normal, Prior, Standardised


class CoefficientPriors(NamedTuple):
    """The normal priors of a predictor's intercept and then of its unknown slopes.

    Each says that ``lead * typical + slopes @ matrix - mean`` is standard normal, for the
    coordinates of the typical unit and of the slopes. One that is flat, or absent, is all zeros.
    """

    lead: Value
    matrix: Value
    mean: Value

    def scores(self, predictor: Predictor, points: np.ndarray) -> np.ndarray:
        """Points by priors."""
        typical = 0.0 if predictor.coordinate is None else points[:, [predictor.coordinate]]
        return self.lead * typical + points[:, predictor.coordinates] @ self.matrix - self.mean


def prior_terms(predictor: Predictor) -> list[str]:
    return [INTERCEPT, *(predictor.design.names[k] for k in predictor.free)]


def coefficient_priors(predictor: Predictor) -> CoefficientPriors:
    size = len(predictor.free)
    lead, matrix, mean = np.zeros(size + 1), np.zeros((size, size + 1)), np.zeros(size + 1)
    as_reported = np.vstack([-predictor.lever, predictor.to_slopes])
    for k, prior in enumerate(map(predictor.setting, prior_terms(predictor))):
        if isinstance(prior, Standardised) and k:
            matrix[k - 1, k] = 1 / prior.sigma
            mean[k] = prior.mu / prior.sigma if isinstance(prior, Uncentred) else 0.0
        elif isinstance(prior, Standardised):  # on an intercept, it is for the typical unit
            lead[k] = 1 / prior.sigma
        elif isinstance(prior, Normal):
            known = 0.0 if k else predictor.known_part
            lead[k], matrix[:, k] = (k == 0) / prior.sigma, as_reported[k] / prior.sigma
            mean[k] = (prior.mu + known) / prior.sigma
    return CoefficientPriors(lead, matrix, mean)


def shift_at(predictor: Predictor, design: DesignRows, points: np.ndarray) -> np.ndarray:
    """Points by rows: how far the covariates move the predictor's coordinate."""
    columns, offset, _ = design
    shift: Any = 0.0 if columns is None else points[:, predictor.coordinates] @ columns
    shift = shift if offset is None else shift + offset
    for lots, codes in zip(predictor.lots, design.lots, strict=True):
        at = lots.spread_coordinate
        spread = lots.setting if at is None else np.exp(points[:, [at]])
        shift = shift + spread * points[:, lots.coordinates.start + codes]
    return shift


def law_of_rows(
    xp: Backend, layout: Layout, values: list[Value], block: Block, points: np.ndarray
) -> Law:
    """From the ``values`` at ``layout.typical(points)``."""
    pairs = zip(layout.predictors, block.design_rows, strict=True)
    shifts = [shift_at(predictor, design, points) for predictor, design in pairs]
    return layout.law(xp, layout.root, moved(xp, layout, values, shifts))


@dataclass(frozen=True)
class Regression(Density):
    @functools.cached_property
    def priors(self) -> list[CoefficientPriors]:
        if self.kernels is None:
            return []
        return [coefficient_priors(each) for each in self.layout.predictors]

    @functools.cached_property
    def _rowless(self) -> Density:
        """The terms that covariates do not touch, with the typical unit's priors."""
        return Density(self.layout, self.terms._replace(blocks=()), self.ranges, self.kernels)

    def _by_block(
        self, xp: Backend, u: list[Value], points: np.ndarray
    ) -> Iterator[tuple[Block, Value]]:
        """The log-likelihood of one unit of each row."""
        layout, (values, _) = self.layout, self.unpacked(xp, u)
        for block in self.terms.split(max(256, CACHE_SIZED // len(points))).blocks:
            whole = law_of_rows(xp, layout, values, block, points)
            yield block, xp.log_add(log_block_terms(xp, whole, block, self.terms))

    def of_rows(self, block: Block, points: np.ndarray) -> np.ndarray:
        """Points by rows: the log-likelihood of one unit."""
        alone = replace(self, terms=self.terms._replace(blocks=(block,)))
        u = list(self.layout.typical(points).T[:, :, None])
        pieces = alone._by_block(Numbers, u, points)
        return np.hstack([np.broadcast_to(x, (len(points), len(own.count))) for own, x in pieces])

    def _log_prior(self, points: np.ndarray) -> np.ndarray:
        total = np.zeros(len(points))
        for predictor, priors in zip(self.layout.predictors, self.priors, strict=False):
            total -= 0.5 * np.square(priors.scores(predictor, points)).sum(axis=1)
            for lots in predictor.lots:
                total -= 0.5 * np.square(points[:, lots.coordinates]).sum(axis=1)
                if isinstance(lots.setting, Prior):
                    u = points[:, lots.spread_coordinate]
                    total += lots.setting.kernel().log_density(Numbers, np.exp(u)) + u
        return total

    @quiet
    def __call__(self, points: np.ndarray) -> np.ndarray:
        typical = self.layout.typical(points)
        result = self._rowless(typical) + self._log_prior(points)
        for part in slices(len(points), 256, budget=2**16):
            u = list(typical[part].T[:, :, None])
            for block, rows in self._by_block(Numbers, u, points[part]):
                result[part] += np.sum(rows * block.count, axis=-1)
        return np.where(result < np.inf, result, -np.inf)

    @quiet
    def derivatives(
        self, points: np.ndarray, _runs: Any = None, bends: bool = True
    ) -> tuple[Any, Any, Any]:
        """For a model with no lots. Without ``bends`` the Hessian, which is dear, means nothing."""
        typical, held = self.layout.typical(points), self.layout.held
        size, padded = typical.shape[1], points.shape[1] + len(held)
        gradient, hessian = np.zeros((len(points), padded)), np.zeros((len(points), padded, padded))
        value, gradient[:, :size], hessian[:, :size, :size] = self._rowless.derivatives(typical)
        for block, rows in self._by_block(jets.Jets, jets.variables(typical), points):
            value += self._add_rows(block, jets.lifted(rows), gradient, hessian if bends else None)
        if held:
            free = np.delete(np.arange(padded), held)
            gradient, hessian = gradient[:, free], hessian[:, free[:, None], free]
        for predictor, priors in zip(self.layout.predictors, self.priors, strict=False):
            own, matrix = np.array(predictor.coordinates, int), priors.matrix
            if predictor.coordinate is not None:
                own, matrix = np.append(predictor.coordinate, own), np.vstack([priors.lead, matrix])
            gradient[:, own] -= priors.scores(predictor, points) @ matrix.T
            hessian[:, own[:, None], own] -= matrix @ matrix.T
        return value + self._log_prior(points), gradient, hessian

    def _add_rows(
        self, block: Block, rows: jets.Jet, gradient: np.ndarray, hessian: np.ndarray | None
    ) -> np.ndarray:
        """Adds the block's derivatives to these, padded for held places, and gives its value."""
        shape, held = (len(gradient), len(block.count)), len(self.layout.held)
        bases = {
            predictor.target.place: (_span(predictor.coordinates, held), design.columns)
            for predictor, design in zip(self.layout.predictors, block.design_rows, strict=True)
            if predictor.free
        }

        def weighted(x: Value) -> np.ndarray:
            return np.broadcast_to(x * block.count, shape)

        for i, slope in rows.first.items():
            gradient[:, i] += (slope := weighted(slope)).sum(axis=1)
            if i in bases:
                gradient[:, bases[i][0]] += slope @ bases[i][1].T
        for (i, k), bend in rows.second.items():
            if hessian is None:
                break
            half = np.zeros_like(hessian)
            half[:, i, k] = (bend := weighted(bend)).sum(axis=1)
            if i in bases:
                half[:, bases[i][0], k] = bend @ bases[i][1].T
            if k in bases:
                half[:, i, bases[k][0]] = bend @ bases[k][1].T
            if i in bases and k in bases:
                half[:, bases[i][0], bases[k][0]] = bend[:, None] * bases[i][1] @ bases[k][1].T
            hessian += half if i == k else half + half.mT
        return weighted(rows.value).sum(axis=1)

    def subsample(self, rows: int) -> "Regression":
        """On at least so many rows of each block, taken at even steps."""
        least = max(rows, 500 + 40 * self.layout.size)
        blocks = tuple(block.subsample(least) for block in self.terms.blocks)
        return replace(self, terms=self.terms._replace(blocks=blocks))


def _span(coordinates: range, later: int) -> slice:
    return slice(coordinates.start + later, coordinates.stop + later)
