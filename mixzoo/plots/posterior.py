"""Prior against posterior, with the exact marginal over the draws."""

import contextlib
from typing import Any

import numpy as np
import scipy

from mixzoo.bayes.prior_draws import prior_values
from mixzoo.engines.exact import exact
from mixzoo.engines.exact.posterior import ExactPosterior
from mixzoo.errors import ModelError, unknown
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.truncated import Truncated
from mixzoo.plots import common, legends
from mixzoo.priors import Prior
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

PANEL = (3.0, 2.3)


def grid_shape(panels: int, across: int = 3) -> tuple[int, int]:
    return -(-panels // across), min(panels, across)


def draw(result: Result, parameter: str | None, ax: Any, refit: bool = True) -> Any:
    """``refit`` finds the exact marginals for draws that came by another method."""
    fit = bayesian_fit(fit_of(result), "plot_posterior")
    problem, posterior = fit.problem, fit.posterior
    if parameter is not None and parameter not in problem.layout.columns:
        raise ModelError(
            unknown("parameter", parameter, problem.layout.columns), code="unknown_name"
        )
    names = problem.layout.without_lots if parameter is None else [parameter]
    if ax is None and parameter is None:
        import matplotlib.pyplot as plt

        rows, across = grid_shape(len(names))
        figure = plt.figure(
            figsize=(PANEL[0] * across, PANEL[1] * rows + 0.5), layout="constrained"
        )
        ax = np.array([figure.add_subplot(rows, across, i + 1) for i in range(len(names))])
    ax = common.axes(ax)
    closed = posterior if isinstance(posterior, ExactPosterior) else None
    if refit and closed is None:
        with contextlib.suppress(ModelError):
            fit.require_data("An exact posterior")
            closed = exact(problem, fit.options).inference  # type: ignore[assignment]
    # Given fewer axes than parameters, draw the first few.
    panels = list(zip(names, np.ravel(ax), strict=False))
    for name, own in panels:
        column = problem.layout.columns[name]
        _panel(own, problem, column, posterior.draws()[..., column].ravel(), closed)
        common.label_axes(own, common.plain(name), "")
    legends.place(panels[-1][1])
    return ax


def _panel(
    ax: Any, problem: Problem, column: int, draws: np.ndarray, closed: ExactPosterior | None
) -> None:
    low, high = np.quantile(draws, [0.001, 0.999])
    is_weight = column in problem.layout.weights
    logarithmic = low > 0 and high > 30 * low and not is_weight
    edges = (np.geomspace if logarithmic else np.linspace)(low, high, 161)
    widths = np.diff(np.log(edges) if logarithmic else edges)
    x = np.sqrt(edges[1:] * edges[:-1]) if logarithmic else (edges[1:] + edges[:-1]) / 2
    heights = np.histogram(draws, edges[::4])[0] / len(draws) / (4 * widths[0])
    label = "Posterior draws" if problem.has_lives else "Draws"
    ax.stairs(heights, edges[::4], fill=True, color=common.FIT, alpha=0.3, label=label)
    if closed is not None:
        below = quiet(lambda: [closed.marginal(column).cdf(edge) for edge in edges])()
        ax.plot(x, np.diff(below) / widths, color=common.FIT, label="Exact")
    prior, proper = _prior_density(problem, column, x)
    prior = prior * (x if logarithmic else 1)
    prior = prior if proper else prior * 0.25 * heights.max() / np.median(prior)
    ax.plot(
        x,
        prior,
        "--",
        color=common.DATA,
        lw=1,
        label="Prior" if proper else "Prior (improper, rescaled)",
    )
    ax.set(xscale="log" if logarithmic else "linear", ylim=(0, 1.15 * heights.max()), yticks=[])
    if logarithmic:
        ax.tick_params(which="minor", labelbottom=False)
    else:
        ax.locator_params(axis="x", nbins=4)
    ax.spines["left"].set_visible(False)


@quiet
def _prior_density(problem: Problem, column: int, x: np.ndarray) -> tuple[np.ndarray, bool]:
    if problem.layout.predictor_of(column):
        return _coefficient_prior(problem, column, x)
    if column in problem.layout.weights:
        simplex = problem.layout.simplex_of(column)
        alphas, j = simplex.alphas or (), simplex.columns.index(column)
        a, b = alphas[j], sum(alphas) - alphas[j]
        return (
            (scipy.stats.beta.pdf(x, a, b), True)
            if a and b
            else (x ** (a - 1) * (1 - x) ** (b - 1), False)
        )
    law = problem.layout.unknowns[column].law()
    log_density, proper = law.log_density(x), law.kernel.proper()
    return np.exp(log_density - (0.0 if proper else log_density.max())), proper


def _coefficient_prior(problem: Problem, column: int, x: np.ndarray) -> tuple[np.ndarray, bool]:
    """A default prior is not set on one coefficient alone, so its margin comes from draws."""
    for lots in problem.layout.lots:
        if column == lots.spread and isinstance(lots.setting, Prior):
            return np.exp(Truncated(lots.setting.kernel()).log_density(x)), True
    draws = prior_values(problem.layout, 4000, np.random.default_rng(0))[:, column]
    if not np.isfinite(draws).all():
        return np.ones(len(x)), False
    return scipy.stats.gaussian_kde(draws)(x), True
