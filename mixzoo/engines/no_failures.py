"""A test with no failures, of one law whose only unknown sets the length of life.

The likelihood is then the chance that no unit fails, and it rises to 1 as life grows. Any value at
which that chance is under a tail area is rejected, which is an exact one-sided bound. For a Weibull
it is Weibayes: see Nelson, "Weibull analysis of reliability data with few or no failures".
"""

from typing import NamedTuple

import numpy as np

from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Outcome, PointEstimate
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.solve import increasing_root

FAR = 100.0
"""So far along its coordinate, the unknown stands for its limit."""


def note(level: float) -> Doubt:
    return Doubt(
        "No unit has failed, so the data set one limit only, and the estimate is that none ever "
        f"will. That limit of a {100 * level:g}% interval is a one-sided {50 * (1 + level):g}% "
        "bound. It rests wholly on the law and its known parameters, so try other values of them.",
        code="one_sided_bound",
    )


class ZeroFailurePath(NamedTuple):
    """The unknown's coordinate, from typical lives towards ever longer ones."""

    problem: Problem
    start: float
    direction: float

    def points(self, distance: np.ndarray) -> np.ndarray:
        return (self.start + self.direction * distance)[:, None]

    @quiet
    def distance_at(self, area: float) -> float:
        """Where the chance of no failure is this."""

        def excess(distance: np.ndarray) -> np.ndarray:
            return self.problem.density(self.points(distance)) - np.log(area)

        return float(increasing_root(excess, -FAR, FAR))


@quiet
def zero_failure_path(problem: Problem) -> ZeroFailurePath | None:
    """None unless the problem is such a test."""
    layout = problem.layout
    if problem.bayesian or problem.data.failures or layout.size != 1 or len(layout.leaves) != 1:
        return None
    if layout.predictors:
        return None
    (unknown,) = layout.unknowns
    if unknown.spec.edge or not (unknown.spec.unit or unknown.spec.log_time or layout.conjugate(0)):
        return None
    guess = layout.families[0].values_near(problem.typical_time, 1.0)[unknown.uses[0][1]]
    for direction in (-1.0, 1.0):
        path = ZeroFailurePath(problem, float(problem.ranges[0].coordinate(guess)), direction)
        short, long = problem.density(path.points(np.array([-FAR, FAR])))
        if short < -50 and long > -1e-6:
            return path
    return None


def without_failures(path: ZeroFailurePath) -> Outcome:
    """The estimate is the end of the unknown's range."""
    values = path.problem.density.values(path.points(np.array([np.inf])))[0]
    return Outcome(PointEstimate(values, np.full((len(values),) * 2, np.nan), 0.0))
