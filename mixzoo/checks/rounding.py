"""Failure times that were rounded: find the rounding, repeat it, and undo it."""

from typing import NamedTuple

import numpy as np

from mixzoo.data.lifedata import LifeData

_MOST_MARKS = 100_000
_OFF_THE_MARK = 0.02


class Rounding(NamedTuple):
    """A failure in ``(edges[i], edges[i + 1]]`` is written as ``marks[i]``."""

    marks: np.ndarray
    edges: np.ndarray

    def written(self, time: np.ndarray) -> np.ndarray:
        return self.marks[np.maximum(np.searchsorted(self.edges, time) - 1, 0)]

    def as_intervals(self, data: LifeData) -> LifeData:
        """The data with each failure in the interval that rounds to it.

        A test that ended within an interval saw an unknown part of it, so that part is left out.
        """
        cell = np.searchsorted((self.marks[1:] + self.marks[:-1]) / 2, data.time)
        last_cell = min(cell.max() + (not data.censored), len(self.marks) - 1)
        last = self.edges[last_cell]
        failed = data.event & ((cell < last_cell) | (data.cutoff < np.inf))
        time = np.where(data.event, self.edges[cell], np.minimum(data.time, last))
        time = np.maximum(time, data.entry)
        upper = np.where(failed, np.minimum(self.edges[cell + 1], data.cutoff), np.nan)
        watched = np.where(failed, upper > time, last > data.entry)
        return data._with(time=time, event=failed, upper=upper).take(watched)

    def in_whole_steps(self, data: LifeData) -> LifeData:
        """For comparing ways of rounding: survivors whose ages are marks too last out that mark.

        Otherwise rounding down would always seem likeliest, as it credits the failures with a step
        that it denies to the survivors.
        """
        ages = data.time[~data.event]
        cell = np.searchsorted((self.marks[1:] + self.marks[:-1]) / 2, ages)
        on_marks = np.isclose(ages, self.marks[cell]) & np.isfinite(self.edges[cell + 1])
        if not on_marks.any() or not (on_marks | (ages == ages.max())).all():
            return data
        time, moved = data.time.copy(), on_marks & (ages < ages.max())
        time[~data.event] = np.where(moved, self.edges[cell + 1], ages)
        return data._with(time=time)


def roundings(marks: np.ndarray) -> list[Rounding]:
    """To the nearest mark, down, and up. Nothing is rounded up to 0, so a 0 rules that out."""
    between = [(marks[:-1] + marks[1:]) / 2, marks[1:], *([marks[:-1]] if marks[0] > 0 else [])]
    return [Rounding(marks, np.concatenate([[0.0], edges, [np.inf]])) for edges in between]


def recordable_times(data: LifeData) -> np.ndarray | None:
    """The times that a failure could have been written as, if ties show that they are few."""
    real = data.count > 0
    times = np.unique(data.time[data.event & real])
    if len(times) < 3 or len(times) == data.failures or not np.isnan(data.upper[real]).all():
        return None
    reach = data.time[real].max() * (1 if data.censored else 3)
    # The first may stand in for a 0, and the last be the end of the test.
    inner = times[1:-1] if len(times) > 4 else times
    marks = _to_few_digits(inner, reach)
    if marks is None:
        marks = _evenly_spaced(inner, reach)
    if marks is None:
        return None
    step = np.diff(marks[:2]).item()
    zero_is_written = times[0] < step / 2
    return marks if zero_is_written else marks[marks > _OFF_THE_MARK * step]


def _evenly_spaced(times: np.ndarray, reach: float) -> np.ndarray | None:
    """Multiples of the longest step that fits the times, from 0 to past ``reach``."""
    gaps = np.diff(times)
    for parts in range(1, 11):
        steps = np.concatenate([[0.0], np.cumsum(np.round(gaps * parts / gaps.min()))])
        step = (times[-1] - times[0]) / steps[-1]
        if reach / step > _MOST_MARKS:
            return None
        if np.abs(times - times[0] - step * steps).max() < _OFF_THE_MARK * step:
            before = np.floor(times[0] / step + _OFF_THE_MARK)
            marks = times[0] + step * np.arange(-before, (reach - times[0]) / step + 2)
            return np.where(marks < _OFF_THE_MARK * step, 0.0, marks)
    return None


def _to_few_digits(times: np.ndarray, reach: float) -> np.ndarray | None:
    """Numbers of so many significant digits, if even steps would allow many that never occur."""
    decades = np.floor(np.log10(times[times > 0]) + 1e-9)
    leading = times[times > 0] / 10**decades
    for digits in (1, 2, 3):
        scaled = leading * 10 ** (digits - 1)
        if np.abs(scaled - np.round(scaled)).max() < 1e-6:
            break
    else:
        return None
    even = _evenly_spaced(times, reach)
    finest = 0.0 if even is None else np.diff(even[1:3]).item()
    coarser = 10 ** (decades - digits + 1) > 1.5 * finest
    if coarser.sum() < 4:
        return None
    powers = np.arange(decades.min() - 1, np.log10(reach) + 1) - digits + 1
    marks = np.outer(10**powers, np.arange(10 ** (digits - 1), 10**digits)).ravel()
    if finest:
        marks = marks[np.abs(marks / finest - np.round(marks / finest)) < _OFF_THE_MARK]
    return np.append(0.0, marks)
