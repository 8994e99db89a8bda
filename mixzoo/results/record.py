"""A fit's own record."""

from dataclasses import dataclass
from typing import Any

from mixzoo.answers.curves import Query
from mixzoo.answers.delta import estimate_of
from mixzoo.answers.parameters import Posterior
from mixzoo.data.covariates import Covariates
from mixzoo.engines.inference import Options, Outcome, PointEstimate
from mixzoo.errors import NotAvailable
from mixzoo.likelihood.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A model bound to data, a method, and what the engine made of them."""

    problem: Problem
    method: str
    options: Options
    outcome: Outcome

    @property
    def ok(self) -> bool:
        return not self.outcome.warnings

    def point(self, what: str) -> PointEstimate:
        if not isinstance(inference := self.outcome.inference, PointEstimate):
            raise NotAvailable(
                f'{what} belongs to point fits such as method="mle". Compare Bayesian fits with '
                "mz.compare."
            )
        return inference

    def posterior(self, what: str) -> Posterior:
        if isinstance(inference := self.outcome.inference, PointEstimate):
            raise NotAvailable(
                f'{what} needs a posterior, and this is a point fit. Use method="nuts".'
            )
        return inference

    def query(
        self, component: Any = None, without: Any = None, given: Covariates | None = None
    ) -> Query:
        layout, inference = self.problem.layout, self.outcome.inference
        if isinstance(inference, PointEstimate):
            estimate_of(inference)
        part = layout.part(component, without)
        return Query(self.problem, inference, None if part is layout.root else part, given)
