"""The mixzoo command."""

import atexit
import gc
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from importlib import import_module

from mixzoo.cli.flags import in_flags
from mixzoo.cli.parser import build_parser
from mixzoo.doubts import distinct
from mixzoo.errors import FitWarning, MixzooError


def _collect_seldom() -> None:
    """For a process of the command's own. Most of its objects come from imports and are never
    garbage, and looking through them, as they load and again at exit, takes a tenth of the time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _ask_for_no_compiler() -> None:
    """PyTensor warns that it is slow without g++, but no command uses its C code."""
    logging.getLogger("pytensor.configdefaults").addFilter(lambda x: "g++" not in x.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. A user's mistake gives one message and exit status 2."""
    if argv is None:
        _collect_seldom()
        _ask_for_no_compiler()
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
            options.doubts = lambda: distinct(
                w.message.doubt for w in caught if isinstance(w.message, FitWarning)
            )
            getattr(import_module(f"mixzoo.cli.{module}"), function)(options)
        for doubt in options.doubts():
            print(f"warning: {in_flags(doubt)} [{doubt.code}]", file=sys.stderr)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (MixzooError, OSError) as error:
        text = in_flags(error.message) if isinstance(error, MixzooError) else error
        print(f"mixzoo: error: {text}", file=sys.stderr)
        return 2
    except BrokenExecutor as error:
        print(f"mixzoo: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("mixzoo: interrupted", file=sys.stderr)
        return 130
    return 0
