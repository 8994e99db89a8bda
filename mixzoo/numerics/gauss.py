"""Gauss-Legendre quadrature on many panels at once."""

import functools

import numpy as np
from scipy import special

from mixzoo.numerics.types import Array

USUAL_NODES = 8
_legendre = functools.cache(np.polynomial.legendre.leggauss)


def gauss_panels(low: Array, high: Array, size: int = USUAL_NODES) -> tuple[np.ndarray, np.ndarray]:
    """Each panel's nodes, on a new leading axis, and their shares of its width, which sum to 1."""
    middle, half = np.add(low, high) / 2, np.subtract(high, low) / 2
    nodes, weights = (x.reshape(-1, *[1] * middle.ndim) for x in _legendre(size))
    return middle + half * nodes, weights / 2


@functools.cache
def gauss_and_lobatto(size: int, power: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes from 0 to 1, and the weights in a mean of two rules that have one order and err in
    opposite ways. The nodes are raised to the ``power``."""
    gauss, of_gauss = _legendre(size)
    lobatto = np.concatenate([[-1.0], special.roots_jacobi(size - 1, 1, 1)[0], [1.0]])
    nodes = (np.append(gauss, lobatto) + 1) / 2
    weights = np.zeros((2, len(nodes)))
    weights[0, :size], weights[1, size:] = of_gauss, special.eval_legendre(size, lobatto) ** -2
    weights *= nodes ** (power - 1)
    order = np.argsort(nodes)
    return nodes[order] ** power, (weights / weights.sum(axis=1, keepdims=True))[:, order]
