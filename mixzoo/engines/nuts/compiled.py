"""Compile the PyMC model's density once per structure, and keep it in memory and on disk.

A later process loads the machine code and never imports PyMC. Every use is checked against the
NumPy density, so a stale cache cannot give a wrong answer. What fits share never changes: each
brings its own numbers.
"""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import platformdirs

from mixzoo import _imports, fingerprints
from mixzoo.bayes.inputs import inputs, loops, structure
from mixzoo.doubts import Remedy
from mixzoo.engines.nuts import stock
from mixzoo.engines.nuts.native import Native, NutpieChanged, nutpie_class, packed
from mixzoo.engines.nuts.sampler import Compiled
from mixzoo.errors import ModelError
from mixzoo.files import write_whole
from mixzoo.likelihood.problem import Problem
from mixzoo.model.description import formulas
from mixzoo.threads import alone, compiling

Template = Callable[[Mapping[str, np.ndarray]], Native]
"""Takes a fit's numbers and gives its density."""

_SOURCES = ("numerics", "distributions", "families", "model", "likelihood", "bayes", "engines/nuts")
"""The folders whose code shapes a density."""

_TOUCHING = 15.0
"""At this coordinate, a bounded unknown is within a part in a million of its bound."""

_loaded: dict[str, Template] = {}
_untranslatable: set[str] = set()
_by_nutpie: dict[str, object] = {}


def cache_directory() -> Path:
    return Path(os.environ.get("MIXZOO_CACHE") or platformdirs.user_cache_dir("mixzoo"))


def _key(problem: Problem) -> str:
    text = [
        structure(problem.density),
        *(fingerprints.of_class(type(family)) for family in problem.layout.families),
        fingerprints.of_source(*_SOURCES),
        sys.implementation.cache_tag or "",
    ]
    return hashlib.sha256("".join(text).encode()).hexdigest()[:32]


def compiled_density(
    problem: Problem, centre: np.ndarray, covariance: np.ndarray, announce: bool
) -> Compiled:
    """The model's density for these data, compiled now only if no earlier copy agrees with
    NumPy's."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        raise ModelError(
            "NUTS runs on compiled code, and NUMBA_DISABLE_JIT switches the compiler off. Unset "
            "it, or use ",
            Remedy(method="importance"),
            ".",
            code="method_does_not_apply",
        )
    _imports.arviz()  # nutpie imports it, with less care
    key, named = _key(problem), inputs(problem.density)
    path = cache_directory() / f"density_{key}.py"
    with compiling():
        try:
            nutpie_class()
        except NutpieChanged:
            return stock_density(problem, announce)
        if key not in _loaded:
            with contextlib.suppress(Exception):  # a missing or damaged file is built again
                _loaded[key] = _template(*_c_functions(path, path.read_text(), cache=True))
        if key in _untranslatable:
            return stock_density(problem, announce)
        if key in _loaded and _agrees(density := _loaded[key](named), problem, centre, covariance):
            return density
        _announce(announce)
        if (template := build(problem, path)) is None:
            _untranslatable.add(key)
            return stock_density(problem, announce=False)
        _loaded[key] = template
        if not _agrees(density := template(named), problem, centre, covariance):
            raise _why_it_differs(problem, centre)
        return density


def _why_it_differs(problem: Problem, centre: np.ndarray) -> ModelError:
    (typical,) = problem.layout.typical(centre[None])
    for unknown, span, u in zip(problem.layout.unknowns, problem.ranges, typical, strict=False):
        if unknown.spec.edge and span.upper is not None and u > _TOUCHING:
            return ModelError(
                f"The posterior of {unknown.name} crowds so close to a failure time that rounding "
                "decides it. Fix its value, or give the earliest failures as intervals.",
                code="numerical_failure",
            )
    return densities_differ()


def densities_differ() -> ModelError:
    return ModelError(
        "The PyMC model's density or gradient differs from NumPy's. A custom family's log_sf and "
        "log_pdf must use only xp's functions, and must stay finite inside xp.where.",
        code="bad_family",
    )


def stock_density(problem: Problem, announce: bool) -> Compiled:
    """The density by nutpie's own compiler, whatever the graph."""
    sizes = [(len(x.free), [len(y.effects) for y in x.lots]) for x in problem.layout.predictors]
    key = _key(problem) + formulas(problem.model) + repr(sizes)
    with alone():
        if key not in _by_nutpie:
            _announce(announce)
            _by_nutpie[key] = stock.compile_model(problem)
    return stock.Stock(_by_nutpie[key], inputs(problem.density))


def _announce(wanted: bool) -> None:
    if wanted:
        print("Compiling the model (a few seconds, the first time only)...", file=sys.stderr)


def build(problem: Problem, path: Path) -> Template | None:
    """Compile the PyMC model; None if it has operations that cannot be translated."""
    _imports.pymc()
    from mixzoo.bayes.pymc_model import build_model
    from mixzoo.engines.nuts.translate import Unsupported, translate
    from mixzoo.engines.nuts.vectors import Placeholders

    vectors = Placeholders()
    try:
        model = build_model(problem, vectors)
        source = translate(model, inputs(problem.density), loops(problem.density), vectors)
    except Unsupported:
        return None
    return _template(*_compiled_afresh(path, source))


def _template(density: object) -> Template:
    return lambda named: Native(*_for_nutpie(), density, packed(named))


@functools.cache
def _for_nutpie() -> tuple[Any, Any]:
    """The C functions that all models share."""
    source = Path(__file__).with_name("cfuncs.py").read_text(encoding="utf-8")
    key = fingerprints.of_source("engines/nuts")[:32]
    path = cache_directory() / f"cfuncs_{key}.py"
    with contextlib.suppress(Exception):  # a missing or damaged file is built again
        return _c_functions(path, source, cache=True)
    return _compiled_afresh(path, source)


def _compiled_afresh(path: Path, source: str) -> Any:
    # The cache may be unwritable, full or damaged, and Numba reports that in many ways.
    with contextlib.suppress(Exception):
        _store(path, source)
        return _c_functions(path, source, cache=True)
    return _c_functions(path, source, cache=False)  # they serve this process alone


def _store(path: Path, source: str) -> None:
    """Write the source, and drop whatever Numba kept of an earlier one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for stale in path.parent.glob(f"__pycache__/{path.stem}.*"):
        stale.unlink(missing_ok=True)
    write_whole(path, source.encode())


def _c_functions(path: Path, source: str, cache: bool) -> Any:
    """What the source's ``c_functions`` gives. Numba can cache them only if ``path`` exists."""
    module = ModuleType(f"_mixzoo_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    exec(compile(source, path, "exec"), module.__dict__)
    return module.c_functions(cache)


def _agrees(density: Native, problem: Problem, centre: np.ndarray, covariance: np.ndarray) -> bool:
    """Whether it matches NumPy's density, up to a constant, and its gradient near the mode."""
    factor = np.linalg.cholesky(covariance)
    points = centre + np.random.default_rng(0).normal(0, 0.5, (6, len(centre))) @ factor.T
    if problem.layout.lots:  # their density has no derivatives of its own
        factor = factor @ np.random.default_rng(1).normal(0, len(factor) ** -0.5, (len(factor), 3))
        value, steps = problem.density(points), 1e-5 * factor.T
        rises = [problem.density(x + steps) - problem.density(x - steps) for x in points]
        along = np.array(rises) / 2e-5
    else:
        value, gradient, _ = problem.density.derivatives(points)
        along = gradient @ factor
    usable = np.isfinite(value)
    if not usable.any():
        raise ModelError(
            "The posterior is too irregular to sample. Fix a parameter, or use stronger priors.",
            code="numerical_failure",
        )
    ours = [density(point) for point in points[usable]]
    gaps = np.array([x for x, _ in ours]) - value[usable]
    slopes = np.array([x for _, x in ours]) @ factor - along[usable]
    rounding = 1e-9 * np.abs(value[usable, None]) * bool(problem.layout.lots)
    close = np.abs(slopes) < 1e-3 + 1e-6 * np.abs(along[usable]) + rounding
    return _is_constant(gaps, value[usable]) and bool(close.all())


def _is_constant(gaps: np.ndarray, values: np.ndarray, within: float = 1e-6) -> bool:
    return bool(np.ptp(gaps) < within + 1e-9 * np.abs(values).max())


def is_own_density(problem: Problem, points: np.ndarray, lp: np.ndarray) -> bool:
    """Whether a sampler's log-density at its draws is NumPy's, up to a constant.

    The draws tried are spread over the chains, and include those where it is least and greatest.
    """
    points, lp = points.reshape(-1, points.shape[-1]), lp.ravel()
    some = [*np.linspace(0, len(lp) - 1, 40).astype(int), np.argmin(lp), np.argmax(lp)]
    values = problem.density(points[some])
    usable = np.isfinite(values)
    # Far in a tail the two may round differently, and so small a gap moves no estimate.
    return bool(usable.any()) and _is_constant((lp[some] - values)[usable], values[usable], 1e-3)
