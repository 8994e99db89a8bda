"""Covariates about which the data say too little: levels with no failure, and separation."""

import functools
from collections.abc import Iterator

import numpy as np

from mixzoo.data.columns import UNKNOWN
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.likelihood.problem import Problem
from mixzoo.model.predictors import Predictor

_LISTED = 5
_SPANNED = 1 - 1e-9
_IF_BAYESIAN = "The prior decides that effect: give one that states what you know, or merge levels."
_IF_POINT_FIT = Message(
    "Merge levels, drop the column, or use ", Remedy(method="nuts"), " with a prior on it."
)


def separation(problem: Problem) -> list[Doubt]:
    """A doubt for each column along which the likelihood rises without end."""
    found: list[str] = []
    for predictor in problem.layout.predictors if problem.data.failures else ():
        check = _without_failures if predictor.target.last is None else _separated
        found += check(problem, predictor)
    advice = _IF_BAYESIAN if problem.bayesian else _IF_POINT_FIT
    return [Doubt(text, " ", advice, code="separation") for text in dict.fromkeys(found)]


def _columns(problem: Problem, predictor: Predictor) -> Iterator[tuple[str, np.ndarray, bool]]:
    """Each covariate with an unknown slope: its name, its values, and whether they are levels."""
    design, covariates = predictor.design, problem.data._covariates
    factors = (factor for k in predictor.free for factor in design.products[k])
    used = {name: f.level is not None for f in factors for name in f.expression.columns}
    for name, is_category in used.items():
        x = design.codes(covariates, name) if is_category else covariates[name].values
        if np.ptp(x):  # a constant may stand in for a fixed intercept, and separates nothing
            yield name, x, is_category


def _holds_origin(predictor: Predictor) -> bool:
    """Whether its intercept is fixed, and no sum of its columns can stand in for one."""
    return predictor.is_anchored and predictor.lever @ predictor.lever < _SPANNED


def _movable(predictor: Predictor, name: str, codes: np.ndarray, held: bool) -> np.ndarray:
    """Of these levels, those whose effect can run off. A ``held`` reference level's cannot."""
    if not held:
        return codes
    factors = (factor for k in predictor.free for factor in predictor.design.products[k])
    own = {factor.level for factor in factors if name in factor.expression.columns}
    return np.array([k for k in codes if predictor.design.levels[name][k] in own], int)


def _terms(problem: Problem, predictor: Predictor, name: str) -> np.ndarray:
    """The design's columns that use this covariate and have unknown slopes, by rows."""
    products = predictor.design.products
    own = [k for k in predictor.free if any(name in x.expression.columns for x in products[k])]
    return predictor.design.columns(problem.data._covariates)[own]


def _divides(x: np.ndarray, own: np.ndarray, rest: np.ndarray, at_zero: bool) -> bool:
    """Whether any of these columns has a threshold between two sets of rows."""
    gaps = ((y[own].max(), y[rest].min()) for y in np.vstack([x, -x]))
    return any(low <= 0 <= high if at_zero else low <= high for low, high in gaps)


def _levels(predictor: Predictor, name: str, codes: np.ndarray) -> str:
    levels = [repr(predictor.design.levels[name][k]) for k in codes[:_LISTED]]
    return f"{name!r} is {' or '.join(levels)}{', and others' * (len(codes) > _LISTED)}"


def _without_failures(problem: Problem, predictor: Predictor) -> Iterator[str]:
    data, unknown = problem.data, problem.layout.unknowns[predictor.target.column]
    real = data.count > 0
    failed = real & data.event & np.isin(problem.codes, [*unknown.components, UNKNOWN])
    whose, held = "", _holds_origin(predictor)
    if (real & data.event & ~failed).any():
        whose = f" of {problem.layout.labels[unknown.components[0]]!r}"
    for name, x, is_category in _columns(problem, predictor) if failed.any() else ():
        if is_category and len(
            empty := _movable(predictor, name, np.setdiff1d(x[real], x[failed]), held)
        ):
            yield (
                f"There is no failure{whose} where {_levels(predictor, name, empty)}, so the data "
                "only bound the life there."
            )
        elif (
            not is_category
            and np.ptp(x[failed]) == 0
            and x[failed][0] in (x[real].min(), x[real].max())
            and not (held and _terms(problem, predictor, name)[:, failed].any(axis=1).all())
        ):
            yield (
                f"Every failure{whose} is where {name!r} is {x[failed][0]:g}, so the data only "
                f"bound the effect of {name!r}."
            )


def _separated(problem: Problem, predictor: Predictor) -> Iterator[str]:
    """Among the units whose kind is known; or if all of those are of one kind, among all."""
    layout, data, column = problem.layout, problem.data, predictor.target.column
    simplex, real = layout.simplex_of(column), data.count > 0
    if simplex.address:
        return
    known = real & (problem.codes != UNKNOWN)
    pool = known if len(np.unique(problem.codes[known])) > 1 else real
    kinds = (each for each in layout.predictors if each.target.last == predictor.target.last)
    held = {each.target.kind for each in kinds if _holds_origin(each)}
    held |= {simplex.size} if held else set()  # the last kind is held against those
    for name, x, is_category in _columns(problem, predictor):
        movable = functools.partial(_movable, predictor, name)
        for j in np.unique(problem.codes[known]):
            own = known & (problem.codes == j)
            rest, kind = pool & ~own, f"of kind {layout.labels[j]!r}"
            if not rest.any():
                continue
            if is_category and len(empty := movable(np.setdiff1d(x[real], x[own]), j in held)):
                sign = f"no unit is known to be {kind} where {_levels(predictor, name, empty)}"
            elif is_category and len(
                full := movable(np.setdiff1d(x[real], x[real & ~own]), j in held)
            ):
                sign = f"every unit is {kind} where {_levels(predictor, name, full)}"
            elif not is_category and _divides(
                _terms(problem, predictor, name) if j in held else x, own, rest, at_zero=j in held
            ):
                sign = f"{name!r} alone tells the units {kind} from the others"
            else:
                continue
            yield f"There is separation in the weights: {sign}, so the data only bound its effect."
            break
