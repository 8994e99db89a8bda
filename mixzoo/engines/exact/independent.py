"""The posterior of competing causes that are all known: a product of one for each cause."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from mixzoo.engines.exact.allocation import ClosedForm, Part
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.marginal import Marginal


class Independent:
    """Each part already holds every unit that outlasted it, so it gets no further survivors."""

    def __init__(self, layout: Layout, parts: Sequence[Part]) -> None:
        self.layout, self.parts = layout, parts
        self.log_p = [np.zeros(1)] * len(parts)

    def marginal(self, column: int) -> Marginal:
        j = self.layout.unknowns[column].components[0]
        return self.parts[j].marginal(column, self.log_p[j])

    @quiet
    def mean_curve(self, name: str, t: np.ndarray, node: Node | None = None) -> np.ndarray:
        """The posterior mean of the "sf", "cdf" or "pdf" under all causes, or those of a node."""
        parts = [self.parts[leaf.position] for leaf in (node or self.layout.root).failing_leaves]

        def each(curve: str) -> np.ndarray:
            means = [part.mean_curve(curve, t, np.zeros(1, int), np.ones(1)) for part in parts]
            return np.reshape(means, (len(parts), len(t)))

        if name == "cdf":
            return -np.expm1(np.log1p(-np.minimum(each("cdf"), 1.0)).sum(axis=0))
        alive = np.minimum(each("sf"), 1.0)
        if name == "sf":
            return alive.prod(axis=0)
        by_cause = [f * np.delete(alive, j, axis=0).prod(axis=0) for j, f in enumerate(each("pdf"))]
        return sum(by_cause, np.zeros(len(t)))

    @property
    def dimensions(self) -> int:
        """The number of uniforms that one draw takes."""
        return len(self.layout.unknowns)

    @quiet
    def transform(self, uniforms: np.ndarray) -> np.ndarray:
        """Rows of values from rows of uniforms."""
        values, none = np.empty(uniforms.shape), np.zeros(len(uniforms), int)
        for part in self.parts:
            values[:, part.columns] = part.transform(none, uniforms[:, part.columns])
        return values


Form: TypeAlias = ClosedForm | Independent
