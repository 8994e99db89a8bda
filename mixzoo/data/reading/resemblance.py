"""What a column's values resemble, whatever its name."""

import numpy as np
import pandas as pd

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.numbers import whole
from mixzoo.data.reading.status_words import few_values

_CHANCE = 0.02
"""A pattern that unrelated columns show less often than this is taken as a sign."""
_SHAPE_SHOWS = 30
"""In so many rows, counts can be told from other whole numbers."""
_SERIALS = 5
"""So many rows, numbered in order or with long distinct numbers, are identified by them."""


def to_row_numbers(values: np.ndarray) -> bool:
    return len(values) >= _SERIALS and bool((np.diff(values) == 1).all())


def to_identifiers(values: np.ndarray, has_name: bool = True) -> bool:
    """Whether they only number the rows."""
    if np.isnan(values).any() or not whole(values):
        return False
    steps = np.diff(values)
    if (steps == 1).all() and (len(values) >= _SERIALS or not has_name or values[0] == 0):
        return True
    long_and_alike = values.min() >= 1000 and values.max() < 2 * values.min()
    is_index = not has_name and (steps > 0).all() and len(values) >= _SERIALS
    return is_index or (
        len(values) >= _SERIALS and long_and_alike and len(np.unique(values)) == len(values)
    )


def to_counts(values: np.ndarray, data: LifeData, read: list[pd.Series]) -> bool:
    """Whole numbers, far larger for the survivors or beside ``read`` cells that never repeat."""
    if np.isnan(values).any() or not whole(values) or values.max() <= 1:
        return False
    if len(values) < 3 and not data.censored and values.max() < 10:  # too little to go on
        return False
    if 0 < data.event.sum() < len(data) and values[data.event].min() == 1:
        failures, survivors = values[data.event].mean(), values[~data.event].mean()
        if survivors > 3 * failures:
            return True
    if (
        data.censored
        and to_a_covariate(values)
        and len(np.unique(np.diff(np.unique(data.time)).round(9))) > 2
    ):
        return False
    rows = pd.DataFrame(dict(enumerate(read)))
    return not (rows.iloc[:1000].duplicated().any() or rows.duplicated().any())


def to_a_covariate(values: np.ndarray) -> bool:
    """Levels that are numbered in turn, or a measurement. Of counts, 1 is the commonest."""
    levels, rows = np.unique(values, return_counts=True)
    in_turn = levels[-1] - levels[0] < 1.25 * len(levels) and 4 * len(levels) <= len(values)
    if in_turn and len(values) >= _SHAPE_SHOWS / 2 and rows[0] < 2 * rows[1:].max(initial=0):
        return True
    return len(values) >= _SHAPE_SHOWS and bool(levels[0] >= 10 or (values == 0).mean() >= 0.05)


def could_be_entry(values: np.ndarray, data: LifeData) -> bool:
    return not ((values > data.time) | (values < 0)).any()


def to_entries(values: np.ndarray, data: LifeData) -> bool:
    """Never above the time, and either more surely than by chance or often exactly 0."""
    values = np.nan_to_num(values)
    if not could_be_entry(values, data) or len(np.unique(values)) < 3:
        return False
    if values.max() < np.quantile(data.time, 0.1):  # a clinic's number, say, or a score
        return _chance_all_below(values, data.time) < _CHANCE**3
    from_new = (values == 0).mean() >= 0.1 and values.max() > data.time.min()
    return from_new or _chance_all_below(values, data.time) < _CHANCE


def to_ends(values: np.ndarray, data: LifeData) -> bool:
    """Never below a failure's time, more surely than by chance."""
    ends, times = values[data.event & ~np.isnan(values)], data.time[data.event & ~np.isnan(values)]
    return bool((ends >= times).all() and (ends > times).any()) and (
        _chance_all_below(times, ends) < _CHANCE
    )


def _chance_all_below(low: np.ndarray, high: np.ndarray) -> float:
    """The share of all pairings of the two in which no low exceeds its high."""
    taken = np.arange(len(low))
    choices = np.searchsorted(np.sort(low), np.sort(high), "right") - taken
    return float(np.exp(np.log(choices / (len(low) - taken)).sum()))


def to_lives(values: np.ndarray) -> bool:
    """Varied numbers that are not negative, and do not just number the rows."""
    if np.isnan(values).any() or values.min() < 0 or to_identifiers(values):
        return False
    return len(np.unique(values)) > min(6, len(values) / 2)


def to_a_status(column: pd.Series) -> bool:
    """Two or three values, blank being one, of which at least one repeats."""
    return few_values(column, 3) and 1 < column.nunique(dropna=False) <= min(3, len(column) - 1)
