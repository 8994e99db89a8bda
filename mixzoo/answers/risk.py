"""Each unit's own chance of failing within a time."""

from dataclasses import replace

import numpy as np

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Fleet, Group, alike
from mixzoo.answers.quantity import Quantity
from mixzoo.answers.query import Query


class Risk(Quantity):
    """At each position, that of one sort of unit in a group, as the log of a hazard."""

    name = "risk"
    smooth = False
    held_by_data = True

    def __init__(self, query: Query, group: Group, horizon: float, warranty: float) -> None:
        self.queries, self.group, self.period = (query,), group, Period(0.0, horizon)
        self.claims = Claims(Fleet(()), warranty=warranty)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        if x.ndim == 1:
            return self._at(values, x)
        found = np.empty(x.shape)
        for position in np.unique(x):
            rows = x[:, 0] == position
            found[rows] = self._at(values[rows], position[None])
        return found

    def _at(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        claims = replace(self.claims, fleet=Fleet((self.group.take(x.astype(int)),)))
        return np.log(-np.log1p(-claims.chances(self.queries[0].population(values), self.period)))

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return -np.expm1(-np.exp(linked))

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return np.minimum(self.group.time[x.astype(int)] + self.period.end, self.claims.warranty)


def sorts_in_service(query: Query, age: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, Group]]:
    """By kind: its rows of the data, each one's sort, and a group of those sorts."""
    problem, found = query.problem, []
    data, names = problem.data, problem.layout.covariates
    working = data.in_service & (data.count > 0)
    for code in np.unique(problem.codes[working]):
        rows = np.flatnonzero(working & (problem.codes == code))
        covariates = data._covariates.only(names).take(rows) if names else None
        first, sort = alike(age[rows], *([covariates.patterns()] if covariates else []))
        kind = None if code < 0 else problem.layout.components[code]
        found.append(
            (rows, sort, Group(kind, age[rows], np.ones(len(rows)), covariates).take(first))
        )
    return found
