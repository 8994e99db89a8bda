"""A study as the papers lay it out: designs down, estimators across, "estimate (risk)" within."""

import itertools
import math
import re
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from mixzoo.errors import ModelError
from mixzoo.fits.methods import METHODS
from mixzoo.studies.dataset import rows_of
from mixzoo.studies.formats import SUFFIXES, latex_row, latex_text, tabular

USUAL = ("mean", "risk")
_DOWN = {
    "n": "n",
    "censor_time": "T",
    "censor_failures": "r",
    "removals": "Scheme",
    "observe": "Censoring",
    "parameter": "Parameter",
    "truth": "True value",
    "prediction": "Prediction",
}
_ACROSS = {
    "method": "Method",
    "prior": "Prior",
    "loss": "Loss",
    "risk_loss": "Judged by",
    "baseline": "Against",
}
_METHODS = {
    "exact": "Bayes",
    "nuts": "Bayes (NUTS)",
    "importance": "Bayes (importance sampling)",
    "mle": "MLE",
    "mps": "MPS",
    "moments": "Moments",
}
_PRIORS = {"jeffreys": "Jeffreys", "uniform": "Uniform", "default": "Default"}
_SYMBOL = re.compile(
    "(alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|psi"
    "|omega|[A-Za-z])([0-9]*)"
)
_NUMBER = re.compile(r"(-?[0-9.]+)(?:e([-+][0-9]+))?")

Cells = dict[tuple[Hashable, ...], dict[tuple[Hashable, ...], str]]
"""By column, and then by row."""


def laid_out(study: xr.Dataset, variables: list[str]) -> pd.DataFrame:
    if not variables:
        raise ModelError("variables is empty. Name one or more.", code="bad_argument")
    shown = xr.Dataset({name: _as_shown(study[name]) for name in variables})
    shown["left_out"] = _failed(study, shown)
    down, across = ([name for name in side if name in shown.coords] for side in (_DOWN, _ACROSS))
    keys = {f"key {name}": shown[name] for name in down + across}  # also those that are scalars
    rows = rows_of(shown.assign(keys), [*variables, "left_out", *keys]).dropna(subset="left_out")
    cells: Cells = {}
    for row in rows.to_dict("records"):
        line, column = (tuple(row[f"key {name}"] for name in side) for side in (down, across))
        cell = _cell([row[name] for name in variables], int(row["left_out"]))
        cells.setdefault(column or (", ".join(variables),), {})[line or ("",)] = cell
    cells = _without_repeats(_by_method(cells), across)
    stubs = [_DOWN[name] for name in down] or [""]
    index = pd.MultiIndex.from_tuples(list(next(iter(cells.values()))), names=stubs)
    columns = pd.MultiIndex.from_tuples(
        [tuple(map(_heading, across or [""], column)) for column in cells],
        names=[_ACROSS[name] for name in across] or None,
    )
    return pd.DataFrame(np.array([list(x.values()) for x in cells.values()]).T, index, columns)


def _as_shown(values: xr.DataArray) -> xr.DataArray:
    """A risk is under the estimator's own loss, unless another was selected. What a selection left
    behind, and has no bearing on this variable, is dropped."""
    name = str(values.name)
    idle = ["loss", "parameter", "truth"] if name.startswith("prediction") else ["prediction"]
    idle += ["baseline"] * (name != "risk_improvement")
    if name not in ("risk", "risk_mcse"):
        idle.append("risk_loss")
    elif {"loss", "risk_loss"} <= set(values.coords) and (
        values["loss"].isin(values["risk_loss"]).all()
    ):
        values = values.sel(risk_loss=values["loss"]) if "risk_loss" in values.dims else values
        idle.append("risk_loss")
    return values.drop_vars(idle, errors="ignore")


def _failed(study: xr.Dataset, shown: xr.Dataset) -> xr.DataArray:
    """An interval is lacking only where there is no estimate under any loss."""
    names = {"prediction_failed" if str(x).startswith("prediction") else "failed" for x in shown}
    if len(names) > 1 or (name := names.pop()) not in study:
        raise ModelError(
            "The paper layout shows estimates or predictions, each with its count of failed "
            "replicates. Give the whole study or a .sel() of it, and variables of one sort.",
            code="bad_argument",
        )
    failed = _as_shown(study[name])
    return failed.min([dim for dim in failed.dims if dim not in shown.dims])


def _cell(numbers: list[float], failed: int) -> str:
    first, *rest = ("n/a" if math.isnan(x) else _digits(x) for x in numbers)
    return first + f" ({', '.join(rest)})" * bool(rest) + f" [{failed} failed]" * bool(failed)


def _digits(x: float) -> str:
    """Four significant ones, or all of a whole part that is not too long."""
    if isinstance(x, int) or 999.95 <= abs(x) < 1e6:
        return f"{x:.0f}"
    return f"{x:#.4g}"


def _by_method(cells: Cells) -> Cells:
    """With the columns of each heading side by side, in the order that the study has them."""
    orders = [list(dict.fromkeys(level)) for level in zip(*cells, strict=True)]
    return {column: cells[column] for column in itertools.product(*orders)}


def _without_repeats(cells: Cells, across: list[str]) -> Cells:
    """A point method takes no prior, and its estimate is the same under every loss."""
    for k in (k for k, name in enumerate(across) if name in ("prior", "loss")):
        groups: dict[tuple[Hashable, ...], list[dict[tuple[Hashable, ...], str]]] = {}
        for column, texts in cells.items():
            groups.setdefault((*column[:k], "", *column[k + 1 :]), []).append(texts)
        merged: Cells = {}
        for column, texts in cells.items():
            blank = (*column[:k], "", *column[k + 1 :])
            is_point = across[0] == "method" and not METHODS[str(column[0])].bayesian
            repeats = len(groups[blank]) > 1 and all(x == texts for x in groups[blank])
            merged[blank if is_point and repeats else column] = texts
        cells = merged
    return cells


def _heading(dimension: str, value: Hashable) -> str:
    words = {"method": _METHODS, "baseline": _METHODS, "prior": _PRIORS}.get(dimension, {})
    text = words.get(str(value), str(value))
    return (
        f"{_ACROSS[dimension].lower()} {text}" if dimension in ("risk_loss", "baseline") else text
    )


def as_file(table: pd.DataFrame, suffix: str) -> str:
    if suffix == ".tex":
        return _latex(table)
    headings = [", ".join(filter(None, column)) for column in table.columns]
    flat = table.set_axis(headings, axis=1).reset_index(allow_duplicates=True)
    return SUFFIXES[suffix](flat)


def _latex(table: pd.DataFrame) -> str:
    """Headings span their columns, and a design is named only on its first row."""
    names, body = list(table.index.names), []
    designs = sum(name not in ("Parameter", "True value", "Prediction") for name in names)
    previous: tuple[Hashable, ...] = ()
    for key, cells in zip(table.index, table.to_numpy(), strict=True):
        same = [key[: k + 1] == previous[: k + 1] and k < designs for k in range(len(key))]
        labels = [
            "" if x else _latex_label(*pair) for x, *pair in zip(same, names, key, strict=True)
        ]
        body.append(latex_row([*labels, *map(_latex_numbers, cells)]))
        previous = key
    align = "l" * len(names) + "c" * table.shape[1]
    return tabular(align, _latex_header(table.columns, names), body)


def _latex_header(columns: pd.Index, names: list[str]) -> Iterator[str]:
    for depth in range(1, columns.nlevels):
        groups = itertools.groupby(columns, lambda column: column[:depth])  # noqa: B023
        spans = [(latex_text(key[-1]), len(list(group))) for key, group in groups]
        headings = [rf"\multicolumn{{{width}}}{{c}}{{{text}}}" for text, width in spans]
        yield latex_row([""] * len(names) + headings)
    stubs = [f"${name}$" if len(name) == 1 else name for name in names]
    yield latex_row(stubs + [latex_text(column[-1]) for column in columns])


def _latex_label(heading: str, value: Hashable) -> str:
    if not isinstance(value, str):
        return _latex_numbers(f"{value:.5g}" if isinstance(value, float) else str(value))
    if heading == "Parameter" and (symbol := _SYMBOL.fullmatch(value)):
        letter, number = symbol.groups()
        return "$" + "\\" * (len(letter) > 1) + letter + f"_{{{number}}}" * bool(number) + "$"
    return latex_text(value)


def _latex_numbers(text: str) -> str:
    """For our own cells, which hold no text of the user's."""

    def number(match: re.Match[str]) -> str:
        if match[2]:
            return rf"${match[1]} \times 10^{{{int(match[2])}}}$"
        return f"${match[1]}$" if match[1].startswith("-") else match[1]

    return re.sub("(-?)inf", r"$\1\\infty$", _NUMBER.sub(number, text))
