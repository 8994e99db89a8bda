"""The backtest and the worst cohorts, which a page on dated data shows without being asked."""

import contextlib

import pandas as pd

from mixzoo.checks.ranking import usual_column
from mixzoo.errors import DataError, ModelError
from mixzoo.fits.backtest import usual_pasts
from mixzoo.questions.question import Answer
from mixzoo.questions.warranty import BACKTEST, COHORTS, backtest_heading
from mixzoo.report.brief import Brief
from mixzoo.report.marks import Mark
from mixzoo.report.sections import Section, as_text
from mixzoo.results.backtests import backtest_table
from mixzoo.results.base import fit_of

_IF_NONE_IS_BAD = 3
"""So many cohorts are shown."""


def backtest_of(brief: Brief) -> pd.DataFrame | None:
    """Unasked, it refits by maximum likelihood where it can, since that is quick."""
    fit = fit_of(brief.result)
    if BACKTEST.key in brief.questions:
        return brief.judged(BACKTEST.key).answer.table
    if (
        not fit.has_estimate
        or fit.problem.layout.lots
        or not (pasts := usual_pasts(brief.result.data))
    ):
        return None
    try:
        return backtest_table(fit, pasts, "mle", 0.95)
    except (DataError, ModelError):  # the model needs data that had not come in by then
        return None


def unasked(brief: Brief, backtest: pd.DataFrame | None) -> list[Section]:
    found, fit = [], fit_of(brief.result)
    if backtest is not None and BACKTEST.key not in brief.questions:
        notes = backtest.attrs["notes"]
        text = (
            f"{backtest_heading({})}."
            + " The refits are by maximum likelihood." * brief.result.bayesian
        )
        mark = Mark("caution" if any(x.level != "trusted" for x in notes) else "trusted", notes)
        found.append(
            Section(BACKTEST.key, BACKTEST.title, text, as_text(Answer("", backtest)), mark)
        )
    if fit.has_estimate and COHORTS.key not in brief.questions and usual_column(fit.problem):
        with contextlib.suppress(ModelError):  # there may be only one
            answer = COHORTS.answer(brief.result, {})
            answer = answer if answer.table["bad"].any() else answer._replace(most=_IF_NONE_IS_BAD)
            mark = Mark(notes=answer.notes)
            found.append(
                Section(COHORTS.key, COHORTS.title, f"{answer.heading}.", as_text(answer), mark)
            )
    return found
