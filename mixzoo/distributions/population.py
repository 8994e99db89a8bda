"""A law with numbers for its parameters: one set, or one per posterior draw."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixzoo.data.covariates import Covariates
from mixzoo.distributions.compound import Mixed
from mixzoo.distributions.law import Law
from mixzoo.distributions.quadrature import EARLIEST, LATEST, LEVELS
from mixzoo.distributions.subdistribution import Address, Subdistribution
from mixzoo.numerics.backend import Numbers, log1mexp, quiet
from mixzoo.numerics.gauss import gauss_panels
from mixzoo.numerics.types import Array


@dataclass(frozen=True)
class Population:
    """Parameters are columns with a row per draw, so every result is draws by arguments."""

    law: Law
    draws: int

    def __len__(self) -> int:
        return self.draws

    def take(self, draws: Any) -> "Population":
        """Some of the draws."""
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

    @quiet
    def sf(self, x: Array) -> np.ndarray:
        return np.exp(self.log_sf(x))

    @quiet
    def cdf(self, x: Array) -> np.ndarray:
        return 0.0 - np.expm1(self.log_sf(x))

    def log_pdf(self, x: Array) -> np.ndarray:
        return self._by_draw(self.law.log_density(x))

    @quiet
    def pdf(self, x: Array) -> np.ndarray:
        return np.exp(self.log_pdf(x))

    @quiet
    def hazard(self, x: Array) -> np.ndarray:
        return np.exp(self.log_hazard(x))

    def log_hazard(self, x: Array) -> np.ndarray:
        return self._by_draw(self.law.log_hazard(x))

    @quiet
    def failing_fraction(self) -> np.ndarray:
        """The share of units that fail in the end."""
        return self._by_draw(1 - self.law.lasting())

    @quiet
    def density_due_to(self, address: Address, x: Array) -> np.ndarray:
        """The part of the density that is due to the node at this address."""
        return self._by_draw(np.exp(Subdistribution.of(self.law, address).log_density(x)))

    @quiet
    def incidence(self, address: Address, x: Array) -> np.ndarray:
        """The share of all units that the node at this address has failed by age ``x``."""
        log_share = Subdistribution.of(self.law, address).log_incidence_by(x)
        return self._by_draw(np.exp(np.minimum(log_share, 0.0)))

    @quiet
    def quantile(self, q: Array) -> np.ndarray:
        return self.time_at(np.log1p(-np.asarray(q, dtype=float)))

    @quiet
    def time_at(self, log_s: Array) -> np.ndarray:
        """The inverse of ``log_sf``; infinite beyond the failing fraction."""
        return self._by_draw(self.law.time_at(log_s))

    @quiet
    def moment(self, k: float) -> np.ndarray:
        return self._by_draw(self.law.raw_moment(k) if k else 1.0)

    @quiet
    def _time_left(self, x: Array) -> np.ndarray:
        """Of all units, dead on arrival or not: the mean time that they last beyond ``x``."""
        return self.sf(x) * self.mean_residual_life(x)

    def mean(self) -> np.ndarray:
        return self._time_left(np.zeros(1))

    @quiet
    def mean_residual_life(self, x: Array) -> np.ndarray:
        return self._by_draw(self.law.residual_life(x))

    @quiet
    def lorenz(self, u: Array) -> np.ndarray:
        """The share of the total held by the lowest fraction ``u``; 0 if the mean is infinite."""
        x, mean = self.quantile(u), self.mean()
        above = (1 - u) * x + self._time_left(x)
        share = np.where(np.isinf(mean), 0.0, np.clip(1 - above / mean, 0, u))
        return np.where(u == 1, 1.0, share)

    @quiet
    def gini(self) -> np.ndarray:
        """``1 - 2 E[X S(X)] / E X``, which tends to 1 as the mean becomes infinite."""
        mean = self.mean()
        lesser = 2 * self.expect(lambda x: x * self.sf(x), self.breaks())
        return np.where(np.isinf(mean), 1.0, np.clip(1 - lesser / mean, 0, 1))

    @quiet
    def breaks(self) -> np.ndarray:
        """Times between which every family's survival is smooth and changes little."""
        times = [self._by_draw(single.time_at(LEVELS)) for single in self.law.singles()]
        return np.clip(np.concatenate(times, axis=1), EARLIEST, LATEST)

    @quiet
    def expect(self, function: Callable[[np.ndarray], Array], breaks: np.ndarray) -> np.ndarray:
        """E function(X) over the units that fail, by Gauss-Legendre panels in log time.

        Each panel is scaled to its exact probability, which tames a density that is infinite at
        the end of its support.
        """
        edges = np.log(np.sort(breaks, axis=1))
        alive = self.log_sf(np.exp(edges))
        mass = np.exp(alive[:, :-1] + log1mexp(np.minimum(np.diff(alive, axis=1), 0)))
        above: Any = 0.0
        below: Any = 0.0
        for log_time, share in zip(*gauss_panels(edges[:, :-1], edges[:, 1:]), strict=True):
            x = np.exp(log_time)
            density = share * np.nan_to_num(x * self.pdf(x), posinf=0.0)
            above, below = above + density * function(x), below + density
        total = np.nansum(mass * above / below, axis=1, keepdims=True)
        dead = self.law.log_dead()
        return total if dead is None else total + np.exp(dead) * function(np.zeros(1))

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
