"""The rows grouped under a model's tree, and what follows from them whatever the priors are."""

import functools
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mixzoo.likelihood.loglik import Reference, reduced, reference_of
from mixzoo.likelihood.terms import FAILED, SURVIVOR, Block, Terms, by_cause, is_cause_in_interval
from mixzoo.model.layout import Layout


@dataclass(frozen=True, eq=False)
class GroupedRows:
    """Problems that differ only in their priors or quadrature share one, and so share its work."""

    layout: Layout
    """Its priors are never read."""
    blocks: tuple[Block, ...]
    labelled: tuple[float, ...]
    """The number of units known to be of each component."""

    def select(
        self, row_types: Collection[str], components: Collection[int | None] | None = None
    ) -> list[Block]:
        """The blocks of these types of row, for these components or all."""
        return [
            block
            for block in self.blocks
            if block.row_type in row_types and (components is None or block.component in components)
        ]

    @functools.cached_property
    def masked(self) -> frozenset[int]:
        """The positions of the families that share some failures, none knows how."""
        holders = [
            self.layout.root if block.component is None else self.layout.components[block.component]
            for block in self.select(FAILED)
        ]
        rivals = (node.failing_leaves for node in holders if len(node.failing_leaves) > 1)
        return frozenset(leaf.position for leaves in rivals for leaf in leaves)

    def log_times(
        self, components: Collection[int | None] | None = None, origin: float = 0.0
    ) -> tuple[float, float]:
        """The mean and standard deviation of the log of failure times since ``origin``, from other
        rows if need be."""
        for blocks in (
            self.select(FAILED, components),
            self.select(FAILED),
            self.select([SURVIVOR]),
        ):
            time = np.concatenate([[], *(block.typical_times() for block in blocks)]) - origin
            count = np.concatenate([[], *(block.count for block in blocks)])[time > 0]
            if len(count):
                log_time = np.log(time[time > 0])
                mean = float(count @ log_time / count.sum())
                return mean, float(np.sqrt(count @ (log_time - mean) ** 2 / count.sum()))
        return 0.0, 0.0

    @functools.cached_property
    def typical_time(self) -> float:
        return float(np.exp(self.log_times()[0]))

    @functools.cached_property
    def references(self) -> dict[int, Reference]:
        """By conjugate component."""
        conjugates = enumerate(map(self.layout.conjugate, range(len(self.layout.components))))
        return {
            j: reference_of(self.layout, j, c[0], self.typical_time) for j, c in conjugates if c
        }

    @functools.cached_property
    def terms(self) -> Terms:
        """They have no quadrature rule."""
        layout = self.layout
        if layout.competing:
            return reduced(layout, by_cause(self.blocks, self._causes), (), self.references)
        labelled = () if layout.simplexes[0].linear else self.labelled
        return reduced(layout, self.blocks, labelled, self.references)

    @property
    def needs_quadrature(self) -> bool:
        """Whether a known cause strikes within an interval, in which it has rivals."""
        has_rivals = self.layout.competing and len(self._causes) > 1
        return has_rivals and any(map(is_cause_in_interval, self.blocks))

    @property
    def _causes(self) -> list[int]:
        return [j for j, node in enumerate(self.layout.components) if node.fails]
