"""Compare a paper's printed values with recomputed ones.

Each row of a ``published.csv`` has a table, a case (``name=value`` pairs), a quantity, the printed
value and the card's claim: that it ``holds``, that it is an ``erratum``, or nothing. A paper's
``reproduce.py`` gives a function that recomputes one row.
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
from mixzoo.answers.losses import as_loss
from mixzoo.studies.tables import to_markdown

MODELS = Path(__file__).parent
ERRORS = 4
"""A simulated value agrees if it lies within this many standard errors of the difference."""

Case = dict[str, Any]


class Value(NamedTuple):
    value: float
    allowance: float = 0.0
    """How far off the printed value may be, beyond one unit in its last digit."""
    failed: int = 0
    """Replicates that gave no estimate."""


class Run:
    """One reproduction: how many replicates to use, where to run them, and the studies so far."""

    def __init__(self, quick: bool = False, executor: Any = None) -> None:
        self.quick, self.executor = quick, executor
        self._studies: dict[str, xr.Dataset] = {}

    def study(
        self, model: Any, truth: Mapping[str, float], replicates: int, quick: int, **design: Any
    ) -> xr.Dataset:
        """A study of one cell, run once however many rows ask for it."""
        if (key := repr((model, truth, design))) not in self._studies:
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
        return int(x) if x.isdigit() else float(x) if re.fullmatch(r"\d*\.\d+", x) else x

    return {name: typed(x) for name, x in (pair.split("=") for pair in text.split())}


def compare(name: str, recompute: Callable[[Run, Case, str], Value], run: Run) -> pd.DataFrame:
    """The published rows with the recomputed values beside them."""
    table = pd.read_csv(MODELS / name / "published.csv", dtype=str, keep_default_na=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)  # failures are reported in their own column
        values = pd.DataFrame(
            [recompute(run, _case(row.case), row.quantity) for row in table.itertuples()]
        )
    # The papers truncate as often as they round. A whole number is a count, and must be equal.
    digit = np.array(
        [10.0 ** Decimal(x).as_tuple().exponent * (not x.isdigit()) for x in table["printed"]]
    )  # type: ignore[operator]
    agrees = (values["value"] - table["printed"].astype(float)).abs() <= digit + values["allowance"]
    return table.assign(
        recomputed=values["value"],
        allowance=values["allowance"],
        failed=values["failed"],
        agrees=agrees,
    )


def broken_claims(table: pd.DataFrame) -> pd.DataFrame:
    """Rows that were to hold and do not, and errata that turn out to agree."""
    return table[
        ((table["claim"] == "holds") & ~table["agrees"])
        | ((table["claim"] == "erratum") & table["agrees"])
    ]


def digest(table: pd.DataFrame) -> str:
    """A line per table: how much of it agrees, and its first row of the commoner kind."""
    lines = []
    for name, rows in table.groupby("table", sort=False):
        row = rows[rows["agrees"] == (rows["agrees"].mean() > 0.5)].iloc[0]
        value = "none exists" if np.isnan(row.recomputed) else f"{row.recomputed:.6g}"
        value += f" ± {row.allowance:.1g}" * bool(row.allowance > 0)
        lines.append(
            (
                name,
                f"{rows['agrees'].sum()} of {len(rows)}",
                f"{row.quantity} ({row.case})".replace(" ()", ""),
                row.printed,
                value,
            )
        )
    return to_markdown(
        pd.DataFrame(lines, columns=["table", "agree", "example", "printed", "recomputed"])
    )


def _write(name: str, table: pd.DataFrame) -> None:
    table.to_csv(
        MODELS / name / "recomputed.csv", index=False, float_format="%.6g", lineterminator="\n"
    )
    card = MODELS / name / "README.md"
    text = re.sub(
        r"(?<=<!-- recomputed -->\n).*(?=<!-- end -->)",
        lambda _: digest(table),
        card.read_text("utf-8"),
        flags=re.DOTALL,
    )
    card.write_text(text, "utf-8")


def main(papers: Mapping[str, Callable[[Run, Case, str], Value]]) -> int:
    parser = argparse.ArgumentParser(
        description="Recompute the printed values. Fails if a card's claim does."
    )
    parser.add_argument("--quick", action="store_true", help="use few replicates")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument(
        "--write", action="store_true", help="update recomputed.csv and the card's table"
    )
    options = parser.parse_args()
    if options.quick and options.write:
        parser.error("the cards show the full run: drop --quick or --write")
    pool = (
        ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn"))
        if options.jobs > 1
        else None
    )
    broken = 0
    with pool or contextlib.nullcontext():
        for name, recompute in papers.items():
            table = compare(name, recompute, Run(options.quick, pool))
            print(f"\n## {name}\n\n{digest(table)}", flush=True)
            if len(rows := broken_claims(table)):
                print(f"Claims that fail:\n{rows.to_string()}")
                broken += len(rows)
            if options.write:
                _write(name, table)
    return int(broken > 0)
