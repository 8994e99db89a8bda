"""The closed form and its MLE for all the replicates of a chunk at once."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from mixzoo.answers.estimates import judged
from mixzoo.answers.losses import FunctionLoss, Loss
from mixzoo.answers.query import Query
from mixzoo.bayes.defaults import conjugate_default
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.lifedata import LifeData
from mixzoo.engines.exact.allocation import ClosedForm, groups
from mixzoo.engines.exact.gamma import GammaPart, gamma_part
from mixzoo.engines.exact.mixed import TwoParameterMixture
from mixzoo.engines.exact.posterior import sobol
from mixzoo.engines.inference import PointEstimate
from mixzoo.engines.responsibilities import survivor_shares
from mixzoo.fits.fit import SHORTEST
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.likelihood.terms import SURVIVOR, Block, Summary, Terms
from mixzoo.model.base import Model
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.marginal import Marginal
from mixzoo.numerics.newton import maximise
from mixzoo.studies.credible_limits import equal_tailed, shortest
from mixzoo.studies.design import StudyDesign
from mixzoo.studies.observation import Cell, Samples
from mixzoo.studies.prediction_limits import from_draws, of_one_unit
from mixzoo.studies.predictions import ONE_UNIT
from mixzoo.studies.profile_coverage import covers
from mixzoo.studies.profile_limits import Maxima
from mixzoo.studies.replicates import ReplicateFits

_PREDICTION_LEVEL = 8
"""An order statistic's limits average over 2^8 Sobol points, shifted at random in each
replicate."""


def batch_problem(design: StudyDesign, model: Model, method: str) -> Problem | None:
    """The model bound to placeholder data, if this method can fit its replicates all at once."""
    if design.observers or (design.predictions and design.interval_of(method) in SHORTEST):
        return None
    truth, labelled = design.truth, design.labelled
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
        times, kinds = samples.times, samples.kinds
        failed, ages, self.leaving = _ends(cell, samples)
        self.ages = np.where(self.leaving > 0, ages, problem.data.time.min())
        self.survivors = self.leaving.sum(axis=1)
        self.references, laws = zip(*problem.references.values(), strict=True)
        own = [failed & (kinds == j) for j in range(layout.kinds)]
        self.failures = np.column_stack([rows.sum(axis=1) for rows in own]).astype(float)
        self.exposure = np.column_stack(
            [
                -law.log_sf(Numbers, times).sum(axis=1, where=rows)
                for law, rows in zip(laws, own, strict=True)
            ]
        )
        shares = self.leaving / np.maximum(self.survivors[:, None], 1)
        self.steps = np.column_stack(
            [np.vecdot(shares, -law.log_sf(Numbers, self.ages)) for law in laws]
        )
        """A survivor's mean exposure, were it of each kind."""
        if layout.kinds == 1:  # the survivors' kind is then known
            self.exposure += self.survivors[:, None] * self.steps
            self.survivors, self.leaving = 0 * self.survivors, 0 * self.leaving[:, :1]
            self.ages = self.ages[:, :1]
        self.regular: Any = (self.failures > 0).all(axis=1) & (self.exposure > 0).all(axis=1)
        """The general engine takes a replicate in which a component has no failure, or in which
        the survivors are past a component's limit."""
        self.regular &= np.isfinite(self.steps).all(axis=1)
        self.columns = list(layout.columns.values())
        self._has_quantities = np.full(len(times), not design.quantities)

    @property
    def lacks_quantities(self) -> np.ndarray:
        """The regular replicates whose quantities are left to the general engine."""
        return self.regular & ~self._has_quantities

    @quiet
    def fill(self, fits: ReplicateFits, rng: np.random.Generator) -> None:
        """Fit the regular replicates. Those that turn out not to be are marked so."""
        if self.problem.bayesian:
            self._exact(fits, rng)
        elif self.regular.any():
            self._mle(np.flatnonzero(self.regular), fits)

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

    def _exact(self, fits: ReplicateFits, rng: np.random.Generator) -> None:
        design, parts = self.design, self._parts()
        self.regular &= np.all([part.shape[:, 0] > 0 for part in parts], axis=0)
        regular = np.flatnonzero(self.regular)
        if not len(regular):
            return
        batches = [regular[positions] for _, positions in groups(self.survivors[regular])]
        marginals: list[list[Any]] = [[] for _ in self.columns]
        for rows in batches:
            posterior = self._posterior(parts, rows)
            for p, column in enumerate(self.columns):
                marginal = posterior.marginal(column)
                marginals[p].append(marginal)
                for i, loss in enumerate(design.losses):
                    d, risk = _estimates(loss, marginal)
                    fits.estimate[rows, i, p] = d
                    fits.posterior_risk[rows, i, p] = np.where(
                        np.isnan(risk) & ~np.isnan(d), np.inf, risk
                    )
            if ONE_UNIT in design.predictions:
                fits.limits[rows, design.predictions.index(ONE_UNIT)] = of_one_unit(
                    design, posterior, len(rows)
                )
        limits_of = shortest if design.interval_of("exact") else equal_tailed
        for p, own in enumerate(marginals):
            fits.record_intervals(np.concatenate(batches), p, limits_of(own, design.level))
        if set(design.predictions) - {ONE_UNIT}:
            points = sobol(posterior.dimensions, _PREDICTION_LEVEL)
            draws = [
                self._posterior(parts, row).transform(
                    (points + rng.random(posterior.dimensions)) % 1
                )
                for row in regular
            ]
            for i, each in enumerate(design.predictions):
                if each != ONE_UNIT:
                    fits.limits[regular, i] = from_draws(design, each, np.array(draws))

    def _mle(self, rows: np.ndarray, fits: ReplicateFits) -> None:
        layout = self.problem.layout
        failures, exposure, survivors = (
            self.failures[rows],
            self.exposure[rows],
            self.survivors[rows, None],
        )
        ones = np.ones((len(rows), 1))
        terms = Terms(
            (Block(SURVIVOR, None, self.ages[rows], self.leaving[rows] * ones),),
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
        if not len(sets):
            return
        design, rows, ranked, density = self.design, rows[sets], ranked[sets], density.take(sets)
        maxima, size = Maxima.among(density, found, ranked, design.level), len(self.columns)
        limits = maxima.limits(self._unbounded, design.interval)
        is_weight = np.isin(self.columns, layout.weights)[:, None]
        ends = np.where(is_weight, special.expit(limits.ends), np.exp(limits.ends))
        fits.estimate[rows, :, :size] = maxima.values[:, None, self.columns]
        fits.record_intervals(rows, slice(size), ends)
        # The truth may lie between a region's parts, or on a branch that the survivors allow.
        for p, column in enumerate(self.columns):
            missed = (fits.covered[rows, p] == 0) & (self.survivors[rows] > 0)
            odd = np.flatnonzero(~limits.plain | missed)
            starts, top = found.point[ranked[odd]], maxima.top[odd]
            fits.covered[rows[odd], p] = covers(
                density, odd, starts, top, column, fits.truth[p], design.level
            )
        self._mle_quantities(rows, maxima, limits.outline, fits)
        for i, predicted in enumerate(design.predictions):
            fits.limits[rows, i] = from_draws(design, predicted, maxima.values[:, None])

    def _unbounded(self, values: np.ndarray) -> np.ndarray:
        layout = self.problem.layout
        return np.column_stack([layout.unbounded(i, values[:, i]) for i in self.columns])

    def _mle_quantities(
        self, rows: np.ndarray, maxima: Maxima, outline: np.ndarray, fits: ReplicateFits
    ) -> None:
        """A limit that does not settle, as at a step or a pole, is left to the general engine."""
        design, values, settled = self.design, maxima.values, np.ones(len(rows), bool)
        point = PointEstimate(values[0], np.zeros((len(values[0]),) * 2), np.nan)
        for p, each in enumerate(design.quantities, len(self.columns)):
            quantity, x = each.posed(Query(self.problem, point), maxima.plausible_values)
            if design.interval == "wald" and quantity.as_inverse():
                return  # those limits come from a band of survival
            limits = maxima.limits(
                functools.partial(quantity.linked, x=x), design.interval, outline
            )
            ends = np.sort(quantity.unlink(limits.ends.reshape(-1, 1), x).reshape(-1, 2))
            own = limits.settled[:, 0]
            fits.estimate[rows[own], :, p] = quantity.at_draws(values, x)[own]
            fits.record_intervals(rows[own], p, ends[own])
            settled &= own
        self._has_quantities[rows] = settled


def _ends(cell: Cell, samples: Samples) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which units are seen to fail; and by replicate, the ages at which the rest leave, and how
    many do at each."""
    times, failures = samples.times, cell.censor_failures
    stop = np.full((len(times), 1), cell.censor_time or np.inf)
    if samples.withdrawn_at is None or cell.removals is None:
        if failures and failures <= cell.n:
            stop = np.minimum(stop, np.partition(times, failures - 1)[:, [failures - 1]])
        failed = times <= stop
        return failed, stop, cell.n - failed.sum(axis=1, keepdims=True)
    stays, early = np.isnan(samples.withdrawn_at), cell.early_removals
    failed = stays & (times <= stop)
    ages = np.minimum(np.sort(times[stays].reshape(len(times), -1))[:, [*early, -1]], stop)
    leaving = np.tile(np.take(cell.removals, [*early, -1]), (len(times), 1))
    leaving[:, -1] += len(cell.removals) - failed.sum(axis=1)
    kept = len(early) + cell.ends_with_survivors
    return failed, ages[:, :kept], leaving[:, :kept]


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
