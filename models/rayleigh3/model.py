"""Haq and Al-Omari's three-Rayleigh mixture in plain PyMC."""

import numpy as np
import pymc as pm


def build(
    x: np.ndarray, kind: np.ndarray, survivors: int, end: float, a: float = 10, b: float = 30
) -> pm.Model:
    """x holds the failures and ``kind`` their components, 0 to 2; the survivors reached ``end``."""
    with pm.Model() as model:
        # A gamma prior on 1 / theta^2 is the square-root inverted gamma on theta.
        rate = pm.Gamma("rate", a, b, shape=3)
        pm.Deterministic("theta", rate**-0.5)
        p = pm.Dirichlet("p", np.ones(3))

        failed = pm.math.log(p[kind] * rate[kind] * x) - rate[kind] * x**2 / 2
        alive = pm.math.logsumexp(pm.math.log(p) - rate * end**2 / 2)
        pm.Potential("failures", failed.sum())
        pm.Potential("survivors", survivors * alive)
    return model
