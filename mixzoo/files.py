"""Write a file whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The file that ``path`` leads to, or an error before any work is spent on its contents."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise IsADirectoryError(errno.EISDIR, "Not a regular file; give a file's name", str(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(
            errno.ENOENT, "Its folder does not exist; create it first", str(path)
        )
    return target


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch file that takes the place of ``path`` only if the block succeeds."""
    target = check_writable(path)
    scratch = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)
