"""Nair's mixture of two finite-range beta laws in plain PyMC."""

import numpy as np
import pymc as pm


def build(
    x: np.ndarray, kind: np.ndarray, survivors: int, end: float, c_rate: float, d_rate: float
) -> pm.Model:
    """x holds the failures and ``kind`` their components, 0 or 1; the survivors reached ``end``.

    The priors are gamma with shape 2, since the thesis's 1 / (c d) gives an improper posterior.
    """
    longest = np.array([x[kind == j].max() for j in (0, 1)])
    with pm.Model() as model:
        # Each c lies below 1 / longest. Sampling the fraction keeps NUTS off that wall.
        c = pm.Deterministic("c", pm.Uniform("fraction", shape=2) / longest)
        pm.Potential("c_prior", pm.logp(pm.Gamma.dist(2, c_rate), c).sum())
        d = pm.Gamma("d", 2, d_rate, shape=2)
        p = pm.Beta("p", 1, 1)

        w = pm.math.stack([p, 1 - p])
        failed = pm.math.log(w * c * d)[kind] + (d[kind] - 1) * pm.math.log(1 - c[kind] * x)
        left = pm.math.maximum(1 - c * end, 1e-300)
        pm.Potential("failures", failed.sum())
        pm.Potential(
            "survivors", survivors * pm.math.logsumexp(pm.math.log(w) + d * pm.math.log(left))
        )
    return model
