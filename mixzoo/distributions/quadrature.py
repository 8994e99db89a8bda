"""Integrals over the ages at which a law fails.

Each family's own quantiles cut the time axis into panels, so the rule adapts to any parameters. A
panel's probability is known exactly, and quadrature gives only an average within it. That tames a
density that is infinite at the end of its support.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import special

from mixzoo.distributions.law import Law
from mixzoo.numerics.backend import Numbers, slices
from mixzoo.numerics.gauss import USUAL_NODES, gauss_panels
from mixzoo.numerics.types import Array, Backend, Value

_ODDS = np.array([0.5, 1.5, 2.7, 4.2, 6, 9, 13, 19, 26, 34])
LEVELS = special.log_expit(np.concatenate([_ODDS[::-1], -_ODDS]))
"""The log-survivals at the edges of a family's panels."""
_FAR_LEVELS = np.append(LEVELS, -_ODDS[-1] * 1.25 ** np.arange(1, 14))
EARLIEST, LATEST = 1e-300, 1e300
_NEGLIGIBLE = np.float64(-1e200)  # PyTensor would try a plain float in single precision


def log_mean(xp: Backend, log_weights: Value, log_values: Value) -> Value:
    """The log of a weighted mean along the leading axis. Weights that are all 0 count as equal."""
    log_weights = xp.where(log_weights > _NEGLIGIBLE, log_weights, _NEGLIGIBLE)
    log_weights = log_weights - xp.peak(log_weights)
    terms = log_weights + xp.where(log_values > _NEGLIGIBLE, log_values, _NEGLIGIBLE)
    top = xp.peak(terms)
    return xp.log(xp.summed(xp.exp(terms - top))) - xp.log(xp.summed(xp.exp(log_weights))) + top


def panel(start: Array, end: Array) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in log time, on a leading axis, and the log weights that they have in a mean."""
    low, high = (np.log(np.maximum(np.atleast_2d(x), EARLIEST)) for x in (start, end))
    log_times, shares = gauss_panels(low, high)
    return log_times, log_times + np.log(shares)


def edges_after(law: Law, age: np.ndarray) -> np.ndarray:
    """The edges of the panels for units of this age, as sorted waits on a leading axis."""
    waits = [
        single.time_at(single.log_sf(Numbers, age) + _FAR_LEVELS[:, None, None]) - age
        for single in law.singles()
        if single.fails
    ]
    every = np.nan_to_num(np.concatenate(np.broadcast_arrays(*waits)), nan=LATEST)
    return np.sort(np.clip(every, EARLIEST, LATEST), axis=0)


def are_shared(ages: Array, law: Law) -> bool:
    """Whether these are several ages of one sort of unit, the same for every draw."""
    return np.ndim(ages) == 1 and np.size(ages) > 1 and all(x.shape[-1] == 1 for x in law.arrays())


def by_few_draws(work: Callable[..., Array], law: Law, width: int, *ages: Array) -> np.ndarray:
    """``work(law, *ages)`` for a few draws at a time, if each takes ``width`` numbers."""
    tables = [np.atleast_2d(x) for x in ages]
    pieces = []
    for part in slices(max(map(len, [*law.arrays(), *tables])), width, budget=2**17):

        def cut(x: np.ndarray, part: slice = part) -> np.ndarray:
            return x[part] if len(x) > 1 else x

        pieces.append(work(law.mapped(cut), *map(cut, tables)))
    return np.concatenate(pieces)


def moment_of_rest(law: Law, age: Array, k: float) -> np.ndarray:
    """``E[(X - age)^k | X > age]``, infinite where it does not exist."""

    def work(law: Law, age: np.ndarray) -> np.ndarray:
        waits, alive = edges_after(law, age), law.log_sf(Numbers, age)
        total: Array = 0.0
        for start, end in itertools.pairwise(waits):
            log_waits, log_weights = panel(start, end)
            density = log_weights + law.log_pdf(Numbers, age + np.exp(log_waits))
            mass = law.log_between(Numbers, age + start, age + end) - alive
            total = total + np.exp(mass + log_mean(Numbers, density, k * log_waits))
        # Beyond the last panel, or before the first, the density is a power.
        index = law.tail_index(upper=k > 0)
        edge = waits[-1] if k > 0 else waits[0]
        outside = law.log_sf(Numbers, age + edge) if k > 0 else law.log_failed(Numbers, edge)
        total = total + np.exp(outside - alive + k * np.log(edge)) / (1 - abs(k) / index)
        return np.where((index <= abs(k)) | (k > 0) & (law.lasting() > 0), np.inf, total)

    return by_few_draws(work, law, USUAL_NODES * np.shape(age)[-1], age)
