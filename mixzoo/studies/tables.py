"""A study as a table, for reading or for a paper."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

import pandas as pd
import xarray as xr

from mixzoo.errors import ModelError, unknown
from mixzoo.files import write_whole
from mixzoo.studies import paper
from mixzoo.studies.dataset import rows_of
from mixzoo.studies.formats import SUFFIXES

TableLayout = Literal["long", "paper"]
USUAL = ("mean", "mean_mcse", "bias", "mse", "mse_mcse", "posterior_risk", "coverage", "failed")


def study_table(
    study: xr.Dataset,
    variables: Sequence[str] | str = USUAL,
    path: str | PathLike[str] | None = None,
    *,
    layout: TableLayout = "long",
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
    layout
        "paper" puts sizes, schemes and parameters down, and methods, priors and losses across. Each
        cell is text, "mean (risk)", with a count of any failed replicates. Other ``variables`` take
        the place of those two.

    Examples
    --------
    >>> import mixzoo as mz
    >>> found = mz.study(mz.Exponential(), {"1.rate": 2.0}, n=[10, 40], replicates=50, seed=1)
    >>> mz.study_table(found, ["mean", "mse"]).shape
    (2, 2)
    >>> mz.study_table(found, layout="paper").columns.tolist()
    [('MLE', 'SELF')]
    """
    if layout not in get_args(TableLayout):
        raise ModelError(unknown("layout", layout, get_args(TableLayout)), code="unknown_name")
    if layout == "paper" and variables is USUAL:
        variables = paper.USUAL
    variables = [variables] if isinstance(variables, str) else list(variables)
    for name in variables:
        if name not in study.data_vars:
            raise ModelError(
                unknown("variable", name, map(str, study.data_vars)), code="unknown_name"
            )
    table = (paper.laid_out if layout == "paper" else rows_of)(study, variables)
    if path is not None:
        if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
            raise ModelError(unknown("table format", suffix, SUFFIXES), code="unknown_name")
        if layout == "paper":
            write_whole(path, paper.as_file(table, suffix).encode())
        else:
            write_whole(path, SUFFIXES[suffix](table.reset_index()).encode())
    return table
