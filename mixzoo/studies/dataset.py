"""A study's sums as labelled averages with their Monte Carlo errors."""

from typing import Any

import numpy as np
import xarray as xr

from mixzoo.numerics.backend import quiet
from mixzoo.studies.design import StudyDesign
from mixzoo.studies.tally import reported_truth

_DIMENSIONS = {"risk": ("loss", "risk_loss", "parameter"), "coverage": ("parameter",)}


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
        table = table.reshape(*map(len, design.axes.values()), *table.shape[1:])
        count, total, squares = (
            xr.DataArray(x, dims=leading + own) for x in np.moveaxis(table, -1, 0)
        )
        variables[name], counts[name] = total / count, count
        variables[f"{name}_mcse"] = np.sqrt(
            (squares / count - variables[name] ** 2).clip(0) / (count - 1)
        )
    truth = xr.DataArray(reported_truth(design), dims="parameter")
    variance = variables["bias_mcse"] ** 2 * counts["bias"]
    baseline = variance.rename(method="baseline")
    variables |= {
        "mean": variables["bias"] + truth,
        "mean_mcse": variables["bias_mcse"],
        "variance": variance,
        "risk_improvement": (100 * (1 - variance / baseline)).transpose(*leading, "baseline", ...),
        "failed": (design.replicates - counts["bias"]).astype(int),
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
        "parameter": list(design.parameters),
        "truth": truth,
    }
    if design.predictions:
        coords["prediction"] = [f"{order} of {of}" for order, of in design.predictions]
        variables["prediction_failed"] = (design.replicates - counts["prediction_lower"]).astype(
            int
        )
    attrs = {
        "model": design.model.name,
        "replicates": design.replicates,
        "allocation": "fixed" if design.fixed else "random",
        "labelled": int(design.labelled),
        "level": design.level,
        "seed": design.seed,
    }
    found = xr.Dataset(variables, coords, attrs)
    return found if several_priors else found.squeeze("prior", drop=True)
