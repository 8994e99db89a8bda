"""Everything that differs between ArviZ 0.x and 1.x. ArviZ is slow to import, so it is late."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy.special import logsumexp

from mixzoo._imports import arviz
from mixzoo.threads import alone, ignoring

if TYPE_CHECKING:
    import arviz as az
    import xarray as xr

InferenceData: TypeAlias = "az.InferenceData | xr.DataTree"

_SHORTEST_TAIL = 6


def is_legacy() -> bool:
    return arviz().__version__.startswith("0.")


def _array_stats() -> Any:
    from arviz_stats.base import array_stats

    return array_stats


def r_hat(draws: np.ndarray) -> float:
    """Rank-normalised split R-hat of chains by draws. A lone chain is compared with itself."""
    if len(draws) == 1:
        draws = draws[:, : draws.shape[1] // 2 * 2].reshape(2, -1)
    with alone():
        return float(arviz().rhat(draws) if is_legacy() else _array_stats().rhat(draws))


def ess(draws: np.ndarray, method: str) -> float:
    """The "bulk", "tail" or "mean" effective sample size of chains by draws."""
    extra = {"prob": (0.05, 0.95)} if method == "tail" else {}
    source = arviz() if is_legacy() else _array_stats()
    with alone():
        return float(source.ess(draws, method=method, **extra))


def psis(log_weights: np.ndarray, efficiency: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Pareto-smoothed, normalised log weights along the last axis, and each tail's shape k.

    No law can be fitted to a tail that is short or has many ties, and each ArviZ fails on one in
    its own way. Such weights stay as they are, with a k of 0 unless one stands out.
    """
    table = np.atleast_2d(log_weights)
    draws = table.shape[-1]
    size = int(np.ceil(min(draws / 5, 3 * np.sqrt(draws / efficiency))))
    smooth, shape = table - logsumexp(table, axis=-1, keepdims=True), np.full(len(table), np.nan)
    if size >= _SHORTEST_TAIL:
        tail = np.sort(smooth, axis=-1)[:, -size - 1 :]
        is_spread = (tail[:, max(size // 4 - 1, 1)] > tail[:, 0] + 1e-12) & (
            tail[:, -1] > tail[:, 1]
        )
        if is_spread.any():
            smooth[is_spread], shape[is_spread] = _smoothed(table[is_spread], efficiency)
    unfitted = ~np.isfinite(shape) | np.isnan(smooth).any(axis=-1)
    smooth[unfitted] = table[unfitted] - logsumexp(table[unfitted], axis=-1, keepdims=True)
    stands_out = smooth[unfitted].max(axis=-1, initial=-np.inf) > np.log(max(0.01, 3 / draws))
    shape[unfitted] = np.where(stands_out, np.inf, 0.0)
    return smooth.reshape(log_weights.shape), shape.reshape(log_weights.shape[:-1])


def _smoothed(log_weights: np.ndarray, efficiency: float) -> tuple[np.ndarray, np.ndarray]:
    with ignoring(module=r"arviz|mixzoo\._arviz|numpy|scipy"), np.errstate(all="ignore"):
        if is_legacy():
            return arviz().psislw(log_weights.copy(), efficiency)
        # In 1.x this function takes log-likelihoods, and negates them itself.
        return _array_stats().psislw(-log_weights, r_eff=efficiency, axis=-1)


def container(groups: dict[str, Any]) -> InferenceData:
    """An InferenceData or a DataTree, from xarray data sets by group."""
    if is_legacy():
        return arviz().InferenceData(**groups)
    import xarray

    return xarray.DataTree.from_dict(groups)


def diagnostic_figure(kind: str, idata: Any, parameters: list[str]) -> Any:
    """The matplotlib figure of ArviZ's "trace", "rank", "pair" or "energy" plot."""
    plot = getattr(arviz(), f"plot_{kind}")
    some = kind != "energy" and len(parameters) < len(idata.posterior.data_vars)
    extra: dict[str, Any] = {"var_names": list(map(variable_name, parameters))} if some else {}
    # Past 40 panels, the one leaves parameters out and the other raises.
    with alone(), arviz().rc_context({"plot.max_subplots": 2 * len(parameters) ** 2 + 40}):
        if is_legacy():
            extra |= {"divergences": True} if kind == "pair" and "sample_stats" in idata else {}
            return np.ravel(plot(idata, backend="matplotlib", show=False, **extra))[0].figure
        return plot(idata, backend="matplotlib", **extra).viz["figure"].item()


def variable_name(name: str) -> str:
    """A parameter's name as PyMC and DataTree accept it: they reserve "/" and "::"."""
    return name.replace("/", "\N{DIVISION SLASH}").replace("::", "\N{PROPORTION}")
