"""Two-Weibull maximum likelihood by mixzoo and by its peers, and one judge for all three."""

import contextlib
import io
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from benchmarks.samples import Sample


class Fit(NamedTuple):
    shapes: np.ndarray
    scales: np.ndarray
    weights: np.ndarray


def loglik(fit: Fit, sample: Sample) -> float:
    """By SciPy, so that no tool marks its own work."""
    law, t = stats.weibull_min(fit.shapes, scale=fit.scales), sample.time[:, None]
    with np.errstate(all="ignore"):
        terms = np.where(sample.event[:, None], law.logpdf(t), law.logsf(t)) + np.log(fit.weights)
    return float(special.logsumexp(terms, axis=1).sum())


def _mixzoo(sample: Sample) -> Fit:
    import mixzoo as mz

    model = mz.Mixture([mz.Weibull(), mz.Weibull()])
    result = mz.fit(model, mz.LifeData(sample.time, event=sample.event), "mle")
    return Fit(*result.params.to_numpy().reshape(2, 3).T)


def _reliability(sample: Sample) -> Fit:
    from reliability.Fitters import Fit_Weibull_Mixture

    survivors = None if sample.event.all() else sample.time[~sample.event]
    fit = Fit_Weibull_Mixture(
        sample.time[sample.event], survivors, show_probability_plot=False, print_results=False
    )
    pairs = (
        (fit.beta_1, fit.beta_2),
        (fit.alpha_1, fit.alpha_2),
        (fit.proportion_1, fit.proportion_2),
    )
    return Fit(*np.array(pairs))


def _surpyval(sample: Sample) -> Fit:
    import surpyval

    fit = surpyval.MixtureModel.fit(
        sample.time, c=(~sample.event).astype(int), dist=surpyval.Weibull, m=2
    )
    return Fit(fit.params[:, 1], fit.params[:, 0], np.array(fit.w))


FITTERS: dict[str, Callable[[Sample], Fit]] = {
    "mixzoo": _mixzoo,
    "reliability": _reliability,
    "surpyval": _surpyval,
}


def fit_with(tool: str, sample: Sample) -> Fit:
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        return FITTERS[tool](sample)
