"""The lives of units that have lasted to some age. Their ages still count from 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.distributions.quadrature import EARLIEST, LATEST, LEVELS
from mixzoo.distributions.subdistribution import Address
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.types import Array


@dataclass(frozen=True)
class Survivors(Lifetimes):
    """Where the parameters let no unit last so long, every result is NaN."""

    everyone: Lifetimes
    age: float

    def __len__(self) -> int:
        return len(self.everyone)

    def take(self, draws: Any) -> "Survivors":
        return Survivors(self.everyone.take(draws), self.age)

    def _log_alive(self) -> np.ndarray:
        alive = self.everyone.log_sf(np.array([self.age]))
        return np.where(alive > -np.inf, alive, np.nan)

    def _since(self, x: Array) -> Array:
        return np.maximum(x, self.age)

    @quiet
    def log_sf(self, x: Array) -> np.ndarray:
        drop = self.everyone.log_sf(self._since(x)) - self._log_alive()
        return np.minimum(drop * (x > self.age), 0.0)

    @quiet
    def log_pdf(self, x: Array) -> np.ndarray:
        return np.where(x >= self.age, self.everyone.log_pdf(x), -np.inf) - self._log_alive()

    def log_hazard(self, x: Array) -> np.ndarray:
        return np.where(x >= self.age, self.everyone.log_hazard(x), -np.inf) + 0 * self._log_alive()

    def log_dead(self) -> None:
        return None

    @quiet
    def lasting(self) -> np.ndarray:
        return np.minimum(np.exp(np.log(self.everyone.lasting()) - self._log_alive()), 1.0)

    @quiet
    def time_at(self, log_s: Array) -> np.ndarray:
        alive = self._log_alive()
        return self._since(self.everyone.time_at(log_s + np.nan_to_num(alive))) + 0 * alive

    def mean_residual_life(self, x: Array) -> np.ndarray:
        since = self._since(x)
        return since - x + self.everyone.mean_residual_life(since) + 0 * self._log_alive()

    def time_lived(self, start: float, end: Array) -> np.ndarray:
        since = max(start, self.age)
        certain = np.clip(end, start, since) - start
        return certain + self.everyone.time_lived(since, end)

    @quiet
    def incidence(self, address: Address, x: Array, start: float | None = None) -> np.ndarray:
        since = max(start or 0.0, self.age)
        failed = self.everyone.incidence(address, np.maximum(x, since), since)
        return np.minimum(failed * (x > since) / np.exp(self._log_alive()), 1.0)

    def log_share(self, address: Address, age: float | None = None) -> np.ndarray:
        return self.everyone.log_share(address, max(age or 0.0, self.age)) - self._log_alive()

    def breaks(self) -> np.ndarray:
        own = self.time_at(LEVELS)
        return np.clip(np.hstack([own, self._since(self.everyone.breaks())]), EARLIEST, LATEST)
