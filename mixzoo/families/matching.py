"""Rough parameters for a law that no unit rescales, such as ``S = exp(-rate x^shape)``."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from mixzoo.distributions.law import Formulas
from mixzoo.families.parameter import Parameter
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.types import Array

_NEAR = 0.45
"""A guess is kept if its survival at the median is within this of a half."""
_SPREADS = np.array([-1.0, -0.5, 0.0, 0.5])
"""The ages to match, in standard deviations of log life from the median."""
_RIDGE = 0.02
"""It holds back what those ages leave undecided."""
_TRIALS, _STEPS = 200, 8
_LENGTHS = np.array([0.03, 0.1, 0.3, 0.6, 1.0])


@quiet
def matched(
    formulas: Formulas,
    free: Sequence[Parameter],
    guess: Mapping[str, Array],
    median: Array,
    spread: Array,
) -> dict[str, Array]:
    """The guess, or where that is far off, values whose hazard is like that of a Weibull with this
    median and spread."""
    at_median = np.exp(formulas.log_sf(Numbers, median, **guess))
    start, end = formulas.ends(guess)
    is_far = ~(np.abs(at_median - 0.5) < _NEAR) & (start < median) & (median < end)
    moving = [spec for spec in free if not spec.edge]
    if not (moving and is_far.any()):
        return dict(guess)
    is_far, median, spread, *each = np.broadcast_arrays(is_far, median, spread, *guess.values())
    first = {name: np.reshape(x, (-1, 1, 1)) for name, x in zip(guess, each, strict=True)}
    ages = median.reshape(-1, 1, 1) * np.exp(spread.reshape(-1, 1, 1) * _SPREADS)
    start, end = formulas.ends(first)
    wanted = np.log(np.log(2)) + np.pi / np.sqrt(6) * _SPREADS

    def values_at(moves: np.ndarray) -> dict[str, Array]:
        values = dict(first)
        for i, spec in enumerate(moving):
            own, move = first[spec.name], moves[..., i : i + 1]
            values[spec.name] = own + move if spec.real else own * np.exp(move)
        return values

    def misses(moves: np.ndarray, heed: float) -> np.ndarray:
        """``heed`` is the weight of the hazard's level, beside that of its growth."""
        gaps = np.log(-formulas.log_sf(Numbers, ages, **values_at(moves))) - wanted
        gaps = np.where((start < ages) & (ages < end), gaps, 0.0)
        gaps = gaps - (1 - heed) * gaps.mean(axis=-1, keepdims=True)
        return np.concatenate([gaps, heed * _RIDGE * np.arcsinh(moves)], axis=-1)

    trials = np.sinh(1.5 * np.random.default_rng(0).standard_normal((_TRIALS, len(moving))))
    trials[0] = 0.0
    moves = np.broadcast_to(trials, (len(ages), *trials.shape))
    for heed in (0.02, 1.0):  # growth first, as a flat hazard has the right level at any age
        best = _least_squares(functools.partial(misses, heed=heed), moves)
        moves = np.hstack([best, moves])
    found = values_at(best)
    return {
        name: np.where(is_far, found[name].reshape(is_far.shape), x)[()]
        for name, x in guess.items()
    }


def _least_squares(misses: Callable[[np.ndarray], np.ndarray], trials: np.ndarray) -> np.ndarray:
    """Gauss-Newton steps from the best of many trials, for all rows at once."""

    def best(trials: np.ndarray) -> np.ndarray:
        cost = np.nan_to_num((misses(trials) ** 2).sum(axis=-1), nan=np.inf)
        return np.take_along_axis(trials, cost.argmin(axis=1)[:, None, None], axis=1)

    point, size = best(trials), trials.shape[-1]
    for _ in range(_STEPS):
        here = misses(point)
        slopes = (misses(point + 1e-5 * np.eye(size)) - here) / 1e-5
        inverse = np.linalg.pinv(np.where(np.isfinite(slopes), slopes, 0.0))
        trials = point - _LENGTHS[:, None] * (np.nan_to_num(here) @ inverse)
        # A straight step leaves a curved valley, and this leads back into it.
        back = (misses(trials) - (1 - _LENGTHS[:, None]) * here) @ inverse
        point = best(np.hstack([point, trials, trials - back]))
    return point
