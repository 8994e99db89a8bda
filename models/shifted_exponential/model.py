"""Noor, Aslam and Sultana's mixture of shifted exponentials in plain PyMC."""

import numpy as np
import pymc as pm


def build(
    x1: np.ndarray, x2: np.ndarray, survivors: int, end: float, mu: float, k: float = 0.56
) -> pm.Model:
    """x1 and x2 are the failures of each kind; the survivors reached the time ``end``.

    The rates have Exponential(k) priors. The squared-Rayleigh(m) prior is k = 1 / (2 m^2).
    """
    with pm.Model() as model:
        lambda1, lambda2 = pm.Exponential("lambda1", k), pm.Exponential("lambda2", k)
        p = pm.Beta("p", 1, 1)

        log_p, log_q = pm.math.log(p), pm.math.log(1 - p)
        first = log_p + pm.math.log(lambda1) - lambda1 * (x1 - mu)
        second = log_q + pm.math.log(lambda2) - lambda2 * (x2 - mu)
        alive = pm.math.logaddexp(log_p - lambda1 * (end - mu), log_q - lambda2 * (end - mu))
        pm.Potential("failures", first.sum() + second.sum())
        pm.Potential("survivors", survivors * alive)
    return model
