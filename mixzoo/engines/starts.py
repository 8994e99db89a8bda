"""Starting points for a search: rough fits to many sets of initial responsibilities."""

from dataclasses import replace

import numpy as np

from mixzoo.engines.responsibilities import BinnedRows, Responsibilities, in_mixture, in_tree
from mixzoo.families import Family
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.space import to_points
from mixzoo.likelihood.support_bounds import feasible_range
from mixzoo.likelihood.terms import FAILED, FAILURE, SURVIVOR, Block, coarsened, merged
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.backend import quiet

_ROWS, _REGRESSED_ROWS = 96, 5000
_DETOURS = (0.0, 0.5, 2.0, 4.0, -1.0, -4.0)
_FAR_WIDER = 50.0
"""A fixed intercept may lie so far from the lives that only a very wide law reaches them."""


def _binned_rows(problem: Problem) -> BinnedRows:
    blocks = [coarsened(b, _ROWS) for b in problem.select([*FAILED, SURVIVOR])]
    time = np.concatenate([[problem.typical_time], *(b.typical_times() for b in blocks)])
    count = np.concatenate([[1e-3], *(b.count for b in blocks)])
    failed = np.concatenate([[True], *([b.row_type in FAILED] * len(b.time) for b in blocks)])
    owner = np.concatenate(
        [[-1], *([-1 if b.component is None else b.component] * len(b.time) for b in blocks)]
    )
    return BinnedRows(np.log(np.maximum(time, 1e-6 * problem.typical_time)), count, failed, owner)


@quiet
def starting_points(problem: Problem) -> np.ndarray:
    """Rows of coordinates, each from rough fits to one set of responsibilities."""
    if not problem.layout.predictors:
        return _without_slopes(problem)
    if any(u.linear and u.spec.edge for u in problem.layout.unknowns):
        points = _without_slopes(problem)  # any slope might leave a row no room
        return np.vstack([points, *_detours(problem, points)])
    slopes, adjusted = _at_the_typical_unit(problem)
    points = _without_slopes(adjusted) + slopes
    points = np.vstack([points, *_detours(problem, points)])
    if len(problem.layout.leaves) == 1:
        return points
    # What looks like the effect of a covariate on life may be its effect on the kind.
    return np.vstack([points, _without_slopes(problem)]) if slopes.any() else points


def _detours(problem: Problem, points: np.ndarray) -> list[np.ndarray]:
    """From a fixed intercept, the slopes that lead to the typical unit's value may suit other units
    badly, or leave them no room. These are starts whose slopes fall short of it, or pass it."""
    anchored = (each for each in problem.layout.predictors if each.is_anchored)
    moving = np.isin(np.arange(points.shape[1]), [i for x in anchored for i in x.coordinates])
    factors = _DETOURS if moving.any() else ()
    return [np.where(moving, factor * points, points) for factor in factors]


def _at_the_typical_unit(problem: Problem) -> tuple[np.ndarray, Problem]:
    """Slopes from least squares on the log times, and the data with their effect taken out."""
    layout, slopes = problem.layout, np.zeros(problem.layout.size)
    blocks = [block.subsample(_REGRESSED_ROWS) for block in problem.select([*FAILED, SURVIVOR])]
    failed = [block for block in blocks if block.row_type in FAILED]
    effects = [np.zeros(len(block.time)) for block in blocks]
    for k, predictor in enumerate(layout.predictors):
        if failed and predictor.free and (unit := _time_unit(problem, predictor)):
            fitted = _least_squares(failed, k, 1e-6 * problem.typical_time)
            # Beside a fixed intercept the columns are not centred, and have the mean ``lever``.
            mean = predictor.lever * predictor.is_anchored
            slopes[predictor.coordinates] = unit * (fitted - mean * (mean @ fitted))
            effects = [fitted @ block.design_rows[k].columns - mean @ fitted for block in blocks]
    adjusted = replace(problem.rows, blocks=tuple(map(_without_effect, blocks, effects)))
    return slopes, replace(problem, rows=adjusted)


def _least_squares(failed: list[Block], predictor: int, least_time: float) -> np.ndarray:
    """With a slight ridge, as the failures alone may not tell all the slopes apart."""
    x = np.hstack([block.design_rows[predictor].columns for block in failed])
    y = np.log(np.hstack([block.typical_times() for block in failed]) + least_time)
    weights = np.hstack([block.count for block in failed])
    weights = weights / weights.sum()
    x = x - (x @ weights)[:, None]
    return np.linalg.solve(x * weights @ x.T + 0.01 * np.eye(len(x)), x * weights @ y)


def _without_effect(block: Block, effect: np.ndarray) -> Block:
    row_type = SURVIVOR if block.row_type == SURVIVOR else FAILURE
    time = block.typical_times() * np.exp(-effect)
    return merged(Block(row_type, block.component, time, block.count))


def _time_unit(problem: Problem, predictor: Predictor) -> float:
    """How far its coordinate moves when the log of life moves by 1."""
    if predictor.target.last is not None:
        return 0.0
    spec = problem.layout.unknowns[predictor.target.column].spec
    return 0.0 if spec.edge else 1.0 if spec.log_time else spec.unit


def _without_slopes(problem: Problem) -> np.ndarray:
    layout, rows = problem.layout, _binned_rows(problem)
    initial = (in_mixture if layout.flat else in_tree)(problem, rows)
    values = _rough_fits(problem, rows, initial, 1.0)
    has_one_maximum = all(map(layout.conjugate, range(len(layout.components)))) or (
        layout.predictors and len(layout.leaves) == 1
    )
    if not problem.masked and (layout.held or not has_one_maximum):
        factors = (0.4, 2.5, *[_FAR_WIDER] * bool(layout.held))
        others = (_rough_fits(problem, rows, initial, x, 1 + (x > 1)) for x in factors)
        values = np.concatenate([values, *others])
    points = to_points(layout, problem.ranges, values)
    for each in layout.predictors:
        if each.is_anchored:  # the slopes that bring all units nearest to the value guessed
            gap = each.at_typical(values) - each.known_part
            points[:, each.coordinates] = np.outer(gap, each.lever)
    return points


def _for_attempt(family: Family, attempt: int) -> Family:
    """A family whose guess ignores the spread may have other shapes to try."""
    shapes = {n: x for n, x in family._traits.starts[attempt].items() if n not in family.known}
    return family.replace(**shapes) if attempt and shapes else family


def _rough_fits(
    problem: Problem, rows: BinnedRows, initial: Responsibilities, widen: float, attempt: int = 0
) -> np.ndarray:
    """Rows of values, by way of a Weibull fitted to each family's share by its moments."""
    layout, log_time = problem.layout, rows.log_time
    units, failures = (
        np.stack([shares[leaf] for leaf in layout.leaves], axis=1) * rows.units
        for shares in initial
    )
    total = failures.sum(axis=-1)
    centred = log_time - (failures @ log_time / total)[..., None]
    overall = problem.rows.log_times()[1] or 1.0
    spread = np.sqrt((np.vecdot(failures, centred**2) + 0.05 * overall**2) / (total + 0.05)) * widen
    shape = (np.pi / np.sqrt(6) / spread)[..., None]
    exposure = np.vecdot(units, np.exp(np.minimum(shape * centred, 300)))
    stretch = np.log(np.log(2) * exposure / np.maximum(total, 0.3)) / shape[..., 0]
    median = np.exp(log_time[0] - centred[..., 0] + np.clip(stretch, -3, 20))

    values = np.zeros((len(units), layout.width))
    families = (_for_attempt(family, attempt) for family in layout.families)
    guesses = [f.values_near(median[:, k], spread[:, k]) for k, f in enumerate(families)]
    for i, unknown in enumerate(layout.unknowns):
        own = np.broadcast_arrays(total[:, 0], *(guesses[k][name] for k, name in unknown.uses))[1:]
        values[:, i] = problem.ranges[i].inside(np.median(own, axis=0))
        if unknown.spec.edge:  # a start must give every row it may hold a positive probability
            bounded = layout.flat and not unknown.linear  # by its own rows, already
            shared = problem.select([*FAILED, SURVIVOR], [None] if bounded else None)
            feasible = feasible_range(unknown, shared).inside(values[:, i])
            values[:, i] = problem.ranges[i].inside(feasible)
    for node in layout.root.walk():
        if node.weight is not None:
            values[:, node.weight] = (initial.at_risk[node] * rows.units).sum(axis=-1) + 0.5
    for simplex in layout.simplexes:
        values[:, simplex.columns] /= values[:, simplex.columns].sum(axis=1, keepdims=True)
    return values
