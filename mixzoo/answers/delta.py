"""The delta method, for any function of a point fit's parameters."""

from typing import NamedTuple

import numpy as np

from mixzoo.engines.inference import PointEstimate
from mixzoo.errors import ModelError
from mixzoo.numerics.backend import quiet

_STEP = 1e-4


class Stencil(NamedTuple):
    """Rows of values: the estimate, small steps each way along the covariance's axes, and then a
    step in each undetermined parameter."""

    values: np.ndarray
    axes: int

    @quiet
    def standard_error(self, results: np.ndarray) -> np.ndarray:
        """From a function's results at the rows; NaN if it depends on an undetermined parameter."""
        ahead, behind, undetermined = np.split(results[1:], [self.axes, 2 * self.axes])
        error = np.linalg.norm((ahead - behind) / (2 * _STEP), axis=0)
        return np.where((np.abs(undetermined - results[0]) > 1e-12).any(axis=0), np.nan, error)


def estimate_of(point: PointEstimate) -> np.ndarray:
    """The values of a fit that has some."""
    if np.isnan(point.values).any():
        raise ModelError("This fit found no estimate, so it can answer nothing. See its warnings.")
    return point.values


def stencil(point: PointEstimate) -> Stencil:
    """Where to evaluate a function to learn its standard error."""
    values, sd = estimate_of(point), np.sqrt(np.diag(point.covariance))
    firm = np.flatnonzero(sd > 0)
    # Parameters may differ by many powers of ten, so factor the correlations.
    variances, vectors = np.linalg.eigh(
        point.covariance[np.ix_(firm, firm)] / np.outer(sd[firm], sd[firm])
    )
    kept = variances > 1e-14
    steps = np.zeros((kept.sum(), len(values)))
    steps[:, firm] = _STEP * (vectors[:, kept] * np.sqrt(variances[kept])).T * sd[firm]
    undetermined = np.diag(1e-3 * values)[np.isnan(sd)]
    return Stencil(values + np.vstack([0 * values, steps, -steps, undetermined]), len(steps))
