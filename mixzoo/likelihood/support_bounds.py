"""The bounds that the data set to an unknown end of a family's support."""

from collections.abc import Collection, Sequence
from math import inf

from mixzoo.families.parameter import Shift
from mixzoo.likelihood.space import Range
from mixzoo.likelihood.terms import FAILED, FAILURE, INTERVAL, LEFT, SURVIVOR, Block
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.tree import Leaf, Node

_LASTED = (FAILURE, INTERVAL, SURVIVOR)
"""Rows whose units reached their ``time``."""


def feasible_range(unknown: Unknown, blocks: Sequence[Block]) -> Range:
    """The values with which its end of the support leaves room for all of these rows."""
    spec = unknown.spec
    reach = float(max((b.time[-1] for b in blocks if b.row_type in _LASTED), default=0.0))
    if spec.edge == "end" and reach > 0:
        return Range(reach) if spec.unit > 0 else Range(0.0, 1 / reach)
    if spec.edge == "start":
        start, end = spec.moves if isinstance(spec, Shift) else (0.0, inf)
        failed = [
            b.upper if b.row_type == INTERVAL else b.time for b in blocks if b.row_type in FAILED
        ]
        latest = min(times.min() for times in failed) - start if failed else None
        return Range(max(reach - end, 0.0), latest)
    return Range(None if spec.real else 0.0)


def bounding_rows(layout: Layout, unknown: Unknown, rows: Sequence[Block]) -> list[Block]:
    """The rows that are impossible unless its end of the support leaves room for them."""
    users = {position for position, _ in unknown.uses}

    def holder_of(block: Block) -> Node:
        return layout.root if block.component is None else layout.components[block.component]

    def bounds_start(block: Block) -> bool:
        holder = holder_of(block)
        may_be_dead = block.row_type == LEFT and holder.fails_on_arrival
        is_theirs = all(leaf.position in users for leaf in holder.failing_leaves)
        return block.row_type in FAILED and is_theirs and not may_be_dead

    def bounds_end(block: Block) -> bool:
        if _ends_life(layout.root if layout.competing else holder_of(block), users):
            return True
        return block.row_type in FAILED and _ends_failures(holder_of(block), users)

    if unknown.spec.edge != "start":
        return list(filter(bounds_end, rows)) if unknown.spec.edge else []
    # A shift moves the end of a support too, which these rows must then have been short of.
    lasted = (
        b._replace(row_type=SURVIVOR) for b in rows if b.row_type in _LASTED and bounds_end(b)
    )
    return [*filter(bounds_start, rows), *lasted]


def _ends_life(node: Node, users: Collection[int]) -> bool:
    """Whether no unit outlasts the limit that these families share."""
    if isinstance(node, Leaf):
        return node.position in users
    return (any if node.competing else all)(_ends_life(child, users) for child in node.children)


def _ends_failures(node: Node, users: Collection[int]) -> bool:
    """Whether no unit fails after it."""
    failing = [child for child in node.children if child.fails]
    return _ends_life(node, users) or (
        bool(failing) and all(_ends_failures(child, users) for child in failing)
    )
