"""The likelihood row by row, for numbers alone."""

from typing import Any

import numpy as np

from mixzoo.data.columns import UNKNOWN
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Address, Subdistribution
from mixzoo.likelihood.covariates import with_designs
from mixzoo.likelihood.labels import match_labels
from mixzoo.likelihood.terms import (
    CUTOFF,
    DEAD,
    FAILURE,
    INTERVAL,
    LEFT,
    WINDOW,
    row_types,
    truncations,
)
from mixzoo.model.base import Model
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.types import Array


def log_share(
    subdistribution: Subdistribution, row_type: str, time: Array, upper: Array = None
) -> Array:
    """A node's part in the probability, or the density, of rows of one type."""
    if row_type == FAILURE:
        return subdistribution.log_density(time)
    if row_type == DEAD:
        return subdistribution.log_dead()
    if row_type in (LEFT, CUTOFF):
        return subdistribution.log_incidence_by(time, by_panels=True)
    if row_type in (INTERVAL, WINDOW):
        return subdistribution.log_incidence(time, upper, by_panels=True)
    return subdistribution.log_at_risk(time)


def row_shares(population: Population, address: Address, data: LifeData) -> np.ndarray:
    """``log_share`` of every row, as draws by rows."""
    result = np.zeros((len(population), len(data)))
    new = ~data.event & (data.time == 0)
    if new.any():
        result[:, new] = Subdistribution.of(
            population.of(data._covariates, new).law, address
        ).log_share
    for row_type, here, time in row_types(data, population.law.log_dead() is not None):
        if here.any():
            subdistribution = Subdistribution.of(population.of(data._covariates, here).law, address)
            result[:, here] = log_share(subdistribution, row_type, time[here], data.upper[here])
    return result


@quiet
def row_log_likelihood(
    population: Population, data: LifeData, codes: np.ndarray, rows: Any = slice(None)
) -> np.ndarray:
    """The log-likelihood of one unit of each row, as draws by rows."""
    data, codes = data.take(rows), codes[rows]
    result = np.empty((len(population), len(data)))
    for code in np.unique(codes).tolist():
        address, here = () if code == UNKNOWN else (code,), codes == code
        result[:, here] = row_shares(population, address, data.take(here))
    for row_type, here, time, upper in truncations(data):
        if here.any():
            whole = Subdistribution.of(population.of(data._covariates, here).law, ())
            result[:, here] -= log_share(whole, row_type, time[here], upper[here])
    return result


def log_likelihood_of(model: Model, data: LifeData) -> float:
    """Of a model whose parameters are all numbers."""
    model, data, codes = match_labels(model, data)
    model = with_designs(model, data)
    rows = row_log_likelihood(model.layout.population(model._known_values()), data, codes)[0]
    return float(np.dot(rows[data.count > 0], data.count[data.count > 0]))
