"""The log-normal law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics.types import Array, Backend, Value


class LogNormal(Family):
    """``log x`` is normal with mean ``mu`` and standard deviation ``sigma``.

    Parameters
    ----------
    mu
        The log of the median life. It may be negative.
    sigma
        The standard deviation of log life.
    shift
        A threshold, from which that law's ages count. It is 0 if left out, and estimated if None.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.LogNormal(mu=0, sigma=2).quantile(0.5), 6)
    1.0
    """

    parameters = (Parameter("mu", log_time=True), Parameter("sigma", typical=0.8))
    takes_shift = True
    allows_improper: ClassVar = {"mu": ("flat",), "sigma": ("jeffreys",)}

    if TYPE_CHECKING:

        def __init__(
            self, *, mu: SettingLike = ..., sigma: SettingLike = ..., shift: SettingLike = ...
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, mu: Value, sigma: Value) -> Value:
        return xp.log_ndtr((mu - xp.log(x)) / sigma)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, mu: Value, sigma: Value) -> Value:
        log_x = xp.log(x)
        z = (log_x - mu) / sigma
        return -0.5 * z * z - log_x - (xp.log(sigma) + 0.5 * np.log(2 * np.pi))

    @staticmethod
    def time_at(log_s: Array, mu: Array, sigma: Array) -> Array:
        return np.exp(mu - sigma * special.ndtri_exp(log_s))

    @staticmethod
    def residual_life(x: Array, mu: Array, sigma: Array) -> Array:
        z = (mu - np.log(x)) / sigma
        return np.exp(mu + sigma**2 / 2 + special.log_ndtr(z + sigma) - special.log_ndtr(z)) - x

    @staticmethod
    def raw_moment(k: float, mu: Array, sigma: Array) -> Array:
        return np.exp(k * mu + (k * sigma) ** 2 / 2)

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        return {"mu": np.log(median), "sigma": spread}
