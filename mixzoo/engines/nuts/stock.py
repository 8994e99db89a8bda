"""The slower way to NUTS, through nutpie's own compiler and nothing private of it.

It serves a graph that ``translate`` does not cover, and a nutpie that ``native`` does not know.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mixzoo import _imports
from mixzoo.engines.nuts.boundary import FIRST_ANGLE, OPENING, BoundaryTransform
from mixzoo.engines.nuts.reparameterisation import Reparameterisation, whitening
from mixzoo.engines.nuts.sampler import STATISTICS, Run, Settings
from mixzoo.likelihood.problem import Problem
from mixzoo.threads import compiling


class Stock(NamedTuple):
    """A compiled model that fits share, and the numbers of one fit."""

    compiled: Any
    numbers: Mapping[str, np.ndarray]
    path: str = "compile_pymc_model"

    def run(self, reparam: Reparameterisation, settings: Settings) -> Run:
        import nutpie

        compiled = self.compiled
        for name, value in {**self.numbers, **_numbers_of(reparam)}.items():
            with contextlib.suppress(KeyError):  # a number that the density does not depend on
                compiled = compiled.with_data(**{name: value})  # a copy; the original is untouched
        trace = nutpie.sample(compiled, save_warmup=False, **settings._asdict())
        z = trace.posterior["z"].to_numpy()
        if z.shape[:2] != (settings.chains, settings.draws) or np.isnan(z).any():
            raise KeyboardInterrupt  # nutpie swallows it and returns what it has
        return Run(z, {new: trace.sample_stats[old].to_numpy() for old, new in STATISTICS.items()})


def _numbers_of(reparam: Reparameterisation) -> dict[str, np.ndarray]:
    factor = np.hstack([reparam.factor, np.eye(len(reparam.centre))[:, reparam.factor.shape[1] :]])
    growth = reparam.stretch[:, None] * factor[reparam.partner]
    names = "centre", "factor", "growth", "anchor", *BoundaryTransform._fields
    numbers = reparam.centre, factor, growth, reparam.anchor, *reparam.boundary
    return {f"chart_{name}": x for name, x in zip(names, numbers, strict=True)}


def _backward(pt: Any, x: Any, boundary: BoundaryTransform) -> tuple[Any, Any]:
    """``boundary.backward`` and ``boundary.log_jacobian`` of a tensor."""
    side, at, radial, angular = boundary
    alone, share = side**2 - radial - angular, pt.sigmoid((angular * x).sum())
    angle = FIRST_ANGLE + OPENING * share
    turned = radial * pt.cos(angle) + angular * pt.sin(angle)
    gap = alone * pt.exp(alone * x) + turned * pt.exp((radial * x).sum())
    log_jacobian = ((alone + 2 * radial) * x).sum() + pt.log(share * (1 - share)) * angular.sum()
    return (1 - side**2) * x + at + side * gap, log_jacobian


def compile_model(problem: Problem) -> Any:
    """The PyMC model's density as that of z, with the reparameterisation among its data."""
    pm = _imports.pymc()
    import nutpie
    import pytensor.tensor as pt
    from pytensor.graph.replace import graph_replace

    from mixzoo.bayes.pymc_model import build_model

    size = problem.layout.size
    with compiling():
        model = build_model(problem)
        with pm.Model(model=None) as wrapper:
            numbers = _numbers_of(whitening(np.zeros(size), np.eye(size)))
            centre, factor, growth, anchor, *boundary = (pm.Data(*pair) for pair in numbers.items())
            z = pm.Flat("z", shape=size)
            x, log_scale = centre + (factor * z).sum(axis=1), (growth * z).sum(axis=1)
            stretched = x + pt.expm1(log_scale) * (x - anchor)
            point, of_boundary = _backward(pt, stretched, BoundaryTransform(*boundary))
            coordinates, start = {}, 0
            for value in model.value_vars:
                length = value.type.shape[0] if value.ndim else 1
                own = pt.specify_shape(point[start : start + length], length)
                coordinates[value], start = own if value.ndim else point[start], start + length
            log_jacobian = log_scale.sum() + of_boundary
            pm.Potential("density", graph_replace(model.logp(), coordinates) + log_jacobian)
        return nutpie.compile_pymc_model(wrapper)
