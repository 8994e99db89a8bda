"""The ranks of a calibration against the uniform."""

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from mixzoo.plots import common
from mixzoo.studies.calibration import Calibration


def draw(calibration: Calibration, ax: Axes | None) -> Axes:
    ranks, ax = calibration.ranks, common.axes(ax)
    size = len(ranks)
    band = stats.kstwo.ppf(1 - 0.05 / ranks.shape[1], size)
    ax.axhspan(-band, band, color="0.92", label="95% band, for all together")
    for name, column in ranks.items():
        u = np.concatenate([[0], np.sort(column), [1]])
        ax.plot(
            u,
            np.concatenate([[0], (np.arange(size) + 0.5) / size, [1]]) - u,
            lw=1.2,
            label=common.plain(name),
        )
    ax.set_xlim(0, 1)
    return common.finish(
        ax, "Rank of the truth among the draws", "Share of ranks below, less uniform"
    )
