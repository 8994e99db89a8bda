"""A model bound to data, a method, and what the engine made of them."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Event
from mixzoo.answers.forecast import Expectation
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.losses import Loss
from mixzoo.answers.quantity import NO_ARGUMENT, Band, Quantity, spot_checks
from mixzoo.answers.query import Query, Without
from mixzoo.checks.bearing import Subject, noted
from mixzoo.checks.coarse import coarse_times
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt, Mention, Remedy
from mixzoo.engines.inference import Options, Outcome
from mixzoo.errors import ModelError, tail_areas, unknown
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.separation import separation
from mixzoo.model.tree import ComponentName
from mixzoo.numerics.backend import quiet

IntervalKind = Literal["likelihood", "wald", "hdi", "hpd"]
SHORTEST: tuple[IntervalKind, ...] = ("hdi", "hpd")
USUAL_LEVEL = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ABC):
    """It works things out only when asked, and gives its doubts where a result issues them."""

    problem: Problem
    method: str
    options: Options
    outcome: Outcome

    interval_kinds: ClassVar[tuple[IntervalKind, ...]] = ()
    """Those that a user may ask for."""
    is_only_a_bound: ClassVar[bool] = False
    has_data: ClassVar[bool] = True
    notes_on_draws: ClassVar[tuple[Doubt, ...]] = ()

    def __getstate__(self) -> dict[str, Any]:
        """Without what was worked out on demand, some of which cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def ok(self) -> bool:
        return not self.outcome.warnings

    @property
    def has_estimate(self) -> bool:
        return True

    def require_an_estimate(self) -> None:
        """Refuses a fit that is only a bound."""
        return

    def require_data(self, what: str) -> None:
        """Refuses ``what`` of the priors alone."""
        return

    @property
    def columns(self) -> list[int]:
        """Of the parameters that are reported."""
        return list(self.problem.layout.columns.values())

    def query(
        self,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Covariates | None = None,
    ) -> Query:
        if not self.has_estimate:
            raise ModelError(
                "This fit found no estimate, so it can answer nothing. See its warnings.",
                code="no_estimate",
            )
        layout = self.problem.layout
        part = layout.part(component, without)
        return Query(
            self.problem, self.outcome.inference, None if part is layout.root else part, given
        )

    def intervals(self, level: float = USUAL_LEVEL, kind: IntervalKind | None = None) -> Intervals:
        tail_areas(level)
        if kind is not None and kind not in get_args(IntervalKind):
            raise ModelError(unknown("interval", kind, get_args(IntervalKind)), code="unknown_name")
        if kind is not None and kind not in self.interval_kinds:
            raise ModelError(
                Mention(interval=kind),
                " belongs to ",
                *(
                    ["Bayesian fits such as ", Remedy(method="nuts")]
                    if kind in SHORTEST
                    else [Mention(method="mle")]
                ),
                f", and this fit is by {self.method!r}. Leave it out.",
                code="method_does_not_apply",
            )
        return self._intervals(float(level), kind)

    @quiet
    def answer(
        self,
        quantity: Quantity,
        x: np.ndarray = NO_ARGUMENT,
        level: float = USUAL_LEVEL,
        loss: Loss | None = None,
        kind: IntervalKind | None = None,
    ) -> Band:
        """Any quantity's estimate and limits, with all that there is to doubt in them."""
        band = quantity.finished(self._band(self.intervals(level, kind), quantity, x, loss), x)
        doubts = list(band.doubts)
        if np.isinf(band.estimate).any() and not self.is_only_a_bound:
            text = f"The {quantity.name} is infinite: {quantity.why_infinite}."
            doubts.append(Doubt(text, code="infinite"))
        unexplained = np.isnan(band.rows[~np.isinf(band.estimate)] if doubts else band.rows)
        if not band.doubts and unexplained.any():
            text = f"The {quantity.name} cannot be worked out {quantity.where_undefined}."
            doubts.append(Doubt(text, code="does_not_exist"))
        if len(rows := spot_checks(x)):
            ages = quantity.rests_on(x[rows], band.upper[rows])
            doubts += self.quantity_doubts(quantity, x[rows], ages, band.statistic, kind)
            noted(Subject(quantity, ages))
        return band._replace(doubts=tuple(doubts))

    def _band(
        self, intervals: Intervals, quantity: Quantity, x: np.ndarray, loss: Loss | None
    ) -> Band:
        return intervals.band(quantity, x, loss)

    @property
    def column_doubts(self) -> list[Doubt]:
        """What the reader could not settle."""
        return [each.text for each in self.problem.data._doubts]

    @functools.cached_property
    def separation(self) -> list[Doubt]:
        """The effects that the data only bound, unless its warnings say so already."""
        said = any(warning.code == "separation" for warning in self.outcome.warnings)
        return [] if said else separation(self.problem)

    @functools.cached_property
    def coarse_times(self) -> list[Doubt]:
        is_sound = self.ok and self.problem.data.failures
        return coarse_times(self.problem, self.query().typical) if is_sound else []

    @abstractmethod
    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals: ...

    @property
    @abstractmethod
    def chains(self) -> np.ndarray:
        """The draws that a user is given: equally weighted, as chains by draws by columns."""

    @abstractmethod
    def plausible_values(self, size: int) -> np.ndarray:
        """A few rows that the data allow, the same each time, at which to try a quantity."""

    def draw_doubts(self, quantity: Quantity, x: np.ndarray, ages: np.ndarray) -> list[Doubt]:
        """Of its draws at a few sorted arguments, which rest on these ages."""
        return self.quantity_doubts(quantity, x, ages, "draws")

    @abstractmethod
    def summary_rows(self, level: float, kind: IntervalKind | None = None) -> np.ndarray:
        """By parameter: the estimate, its standard deviation, and the two limits."""

    @abstractmethod
    def parameter_doubts(
        self, kind: IntervalKind | None = None, level: float = USUAL_LEVEL
    ) -> list[Doubt]: ...

    @abstractmethod
    def quantity_doubts(
        self,
        quantity: Quantity,
        x: np.ndarray,
        ages: np.ndarray,
        statistic: str,
        kind: IntervalKind | None = None,
    ) -> list[Doubt]:
        """At a few sorted arguments, which rest on these ages. The estimate is this statistic."""

    @abstractmethod
    def event_doubts(
        self, event: Event, times: np.ndarray, given: Covariates | None = None
    ) -> list[Doubt]:
        """Of the chance that it has come by these times."""

    @abstractmethod
    def forecast(
        self, claims: Claims, periods: list[Period], level: float
    ) -> tuple[list[Expectation], list[Doubt]]:
        """By period, the claims to expect, with the parameters' uncertainty."""

    @abstractmethod
    def verdict_doubts(self) -> list[Doubt]:
        """What the data leave unsettled, for the verdict on a fit as a whole."""
