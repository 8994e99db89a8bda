"""The fast way to NUTS: the density as C functions, handed to a class that nutpie keeps private."""

import ctypes
import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mixzoo.engines.nuts.reparameterisation import Reparameterisation, whitening
from mixzoo.engines.nuts.sampler import STATISTICS, Run, Settings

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
    """C functions in nutpie's convention, the density that they call, and one fit's numbers."""

    logp: Any
    expand: Any
    density: Any
    numbers: np.ndarray
    path: str = "native"

    def block(self, reparam: Reparameterisation) -> np.ndarray:
        """The table and the bend that cfuncs.py describes, and then the fit's numbers."""
        centre, factor, partner, stretch, anchor, boundary, bend = reparam
        size, dense = factor.shape
        header, turns = np.empty((4, size)), np.column_stack(bend)
        table = np.vstack([header, centre, partner, stretch, anchor, *boundary, factor.T])
        length = table.size + turns.size + len(self.numbers)
        table[:4].T[:] = self.density.address, length, dense, len(turns)  # all far below 2**53
        return np.concatenate([table.ravel(), turns.ravel(), self.numbers])

    def reparameterised(
        self, reparam: Reparameterisation, z: np.ndarray
    ) -> tuple[float, np.ndarray]:
        arrays = z.copy(), np.zeros(len(z)), np.zeros(1), self.block(reparam)
        pointers = (x.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for x in arrays)
        self.logp.ctypes(len(z), *pointers)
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
            "compiled_logp_func": self.logp,
            "compiled_expand_func": self.expand,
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
