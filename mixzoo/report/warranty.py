"""The report's backtest and worst cohorts, for data that have a calendar."""

import contextlib
import functools

from mixzoo.checks.ranking import usual_column
from mixzoo.errors import DataError, ModelError
from mixzoo.fits.backtest import usual_pasts
from mixzoo.plots import backtest
from mixzoo.questions.question import Answer
from mixzoo.questions.warranty import COHORTS, backtest_heading
from mixzoo.report.asked import Asked, Section, as_text, section
from mixzoo.report.figures import picture
from mixzoo.report.marks import Mark, Marker
from mixzoo.results.backtests import backtest_table
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def _backtest(result: Result, asked: Asked) -> list[Section]:
    """Unasked, it refits by maximum likelihood where it can, since that is quick."""
    fit, arguments = fit_of(result), asked.get("backtest")
    if arguments is not None:
        table = result.backtest(**arguments)
    elif fit.problem.layout.lots or not (pasts := usual_pasts(result.data)):
        return []
    else:
        try:
            table = backtest_table(fit, pasts, "mle", 0.95)
        except (DataError, ModelError):  # the model needs data that had not come in by then
            return []
    arguments, notes = arguments or {}, table.attrs["notes"]
    how = " The refits are by maximum likelihood." * (result.bayesian and not arguments)
    plot = functools.partial(backtest.draw, result, table, level=arguments.get("level", 0.95))
    shown = picture(plot, "Backtest", "Each diamond should lie on the line beside it.")
    mark = Mark("caution" if any(x.level != "trusted" for x in notes) else "trusted", notes)
    text = f"{backtest_heading(arguments)}.{how}"
    return [Section("Backtest", text, as_text(Answer("", table)), mark, shown)]


def sections(result: Result, asked: Asked, marker: Marker) -> list[Section]:
    found = _backtest(result, asked)
    if asked.get("cohorts") is None and usual_column(fit_of(result).problem):
        with contextlib.suppress(ModelError):  # there may be only one
            found.append(section(result, COHORTS, {}, marker))
    return found
