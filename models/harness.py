"""Compare a paper's printed values with recomputed ones.

Each row of a ``published.csv`` has a table, a case (``name=value`` pairs), a quantity, the printed
value and the card's claim: that it ``holds``, that it is an ``erratum``, that it ``differs`` for a
cause we have not shown, or nothing if it cannot be judged. A paper's ``reproduce.py`` gives a
function that recomputes one row.
"""

import argparse
import contextlib
import multiprocessing
import re
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import mixzoo as mz
from mixzoo import fingerprints
from mixzoo.answers.losses import as_loss
from mixzoo.studies.formats import to_markdown

MODELS = Path(__file__).parent
ERRORS = 4
"""A simulated value agrees if it lies within this many standard errors of the difference."""

AGREES, DIFFERS, NOT_JUDGED = OUTCOMES = "agrees", "differs", "not judged"
_CLAIMED = {"holds": AGREES, "erratum": DIFFERS, "differs": DIFFERS, "": NOT_JUDGED}
_ROW = ["table", "case", "quantity", "printed"]
_FUNCTIONS = ("quantities", "observe")
_DIGEST = re.compile(r"(?<=<!-- recomputed -->\n).*(?=<!-- end -->)", re.DOTALL)

Case = dict[str, Any]


class Value(NamedTuple):
    value: float
    allowance: float = 0.0
    """How far off the printed value may be, beyond one unit in its last digit."""
    failed: int = 0
    """Replicates that gave no estimate."""


UNMEASURED = Value(np.nan, np.nan)
"""Too few replicates to say anything. NaN with an allowance of 0 is a value that does not exist."""


class Run:
    """One reproduction: how many replicates to use, where to run them, and the studies so far."""

    def __init__(self, quick: bool = False, executor: Any = None) -> None:
        self.quick, self.executor = quick, executor
        self._studies: dict[str, xr.Dataset] = {}

    def study(
        self, model: Any, truth: Mapping[str, float], replicates: int, quick: int, **design: Any
    ) -> xr.Dataset:
        """A study of one cell, run once however many rows ask for it."""
        # A function's repr holds only its address, which a later one may take.
        code = {x: fingerprints.of_function(design[x]) for x in _FUNCTIONS if x in design}
        if (key := repr((model, truth, design | code))) not in self._studies:
            count = quick if self.quick else replicates
            found = mz.study(
                model,
                truth,
                replicates=count,
                seed=len(self._studies),
                executor=self.executor,
                progress=False,
                **design,
            )
            self._studies[key] = found.assign_attrs(published_replicates=replicates)
        return self._studies[key]


def average(study: xr.Dataset, variable: str, **where: Any) -> Value:
    """A study's average, allowing for its own Monte Carlo error and for the paper's."""
    where = {name: as_loss(x).name if name.endswith("loss") else x for name, x in where.items()}
    cell = study.sel(where)
    both = np.sqrt(1 + study.attrs["replicates"] / study.attrs["published_replicates"])
    failed = cell["prediction_failed" if variable.startswith("prediction") else "failed"].max()
    return Value(
        cell[variable].item(), ERRORS * both * cell[f"{variable}_mcse"].item(), int(failed)
    )


def limit(prediction: Any, quantity: str, level: float) -> float:
    """The "lower" or "upper" limit, or the "median"."""
    return prediction.quantile(
        {"lower": (1 - level) / 2, "median": 0.5, "upper": (1 + level) / 2}[quantity]
    )


def _case(text: str) -> Case:
    def typed(x: str) -> Any:
        if re.fullmatch(r"-?\d+", x):
            return int(x)
        return float(x) if re.fullmatch(r"-?\d*\.?\d+([eE][-+]?\d+)?", x) else x

    return {name: typed(x) for name, x in (pair.split("=") for pair in text.split())}


def compare(name: str, recompute: Callable[[Run, Case, str], Value], run: Run) -> pd.DataFrame:
    """The published rows with the recomputed values beside them."""
    table = pd.read_csv(MODELS / name / "published.csv", dtype=str, keep_default_na=False)
    if list(table) != [*_ROW, "claim"] or not set(table["claim"]) <= set(_CLAIMED):
        raise SystemExit(
            f"models/{name}/published.csv needs the columns {','.join(_ROW)},claim. Each claim is "
            "holds, erratum, differs or blank."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)  # failures are reported in their own column
        values = pd.DataFrame(
            [recompute(run, _case(row.case), row.quantity) for row in table.itertuples()]
        )
    table = table.assign(
        recomputed=values["value"], allowance=values["allowance"], failed=values["failed"]
    )
    return table.assign(outcome=outcomes(table))


def _tolerance(table: pd.DataFrame) -> pd.Series:
    # The papers truncate as often as they round. A whole number is a count, and must be equal.
    last_digit = [
        0.0 if x.isdigit() else 10.0 ** int(Decimal(x).as_tuple().exponent)
        for x in table["printed"]
    ]
    return table["allowance"] + last_digit


def outcomes(table: pd.DataFrame) -> np.ndarray:
    """A tolerance of over half the value would let nearly anything agree, so it judges nothing."""
    tolerance = _tolerance(table)
    too_wide = tolerance.isna() | (tolerance > table["recomputed"].abs() / 2)
    close = (table["recomputed"] - table["printed"].astype(float)).abs() <= tolerance
    return np.select([too_wide, close], [NOT_JUDGED, AGREES], DIFFERS)


def broken_claims(table: pd.DataFrame, quick: bool = True) -> pd.DataFrame:
    """Rows whose outcome is not the one claimed.

    A quick run has wider allowances. It may leave a row unjudged, or miss a small difference.
    """
    broken = table["outcome"] != table["claim"].map(_CLAIMED)
    if quick:
        broken &= (table["outcome"] != NOT_JUDGED) & table["claim"].isin(["holds", "erratum"])
    return table[broken]


def stored_run(name: str) -> pd.DataFrame:
    """The full run that the card shows."""
    table = pd.read_csv(MODELS / name / "recomputed.csv", dtype=str, keep_default_na=False)
    return table.assign(
        **{x: pd.to_numeric(table[x]) for x in ("recomputed", "allowance", "failed")}
    )


def drifted(table: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """Judged rows whose value has left the stored one. A row that differs from the paper would
    go on differing whatever we computed, so only this can fail it."""

    def by_row(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.set_index([*_ROW, rows.groupby(_ROW).cumcount()])

    stored = by_row(stored).reindex(by_row(table).index).set_axis(table.index)
    stored = stored.fillna({"outcome": NOT_JUDGED})  # a row that is new
    now, then = table["recomputed"], stored["recomputed"]
    room = table["allowance"] + stored["allowance"] + 1e-5 * then.abs()  # stored to six digits
    same = ((now - then).abs() <= room) | (now.isna() & then.isna())
    return table[(table["outcome"] != NOT_JUDGED) & (stored["outcome"] != NOT_JUDGED) & ~same]


def digest(table: pd.DataFrame) -> str:
    """A line per table: its rows by outcome, and the first row of the commonest outcome."""
    lines = []
    for name, rows in table.groupby("table", sort=False):
        counts = [int((rows["outcome"] == outcome).sum()) for outcome in OUTCOMES]
        row = rows[rows["outcome"] == OUTCOMES[np.argmax(counts)]].iloc[0]
        example = f"{row.quantity} ({row.case})".replace(" ()", "")
        lines.append((name, *counts, example, row.printed, _shown(row.recomputed, row.allowance)))
    columns = ["table", "agree", "differ", NOT_JUDGED, "example", "printed", "recomputed"]
    return to_markdown(pd.DataFrame(lines, columns=columns))


def _shown(value: float, allowance: float) -> str:
    if np.isnan(value):
        return "too few replicates" if np.isnan(allowance) else "none exists"
    return f"{value:.6g}" + (f" ± {float(f'{allowance:.1g}'):g}" if allowance > 0 else "")


def _write(name: str, table: pd.DataFrame) -> None:
    table.to_csv(
        MODELS / name / "recomputed.csv", index=False, float_format="%.6g", lineterminator="\n"
    )
    card = MODELS / name / "README.md"
    text = card.read_text("utf-8") if card.exists() else f"# {name}\n"
    if not _DIGEST.search(text):
        text += "\n## Printed against recomputed\n\n<!-- recomputed -->\n<!-- end -->\n"
    card.write_text(_DIGEST.sub(lambda _: digest(table), text), "utf-8")


def main(papers: Mapping[str, Callable[[Run, Case, str], Value]]) -> int:
    parser = argparse.ArgumentParser(
        description="Recompute the printed values. Fails if a card's claim does."
    )
    parser.add_argument("names", nargs="*", help=f"default: {', '.join(papers)}")
    parser.add_argument("--quick", action="store_true", help="use few replicates")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument(
        "--write", action="store_true", help="update recomputed.csv and the card's table"
    )
    options = parser.parse_args()
    if options.quick and options.write:
        parser.error("the cards show the full run: drop --quick or --write")
    if strangers := set(options.names) - set(papers):
        parser.error(f"models/{min(strangers)} has no reproduce.py")
    pool = (
        ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn"))
        if options.jobs > 1
        else None
    )
    broken = 0
    with pool or contextlib.nullcontext():
        for name in options.names or papers:
            table = compare(name, papers[name], Run(options.quick, pool))
            print(f"\n## {name}\n\n{digest(table)}", flush=True)
            if options.write:
                _write(name, table)
            faults = {"Claims that fail": broken_claims(table, options.quick)}
            if (MODELS / name / "recomputed.csv").exists():
                faults["Values that have left recomputed.csv"] = drifted(table, stored_run(name))
            else:
                print("There is no recomputed.csv yet. A full run with --write makes it.")
            for heading, rows in faults.items():
                if len(rows):
                    print(f"{heading}:\n{rows.to_string()}")
                    broken += len(rows)
    return int(broken > 0)
