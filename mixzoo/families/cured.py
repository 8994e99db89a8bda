"""Units that never fail."""

from typing import TYPE_CHECKING

import numpy as np

from mixzoo.families.base import Family
from mixzoo.numerics.types import Array, Backend, Value


class Cured(Family):
    """``S(x) = 1``: the part of a population that never fails. In a mixture it makes a cure
    model, also called a limited failure population or a defective subpopulation.

    Parameters
    ----------
    **settings
        It has none. Its share of the population is its weight in the mixture.

    Examples
    --------
    >>> import mixzoo as mz
    >>> lot = mz.Mixture([mz.Exponential(rate=1), mz.Cured()], weights=[0.1, 0.9])
    >>> round(lot.sf(1000), 6)
    0.9
    """

    fails = False

    if TYPE_CHECKING:

        def __init__(self) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value) -> Value:
        return xp.where(x >= 0, 0.0, 0.0)

    @staticmethod
    def log_pdf(xp: Backend, x: Value) -> Value:
        return xp.where(x >= 0, -np.inf, -np.inf)

    @staticmethod
    def time_at(log_s: Array) -> Array:
        return np.full(np.shape(log_s), np.inf)

    @staticmethod
    def residual_life(x: Array) -> Array:
        return np.full(np.shape(x), np.inf)

    @staticmethod
    def raw_moment(k: float) -> Array:
        return np.inf if k > 0 else 0.0
