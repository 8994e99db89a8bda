"""Simulation-based calibration: a right posterior ranks the truth uniformly among its draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from mixzoo import deferred, limits
from mixzoo.bayes.prior_density import improper_priors
from mixzoo.bayes.prior_draws import prior_values
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.aliases import CovariateTable
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.data.progressive import Removals
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.engines.inference import Options
from mixzoo.errors import DataError, ModelError, warn, whole_number
from mixzoo.families.parameter import SHIFT
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.fits.methods import MethodName, method_named
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.likelihood.rows import row_log_likelihood
from mixzoo.model.base import Model, ModelLike
from mixzoo.model.mixture import as_model
from mixzoo.priors import Gamma
from mixzoo.progress import progress_bar
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import checked_draws, chosen_seed, fit_quietly
from mixzoo.results.result import Result
from mixzoo.studies.arguments import checked_covariates
from mixzoo.studies.design import simulate
from mixzoo.studies.execution import Executor, check_sendable, in_order
from mixzoo.studies.observation import Cell, Observer, one_cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RANKED_DRAWS = 199
_FALSE_ALARM = 0.01

Sampler = Callable[[Model, LifeData, int], Result]


@dataclass(frozen=True, repr=False)
class Calibration:
    """What ``mz.calibrate`` found. ``ok`` says whether the method passed.

    Parameters
    ----------
    ranks
        A row per replicate and a column per parameter, plus one for the log-likelihood. Each is the
        truth's rank among the draws, scaled to (0, 1).
    failed
        Replicates that could not be fitted, and so have no ranks.
    doubtful
        Replicates whose fit was not ``ok``. They are ranked all the same.

    Examples
    --------
    >>> import mixzoo as mz
    >>> model = mz.Exponential(rate=mz.priors.Gamma(3, 3))
    >>> checked = mz.calibrate(model, n=10, method="exact", replicates=20, seed=1)
    >>> list(checked.p_values.index), checked.failed
    (['1.rate', 'log-likelihood'], 0)
    """

    ranks: pd.DataFrame
    failed: int
    doubtful: int

    @property
    def p_values(self) -> pd.Series:
        """By quantity: Kolmogorov-Smirnov tests of the ranks, for bias, and of their distance from
        the middle, for too wide or narrow a posterior, with Bonferroni's correction for the two."""

        def p_value(u: pd.Series) -> float:
            return min(
                1.0, 2 * min(stats.kstest(x, "uniform").pvalue for x in (u, np.abs(2 * u - 1)))
            )

        return self.ranks.apply(p_value).rename("p_value")

    @property
    def p_value(self) -> float:
        """The test of all quantities together, by Bonferroni's correction."""
        return float(min(1.0, self.p_values.min() * self.ranks.shape[1]))

    @property
    def ok(self) -> bool:
        """Whether the ranks pass as uniform at the 1% level."""
        return self.p_value > _FALSE_ALARM

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each quantity's distribution of ranks less the uniform, in a 95% simultaneous band.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. Default: a new figure's.
        """
        return deferred.draw("calibration", self, ax)

    def __repr__(self) -> str:
        return (
            f"Calibration {'passes' if self.ok else 'FAILS'}: p = {self.p_value:.3g} over "
            f"{len(self.ranks)} replicates ({self.doubtful} not ok, {self.failed} more not "
            f"fitted)\n{self.p_values.round(4).to_string()}"
        )


class _Plan(NamedTuple):
    prior: Model
    cell: Cell
    labelled: bool
    method: MethodName | Sampler
    options: Options
    units: Covariates


def calibrate(
    model: ModelLike,
    *,
    n: int = 50,
    censor_time: float | None = None,
    censor_failures: int | None = None,
    labelled: bool = True,
    method: MethodName | Sampler = "nuts",
    replicates: int = 200,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    executor: Executor | None = None,
    progress: bool = True,
    covariates: CovariateTable | None = None,
    removals: Removals | None = None,
    observe: Observer | None = None,
) -> Calibration:
    """Simulation-based calibration: draw parameters from the prior, simulate a test, fit it, and
    rank the truth among the draws.

    The priors must be proper. Default priors follow the data, so they are fixed beforehand at what
    they would be for lives of about half of ``censor_time``, or of about 1 without it. A shift's
    lies within the test, as a later one would leave no failure to fit.

    Parameters
    ----------
    model
        A Mixture, a Competing, a preset from ``mz.zoo`` or a bare family.
    n
        The units in each simulated test.
    censor_time, censor_failures
        The age (type I censoring) or the failure (type II) at which each test ends.
    labelled
        Whether the kinds or causes of failed units are seen.
    method
        "nuts", "exact" or "importance"; or a function ``(model, data, seed)`` that returns a
        Bayesian result.
    replicates
        The tests to simulate: 10 or more.
    seed
        The same seed gives the same result.
    draws, chains
        For each fit, as for ``fit``.
    executor
        A ``concurrent.futures`` executor or a Dask client. Default: this process.
    progress
        Show a bar on standard error, in a terminal or a notebook.
    covariates
        For a model with formulas, the design: a table whose rows the units take in turn.
    removals, observe
        One progressive scheme, which must add up to ``n``, or one function, as for ``study``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> model = mz.Exponential(rate=mz.priors.Gamma(3, 3))
    >>> mz.calibrate(model, n=10, censor_time=1, method="exact", seed=1).ok
    True
    """
    if not callable(method) and not method_named(method).bayesian:
        raise ModelError(
            f"Calibration checks a posterior, and {method!r} gives none. Use ",
            Remedy(method="nuts").written('"nuts"'),
            ", or mz.study.",
            code="needs_posterior",
        )
    cell = one_cell(n, censor_time, censor_failures, removals, observe)
    check_sendable({"The function in observe": observe}, executor)
    options = Options(chosen_seed(seed), *checked_draws(draws, chains), progress=False)
    units = checked_covariates(as_model(model), covariates).repeated(cell.n)
    prior = _fixed_priors(as_model(model), censor_time or 2.0, labelled, units)
    plan = _Plan(prior, cell, labelled, method, options, units)
    jobs = [(plan, i) for i in range(whole_number("replicates", replicates, 10, limits.REPLICATES))]
    outcomes = []
    with progress_bar("Replicates", len(jobs), 0, progress) as advance:
        for outcome in in_order(_replicate, jobs, executor):
            outcomes.append(outcome)
            advance(1)
    ranked = [outcome for outcome in outcomes if not isinstance(outcome, Message)]
    if failed := len(outcomes) - len(ranked):
        reason = next(outcome for outcome in outcomes if isinstance(outcome, Message))
        if not ranked:
            raise ModelError("No replicate could be fitted. ", reason, code="no_estimate")
        left_out = f"{failed} replicates could not be fitted, and are left out. "
        warn(Doubt(left_out, reason, code="failed_replicates"))
    table = pd.DataFrame(
        [ranks for ranks, _ in ranked], columns=[*plan.prior.parameters, "log-likelihood"]
    )
    return Calibration(table, failed, sum(not ok for _, ok in ranked))


def _fixed_priors(model: Model, scale: float, labelled: bool, units: Covariates) -> Model:
    layout = model.layout
    if improper := improper_priors(layout):
        raise ModelError(
            "Calibration draws from the prior, and that of "
            f"{', '.join(improper)} is improper. Give a proper prior, or "
            "leave it out for the default.",
            code="bad_prior",
        )
    shifts = (u for u in layout.unknowns if u.spec == SHIFT and not (u.prior or u.linear))
    model = model.with_prior(
        {u.name: Gamma(2, 10 / scale) for u in shifts if layout.families[u.uses[0][0]].is_shifted}
    )
    groups = {}  # placeholder data, for the default priors to take their scale from
    for node in layout.components:
        start, end = node.support()[0], (layout.root if layout.competing else node).support()[1]
        times = start + min(scale, end - start) * np.array([0.1, 0.3, 0.5, 0.9])
        groups[node.path] = times if node.failing_leaves else times[:0]
    placeholder = LifeData.from_groups(groups)
    if units.columns:  # every row of the design gets each of those lives
        size = len(placeholder)
        placeholder = placeholder.take(np.tile(np.arange(size), units.rows))
        placeholder = placeholder._with(_covariates=units.take(np.arange(units.rows).repeat(size)))
    return with_priors(bind(model, placeholder if labelled else placeholder.unlabelled())).model


def _replicate(plan: _Plan, number: int) -> tuple[np.ndarray, bool] | Message:
    """The ranks and whether the fit was ok, or why there was no fit."""
    rng = np.random.default_rng(np.random.SeedSequence(plan.options.seed, spawn_key=(number,)))
    model, layout, seed = plan.prior, plan.prior.layout, int(rng.integers(2**32))
    (truth,) = prior_values(layout, 1, rng)
    try:
        law = layout.population(truth).of(plan.units)
        samples = simulate(law, plan.cell.n, 1, False, rng)._replace(covariates=plan.units)
        samples = samples.on_test(plan.cell, layout.labels, rng)
        data = samples.observed(0, plan.cell, layout.labels, plan.labelled)
        if callable(plan.method):
            result = plan.method(model, data, seed)
        else:
            result = fit_quietly(model, data, plan.method, plan.options._replace(seed=seed))
    except (DataError, ModelError) as error:
        if error.code == "bad_function":  # the user's to mend, and no chance of one sample
            raise
        return error.message
    draws = bayesian_fit(fit_of(result), "Calibration").posterior.draws().reshape(-1, len(truth))
    thinned = draws[np.linspace(0, len(draws) - 1, min(RANKED_DRAWS, len(draws))).astype(int)]
    quantities = _quantities(with_priors(bind(model, data)), np.vstack([truth, thinned]))
    below, ties = (
        (quantities[1:] < quantities[0]).sum(axis=0),
        (quantities == quantities[0]).sum(axis=0),
    )
    return (below + ties * rng.uniform(size=len(below))) / len(quantities), result.ok


def _quantities(problem: Problem, values: np.ndarray) -> np.ndarray:
    """The parameters, and the log-likelihood: a sampler that returned the prior would rank the
    parameters uniformly, but not that."""
    values = problem.ordered(values)
    loglik = (
        row_log_likelihood(problem.layout.population(values), problem.data, problem.codes)
        @ problem.data.count
    )
    return np.column_stack([values[:, list(problem.layout.columns.values())], loglik])
