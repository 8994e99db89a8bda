"""All that is to be told of a fit, worked out once for the terminal, the page and the workbook."""

import functools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mixzoo.analysis.analysis import Analysis, evidence_of
from mixzoo.answers.conditions import Given
from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.answers.levels import is_accelerated
from mixzoo.checks.verdict import Verdict
from mixzoo.data.provenance import file_named_in
from mixzoo.errors import DataError, ModelError, doubts_unsaid
from mixzoo.fits.verdict import Judged
from mixzoo.questions.question import Answer, Arguments, Question
from mixzoo.questions.warranty import for_the_method
from mixzoo.report.findings import Scope, findings
from mixzoo.report.marks import Line, Mark, Marker
from mixzoo.results.base import fit_of
from mixzoo.results.checking import judge_of
from mixzoo.results.result import Result, under_warranty

_NARROWING = ("component", "without", "after", "average")


def _as_far_as_they_go(scope: Scope) -> Iterator[str | Line]:
    """Nobody asked for the findings, so one that is refused must not cost the user the fit."""
    try:
        yield from findings(scope)
    except (DataError, ModelError) as error:
        yield f"The findings stop here. {error}"


class Brief:
    """Of a fit, or of an analysis and the fit that it chose, with the questions put to it."""

    def __init__(
        self,
        found: Result | Analysis,
        asked: Sequence[tuple[Question, Arguments]] = (),
        given: Given | None = None,
        accept: Collection[str] = (),
        title: str | None = None,
    ) -> None:
        evidence = evidence_of(found) if isinstance(found, Analysis) else None
        fitted = found.best if isinstance(found, Analysis) else found
        answerable = asked if fit_of(fitted).has_estimate else ()
        self.questions = {question.key: question for question, _ in answerable}
        self.arguments = {question.key: arguments for question, arguments in answerable}
        # Every forecast counts by the same warranty.
        self.result = under_warranty(fitted, self.arguments.get("forecast", {}).get("warranty"))
        if evidence and self.result is not fitted:
            evidence = replace(evidence, best=self.result)
        self.evidence, self.given, self.accept = evidence, given, accept
        self.title = title or file_named_in(fitted.data) or "Life data report"
        self._judge = evidence.judge if evidence else judge_of(fitted)
        self._answers: dict[str, Judged[Answer]] = {}

    @functools.cached_property
    def marker(self) -> Marker:
        return Marker(self._judge, self.accept)

    @property
    def verdict(self) -> Verdict:
        return self.marker.overall

    def is_asked(self, key: str) -> bool:
        """An empty mapping asks nothing of a method that needs arguments."""
        return bool(self.arguments[key]) or not self.questions[key].is_judged

    def judged(self, key: str) -> Judged[Answer]:
        if key not in self._answers:
            ask = functools.partial(self.questions[key].answer, self.result, self.arguments[key])
            self._answers[key] = self._judge.judged(ask, self.accept)
        return self._answers[key]

    def mark(self, key: str) -> Mark:
        answer, verdict, _ = self.judged(key)
        mark = self.marker.mark_of(verdict) if self.questions[key].is_judged else Mark()
        return mark.with_notes([x for x in answer.notes if x not in self.verdict.reasons])

    @functools.cached_property
    def forecast(self) -> Arguments | None:
        """The arguments of the one forecast, if it was asked for or goes without asking."""
        result, evidence, fit = self.result, self.evidence, fit_of(self.result)
        asked = for_the_method(result, self.arguments.get("forecast", {}))
        if not fit.has_estimate or fit.is_only_a_bound:
            return None
        if evidence and evidence.horizon not in (None, usual_horizon(result.data)):
            asked = {"horizon": evidence.horizon} | asked
        if "forecast" in self.arguments or asked:
            return asked if units_in_service(result.data) or "horizon" in asked else None
        unused = [each.column for each in evidence.associations] if evidence else []
        is_awaited = units_in_service(result.data) and not is_accelerated(fit.problem, unused)
        return asked if is_awaited else None

    def _lives_asked(self) -> list[float]:
        asked = self.arguments.get("b_life", {})
        if asked.get("given") is not self.given or any(asked.get(x) for x in _NARROWING):
            return []
        return np.ravel(asked.get("q", [])).tolist()

    @functools.cached_property
    def findings(self) -> list[Line]:
        """They leave out whatever a question has asked for."""
        if not (fit_of(self.result).has_estimate and fit_of(self.result).has_data):
            return []
        forecast = None if "forecast" in self.arguments else self.forecast
        scope = Scope(
            self.result,
            self.evidence,
            self.given,
            self._lives_asked(),
            forecast,
            "contrast" in self.arguments,
        )
        with doubts_unsaid():
            return self.marker.lines(_as_far_as_they_go(scope))
