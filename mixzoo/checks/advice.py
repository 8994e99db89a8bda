"""Other models as advice: in Python's words, and as a remedy in those of the command line."""

import re

from mixzoo.doubts import Part, Remedy
from mixzoo.families import Family, built_in
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Node

_LENGTHS_OF_LIFE = ("scale", "mu", "mean", "rate")
_SCATTERS = ("shape", "sigma")


def quoted(name: str) -> str:
    """A column as a formula names it."""
    return name if name.isidentifier() else f"`{name}`"


def as_text(node: Node, changed: Node | None = None, law: str = "") -> str:
    """As ``--model`` takes it, with another ``law`` for one node."""
    if node is changed:
        return law
    if node.family:
        return type(node.family).__name__.lower()
    parts = [as_text(child, changed, law) for child in node.children]
    if len(parts) > 1 and not node.address:
        parts = [f"({text})" if "+" in text else text for text in parts]
        parts = [f"{child.path}:{text}" for child, text in zip(node.children, parts, strict=True)]
    return f"competing({', '.join(parts)})" if node.competing else "+".join(parts)


def length_of_life(family: Family) -> str:
    """The parameter that a formula is usually set on."""
    return next((x for x in _LENGTHS_OF_LIFE if x in family.settings), [*family.settings][-1])


def life_formula(layout: Layout) -> str | None:
    """The one formula, which every length of life follows; "" for none, and None for others."""
    found = {each.target.linear.formula for each in layout.predictors}
    lives = [x.family.settings[length_of_life(x.family)] for x in layout.root.failing_leaves]
    own = [getattr(x, "formula", None) for x in lives]
    is_one = len(found) == 1 and set(own) == found and len(own) == len(layout.predictors)
    return found.pop() if is_one else None if found else ""


def offered(layout: Layout, python: str, model: str, *settings: str) -> Part:
    """As a remedy, if the command's notation can say all that there is to the model."""
    is_plain = (
        all(type(x) in built_in().values() and not any(x.known.values()) for x in layout.families)
        and all(re.fullmatch(r"[\w -]+", label) for label in layout.labels)
        and all(len(unknown.uses) == 1 for unknown in layout.unknowns)
        and life_formula(layout) is not None
        and ("competing" in model or "(" not in model)
    )
    given = {"set": settings[0] if len(settings) == 1 else list(settings)} if settings else {}
    return Remedy(model=model, **given).written(python) if is_plain else python


def formula_on(family: Family, formula: str) -> tuple[str, str]:
    """The family with this formula on its length of life: in Python, and for ``--set``."""
    name = length_of_life(family)
    return f"mz.{type(family).__name__}({name}=mz.Linear({formula!r}))", f"{name}=~{formula}"


def with_term(layout: Layout, term: str) -> Part:
    """The same model, with one more term in the length of life."""
    leaves, formula = layout.root.failing_leaves, life_formula(layout)
    if not leaves or formula is None:
        return f"{term} as one more term of the formula"
    formula = f"{formula} + {term}" if formula else term
    pairs = [formula_on(leaf.family, formula) for leaf in leaves]
    python = pairs[0][0] + " and the like for each law that fails" * (len(layout.leaves) > 1)
    return offered(layout, python, as_text(layout.root), *dict.fromkeys(x for _, x in pairs))


def with_scatter(layout: Layout, term: str) -> Part:
    """The same model, with a scatter of lives that follows this term."""
    family, formula = layout.root.failing_leaves[0].family, life_formula(layout)
    if (name := next((x for x in _SCATTERS if x in family.settings), None)) is None:
        return f"a Weibull with shape=mz.Linear({term!r})"
    python = f"{name}=mz.Linear({term!r}) as well"
    if not formula or len(layout.leaves) > 1:
        return python
    settings = formula_on(family, formula)[1], f"{name}=~{term}"
    return offered(layout, python, as_text(layout.root), *settings)
