"""The user's own functions, which a study file names and never spells out."""

import importlib
import importlib.util
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mixzoo.errors import ModelError, unknown


def function_named(text: object, folder: Path) -> Callable[..., Any]:
    """From "module:function". Only a file in the folder is imported, and only what it defines is
    called, so a study file can run nothing but the code that lies beside it."""
    match = re.fullmatch(r"(\w+):(\w+)", text.strip()) if isinstance(text, str) else None
    if not match:
        raise ModelError(
            f'Cannot read {text!r}. Name a function as "module:function", where module.py lies '
            "beside the study file.",
            code="bad_argument",
        )
    name, function = match.groups()
    if not (file := folder / f"{name}.py").is_file():
        raise ModelError(
            f"{text} needs the file {name}.py beside the study file, in {folder}. Put it there.",
            code="bad_argument",
        )
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # last, so that it hides nothing; workers inherit it
    importlib.invalidate_caches()
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else None
    spec = spec or importlib.util.find_spec(name)
    if not spec or Path(spec.origin or "").resolve() != file.resolve():
        raise ModelError(
            f"Another module is also called {name}. Rename {file}.", code="bad_argument"
        )
    try:
        module = importlib.import_module(name)
    except Exception as error:
        raise ModelError(
            f"Importing {file} failed with {type(error).__name__}: {error}. Correct it.",
            code="bad_function",
        ) from error
    own = {
        key: x
        for key, x in vars(module).items()
        if callable(x) and getattr(getattr(x, "func", x), "__module__", None) == name
    }
    if function not in own:
        raise ModelError(unknown(f"function of {file.name}", function, own), code="unknown_name")
    return own[function]
