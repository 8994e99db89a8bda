"""The Lomax (Pareto II) law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class Lomax(Family):
    """``S(x) = (1 + x / scale)^-shape``, with ``rate = 1 / scale`` if that is named.

    The mean is infinite unless the shape exceeds 1.

    Parameters
    ----------
    shape
        The tail index: moments of this order and above are infinite.
    scale
        The age by which the hazard has halved.
    rate
        ``1 / scale``, in place of the scale. ``rate=None`` makes it the unknown.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.Lomax(shape=3, scale=10).mean(), 6)
    5.0
    """

    parameters = (Parameter("shape", typical=3.0), Parameter("scale", 1, typical=4.0))
    rate_replaces = "scale"
    multiplies_hazard = "shape"
    fails_at_zero = tends_to_exponential = True
    allows_improper: ClassVar = dict.fromkeys(("shape", "scale", "rate"), ("jeffreys",))

    if TYPE_CHECKING:

        def __init__(
            self, *, shape: SettingLike = ..., scale: SettingLike = ..., rate: SettingLike = ...
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        return -shape * xp.log1p(x / scale)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        return xp.log(shape) - xp.log(scale) - (shape + 1) * xp.log1p(x / scale)

    @staticmethod
    def time_at(log_s: Array, shape: Array, scale: Array) -> Array:
        return scale * np.expm1(-log_s / shape)

    @staticmethod
    def residual_life(x: Array, shape: Array, scale: Array) -> Array:
        return np.where(shape > 1, (scale + x) / (shape - 1), np.inf)

    @staticmethod
    def raw_moment(k: float, shape: Array, scale: Array) -> Array:
        finite = scale**k * special.gamma(1 + k) * special.poch(shape, -k)
        return np.where((k > -1) & (shape > k), finite, np.inf)

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        shape = known.get("shape", 5.0 / np.maximum(spread, 1.0) ** 2)
        if "scale" in known:
            return {"shape": np.log(2) / np.log1p(median / known["scale"])}
        return {"shape": shape, "scale": median / np.expm1(np.log(2) / shape)}
