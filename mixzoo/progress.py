"""Progress on standard error, drawn only for a person to see, and wiped when the work is done.

Work that is known to be long has a bar. Any other is ``shown_if_slow``: once it has taken two
seconds, one line says what it is, for how long it has run, and how far any ``counted`` loop is.
"""

import contextlib
import functools
import inspect
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)
Item = TypeVar("Item")

PATIENCE = 2.0
"""The seconds of work that pass before anything is shown."""


class _Line:
    """A timer's thread draws it, so it moves even while one step of the work is long."""

    def __init__(self, title: str, shown: bool) -> None:
        self.steps, self.shown = [title], shown
        self._started = time.monotonic()
        self._timer: threading.Timer | None = None
        self._live: Any = None

    def show(self) -> None:
        if self.shown:
            self._timer = threading.Timer(PATIENCE, self._draw)
            self._timer.daemon = True
            self._timer.start()

    def hide(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
        if self._live is not None:
            self._live.stop()
        self._timer = self._live = None

    def _draw(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        def text() -> Text:
            words = f"{': '.join(self.steps)} ({time.monotonic() - self._started:.0f} s)"
            return Text(words, no_wrap=True, overflow="ellipsis")

        console = Console(file=sys.stderr)
        self._live = Live(
            console=console, transient=True, redirect_stdout=False, get_renderable=text
        )
        self._live.start(refresh=True)


_LINE: ContextVar[_Line | None] = ContextVar("progress", default=None)


def _is_watched() -> bool:
    """Workers of either sort leave the terminal to whoever started them."""
    is_worker = threading.current_thread() is not threading.main_thread()
    is_terminal = getattr(sys.stderr, "isatty", bool)()
    return is_terminal and not is_worker and multiprocessing.parent_process() is None


@contextlib.contextmanager
def shown_if_slow(title: str, shown: bool = True) -> Iterator[None]:
    """Show this work if it lasts. Within other such work, it is left to that."""
    if _LINE.get() is not None:
        yield
        return
    token = _LINE.set(line := _Line(title, shown and _is_watched()))
    try:
        line.show()
        yield
    finally:
        line.hide()
        _LINE.reset(token)


@contextlib.contextmanager
def standing_aside(for_another: bool) -> Iterator[None]:
    """While something else draws its own progress."""
    if (line := _LINE.get()) is None or not for_another:
        yield
        return
    line.hide()
    try:
        yield
    finally:
        line.show()


def counted(noun: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, while the line says which one is in hand."""
    steps = line.steps if (line := _LINE.get()) else []
    depth = len(steps)
    try:
        for number, item in enumerate(items, start=1):
            steps[depth:] = [f"{noun} {number} of {len(items)}"]
            yield item
    finally:
        del steps[depth:]


def with_progress(shown: Callable[[Any], bool] = lambda _: True) -> Callable[[Class], Class]:
    """Show each public method by its name if it is slow, on the objects that are ``shown``."""

    def wrapped(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(self: Any, /, *arguments: Any, **keywords: Any) -> Any:
            with shown_if_slow(f"Working on {method.__name__}", shown(self)):
                return method(self, *arguments, **keywords)

        return call

    def decorate(cls: Class) -> Class:
        for name, method in inspect.getmembers(cls, inspect.isfunction):
            if not name.startswith("_"):
                setattr(cls, name, wrapped(method))
        return cls

    return decorate


@contextlib.contextmanager
def progress_bar(title: str, total: int, done: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar, in a notebook too."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    watched = console.is_terminal or console.is_jupyter
    # No thread refreshes it, or draws a line beside it: an executor may fork this process.
    drawn = Progress(
        console=console, disable=not (shown and watched), transient=True, auto_refresh=False
    )
    with shown_if_slow(title, shown=False), drawn:
        task = drawn.add_task(title, total=total, completed=done)
        yield lambda steps: drawn.update(task, advance=steps, refresh=True)
