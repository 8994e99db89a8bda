"""The part of a result that says what will fail, and what each unit is."""

from __future__ import annotations

import functools
from typing import overload

import pandas as pd

from mixzoo.answers import forecast
from mixzoo.answers.conditions import (
    Condition,
    Given,
    conditions,
    in_words,
    one_by_one,
)
from mixzoo.answers.events import Event, Fleet, units_in_service
from mixzoo.answers.prediction import Prediction, Shortest
from mixzoo.answers.query import Without
from mixzoo.checks.sensitivity import prior_doubt
from mixzoo.doubts import Doubt
from mixzoo.errors import ModelError, warn, whole_number
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.model.layout import Layout
from mixzoo.model.tree import ComponentName
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.base import Base


@with_shared_parameters
class Predicting(Base):
    """Predictions and membership."""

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
        # After a progressive test, whose survivors were all withdrawn, it is about those.
        data = self.data
        rows = data.in_service if units_in_service(data) else ~data.event
        order, left = whole_number("order", order), int(data.count[rows].sum())
        if order > left:
            raise ModelError(
                f"order is {order}, but the data hold {left} survivors. For new units use "
                "predict().",
                code="nothing_to_answer",
            )
        (fit := self._fit).require_an_estimate()
        what = "wait for" if from_now else "age at"
        event = Event(Fleet.survivors(fit.problem, rows), order, from_now)
        description = f"the {what} failure {order:,} among {left:,} survivors"
        return Prediction(fit.query(), event, description, fit.event_doubts, fit.method, interval)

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


def _priors_decide_shares(fit: BayesianFit) -> bool:
    problem, layout = fit.problem, fit.problem.layout
    if layout.flat:
        return any(_is_of_weights(layout, layout.columns[x]) for x in fit.decided_parameters)
    labels_say_all = (problem.codes[problem.data.event | (not layout.competing)] >= 0).all()
    return bool(fit.decided_parameters) and not labels_say_all


def _is_of_weights(layout: Layout, column: int) -> bool:
    predictor = layout.predictor_of(column)
    return (predictor.target.column if predictor else column) in layout.weights
