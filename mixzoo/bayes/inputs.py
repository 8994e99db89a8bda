"""Every number that a fit's density depends on, named and apart from the density's structure.

The PyMC model takes them as ``pm.Data`` and the compiled density as one array, so one
compilation serves a model whatever its data, known values and hyperparameters are.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mixzoo.likelihood.covariates import DesignRows
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.regression import CoefficientPriors, coefficient_priors
from mixzoo.likelihood.rule import QuadratureRule
from mixzoo.likelihood.space import Range
from mixzoo.likelihood.terms import FAILURE, SURVIVOR, Block, Summary, Terms
from mixzoo.model.tree import Simplex
from mixzoo.numerics.kernels import ForeignKernel, GammaKernel
from mixzoo.numerics.types import Value
from mixzoo.priors import Prior

Put = Callable[[str, Any], Any]
NODES = "nodes"


def is_plain_gamma(kernel: Any) -> bool:
    return isinstance(kernel, GammaKernel) and kernel.proper() and kernel[2:] == (1, 1)


def _usual_blocks(density: Density) -> list[Block]:
    """The blocks, with empty ones for failures and survivors that other data might have."""
    layout = density.layout
    holders: list[int | None] = [
        j
        for j, node in enumerate(layout.components)
        if node.failing_leaves and not layout.conjugate(j)
    ]
    usual = [(row_type, j) for row_type in (FAILURE, SURVIVOR) for j in [*holders, None]]
    # With one component every row is labelled, and each cause has its own copy of the survivors.
    absent = {FAILURE: len(layout.components) == 1, SURVIVOR: layout.kinds == 1}
    some = density.terms.blocks[0].design_rows if density.terms.blocks else ()
    empty, design_rows = np.zeros(0), tuple(design.mapped(lambda x: x[..., :0]) for design in some)
    blocks = {
        (k, j): Block(k, j, empty, empty, None, design_rows)
        for k, j in usual
        if (j is not None or not absent[k]) and len(design_rows) == len(layout.predictors)
    }
    return list((blocks | {(b.row_type, b.component): b for b in density.terms.blocks}).values())


def _name(block: Block) -> str:
    return block.row_type + ("" if block.component is None else str(block.component + 1))


def loops(density: Density) -> dict[str, str]:
    """For each input that is an array: the name of its block of rows, or ``NODES``."""
    found = {f"rule_{column}": NODES for column in QuadratureRule._fields if density.terms.rule}
    for k in range(1, len(density.layout.predictors) + 1):
        found |= {f"prior_of_predictor{k}_{x}": f"priors{k}" for x in CoefficientPriors._fields}
    for block in _usual_blocks(density):
        names: dict[str, Any] = {}
        _numbered_block(block, names.setdefault)
        found |= dict.fromkeys(names, _name(block))
    return found


def _each(put: Put, prefix: str, record: Any, fields: slice = slice(None)) -> list[Any]:
    pairs = list(zip(record._fields, record, strict=True))[fields]
    return [x if x is None else put(f"{prefix}_{name}", x) for name, x in pairs]


def _numbered_block(block: Block, put: Put) -> Block:
    time, count, upper = _each(put, _name(block), block, slice(2, 5))
    design_rows = []
    for k, design in enumerate(block.design_rows, 1):
        columns, offset = _each(put, prefix := f"{_name(block)}_predictor{k}", design, slice(2))
        lots = tuple(put(f"{prefix}_lots{m}", x) for m, x in enumerate(design.lots, 1))
        design_rows.append(DesignRows(columns, offset, lots))
    return Block(block.row_type, block.component, time, count, upper, tuple(design_rows))


class Effects(NamedTuple):
    """The numbers of one predictor, beside those of the rows."""

    priors: CoefficientPriors
    slopes: Value
    """How many are unknown."""
    lots: list[Value]
    """How many there are of each sort."""
    spreads: list[Any]
    """The kernel of each one's prior, or its known value."""


def effects(density: Density, put: Put) -> list[Effects]:
    found = []
    for k, predictor in enumerate(density.layout.predictors, 1):
        name, sizes, spreads = f"predictor{k}", [], list[Any]()
        for m, lots in enumerate(predictor.lots, 1):
            sizes.append(put(f"{name}_lots{m}", len(lots.effects)))
            if isinstance(lots.setting, Prior):
                kernel = lots.setting.kernel()
                spreads.append(type(kernel)(*_each(put, f"prior_of_{name}_spread{m}", kernel)))
            else:
                spreads.append(put(f"{name}_spread{m}", lots.setting))
        priors = CoefficientPriors(*_each(put, f"prior_of_{name}", coefficient_priors(predictor)))
        found.append(Effects(priors, put(f"{name}_slopes", len(predictor.free)), sizes, spreads))
    return found


def substituted(density: Density, put: Put) -> Density:
    """The density with ``put(name, number)`` in place of each of its numbers."""

    each = functools.partial(_each, put)

    def numbered(prefix: str, values: Any, first: int = 1) -> Any:
        return values and tuple(put(f"{prefix}{j}", x) for j, x in enumerate(values, first))

    def weights(simplex: Simplex) -> Simplex:
        first = simplex.columns.start - len(density.layout.unknowns) + 1
        return simplex._replace(
            fixed=numbered("known_weight", simplex.fixed, first),
            alphas=numbered("prior_alpha", simplex.alphas, first),
        )

    layout, terms = density.layout, density.terms
    known = tuple(
        {name: put(f"known{j + 1}_{name}", x) for name, x in values.items()}
        for j, values in enumerate(layout.known)
    )
    blocks = tuple(_numbered_block(block, put) for block in _usual_blocks(density))
    summaries = tuple(
        Summary(s.component, *each(f"summary{s.component + 1}", s, slice(1, None)))
        for s in terms.summaries
    )
    rule = terms.rule and QuadratureRule(*each("rule", terms.rule))
    return Density(
        replace(layout, known=known, simplexes=tuple(map(weights, layout.simplexes))),
        Terms(blocks, summaries, numbered("labelled", terms.labelled), rule),
        tuple(
            span if span.is_positive() else Range(*each(f"range{i + 1}", span))
            for i, span in enumerate(density.ranges)
        ),
        tuple(
            kernel
            if isinstance(kernel, ForeignKernel)
            else type(kernel)(*each(f"prior{i + 1}", kernel))
            for i, kernel in enumerate(density.kernels or ())
        ),
    )


def inputs(density: Density) -> dict[str, np.ndarray]:
    """The numbers by name."""
    found: dict[str, np.ndarray] = {}
    for numbers in (substituted, effects):
        numbers(density, lambda name, x: found.setdefault(name, np.asarray(x, dtype=float)))
    return found


def structure(density: Density) -> str:
    """A description of all else, such that equal descriptions mean equal graphs."""
    layout = density.layout
    families = [
        (type(f).__module__, type(f).__qualname__, list(f.settings)) for f in layout.families
    ]
    priors = [
        (repr(u.prior), repr(k.distribution.params))  # PreliZ prints only three digits
        if isinstance(k, ForeignKernel)
        else (type(k).__name__, is_plain_gamma(k), k.proper())
        for u, k in zip(layout.unknowns, density.kernels or (), strict=True)
    ]
    tree = [(node.address, node.is_cause) for node in layout.root.walk()]
    uses = [unknown.uses for unknown in layout.unknowns]
    proper_weights = [all(simplex.alphas or ()) for simplex in layout.simplexes]
    targets = [(x.target.column, bool(x.free), x.is_anchored) for x in layout.predictors]
    return repr((tree, families, uses, priors, proper_weights, targets, list(inputs(density))))
