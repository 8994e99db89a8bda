"""The mixzoo command."""

import atexit
import gc
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from importlib import import_module

from mixzoo.cli.parser import UsageError, build_parser
from mixzoo.errors import DataError, FitWarning, ModelError

_OPTIONS = (
    "time|event|censored|component|count|upper|entry|installed|failed_on|as_of|failure_code|ignore|"
    "returns|decimal|sheet|encoding|separator|method|proposal"
)


def _given_flags(match: re.Match[str]) -> str:
    pairs = re.findall(r"'([^']*)': '?([^',]*)'?", match[1])
    return " ".join(f"--given {shlex.quote(f'{name}={value}')}" for name, value in pairs)


def in_flags(message: str) -> str:
    """A message that names Python's arguments, reworded to name the command's flags."""
    message = message.replace("day_first=True", "--day-first").replace(
        "day_first=False", "--month-first"
    )
    message = message.replace("data.unlabelled()", "--unlabelled")
    message = message.replace("mz.Weibull(shape=2)", "--model weibull --set shape=2")
    message = message.replace("new_returns=True", "--new-returns")
    message = re.sub(r"given=\{(.*?)\}", _given_flags, message).replace("given=", "--given")
    return re.sub(
        rf"""\b({_OPTIONS})=(?=['".,]|\s|$)(?:"(\w+)")?""",
        lambda m: (
            f"--{m[1].replace('_', '-')}"
            + (f" {m[2]}" if m[2] else " " * message[m.end() :].startswith("'"))
        ),
        message,
    )


def _collect_seldom() -> None:
    """For a process of the command's own. Most of its objects come from imports and are never
    garbage, and looking through them, as they load and again at exit, takes a tenth of the time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. A user's mistake gives one message and exit status 2."""
    if argv is None:
        _collect_seldom()
    argv = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label may not exist in the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        options = build_parser().parse_args(argv)
        options.argv = argv
        module, function = options.run
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FitWarning)
            options.doubts = lambda: list(
                dict.fromkeys(str(w.message) for w in caught if w.category is FitWarning)
            )
            getattr(import_module(f"mixzoo.cli.{module}"), function)(options)
        for message in options.doubts():
            print(f"warning: {in_flags(message)}", file=sys.stderr)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (UsageError, DataError, ModelError, OSError) as error:
        print(f"mixzoo: error: {in_flags(str(error))}", file=sys.stderr)
        return 2
    except BrokenExecutor as error:
        print(f"mixzoo: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("mixzoo: interrupted", file=sys.stderr)
        return 130
    return 0
