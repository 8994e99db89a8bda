"""analyse(): screen the candidates, choose one, and fit it by NUTS."""

import functools
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo import deferred, limits
from mixzoo.analysis import columns
from mixzoo.analysis.headlines import (
    FORECAST,
    Headline,
    beyond_the_data,
    estimates_under,
    headlines_of,
)
from mixzoo.analysis.screening import RULED_OUT, Candidate, Progress, Screening, screen
from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.answers.posing import Asked
from mixzoo.arguments import positive
from mixzoo.checks.bearing import Finding
from mixzoo.checks.suitability import of_cohorts
from mixzoo.checks.verdict import Codes, Verdict, accepted_codes
from mixzoo.data.calendar import Date, as_dates, times_ahead
from mixzoo.data.durations import Duration
from mixzoo.data.frames import ArrowTable
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import read
from mixzoo.doubts import Doubt, Message, joined
from mixzoo.engines.inference import Options
from mixzoo.errors import ModelError, warn
from mixzoo.fits.verdict import Judge
from mixzoo.likelihood.labels import as_data
from mixzoo.notation import model_from
from mixzoo.phrases import rounded
from mixzoo.progress import shown_if_slow, with_progress
from mixzoo.results.base import fit_of
from mixzoo.results.checking import asking, judge_of
from mixzoo.results.fitting import checked_draws, chosen_seed, fit_quietly
from mixzoo.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SAMPLED = 3
_FEW_DRAWS, _MORE_DRAWS = 2000, (3, 9)
_MENDED_BY_DRAWS = ("low_ess", "chains_disagree")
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
        counted = self.horizon, self.best.data._ledger.warranty
        return {x.name: estimates_under(x.fit, *counted) for x in self.screening.plausible()}

    @functools.cached_property
    def headlines(self) -> list[Headline]:
        return headlines_of(self.best, self.chosen.name, self.estimates, self.horizon)

    @functools.cached_property
    def _associations(self) -> list[columns.Association]:
        query = fit_of(self.chosen.fit).query()
        return columns.associations(self.best.data, query.population(query.typical()[None]))

    @functools.cached_property
    def has_false_kinds(self) -> bool:
        """Whether unused columns explain what the chosen model takes for several components."""
        chosen = self.chosen.fit
        return columns.explain_the_kinds(self._associations, fit_of(chosen).problem, chosen.aic)

    @functools.cached_property
    def column_doubts(self) -> list[Doubt]:
        return columns.doubt_of(self._associations, self.chosen.name, self.has_false_kinds)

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


@with_progress(shown=lambda analysis: fit_of(analysis.best).options.progress)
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

    def verdict(
        self,
        quantity: Asked | None = None,
        at: ArrayLike | None = None,
        accept: Codes = (),
        **options: object,
    ) -> Verdict:
        """The chosen fit's verdict, with what the other candidates and columns add to it.

        Parameters
        ----------
        quantity, at, accept, **options
            As for a result's ``verdict``.
        """
        ask = asking(self.best, quantity, at, options)
        return self._evidence.judge.verdict(ask, accepted_codes(accept))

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
        accept: Codes = (),
        **questions: Mapping[str, object] | None,
    ) -> None:
        """Write one HTML page that works offline.

        Parameters
        ----------
        path, command, accept, **questions
            As for a result's ``report``.
        """
        deferred.write_analysis(self, path, command, accepted_codes(accept), questions)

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
    lines = [*evidence.column_doubts, ""] if evidence.has_false_kinds else []
    lines += [f"Candidates for {analysis.best.data}", in_brief(evidence).to_string(), ""]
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


def _only_needs_draws(result: Result) -> bool:
    return bool(result.warnings) and all(x.code in _MENDED_BY_DRAWS for x in result.warnings)


def _drawn_until_mixed(candidate: Candidate, options: Options, progress: Progress) -> Result:
    """A user who asks for only a few draws gets no more."""
    model, data = model_from(candidate.name), candidate.fit.data
    result = fit_quietly(model, data, "nuts", options)
    for factor in _MORE_DRAWS if options.draws * options.chains >= _FEW_DRAWS else ():
        more = options._replace(draws=factor * options.draws)
        if not _only_needs_draws(result) or more.draws * more.chains > limits.DRAWS:
            break
        progress(f"Its chains mix slowly, so taking {more.draws:,} draws from each")
        result = fit_quietly(model, data, "nuts", more)
    return result


def _sampled(
    screening: Screening, options: Options, progress: Progress
) -> tuple[Candidate, Result, dict[str, str]]:
    """The first plausible candidate that NUTS can sample. If none, the first that it ran on."""
    faults: dict[str, str] = {}
    fallbacks = []
    for candidate in screening.plausible()[:_MOST_SAMPLED]:
        progress(f"Fitting {candidate.name} by NUTS")
        try:
            result = _drawn_until_mixed(candidate, options, progress)
        except ModelError as error:
            faults[candidate.name] = error.message
            continue
        if result.ok or _only_needs_draws(result):  # luck is no reason to take another model
            return candidate, result, faults
        faults[candidate.name] = result.warnings[0]
        fallbacks.append((candidate, result))
        if not result.diagnostics["divergences"] and options.draws * options.chains < _FEW_DRAWS:
            break  # with so few draws, another model would do no better
    if not fallbacks:
        reasons = (Message(f"NUTS cannot fit {name}. ", x) for name, x in faults.items())
        raise ModelError(joined(" ", reasons), code="numerical_failure")
    return *fallbacks[0], faults


def analyse(
    data: LifeData | pd.DataFrame | ArrowTable | str | PathLike[str],
    seed: int | None = None,
    *,
    horizon: float | Duration | Date | None = None,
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
        How far ahead the candidates' forecasts look, or to which date. Default: the mean age of a
        survivor.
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
    voiced = not isinstance(data, LifeData)  # reading voices its own doubts
    data = read(data, quiet=not progress) if isinstance(data, str | PathLike) else as_data(data)

    if horizon is not None:
        ahead = times_ahead("horizon", horizon, data)
        horizon = positive(
            "horizon", ahead.item() if as_dates("horizon", horizon) is not None else ahead
        )

    def say(step: str) -> None:
        if progress:
            print(step, file=sys.stderr, flush=True)

    of_file = [] if voiced else [each.text for each in data._doubts]
    with shown_if_slow("Analysing", progress):
        screening = screen(data, say)
        horizon = (horizon or usual_horizon(data)) if units_in_service(data) else None
        evidence = Evidence(screening, *_sampled(screening, options, say), horizon)
        best = evidence.best
        warn(*of_file, *best.warnings, *fit_of(best).coarse_times, *evidence.doubts)
    return Analysis(evidence)


analyze = analyse
