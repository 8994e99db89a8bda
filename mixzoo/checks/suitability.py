"""Whether the model suits the data, as far as they can tell. All the tests share one error rate."""

from collections.abc import Iterator

import numpy as np

from mixzoo.checks.bearing import Finding
from mixzoo.checks.cohorts import Cohorts, by_cohort
from mixzoo.checks.departures import departure
from mixzoo.checks.goodness import Trial
from mixzoo.checks.measures import AGE, Aspect
from mixzoo.checks.refitting import thinned
from mixzoo.checks.replicas import size_of
from mixzoo.codes import Level
from mixzoo.doubts import Doubt, Message
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.problem import Problem
from mixzoo.phrases import listed

_REJECTED, _SUSPECT = 0.01, 0.07
_SMALL, _LARGEST = 5_000, 40_000
"""Sizes of data, in failures and rows: tested in full, and tested at all."""
_STAGES = {19: 0.3, 59: 0.15, 199: 0.0}
"""After so many replicas, a p-value above this ends the trial."""
_MOST_IF_LARGE = 99
_FAR = 6.0
"""Standard deviations of the replicas, past which more of them would be no use."""
_FEW_FAILURES = 10
_TELLING = 30
"""With fewer failures, a test tells a log-normal from a Weibull less than half of the time. Cohorts
need twice as many to show a doubled hazard."""


def too_few_to_test(problem: Problem) -> list[Doubt]:
    """A posterior's intervals hold with few failures, but only if the model does."""
    failures = problem.data.failures
    if failures >= _FEW_FAILURES:
        return []
    reason = (
        f"There are few failures ({failures}), too few to test the model, which with the priors "
        "decides much. Compare the answers under another family."
    )
    return [Doubt(reason, code="few_failures")]


def _tried(problem: Problem, values: np.ndarray, seed: int) -> tuple[Trial, dict[Aspect, float]]:
    """With no more replicas than it takes to decide. A p-value too small for them to show is 0."""
    is_large = (size := size_of(problem.data)) > _SMALL
    trial = Trial(thinned(problem, size, _LARGEST, seed), values, np.random.default_rng(seed))
    for stage, (simulations, enough) in enumerate(_STAGES.items()):
        trial.run(min(simulations, _MOST_IF_LARGE) if is_large else simulations)
        p_values = trial.p_values()
        certain = [aspect for aspect, far in trial.distances().items() if far > _FAR]
        if certain and (is_large or stage):
            return trial, p_values | dict.fromkeys(certain, 0.0)
        if min(p_values.values()) > enough:
            break
    return trial, p_values


def passes(problem: Problem, values: np.ndarray, seed: int) -> bool:
    """Whether a model that is to be advised shows no departure."""
    try:
        return min(_tried(problem, values, seed)[1].values()) > _SUSPECT
    except (DataError, ModelError):
        return False


def _p(p_value: float) -> str:
    return "p < 0.005" if p_value < 0.005 else f"p = {p_value:.2g}"


def _of_departure(
    trial: Trial, aspect: Aspect, p_value: float, sample: str, advise: bool
) -> Finding:
    what, how, is_slight, advice = departure(trial, aspect)
    advice = advice if advise else Message()
    found = f"({_p(p_value)}{sample}): {how}."
    if p_value > _REJECTED:
        doubt = Doubt(f"The model may not suit {what} {found}", code="doubtful_fit", advice=advice)
    elif is_slight:
        text = f"The model is a little out for {what} {found} Its intervals leave that out."
        doubt = Doubt(text, code="slight_misfit", advice=advice)
    else:
        doubt = Doubt(f"The model fits {what} poorly {found}", code="poor_fit", advice=advice)
    return Finding(
        doubt, None if aspect.label is None else trial.problem.layout.components[aspect.label]
    )


def _departures(trial: Trial, p_values: dict[Aspect, float], sample: str) -> Iterator[Finding]:
    """Of each label, and then of the whole. One fault there upsets all its measures, so only the
    first counts, which is the farthest out. It gives no advice if a label's has."""
    failed = [aspect for aspect, p_value in p_values.items() if p_value <= _SUSPECT]
    labels = [aspect for aspect in failed if aspect.label is not None]
    for aspect in labels:
        yield _of_departure(trial, aspect, p_values[aspect], sample, advise=True)
    for aspect in [aspect for aspect in failed if aspect.label is None][:1]:
        bar = max(p_values[aspect], _REJECTED)
        advise = aspect != AGE or all(p_values[each] > bar for each in labels)
        yield _of_departure(trial, aspect, p_values[aspect], sample, advise)


def _of_cohorts(cohorts: Cohorts | None) -> list[Doubt]:
    """Their test has half of the error rate."""
    if cohorts is None or (p_value := 2 * cohorts.p_value) > _SUSPECT:
        return []
    is_grave = p_value <= _REJECTED and not cohorts.is_slight
    level: Level = "untrusted" if is_grave else "caution"
    text = f"{cohorts.departure} ({_p(p_value)})."
    return [Doubt(text, code="cohorts_differ", level=level, advice=cohorts.advice)]


def of_cohorts(problem: Problem, values: np.ndarray) -> list[Doubt]:
    """That test alone, which needs no replicas."""
    return _of_cohorts(by_cohort(problem, values))


def _telling_failures(trial: Trial) -> float:
    """What the data are worth to a test of shape: nothing if the model can fit any such data."""
    data, layout = trial.data, trial.problem.layout
    if len(np.unique(np.fmax(data.time, data.upper)[data.event])) <= len(layout.unknowns):
        return 0.0
    return min(data.failures, data.censored) / 2 if trial.measures.once else data.failures


def _power(trial: Trial, cohorts: Cohorts | None) -> Iterator[tuple[str, bool]]:
    """Each way in which the data might depart, and whether its test had a fair chance."""
    problem, layout = trial.problem, trial.problem.layout
    can_tell = _telling_failures(trial) >= _TELLING
    yield "within lots" if layout.lots else "by age", can_tell
    if layout.needed:
        yield "by covariate", can_tell
    if len(failing := [node for node in layout.components if node.failing_leaves]) > 1:
        for node in (node for node in failing if problem.failures(node.component)):
            is_tested = can_tell and node.component in trial.measures.labels
            yield (
                f"for {node.noun} {node.path!r}",
                is_tested and problem.failures(node.component) >= _TELLING,
            )
    if cohorts:
        yield "by cohort", problem.data.failures >= 2 * _TELLING


def _all_clear(trial: Trial, cohorts: Cohorts | None, test: str) -> Iterator[Finding]:
    power = dict(_power(trial, cohorts))
    if strong := [way for way, has_power in power.items() if has_power]:
        text = f"The data show no departure from the model {listed(strong, 'or')} ({test})."
        yield Finding(Doubt(text, code="no_departure"))
    if weak := [way for way, has_power in power.items() if not has_power]:
        text = (
            f"These data can say little of whether the model holds {listed(weak, 'or')}: only a "
            "gross fault would show, if any."
        )
        yield Finding(Doubt(text, code="weak_test"))


def suitability(problem: Problem, values: np.ndarray, seed: int) -> list[Finding]:
    """At a cost that stays within seconds however large the data are."""
    cohorts = by_cohort(problem, np.atleast_2d(values).mean(axis=0))
    tests, found = 2 if cohorts else 1, [Finding(x) for x in _of_cohorts(cohorts)]
    try:
        trial, p_values = _tried(problem, values, seed)
    except (DataError, ModelError) as error:  # the fit stands, though it cannot be checked
        untested = Doubt("The model could not be tested. ", error.message, code="not_tested")
        return [*found, Finding(untested)]
    n = trial.problem.data.n
    sample = f", on a random {n:,} of the units" * (n < problem.data.n)
    p_values = {aspect: tests * p_values[aspect] for aspect in trial.distances()}
    found += _departures(trial, p_values, sample)
    least = min(*p_values.values(), tests * cohorts.p_value if cohorts else 1.0, 1.0)
    if not found:
        found += _all_clear(trial, cohorts, _p(least) + sample)
    return found + [Finding(x) for x in trial.replicate.doubts]
