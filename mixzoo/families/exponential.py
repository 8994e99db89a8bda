"""The exponential law, with an optional shift."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import SHIFT, Parameter, SettingLike
from mixzoo.numerics.loggamma import scaled_upper_gamma
from mixzoo.numerics.types import Array, Backend, Value


class Exponential(Family):
    """``S(x) = exp(-rate (x - shift))`` for ``x >= shift``. The shift is 0 unless given.

    Parameters
    ----------
    rate
        The constant hazard. With no shift, the mean life (MTTF) is its reciprocal.
    shift
        A threshold, from which that law's ages count. It is 0 if left out, and estimated if None.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Exponential(rate=0.25, shift=1).mean()
    5.0
    """

    parameters = (Parameter("rate", -1), SHIFT)
    multiplies_hazard = "rate"
    fails_at_zero = True
    allows_improper: ClassVar = {"rate": ("jeffreys",), "shift": ("flat",)}

    if TYPE_CHECKING:

        def __init__(self, *, rate: SettingLike = ..., shift: SettingLike = ...) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, rate: Value, shift: Value) -> Value:
        return -rate * xp.where(x > shift, x - shift, 0.0)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, rate: Value, shift: Value) -> Value:
        return xp.where(x >= shift, xp.log(rate) - rate * (x - shift), -np.inf)

    @staticmethod
    def time_at(log_s: Array, rate: Array, shift: Array) -> Array:
        return shift - log_s / rate

    @staticmethod
    def residual_life(x: Array, rate: Array, shift: Array) -> Array:
        return np.maximum(shift - x, 0) + 1 / rate

    @staticmethod
    def raw_moment(k: float, rate: Array, shift: Array) -> Array:
        z = rate * shift
        plain = special.gamma(1 + k) if k > -1 else np.inf
        return np.where(z > 0, scaled_upper_gamma(1 + k, z), plain) / rate**k

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        shift = known.get("shift", 0.3 * median)
        return {"rate": np.log(2) / np.maximum(median - shift, 0.01 * median), "shift": shift}
