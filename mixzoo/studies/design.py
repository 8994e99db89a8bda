"""What a study simulates and fits, and its division into seeded chunks."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import mixzoo
from mixzoo import fingerprints
from mixzoo.answers.losses import FunctionLoss, Loss
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.population import Population
from mixzoo.fits.fit import IntervalKind
from mixzoo.fits.methods import method_named
from mixzoo.model.base import Model
from mixzoo.model.description import describe, formulas
from mixzoo.model.layout import Layout
from mixzoo.model.units import with_new_lots
from mixzoo.studies.observation import Axes, Cell, Observer, Samples, cells_of
from mixzoo.studies.predictions import Predicted
from mixzoo.studies.quantities import ScoredQuantity
from mixzoo.studies.truth import Truth


def simulate(
    truth: Population, n: int, replicates: int, fixed: bool, rng: np.random.Generator
) -> Samples:
    """With ``fixed``, every sample has the whole numbers of each kind nearest to its share."""
    if not fixed:
        return Samples(*truth.sample((replicates, n), rng))
    weights = truth.weights()[0]
    counts = np.floor(n * weights + 1e-9).astype(int)
    counts[np.argsort(counts - n * weights, kind="stable")[: n - counts.sum()]] += 1
    kinds = np.tile(np.repeat(np.arange(len(weights)), counts), (replicates, 1))
    return Samples(truth.lifetimes(kinds, -rng.standard_exponential(kinds.shape)), kinds)


def simulate_regression(
    layout: Layout, truth: np.ndarray, units: Covariates, replicates: int, rng: np.random.Generator
) -> Samples:
    """Each replicate has the same covariates, and new effects for any lots that ``truth`` lacks."""
    laws = (layout.population(with_new_lots(layout, truth[None], rng)) for _ in range(replicates))
    times, kinds = zip(*(law.of(units).sample((units.rows,), rng) for law in laws), strict=True)
    return Samples(np.array(times), np.array(kinds), units)


class Chunk(NamedTuple):
    cell: int
    number: int
    replicates: int


@dataclass(frozen=True)
class StudyDesign:
    """Everything that decides a study's numbers."""

    models: Mapping[str, Model]
    """The model under each prior."""
    truth: Model
    axes: Axes
    observers: Mapping[str, Observer]
    methods: tuple[str, ...]
    losses: tuple[Loss, ...]
    quantities: tuple[ScoredQuantity, ...]
    predictions: tuple[Predicted, ...]
    replicates: int
    chunk_size: int
    fixed: bool
    labelled: bool
    level: float
    interval: IntervalKind | None
    draws: int
    chains: int
    seed: int
    covariates: Covariates

    @property
    def model(self) -> Model:
        return next(iter(self.models.values()))

    @property
    def cells(self) -> list[Cell]:
        return list(cells_of(self.axes, self.observers).values())

    @property
    def parameters(self) -> dict[str, int]:
        """The columns that it reports on: all but the lots, which are new in each replicate."""
        layout = self.model.layout
        return {name: layout.columns[name] for name in layout.without_lots}

    @property
    def scored(self) -> list[str]:
        """The parameters, and then the quantities."""
        return [*self.parameters, *(each.name for each in self.quantities)]

    @property
    def at_truth(self) -> Truth:
        return Truth(self.model, self.truth, self.covariates, self.labelled)

    def true_scores(self) -> np.ndarray:
        """The true value of each that is ``scored``."""
        parameters = self.at_truth.as_reported[list(self.parameters.values())]
        return np.append(parameters, [each.truth for each in self.quantities])

    def interval_of(self, method: str) -> IntervalKind | None:
        """None for its usual kind."""
        return self.interval if self.interval in method_named(method).kind.interval_kinds else None

    @property
    def functions(self) -> dict[str, Any]:
        """All that may be the user's own code, by what a message calls it."""
        return (
            {f"The loss {loss.name}": loss for loss in self.losses}
            | {f"The quantity {each.name!r}": each.asked for each in self.quantities}
            | {f"In observe, {name!r}": function for name, function in self.observers.items()}
        )

    def samples(self, chunk: Chunk, rng: np.random.Generator) -> Samples:
        cell, layout = self.cells[chunk.cell], self.model.layout
        if layout.predictors:
            units = self.covariates.repeated(cell.n)
            whole = simulate_regression(layout, self.at_truth.values, units, chunk.replicates, rng)
        else:
            whole = simulate(self.truth.population(), cell.n, chunk.replicates, self.fixed, rng)
        return whole.on_test(cell, layout.labels, rng)

    def chunks(self) -> Iterator[Chunk]:
        for cell in range(len(self.cells)):
            for number, start in enumerate(range(0, self.replicates, self.chunk_size)):
                yield Chunk(cell, number, min(self.chunk_size, self.replicates - start))

    def generator(self, chunk: Chunk) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=chunk[:2]))

    def fingerprint(self) -> str:
        parts = vars(self) | {
            "models": {name: describe(model) for name, model in self.models.items()},
            "truth": describe(self.truth),
            "losses": [_described(loss) for loss in self.losses],
            "observers": list(self.observers),
            "quantities": [(each.name, each.at) for each in self.quantities],
            "predictions": [each.label for each in self.predictions],
            "covariates": {name: list(x.values) for name, x in self.covariates.columns.items()},
        }
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def code(self) -> str:
        """A digest of the code that its numbers depend on."""
        parts = [mixzoo.__version__, fingerprints.of_source(), formulas(self.model)]
        parts += [fingerprints.of_class(type(loss)) for loss in self.losses]
        parts += map(fingerprints.of_function, self.observers.values())
        for each in self.quantities:  # its true value also shows what it reads from elsewhere
            asked = each.asked
            parts += [asked if isinstance(asked, str) else fingerprints.of_function(asked)]
            parts += [f"{each.truth:.9g}"]
        return hashlib.sha256("".join(parts).encode()).hexdigest()


def _described(loss: Loss) -> tuple[str, object]:
    if not isinstance(loss, FunctionLoss):
        return type(loss).__name__, vars(loss)
    # Its values also show what it reads from a module's attributes, or from compiled code.
    values = [f"{x:.9g}" for x in loss.at_trials()]
    return loss.name, (fingerprints.of_function(loss.function), values)
