"""What a family or a model can tell once all its parameters are numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixzoo import deferred, limits
from mixzoo.arguments import arguments, generator, shaped_like
from mixzoo.data.columns import UNKNOWN
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt
from mixzoo.errors import ModelError, warn, whole_number


class Distribution:
    """The methods that need a number for every parameter."""

    def _population(self) -> Population:
        raise NotImplementedError

    def _population_of(self, units: Covariates, rng: np.random.Generator) -> Population:
        """For these units, with any lots drawn anew."""
        return deferred.population_of(deferred.as_model(self), units, rng)

    def _labels(self) -> tuple[str, ...]:
        """The names of its components."""
        raise NotImplementedError

    def _curve(self, method: Callable, x: ArrayLike, before: float, never: float) -> Any:
        """Evaluate at times ``x``, given the values before time 0 and at infinity."""
        x = np.asarray(x, dtype=float)
        inside = arguments("x", np.where(np.isinf(x) | (x < 0), 1.0, x), 0, np.inf)
        values = method(self._population(), inside)[0].reshape(x.shape)
        return shaped_like(x, np.where(x < 0, before, np.where(x == np.inf, never, values)))

    def sf(self, x: ArrayLike) -> Any:
        """The probability of surviving past ``x``."""
        return self._curve(Population.sf, x, 1.0, 1 - self._population().failing_fraction().item())

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of failing by ``x``."""
        return self._curve(Population.cdf, x, 0.0, self._population().failing_fraction().item())

    def pdf(self, x: ArrayLike) -> Any:
        """The density of failure."""
        return self._curve(Population.pdf, x, 0.0, 0.0)

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate among units of age ``x``; NaN where none reaches it."""
        return self._curve(Population.hazard, x, 0.0, np.nan)

    def mean_residual_life(self, x: ArrayLike) -> Any:
        """The mean life left to a unit of age ``x``."""
        return shaped_like(x, self._population().mean_residual_life(arguments("x", x, 0, np.inf)))

    def quantile(self, q: ArrayLike) -> Any:
        """The age by which a fraction ``q`` has failed: infinite beyond the failing fraction."""
        levels, population = arguments("q", q, 0, 1), self._population()
        if (levels > (fraction := population.failing_fraction().item())).any():
            warn(
                Doubt(
                    f"Only a fraction {fraction:.4g} ever fails, so a quantile beyond it is "
                    "infinite.",
                    code="infinite",
                )
            )
        return shaped_like(q, population.quantile(levels))

    def moment(self, k: float) -> float:
        """``E X^k``, infinite where it does not exist."""
        return self._population().moment(arguments("k", k, -np.inf, np.inf).item()).item()

    def mean(self) -> float:
        """The mean life, infinite with a cured fraction or a heavy enough tail."""
        return self._population().mean().item()

    def var(self) -> float:
        """The variance of life, infinite where the second moment is."""
        population = self._population()
        second = population.moment(2).item()
        return second if np.isinf(second) else second - population.mean().item() ** 2

    def _has_mean(self, what: str) -> bool:
        mean = self._population().mean().item()
        if np.isinf(mean):
            warn(
                Doubt(f"The mean is infinite, so the {what} does not exist.", code="does_not_exist")
            )
        return bool(np.isfinite(mean))

    def lorenz(self, u: ArrayLike) -> Any:
        """The share of the total that the lowest fraction ``u`` holds; NaN without a mean."""
        shares = self._population().lorenz(arguments("u", u, 0, 1))
        return shaped_like(u, shares if self._has_mean("Lorenz curve") else shares * np.nan)

    def gini(self) -> float:
        """The Gini index; NaN if the mean is infinite."""
        return self._population().gini().item() if self._has_mean("Gini index") else np.nan

    def simulate(
        self, n: int, seed: Any = None, *, censor_time: float | None = None, covariates: Any = None
    ) -> LifeData:
        """The lifetimes of ``n`` units, labelled unless this is one unnamed law.

        Without ``censor_time`` every unit runs to failure, and any that never fail are survivors
        at the last failure. The units take the rows of ``covariates`` in turn.
        """
        rng, size = generator(seed), whole_number("n", n, most=limits.UNITS)
        units = Covariates.of({} if covariates is None else covariates, None).repeated(size)
        times, kinds = self._population_of(units, rng).sample((size,), rng)
        data = life_test(times, kinds, labels := self._labels(), censor_time, None, units)
        return data.unlabelled() if labels == ("1",) else data


def life_test(
    times: np.ndarray,
    kinds: np.ndarray,
    labels: tuple[str, ...],
    censor_time: float | None = None,
    censor_failures: int | None = None,
    covariates: Covariates | None = None,
) -> LifeData:
    """What a test sees of these lifetimes, some of which may be infinite."""
    failed = np.isfinite(times)
    end = censor_time if censor_time is not None else times[failed].max(initial=0.0)
    if not failed.any() and censor_time is None:
        raise ModelError(
            "None of the simulated units ever fails. Give censor_time.", code="needs_failures"
        )
    codes = np.where(failed, kinds, UNKNOWN).astype(np.int32)
    data = LifeData(np.where(failed, times, end), event=failed)._with(
        codes=codes, components=labels, _covariates=covariates or Covariates()
    )
    if censor_time is None and censor_failures is None:
        return data
    return data.censor(censor_time, censor_failures)
