"""A study as a table, for reading or for a paper."""

import re
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mixzoo.errors import ModelError, unknown
from mixzoo.files import write_whole

_USUAL = ("mean", "mean_mcse", "bias", "mse", "mse_mcse", "posterior_risk", "coverage", "failed")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}


def _cells(table: pd.DataFrame, escape: Callable[[str], str]) -> list[list[str]]:
    def cell(x: Any) -> str:
        return (
            escape(" ".join(x.split()))
            if isinstance(x, str)
            else ""
            if pd.isna(x)
            else f"{x:.5g}"
            if isinstance(x, float)
            else str(x)
        )

    return [[cell(x) for x in row] for row in (table.columns, *table.itertuples(index=False))]


def to_csv(table: pd.DataFrame) -> str:
    """A spreadsheet would run a label that starts like a formula, so it gets an apostrophe."""
    safe = table.map(
        lambda x: "'" + x if isinstance(x, str) and re.match(r"\s*[-=+@]|[\t\r]", x) else x
    )
    return safe.to_csv(index=False, lineterminator="\n")


def to_markdown(table: pd.DataFrame) -> str:
    special = r"[\\`*\[\]<>|&$~]|(?<!\w)_|_(?!\w)"
    header, *rows = _cells(table, lambda text: re.sub(special, r"\\\g<0>", text))
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def to_latex(table: pd.DataFrame) -> str:
    header, *rows = (
        " & ".join(row) + r" \\"
        for row in _cells(
            table,
            lambda text: re.sub(
                r"[\\~^<>|\[&%$#_{}]", lambda m: _LATEX.get(m[0], "\\" + m[0]), text
            ),
        )
    )
    align = "".join("r" if dtype.kind in "if" else "l" for dtype in table.dtypes)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{align}}}",
            r"\hline",
            header,
            r"\hline",
            *rows,
            r"\hline",
            r"\end{tabular}",
            "",
        ]
    )


SUFFIXES = {".csv": to_csv, ".md": to_markdown, ".tex": to_latex}


def study_table(
    study: xr.Dataset,
    variables: Sequence[str] | str = _USUAL,
    path: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """Some of a study's variables as columns, with a row for each combination of their dimensions.

    Parameters
    ----------
    study
        What ``mz.study`` returned, or a selection from it.
    variables
        The names of the columns, such as "bias", "mse" and "coverage".
    path
        A file to write the table to as well, as CSV, Markdown or LaTeX: ``.csv``, ``.md`` or
        ``.tex``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> found = mz.study(mz.Exponential(), {"1.rate": 2.0}, n=[10, 40], replicates=50, seed=1)
    >>> mz.study_table(found, ["mean", "mse"]).shape
    (2, 2)
    """
    variables = [variables] if isinstance(variables, str) else list(variables)
    for name in variables:
        if name not in study.data_vars:
            raise ModelError(
                unknown("variable", name, map(str, study.data_vars)), code="unknown_name"
            )
    chosen = study[variables]
    order = list(dict.fromkeys(dim for name in variables for dim in study[name].dims))
    table = (
        chosen.to_dataframe(order)[variables]
        if order
        else chosen.expand_dims("row").to_dataframe()[variables]
    )
    if path is not None:
        if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
            raise ModelError(unknown("table format", suffix, SUFFIXES), code="unknown_name")
        write_whole(path, SUFFIXES[suffix](table.reset_index()).encode())
    return table
