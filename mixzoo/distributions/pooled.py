"""The lives of units with various covariates, as one population. That is standardisation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.distributions.population import Population
from mixzoo.distributions.quadrature import EARLIEST, LATEST, LEVELS
from mixzoo.distributions.subdistribution import Address
from mixzoo.numerics.backend import logsumexp, quiet
from mixzoo.numerics.solve import LOG_HUGE, increasing_root
from mixzoo.numerics.types import Array


@dataclass(frozen=True)
class Pooled(Lifetimes):
    """Each curve is averaged over the units within each draw."""

    by_unit: Population
    """Its parameters are draws by units."""
    shares: np.ndarray
    """Draws by units. Each row sums to 1."""

    def __len__(self) -> int:
        return len(self.shares)

    def take(self, draws: Any) -> "Pooled":
        return Pooled(self.by_unit.take(draws), self.shares[draws])

    def _each(self, curve: Callable[[Population, np.ndarray], np.ndarray], x: Array) -> np.ndarray:
        """Draws by units by arguments. Each unit at each draw serves as a draw of its own."""
        draws, units = self.shares.shape

        def as_draws(parameter: np.ndarray) -> np.ndarray:
            return np.broadcast_to(parameter, (draws, units)).reshape(-1, 1)

        x = np.repeat(x, units, axis=0) if np.ndim(x) == 2 else np.atleast_1d(x)
        found = curve(Population(self.by_unit.law.mapped(as_draws), draws * units), x)
        return found.reshape(draws, units, found.shape[-1])

    def _mean(self, each: np.ndarray) -> np.ndarray:
        return (self.shares[:, None] @ each)[:, 0]

    def _log_mean(self, each: np.ndarray) -> np.ndarray:
        return logsumexp(each + np.log(self.shares)[..., None], axis=1)

    def _among_living(self, each: np.ndarray, ages: Array) -> np.ndarray:
        """The mean over the units that last to these ages."""
        alive = self._each(Population.log_sf, ages)
        weights = np.exp(alive - self._log_mean(alive)[:, None])
        return self._mean(np.where(weights == 0, 0.0, weights * each))

    @quiet
    def log_sf(self, x: Array) -> np.ndarray:
        each = self._each(Population.log_sf, x)
        # Near S = 1 the logarithm of a sum keeps too few digits of 1 - S.
        result = np.log1p(self._mean(np.expm1(each)))
        return (
            np.where(far, self._log_mean(each), result)
            if (far := ~(result > -10)).any()
            else result
        )

    @quiet
    def log_pdf(self, x: Array) -> np.ndarray:
        return self._log_mean(self._each(Population.log_pdf, x))

    @quiet
    def log_hazard(self, x: Array) -> np.ndarray:
        hazard = self._among_living(self._each(Population.hazard, x), x)
        return np.log(np.nan_to_num(hazard, nan=np.inf, posinf=np.inf))

    @quiet
    def log_dead(self) -> np.ndarray | None:
        if self.by_unit.log_dead() is None:
            return None
        return np.log(self.cdf(np.zeros(1)))

    def lasting(self) -> np.ndarray:
        return self._mean(self._each(lambda each, _: each.lasting(), 0.0))

    @quiet
    def time_at(self, log_s: Array) -> np.ndarray:
        def excess(log_x: np.ndarray, target: np.ndarray, draws: np.ndarray) -> np.ndarray:
            hazard = -self.take(draws.astype(int)).log_sf(np.exp(log_x)[:, None])[:, 0]
            return np.log(np.clip(np.nan_to_num(hazard, nan=np.inf), 1e-300, 1e300)) - target

        draws = np.arange(len(self))[:, None]
        root = increasing_root(excess, -LOG_HUGE, LOG_HUGE, np.log(-np.asarray(log_s)), draws)
        return np.where(root >= LOG_HUGE, np.inf, np.where(root <= -LOG_HUGE, 0.0, np.exp(root)))

    @quiet
    def mean_residual_life(self, x: Array) -> np.ndarray:
        return self._among_living(self._each(Population.mean_residual_life, x), x)

    @quiet
    def time_lived(self, start: float, end: Array) -> np.ndarray:
        return self._among_living(self._each(lambda each, x: each.time_lived(start, x), end), start)

    def incidence(self, address: Address, x: Array, start: float | None = None) -> np.ndarray:
        return self._mean(self._each(lambda each, x: each.incidence(address, x, start), x))

    @quiet
    def log_share(self, address: Address, age: float | None = None) -> np.ndarray:
        return self._log_mean(self._each(lambda each, _: each.log_share(address, age), 0.0))

    def breaks(self) -> np.ndarray:
        return np.clip(self.time_at(LEVELS), EARLIEST, LATEST)
