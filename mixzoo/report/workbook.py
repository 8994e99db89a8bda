"""Tables for Excel: a sheet for each, and one that says what they are and how far to trust them."""

import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from mixzoo.checks.verdict import as_listed
from mixzoo.fits.fit import IntervalKind
from mixzoo.fits.methods import method_of_result
from mixzoo.report.brief import Brief
from mixzoo.results import display
from mixzoo.results.base import fit_of

Remark = tuple[str, str, str]
"""What it is about, its verdict or the level of its doubt, and its text."""

_MOST_ROWS = 2**20 - 1
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NARROWEST, _WIDEST, _MEASURED = 12, 100, 50


def _cell(sheet: object, value: object) -> Cell | float | bool | None:
    """Text is never a formula, even once it is edited. Excel has no NaN and no infinity."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, int | float) and not math.isinf(value):
        return None if math.isnan(value) else value
    if isinstance(value, pd.Timestamp):
        is_a_day = value == value.normalize()
        return WriteOnlyCell(sheet, value.date() if is_a_day else value.tz_localize(None))
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", str(value)))
    cell.data_type, cell.quotePrefix = "s", str(value).startswith(("=", "+", "-", "@"))
    return cell


def _add_sheet(book: openpyxl.Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(name)
    table = table.iloc[:_MOST_ROWS].reset_index(
        drop=not any(table.index.names), allow_duplicates=True
    )
    for k, (heading, column) in enumerate(table.iloc[:_MEASURED].items(), start=1):
        texts = [heading, *(x for x in column if isinstance(x, str))]
        width = np.clip(2 + max(len(str(x)) for x in texts), _NARROWEST, _WIDEST)
        sheet.column_dimensions[get_column_letter(k)].width = int(width)
    sheet.freeze_panes = "A2"
    headings = [_cell(sheet, str(x)) for x in table.columns]
    for cell in headings:
        cell.font = Font(bold=True)  # type: ignore[union-attr]
    sheet.append(headings)
    for row in table.itertuples(index=False, name=None):
        sheet.append([_cell(sheet, x) for x in row])


def as_workbook(tables: Mapping[str, pd.DataFrame], remarks: Iterable[Remark]) -> bytes:
    cut = (
        (name, "caution", f"Only the first {_MOST_ROWS:,} of its {len(x):,} rows fit on a sheet.")
        for name, x in tables.items()
        if len(x) > _MOST_ROWS
    )
    about = pd.DataFrame(itertools.chain(remarks, cut), columns=["about", "verdict", "text"])
    book = openpyxl.Workbook(write_only=True)
    for name, table in {"about": about, **tables}.items():
        _add_sheet(book, name, table)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _remarks(brief: Brief, keys: Sequence[str], summary: str) -> Iterator[Remark]:
    result, fit, verdict = brief.result, fit_of(brief.result), brief.verdict
    yield "title", "", brief.title
    yield from [("data", "", str(result.data))] * fit.has_data
    yield "verdict", verdict.level, verdict.headline
    yield from (("verdict", x.level, as_listed(x)) for x in verdict.reasons)
    for text, mark in brief.findings:
        yield "finding, with 95% intervals", mark.level, text
        yield from (("that finding", x.level, x) for x in mark.notes)
    for key in keys:
        mark = brief.mark(key)
        yield key, mark.level * brief.questions[key].is_judged, brief.judged(key).answer.heading
        yield from ((key, x.level, x) for x in mark.notes)
    yield "summary", verdict.level, summary
    yield from (("summary", "", x) for x in display.all_notes(fit) if x not in verdict.reasons)
    yield "model", "", f"{result.model.name}, by {method_of_result(result.method).title}"
    yield from (("model", "", line) for line in display.component_lines(fit))
    yield from (("prior", "", line) for line in display.prior_lines(fit))


def tables_of(brief: Brief, level: float = 0.95, interval: IntervalKind | None = None) -> bytes:
    """Each sheet bears the name that its table has in ``--json``."""
    keys = [key for key in brief.questions if brief.is_asked(key)]
    tables = {key: brief.judged(key).answer.table for key in keys}
    tables["summary"] = brief.result.summary(level, interval=interval)
    tables |= {"candidates": brief.evidence.table()} if brief.evidence else {}
    title = display.estimates_title(fit_of(brief.result), level, interval)
    return as_workbook(tables, _remarks(brief, keys, title))
