"""Simulate a data set again from a model, observed in the way the real one was."""

import numpy as np

from mixzoo.data.columns import UNKNOWN
from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import empirical_survival, positions
from mixzoo.errors import ModelError
from mixzoo.model.population import Population
from mixzoo.model.problem import Problem
from mixzoo.numerics.backend import Numbers, quiet

MAX_UNITS = 5_000_000


class Replicator:
    """Each survivor keeps its censoring time. A failed unit draws a later one from the
    Kaplan-Meier curve of the censoring times. A unit that was inspected is inspected again."""

    def __init__(self, problem: Problem) -> None:
        data = problem.data
        if data.n > MAX_UNITS:
            raise ModelError(
                f"Simulating {data.n:,} units again and again would take too long; the limit is "
                f"{MAX_UNITS:,}. Check the fit on a random sample of them."
            )
        order = np.lexsort((data.upper, data.entry, data.codes, data.event, data.time))
        self.units = units = data.take(np.repeat(order, data.count[order]))
        self.labels = problem.layout.labels
        no_intervals = np.full(len(data), np.nan)
        self.censoring = empirical_survival(data._with(event=~data.event, upper=no_intervals))
        self.inspected = ~np.isnan(units.upper)
        seen = ~np.isnan(data.upper) | (~data.event if self.inspected.any() else False)
        self.inspections = np.unique(
            np.concatenate([[0.0], data.time[seen], units.upper[self.inspected]])
        )
        self.labelled = [
            (units.codes[rows] != UNKNOWN).mean() if rows.any() else 0.0
            for rows in (~units.event, units.event)
        ]

    def _ends(self, rng: np.random.Generator) -> np.ndarray:
        units, steps = self.units, self.censoring
        reached = np.where(self.inspected, units.upper, units.time)
        chance = np.concatenate([[1.0], steps.after])[np.searchsorted(steps.right, reached)]
        later = positions(-steps.after, -chance * rng.uniform(size=len(units)), "left")
        drawn = np.maximum(np.append(steps.right, np.inf)[later], reached)
        return np.where(units.event, drawn, units.time)

    @quiet
    def __call__(self, population: Population, rng: np.random.Generator) -> LifeData:
        """One replica from a single set of parameters."""
        units, size = self.units, len(self.units)
        alive = np.vstack(
            [
                np.broadcast_to(law.log_sf(Numbers, units.entry), (1, size))
                for law in population.laws
            ]
        )
        chances = np.cumsum(population.weights().T * np.exp(alive), axis=0)
        kinds = (rng.uniform(size=size) * chances[-1] > chances[:-1]).sum(axis=0)
        time = population.lifetimes(
            kinds, alive[kinds, np.arange(size)] - rng.standard_exponential(size)
        )
        end, upper = self._ends(rng), np.full(size, np.nan)
        if self.inspected.any():
            share = self.inspected.sum() / units.event.sum()
            inspected = np.where(units.event, self.inspected, rng.uniform(size=size) < share)
            end = np.where(inspected, np.minimum(end, self.inspections[-1]), end)
        end = np.minimum(
            end, np.finfo(float).max / 2 if np.isfinite(time).all() else units.time.max()
        )
        failed = time <= end
        time = np.where(failed, np.maximum(time, units.entry), end)
        if self.inspected.any():
            rows = np.flatnonzero(inspected & failed)
            after = np.maximum(np.searchsorted(self.inspections, time[rows]), 1)
            time[rows], upper[rows] = (
                np.maximum(self.inspections[after - 1], units.entry[rows]),
                self.inspections[after],
            )
        labelled = rng.uniform(size=size) < np.where(failed, self.labelled[1], self.labelled[0])
        codes = np.where(labelled, kinds, UNKNOWN).astype(np.int32)
        return units._with(
            time=time,
            event=failed,
            upper=upper,
            codes=codes,
            components=self.labels,
            count=np.ones(size, np.int64),
        )
