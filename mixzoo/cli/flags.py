"""The options that a message names, as the command's flags."""

import re
import shlex
import sys

from mixzoo.doubts import OF_OUR_WORDS, Mention, worded

_OF_OUR_WORDS = (*OF_OUR_WORDS, "model", "set")
_IF_FALSE = {"day_first": "--month-first"}


def for_the_shell(text: str) -> str:
    """One argument. On Windows only double quotes serve in both cmd and PowerShell."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:=+/\\-]+", text):
        return text
    return '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + 2 * m[2], text) + '"'


def _quoted(text: str, is_ours: bool) -> str:
    """The user's own text is always in quotes, so that it stands out from the sentence."""
    quoted, mark = for_the_shell(text), '"' if sys.platform == "win32" else "'"
    return quoted if is_ours or quoted != text else f"{mark}{text}{mark}"


def _joint(text: str) -> str:
    return "=" if text.startswith("-") else " "  # or it would pass for a flag


def _flags(name: str, value: object) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return [flag]
    if value is False:
        return [_IF_FALSE[name]]
    if isinstance(value, dict):
        texts = [f"{key}={x}" for key, x in value.items()]
        texts = [",".join(texts)] if name == "codes" else texts
        return [flag + _joint(text) + for_the_shell(text) for text in texts]
    if name == "time" and isinstance(value, list | tuple):
        return _flags(name, ",".join(value))
    if isinstance(value, list | tuple):
        return [word for x in value for word in _flags(name, x)]
    text = str(value)
    return [
        flag + _joint(text) + _quoted(text, name in _OF_OUR_WORDS or not isinstance(value, str))
    ]


def as_flags(options: Mention) -> str:
    """A model can be named only to ``mixzoo fit``."""
    words = [word for name, value in options.items() for word in _flags(name, value)]
    return "mixzoo fit with " * ("model" in options) + " ".join(words)


def in_flags(text: str) -> str:
    return worded(text, as_flags)
