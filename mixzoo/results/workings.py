"""The one way in to a result for the rest of mixzoo: plots, the report, studies, the command."""

import functools

import numpy as np
import pandas as pd

from mixzoo.answers.bound import Bound
from mixzoo.answers.estimates import Estimate
from mixzoo.answers.losses import SELF, Loss
from mixzoo.answers.parameters import bayes_estimate, column_range, marginal, wald_limits
from mixzoo.answers.profile_likelihood import ProfileRegion
from mixzoo.bayes.existence import parameter_tails
from mixzoo.engines.inference import PointEstimate
from mixzoo.errors import tail_areas
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.tails import Tails
from mixzoo.results.doubts import Doubts, Interval


@functools.lru_cache
def _parameter_index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names, name="parameter")


class Workings(Doubts):
    """A fit's record, its doubts and its estimates. Unlike a result, it issues no warnings."""

    @property
    def index(self) -> pd.Index:
        return _parameter_index(tuple(self.problem.layout.columns)).view()

    @property
    def columns(self) -> list[int]:
        return list(self.problem.layout.columns.values())

    @functools.cached_property
    def _tails(self) -> list[Tails]:
        return parameter_tails(self.problem)

    def estimates(self, loss: Loss) -> list[Estimate]:
        posterior = self.posterior("An estimate under a loss")
        return [bayes_estimate(posterior, i, loss, self._tails[i]) for i in self.columns]

    @functools.cached_property
    def means(self) -> list[Estimate]:
        return self.estimates(SELF())

    def remarks(self, loss: Loss, estimates: list[Estimate]) -> list[str]:
        pairs = zip(self.problem.layout.columns, estimates, strict=True)
        return [f"{name} under {loss.name}: {each.note}." for name, each in pairs if each.note]

    @quiet
    def limits(
        self, column: int, areas: tuple[float, ...], region: ProfileRegion | Bound | None = None
    ) -> list[float]:
        inference, problem = self.outcome.inference, self.problem
        if not isinstance(inference, PointEstimate):
            return [marginal(inference, column).quantile(area) for area in areas]
        if region:
            return region.parameter_limits(column)
        span, sd = (
            column_range(problem.layout, problem.ranges, column),
            np.sqrt(inference.covariance[column, column]),
        )
        return wald_limits(span, inference.values[column], sd, areas)

    def summary_rows(self, level: float, interval: Interval = None) -> np.ndarray:
        """By parameter: the estimate, its standard deviation, and the two limits."""
        areas, inference = tail_areas(level), self.outcome.inference
        region = self.region_for(level, interval)
        if isinstance(inference, PointEstimate):
            moments = [(inference.values[i], inference.covariance[i, i]) for i in self.columns]
        else:
            moments = [(each.estimate, each.risk) for each in self.means]
        rows = [
            (estimate, np.sqrt(variance), *self.limits(i, areas, region))
            for i, (estimate, variance) in zip(self.columns, moments, strict=True)
        ]
        return np.array(rows, float)

    def summary(self, level: float = 0.95, interval: Interval = None) -> pd.DataFrame:
        rows = self.summary_rows(level, interval)
        table = pd.DataFrame(rows, self.index, ["estimate", "sd", "lower", "upper"])
        if "r_hat" in self.outcome.diagnostics:
            for name in ("r_hat", "ess"):
                table[name] = [
                    self.outcome.diagnostics[name][parameter] for parameter in self.index
                ]
        return table
