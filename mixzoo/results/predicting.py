"""The part of a result that says what will fail, and what each unit is."""

from __future__ import annotations

import functools
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers import forecast
from mixzoo.answers.claims import Claims, Shipments, shipped
from mixzoo.answers.conditions import (
    Condition,
    Given,
    conditions,
    in_words,
    notes_on,
    one_by_one,
    one_condition,
)
from mixzoo.answers.events import Event, Fleet, units_in_service
from mixzoo.answers.prediction import Prediction, Shortest
from mixzoo.answers.query import Without
from mixzoo.arguments import arguments, positive
from mixzoo.checks.sensitivity import prior_doubt
from mixzoo.doubts import Doubt, Mention
from mixzoo.errors import ModelError, tail_areas, warn, whole_number
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.fits.fit import Fit
from mixzoo.model.layout import Layout
from mixzoo.model.tree import ComponentName
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.base import Base
from mixzoo.results.tables import BOUNDS, with_notes

_UNKNOWN_SURVIVORS = Doubt(
    "These data are right-truncated: they hold units only because they failed, so they cannot say "
    "how many are still working, and this forecast leaves those out. Add the survivors to the data "
    "in place of the cutoffs.",
    code="unknown_survivors",
)


@with_shared_parameters
class Predicting(Base):
    """Predictions, forecasts and membership."""

    @overload
    def predict(
        self,
        order: int = 1,
        of: int = 1,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Condition | None = None,
        interval: Shortest | None = None,
    ) -> Prediction: ...
    @overload
    def predict(
        self,
        order: int = 1,
        of: int = 1,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given,
        interval: Shortest | None = None,
    ) -> Prediction | list[Prediction]: ...
    def predict(
        self,
        order: int = 1,
        of: int = 1,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given | None = None,
        interval: Shortest | None = None,
    ) -> Prediction | list[Prediction]:
        """A Prediction of the time of the ``order``-th failure among ``of`` new units.

        Parameters
        ----------
        order
            Which failure: 1 is the first.
        of
            How many units start together.
        given
            Their covariates. They share one lot. Several rows give a list of predictions.
        interval
            For a Bayesian fit, "hdi" (or "hpd") makes its ``interval()`` the shortest.
        """
        order, of = whole_number("order", order), whole_number("of", of)
        if order > of:
            raise ModelError(
                f"order is {order}, but there are only of={of} units. Raise of.",
                code="bad_argument",
            )
        self._fit.require_an_estimate()
        description = f"the time of failure {order:,} among {of:,} new units"
        designed_out = "" if without is None else ", with causes designed out"
        predictions = []
        for row in one_by_one(conditions(self._fit.problem, given)):
            query = self._fit.query(component, without, row)
            event = Event(Fleet.new(of, query.part), order)
            where = f" at {in_words(row)}" if row and in_words(row) else ""
            doubts = functools.partial(self._fit.event_doubts, given=row)
            words = description + where + designed_out
            predictions.append(Prediction(query, event, words, doubts, self._fit.method, interval))
        return predictions if len(predictions) > 1 else predictions[0]

    def predict_remaining(
        self, order: int = 1, *, from_now: bool = False, interval: Shortest | None = None
    ) -> Prediction:
        """The ``order``-th next failure among this test's survivors.

        Parameters
        ----------
        order
            Which failure: 1 is the next.
        from_now
            If false it is an age, the ``order``-th shortest of their lives. If true it is the wait
            as they all run on together, which is what to ask of survivors of different ages.
        interval
            For a Bayesian fit, "hdi" (or "hpd") makes its ``interval()`` the shortest.
        """
        order, left = whole_number("order", order), units_in_service(self.data)
        if order > left:
            raise ModelError(
                f"order is {order}, but the data hold {left} survivors. For new units use "
                "predict().",
                code="nothing_to_answer",
            )
        (fit := self._fit).require_an_estimate()
        what = "wait for" if from_now else "age at"
        event = Event(Fleet.survivors(fit.problem), order, from_now)
        description = f"the {what} failure {order:,} among {left:,} survivors"
        return Prediction(fit.query(), event, description, fit.event_doubts, fit.method, interval)

    def forecast(
        self,
        horizon: ArrayLike,
        level: float = 0.95,
        *,
        shipments: Shipments | None = None,
        warranty: float | None = None,
        component: ComponentName | None = None,
        given: Given | None = None,
        cumulative: bool = True,
    ) -> pd.DataFrame:
        """How many of the survivors fail within each further ``horizon`` of running time.

        The limits are whole numbers, and cover both chance and parameter uncertainty.

        Parameters
        ----------
        horizon
            A further time, or several.
        component
            Only its failures count, while the others still remove units.
        given
            The covariates of the units to be shipped, which share one lot.
        cumulative
            If false, each row counts only the failures since the horizon before it.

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
        tail_areas(level)
        horizons = arguments("horizon", horizon, 0, np.inf)
        periods = forecast.periods_to(horizons, cumulative)
        claims, remarks = _claims(fit, shipments, warranty, component, given)
        rows, doubts = fit.forecast(claims, periods, level)
        doubts = [_UNKNOWN_SURVIVORS] * fit.problem.right_truncated + doubts
        table = pd.DataFrame(rows, pd.Index(horizons, name="horizon"), BOUNDS)
        return with_notes(table, doubts, remarks)

    def membership(self) -> pd.DataFrame:
        """By row of the data and component: the probability that the unit is of that kind, or
        that it failed from that cause. Under competing causes a survivor has none, and is NaN."""
        self._fit.require_data("Membership")
        layout = self.model.layout
        if isinstance(self._fit, BayesianFit) and _priors_decide_shares(self._fit):
            warn(*prior_doubt([f"the shares of the {layout.components[0].noun}s"]))
        shares = forecast.membership(self._fit.query())
        table = pd.DataFrame(shares, columns=pd.Index(layout.labels, name="component"))
        if layout.competing and self.data.censored:
            text = "A survivor has no cause of failure, so its row is NaN."
            table.attrs["notes"] = [Doubt(text, code="no_cause")]
        return table.rename_axis("row")


def _claims(
    fit: Fit,
    shipments: Shipments | None,
    warranty: float | None,
    component: ComponentName | None,
    given: Given | None,
) -> tuple[Claims, list[Doubt]]:
    """What a forecast counts, and any remarks on the units to be shipped."""
    groups, remarks = Fleet.survivors(fit.problem).groups, []
    if shipments is not None:
        condition = one_condition(fit.problem, given)
        if len((new := shipped(shipments, condition)).units):
            groups, remarks = (*groups, new), notes_on(fit.problem, condition)
    elif given is not None:
        raise ModelError(
            "In a forecast, ",
            Mention(given=None),
            " describes the shipments, and the survivors keep their own covariates. Give "
            "shipments too, or leave it out.",
            code="bad_argument",
        )
    limit = np.inf if warranty is None or warranty == np.inf else positive("warranty", warranty)
    return Claims(Fleet(groups), fit.query(component).part, limit), remarks


def _priors_decide_shares(fit: BayesianFit) -> bool:
    problem, layout = fit.problem, fit.problem.layout
    if layout.flat:
        return any(_is_of_weights(layout, layout.columns[x]) for x in fit.decided_parameters)
    labels_say_all = (problem.codes[problem.data.event | (not layout.competing)] >= 0).all()
    return bool(fit.decided_parameters) and not labels_say_all


def _is_of_weights(layout: Layout, column: int) -> bool:
    predictor = layout.predictor_of(column)
    return (predictor.target.column if predictor else column) in layout.weights
