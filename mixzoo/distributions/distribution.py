"""What a family or a model can tell once all its parameters are numbers."""

from collections.abc import Callable, Collection, Iterable
from typing import TYPE_CHECKING, Any, Protocol, overload

import numpy as np

from mixzoo import deferred, limits
from mixzoo.arguments import arguments, generator, holds_times, shaped_like
from mixzoo.data.aliases import CovariateTable
from mixzoo.data.columns import UNKNOWN
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.doubts import Doubt
from mixzoo.errors import ModelError, warn, whole_number

if TYPE_CHECKING:
    import pymc as pm

Number = float | np.floating | np.integer
NumberArray = np.ndarray | Collection[float] | Collection[Collection[float]]


class ParameterValues(Protocol):
    """Numbers by parameter name: a dict, or a Series such as ``result.params``."""

    def keys(self) -> Iterable[str]: ...
    def __getitem__(self, name: str, /) -> Number: ...


class Distribution:
    """What families and models share. All but ``to_pymc`` need a number for every parameter."""

    def _population(self) -> Population:
        raise NotImplementedError

    def _population_of(self, units: Covariates, rng: np.random.Generator) -> Population:
        """For these units, with any lots drawn anew."""
        return deferred.population_of(deferred.as_model(self), units, rng)

    def _labels(self) -> tuple[str, ...]:
        """The names of its components."""
        raise NotImplementedError

    def _curve(self, method: Callable, x: Number | NumberArray, before: float, never: float) -> Any:
        """Evaluate at times ``x``, given the values before time 0 and at infinity."""
        x = np.asarray(arguments("x", x, 0, np.inf) if holds_times(x) else x, dtype=float)
        inside = arguments("x", np.where(np.isinf(x) | (x < 0), 1.0, x), 0, np.inf)
        values = method(self._population(), inside)[0].reshape(x.shape)
        return shaped_like(x, np.where(x < 0, before, np.where(x == np.inf, never, values)))

    @overload
    def sf(self, x: Number) -> float: ...
    @overload
    def sf(self, x: NumberArray) -> np.ndarray: ...
    def sf(self, x: Number | NumberArray) -> float | np.ndarray:
        """The survival (reliability) function: the probability of surviving past ``x``.

        Parameters
        ----------
        x
            An age, or an array of ages. At infinity it gives the cured fraction.
        """
        return self._curve(Population.sf, x, 1.0, 1 - self._population().failing_fraction().item())

    @overload
    def cdf(self, x: Number) -> float: ...
    @overload
    def cdf(self, x: NumberArray) -> np.ndarray: ...
    def cdf(self, x: Number | NumberArray) -> float | np.ndarray:
        """The probability of failing by ``x``.

        Parameters
        ----------
        x
            An age, or an array of ages.
        """
        return self._curve(Population.cdf, x, 0.0, self._population().failing_fraction().item())

    @overload
    def pdf(self, x: Number) -> float: ...
    @overload
    def pdf(self, x: NumberArray) -> np.ndarray: ...
    def pdf(self, x: Number | NumberArray) -> float | np.ndarray:
        """The density of failure.

        Parameters
        ----------
        x
            An age, or an array of ages.
        """
        return self._curve(Population.pdf, x, 0.0, 0.0)

    @overload
    def hazard(self, x: Number) -> float: ...
    @overload
    def hazard(self, x: NumberArray) -> np.ndarray: ...
    def hazard(self, x: Number | NumberArray) -> float | np.ndarray:
        """The failure rate among units of age ``x``; NaN where none reaches it.

        Parameters
        ----------
        x
            An age, or an array of ages.
        """
        return self._curve(Population.hazard, x, 0.0, np.nan)

    @overload
    def mean_residual_life(self, x: Number) -> float: ...
    @overload
    def mean_residual_life(self, x: NumberArray) -> np.ndarray: ...
    def mean_residual_life(self, x: Number | NumberArray) -> float | np.ndarray:
        """The mean life left to a unit of age ``x``.

        Parameters
        ----------
        x
            An age, or an array of ages.
        """
        return shaped_like(x, self._population().mean_residual_life(arguments("x", x, 0, np.inf)))

    @overload
    def quantile(self, q: Number) -> float: ...
    @overload
    def quantile(self, q: NumberArray) -> np.ndarray: ...
    def quantile(self, q: Number | NumberArray) -> float | np.ndarray:
        """The age by which a fraction ``q`` has failed: infinite beyond the failing fraction.

        Parameters
        ----------
        q
            A fraction between 0 and 1, or an array of them. The B10 life is at 0.1.
        """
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
        """``E X^k``, infinite where it does not exist.

        Parameters
        ----------
        k
            The order, which may be negative or fractional.
        """
        return self._population().moment(arguments("k", k, -np.inf, np.inf).item()).item()

    def mean(self) -> float:
        """The mean life (MTTF), infinite with a cured fraction or a heavy enough tail."""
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

    @overload
    def lorenz(self, u: Number) -> float: ...
    @overload
    def lorenz(self, u: NumberArray) -> np.ndarray: ...
    def lorenz(self, u: Number | NumberArray) -> float | np.ndarray:
        """The share of the total that the lowest fraction ``u`` holds; NaN without a mean.

        Parameters
        ----------
        u
            A fraction between 0 and 1, or an array of them.
        """
        shares = self._population().lorenz(arguments("u", u, 0, 1))
        return shaped_like(u, shares if self._has_mean("Lorenz curve") else shares * np.nan)

    def gini(self) -> float:
        """The Gini index; NaN if the mean is infinite."""
        return self._population().gini().item() if self._has_mean("Gini index") else np.nan

    def simulate(
        self,
        n: int,
        seed: int | np.random.Generator | np.random.SeedSequence | None = None,
        *,
        censor_time: float | None = None,
        covariates: CovariateTable | None = None,
    ) -> LifeData:
        """Random lifetimes, labelled unless this is one unnamed law.

        Parameters
        ----------
        n
            The number of units.
        seed
            The same seed gives the same data.
        censor_time
            The age at which the test ends (type I censoring). Without it every unit runs to
            failure, and any that never fail are survivors at the last failure.
        covariates
            For a model with formulas: a DataFrame or a dict of columns, whose rows the units take
            in turn. Lots with no stated effect get a random one.
        """
        rng, size = generator(seed), whole_number("n", n, most=limits.UNITS)
        units = Covariates.of({} if covariates is None else covariates, None).repeated(size)
        times, kinds = self._population_of(units, rng).sample((size,), rng)
        data = life_test(times, kinds, labels := self._labels(), censor_time, None, units)
        return data.unlabelled() if labels == ("1",) else data

    def loglik(self, data: LifeData) -> float:
        """The log-likelihood on the time scale, with no combinatorial constant.

        Parameters
        ----------
        data
            The lifetimes, with any censoring, truncation, labels and covariates.
        """
        return deferred.log_likelihood(deferred.as_model(self), data)

    def to_pymc(self, data: LifeData) -> "pm.Model":
        """The ``pm.Model`` whose density ``fit`` samples, with the likelihood in ``pm.Potential``.

        Parameters
        ----------
        data
            The lifetimes. They also give any default priors their scale.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.datasets.load("dukes_c").censor(time=20)
        >>> [v.name for v in mz.zoo.shifted_exponential(mu=0.5).to_pymc(data).free_RVs]
        ['lambda1', 'lambda2', 'p']
        """
        return deferred.to_pymc(deferred.as_model(self), data)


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
