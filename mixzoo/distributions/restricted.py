"""The integral of survival up to an age, which gives the restricted mean and residual lives."""

import functools

import numpy as np

from mixzoo.distributions.compound import CompetingRisks, Mixed
from mixzoo.distributions.law import Law
from mixzoo.distributions.quadrature import LATEST, are_shared, by_few_draws, edges_after, panel
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.gauss import USUAL_NODES
from mixzoo.numerics.types import Array


def time_lived(law: Law, start: float, end: np.ndarray) -> Array:
    """The mean time that a unit which has lasted to ``start`` then runs, up to each ``end``."""
    if not law.fails:
        return end - start
    alive = law.log_sf(Numbers, np.array([start]))
    if isinstance(law, Mixed):  # each kind needs only its own panels
        kinds = law.weighted(lambda part: part.log_sf(Numbers, np.array([start])), failures=False)
        return sum(
            np.where(
                own - alive == -np.inf, 0.0, np.exp(own - alive) * time_lived(part, start, end)
            )
            for part, own in zip(law.parts, kinds, strict=True)
        )
    width = USUAL_NODES * (np.shape(end)[-1] + 40 * len(law.singles()))
    return by_few_draws(functools.partial(_over_panels, start=start), law, width, end - start)


def residual_life(law: Law, ages: Array) -> Array:
    """Competing causes need an integral from each age on. All but the last stop at the next."""
    if not (isinstance(law, CompetingRisks) and are_shared(ages, law)):
        return law.residual_life(ages)
    if not np.all(np.isfinite(alive := law.log_sf(Numbers, distinct := np.unique(ages)))):
        return law.residual_life(ages)
    kept = np.exp(np.diff(np.atleast_2d(alive)))
    found = [law.residual_life(distinct[-1:])]
    for i in reversed(range(len(distinct) - 1)):
        beyond = np.where(np.isinf(found[-1]), np.inf, kept[:, [i]] * found[-1])
        found.append(time_lived(law, distinct[i], distinct[[i + 1]]) + beyond)
    return np.hstack(np.broadcast_arrays(*found[::-1]))[:, np.searchsorted(distinct, ages)]


def _over_panels(law: Law, waits: np.ndarray, start: float) -> np.ndarray:
    """Over the whole panels before each wait, and then the piece of one."""
    age = np.full((1, 1), start)
    alive = law.log_sf(Numbers, age)

    def area(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """A panel's width is known, so quadrature gives only the mean survival within it."""
        log_waits, log_weights = panel(low, high)
        weights = np.exp(log_weights - log_weights[-1])
        lasting = np.exp(law.log_sf(Numbers, age + np.exp(log_waits)) - alive)
        return (high - low) * (weights * lasting).sum(axis=0) / weights.sum(axis=0)

    edges = np.pad(edges_after(law, age)[..., 0].T, ((0, 0), (1, 0)))
    edges = edges[:, edges.min(axis=0) <= waits.max(initial=0.0)]
    so_far = np.pad(np.cumsum(area(edges[:, :-1], edges[:, 1:]), axis=1), ((0, 0), (1, 0)))
    last: Array = sum(edge[:, None] <= waits for edge in edges.T) - 1
    whole, edge = (np.take_along_axis(x, last, axis=1) for x in (so_far, edges))
    return whole + area(edge, np.minimum(waits, LATEST))
