"""Point fits, and when their intervals are likely to miss."""

import functools
from abc import abstractmethod
from typing import ClassVar, cast

import numpy as np

from mixzoo.answers import forecast
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Event
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.intervals.profile import ProfileLikelihood
from mixzoo.answers.intervals.region import Maximum, ProfileRegion, in_coordinates
from mixzoo.answers.intervals.wald import Wald
from mixzoo.answers.intervals.zero_failures import ZeroFailureBound
from mixzoo.answers.parameters import Parameter, column_range
from mixzoo.answers.prediction import PLUG_IN
from mixzoo.answers.quantity import Quantity
from mixzoo.checks import identification
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt, Remedy, distinct
from mixzoo.engines.inference import PointEstimate
from mixzoo.engines.moments import unsteady_errors
from mixzoo.engines.no_failures import ZeroFailurePath, note, zero_failure_path
from mixzoo.engines.optimise import OBJECTIVES
from mixzoo.errors import ModelError, NotAvailable
from mixzoo.fits.fit import USUAL_LEVEL, Fit, IntervalKind
from mixzoo.model.tree import Node


def point_fit(fit: Fit, what: str) -> "PointFit":
    """The fit, or a refusal of ``what`` if it is Bayesian."""
    if not isinstance(fit, PointFit):
        raise NotAvailable(
            f"{what} belongs to point fits such as ",
            Remedy(method="mle"),
            ". Compare Bayesian fits with mz.compare.",
            code="needs_point_fit",
        )
    return fit


class PointFit(Fit):
    """An estimate with its covariance, and so with Wald's intervals at least."""

    interval_kinds: ClassVar[tuple[IntervalKind, ...]] = ("wald",)

    @property
    def point(self) -> PointEstimate:
        return cast(PointEstimate, self.outcome.inference)

    @property
    def aic(self) -> float:
        return 2 * self.problem.layout.size - 2 * self.point.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.problem.data.n) * self.problem.layout.size - 2 * self.point.loglik)

    @property
    def has_estimate(self) -> bool:
        return not np.isnan(self.point.values).any()

    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals:
        return Wald(self.point, level, functools.partial(column_range, self.problem))

    def summary_rows(self, level: float, kind: IntervalKind | None = None) -> np.ndarray:
        intervals = self.intervals(level, kind)
        rows = np.vstack([intervals.band(Parameter(column)).rows for column in self.columns])
        return np.insert(rows, 1, np.sqrt(np.diag(self.point.covariance)[self.columns]), axis=1)

    def parameter_doubts(
        self, kind: IntervalKind | None = None, level: float = USUAL_LEVEL
    ) -> list[Doubt]:
        if not self.ok:  # it has said worse already
            return []
        doubts = self._small_sample([self.problem.layout.root]) + self._ambiguities(kind)
        return doubts or self._lopsided()

    def quantity_doubts(
        self,
        quantity: Quantity,
        x: np.ndarray,
        ages: np.ndarray,
        statistic: str,
        kind: IntervalKind | None = None,
    ) -> list[Doubt]:
        if not self.ok:
            return []
        doubts = self._small_sample([query.node for query in quantity.queries])
        if not (quantity.held_by_data and (ages <= self.problem.last_age).all()):
            doubts += self._ambiguities(kind)
        return doubts or self._lopsided(quantity, x)

    def event_doubts(
        self, event: Event, times: np.ndarray, given: Covariates | None = None
    ) -> list[Doubt]:
        return []  # a plug-in answer says so itself, whatever the times

    def forecast(
        self, claims: Claims, periods: list[Period], level: float
    ) -> tuple[np.ndarray, list[Doubt]]:
        query, intervals = self.query(), self.intervals(level)
        rows, doubts = forecast.forecast(query, claims, periods, intervals.areas), []
        for row, period in zip(rows, periods, strict=True):
            if limits := forecast.limits_of_point(query, claims, period, intervals):
                row[1:] = limits
            else:
                doubts = [PLUG_IN]
        return rows, doubts or self.parameter_doubts()

    def verdict_doubts(self) -> list[Doubt]:
        return self.parameter_doubts()

    def _small_sample(self, nodes: list[Node]) -> list[Doubt]:
        """Why large-sample theory may not hold for these parts of the model."""
        values = self.point.values
        return distinct(
            x for n in nodes for x in identification.few_failures(self.problem, values, n)
        )

    @abstractmethod
    def _ambiguities(self, kind: IntervalKind | None) -> list[Doubt]:
        """Signs that the data allow quite other parameters."""

    def _lopsided(
        self, quantity: Quantity | None = None, x: np.ndarray | None = None
    ) -> list[Doubt]:
        """Whether the usual intervals fall short: of a quantity, or by default of any parameter."""
        return []


class MomentsFit(PointFit):
    def _small_sample(self, nodes: list[Node]) -> list[Doubt]:
        return super()._small_sample(nodes) + unsteady_errors(self.problem, self.point.values)

    def _ambiguities(self, kind: IntervalKind | None) -> list[Doubt]:
        return []  # several roots are a warning of the fit's own


class MaximumFit(PointFit):
    """The maximum of an objective, whose profile shows how well the data pin the parameters."""

    @property
    def objective(self) -> str:
        return OBJECTIVES[self.method].name

    @functools.cached_property
    def maximum(self) -> Maximum | None:
        """None if some parameter is undetermined."""
        if np.isnan(self.point.covariance).any():
            return None
        density = functools.partial(OBJECTIVES[self.method].density, self.problem)
        return Maximum(self.problem, self.point, density)

    @functools.cached_property
    def _regions(self) -> dict[float, ProfileRegion]:
        return {}

    def region(self, level: float = USUAL_LEVEL) -> ProfileRegion | None:
        if self.maximum and level not in self._regions:
            self._regions[level] = ProfileRegion(self.maximum, level)
        return self._regions.get(level)

    def _ambiguities(self, kind: IntervalKind | None) -> list[Doubt]:
        """A rival maximum, and weak parameters unless only Wald's cheap limits were asked for."""
        if not self.maximum:
            return []
        region = None if kind == "wald" else self.region()
        weak = identification.weakly_identified(region, self.objective) if region else []
        return identification.rival_maximum(self.maximum, self.objective) + weak


class SpacingsFit(MaximumFit):
    def _lopsided(
        self, quantity: Quantity | None = None, x: np.ndarray | None = None
    ) -> list[Doubt]:
        if (region := self.region()) is None:
            return []
        limits = region.beside_wald(in_coordinates(self.problem, quantity) if quantity else None, x)
        return identification.lopsided(*limits, self.objective)


class LikelihoodFit(MaximumFit):
    interval_kinds = ("likelihood", "wald")

    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals:
        if kind != "wald" and (region := self.region(level)):
            return ProfileLikelihood(self.point.values, region)
        return super()._intervals(level, kind)


class ZeroFailureFit(LikelihoodFit):
    """The MLE of a test with no failures, where it sets a bound."""

    is_only_a_bound = True

    @functools.cached_property
    def _path(self) -> ZeroFailurePath:
        return cast(ZeroFailurePath, zero_failure_path(self.problem))

    def require_an_estimate(self) -> None:
        raise ModelError(
            "No unit has failed, so this fit has a bound on life but no estimate to predict "
            "from or to draw. Give the rate a prior, as in "
            "mz.Weibull(shape=2, rate=mz.priors.Flat()), and use ",
            Remedy(method="exact"),
            ".",
            code="no_estimate",
        )

    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals:
        return ZeroFailureBound(self._path, self.point.values, level)

    def parameter_doubts(
        self, kind: IntervalKind | None = None, level: float = USUAL_LEVEL
    ) -> list[Doubt]:
        return [note(level)]

    def quantity_doubts(self, *_: object, **__: object) -> list[Doubt]:
        return []  # its bands say that they are bounds
