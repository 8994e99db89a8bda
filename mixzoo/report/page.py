"""One offline HTML page that explains a fit."""

from collections.abc import Collection
from os import PathLike
from typing import Any

import jinja2

import mixzoo
from mixzoo.answers.conditions import Given, conditions
from mixzoo.checks.verdict import as_listed
from mixzoo.data.provenance import account_of
from mixzoo.errors import doubts_unsaid
from mixzoo.files import check_writable, write_whole
from mixzoo.fits.methods import method_of_result
from mixzoo.questions.warranty import for_the_method
from mixzoo.report import figures, findings, warranty
from mixzoo.report.asked import Asked, check, sections, with_given
from mixzoo.report.marks import Marker
from mixzoo.report.outlook import outlook
from mixzoo.report.recipe import recipe
from mixzoo.results import display
from mixzoo.results.base import fit_of
from mixzoo.results.checking import judge_of
from mixzoo.results.result import Result, under_warranty


def parts_of(
    result: Result,
    marker: Marker,
    command: str | None,
    given: Given | None,
    asked: Asked,
    with_findings: bool = True,
) -> dict[str, Any]:
    """What the page shows of one result."""
    fit = fit_of(result)
    has_estimate, forecast = fit.has_estimate, asked.get("forecast")
    forecast = None if forecast is None else for_the_method(result, forecast)
    in_formulas = result.data._covariates.only(result.model.layout.covariates).columns
    return {
        "result": result,
        "analysis": None,
        "version": mixzoo.__version__,
        "method": method_of_result(result.method).title,
        "verdict": marker.overall,
        "assumptions": findings.assumptions(result),
        "findings": marker.lines(
            findings.findings(result, given) if has_estimate and with_findings else []
        ),
        "sections": sections(result, asked, marker) if has_estimate else [],
        "outlook": outlook(result, forecast, marker) if has_estimate else None,
        "warranty": warranty.sections(result, asked, marker) if has_estimate else [],
        "summary": display.estimates(fit),
        "intervals": fit.intervals().title,
        "figures": figures.figures(result, given, forecast) if has_estimate else [],
        "run": display.run_line(fit),
        "notes": display.all_notes(fit),
        "components": display.component_lines(fit),
        "priors": display.prior_lines(fit),
        "source": account_of(result.data, in_formulas),
        "command": command,
        "recipe": recipe(result),
    }


def for_the_page(result: Result, asked: Asked) -> Result:
    """Every forecast on a page counts by the same warranty."""
    check(asked)
    return under_warranty(result, (asked.get("forecast") or {}).get("warranty"))


def write_page(path: str | PathLike[str], parts: dict[str, Any]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mixzoo.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["as_listed"] = as_listed
    write_whole(path, environment.get_template("page.html").render(parts).encode(errors="replace"))


def write_report(
    result: Result,
    path: str | PathLike[str],
    command: str | None,
    given: Given | None,
    accept: Collection[str],
    questions: Asked,
) -> None:
    fit_of(result).require_data("A report")
    check_writable(path)
    if given is not None:
        conditions(fit_of(result).problem, given)
    with doubts_unsaid():
        marker = Marker(judge_of(result), accept)
        shown = for_the_page(result, questions)
        parts = parts_of(shown, marker, command, given, with_given(questions, given))
    write_page(path, parts)
