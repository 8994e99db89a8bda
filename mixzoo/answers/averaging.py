"""The fitted units as one population, and a few that can represent very many."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np
from scipy import optimize, special

from mixzoo.answers.query import Query, Units
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import resampled
from mixzoo.errors import ModelError
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet

UNITS_PER_DRAW = 8
"""About how many representatives are kept for each draw at which they are matched."""
_PICKED, _NEGLIGIBLE = 500, 1e-7
_AGES, _LOG_ODDS = 14, 10
"""Of the ages at which each draw is matched: how many, and how far into either tail they go."""


def fitted_units(problem: Problem, given: Covariates | None) -> Units:
    """Each distinct sort once, with the one row ``given`` in place of their own values."""
    layout, data = problem.layout, problem.data
    own = data._covariates.only(layout.covariates).take(data.count > 0)
    if not own.columns:
        raise ModelError(
            "The priors alone have no units to average over. Give from_prior covariates=.",
            code="needs_given",
        )
    columns = dict(own.columns)
    for name, column in (given.columns if given else {}).items():
        if column.missing().any():
            raise ModelError(
                f"An average cannot be for a new {name}. Name one, or leave it out to keep each "
                "unit's own.",
                code="bad_argument",
            )
        columns[own.find(name) or name] = column._replace(
            values=column.values[np.zeros(own.rows, int)]
        )
    every = Covariates(own.rows, columns)
    _, first, sort = np.unique(every.patterns(), return_index=True, return_inverse=True)
    return Units(every.take(first), np.bincount(sort, data.count[data.count > 0]) / data.n)


def averaged_note(problem: Problem, given: Covariates | None) -> Doubt:
    text = f"This is the average over the {problem.data.n:,} units fitted"
    for lots in {each.covariate: each for each in problem.layout.lots}.values():
        if given and given.find(lots.covariate):
            text += f", all in the {lots.covariate} given"
        else:
            text += (
                f", each in its own {lots.covariate}. So it is for those {len(lots.effects):,} "
                "lots, and does not cover how a new one may differ"
            )
    return Doubt(f"{text}.", code="averaged")


def _features(query: Query, values: np.ndarray, units: Covariates, ages: np.ndarray) -> np.ndarray:
    """By unit along the last axis: its chances of each way to fail by each age, and of lasting."""
    layout = query.problem.layout
    whole = layout.population(values).of(units)

    def chances() -> Iterator[np.ndarray]:
        for k, age in enumerate(ages):
            at = age[:, None]
            yield whole.cdf(at) if k < len(ages) // 2 else whole.sf(at)
            for leaf in layout.root.failing_leaves if len(layout.leaves) > 1 and k % 2 else ():
                yield np.exp(whole.log_share(leaf.address)) * leaf.within(whole).cdf(at)

    return np.vstack([np.broadcast_to(x, (len(values), units.rows)) for x in chances()])


def _matched_ages(query: Query, units: Units, values: np.ndarray) -> np.ndarray:
    """Ages by draws. Each draw has its own, so that between them they leave no gaps."""
    picks = resampled(units.shares, _PICKED)
    some = Units(units.covariates.take(picks), np.full(len(picks), 1 / len(picks)))
    pooled = Query(query.problem, query.inference, units=some).lifetimes(values[:1])
    failed = special.expit(np.linspace(-_LOG_ODDS, _LOG_ODDS, _AGES * len(values)))
    ages = pooled.quantile(failed * pooled.failing_fraction()).reshape(_AGES, -1)
    return np.where(np.isfinite(ages), ages, query.problem.last_age)


def _fewer(units: Units, features: Callable[[Covariates], np.ndarray], most: int) -> Units:
    """Deals the units into groups, and keeps a few groups, reweighted to the same mean features."""
    count, groups = len(units.shares), 4 * most
    group = np.arange(count) % groups
    mass = np.bincount(group, units.shares)
    sums = features(units.covariates.take(slice(groups))) * units.shares[:groups]
    for start in range(groups, count, groups):
        deal = slice(start, start + groups)
        sums[:, : count - start] += features(units.covariates.take(deal)) * units.shares[deal]
    relative = sums / sums.sum(axis=1, keepdims=True) / mass - 1
    _, sizes, directions = np.linalg.svd(relative[np.isfinite(relative).all(axis=1)], False)
    matched = directions[sizes > _NEGLIGIBLE][: most - 1]
    system = np.vstack([matched, np.ones(len(mass))])
    weights = optimize.nnls(system, system @ mass, maxiter=20 * groups)[0]
    shares = units.shares * (weights / mass)[group]
    return Units(units.covariates.take(shares > 0), shares[shares > 0] / shares.sum())


@quiet
def representatives(query: Query, units: Units, values: np.ndarray) -> Units:
    """A few of the units, weighted to have the same curves as all of them at these rows of values.

    This is the recombination of Litterer and Lyons, "High order recombination and an application
    to cubature on Wiener space". Whether they serve at other values is for the caller to check.
    """
    ages, most = _matched_ages(query, units, values), UNITS_PER_DRAW * len(values)
    with contextlib.suppress(RuntimeError, np.linalg.LinAlgError):  # it did not converge
        while len(units.shares) > most:
            fewer = _fewer(units, lambda some: _features(query, values, some, ages), most)
            if len(fewer.shares) == len(units.shares):
                break
            units = fewer
    return units
