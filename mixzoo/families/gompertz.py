"""The Gompertz law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class Gompertz(Family):
    """Hazard ``rate exp(shape x)``, so ``S(x) = exp(-rate (exp(shape x) - 1) / shape)``.

    Both parameters are positive and are per unit of time, as in R's flexsurv.

    Parameters
    ----------
    shape
        The growth of the log hazard per unit of time.
    rate
        The hazard at age 0.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.Gompertz(shape=0.1, rate=0.02).hazard(0), 6)
    0.02
    """

    parameters = (Parameter("shape", -1), Parameter("rate", -1, typical=0.1))
    multiplies_hazard = "rate"
    fails_at_zero = tends_to_exponential = True
    allows_improper: ClassVar = {"rate": ("jeffreys",)}

    if TYPE_CHECKING:

        def __init__(self, *, shape: SettingLike = ..., rate: SettingLike = ...) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, rate: Value) -> Value:
        return -rate / shape * xp.expm1(shape * x)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, rate: Value) -> Value:
        growth = shape * x
        return xp.log(rate) + growth - rate / shape * xp.expm1(growth)

    @staticmethod
    def time_at(log_s: Array, shape: Array, rate: Array) -> Array:
        return np.log1p(-log_s * shape / rate) / shape

    @staticmethod
    def residual_life(x: Array, shape: Array, rate: Array) -> Array:
        z = rate / shape * np.exp(shape * x)
        series = (1 - 1 / z * (1 - 2 / z * (1 - 3 / z * (1 - 4 / z)))) / z
        return np.where(z > 600, series, np.exp(z) * special.exp1(z)) / shape

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        shape = known.get("shape", np.clip(1.3 / spread - 0.7, 0.3, 30) / median)
        return {
            "shape": shape,
            "rate": np.log(2) * shape / np.expm1(np.minimum(shape * median, 60)),
        }
