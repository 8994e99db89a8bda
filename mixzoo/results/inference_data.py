"""A Bayesian fit as ArviZ's own type. What is large is worked out only when it is read."""

import functools
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

import mixzoo
from mixzoo import _arviz, limits
from mixzoo.bayes.prior_density import log_prior_densities
from mixzoo.bayes.prior_draws import draws_from_priors
from mixzoo.checks.goodness import as_tested
from mixzoo.checks.levels import replicator_of
from mixzoo.checks.refitting import on_data
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.rows import row_log_likelihood
from mixzoo.numerics.backend import slices

_MAX_INDEXED_UNITS = 10_000_000
_DRAW = ("chain", "draw")


class _OnDemand(BackendArray):
    """Chains by draws by units."""

    dtype = np.dtype(float)

    def __init__(self, problem: Problem, draws: np.ndarray) -> None:
        self.problem, self.draws = problem, draws
        self.shape = (*draws.shape[:2], problem.data.n)

    def __getitem__(self, key: Any) -> np.ndarray:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._computed)

    def _computed(self, key: tuple[Any, ...]) -> np.ndarray:
        raise NotImplementedError

    def variable(self) -> xr.Variable:
        return xr.Variable((*_DRAW, "unit"), indexing.LazilyIndexedArray(self))


class UnitLogLikelihood(_OnDemand):
    """A row that counts several units has a column for each."""

    def _computed(self, key: tuple[Any, ...]) -> np.ndarray:
        problem, draws = self.problem, self.draws[key[:2]]
        units = np.array(range(self.shape[2])[key[2]])
        rows, position = np.unique(_rows_of(problem, units), return_inverse=True)
        population = problem.layout.population(draws.reshape(-1, draws.shape[-1]))
        by_row = np.empty((len(population), len(rows)))
        for part in slices(len(rows), len(population)):
            by_row[:, part] = row_log_likelihood(
                population, problem.data, problem.codes, rows[part]
            )
        return by_row[:, position].reshape(draws.shape[:-1] + units.shape)


class ReplicatedAges(_OnDemand):
    """Each unit's age as it would have been recorded, in a test simulated from each draw."""

    def __init__(self, problem: Problem, draws: np.ndarray, seed: int) -> None:
        super().__init__(problem, draws)
        self.seed = seed

    @functools.cached_property
    def _all(self) -> np.ndarray:
        problem, values = self.problem, self.draws.reshape(-1, self.draws.shape[-1])
        typical = np.median(values, axis=0)
        replicator = replicator_of(problem, as_tested(problem, typical).rounding)
        rng, ages = np.random.default_rng(self.seed), np.empty((len(values), self.shape[2]))
        for i, row in enumerate(values):
            ages[i] = replicator.recorded_ages(problem.layout.population(row), rng)
        return ages.reshape(self.shape)

    def _computed(self, key: tuple[Any, ...]) -> np.ndarray:
        return self._all[key]


def _rows_of(problem: Problem, units: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.cumsum(problem.data.count), units, "right")


def inference_data(fit: BayesianFit) -> _arviz.InferenceData:
    problem, posterior, warnings = fit.problem, fit.posterior, fit.outcome.warnings
    draws, rng = fit.chains, np.random.default_rng(fit.options.seed)
    coords = {dim: np.arange(size) for dim, size in zip(_DRAW, draws.shape, strict=False)}
    attrs = {"inference_library": "mixzoo", "inference_library_version": mixzoo.__version__}
    attrs |= {"warnings": " ".join(warnings)} if warnings else {}
    parameters = {name: draws[..., i] for name, i in problem.layout.columns.items()}
    groups = {"posterior": _by_draw(parameters, coords).assign_attrs(attrs)}
    if statistics := getattr(posterior, "sampler", None):
        groups["sample_stats"] = _by_draw(statistics, coords)
    if not fit.has_data:
        return _arviz.container(groups | {"prior": groups["posterior"].copy()})
    units = {"unit": range(problem.data.n)} if problem.data.n <= _MAX_INDEXED_UNITS else {}
    log_likelihood = UnitLogLikelihood(problem, draws).variable()
    groups["log_likelihood"] = xr.Dataset({"life": log_likelihood}, coords | units)
    groups |= _predictive_groups(problem, draws, rng)
    if problem.own_posterior:  # what a user added may be a prior
        groups["log_prior"] = _by_draw(log_prior_densities(problem, draws), coords)
        size = limits.PRIOR_DRAWS
        if prior := {name: x[None] for name, x in draws_from_priors(problem, size, rng).items()}:
            groups["prior"] = _by_draw(prior, {"chain": np.arange(1), "draw": np.arange(size)})
    return _arviz.container(groups)


def _by_draw(arrays: Any, coords: dict[str, np.ndarray]) -> xr.Dataset:
    variables = {_arviz.variable_name(name): (_DRAW, x.copy()) for name, x in arrays.items()}
    return xr.Dataset(variables, coords)


def _predictive_groups(
    problem: Problem, draws: np.ndarray, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    """The data by unit, and their replicas: of a sample of units and draws if there are many."""
    data, units = problem.data, np.arange(min(problem.data.n, limits.REPLICATED_UNITS))
    if data.n > len(units):
        units = np.sort(rng.choice(data.n, len(units), replace=False, shuffle=False))
    rows = _rows_of(problem, units)
    if data.n > len(units):
        count = np.bincount(rows, minlength=len(data))
        problem = on_data(problem, data._with(count=count).take(count > 0))
    chains, length, _ = draws.shape
    step = -(-length // max(limits.REPLICATED_VALUES // (chains * len(units)), 1))
    chains = min(chains, limits.REPLICATED_VALUES // len(units))
    replicas = ReplicatedAges(problem, draws[:chains, ::step], int(rng.integers(2**32)))
    by_draw = {"chain": np.arange(chains), "draw": np.arange(0, length, step), "unit": units}
    failed = data.event[rows].astype(int)
    # ArviZ looks for a variable's censoring status under that variable's own name.
    about = {"life": failed, "failed": failed, "entry": data.entry[rows]}
    about |= {"cutoff": data.cutoff[rows]} if problem.right_truncated else {}
    for name, column in data._covariates.only(problem.layout.covariates).columns.items():
        name += " (covariate)" * (name in (*about, *_DRAW, "unit", "cutoff"))
        values = np.asarray(column.values[rows], float if column.is_numeric else str)
        about[_arviz.variable_name(name)] = values
    observed = np.fmax(data.time, data.upper)[rows]
    return {
        "observed_data": xr.Dataset({"life": ("unit", observed)}, {"unit": units}),
        "constant_data": xr.Dataset(
            {name: ("unit", x) for name, x in about.items()}, {"unit": units}
        ),
        "posterior_predictive": xr.Dataset({"life": replicas.variable()}, by_draw),
    }
