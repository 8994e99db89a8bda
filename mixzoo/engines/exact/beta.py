"""The exact marginal of a weight: a mixture of beta laws."""

from typing import Any

import numpy as np
from scipy import special

from mixzoo.engines.exact.mixed import TwoParameterMixture, log_mixture, total_variance
from mixzoo.numerics.backend import logsumexp
from mixzoo.numerics.marginal import log_mean_exp, log_rising
from mixzoo.numerics.tabulated import Tabulated, from_log_density
from mixzoo.numerics.tails import PROBABILITY, Tails, sharp


class BetaMixture(TwoParameterMixture):
    """Beta(a, b) laws whose ``a + b`` is the same throughout."""

    def _cdfs(self, a: np.ndarray, b: np.ndarray, x: Any) -> np.ndarray:
        return special.betainc(a, b, np.minimum(x, 1.0))

    def _quantiles(self, a: np.ndarray, b: np.ndarray, q: float) -> np.ndarray:
        return special.betaincinv(a, b, q)

    def _log_power(self, c: float) -> Any:
        terms = np.where(self.log_p > -np.inf, self.log_p + log_rising(self.a, c), -np.inf)
        return logsumexp(terms) - log_rising(self.a[..., 0] + self.b[..., 0], c)

    def log_exp(self, t: float) -> Any:
        p, a, b = (
            self.core if abs(t) < 20 else np.broadcast_arrays(np.exp(self.log_p), self.a, self.b)
        )
        return log_mean_exp(np.log(p), np.log(special.hyp1f1(a, a + b, t)))

    def mean_log(self) -> Any:
        p, a, b = self.core
        return np.vecdot(p, special.digamma(a) - special.digamma(a + b))

    def var_log(self) -> Any:
        p, a, b = self.core
        means = special.digamma(a) - special.digamma(a + b)
        return total_variance(p, means, special.polygamma(1, a) - special.polygamma(1, a + b))

    def tails(self) -> Tails:
        return PROBABILITY._replace(low=sharp(float(np.min(self.a))))

    def _tabulated(self) -> Tabulated:
        """In the log-odds."""
        log_p, a, b = self._terms()
        p, constants = np.exp(log_p), log_p - special.betaln(a, b)

        def log_terms(v: np.ndarray) -> np.ndarray:
            return constants + a * special.log_expit(v) + b * special.log_expit(-v)

        means = special.digamma(a) - special.digamma(b)
        variance = total_variance(p, means, special.polygamma(1, a) + special.polygamma(1, b))
        return from_log_density(
            log_mixture(log_terms, len(p)), p @ means, np.sqrt(variance), special.expit, (0.0, 1.0)
        )

    def deviation(self, d: Any) -> Any:
        p, a, b = self.core
        return np.vecdot(p, a / (a + b) * (1 - 2 * self._cdfs(a + 1, b, np.expand_dims(d, -1))))
