"""The generalised gamma law."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter, SettingLike
from mixzoo.numerics import loggamma
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.types import Array, Backend, Value


class GeneralisedGamma(Family):
    """Prentice's form: a Weibull at ``q = 1``, a log-normal at ``q = 0``, a gamma at ``q = sigma``.

    ``log x = mu + sigma log(q^2 G) / q``, where G is gamma with shape ``1 / q^2``. A negative ``q``
    gives a tail that falls as a power. The parameters are those of R's flexsurv.

    Parameters
    ----------
    mu
        The location of log life. It may be negative.
    sigma
        The scale of log life.
    q
        The shape. It may be negative.
    **settings
        Those keywords. Each is a number, a prior, ``Shared``, ``Linear``, or None if unknown.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.GeneralisedGamma(mu=0, sigma=0.5, q=1).sf(1), 4)
    0.3679
    """

    parameters = (
        Parameter("mu", log_time=True),
        Parameter("sigma", typical=0.8),
        Parameter("q", signed=True),
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, mu: SettingLike = ..., sigma: SettingLike = ..., q: SettingLike = ...
        ) -> None: ...

    @staticmethod
    def log_sf(xp: Backend, x: Value, mu: Value, sigma: Value, q: Value) -> Value:
        return xp.log_gamma_tail((xp.log(x) - mu) / sigma, q)

    @staticmethod
    def log_pdf(xp: Backend, x: Value, mu: Value, sigma: Value, q: Value) -> Value:
        log_x = xp.log(x)
        return loggamma.log_density(xp, (log_x - mu) / sigma, q) - log_x - xp.log(sigma)

    @classmethod
    def time_at(cls, log_s: Array, **values: Array) -> Array:
        log_s, mu, sigma, q = np.broadcast_arrays(log_s, values["mu"], values["sigma"], values["q"])
        shape, upper = q**-2.0, (q > 0) == (log_s < -1)
        lesser, g = np.where(log_s < -1, np.exp(log_s), -np.expm1(log_s)), np.empty(q.shape)
        g[upper] = special.gammainccinv(shape[upper], lesser[upper])
        g[~upper] = special.gammaincinv(shape[~upper], lesser[~upper])
        x = np.array(np.exp(mu + sigma * np.log(g / shape) / q))
        hard = (np.abs(q) < 0.01) | ~(np.minimum(g, lesser) > 1e-290)
        x[hard] = super().time_at(log_s[hard], mu=mu[hard], sigma=sigma[hard], q=q[hard])
        return x

    @staticmethod
    def raw_moment(k: float, mu: Array, sigma: Array, q: Array) -> Array:
        moment = np.exp(k * mu + loggamma.tilted(Numbers, k * sigma, q)[0])
        return np.where(k * sigma * q > -1, moment, np.inf)

    @classmethod
    def residual_life(cls, x: Array, mu: Array, sigma: Array, q: Array) -> Array:
        """Weighted by their lengths, the lives follow another law of this family."""
        log_mean, move = loggamma.tilted(Numbers, sigma, q)
        narrowing = np.sqrt(np.maximum(1 + sigma * q, 1e-300))
        weighted = cls.log_sf(Numbers, x, mu + sigma * move, sigma / narrowing, q / narrowing)
        alive = cls.log_sf(Numbers, x, mu, sigma, q)
        left = np.exp(mu + log_mean + weighted - alive) - x
        sudden = np.exp(alive - cls.log_pdf(Numbers, x, mu, sigma, q))
        return np.where(sigma * q > -1, np.where(alive < -1e5, sudden, left), np.inf)

    def guess(self, median: Array, spread: Array, known: Mapping[str, float]) -> dict[str, Array]:
        return {"mu": np.log(median), "sigma": spread, "q": 0.3}
