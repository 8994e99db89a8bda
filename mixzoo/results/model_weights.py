"""Each model's share in an average of several."""

import numpy as np
from scipy import optimize, special

_LEAST = 1e-12
"""The search keeps each weight above this, so that no unit is ever impossible."""


def akaike_weights(aic: np.ndarray) -> np.ndarray:
    """In proportion to ``exp(-AIC / 2)``, and 0 where there is no AIC."""
    weights, known = np.zeros(len(aic)), np.isfinite(aic)
    if known.any():
        weights[known] = special.softmax(-aic[known] / 2)
    return weights


def stacking_weights(
    log_densities: np.ndarray, count: np.ndarray, copies: np.ndarray
) -> np.ndarray:
    """Those of the mixture of leave-one-out predictive densities with the highest log score.

    The method is that of Yao, Vehtari, Simpson and Gelman, "Using stacking to average Bayesian
    predictive distributions". ``log_densities`` are models by rows, and a row stands for ``count``
    units. Models with the same number in ``copies`` count as one, and share its weight evenly. A
    model with a density that could not be worked out gets 0.
    """
    weights, known = np.zeros(len(log_densities)), (log_densities < np.inf).all(axis=1)
    possible = np.isfinite(log_densities[known]).any(axis=0)  # other rows favour no model
    if not possible.any():
        return weights
    logs, count = log_densities[known][:, possible], count[possible]
    _, group, sizes = np.unique(copies[known], return_inverse=True, return_counts=True)
    shares = (group == np.arange(len(sizes))[:, None]) / sizes[:, None]
    densities = shares @ np.exp(logs - logs.max(axis=0))
    weights[known] = _best_mixture(densities, count / count.sum()) @ shares
    return weights


def _best_mixture(densities: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The score less the sum of the weights is concave, and greatest where they sum to 1."""

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        mixed = weights @ densities
        return weights.sum() - frequency @ np.log(mixed), 1 - densities @ (frequency / mixed)

    size = len(densities)
    found = optimize.minimize(
        loss,
        np.full(size, 1 / size),
        jac=True,
        method="L-BFGS-B",
        bounds=[(_LEAST, None)] * size,
        options={"ftol": 0.0, "gtol": 1e-12},
    )
    weights = np.where(found.x > _LEAST, found.x, 0.0)
    return weights / weights.sum()
