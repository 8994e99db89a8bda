"""What a study simulates and fits, and its division into seeded chunks."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import mixzoo
from mixzoo import fingerprints
from mixzoo.answers.losses import FunctionLoss, Loss
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.distribution import CovariateTable, life_test
from mixzoo.distributions.population import Population
from mixzoo.errors import ModelError
from mixzoo.model.base import Model
from mixzoo.model.description import describe, formulas
from mixzoo.model.layout import Layout
from mixzoo.model.units import with_new_lots, with_typical


class Cell(NamedTuple):
    """One sample size and one way to end the test."""

    n: int
    censor_time: float | None
    censor_failures: int | None


class Samples(NamedTuple):
    """Whole lifetimes and their kinds or causes, as replicates by units."""

    times: np.ndarray
    kinds: np.ndarray
    covariates: Covariates | None = None

    def observed(
        self, replicate: int, cell: Cell, labels: tuple[str, ...], labelled: bool
    ) -> LifeData:
        data = life_test(
            self.times[replicate], self.kinds[replicate], labels, *cell[1:], self.covariates
        )
        return data if labelled else data.unlabelled()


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


def checked_covariates(model: Model, covariates: CovariateTable | None) -> Covariates:
    """The columns of a stated design that the model uses."""
    names = model.layout.covariates
    if bool(names) != (covariates is not None):
        raise ModelError(
            f"Say at which values of {', '.join(names)} the units are tested, as in "
            f"covariates={{{names[0]!r}: [1, 2, 3]}}. The units take the rows in turn."
            if names
            else "This model has no covariates. Leave covariates= out, or use mz.Linear.",
            code="bad_argument",
        )
    return Covariates.of(covariates, None).only(names) if names else Covariates()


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
    axes: Mapping[str, tuple[Any, ...]]
    """The values of ``n`` and of any censoring argument."""
    methods: tuple[str, ...]
    losses: tuple[Loss, ...]
    predictions: tuple[tuple[int, int], ...]
    replicates: int
    chunk_size: int
    fixed: bool
    labelled: bool
    level: float
    draws: int
    chains: int
    seed: int
    covariates: Covariates

    @property
    def model(self) -> Model:
        return next(iter(self.models.values()))

    @property
    def cells(self) -> list[Cell]:
        axes = (self.axes.get(name, (None,)) for name in Cell._fields)
        return list(map(Cell._make, itertools.product(*axes)))

    @property
    def parameters(self) -> dict[str, int]:
        """The columns that it reports on: all but the lots, which are new in each replicate."""
        layout = self.model.layout
        return {name: layout.columns[name] for name in layout.without_lots}

    def true_values(self) -> np.ndarray:
        """The truth as a row of the model's values."""
        truth, uses = self.truth.layout, (u.uses[0] for u in self.model.layout.unknowns)
        unknowns = (truth.known[k].get(name, np.nan) for k, name in uses)
        row = np.array([*unknowns, *truth.fixed_weights()[truth.weights.start :]])
        return with_typical(self.model.layout, row[None])[0]

    def samples(self, chunk: Chunk, rng: np.random.Generator) -> Samples:
        n, layout = self.cells[chunk.cell].n, self.model.layout
        if not layout.predictors:
            return simulate(self.truth.population(), n, chunk.replicates, self.fixed, rng)
        units = self.covariates.repeated(n)
        return simulate_regression(layout, self.true_values(), units, chunk.replicates, rng)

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
            "covariates": {name: list(x.values) for name, x in self.covariates.columns.items()},
        }
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def code(self) -> str:
        """A digest of the code that its numbers depend on."""
        parts = [mixzoo.__version__, fingerprints.of_source(), formulas(self.model)]
        parts += [fingerprints.of_class(type(loss)) for loss in self.losses]
        return hashlib.sha256("".join(parts).encode()).hexdigest()


def _described(loss: Loss) -> tuple[str, object]:
    if not isinstance(loss, FunctionLoss):
        return type(loss).__name__, vars(loss)
    # Its values also show what it reads from a module's attributes, or from compiled code.
    values = [f"{x:.9g}" for x in loss.at_trials()]
    return loss.name, (fingerprints.of_function(loss.function), values)


def listed(name: str, values: Any) -> tuple[Any, ...]:
    """One value or several, as a tuple without repeats."""
    many = (
        tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else (values,)
    )
    if not many or len({repr(value) for value in many}) < len(many):
        raise ModelError(
            f"{name} must hold one value or more, without repeats, not {values!r}.",
            code="bad_argument",
        )
    return many
