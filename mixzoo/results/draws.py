"""A quantity's draws, as xarray has them."""

import numpy as np
import xarray as xr

from mixzoo.answers.posing import Posed
from mixzoo.answers.quantity import spot_checks
from mixzoo.doubts import Doubt, distinct
from mixzoo.errors import ModelError, warn
from mixzoo.fits.fit import Fit
from mixzoo.limits import VALUES
from mixzoo.numerics.backend import quiet, slices
from mixzoo.results.curve_options import CurveOptions
from mixzoo.results.tables import Pose, by_condition


class _Notes(list[str]):
    """NetCDF takes plain strings only, and these have codes too."""

    def __array__(self, *_: object, **__: object) -> np.ndarray:
        return np.array([str(note) for note in self], np.dtype(object, metadata={"vlen": str}))


@quiet
def _at_draws(question: Posed, values: np.ndarray) -> np.ndarray:
    quantity, x = question.quantity, question.x
    found = np.empty((len(values), len(x)))
    for part in slices(len(x), quantity.width(len(values))):
        found[:, part] = quantity.at_draws(values, x[part])
    return found


@quiet
def _doubts(fit: Fit, question: Posed, found: np.ndarray) -> list[Doubt]:
    quantity, x, _, name, _ = question
    doubts = []
    for code, odd, what in (
        ("infinite", np.isinf, "infinite"),
        ("does_not_exist", np.isnan, "NaN"),
    ):
        if share := odd(found).any(axis=1).mean():
            doubts.append(
                Doubt(f"The {name} is {what} in {100 * share:.2g}% of the draws.", code=code)
            )
    if len(rows := spot_checks(x)):
        upper = np.quantile(found[:, rows], 0.975, axis=0, method="lower")
        doubts += fit.draw_doubts(quantity, x[rows], quantity.rests_on(x[rows], upper))
    return doubts


def draws_array(fit: Fit, pose: Pose, options: CurveOptions) -> xr.DataArray:
    questions, every = by_condition(fit, pose, options)
    chains, first = fit.chains, questions[0]
    values = chains.reshape(-1, chains.shape[-1])
    if len(values) * len(questions) * len(first.x) > VALUES:
        text = f"So many draws are over the limit of {VALUES:,} values. Ask for fewer at a time."
        raise ModelError(text, code="too_large")
    found = [_at_draws(question, values) for question in questions]
    argument = "x" if first.labels is None else str(first.labels.name)
    array = xr.DataArray(
        np.stack(found, axis=1).reshape(*chains.shape[:2], len(questions), -1),
        {"chain": np.arange(chains.shape[0]), "draw": np.arange(chains.shape[1])},
        ("chain", "draw", "condition", argument),
        first.name,
    )
    array = (
        array[..., 0]
        if first.labels is None
        else array.assign_coords({argument: first.labels.to_numpy()})
    )
    if every is None:
        array = array.isel(condition=0)
    else:
        frame = every.to_frame(every.rows)
        names = {name: f"{name} (given)" if name in array.dims else name for name in frame}
        array = array.assign_coords({names[x]: ("condition", np.asarray(frame[x])) for x in frame})
    doubts = distinct(x for pair in zip(questions, found, strict=True) for x in _doubts(fit, *pair))
    remarks = distinct(note for question in questions for note in question.notes)
    warn(*doubts)
    return array.assign_attrs(
        notes=_Notes([*fit.outcome.warnings, *doubts, *fit.notes_on_draws, *remarks])
    )
