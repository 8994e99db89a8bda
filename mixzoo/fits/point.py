"""Point fits, and when their intervals are likely to miss."""

import functools
from abc import abstractmethod
from typing import ClassVar, cast

import numpy as np

from mixzoo.answers import forecast
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Event
from mixzoo.answers.intervals.base import Intervals
from mixzoo.answers.intervals.irregular import mended
from mixzoo.answers.intervals.profile import ProfileLikelihood, in_coordinates
from mixzoo.answers.intervals.region import Maximum, ProfileRegion
from mixzoo.answers.intervals.wald import Wald
from mixzoo.answers.intervals.zero_failures import ZeroFailureBound
from mixzoo.answers.losses import Loss
from mixzoo.answers.normal import normal_draws
from mixzoo.answers.parameters import Parameter, column_range
from mixzoo.answers.prediction import PLUG_IN
from mixzoo.answers.quantity import Band, Quantity
from mixzoo.checks import identification
from mixzoo.checks.bearing import Subject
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
    notes_on_draws = (
        Doubt(
            "These are draws from a point fit's normal approximation, on the scale of its free "
            "coordinates, and not from a posterior.",
            code="normal_approximation",
        ),
    )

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

    def _band(
        self, intervals: Intervals, quantity: Quantity, x: np.ndarray, loss: Loss | None
    ) -> Band:
        band = intervals.band(quantity, x, loss)
        if not (quantity.opaque and self.ok and len(x)) or self.is_only_a_bound:
            return band
        tail = intervals.areas[0]
        return mended(band, quantity, x, self.point.values, self.plausible_values, tail)

    @functools.cached_property
    def chains(self) -> np.ndarray:
        self.require_an_estimate()
        if np.isnan(self.point.covariance).any():
            raise ModelError(
                "The data do not determine every parameter, so this fit has no normal "
                "approximation to draw from. See its warnings, or use ",
                Remedy(method="nuts"),
                ".",
                code="no_estimate",
            )
        seed, draws, chains, *_ = self.options
        values = normal_draws(self.problem, self.point, chains * draws, np.random.default_rng(seed))
        return values.reshape(chains, draws, -1)

    def plausible_values(self, size: int) -> np.ndarray:
        return normal_draws(self.problem, self.point, size, np.random.default_rng(0))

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
        return doubts or self._short_limits()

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
        subject = Subject(quantity, ages)
        doubts = self._small_sample([query.node for query in quantity.queries], subject)
        doubts += [] if subject.is_shown else self._ambiguities(kind)
        return doubts or self._short_limits(quantity, x)

    def event_doubts(
        self, event: Event, times: np.ndarray, given: Covariates | None = None
    ) -> list[Doubt]:
        return []  # a plug-in answer says so itself, whatever the times

    def forecast(
        self, claims: Claims, periods: list[Period], level: float
    ) -> tuple[list[forecast.Expectation], list[Doubt]]:
        query = self.query()
        if not claims.fleet.groups:
            return forecast.over_draws(query, claims, periods), []
        found = forecast.of_point(query, claims, periods, self.intervals(level))
        rows = [
            x or forecast.over_draws(query, claims, [period])[0]
            for x, period in zip(found, periods, strict=True)
        ]
        if (is_plug_in := any(x is None for x in found)) or not self.ok:
            return rows, [PLUG_IN] * is_plug_in
        # One law's limits follow its profile, however far out that leaves its scale.
        is_one_law = self.problem.layout.size <= 2 and len(self.problem.layout.leaves) == 1
        if is_one_law and "likelihood" in self.interval_kinds:
            return rows, self._small_sample([query.node])
        return rows, self.parameter_doubts()

    def verdict_doubts(self) -> list[Doubt]:
        return self.parameter_doubts()

    def _small_sample(self, nodes: list[Node], subject: Subject | None = None) -> list[Doubt]:
        """Why large-sample theory may not hold for these parts of the model."""
        problem, values = self.problem, self.point.values
        return distinct(
            x for n in nodes for x in identification.few_failures(problem, values, n, subject)
        )

    @abstractmethod
    def _ambiguities(self, kind: IntervalKind | None) -> list[Doubt]:
        """Signs that the data allow quite other parameters."""

    def _short_limits(
        self, quantity: Quantity | None = None, x: np.ndarray | None = None
    ) -> list[Doubt]:
        """Whether the usual intervals fall short: of a quantity, or by default of any parameter."""
        return []


class MomentsFit(PointFit):
    def _small_sample(self, nodes: list[Node], subject: Subject | None = None) -> list[Doubt]:
        unsteady = unsteady_errors(self.problem, self.point.values)
        return super()._small_sample(nodes, subject) + unsteady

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
    def _short_limits(
        self, quantity: Quantity | None = None, x: np.ndarray | None = None
    ) -> list[Doubt]:
        if (region := self.region()) is None:
            return []
        limits = region.beside_wald(in_coordinates(region, quantity) if quantity else None, x)
        return identification.lopsided(*limits, self.objective)


class LikelihoodFit(MaximumFit):
    interval_kinds = ("likelihood", "wald")

    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals:
        if kind != "wald" and (region := self.region(level)):
            return ProfileLikelihood(self.point.values, region)
        return super()._intervals(level, kind)

    def draw_doubts(self, quantity: Quantity, x: np.ndarray, ages: np.ndarray) -> list[Doubt]:
        """Unlike its limits, its draws take the likelihood for a normal one."""
        if (doubts := super().draw_doubts(quantity, x, ages)) or not self.ok:
            return doubts
        of_draws = np.quantile(
            quantity.linked(np.concatenate(self.chains), x),
            [0.025, 0.975],
            axis=0,
            method="nearest",
        )
        region = self.region()
        assert region is not None
        estimate, _, profile = region.beside_wald(in_coordinates(region, quantity), x)
        return identification.narrow_draws(estimate, of_draws, profile)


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

    def plausible_values(self, size: int) -> np.ndarray:
        distances = self._path.distance_at(0.025) + np.linspace(0, 3, size)
        return self.problem.density.values(self._path.points(distances))

    def _intervals(self, level: float, kind: IntervalKind | None) -> Intervals:
        return ZeroFailureBound(self._path, self.point.values, level)

    def parameter_doubts(
        self, kind: IntervalKind | None = None, level: float = USUAL_LEVEL
    ) -> list[Doubt]:
        return [note(level)]

    def quantity_doubts(self, *_: object, **__: object) -> list[Doubt]:
        return []  # its bands say that they are bounds
