"""The failures that are due to one node of a law's tree."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixzoo.distributions.compound import CompetingRisks, Mixed
from mixzoo.distributions.law import Law, Single
from mixzoo.distributions.quadrature import (
    EARLIEST,
    LATEST,
    are_shared,
    by_few_draws,
    edges_after,
    log_mean,
    panel,
)
from mixzoo.numerics.backend import Numbers, log_add, quiet
from mixzoo.numerics.gauss import USUAL_NODES, gauss_and_lobatto
from mixzoo.numerics.types import Array

Address = tuple[int, ...]
"""The way from the root of a tree to a node: a position among the parts at each level."""

_FEW = 8
"""Between so few ages, the steps are too long to save any work."""


class _Pair(NamedTuple):
    """A Gauss rule and a Lobatto rule. Their weighted mean is nearer the truth than either."""

    size: int
    power: int
    """By which the nodes crowd towards the start."""
    root: int
    """Of the cause's survival, in which they are spread. A high one reaches far into its tail."""
    tolerance: float
    """How near the two must come."""


_PAIRS = (_Pair(2, 1, 1, 3e-5), _Pair(6, 2, 4, 1e-5), _Pair(16, 4, 4, 1e-6))


@dataclass
class Subdistribution:
    """A node fails a unit if the unit is of its kind, and no rival cause has struck before."""

    own: Law
    log_share: Array
    """Of the units that face it."""
    rivals: CompetingRisks

    @classmethod
    def of(cls, law: Law, address: Address) -> "Subdistribution":
        log_share: Array = 0.0
        rivals: list[Law] = []
        for j in address:
            if isinstance(law, Mixed):
                log_share = log_share + law.log_weights[j]
            else:
                rivals += [part for k, part in enumerate(law.parts) if k != j and part.fails]
            law = law.parts[j]
        return cls(law, log_share, CompetingRisks(tuple(rivals)))

    def _log_unharmed(self, x: Array) -> Array:
        return self.log_share + (self.rivals.log_sf(Numbers, x) if self.rivals.parts else 0.0)

    @quiet
    def log_at_risk(self, x: Array) -> Array:
        """The log of the share of all units that face it and last past ``x``."""
        return self.own.log_sf(Numbers, x) + self._log_unharmed(x)

    @quiet
    def log_density(self, x: Array) -> Array:
        """Its part in the density of all failures."""
        return self.own.log_density(x) + self._log_unharmed(x)

    def log_dead(self) -> Array:
        """The log of the share of all units that it fails at time 0."""
        dead = self.own.log_dead()
        return -np.inf if dead is None else dead + self.log_share

    @quiet
    def log_incidence_by(self, end: Array, by_panels: bool = False) -> Array:
        """The log of the share of all units that it fails by ``end``, time 0 included."""
        race = CompetingRisks((self.own, self.rivals))
        if self.rivals.parts and not by_panels and np.size(end) > _FEW and are_shared(end, race):
            ages, position = np.unique(end, return_inverse=True)  # short steps need few nodes
            steps = self.log_incidence(np.append(0.0, ages[:-1]), ages)
            later = np.logaddexp.accumulate(steps, axis=-1)[..., position]
        else:
            later = self.log_incidence(0.0, end, by_panels)
        return later if self.own.log_dead() is None else np.logaddexp(later, self.log_dead())

    @quiet
    def log_incidence(self, start: Array, end: Array, by_panels: bool = False) -> Array:
        """The log of the share of all units that it fails after ``start`` and by ``end``.

        ``by_panels`` is slower, and gains the last digits, which a sum over many rows needs.
        """
        start, end = np.broadcast_arrays(np.minimum(start, LATEST), np.minimum(end, LATEST))
        if not (self.rivals.parts and self.own.fails):
            return self.own.log_between(Numbers, start, end) + self.log_share
        if isinstance(self.own, Mixed) and not by_panels:
            kinds = zip(self.own.parts, self.own.log_weights, strict=True)
            parts = [Subdistribution(x, share, self.rivals) for x, share in kinds if x.fails]
            return log_add([x.log_incidence(start, end) for x in parts]) + self.log_share
        race = CompetingRisks((self.own, self.rivals))
        if by_panels or not isinstance(self.own, Single) or self.own.log_dead() is not None:
            return _log_won_by_panels(race, start, end) + self.log_share
        width = 8 * max(start.shape[-1], *(x.shape[-1] for x in race.arrays()), 1)
        return by_few_draws(_log_won_quickly, race, width, start, end) + self.log_share


def _has_units(race: Law) -> bool:
    return any(x.shape[-1] > 1 for x in race.arrays())


def _log_won_by_panels(race: Law, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    if _has_units(race):
        return _log_won_by_unit(race, start, end)
    width = USUAL_NODES * (start.shape[-1] + 40 * len(race.singles()))
    return by_few_draws(_log_won, race, width, start, end)


def _log_won_quickly(race: Law, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """By ever larger pairs of rules, each for the cases on which the last pair disagreed. Panels
    serve for the few that are left."""
    first, *others = _PAIRS if start.any() else _PAIRS[1:]
    won = _by_pair(race, start, end, first)
    # The weight of a mixture's only kind has a value for each draw, and plays no part.
    won = np.broadcast_arrays(won, *race.arrays())[0].copy()

    def left(x: np.ndarray) -> np.ndarray:
        return np.broadcast_to(x, won.shape)[np.isnan(won)][:, None]

    for pair in others:
        if np.isnan(won).any():
            won[np.isnan(won)] = _by_pair(race.mapped(left), left(start), left(end), pair)[:, 0]
    if (unsettled := np.isnan(won)).any() and _has_units(race):
        won[unsettled] = _log_won_by_panels(race.mapped(left), left(start), left(end))[:, 0]
    elif (draws := unsettled.any(axis=1)).any():

        def cut(x: np.ndarray) -> np.ndarray:
            return x[draws] if len(x) > 1 else x

        won[draws] = _log_won_by_panels(race.mapped(cut), cut(start), cut(end))
    return won


def _by_pair(race: Law, start: np.ndarray, end: np.ndarray, pair: _Pair) -> np.ndarray:
    """The rivals' mean survival at the first part's own quantiles; NaN where the rules disagree.

    One rule has the ends among its nodes, and survival only falls, so no drop can hide from both.
    """
    own, rivals = race.parts
    assert isinstance(own, Single)
    size, power, root, tolerance = pair
    first, last = own.log_sf(Numbers, start), own.log_sf(Numbers, end)
    lost, (shares, weights) = np.expm1((last - first) / root), gauss_and_lobatto(size, power)
    drops = np.log1p(shares[1:-1, None, None] * lost)
    inner = rivals.log_sf(Numbers, np.clip(own.time_at(first + root * drops), start, end))
    top, bottom = (rivals.log_sf(Numbers, x) for x in (start, end))
    at_start: Array = 1.0
    at_end: Array = 1.0
    if root > 1:  # a node then stands for more or fewer failures than the average
        even = np.where(lost < 0, root * lost / np.expm1(last - first), 1.0)
        inner = inner + np.log(even) + (root - 1) * drops
        at_start, at_end = even, even * (1 + lost) ** (root - 1)
    gauss, lobatto = np.tensordot(weights[:, 1:-1], np.exp(inner - top), 1)
    lobatto = lobatto + weights[1, 0] * at_start + weights[1, -1] * at_end * np.exp(bottom - top)
    mean = gauss + (lobatto - gauss) * size / (2 * size + 1)
    won = np.where(np.abs(gauss - lobatto) < tolerance * gauss, np.log(mean) + top, np.nan)
    between = own.log_between(Numbers, start, end)
    return np.where(between == -np.inf, -np.inf, won + between)


def _log_won_by_unit(race: Law, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Where each unit has its own parameters, it needs its own panels, as a draw does."""
    shape = np.broadcast_shapes(start.shape, *(x.shape for x in race.arrays()))

    def as_draws(x: np.ndarray) -> np.ndarray:
        return np.broadcast_to(x, shape).reshape(-1, 1)

    width = USUAL_NODES * 40 * len(race.singles())
    won = by_few_draws(_log_won, race.mapped(as_draws), width, as_draws(start), as_draws(end))
    return won.reshape(shape)


def _log_won_within(race: Law, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Within one panel: the chance that the first part fails, times the rivals' mean survival."""
    own, rivals = race.parts
    log_times, log_weights = panel(start, end)
    times = np.exp(log_times)
    density = log_weights + own.log_pdf(Numbers, times)
    unharmed = log_mean(Numbers, density, rivals.log_sf(Numbers, times))
    return own.log_between(Numbers, start, end) + unharmed


def _log_won(race: Law, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The log-chance that the first part wins between two ages: over the whole panels between
    them, and the piece of a panel at either end."""
    inner = edges_after(race, np.zeros((1, 1)))[..., 0].T
    edges = np.pad(inner, ((0, 0), (1, 1)), constant_values=(EARLIEST, LATEST))
    won = np.exp(_log_won_within(race, edges[:, :-1], edges[:, 1:]))
    first = sum(edge[:, None] < start for edge in edges.T)
    last = np.maximum(sum(edge[:, None] <= end for edge in edges.T) - 1, first)

    def at(table: np.ndarray, position: Array) -> np.ndarray:
        return np.take_along_axis(table, position, axis=1)

    # The difference of the smaller sums keeps more digits.
    before = np.pad(np.cumsum(won, axis=1), ((0, 0), (1, 0)))
    after = np.pad(np.cumsum(won[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    whole = np.where(
        at(before, last) < at(after, first),
        at(before, last) - at(before, first),
        at(after, first) - at(after, last),
    )
    head, tail = (np.minimum(at(edges, position), end) for position in (first, last))
    ends = _log_won_within(race, start, head), _log_won_within(race, tail, end)
    return log_add([np.log(whole), *ends])
