"""Backtests as a table."""

import numpy as np
import pandas as pd

from mixzoo import deferred
from mixzoo.answers.forecast import rows_of
from mixzoo.arguments import arguments
from mixzoo.data.calendar import Horizons, as_dates, from_today
from mixzoo.data.durations import as_ages
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import led_by
from mixzoo.errors import ModelError, tail_areas
from mixzoo.fits import backtest
from mixzoo.fits.fit import Fit
from mixzoo.progress import counted
from mixzoo.results.base import fit_of
from mixzoo.results.tables import BOUNDS, with_notes


def pasts_asked(data: LifeData, as_of: Horizons | None) -> list[backtest.Past]:
    if as_of is None:
        if not (pasts := backtest.usual_pasts(data)):
            backtest.past_of(data, 0.0)  # refuses data with no calendar
            raise ModelError(
                "Too few claims were known earlier for a backtest to tell much. To try one anyway, "
                "give its date.",
                code="needs_failures",
            )
        return pasts
    dates = as_dates("as_of", as_of)
    ago = as_ages("as_of", as_of, data.unit) if dates is None else -from_today("as_of", dates, data)
    if not len(backs := arguments("as_of", ago, -np.inf, np.inf)) or (backs <= 0).any():
        raise ModelError("Give dates that are before the data's own.", code="bad_argument")
    return [backtest.past_of(data, back) for back in backs]


def backtest_table(fit: Fit, pasts: list[backtest.Past], method: str, level: float) -> pd.DataFrame:
    areas, data, options = tail_areas(level), fit.problem.data, fit.options._replace(progress=False)
    options = options if method == fit.method else options._replace(proposal="adaptive")
    rows, doubts = [], []
    for past in counted("refit", pasts):
        refit = fit_of(deferred.fit_quietly(fit.problem.model, past.data, method, options))
        opening = f"In the refit of {past.back:g} {data.unit} ago: "
        if not refit.ok or refit.is_only_a_bound:  # it would have forecast nothing
            rows.append([np.nan, np.nan, np.nan, past.actual])
            doubts += [
                led_by(opening, x) for x in refit.outcome.warnings or refit.parameter_doubts()
            ]
            continue
        expected, own = backtest.forecast_since(refit, past, level)
        rows.append([*rows_of([expected], areas)[0], past.actual])
        doubts += backtest.missed(data, past, expected) + [led_by(opening, x) for x in own]
    dates = [backtest.when(data, past.back) for past in pasts]
    index = (
        pd.Index(dates, name="as_of") if dates[0] else pd.Index([x.back for x in pasts], name="ago")
    )
    table = pd.DataFrame(rows, index, [*BOUNDS, "actual"])
    table.attrs["known"] = [past.data.failures for past in pasts]
    return with_notes(table, doubts)
