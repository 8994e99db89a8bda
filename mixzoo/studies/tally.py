"""Run one chunk, and reduce it to sums whose size does not depend on the replicates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.doubts import Doubt
from mixzoo.numerics.backend import quiet
from mixzoo.studies.design import Chunk, StudyDesign
from mixzoo.studies.replicates import OneByOne, ReplicateFits
from mixzoo.studies.vectorised import Batch, batch_problem


class Tally(NamedTuple):
    """By quantity: the number of values, their sum and their sum of squares, on the last axis.

    The leading axes are the prior and the method.
    """

    sums: dict[str, np.ndarray]
    reasons: dict[str, Doubt]
    """By method, why a replicate had no estimate."""


@quiet
def run_chunk(design: StudyDesign, chunk: Chunk) -> Tally:
    """Every prior and method sees the same samples."""
    cell, rng = design.cells[chunk.cell], design.generator(chunk)
    samples = design.samples(chunk, rng)
    seeds = rng.integers(2**32, size=chunk.replicates)
    sums: dict[str, list[np.ndarray]] = {}
    reasons: dict[str, Doubt] = {}
    for model in design.models.values():
        for method in design.methods:
            fits, rest = ReplicateFits.blank(design, chunk.replicates), np.arange(chunk.replicates)
            one_by_one = OneByOne(design, model, method, cell, samples, seeds)
            if problem := batch_problem(design, model, method):
                batch = Batch(design, problem, cell, samples)
                batch.fill(fits, rng)
                rest = np.flatnonzero(~batch.regular)
                one_by_one.fill_quantities(np.flatnonzero(batch.lacks_quantities), fits)
            one_by_one.fill(rest, fits)
            if fits.reason:
                reasons.setdefault(method, Doubt(fits.reason, code="failed_replicates"))
            for name, x in _scores(design, fits):
                moments = (~np.isnan(x)).sum(axis=0), np.nansum(x, axis=0), np.nansum(x * x, axis=0)
                sums.setdefault(name, []).append(np.stack(moments, axis=-1))
    leading = len(design.models), len(design.methods)
    return Tally({name: np.reshape(x, leading + x[0].shape) for name, x in sums.items()}, reasons)


def _scores(design: StudyDesign, fits: ReplicateFits) -> Iterator[tuple[str, np.ndarray]]:
    """What is averaged over replicates."""
    error = fits.estimate - fits.truth
    yield "bias", error
    yield "mse", error**2
    yield "risk", np.stack([loss(fits.estimate, fits.truth) for loss in design.losses], axis=2)
    yield "posterior_risk", fits.posterior_risk
    yield "coverage", fits.covered
    yield "length", fits.length
    if design.predictions:
        lower, median, upper = np.moveaxis(fits.limits, -1, 0)
        truth_of = design.at_truth
        held = [
            each.chance_by(upper[:, i], truth_of) - each.chance_by(lower[:, i], truth_of)
            for i, each in enumerate(design.predictions)
        ]
        yield from {
            "prediction_lower": lower,
            "prediction_median": median,
            "prediction_upper": upper,
        }.items()
        yield "prediction_length", upper - lower
        yield "prediction_coverage", np.where(np.isnan(lower), np.nan, np.column_stack(held))
