"""The closed form and its MLE for all the replicates of a chunk at once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from mixzoo.answers.estimates import judged
from mixzoo.answers.events import order_tail
from mixzoo.answers.losses import FunctionLoss, Loss
from mixzoo.bayes.defaults import conjugate_default
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.lifedata import LifeData
from mixzoo.engines.exact.allocation import ClosedForm, groups
from mixzoo.engines.exact.gamma import GammaPart, gamma_part
from mixzoo.engines.exact.mixed import TwoParameterMixture
from mixzoo.engines.exact.posterior import sobol
from mixzoo.engines.responsibilities import survivor_shares
from mixzoo.errors import tail_areas
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.likelihood.terms import SURVIVOR, Block, Summary, Terms
from mixzoo.model.base import Model
from mixzoo.numerics.backend import Numbers, quiet, slices
from mixzoo.numerics.marginal import Marginal
from mixzoo.numerics.newton import maximise
from mixzoo.numerics.solve import LOG_HUGE, increasing_root
from mixzoo.studies.design import Cell, Samples, StudyDesign
from mixzoo.studies.profile_coverage import covers
from mixzoo.studies.replicates import ReplicateFits

_PREDICTION_LEVEL = 8
"""An order statistic's limits average over 2^8 Sobol points, shifted at random in each
replicate."""


def batch_problem(model: Model, truth: Model, method: str, labelled: bool) -> Problem | None:
    """The model bound to placeholder data, if this method can fit its replicates all at once."""
    layout = model.layout
    conjugate = (
        layout.flat
        and not layout.predictors
        and all(layout.conjugate(j) for j in range(layout.kinds))
        and len(layout.unknowns) == layout.kinds
    )
    if method not in ("exact", "mle") or not conjugate or not (labelled or layout.kinds == 1):
        return None
    placeholder = {label: [family.quantile(0.5)] * 20 for label, family in truth.components.items()}
    problem = bind(model, LifeData.from_groups(placeholder))
    if method == "mle":
        return problem
    problem = with_priors(problem)
    return problem if all(gamma_part(problem, j, None) for j in range(layout.kinds)) else None


class Batch:
    """Sufficient statistics by replicate and component."""

    @quiet
    def __init__(self, design: StudyDesign, problem: Problem, cell: Cell, samples: Samples) -> None:
        self.design, self.problem, layout = design, problem, problem.layout
        times, kinds, _ = samples
        stop = np.full((len(times), 1), cell.censor_time or np.inf)
        if cell.censor_failures and cell.censor_failures <= cell.n:
            stop = np.minimum(
                stop, np.partition(times, cell.censor_failures - 1)[:, [cell.censor_failures - 1]]
            )
        failed = times <= stop
        self.survivors = cell.n - failed.sum(axis=1)
        self.stop = np.where(self.survivors[:, None] > 0, stop, problem.data.time.min())
        self.references, laws = zip(*problem.references.values(), strict=True)
        own = [failed & (kinds == j) for j in range(layout.kinds)]
        self.failures = np.column_stack([rows.sum(axis=1) for rows in own]).astype(float)
        self.exposure = np.column_stack(
            [
                -law.log_sf(Numbers, times).sum(axis=1, where=rows)
                for law, rows in zip(laws, own, strict=True)
            ]
        )
        self.steps = np.hstack([-law.log_sf(Numbers, self.stop) for law in laws])
        if layout.kinds == 1:  # the survivors' kind is then known
            self.exposure += self.survivors[:, None] * self.steps
            self.survivors = np.zeros_like(self.survivors)
        self.regular: Any = (self.failures > 0).all(axis=1) & (self.exposure > 0).all(axis=1)
        """The general engine takes a replicate in which a component has no failure, or in which
        the survivors are past a component's limit."""
        self.regular &= np.isfinite(self.steps).all(axis=1)
        self.columns = list(layout.columns.values())

    @quiet
    def fill(self, truth: np.ndarray, fits: ReplicateFits, rng: np.random.Generator) -> None:
        """Fit the regular replicates. Those that turn out not to be are marked so."""
        if self.problem.bayesian:
            self._exact(truth, fits, rng)
        elif self.regular.any():
            self._mle(np.flatnonzero(self.regular), truth, fits)

    def _parts(self) -> list[GammaPart]:
        parts = []
        for j, unknown in enumerate(self.problem.layout.unknowns):
            part, failures, exposure = (
                gamma_part(self.problem, j, None),
                self.failures[:, [j]],
                self.exposure[:, [j]],
            )
            assert part is not None
            shape, rate = unknown.kernel().as_gamma(part.power, part.reference)  # type: ignore[union-attr,misc]
            if unknown.name in self.problem.defaults:
                shape, rate = conjugate_default(failures, exposure)
            parts.append(
                replace(part, shape=shape + failures, rate=rate + exposure, step=self.steps[:, [j]])
            )
        return parts

    def _posterior(self, parts: list[GammaPart], rows: Any) -> ClosedForm:
        """The posterior of one replicate, or of several with equally many survivors."""
        prior, key = self.problem.layout.simplexes[0].alphas, rows if np.ndim(rows) else (rows, 0)
        alphas = prior and [alpha + self.failures[:, [j]][key] for j, alpha in enumerate(prior)]
        own = [replace(p, shape=p.shape[key], rate=p.rate[key], step=p.step[key]) for p in parts]
        return ClosedForm(
            self.problem.layout, own, alphas or None, int(np.max(self.survivors[rows]))
        )

    def _exact(self, truth: np.ndarray, fits: ReplicateFits, rng: np.random.Generator) -> None:
        design, parts, (low, high) = self.design, self._parts(), tail_areas(self.design.level)
        self.regular &= np.all([part.shape[:, 0] > 0 for part in parts], axis=0)
        regular = np.flatnonzero(self.regular)
        if not len(regular):
            return
        for _, positions in groups(self.survivors[regular]):
            posterior = self._posterior(parts, rows := regular[positions])
            for p, column in enumerate(self.columns):
                marginal = posterior.marginal(column)
                below = marginal.cdf(np.full(len(rows), truth[p]))
                fits.covered[rows, p] = (low <= below) & (below <= high)
                for i, loss in enumerate(design.losses):
                    d, risk = _estimates(loss, marginal)
                    fits.estimate[rows, i, p] = d
                    fits.posterior_risk[rows, i, p] = np.where(
                        np.isnan(risk) & ~np.isnan(d), np.inf, risk
                    )
            if (1, 1) in design.predictions:
                fits.limits[rows, design.predictions.index((1, 1))] = self._limits(
                    _predictive_cdf(posterior, len(rows)), len(rows), 1, 1
                )
        if set(design.predictions) - {(1, 1)}:
            points = sobol(posterior.dimensions, _PREDICTION_LEVEL)
            draws = [
                self._posterior(parts, row).transform(
                    (points + rng.random(posterior.dimensions)) % 1
                )
                for row in regular
            ]
            self._predict(np.array(draws), regular, fits, skip=(1, 1))

    def _mle(self, rows: np.ndarray, truth: np.ndarray, fits: ReplicateFits) -> None:
        layout = self.problem.layout
        failures, exposure, survivors = (
            self.failures[rows],
            self.exposure[rows],
            self.survivors[rows, None],
        )
        ones = np.ones((len(rows), 1))
        terms = Terms(
            (Block(SURVIVOR, None, self.stop[rows], survivors * ones),),
            tuple(
                Summary(j, failures[:, [j]], exposure[:, [j]], ref * ones, 0 * ones)
                for j, ref in enumerate(self.references)
            ),
            tuple(failures.T[:, :, None]),
        )
        density = Density(layout, terms, self.problem.ranges)
        extra = survivor_shares(failures) * survivors[:, None]
        rho = failures[:, None] / (exposure[:, None] + extra * self.steps[rows, None])
        powers = np.array([layout.conjugate(j)[1] for j in range(layout.kinds)])  # type: ignore[index]
        units = failures[:, None] + extra
        starts = np.concatenate(
            [self.references * rho ** (1 / powers), units / units.sum(axis=2, keepdims=True)],
            axis=2,
        )
        start_count = starts.shape[1]
        found = maximise(
            density.of_sets(np.repeat(np.arange(len(rows)), start_count)),
            density.points(starts.reshape(-1, starts.shape[2])),
        )
        ranks = np.argsort(-np.where(found.interior, found.value, -np.inf).reshape(-1, start_count))
        ranked = np.arange(len(rows))[:, None] * start_count + ranks
        self.regular[rows[~found.interior[ranked[:, 0]]]] = False
        sets = np.flatnonzero(found.interior[ranked[:, 0]])
        rows, maxima, max_loglik = (
            rows[sets],
            found.point[ranked[sets]],
            found.value[ranked[sets, 0]],
        )
        values = density.values(maxima[:, 0])
        fits.estimate[rows] = values[:, None, self.columns]
        for p, column in enumerate(self.columns):
            fits.covered[rows, p] = covers(
                density, sets, maxima, max_loglik, column, truth[p], self.design.level
            )
        self._predict(values[:, None], rows, fits)

    def _predict(
        self, draws: np.ndarray, rows: np.ndarray, fits: ReplicateFits, skip: Any = None
    ) -> None:
        """``draws`` is replicates by draws by columns."""
        size = draws.shape[1]
        for part in slices(len(rows), size, budget=2**16) if self.design.predictions else []:
            population = self.problem.layout.population(draws[part].reshape(-1, draws.shape[2]))
            for i, (order, of) in enumerate(self.design.predictions):

                def cdf(
                    y: np.ndarray,
                    which: np.ndarray,
                    order: int = order,
                    of: int = of,
                    population: Any = population,
                ) -> np.ndarray:
                    own = population.take((which[:, None] * size + np.arange(size)).ravel())
                    return (
                        order_tail(order, of, own.log_sf(np.repeat(y, size)[:, None]), False)
                        .reshape(-1, size)
                        .mean(axis=1)
                    )

                if (order, of) != skip:
                    fits.limits[rows[part], i] = self._limits(cdf, len(rows[part]), order, of)

    def _limits(
        self, cdf: Callable[[np.ndarray, np.ndarray], np.ndarray], size: int, order: int, of: int
    ) -> np.ndarray:
        """Each replicate's limits and median, looked for first near the true ones."""
        low, high = tail_areas(self.design.level)
        result, everyone = np.empty((size, 3)), np.arange(size)
        for i, q in enumerate((low, 0.5, high)):

            def excess(log_y: np.ndarray, which: np.ndarray, q: float = q) -> np.ndarray:
                return special.logit(
                    np.clip(cdf(np.exp(log_y), which), 1e-12, 1 - 1e-12)
                ) - special.logit(q)

            near = np.log(self.design.truth.quantile(special.betaincinv(order, of - order + 1, q)))
            root = increasing_root(excess, near - 1.5, near + 1.5, everyone, tolerance=1e-6)
            if (far := np.abs(root - near) > 1.4999).any():
                root[far] = increasing_root(
                    excess, -LOG_HUGE, LOG_HUGE, everyone[far], tolerance=1e-6
                )
            result[:, i] = np.where(root >= LOG_HUGE, np.inf, np.exp(root))
        return result


def _estimates(loss: Loss, marginal: Marginal) -> tuple[np.ndarray, np.ndarray]:
    """With their risks, for a batch. A function is minimised for one replicate at a time."""
    if isinstance(loss, FunctionLoss):
        assert isinstance(marginal, TwoParameterMixture)
        found = [judged(loss, each.tails(), each, sampled=False)[:2] for each in marginal.rows()]
        d, risk = np.array(found).T
        return d, risk
    d = np.asarray(loss.estimate(marginal))
    d = np.where((d > 0) & (d < np.inf), d, np.nan)  # an infinite moment gives 0 or inf
    return d, np.maximum(loss.risk(marginal, d), 0)


def _predictive_cdf(
    posterior: ClosedForm, size: int
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    def cdf(y: np.ndarray, which: np.ndarray) -> np.ndarray:
        times = np.ones((size, 1))
        times[which, 0] = y
        return posterior.mean_curve("cdf", times)[which, 0]

    return cdf
