"""The slower way to NUTS, through nutpie's own compiler and nothing private of it.

It serves a graph that ``translate`` does not cover, and a nutpie that ``native`` does not know.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mixzoo import _imports
from mixzoo.engines.nuts.chart import Chart, linear_chart
from mixzoo.engines.nuts.sampler import STATISTICS, Run, Settings
from mixzoo.engines.nuts.walls import FIRST_ANGLE, OPENING, Walls
from mixzoo.likelihood.problem import Problem
from mixzoo.threads import compiling


class Stock(NamedTuple):
    """A compiled model that fits share, and the numbers of one fit."""

    compiled: Any
    numbers: Mapping[str, np.ndarray]
    path: str = "compile_pymc_model"

    def run(self, chart: Chart, settings: Settings) -> Run:
        import nutpie

        compiled = self.compiled
        for name, value in {**self.numbers, **_chart_numbers(chart)}.items():
            with contextlib.suppress(KeyError):  # a number that the density does not depend on
                compiled = compiled.with_data(**{name: value})  # a copy; the original is untouched
        trace = nutpie.sample(compiled, save_warmup=False, **settings._asdict())
        z = trace.posterior["z"].to_numpy()
        if z.shape[:2] != (settings.chains, settings.draws) or np.isnan(z).any():
            raise KeyboardInterrupt  # nutpie swallows it and returns what it has
        return Run(z, {new: trace.sample_stats[old].to_numpy() for old, new in STATISTICS.items()})


def _chart_numbers(chart: Chart) -> dict[str, np.ndarray]:
    factor = np.hstack([chart.factor, np.eye(len(chart.centre))[:, chart.factor.shape[1] :]])
    growth = chart.stretch[:, None] * factor[chart.partner]
    names = (f"chart_{x}" for x in ("centre", "factor", "growth", "anchor", *Walls._fields))
    numbers = chart.centre, factor, growth, chart.anchor, *chart.walls
    return dict(zip(names, numbers, strict=True))


def _folded(pt: Any, x: Any, walls: Walls) -> tuple[Any, Any]:
    """``walls.points`` and ``walls.log_jacobian`` of a tensor."""
    side, at, radial, angular = walls
    alone, share = side**2 - radial - angular, pt.sigmoid((angular * x).sum())
    angle = FIRST_ANGLE + OPENING * share
    turned = radial * pt.cos(angle) + angular * pt.sin(angle)
    gap = alone * pt.exp(alone * x) + turned * pt.exp((radial * x).sum())
    log_jacobian = ((alone + 2 * radial) * x).sum() + pt.log(share * (1 - share)) * angular.sum()
    return (1 - side**2) * x + at + side * gap, log_jacobian


def compile_model(problem: Problem) -> Any:
    """The PyMC model's density as that of a chart's z, with the chart among its data."""
    pm = _imports.pymc()
    import nutpie
    import pytensor.tensor as pt
    from pytensor.graph.replace import graph_replace

    from mixzoo.bayes.pymc_model import build_model

    size = problem.layout.size
    with compiling():
        model = build_model(problem)
        with pm.Model(model=None) as charted:
            numbers = _chart_numbers(linear_chart(np.zeros(size), np.eye(size)))
            centre, factor, growth, anchor, *walls = (pm.Data(*pair) for pair in numbers.items())
            z = pm.Flat("z", shape=size)
            x, log_scale = centre + (factor * z).sum(axis=1), (growth * z).sum(axis=1)
            point, of_walls = _folded(pt, x + pt.expm1(log_scale) * (x - anchor), Walls(*walls))
            coordinates, start = {}, 0
            for value in model.value_vars:
                length = value.type.shape[0] if value.ndim else 1
                own = pt.specify_shape(point[start : start + length], length)
                coordinates[value], start = own if value.ndim else point[start], start + length
            log_jacobian = log_scale.sum() + of_walls
            pm.Potential("density", graph_replace(model.logp(), coordinates) + log_jacobian)
        return nutpie.compile_pymc_model(charted)
