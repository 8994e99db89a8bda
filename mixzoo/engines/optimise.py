"""Maximum likelihood, and maximum product of spacings."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixzoo.data.columns import refuse
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.engines.degeneracy import Explanation, explain, faded, spikes, sudden_causes
from mixzoo.engines.inference import Options, Outcome, PointEstimate
from mixzoo.engines.no_failures import without_failures, zero_failure_path
from mixzoo.engines.search import search
from mixzoo.errors import ModelError
from mixzoo.likelihood.attribution import roles_reversed
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.separation import separation
from mixzoo.likelihood.terms import FAILURE, INTERVAL, LEFT, SURVIVOR, Block, Terms, coarsened
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.newton import FLAT, OptimiserResults, maximise

_NUTS = Remedy(method="nuts")
_USE_MLE = Message("Use ", Remedy(method="mle"), ".")
_USE_SPACINGS = Message("Use ", Remedy(method="mps"), " or ", _NUTS, ", or fix the shift.")
_MORE_CLIMBS = 4
_SIMPLIFY = Message(
    "Fit a simpler model, fix a parameter, or use a Bayesian method such as ", _NUTS, "."
)
_FOLLOW_A_FALL = Message(
    "Use a family whose hazard can fall, such as ",
    Remedy(model="weibull").written("mz.Weibull()"),
    " or ",
    Remedy(model="lomax").written("mz.Lomax()"),
    ". If some units may never fail, try ",
    Remedy(model="weibull+cured").written("mz.Mixture([mz.Weibull(), mz.Cured()])"),
    ".",
)
_NO_FAILURES = Doubt(
    "No unit has failed, so the likelihood has no maximum. For a one-sided bound on life, fit one "
    "law with a known shape, such as ",
    Remedy(model="weibull", set="shape=2").written("mz.Weibull(shape=2)"),
    ".",
    code="no_failures",
)
CLEARLY_BETTER = 1.92  # half the 95% point of chi-squared with one degree of freedom
_DECISIVELY_BETTER = 5.0  # a gap of 10 in AIC, which leaves the other next to no support


def mle(problem: Problem, _: Options) -> Outcome:
    """The best interior maximum of the likelihood."""
    if path := zero_failure_path(problem):
        return without_failures(path)
    outcome = _best(problem, OBJECTIVES["mle"])
    if outcome.warnings and (reasons := separation(problem)):
        opening = "The likelihood has no maximum. "
        restated = (Doubt(opening, x, code="separation", level="untrusted") for x in reasons)
        others = (x for x in outcome.warnings if x.code != "no_maximum")
        return outcome._replace(
            warnings=(*restated, *_apart_from_effects(problem, outcome), *others)
        )
    if problem.data.failures:
        return outcome
    return outcome._replace(warnings=(_NO_FAILURES, *outcome.warnings))


def _apart_from_effects(problem: Problem, outcome: Outcome) -> list[Doubt]:
    """What else leaves no maximum, beside the effects that run off."""
    point, layout = outcome.inference, problem.layout
    assert isinstance(point, PointEstimate)
    failed = [x for x in outcome.warnings if x.code == "no_maximum"]
    if not failed or np.isnan(point.values).any():
        return failed
    undetermined = np.isnan(np.diag(point.covariance))
    follow = [i for i, unknown in enumerate(layout.unknowns) if unknown.linear]
    follow += [i for simplex in layout.simplexes if simplex.linear for i in simplex.columns]
    undetermined[[*follow, *range(layout.weights.stop, layout.width)]] = False
    found = explain(problem, point.values, undetermined, interior=False, or_guess=False)
    return [_no_maximum(OBJECTIVES["mle"], [found])] if found.phrases else []


def mps(problem: Problem, _: Options) -> Outcome:
    """The best interior maximum of the product of spacings."""
    data = problem.data
    if not problem.layout.flat:
        raise ModelError(
            "Spacings take one law, or a mixture of families. ",
            _USE_MLE,
            code="method_does_not_apply",
        )
    refuse(
        (~np.isnan(data.upper) | (data.entry > 0) | (data.cutoff < np.inf)) & (data.count > 0),
        lambda _: Message("spacings need exact failure times and no truncation. ", _USE_MLE),
        data,
        code="method_does_not_apply",
    )
    refuse(
        data.event & (data.time == _first_possible(problem)[problem.codes]),
        lambda _: Message(
            "the failure is at the very start of life, so its spacing is 0. ", _USE_MLE
        ),
        data,
        code="method_does_not_apply",
    )
    return _best(problem, OBJECTIVES["mps"])


def _first_possible(problem: Problem) -> np.ndarray:
    starts = [leaf.support()[0] for leaf in problem.layout.leaves]
    return np.array([*starts, min(starts)])


def _spacings(problem: Problem, rows: int | None) -> Density:
    """Spacings are the likelihood of the intervals between failures, plus one unit past the last.

    Tied failures share their interval. Labelled failures are spaced within their own component.
    """
    blocks = []
    for block in problem.rows.blocks:
        block = block if rows is None else coarsened(block, rows)
        if block.row_type != FAILURE:
            blocks.append(block)
            continue
        _, j, time, count, _, _ = block
        blocks += [
            Block(LEFT, j, time[:1], count[:1]),
            Block(INTERVAL, j, time[:-1], count[1:], time[1:]),
            Block(SURVIVOR, j, time[-1:], np.ones(1)),
        ]
    return replace(problem.density, terms=Terms(tuple(blocks), (), problem.labelled))


class Maximand(NamedTuple):
    """What a method maximises."""

    name: str
    density: Callable[[Problem, int | None], Density]
    """On about so many rows, or for None on all."""
    for_pinned_shift: Message | None = None
    """What to do instead where a shift runs up to a failure, if another method mends that."""


OBJECTIVES = {
    "mle": Maximand("likelihood", Problem.coarse_density, _USE_SPACINGS),
    "mps": Maximand("product of spacings", _spacings),
}


def rival_note(gap: float, what: str) -> Doubt:
    """Of another maximum, lower by ``gap``. Only one with reversed roles is left higher."""
    if gap < 0:
        return Doubt(
            "The cause that only some units face is taken to be the early one, but the "
            f"log-{what} is higher by {-gap:.2g} if it is the late one, so the data allow a "
            "different explanation. Label some failures, or fix a shape that you know.",
            code="reversed_roles",
        )
    return Doubt(
        f"Another maximum has a log-{what} only {gap:.2g} lower, so the data allow a different "
        "explanation. A Bayesian fit, such as ",
        _NUTS,
        ", weighs both.",
        code="rival_maximum",
    )


def _usual_roles_first(problem: Problem, found: OptimiserResults, sound: np.ndarray) -> np.ndarray:
    """The maxima, best first, but led by one in which the defective units fail early unless the
    data are decisive."""
    if len(sound) < 2:
        return sound
    usual = sound[~roles_reversed(problem, problem.density.values(found.point[sound]))]
    if len(usual) and found.value[usual[0]] > found.value[sound[0]] - _DECISIVELY_BETTER:
        return np.append(usual[0], sound[sound != usual[0]])
    return sound


def _best(problem: Problem, maximand: Maximand) -> Outcome:
    what, density = maximand.name, functools.partial(maximand.density, problem)
    found, spiked = search(problem, density)
    sound, other = (np.flatnonzero(mask & ~spiked) for mask in (found.interior, ~found.interior))
    sound = _usual_roles_first(problem, found, sound)
    chosen = next(iter([*sound, *other, 0]))
    if len(other) and _outlives_the_data(problem, found, other[0], chosen):
        chosen = other[0]
    end = found.take([chosen])
    if not (end.rested[0] or spiked[chosen]):
        end = _further_out(problem, density(None), end)
    if problem.layout.predictors and problem.exchangeable:
        end = _in_order(problem, end)
    if end.interior[0]:  # the search's last Hessian is from one step before the end
        end = end._replace(hessian=density(None).derivatives(end.point)[2])
    point = _point(problem, end)
    if not end.interior[0]:
        explanations = [_explained(problem, end)]
        if spiked[chosen]:
            point = nothing(problem)
        elif spiked.any() and found.value[spiked].max() > found.value[chosen]:
            explanations.append(_explained(problem, found.take(np.flatnonzero(spiked)[:1])))
        return Outcome(point, (_no_maximum(maximand, explanations),))
    sudden = sudden_causes(problem, point.values)
    warnings = [Doubt(text, code="spike", advice=_SIMPLIFY) for text in sudden]
    notes = []
    if len(other) and (gain := found.value[other[0]] - found.value[chosen]) > 1e-3:
        edge = found.take(other[:1])
        text = (
            f"This is the best interior maximum, but the log-{what} is higher by {gain:.3g} where "
            f"{'; '.join(_explained(problem, edge).phrases)}."
        )
        if edge.settled[0] and gain > CLEARLY_BETTER:
            warnings.append(Doubt(text, code="higher_at_boundary", advice=_SIMPLIFY))
        else:
            notes.append(Doubt(text, code="higher_at_boundary", level="trusted"))
    if len(sound) > 1 and (gap := found.value[chosen] - found.value[sound[1]]) < CLEARLY_BETTER:
        notes.append(rival_note(gap, what))
    return Outcome(point, tuple(warnings), tuple(notes))


def _further_out(problem: Problem, density: Density, end: OptimiserResults) -> OptimiserResults:
    """A climb goes only so far from its start. One that was cut short may yet reach a maximum."""
    further = end
    for _ in range(_MORE_CLIMBS):
        further = maximise(density.derivatives, further.point)
        if further.rested[0] or not np.isfinite(further.value[0]):
            break
    return further if further.interior[0] and not spikes(problem, further)[0] else end


def _no_maximum(maximand: Maximand, explanations: list[Explanation]) -> Doubt:
    causes = "; ".join(phrase for each in explanations for phrase in each.phrases)
    finding = f"The {maximand.name} has no maximum: {causes}."
    if all(each.merely_stopped for each in explanations):
        finding = f"The search found no maximum of the {maximand.name}: {causes}."
    if maximand.for_pinned_shift and any(each.shift_is_pinned for each in explanations):
        return Doubt(finding, " ", maximand.for_pinned_shift, code="no_maximum")
    falls = any(each.hazard_falls for each in explanations)
    return Doubt(finding, code="no_maximum", advice=_FOLLOW_A_FALL if falls else _SIMPLIFY)


def _in_order(problem: Problem, end: OptimiserResults) -> OptimiserResults:
    """Coefficients do not merely trade places when kinds do, so they move before the Hessian."""
    density = problem.density
    point = density.points(problem.ordered(density.values(end.point)))
    if not np.isfinite(point).all():
        return end
    return end._replace(point=point, hessian=density.derivatives(point)[2])


def _outlives_the_data(problem: Problem, found: OptimiserResults, edge: int, best: int) -> bool:
    """Whether a component that never fails beats every maximum: the data then show a cured
    fraction, and a lesser maximum would hide it."""
    values = problem.density.values(found.point[[edge]])[0]
    return found.value[edge] > found.value[best] + 1e-3 and any(
        faded(problem, values, leaf) for leaf in problem.layout.root.failing_leaves
    )


def _explained(problem: Problem, end: OptimiserResults) -> Explanation:
    point = _point(problem, end)
    undetermined = np.isnan(np.diag(point.covariance))
    found = explain(problem, point.values, undetermined, bool(end.interior[0]))
    if end.rested[0] or end.settled[0] or not found.is_a_guess:
        return found
    text = "it stopped while still climbing, so if there is one it lies very far out"
    return Explanation([text], shift_is_pinned=False, merely_stopped=True)


def nothing(problem: Problem) -> PointEstimate:
    """The estimate when there is none."""
    columns = problem.layout.width
    return PointEstimate(np.full(columns, np.nan), np.full((columns, columns), np.nan), np.nan)


def _propagated(
    density: Density, points: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The values at each row of coordinates, and their covariance."""
    step, size = 1e-5, points.shape[1]
    around = points[:, None] + step * np.array([1, -1])[:, None, None, None] * np.eye(size)
    ahead, behind = density.values(around.reshape(-1, size)).reshape(2, len(points), size, -1)
    slopes = np.ascontiguousarray((ahead - behind).mT) / (2 * step)
    return density.values(points), slopes @ covariances @ slopes.mT


def _lost_coefficients(predictor: Predictor, flat: np.ndarray) -> np.ndarray:
    """Which of its columns rest on an undetermined coordinate."""
    lost, moves = np.zeros(len(predictor.columns), bool), np.abs(predictor.to_slopes)
    share = moves @ flat[predictor.coordinates] / moves.sum(axis=1)
    lost[1:][predictor.free] = share > 1e-6
    lost[0] = not predictor.is_anchored and (flat[predictor.coordinate] or lost.any())
    return lost


def point_at(
    problem: Problem, point: np.ndarray, covariance: np.ndarray, flat: np.ndarray | None = None
) -> PointEstimate:
    """An estimate from its coordinates and their covariance; ``flat`` marks undetermined ones."""
    values, covariances = _propagated(problem.density, point[None], covariance[None])
    layout = problem.layout
    order = np.arange(layout.width) if layout.predictors else problem.order(values)[0]
    values, result = values[:, order], covariances[0][np.ix_(order, order)]
    if flat is not None:
        typical = layout.typical(flat[None])[0]
        coefficients = [_lost_coefficients(each, flat) for each in layout.predictors]
        for each, slopes in zip(layout.predictors, coefficients, strict=True):
            if each.is_anchored:
                typical[each.target.place] = slopes.any()
        weights = [[typical[own].any()] * len(each.columns) for each, own in layout.sticks()]
        lost = np.concatenate([typical[: len(layout.unknowns)], *weights, *coefficients])[order]
        result[lost], result[:, lost] = np.nan, np.nan
    return PointEstimate(values[0], result, float(problem.density(point[None])[0]))


@quiet
def _point(problem: Problem, end: OptimiserResults) -> PointEstimate:
    """The covariance is the inverse of the observed information, where there is any."""
    curvature, axes = np.linalg.eigh(-end.hessian[0])
    firm = curvature > (FLAT if end.interior[0] else 100 * FLAT)
    flat = (np.abs(axes[:, ~firm]) > 0.02).any(axis=1)
    if not end.interior[0] and not flat.any():
        flat[:] = True
    point = point_at(problem, end.point[0], axes[:, firm] / curvature[firm] @ axes[:, firm].T, flat)
    return point if end.settled[0] else replace(point, loglik=np.nan)
