"""The units that a user picks out for a question, which may be narrowed step by step."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mixzoo.answers import averaging
from mixzoo.answers.conditions import notes_on, require_complete
from mixzoo.answers.quantity import Quantity
from mixzoo.answers.query import Query, Units, Without
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt
from mixzoo.model.tree import ComponentName


@dataclass(frozen=True, eq=False)
class Selection:
    """Nothing is checked until its ``query`` is needed, so covariates may still be lacking."""

    everything: Query
    component: ComponentName | None = None
    without: Without | None = None
    given: Covariates | None = None
    """One row."""
    after: float | None = None
    average: bool = False
    matched_at: np.ndarray | None = None
    """Rows of values, if a few units that match all of them there are to serve in an average."""
    known: dict[Hashable, Any] = field(default_factory=dict, init=False)
    """What was worked out from it, for those who ask again."""

    @property
    def averages(self) -> bool:
        """Without covariates, all units are alike."""
        return self.average and bool(self.everything.problem.layout.covariates)

    def with_given(self, more: Covariates | None) -> "Selection":
        """With these covariates beside its own, or in their place."""
        if self.given is None or more is None:
            return replace(self, given=more or self.given)
        kept = {name: x for name, x in self.given.columns.items() if not more.find(name)}
        return replace(self, given=Covariates(1, kept | dict(more.columns)))

    @functools.cached_property
    def units(self) -> Units | None:
        """Those to average over."""
        if not self.averages:
            return None
        units = averaging.fitted_units(self.everything.problem, self.given)
        require_complete(self.everything.problem, units.covariates)
        if self.matched_at is None:
            return units
        return averaging.representatives(self.everything, units, self.matched_at)

    def _complete_given(self) -> Covariates | None:
        problem = self.everything.problem
        if not problem.layout.covariates or self.averages:
            return None
        require_complete(problem, given := self.given or Covariates(1))
        return given

    @functools.cached_property
    def query(self) -> Query:
        layout = self.everything.problem.layout
        part = layout.part(self.component, self.without)
        return self.everything._replace(
            part=None if part is layout.root else part,
            given=self._complete_given(),
            after=self.after,
            units=self.units,
        )

    def bears_on(self, quantity: Quantity) -> bool:
        """False for a parameter that is the same for all units."""
        return any(query is not self.everything for query in quantity.queries)

    def notes(self) -> list[Doubt]:
        """What to know of any answer about them. These are no faults."""
        problem = self.everything.problem
        if not self.averages:
            return notes_on(problem, self._complete_given())
        given = self.given or Covariates(1)
        return [*notes_on(problem, given, averaged=True), averaging.averaged_note(problem, given)]
