"""Non-smooth points of the posterior, which stop NUTS: where a support's end passes a failure."""

import numpy as np

from mixzoo.doubts import Doubt, Remedy
from mixzoo.engines.inference import Draws, Options
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import FAILED
from mixzoo.numerics.backend import Numbers, quiet

WARNING = Doubt(
    "An unknown limit or shift gives the posterior a cusp at each unlabelled failure, which NUTS "
    "cannot follow: use ",
    Remedy(method="importance"),
    ".",
    code="nonsmooth_posterior",
)
_FEW_SECONDS = 3e7
"""In rows evaluated."""
_RARE = 0.002


def trial_depth(rows: int, tune: int, options: Options) -> int:
    """The depth of tree that keeps a run to a few seconds, as such points shrink its steps."""
    steps = _FEW_SECONDS / (rows * options.chains * (options.draws + tune))
    return int(np.clip(np.log2(steps), 2, 10))


@quiet
def is_reached(problem: Problem, draws: Draws) -> bool:
    """Whether the draws often put an edge among the failures, with a density that leaves it at an
    infinite slope."""
    if problem.layout.predictors:  # each unit has an edge of its own
        return False
    times = np.concatenate([block.typical_times() for block in problem.select(FAILED)])
    population = problem.layout.population(draws.weighted_draws().values)
    sharp = np.zeros((len(population), 1), bool)
    for law in population.law.singles():
        for log_s, inward in ((0.0, 1), (-np.inf, -1)) if law.fails else ():
            edge = law.time_at(np.full(1, log_s))
            near, nearer = (law.log_pdf(Numbers, edge * (1 + inward * x)) for x in (1e-6, 1e-8))
            sharp |= (times.min() < edge) & (edge < times.max()) & (near - nearer < np.log(100))
    return bool(sharp.mean() > _RARE)
