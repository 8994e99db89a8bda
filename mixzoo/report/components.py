"""The kinds of unit and the causes of failure, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mixzoo.answers.parameters import Parameter
from mixzoo.errors import doubts_unsaid
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Node
from mixzoo.phrases import listed, percent, rounded, unit_suffix, with_limits
from mixzoo.report.names import capitalised, label_of, name_of, open_to
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS

_CLEAR_GAIN = 1.1


def life(
    result: Result, q: float, component: str | None = None, without: str | None = None
) -> pd.Series:
    loss = "absolute" if result.bayesian else None
    return result.quantile(q, loss=loss, component=component, without=without).iloc[0][BOUNDS]


def _median(result: Result, node: Node) -> str:
    return with_limits(life(result, 0.5, node.path), unit_suffix(result.data.unit))


def _last_age(result: Result) -> str:
    return rounded(fit_of(result).problem.last_age) + unit_suffix(result.data.unit)


def _share(result: Result, kind: Node) -> str:
    assert kind.weight is not None
    if not np.isnan(known := result.model.layout.fixed_weights()[kind.weight]):
        return f"{100 * known:.3g}% (as given)"
    return percent(fit_of(result).intervals().band(Parameter(kind.weight)).rows[0])


def _listed(nodes: Sequence[Node]) -> str:
    return listed([f"“{node.path}”" for node in nodes])


def _called(layout: Layout, node: Node) -> str:
    return f" (“{label}”)" if (label := label_of(layout, node)) else ""


def assumptions(result: Result) -> list[str]:
    """Whether the model takes its components as kinds of unit or as competing causes."""
    lines: list[str] = []
    layout = result.model.layout
    for node in layout.root.walk():
        if len(node.children) < 2:
            continue
        opening = f"Within “{node.path}” it assumes" if lines else "This model assumes"
        if node.competing:
            lines.append(
                f"{opening} competing causes: every unit faces {_listed(node.children)}, and the "
                "first to strike fails it. The causes are taken to act independently, which the "
                "data cannot check."
            )
        elif has_it := open_to(node):
            lines.append(
                f"{opening} a mixture: a unit either has that defect{_called(layout, has_it)} or "
                "never fails in that way."
            )
        elif len(node.children) == 2 and (cured := [x for x in node.children if not x.fails]):
            lines.append(
                f"{opening} a mixture: some units never fail{_called(layout, cured[0])}, and all "
                "the others do in the end."
            )
        else:
            lines.append(
                f"{opening} a mixture: each unit is just one of the kinds "
                f"{_listed(node.children)}, and fails only as its own kind does."
            )
    return lines


def _of_kind(result: Result, kind: Node) -> str:
    layout = result.model.layout
    *_, parent = ancestors = layout.ancestors(kind)
    share = f"{_share(result, kind)} of units"
    share += f" of {name_of(layout, parent)}" if parent.weight is not None else ""
    if kind.family and kind.fails_on_arrival:
        return f"{share} are dead on arrival."
    within_cause = any(node.competing for node in ancestors)
    if not kind.fails:
        how = f" from {name_of(layout, parent)}" if within_cause else ""
        return f"{share} never fail{how}, as far as data that end at {_last_age(result)} can show."
    is_the_one = not label_of(layout, kind) and sum(x.fails for x in parent.children) == 1
    opening = (
        f"{share} fail in the end" if is_the_one else f"{share} are of {name_of(layout, kind)}"
    )
    if not np.isfinite((half := life(result, 0.5, kind.path))["estimate"]):
        return f"{opening}, and most of those never fail."
    half_life = with_limits(half, unit_suffix(result.data.unit))
    if within_cause:
        return f"{opening}. With no other cause, half of those would fail by {half_life}."
    return f"{opening}, and half of those fail by {half_life}."


def _of_defect(result: Result, cause: Node, has_it: Node) -> str:
    layout, share = result.model.layout, _share(result, has_it)
    if has_it.family and has_it.fails_on_arrival:
        return f"{share} of units are dead on arrival."
    label = label_of(layout, cause)
    defect = f"the {label} defect" if label else f"a defect ({name_of(layout, cause)})"
    return (
        f"{share} of units have {defect}. On its own it fails half of those by "
        f"{_median(result, has_it)}. The others show no sign of it up to {_last_age(result)}."
    )


def _of_cause(result: Result, cause: Node) -> str:
    loss, age = "absolute" if result.bayesian else None, fit_of(result).problem.last_age
    share = result.incidence(age, loss=loss, component=cause.path).iloc[0][BOUNDS].to_numpy()
    name = capitalised(name_of(result.model.layout, cause))
    line = f"{name} fails {percent(share)} of units by {_last_age(result)}."
    if cause.always_fails:
        line += f" On its own it would fail half of them by {_median(result, cause)}."
    return line


def _if_designed_out(result: Result, cause: Node) -> str:
    """Nothing, unless that would clearly lengthen the B10 life."""
    if len(result.model.layout.root.failing_leaves) == len(cause.failing_leaves):
        return ""
    with doubts_unsaid():
        now, then = (life(result, 0.1, without=x)["estimate"] for x in (None, cause.path))
    if not _CLEAR_GAIN * now < then < np.inf:
        return ""
    b10_life = with_limits(life(result, 0.1, without=cause.path), unit_suffix(result.data.unit))
    return f" With it designed out, the B10 life would be {b10_life}."


def in_plain_words(result: Result) -> Iterator[str]:
    layout = result.model.layout
    for node in list(layout.root.walk())[1:]:
        parent = layout.ancestors(node)[-1]
        if len(parent.children) == 1 or open_to(parent):
            continue
        if node.weight is not None:
            yield _of_kind(result, node)
        elif node.fails:
            has_it = open_to(node)
            line = _of_defect(result, node, has_it) if has_it else _of_cause(result, node)
            yield line + _if_designed_out(result, node)
