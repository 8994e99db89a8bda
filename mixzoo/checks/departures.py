"""What a failed test has found, in the data's own terms."""

from typing import NamedTuple

import numpy as np

from mixzoo.checks.advice import quoted, with_scatter, with_term
from mixzoo.checks.alternatives import better_model
from mixzoo.checks.cohorts import how_often, span_in_words
from mixzoo.checks.goodness import Trial
from mixzoo.checks.measures import Aspect
from mixzoo.checks.residuals import residuals, trends
from mixzoo.checks.tally import Tally, in_order, stand_out, tally, worst_stretch
from mixzoo.data.columns import label_text
from mixzoo.distributions.population import Population
from mixzoo.doubts import Message
from mixzoo.numerics.backend import quiet
from mixzoo.phrases import rounded, unit_suffix

_SLIGHT_OF_UNITS, _SLIGHT_OF_FAILURES = 0.02, 0.05
"""A misfit is slight if the number failed by any age is out by no more than both shares."""
_MOST_INSPECTIONS = 30


class Departure(NamedTuple):
    what: str
    """The data that the model does not suit."""
    how: str
    is_slight: bool
    advice: Message


def _worst_ages(trial: Trial, counts: Tally, law: Population) -> str:
    """The run of ages in which the counts part most."""
    observed, expected, edges = counts.given_groups()
    run = worst_stretch(observed.sum(axis=0), expected.sum(axis=0))
    ends = edges[[run.start, run.stop]]
    if trial.problem.layout.predictors:
        start, end = (f"B{float(f'{-100 * np.expm1(-x):.2g}'):g}" for x in ends)
        start, end = (
            f"each unit's own {start} life",
            f"its {end}" if run.start else f"each unit's own {end} life",
        )
    else:
        ages, unit = law.time_at(-ends)[0], unit_suffix(trial.data.unit)
        start, end = (f"age {rounded(x)}{unit}" for x in np.minimum(ages, trial.problem.last_age))
    when = f"up to {end}" if not run.start else f"after {start}"
    when += f" and up to {end}" * (run.start > 0 and run.stop < len(edges) - 1)
    return f"{when}, {run.observed:,.0f} failed where it expects {rounded(run.expected)}"


def _starts_late(counts: Tally) -> bool:
    """Whether several failures were due before the first."""
    observed, expected, _ = counts.given_groups()
    return bool(expected[:, 0].sum() > observed[:, 0].sum() + 2)


def _of_ties(trial: Trial) -> Message:
    data = trial.problem.data
    timed = data.event & np.isnan(data.upper)
    distinct = len(np.unique(data.time[timed]))
    if distinct > _MOST_INSPECTIONS or 2 * distinct >= data.count[timed].sum():
        return Message()
    return Message("If the tied times are inspections, give each failure as an interval. ")


def _by_age(trial: Trial) -> Departure:
    data, measures, layout = trial.data, trial.measures, trial.problem.layout
    gap = measures.gap(residual := residuals(data, trial.truth))
    how = f"the fraction failed by any age is out by up to {gap / data.n:.2g}"
    how += f", or {rounded(gap)} of the {data.failures:,} failures"
    is_slight = gap <= min(_SLIGHT_OF_UNITS * data.n, _SLIGHT_OF_FAILURES * data.failures)
    is_late = False
    if measures.has_bands and not measures.once:
        counts = measures.by_age(residual)
        where, is_late = _worst_ages(trial, counts, trial.truth), _starts_late(counts)
        how = where if layout.lots else f"{where}, and {how}"
    advice = Message(_of_ties(trial), better_model(trial.tested.problem, None, is_late))
    what = "the lives within each lot" if layout.lots else "these data"
    return Departure(what, how, is_slight and not layout.lots, advice)


def _by_label(trial: Trial, label: int) -> Departure:
    counts, node = (
        trial.measures.by_label(trial.data, trial.truth)[label],
        trial.problem.layout.components[label],
    )
    how = _worst_ages(trial, counts, trial.truth.only(label))
    failures = counts.observed.sum()
    excess = np.abs(np.cumsum(np.subtract(*counts.given_groups()[:2]))).max()
    is_slight = excess <= min(_SLIGHT_OF_UNITS * trial.data.n, _SLIGHT_OF_FAILURES * failures)
    advice = better_model(trial.tested.problem, label, _starts_late(counts))
    return Departure(f"the failures of {node.noun} {node.path!r}", how, is_slight, advice)


def _by_covariate(trial: Trial, of_spread: bool) -> Departure:
    layout, residual = trial.problem.layout, residuals(trial.data, trial.truth)
    name = layout.needed[int(trends(residual, layout.needed)[:, int(of_spread)].argmax())]
    what = f"the way that life goes with {name!r}"
    products = " Or try its products with other columns, as in a*b." * (len(layout.needed) > 1)
    if of_spread:
        advice = Message("Try ", with_scatter(layout, quoted(name)), ".", products)
        return Departure(what, f"the scatter of lives changes with {name!r}", False, advice)
    covariate = residual._covariates.only([name])
    groups = in_order(covariate.patterns())
    run, ratio = stand_out(tally(residual, groups))
    values = covariate[name].values[np.unique(groups, return_index=True)[1]]
    names = [f"{x:.4g}" if covariate[name].is_numeric else repr(label_text(x)) for x in values]
    span = span_in_words(names, run.start, run.stop)
    how = f"beyond what it allows, units with {name!r} {span} {how_often(ratio)}"
    square = with_term(layout, f"I({quoted(name)}**2)")
    advice = Message(
        "Try a curve in it, such as ", square, ", or another form such as its log.", products
    )
    if not covariate[name].is_numeric or len(names) < 3:
        advice = Message("Try it in the formula of every parameter that it may move.", products)
    return Departure(what, how, False, advice)


@quiet
def departure(trial: Trial, aspect: Aspect) -> Departure:
    if aspect.label is not None:
        return _by_label(trial, aspect.label)
    return _by_age(trial) if aspect.of == "age" else _by_covariate(trial, aspect.of == "spread")
