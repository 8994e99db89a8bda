"""Compile the PyMC model's density once per structure, and keep it in memory and on disk.

A later process loads the machine code and never imports PyMC. Before every use it is checked
against the NumPy density, so a stale cache cannot give a wrong answer.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib.util
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import platformdirs

import mixzoo
from mixzoo.engines.nuts.chart import Chart, linear_chart
from mixzoo.errors import ModelError
from mixzoo.model.inputs import inputs, structure
from mixzoo.model.problem import Problem

# `block` holds its own length, a Chart and the data. logp is the density of the chart's z.
_MODULE = """\
import math
from math import inf, nan

import numba
import numpy as np
from numba.types import CPointer, double, int64, uint64

SIZE = {size}
CENTRE, FACTOR, PARTNER = 1, 1 + SIZE, 1 + SIZE * (1 + SIZE)
STRETCH, ANCHOR = PARTNER + SIZE, PARTNER + 2 * SIZE
array = CPointer(double)


@numba.njit
def pick(condition, yes, no):  # Numba is slow to compile a function with hundreds of branches
    return yes if condition else no


@numba.njit(error_model="numpy")
{density}


@numba.cfunc(int64(uint64, array, array, array, array), error_model="numpy", cache={cache})
def logp(size, z, slope, value, block):
    data = numba.carray(block, int(block[0]))
    work = np.empty(4 * SIZE)
    U, GRADIENT, MOVED, SCALED = 0, SIZE, 2 * SIZE, 3 * SIZE
    for i in range(SIZE):
        work[MOVED + i] = 0.0
        for k in range(SIZE):
            work[MOVED + i] += data[FACTOR + SIZE * i + k] * z[k]
    jacobian = 0.0
    for i in range(SIZE):
        x, anchor = data[CENTRE + i] + work[MOVED + i], data[ANCHOR + i]
        growth = data[STRETCH + i] * work[MOVED + int(data[PARTNER + i])]
        work[SCALED + i] = math.exp(growth)
        work[U + i] = x + (work[SCALED + i] - 1.0) * (x - anchor)
        jacobian += growth
    value[0] = check = jacobian + density(work[:SIZE], work[GRADIENT:], data[ANCHOR + SIZE :])
    for i in range(SIZE):
        pull = work[GRADIENT + i] * (work[U + i] - data[ANCHOR + i]) + 1.0
        work[GRADIENT + i] *= work[SCALED + i]
        work[GRADIENT + int(data[PARTNER + i])] += data[STRETCH + i] * pull
    for k in range(SIZE):
        slope[k] = 0.0
        for i in range(SIZE):
            slope[k] += data[FACTOR + SIZE * i + k] * work[GRADIENT + i]
        check += slope[k]
    return 0 if math.isfinite(check) else 3


@numba.cfunc(int64(uint64, uint64, array, array, array), cache={cache})
def expand(size, expanded, z, out, block):
    for i in range(SIZE):
        out[i] = z[i]
    return 0
"""

_loaded: dict[str, Any] = {}


class Native(NamedTuple):
    """C functions in nutpie's convention, and the numbers of one fit."""

    module: Any
    numbers: np.ndarray

    def block(self, chart: Chart) -> np.ndarray:
        block = np.concatenate([[0.0], chart.numbers(), self.numbers])
        block[0] = len(block)
        return block

    def in_chart(self, chart: Chart, z: np.ndarray) -> tuple[float, np.ndarray]:
        arrays = z.copy(), np.zeros(len(z)), np.zeros(1), self.block(chart)
        pointers = (x.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for x in arrays)
        self.module.logp.ctypes(len(z), *pointers)
        return arrays[2][0], arrays[1]

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return self.in_chart(linear_chart(point, np.eye(len(point))), np.zeros(len(point)))


Compiled = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""The log-density and its gradient at some coordinates."""


def packed(named: Mapping[str, np.ndarray]) -> np.ndarray:
    """Two slots for each input, a scalar or a column's start and length, and then the columns."""
    slots, start = list[Any](), 2 * len(named)
    for array in named.values():
        slots += [start, len(array)] if array.ndim else [array, 0]
        start += array.size * array.ndim
    return np.concatenate([slots, *(array for array in named.values() if array.ndim)])


def cache_directory() -> Path:
    return Path(os.environ.get("MIXZOO_CACHE") or platformdirs.user_cache_dir("mixzoo"))


@functools.cache
def _code_digest() -> str:
    """Changes whenever the code that builds a density does."""
    root = Path(mixzoo.__file__).parent
    files = sorted(
        f
        for d in ("families", "model", "numerics", "engines/nuts")
        for f in (root / d).glob("*.py")
    )
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _key(problem: Problem) -> str:
    text = [structure(problem.density), _code_digest(), sys.implementation.cache_tag or ""]
    for family in problem.layout.families:
        for function in (family.log_sf, family.log_pdf):
            text.append(inspect.unwrap(function).__code__.co_code.hex())
    return hashlib.sha256("".join(text).encode()).hexdigest()[:32]


def compiled_density(
    problem: Problem, centre: np.ndarray, covariance: np.ndarray, announce: bool
) -> Compiled:
    """The model's density for these data, compiled now only if no earlier copy agrees with
    NumPy's."""
    key, named = _key(problem), inputs(problem.density)
    path = cache_directory() / f"density_{key}.py"
    if key not in _loaded and path.exists():
        with contextlib.suppress(Exception):  # a damaged file is simply built again
            _loaded[key] = _native(path)
    if key in _loaded and _agrees(density := _loaded[key](named), problem, centre, covariance):
        return density
    if announce:
        print("Compiling the model (a few seconds, the first time only)...", file=sys.stderr)
    _loaded[key] = build(problem, path)
    if not _agrees(density := _loaded[key](named), problem, centre, covariance):
        raise ModelError(
            "The PyMC model's density or gradient differs from NumPy's. A custom family's log_sf "
            "and log_pdf must use only xp's functions, and must stay finite inside xp.where."
        )
    return density


def _native(path: Path) -> Callable[[Mapping[str, np.ndarray]], Any]:
    module = _import(path)
    return lambda named: Native(module, packed(named))


def build(problem: Problem, path: Path) -> Callable[[Mapping[str, np.ndarray]], Compiled]:
    """Compile the PyMC model. The result takes a fit's numbers and gives its density."""
    from mixzoo.engines.nuts.translate import Unsupported, translate
    from mixzoo.model.pymc_model import build_model

    model = build_model(problem)
    try:
        fill = functools.partial(
            _MODULE.format,
            size=problem.layout.size,
            density=translate(model, inputs(problem.density)),
        )
    except Unsupported:
        return _by_pytensor(model, list(inputs(problem.density)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, suffix=".tmp", delete=False) as file:
            file.write(fill(cache=True))
        os.replace(file.name, path)
        return _native(path)
    except OSError:  # with nowhere to keep it, it serves this process alone
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, path.name)).write_text(fill(cache=False))
            return _native(path)


def _import(path: Path) -> Any:
    spec: Any = importlib.util.spec_from_file_location(f"_mixzoo_{path.stem}", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_text(), path, "exec"), module.__dict__)
    return module


def _by_pytensor(model: Any, names: list[str]) -> Callable[[Mapping[str, np.ndarray]], Compiled]:
    """The slower way, for a graph that ``translate`` does not cover."""
    from pymc.pytensorf import compile as compile_graph

    from mixzoo.engines.nuts.translate import density_graph

    function = compile_graph(*density_graph(model), mode="NUMBA")

    def with_numbers(named: Mapping[str, np.ndarray]) -> Compiled:
        for name in names:
            model[name].set_value(named[name])

        def density(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, *gradient = function(*point)
            return float(value), np.array(gradient)

        return density

    return with_numbers


def _agrees(
    density: Compiled, problem: Problem, centre: np.ndarray, covariance: np.ndarray
) -> bool:
    """Whether it matches NumPy's density, up to a constant, and its gradient near the mode."""
    factor = np.linalg.cholesky(covariance)
    points = centre + np.random.default_rng(0).normal(0, 0.5, (6, len(centre))) @ factor.T
    value, gradient, _ = problem.density.derivatives(points)
    usable = np.isfinite(value)
    if not usable.any():
        raise ModelError(
            "The posterior is too irregular to sample. Fix a parameter, or use stronger priors."
        )
    ours = [density(point) for point in points[usable]]
    gaps = np.array([x for x, _ in ours]) - value[usable]
    slopes = (np.array([x for _, x in ours]) - gradient[usable]) @ factor
    close = np.abs(slopes) < 1e-3 + 1e-6 * np.abs(gradient[usable] @ factor)
    return bool(np.ptp(gaps) < 1e-6 + 1e-9 * np.abs(value[usable]).max() and close.all())
