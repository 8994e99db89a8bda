"""The main answers under each candidate, and whether the data settle them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.conditions import Condition, as_mapping, conditions, in_words, one_by_one
from mixzoo.answers.levels import levels_of
from mixzoo.data.covariates import Covariates
from mixzoo.doubts import Doubt
from mixzoo.errors import doubts_unsaid
from mixzoo.likelihood.problem import Problem
from mixzoo.phrases import rounded
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS

LIVES = {"B10": 0.1, "median": 0.5}
FORECAST = "forecast"
_FAR_PAST = 2.0
"""Times the last age observed."""


def _like(problem: Problem, given: Condition | None) -> list[Covariates | None]:
    """The condition, for a candidate. Where that has fixed lots, it is once in each lot."""
    layout, own = problem.layout, problem.data._covariates
    if not layout.covariates:
        return [None]
    stated = Covariates.of(dict(given or {}), 1).only(layout.covariates)
    known = {name: x for name, x in as_mapping(stated).items() if x is not None}
    lots = own.only([x for x in layout.covariates if x.casefold() not in map(str.casefold, known)])
    each = lots.take(np.unique(lots.patterns(), return_index=True)[1]) if lots.columns else lots
    return [conditions(problem, known | as_mapping(lot or lots)) for lot in one_by_one(each)]


def estimates_under(
    result: Result, horizon: float | None, warranty: float | None, given: Condition | None
) -> dict[str, float]:
    """Of a point fit, for its middle lot if it has any. With no survivors there is no horizon."""
    query = fit_of(result).query()
    population = query.population(query.typical()[None])
    lives = [
        population.of(x).quantile(list(LIVES.values()))[0] for x in _like(query.problem, given)
    ]
    answers = dict(zip(LIVES, np.median(lives, axis=0).tolist(), strict=True))
    if horizon is not None:
        claims = Claims.usual(query.problem, warranty)
        chances = claims.chances(population, Period(0.0, horizon))
        answers[FORECAST] = float(chances[0] @ claims.fleet.units)
    return answers


class Headline(NamedTuple):
    """One answer by the chosen model, and by each candidate that the data cannot rule out."""

    key: str
    title: str
    estimate: float
    lower: float
    upper: float
    by_candidate: Mapping[str, float]
    """Their maximum-likelihood estimates."""
    chosen: str

    @property
    def dissenters(self) -> list[str]:
        """The candidates whose estimates lie outside the interval. A count's limits are whole."""
        slack = 0.5 * (self.key == FORECAST)
        low, high = self.lower - slack, self.upper + slack
        return [name for name, x in self.by_candidate.items() if not low <= x <= high]

    def limits(self) -> str:
        if self.lower == np.inf:
            return "not reached"
        if self.upper == np.inf:
            return f"at least {rounded(self.lower)}"
        return f"{rounded(self.lower)} to {rounded(self.upper)}"

    def answer(self) -> str:
        if self.estimate < np.inf:
            return f"{rounded(self.estimate)} ({self.limits()})"
        limits = f" ({self.limits()})" * (self.lower < np.inf)
        return f"not reached, as too few units fail under this model{limits}"

    @property
    def furthest(self) -> list[str]:
        """The dissenters that lie furthest below and above the interval."""
        names = sorted(self.dissenters, key=self.by_candidate.__getitem__)
        below = [name for name in names if self.by_candidate[name] < self.lower]
        above = [name for name in names if name not in below]
        return [*below[:1], *above[-1:]]

    def dissent(self) -> str:
        return " or ".join(map(self._under, self.furthest))

    def _under(self, name: str) -> str:
        x = self.by_candidate[name]
        peak = " at the peak of its likelihood, far from its posterior" * (name == self.chosen)
        return f"{rounded(x) if x < np.inf else 'never reached'} under {name}{peak}"

    def doubt(self) -> Doubt:
        return Doubt(
            f"The data do not settle {self.title}. The chosen model says {self.limits()}, but it "
            f"is {self.dissent()}, which the data cannot rule out. Allow for that, or choose from "
            "what you know of how the units fail.",
            code="models_disagree",
        )


def condition_in_words(given: Condition | None) -> str:
    where = in_words(Covariates.of(dict(given), 1)) if given else ""
    return where and f" at {where}"


def headlines_of(
    best: Result,
    chosen: str,
    rivals: Mapping[str, Mapping[str, float]],
    horizon: float | None,
    given: Condition | None,
) -> list[Headline]:
    """``rivals`` holds each plausible candidate's estimates."""
    titles = {key: f"the {key} life{condition_in_words(given)}" for key in LIVES}
    loss = None if best.model.layout.lots else "absolute"
    with doubts_unsaid():
        table = best.quantile(list(LIVES.values()), loss=loss, given=given)
        rows = table[BOUNDS].to_numpy().tolist()
        if horizon is not None:
            rows.append(best.forecast(horizon).iloc[0].tolist())
            unit = best.data.unit or "time units"
            titles[FORECAST] = f"the number to fail in the next {rounded(horizon)} {unit}"
            titles[FORECAST] += " under warranty" * (best.data._ledger.warranty is not None)
    by_key = {key: {name: x[key] for name, x in rivals.items()} for key in titles}
    return [
        Headline(key, title, estimate, lower, upper, by_key[key], chosen)
        for (key, title), (estimate, lower, upper) in zip(titles.items(), rows, strict=True)
    ]


def _is_reached_in_the_test(best: Result) -> bool:
    """A stress that fails half of its units shows the law, and the formula carries it elsewhere."""
    groups = (level.data for level in levels_of(fit_of(best).problem))
    return any(2 * each.failures >= each.n for each in groups)


def beyond_the_data(best: Result, headlines: list[Headline]) -> list[Doubt]:
    """A doubt if some units are said never to fail, or a life lies far past the last age seen."""
    last = fit_of(best).problem.last_age
    far = [x.title for x in headlines if x.key in LIVES and _FAR_PAST * last < x.estimate < np.inf]
    if far and best.model.layout.covariates and _is_reached_in_the_test(best):
        far = []
    if not (cured := not best.model.layout.root.always_fails) and not far:
        return []
    what = (
        "Units that the model calls cured have only lasted that long, and may yet wear out."
        if cured
        else f"Only the model carries them to {' and '.join(far)}."
    )
    age = f"{rounded(last)} {best.data.unit or ''}".strip()
    text = f"The data end at {age}, and cannot speak for ages far past the test. {what}"
    return [Doubt(text, code="beyond_the_data")]
