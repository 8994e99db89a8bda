"""The gamma law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics import loggamma
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.types import Array, Backend, Value


class Gamma(Family):
    """A density proportional to ``x^(shape - 1) exp(-rate x)``. The prior is ``mz.priors.Gamma``.

    Parameters
    ----------
    shape
        Below 1 the hazard falls with age, and above 1 it rises.
    rate
        The level that the hazard tends to. With no shift, the mean life is ``shape / rate``.
    shift
        A threshold, from which that law's ages count. It is 0 if left out, and estimated if None.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.Gamma(shape=3, rate=0.5).mean(), 6)
    6.0
    """

    parameters = (Parameter("shape", typical=2.0), Parameter("rate", -1, typical=1.7))
    takes_shift = True
    follows_spread = "rate"
    allows_improper: ClassVar = {"shape": ("jeffreys",), "rate": ("jeffreys", "flat")}

    if TYPE_CHECKING:

        def __init__(
            self, *, shape: SettingLike = ..., rate: SettingLike = ..., shift: SettingLike = ...
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, shape: Value, rate: Value) -> Value:
        root = xp.sqrt(shape)
        return xp.log_gamma_tail(root * (xp.log(x) + xp.log(rate / shape)), 1 / root)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, shape: Value, rate: Value) -> Value:
        root, log_x = xp.sqrt(shape), xp.log(x)
        w = root * (log_x + xp.log(rate / shape))
        return loggamma.log_density(xp, w, 1 / root) + xp.log(root) - log_x

    @classmethod
    def time_at(cls, log_s: Array, **values: Array) -> Array:
        if np.any((log_s < -700) & (log_s > -np.inf)):  # the survival itself underflows
            return super().time_at(log_s, **values)
        shape, log_s = np.broadcast_arrays(values["shape"], log_s)
        early, x = log_s > -1, np.empty(log_s.shape)
        x[early] = special.gammaincinv(shape[early], -np.expm1(log_s[early]))
        x[~early] = special.gammainccinv(shape[~early], np.exp(log_s[~early]))
        return x / values["rate"]

    @classmethod
    def residual_life(cls, x: Array, shape: Array, rate: Array) -> Array:
        z = rate * x
        log_hazard = cls.log_pdf(Numbers, x, shape, rate) - cls.log_sf(Numbers, x, shape, rate)
        near = shape - z + np.where(z > 0, x * np.exp(log_hazard), 0.0)
        return np.where(z > 1e4 + 10 * shape, 1 / (1 - (shape - 1) / (z + 2)), near) / rate

    @staticmethod
    def raw_moment(k: float, shape: Array, rate: Array) -> Array:
        return np.where(k > -shape, special.poch(shape, k) / rate**k, np.inf)

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        shape = known.get("shape", (1 + np.sqrt(1 + 4 * spread**2)) / (2 * spread**2))
        return {"shape": shape, "rate": np.maximum(special.gammaincinv(shape, 0.5), 1e-9) / median}
