"""Initial responsibilities: ways to share the units among the families, each to start a search."""

from typing import NamedTuple

import numpy as np

from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Leaf, Node

_CUTS = (0.04, 0.12, 0.25, 0.4, 0.6, 0.75, 0.88, 0.96)
# Stretches of the failures, by rank, that a narrow component might hold within a wide one.
_WINDOWS = (
    *((start, start + 0.5) for start in (0.1, 0.4)),
    *((start, start + 0.2) for start in (0.1, 0.25, 0.4, 0.55, 0.7)),
    (0.0, 0.15),
    (0.7, 1.0),
    (0.9, 1.0),
)


def _two_way_shares(rank: np.ndarray, survivor: np.ndarray, failures: float) -> list[np.ndarray]:
    """The first component's share of each row."""
    shares = [np.where(survivor, 0.0, rank < cut) for cut in _CUTS]
    for few in np.array([1, 2]) / min(failures, 150):  # stragglers at either end
        shares += [np.where(survivor, 0.0, side) for side in (rank < 2 * few, rank > 1 - few)]
    # A thin, wide component under the other; and two alike, which is the fit of one law.
    shares += [np.where(rank < 0.02, 0.5, 0.02), np.full(len(rank), 0.5)]
    for low, high in _WINDOWS:
        inside = 0.6 * ((rank >= low) & (rank < high))
        shares.append(np.where(survivor, 0.0, inside))
    if survivor.any():
        shares += [np.where(survivor, 0.0, 0.9), np.where(survivor, 0.9, 0.5 * (rank > 0.7))]
    return shares


class BinnedRows(NamedTuple):
    """The data in a few rows. The first is a sliver of a typical failure."""

    log_time: np.ndarray
    units: np.ndarray
    failed: np.ndarray
    owner: np.ndarray
    """The component, or -1."""

    def ranks(self, among: np.ndarray) -> np.ndarray:
        """Where each row stands, from 0 to 1, among these failures."""
        order = np.argsort(self.log_time, kind="stable")
        size, rank = (self.units * among)[order], np.empty(len(order))
        rank[order] = (np.cumsum(size) - size / 2) / size.sum()
        return rank


class Responsibilities(NamedTuple):
    """Each array is starts by rows."""

    at_risk: dict[Node, np.ndarray]
    """The share of a row's units that are at risk from each node."""
    failed_by: dict[Node, np.ndarray]
    """The share that each family failed."""


def _among(
    problem: Problem, leaves: list[Leaf], rank: np.ndarray, survivor: np.ndarray
) -> np.ndarray:
    """Starts by these families by rows."""
    if len(leaves) == 2:
        shares = _two_way_shares(rank, survivor, problem.data.failures)
        ways = [np.array([share, 1 - share]) for share in shares]
        mirrored = [] if leaves in problem.exchangeable else [way[::-1] for way in ways]
        return np.array(ways + mirrored)
    rng = np.random.default_rng(0)  # a fixed design, so that the search is deterministic
    ways = []
    for trial in range(16 * len(leaves)):
        centres = np.sort(rng.uniform(size=(len(leaves), 1)), axis=0)
        widths = np.exp(rng.uniform(-3, -0.7 if trial % 2 else -2, centres.shape))
        way = np.exp(-0.5 * ((rank - centres) / widths) ** 2) / widths + 1e-12
        ways.append(rng.permutation(way / way.sum(axis=0)))
    return np.array(ways)


def survivor_shares(failures: np.ndarray) -> np.ndarray:
    """Starts by components: the survivors go by the failures' proportions, or all to one."""
    even = (failures + 0.5) / (failures + 0.5).sum(axis=-1, keepdims=True)
    one_each = np.eye(failures.shape[-1]) + 0 * even[..., None, :]
    return np.concatenate([even[..., None, :], one_each], axis=-2)


def in_mixture(problem: Problem, rows: BinnedRows) -> Responsibilities:
    """For a mixture of families, in which a unit belongs to one of them, failed or not."""
    layout, survivor = problem.layout, ~rows.failed
    if problem.masked:
        failing = layout.root.failing_leaves
        ways = _among(problem, failing, rows.ranks(rows.failed), survivor)
        shares = np.zeros((len(ways), layout.kinds, len(survivor)))
        shares[:, [leaf.position for leaf in failing]] = ways
        if cured := [leaf.position for leaf in layout.leaves if not leaf.fails]:
            shares[:, :, survivor] *= 0.05
            shares[:, cured] = 0.95 * survivor / len(cured)
    else:
        ways = survivor_shares(np.array([problem.failures(j) for j in range(layout.kinds)]))
        shares = ways[: len(ways) if (rows.owner[1:] < 0).any() else 1, :, None]
    shares = np.where(rows.owner < 0, shares, rows.owner == np.arange(layout.kinds)[:, None])
    shares[..., 0] = 1.0  # so that no component is empty
    at_risk: dict[Node, np.ndarray] = {leaf: shares[:, leaf.position] for leaf in layout.leaves}
    return Responsibilities(at_risk, {leaf: share * rows.failed for leaf, share in at_risk.items()})


def in_tree(problem: Problem, rows: BinnedRows) -> Responsibilities:
    """First the failures are shared among the families, and then each mixture shares the rest."""
    layout = problem.layout
    ways = _failure_shares(problem, rows)
    variants = 3 if any(len(simplex.columns) > 1 for simplex in layout.simplexes) else 1
    shares, variant = ways.repeat(variants, axis=0), np.tile(np.arange(variants), len(ways))
    failed_by: dict[Node, np.ndarray] = {
        node: shares[:, [leaf.position for leaf in node.leaves]].sum(axis=1)
        for node in layout.root.walk()
    }
    at_risk = {layout.root: np.ones_like(shares[:, 0])}
    for node in layout.root.walk():
        if node.competing:
            at_risk |= dict.fromkeys(node.children, at_risk[node])
        elif node.children:
            failures = np.column_stack([failed_by[child] @ rows.units for child in node.children])
            spared = _spared_shares(node, failures, variant)[:, :, None]
            if node is layout.root:
                known = rows.owner == np.arange(layout.kinds)[:, None]
                spared = np.where(rows.owner < 0, spared, known)
            for j, child in enumerate(node.children):
                at_risk[child] = failed_by[child] + (at_risk[node] - failed_by[node]) * spared[:, j]
    for share in (*at_risk.values(), *failed_by.values()):
        share[:, 0] = 1.0  # so that no family is empty
    return Responsibilities(at_risk, failed_by)


def _failure_shares(problem: Problem, rows: BinnedRows) -> np.ndarray:
    """Starts by families by rows. A label narrows a failure to the families within it."""
    layout, pools = problem.layout, []
    for owner in np.unique(rows.owner[1:][rows.failed[1:]]):
        leaves = (layout.root if owner < 0 else layout.components[owner]).failing_leaves
        here = rows.failed & (rows.owner == owner)
        ways = np.ones((1, 1, 1))
        if len(leaves) > 1:
            ways = _among(problem, leaves, rows.ranks(here), np.zeros(len(here), bool))
        pools.append(([leaf.position for leaf in leaves], ways * here))
    starts = max((len(ways) for _, ways in pools), default=1)
    shares, rng = np.zeros((starts, len(layout.leaves), len(rows.units))), np.random.default_rng(0)
    for positions, ways in pools:
        shares[:, positions] += ways[rng.permutation(starts) % len(ways)]
    return shares


def _spared_shares(mixture: Node, failures: np.ndarray, variant: np.ndarray) -> np.ndarray:
    """Starts by kinds: how the units that a mixture did not fail are shared among its kinds.

    They go by the failures' proportions, or mostly to one kind. That kind is one that may never
    fail if there is any, and else each in turn.
    """
    lasting = [j for j, child in enumerate(mixture.children) if not child.always_fails]
    choices = np.array(lasting or range(len(mixture.children)))
    ways = survivor_shares(failures)
    favoured = ways[np.arange(len(ways)), 1 + choices[np.arange(len(ways)) % len(choices)]]
    pull = np.array([0.05, 0.998, 0.7 if lasting else 0.998])[variant, None]
    return pull * favoured + (1 - pull) * ways[:, 0]
