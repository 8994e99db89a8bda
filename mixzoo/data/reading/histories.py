"""The rows of each unit, in the order of their ages."""

import functools

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.table import TEXT, matches


def ids_in(column: pd.Series) -> pd.Categorical:
    """As text, in the order in which they first appear. A placeholder is no identifier."""
    codes, distinct = pd.factorize(column)
    if distinct.dtype.kind in "iu" or isinstance(distinct.dtype, pd.StringDtype):
        texts = pd.Series(distinct).astype(TEXT)
    else:
        texts = pd.Series(list(map(label_text, distinct)), dtype=TEXT)
    blank = matches(texts.str.lower().isin([*MISSING, "unknown"]))
    if blank.any() or not isinstance(distinct.dtype, pd.StringDtype):
        merged, texts = pd.factorize(texts.mask(blank))
        codes = np.append(merged, -1)[codes]
    return pd.Categorical.from_codes(
        codes, dtype=pd.CategoricalDtype(pd.Index(texts)), validate=False
    )


class Histories:
    """Every array is in this order: by unit, by age, and with a failure last among equal ages."""

    def __init__(
        self, unit: np.ndarray, end: np.ndarray, failed: np.ndarray, records: np.ndarray
    ) -> None:
        self.records, self.unit, self.end, self.failed = records, unit, end, failed
        self.is_first = np.append(True, unit[1:] != unit[:-1])
        self.is_last = np.append(self.is_first[1:], True)

    @classmethod
    def of(cls, unit: np.ndarray, data: LifeData) -> "Histories":
        """Of the rows whose ``unit`` is not -1."""
        end, known = np.fmax(data.time, data.upper), np.flatnonzero(unit >= 0)
        records = known[np.lexsort((data.event[known], end[known], unit[known]))]
        return cls(unit[records], end[records], data.event[records], records)

    def only(self, kept: np.ndarray) -> "Histories":
        return Histories(self.unit[kept], self.end[kept], self.failed[kept], self.records[kept])

    @functools.cached_property
    def position(self) -> np.ndarray:
        """Each row's unit, numbered from 0."""
        return np.cumsum(self.is_first) - 1

    @functools.cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.position)

    @functools.cached_property
    def previous_end(self) -> np.ndarray:
        """NaN for a unit's first row."""
        return np.where(self.is_first, np.nan, np.roll(self.end, 1))

    @functools.cached_property
    def after_a_failure(self) -> np.ndarray:
        earlier = np.cumsum(self.failed) - self.failed
        return earlier > earlier[self.is_first][self.position]

    def changes(self, values: np.ndarray) -> np.ndarray:
        """Where one of these values, by record, differs from that of the unit's row before."""
        values = values[self.records]
        return ~self.is_first & (values != np.roll(values, 1))

    def rise_and_fall(self) -> bool:
        """Whether each unit's rows stand together in the table, but in no order of age."""
        span = np.maximum.reduceat(self.records, at := np.flatnonzero(self.is_first))
        together = (span - np.minimum.reduceat(self.records, at) + 1 == self.sizes).all()
        steps = np.diff(self.records)[(self.end > self.previous_end)[1:]]
        return bool(together and (steps > 0).any() and (steps < 0).any())
