"""How a fit shares the failures among the families, and whether its quadrature holds."""

import itertools

import numpy as np

from mixzoo.distributions.law import Law
from mixzoo.distributions.subdistribution import Subdistribution
from mixzoo.likelihood.loglik import log_block_terms
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import law_of_rows
from mixzoo.likelihood.rows import log_share
from mixzoo.likelihood.terms import FAILED, Block, coarsened
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import Numbers, log_add, quiet

_ROWS = 1000


def _fewer_rows(problem: Problem, block: Block, rows: int, values: np.ndarray) -> tuple[Block, Law]:
    """About so many binned or subsampled rows, and their law at these values."""
    layout, values = problem.layout, np.atleast_2d(values)
    if not block.design_rows:
        return coarsened(block, rows), layout.population(values).law
    block, points = block.subsample(rows), problem.density.points(values)
    columns = layout.as_columns(values)
    if layout.held:  # the rows' shifts are then from 0, and not from the typical unit
        columns, _ = problem.density.unpacked(Numbers, list(layout.typical(points).T[:, :, None]))
    return block, law_of_rows(Numbers, layout, columns, block, points)


@quiet
def failures_by_family(problem: Problem, values: np.ndarray) -> np.ndarray:
    """The failures known to be each family's, plus its expected share of the others."""
    layout = problem.layout
    result = np.zeros(len(layout.leaves))
    for block in problem.select(FAILED):
        (row_type, component, time, count, upper, _), law = _fewer_rows(
            problem, block, _ROWS, values
        )
        holder = layout.root if component is None else layout.components[component]
        positions = [leaf.position for leaf in holder.failing_leaves]
        if len(positions) < 2:
            result[positions] += count.sum()
            continue
        parts = [Subdistribution.of(law, leaf.address) for leaf in holder.failing_leaves]
        terms = np.broadcast_arrays(*(log_share(each, row_type, time, upper) for each in parts))
        result[positions] += np.nan_to_num(np.exp(np.vstack(terms) - log_add(terms))) @ count
    return result


@quiet
def rule_error(problem: Problem, values: np.ndarray) -> float:
    """How far the likelihood's fixed nodes put its log from that by adaptive panels, on average
    over rows of values."""
    terms, error = problem.terms, np.zeros(len(values))
    for block in filter(terms.needs_rule, terms.blocks):
        block, law = _fewer_rows(problem, block, _ROWS // 5, values)
        row_type, component, time, count, upper, _ = block
        by_rule = log_add(log_block_terms(Numbers, law, block, terms))
        adaptive = log_share(Subdistribution.of(law, (component or 0,)), row_type, time, upper)
        error += np.nan_to_num(np.abs(by_rule - adaptive), posinf=1.0) @ count
    return float(error.mean())


@quiet
def roles_reversed(problem: Problem, values: np.ndarray) -> np.ndarray:
    """For each row of values: whether a cause that only some units face has the later failures,
    and a like cause that all face has the earlier.

    Without labels the two can trade places. Chan and Meeker's model has them the other way round:
    the defective units fail early, and all wear out.
    """
    result = np.zeros(len(values), bool)
    ages = np.array([problem.typical_time, problem.last_age])
    for node in (node for node in problem.layout.root.walk() if node.competing):
        for limited, general in itertools.permutations(node.children, 2):
            if (
                general.always_fails
                and not limited.always_fails
                and _alike(problem, limited, general)
            ):
                whole = problem.layout.population(values)
                some, every = (whole.incidence(each.address, ages) for each in (limited, general))
                result |= some[:, 0] / some[:, 1] < every[:, 0] / every[:, 1]
    return result


def _alike(problem: Problem, first: Node, second: Node) -> bool:
    """Whether they fail by the same families, and no label tells their failures apart."""
    ours, theirs = (
        [(type(leaf.family), leaf.family.known) for leaf in node.failing_leaves]
        for node in (first, second)
    )
    labelled = len(first.address) == 1 and any(
        problem.failures(n.component) for n in (first, second)
    )
    return ours == theirs and not labelled
