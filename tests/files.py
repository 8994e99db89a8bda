"""Files in memory, for the reader's tests."""

import html
import io
import re
import warnings
import zipfile
from pathlib import Path

import openpyxl

import mixzoo as mz

DATA = Path(__file__).parent / "inputs"


def read(content, **options):
    raw = content if isinstance(content, bytes) else content.encode()
    return mz.read(io.BytesIO(raw), quiet=True, **options)


def xlsx(*sheets, edit=None):
    """A workbook of these sheets' rows. ``edit`` is given the last sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for i, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{i + 1}")
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rewritten(workbook, change):
    """The workbook with ``change(name, content)`` applied to each part."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def with_stored_values(workbook, cell):
    """As a spreadsheet program saves it: each formula's cell ends in ``cell``'s type and value."""
    kind, value = cell
    pattern = rb'<c r="(\w+)"[^>]*>(<f>[^<]*</f>)<v ?/?>(?:</v>)?'
    stored = rb'<c r="\1" t="%b">\2<v>%b</v>' % (kind.encode(), value.encode())
    return rewritten(
        workbook,
        lambda _, xml: re.sub(pattern, stored, xml).replace(b'fullCalcOnLoad="1"', b""),
    )


def as_advised(source, knowing=None, **options):
    """The data and their doubts, after each first remedy of an error or of a doubt on the rows.

    ``knowing`` fills in what a remedy leaves to the user. The data are None if one still lacks a
    value, or if there is no remedy.
    """
    reader = (lambda **x: mz.read(source, quiet=True, **x)) if isinstance(source, Path) else None
    for _ in range(12):
        data, doubts = None, []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", mz.FitWarning)
            try:
                data = reader(**options) if reader else read(source, **options)
                doubts = [each.message for each in caught]
                remedy = next(
                    (x.remedy for x in doubts if {"id", "inspected"} & {*(x.remedy or ())}), None
                )
            except mz.DataError as error:
                remedy = error.remedy
        remedy = {k: (knowing or {}).get(k) if x is None else x for k, x in (remedy or {}).items()}
        if not remedy or None in remedy.values():
            return data, doubts
        for name in {"ignore", "covariates"} & set(remedy):
            remedy[name] = [*options.get(name, []), remedy[name]]
        if {"event", "censored"} & set(remedy):
            options = {k: x for k, x in options.items() if k not in ("event", "censored")}
        options = options | remedy
    raise AssertionError(f"The advice goes round in circles: {options}")


def words_of(path):
    """The text of a page, as it is read."""
    body = path.read_text("utf-8").partition("<body>")[2]
    return html.unescape(re.sub(r"<[^>]*>", "", body))
