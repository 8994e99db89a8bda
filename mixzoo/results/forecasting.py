"""The part of a result that counts the claims to come, and puts that count to the test."""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd

from mixzoo.answers import forecast
from mixzoo.answers.claims import Claims, Period, Shipments, shipped
from mixzoo.answers.conditions import Given, notes_on, one_condition
from mixzoo.answers.costs import Cost, cost_rows, sizes_of
from mixzoo.answers.events import Fleet
from mixzoo.answers.forecast import Expectation
from mixzoo.answers.risk import Risk, sorts_in_service
from mixzoo.answers.spares import with_replacement
from mixzoo.arguments import arguments, positive
from mixzoo.checks.bearing import Subject, noted
from mixzoo.checks.ranking import ranked
from mixzoo.data.aliases import Label
from mixzoo.data.calendar import Horizons, as_dates, times_ahead
from mixzoo.data.durations import Duration, as_ages
from mixzoo.data.lags import without_lag
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt, Mention, distinct
from mixzoo.errors import ModelError, tail_areas
from mixzoo.fits.fit import Fit
from mixzoo.fits.methods import METHODS
from mixzoo.model.tree import ComponentName
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.backtests import backtest_table, pasts_asked
from mixzoo.results.base import Base
from mixzoo.results.tables import BOUNDS, with_notes

_UNKNOWN_SURVIVORS = Doubt(
    "These data are right-truncated: they hold units only because they failed, so they cannot say "
    "how many are still working, and this forecast leaves those out. Add the survivors to the data "
    "in place of the cutoffs.",
    code="unknown_survivors",
)
_SPARES_DRAWS = 400
_MOST_PROFILED = 50


@with_shared_parameters
class Forecasting(Base):
    """Claims, costs and spares; units and cohorts at risk; the backtest."""

    def forecast(
        self,
        horizon: Horizons,
        level: float = 0.95,
        *,
        shipments: Shipments[Label] | None = None,
        warranty: float | Duration | None = None,
        component: ComponentName | None = None,
        given: Given | None = None,
        cumulative: bool = True,
        cost: Cost[Label] | None = None,
        replace: bool = False,
    ) -> pd.DataFrame:
        """How many of the units in service fail within each further ``horizon`` of running time.

        The limits are whole numbers, and cover both chance and parameter uncertainty. Of data read
        with ``reported=``, it counts claims as they arrive.

        Parameters
        ----------
        horizon
            A further time, or several. Dates serve if the data have a calendar, and a month stands
            for its last day.
        component
            Only its failures count, while the others still remove units.
        given
            The covariates of the units to be shipped, which share one lot.
        cumulative
            If false, each row counts only the failures since the horizon before it.
        cost
            Adds ``cost, cost_lower, cost_upper``. True takes the data's costs, by cause. Or give
            the cost of a claim, or a mapping from each cause to its cost.
        replace
            Each failed unit gives way to a new one, for the rest of its warranty. This is the
            demand for spares, and adds the ``stock`` that suffices with probability ``level``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.datasets.load("dukes_c").censor(time=20)
        >>> mz.fit(mz.zoo.shifted_exponential(mu=0.5), data, "exact").forecast(12).round(1)
                 estimate  lower  upper
        horizon...
        12.0          7.1    3.0   12.0
        """
        (fit := self._fit).require_an_estimate()
        areas, data = tail_areas(level), self.data
        horizons = arguments("horizon", times_ahead("horizon", horizon, data), 0, np.inf)
        periods = forecast.periods_to(horizons, cumulative)
        claims, remarks = _claims(fit, shipments, warranty, component, given)
        sizes, doubts = (
            ([], [])
            if cost is None or cost is False
            else sizes_of(cost, fit.problem, claims.due_to)
        )
        counts, of_fit = fit.forecast(claims, periods, level)
        furthest = horizons.max(initial=0.0)
        for group in claims.fleet.groups:  # it rests on what each of its units' risks does
            risk = Risk(fit.query(), group, furthest, claims.warranty)
            noted(Subject(risk, np.array([claims.oldest(furthest)]), is_forecast=True))

        def expect(these: Claims) -> list[Expectation]:
            return (
                _spares(fit, these, periods) if replace else fit.forecast(these, periods, level)[0]
            )

        counts = expect(claims) if replace else counts
        dates = as_dates("horizon", horizon)
        index = pd.Index(horizons if dates is None else dates, name="horizon")
        table = pd.DataFrame(forecast.rows_of(counts, areas), index, BOUNDS)
        if sizes:
            table[["cost", "cost_lower", "cost_upper"]] = cost_rows(
                sizes, claims, counts, expect, lambda x: _expected(fit, x, periods), areas
            )
        if replace:
            table["stock"] = [float(count.quantile(level)) for count in counts]
        doubts = [*_uncounted(fit, claims), *of_fit, *doubts]
        return with_notes(table, doubts, [*remarks, *_not_in_service(data)])

    def risk(
        self, horizon: Horizons, level: float = 0.95, *, warranty: float | Duration | None = None
    ) -> pd.DataFrame:
        """Each unit in service, with its ``age`` and its chance of failing, the likeliest first.

        The index is the units' identifiers, or else their rows. A ``count`` is added if any row
        stands for several.

        Parameters
        ----------
        horizon
            One further time, or a date.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.Weibull(shape=2, scale=100).simulate(200, seed=1, censor_time=80)
        >>> mz.fit(mz.Weibull(), data, "mle").risk(10).columns.tolist()[:4]
        ['age', 'estimate', 'lower', 'upper']
        """
        (fit := self._fit).require_an_estimate()
        tail_areas(level)
        data, query = without_lag(self.data), fit.query()
        if (
            len(ahead := arguments("horizon", times_ahead("horizon", horizon, data), 0, np.inf))
            != 1
        ):
            raise ModelError("Give risk one horizon.", code="bad_argument")
        numbers, doubts = np.zeros((len(data), 3)), list[Doubt]()
        for rows, sort, group in sorts_in_service(query, data.time):
            quantity = Risk(query, group, ahead.item(), warranty_of(data, warranty))
            x = np.flatnonzero((group.time < quantity.claims.warranty) & (ahead > 0))
            is_long = len(x) > _MOST_PROFILED and "wald" in fit.interval_kinds
            of_sorts = np.zeros((len(group.time), 3))
            if len(x):
                band = fit.answer(
                    quantity, x.astype(float), level, kind="wald" if is_long else None
                )
                of_sorts[x], doubts = band.rows, [*doubts, *band.doubts]
            numbers[rows] = of_sorts[sort]
        rows = np.flatnonzero(data.in_service & (data.count > 0))
        rows = rows[np.argsort(-numbers[rows, 0], kind="stable")]
        index = (
            pd.Index(rows, name="row") if data.ids is None else pd.Index(data.ids[rows], name="id")
        )
        table = pd.DataFrame(np.column_stack([data.time, numbers])[rows], index, ["age", *BOUNDS])
        if (data.count[rows] != 1).any():
            table["count"] = data.count[rows]
        return with_notes(table, distinct(doubts))

    def cohorts(self, by: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """Cohorts or lots, the worst first, with the ``bad`` ones marked.

        ``ratio`` is a cohort's ``failures`` over those ``expected`` if all cohorts failed alike at
        each age. It is bad if chance would seldom make any of them look so poor.

        Parameters
        ----------
        by
            A covariate. Default: the model's lots, or else the cohorts of dated data or a chart.

        Examples
        --------
        >>> import mixzoo as mz
        >>> lives = mz.Weibull(shape=2, scale=100).simulate(90, seed=1).time * ([1, 1, 0.5] * 30)
        >>> data = mz.LifeData(lives, covariates={"lot": ["a", "b", "c"] * 30})
        >>> mz.fit(mz.Weibull(), data, "mle").cohorts("lot").query("bad").index.tolist()
        ['c']
        """
        (fit := self._fit).require_data("A ranking")
        return ranked(fit.problem, fit.query().typical(), by, tail_areas(level))

    def backtest(self, as_of: Horizons | None = None, level: float = 0.95) -> pd.DataFrame:
        """For each earlier date, what a refit then would have forecast up to now, and what came.

        Both count the claims of the units that were sold by then. ``attrs["known"]`` holds the
        claims that each refit had. It warns of a bad miss.

        Parameters
        ----------
        as_of
            The dates, or how long ago each was. Default: up to three in the last third of the data.
        """
        (fit := self._fit).require_an_estimate()
        method = fit.method if fit.method in METHODS else "nuts"
        return backtest_table(fit, pasts_asked(self.data, as_of), method, level)


def warranty_of(data: LifeData, warranty: object) -> float:
    if warranty is None:
        return data._ledger.warranty or np.inf
    warranty = as_ages("warranty", warranty, data.unit)
    return np.inf if warranty == np.inf else positive("warranty", warranty)


def _claims(
    fit: Fit,
    shipments: Shipments | None,
    warranty: float | Duration | None,
    component: ComponentName | None,
    given: Given | None,
) -> tuple[Claims, list[Doubt]]:
    """What a forecast counts, and any remarks on the units to be shipped."""
    data = fit.problem.data
    claims, remarks = Claims.usual(fit.problem, warranty_of(data, warranty)), []
    if shipments is not None:
        condition = one_condition(fit.problem, given)
        if len((new := shipped(shipments, condition, data)).units):
            claims = dataclasses.replace(claims, fleet=Fleet((*claims.fleet.groups, new)))
            remarks = notes_on(fit.problem, condition)
    elif given is not None:
        raise ModelError(
            "In a forecast, ",
            Mention(given=None),
            " describes the shipments, and the survivors keep their own covariates. Give "
            "shipments too, or leave it out.",
            code="bad_argument",
        )
    return dataclasses.replace(claims, due_to=fit.query(component).part), remarks


def _likely(fit: Fit, size: int) -> np.ndarray:
    """A few rows of values. A point fit's start with its estimate."""
    values = fit.plausible_values(size)
    if fit.problem.bayesian:
        return values
    typical, usable = fit.query().typical(), values[np.isfinite(values).all(axis=1)]
    return np.vstack([typical, usable if len(usable) else typical])


def _spares(fit: Fit, claims: Claims, periods: list[Period]) -> list[Expectation]:
    if not claims.fleet.groups or not periods:
        return [forecast.NOTHING] * len(periods)
    draws = _SPARES_DRAWS * (10 if len(claims.fleet.units) < 10 else 1)
    population = fit.query().population(_likely(fit, draws))
    return with_replacement(claims, population, periods, is_point=not fit.problem.bayesian)


def _expected(fit: Fit, claims: Claims, periods: list[Period]) -> np.ndarray:
    """By period, near enough for the causes' shares."""
    values = (
        fit.plausible_values(_SPARES_DRAWS) if fit.problem.bayesian else fit.query().typical()[None]
    )
    population = fit.query().population(values)
    if not claims.fleet.groups:
        return np.zeros(len(periods))
    return np.array(
        [claims.chances(population, x).mean(axis=0) @ claims.fleet.units for x in periods]
    )


def _uncounted(fit: Fit, claims: Claims) -> list[Doubt]:
    """Units that may fail, and of which the data know nothing."""
    data, cover = without_lag(fit.problem.data), fit.problem.data._ledger.warranty or np.inf
    is_kept = True if data._ledger.until is None else data._ledger.until == np.inf
    lapsed = data.count[~data.event & ~data.in_service & (data.time >= cover) & is_kept].sum()
    text = (
        f"{lapsed:,} units are past the warranty of {cover:g}, and nothing more is known of them, "
        "so this forecast leaves them out."
    )
    doubts = [Doubt(text, code="unknown_survivors")] * bool(lapsed and claims.warranty > cover)
    return [_UNKNOWN_SURVIVORS] * fit.problem.right_truncated + doubts


def _not_in_service(data: LifeData) -> list[Doubt]:
    ledger = data._ledger
    if ledger.withdrawn is None and (ledger.as_of is None or ledger.warranty is None):
        return []
    gone = int(data.count[~data.event & ~data.in_service].sum())
    text = f"The {gone:,} survivors that are no longer in service or under cover are not counted. "
    text = text * bool(gone) + "Future retirements are left out: all others are taken to run on."
    return [Doubt(text, code="not_in_service")]
