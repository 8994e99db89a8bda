"""What every part of a result stands on."""

import functools
from dataclasses import dataclass, fields
from typing import Any

from mixzoo.data.lifedata import LifeData
from mixzoo.engines.inference import Options, Outcome
from mixzoo.likelihood.problem import Problem
from mixzoo.model.base import Model
from mixzoo.results.workings import Workings


@dataclass(frozen=True, eq=False, repr=False)
class Base:
    """A model, data, a method, and what the engine made of them."""

    _problem: Problem
    method: str
    _options: Options
    _outcome: Outcome

    def __getstate__(self) -> dict[str, Any]:
        """Without what was worked out on demand, some of which cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @functools.cached_property
    def _workings(self) -> Workings:
        return Workings(self._problem, self.method, self._options, self._outcome)

    @property
    def model(self) -> Model:
        """The model as fitted: its components named and, if Bayesian, every prior spelt out."""
        return self._problem.model

    @property
    def data(self) -> LifeData:
        return self._problem.data

    @property
    def seed(self) -> int:
        """The seed that repeats this fit, whether or not one was given."""
        return self._options.seed

    @property
    def bayesian(self) -> bool:
        return self._problem.bayesian

    @property
    def ok(self) -> bool:
        """Whether the method did its job.

        Whether its numbers can be trusted is ``verdict``.
        """
        return not self._outcome.warnings

    @property
    def warnings(self) -> list[str]:
        """Why the fit cannot be trusted, in plain words. Empty if ``ok``."""
        return list(self._outcome.warnings)

    @property
    def notes(self) -> list[str]:
        """What else to know of the fit."""
        return list(self._outcome.notes)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The engine's own figures, such as divergences, or ``ess`` and ``pareto_k``."""
        return dict(self._outcome.diagnostics)


def workings_of(result: Base) -> Workings:
    """What lies behind a result. It is internal, and may change from release to release."""
    return result._workings
