"""What an engine hands over: a posterior, or a point estimate with its covariance."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mixzoo.doubts import Doubt
from mixzoo.numerics.marginal import Marginal, Sample


class Options(NamedTuple):
    """What the user asked of an engine. Each takes what applies to it."""

    seed: int
    draws: int = 1000
    chains: int = 4
    progress: bool = True
    proposal: str = "adaptive"


class WeightedDraws(NamedTuple):
    """Rows of parameter values, with weights unless all are equal. A point estimate is one row."""

    values: np.ndarray
    weights: np.ndarray | None = None

    def thinned(self, size: int) -> "WeightedDraws":
        """So many of equal weight, at even steps."""
        even = np.full(len(self.values), 1 / len(self.values))
        return WeightedDraws(
            self.values[resampled(even if self.weights is None else self.weights, size)]
        )


class Inference(ABC):
    """What a method made of the parameters. Answers see it as rows of their values."""

    @abstractmethod
    def weighted_draws(self) -> WeightedDraws: ...

    def refinements(self) -> Iterator[WeightedDraws]:
        """Ever finer sets of draws, if it can give more than one."""
        yield self.weighted_draws()


class Posterior(Inference):
    @abstractmethod
    def draws(self) -> np.ndarray:
        """Equally weighted, as chains by draws by columns of values."""

    @abstractmethod
    def marginal(self, column: int) -> Marginal:
        """The posterior of one column of values."""

    def glimpse(self) -> WeightedDraws:
        """Draws that cost next to nothing, for a rough figure."""
        return self.weighted_draws()


@dataclass(frozen=True)
class Draws(Posterior):
    """A posterior as chains by draws by columns of values."""

    values: np.ndarray
    weights: np.ndarray | None = None
    """Importance weights that sum to 1, one per flattened draw."""
    sampler: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A Markov chain's statistics by chain and draw; empty for independent draws."""

    def weighted_draws(self) -> WeightedDraws:
        return WeightedDraws(self.values.reshape(-1, self.values.shape[-1]), self.weights)

    def marginal(self, column: int) -> Marginal:
        return Sample(self.weighted_draws().values[:, column], self.weights)

    def draws(self) -> np.ndarray:
        """Resampled systematically if there are weights."""
        if self.weights is None:
            return self.values
        picks = np.random.default_rng(0).permutation(resampled(self.weights, len(self.weights)))
        return self.weighted_draws().values[picks].reshape(self.values.shape)


def resampled(weights: np.ndarray, size: int) -> np.ndarray:
    """The positions that systematic resampling picks, in order."""
    picks = np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size)
    return np.minimum(picks, len(weights) - 1)


@dataclass(frozen=True)
class PointEstimate(Inference):
    """An estimate of every column of values. Undetermined ones have NaN covariances."""

    values: np.ndarray
    covariance: np.ndarray
    loglik: float

    def weighted_draws(self) -> WeightedDraws:
        return WeightedDraws(self.values[None])


class Outcome(NamedTuple):
    """An inference, why not to trust it, what else to know of it, and the engine's own figures."""

    inference: Inference
    warnings: tuple[Doubt, ...] = ()
    notes: tuple[Doubt, ...] = ()
    diagnostics: Mapping[str, Any] = {}
