"""The checks that decide whether a Markov chain's draws can be trusted."""

from typing import NamedTuple

import numpy as np

from mixzoo import _arviz
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Draws
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet

MAX_R_HAT = 1.01
MIN_ESS = 400


class Checks(NamedTuple):
    """The diagnostics of a run, by reported parameter."""

    r_hat: dict[str, float]
    ess: dict[str, float]
    ess_tail: dict[str, float]
    divergences: int


@quiet
def checks_of(problem: Problem, draws: Draws) -> Checks:
    chains = {name: draws.values[..., i] for name, i in problem.layout.columns.items()}
    return Checks(
        {name: _arviz.r_hat(x) for name, x in chains.items()},
        {name: _arviz.ess(x, "bulk") for name, x in chains.items()},
        {name: _arviz.ess(x, "tail") for name, x in chains.items()},
        int(np.sum(draws.sampler.get("diverging", 0))),
    )


def warnings_of(checks: Checks, draws: Draws, problem: Problem) -> list[Doubt]:
    found = _of_r_hat(checks, draws, problem), _of_ess(checks), _of_divergences(checks)
    return [doubt for doubt in found if doubt is not None]


def _of_r_hat(checks: Checks, draws: Draws, problem: Problem) -> Doubt | None:
    name = max(checks.r_hat, key=lambda n: np.nan_to_num(checks.r_hat[n], nan=np.inf))
    if (r_hat := checks.r_hat[name]) < MAX_R_HAT:
        return None
    opening = f"The chains disagree: R-hat is {r_hat:.3f} for {name}, above {MAX_R_HAT}."
    if r_hat > 1.1 and draws.values.shape[1] >= 200:
        medians = np.median(draws.values[..., problem.layout.columns[name]], axis=1)
        return Doubt(
            f"{opening} They sit in different modes, with medians of "
            f"{', '.join(f'{m:.3g}' for m in medians)}: the data support more than one "
            "explanation. Use fewer components, labels or stronger priors.",
            code="several_modes",
        )
    return Doubt(f"{opening} Use more draws.", code="chains_disagree")


def _of_ess(checks: Checks) -> Doubt | None:
    least = {n: min(checks.ess[n], checks.ess_tail[n]) for n in checks.ess}
    name = min(least, key=lambda n: np.nan_to_num(least[n]))
    if least[name] >= MIN_ESS:
        return None
    return Doubt(
        f"The effective sample size (ESS) of {name} is only {least[name]:.0f}, under "
        f"{MIN_ESS}, so its estimate and interval are noisy. Use more draws.",
        code="low_ess",
    )


def _of_divergences(checks: Checks) -> Doubt | None:
    if not checks.divergences:
        return None
    return Doubt(
        f"{checks.divergences} divergences: the sampler could not follow part of the "
        "posterior, so the estimates may be biased. Use stronger priors or a simpler model.",
        code="divergences",
    )
