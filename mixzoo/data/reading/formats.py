"""Name a file that holds no table which we can read, and say how to get one from it."""

import re
import zipfile

from mixzoo.errors import DataError

_AS_CSV = "Export the table as CSV."
_UNPACK = "Unpack it first."
_NOT_DATA = "Give the table itself, as CSV or xlsx."
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": (
        "an old xls workbook, or has a password",
        "Save it as plain xlsx or CSV.",
    ),
    rb"CDF[\x01\x02\x05]": ("a netCDF file", _AS_CSV),
    rb"ARROW1\0|FEA1\0": ("an Arrow (Feather) file", "Save it as Parquet or CSV."),
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]": ("an R data file", "Export it with write.csv."),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": ("a SAS data file", _AS_CSV),
    rb"\$FL[23]@": ("an SPSS data file", _AS_CSV),
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": ("a Stata data file", _AS_CSV),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB data file", _AS_CSV),
    rb"SQLite format 3\0": ("an SQLite database", _AS_CSV),
    rb"\x93NUMPY": ("a NumPy array", "Load it, and give the numbers to mz.LifeData."),
    rb"\x80[\x02-\x05]": ("a Python pickle", _AS_CSV),
    rb"%PDF-": ("a PDF document", _NOT_DATA),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture, not text", _NOT_DATA),
    rb"BZh\d1AY&SY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb".{257}ustar[\0 ][0 ]": ("a tar archive", _UNPACK),
}
_AS_XLSX = "Save it as an ordinary Excel workbook (xlsx) or as CSV."
_PARTS = {
    "xl/workbook.bin": ("a binary Excel workbook (xlsb)", _AS_XLSX),
    "META-INF/manifest.xml": ("an OpenDocument file, such as ods", _AS_XLSX),
    "Index/Document.iwa": ("an Apple Numbers file", _AS_XLSX),
    "word/document.xml": ("a Word document", _NOT_DATA),
    "ppt/presentation.xml": ("a PowerPoint presentation", _NOT_DATA),
}
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"


def _refusal(origin: str, kind: str, advice: str) -> DataError:
    return DataError(f"{origin} is {kind}. {advice}", code="unreadable_file")


def refuse_by_signature(origin: str, raw: bytes) -> None:
    if raw.startswith(b"\x89HDF"):
        if b"mixzoo_format" in raw:
            raise _refusal(origin, "a saved fit, not a table of data", "Open it with mz.load.")
        raise _refusal(origin, "an HDF5 or netCDF file", _AS_CSV)
    for signature, (kind, advice) in _SIGNATURES.items():
        if re.match(signature, raw[:300], re.DOTALL):
            raise _refusal(origin, kind, advice)


def refuse_by_parts(origin: str, archive: zipfile.ZipFile) -> None:
    """Many kinds of document are zip archives."""
    names = archive.namelist()
    for part, (kind, advice) in _PARTS.items():
        if part in names:
            raise _refusal(origin, kind, advice)
    if "xl/workbook.xml" in names:
        with archive.open("xl/workbook.xml") as stream:
            if _STRICT in stream.read(4096):
                raise _refusal(origin, "a workbook in the Strict Open XML (OOXML) format", _AS_XLSX)


def not_text(origin: str) -> DataError:
    return _refusal(
        origin, "a binary file, not text or an xlsx workbook", "Save it as CSV or xlsx."
    )
