"""The Rayleigh law."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class Rayleigh(Family):
    """``S(x) = exp(-x^2 / (2 scale^2))``.

    Parameters
    ----------
    scale
        The most likely life. The law is a Weibull of shape 2 and scale ``sqrt(2) scale``.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.Rayleigh(scale=2).hazard(3), 6)
    0.75
    """

    parameters = (Parameter("scale", 1),)
    multiplies_hazard = "scale"

    if TYPE_CHECKING:

        def __init__(self, *, scale: SettingLike = ...) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, scale: Value) -> Value:
        z = x / scale
        return -0.5 * z * z

    @staticmethod
    def log_pdf(xp: Backend, x: Value, scale: Value) -> Value:
        z = x / scale
        return xp.log(x) - 2 * xp.log(scale) - 0.5 * z * z

    @staticmethod
    def time_at(log_s: Array, scale: Array) -> Array:
        return scale * np.sqrt(-2 * log_s)

    @staticmethod
    def residual_life(x: Array, scale: Array) -> Array:
        return scale * np.sqrt(np.pi / 2) * special.erfcx(x / (scale * np.sqrt(2)))

    @staticmethod
    def raw_moment(k: float, scale: Array) -> Array:
        return (np.sqrt(2) * scale) ** k * (special.gamma(1 + k / 2) if k > -2 else np.inf)

    def hazard_power(self, name: str) -> float:
        return -2.0
