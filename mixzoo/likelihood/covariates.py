"""Bind a model's formulas to the data, and give each predictor its design matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.errors import ModelError, unknown
from mixzoo.formulas.design import Design, design_of, faults, used_column
from mixzoo.formulas.linear import SLOPES, Linear, spread_of
from mixzoo.model.base import Model
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.model.units import with_new_lots, with_typical
from mixzoo.numerics.types import Array, Value


class DesignRows(NamedTuple):
    """Some rows of one predictor's design matrix. The rows lie along the last axis."""

    columns: Value
    """The orthonormal columns of its unknown slopes; None if it has none."""
    offset: Value
    """What its known coefficients add; None if it has none."""
    lots: tuple[Value, ...]
    """Each row's position among the lots."""

    def mapped(self, function: Callable[[Array], Array]) -> "DesignRows":
        columns, offset = (x if x is None else function(x) for x in self[:2])
        return DesignRows(columns, offset, tuple(map(function, self.lots)))

    def arrays(self) -> list[Array]:
        return [x for x in (self.columns, self.offset, *self.lots) if x is not None]


def design_rows_of(layout: Layout, data: LifeData) -> tuple[DesignRows, ...]:
    return tuple(_design_rows(predictor, data) for predictor in layout.predictors)


def _design_rows(predictor: Predictor, data: LifeData) -> DesignRows:
    design, free = predictor.design, predictor.free
    table = design.columns_of(data)
    if not predictor.is_anchored:
        table -= design.centre[:, None]
    all_free = len(free) == len(table)
    offset = None if all_free else predictor.known_slopes @ table
    if predictor.is_anchored:
        offset = predictor.known[predictor.intercept] + predictor.known_slopes @ table
    return DesignRows(
        predictor.to_slopes.T @ (table if all_free else table[free]) if free else None,
        offset,
        tuple(design.codes(data._covariates, lots.covariate) for lots in predictor.lots),
    )


def as_covariates(model: Model, data: LifeData) -> LifeData:
    """A formula settles what its columns are: not labels, and not in doubt."""
    covariates = data._covariates
    used = set(map(covariates.find, model.layout.covariates)) - {None}
    if covariates.has_labels_among(model.layout.covariates):
        data = data.unlabelled()
    if any(each.column in used for each in data._doubts):
        data = data._with(_doubts=tuple(x for x in data._doubts if x.column not in used))
    return data


def with_designs(model: Model, data: LifeData) -> Model:
    """The model with the levels, centre and spread that these data give each formula."""
    designs: dict[tuple[str, bool], Design] = {}

    def bound(linear: Linear, _: str) -> Linear:
        key = linear.formula, not _knows_a_coefficient(linear)
        if key not in designs:
            designs[key] = design_of(linear._parsed, data, key[1])
        design = designs[key]
        if _is_settled(linear) and _covers(linear._design, design):
            return linear
        return linear._without_standardised()._with(_design=design)

    model = model._with_linears(bound)
    for predictor in model.layout.predictors:
        for (_, term), _ in predictor.target.linear._settings:
            if term != SLOPES and term not in predictor.terms:
                raise ModelError(
                    unknown(f"term of {predictor.target.name}", term, predictor.terms),
                    code="unknown_name",
                )
    return model


def _knows_a_coefficient(linear: Linear) -> bool:
    spreads = set(map(spread_of, linear._parsed.lots))
    return any(isinstance(x, float) and term not in spreads for (_, term), x in linear._settings)


def _is_settled(linear: Linear) -> bool:
    """Whether its priors or known values would mean something else under another design."""
    return linear._fixes_intercept or linear._typical is not None


def _covers(old: Design | None, new: Design) -> bool:
    return (
        old is not None
        and old.texts == new.texts
        and all(set(levels) <= set(old.levels[name]) for name, levels in new.levels.items())
    )


def check_estimable(layout: Layout, data: LifeData) -> None:
    """Refuse coefficients that no data like these could tell apart."""
    for predictor in layout.predictors:
        design, name = predictor.design, predictor.target.name
        for covariate in design.levels:
            used_column(data, covariate)
        for lots in predictor.lots:
            if any(column in lots.effects for column in predictor.known):
                raise ModelError(
                    f"A fit cannot hold one lot's effect on {name} fixed, as the lots are random. "
                    f"Leave them unknown; or write C({lots.covariate}) in place of "
                    f"(1|{lots.covariate}), and fix that level's difference from the first.",
                    code="bad_model",
                )
        known = [term for term, column in predictor.terms.items() if column in predictor.known]
        for fault in faults(design, known, centred=not predictor.is_anchored):
            raise ModelError(f"In the formula of {name}, ", fault, code="not_estimable")


def on_design(model: Model, units: Covariates) -> Model:
    """The model bound to covariates for which there are no lives yet."""
    if not model.layout.predictors:
        return model
    return with_designs(model, LifeData(np.ones(max(units.rows, 1)))._with(_covariates=units))


def population_of(model: Model, units: Covariates, rng: np.random.Generator) -> Population:
    """Of a model whose parameters are numbers, but for any lots."""
    if not model.layout.predictors:
        return model.population()
    layout = (model := on_design(model, units)).layout
    if layout.without_lots:
        model._known_values()  # refuses, and names them
    values = with_typical(layout, layout.fixed_weights()[None])
    return layout.population(with_new_lots(layout, values, rng)).of(units)
