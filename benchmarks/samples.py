"""Seeded samples, made without mixzoo so that a baseline never imports it."""

from typing import NamedTuple

import numpy as np


class Sample(NamedTuple):
    time: np.ndarray
    event: np.ndarray
    kind: np.ndarray


END = 0.4
TRUTH = {"theta1": 10.0, "theta2": 10.0, "p": 0.4}


def exponential_lomax(n: int, seed: int) -> Sample:
    """The design of Ali, Haq and Aslam's simulation, censored at ``END``."""
    rng = np.random.default_rng(seed)
    kind, hazard = (rng.random(n) > TRUTH["p"]).astype(int), rng.standard_exponential(n)
    life = np.where(kind, np.expm1(hazard / TRUTH["theta2"]), hazard / TRUTH["theta1"])
    return Sample(np.minimum(life, END), life <= END, kind)


def two_weibulls(n: int, seed: int = 0) -> Sample:
    """Early failures and wear, with about a fifth censored at one time."""
    rng = np.random.default_rng(seed)
    kind = (rng.random(n) > 0.3).astype(int)
    life = np.where(kind, 300 * rng.weibull(4, n), 50 * rng.weibull(1.2, n))
    return Sample(np.minimum(life, 320), life <= 320, kind)


def varied(seed: int) -> Sample:
    """Two Weibulls of random size, overlap and censoring."""
    rng = np.random.default_rng([7, seed])
    n = int(np.exp(rng.uniform(np.log(30), np.log(1000))))
    kind = (rng.random(n) > rng.uniform(0.1, 0.9)).astype(int)
    shapes = np.exp(rng.uniform(np.log(0.6), np.log(8), 2))
    scales = np.array([100, 100 * np.exp(rng.uniform(0.1, 3))])
    life = scales[kind] * rng.weibull(shapes[kind])
    ends = (np.inf, np.quantile(life, rng.uniform(0.5, 0.95)), rng.exponential(3 * life.mean(), n))
    end = ends[seed % 3]
    return Sample(np.minimum(life, end), life <= end, kind)
