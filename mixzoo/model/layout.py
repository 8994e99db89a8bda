"""Which parameters of a model are unknown, what they are called, and where they go.

A set of values is a row: the families' unknowns in order, then every weight of every mixture, and
then any coefficients of covariates.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mixzoo.data.columns import label_text
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.compound import CompetingRisks, Mixed
from mixzoo.distributions.law import Law, Single
from mixzoo.distributions.population import Population
from mixzoo.errors import ModelError, unknown
from mixzoo.families import Family, Parameter
from mixzoo.formulas.linear import Linear
from mixzoo.model.predictors import Lots, Predictor
from mixzoo.model.tree import ComponentName, Leaf, Node, Simplex
from mixzoo.model.units import moved, shift_of
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.kernels import Kernel, NormalKernel
from mixzoo.numerics.truncated import Truncated
from mixzoo.numerics.types import Backend, Value
from mixzoo.priors import Flat, Prior


class Unknown(NamedTuple):
    """An unknown parameter of one family, or of several that share it."""

    name: str
    spec: Parameter
    prior: Prior | None
    uses: tuple[tuple[int, str], ...]
    """The families that take its value, by position, and their names for it."""
    components: tuple[int, ...]
    """The top-level component that each of those families lies in."""
    linear: Linear | None = None
    """If it has one, the value and the prior are those of the typical unit."""

    def kernel(self) -> Kernel:
        """Its prior's density. On the whole line, a flat prior is an infinitely wide normal."""
        assert self.prior is not None
        flat_line = self.spec.real and isinstance(self.prior, Flat)
        return NormalKernel(0.0, np.inf) if flat_line else self.prior.kernel()

    def law(self) -> Truncated:
        """Its prior as a law. That of a positive parameter is cut off at 0."""
        return Truncated(self.kernel(), -np.inf if self.spec.real else 0.0)


@dataclass(frozen=True, eq=False)
class Layout:
    """The parameters of a model whose components have names."""

    root: Node
    unknowns: tuple[Unknown, ...]
    known: tuple[Mapping[str, Any], ...]
    """By family."""
    simplexes: tuple[Simplex, ...]
    """Depth first, so that of a mixture at the top leads."""
    columns: Mapping[str, int]
    """The column of each parameter that results report, in the order they do."""
    predictors: tuple[Predictor, ...] = ()

    @property
    def components(self) -> tuple[Node, ...]:
        """The top level, which the data's labels name."""
        return self.root.children

    @functools.cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(node.path for node in self.components)

    @property
    def leaves(self) -> list[Leaf]:
        return self.root.leaves

    @functools.cached_property
    def families(self) -> tuple[Family, ...]:
        return tuple(leaf.family for leaf in self.leaves)

    @property
    def competing(self) -> bool:
        """Whether the components are causes. Otherwise they are kinds of unit."""
        return self.root.competing

    @property
    def nested(self) -> bool:
        return any(node.children for node in self.components)

    @property
    def flat(self) -> bool:
        """Whether it is one family, or a mixture of families."""
        return not (self.competing or self.nested)

    @property
    def kinds(self) -> int:
        """The kinds of unit that labels can name. Under competing causes all are alike."""
        return 1 if self.competing else len(self.components)

    @property
    def weights(self) -> range:
        """The columns of all weights."""
        start = len(self.unknowns)
        return range(start, self.simplexes[-1].columns.stop if self.simplexes else start)

    @property
    def width(self) -> int:
        """The number of columns."""
        return (self.predictors[-1].columns if self.predictors else self.weights).stop

    @property
    def typical_size(self) -> int:
        """The number of free parameters of the typical unit, whose coordinates come first."""
        return len(self.unknowns) + sum(x.size for x in self.simplexes) - len(self.held)

    @functools.cached_property
    def held(self) -> list[int]:
        """The places of the typical unit that have no coordinate, as their intercepts are fixed."""
        return [each.target.place for each in self.predictors if each.is_anchored]

    @property
    def free_unknowns(self) -> list[int]:
        """The columns of the unknowns that have coordinates, which are the first of all."""
        return [i for i in range(len(self.unknowns)) if i not in self.held]

    def typical(self, points: np.ndarray) -> np.ndarray:
        """From rows of coordinates: one for each unknown and stick, with 0 for those ``held``."""
        own = points[:, : self.typical_size]
        if not self.held:
            return own
        return np.insert(own, [place - k for k, place in enumerate(self.held)], 0, axis=1)

    @functools.cached_property
    def size(self) -> int:
        """The number of free parameters."""
        of_lots = self.lot_count + sum(x.spread_coordinate is not None for x in self.lots)
        return self.typical_size + sum(len(each.free) for each in self.predictors) + of_lots

    @functools.cached_property
    def lots(self) -> list[Lots]:
        return [lots for predictor in self.predictors for lots in predictor.lots]

    @property
    def lot_count(self) -> int:
        """The number of lots' effects."""
        return sum(len(each.effects) for each in self.lots)

    @functools.cached_property
    def needed(self) -> tuple[str, ...]:
        """The covariates that an answer cannot do without. A lot may be left out."""
        terms = (name for each in self.predictors for name in each.design.formula.covariates)
        return tuple(dict.fromkeys(terms))

    @functools.cached_property
    def covariates(self) -> tuple[str, ...]:
        """The columns of the data that it uses, lots last."""
        return tuple(dict.fromkeys([*self.needed, *(lots.covariate for lots in self.lots)]))

    @property
    def stresses(self) -> list[str]:
        """The covariates that serve as numbers."""
        factors = (x for each in self.predictors for term in each.design.products for x in term)
        names = (name for x in factors if x.level is None for name in x.expression.columns)
        return list(dict.fromkeys(names))

    def predictor_of(self, column: int) -> Predictor | None:
        """The one among whose coefficients this column is."""
        return next((each for each in self.predictors if column in each.columns), None)

    def is_lot(self, column: int) -> bool:
        """Whether the column is the effect of one lot."""
        return any(column in lots.effects for lots in self.lots)

    @property
    def without_lots(self) -> list[str]:
        """The names of the parameters that are not a lot's effect."""
        return [name for name, column in self.columns.items() if not self.is_lot(column)]

    def is_spread(self, column: int) -> bool:
        return any(column == lots.spread for lots in self.lots)

    def sticks(self) -> Iterator[tuple[Simplex, slice]]:
        """Each mixture's weights, and their places among the typical unit's coordinates."""
        start = len(self.unknowns)
        for simplex in self.simplexes:
            yield simplex, slice(start, start + simplex.size)
            start += simplex.size

    def simplex_of(self, column: int) -> Simplex:
        """The weights among which this one is."""
        return next(simplex for simplex in self.simplexes if column in simplex.columns)

    def ancestors(self, node: Node) -> list[Node]:
        """From the root down to its parent."""
        return [n for n in self.root.walk() if n.address == node.address[:-1][: len(n.address)]]

    def node(self, name: ComponentName) -> Node:
        """The component of this label, or the node of this path."""
        nodes = sorted(self.root.walk(), key=lambda node: len(node.address))[1:]
        for node in nodes:
            if node.path == label_text(name):
                return node
        raise ModelError(
            unknown("component", name, [node.path for node in nodes]), code="unknown_name"
        )

    def part(self, component: ComponentName | None = None, without: Any = None) -> Node:
        """A component acting alone, or the whole, with any causes designed out."""
        node = self.root if component is None else self.node(component)
        if without is None:
            return node
        several = np.iterable(without) and not isinstance(without, str)
        causes = [self.node(name) for name in (without if several else [without])]
        for cause in causes:
            if not cause.is_cause:
                raise ModelError(
                    f"{cause.path!r} is a kind of unit in a mixture, and only a competing cause "
                    "can be designed out. Ask of another kind with component=, or fit "
                    "mz.Competing if every unit faces every mode.",
                    code="bad_argument",
                )
        gone = [cause.address for cause in causes]
        left = node.without(gone) if gone else node
        if not left.fails or any(node.address[: len(each)] == each for each in gone):
            raise ModelError(
                f"Without {', '.join(repr(cause.path) for cause in causes)}, nothing is left to "
                "fail. Leave a cause in.",
                code="nothing_to_answer",
            )
        return left

    def own(self, component: int) -> list[int]:
        """The columns of a component's unknowns."""
        return list(self.components[component].unknowns)

    @quiet
    def unbounded(self, column: int, x: np.ndarray) -> np.ndarray:
        """Values of a column as logs, a weight's as log-odds, and a coefficient's free of units."""
        if predictor := self.predictor_of(column):
            return x / predictor.units.get(column, 1.0)
        if column in self.weights:
            return np.log(x) - np.log1p(-x)
        return x if self.unknowns[column].spec.real else np.log(x)

    def conjugate(self, component: int) -> tuple[int, float] | None:
        """The column and power of a component's one unknown, if it is a family whose hazard that
        unknown multiplies."""
        return self._conjugates[component]

    @functools.cached_property
    def _conjugates(self) -> list[tuple[int, float] | None]:
        found = [
            node.family.conjugate()
            if node.family and not any(self.unknowns[i].linear for i in node.unknowns)
            else None
            for node in self.components
        ]
        return [each and (self.own(j)[0], each[1]) for j, each in enumerate(found)]

    def single(
        self, xp: Backend, leaf: Leaf, values: Sequence[Value] | Mapping[int, Value]
    ) -> Single:
        """A family with ``values[column]`` for its unknowns."""
        given = dict(self.known[leaf.position])
        for i in leaf.unknowns:
            given |= {name: values[i] for k, name in self.unknowns[i].uses if k == leaf.position}
        return Single(leaf.family.formulas, leaf.family.canonical(xp, given))

    def law(self, xp: Backend, node: Node, values: Sequence[Value] | Mapping[int, Value]) -> Law:
        """A node with ``values[column]`` for its unknowns, and for the logs of its weights."""
        if isinstance(node, Leaf):
            return self.single(xp, node, values)
        parts = tuple(self.law(xp, child, values) for child in node.children)
        weights = [values[child.weight] for child in node.children if child.weight is not None]
        return CompetingRisks(parts) if node.competing else Mixed(parts, tuple(weights))

    @quiet
    def as_columns(self, rows: np.ndarray) -> list[np.ndarray]:
        """The unknowns and the log weights, as ``law`` takes them."""
        columns = list(np.ascontiguousarray(rows.T[: self.weights.stop])[:, :, None])
        columns[self.weights.start :] = map(np.log, columns[self.weights.start :])
        return columns

    @quiet
    def population(self, values: np.ndarray) -> Population:
        """The whole model at each row of ``values``. With covariates, it is the typical unit's."""
        rows = np.atleast_2d(values)
        law = self.law(Numbers, self.root, self.as_columns(rows))
        if self.predictors:
            return RegressionPopulation(law, len(rows), self, rows)
        return Population(law, len(rows))

    def fixed_weights(self) -> np.ndarray:
        """A row of values that holds the known weights and coefficients, and NaN for all else."""
        row = np.full(self.width, np.nan)
        for simplex in self.simplexes:
            row[simplex.columns] = simplex.fixed or np.nan
        for predictor in self.predictors:
            row[list(predictor.known)] = list(predictor.known.values())
        return row


@dataclass(frozen=True)
class RegressionPopulation(Population):
    """The population of the typical unit, which also knows that of any other."""

    layout: Layout
    values: np.ndarray

    def take(self, draws: Any) -> Population:
        return self.layout.population(self.values[draws])

    @quiet
    def of(self, covariates: Covariates | None, rows: Any = slice(None)) -> Population:
        if covariates is None:
            return self
        layout, units = self.layout, covariates.only(self.layout.covariates).take(rows)
        if not units.columns:
            units = Covariates(1)
        shifts = [shift_of(predictor, self.values, units) for predictor in layout.predictors]
        values = moved(Numbers, layout, layout.as_columns(self.values), shifts)
        return Population(layout.law(Numbers, layout.root, values), self.draws)
