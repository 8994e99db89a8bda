"""Run one chunk, and reduce it to sums whose size does not depend on the replicates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.answers.events import order_tail
from mixzoo.doubts import Doubt
from mixzoo.likelihood.ordering import like_siblings, rearranged, sorting_columns
from mixzoo.numerics.backend import quiet
from mixzoo.studies.design import Chunk, Design
from mixzoo.studies.findings import Findings, fit_one_by_one
from mixzoo.studies.vectorised import Batch, template


class Tally(NamedTuple):
    """By quantity: the number of values, their sum and their sum of squares, on the last axis.

    The leading axes are the prior and the method.
    """

    sums: dict[str, np.ndarray]
    reasons: dict[str, Doubt]
    """By method, why a replicate had no estimate."""


def reported_truth(design: Design) -> np.ndarray:
    """By parameter. Without labels, like components are put in order, as a fit's are."""
    layout, values = design.model.layout, design.true_values()
    labelled = range(len(layout.components)) if design.labelled else ()
    order = sorting_columns(layout, like_siblings(layout, labelled, bayesian=False), values[None])
    return rearranged(layout, values[None], order)[0, list(design.parameters.values())]


@quiet
def run_chunk(design: Design, chunk: Chunk) -> Tally:
    """Every prior and method sees the same samples."""
    cell, rng, truth = design.cells[chunk.cell], design.generator(chunk), reported_truth(design)
    samples = design.samples(chunk, rng)
    seeds = rng.integers(2**32, size=chunk.replicates)
    sums: dict[str, list[np.ndarray]] = {}
    reasons: dict[str, Doubt] = {}
    for model in design.models.values():
        for method in design.methods:
            findings, rest = Findings.blank(design, chunk.replicates), np.arange(chunk.replicates)
            if problem := template(model, design.truth, method, design.labelled):
                batch = Batch(design, problem, cell, samples)
                batch.fill(truth, findings, rng)
                rest = np.flatnonzero(~batch.regular)
            fit_one_by_one(design, model, method, cell, samples, seeds, rest, truth, findings)
            if findings.reason:
                reasons.setdefault(method, Doubt(findings.reason, code="failed_replicates"))
            for name, x in _quantities(design, findings, truth):
                moments = (~np.isnan(x)).sum(axis=0), np.nansum(x, axis=0), np.nansum(x * x, axis=0)
                sums.setdefault(name, []).append(np.stack(moments, axis=-1))
    leading = len(design.models), len(design.methods)
    return Tally({name: np.reshape(x, leading + x[0].shape) for name, x in sums.items()}, reasons)


def _quantities(
    design: Design, findings: Findings, truth: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """What is averaged over replicates."""
    error = findings.estimate - truth
    yield "bias", error
    yield "mse", error**2
    yield "risk", np.stack([loss(findings.estimate, truth) for loss in design.losses], axis=2)
    yield "posterior_risk", findings.posterior_risk
    yield "coverage", findings.covered
    if design.predictions:
        lower, median, upper = np.moveaxis(findings.limits, -1, 0)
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
