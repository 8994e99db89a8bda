"""The findings in plain words. Each is worked out only when it is taken, to be judged by itself."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.analysis.evidence import Evidence
from mixzoo.analysis.headlines import FORECAST, LIVES
from mixzoo.answers.conditions import Given
from mixzoo.errors import warn
from mixzoo.phrases import listed, rounded, unit_suffix, with_limits
from mixzoo.questions.question import Arguments
from mixzoo.report import components, contrasts, effects, outlook
from mixzoo.report.marks import Line
from mixzoo.results.base import fit_of
from mixzoo.results.forecasting import warranty_of
from mixzoo.results.result import Result

_FAILED = {"B10": "One unit in ten fails", "median": "Half of all units fail"}
_NOT_REACHED = {"B10": "one unit in ten", "median": "half of the units"}
_NEVER = "never reaches it"
_PAST = 1.05


class Scope(NamedTuple):
    """What the findings are to cover."""

    result: Result
    evidence: Evidence | None
    given: Given | None
    answered: Collection[float]
    """The fractions whose lives were asked for, and so are not to be said again."""
    forecast: Arguments | None
    """The arguments of a forecast that is to be among them."""
    has_contrast: bool
    """One was asked for, and takes the place of ours."""


def _disputed(scope: Scope, key: str) -> str:
    """What an analysis's other candidates say against this answer. Its doubt is raised with it."""
    for each in scope.evidence.headlines if scope.evidence else ():
        if each.key == key and each.dissenters:
            warn(each.doubt())
            others = (each.by_candidate[name] for name in each.furthest)
            unit = unit_suffix(scope.result.data.unit) * (key != FORECAST)
            said = [f"puts it at {rounded(x)}{unit}" if x < np.inf else _NEVER for x in others]
            rival = f"a model that fits about as well {', and another '.join(said)}"
            return f" The data do not settle {each.title}: {rival}."
    return ""


def _of_all_units(scope: Scope) -> Iterator[str]:
    result, unit = scope.result, unit_suffix(scope.result.data.unit)
    for key, q in LIVES.items():
        if q in scope.answered:
            continue
        if not np.isfinite((row := components.life(result, q))["estimate"]):
            line = f"Under this model, fewer than {_NOT_REACHED[key]} will ever fail."
            yield line + _disputed(scope, key)
            return
        line = f"{_FAILED[key]} by {with_limits(row, unit)}: the {key} life."
        if row["estimate"] > _PAST * (last := fit_of(result).problem.last_age):
            line += f" That is past the end of the data, at {rounded(last)}{unit}."
        yield line + _disputed(scope, key)


def _of_covariates(scope: Scope) -> Iterator[str | Line]:
    """The lives lead if a condition was named."""
    result, given, unit = scope.result, scope.given, unit_suffix(scope.result.data.unit)
    lives = effects.lives(result, given, unit, scope.answered)
    if given is not None:
        yield from lives
    if not scope.has_contrast:
        yield from contrasts.in_plain_words(result, given, unit)
    yield from effects.in_plain_words(result)
    yield from lives


def _of_survivors(scope: Scope, forecast: Arguments) -> Iterator[str]:
    result = scope.result
    yield outlook.in_words(result, forecast) + _disputed(scope, FORECAST)
    if warranty_of(result.data, None) < np.inf:
        return  # the next to fail may be out of cover by then
    wait = result.predict_remaining(from_now=True).quantile([0.5, 0.025, 0.975])
    if np.isfinite(wait[0]):
        further = with_limits(wait, unit_suffix(result.data.unit))
        yield f"The next failure among them comes after a further {further}."


def _of_unused_columns(evidence: Evidence) -> Iterator[str]:
    if names := [f"“{each.column}”" for each in evidence.associations]:
        yield (
            f"Life goes with {listed(names)}, which the model leaves out. These figures pool the "
            "units as they were sampled, and hold for no one condition."
        )


def findings(scope: Scope) -> Iterator[str | Line]:
    result, evidence, unit = scope.result, scope.evidence, unit_suffix(scope.result.data.unit)
    if fit_of(result).is_only_a_bound:
        b10, median = (rounded(components.life(result, q)["lower"]) + unit for q in (0.1, 0.5))
        yield (
            f"No unit has failed. With 97.5% confidence, the B10 life is at least {b10}, and the "
            f"median life at least {median}."
        )
        return
    yield from _of_unused_columns(evidence) if evidence else ()
    if has_covariates := bool(result.model.layout.covariates):
        yield from _of_covariates(scope)
    else:
        if not (evidence and evidence.has_false_kinds):
            yield from components.in_plain_words(result)
        yield from _of_all_units(scope)
    unsaid = [key for key, q in LIVES.items() if has_covariates or q in scope.answered]
    for key in unsaid + [FORECAST] * (scope.forecast is None):
        if line := _disputed(scope, key).strip():
            yield line
    if scope.forecast is not None:
        yield from _of_survivors(scope, scope.forecast)
