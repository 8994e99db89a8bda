"""A model bound to data: what every engine starts from."""

import functools
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.errors import ModelError
from mixzoo.likelihood import rule
from mixzoo.likelihood.covariates import check_estimable, with_designs
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.grouped import GroupedRows
from mixzoo.likelihood.labels import match_labels, settle_components
from mixzoo.likelihood.loglik import Reference
from mixzoo.likelihood.ordering import like_siblings, rearranged, sorting_columns
from mixzoo.likelihood.regression import Regression
from mixzoo.likelihood.space import Range
from mixzoo.likelihood.support_bounds import bounding_rows, feasible_range
from mixzoo.likelihood.terms import (
    ENTRY,
    FAILED,
    FAILURE,
    INTERVAL,
    LEFT,
    RIGHT_TRUNCATION,
    Block,
    Terms,
    coarsened,
    group_rows,
)
from mixzoo.model.base import Model
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.mixture import as_model
from mixzoo.model.tree import Leaf, Node
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.priors import Uniform


@dataclass(frozen=True, eq=False)
class Problem:
    """A model with named components, and data checked against it."""

    model: Model
    data: LifeData
    codes: np.ndarray
    """Each row's component: its label, or the only one that can hold it, or -1."""
    rows: GroupedRows
    bayesian: bool = False
    defaults: frozenset[str] = frozenset()
    """The parameters whose priors mixzoo chose."""
    own_posterior: bool | None = True
    """False for draws from an extended PyMC model, and None where that is not known."""
    rule_size: int = rule.SIZES[0]
    """The nodes of the integral over an interval whose cause is known."""
    coreset: tuple[Block, ...] | None = None
    """Blocks for the likelihood to take in place of its own. All the rows still set the bounds."""

    @property
    def layout(self) -> Layout:
        return self.model.layout

    @property
    def labelled(self) -> tuple[float, ...]:
        return self.rows.labelled

    @property
    def masked(self) -> frozenset[int]:
        return self.rows.masked

    @property
    def typical_time(self) -> float:
        return self.rows.typical_time

    @property
    def references(self) -> dict[int, Reference]:
        return self.rows.references

    def select(
        self, row_types: Collection[str], components: Collection[int | None] | None = None
    ) -> list[Block]:
        return self.rows.select(row_types, components)

    def failures(self, component: int | None) -> float:
        """The failures known to be this component's; for None, those with no label."""
        return sum(block.count.sum() for block in self.select(FAILED, [component]))

    def own_failures(self, leaf: Leaf) -> float:
        """The failures that can be no other family's."""
        alone = self.layout.components[leaf.component].failing_leaves == [leaf]
        return self.failures(leaf.component) if alone else 0.0

    @property
    def has_lives(self) -> bool:
        """Whether any unit has been on test. The priors alone have none that has."""
        return bool(self.rows.blocks)

    @property
    def has_moving_support(self) -> bool:
        """Whether an unknown limit or shift may pass failures, which another family then holds."""
        return bool(self.masked) and any(unknown.spec.edge for unknown in self.layout.unknowns)

    @property
    def factorises(self) -> bool:
        """Whether the likelihood of competing causes is a product of one for each."""
        layout = self.layout
        rivals = sum(node.fails for node in layout.components) > 1
        entangled = self.failures(None) or (
            rivals and self.select([INTERVAL, LEFT, *RIGHT_TRUNCATION])
        )
        shared = any(len(set(unknown.components)) > 1 for unknown in layout.unknowns)
        return layout.competing and not entangled and not shared

    @functools.cached_property
    def last_age(self) -> float:
        """The greatest age at which any unit was seen."""
        ages = np.fmax(self.data.time, self.data.upper)
        return float(ages[self.data.count > 0].max(initial=0.0))

    @functools.cached_property
    def terms(self) -> Terms:
        terms = self.rows.terms
        if self.rows.needs_quadrature:
            terms = terms._replace(rule=rule.gauss_legendre(self.rule_size))
        return terms if self.coreset is None else terms._replace(blocks=self.coreset)

    @quiet
    def exposure(self, component: int) -> tuple[float, float, float]:
        """A conjugate component's labelled failures, their least exposure, and its reference."""
        reference, law = self.references[component]
        (summary,) = (s for s in self.terms.summaries if s.component == component)
        lasted = self.select([INTERVAL], [component])
        if self.layout.competing:  # every unit faced it
            lasted = self.select([INTERVAL]) + self.select([FAILURE], [None])
        within = -sum(block.count @ law.log_sf(Numbers, block.time) for block in lasted)
        return self.failures(component), float(summary.exposure + within), reference

    @functools.cached_property
    def ranges(self) -> tuple[Range, ...]:
        return tuple(self._range(unknown) for unknown in self.layout.unknowns)

    @functools.cached_property
    def density(self) -> Density:
        """The posterior density if the problem is Bayesian, else the likelihood."""
        density = (Regression if self.layout.predictors else Density)(
            self.layout, self.terms, self.ranges
        )
        if not self.bayesian:
            return density
        return replace(density, kernels=tuple(each.kernel() for each in self.layout.unknowns))

    def coarse_density(self, rows: int | None) -> Density:
        """``density`` for searching: on about so many binned or subsampled rows of each block, or
        for None on all."""
        if rows is None:
            return self.density
        if isinstance(self.density, Regression):
            return self.density.subsample(rows)
        blocks = tuple(coarsened(block, rows) for block in self.terms.blocks)
        return replace(self.density, terms=self.terms._replace(blocks=blocks))

    def close_density(self, rows: int | None) -> Density:
        """The same where it is near enough to answer from, which a subsample is not."""
        return self.density if self.layout.predictors else self.coarse_density(rows)

    def _range(self, unknown: Unknown) -> Range:
        if unknown.linear:
            if self.bayesian and isinstance(unknown.prior, Uniform):
                raise ModelError(
                    f"{unknown.name} follows covariates, so it cannot take the bounds of "
                    f"{unknown.prior!r}. Give it a {'' if unknown.spec.real else 'Log'}Normal.",
                    code="bad_prior",
                )
            return Range(None if unknown.spec.real else 0.0)
        span = feasible_range(unknown, bounding_rows(self.layout, unknown, self.rows.blocks))
        lower = -np.inf if span.lower is None else span.lower
        upper = np.inf if span.upper is None else span.upper
        if self.bayesian:
            first, last = unknown.kernel().support()
            lower, upper = max(lower, first), min(upper, last)
        if lower >= upper:
            raise ModelError(
                f"The data and the prior leave no room for {unknown.name}: it would have to lie "
                f"above {lower:g} and below {upper:g}. Widen its prior or fix its value.",
                code="impossible_data",
            )
        return Range(*(float(end) if np.isfinite(end) else None for end in (lower, upper)))

    @functools.cached_property
    def exchangeable(self) -> list[list[Node]]:
        """Groups of siblings that neither the data nor the model can tell apart."""
        if not self.has_lives:  # with nothing to fit, nothing swaps
            return []
        labelled = [j for j, units in enumerate(self.labelled) if units]
        return like_siblings(self.layout, labelled, self.bayesian)

    def order(self, values: np.ndarray) -> np.ndarray:
        """For each row of values, the columns that sort exchangeable siblings."""
        return sorting_columns(self.layout, self.exchangeable, values)

    def ordered(self, values: np.ndarray) -> np.ndarray:
        """Rows of values with exchangeable siblings sorted."""
        return rearranged(self.layout, values, self.order(values))

    @property
    def truncated(self) -> bool:
        return bool(self.select([ENTRY, *RIGHT_TRUNCATION]))

    @property
    def right_truncated(self) -> bool:
        return bool(self.select(RIGHT_TRUNCATION))


def bind(model: Any, data: Any, *, keep_designs: bool = False) -> Problem:
    """Check a model and data against each other.

    With ``keep_designs``, its formulas keep the levels and centres that other data gave them.
    """
    model, data, codes = match_labels(as_model(model), data)
    if model.layout.predictors and not keep_designs:
        model = with_designs(model, data)
        check_estimable(model.layout, data)
    codes = settle_components(model, data, codes)
    layout = model.layout
    labelled = tuple(np.bincount(codes + 1, data.count, len(layout.components) + 1)[1:])
    rows = GroupedRows(layout, group_rows(data, codes, layout), labelled)
    return Problem(model, data, codes, rows)
