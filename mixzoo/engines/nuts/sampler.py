"""Run nutpie on a compiled density, in the coordinates of a chart."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mixzoo import _arviz
from mixzoo.engines.belief import Options
from mixzoo.engines.nuts.chart import Chart
from mixzoo.engines.nuts.compiled import Compiled, Native

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "depth": "tree_depth",
    "mean_tree_accept": "acceptance_rate",
}


class Effort(NamedTuple):
    """How carefully, and for how long, the chains run."""

    target_accept: float
    tune: int
    thin: int


def run_chains(
    density: Compiled,
    charts: Sequence[Chart],
    effort: Effort,
    options: Options,
    seed: np.random.SeedSequence,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Coordinates and sampler statistics by chain and draw. Each chart gets its share of chains."""
    _arviz.arviz()  # nutpie imports it, less quietly
    import nutpie

    points, statistics = [], []
    seeds = seed.generate_state(len(charts))
    for m, chart in enumerate(charts):
        chains = len(np.array_split(np.arange(options.chains), len(charts))[m])
        trace = nutpie.sample(
            _in_chart(density, chart),
            draws=options.draws * effort.thin,
            tune=effort.tune,
            chains=chains,
            cores=None if isinstance(density, Native) else 1,  # a PyTensor function has state
            seed=int(seeds[m]),
            target_accept=effort.target_accept,
            progress_bar=options.progress,
            return_raw_trace=True,
        )
        batches = list(zip(*trace.get_arrow_trace(), strict=True))
        if len(batches) < chains or any(
            d.num_rows < effort.tune + options.draws * effort.thin for d, _ in batches
        ):
            raise KeyboardInterrupt  # nutpie swallows it and returns what it has
        for draws, stats in batches:
            kept = (options.draws, effort.thin, -1)
            points.append(chart.points(_column(draws, "z", effort.tune).reshape(kept)[:, -1]))
            every = {
                new: _column(stats, old, effort.tune).reshape(kept)
                for old, new in _STATISTICS.items()
            }
            # Thinning must not hide a divergence.
            diverging = {"diverging": every["diverging"].any(axis=(1, 2))}
            statistics.append({name: x[:, -1, 0] for name, x in every.items()} | diverging)
    return np.array(points), {
        name: np.array([s[name] for s in statistics]) for name in statistics[0]
    }


def _column(batch: Any, name: str, skip: int) -> np.ndarray:
    import pyarrow

    array = pyarrow.array(batch.column(name))[skip:]
    return (array.flatten() if hasattr(array, "flatten") else array).to_numpy(zero_copy_only=False)


def _in_chart(density: Compiled, chart: Chart) -> Any:
    """A nutpie model of the chart's z. Only native code takes a chart that stretches."""
    from nutpie.compile_pymc import CompiledPyMCModel
    from nutpie.compiled_pyfunc import from_pyfunc

    size = len(chart.centre)

    def start(seed: int) -> np.ndarray:
        return np.random.default_rng(seed).uniform(-2, 2, size)

    if isinstance(density, Native):
        settings = {
            "compiled_logp_func": density.module.logp,
            "compiled_expand_func": density.module.expand,
            "initial_point_func": start,
            "user_data": density.block(chart),
            "n_expanded": size,
            "shape_info": (["z"], None, [(size,)]),
            "_n_dim": size,
        }
        return CompiledPyMCModel(
            **{f.name: settings.get(f.name) for f in dataclasses.fields(CompiledPyMCModel)}
        )

    def logp(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density(chart.points(z))
        return value, gradient @ chart.factor

    return from_pyfunc(
        size,
        lambda: logp,
        lambda *_: lambda z: {"z": z},
        [np.dtype(float)],
        [(size,)],
        ["z"],
        make_initial_point_fn=start,
    )
