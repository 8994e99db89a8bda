"""Sums of ``base * S^k`` over the nodes of a grid, or over k, for every k up to the survivors.

With ``k = start + step``, ``S^k`` is a product, so either sum is a product of two small matrices.
That takes the exponentials of twice the square root of as many numbers, and is exact.
"""

from collections.abc import Iterator

import numpy as np

from mixzoo.numerics.backend import quiet, slices

_UNDERFLOW = -700.0
_DEEPEST_FALL = 300.0
"""Of the log of the largest term, between two starts. Nothing that matters then underflows."""


class Powers:
    @quiet
    def __init__(self, log_base: np.ndarray, log_sf: np.ndarray, size: int) -> None:
        """For k from 0 to ``size - 1``."""
        self._order, self._size = np.argsort(-log_sf), size
        self._log_base, self._log_sf = log_base, log_sf = log_base[self._order], log_sf[self._order]
        lag = np.maximum.accumulate(log_base) - log_base
        # A node with much less base weight and less survival than another adds to no sum.
        useful, front = np.flatnonzero(lag < 45), lag == 0
        hazard = max(-log_sf[np.argmax(log_base)], 1e-9)
        self._stride = max(int(min(np.sqrt(size), _DEEPEST_FALL / hazard)), 1)
        self._starts, log_base, log_sf = (
            np.arange(0, size, self._stride),
            log_base[front],
            log_sf[front],
        )
        parts = slices(len(self._starts), len(log_sf))
        self._tops = np.concatenate(
            [(log_base + self._starts[part, None] * log_sf).max(axis=1) for part in parts]
        )
        self._sums = np.zeros((len(self._starts), self._stride))
        for _, rows, by_start, by_step in self._factors(useful, np.arange(len(self._starts))):
            self._sums[rows] += by_start @ by_step.T
        self._counted = np.flatnonzero(lag < -_UNDERFLOW)

    def _factors(self, nodes: np.ndarray, wanted: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """For a few nodes at a time: those nodes, the wanted starts that they add to, their terms
        at each such start over its top, and their power for each step."""
        for part in slices(len(nodes), len(wanted) + self._stride, budget=2**17):
            log_base, log_sf = self._log_base[nodes[part]], self._log_sf[nodes[part]]
            most = log_base.max() + self._starts[wanted] * log_sf[0] - self._tops[wanted]
            rows = wanted[most > _UNDERFLOW]
            by_start = np.exp(self._starts[rows, None] * log_sf + log_base - self._tops[rows, None])
            yield nodes[part], rows, by_start, _powers(np.exp(log_sf), self._stride)

    def log_sums(self) -> np.ndarray:
        """For each k, over the nodes."""
        return (np.log(self._sums) + self._tops[:, None]).ravel()[: self._size]

    @quiet
    def mixture(self, k: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each node's share of the sum for each of these k, averaged with the weights."""
        table, shares = np.zeros(self._sums.shape), np.zeros(len(self._order))
        table.flat[k] = weights
        table, wanted = table / self._sums, np.unique(k // self._stride)
        for nodes, rows, by_start, by_step in self._factors(self._counted, wanted):
            shares[self._order[nodes]] = np.einsum("ij,ij->j", by_start, table[rows] @ by_step)
        return shares


def _powers(x: np.ndarray, count: int) -> np.ndarray:
    """Its powers from 0, by doubling."""
    result, done = np.ones((count, len(x))), 1
    while done < count:
        more = min(done, count - done)
        np.multiply(result[:more], result[done - 1] * x, out=result[done : done + more])
        done += more
    return result
