"""A model with covariates, for particular units."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import special

from mixzoo.data.covariates import Covariates
from mixzoo.formulas.design import NEW_LOT
from mixzoo.model.predictors import Lots, Predictor
from mixzoo.model.tree import Simplex
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.types import Backend, Value


class Regression(Protocol):
    """The part of a ``Layout`` that says where the effects of covariates go."""

    @property
    def predictors(self) -> Sequence[Predictor]: ...
    @property
    def simplexes(self) -> Sequence[Simplex]: ...
    @property
    def lots(self) -> Sequence[Lots]: ...


def moved(
    xp: Backend, layout: Regression, values: Sequence[Value], shifts: Sequence[Value]
) -> list[Value]:
    """The typical unit's unknowns and log weights, with each predictor's coordinate shifted."""
    result = list(values)
    for predictor, shift in zip(layout.predictors, shifts, strict=True):
        target, value = predictor.target, values[predictor.target.column]
        as_it_is = target.real or target.last is not None
        result[target.column] = value + shift if as_it_is else xp.exp(xp.log(value) + shift)
    for simplex in layout.simplexes:
        if simplex.linear:
            whole = xp.log_add([result[column] for column in simplex.columns])
            for column in simplex.columns:
                result[column] = result[column] - whole
    return result


def shift_of(predictor: Predictor, values: np.ndarray, units: Covariates) -> np.ndarray:
    """How far these units' linear predictor lies from the typical unit's, as draws by units."""
    design = predictor.design
    shift = values[:, predictor.slopes] @ (design.columns(units) - design.centre[:, None])
    for lots in predictor.lots:
        codes = design.codes(units, lots.covariate)
        shift += values[:, lots.effects.start + codes] * (codes != NEW_LOT)
        if (codes == NEW_LOT).any():
            shift[:, codes == NEW_LOT] += _new_lot(lots, values)
    return shift


def _new_lot(lots: Lots, values: np.ndarray) -> np.ndarray:
    """An effect for each draw: the normal's quantiles, in a fixed shuffle."""
    draws = len(values)
    ranks = np.random.default_rng(lots.spread).permutation(draws)[:, None]
    return values[:, [lots.spread]] * special.ndtri((ranks + 0.5) / draws)


@quiet
def with_typical(layout: Regression, values: np.ndarray) -> np.ndarray:
    """Rows of values, with the typical unit's columns worked out from the coefficients."""
    values = values.copy()
    for simplex in layout.simplexes:
        if simplex.linear:
            values[:, simplex.columns] = 0.0
    for each in layout.predictors:
        u = values[:, each.intercept] + values[:, each.slopes] @ each.design.centre
        as_it_is = each.target.real or each.target.last is not None
        values[:, each.target.column] = u if as_it_is else np.exp(u)
    for simplex in layout.simplexes:
        if simplex.linear:
            values[:, simplex.columns] = special.softmax(values[:, simplex.columns], axis=1)
    return values


def with_new_lots(layout: Regression, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows of values, with an effect drawn for each lot that has none."""
    values = values.copy()
    for lots in layout.lots:
        given = values[:, lots.effects]
        drawn = values[:, [lots.spread]] * rng.standard_normal(given.shape)
        values[:, lots.effects] = np.where(np.isnan(given), drawn, given)
    return values
