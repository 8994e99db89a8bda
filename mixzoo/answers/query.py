"""Which units a question is about."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mixzoo.answers.conditions import is_new_lot
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.distributions.pooled import Pooled
from mixzoo.distributions.population import Population
from mixzoo.distributions.survivors import Survivors
from mixzoo.engines.inference import Inference
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import ComponentName, Node, within
from mixzoo.numerics.backend import slices

Without = ComponentName | Iterable[ComponentName]


class Units(NamedTuple):
    """Sorts of unit to average over."""

    covariates: Covariates
    shares: np.ndarray
    """They sum to 1."""


class Query(NamedTuple):
    """One population of a fit: its whole model or a part of it, under one condition."""

    problem: Problem
    inference: Inference
    part: Node | None = None
    """A component acting alone, or what is left when causes are designed out."""
    given: Covariates | None = None
    """The one row of covariates that it is asked for."""
    after: float | None = None
    """Only the units that have lasted to this age count."""
    units: Units | None = None
    """In place of one row: the units that make up the population."""

    @property
    def node(self) -> Node:
        return self.part or self.problem.layout.root

    @property
    def is_of_new_lot(self) -> bool:
        return is_new_lot(self.problem.layout, self.given)

    def whole(self, values: np.ndarray) -> Population:
        return self.problem.layout.population(values).of(self.given)

    def population(self, values: np.ndarray) -> Population:
        return within(self.whole(values), self.part)

    def lifetimes(self, values: np.ndarray) -> Lifetimes:
        """The population, averaged over any ``units`` and then taken ``after`` any age."""
        lives = self.population(values) if self.units is None else self._pooled(values, self.units)
        return lives if self.after is None else Survivors(lives, self.after)

    def _pooled(self, values: np.ndarray, units: Units) -> Pooled:
        """Among those of one kind, a unit counts by its chance of being of that kind."""
        whole = self.problem.layout.population(values).of(units.covariates)
        shares = units.shares * np.exp(whole.log_share(self.node.address))
        return Pooled(within(whole, self.part), shares / shares.sum(axis=1, keepdims=True))

    def evaluate(
        self,
        curve: Callable[[Lifetimes, np.ndarray], np.ndarray],
        values: np.ndarray,
        x: np.ndarray,
        cost: int = 1,
    ) -> np.ndarray:
        """Rows of values by arguments. An average is taken a few of each at a time."""
        if self.units is None:
            return curve(self.lifetimes(values), x)
        width, result = len(self.units.shares) * min(cost, 8), np.empty((len(values), x.shape[-1]))
        for rows in slices(len(values), width * x.shape[-1], budget=2**17):
            lives = self.lifetimes(values[rows])
            for part in slices(x.shape[-1], width * len(lives), budget=2**19):
                result[rows, part] = curve(lives, x[part] if x.ndim == 1 else x[rows, part])
        return result

    def typical(self) -> np.ndarray:
        """One plausible row of values. Coefficients' medians would not go together."""
        values, weights = next(self.inference.refinements())
        row, coefficients = np.median(values, axis=0), slice(self.problem.layout.weights.stop, None)
        row[coefficients] = np.average(values, axis=0, weights=weights)[coefficients]
        return row
