"""What every part of a result stands on."""

from dataclasses import dataclass
from typing import Any

from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Options, Outcome
from mixzoo.fits.fit import Fit
from mixzoo.fits.methods import new_fit
from mixzoo.likelihood.problem import Problem
from mixzoo.model.base import Model


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Base:
    """It holds the fit. Each other part adds one sort of question, and knows no other part."""

    _fit: Fit

    def __init__(
        self, _problem: Problem, method: str, _options: Options, _outcome: Outcome
    ) -> None:
        object.__setattr__(self, "_fit", new_fit(_problem, method, _options, _outcome))

    def __getstate__(self) -> dict[str, Fit]:
        """Without what was worked out on demand, some of which cannot be pickled."""
        return {"_fit": self._fit}

    @property
    def model(self) -> Model:
        """The model as fitted: its components named and, if Bayesian, every prior spelt out."""
        return self._fit.problem.model

    @property
    def data(self) -> LifeData:
        """The data that were fitted."""
        return self._fit.problem.data

    @property
    def method(self) -> str:
        """As it was given to ``fit``, or "external" for your own draws, or "prior"."""
        return self._fit.method

    @property
    def seed(self) -> int:
        """The seed that repeats this fit, whether or not one was given."""
        return self._fit.options.seed

    @property
    def bayesian(self) -> bool:
        """Whether the result is a distribution of the parameters, and not a point estimate."""
        return self._fit.problem.bayesian

    @property
    def ok(self) -> bool:
        """Whether the method did its job.

        Whether its numbers can be trusted is ``verdict``.
        """
        return self._fit.ok

    @property
    def warnings(self) -> list[Doubt]:
        """Why the fit cannot be trusted, in plain words. Empty if ``ok``."""
        return list(self._fit.outcome.warnings)

    @property
    def notes(self) -> list[Doubt]:
        """What else to know of the fit."""
        return list(self._fit.outcome.notes)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The engine's own figures, such as divergences, or ``ess`` and ``pareto_k``."""
        return dict(self._fit.outcome.diagnostics)


def fit_of(result: Base) -> Fit:
    """What lies behind a result. It is internal, and may change from release to release."""
    return result._fit
