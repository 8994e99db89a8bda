"""What ``mz.analyse`` makes of samples from known truths."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import mixzoo as mz
from benchmarks.coverage.measures import generator, heard
from benchmarks.coverage.observing import ended
from mixzoo.analysis.analysis import evidence_of

UNITS = 500


class Truth(NamedTuple):
    name: str
    """Of the candidate that is true."""
    lives: Callable[[np.random.Generator, int], np.ndarray]
    end: float

    @property
    def one_law(self) -> bool:
        return self.name.isalpha()

    def b10(self) -> float:
        """From four million lives, so that it owes nothing to mixzoo."""
        lives = self.lives(np.random.default_rng(0), 4_000_000)
        return float(np.quantile(lives, 0.1, method="inverted_cdf"))


def _only(share: float, lives: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(len(lives)) < share, lives, np.inf)


TRUTHS = {
    "one Weibull": Truth("weibull", lambda r, n: 100 * r.weibull(1.5, n), 100),
    "one log-normal": Truth("lognormal", lambda r, n: r.lognormal(np.log(100), 0.8, n), 150),
    "cured": Truth("weibull+cured", lambda r, n: _only(0.3, 30 * r.weibull(1.5, n), r), 100),
    "two kinds": Truth(
        "weibull+weibull",
        lambda r, n: np.where(r.random(n) < 0.3, 50 * r.weibull(1.5, n), 200 * r.weibull(4, n)),
        220,
    ),
    "competing": Truth(
        "competing(weibull, weibull)",
        lambda r, n: np.minimum(600 * r.weibull(0.7, n), 300 * r.weibull(4, n)),
        350,
    ),
    "Chan and Meeker's": Truth(
        "competing(weibull+cured, weibull)",
        lambda r, n: np.minimum(_only(0.12, 30 * r.weibull(0.8, n), r), 1000 * r.weibull(4, n)),
        900,
    ),
}


class Choice(NamedTuple):
    missed: bool
    """The B10 interval left out the truth."""
    warned: bool
    """Of the B10 life or of the fit. A doubt about another answer does not count."""
    true_model: bool
    several: bool
    """The chosen model has more than one component."""


def choice(name: str, b10: float, replicate: int) -> Choice:
    truth = TRUTHS[name]
    data = ended(truth.lives(generator(name, replicate), UNITS), truth.end)
    analysis, _ = heard(mz.analyse, data, seed=replicate, progress=False)
    best, evidence = analysis.best, evidence_of(analysis)
    table, doubted = heard(best.quantile, 0.1)
    return Choice(
        missed=not table["lower"].item() <= b10 <= table["upper"].item(),
        warned=doubted or bool(best.warnings or evidence.headlines[0].dissenters),
        true_model=evidence.chosen.name == truth.name,
        several=len(best.model.layout.leaves) > 1,
    )
