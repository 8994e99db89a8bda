"""Work that users wait for, each against a quicker piece of mixzoo's own work."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import Record

ROOT = Path(__file__).parents[1]
Job = Callable[..., Record]


class Wait(NamedTuple):
    name: str
    work: Record
    against: Record
    most: float
    """The ratio of their times that is aimed at."""


def _command(*flags: str) -> float:
    workbook = str(ROOT / "docs/examples/returns.xlsx")
    command = [
        sys.executable,
        "-m",
        "mixzoo",
        "fit",
        workbook,
        "--model",
        "weibull+weibull",
        *flags,
    ]
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def workbook(side: str) -> Record:
    """The least of five whole processes, of which the first fills the cache."""
    with tempfile.TemporaryDirectory() as folder:
        report = ("--seed", "1", "--report", f"{folder}/report.html")
        flags = report if side == "report" else ("--method", "mle")
        return {"seconds": min(_command(*flags) for _ in range(5))}


def waits(job: Job) -> Iterator[Wait]:
    few = job("size", "NUTS", 2000)
    for n, most in ((200_000, 5), (1_000_000, 10)):
        yield Wait(f"NUTS, {n:,} rows, against 2,000", job("size", "NUTS", n), few, most)
    survival = job("size", "survival", 1000)
    for curve in ("quantile", "mean_residual_life", "lorenz"):
        yield Wait(f"`{curve}`, against `survival`", job("size", curve, 1000), survival, 4)
    again = [job("circuits", method, 3) for method in ("exact", "nuts")]  # this fills the cache
    first = [job("circuits", method, 1) for method in ("exact", "nuts")]
    name = f"exact against NUTS, Weibull and cured, {first[0]['data']}"
    yield Wait(f"{name}, first fit in a process", first[0], first[1], 1)
    yield Wait(f"{name}, a later fit", again[0], again[1], 1)
    with_report, plain = (job("workbook", side) for side in ("report", "plain"))
    yield Wait("workbook to report by NUTS, against MLE with no report", with_report, plain, 2.5)
    large, small = (job("size", "goodness of fit", n) for n in (1_000_000, 100_000))
    yield Wait("goodness of fit, a million rows, against 100,000", large, small, 10)


def derived(job: Job) -> Iterator[Wait]:
    for method in ("nuts", "mle"):
        built_in = job("derived", method, "")
        for formula in ("handed back", "from its parts", "written out"):
            name = f"`derive` of survival {formula}, against `survival`, {method}"
            yield Wait(name, job("derived", method, formula), built_in, 2)
