"""The C functions that nutpie calls: a model's density under a ``Reparameterisation``, for Numba.

Nothing imports this module. ``compiled.py`` runs a copy in the cache folder, where Numba keeps its
machine code. That serves every model, as it calls the model's density by its address.

The steps are explicit loops, since Numba is slow to compile array expressions.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numba.types import CPointer, double, int64, uint64

from mixzoo.engines.nuts.boundary import FIRST_ANGLE, OPENING

# The rows of the table that opens a block of numbers. It has a column for each coordinate. The
# first four repeat the density's address, the block's length, the number of the factor's columns,
# which come last, and the number of the bend's turns.
ADDRESS, LENGTH, DENSE, TURNS, CENTRE, PARTNER, STRETCH, ANCHOR = range(8)
SIDE, AT, RADIAL, ANGULAR, FACTOR = range(8, 13)

# The columns of the bend, which follows the table and has a row for each turn.
SOURCE, SLOPE, OFFSET, MOVES = range(4)

# The rows of the working space: what each step makes of z, and then the gradient on its way back.
UNBENT, OWN_SLOPE, MOVED, GROWTH, SCALE, STRETCHED, GAP, POINT, BY_BENT, GRADIENT = range(10)

_RECOVERABLE = 3
"""nutpie's status for a point at which the density is not finite."""

step = numba.njit(inline="always")
"""A step that was compiled by itself would add to the wait for the first fit."""


@intrinsic
def _density(typing: Any, address: Any, u: Any, gradient: Any, data: Any) -> tuple[Any, Any]:
    """The log-density at the model's coordinates u, by the C function that ``translate`` writes."""

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, x).data for kind, x in arrays]
        function = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), pointers)

    return double(address, u, gradient, data), call


@step
def _move(z: np.ndarray, table: np.ndarray, work: np.ndarray) -> None:
    """``factor @ z``, where each coordinate past the factor's columns adds its own z."""
    dense = len(table) - FACTOR
    for i in range(len(z)):
        moved = 0.0 if i < dense else z[i]
        for k in range(dense):
            moved += table[FACTOR + k, i] * z[k]
        work[MOVED, i] = moved


@step
def _bend(table: np.ndarray, bend: np.ndarray, work: np.ndarray) -> float:
    """Adds each turn's moves. Gives their log Jacobian."""
    size, log_jacobian = table.shape[1], 0.0
    for i in range(size):
        work[UNBENT, i], work[OWN_SLOPE, i] = table[CENTRE, i] + work[MOVED, i], 1.0
    for turn in range(len(bend)):
        k = int(bend[turn, SOURCE])
        angle = bend[turn, SLOPE] * work[UNBENT, k] + bend[turn, OFFSET]
        curved = max(angle, 0.0) + math.log1p(math.exp(-abs(angle)))
        work[OWN_SLOPE, k] += bend[turn, MOVES + k] * bend[turn, SLOPE] / (1 + math.exp(-angle))
        for i in range(size):
            work[MOVED, i] += bend[turn, MOVES + i] * curved
    for i in range(size):
        log_jacobian += math.log(work[OWN_SLOPE, i])
    return log_jacobian


@step
def _stretch(table: np.ndarray, work: np.ndarray) -> None:
    """About each coordinate's anchor, by as much as its partner has moved."""
    for i in range(table.shape[1]):
        x = table[CENTRE, i] + work[MOVED, i]
        work[GROWTH, i] = table[STRETCH, i] * work[MOVED, int(table[PARTNER, i])]
        work[SCALE, i] = math.exp(work[GROWTH, i])
        work[STRETCHED, i] = x + (work[SCALE, i] - 1.0) * (x - table[ANCHOR, i])


@step
def _bound(table: np.ndarray, work: np.ndarray) -> tuple[float, int, int]:
    """The boundary transform. Gives the log Jacobian so far, and any corner's two coordinates."""
    log_jacobian, a, b = 0.0, -1, -1
    for i in range(table.shape[1]):
        work[POINT, i] = work[STRETCHED, i]
        log_jacobian += work[GROWTH, i]
        if table[ANGULAR, i] != 0.0:
            b = i
        elif table[SIDE, i] != 0.0:
            a = i if table[RADIAL, i] != 0.0 else a
            work[POINT, i] = table[AT, i] + table[SIDE, i] * math.exp(work[STRETCHED, i])
            log_jacobian += work[STRETCHED, i]
    return log_jacobian, a, b


@step
def _corner(table: np.ndarray, work: np.ndarray, a: int, b: int) -> float:
    """Polar coordinates, with the radius from a and the angle from b. Gives their log Jacobian."""
    radius, share = math.exp(work[STRETCHED, a]), 1 / (1 + math.exp(-work[STRETCHED, b]))
    angle = FIRST_ANGLE + OPENING * share
    work[GAP, a], work[GAP, b] = radius * math.cos(angle), radius * math.sin(angle)
    work[POINT, a] = table[AT, a] + table[SIDE, a] * work[GAP, a]
    work[POINT, b] = table[AT, b] + table[SIDE, b] * work[GAP, b]
    return work[STRETCHED, a] + math.log(share * (1 - share))


@step
def _back_through_corner(table: np.ndarray, work: np.ndarray, a: int, b: int) -> None:
    across, up, share = work[GAP, a], work[GAP, b], 1 / (1 + math.exp(-work[STRETCHED, b]))
    by_a, by_b = table[SIDE, a] * work[GRADIENT, a], table[SIDE, b] * work[GRADIENT, b]
    by_share = (by_b * across - by_a * up) * OPENING
    work[GRADIENT, a] = by_a * across + by_b * up + 2.0
    work[GRADIENT, b] = by_share * share * (1 - share) + 1.0 - 2.0 * share


@step
def _back_through_bounds(table: np.ndarray, work: np.ndarray, a: int, b: int) -> None:
    for i in range(table.shape[1]):
        if table[SIDE, i] != 0.0 and i != a and i != b:
            work[GRADIENT, i] = work[GRADIENT, i] * (work[POINT, i] - table[AT, i]) + 1.0


@step
def _back_through_stretch(table: np.ndarray, work: np.ndarray) -> None:
    for i in range(table.shape[1]):
        by_growth = work[GRADIENT, i] * (work[STRETCHED, i] - table[ANCHOR, i]) + 1.0
        work[GRADIENT, i] *= work[SCALE, i]
        work[GRADIENT, int(table[PARTNER, i])] += table[STRETCH, i] * by_growth


@step
def _back_through_bend(bend: np.ndarray, work: np.ndarray) -> None:
    for i in range(work.shape[1]):
        work[BY_BENT, i] = work[GRADIENT, i]
    for turn in range(len(bend)):
        k, slope = int(bend[turn, SOURCE]), bend[turn, SLOPE]
        share = 1 / (1 + math.exp(-slope * work[UNBENT, k] - bend[turn, OFFSET]))
        by_curved = bend[turn, MOVES + k] * slope * (1 - share) / work[OWN_SLOPE, k]
        for i in range(work.shape[1]):
            by_curved += bend[turn, MOVES + i] * work[BY_BENT, i]
        work[GRADIENT, k] += by_curved * slope * share


@step
def _back_through_move(table: np.ndarray, work: np.ndarray, slope: Any) -> float:
    """Writes the gradient by z, and gives its sum."""
    size, dense, total = table.shape[1], len(table) - FACTOR, 0.0
    for k in range(size):
        slope[k] = 0.0 if k < dense else work[GRADIENT, k]
        for i in range(size if k < dense else 0):
            slope[k] += table[FACTOR + k, i] * work[GRADIENT, i]
        total += slope[k]
    return total


def logp(dimensions: int, z: Any, slope: Any, value: Any, block: Any) -> int:
    """Write the log-density of z and its gradient."""
    size = int64(dimensions)
    table = numba.carray(block, (FACTOR + int(block[DENSE * size]), size))
    turns, rest = int(table[TURNS, 0]), numba.carray(block, int(table[LENGTH, 0]))[table.size :]
    bend = rest[: turns * (MOVES + size)].reshape(turns, MOVES + size)
    data = rest[bend.size :]
    work = np.empty((GRADIENT + 1, size))
    _move(numba.carray(z, size), table, work)
    of_bend = _bend(table, bend, work) if turns else 0.0
    _stretch(table, work)
    log_jacobian, a, b = _bound(table, work)
    if b >= 0:
        log_jacobian += _corner(table, work, a, b)
    of_model = _density(int(table[ADDRESS, 0]), work[POINT], work[GRADIENT], data)
    value[0] = of_bend + log_jacobian + of_model
    if b >= 0:
        _back_through_corner(table, work, a, b)
    _back_through_bounds(table, work, a, b)
    _back_through_stretch(table, work)
    if turns:
        _back_through_bend(bend, work)
    total = _back_through_move(table, work, slope)
    return 0 if math.isfinite(value[0] + total) else _RECOVERABLE


def expand(dimensions: int, expanded: int, z: Any, out: Any, block: Any) -> int:
    """Write what the trace keeps of a draw, which is z itself."""
    for i in range(int64(dimensions)):
        out[i] = z[i]
    return 0


def c_functions(cache: bool) -> tuple[Any, Any]:
    """``logp`` and ``expand``, with the signatures that nutpie expects."""
    array = CPointer(double)
    of_logp = int64(uint64, array, array, array, array)
    of_expand = int64(uint64, uint64, array, array, array)
    return (
        numba.cfunc(of_logp, error_model="numpy", cache=cache)(logp),
        numba.cfunc(of_expand, cache=cache)(expand),
    )
