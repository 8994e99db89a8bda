"""The log-logistic law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class LogLogistic(Family):
    """``S(x) = 1 / (1 + (x / scale)^shape)``. The mean is infinite unless the shape exceeds 1.

    Parameters
    ----------
    shape
        Above 1 the hazard rises and then falls. Otherwise it only falls.
    scale
        The median life.
    shift
        A threshold, from which that law's ages count. It is 0 if left out, and estimated if None.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.LogLogistic(shape=2, scale=10).sf(30), 6)
    0.1
    """

    parameters = (Parameter("shape", typical=2.0), Parameter("scale", 1))
    takes_shift = True
    allows_improper: ClassVar = {"shape": ("jeffreys",), "scale": ("jeffreys",)}

    if TYPE_CHECKING:

        def __init__(
            self, *, shape: SettingLike = ..., scale: SettingLike = ..., shift: SettingLike = ...
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        return -xp.softplus(shape * (xp.log(x) - xp.log(scale)))

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        log_x = xp.log(x)
        z = shape * (log_x - xp.log(scale))
        return z - 2 * xp.softplus(z) + xp.log(shape) - log_x

    @staticmethod
    def time_at(log_s: Array, shape: Array, scale: Array) -> Array:
        return scale * np.expm1(-log_s) ** (1 / shape)

    @classmethod
    def residual_life(cls, x: Array, shape: Array, scale: Array) -> Array:
        a, odds = 1 / shape, (x / scale) ** shape
        alive, failed = 1 / (1 + odds), odds / (1 + odds)
        share = np.where(
            odds > 1, special.betainc(1 - a, a, alive), 1 - special.betainc(a, 1 - a, failed)
        )
        mean = cls.raw_moment(1, shape, scale)
        left = np.where(odds > 1e100, x / (shape - 1), mean * share / alive)
        return np.where(shape > 1, np.where(odds < 1e-300, mean - x, left), np.inf)

    @staticmethod
    def raw_moment(k: float, shape: Array, scale: Array) -> Array:
        return np.where(abs(k) < shape, scale**k / np.sinc(k / shape), np.inf)

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        return {"shape": np.pi / np.sqrt(3) / spread, "scale": median}
