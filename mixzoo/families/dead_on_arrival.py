"""Units that never work."""

from typing import TYPE_CHECKING

import numpy as np

from mixzoo.families.base import Family
from mixzoo.numerics.types import Array, Backend, Value


class DeadOnArrival(Family):
    """``S(x) = 0``: the part of a population that fails at time 0. It is a kind in a Mixture.

    Parameters
    ----------
    **settings
        It has none. Its share of the population is its weight in the mixture.

    Examples
    --------
    >>> import mixzoo as mz
    >>> lot = mz.Mixture([mz.DeadOnArrival(), mz.Exponential(rate=1)], weights=[0.1, 0.9])
    >>> round(lot.sf(0), 6), round(lot.mean(), 6)
    (0.9, 0.9)
    """

    fails_on_arrival = True

    if TYPE_CHECKING:

        def __init__(self) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value) -> Value:
        return xp.where(x >= 0, -np.inf, -np.inf)

    log_pdf = log_sf

    @staticmethod
    def time_at(log_s: Array) -> Array:
        return np.zeros(np.shape(log_s))

    @staticmethod
    def residual_life(x: Array) -> Array:
        return np.zeros(np.shape(x))

    @staticmethod
    def raw_moment(k: float) -> Array:
        return 0.0 if k > 0 else np.inf
