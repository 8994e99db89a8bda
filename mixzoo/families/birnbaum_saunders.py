"""The Birnbaum-Saunders law of fatigue life."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value

_FAR = 200
"""Further into the tail, the terms of the residual life cancel."""


class BirnbaumSaunders(Family):
    """``(sqrt(x / scale) - sqrt(scale / x)) / shape`` is standard normal. The median is ``scale``.

    Parameters
    ----------
    shape
        The spread of lives. When small, it is near the standard deviation of log life.
    scale
        The median life.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.BirnbaumSaunders(shape=1, scale=2).mean(), 6)
    3.0
    """

    parameters = (Parameter("shape", typical=0.8), Parameter("scale", 1))

    if TYPE_CHECKING:

        def __init__(self, *, shape: SettingLike = ..., scale: SettingLike = ...) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        return xp.log_ndtr((xp.sqrt(scale / x) - xp.sqrt(x / scale)) / shape)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, scale: Value) -> Value:
        root, inverse = xp.sqrt(x / scale), xp.sqrt(scale / x)
        z = (root - inverse) / shape
        return xp.log((root + inverse) / (shape * np.sqrt(8 * np.pi))) - xp.log(x) - 0.5 * z * z

    @staticmethod
    def time_at(log_s: Array, shape: Array, scale: Array) -> Array:
        return scale * np.exp(2 * np.arcsinh(-0.5 * shape * special.ndtri_exp(log_s)))

    @classmethod
    def residual_life(cls, x: Array, **values: Array) -> Array:
        shape, scale = values["shape"], values["scale"]
        root, inverse = (np.sqrt(y / 2) / shape for y in (x / scale, np.divide(scale, x)))
        if not np.all(root - inverse < _FAR):
            return super().residual_life(x, **values)
        beyond = special.erfcx(root + inverse) + 4 * root / np.sqrt(np.pi)
        return scale * (1 + shape**2 / 2 * (1 + beyond / special.erfcx(root - inverse))) - x

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        return {"shape": 2 * np.sinh(np.minimum(spread, 10.0) / 2), "scale": median}
