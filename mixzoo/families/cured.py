"""Units that never fail."""

from typing import Any

import numpy as np

from mixzoo.families.base import Family


class Cured(Family):
    """``S(x) = 1``: the part of a population that never fails.

    Examples
    --------
    >>> import mixzoo as mz
    >>> lot = mz.Mixture([mz.Exponential(rate=1), mz.Cured()], weights=[0.1, 0.9])
    >>> round(lot.sf(1000), 6)
    0.9
    """

    fails = False

    @staticmethod
    def log_sf(xp: Any, x: Any) -> Any:
        return xp.where(x >= 0, 0.0, 0.0)

    @staticmethod
    def log_pdf(xp: Any, x: Any) -> Any:
        return xp.where(x >= 0, -np.inf, -np.inf)

    @staticmethod
    def time_at(log_s: Any) -> Any:
        return np.full(np.shape(log_s), np.inf)

    @staticmethod
    def residual_life(x: Any) -> Any:
        return np.full(np.shape(x), np.inf)

    @staticmethod
    def raw_moment(k: float) -> Any:
        return np.inf if k > 0 else 0.0
