"""The truth of a study, in the terms of the model that is fitted."""

import functools
from dataclasses import dataclass

import numpy as np

from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.likelihood.ordering import like_siblings, rearranged, sorting_columns
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.base import Model
from mixzoo.model.units import with_typical


@dataclass(frozen=True, eq=False)
class Truth:
    model: Model
    law: Model
    """The model with a number for every parameter."""
    covariates: Covariates
    labelled: bool

    @functools.cached_property
    def values(self) -> np.ndarray:
        """As a row of the model's values. Lots, which are new in each replicate, are NaN."""
        truth, uses = self.law.layout, (u.uses[0] for u in self.model.layout.unknowns)
        unknowns = (truth.known[k].get(name, np.nan) for k, name in uses)
        row = np.array([*unknowns, *truth.fixed_weights()[truth.weights.start :]])
        return with_typical(self.model.layout, row[None])[0]

    @functools.cached_property
    def as_reported(self) -> np.ndarray:
        """Without labels, like components are put in order, as a fit's are."""
        layout, values = self.model.layout, self.values[None]
        labelled = range(len(layout.components)) if self.labelled else ()
        order = sorting_columns(layout, like_siblings(layout, labelled, bayesian=False), values)
        return rearranged(layout, values, order)[0]

    @functools.cached_property
    def problem(self) -> Problem:
        """The model bound to the design's units before any has run, to put questions to."""
        ages = np.zeros(max(self.covariates.rows, 1))
        new = LifeData(ages, event=False)._with(_covariates=self.covariates)
        return bind(self.model, new, keep_designs=True)
