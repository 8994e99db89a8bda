"""The part of a result that says what to do: burn in, replace, or run a test."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mixzoo.answers import curves
from mixzoo.answers.conditions import Given, notes_on, one_condition
from mixzoo.answers.curve_of import CurveOf
from mixzoo.answers.decisions import BurnIn, Replacement, Saving
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.intervals.credible import MEAN
from mixzoo.answers.predictive import Predictive
from mixzoo.answers.query import Query, Without
from mixzoo.arguments import not_negative
from mixzoo.data.durations import as_ages
from mixzoo.doubts import Doubt, Remedy
from mixzoo.errors import warn, whole_number
from mixzoo.fits.fit import Fit
from mixzoo.model.tree import ComponentName
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.phrases import rounded
from mixzoo.results.base import Base
from mixzoo.results.tables import with_notes

_FAR_PAST = 2.0
"""Times the last age observed."""
_MOST_BURNT = 0.5
_PLUG_IN_CHANCE = Doubt(
    "This is a plug-in chance from a point fit: it leaves out parameter uncertainty, so it is too "
    "near 0 or 1. A Bayesian fit, such as ",
    Remedy(method="nuts"),
    ", includes it.",
    code="plug_in",
)


def units_decided_for(
    fit: Fit, component: ComponentName | None, without: Without | None, given: Given | None
) -> Query:
    fit.require_an_estimate()
    return fit.query(component, without, one_condition(fit.problem, given))


def _age(fit: Fit, age: float) -> str:
    return f"{float(f'{age:.4g}'):,.10g} {fit.problem.data.unit or ''}".strip()


def _end_of_data(fit: Fit) -> float:
    """To the priors alone, no age is further out than another."""
    return fit.problem.last_age if fit.has_data else np.inf


def _doubts_up_to(fit: Fit, query: Query, ages: list[float]) -> list[Doubt]:
    """Of a decision that rests on survival to these sorted ages."""
    x, last = np.array([age for age in ages if 0 < age < np.inf]), _end_of_data(fit)
    if not len(x):
        return []
    doubts = fit.quantity_doubts(CurveOf(curves.SURVIVAL, query), x, x, MEAN)
    if x[-1] > _FAR_PAST * last:
        text = (
            f"This decision rests on ages up to {_age(fit, x[-1])}, and the data end at "
            f"{_age(fit, last)}. So far out it is the model's answer, not the data's."
        )
        doubts.append(Doubt(text, code="beyond_the_data"))
    return doubts


def _decision(
    best: pd.Series, saving: Saving, advice: str, doubts: list[Doubt], query: Query
) -> pd.Series:
    estimate, lower, upper, may_be_none = saving
    limits = f"{rounded(lower)} to {rounded(upper)}"
    if estimate and np.isfinite([lower, upper]).all():
        advice += f" It saves {rounded(estimate)} ({limits})."
    if may_be_none:
        text = (
            f"The data cannot rule out that doing nothing is as good: the saving's 95% limits are "
            f"{limits}. Gather more failures before you act on it."
        )
        doubts = [*doubts, Doubt(text, code="uncertain_saving")]
    best.attrs = {"advice": advice, "saving": estimate}
    best.attrs |= {"saving_lower": float(lower), "saving_upper": float(upper)}
    return with_notes(best, doubts, notes_on(query.problem, query.given))


@with_shared_parameters
class Decisions(Base):
    """A Bayesian fit minimises the posterior mean of a cost, and a point fit the cost at its
    estimate. ``attrs["advice"]`` is the decision in plain words. ``attrs["saving"]`` is what it
    saves, between the 95% limits ``saving_lower`` and ``saving_upper``, and it warns if that may be
    nothing. ``attrs["notes"]`` holds any warnings and remarks."""

    def burn_in(
        self,
        cost_per_time: float,
        cost_in_house: float,
        cost_in_field: float,
        mission: float,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given | None = None,
    ) -> pd.Series:
        """The ``time`` with the least ``cost`` per unit started, and the ``cost_without`` burn-in.

        A burn-in of length b costs ``cost_per_time * b``, plus ``cost_in_house`` if the unit fails
        in it, or ``cost_in_field`` if it fails within the ``mission`` that follows. A time of 0
        means that doing nothing is best.

        Examples
        --------
        >>> import mixzoo as mz
        >>> weak = mz.Mixture([mz.Exponential(rate=0.1), mz.Cured()], weights=[0.1, 0.9])
        >>> data = weak.simulate(2000, seed=1, censor_time=500).unlabelled()
        >>> result = mz.fit(mz.Mixture([mz.Exponential(), mz.Cured()]), data, "mle")
        >>> bool(30 < result.burn_in(0.01, 5, 100, mission=400)["time"] < 60)
        True
        """
        query = units_decided_for(fit := self._fit, component, without, given)
        costs = BurnIn(
            query,
            cost_per_time,
            cost_in_house,
            cost_in_field,
            as_ages("mission", mission, self.data.unit),
        )
        best = costs.best()
        doubts = _doubts_up_to(fit, query, [best.age, best.age + costs.mission])
        saving = f"{best.cost:.4g} a unit, against {best.cost_without:.4g}"
        if best.cost == best.cost_without:
            advice = "Do no burn-in: none saves more in the field than it costs."
        elif best.age == 0:
            advice = (
                f"Only switch each unit on, to catch those dead on arrival. That costs {saving}."
            )
        elif best.age == np.inf:
            advice = "Burn-in is free, so the longer the better. Give it a cost_per_time."
        else:
            advice = f"Burn in for {_age(fit, best.age)}. That costs {saving} with no burn-in."
        if best.age and (lost := costs.failed(np.array([min(best.age, 1e300)]))[0]) > _MOST_BURNT:
            doubts.append(
                Doubt(
                    f"This burn-in fails {lost:.0%} of the units. It is cheap only because few are "
                    "left to ship. Check that cost_in_house includes the worth of a lost unit.",
                    code="costly_burn_in",
                )
            )
        decision = pd.Series(best, ["time", "cost", "cost_without"], name="burn-in")
        return _decision(decision, costs.saving(best, fit.intervals()), advice, doubts, query)

    def replacement_age(
        self,
        planned: float,
        unplanned: float,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given | None = None,
    ) -> pd.Series:
        """The ``age`` of replacement with the least ``cost_rate``, and the ``cost_rate_without``.

        Replacing a working unit costs ``planned``, and one that has failed ``unplanned``. Rates are
        per unit of time. An infinite age means that running each unit to failure is best.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "mle")
        >>> result.replacement_age(planned=1, unplanned=1)["age"].item()
        inf
        """
        query = units_decided_for(fit := self._fit, component, without, given)
        costs = Replacement(query, planned, unplanned)
        best, last = costs.best(), _end_of_data(self._fit)
        doubts = _doubts_up_to(fit, query, [best.age if best.age < np.inf else last])
        if best.age < np.inf:
            advice = (
                f"Replace each unit at {_age(fit, best.age)}. That costs {best.cost:.4g} per unit "
                f"of time, against {best.cost_without:.4g} for running to failure."
            )
        else:
            advice = "Do not replace working units: at no age does that cost less than it saves."
        if last < np.inf and not best.cost_without:
            doubts.append(
                Doubt(
                    "Under this model the mean life is infinite, so in the long run failures cost "
                    f"nothing. The data end at {_age(fit, last)}, and cannot rule out wear after "
                    "that.",
                    code="beyond_the_data",
                )
            )
        elif (
            last < np.inf
            and (lasting := 1 - costs.failed(np.array([_FAR_PAST * last]))[0]) > _MOST_BURNT
        ):
            doubts.append(
                Doubt(
                    f"The cost of running to failure rests on the model alone: the data end at "
                    f"{_age(fit, last)}, and it has {lasting:.0%} of the units last twice as long.",
                    code="beyond_the_data",
                )
            )
        decision = pd.Series(best, ["age", "cost_rate", "cost_rate_without"], name="replacement")
        return _decision(decision, costs.saving(best, fit.intervals()), advice, doubts, query)

    def pass_chance(
        self,
        units: int,
        duration: float,
        failures: int = 0,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given | None = None,
    ) -> float:
        """The probability that at most ``failures`` of so many new ``units`` fail by ``duration``.

        Parameters
        ----------
        units
            How many are tested.
        duration
            How long the test runs.
        failures
            How many may fail in a test that passes.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "exact")
        >>> round(result.pass_chance(units=10, duration=25), 1)
        0.7
        """
        units, failures = whole_number("units", units), whole_number("failures", failures, 0)
        end = np.array([not_negative("duration", as_ages("duration", duration, self.data.unit))])
        query = units_decided_for(self._fit, component, without, given)
        if failures >= units:
            return 1.0
        event = Event(Fleet.new(units, query.part), failures + 1)
        doubts = self._fit.event_doubts(event, end[end > 0], query.given)
        warn(*(doubts if self.bayesian else [_PLUG_IN_CHANCE]))
        return float(Predictive(query, event).curve("sf", end).item())
