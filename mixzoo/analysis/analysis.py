"""analyse(): screen the candidates, choose one, and fit it by NUTS."""

import functools
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixzoo import deferred
from mixzoo.analysis import columns
from mixzoo.analysis.headlines import Headline, beyond_the_data, estimates_under, headlines_of
from mixzoo.analysis.screening import RULED_OUT, Candidate, Progress, Screening, screen
from mixzoo.answers.forecast import usual_horizon
from mixzoo.arguments import positive
from mixzoo.checks.verdict import Verdict, verdict_of
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import read
from mixzoo.doubts import Doubt, Message, joined
from mixzoo.engines.inference import Options
from mixzoo.errors import ModelError, warn
from mixzoo.likelihood.labels import as_data
from mixzoo.notation import model_from
from mixzoo.phrases import rounded
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import checked_draws, chosen_seed, fit_quietly
from mixzoo.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SAMPLED = 3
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

    @functools.cached_property
    def estimates(self) -> dict[str, dict[str, float]]:
        """By plausible candidate: its headline answers."""
        return {x.name: estimates_under(x.fit, self.horizon) for x in self.screening.plausible()}

    @functools.cached_property
    def headlines(self) -> list[Headline]:
        return headlines_of(self.best, self.chosen.name, self.estimates, self.horizon)

    @functools.cached_property
    def column_doubts(self) -> list[Doubt]:
        query = fit_of(self.chosen.fit).query()
        found = columns.associations(self.best.data, query.population(query.typical()[None]))
        return columns.doubt_of(found, self.chosen.name)

    @property
    def doubts(self) -> list[Doubt]:
        """Those that only an analysis can raise, gravest first."""
        unsettled = [each.doubt() for each in self.headlines if each.dissenters]
        return [*self.column_doubts, *self.screening.doubts, *unsettled]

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
        table.attrs["horizon"] = self.horizon
        return table


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What ``mz.analyse`` gives. Printing it shows the candidates and the main answers.

    ``best`` is the chosen model's result, and ``table`` holds all the candidates.

    Examples
    --------
    >>> import mixzoo as mz
    >>> found = mz.analyse(mz.Weibull(shape=2, scale=100).simulate(200, seed=1), 1, progress=False)
    >>> found.best.model.name
    'Weibull'
    """

    _evidence: Evidence

    @property
    def best(self) -> Result:
        """The chosen model, fitted by NUTS."""
        return self._evidence.best

    @property
    def table(self) -> pd.DataFrame:
        """The candidates by maximum likelihood: the chosen one first, and then by AIC.

        ``ok`` marks those that could be fitted, ``plausible`` those that the data cannot rule out,
        and ``reason`` says why. The plausible have their ``B10`` and ``median`` lives, and their
        ``forecast`` of the survivors' failures within ``attrs["horizon"]``.
        """
        return self._evidence.table()

    def verdict(self) -> Verdict:
        """The chosen fit's verdict, with what the other candidates and columns add to it."""
        evidence, own = self._evidence, self.best.verdict()
        doubts = evidence.doubts + beyond_the_data(self.best, evidence.headlines)
        return verdict_of([*doubts, _AGREED, *own.reasons])

    def plot_probability(self, ax: "Axes | None" = None) -> "Axes":
        """The candidates together on Weibull probability paper, over the data.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. Default: those of a new figure.
        """
        return deferred.draw("candidates", self._evidence, ax)

    def report(
        self,
        path: str | PathLike[str],
        *,
        command: str | None = None,
        **questions: Mapping[str, object] | None,
    ) -> None:
        """Write one HTML page that works offline.

        Parameters
        ----------
        path, command, **questions
            As for a result's ``report``.
        """
        deferred.write_analysis(self, path, command, questions)

    def __repr__(self) -> str:
        return str(as_message(self))


def as_message(analysis: Analysis) -> Message:
    evidence = analysis._evidence
    rows = {candidate.name: evidence.row_of(candidate) for candidate in evidence.screening.tried}
    faults = [
        Message(f"{name}: ", rows[name]["reason"])
        for name in analysis.table.index
        if not rows[name]["ok"]
    ]
    lines = [f"Candidates for {analysis.best.data}", in_brief(evidence).to_string(), ""]
    lines += [*faults, ""] if faults else []
    lines += [f"Under {evidence.chosen.name}, by NUTS, with 95% intervals"]
    for each in evidence.headlines:
        unsettled = ": the data do not settle it" * bool(each.dissenters)
        lines.append(f"  {each.title} is {each.answer()}{unsettled}")
    return joined("\n", lines)


def evidence_of(analysis: Analysis) -> Evidence:
    return analysis._evidence


def in_brief(evidence: Evidence) -> pd.DataFrame:
    """The table as text, without the reasons."""
    table = evidence.table()
    states = [table["chosen"], ~table["ok"], table["plausible"]]
    brief = {"status": np.select(states, ["chosen", "failed", "possible"], "ruled out")}
    formats = {"parameters": "{:.0f}".format, "aic_diff": "{:.1f}".format}
    for name, write in (formats | {each.key: rounded for each in evidence.headlines}).items():
        brief[name] = (
            table[name].map(write, na_action="ignore").astype(object).fillna("").to_numpy()
        )
    return pd.DataFrame(brief, table.index.rename(None))


def _sampled(
    screening: Screening, options: Options, progress: Progress
) -> tuple[Candidate, Result, dict[str, str]]:
    """The first plausible candidate that NUTS can sample. If none, the first that it ran on."""
    faults: dict[str, str] = {}
    fallbacks = []
    for candidate in screening.plausible()[:_MOST_SAMPLED]:
        progress(f"Fitting {candidate.name} by NUTS")
        try:
            result = fit_quietly(model_from(candidate.name), candidate.fit.data, "nuts", options)
        except ModelError as error:
            faults[candidate.name] = error.message
            continue
        if result.ok:
            return candidate, result, faults
        faults[candidate.name] = result.warnings[0]
        fallbacks.append((candidate, result))
        if not result.diagnostics["divergences"] and options.draws * options.chains < 2000:
            break  # with so few draws, another model would do no better
    if not fallbacks:
        reasons = (Message(f"NUTS cannot fit {name}. ", x) for name, x in faults.items())
        raise ModelError(joined(" ", reasons), code="numerical_failure")
    return *fallbacks[0], faults


def analyse(
    data: LifeData | pd.DataFrame | str | PathLike[str],
    seed: int | None = None,
    *,
    horizon: float | None = None,
    draws: int = 1000,
    chains: int = 4,
    progress: bool = True,
) -> Analysis:
    """Find the simplest model that the data support, and fit it by NUTS.

    docs/analysis.md lists the candidates. An answer that they disagree on, and an unused column
    that goes with life, are issued as FitWarnings and are in the ``verdict()``.

    Parameters
    ----------
    data
        LifeData, a DataFrame that ``mz.read`` understands, or the path of such a file.
    seed, draws, chains
        As for ``fit``.
    horizon
        How far ahead the candidates' forecasts look. Default: the mean age of a survivor.
    progress
        Name each step on standard error.

    Examples
    --------
    >>> import mixzoo as mz
    >>> data = mz.Weibull(shape=2, scale=100).simulate(200, seed=1)
    >>> mz.analyse(data, seed=1, progress=False).table.index[0]
    'weibull'
    """
    options = Options(chosen_seed(seed), *checked_draws(draws, chains), progress)
    horizon = None if horizon is None else positive("horizon", horizon)
    voiced = not isinstance(data, LifeData)  # reading voices its own doubts
    data = read(data, quiet=not progress) if isinstance(data, str | PathLike) else as_data(data)

    def say(step: str) -> None:
        if progress:
            print(step, file=sys.stderr, flush=True)

    screening = screen(data, say)
    horizon = (horizon or usual_horizon(data)) if data.censored else None
    evidence = Evidence(screening, *_sampled(screening, options, say), horizon)
    of_file = [] if voiced else [each.text for each in data._doubts]
    warn(*of_file, *evidence.best.warnings, *evidence.doubts)
    return Analysis(evidence)


analyze = analyse
