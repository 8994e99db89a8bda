"""The demand for spares, when each failed unit gives way to a new one.

Each place in the fleet is a renewal process. Its first failure is a plain forecast's. The later
ones are found on a grid of times, by Fourier transforms.
"""

from dataclasses import replace

import numpy as np

from mixzoo.answers.claims import Claims, Period, binned
from mixzoo.answers.counts import MatchedCount
from mixzoo.answers.events import Fleet, Group
from mixzoo.answers.forecast import Expectation
from mixzoo.distributions.population import Population
from mixzoo.errors import ModelError
from mixzoo.numerics.backend import quiet, slices

_STEPS, _MOST_STEPS = 64, 4096
_STEPS_A_LIFE = 24
"""Within the middle 80% of lives."""
_MOST_GROUPS, _BINS = 200, 40
_DAMPING = 1e-5
"""Over the grid's length. It keeps the transforms' far end from wrapping round."""


def _cover(claims: Claims, group: Group) -> np.ndarray:
    """The time from now at which each unit's cover ends."""
    return np.minimum(claims.warranty, group.limit) - group.time + group.delay


def _steps(claims: Claims, typical: Population, end: float) -> int:
    group = claims.fleet.groups[0]
    early, late = typical.of(group.covariates and group.covariates.take([0])).quantile([0.1, 0.9])[
        0
    ]
    steps = _STEPS_A_LIFE * end / (late - early) if np.isfinite(late - early) else 0.0
    if not steps < 6 * _MOST_STEPS:
        raise ModelError(
            "Each unit would be replaced too many times by then to count one by one. Give a "
            "shorter horizon, and scale up.",
            code="too_large",
        )
    return int(np.clip(steps, _STEPS, _MOST_STEPS))


class _Renewals:
    """Draws by groups by steps: the replacements' failures that are expected about each time."""

    def __init__(self, claims: Claims, population: Population, end: float, steps: int) -> None:
        self.edges = np.append(0.0, (np.arange(steps + 1) + 0.5) * end / steps)
        self.claims, self.population, groups = claims, population, claims.fleet.groups
        new = [Group(None, 0 * g.time, g.units, g.covariates) for g in groups]
        new = new if groups[0].covariates else [Group(None, np.zeros(1), np.ones(1))]
        of_new = Claims(Fleet(tuple(new)), claims.due_to, worth=claims.worth)
        every = (replace(x, due_to=None, worth=()) for x in (of_new, claims))
        any_new, any_first = map(self._transformed, every)
        counted = self._transformed(of_new) if claims.due_to or claims.worth else any_new
        from_new = counted / (1 - any_new)
        self.later = self._back(any_first * from_new)
        self.all = self.later + self._masses(claims)
        self.from_new = np.cumsum(self._back(from_new), axis=-1)
        self.cover = np.concatenate([_cover(claims, group) for group in groups])

    def _masses(self, claims: Claims) -> np.ndarray:
        periods = map(Period, self.edges[:-1], self.edges[1:])
        return np.stack([claims.chances(self.population, x) for x in periods], axis=-1)

    @property
    def _damping(self) -> np.ndarray:
        return _DAMPING ** np.linspace(0, 1, len(self.edges) - 1)

    def _transformed(self, claims: Claims) -> np.ndarray:
        return np.fft.rfft(self._masses(claims) * self._damping, 2 * len(self.edges))

    def _back(self, transform: np.ndarray) -> np.ndarray:
        masses = np.fft.irfft(transform)[..., : len(self.edges) - 1]
        return np.maximum(masses / self._damping, 0.0)

    def moments(self, period: Period) -> tuple[np.ndarray, np.ndarray]:
        """Draws by groups: one place's later failures within it, and the variance of all."""
        start, end = (np.minimum(time, self.cover)[:, None] for time in period)
        share = np.diff(np.clip(self.edges, start, end)) / np.diff(self.edges)
        step = 2 * self.edges[1]
        left = np.clip((end - step * np.arange(share.shape[1])) / step - 0.5, 0, share.shape[1] - 2)
        totals, below = np.broadcast_to(self.from_new, self.all.shape), left.astype(int)[None]
        low, high = (np.take_along_axis(totals, below + i, -1) for i in (0, 1))
        pairs = 2 * (self.all * share * (low + (high - low) * (left % 1))).sum(axis=-1)
        later = (self.later * share).sum(axis=-1)
        mean = later + self.claims.chances(self.population, period)
        return later, np.maximum(pairs + mean - mean**2, 0.0)


@quiet
def with_replacement(
    claims: Claims, population: Population, periods: list[Period], is_point: bool
) -> list[Expectation]:
    """``population`` holds likely values. For a point fit, the first is its estimate."""
    covered = max(_cover(claims, group).max() for group in claims.fleet.groups)
    end = min(max(period.end for period in periods), max(covered, 0.0))
    typical, whole = population.take(slice(1)), Period(0.0, end)
    few = replace(claims, fleet=Fleet(tuple(binned(x, _BINS) for x in claims.fleet.groups)))
    if (chances := few.chances(typical, whole)[0]).any():
        few = few.thinned(chances, _MOST_GROUPS)
    steps, units, found = _steps(few, typical, end), few.fleet.units, []
    for part in slices(len(population), steps * len(units), budget=2**21):
        renewals = _Renewals(few, population.take(part), end or 1.0, steps)
        found.append([[x @ units for x in renewals.moments(period)] for period in periods])
    expectations = []
    for period, (later, variance) in zip(periods, np.concatenate(found, axis=-1), strict=True):
        mean = later + np.concatenate([x.mean for x in claims.counts(population, period)])
        count = MatchedCount(mean[is_point:], variance[is_point:])
        expectations.append(Expectation(mean[0] if is_point else mean.mean(), [count], None))
    return expectations
