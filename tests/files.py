"""Files in memory, for the reader's tests."""

import io
import re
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
