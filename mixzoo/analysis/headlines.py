"""The main answers under each candidate, and whether the data settle them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mixzoo.answers.claims import Claims, Period
from mixzoo.doubts import Doubt
from mixzoo.errors import doubts_unsaid
from mixzoo.phrases import rounded
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS

LIVES = {"B10": 0.1, "median": 0.5}
FORECAST = "forecast"
_FAR_PAST = 2.0
"""Times the last age observed."""


def estimates_under(
    result: Result, horizon: float | None, warranty: float | None
) -> dict[str, float]:
    """Of a point fit. With no survivors there is no horizon."""
    query = fit_of(result).query()
    population = query.population(query.typical()[None])
    answers = dict(zip(LIVES, population.quantile(list(LIVES.values()))[0].tolist(), strict=True))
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

    def dissent(self) -> str:
        """The estimates furthest below and above the interval, and whose they are."""
        names = sorted(self.dissenters, key=self.by_candidate.__getitem__)
        below = [name for name in names if self.by_candidate[name] < self.lower]
        above = [name for name in names if name not in below]
        return " or ".join(self._under(name) for name in (*below[:1], *above[-1:]))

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


def headlines_of(
    best: Result, chosen: str, rivals: Mapping[str, Mapping[str, float]], horizon: float | None
) -> list[Headline]:
    """``rivals`` holds each plausible candidate's estimates."""
    titles = {key: f"the {key} life" for key in LIVES}
    with doubts_unsaid():
        rows = best.quantile(list(LIVES.values()), loss="absolute")[BOUNDS].to_numpy().tolist()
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


def beyond_the_data(best: Result, headlines: list[Headline]) -> list[Doubt]:
    """A doubt if some units are said never to fail, or a life lies far past the last age seen."""
    last = fit_of(best).problem.last_age
    far = [x.title for x in headlines if x.key in LIVES and _FAR_PAST * last < x.estimate < np.inf]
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
