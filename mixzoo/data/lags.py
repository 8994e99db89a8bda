"""Reporting lag: a failure is heard of only some time after it came.

Think of each unit as having its lag from the start. It is then watched up to its age less that lag,
which is ordinary censoring, and the claims that arrive next are its failures from that age on. So
once each survivor is given a lag, the likelihood, the checks and the forecasts need know of none.
docs/maths.md has the details.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixzoo.data.lifedata import LifeData

_GOLDEN = (np.sqrt(5) - 1) / 2
_MOST_PARTS = 32
"""A row of many survivors is split into so many, each with a lag of its own."""
_AGES, _PASSES = 200, 3


class LagLaw(NamedTuple):
    lags: np.ndarray
    chances: np.ndarray

    @property
    def mean(self) -> float:
        return float(self.lags @ self.chances)

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        found = np.searchsorted(np.cumsum(self.chances), shares)
        return self.lags[np.minimum(found, len(self.lags) - 1)]

    def chance_within(self, time: np.ndarray) -> np.ndarray:
        return np.append(0, np.cumsum(self.chances))[np.searchsorted(self.lags, time, "right")]


def lags_seen(data: LifeData) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By failure: its lag in whole days, the longest that could have been seen, and its count."""
    ledger, rows = data._ledger, data.event & (data.count > 0)
    if ledger.lag is None or ledger.elapsed is None:
        return np.zeros(0), np.zeros(0), np.zeros(0)
    lag = ledger.lag[rows].round()
    room = (ledger.elapsed - np.fmax(data.time, data.upper))[rows].round()
    return lag, np.maximum(room, lag), data.count[rows]


def lag_law(data: LifeData) -> LagLaw | None:
    """The product-limit estimate in reverse time, since the slow claims are not in yet.

    See Kalbfleisch, Lawless and Robinson, "Methods for the analysis and prediction of warranty
    claims".
    """
    lag, room, count = lags_seen(data)
    if not len(lag):
        return None
    lags, position = np.unique(lag, return_inverse=True)
    seen = np.bincount(position, count)
    too_recent = np.bincount(np.searchsorted(lags, room, "right"), count, len(lags) + 1)[:-1]
    at_risk = np.cumsum(seen) - np.cumsum(too_recent)
    shorter = 1 - seen / np.maximum(at_risk, seen + 1)
    within = np.append(np.cumprod(shorter[:0:-1])[::-1], 1.0)
    return LagLaw(lags, np.diff(within, prepend=0.0))


def allowing_for_lag(data: LifeData) -> LifeData:
    """With each survivor's time cut back to the age up to which a failure would be known."""
    if (law := lag_law(data)) is None or not law.lags.any():
        return data
    data, shares = _spread(data)
    ledger, working = data._ledger, ~data.event
    assert ledger.elapsed is not None and ledger.lag is not None
    elapsed, age, entry = ledger.elapsed[working], data.time[working], data.entry[working]
    time, lag, hazard = data.time.copy(), ledger.lag.copy(), _Hazard(np.zeros(1), np.zeros(1))
    for _ in range(_PASSES if working.any() else 0):
        lag[working] = _drawn(law, hazard, elapsed, age, shares[working])
        time[working] = np.clip(elapsed - lag[working], entry, age)
        hazard = _Hazard.of(data, time)
    return data._with(
        time=time, _places=data._places, _ledger=replace(ledger, lag=lag, age=data.time)
    )


def without_lag(data: LifeData) -> LifeData:
    """Undoes that."""
    if (ledger := data._ledger).age is None:
        return data
    return data._with(time=ledger.age, _places=data._places, _ledger=replace(ledger, age=None))


def _spread(data: LifeData) -> tuple[LifeData, np.ndarray]:
    """Rows of survivors in parts, and for each a share that spreads evenly among its neighbours."""
    parts = np.where(data.event, 1, np.clip(data.count, 1, _MOST_PARTS))
    rows = np.repeat(np.arange(len(data)), parts)
    part = np.arange(len(rows)) - np.repeat(np.cumsum(parts) - parts, parts)
    keys = (data.count, data.time, data._ledger.elapsed, data.event)
    turn = np.empty(len(data))
    turn[np.lexsort(keys)] = (0.5 + _GOLDEN * np.arange(len(data))) % 1  # type: ignore[arg-type]
    if len(rows) > len(data):
        each, over = np.divmod(data.count[rows], parts[rows])
        takes_one_more = (_GOLDEN * part + turn[rows]) % 1
        order = np.lexsort((takes_one_more, rows))
        data = data.take(rows)._with(
            count=each + (np.argsort(order) - np.arange(len(rows)) + part < over)
        )
    return data, (part + turn[rows]) / parts[rows]


class _Hazard(NamedTuple):
    """A rough cumulative hazard of all units together."""

    ages: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, data: LifeData, time: np.ndarray) -> "_Hazard":
        ages = np.linspace(0, max(time.max(), 1.0), _AGES + 1)
        weights = (data.count, data.count * data.event)
        ending, failing = (np.histogram(time, ages, weights=x)[0] for x in weights)
        begun = np.cumsum(np.histogram(data.entry, ages, weights=data.count)[0])
        at_risk = begun - np.cumsum(ending) + ending / 2
        return cls(ages, np.append(0, np.cumsum(failing / np.maximum(at_risk, 1))))


def _drawn(
    law: LagLaw, hazard: _Hazard, elapsed: np.ndarray, age: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Of a unit with no claim, a long lag is a little likelier: it leaves less time to claim in."""
    step = max(elapsed.max(), 1.0) / _AGES
    keys = np.round(elapsed / step) * (_AGES + 1) + np.round(
        np.fmin(elapsed - age, law.lags[-1]) / step / 4
    )
    _, first, sort = np.unique(keys, return_index=True, return_inverse=True)
    watched = np.clip(elapsed[first, None] - law.lags, 0, age[first, None])
    totals = np.cumsum(law.chances * np.exp(-np.interp(watched, *hazard)), axis=1)
    steps = np.arange(len(first))[:, None] + totals / totals[:, -1:]
    found = np.searchsorted(steps.ravel(), sort + shares) - sort * len(law.lags)
    return law.lags[np.clip(found, 0, len(law.lags) - 1)]
