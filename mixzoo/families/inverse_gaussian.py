"""The inverse Gaussian law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value

_LEAST = np.float64(1e-100)
_FAR = 20
"""Further into the tail, the terms of the residual life cancel."""


class InverseGaussian(Family):
    """The time that a drifting random walk takes to reach a level. Its variance is
    ``mean^3 / shape``, so ``shape`` is a time too.

    Parameters
    ----------
    mean
        The mean life (MTTF).
    shape
        Lambda. The larger it is, the less lives vary.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.InverseGaussian(mean=2, shape=4).var(), 6)
    2.0
    """

    parameters = (Parameter("mean", 1, typical=1.3), Parameter("shape", 1, typical=1.5))
    follows_spread = "shape"

    if TYPE_CHECKING:

        def __init__(self, *, mean: SettingLike = ..., shape: SettingLike = ...) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, mean: Value, shape: Value) -> Value:
        """``Φ(-low) - exp(2 shape / mean) Φ(-high)``. Far out the two nearly cancel, and their
        ratio comes from the normal tail's asymptotic series."""
        drift, spread = xp.sqrt(shape * x) / mean, xp.sqrt(shape / x)
        low, high = drift - spread, drift + spread
        first, far = xp.log_ndtr(-low), low > 30
        near = xp.log_ndtr(-xp.where(far, 31.0, high)) + 2 * shape / mean - first
        low, gap = xp.where(far, low, 30.0), xp.where(far, 2 * spread, 1.0)
        series = _log_tail_series(xp, low + gap) - _log_tail_series(xp, low)
        ratio = xp.where(far, series - xp.log1p(gap / low), near)
        return first + xp.log1mexp(xp.where(ratio < -_LEAST, ratio, -_LEAST))

    @staticmethod
    def log_pdf(xp: Backend, x: Value, mean: Value, shape: Value) -> Value:
        z = xp.sqrt(shape * x) / mean - xp.sqrt(shape / x)
        return 0.5 * (xp.log(shape / (2 * np.pi)) - 3 * xp.log(x) - z * z)

    @classmethod
    def residual_life(cls, x: Array, **values: Array) -> Array:
        mean, shape = values["mean"], values["shape"]
        drift, spread = np.sqrt(shape * x / 2) / mean, np.sqrt(shape / 2) / np.sqrt(x)
        if not np.all(drift - spread < _FAR):
            return super().residual_life(x, **values)
        ratio = special.erfcx(drift + spread) / special.erfcx(drift - spread)
        return mean * (1 + ratio) / (1 - ratio) - x

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        variance = np.minimum(spread, 2.0) ** 2
        mean = median * np.exp(variance / 2)
        return {"mean": mean, "shape": mean / np.expm1(variance)}


def _log_tail_series(xp: Backend, z: Value) -> Value:
    r = 1 / (z * z)
    return xp.log1p(-r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r)))))
