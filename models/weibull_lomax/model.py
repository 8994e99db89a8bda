"""Mahmoud, Nassar and Aefa's Weibull-Lomax mixture in plain PyMC."""

import numpy as np
import pymc as pm


def build(
    x1: np.ndarray, x2: np.ndarray, theta1: float, theta2: float, jeffreys: bool = False
) -> pm.Model:
    """x1 and x2 are a complete sample's failures of each kind."""
    with pm.Model() as model:
        if jeffreys:
            alpha1, alpha2 = pm.HalfFlat("alpha1"), pm.HalfFlat("alpha2")
            p = pm.Beta("p", 1, 1)
            pm.Potential("prior", -pm.math.log(alpha1) - pm.math.log(alpha2))
        else:
            alpha1, alpha2 = pm.Gamma("alpha1", 0.2, 0.35), pm.Gamma("alpha2", 0.12, 0.15)
            p = pm.Beta("p", 1.5, 3.5)

        first = pm.math.log(p * alpha1 * theta1) + (theta1 - 1) * np.log(x1) - alpha1 * x1**theta1
        second = pm.math.log((1 - p) * alpha2 * theta2) - (alpha2 + 1) * np.log1p(theta2 * x2)
        pm.Potential("failures", first.sum() + second.sum())
    return model
