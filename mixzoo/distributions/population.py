"""A law with numbers for its parameters: one set, or one per posterior draw."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixzoo.data.covariates import Covariates
from mixzoo.distributions.compound import Mixed
from mixzoo.distributions.law import Law
from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.distributions.quadrature import EARLIEST, LATEST, LEVELS
from mixzoo.distributions.restricted import residual_life, time_lived
from mixzoo.distributions.subdistribution import Address, Subdistribution
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.types import Array


@dataclass(frozen=True)
class Population(Lifetimes):
    """Parameters are columns with a row per draw, so every result is draws by arguments."""

    law: Law
    draws: int

    def __len__(self) -> int:
        return self.draws

    def take(self, draws: Any) -> "Population":
        return Population(self.law.mapped(lambda x: x[draws]), len(np.arange(self.draws)[draws]))

    def of(self, covariates: Covariates | None, rows: Any = slice(None)) -> "Population":
        """The law of units with these rows of covariates. Its parameters are then draws by units,
        so each argument goes with one unit. A model that uses none is the same for all."""
        return self

    def only(self, component: int | None) -> "Population":
        """One top-level component by itself; the whole for None."""
        return self if component is None else Population(self.law.parts[component], self.draws)

    def _by_draw(self, x: Array) -> np.ndarray:
        """A row for each draw, even where no parameter that varies has a part in it."""
        return x if np.shape(x)[:-1] == (self.draws,) else x + np.zeros((self.draws, 1))

    @quiet
    def log_sf(self, x: Array) -> np.ndarray:
        return self._by_draw(self.law.log_sf(Numbers, x))

    def log_pdf(self, x: Array) -> np.ndarray:
        return self._by_draw(self.law.log_density(x))

    def log_hazard(self, x: Array) -> np.ndarray:
        return self._by_draw(self.law.log_hazard(x))

    def log_dead(self) -> Array | None:
        return self.law.log_dead()

    @quiet
    def lasting(self) -> np.ndarray:
        return self._by_draw(self.law.lasting())

    @quiet
    def density_due_to(self, address: Address, x: Array) -> np.ndarray:
        """The part of the density that is due to the node at this address."""
        return self._by_draw(np.exp(Subdistribution.of(self.law, address).log_density(x)))

    @quiet
    def incidence(self, address: Address, x: Array, start: float | None = None) -> np.ndarray:
        due = Subdistribution.of(self.law, address)
        log_share = due.log_incidence_by(x) if start is None else due.log_incidence(start, x)
        return self._by_draw(np.exp(np.minimum(log_share, 0.0)))

    def log_share(self, address: Address, age: float | None = None) -> np.ndarray:
        due = Subdistribution.of(self.law, address)
        return self._by_draw(due.log_share if age is None else due.log_at_risk(np.array([age])))

    @quiet
    def time_at(self, log_s: Array) -> np.ndarray:
        return self._by_draw(self.law.time_at(log_s))

    @quiet
    def moment(self, k: float) -> np.ndarray:
        return self._by_draw(self.law.raw_moment(k) if k else 1.0)

    @quiet
    def mean_residual_life(self, x: Array) -> np.ndarray:
        return self._by_draw(residual_life(self.law, x))

    @quiet
    def time_lived(self, start: float, end: Array) -> np.ndarray:
        return self._by_draw(time_lived(self.law, start, np.maximum(end, start)))

    @quiet
    def breaks(self) -> np.ndarray:
        """Each family's own quantiles."""
        times = [self._by_draw(single.time_at(LEVELS)) for single in self.law.singles()]
        return np.clip(np.concatenate(times, axis=1), EARLIEST, LATEST)

    def kinds(self) -> Mixed:
        """The kinds of unit. Under competing causes there is one."""
        return self.law if isinstance(self.law, Mixed) else Mixed((self.law,), (0.0,))

    def weights(self) -> np.ndarray:
        """Draws by kinds."""
        return np.exp(np.hstack([self._by_draw(w) for w in self.kinds().log_weights]))

    def of_units(self, units: np.ndarray | slice) -> "Population":
        """For one draw: some of the units, if each has its own parameters."""
        return Population(self.law.mapped(lambda x: x[:, units] if x.shape[1] > 1 else x), 1)

    @quiet
    def lifetimes(self, kinds: np.ndarray, log_s: np.ndarray) -> np.ndarray:
        """The times at which units of these kinds have this log-survival. For one draw."""
        times = np.empty(kinds.shape)
        for j, law in enumerate(self.kinds().parts):
            own = law.mapped(functools.partial(_of_one_draw, units=kinds == j))
            times[kinds == j] = own.time_at(log_s[kinds == j])
        return times

    @quiet
    def sample(
        self, shape: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lives of new units, and the kind or the cause of each. For one draw."""
        if isinstance(self.law, Mixed):
            weights = np.exp(np.broadcast_arrays(*map(np.ravel, self.law.log_weights)))
            limits = np.cumsum(weights, axis=0) / weights.sum(axis=0)
            chance, kinds = rng.random(shape), np.zeros(shape, int)
            for limit in limits[:-1]:
                kinds += chance >= limit
            return self.lifetimes(kinds, -rng.standard_exponential(shape)), kinds
        times, causes = np.full(shape, np.inf), np.zeros(shape, int)
        for j, law in enumerate(self.law.mapped(_of_one_draw).parts):
            own = law.time_at(-rng.standard_exponential(shape))
            times, causes = np.minimum(own, times), np.where(own < times, j, causes)
        return times, causes


def _of_one_draw(parameter: np.ndarray, units: np.ndarray | None = None) -> Array:
    """A number, or one for each of the units that a mask picks."""
    if parameter.shape[1] == 1:
        return parameter[0, 0]
    return parameter[0] if units is None else np.broadcast_to(parameter[0], units.shape)[units]
