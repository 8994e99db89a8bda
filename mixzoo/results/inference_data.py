"""A Bayesian fit as ArviZ's own type, with a per-unit log-likelihood that is computed on demand."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

import mixzoo
from mixzoo import _arviz
from mixzoo.answers.parameters import Posterior
from mixzoo.model.likelihood import row_log_likelihood
from mixzoo.model.problem import Problem
from mixzoo.numerics.backend import blocks

_MAX_INDEXED_UNITS = 10_000_000


class UnitLogLikelihood(BackendArray):
    """Chains by draws by units. A row that counts several units has a column for each."""

    def __init__(self, problem: Problem, draws: np.ndarray) -> None:
        self.problem, self.draws = problem, draws
        self.shape, self.dtype = (*draws.shape[:2], problem.data.n), np.dtype(float)

    def __getitem__(self, key: Any) -> np.ndarray:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._computed)

    def _computed(self, key: tuple[Any, ...]) -> np.ndarray:
        problem, draws, units = (
            self.problem,
            self.draws[key[:2]],
            np.array(range(self.shape[2])[key[2]]),
        )
        rows, position = np.unique(
            np.searchsorted(np.cumsum(problem.data.count), units, "right"), return_inverse=True
        )
        population = problem.layout.population(draws.reshape(-1, draws.shape[-1]))
        by_row = np.empty((len(population), len(rows)))
        for part in blocks(len(rows), len(population)):
            by_row[:, part] = row_log_likelihood(
                population, problem.data, problem.codes, rows[part]
            )
        return by_row[:, position].reshape(draws.shape[:-1] + units.shape)


def inference_data(problem: Problem, posterior: Posterior) -> Any:
    draws, dims = posterior.draws(), ("chain", "draw")
    coords = {dim: np.arange(size) for dim, size in zip(dims, draws.shape, strict=False)}
    attrs = {"inference_library": "mixzoo", "inference_library_version": mixzoo.__version__}
    variables = {
        _arviz.variable_name(name): (dims, draws[..., i].copy())
        for name, i in problem.layout.columns.items()
    }
    groups = {"posterior": xr.Dataset(variables, coords, attrs)}
    if statistics := getattr(posterior, "sampler", None):
        groups["sample_stats"] = xr.Dataset(
            {name: (dims, x.copy()) for name, x in statistics.items()}, coords
        )
    lazy = xr.Variable(
        (*dims, "unit"), indexing.LazilyIndexedArray(UnitLogLikelihood(problem, draws))
    )
    units = {"unit": range(problem.data.n)} if problem.data.n <= _MAX_INDEXED_UNITS else {}
    groups["log_likelihood"] = xr.Dataset({"life": lazy}, coords | units)
    return _arviz.container(groups)
