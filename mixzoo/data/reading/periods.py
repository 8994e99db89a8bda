"""The periods by which sales are counted."""

from typing import NamedTuple

import numpy as np

from mixzoo.data.reading.dates import calendar_days


class Periods(NamedTuple):
    origin: float
    length: float
    """In months or in days; 0 if every claim has just the date of a row of sales."""
    in_months: bool

    @classmethod
    def of(cls, starts: np.ndarray, sold_on: np.ndarray) -> "Periods":
        distinct = np.unique(starts)
        if np.isin(sold_on[~np.isnan(sold_on)], distinct).all():
            return cls(0.0, 0.0, False)
        if len(distinct) > 1 and np.diff(distinct).min() < 28:
            return cls(distinct[0], np.diff(distinct).min(), False)
        months = _months(distinct)
        return cls(
            months[0], max(np.diff(months).min(initial=12) if len(months) > 1 else 1, 1), True
        )

    @property
    def remark(self) -> str:
        if self.length:
            return "units with no claim are taken as sold in the middle of their period"
        return "each period's units are taken as sold on its date"

    def number(self, days: np.ndarray) -> np.ndarray:
        days = np.nan_to_num(days, nan=-1.0)
        if not self.length:
            return days
        return ((_months(days) if self.in_months else days) - self.origin) // self.length

    def middle(self, days: np.ndarray, now: float) -> np.ndarray:
        """Of the part of each period that has passed."""
        if not self.length:
            return days
        first, after = (self.origin + self.length * (self.number(days) + i) for i in (0, 1))
        if self.in_months:
            zero = calendar_days(np.zeros(1))
            first, after = (
                (x.astype(int).astype("M8[M]") - zero).astype(float) for x in (first, after)
            )
        return (first + np.clip(now, first, after - 1)) / 2


def _months(days: np.ndarray) -> np.ndarray:
    return calendar_days(days).astype("M8[M]").astype(float)
