"""Which units a question is about."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mixzoo.data.covariates import Covariates
from mixzoo.distributions.population import Population
from mixzoo.engines.inference import Inference
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import ComponentName, Node, within

Without = ComponentName | Iterable[ComponentName]


class Query(NamedTuple):
    """One population of a fit: its whole model or a part of it, under one condition."""

    problem: Problem
    inference: Inference
    part: Node | None = None
    """A component acting alone, or what is left when causes are designed out."""
    given: Covariates | None = None
    """The one row of covariates that it is asked for."""

    @property
    def node(self) -> Node:
        return self.part or self.problem.layout.root

    def whole(self, values: np.ndarray) -> Population:
        return self.problem.layout.population(values).of(self.given)

    def population(self, values: np.ndarray) -> Population:
        return within(self.whole(values), self.part)

    def typical(self) -> np.ndarray:
        """One plausible row of values. Coefficients' medians would not go together."""
        values, weights = next(self.inference.refinements())
        row, coefficients = np.median(values, axis=0), slice(self.problem.layout.weights.stop, None)
        row[coefficients] = np.average(values, axis=0, weights=weights)[coefficients]
        return row
