"""Simulated tables of sales and claims, whose future is known."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mixzoo as mz
from benchmarks.coverage.measures import generator

TODAY, AHEAD, _SELLING = pd.Timestamp("2026-06-30"), 184, 1100
_MODES = {"seal": (0.9, 14_000, 80), "wear": (2.5, 2200, 400)}
_ONE_MODE = {"any": (1.4, 3500, 160)}
"""Each mode's Weibull shape and scale, and its mean cost."""


class Situation(NamedTuple):
    later_claims: bool = False
    """The file runs on for six months past the date of the data."""
    retired: float = 0.0
    lag: float = 0.0
    warranty: float = np.inf
    two_modes: bool = False
    by_month: bool = False
    as_dates: bool = False


SITUATIONS = {
    "as_of set back six months": Situation(later_claims=True),
    "28% of units retired": Situation(retired=0.28),
    "claims reported 60 days late": Situation(lag=60),
    "cover ends at 730 days": Situation(warranty=730),
    "the horizon as an array of dates": Situation(as_dates=True),
    "sales as counts by month, and claims 60 days late": Situation(lag=60, by_month=True),
    "all together, with two failure modes": Situation(True, 0.28, 60, 730, True, False, True),
}


class Database(NamedTuple):
    sales: pd.DataFrame
    options: dict[str, Any]
    """Those that state it all to ``mz.read``."""
    claims: int
    """That arrive in the time ahead, from the units sold by today."""
    cost: float


def _dates(days: np.ndarray) -> pd.Series:
    return pd.Series(TODAY + pd.to_timedelta(days, "D"))


def database(situation: Situation, rng: np.random.Generator, units: int = 12_000) -> Database:
    """Days count from today. A failure is on record as the day on which it came."""
    end = AHEAD * situation.later_claims
    modes = _MODES if situation.two_modes else _ONE_MODE
    sold = rng.integers(-_SELLING, end + 1, units)
    lives = np.array([scale * rng.weibull(shape, units) for shape, scale, _ in modes.values()])
    life, mode = np.ceil(lives.min(axis=0)), lives.argmin(axis=0)
    cost = np.array([x for *_, x in modes.values()])[mode] * rng.lognormal(-0.18, 0.6, units)
    leaves = (rng.random(units) < situation.retired) & (sold < 0)
    scrapped = np.where(leaves, np.floor(sold * rng.random(units)), np.nan)
    failed = sold + life
    heard = failed + np.round(rng.gamma(2, situation.lag / 2, units))
    claimed = (life <= situation.warranty) & ~(failed > scrapped)
    known, coming = claimed & (heard <= end), claimed & (sold <= 0) & (heard > 0) & (heard <= AHEAD)
    sales = pd.DataFrame({"serial": np.arange(units), "sold": _dates(sold)})
    claims = pd.DataFrame({"serial": np.flatnonzero(known), "failed": _dates(failed[known])})
    claims["cost"] = cost[known].round(2)
    options: dict[str, Any] = {"id": "serial", "as_of": TODAY, "cost": "cost"}
    if situation.retired:
        sales["scrapped"], options["retired"] = _dates(scrapped), "scrapped"
    if situation.lag:
        claims["received"], options["reported"] = _dates(heard[known]), "received"
    if situation.warranty < np.inf:
        options["warranty"] = situation.warranty
    if situation.two_modes:
        claims["failure_code"] = np.array(list(modes))[mode[known]]
        options["component"] = "failure_code"
    if situation.by_month:
        claims["sold"] = sales["sold"].to_numpy()[claims.pop("serial")]
        sales = sales["sold"].dt.strftime("%Y-%m").value_counts().reset_index()
        del options["id"]
    options |= {"claims": claims, "failed_on": "failed"}
    return Database(sales, options, int(coming.sum()), float(cost[coming].sum()))


def forecast(name: str, seed: int) -> list[float]:
    """The claims and cost: forecast, true, and whether the limits missed. Then if it is trusted."""
    situation = SITUATIONS[name]
    tables = database(situation, generator(name, seed))
    model = mz.Competing([mz.Weibull(), mz.Weibull()]) if situation.two_modes else mz.Weibull()
    horizon = (
        np.array([TODAY + pd.Timedelta(days=AHEAD)], "M8[ns]") if situation.as_dates else AHEAD
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)
        result = mz.fit(model, mz.read(tables.sales, quiet=True, **tables.options), "mle")
        row = result.forecast(horizon, cost=True).iloc[0].to_numpy().reshape(2, 3)
        trusted = result.verdict("forecast", horizon).level == "trusted"
    found = [
        [x, true, not low <= true <= high]
        for (x, low, high), true in zip(row, tables[2:], strict=True)
    ]
    return [*found[0], *found[1], trusted]
