"""Failures observed and expected, by group of units and by band of age, and tests of the two.

Ages are residuals, on whose scale the failures expected are just the time at risk.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.data.lifedata import LifeData
from mixzoo.numerics.backend import quiet, slices

_BANDS = np.array([0, 0.02, *np.linspace(0.05, 0.95, 16), 0.98, 1])
"""The shares of the failures at which bands end."""
_ENOUGH = 2000
"""Failures, to place those ends."""
_MOST_GROUPS = 200
_LEAST_VARIANCE = 4.0
"""With less, a count is too skewed to pass for normal."""
_TINY = 1e-300


class Stretch(NamedTuple):
    """A run of bands, or of groups: from ``start`` up to but not including ``stop``."""

    start: int
    stop: int
    observed: float
    expected: float
    z: float
    """The root of its deviance."""


class Tally(NamedTuple):
    """Groups by bands."""

    observed: np.ndarray
    expected: np.ndarray
    edges: np.ndarray

    def given_ages(self) -> "Tally":
        """Each band's failures shared among the groups at risk, as in the log-rank test. It then
        does not matter whether the model has the right shape."""
        return self._scaled(0)

    def given_groups(self) -> "Tally":
        """Each group's failures shared among its bands, so that its own effect drops out."""
        return self._scaled(1)

    def _scaled(self, axis: int) -> "Tally":
        seen, due = (x.sum(axis, keepdims=True) for x in (self.observed, self.expected))
        expected = self.expected / np.maximum(due, _TINY) * seen
        return Tally(self.observed * (due > 0), expected, self.edges)


@quiet
def tally(
    residual: LifeData,
    groups: np.ndarray | None = None,
    failed: np.ndarray | float = 1.0,
    at_risk: np.ndarray | float = 1.0,
) -> Tally:
    """Only a share of each row may count as ``failed``, or as ``at_risk``."""
    groups = np.zeros(len(residual), int) if groups is None else groups
    failures, units = residual.count * residual.event * failed, residual.count * at_risk
    if (residual.cutoff < np.inf).any():
        return _as_one_band(residual, groups, failures)
    latest, within = np.fmax(residual.time, residual.upper), ~np.isnan(residual.upper)
    edges = _edges(latest, failures)
    shape = groups.max() + 1, len(edges) - 1

    def bands(ages: np.ndarray) -> np.ndarray:
        return np.maximum(np.searchsorted(edges, ages) - 1, 0)

    def summed(band: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.bincount(groups * shape[1] + band, weights, shape[0] * shape[1]).reshape(shape)

    def time_up_to(ages: np.ndarray) -> np.ndarray:
        ending = summed(band := bands(ages), units)
        passing = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1] - ending
        return passing * np.diff(edges) + summed(band, units * (ages - edges[band]))

    observed, expected = summed(bands(latest), failures * ~within), time_up_to(residual.time)
    if residual.entry.any():
        expected = np.maximum(expected - time_up_to(residual.entry), 0.0)
    rows = np.flatnonzero(within)
    for own in (rows[part] for part in slices(len(rows), len(edges), budget=2**17)):
        cells = (groups[own, None] * shape[1] + np.arange(shape[1])).ravel()
        shares = _shared_out(residual.time[own, None], latest[own, None], edges)
        for table, weights, share in zip(
            (observed, expected), (failures, units), shares, strict=True
        ):
            table += np.bincount(cells, (weights[own, None] * share).ravel(), table.size).reshape(
                shape
            )
    return Tally(observed, expected, edges)


def _edges(ages: np.ndarray, failures: np.ndarray) -> np.ndarray:
    """The first band ends at the first failure, and the last starts at the last."""
    own, weights = ages[failures > 0], failures[failures > 0]
    if (step := len(own) // _ENOUGH) > 1:
        some = np.append(np.arange(0, len(own), step), [own.argmin(), own.argmax()])
        own, weights = own[some], weights[some]
    order = np.argsort(own)
    so_far = np.cumsum(weights[order])
    inner = own[order][np.searchsorted(so_far, _BANDS * so_far[-1])] if len(own) else []
    return np.unique([0.0, *inner, max(ages.max(), _TINY)])


def _shared_out(
    start: np.ndarray, end: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Failures within intervals, by bands: the chance of each band, and the mean time in it."""
    width, part = end - start, np.clip(edges - start, 0.0, end - start)
    chance = np.expm1(-part) / np.expm1(-width)
    lived = np.where(width > 1e-6, chance - part / np.expm1(width), 0.0)
    return np.diff(chance), np.diff(lived)


def _as_one_band(residual: LifeData, groups: np.ndarray, failures: np.ndarray) -> Tally:
    """Under right truncation, a unit's time at risk is set against its window's usual one."""

    def mean_between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        width = np.minimum(end - start, 700.0)
        return start + np.where(width > 1e-8, 1 - width / np.expm1(width), 0.0) - residual.entry

    own = mean_between(residual.time, np.fmax(residual.time, residual.upper))
    expected = (
        residual.count * own / np.maximum(mean_between(residual.entry, residual.cutoff), _TINY)
    )
    observed, expected = (np.bincount(groups, x)[:, None] for x in (failures, expected))
    return Tally(observed, expected, np.array([0.0, np.inf]))


def in_order(values: np.ndarray) -> np.ndarray:
    """Groups for these values, the least first. Very many are pooled with their neighbours."""
    distinct, groups = np.unique(values, return_inverse=True)
    return groups if len(distinct) <= _MOST_GROUPS else groups * _MOST_GROUPS // len(distinct)


@quiet
def worst_stretch(observed: np.ndarray, expected: np.ndarray, with_rest: bool = False) -> Stretch:
    """The run in which the counts part most: by their own deviance, or with that of the rest."""
    start, stop = np.triu_indices(len(observed) + 1, 1)
    sums = (np.append(0.0, np.cumsum(x)) for x in (observed, expected))
    seen, due = (x[stop] - x[start] for x in sums)
    deviance = _deviance(seen, due)
    if with_rest:
        deviance += _deviance(observed.sum() - seen, expected.sum() - due)
    i = int(np.argmax(deviance))
    return Stretch(int(start[i]), int(stop[i]), seen[i], due[i], float(np.sqrt(deviance[i])))


def _deviance(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Poisson's, with half a failure added, so that one alone is never much of a surprise."""
    return np.maximum(2 * special.kl_div(observed + 0.5, expected + 0.5), 0.0)


def bend(counts: Tally, degree: int) -> float:
    """A score for a hazard that is out by a polynomial of this degree in the log of the residual.

    It is about standard normal, whatever each group's effect and the polynomials below it. This is
    a smooth test, as in Peña, "Smooth goodness-of-fit tests for composite hypothesis in hazard
    based models".
    """
    observed, expected, edges = counts.given_groups()
    due = expected.sum(axis=0)
    if np.count_nonzero(due) <= degree:
        return 0.0
    x = np.log((edges[1:] + edges[:-1]) / 2)
    x[0] = x[1]  # or one very early failure would rule it
    powers = np.vander(x - np.average(x, weights=due), degree + 1, increasing=True)[:, 1:]
    sums = expected @ powers
    covariance = powers.T * due @ powers - sums.T / np.maximum(expected.sum(axis=1), _TINY) @ sums
    lower = np.linalg.lstsq(covariance[:-1, :-1], covariance[:-1, -1])[0] if degree > 1 else []
    own = np.append(np.negative(lower), 1.0)
    variance = own @ covariance @ own
    score = (observed.sum(axis=0) - due) @ powers @ own
    return float(score / np.sqrt(variance)) if variance > 1e-9 * covariance[-1, -1] else 0.0


def p_of_trend(counts: Tally) -> float:
    """Of the log-rank test for a trend over the groups' ranks."""
    observed, expected, _ = counts.given_ages()
    ranks = np.arange(len(observed))[:, None]
    ranks = ranks - (ranks * expected).sum(axis=0) / np.maximum(expected.sum(axis=0), _TINY)
    # Of two estimates of the variance the larger, as either is too small in some small samples.
    variance = max((ranks**2 * x).sum() for x in (expected, (expected + observed) / 2))
    return (
        float(special.chdtrc(1, (ranks * observed).sum() ** 2 / variance))
        if variance > 1e-9
        else 1.0
    )


def p_of_step(counts: Tally) -> float:
    """Of the largest log-rank score among all ways to split the groups into earlier and later.

    It is the bound of Worsley, "An improved Bonferroni inequality and applications".
    """
    observed, expected, _ = counts.given_ages()
    failures, before = observed.sum(axis=0), np.cumsum(expected, axis=0)
    share = before / np.maximum(failures, _TINY)
    variance = (before * (1 - share)).sum(axis=1)
    if not (usable := variance > _LEAST_VARIANCE).any():
        return 1.0
    scores = np.cumsum((observed - expected).sum(axis=1))[usable]
    before, share, spread = before[usable], share[usable], np.sqrt(variance[usable])
    likeness = (before[:-1] * (1 - share[1:])).sum(axis=1) / spread[:-1] / spread[1:]
    z, length = np.abs(scores / spread).max(), np.arccos(np.minimum(likeness, 1.0)).sum()
    return float(min(2 * special.ndtr(-z) + np.exp(-z * z / 2) * length / np.pi, 1.0))


def p_of_differences(counts: Tally) -> float:
    """Of the groups' Poisson deviance, with Williams's correction for small ones."""
    seen, due = (x.sum(axis=1) for x in counts.given_ages()[:2])
    seen, due = seen[due > 0], due[due > 0]
    if len(due) < 2:
        return 1.0
    inflation = 1 + np.mean(1 / np.maximum(due, 1)) / 6
    return float(special.chdtrc(len(due) - 1, 2 * special.kl_div(seen, due).sum() / inflation))


@quiet
def stand_out(counts: Tally) -> tuple[Stretch, float]:
    """The run of groups that differs most from the rest, and its hazard over theirs, by Mantel and
    Haenszel. Of two runs that make up the whole, it is the later."""
    observed, expected, _ = counts.given_ages()
    seen, due = observed.sum(axis=1), expected.sum(axis=1)
    run = worst_stretch(seen, due, with_rest=True)
    if run.start == 0 and 1 < run.stop < len(seen):
        run = Stretch(run.stop, len(seen), seen[run.stop :].sum(), due[run.stop :].sum(), run.z)
    own, share = (x[run.start : run.stop].sum(axis=0) for x in (observed, expected))
    share = share / np.maximum(expected.sum(axis=0), _TINY)
    return run, float(own @ (1 - share) / ((observed.sum(axis=0) - own) @ share))
