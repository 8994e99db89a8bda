"""The fast way to NUTS: the density as C functions, handed to a class that nutpie keeps private."""

import ctypes
import dataclasses
from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from mixzoo.engines.nuts.reparameterisation import Reparameterisation, whitening
from mixzoo.engines.nuts.sampler import STATISTICS, Run, Settings

# `block` holds its own length, the columns of the factor, a Reparameterisation and the data. logp
# is the density of its z.
MODULE = """\
import math
from math import inf, nan

import numba
import numpy as np
from numba.types import CPointer, double, int64, uint64

array = CPointer(double)
Array = Value = float
OPENING, FIRST_ANGLE = 1.5 * math.pi, -0.5 * math.pi  # as in boundary.py


@numba.njit
def pick(condition, yes, no):  # Numba is slow to compile a function with hundreds of branches
    return yes if condition else no


{density}


@numba.cfunc(int64(uint64, array, array, array, array), error_model="numpy", cache={cache})
def logp(size, z, slope, value, block):
    data = numba.carray(block, int(block[0]))
    SIZE, DENSE = {sizes}
    CENTRE, FACTOR, PARTNER = 2, 2 + SIZE, 2 + SIZE + SIZE * DENSE
    STRETCH, ANCHOR = PARTNER + SIZE, PARTNER + 2 * SIZE
    SIDE, WALL = PARTNER + 3 * SIZE, PARTNER + 4 * SIZE
    RADIAL, ANGULAR = PARTNER + 5 * SIZE, PARTNER + 6 * SIZE
    work = np.empty(5 * SIZE)
    U, GRADIENT, MOVED, SCALED, STRETCHED = 0, SIZE, 2 * SIZE, 3 * SIZE, 4 * SIZE
    for i in range(SIZE):
        work[MOVED + i] = 0.0 if i < DENSE else z[i]
        for k in range(DENSE):
            work[MOVED + i] += data[FACTOR + DENSE * i + k] * z[k]
    jacobian, a, b = 0.0, -1, -1  # a and b are the corner's coordinates
    for i in range(SIZE):
        x, anchor = data[CENTRE + i] + work[MOVED + i], data[ANCHOR + i]
        growth = data[STRETCH + i] * work[MOVED + int(data[PARTNER + i])]
        work[SCALED + i] = math.exp(growth)
        work[U + i] = work[STRETCHED + i] = x + (work[SCALED + i] - 1.0) * (x - anchor)
        jacobian += growth
        if data[ANGULAR + i] != 0.0:
            b = i
        elif data[SIDE + i] != 0.0:
            a = i if data[RADIAL + i] != 0.0 else a
            work[U + i] = data[WALL + i] + data[SIDE + i] * math.exp(work[STRETCHED + i])
            jacobian += work[STRETCHED + i]
    share = across = up = 0.0
    if b >= 0:
        radius, share = math.exp(work[STRETCHED + a]), 1 / (1 + math.exp(-work[STRETCHED + b]))
        angle = FIRST_ANGLE + OPENING * share
        across, up = radius * math.cos(angle), radius * math.sin(angle)
        work[U + a] = data[WALL + a] + data[SIDE + a] * across
        work[U + b] = data[WALL + b] + data[SIDE + b] * up
        jacobian += work[STRETCHED + a] + math.log(share * (1 - share))
    value[0] = check = jacobian + density(work[:SIZE], work[GRADIENT:], data[ANGULAR + SIZE :])
    for i in range(SIZE):
        if data[SIDE + i] != 0.0 and i != a and i != b:
            work[GRADIENT + i] = work[GRADIENT + i] * (work[U + i] - data[WALL + i]) + 1.0
    if b >= 0:
        by_a, by_b = data[SIDE + a] * work[GRADIENT + a], data[SIDE + b] * work[GRADIENT + b]
        torque = (by_b * across - by_a * up) * OPENING * share * (1 - share)
        work[GRADIENT + a] = by_a * across + by_b * up + 2.0
        work[GRADIENT + b] = torque + 1.0 - 2.0 * share
    for i in range(SIZE):
        pull = work[GRADIENT + i] * (work[STRETCHED + i] - data[ANCHOR + i]) + 1.0
        work[GRADIENT + i] *= work[SCALED + i]
        work[GRADIENT + int(data[PARTNER + i])] += data[STRETCH + i] * pull
    for k in range(SIZE):
        slope[k] = 0.0 if k < DENSE else work[GRADIENT + k]
        for i in range(SIZE if k < DENSE else 0):
            slope[k] += data[FACTOR + DENSE * i + k] * work[GRADIENT + i]
        check += slope[k]
    return 0 if math.isfinite(check) else 3


@numba.cfunc(int64(uint64, uint64, array, array, array), cache={cache})
def expand(size, expanded, z, out, block):
    for i in range(int64(size)):
        out[i] = z[i]
    return 0
"""

ANY_SIZES = "int64(size), int(block[1])"

_FILLED = {
    "compiled_logp_func",
    "compiled_expand_func",
    "initial_point_func",
    "user_data",
    "n_expanded",
    "shape_info",
    "_n_dim",
}
_UNUSED = {
    "dims",
    "shared_data",
    "shared_var_keys",
    "logp_func",
    "expand_func",
    "_shapes",
    "_coords",
}


class NutpieChanged(Exception):
    """nutpie's private parts are not as this module knows them."""


def nutpie_class() -> type:
    """nutpie's class of compiled models, if it needs just the fields that are known here."""
    try:
        from nutpie.compile_pymc import CompiledPyMCModel

        fields = dataclasses.fields(CompiledPyMCModel)
    except (ImportError, TypeError) as error:
        raise NutpieChanged from error
    needed = {field.name for field in fields if field.default is dataclasses.MISSING}
    if not _FILLED <= needed <= _FILLED | _UNUSED:
        raise NutpieChanged
    return CompiledPyMCModel


class Native(NamedTuple):
    """C functions in nutpie's convention, and the numbers of one fit."""

    module: ModuleType
    numbers: np.ndarray
    path: str = "native"

    def block(self, reparam: Reparameterisation) -> np.ndarray:
        block = np.concatenate([[0.0, reparam.factor.shape[1]], reparam.numbers(), self.numbers])
        block[0] = len(block)
        return block

    def reparameterised(
        self, reparam: Reparameterisation, z: np.ndarray
    ) -> tuple[float, np.ndarray]:
        arrays = z.copy(), np.zeros(len(z)), np.zeros(1), self.block(reparam)
        pointers = (x.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for x in arrays)
        self.module.logp.ctypes(len(z), *pointers)
        return arrays[2][0], arrays[1]

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return self.reparameterised(whitening(point, np.eye(len(point))), np.zeros(len(point)))

    def run(self, reparam: Reparameterisation, settings: Settings) -> Run:
        import nutpie

        try:
            trace = nutpie.sample(self._model(reparam), return_raw_trace=True, **settings._asdict())
            draws, statistics = trace.get_arrow_trace()
            length = settings.tune + settings.draws
            if len(draws) < settings.chains or any(chain.num_rows < length for chain in draws):
                raise KeyboardInterrupt  # nutpie swallows it and returns what it has
            z = _column(draws, "z", settings.tune).reshape(settings.chains, settings.draws, -1)
            return Run(
                z, {new: _column(statistics, old, settings.tune) for old, new in STATISTICS.items()}
            )
        except (AttributeError, KeyError, TypeError) as error:
            raise NutpieChanged from error

    def _model(self, reparam: Reparameterisation) -> Any:
        cls, size = nutpie_class(), len(reparam.centre)
        settings = {
            "compiled_logp_func": self.module.logp,
            "compiled_expand_func": self.module.expand,
            "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-2, 2, size),
            "user_data": self.block(reparam),
            "n_expanded": size,
            "shape_info": (["z"], None, [(size,)]),
            "_n_dim": size,
        }
        unused = {field.name: None for field in dataclasses.fields(cls) if field.name in _UNUSED}
        return cls(**settings, **unused)


def _column(chains: list[Any], name: str, skip: int) -> np.ndarray:
    """One column of nutpie's Arrow batches, with a row for each chain."""
    import pyarrow

    arrays = (pyarrow.array(chain.column(name))[skip:] for chain in chains)
    flat = (array.flatten() if hasattr(array, "flatten") else array for array in arrays)
    return np.array([array.to_numpy(zero_copy_only=False) for array in flat])


def packed(named: Mapping[str, np.ndarray]) -> np.ndarray:
    """Two slots for each input, a scalar or an array's start and rows, and then the arrays."""
    slots, start = list[Any](), 2 * len(named)
    for array in named.values():
        slots += [start, array.shape[-1]] if array.ndim else [array, 0]
        start += array.size if array.ndim else 0
    return np.concatenate([slots, *(array.T.ravel() for array in named.values() if array.ndim)])
