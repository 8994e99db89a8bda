"""Run a compiled density's chains, each under its reparameterisation."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mixzoo.engines.inference import Options
from mixzoo.engines.nuts.reparameterisation import Reparameterisation
from mixzoo.progress import standing_aside

STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "depth": "tree_depth",
    "mean_tree_accept": "acceptance_rate",
}
"""PyMC's name for each of nutpie's."""


class Effort(NamedTuple):
    """How carefully, and for how long, the chains run."""

    target_accept: float
    tune: int
    thin: int
    depth: int = 10
    """Of the deepest tree."""


class Settings(NamedTuple):
    """The arguments of ``nutpie.sample``."""

    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    progress_bar: bool
    maxdepth: int


class Run(NamedTuple):
    """By chain and draw, after tuning."""

    z: np.ndarray
    statistics: dict[str, np.ndarray]


class Compiled(Protocol):
    """One fit's density, in a form that nutpie samples."""

    @property
    def path(self) -> str: ...

    def run(self, reparam: Reparameterisation, settings: Settings) -> Run: ...


class Chains(NamedTuple):
    """By chain and draw."""

    points: np.ndarray
    statistics: dict[str, np.ndarray]
    """Its ``lp`` is the log-density of the points, however they were sampled."""


def run_chains(
    density: Compiled,
    reparams: Sequence[Reparameterisation],
    effort: Effort,
    options: Options,
    seed: np.random.SeedSequence,
) -> Chains:
    """Each reparameterisation gets its share of the chains."""
    points, parts = [], []
    shares = np.array_split(np.arange(options.chains), len(reparams))
    for reparam, share, own_seed in zip(
        reparams, shares, seed.generate_state(len(reparams)), strict=True
    ):
        settings = Settings(
            options.draws * effort.thin,
            effort.tune,
            len(share),
            int(own_seed),
            effort.target_accept,
            options.progress,
            effort.depth,
        )
        with standing_aside(for_another=options.progress):
            z, every = density.run(reparam, settings)
        last = slice(effort.thin - 1, None, effort.thin)
        kept = {name: x[:, last] for name, x in every.items()}
        # Thinning must not hide a divergence.
        kept["diverging"] = every["diverging"].reshape(len(z), -1, effort.thin).max(axis=2)
        kept["lp"] = kept["lp"] - reparam.log_jacobian(z[:, last])
        points += [reparam.points(chain) for chain in z[:, last]]
        parts.append(kept)
    statistics = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Chains(np.array(points), statistics)
