"""Write a file whole or not at all."""

import contextlib
import errno
import io
import os
import secrets
import shutil
import stat
from pathlib import Path
from typing import TYPE_CHECKING

from mixzoo.threads import alone

if TYPE_CHECKING:
    import xarray as xr


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The file that ``path`` leads to, or an error before any work is spent on its contents."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise IsADirectoryError(errno.EISDIR, "Not a regular file; give a file's name", str(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(
            errno.ENOENT, "Its folder does not exist; create it first", str(path)
        )
    # Renaming over a file ignores its permissions, and so does root.
    if target.exists() and not (
        target.stat().st_mode & stat.S_IWUSR and os.access(target, os.W_OK)
    ):
        raise PermissionError(
            errno.EACCES, "The file is read-only; make it writable or name another", str(path)
        )
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Its folder is read-only; name another", str(path))
    return target


def write_whole(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    """Write beside ``path``, and take its place only once all is on the disk."""
    target = check_writable(path)
    scratch = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        # Windows cannot replace a file that another program has open.
        is_held = isinstance(error, PermissionError)
        mend = "close it in any other program, such as Excel" if is_held else "make room"
        remedy = f"Any earlier file is unchanged; {mend}, or name another place"
        raise OSError(error.errno, f"{error.strerror or error}. {remedy}", str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_netcdf(
    path: str | os.PathLike[str],
    dataset: "xr.Dataset",
    encoding: dict[str, dict[str, object]] | None = None,
) -> None:
    """The file is built in memory, because HDF5 may crash the process if a write of its fails."""
    check_writable(path)
    with alone():
        dataset.to_netcdf(buffer := io.BytesIO(), engine="h5netcdf", encoding=encoding)
    write_whole(path, buffer.getbuffer())
