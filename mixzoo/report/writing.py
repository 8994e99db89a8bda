"""From the arguments of ``report`` to its file."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path

from mixzoo.analysis.analysis import Analysis
from mixzoo.answers.conditions import Given, conditions
from mixzoo.errors import ModelError, doubts_unsaid
from mixzoo.files import check_writable, write_whole
from mixzoo.report.asked import Asked, questions_in
from mixzoo.report.brief import Brief
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

WORKBOOK = ".xlsx"
_OTHER_FORMATS = (
    ".pdf .doc .docx .ppt .pptx .xls .xlsm .ods .odt .csv .tsv .json .nc .png .svg .jpg"
)


def is_workbook(path: str | PathLike[str]) -> bool:
    """A name that promises a format of which there is no report is refused."""
    if (suffix := Path(path).suffix.lower()) in _OTHER_FORMATS.split():
        raise ModelError(
            f"A report cannot be written as {suffix}. End its name in .html for the page, which a "
            "browser prints to PDF, or in .xlsx for its tables.",
            code="bad_argument",
        )
    return suffix == WORKBOOK


def write_brief(brief: Brief, path: str | PathLike[str], command: str | None) -> None:
    """Only a page loads matplotlib."""
    with doubts_unsaid():
        if is_workbook(path):
            from mixzoo.report.workbook import tables_of

            content = tables_of(brief)
        else:
            from mixzoo.report.page import as_page

            content = as_page(brief, command)
    write_whole(path, content)


def write_report(
    found: Result | Analysis,
    path: str | PathLike[str],
    title: str | None,
    command: str | None,
    given: Given | None,
    accept: Collection[str],
    questions: Asked,
) -> None:
    fit = fit_of(found if isinstance(found, Result) else found.best)
    fit.require_data("A report")
    is_workbook(check_writable(path))
    if given is not None:
        conditions(fit.problem, given)
    write_brief(Brief(found, questions_in(questions, given), given, accept, title), path, command)
