"""A formula's columns of numbers, and the levels and centre that the data give it."""

import functools
import itertools
import math
import operator
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.columns import mend, refuse
from mixzoo.data.covariates import Column, Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.errors import DataError, ModelError, unknown
from mixzoo.formulas.grammar import Expression, Formula, Term
from mixzoo.numerics.backend import quiet, slices

MAX_COEFFICIENTS, MAX_LOTS = 200, 2000
NEW_LOT = -1
_COLLINEAR = 1e-8
_LISTED = 12

Levels = Mapping[str, tuple[str, ...]]


class Factor(NamedTuple):
    """Numbers, or 1 for the rows at one level of a category."""

    expression: Expression
    level: str | None = None

    def __str__(self) -> str:
        return str(self.expression) + ("" if self.level is None else f"[{self.level}]")


@dataclass(frozen=True, eq=False)
class Design:
    """The columns beside the intercept."""

    formula: Formula
    levels: Levels
    """Of each column that serves as a category or as the lots."""
    texts: frozenset[str]
    """The columns that are categories without ``C(...)``."""
    centre: np.ndarray
    """Each column's value for the typical unit."""
    spread: np.ndarray
    """Upper triangular. The centred columns have the covariance ``spread.T @ spread``."""
    is_reduced: bool = False
    """It leaves out the columns that would follow from the others in any data."""

    def is_category(self, factor: Expression) -> bool:
        return factor.form == "C" or (factor.form == "column" and factor.text in self.texts)

    def _choices(self, term: Term) -> list[list[Factor]]:
        """As in R, a category drops its first level where the rest of the term is there alone."""
        present = {frozenset(each) for each in ((), *self.formula.terms)}
        choices = []
        for factor in term:
            levels = self.levels[factor.columns[0]] if self.is_category(factor) else (None,)
            dropped = self.is_category(factor) and frozenset(term) - {factor} in present
            choices.append([Factor(factor, level) for level in levels[dropped:]])
        return choices

    @functools.cached_property
    def products(self) -> tuple[tuple[Factor, ...], ...]:
        choices = list(map(self._choices, self.formula.terms))
        if (size := sum(math.prod(map(len, each)) for each in choices)) > MAX_COEFFICIENTS:
            widest = max(self.levels, key=lambda name: len(self.levels[name]))
            raise ModelError(
                f"The formula has {size:,} coefficients, over the limit of {MAX_COEFFICIENTS}: "
                f"{widest!r} has {len(self.levels[widest]):,} levels. Merge some, or treat them as "
                f"lots with (1|{widest}).",
                code="too_large",
            )
        terms = [list(itertools.product(*each)) for each in choices]
        return tuple(self._independent(terms) if self.is_reduced else itertools.chain(*terms))

    def _independent(self, terms: list[list[tuple[Factor, ...]]]) -> Iterator[tuple[Factor, ...]]:
        """Found on made-up rows. Within a term, the first levels are the ones to go."""
        rng, rows = np.random.default_rng(0), 25 * sum(map(len, terms)) + 50

        @functools.cache
        def made_up(expression: Expression) -> np.ndarray:
            if self.is_category(expression):
                return rng.choice(np.array(self.levels[expression.columns[0]], object), rows)
            return rng.standard_normal(rows)

        basis = np.full((1, rows), rows**-0.5)
        for term in terms:
            kept = []
            for product in reversed(term):
                parts = (
                    made_up(x) if level is None else made_up(x) == level for x, level in product
                )
                rest = functools.reduce(operator.mul, parts, np.ones(rows))
                for _ in range(2):
                    rest = rest - basis @ rest @ basis
                if (size := np.linalg.norm(rest)) > 1e-6:
                    basis = np.vstack([basis, rest / size])
                    kept.append(product)
            yield from reversed(kept)

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(":".join(map(str, product)) for product in self.products)

    def codes(self, covariates: Covariates, name: str) -> np.ndarray:
        """Each row's place among the levels; ``NEW_LOT`` where a lot is left out."""
        if covariates.find(name) is None:
            return np.full(covariates.rows, NEW_LOT)
        given, levels = covariates[name].categories(), self.levels[name]
        places = pd.Index(levels, dtype=object).get_indexer(given.categories.astype(object))
        for k in np.unique(given.codes[given.codes >= 0]) if (places < 0).any() else ():
            if places[k] < 0:
                places[k] = self._place_of(name, given.categories[k])
        return np.append(places, NEW_LOT)[given.codes]

    def _place_of(self, name: str, level: str) -> int:
        levels = self.levels[name]
        alike = [k for k, each in enumerate(levels) if each.casefold() == level.casefold()]
        if len(alike) == 1:
            return alike[0]
        known = ", ".join(levels[:_LISTED]) + ", ..." * (len(levels) > _LISTED)
        remedy = " For a new lot, leave it out." if name in self.formula.lots else ""
        raise ModelError(
            f"The data have no level {level!r} of {name!r}, only {known}.{remedy}",
            code="unknown_name",
        )

    @quiet
    def columns(self, covariates: Covariates) -> np.ndarray:
        """Columns by rows."""

        @functools.cache
        def values(expression: Expression) -> np.ndarray:
            if self.is_category(expression):
                return self.codes(covariates, expression.columns[0])
            return expression.evaluate(lambda name: numbers_in(covariates, name))

        def value(factor: Factor) -> np.ndarray:
            if factor.level is None:
                return values(factor.expression)
            levels = self.levels[factor.expression.columns[0]]
            return values(factor.expression) == levels.index(factor.level)

        table = np.empty((len(self.products), covariates.rows))
        for row, product in zip(table, self.products, strict=True):
            row[:] = functools.reduce(operator.mul, map(value, product))
        return table

    def columns_of(self, data: LifeData) -> np.ndarray:
        """The same, refused where a function has no value."""
        table = self.columns(data._covariates)
        for name, row in zip(self.names, table, strict=True):
            refuse(
                ~np.isfinite(row),
                lambda i, name=name, row=row: (  # type: ignore[misc]
                    f"{name} is {row[i]}. Correct the row, or use a function that is defined there."
                ),
                data,
            )
        return table


def numbers_in(covariates: Covariates, name: str) -> np.ndarray:
    column = covariates[name]
    if column.is_numeric:
        return column.values
    example = next(iter(column.categories().categories), "")
    raise DataError(
        column.fault
        or f"The formula needs numbers for {name!r}, which holds text such as {example!r}. Give "
        "numbers, or name the column alone to take it as categories.",
        code="bad_value",
    )


def used_column(data: LifeData, name: str) -> Column:
    """A column that a formula names. No row may lack a value."""
    covariates = data._covariates
    if covariates.find(name) is None:
        remedy = (
            " Give them with LifeData(covariates=). mz.read keeps every column that has no role "
            "and is not ignored."
        )
        raise ModelError(
            unknown("covariate", name, covariates.columns) + remedy * (not covariates.columns),
            code="unknown_name",
        )
    if changes := covariates[name].changes:
        raise DataError(changes, code="bad_value")
    missing = covariates[name].missing()
    refuse(
        missing,
        lambda _: (
            f"{name!r} has no value, and the formula needs one. {mend('Fill it in', missing)}"
        ),
        data,
    )
    return covariates[name]


def _levels(formula: Formula, data: LifeData) -> tuple[Levels, frozenset[str]]:
    factors = list(itertools.chain(*formula.terms))
    columns = {name: used_column(data, name) for name in formula.columns}
    texts = [x.text for x in factors if x.form == "column" and not columns[x.text].is_numeric]
    for name in texts:
        if fault := columns[name].fault:
            raise DataError(
                fault, f" To take its values as categories, write C({name}).", code="bad_value"
            )
    levels = {}
    for name in (*texts, *(x.columns[0] for x in factors if x.form == "C"), *formula.lots):
        found = columns[name].categories()
        levels[name] = tuple(found.categories[np.unique(found.codes)])
    for name in formula.lots:
        if len(levels[name]) > MAX_LOTS:
            raise ModelError(
                f"{name!r} has {len(levels[name]):,} lots, over the limit of {MAX_LOTS:,}. Merge "
                "some, or fit a sample of them.",
                code="too_large",
            )
    return levels, frozenset(texts)


def design_of(formula: Formula, data: LifeData, may_reduce: bool = True) -> Design:
    """The typical unit lies halfway between the mean of all units and that of the failures, which
    tell the most. Beside a known coefficient no column need be redundant, so none may be left out.
    """
    is_reduced = may_reduce and any(len(term) > 1 for term in formula.terms)
    unplaced = Design(formula, *_levels(formula, data), np.zeros(0), np.zeros((0, 0)), is_reduced)
    table, failed = unplaced.columns_of(data), data.count * data.event
    weights = data.count / data.n + failed / max(data.failures, 1)
    weights /= weights.sum()
    centre, spread = table @ weights, np.zeros((len(table),) * 2)
    for part in slices(len(data), len(table), budget=2**16) if len(table) else ():
        rows = (table[:, part] - centre[:, None]) * np.sqrt(weights[part])
        spread = _upper(np.hstack([spread.T, rows]).T)
    return Design(formula, unplaced.levels, unplaced.texts, centre, spread, is_reduced)


def faults(design: Design, known: Collection[str] = (), centred: bool = True) -> Iterator[str]:
    """Why the data cannot tell its coefficients apart, leaving out those that are ``known``.

    The columns are ``centred`` if an unknown intercept stands beside them.
    """
    for name, levels in design.levels.items():
        if len(levels) == 1:
            yield f"{name!r} is {levels[0]!r} in every row, so it has no effect to find. Drop it."
    free = [k for k, name in enumerate(design.names) if name not in known]
    names, spread = [design.names[k] for k in free], triangle(design, free, centred)
    sizes = np.linalg.norm(spread, axis=0)
    for k, name in enumerate(names):
        noise = 1e-13 * abs(design.centre[free[k]])
        if sizes[k] <= noise:
            value = "the same" if centred else "0"
            yield f"{name} is {value} in every row, so it has no effect to find. Drop it."
        elif abs(spread[k, k]) <= _COLLINEAR * sizes[k] + noise:
            shares = np.linalg.lstsq(spread[:k, :k], spread[:k, k])[0] * sizes[:k] / sizes[k]
            others = ", ".join(itertools.compress(names, np.abs(shares) > 1e-6))
            yield (
                f"{name} is collinear with {others}: in these data it follows from the rest of "
                "the formula, so its effect cannot be told apart. Drop one of them."
            )


def triangle(design: Design, columns: list[int], centred: bool = True) -> np.ndarray:
    """``spread`` for only these columns; unless they are ``centred``, their spread about 0."""
    if columns and not centred:
        return _upper(np.vstack([design.centre, design.spread])[:, columns])
    if len(columns) == len(design.names) or not columns:
        return design.spread[np.ix_(columns, columns)]
    return _upper(design.spread[:, columns])


def _upper(matrix: np.ndarray) -> np.ndarray:
    """The R of its QR decomposition, with no negative diagonal."""
    r = np.asarray(np.linalg.qr(matrix, mode="r"))
    return r * np.where(r.diagonal() < 0, -1, 1)[:, None]
