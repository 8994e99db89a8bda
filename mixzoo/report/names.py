"""The parts of a model as a reader knows them: by their labels, and never by their paths."""

from mixzoo.model.layout import Layout
from mixzoo.model.tree import Node


def label_of(layout: Layout, node: Node) -> str | None:
    """None if it has only its number."""
    parent = layout.ancestors(node)[-1]
    own = node.path.removeprefix(f"{parent.path}." if parent.address else "")
    return None if own == str(node.address[-1] + 1) else own


def open_to(cause: Node) -> Node | None:
    """If a cause is a defect that only some units have: the kind that has it."""
    failing = [kind for kind in cause.children if kind.fails]
    is_defect = cause.is_cause and not cause.competing and len(failing) == 1 < len(cause.children)
    return failing[0] if is_defect else None


def name_of(layout: Layout, node: Node) -> str:
    """Such as: kind “seal”, cause 2, or kind 1 of cause “seal”."""
    parent, label = layout.ancestors(node)[-1], label_of(layout, node)
    if node is open_to(parent):
        return name_of(layout, parent)
    own = f"{node.noun} “{label}”" if label else f"{node.noun} {node.address[-1] + 1}"
    return f"{own} of {name_of(layout, parent)}" if parent.address else own


def capitalised(text: str) -> str:
    """Without touching the case of a label."""
    return text[:1].upper() + text[1:]
