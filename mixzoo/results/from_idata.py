"""A result from draws that the user made with ``model.to_pymc(data)``."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mixzoo._arviz import InferenceData, variable_name
from mixzoo.answers.parameters import column_range
from mixzoo.bayes.data_nodes import count_names, data_values
from mixzoo.bayes.inputs import inputs
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.frames import ArrowTable
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Draws, Options, Outcome
from mixzoo.engines.lawful import unlawful
from mixzoo.engines.nuts.compiled import is_own_density
from mixzoo.engines.nuts.convergence import checks_of, warnings_of
from mixzoo.engines.nuts.sampler import STATISTICS
from mixzoo.errors import DataError, ModelError
from mixzoo.fits.methods import EXTERNAL
from mixzoo.likelihood.labels import as_data
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.base import ModelLike
from mixzoo.model.layout import Layout
from mixzoo.model.mixture import as_model
from mixzoo.model.units import with_typical
from mixzoo.numerics.backend import quiet
from mixzoo.results.fitting import announced, with_remarks
from mixzoo.results.result import Result

_DRAW = ("chain", "draw")
_LEAST_DRAWS = 10
_NOTES = {
    False: Doubt(
        "The PyMC model was extended, so these draws also rest on terms that mixzoo cannot see. "
        "The priors shown, and the checks, cover only its own part.",
        code="extended_model",
    ),
    None: Doubt(
        "The draws come with no log-density, so mixzoo cannot tell whether the PyMC model was "
        "extended. The priors shown, and the checks, cover only its own part.",
        code="extended_model",
    ),
}


def from_idata(
    model: ModelLike, data: LifeData | pd.DataFrame | ArrowTable, idata: InferenceData
) -> Result:
    """A full result from your own draws of ``model.to_pymc(data)``, extended or not.

    The draws are ordered and checked as those of ``fit`` are. Variables that you added stay in
    your ``idata``. If anything was added, ``crosscheck`` is refused, as no closed form includes it.

    Parameters
    ----------
    model, data
        As they were given to ``to_pymc``.
    idata
        What ``pm.sample`` or ``nutpie.sample`` returned.

    Examples
    --------
    >>> import mixzoo as mz
    >>> model, data = mz.Weibull(), mz.datasets.load("shaft_strength")
    >>> idata = mz.fit(model, data, "exact", seed=1).idata  # or pm.sample(model=...)
    >>> mz.from_idata(model, data, idata).ok
    True
    """
    data = as_data(data, as_model(model))
    problem = with_priors(bind(model, data))
    posterior = _group(idata, "posterior")
    values = _values(problem, posterior)
    if not _is_from_mixzoo(posterior):
        _check_same_data(problem, _group(idata, "constant_data"))
    statistics = _statistics(_group(idata, "sample_stats"), values.shape[:2])
    flat = values.reshape(-1, values.shape[-1])
    problem = replace(problem, own_posterior=_is_own(problem, flat, statistics))
    # With no statistics the draws would pass for independent ones.
    statistics = statistics or {"position": np.indices(values.shape[:2])[1]}
    draws = Draws(problem.ordered(flat).reshape(values.shape), sampler=statistics)
    checks = checks_of(problem, draws)
    figures = checks._asdict()
    if "diverging" not in statistics:
        del figures["divergences"]
    notes = () if problem.own_posterior else (_NOTES[problem.own_posterior],)
    earlier = _inherited_warnings(posterior) or unlawful(problem, draws)
    warnings = (*earlier, *warnings_of(checks, draws, problem))
    outcome = Outcome(draws, warnings, notes, figures)
    options = Options(seed=0, draws=values.shape[1], chains=values.shape[0])
    return announced(Result(problem, EXTERNAL, options, with_remarks(outcome, problem, data)))


def _group(idata: Any, name: str) -> xr.Dataset:
    """From an InferenceData or a DataTree; empty if it has none."""
    group = getattr(idata, name, None)
    if isinstance(group, xr.DataTree):
        return group.to_dataset()
    return group if isinstance(group, xr.Dataset) else xr.Dataset()


def _is_from_mixzoo(posterior: xr.Dataset) -> bool:
    return posterior.attrs.get("inference_library") == "mixzoo"


def _inherited_warnings(posterior: xr.Dataset) -> list[Doubt]:
    """A fit of mixzoo's own may have had faults that its draws do not show."""
    said = _is_from_mixzoo(posterior) and posterior.attrs.get("warnings")
    text = f"These draws are from a fit that was not ok. {said}"
    return [Doubt(text, code="untrusted_fit")] if said else []


def _values(problem: Problem, posterior: xr.Dataset) -> np.ndarray:
    """Chains by draws by columns of values."""
    layout = problem.layout
    if not posterior.data_vars or not set(_DRAW) <= set(posterior.dims):
        raise ModelError(
            "idata has no posterior draws. Give what pm.sample returned.", code="bad_argument"
        )
    shape = tuple(posterior.sizes[dim] for dim in _DRAW)
    if shape[1] < _LEAST_DRAWS or not shape[0]:
        raise ModelError(
            f"idata has {shape[1]} draws a chain. Give at least {_LEAST_DRAWS}.",
            code="bad_argument",
        )
    values, by_lot = np.tile(layout.fixed_weights(), (*shape, 1)), _by_lot(layout, posterior)
    for name, column in layout.columns.items():
        found = by_lot.get(column, posterior.get(variable_name(name)))
        if found is None or set(found.dims) != set(_DRAW):
            raise ModelError(
                f"idata has no single number for {name!r} in each draw. Its variables are "
                f"{', '.join(map(str, posterior.data_vars))}. Give the model and data that "
                "to_pymc had, and keep all of its variables when sampling.",
                code="bad_argument",
            )
        values[..., column] = found.transpose(*_DRAW).to_numpy()
    for simplex in (each for each in layout.simplexes if not (each.fixed or each.linear)):
        for column in set(simplex.columns) - set(layout.columns.values()):
            others = [i for i in simplex.columns if i != column]
            values[..., column] = np.maximum(1 - values[..., others].sum(axis=-1), 0.0)
    values = with_typical(layout, values.reshape(-1, layout.width)).reshape(values.shape)
    _check_possible(problem, values)
    return values


def _by_lot(layout: Layout, posterior: xr.Dataset) -> dict[int, xr.DataArray]:
    """By column: the effects that the PyMC model keeps as vectors."""
    found: dict[int, xr.DataArray] = {}
    for predictor in layout.predictors:
        for lots in predictor.lots:
            vector = posterior.get(variable_name(predictor.name_of(lots.covariate)))
            if vector is not None and vector.shape[2:] == (len(lots.effects),):
                found |= {column: vector[:, :, k] for k, column in enumerate(lots.effects)}
    return found


def _check_possible(problem: Problem, values: np.ndarray) -> None:
    for name, column in problem.layout.columns.items():
        low, high = column_range(problem, column)
        x = values[..., column]
        inside = np.isfinite(x) & (low is None or x >= low) & (high is None or x <= high)
        if not inside.all():
            raise ModelError(
                f"A draw of {name!r} is {x[~inside][0]:g}, which this model and these data rule "
                "out. Give the model and data that to_pymc had.",
                code="bad_argument",
            )
    if not all(np.allclose(values[..., s.columns].sum(-1), 1.0) for s in problem.layout.simplexes):
        raise ModelError(
            "The weights in idata do not sum to 1. Give the model that to_pymc had.",
            code="bad_argument",
        )


def _check_same_data(problem: Problem, constants: xr.Dataset) -> None:
    """PyMC keeps a copy of the numbers that the model was built on."""
    if "labelled1" in constants:  # the first two releases named them as a compiled density does
        named = inputs(problem.density).items()
        ours = {name: x for name, x in named if not name.startswith(("prior", "range", "rule"))}
    else:
        ours = data_values(problem)
        if not set(constants).isdisjoint(ours):
            for name in sorted(count_names(problem.layout)):
                if (name in ours) != (name in constants):
                    raise _other_data(name)
    for name in (name for name in ours if name in constants):
        theirs, x = np.ravel(constants[name]), ours[name].ravel()
        rounding = 1e-9 * np.abs(x).max(initial=0.0) * (ours[name].ndim > 1)
        if theirs.size != x.size or not np.allclose(theirs, x, 1e-9, rounding):
            raise _other_data(name)


def _other_data(name: str) -> DataError:
    return DataError(
        f"These draws were made with other data or known values: {name!r} differs. Give the model "
        "and data that to_pymc had.",
        code="different_data",
    )


def _statistics(found: xr.Dataset, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Those that a NUTS fit keeps, under PyMC's names or nutpie's."""
    return {
        ours: found[name].transpose(*_DRAW).to_numpy()
        for theirs, ours in STATISTICS.items()
        for name in (theirs, ours)
        if name in found and dict(found[name].sizes) == dict(zip(_DRAW, shape, strict=True))
    }


@quiet
def _is_own(problem: Problem, values: np.ndarray, statistics: dict[str, np.ndarray]) -> bool | None:
    """Whether the sampler's log-density was that of mixzoo's model; None if it kept none."""
    if "lp" not in statistics:
        return None
    return is_own_density(problem, problem.density.points(values), statistics["lp"])
