"""Nair's mixture of two Pareto II laws in plain PyMC."""

import numpy as np
import pymc as pm


def build(
    x: np.ndarray, kind: np.ndarray, survivors: int, end: float, a_rate: float, b_rate: float
) -> pm.Model:
    """x holds the failures and ``kind`` their components, 0 or 1; the survivors reached ``end``.

    The priors are gamma with shape 2, since the thesis's 1 / (a b) gives an improper posterior.
    """
    with pm.Model() as model:
        a, b = pm.Gamma("a", 2, a_rate, shape=2), pm.Gamma("b", 2, b_rate, shape=2)
        p = pm.Beta("p", 1, 1)

        log_w = pm.math.log(pm.math.stack([p, 1 - p]))
        failed = (log_w + pm.math.log(a * b))[kind] - (b[kind] + 1) * pm.math.log(1 + a[kind] * x)
        alive = pm.math.logsumexp(log_w - b * pm.math.log(1 + a * end))
        pm.Potential("failures", failed.sum())
        pm.Potential("survivors", survivors * alive)
    return model
