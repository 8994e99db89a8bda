"""NUTS through nutpie, run again with more care until its draws pass their checks."""

import numpy as np

from mixzoo import limits
from mixzoo.engines.inference import Draws, Options, Outcome
from mixzoo.engines.nuts import nonsmooth
from mixzoo.engines.nuts.boundary import BoundaryTransform, boundary_transform
from mixzoo.engines.nuts.compiled import (
    compiled_density,
    densities_differ,
    is_own_density,
    stock_density,
)
from mixzoo.engines.nuts.convergence import MIN_ESS, checks_of, warnings_of
from mixzoo.engines.nuts.native import Native, NutpieChanged
from mixzoo.engines.nuts.reparameterisation import Reparameterisation, learnt_from, whitening
from mixzoo.engines.nuts.ridges import along_ridge
from mixzoo.engines.nuts.sampler import Compiled, Effort, run_chains
from mixzoo.engines.search import modes
from mixzoo.likelihood.coreset import (
    TOLERANCE,
    Mode,
    coreset_error,
    coresets,
    rows_of,
    spanning,
    work_of,
)
from mixzoo.likelihood.problem import Problem

# A run that fails a check is made again in better coordinates and with shorter steps. If its
# chains mixed poorly they also run longer, and are thinned.
_TARGET_ACCEPT = (0.8, 0.95, 0.99, 0.998, 0.9995, 0.9999)
_TUNE = 300
_AGREEING, _LEAST_LEARNT = 1.05, 200
_BUDGET = 2e9
"""No further run starts if it would evaluate more rows than this, about a minute's work."""
_HOPELESS_ESS = MIN_ESS / 16
"""The longest chains would give four times as much, which is still far too little."""


def nuts(problem: Problem, options: Options) -> Outcome:
    """Sample the PyMC model, with chains started from every mode that the search finds.

    Many rows are sampled through a coreset, which is then checked against them at the draws.
    """
    found = modes(problem)[: options.chains]
    for on_coreset in coresets(problem, found):
        outcome = _from_modes(on_coreset, found, options)
        points = problem.density.points(outcome.inference.weighted_draws().values)
        if (error := coreset_error(problem, on_coreset, spanning(points))) < TOLERANCE:
            figures = {"stand_in_rows": rows_of(on_coreset), "stand_in_error": error}
            return outcome._replace(diagnostics={**outcome.diagnostics, **figures})
    return _from_modes(problem, found, options)


def _from_modes(problem: Problem, found: list[Mode], options: Options) -> Outcome:
    density = compiled_density(problem, *found[0], announce=options.progress)
    # Only native code can follow a ridge.
    plain = [whitening(*mode, problem.layout.lot_count) for mode in found]
    reparams = plain
    if isinstance(density, Native):
        reparams = [along_ridge(problem, x) or own for x, own in zip(found, plain, strict=True)]
    try:
        return _sampled(problem, density, reparams, options)
    except NutpieChanged:
        return _sampled(problem, stock_density(problem, options.progress), plain, options)


def _sampled(
    problem: Problem, density: Compiled, reparams: list[Reparameterisation], options: Options
) -> Outcome:
    most_thinning = min(12, limits.DRAWS // (options.draws * options.chains))
    rows = 20 + work_of(problem)
    seeds = np.random.SeedSequence(options.seed).spawn(len(_TARGET_ACCEPT))
    thin, is_nonsmooth = 1, problem.has_moving_support
    for attempt, (target, seed) in enumerate(zip(_TARGET_ACCEPT, seeds, strict=True), start=1):
        effort = Effort(target, _TUNE * attempt, thin)
        if is_nonsmooth:
            effort = effort._replace(depth=nonsmooth.trial_depth(rows, effort.tune, options))
        points, sampler = run_chains(density, reparams, effort, options, seed)
        # Native code was checked beforehand. nutpie's own cannot be called from here.
        if not isinstance(density, Native) and not is_own_density(problem, points, sampler["lp"]):
            raise densities_differ()
        values = problem.ordered(problem.density.values(points.reshape(-1, points.shape[-1])))
        draws = Draws(values.reshape(*points.shape[:2], -1), sampler=sampler)
        checks = checks_of(problem, draws)
        warnings = warnings_of(checks, draws, problem)
        is_nonsmooth = (
            bool(warnings) and problem.has_moving_support and nonsmooth.is_reached(problem, draws)
        )
        if is_nonsmooth and (checks.divergences or attempt > 1):
            break
        mixed = all(warning.code == "divergences" for warning in warnings)
        if not mixed and options.draws * options.chains >= 2 * MIN_ESS:
            if attempt > 1 or not problem.layout.lots:  # centring them is usually enough
                thin = min(3 * thin, most_thinning)
        elif not checks.divergences:
            break  # it passed, or too few draws were asked for to pass
        if not mixed and target == _TARGET_ACCEPT[-2]:
            break  # the last step is for stray divergences alone
        if attempt > 1 and len(reparams) > 1 and min(checks.ess.values()) < _HOPELESS_ESS:
            break  # the chains keep to their own modes
        if 2 * thin * sampler["n_steps"].sum() * rows > _BUDGET:
            break
        reparams = _relearnt(problem, draws, reparams, max(checks.r_hat.values()) < _AGREEING)
    if warnings and problem.has_moving_support:
        warnings.insert(0 if is_nonsmooth else len(warnings), nonsmooth.WARNING)
    figures = checks._asdict() | {
        "target_accept": effort.target_accept,
        "thin": effort.thin,
        "path": density.path,
    }
    return Outcome(draws, tuple(warnings), diagnostics=figures)


def _relearnt(
    problem: Problem, draws: Draws, reparams: list[Reparameterisation], agreeing: bool
) -> list[Reparameterisation]:
    """Each fitted anew to the draws of its own chains, unless they hardly moved."""

    def points_of(chains: np.ndarray) -> np.ndarray:
        points = problem.density.points(chains.reshape(-1, chains.shape[-1]))
        return np.unique(points[np.isfinite(points).all(axis=1)], axis=0)

    every, boundary = points_of(draws.values), BoundaryTransform.none(problem.layout.size)
    if agreeing and len(every) > _LEAST_LEARNT:
        boundary = boundary_transform(problem, every)
    own = map(points_of, np.array_split(draws.values, len(reparams)))
    return [
        learnt_from(problem.layout, points, boundary, reparam.bend.source)
        if len(points) > _LEAST_LEARNT
        else reparam
        for reparam, points in zip(reparams, own, strict=True)
    ]
