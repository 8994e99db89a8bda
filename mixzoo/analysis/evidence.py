"""What an analysis found: the candidates, the chosen fit, and the doubts that they raise."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.analysis import columns
from mixzoo.analysis.headlines import (
    FORECAST,
    Headline,
    beyond_the_data,
    condition_in_words,
    estimates_under,
    headlines_of,
)
from mixzoo.analysis.screening import RULED_OUT, Candidate, Screening
from mixzoo.answers.conditions import Condition
from mixzoo.checks.bearing import Finding
from mixzoo.checks.suitability import of_cohorts
from mixzoo.doubts import Doubt, Message, joined
from mixzoo.fits.verdict import Judge
from mixzoo.phrases import rounded
from mixzoo.results.base import fit_of
from mixzoo.results.checking import judge_of
from mixzoo.results.result import Result

_AGREED = Doubt(
    "No candidate that the data allow puts a main answer outside its interval.", code="models_agree"
)


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """What an analysis found. It is internal: plots, the report and the command read it."""

    screening: Screening
    chosen: Candidate
    best: Result
    unsampled: Mapping[str, str]
    """The candidates that NUTS failed on, and why."""
    horizon: float | None
    formula: str = ""
    given: Condition | None = None
    """The condition that the candidates' lives are compared at."""

    @functools.cached_property
    def estimates(self) -> dict[str, dict[str, float]]:
        """By plausible candidate: its headline answers."""
        counted = self.horizon, self.best.data._ledger.warranty, self.given
        return {x.name: estimates_under(x.fit, *counted) for x in self.screening.plausible()}

    @functools.cached_property
    def headlines(self) -> list[Headline]:
        return headlines_of(self.best, self.chosen.name, self.estimates, self.horizon, self.given)

    @functools.cached_property
    def associations(self) -> list[columns.Association]:
        query = fit_of(self.chosen.fit).query()
        population, used = (
            query.population(query.typical()[None]),
            self.best.model.layout.covariates,
        )
        return columns.associations(self.best.data, population, used)

    @functools.cached_property
    def has_false_kinds(self) -> bool:
        """Whether unused columns explain what the chosen model takes for several components."""
        chosen = self.chosen.fit
        return columns.explain_the_kinds(self.associations, fit_of(chosen).problem, chosen.aic)

    @functools.cached_property
    def column_doubts(self) -> list[Doubt]:
        return columns.doubt_of(
            self.associations, self.chosen.name, self.has_false_kinds, self.formula
        )

    @property
    def _unsettled(self) -> list[Doubt]:
        return [each.doubt() for each in self.headlines if each.dissenters]

    @property
    def doubts(self) -> list[Doubt]:
        """Those that an analysis warns of, gravest first."""
        fit = fit_of(self.best)
        cohorts = of_cohorts(fit.problem, fit.query().typical())
        return [*self.column_doubts, *cohorts, *self.screening.doubts, *self._unsettled]

    @functools.cached_property
    def judge(self) -> Judge:
        """The chosen fit's, with what the other candidates and columns add. The choice of model
        matters only to what the data do not show."""
        root, beyond = self.best.model.layout.root, beyond_the_data(self.best, self.headlines)
        found = [Finding(x) for x in (*self.column_doubts, *self.screening.doubts)]
        for each in (each for each in self.headlines if each.dissenters):
            found.append(Finding(each.doubt(), root, of_forecasts=each.key == FORECAST))
        found += [Finding(x, root) for x in beyond]
        found += [Finding(_AGREED)]
        return Judge(fit_of(self.best), found, judge_of(self.best))

    def to_keep(self) -> Result:
        """The chosen fit with this analysis's doubts among its notes, for a file to carry them."""
        fit = fit_of(self.best)
        found = [x.doubt for x in self.judge.more if x.doubt.level != "trusted"]
        outcome = fit.outcome._replace(notes=(*fit.outcome.notes, *found))
        return Result(fit.problem, fit.method, fit.options, outcome)

    def row_of(self, candidate: Candidate) -> dict[str, Any]:
        if not candidate.result:
            return {"ok": False, "plausible": False, "chosen": False, "reason": candidate.fault}
        gap, plausible = (
            candidate.fit.aic - self.screening.least_aic,
            candidate.name in self.estimates,
        )
        reason: str
        if candidate.name in self.unsampled:
            reason = Message("NUTS could not sample it. ", self.unsampled[candidate.name])
        elif candidate is self.chosen:
            reason = "The simplest that the data support."
        elif plausible and candidate.fit.aic < self.chosen.fit.aic - RULED_OUT:
            reason = "It fits better, but by a component so narrow that chance could have made it."
        elif plausible:
            reason = "The data cannot rule it out."
        else:
            reason = f"Ruled out: its AIC is over {RULED_OUT:g} above the best."
        return {
            "parameters": candidate.parameters,
            "loglik": candidate.fit.loglik,
            "aic": candidate.fit.aic,
            "aic_diff": gap,
            "ok": candidate.name not in self.unsampled,
            "plausible": plausible,
            "chosen": candidate is self.chosen,
            **self.estimates.get(candidate.name, {}),
            "reason": reason,
        }

    def table(self) -> pd.DataFrame:
        rows = {candidate.name: self.row_of(candidate) for candidate in self.screening.tried}
        table = pd.DataFrame(rows.values(), pd.Index(rows, name="model"), rows[self.chosen.name])
        table = table.sort_values(["chosen", "aic"], ascending=[False, True], kind="stable")
        table.attrs = {
            "horizon": self.horizon,
            "formula": self.formula or None,
            "given": self.given,
        }
        return table


def in_brief(evidence: Evidence) -> pd.DataFrame:
    """The table as text, without the reasons."""
    table = evidence.table()
    states = [table["chosen"], ~table["ok"], table["plausible"]]
    brief = {"status": np.select(states, ["chosen", "no fit", "possible"], "ruled out")}
    formats = {"parameters": "{:.0f}".format, "aic_diff": "{:.1f}".format}
    for name, write in (formats | {each.key: rounded for each in evidence.headlines}).items():
        brief[name] = (
            table[name].map(write, na_action="ignore").astype(object).fillna("").to_numpy()
        )
    return pd.DataFrame(brief, table.index.rename(None))


def faults_of(evidence: Evidence) -> list[Message]:
    """Why each candidate that could not be fitted could not."""
    rows = {candidate.name: evidence.row_of(candidate) for candidate in evidence.screening.tried}
    return [Message(f"{name}: ", row["reason"]) for name, row in rows.items() if not row["ok"]]


def candidates_as_text(evidence: Evidence) -> Message:
    heading = f"Candidates for {evidence.best.data}"
    if evidence.formula:
        where = condition_in_words(evidence.given) or " of a new lot"
        heading += f"\nEach follows {evidence.formula}. The lives are those{where}"
    faults = faults_of(evidence)
    return joined("\n", [heading, in_brief(evidence).to_string(), *[""] * bool(faults), *faults])
