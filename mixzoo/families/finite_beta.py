"""The finite-range beta law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class FiniteBeta(Family):
    """``S(x) = (1 - x / limit)^shape`` below the limit and 0 past it; ``rate = 1 / limit``.

    Parameters
    ----------
    shape
        It multiplies the hazard. At 1, lives are uniform up to the limit.
    limit
        The age that no unit outlasts.
    rate
        ``1 / limit``, in place of the limit. ``rate=None`` makes it the unknown.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.FiniteBeta(shape=2, limit=10).sf([5, 12]).round(6).tolist()
    [0.25, 0.0]
    """

    parameters = (Parameter("shape", typical=3.0), Parameter("limit", 1, typical=5.0, edge="end"))
    rate_replaces = "limit"
    multiplies_hazard = "shape"
    fails_at_zero = tends_to_exponential = True
    allows_improper: ClassVar = dict.fromkeys(("shape", "limit", "rate"), ("jeffreys",))

    if TYPE_CHECKING:

        def __init__(
            self, *, shape: SettingLike = ..., limit: SettingLike = ..., rate: SettingLike = ...
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, limit: Value) -> Value:
        inside = x < limit
        return xp.where(inside, shape * xp.log1p(-xp.where(inside, x, 0.0) / limit), -np.inf)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, limit: Value) -> Value:
        inside = x < limit
        decay = (shape - 1) * xp.log1p(-xp.where(inside, x, 0.0) / limit)
        return xp.where(inside, xp.log(shape) - xp.log(limit) + decay, -np.inf)

    @staticmethod
    def time_at(log_s: Array, shape: Array, limit: Array) -> Array:
        return -limit * np.expm1(log_s / shape)

    @staticmethod
    def residual_life(x: Array, shape: Array, limit: Array) -> Array:
        return np.maximum(limit - x, 0) / (shape + 1)

    @staticmethod
    def raw_moment(k: float, shape: Array, limit: Array) -> Array:
        return limit**k * (special.gamma(1 + k) / special.poch(shape + 1, k) if k > -1 else np.inf)

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        shape = known.get("shape", 4.0 * spread)
        if "limit" in known:
            return {"shape": -np.log(2) / np.log1p(-np.minimum(median / known["limit"], 0.9))}
        return {"shape": shape, "limit": -median / np.expm1(-np.log(2) / shape)}
