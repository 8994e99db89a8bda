"""What one method found in each replicate of a chunk, by fitting them one at a time."""

from dataclasses import dataclass

import numpy as np

from mixzoo.engines.inference import Options
from mixzoo.errors import DataError, ModelError, doubts_unsaid
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.model.base import Model
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import fit_quietly
from mixzoo.results.result import Result
from mixzoo.studies.design import Cell, Samples, StudyDesign


@dataclass
class ReplicateFits:
    """Arrays with a row per replicate, NaN where it gave no estimate."""

    estimate: np.ndarray
    """By loss and parameter, as is ``posterior_risk``."""
    posterior_risk: np.ndarray
    covered: np.ndarray
    """By parameter: whether the interval held the truth."""
    limits: np.ndarray
    """By prediction: the lower limit, the median and the upper limit."""
    reason: str = ""
    """Why the first replicate without an estimate had none."""

    @classmethod
    def blank(cls, design: StudyDesign, replicates: int) -> "ReplicateFits":
        by_loss = replicates, len(design.losses), len(design.parameters)
        shapes = by_loss, by_loss, by_loss[::2], (replicates, len(design.predictions), 3)
        return cls(*(np.full(shape, np.nan) for shape in shapes))  # type: ignore[arg-type]


def fit_one_by_one(
    design: StudyDesign,
    model: Model,
    method: str,
    cell: Cell,
    samples: Samples,
    seeds: np.ndarray,
    rows: np.ndarray,
    truth: np.ndarray,
    fits: ReplicateFits,
) -> None:
    """Fill in these rows of ``fits``. A fit that is not ``ok`` gives no estimate."""
    for row in rows:
        try:
            data = samples.observed(row, cell, model.layout.labels, design.labelled)
            result = fit_quietly(
                model, data, method, Options(int(seeds[row]), design.draws, design.chains, False)
            )
            reason = result.warnings[0] if result.warnings else ""
        except (DataError, ModelError) as error:
            reason = error.message
        fits.reason = fits.reason or reason
        if not reason:
            with doubts_unsaid():  # what does not exist is counted
                _record(design, result, truth, fits, row)


def _record(
    design: StudyDesign, result: Result, truth: np.ndarray, fits: ReplicateFits, row: int
) -> None:
    # No DataFrame is made: pandas changes the warning filters, which is unsafe among threads.
    estimate, _, lower, upper = fit_of(result).summary_rows(design.level)[: len(truth)].T
    fits.covered[row] = (lower <= truth) & (truth <= upper)
    fits.estimate[row] = estimate
    for i, loss in enumerate(design.losses if result.bayesian else ()):
        estimates = bayesian_fit(fit_of(result), "A loss").estimates(loss)
        fits.estimate[row, i], fits.posterior_risk[row, i] = np.array(
            [each[:2] for each in estimates[: len(truth)]]
        ).T
    areas = [(1 - design.level) / 2, 0.5, (1 + design.level) / 2]
    for i, (order, of) in enumerate(design.predictions):
        fits.limits[row, i] = result.predict(order, of).quantile(areas)
