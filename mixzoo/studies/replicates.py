"""What one method found in each replicate of a chunk, by fitting them one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixzoo.answers.conditions import as_mapping
from mixzoo.engines.inference import Options
from mixzoo.errors import DataError, ModelError, doubts_unsaid
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.fits.fit import SHORTEST
from mixzoo.model.base import Model
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import fit_quietly
from mixzoo.results.result import Result
from mixzoo.studies.design import StudyDesign
from mixzoo.studies.observation import Cell, Samples
from mixzoo.studies.quantities import bands


@dataclass
class ReplicateFits:
    """Arrays with a row per replicate, NaN where it gave no estimate."""

    estimate: np.ndarray
    """By loss and by parameter or quantity, as is ``posterior_risk``."""
    posterior_risk: np.ndarray
    covered: np.ndarray
    """By parameter or quantity: whether the interval held the truth."""
    length: np.ndarray
    limits: np.ndarray
    """By prediction: the lower limit, the median and the upper limit."""
    truth: np.ndarray
    """By parameter or quantity, and the same for all replicates."""
    reason: str = ""
    """Why the first replicate without an estimate had none."""

    @classmethod
    def blank(cls, design: StudyDesign, replicates: int) -> "ReplicateFits":
        by_loss = replicates, len(design.losses), len(design.scored)
        by_prediction = replicates, len(design.predictions), 3
        estimate, risk = np.full((2, *by_loss), np.nan)
        covered, length = np.full((2, *by_loss[::2]), np.nan)
        limits = np.full(by_prediction, np.nan)
        return cls(estimate, risk, covered, length, limits, design.true_scores())

    def record_intervals(
        self, rows: int | np.ndarray, which: int | slice, ends: np.ndarray
    ) -> None:
        """``ends`` has the lower and upper limits on its last axis."""
        lower, upper, truth = ends[..., 0], ends[..., 1], self.truth[which]
        self.covered[rows, which] = (lower <= truth) & (truth <= upper)
        self.length[rows, which] = np.where(np.isinf(upper), np.inf, upper - lower)


@dataclass(frozen=True)
class OneByOne:
    """It makes no DataFrame: pandas changes the warning filters, which is unsafe among threads."""

    design: StudyDesign
    model: Model
    method: str
    cell: Cell
    samples: Samples
    seeds: np.ndarray

    def fill(self, rows: np.ndarray, fits: ReplicateFits) -> None:
        """A fit that is not ``ok`` gives no estimate."""
        for row, result in self._results(rows, fits):
            with doubts_unsaid():  # what does not exist is counted
                self._record_parameters(result, fits, row)
                self._record_quantities(result, fits, row)
                self._record_predictions(result, fits, row)

    def fill_quantities(self, rows: np.ndarray, fits: ReplicateFits) -> None:
        for row, result in self._results(rows, fits):
            self._record_quantities(result, fits, row)

    def _results(self, rows: np.ndarray, fits: ReplicateFits) -> Iterator[tuple[int, Result]]:
        design, labels = self.design, self.model.layout.labels
        for row in rows:
            options = Options(int(self.seeds[row]), design.draws, design.chains, False)
            try:
                data = self.samples.observed(row, self.cell, labels, design.labelled)
                result = fit_quietly(self.model, data, self.method, options)
                reason = result.warnings[0] if result.warnings else ""
            except (DataError, ModelError) as error:
                reason = error.message
            fits.reason = fits.reason or reason
            if not reason:
                yield row, result

    def _record_parameters(self, result: Result, fits: ReplicateFits, row: int) -> None:
        design, size = self.design, len(self.design.parameters)
        summary = fit_of(result).summary_rows(design.level, design.interval_of(self.method))[:size]
        fits.estimate[row, :, :size] = summary[:, 0]
        fits.record_intervals(row, slice(size), summary[:, 2:])
        for i, loss in enumerate(design.losses if result.bayesian else ()):
            estimates = bayesian_fit(fit_of(result), "A loss").estimates(loss)
            fits.estimate[row, i, :size], fits.posterior_risk[row, i, :size] = np.array(
                [each[:2] for each in estimates[:size]]
            ).T

    def _record_quantities(self, result: Result, fits: ReplicateFits, row: int) -> None:
        """An infinite estimate counts as none."""
        design, kind = self.design, self.design.interval_of(self.method)
        found = bands(fit_of(result), design.quantities, design.losses, design.level, kind)
        for p, by_loss in enumerate(found, len(design.parameters)):
            estimates = np.concatenate([band.estimate for band in by_loss])
            risks = np.hstack([band.columns.get("risk", np.nan) for band in by_loss])
            fits.estimate[row, :, p] = np.where(np.isfinite(estimates), estimates, np.nan)
            fits.posterior_risk[row, :, p] = np.where(np.isfinite(estimates), risks, np.nan)
            fits.record_intervals(row, p, by_loss[0].rows[0, 1:])
            for band in by_loss:
                if band.doubts and not np.isfinite(band.estimate).all():
                    fits.reason = fits.reason or band.doubts[0]

    def _record_predictions(self, result: Result, fits: ReplicateFits, row: int) -> None:
        design = self.design
        areas = [(1 - design.level) / 2, 0.5, (1 + design.level) / 2]
        for i, (order, of, given) in enumerate(design.predictions):
            prediction = result.predict(order, of, given=as_mapping(given) if given else None)
            fits.limits[row, i] = prediction.quantile(areas)
            if design.interval_of(self.method) in SHORTEST:
                fits.limits[row, i, ::2] = prediction.interval(design.level, interval="hdi")
