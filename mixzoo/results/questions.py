"""The part of a result that says what will fail, and what each unit is."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers import forecast
from mixzoo.answers.claims import Claims, shipped
from mixzoo.answers.conditions import conditions, in_words, notes_on, one_by_one, one_condition
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.prediction import PLUG_IN, Prediction
from mixzoo.arguments import arguments, positive
from mixzoo.checks.sensitivity import prior_doubt
from mixzoo.errors import ModelError, doubt, tail_areas, whole_number
from mixzoo.model.layout import Layout
from mixzoo.results.base import Base
from mixzoo.results.curves import BOUNDS


class Questions(Base):
    """Predictions, forecasts and membership."""

    def predict(
        self,
        order: int = 1,
        of: int = 1,
        *,
        component: Any = None,
        without: Any = None,
        given: Any = None,
    ) -> Any:
        """A Prediction of the time of the ``order``-th failure among ``of`` new units.

        They share the ``given`` covariates, and one lot. Several rows give a list of predictions.
        """
        order, of = whole_number("order", order), whole_number("of", of)
        if order > of:
            raise ModelError(f"order is {order}, but there are only of={of} units. Raise of.")
        self._workings.require_an_estimate()
        description = f"the time of failure {order:,} among {of:,} new units"
        designed_out = "" if without is None else ", with causes designed out"
        predictions = []
        for row in one_by_one(conditions(self._problem, given)):
            query = self._workings.query(component, without, row)
            event = Event(Fleet.new(of, query.part), order)
            where = f" at {in_words(row)}" if row and in_words(row) else ""
            doubts = functools.partial(self._workings.event_doubts, given=row)
            predictions.append(Prediction(query, event, description + where + designed_out, doubts))
        return predictions if len(predictions) > 1 else predictions[0]

    def predict_remaining(self, order: int = 1, *, from_now: bool = False) -> Prediction:
        """The ``order``-th next failure among this test's survivors.

        It is an age: the ``order``-th shortest of their lives. With ``from_now`` it is the wait
        until the ``order``-th failure as they all run on together, which is the question to ask
        of survivors of different ages.
        """
        order, left = whole_number("order", order), self.data.censored
        if order > left:
            raise ModelError(
                f"order is {order}, but the data hold {left} survivors. For new units use "
                "predict()."
            )
        self._workings.require_an_estimate()
        what = "wait for" if from_now else "age at"
        event = Event(Fleet.survivors(self._problem), order, from_now)
        description = f"the {what} failure {order:,} among {left:,} survivors"
        return Prediction(self._workings.query(), event, description, self._workings.event_doubts)

    def forecast(
        self,
        horizon: ArrayLike,
        level: float = 0.95,
        *,
        shipments: Any = None,
        warranty: float | None = None,
        component: Any = None,
        given: Any = None,
        cumulative: bool = True,
    ) -> pd.DataFrame:
        """How many of the survivors fail within each further ``horizon`` of running time.

        The limits are whole numbers, and cover both chance and parameter uncertainty. A point fit
        with neither ``shipments`` nor a ``warranty`` plugs in its estimate, and warns.

        Parameters
        ----------
        shipments
            A mapping from a time from now to the units that then enter service.
        warranty
            Failures past this age do not count.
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
        self._workings.require_an_estimate()
        horizons, areas = arguments("horizon", horizon, 0, np.inf), tail_areas(level)
        periods, query = forecast.periods_to(horizons, cumulative), self._workings.query()
        claims, remarks = self._claims(shipments, warranty, component, given)
        rows = forecast.forecast(query, claims, periods, areas)
        if self.bayesian:
            doubts = self._workings.forecast_doubts(claims, periods, rows[:, 1:])
        elif (shipments is None and warranty is None) or not claims.fleet.groups:
            doubts = [PLUG_IN]
        else:
            region = self._workings.region_for(level, None)
            doubts = self._workings.parameter_doubts()
            for row, period in zip(rows, periods, strict=True):
                if limits := forecast.limits_of_point(query, claims, period, areas, region):
                    row[1:] = limits
                else:
                    doubts = [PLUG_IN]
        table = pd.DataFrame(rows, pd.Index(horizons, name="horizon"), BOUNDS)
        table.attrs["notes"] = doubts + remarks
        for note in doubts:
            doubt(note)
        return table

    def _claims(
        self, shipments: Any, warranty: float | None, component: Any, given: Any
    ) -> tuple[Claims, list[str]]:
        """What a forecast counts, and any remarks on the units to be shipped."""
        groups, remarks = Fleet.survivors(self._problem).groups, []
        if shipments is not None:
            condition = one_condition(self._problem, given)
            if len((new := shipped(shipments, condition)).units):
                groups, remarks = (*groups, new), notes_on(self._problem, condition)
        elif given is not None:
            raise ModelError(
                "In a forecast, given= describes the shipments, and the survivors keep their own "
                "covariates. Give shipments too, or leave it out."
            )
        limit = np.inf if warranty is None or warranty == np.inf else positive("warranty", warranty)
        return Claims(Fleet(groups), self._workings.query(component).part, limit), remarks

    def membership(self) -> pd.DataFrame:
        """By row of the data and component: the probability that the unit is of that kind, or
        that it failed from that cause. Under competing causes a survivor has none, and is NaN."""
        layout, decided = self._problem.layout, self._workings.decided_parameters
        if layout.flat:
            decided = [name for name in decided if _is_of_weights(layout, layout.columns[name])]
        elif (self._problem.codes[self.data.event | (not layout.competing)] >= 0).all():
            decided = []  # the labels say it all
        for message in prior_doubt(
            [f"the shares of the {layout.components[0].noun}s"][: len(decided)]
        ):
            doubt(message)
        shares = forecast.membership(self._workings.query())
        table = pd.DataFrame(shares, columns=pd.Index(layout.labels, name="component"))
        if layout.competing and self.data.censored:
            table.attrs["notes"] = ["A survivor has no cause of failure, so its row is NaN."]
        return table.rename_axis("row")


def _is_of_weights(layout: Layout, column: int) -> bool:
    predictor = layout.predictor_of(column)
    return (predictor.target.column if predictor else column) in layout.weights
