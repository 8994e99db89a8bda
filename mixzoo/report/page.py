"""One offline HTML page that explains a fit: first to a manager, and then to a statistician."""

from typing import Any

import jinja2

import mixzoo
from mixzoo.checks.verdict import as_listed
from mixzoo.data.provenance import account_of
from mixzoo.doubts import Doubt
from mixzoo.fits.methods import method_of_result
from mixzoo.progress import counted
from mixzoo.report import components, sections, warranty
from mixzoo.report.analysis import choice_of
from mixzoo.report.brief import Brief
from mixzoo.report.figures import picture
from mixzoo.report.gallery import plots_of
from mixzoo.report.gists import in_short
from mixzoo.report.marks import Line, Unsaid
from mixzoo.report.recipe import recipe
from mixzoo.report.sections import Section
from mixzoo.results import display
from mixzoo.results.base import fit_of

_OF_THE_FLEET = ("forecast", "backtest", "cohorts", "risk")


def _answers(brief: Brief, unasked: list[Section]) -> dict[str, list[Line] | list[Section]]:
    """In the order of the page."""
    lines, tables = sections.opening(brief)
    fleet = [*sections.forecast(brief), *sections.sections(brief, "fleet"), *unasked]
    parts: dict[str, Any] = {
        "answers": lines,
        "tables": tables,
        "findings": brief.findings,
        "fleet": sorted(fleet, key=lambda each: _OF_THE_FLEET.index(each.key)),
        "details": sections.sections(brief, "details"),
    }
    unsaid = Unsaid(brief.verdict)
    return {name: [x._replace(mark=unsaid(x.mark)) for x in items] for name, items in parts.items()}


def _technical(brief: Brief, said: list[Doubt]) -> dict[str, Any]:
    result, fit = brief.result, fit_of(brief.result)
    in_formulas = result.data._covariates.only(result.model.layout.covariates).columns
    run = f"Fitted by {method_of_result(result.method).title}: {display.run_line(fit)}."
    return {
        "choice": brief.evidence and choice_of(brief.evidence),
        "components": display.component_lines(fit),
        "summary": display.estimates(fit),
        "intervals": fit.intervals().title,
        "diagnostics": [run, *(x for x in display.all_notes(fit) if x not in said)],
        "priors": display.prior_lines(fit),
        "source": account_of(result.data, in_formulas),
        "recipe": recipe(result),
        "version": mixzoo.__version__,
    }


def as_page(brief: Brief, command: str | None) -> bytes:
    backtest, verdict, evidence = warranty.backtest_of(brief), brief.verdict, brief.evidence
    answers = _answers(brief, warranty.unasked(brief, backtest))
    doubts = [x for items in answers.values() for item in items for x in item.mark.doubts]
    plots = plots_of(brief, backtest)
    has_kinds = not (evidence and evidence.has_false_kinds)
    parts = {
        "title": brief.title,
        "result": brief.result,
        "verdict": verdict,
        "gist": in_short(verdict.reasons),
        "reasons": list(map(as_listed, verdict.reasons)),
        "doubts": list(map(as_listed, doubts)),
        "assumptions": components.assumptions(brief.result) if has_kinds else [],
        "pictures": [picture(plot) for plot in counted("figure", plots)],
        "command": command,
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mixzoo.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    parts |= answers | _technical(brief, [*verdict.reasons, *doubts])
    return environment.get_template("page.html").render(parts).encode(errors="replace")
