"""A study's results against the sample size."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mixzoo.errors import ModelError, unknown
from mixzoo.plots import common


def plot_study(
    study: xr.Dataset, variable: str = "mse", ax: Axes | None = None, **selection: ArrayLike
) -> Axes:
    """One variable against ``n``, or against the ``removals``, with bars of two Monte Carlo errors.

    Parameters
    ----------
    study
        What ``mz.study`` returned.
    variable
        One of its variables, such as "bias", "mse" or "coverage".
    ax
        The matplotlib axes to draw on. Default: a new figure's.
    **selection
        Values of other dimensions, such as ``loss="SELF"``. There is a line for each combination
        left. The first parameter is drawn unless another is picked.

    Examples
    --------
    >>> import mixzoo as mz
    >>> found = mz.study(mz.Exponential(), {"1.rate": 2.0}, n=[10, 40], replicates=50, seed=1)
    >>> mz.plots.plot_study(found, "bias").get_ylabel()
    'bias of 1.rate'
    """
    if variable not in study.data_vars:
        raise ModelError(
            unknown("variable", variable, map(str, study.data_vars)), code="unknown_name"
        )
    if "parameter" in study[variable].dims:
        selection.setdefault("parameter", study["parameter"].values[0])
    for name, value in selection.items():
        if name not in study.dims:
            raise ModelError(unknown("dimension", name, map(str, study.dims)), code="unknown_name")
        if not np.isin(value, study[name]).all():
            raise ModelError(
                unknown(name, value, map(str, study[name].values)), code="unknown_name"
            )
    chosen, ax = study.sel(selection), common.axes(ax)
    by_scheme = "removals" in chosen.coords
    if by_scheme:
        chosen = _at_own_sizes(chosen)
    values = chosen[variable].transpose(..., "removals" if by_scheme else "n")
    places = np.arange(values.shape[-1]) if by_scheme else chosen["n"].values
    errors = chosen.get(f"{variable}_mcse", 0 * values).transpose(*values.dims)
    lines = list(np.ndindex(values.shape[:-1]))
    nudges = np.linspace(-0.3, 0.3, len(lines) + 2)[1:-1]  # so that no bar hides another
    for line, nudge in zip(lines, nudges, strict=True):
        parts = [
            (dim, values[dim].values[i])
            for dim, i in zip(values.dims, line, strict=False)
            if values.sizes[dim] > 1
        ]
        label = ", ".join(str(x) if isinstance(x, str) else f"{dim}={x:g}" for dim, x in parts)
        ax.errorbar(
            places + nudge if by_scheme else places,
            values.values[line],
            2 * errors.values[line],
            marker="o",
            ls="none" if by_scheme else None,
            ms=4,
            capsize=2,
            label=common.plain(label) or None,
        )
    if variable.endswith("coverage"):
        ax.axhline(study.attrs["level"], ls="--", lw=1, color=common.DATA)
    ax.set(
        xscale="linear" if by_scheme else "log",
        yscale="log" if variable in ("mse", "risk", "posterior_risk", "variance") else "linear",
    )
    ticks = [f"{n:,}" for n in chosen["n"].values]
    if by_scheme:
        ticks = [f"{n}: {x}" for n, x in zip(ticks, chosen["removals"].values, strict=True)]
    ax.set_xticks(places, ticks, rotation=30 * by_scheme, ha="right" if by_scheme else "center")
    ax.set_xticks([], minor=True)
    if ax.get_yscale() == "log":
        common.plain_log_ticks(ax.yaxis)
    parameter = selection.get("parameter")
    of = f" of {parameter}" if isinstance(parameter, str) else ""
    across = "Units on test" + ", and removals" * by_scheme
    return common.finish(ax, across, common.plain(variable.replace("_", " ") + of))


def _at_own_sizes(study: xr.Dataset) -> xr.Dataset:
    """Along the schemes, each at the ``n`` that it adds up to."""
    study = study.expand_dims([name for name in ("n", "removals") if name not in study.dims])
    sizes = np.ravel(study["scheme_n"])
    if not (kept := np.isin(sizes, study["n"])).any():
        raise ModelError(
            "No scheme in this selection adds up to its n. Select by removals alone.",
            code="nothing_to_answer",
        )
    return study.isel(removals=kept).sel(n=xr.DataArray(sizes[kept], dims="removals"))
