"""Walk a model to find its unknowns, and give each a name and a column."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Protocol

from mixzoo.distributions.subdistribution import Address
from mixzoo.errors import ModelError
from mixzoo.families import Family, Shared
from mixzoo.families.parameter import Shift
from mixzoo.formulas.linear import Linear
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.predictors import Target, predictors_of, reported
from mixzoo.model.tree import Leaf, Node, Simplex, unknowns_of

WEIGHT, WEIGHTS = "weight", "weights"
MAX_FAMILIES, MAX_DEPTH = 32, 4


class Branch(Protocol):
    """A mixture, or competing causes."""

    @property
    def families(self) -> tuple["Family | Branch", ...]: ...
    @property
    def labels(self) -> tuple[str, ...] | None: ...
    @property
    def _competing(self) -> bool: ...
    @property
    def _weights(self) -> Any: ...


def build_layout(model: Branch, symbols: Mapping[str, tuple[int, str]]) -> Layout:
    """``symbols`` gives a paper's own names at the top level, and then their order too."""
    finder = _ParameterFinder({((j,), name): symbol for symbol, (j, name) in symbols.items()})
    root = finder.visit(model, (), "", is_cause=False)
    dead = [leaf for leaf in root.leaves if leaf.family.fails_on_arrival]
    if len(dead) > 1 or any(leaf.is_cause for leaf in dead):
        raise ModelError(
            "A model takes one DeadOnArrival, as a kind in a mixture: "
            "mz.Mixture([mz.DeadOnArrival(), others]). As a cause it would fail every unit.",
            code="bad_model",
        )
    simplexes = tuple(_simplexes(model, root, len(finder.unknowns)))
    order = [name for name in symbols if name in finder.reported]
    columns = {name: finder.column(name) for name in dict.fromkeys([*order, *finder.reported])}
    known = tuple(leaf.family.known for leaf in root.leaves)
    unknowns = tuple(
        u._replace(prior=u.prior._typical, linear=u.prior) if isinstance(u.prior, Linear) else u
        for u in finder.unknowns
    )
    return _with_predictors(Layout(root, unknowns, known, simplexes, columns))


def _targets(layout: Layout) -> Iterator[Target]:
    for i, unknown in enumerate(layout.unknowns):
        if unknown.linear:
            yield Target(unknown.name, unknown.linear, i, i, unknown.spec.real)
    names = {node.weight: f"{node.path}.{WEIGHT}" for node in layout.root.walk()}
    names |= {column: name for name, column in layout.columns.items()}
    for simplex, sticks in layout.sticks():
        *columns, last = simplex.columns
        for j, column in enumerate(columns):
            if simplex.linear:
                yield Target(
                    names[column], simplex.linear, column, sticks.start + j, False, j, last
                )


def _with_predictors(layout: Layout) -> Layout:
    """Coefficients are reported in place of what they stand for, and the lots after all else."""
    if not any(u.linear for u in layout.unknowns) and not any(s.linear for s in layout.simplexes):
        return layout
    predictors = predictors_of(list(_targets(layout)), layout.width, layout.typical_size)
    by_column = {each.target.column: each for each in predictors}
    unreported = {each.target.last for each in predictors}
    order = [*layout.columns.values(), *by_column]
    names = {column: name for name, column in layout.columns.items()}
    pairs: list[tuple[str, int]] = []
    for column in dict.fromkeys(order):
        if column in by_column:
            pairs += reported(by_column[column], of_lots=False)
        elif column not in unreported:
            pairs.append((names[column], column))
    pairs += (pair for each in predictors for pair in reported(each, of_lots=True))
    return replace(layout, columns=dict(pairs), predictors=predictors)


def _below(path: str, label: str) -> str:
    return f"{path}.{label}" if path else label


class _ParameterFinder:
    def __init__(self, symbols: Mapping[tuple[Address, str], str]) -> None:
        self.symbols = symbols
        self.unknowns: list[Unknown] = []
        self.shared: dict[str, int] = {}
        self.reported: dict[str, int | Node] = {}
        """An unknown's column, or the node whose weight it is."""
        self.families = 0

    def column(self, name: str) -> int:
        place = self.reported[name]
        return place if isinstance(place, int) else place.weight or 0

    def _report(self, name: str, place: int | Node) -> None:
        if name in self.reported:
            raise ModelError(
                f"Two parameters are both called {name!r}. Rename one.", code="bad_model"
            )
        self.reported[name] = place

    def visit(self, part: Family | Branch, address: Address, path: str, is_cause: bool) -> Node:
        if isinstance(part, Family):
            return self._leaf(part, address, path, is_cause)
        if len(address) == MAX_DEPTH:
            raise ModelError(
                f"Mixture and Competing nest {MAX_DEPTH} deep at most. Flatten the model: a "
                "mixture of mixtures is one mixture, and so it is with competing causes.",
                code="too_large",
            )
        labels = part.labels or [str(j + 1) for j in range(len(part.families))]
        has_free_weights = not (part._competing or isinstance(part._weights, tuple))
        children = []
        for j, (label, each) in enumerate(zip(labels, part.families, strict=True)):
            children.append(self.visit(each, (*address, j), _below(path, label), part._competing))
            symbol = self.symbols.get((children[-1].address, WEIGHT))
            if has_free_weights and (symbol or address or not self.symbols):
                self._report(symbol or f"{children[-1].path}.{WEIGHT}", children[-1])
        return Node(address, path, is_cause, None, tuple(children), None, unknowns_of(children))

    def _leaf(self, family: Family, address: Address, path: str, is_cause: bool) -> Leaf:
        position, self.families = self.families, self.families + 1
        if self.families > MAX_FAMILIES:
            raise ModelError(
                f"A model may hold {MAX_FAMILIES} families at most. Use fewer.", code="too_large"
            )
        columns = set()
        for spec in family.specs:
            if isinstance(setting := family.settings[spec.name], float):
                continue
            uses = ((position, spec.name),)
            prior: Any = setting.prior if isinstance(setting, Shared) else setting
            if isinstance(setting, Shared):
                found = Unknown(setting.name, spec, prior, uses, address[:1])
                column = self.shared.setdefault(found.name, len(self.unknowns))
            else:
                name = self.symbols.get((address, spec.name), f"{path}.{spec.name}")
                found, column = Unknown(name, spec, prior, uses, address[:1]), len(self.unknowns)
            if column < len(self.unknowns):
                self.unknowns[column] = _joined(self.unknowns[column], found)
            else:
                self._report(found.name, column)
                self.unknowns.append(found)
            columns.add(column)
        return Leaf(address, path, is_cause, None, (), family, tuple(sorted(columns)), position)


def _simplexes(part: Family | Branch, node: Node, start: int) -> Iterator[Simplex]:
    """The mixtures at and below a node. Each kind gets the column of its weight, from ``start``."""
    if isinstance(part, Family):
        return
    if not part._competing:
        weights, columns = part._weights, range(start, start + len(node.children))
        start = columns.stop
        for child, column in zip(node.children, columns, strict=True):
            child.weight = column
        fixed, prior = (weights, None) if isinstance(weights, tuple) else (None, weights)
        linear, prior = (prior, prior._typical) if isinstance(prior, Linear) else (None, prior)
        name, alphas = _below(node.path, WEIGHTS), prior and prior.alphas
        yield Simplex(name, node.address, columns, fixed, alphas, prior, linear)
    for each, child in zip(part.families, node.children, strict=True):
        for simplex in _simplexes(each, child, start):
            start = simplex.columns.stop
            yield simplex


def _joined(first: Unknown, other: Unknown) -> Unknown:
    if len({(spec.unit, spec.log_time, spec.signed) for spec in (first.spec, other.spec)}) > 1:
        raise ModelError(
            f"Shared {first.name!r} stands for a {first.spec.name} and a {other.spec.name}, "
            "which have different units. Share only like with like.",
            code="bad_model",
        )
    if len({isinstance(spec, Shift) and spec.moves for spec in (first.spec, other.spec)}) > 1:
        raise ModelError(
            f"Shared {first.name!r} shifts families whose supports differ. Give each its own.",
            code="bad_model",
        )
    if first.prior and other.prior and first.prior != other.prior:
        raise ModelError(
            f"Shared {first.name!r} has two priors, {first.prior!r} and {other.prior!r}. Give one.",
            code="bad_prior",
        )
    return first._replace(
        prior=first.prior or other.prior,
        uses=first.uses + other.uses,
        components=first.components + other.components,
    )
