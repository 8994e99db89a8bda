"""``python -m benchmarks.coverage`` prints the tables of docs/coverage.md, and fails if a row is
worse than its target by more than Monte Carlo error."""

import argparse
import functools
import itertools
import multiprocessing
import re
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.coverage.choosing import TRUTHS, choice
from benchmarks.coverage.designs import DESIGNS
from benchmarks.coverage.measures import intervals, rejects
from benchmarks.coverage.observing import SCHEMES
from benchmarks.coverage.questions import QUESTIONS, answers
from benchmarks.coverage.verdicts import ONE_ANSWER, REPLACEMENTS, TRUE, WRONG, judged, replacement
from benchmarks.coverage.warranty import SITUATIONS, forecast

PAGE = Path(__file__).parents[2] / "docs" / "coverage.md"
MOST_SILENT_MISSES, MOST_WARNED_IF_EASY = 0.08, 0.1
FALSE_REJECTIONS, LEAST_POWER = (0.02, 0.09), 0.9
MOST_SILENT_IF_CHOSEN, MOST_OVERFITTED = 0.1, 0.1
MOST_FALSE_TRUST, MOST_FALSE_ALARMS, MOST_USELESS_ADVICE = 0.1, 0.15, 0.1
MOST_BIAS = 0.05
Row = tuple[list[str], bool]
"""A row's cells, and whether it meets its targets."""


def above(events: np.ndarray, target: float) -> bool:
    """Whether their rate exceeds the target, by a one-sided binomial test at the 2.5% level."""
    return bool(stats.binom.sf(events.sum() - 1, len(events), target) < 0.025)


def _replicates(method: str, share: float) -> range:
    return range(round(share * (100 if method == "nuts" else 400)))


def silent_misses(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for name, design in DESIGNS.items():
        for method in design.methods:
            if not re.search(only, f"{name} {method}"):
                continue
            replicates = _replicates(method, share)
            found = list(pool.map(functools.partial(intervals, name, method), replicates))
            missed, warned = np.array([list(each.values()) for each in found]).T
            silent, any_warning = missed & ~warned, warned.any(axis=0)
            worst = int(silent.sum(axis=1).argmax())
            rates = (silent[:-2].mean(axis=1).max(), *silent[-2:].mean(axis=1))
            rates += (missed.mean(axis=1).max(), any_warning.mean())
            noisy = design.easy and above(any_warning, MOST_WARNED_IF_EASY)
            met = not above(silent[worst], MOST_SILENT_MISSES) and not noisy
            yield [name, method, *(f"{100 * x:.1f}" for x in rates)], met


def questions(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for method in (method for method in ("mle", "nuts") if re.search(only, f"questions {method}")):
        found = pool.map(functools.partial(answers, method), _replicates(method, share))
        for name, missed, warned in zip(QUESTIONS, *np.array(list(found)).T, strict=True):
            silent = missed & ~warned
            met = not (above(silent, MOST_SILENT_MISSES) or above(warned, MOST_WARNED_IF_EASY))
            yield [name, method, *(f"{100 * x.mean():.1f}" for x in (silent, missed, warned))], met


def rejections(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for scheme in (scheme for scheme in SCHEMES if re.search(only, f"goodness {scheme}")):
        true, bimodal = (
            np.array(list(pool.map(functools.partial(rejects, scheme, flag), range(count))))
            for flag, count in ((False, round(400 * share)), (True, round(100 * share)))
        )
        low, high = FALSE_REJECTIONS
        met = not (above(true, high) or above(~true, 1 - low) or above(~bimodal, 1 - LEAST_POWER))
        yield [scheme, f"{100 * true.mean():.1f}", f"{100 * bimodal.mean():.0f}"], met


def choices(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for name, truth in TRUTHS.items():
        if re.search(only, f"analyse {name}"):
            # With only 50 samples each, true 95% intervals would fail a row in one run in five.
            replicates = range(round(200 * share))
            found = pool.map(functools.partial(choice, name, truth.b10()), replicates)
            missed, warned, true_model, several = np.array(list(found)).T
            met = (missed & ~warned).mean() <= MOST_SILENT_IF_CHOSEN
            met &= not truth.one_law or several.mean() <= MOST_OVERFITTED
            rates = (missed & ~warned, missed, warned, true_model, several)
            yield [name, *(f"{100 * x.mean():.0f}" for x in rates)], bool(met)


def _verdicts(pool: Executor, name: str, share: float) -> np.ndarray:
    """By sample, as rows: the answer missed; it was trusted; the whole fit was."""
    samples = 60 if (WRONG | TRUE)[name].method == "nuts" else 100 if name in WRONG else 200
    replicates = range(round(share * samples))
    return np.array(list(pool.map(functools.partial(judged, name), replicates))).T


def false_trust(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for name in (name for name in WRONG if re.search(only, f"false trust {name}")):
        missed, trusted, _ = _verdicts(pool, name, share)
        rates = (missed & trusted, missed, trusted)
        met = not above(missed & trusted, MOST_FALSE_TRUST)
        yield [name, WRONG[name].method, *(f"{100 * x.mean():.1f}" for x in rates)], met


def false_alarms(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for name in (name for name in TRUE if re.search(only, f"false alarms {name}")):
        _, of_answer, of_fit = ~_verdicts(pool, name, share)
        met = not above(of_answer if name in ONE_ANSWER else of_answer | of_fit, MOST_FALSE_ALARMS)
        yield (
            [name, TRUE[name].method, *(f"{100 * x.mean():.1f}" for x in (of_answer, of_fit))],
            met,
        )


def replacements(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for name, method in itertools.product(REPLACEMENTS, ("mle", "exact")):
        if re.search(only, f"replacement {name} {method}"):
            found = pool.map(
                functools.partial(replacement, name, method), range(round(200 * share))
            )
            advised, warned = np.array(list(found)).T
            silent, wears_out = advised & ~warned, REPLACEMENTS[name][0] > 1
            met = not above(~silent if wears_out else silent, MOST_USELESS_ADVICE)
            yield [name, method, *(f"{100 * x.mean():.1f}" for x in (silent, advised))], met


def warranties(pool: Executor, only: str, share: float) -> Iterator[Row]:
    for name in (name for name in SITUATIONS if re.search(only, f"warranty {name}")):
        found = np.array(
            list(pool.map(functools.partial(forecast, name), range(round(200 * share))))
        )
        ratios, missed = found[:, [0, 3]].sum(0) / found[:, [1, 4]].sum(0), found[:, [2, 5]].T
        met = not any(above(x, MOST_SILENT_MISSES) for x in missed)
        met &= (np.abs(ratios - 1) < MOST_BIAS).all() and not above(
            1 - found[:, 6], MOST_FALSE_ALARMS
        )
        rates = (f"{100 * x.mean():.1f}" for x in (*missed, found[:, 6]))
        yield [name, f"{found[:, 1].mean():.0f}", *(f"{x:.3f}" for x in ratios), *rates], met


TABLES = {
    "silent misses": (
        silent_misses,
        ["design", "method", "worst parameter", "B10", "B50", "worst, warned or not", "warned"],
    ),
    "questions": (questions, ["question", "method", "silent misses", "all misses", "warned"]),
    "rejections": (rejections, ["observation", "true model", "bimodal lives"]),
    "false trust": (false_trust, ["design", "method", "false trust", "misses", "trusted"]),
    "false alarms": (false_alarms, ["true model", "method", "the answer", "the whole fit"]),
    "replacements": (replacements, ["lives", "method", "advised in silence", "advised"]),
    "warranties": (
        warranties,
        [
            "situation",
            "claims",
            "claims ratio",
            "cost ratio",
            "claims miss",
            "cost miss",
            "trusted",
        ],
    ),
    "choices": (
        choices,
        ["truth", "silent misses", "all misses", "warned", "true model", "several components"],
    ),
}


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help='a pattern for rows, such as "easy.*mle"')
    parser.add_argument("--share", type=float, default=1.0, help="this share of the replicates")
    parser.add_argument("--jobs", type=int, default=2, help="processes to use")
    parser.add_argument("--write", action="store_true", help="update these rows in the page")
    options = parser.parse_args()
    if options.write and options.share != 1:
        parser.error("the page shows full runs: drop --share or --write")
    missed = []
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for title, (measure, columns) in TABLES.items():
            print("\n" + _line(columns) + _line(["---"] * len(columns)), end="")
            for cells, met in measure(pool, options.only, options.share):
                print(_line(cells), end="", flush=True)
                missed += [] if met else [cells]
                if options.write:
                    _update(title, cells)
    for cells in missed:
        print(f"Misses its target: {_line(cells)}", end="")
    return int(bool(missed))


def _update(title: str, cells: list[str]) -> None:
    """Replace the row in the page's table, or add it at the end."""
    before, marker, rest = PAGE.read_text("utf-8").partition(f"<!-- {title} -->\n")
    table, end, after = rest.partition("<!-- end -->")
    key = _line([cell for cell in cells if not re.fullmatch(r"[\d.]+", cell)]).rstrip()
    rows = [_line(cells) if row.startswith(key) else row for row in table.splitlines(True)]
    rows += [] if _line(cells) in rows else [_line(cells)]
    PAGE.write_text("".join([before, marker, *rows, end, after]), "utf-8")


if __name__ == "__main__":
    sys.exit(main())
