"""A study's sums as labelled averages with their Monte Carlo errors."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mixzoo.data.progressive import checked_scheme, units_of
from mixzoo.errors import ModelError
from mixzoo.numerics.backend import quiet
from mixzoo.studies.design import StudyDesign
from mixzoo.studies.observation import cells_of

_DIMENSIONS = {
    "risk": ("loss", "risk_loss", "parameter"),
    "coverage": ("parameter",),
    "length": ("parameter",),
}


def variable_names(with_predictions: bool) -> list[str]:
    """Those that a study will have."""
    averages = ["mean", "bias", "mse", "risk", "posterior_risk", "coverage", "length"]
    others = ["variance", "risk_improvement", "failed"]
    if with_predictions:
        averages += [f"prediction_{x}" for x in ("lower", "median", "upper", "length", "coverage")]
        others += ["prediction_failed"]
    return [*averages, *others, *(f"{name}_mcse" for name in averages)]


def _on_grid(design: StudyDesign, by_cell: np.ndarray) -> np.ndarray:
    """With an axis for each of the design's, and NaN where a scheme is for another ``n``."""
    shape = tuple(map(len, design.axes.values()))
    grid = np.full((np.prod(shape), *by_cell.shape[1:]), np.nan)
    grid[list(cells_of(design.axes, design.observers))] = by_cell
    return grid.reshape(*shape, *by_cell.shape[1:])


def _failed(design: StudyDesign, count: xr.DataArray) -> xr.DataArray:
    failed = design.replicates - count
    return failed if failed.isnull().any() else failed.astype(int)


@quiet
def as_dataset(
    design: StudyDesign, sums: dict[str, np.ndarray], several_priors: bool
) -> xr.Dataset:
    leading = (*design.axes, "prior", "method")
    variables: dict[str, Any] = {}
    counts = {}
    for name, table in sums.items():
        own = (
            ("prediction",)
            if name.startswith("prediction")
            else _DIMENSIONS.get(name, ("loss", "parameter"))
        )
        table = _on_grid(design, table)
        count, total, squares = (
            xr.DataArray(x, dims=leading + own) for x in np.moveaxis(table, -1, 0)
        )
        variables[name], counts[name] = total / count, count
        variables[f"{name}_mcse"] = np.sqrt(
            (squares / count - variables[name] ** 2).clip(0) / (count - 1)
        )
    truth = xr.DataArray(design.true_scores(), dims="parameter")
    variance = variables["bias_mcse"] ** 2 * counts["bias"]
    baseline = variance.rename(method="baseline")
    variables |= {
        "mean": variables["bias"] + truth,
        "mean_mcse": variables["bias_mcse"],
        "variance": variance,
        "risk_improvement": (100 * (1 - variance / baseline)).transpose(*leading, "baseline", ...),
        "failed": _failed(design, counts["bias"]),
    }
    names = [loss.name for loss in design.losses]
    coords: dict[str, Any] = {name: list(values) for name, values in design.axes.items()}
    coords |= {
        "prior": list(design.models),
        "method": list(design.methods),
        "baseline": list(design.methods),
    }
    coords |= {
        "loss": names,
        "risk_loss": names,
        "parameter": design.scored,
        "truth": truth,
    }
    if design.predictions:
        coords["prediction"] = [each.label for each in design.predictions]
        variables["prediction_failed"] = _failed(design, counts["prediction_lower"])
    variables |= {name: variables.pop(name) for name in ("length", "length_mcse")}  # they go last
    if schemes := design.axes.get("removals"):
        coords["scheme_n"] = "removals", [units_of(checked_scheme(text)) for text in schemes]
    attrs = {
        "model": design.model.name,
        "replicates": design.replicates,
        "allocation": "fixed" if design.fixed else "random",
        "labelled": int(design.labelled),
        "level": design.level,
        "seed": design.seed,
    }
    if design.interval:
        attrs["interval"] = design.interval
    found = xr.Dataset(variables, coords, attrs)
    return found if several_priors else found.squeeze("prior", drop=True)


def rows_of(study: xr.Dataset, variables: list[str]) -> pd.DataFrame:
    """A row for each combination of their dimensions, but for a scheme with another's ``n``."""
    chosen = study[variables]
    order = list(dict.fromkeys(dim for name in variables for dim in study[name].dims))
    table = chosen.to_dataframe(order) if order else chosen.expand_dims("row").to_dataframe()
    if {"n", "scheme_n"} <= set(chosen.coords):
        each = table.reset_index()
        table = table[(each["n"] == each["scheme_n"]).to_numpy()]
        if table.empty:
            raise ModelError(
                "No scheme in this selection adds up to its n, so nothing was run. Select by "
                "removals alone.",
                code="nothing_to_answer",
            )
        table = table.astype({x: int for x in variables if x.endswith("failed")})
    return table[variables]
