"""The sampler's own coordinates, chosen so that the posterior is nearly a standard normal.

From z, first ``x = centre + factor @ z``. A ``bend`` then lays x along any curved ridge.
Then a scale's coordinate is stretched about an anchor by
``exp(stretch * (x[partner] - centre[partner]))``, where the partner is its component's shape. That
undoes the funnel of small samples, in which the scale is known well only if the shape is large.
A lot's partner is its spread, which centres the lots that their own data pin down.
Last, the ``boundary`` transform bounds the coordinates that keep to one side of the test's end.

The factor may have columns for only the first coordinates. The others are lots, which are nearly
independent given those, and each adds its own z.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mixzoo.engines.nuts.bend import Bend, Course, straightened
from mixzoo.engines.nuts.boundary import BoundaryTransform
from mixzoo.model.layout import Layout

_MOST_WHITENED = 40
_STRETCHES = (-1.0, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1.0)


class Reparameterisation(NamedTuple):
    centre: np.ndarray
    factor: np.ndarray
    partner: np.ndarray
    stretch: np.ndarray
    anchor: np.ndarray
    boundary: BoundaryTransform
    bend: Bend

    def _moved(self, z: np.ndarray) -> np.ndarray:
        dense = self.factor.shape[1]
        moved = z[..., :dense] @ self.factor.T
        moved[..., dense:] += z[..., dense:]
        return moved

    def _bent(self, z: np.ndarray) -> np.ndarray:
        moved = self._moved(z)
        return moved + self.bend.added(self.centre + moved)

    def _stretched(self, z: np.ndarray) -> np.ndarray:
        moved = self._bent(z)
        grown = np.expm1(self.stretch * moved[..., self.partner])
        return self.centre + moved + grown * (self.centre + moved - self.anchor)

    def points(self, z: np.ndarray) -> np.ndarray:
        """The model's coordinates."""
        return self.boundary.backward(self._stretched(z))

    def log_jacobian(self, z: np.ndarray) -> np.ndarray:
        """The part of the log Jacobian that varies."""
        of_boundary = self.boundary.log_jacobian(self._stretched(z))
        of_bend = self.bend.log_jacobian(self.centre + self._moved(z))
        return self._bent(z)[..., self.partner] @ self.stretch + of_boundary + of_bend


def whitening(centre: np.ndarray, covariance: np.ndarray, lots: int = 0) -> Reparameterisation:
    """A linear map alone, of all but the last coordinates, which are so many ``lots``."""
    none = np.zeros(len(centre))
    factor = _factor(covariance[:, : len(centre) - lots])
    unbounded, straight = BoundaryTransform.none(len(centre)), Bend.none(len(centre))
    return Reparameterisation(centre, factor, none.astype(int), none, none, unbounded, straight)


def _factor(covariance: np.ndarray) -> np.ndarray:
    """The first columns of a Cholesky factor, from those of the covariance."""
    dense = covariance.shape[1]
    square = np.linalg.cholesky(covariance[:dense])
    return np.vstack([square, np.linalg.solve(square, covariance[dense:].T).T])


def learnt_from(
    layout: Layout, points: np.ndarray, boundary: BoundaryTransform, along: Iterable[int] = ()
) -> Reparameterisation:
    """The one with this boundary transform that best fits the draws of an earlier run.

    It follows a ridge ``along`` these coordinates.
    """
    points = boundary.forward(points)
    courses = [Course.of(points, source) for source in sorted(set(along))]
    size, x = points.shape[1], points.copy()
    partner, stretch, anchor = np.zeros(size, int), np.zeros(size), np.zeros(size)
    is_shape = [u.spec.unit == 0 and not u.spec.real for u in layout.unknowns]
    unpaired = {each.target.column for each in layout.predictors if each.lots or each.is_anchored}
    for own in (leaf.unknowns for leaf in layout.leaves if not unpaired & set(leaf.unknowns)):
        if len(own) == 2 and is_shape[own[0]] != is_shape[own[1]]:
            i, k = map(layout.free_unknowns.index, sorted(own, key=is_shape.__getitem__))
            partner[i] = k
            stretch[i], anchor[i], x[:, i] = _unstretched(
                points[:, i], points[:, k] - points[:, k].mean(), courses
            )
    for lots in layout.lots:
        if (spread := lots.spread_coordinate) is not None:
            at, varied = list(lots.coordinates), points[:, [spread]] - points[:, spread].mean()
            partner[at] = spread
            stretch[at], x[:, at] = _centred(points[:, at], varied)
    bend, x = straightened(x, courses)
    dense = size if size <= min(_MOST_WHITENED, len(x) / 10) else size - layout.lot_count
    covariance = np.atleast_2d(np.cov(x.T))[:, :dense] + 1e-12 * np.eye(size, dense)
    return Reparameterisation(
        x.mean(axis=0), _factor(covariance), partner, stretch, anchor, boundary, bend
    )


def _centred(lots: np.ndarray, log_spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each lot, the stretch about 0 that leaves it the least spread, and what that leaves.

    The data pin only the differences between lots, so those are what is judged.
    """
    stretches, contrasts = np.linspace(-1, 0, 9), lots - lots.mean(axis=1, keepdims=True)
    spreads = [np.std(contrasts * np.exp(-stretch * log_spread), axis=0) for stretch in stretches]
    best = stretches[np.argmin(spreads, axis=0)]
    return best, lots * np.exp(-best * log_spread)


def _unstretched(
    scale: np.ndarray, shape: np.ndarray, courses: list[Course]
) -> tuple[float, float, np.ndarray]:
    """The stretch and anchor that leave the least spread in the scale, and what they leave."""
    beside = np.column_stack([np.ones(len(scale)), *(course.columns for course in courses)])

    def regressed(y: np.ndarray, x: np.ndarray) -> tuple[float, float]:
        slopes = np.linalg.lstsq(columns := np.column_stack([x, beside]), y)[0]
        return slopes[0], np.std(y - columns @ slopes)

    best, least = (0.0, 0.0, scale), regressed(scale, shape)[1]
    for stretch in _STRETCHES:
        shrink = np.exp(-stretch * shape)
        anchor, spread = regressed(scale * shrink, shrink)
        if spread < least:
            best, least = (stretch, anchor, anchor + (scale - anchor) * shrink), spread
    return best
