"""Whether many profile-likelihood intervals cover the truth, without finding their ends."""

import numpy as np
from scipy import special

from mixzoo.likelihood.density import Density
from mixzoo.numerics.extremes import Derivatives, differences
from mixzoo.numerics.newton import maximise

_PENALTY, _SAME = 1e3, 1e-6


def covers(
    density: Density,
    sets: np.ndarray,
    maxima: np.ndarray,
    max_loglik: np.ndarray,
    column: int,
    truth: float,
    level: float,
) -> np.ndarray:
    """For these of the density's data sets: whether the likelihood-ratio test accepts the true
    value of the column. ``maxima`` is sets by starts by coordinates, the best first."""
    threshold = max_loglik - special.ndtri((1 + level) / 2) ** 2 / 2
    covered = np.zeros(len(sets), bool)
    is_new = np.abs(np.diff(maxima, axis=1, prepend=np.inf)).max(axis=2) > _SAME
    rows, starts = np.nonzero(is_new)
    if len(rows):
        profile = _profile_loglik(density, sets[rows], maxima[rows, starts], column, truth)
        covered[rows[profile >= threshold[rows]]] = True
    return covered


def _profile_loglik(
    density: Density, sets: np.ndarray, starts: np.ndarray, column: int, truth: float
) -> np.ndarray:
    """The highest log-likelihood with the column tied to the truth by a quadratic penalty."""
    layout = density.layout
    goal = layout.unbounded(column, np.array(truth))
    penalty = _PENALTY * np.abs(density.take(sets).derivatives(starts)[2]).max(axis=(1, 2))

    def distance(points: np.ndarray, _: np.ndarray) -> np.ndarray:
        return layout.unbounded(column, density.values(points)[:, column]) - goal

    def penalised(points: np.ndarray, runs: np.ndarray) -> Derivatives:
        value, gradient, hessian = density.take(sets[runs]).derivatives(points)
        (gap, slope, _), k = differences(distance, points, runs), penalty[runs]
        return (
            value - k * gap**2 / 2,
            gradient - (k * gap)[:, None] * slope,
            hessian - k[:, None, None] * slope[:, :, None] * slope[:, None],
        )

    found = maximise(penalised, starts, 100, 1e-6)
    # A small gap is left, and closing it costs as much again as the penalty on it.
    return found.value - penalty * distance(found.point, sets) ** 2 / 2
