"""The part of a result that says what to do: burn in, replace, or run a test."""

from typing import Any

import numpy as np
import pandas as pd

from mixzoo.answers import curves
from mixzoo.answers.bands import MEAN
from mixzoo.answers.conditions import notes_on, one_condition
from mixzoo.answers.curves import Query
from mixzoo.answers.decisions import Best, BurnIn, Replacement
from mixzoo.answers.events import Event, Fleet
from mixzoo.answers.predictive import Predictive
from mixzoo.arguments import not_negative, positive
from mixzoo.errors import doubt, whole_number
from mixzoo.results.base import Base

_FAR_PAST = 2.0
"""Times the last age observed."""
_MOST_BURNT = 0.5
_PLUG_IN_CHANCE = (
    "This is a plug-in chance from a point fit: it leaves out parameter uncertainty, so it is too "
    'near 0 or 1. A Bayesian fit, such as method="nuts", includes it.'
)


class Decisions(Base):
    """A Bayesian fit minimises the posterior mean of a cost, and a point fit the cost at its
    estimate. ``attrs["advice"]`` is the decision in plain words, and ``attrs["notes"]`` holds any
    warnings and remarks. ``component``, ``without`` and one row ``given`` are as for curves."""

    def _decided_for(self, component: Any, without: Any, given: Any) -> Query:
        self._workings.require_an_estimate()
        return self._workings.query(component, without, one_condition(self._problem, given))

    def _decision(
        self, best: Best, names: list[str], advice: str, doubts: list[str], query: Query
    ) -> pd.Series:
        decision = pd.Series(best, names)
        notes = doubts + notes_on(self._problem, query.given)
        decision.attrs |= {"advice": advice, "notes": notes}
        for text in doubts:
            doubt(text)
        return decision

    def _doubts_up_to(self, query: Query, ages: list[float]) -> list[str]:
        """Of a decision that rests on survival to these ages."""
        x, last = np.array([age for age in ages if 0 < age < np.inf]), self._problem.last_age
        doubts = self._workings.curve_doubts(curves.SURVIVAL, x, x, MEAN, query, None)
        if x.max(initial=0.0) > _FAR_PAST * last:
            doubts.append(
                f"This decision rests on ages up to {self._age(x.max())}, and the data end at "
                f"{self._age(last)}. So far out it is the model's answer, not the data's."
            )
        return doubts

    def _age(self, age: float) -> str:
        return f"{float(f'{age:.4g}'):,.10g} {self.data.unit or ''}".strip()

    def burn_in(
        self,
        cost_per_time: float,
        cost_in_house: float,
        cost_in_field: float,
        mission: float,
        *,
        component: Any = None,
        without: Any = None,
        given: Any = None,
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
        costs = self._burn_in_costs(
            cost_per_time, cost_in_house, cost_in_field, mission, component, without, given
        )
        best = costs.best()
        doubts = self._doubts_up_to(costs.query, [best.age, best.age + costs.mission])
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
            advice = f"Burn in for {self._age(best.age)}. That costs {saving} with no burn-in."
        if best.age and (lost := costs.failed(np.array([min(best.age, 1e300)]))[0]) > _MOST_BURNT:
            doubts.append(
                f"This burn-in fails {lost:.0%} of the units. It is cheap only because few are "
                "left to ship. Check that cost_in_house includes the worth of a lost unit."
            )
        names = ["time", "cost", "cost_without"]
        return self._decision(best, names, advice, doubts, costs.query).rename("burn-in")

    def _burn_in_costs(
        self, per_time: float, in_house: float, in_field: float, mission: float, *whose: Any
    ) -> BurnIn:
        return BurnIn(
            self._decided_for(*whose),
            not_negative("cost_per_time", per_time),
            not_negative("cost_in_house", in_house),
            not_negative("cost_in_field", in_field),
            positive("mission", mission),
        )

    def replacement_age(
        self,
        planned: float,
        unplanned: float,
        *,
        component: Any = None,
        without: Any = None,
        given: Any = None,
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
        costs = self._replacement_costs(planned, unplanned, component, without, given)
        best, last = costs.best(), self._problem.last_age
        doubts = self._doubts_up_to(costs.query, [best.age if best.age < np.inf else last])
        if best.age < np.inf:
            advice = (
                f"Replace each unit at {self._age(best.age)}. That costs {best.cost:.4g} per unit "
                f"of time, against {best.cost_without:.4g} for running to failure."
            )
        else:
            advice = "Do not replace working units: at no age does that cost less than it saves."
        if not best.cost_without:
            doubts.append(
                "Under this model the mean life is infinite, so in the long run failures cost "
                f"nothing. The data end at {self._age(last)}, and cannot rule out wear after that."
            )
        elif (lasting := 1 - costs.failed(np.array([_FAR_PAST * last]))[0]) > _MOST_BURNT:
            doubts.append(
                f"The cost of running to failure rests on the model alone: the data end at "
                f"{self._age(last)}, and it has {lasting:.0%} of the units last twice as long."
            )
        names = ["age", "cost_rate", "cost_rate_without"]
        return self._decision(best, names, advice, doubts, costs.query).rename("replacement")

    def _replacement_costs(self, planned: float, unplanned: float, *whose: Any) -> Replacement:
        query = self._decided_for(*whose)
        return Replacement(query, positive("planned", planned), positive("unplanned", unplanned))

    def pass_chance(
        self,
        units: int,
        duration: float,
        failures: int = 0,
        *,
        component: Any = None,
        without: Any = None,
        given: Any = None,
    ) -> float:
        """The probability that at most ``failures`` of so many new ``units`` fail by ``duration``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "exact")
        >>> round(result.pass_chance(units=10, duration=25), 1)
        0.7
        """
        units, failures = whole_number("units", units), whole_number("failures", failures, 0)
        end = np.array([not_negative("duration", duration)])
        query = self._decided_for(component, without, given)
        if failures >= units:
            return 1.0
        event = Event(Fleet.new(units, query.part), failures + 1)
        doubts = self._workings.event_doubts(event, end[end > 0], query.given)
        for text in doubts if self.bayesian else [_PLUG_IN_CHANCE]:
            doubt(text)
        return float(Predictive(query, event).curve("sf", end).item())
