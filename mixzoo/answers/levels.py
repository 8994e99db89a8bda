"""Groups of like units to draw and report on, when the user names no condition."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mixzoo.answers.conditions import cell, in_words
from mixzoo.answers.query import Query
from mixzoo.data.calendar import today_of
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.engines.inference import resampled
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet

MOST = 8
_UNITS = _DRAWS = 200


class Level(NamedTuple):
    name: str
    data: LifeData

    @quiet
    def survival(self, query: Query, ages: np.ndarray) -> np.ndarray:
        """The fit's mean over these units, which is what their own curve estimates."""
        weighted = query.inference.weighted_draws()
        draws = weighted.thinned(min(len(weighted.values), _DRAWS)).values
        units, count = np.unique(
            resampled(self.data.count / self.data.n, _UNITS), return_counts=True
        )
        population = query.problem.layout.population(draws).of(self.data._covariates, units)
        each = (population.sf(np.full(len(units), age)).mean(axis=0) for age in ages)
        return np.array([np.average(sf, weights=count) for sf in each])


def tested(problem: Problem, names: tuple[str, ...]) -> Covariates | None:
    """The distinct combinations of these covariates, if they are few."""
    covariates = problem.data._covariates.only(names).take(problem.data.count > 0)
    first = np.unique(covariates.patterns(), return_index=True)[1]
    return covariates.take(first) if names and len(first) <= MOST else None


def is_set_at_levels(problem: Problem, name: str) -> bool:
    """Whether a column holds a few numbers, as a test's stress does, and not just 0 and 1."""
    rows = tested(problem, (name,))
    if rows is None or not rows[name].is_numeric:
        return False
    return rows.rows > 1 and set(rows[name].values) != {0, 1}


def is_accelerated(problem: Problem, unused: Iterable[str] = ()) -> bool:
    """Whether the units are under stresses that were set for a test, so that nobody waits for the
    survivors to fail. ``unused`` names columns that go with life, though the model lacks them."""
    layout = problem.layout
    if today_of(problem.data) is not None:
        return False
    is_heated = any("arrhenius(" in x for each in layout.predictors for x in each.design.names)
    return is_heated or any(is_set_at_levels(problem, x) for x in (*layout.stresses, *unused))


def levels_of(problem: Problem) -> list[Level]:
    """By every covariate, or by the first, or by thirds of it: the first that gives few groups."""
    data = problem.data.take(problem.data.count > 0)
    names = problem.layout.needed or problem.layout.covariates
    for chosen in (names, names[:1]):
        if (rows := tested(problem, chosen)) is not None:
            places = data._covariates.only(chosen).patterns()
            return [
                Level(in_words(rows.take([k])), data.take(places == k)) for k in range(rows.rows)
            ]
    column = data._covariates[names[0]]
    if not (column.is_numeric and problem.layout.needed):
        return [Level("All units", data)]
    x = column.values
    thirds = np.searchsorted(
        np.quantile(x, [1 / 3, 2 / 3], weights=data.count, method="inverted_cdf"), x
    )
    groups = (thirds == k for k in np.unique(thirds))
    return [Level(f"{names[0]} {x[g].min():.3g} to {x[g].max():.3g}", data.take(g)) for g in groups]


def usual(problem: Problem) -> dict[str, float | str]:
    """Each covariate's median among the units, or its commonest level."""
    data, found = problem.data, {}
    for name in problem.layout.needed:
        column = data._covariates[name]
        places = data._covariates.only([name]).patterns()
        units = np.bincount(places, data.count)
        middle = np.searchsorted(np.cumsum(units), data.n / 2)
        found[name] = cell(
            column, int(np.argmax(places == (middle if column.is_numeric else units.argmax())))
        )
    return found
