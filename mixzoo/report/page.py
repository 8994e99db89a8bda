"""One offline HTML page that explains a fit."""

from os import PathLike
from typing import Any

import jinja2

import mixzoo
from mixzoo.answers.conditions import conditions
from mixzoo.data.provenance import with_columns_used
from mixzoo.errors import doubts_unsaid
from mixzoo.files import check_writable, write_whole
from mixzoo.report import figures, findings
from mixzoo.report.decisions import Questions, advice, outlook
from mixzoo.report.recipe import recipe
from mixzoo.results import display
from mixzoo.results.base import workings_of
from mixzoo.results.result import Result


def parts_of(
    result: Result, command: str | None, given: Any, asked: Questions, with_findings: bool = True
) -> dict[str, Any]:
    """What the page shows of one result."""
    has_estimate = result.bayesian or bool(result.params.notna().all())
    in_formulas = result.data._covariates.only(result.model.layout.covariates).columns
    return {
        "result": result,
        "analysis": None,
        "version": mixzoo.__version__,
        "method": display.METHOD_NAMES[result.method],
        "verdict": result.verdict(),
        "assumptions": findings.assumptions(result),
        "findings": findings.findings(result, given) if has_estimate and with_findings else [],
        "advice": advice(result, asked) if has_estimate else [],
        "outlook": outlook(result, asked.forecast) if has_estimate else None,
        "summary": display.estimates(result),
        "intervals": display.interval_name(result),
        "figures": figures.figures(result, given, asked.forecast) if has_estimate else [],
        "run": display.run_line(result),
        "notes": display.all_notes(result),
        "components": display.component_lines(result),
        "priors": display.prior_lines(result),
        "source": with_columns_used(result.data.source or "", in_formulas),
        "command": command,
        "recipe": recipe(result),
    }


def write_page(path: str | PathLike[str], parts: dict[str, Any]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mixzoo.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    write_whole(path, environment.get_template("page.html").render(parts).encode(errors="replace"))


def write_report(
    result: Result,
    path: str | PathLike[str],
    command: str | None,
    given: Any,
    questions: dict[str, Any],
) -> None:
    check_writable(path)
    if given is not None:
        conditions(workings_of(result).problem, given)
    with doubts_unsaid():
        parts = parts_of(result, command, given, Questions.of(questions))
    write_page(path, parts)
