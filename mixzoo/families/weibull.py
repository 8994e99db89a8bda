"""The Weibull law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class Weibull(Family):
    """``S(x) = exp(-(x / scale)^shape)``, or ``exp(-rate x^shape)`` if ``rate`` is named.

    Parameters
    ----------
    shape
        Beta. Below 1 the hazard falls with age (early failures), and above 1 it rises (wear-out).
    scale
        Eta, the characteristic life, by which 63.2% have failed.
    rate
        ``scale^-shape``, in place of the scale. ``rate=None`` makes it the unknown.
    shift
        A threshold, from which that law's ages count. It is 0 if left out, and estimated if None.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.Weibull(shape=2, scale=10).sf(10), 4)
    0.3679
    """

    parameters = (Parameter("shape", typical=1.5), Parameter("scale", 1))
    rate_replaces = multiplies_hazard = "scale"
    takes_shift = True
    allows_improper: ClassVar = {
        "shape": ("jeffreys", "flat"),
        "scale": ("jeffreys",),
        "rate": ("jeffreys",),
    }

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            shape: SettingLike = ...,
            scale: SettingLike = ...,
            rate: SettingLike = ...,
            shift: SettingLike = ...,
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        return -xp.exp(shape * (xp.log(x) - xp.log(scale)))

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        log_x = xp.log(x)
        z = shape * (log_x - xp.log(scale))
        return z - xp.exp(z) + xp.log(shape) - log_x

    @staticmethod
    def time_at(log_s: Array, shape: Array, scale: Array) -> Array:
        return scale * (-log_s) ** (1 / shape)

    @staticmethod
    def residual_life(x: Array, shape: Array, scale: Array) -> Array:
        a, z = 1 / shape, (x / scale) ** shape
        direct = scale * np.exp(special.gammaln(1 + a) + np.log(_upper_gamma(a, z)) + z)
        series = 1 + (a - 1) / z * (1 + (a - 2) / z * (1 + (a - 3) / z))
        young = scale * special.gamma(1 + a) - x
        return np.where(z > 600, a * x / z * series, np.where(z < 1e-300, young, direct))

    @staticmethod
    def raw_moment(k: float, shape: Array, scale: Array) -> Array:
        return np.where(k > -shape, scale**k * special.gamma(1 + k / shape), np.inf)

    def rate_power(self, values: Mapping[str, Array]) -> Array:
        return values["shape"]

    def hazard_power(self, name: str) -> float:
        return 1.0 if name == "rate" else -self.known["shape"]

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        shape = known.get("shape", np.pi / np.sqrt(6) / spread)
        return {"shape": shape, "scale": median / np.log(2) ** (1 / shape)}


def _upper_gamma(a: Array, z: Array) -> np.ndarray:
    """Below 1.1, SciPy's own is up to 70 times as slow as the complement of its lower one."""
    plain = (z < 1.1) & (a > 0.01)
    lower = special.gammainc(a, np.where(plain, z, 0.0))
    return np.where(plain, 1 - lower, special.gammaincc(a, np.where(plain, 0.0, z)))
