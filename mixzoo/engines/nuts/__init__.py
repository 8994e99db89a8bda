"""NUTS through nutpie, with the checks that decide whether its draws can be trusted."""

from typing import NamedTuple

import numpy as np

from mixzoo import _arviz
from mixzoo.engines.belief import Draws, Options, Outcome
from mixzoo.engines.nuts.chart import Chart, learnt_chart, linear_chart
from mixzoo.engines.nuts.compiled import Native, compiled_density
from mixzoo.engines.nuts.sampler import Effort, run_chains
from mixzoo.engines.search import modes
from mixzoo.model.problem import Problem
from mixzoo.numerics.backend import quiet

MAX_R_HAT = 1.01
MIN_ESS = 400

# A run that fails a check is made again in better coordinates and with shorter steps. If its
# chains mixed poorly they also run longer, and are thinned.
_TARGET_ACCEPT = (0.8, 0.95, 0.99, 0.998, 0.9995, 0.9999)
_TUNE = 300
_BUDGET = 2e9
"""No further run starts if it would evaluate more rows than this, about a minute's work."""


_CUSPS = (
    " An unknown limit or shift gives the posterior a cusp at each unlabelled failure, which NUTS "
    'cannot follow: try method="importance".'
)


class Checks(NamedTuple):
    """The diagnostics of a run, by reported parameter."""

    r_hat: dict[str, float]
    ess: dict[str, float]
    ess_tail: dict[str, float]
    divergences: int


def nuts(problem: Problem, options: Options) -> Outcome:
    """Sample the PyMC model, with chains started from every mode that the search finds."""
    found = modes(problem)[: options.chains]
    density = compiled_density(problem, *found[0], announce=options.progress)
    charts = [linear_chart(*mode) for mode in found]
    rows = 20 + sum(len(block.time) for block in problem.terms.blocks)
    seeds = np.random.SeedSequence(options.seed).spawn(len(_TARGET_ACCEPT))
    thin = 1
    for attempt, (target, seed) in enumerate(zip(_TARGET_ACCEPT, seeds, strict=True), start=1):
        effort = Effort(target, _TUNE * attempt, thin)
        points, sampler = run_chains(density, charts, effort, options, seed)
        values = problem.ordered(problem.density.values(points.reshape(-1, points.shape[-1])))
        draws = Draws(values.reshape(*points.shape[:2], -1), sampler=sampler)
        checks = _checks(problem, draws)
        warnings = _warnings(checks, draws, problem)
        mixed = len(warnings) == bool(checks.divergences)
        if not mixed and options.draws * options.chains >= 2 * MIN_ESS:
            thin = min(3 * thin, 12)
        elif not checks.divergences:
            break  # it passed, or too few draws were asked for to pass
        if not mixed and target == _TARGET_ACCEPT[-2]:
            break  # the last step is for stray divergences alone
        if 2 * thin * sampler["n_steps"].sum() * rows > _BUDGET:
            break
        if isinstance(density, Native):
            charts = _relearnt(problem, draws, charts)
    if warnings and problem.failures(None) and any(u.spec.edge for u in problem.layout.unknowns):
        warnings[-1] += _CUSPS
    figures = checks._asdict() | {"target_accept": effort.target_accept, "thin": effort.thin}
    return Outcome(draws, tuple(warnings), diagnostics=figures)


def _relearnt(problem: Problem, draws: Draws, charts: list[Chart]) -> list[Chart]:
    """Each chart fitted anew to the draws of its own chains, unless they hardly moved."""
    result = []
    for chart, chains in zip(charts, np.array_split(draws.values, len(charts)), strict=True):
        points = problem.density.points(chains.reshape(-1, chains.shape[-1]))
        points = np.unique(points[np.isfinite(points).all(axis=1)], axis=0)
        result.append(learnt_chart(problem.layout, points) if len(points) > 200 else chart)
    return result


@quiet
def _checks(problem: Problem, draws: Draws) -> Checks:
    chains = {name: draws.values[..., i] for name, i in problem.layout.columns.items()}
    return Checks(
        {name: _arviz.r_hat(x) for name, x in chains.items()},
        {name: _arviz.ess(x, "bulk") for name, x in chains.items()},
        {name: _arviz.ess(x, "tail") for name, x in chains.items()},
        int(draws.sampler["diverging"].sum()),
    )


def _warnings(checks: Checks, draws: Draws, problem: Problem) -> list[str]:
    warnings = []
    name = max(checks.r_hat, key=lambda n: np.nan_to_num(checks.r_hat[n], nan=np.inf))
    if not (r_hat := checks.r_hat[name]) < MAX_R_HAT:
        medians = np.median(draws.values[..., problem.layout.columns[name]], axis=1)
        cause = (
            "They sit in different modes, with medians of "
            f"{', '.join(f'{m:.3g}' for m in medians)}: the data support more than one "
            "explanation. Use fewer components, labels or stronger priors."
            if r_hat > 1.1 and draws.values.shape[1] >= 200
            else "Use more draws."
        )
        warnings.append(
            f"The chains disagree: R-hat is {r_hat:.3f} for {name}, above {MAX_R_HAT}. {cause}"
        )
    least = {n: min(checks.ess[n], checks.ess_tail[n]) for n in checks.ess}
    name = min(least, key=lambda n: np.nan_to_num(least[n]))
    if not least[name] >= MIN_ESS:
        warnings.append(
            f"The effective sample size (ESS) of {name} is only {least[name]:.0f}, under "
            f"{MIN_ESS}, so its estimate and interval are noisy. Use more draws."
        )
    if checks.divergences:
        warnings.append(
            f"{checks.divergences} divergences: the sampler could not follow part of the "
            "posterior, so the estimates may be biased. Use stronger priors or a simpler model."
        )
    return warnings
