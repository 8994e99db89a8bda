"""The ways in which data can stray from a fit, each as a number that is larger the worse it is."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from mixzoo.checks.residuals import residuals, standard_cdf, trends
from mixzoo.checks.tally import Tally, bend, tally, worst_stretch
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.rows import row_shares
from mixzoo.numerics.backend import CACHED, log_add, quiet, slices

Curve = Callable[[np.ndarray], np.ndarray]

_NARROW = 1e-9
_LEAST_OF_A_LABEL = 10


def _before(cdf: Curve, ages: np.ndarray) -> np.ndarray:
    """The share that has failed when watching starts at these ages: at age 0, none."""
    shares = [cdf(ages[part]).ravel() for part in slices(len(ages), 1, CACHED)]
    return np.where(ages > 0, np.concatenate(shares), 0.0)


def _windows(data: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """The distinct pairs of entry and cutoff, and each row's among them."""
    if (data.cutoff == np.inf).all():  # one column sorts much the faster
        entries, position = np.unique(data.entry, return_inverse=True)
        return np.column_stack([entries, np.full(len(entries), np.inf)]), position
    pairs, position = np.unique(
        np.column_stack([data.entry, data.cutoff]), axis=0, return_inverse=True
    )
    return pairs, position.ravel()


def excess_failures(data: LifeData, cdf: Curve) -> float:
    """The largest gap, over all ages, between the units failed by then and the number expected.

    On the scale of ``cdf``, a unit's life is uniform from its entry to its cutoff, and the data
    narrow that to a point or a stretch. Up to any one time of censoring this is Kolmogorov and
    Smirnov's distance in units. Unlike that, it is not ruled by ages at which few were watched.
    """
    start, end = _before(cdf, data.time), np.ones(len(data))
    end[data.event] = start[data.event]
    latest = np.fmax(data.time, data.upper)
    within = data.event & ((latest > data.time) | (latest == 0))
    end[within] = cdf(latest[within]).ravel()
    windows, position = _windows(data)
    closing = np.ones(len(windows))
    cut = windows[:, 1] < np.inf
    closing[cut] = cdf(windows[cut, 1]).ravel()
    start, end = np.append(start, _before(cdf, windows[:, 0])), np.append(end, closing)
    start, end = start / closing.max(), end / closing.max()
    units = np.append(data.count, -np.bincount(position, data.count))

    sudden = end - start < _NARROW
    rate = units[~sudden] / (end - start)[~sudden]
    # Every survivor's stretch runs to the top, and a bend there would change nothing.
    top = end.max()
    ending = end[~sudden] < top
    knots = np.concatenate([start[sudden], start[~sudden], end[~sudden][ending], [top]])
    jumps = np.concatenate([units[sudden], np.zeros(len(rate) + ending.sum() + 1)])
    bends = np.concatenate([np.zeros(sudden.sum()), rate, -rate[ending], [0.0]])
    order = np.argsort(knots)
    knots, jumps, bends = knots[order], jumps[order], bends[order]
    after = np.cumsum(np.append(0.0, np.cumsum(bends)[:-1] * np.diff(knots)) + jumps)
    return float(max(np.abs(after).max(), np.abs(after - jumps).max()))


def excess_found(data: LifeData, cdf: Curve) -> float:
    """For units inspected once: the largest gap, over any span of ages, between the number found
    failed and the number expected. It does not blur the ages as ``excess_failures`` would."""
    ages, position = np.unique(np.fmax(data.time, data.upper), return_inverse=True)
    before = _before(cdf, data.entry)
    chance = (cdf(ages).ravel()[position] - before) / (1 - before)
    excess = np.cumsum(np.bincount(position, data.count * (data.event - chance)))
    return float(np.ptp(np.append(0.0, excess)))


class Aspect(NamedTuple):
    """What a measure looks at."""

    of: Literal["age", "level", "spread", "label"]
    """The middle two are of the residuals, as they run with a covariate."""
    label: int | None = None


AGE = Aspect("age")


def _bends(
    aspect: Aspect, counts: Tally, unknowns: int, many: int
) -> Iterator[tuple[Aspect, float]]:
    """The first so ``many`` that a law with these unknowns cannot follow, in either direction."""
    least = 1 if unknowns < 2 else 2
    for score in (bend(counts, degree) for degree in range(least, least + many)):
        yield from [(aspect, score), (aspect, -score)]


class Measures:
    """Those that suit one model and the way in which its data were observed."""

    def __init__(self, problem: Problem, once: bool, thorough: bool) -> None:
        """``once`` says that each unit was inspected a single time. Unless it is ``thorough``,
        labels are left aside, and bends are sought only within lots."""
        self.layout, self.once = problem.layout, once
        self.has_bands = not problem.right_truncated and (thorough or bool(self.layout.lots))
        failing = [node.component for node in self.layout.components if node.failing_leaves]
        several = thorough and self.has_bands and len(failing) > 1
        self.labels = [j for j in failing if several and problem.failures(j) >= _LEAST_OF_A_LABEL]

    def gap(self, residual: LifeData) -> float:
        """The most units by which the number failed by any age is out."""
        return (excess_found if self.once else excess_failures)(residual, standard_cdf)

    def by_age(self, residual: LifeData) -> Tally:
        """With a group for each lot."""
        lots = residual._covariates.only([each.covariate for each in self.layout.lots])
        return tally(residual, lots.patterns() if lots.columns else None)

    @quiet
    def by_label(self, data: LifeData, population: Population) -> dict[int, Tally]:
        """Each under its own law. A row with no label is shared out, as the model would have it."""
        layout, unknown = self.layout, data.codes < 0
        shares = (data.codes == np.arange(len(layout.components))[:, None]).astype(float)
        if (unknown := unknown & (data.event | (not layout.competing))).any():
            rows = data.take(unknown)
            terms = [row_shares(population, node.address, rows)[0] for node in layout.components]
            shares[:, unknown] = np.nan_to_num(np.exp(terms - log_add(terms)))
        return {
            j: tally(residuals(data, population, j), None, shares[j], layout.competing or shares[j])
            for j in self.labels
        }

    def __call__(self, data: LifeData, population: Population) -> list[tuple[Aspect, float]]:
        """For one set of parameters."""
        return list(self._each(data, population))

    def _each(self, data: LifeData, population: Population) -> Iterator[tuple[Aspect, float]]:
        layout, residual = self.layout, residuals(data, population)
        yield AGE, self.gap(residual)
        if self.has_bands:
            # Within lots the gap has little power, so a second bend makes up for it.
            yield from _bends(
                AGE, self.by_age(residual), len(layout.unknowns), 1 + bool(layout.lots)
            )
        if layout.needed:
            level, spread = trends(residual, layout.needed).max(axis=0)
            yield from [(Aspect("level"), level), (Aspect("spread"), spread)]
        for j, counts in self.by_label(data, population).items() if self.labels else ():
            observed, expected, _ = counts.given_groups()
            yield Aspect("label", j), worst_stretch(observed[0], expected[0]).z
            yield from _bends(Aspect("label", j), counts, len(layout.own(j)), 1)
