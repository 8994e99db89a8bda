"""What a fit made on an earlier date would have forecast up to now, and what came."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.forecast import Expectation
from mixzoo.data.calendar import today_of
from mixzoo.data.columns import refuse
from mixzoo.data.durations import days_in_one
from mixzoo.data.lags import allowing_for_lag, without_lag
from mixzoo.data.lifedata import LifeData
from mixzoo.data.service import covered, rewound
from mixzoo.doubts import Doubt, Remedy
from mixzoo.errors import DataError, ModelError
from mixzoo.fits.fit import Fit
from mixzoo.fits.methods import new_fit, run_engine
from mixzoo.likelihood.problem import bind
from mixzoo.phrases import rounded

_BEYOND_CHANCE = 0.0025
"""The area of each tail."""
_MATTERS = 1.2
_ENOUGH = 20
"""Failures known on a date, for it to be tried unasked."""
_USUAL = (1 / 3, 1 / 6, 1 / 12)
"""How far back to look, as shares of the time since the first unit entered service."""


class Past(NamedTuple):
    """The data as they stood so long ago, and their units' claims since."""

    back: float
    data: LifeData
    actual: int


def past_of(data: LifeData, back: float) -> Past:
    if data._ledger.elapsed is None:
        raise ModelError(
            "A backtest must know when each unit entered service. Read a warranty chart, or dates "
            "with ",
            Remedy(installed=None),
            ".",
            code="needs_data",
        )
    now = without_lag(data)
    reached = data._ledger.elapsed - back
    refuse(
        (now.time < reached) & (now.upper > reached),
        lambda _: "it is not known if the failure came before that date. Go back whole periods.",
        now,
    )
    now = now.take(reached > 0)
    then, rows = rewound(now, back)
    if data._ledger.warranty is not None:
        then = covered(then, data._ledger.warranty)
    return Past(back, allowing_for_lag(then), now.take(rows).failures - then.failures)


def usual_pasts(data: LifeData) -> list[Past]:
    """Up to three, the earliest first, by which there were enough failures to fit."""
    if (elapsed := data._ledger.elapsed) is None or not data.censored or data.failures < _ENOUGH:
        return []
    backs = np.round(elapsed.max() * np.array(_USUAL))
    if data.unit == "days" and (today := today_of(data)) is not None and elapsed.max() > 365:
        months = np.maximum(np.round(backs / 30.4), 1).astype(int)
        backs = np.array([(today - (today - pd.offsets.MonthEnd(x))).days for x in months])
    pasts = []
    for back in np.unique(backs[backs > 0])[::-1]:
        try:
            pasts.append(past_of(data, float(back)))
        except DataError:  # no unit had entered service, or an inspection's interval spans it
            continue
    return [past for past in pasts if past.data.failures >= _ENOUGH]


def forecast_since(fit: Fit, past: Past, level: float) -> tuple[Expectation, list[Doubt]]:
    """``fit`` is of the past's data."""
    periods = [Period(0.0, past.back)]
    (expectation,), doubts = fit.forecast(Claims.usual(fit.problem), periods, level)
    return expectation, doubts


def when(data: LifeData, back: float) -> pd.Timestamp | None:
    today, size = today_of(data), days_in_one(data.unit)
    return (
        None
        if today is None or size is None
        else (today - pd.Timedelta(days=back * size)).round("D")
    )


def missed(data: LifeData, past: Past, expected: Expectation) -> list[Doubt]:
    """A doubt if it missed by more than chance explains, and by enough to matter."""
    low, high = map(expected.quantile, (_BEYOND_CHANCE, 1 - _BEYOND_CHANCE))
    is_near = expected.estimate / _MATTERS <= past.actual <= expected.estimate * _MATTERS
    if low <= past.actual <= high or is_near:
        return []
    date = when(data, past.back)
    then = f"{past.back:g} {data.unit} ago" if date is None else f"on {date:%Y-%m-%d}"
    causes = (
        "units that were retired since, claims that are reported late, or a cover that ends"
        if past.actual < expected.estimate
        else "a bad cohort, or a mode of failure that sets in late"
    )
    return [
        Doubt(
            f"Fitted {then}, this model would have forecast {rounded(expected.estimate)} claims by "
            f"now, and {past.actual:,} came. Today's forecast may miss as badly.",
            code="backtest_missed",
            advice=f"Look for {causes}.",
        )
    ]


def unasked(fit: Fit) -> list[Doubt]:
    """One backtest for the verdict, by maximum likelihood since that is quick."""
    problem = fit.problem
    if problem.layout.lots or not (pasts := usual_pasts(problem.data)):
        return []
    past = pasts[min(1, len(pasts) - 1)]
    try:
        earlier = bind(problem.model, past.data)
        refit = new_fit(earlier, "mle", fit.options, run_engine(earlier, "mle", fit.options))
        if not refit.ok:
            return []
        expected, doubts = forecast_since(refit, past, 0.95)
    except (DataError, ModelError):  # the model needs data that had not come in by then
        return []
    return [] if doubts else missed(problem.data, past, expected)
