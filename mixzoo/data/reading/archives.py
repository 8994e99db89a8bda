"""The one table inside a gzip or zip file."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO

from mixzoo.data.reading.formats import refuse_by_parts
from mixzoo.data.reading.header import HEADER_SEARCH
from mixzoo.data.reading.table import MAX_LINE, MAX_ROWS, check_size, line_too_long, too_many_rows
from mixzoo.errors import DataError

GZIP, ZIP, PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"
_DAMAGE = (OSError, EOFError, ValueError, NotImplementedError, zlib.error, zipfile.BadZipFile)


def is_workbook(origin: str, raw: bytes) -> bool:
    """For a zip file. One that cannot be opened counts as a workbook, unless its name says zip."""
    try:
        archive = _opened(origin, raw)
        refuse_by_parts(origin, archive)
    except DataError:
        raise
    except _DAMAGE:
        return not origin.casefold().endswith(".zip")
    return any(x == "[Content_Types].xml" or x.startswith("xl/") for x in archive.namelist())


def unpacked(origin: str, raw: bytes, limit: int) -> tuple[str, bytes]:
    """What to call the table, and its bytes."""
    try:
        if raw.startswith(GZIP):
            return origin, _within_limits(origin, limit, lambda: gzip.open(io.BytesIO(raw)))
        archive = _opened(origin, raw)
        part = _only_part(origin, archive)
        origin = f"{PurePosixPath(part.filename).name} in {origin}"
        check_size(origin, part.file_size, limit, unpacked=True)
        return origin, _within_limits(origin, limit, lambda: archive.open(part))
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(
            f"{origin} is a damaged or incomplete archive ({error}). Get a new copy.",
            code="damaged_file",
        ) from None


def _opened(origin: str, raw: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    for part in archive.infolist():
        # Python sets no bound on what one block of the other methods unpacks to.
        is_usual = part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if part.flag_bits & 1 or not is_usual:
            raise DataError(
                f"{origin} is a zip archive with a password or an unusual compression. Unpack it "
                "first.",
                code="unreadable_file",
            )
    return archive


def _only_part(origin: str, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    parts = [
        part
        for part in archive.infolist()
        if not part.is_dir()
        and not part.filename.startswith("__MACOSX/")
        and not PurePosixPath(part.filename).name.startswith(".")
    ]
    if len(parts) != 1:
        names = ", ".join(repr(part.filename[:60]) for part in parts[:8]) or "none"
        raise DataError(
            f"{origin} is a zip archive of {len(parts)} files ({names}). Unpack it, and name the "
            "one table to read.",
            code="unreadable_file",
        )
    return parts[0]


def _within_limits(
    origin: str, limit: int, opened: Callable[[], IO[bytes] | gzip.GzipFile]
) -> bytes:
    """An archive may understate its size, so it is measured before any of it is kept."""
    size = lines = 0
    with opened() as stream:
        is_text = stream.read(4) not in (ZIP, PARQUET)
        while block := stream.read(MAX_LINE):
            size += len(block)
            check_size(origin, size, limit, unpacked=True)
            if is_text and len(block) == MAX_LINE and b"\n" not in block and b"\r" not in block:
                raise line_too_long(origin, lines + 1)
            lines += block.count(b"\n") * is_text
            if lines > MAX_ROWS + HEADER_SEARCH:
                raise too_many_rows(origin)
    with opened() as stream:
        return stream.read()
