"""The data of the PyMC model that a user is given, under names that its graph can show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mixzoo._arviz import variable_name
from mixzoo.likelihood import terms as row_types
from mixzoo.likelihood.covariates import DesignRows
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import Block, Summary
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.model.tree import Simplex
from mixzoo.numerics.types import Array, Value

Dimensions = Mapping[str, Sequence[object]]
"""Each one's name and labels."""
Declare = Callable[[str, Array, Dimensions], Value]

_ROWS = {
    row_types.FAILURE: "failure",
    row_types.SURVIVOR: "survivor",
    row_types.INTERVAL: "interval",
    row_types.LEFT: "left_censored",
    row_types.DEAD: "dead_on_arrival",
    row_types.LABEL: "labelled",
    row_types.ENTRY: "late_entry",
    row_types.CUTOFF: "right_truncation",
    row_types.WINDOW: "truncation_window",
}
_DIVIDED_BY = (row_types.ENTRY, *row_types.RIGHT_TRUNCATION)
_AGELESS = (row_types.DEAD, row_types.LABEL)


def _stem(layout: Layout, row_type: str, component: int | None) -> str:
    return ("" if component is None else f"{layout.labels[component]}.") + _ROWS[row_type]


def count_names(layout: Layout) -> set[str]:
    """Of the counts of all the rows that any data could have."""
    holders = (None, *range(len(layout.components)))
    return {variable_name(f"{_stem(layout, x, j)}_count") for x in _ROWS for j in holders}


def data_values(problem: Problem) -> dict[str, Array]:
    """What each node holds."""
    found: dict[str, Array] = {}
    with_data_nodes(problem.density, problem, lambda name, x, _: found.setdefault(name, x))
    return found


def with_data_nodes(density: Density, problem: Problem, declare: Declare) -> Density:
    """The density with what ``declare`` gives in place of the problem's data and known values."""
    layout, terms = problem.layout, problem.terms

    def node(name: str, x: Array, dims: Dimensions | None = None) -> Value:
        name += "_data" * (name in layout.columns)  # a user's parameter may have any name
        named = {variable_name(dim): labels for dim, labels in (dims or {}).items()}
        return declare(variable_name(name), np.array(x, float), named)

    def summary(own: Summary, given: Summary) -> Summary:
        fields = ("failures", "exposure", "reference")
        label = layout.labels[own.component]
        return given._replace(**{x: node(f"{label}.{x}", getattr(own, x)) for x in fields})

    def weights(own: Simplex, given: Simplex) -> Simplex:
        if not own.fixed or len(own.fixed) == 1:
            return given
        kinds = (x for x in layout.root.walk() if x.weight in own.columns)
        pairs = zip(kinds, own.fixed, strict=True)
        return given._replace(fixed=tuple(node(f"{x.path}.weight", w) for x, w in pairs))

    known = tuple(
        {name: node(f"{leaf.path}.{name}", x) for name, x in values.items()}
        for leaf, values in zip(layout.leaves, layout.known, strict=True)
    )
    simplexes = tuple(map(weights, layout.simplexes, density.layout.simplexes))
    labelled = density.terms.labelled
    if layout.kinds > 1 and any(terms.labelled):
        pairs = zip(layout.labels, terms.labelled, strict=True)
        labelled = tuple(node(f"{label}.labelled_units", x) for label, x in pairs)
    nodes = density.terms._replace(
        blocks=tuple(_block(layout, block, node) for block in terms.blocks),
        summaries=tuple(map(summary, terms.summaries, density.terms.summaries)),
        labelled=labelled,
    )
    return replace(
        density, layout=replace(density.layout, known=known, simplexes=simplexes), terms=nodes
    )


def _block(layout: Layout, block: Block, node: Declare) -> Block:
    stem = _stem(layout, block.row_type, block.component)
    rows = {f"{stem}_row": range(len(block.time))}

    def column(name: str, x: Array, dims: Dimensions) -> Value:
        return node(f"{stem}_{name}", x, {**dims, **rows})

    time, upper = block.time, None
    if block.upper is not None:
        time, upper = column("lower", block.time, {}), column("upper", block.upper, {})
    elif block.row_type not in _AGELESS:
        time = column("time", block.time, {})
    count = column("count", np.abs(block.count), {})
    pairs = zip(layout.predictors, block.design_rows, strict=True)
    design_rows = tuple(_design_rows(predictor, own, column) for predictor, own in pairs)
    count = -count if block.row_type in _DIVIDED_BY else count
    return Block(block.row_type, block.component, time, count, upper, design_rows)


def _design_rows(predictor: Predictor, rows: DesignRows, column: Declare) -> DesignRows:
    """The graph takes the formula's terms as the data have them, and makes them orthonormal."""
    design, free, target = predictor.design, predictor.free, predictor.target.name
    columns = offset = None
    if free:
        origin = design.centre[free, None] * (not predictor.is_anchored)
        table = predictor.to_coordinates.T @ rows.columns + origin
        table[np.abs(table) < 1e-12 * predictor.sizes[free, None]] = 0.0
        terms = {f"{target}_term": [design.names[k] for k in free]}
        given = column(f"covariates[{target}]", table, terms)
        columns = ((given - origin).T @ predictor.to_slopes).T
    if rows.offset is not None:
        offset = column(f"offset[{target}]", rows.offset, {})
    pairs = zip(predictor.lots, rows.lots, strict=True)
    lots = tuple(column(f"{x.covariate}_index[{target}]", codes, {}) for x, codes in pairs)
    return DesignRows(columns, offset, lots)
