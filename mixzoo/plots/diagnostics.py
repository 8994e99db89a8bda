"""ArviZ's plots of a sampler's draws."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt

from mixzoo import _arviz
from mixzoo.doubts import Remedy
from mixzoo.errors import ModelError
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.threads import alone


def draw(result: Result, plot: str) -> Any:
    posterior = bayesian_fit(fit_of(result), f"plot_{plot}").posterior
    if plot == "energy" and "energy" not in getattr(posterior, "sampler", ()):
        raise ModelError(
            "Only NUTS has an energy to plot. Use ",
            Remedy(method="nuts"),
            ".",
            code="method_does_not_apply",
        )
    if plot == "pair" and len(result.model.parameters) < 2:
        raise ModelError(
            "A pair plot needs two parameters or more. Use plot_posterior().",
            code="nothing_to_answer",
        )
    idata = result.idata
    # A notebook's first figure turns its display on, which leaving rc_context would undo.
    plt.close(plt.figure())
    with alone(), mpl.rc_context():
        mpl.rcParams["text.parse_math"] = False
        mpl.rcParams["axes.formatter.use_mathtext"] = False
        mpl.rcParams["figure.constrained_layout.use"] = True
        return _arviz.diagnostic_figure(plot, idata, result.model.layout.without_lots)
