"""``python -m benchmarks [SECTION ...]`` measures each row beside its baseline, as Markdown."""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from benchmarks import studies
from benchmarks import waits as waiting

Record = dict[str, Any]
Row = tuple[str, Record, Record, float]


def job(*arguments: object, cache: str | None = None) -> Record:
    """Run a job in a new process. With ``cache``, every compiler's cache is in that folder."""
    own = {"MIXZOO_CACHE": f"{cache}/mixzoo", "PYTENSOR_FLAGS": f"base_compiledir={cache}/pytensor"}
    environment = os.environ | {"MPLBACKEND": "agg"} | (own if cache else {})
    command = [sys.executable, "-m", "benchmarks.jobs", *map(str, arguments)]
    done = subprocess.run(command, env=environment, text=True, capture_output=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.splitlines()[-1])


def middle(records: list[Record]) -> Record:
    return sorted(records, key=lambda record: record["seconds"])[len(records) // 2]


def first_fits() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        runs = [
            (job("nuts", "mixzoo", 1, cache=ours), job("nuts", "twin", 1, cache=theirs))
            for _ in range(4)
        ]
    cold, *warm = runs
    yield (
        "NUTS, first fit ever, cold cache (time alone)",
        cold[0] | {"work": 1},
        cold[1] | {"work": 1},
        1,
    )
    yield (
        "NUTS, first fit in a process, warm cache",
        middle([x for x, _ in warm]),
        middle([x for _, x in warm]),
        2,
    )


def refits() -> Iterator[Row]:
    for side in ("mixzoo", "twin", "nutpie"):
        job("nuts", side, 1)
    ours = job("nuts", "mixzoo", 100)
    yield "NUTS, 100 fits to new data, against `pm.sample`", ours, job("nuts", "twin", 100), 10
    yield "the same, against nutpie's `with_data`", ours, job("nuts", "nutpie", 100), 1


def unlabelled() -> Iterator[Row]:
    for side in ("mixzoo", "hand"):
        job("nuts_unlabelled", side, 200)
    yield (
        "NUTS, two Weibulls, unlabelled, 20,000 units",
        job("nuts_unlabelled", "mixzoo", 20_000),
        job("nuts_unlabelled", "hand", 20_000),
        3,
    )


def exact() -> Iterator[Row]:
    yield (
        "exact fit and six losses, 200 units",
        job("six_losses", "mixzoo"),
        job("six_losses", "twin"),
        500,
    )


def mle() -> Iterator[Row]:
    for n, target in ((200, 20), (2000, 20), (20_000, 5), (200_000, 5)):
        peers = {peer: job("mle", peer, n) for peer in ("reliability", "surpyval")}
        faster = min(peers, key=lambda peer: peers[peer]["seconds"])
        best = {"loglik": max(record["loglik"] for record in peers.values())}
        yield (
            f"MLE, two Weibulls, {n:,} units, against {faster}",
            job("mle", "mixzoo", n),
            peers[faster] | best,
            target,
        )


def intervals() -> Iterator[Row]:
    ours, theirs = (job("mle_summary", side) for side in ("mixzoo", "reliability"))
    yield "MLE and likelihood-ratio intervals, 2,000 units, against Wald's", ours, theirs, 5


def screening() -> Iterator[Row]:
    ours, theirs = (job("screening", side) for side in ("mixzoo", "reliability"))
    yield "screening, 1,000 units, against `Fit_Everything`", ours, theirs, 5


def regression() -> Iterator[Row]:
    for n, target in ((1000, 10), (100_000, 4)):
        ours, theirs = (job("regression_mle", side, n, 5) for side in ("mixzoo", "lifelines"))
        yield f"MLE, five covariates, {n:,} units, against lifelines", ours, theirs, target
    for lots, what, target in ((0, "five covariates", 5), (200, "five covariates, 200 lots", 1)):
        for _ in range(2):  # the first run fills each side's cache
            ours, theirs = (job("regression_nuts", side, lots) for side in ("mixzoo", "hand"))
        yield f"NUTS, {what}, 1,000 units", ours, theirs, target


def study() -> Iterator[Row]:
    loop = job("study", "loop")
    scaled = {"seconds": loop["seconds"] * 80_000 / loop["work"], "work": 80_000}
    yield "study, 8 cells x 10,000 replicates", job("study", "study"), loop | scaled, 30


def reading() -> Iterator[Row]:
    ours, theirs = ([job("reading", side) for _ in range(3)] for side in ("mixzoo", "pandas"))
    yield "reading a numeric CSV of a million rows", middle(ours), middle(theirs), 0.2
    ours, theirs = ([job("reading_units", x) for _ in range(3)] for x in ("mixzoo", "pandas"))
    yield "the same, joining four episodes of each unit", middle(ours), middle(theirs), 0.1
    ours, theirs = (job("two_tables", side, "1000000") for side in ("mixzoo", "pandas"))
    yield "a million sales and their claims, to 36 months of cost", ours, theirs, 1 / 15
    tenth = job("two_tables", "mixzoo", "100000") | {"answer": ours["answer"]}
    yield "the same, against a tenth of the rows", ours, tenth, 0.1


def start_up() -> Iterator[Row]:
    def timed(code: str) -> Record:
        report = "import resource; print(resource.getrusage(0).ru_maxrss, 'pymc' in sys.modules)"
        script, times = f"import sys\ntry: {code}\nexcept SystemExit: pass\n{report}", []
        for _ in range(5):
            started = time.perf_counter()
            output = subprocess.run(
                [sys.executable, "-c", script], text=True, capture_output=True, check=True
            ).stdout
            times.append(time.perf_counter() - started)
        peak, pymc = output.split()[-2:]
        megabytes = int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
        return {
            "seconds": statistics.median(times),
            "work": 1,
            "megabytes": megabytes,
            "pymc": pymc == "True",
        }

    baseline = timed("import pymc")
    yield "`import mixzoo`", timed("import mixzoo"), baseline, 3
    yield "`mixzoo --help`", timed("import mixzoo.cli; mixzoo.cli.main(['--help'])"), baseline, 3


def agree(ours: Record, theirs: Record) -> bool:
    """Within 4 Monte Carlo errors; or a likelihood no lower; or, at start-up, no PyMC."""
    if "loglik" in ours:
        return ours["loglik"] > theirs["loglik"] - 1e-3
    if "pymc" in ours:
        return not ours["pymc"]
    gaps = np.abs(np.subtract(ours["answer"], theirs["answer"]))
    return bool((gaps < 4 * np.hypot(ours["error"], theirs["error"])).all())


def cost(record: Record) -> str:
    return f"{record['seconds']:.3g} s, {record['megabytes']:.0f} MB"


def races(rows: Iterator[Row]) -> bool:
    print(
        "\n| work | mixzoo | baseline | ratio | target | answers |\n| --- | --- | --- | --- | "
        "--- | --- |"
    )
    sound = True
    for name, ours, theirs, target in rows:
        ratio = (ours["work"] / ours["seconds"]) / (theirs["work"] / theirs["seconds"])
        sound &= (same := agree(ours, theirs))
        print(
            f"| {name} | {cost(ours)} | {cost(theirs)} | {ratio:.3g}x | "
            f"{target:.3g}x{'' if ratio >= target else ', MISSED'} | "
            f"{'agree' if same else 'DISAGREE'} |",
            flush=True,
        )
    return sound


def _against_own_work(rows: Iterator[waiting.Wait]) -> bool:
    print("\n| work | cost | against | ratio | target |\n| --- | --- | --- | --- | --- |")
    for name, work, against, most in rows:
        ratio = work["seconds"] / against["seconds"]
        target = f"at most {most}x{', MISSED' * (ratio > most)}"
        print(f"| {name} | {cost(work)} | {cost(against)} | {ratio:.2g}x | {target} |", flush=True)
    return True


def waits() -> bool:
    return _against_own_work(waiting.waits(job))


def questions() -> bool:
    _against_own_work(waiting.derived(job))
    found = job("standardised", 100_000)
    print(
        f"\nA standardised curve of 100 ages, 100,000 units and 4,000 draws: {cost(found)}"
        f"{', MISSED' * (found['megabytes'] > 1000)}. {found['note']} Against NumPy at 40 draws, "
        f"it is out by at most {found['error']:.1g} standard errors."
    )
    return found["error"] < 0.05


def schemes() -> bool:
    """Each pair is timed in turns in one process."""
    rows = []
    for name in studies.DESIGNS:
        found = job("scheme", name)
        against = found | {"seconds": found["type_two"]}
        rows.append((f"{name}, against type II", found, against, studies.DESIGNS[name].most))
    return _against_own_work(iter(rows))


def growth() -> bool:
    print(
        "\n| task | 100,000 | 1,000,000 | time grew | memory grew |\n| --- | --- | --- | --- | "
        "--- |"
    )
    tasks = (
        "reading",
        "MLE",
        "curves",
        "prediction",
        "forecast",
        "membership",
        "NUTS, known shapes and labels",
        "study",
    )
    for task in tasks:
        small, large = (job("size", task, n) for n in (100_000, 1_000_000))
        print(
            f"| {task} | {cost(small)} | {cost(large)} | "
            f"{large['seconds'] / small['seconds']:.1f}x | "
            f"{large['megabytes'] / small['megabytes']:.1f}x |",
            flush=True,
        )
    return True


def memory() -> bool:
    print("\n| task | size | cost |\n| --- | --- | --- |")
    sizes = {
        "exact, two components": 1_000_000,
        "exact, four components": 10_000,
        "curves from 4,000 draws": 1000,
        "forecast from 4,000 draws": 1_000_000,
        "warranty forecast with a covariate": 1_000_000,
    }
    for task, n in sizes.items():
        print(f"| {task} | {n:,} | {cost(job('size', task, n))} |", flush=True)
    return True


def covariates() -> bool:
    print("\n| MLE of a regression | cost | against five covariates and 100,000 units |")
    print("| --- | --- | --- |")
    sizes = ((100_000, 5), (100_000, 50), (1_000_000, 5))
    records = [job("regression_mle", "mixzoo", *size) for size in sizes]
    for (n, columns), record in zip(sizes, records, strict=True):
        ratio = record["seconds"] / records[0]["seconds"]
        print(f"| {columns} covariates, {n:,} units | {cost(record)} | {ratio:.1f}x |", flush=True)
    return True


def likelihood() -> bool:
    print(flush=True)
    return not subprocess.run([sys.executable, "-m", "benchmarks.likelihood"]).returncode


RACES = {
    f.__name__: f
    for f in (
        first_fits,
        refits,
        unlabelled,
        exact,
        mle,
        intervals,
        screening,
        regression,
        study,
        reading,
        start_up,
    )
}
TABLES = {
    f.__name__: f for f in (waits, questions, schemes, growth, memory, covariates, likelihood)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"default: all of {', '.join([*RACES, *TABLES])}"
    )
    chosen = parser.parse_args().sections or [*RACES, *TABLES]
    if unknown := set(chosen) - {*RACES, *TABLES}:
        parser.error(f"no such section: {', '.join(unknown)}")
    print(
        f"Python {platform.python_version()}, PyMC {version('pymc')}, {os.cpu_count()} cores, "
        f"{platform.machine()}"
    )
    sound = (
        [races(row for name in chosen if name in RACES for row in RACES[name]())]
        if set(chosen) & set(RACES)
        else []
    )
    sound += [TABLES[name]() for name in chosen if name in TABLES]
    return 0 if all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
