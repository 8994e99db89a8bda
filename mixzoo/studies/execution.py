"""Hand work to an executor and get the results back in order."""

import collections
import functools
import itertools
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any, Protocol

from mixzoo import fingerprints
from mixzoo.errors import ModelError

_IN_FLIGHT = 256


class Executor(Protocol):
    """One from ``concurrent.futures``, or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


def check_sendable(functions: Mapping[str, object], executor: Executor | None) -> None:
    """A process pool pickles its work. Threads need not, and Dask can send a lambda.

    The keys of ``functions`` are what a message calls them.
    """
    for name, function in functions.items() if isinstance(executor, ProcessPoolExecutor) else ():
        try:
            pickle.dumps(function)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise ModelError(
                f"{name} cannot be pickled, so it cannot be sent to other processes. "
                "Define it with def at the top level of a module, or leave executor out.",
                code="bad_argument",
            ) from error


def _on_like_source(source: str, function: Callable[..., Any], *arguments: Any) -> Any:
    if source != fingerprints.of_source():
        raise ModelError(
            "A worker has another version of mixzoo, so its results cannot be added to these. "
            "Install the same one on every worker.",
            code="other_study",
        )
    return function(*arguments)


def in_order(
    function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Iterator[Any]:
    """Results in the jobs' order, so that sums do not depend on who finishes first.

    Only so many jobs are out at once, which keeps memory flat. With no executor, they run here.
    """
    if executor is None:
        yield from itertools.starmap(function, jobs)
        return
    if not hasattr(executor, "submit"):
        raise ModelError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}.",
            code="bad_argument",
        )
    checked = functools.partial(_on_like_source, fingerprints.of_source(), function)
    pending: collections.deque[Any] = collections.deque()
    try:
        for job in jobs:
            pending.append(executor.submit(checked, *job))
            while pending and (len(pending) >= _IN_FLIGHT or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except Exception as error:
        if not (isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"):
            raise
        lost = type(error) if isinstance(error, BrokenExecutor) else BrokenExecutor
        raise lost(
            "A worker process ended abruptly. It may have been killed for lack of memory, and then "
            "fewer workers will help."
        ) from error
    finally:
        for future in pending:
            future.cancel()
