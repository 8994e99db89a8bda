"""``python -m benchmarks.sweep``: each cell's cost over its plainest neighbour, and its growth."""

import argparse
import copy
import functools
import re
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import mixzoo as mz
from benchmarks.sweep.designs import Design, designs
from benchmarks.sweep.questions import QUESTIONS, conditions

SIZES = (1000, 10_000)
MOST_OVER, MOST_GROWTH = 10, 15


class Cell(NamedTuple):
    design: Design
    method: str
    question: str

    def __str__(self) -> str:
        return f"{self.design} | {self.method} | {self.question}"

    def neighbours(self) -> list["Cell"]:
        if self.design.steps:
            return [self._replace(design=design) for design in self.design.neighbours()]
        plainer = self.question != "fit" and QUESTIONS[self.question].plainer
        return [self._replace(question=plainer)] if plainer else []


def cells() -> Iterator[Cell]:
    for design in designs():
        for method in ("mle", "nuts"):
            yield from (Cell(design, method, question) for question in ("fit", *QUESTIONS))


@functools.lru_cache(maxsize=12)
def _fitted(design: Design, method: str, rows: int) -> mz.Result:
    return mz.fit(design.model(), design.data(rows), method, seed=1, progress=False)


def work_of(cell: Cell, rows: int) -> Callable[[], object]:
    """On a copy of the fit that remembers no earlier answer. Any compiling is done by now."""
    result = copy.deepcopy(_fitted(cell.design, cell.method, rows))
    if cell.question == "fit":
        data = cell.design.data(rows)
        return lambda: mz.fit(cell.design.model(), data, cell.method, seed=1, progress=False)
    return lambda: QUESTIONS[cell.question].ask(result, conditions(result.data))


@functools.cache
def seconds(cell: Cell, rows: int, patience: int) -> float | None:
    """Of the processor: the least of a few runs. None if the question does not apply."""
    times: list[float] = []
    try:
        while len(times) < 1 + (not cell.design.steps) or (sum(times) < 0.1 and len(times) < 3):
            work, started = work_of(cell, rows), time.process_time()
            signal.alarm(patience)
            work()
            signal.alarm(0)
            times.append(time.process_time() - started)
    except mz.ModelError:
        return None
    except TimeoutError:
        return patience
    finally:
        signal.alarm(0)
    return min(times)


def row_of(cell: Cell, patience: int) -> tuple[str, bool] | None:
    """Its line of the table, and whether it is a cliff."""
    small, large = (seconds(cell, rows, patience) for rows in SIZES)
    if small is None or large is None:
        return None
    over = []
    for own, rows in zip((small, large), SIZES, strict=True):
        others = (seconds(neighbour, rows, patience) for neighbour in cell.neighbours())
        over.append(own / min(filter(None, others), default=own))
    is_cliff = max(over) > MOST_OVER or large > MOST_GROWTH * small
    ratios = " | ".join(f"{ratio:.1f}x" for ratio in (*over, large / small))
    return f"| {cell} | {small:.3f} | {large:.3f} | {ratios} | {'CLIFF' * is_cliff} |", is_cliff


def _give_up(*_: object) -> None:
    raise TimeoutError


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern for 'design | method | question'")
    parser.add_argument("--patience", type=int, default=60, help="the most seconds for a cell")
    options, verdicts = parser.parse_args(), []
    warnings.simplefilter("ignore", mz.FitWarning)
    signal.signal(signal.SIGALRM, _give_up)
    print(
        "| design | method | question | seconds, 1,000 rows | 10,000 | over its neighbour, 1,000 "
        f"| 10,000 | growth | |\n|{' --- |' * 9}"
    )
    for cell in cells():
        if re.search(options.only, str(cell)) and (row := row_of(cell, options.patience)):
            print(row[0], flush=True)
            verdicts.append(row[1])
    print(f"\n{sum(verdicts)} of {len(verdicts)} cells are cliffs.")
    return int(any(verdicts))


if __name__ == "__main__":
    sys.exit(main())
