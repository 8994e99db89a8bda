"""The method of moments, for complete samples."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from mixzoo.data.columns import refuse
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.engines.inference import Options, Outcome
from mixzoo.engines.optimise import nothing, point_at
from mixzoo.engines.starts import starting_points
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.labels import DROP_LABELS
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet

_STEP = 1e-5
_MLE = Remedy(method="mle")
_USE_MLE = Message("Use ", _MLE, ".")
_NO_ROOT = Doubt(
    "The moment equations have no admissible root: no parameters in range give this sample's "
    "moments. Use ",
    _MLE,
    " or another family.",
    code="no_root",
)
_HEAVY_TAIL = Doubt(
    "The fitted tail is so heavy that the sample moments have infinite variance, so the standard "
    "errors and intervals are too narrow. ",
    _USE_MLE,
    code="heavy_tail",
)
_UNSTEADY = Doubt(
    "A few long lives decide the sample moments, so the method of moments gives intervals that are "
    "too narrow. ",
    _USE_MLE,
    code="unsteady_moments",
)


class _Equation(NamedTuple):
    """E[X^power] over one component (None: all). Power 0 is that component's weight."""

    component: int | None
    power: int


def _equations(problem: Problem) -> list[_Equation]:
    """As many of the lowest moments as there are unknowns, within each component if labelled."""
    layout = problem.layout
    if problem.failures(None):
        return [_Equation(None, k + 1) for k in range(layout.size)]
    private = [
        sum(len(layout.unknowns[i].uses) == 1 for i in layout.own(j)) for j in range(layout.kinds)
    ]
    equations = [_Equation(j, k + 1) for j, own in enumerate(private) for k in range(own)]
    shared = len(layout.unknowns) - len(equations)
    equations += [_Equation(None, max(private) + k + 1) for k in range(shared)]
    return equations + [_Equation(j, 0) for j in range(layout.size - len(equations))]


def _check(problem: Problem) -> None:
    data = problem.data
    if not problem.layout.flat:
        raise ModelError(
            "The method of moments takes one law, or a mixture of families. ",
            _USE_MLE,
            code="method_does_not_apply",
        )
    refuse(
        (~data.event | ~np.isnan(data.upper) | (data.entry > 0) | (data.cutoff < np.inf))
        & (data.count > 0),
        lambda _: Message(
            "the unit is censored or truncated, and the method of moments needs a complete "
            "sample. ",
            _USE_MLE,
        ),
        data,
        code="method_does_not_apply",
    )
    if not all(family.fails for family in problem.layout.families):
        raise ModelError(
            "A cured fraction makes every moment infinite. ", _USE_MLE, code="method_does_not_apply"
        )
    if 0 < problem.failures(None) < data.n and (data.codes >= 0).any():
        raise DataError(
            "The method of moments needs every unit labelled, or none. Use ",
            _MLE,
            ", or ",
            DROP_LABELS,
            ".",
            code="method_does_not_apply",
        )


@quiet
def moments(problem: Problem, _: Options) -> Outcome:
    """Solve for the parameters whose moments are the sample's."""
    _check(problem)
    data, layout, equations = problem.data, problem.layout, _equations(problem)
    unit, share = problem.typical_time, data.count / data.n
    sample, influence = np.empty(len(equations)), np.empty((len(equations), len(data)))
    for e, (j, power) in enumerate(equations):
        member = np.ones(len(data), bool) if j is None else problem.codes == j
        among = member if power else np.ones(len(data), bool)
        each = member * (data.time / unit) ** power
        sample[e] = share @ each / (share @ among)
        influence[e] = among * (each / sample[e] - 1) / (share @ among)

    def misfit(points: np.ndarray) -> np.ndarray:
        """The log of each model moment over the sample's, by point and equation."""
        population = layout.population(problem.density.values(points))
        model = [
            population.only(j).moment(power) / unit**power
            if power
            else population.weights()[:, [j or 0]]
            for j, power in equations
        ]
        return np.nan_to_num(np.log(np.hstack(model) / sample), nan=50.0, posinf=50.0, neginf=-50.0)

    def slopes(point: np.ndarray) -> np.ndarray:
        steps = _STEP * np.eye(len(point))
        ahead, behind = np.split(misfit(np.vstack([point + steps, point - steps])), 2)
        return (ahead - behind).T / (2 * _STEP)

    roots: list[np.ndarray] = []
    for start in _starts(problem, max(power for _, power in equations)):
        solved = optimize.least_squares(
            lambda u: misfit(u[None])[0],
            start,
            slopes,
            method="lm",
            ftol=1e-14,
            xtol=1e-14,
            max_nfev=150,
        )
        # A root at which the equations have gone flat is a limit of the family, not a solution.
        if np.abs(solved.fun).max() < 1e-9 and np.linalg.svd(slopes(solved.x))[1].min() > 1e-7:
            root = problem.density.points(problem.ordered(problem.density.values(solved.x[None])))[
                0
            ]
            if not any(np.abs(root - other).max() < 1e-3 for other in roots):
                roots.append(root)
    if not roots:
        return Outcome(nothing(problem), (_NO_ROOT,))
    root = roots[int(np.argmax(problem.density(np.array(roots))))]
    effect = np.linalg.solve(slopes(root), influence)
    point = point_at(problem, root, effect * share @ effect.T / data.n)
    warnings = []
    if len(roots) > 1:
        several = (
            f"The moment equations have several admissible roots ({len(roots)} found). This is "
            "the one of highest likelihood. "
        )
        warnings.append(Doubt(several, _USE_MLE, code="several_roots"))
    fitted = layout.population(point.values)
    if any(np.isinf(fitted.only(j).moment(2 * power)) for j, power in equations):
        warnings.append(_HEAVY_TAIL)
    return Outcome(point, tuple(warnings), diagnostics={"roots": len(roots)})


@quiet
def unsteady_errors(problem: Problem, values: np.ndarray) -> list[Doubt]:
    """A doubt if, under the fitted law, a sample of this size says little of the variance of the
    moments that were matched. It then usually understates it."""
    fitted = problem.layout.population(values)
    for j, power in _equations(problem):
        law, units = fitted.only(j), problem.data.n if j is None else problem.labelled[j]
        if not law.moment(4 * power) / law.moment(2 * power) ** 2 < units / 2:
            return [_UNSTEADY]
    return []


def _starts(problem: Problem, power: int) -> np.ndarray:
    """The usual starts, and the same with shapes large enough for the highest moment to exist."""
    starts = starting_points(problem)
    values = problem.density.values(starts)
    population = problem.layout.population(values)
    for j, family in enumerate(problem.layout.families):
        heavy = np.isinf(population.only(j).moment(power + 1))[:, 0]
        for i in problem.layout.own(j):
            if unit := family.time_unit(problem.layout.unknowns[i].spec):
                values[heavy, i] *= (power + 1.0) ** (unit * family.tends_to_exponential)
            elif not problem.layout.unknowns[i].spec.real:
                values[heavy, i] = np.maximum(values[heavy, i], power + 2.0)
    starts = np.unique(np.vstack([starts, problem.density.points(values)]), axis=0)
    return starts[np.isfinite(starts).all(axis=1)]
