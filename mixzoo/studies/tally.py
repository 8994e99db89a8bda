"""Run one chunk, and reduce it to sums whose size does not depend on the replicates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.answers.events import order_tail
from mixzoo.doubts import Doubt
from mixzoo.likelihood.ordering import like_siblings, rearranged, sorting_columns
from mixzoo.numerics.backend import quiet
from mixzoo.studies.design import Chunk, StudyDesign
from mixzoo.studies.replicates import ReplicateFits, fit_one_by_one
from mixzoo.studies.vectorised import Batch, batch_problem


class Tally(NamedTuple):
    """By quantity: the number of values, their sum and their sum of squares, on the last axis.

    The leading axes are the prior and the method.
    """

    sums: dict[str, np.ndarray]
    reasons: dict[str, Doubt]
    """By method, why a replicate had no estimate."""


def reported_truth(design: StudyDesign) -> np.ndarray:
    """By parameter. Without labels, like components are put in order, as a fit's are."""
    layout, values = design.model.layout, design.true_values()
    labelled = range(len(layout.components)) if design.labelled else ()
    order = sorting_columns(layout, like_siblings(layout, labelled, bayesian=False), values[None])
    return rearranged(layout, values[None], order)[0, list(design.parameters.values())]


@quiet
def run_chunk(design: StudyDesign, chunk: Chunk) -> Tally:
    """Every prior and method sees the same samples."""
    cell, rng, truth = design.cells[chunk.cell], design.generator(chunk), reported_truth(design)
    samples = design.samples(chunk, rng)
    seeds = rng.integers(2**32, size=chunk.replicates)
    sums: dict[str, list[np.ndarray]] = {}
    reasons: dict[str, Doubt] = {}
    for model in design.models.values():
        for method in design.methods:
            fits, rest = ReplicateFits.blank(design, chunk.replicates), np.arange(chunk.replicates)
            if problem := batch_problem(model, design.truth, method, design.labelled):
                batch = Batch(design, problem, cell, samples)
                batch.fill(truth, fits, rng)
                rest = np.flatnonzero(~batch.regular)
            fit_one_by_one(design, model, method, cell, samples, seeds, rest, truth, fits)
            if fits.reason:
                reasons.setdefault(method, Doubt(fits.reason, code="failed_replicates"))
            for name, x in _quantities(design, fits, truth):
                moments = (~np.isnan(x)).sum(axis=0), np.nansum(x, axis=0), np.nansum(x * x, axis=0)
                sums.setdefault(name, []).append(np.stack(moments, axis=-1))
    leading = len(design.models), len(design.methods)
    return Tally({name: np.reshape(x, leading + x[0].shape) for name, x in sums.items()}, reasons)


def _quantities(
    design: StudyDesign, fits: ReplicateFits, truth: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """What is averaged over replicates."""
    error = fits.estimate - truth
    yield "bias", error
    yield "mse", error**2
    yield "risk", np.stack([loss(fits.estimate, truth) for loss in design.losses], axis=2)
    yield "posterior_risk", fits.posterior_risk
    yield "coverage", fits.covered
    if design.predictions:
        lower, median, upper = np.moveaxis(fits.limits, -1, 0)
        population = design.truth.population()
        held = [
            np.subtract(
                *(
                    order_tail(*pair, population.log_sf(np.minimum(y[:, i], 1e300))[0], False)
                    for y in (upper, lower)
                )
            )
            for i, pair in enumerate(design.predictions)
        ]
        yield from {
            "prediction_lower": lower,
            "prediction_median": median,
            "prediction_upper": upper,
        }.items()
        yield "prediction_length", upper - lower
        yield "prediction_coverage", np.where(np.isnan(lower), np.nan, np.column_stack(held))
