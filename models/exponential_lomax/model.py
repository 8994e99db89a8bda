"""Ali, Haq and Aslam's exponential-Lomax mixture in plain PyMC."""

import numpy as np
import pymc as pm


def build(
    x1: np.ndarray, x2: np.ndarray, survivors: int, end: float, delta: float, jeffreys: bool = False
) -> pm.Model:
    """x1 and x2 are the failures of each kind; the survivors reached the time ``end``."""
    with pm.Model() as model:
        theta1 = pm.HalfFlat("theta1", initval=1 / x1.mean())
        theta2 = pm.HalfFlat("theta2", initval=1 / np.log1p(x2 / delta).mean())
        p = pm.Beta("p", 1, 1)
        if jeffreys:
            pm.Potential("prior", -pm.math.log(theta1) - pm.math.log(theta2))

        log_p, log_q = pm.math.log(p), pm.math.log(1 - p)
        first = log_p + pm.math.log(theta1) - theta1 * x1
        second = log_q + pm.math.log(theta2 / delta) - (theta2 + 1) * np.log1p(x2 / delta)
        alive = pm.math.logaddexp(log_p - theta1 * end, log_q - theta2 * np.log1p(end / delta))
        pm.Potential("failures", first.sum() + second.sum())
        pm.Potential("survivors", survivors * alive)
    return model
