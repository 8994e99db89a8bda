"""Probability papers: on each, one family's laws are straight lines against the log of age."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import special

from mixzoo.errors import ModelError, unknown
from mixzoo.plots import common

_LOW_PERCENTS = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 1)


class Paper(NamedTuple):
    title: str
    scale: Callable[[np.ndarray], np.ndarray]
    """From survival to height."""
    percents: tuple[float, ...]
    margins: tuple[float, float]
    """Below and above what must show."""

    @property
    def label(self) -> str:
        return f"Percent failed ({self.title} paper)"

    def height(self, sf: ArrayLike) -> np.ndarray:
        return self.scale(np.clip(sf, 1e-300, 1 - 1e-16))

    def rule(self, ax: Axes, low: float, high: float) -> None:
        """Scale and rule the axes, so that these heights show."""
        ticks = self.height(1 - np.array(self.percents) / 100)
        ax.set_yticks(ticks, [f"{percent:g}" for percent in self.percents])
        ax.set(xscale="log", ylim=(low - self.margins[0], high + self.margins[1]))
        common.plain_log_ticks(ax.xaxis)
        ax.grid(alpha=0.25, which="both")


_PAPERS = {
    "weibull": Paper(
        "Weibull",
        lambda sf: np.log(-np.log(sf)),
        (*_LOW_PERCENTS, 0.03, 0.3, 3, 10, 30, 63.2, 90, 99, 99.99),
        (1.0, 0.8),
    ),
    "lognormal": Paper(
        "log-normal",
        lambda sf: -special.ndtri(sf),
        (*_LOW_PERCENTS, 5, 10, 25, 50, 75, 90, 99, 99.9, 99.99),
        (0.4, 0.5),
    ),
}


def paper_named(name: object) -> Paper:
    if (key := re.sub("[-_ ]", "", str(name).lower())) not in _PAPERS:
        raise ModelError(unknown("paper", name, _PAPERS), code="unknown_name")
    return _PAPERS[key]
