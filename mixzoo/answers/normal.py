"""Draws from a point fit's normal approximation, which is that of its free coordinates."""

import numpy as np

from mixzoo.answers.intervals.wald import STEP, stencil
from mixzoo.engines.inference import PointEstimate
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet


@quiet
def normal_draws(
    problem: Problem, point: PointEstimate, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Rows of values. A parameter that the data do not determine keeps its estimate."""
    around = stencil(point)
    centre, ahead, behind, _ = np.split(
        problem.density.points(around.values), [1, 1 + around.axes, 1 + 2 * around.axes]
    )
    axes = np.nan_to_num((ahead - behind) / (2 * STEP), posinf=0.0, neginf=0.0)
    return problem.density.values(centre + rng.standard_normal((size, around.axes)) @ axes)
