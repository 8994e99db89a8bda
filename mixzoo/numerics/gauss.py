"""Gauss-Legendre quadrature on many panels at once."""

import functools

import numpy as np

from mixzoo.numerics.types import Array

USUAL_NODES = 8
_legendre = functools.cache(np.polynomial.legendre.leggauss)


def gauss_panels(low: Array, high: Array, size: int = USUAL_NODES) -> tuple[np.ndarray, np.ndarray]:
    """Each panel's nodes, on a new leading axis, and their shares of its width, which sum to 1."""
    middle, half = np.add(low, high) / 2, np.subtract(high, low) / 2
    nodes, weights = (x.reshape(-1, *[1] * middle.ndim) for x in _legendre(size))
    return middle + half * nodes, weights / 2
