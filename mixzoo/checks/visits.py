"""When a unit would have been inspected, had it failed at another time."""

from typing import NamedTuple

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt

UNCLEAR = Doubt(
    "Some failures were timed and others found at inspections, at the same ages. The data do not "
    "show how the survivors were watched, so the simulated tests only approximate this one.",
    code="approximate_test",
)


class Visits(NamedTuple):
    """How the failures that were not timed exactly were found. Rows are those of ``data``."""

    data: LifeData
    once: bool
    """Each unit was looked at a single time."""
    schedule: np.ndarray | None
    """The inspection times, if all units share them."""
    timed_share: float
    """The share of failures that were timed, at ages when others were not."""

    @classmethod
    def of(cls, data: LifeData) -> "Visits | None":
        within = ~np.isnan(data.upper)
        if not within.any():
            return None
        lower, upper, timed = data.time[within], data.upper[within], data.event & ~within
        late = lower <= data.entry[within]  # no inspection, but the start of observation
        times = np.unique(np.concatenate([[0.0], lower[~late], upper]))
        shared = (np.searchsorted(times, upper) <= np.searchsorted(times, lower, "right")).all()
        overlap = (data.time[timed] > lower.min()) & (data.time[timed] < upper.max())
        if not timed.any() and shared:
            beyond = ~data.event & (data.time > upper.max())
            times = np.union1d(times, data.time[beyond])
        return cls(
            data,
            once=bool(late.all() and not timed.any() and (data.cutoff == np.inf).all()),
            schedule=times if shared and not overlap.any() else None,
            timed_share=data.count[timed].sum() / data.failures if overlap.any() else 0.0,
        )

    def found(
        self, rows: np.ndarray, life: np.ndarray, end: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """``time`` and ``upper`` for units of these rows that fail at ``life``, before ``end``."""
        data = self.data
        if self.once:
            return data.entry[rows], end
        if self.schedule is None:
            before, after = self._own_visits(rows, life, rng)
        else:
            visits = np.append(self.schedule, np.inf)
            following = np.maximum(np.searchsorted(visits, life), 1)
            before, after = visits[following - 1], visits[following]
        before, after = np.maximum(before, data.entry[rows]), np.minimum(after, end)
        timed = self._timed(rows, life, rng) | ~(before < after) | np.isinf(after)
        return np.where(timed, life, before), np.where(timed, np.nan, after)

    def _timed(self, rows: np.ndarray, life: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        data = self.data
        within = ~np.isnan(data.upper)
        if self.timed_share:
            by_chance = rng.uniform(size=len(rows)) < self.timed_share
            return np.where(data.event[rows], ~within[rows], by_chance)
        exact = data.time[data.event & ~within]
        first, last = data.time[within].min(), data.upper[within].max()
        return (life <= first) & (exact <= first).any() | (life > last) & (exact >= last).any()

    def _own_visits(
        self, rows: np.ndarray, life: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """A unit keeps the visits on record. The others follow at its own gap between visits, or
        at another unit's if it shows none."""
        data = self.data
        gaps = data.upper - data.time
        whole = (gaps > 0) & (data.time > data.entry)
        donors = np.flatnonzero(whole if whole.any() else gaps > 0)
        chances = data.count[donors] / data.count[donors].sum()
        gap = np.where(whole[rows], gaps[rows], gaps[rng.choice(donors, len(rows), p=chances)])
        known = np.fmax(data.time, data.upper)[rows]
        after = known + gap * np.ceil((life - known) / gap)
        first_visit = (gaps[rows] > 0) & ~whole[rows] & (life <= known)
        return np.where(first_visit, 0.0, after - gap), np.where(first_visit, known, after)
