"""A model as a tree of nodes, each of which knows the columns of its parameters."""

import functools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mixzoo.distributions.distribution import Number
from mixzoo.distributions.law import Law, Single
from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Address
from mixzoo.families import Cured, Family
from mixzoo.formulas.linear import Linear
from mixzoo.priors import Beta, Dirichlet

ComponentName = str | Number
"""A label, or a path such as "early.1". A number stands for its text."""

_CURED = Cured()


@dataclass(eq=False)
class Node:
    """A family, which is a leaf; or the kinds of a mixture; or competing causes."""

    address: Address
    path: str
    """The labels from the root down, such as "early.1"."""
    is_cause: bool
    """Its siblings compete with it. Otherwise they are other kinds of unit."""
    weight: int | None = None
    """The column of its weight, if it is a kind."""
    children: tuple["Node", ...] = ()
    family: Family | None = None
    unknowns: tuple[int, ...] = ()
    """The columns of the unknowns of its families."""

    @property
    def noun(self) -> str:
        return "cause" if self.is_cause else "kind"

    @property
    def competing(self) -> bool:
        """Whether its children are causes."""
        return bool(self.children) and self.children[0].is_cause

    @property
    def component(self) -> int:
        """The position of the top-level component that it is, or lies in."""
        return self.address[0]

    def walk(self) -> Iterator["Node"]:
        """Itself and all below it, depth first."""
        yield self
        for child in self.children:
            yield from child.walk()

    @functools.cached_property
    def leaves(self) -> list["Leaf"]:
        return [node for node in self.walk() if isinstance(node, Leaf)]

    @functools.cached_property
    def failing_leaves(self) -> list["Leaf"]:
        """Those that fail at some age after 0."""
        return [
            leaf for leaf in self.leaves if leaf.family.fails and not leaf.family.fails_on_arrival
        ]

    @functools.cached_property
    def fails_on_arrival(self) -> bool:
        """Whether any unit does."""
        return any(leaf.family.fails_on_arrival for leaf in self.leaves)

    @property
    def fails(self) -> bool:
        """Whether any unit does."""
        return bool(self.failing_leaves) or self.fails_on_arrival

    @property
    def always_fails(self) -> bool:
        if self.family:
            return self.family.fails
        return (any if self.competing else all)(child.always_fails for child in self.children)

    def support(self) -> tuple[float, float]:
        """The first possible failure after 0, and the age that no unit outlasts, if known."""
        if self.family and self.family.fails_on_arrival:
            return np.inf, 0.0
        if self.family:
            return self.family.support() if self.family.fails else (np.inf, np.inf)
        starts, ends = zip(*(child.support() for child in self.children), strict=True)
        return min(starts), (min if self.competing else max)(ends)

    def without(self, addresses: Collection[Address]) -> "Node":
        """The tree in which these nodes never strike. Every address stays as it was."""
        if self.address in addresses:
            return Leaf(self.address, self.path, self.is_cause, self.weight)
        if not self.children:
            return self
        children = tuple(child.without(addresses) for child in self.children)
        return replace(self, children=children, unknowns=unknowns_of(children))

    def within(self, whole: Population) -> Population:
        """This node by itself, from the population of the whole model."""
        law = whole.law
        for j in self.address:
            law = law.parts[j]
        return Population(self._pruned(law), len(whole))

    def _pruned(self, law: Law) -> Law:
        pairs = zip(self.children, law.parts, strict=True)
        return replace(law, parts=tuple(child._pruned(part) for child, part in pairs))  # type: ignore[type-var]


@dataclass(eq=False)
class Leaf(Node):
    """One family."""

    family: Family = _CURED
    position: int = -1
    """Among the model's families, from left to right; -1 for what was designed out."""

    def _pruned(self, law: Law) -> Law:
        return law if self.position >= 0 else Single(self.family.formulas, {})


def within(whole: Population, part: Node | None) -> Population:
    """A part by itself; the whole for None."""
    return part.within(whole) if part else whole


def unknowns_of(nodes: Collection[Node]) -> tuple[int, ...]:
    return tuple(sorted({i for node in nodes for i in node.unknowns}))


class Simplex(NamedTuple):
    """The weights of one mixture in the tree."""

    name: str
    """The word "weights", after the mixture's path if it has one."""
    address: Address
    columns: range
    fixed: tuple[Any, ...] | None
    alphas: tuple[Any, ...] | None
    """Of their prior, if they have one."""
    prior: Beta | Dirichlet | None
    linear: Linear | None = None

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return 0 if self.fixed else len(self.columns) - 1
