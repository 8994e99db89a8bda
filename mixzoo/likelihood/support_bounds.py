"""The bounds that the data set to an unknown end of a family's support."""

from collections.abc import Collection, Sequence

from mixzoo.likelihood.space import Range
from mixzoo.likelihood.terms import FAILED, FAILURE, INTERVAL, LEFT, SURVIVOR, Block
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.tree import Leaf, Node


def feasible_range(unknown: Unknown, blocks: Sequence[Block]) -> Range:
    """The values with which its end of the support leaves room for all of these rows."""
    spec = unknown.spec
    if spec.edge == "end":
        reached = [b.time[-1] for b in blocks if b.row_type in (FAILURE, INTERVAL, SURVIVOR)]
        if (reach := float(max(reached, default=0.0))) > 0:
            return Range(reach) if spec.unit > 0 else Range(0.0, 1 / reach)
    if spec.edge == "start" and (failed := [b for b in blocks if b.row_type in FAILED]):
        return Range(
            0.0, min((b.upper if b.row_type == INTERVAL else b.time).min() for b in failed)
        )
    return Range(None if spec.real else 0.0)


def bounding_rows(layout: Layout, unknown: Unknown, rows: Sequence[Block]) -> list[Block]:
    """The rows that are impossible unless its end of the support leaves room for them."""
    users = {position for position, _ in unknown.uses}

    def bounds(block: Block) -> bool:
        holder = layout.root if block.component is None else layout.components[block.component]
        if unknown.spec.edge == "start":
            may_be_dead = block.row_type == LEFT and holder.fails_on_arrival
            return not may_be_dead and all(leaf.position in users for leaf in holder.failing_leaves)
        if _ends_life(layout.root if layout.competing else holder, users):
            return True
        return block.row_type in FAILED and _ends_failures(holder, users)

    return list(filter(bounds, rows)) if unknown.spec.edge else []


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
