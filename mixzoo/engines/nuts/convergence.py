"""The checks that decide whether a Markov chain's draws can be trusted."""

from typing import NamedTuple

import numpy as np

from mixzoo import _arviz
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


def warnings_of(checks: Checks, draws: Draws, problem: Problem) -> list[str]:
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
