"""What an engine hands over: draws, or a point with its covariance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from mixzoo.engines.exact.posterior import ExactPosterior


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


@dataclass(frozen=True)
class Draws:
    """A posterior as chains by draws by columns of values."""

    values: np.ndarray
    weights: np.ndarray | None = None
    """Importance weights that sum to 1, one per flattened draw."""
    sampler: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A Markov chain's statistics by chain and draw; empty for independent draws."""

    def weighted_draws(self) -> WeightedDraws:
        return WeightedDraws(self.values.reshape(-1, self.values.shape[-1]), self.weights)

    def refinements(self) -> Iterator[WeightedDraws]:
        """Ever finer sets of draws. A sampler gives only one."""
        yield self.weighted_draws()

    def draws(self) -> np.ndarray:
        """Equally weighted chains by draws, resampled systematically if there are weights."""
        if self.weights is None:
            return self.values
        picks = np.random.default_rng(0).permutation(resampled(self.weights, len(self.weights)))
        return self.weighted_draws().values[picks].reshape(self.values.shape)


def resampled(weights: np.ndarray, size: int) -> np.ndarray:
    """The positions that systematic resampling picks, in order."""
    picks = np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size)
    return np.minimum(picks, len(weights) - 1)


@dataclass(frozen=True)
class PointEstimate:
    """An estimate of every column of values. Undetermined ones have NaN covariances."""

    values: np.ndarray
    covariance: np.ndarray
    loglik: float

    def weighted_draws(self) -> WeightedDraws:
        return WeightedDraws(self.values[None])

    def refinements(self) -> Iterator[WeightedDraws]:
        yield self.weighted_draws()


Inference: TypeAlias = "Draws | PointEstimate | ExactPosterior"


class Outcome(NamedTuple):
    """An inference, why not to trust it, what else to know of it, and the engine's own figures."""

    inference: "Inference"
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    diagnostics: Mapping[str, Any] = {}
