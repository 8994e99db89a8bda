"""Which checks a fit goes through on the way to its verdict, and to that of each answer."""

import functools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from mixzoo.checks.bearing import Finding, Subject, subjects_noted
from mixzoo.checks.goodness import values_to_try
from mixzoo.checks.mixture_or_competing import mixture_or_competing
from mixzoo.checks.suitability import suitability, too_few_to_test
from mixzoo.checks.verdict import Verdict, verdict_of
from mixzoo.doubts import Doubt
from mixzoo.errors import doubts_unsaid
from mixzoo.fits.backtest import unasked
from mixzoo.fits.fit import Fit

ADDITIONS = Doubt("Whatever was added to the PyMC model is not checked.", code="extended_model")
_PASSED = Doubt("The fit passed its numerical checks.", code="checks_passed")
_BEYOND = Doubt("Beyond the ages observed, answers rest on the model alone.", code="rests_on_model")
_UNSEEN = Doubt(
    "How many units outlast the cutoffs rests on the model alone: none of them was seen.",
    code="rests_on_model",
)

_NOTED = ("survivors_labelled", "priors_ignored", "column_matters", "labels_set_aside")
_NOTED_OF_FORM = ("models_disagree", "beyond_the_data")
"""The notes that count in a verdict. Most come with a fit that an analysis chose and saved."""

T = TypeVar("T")


class Judged(NamedTuple, Generic[T]):
    answer: T
    verdict: Verdict
    doubts: list[Doubt]
    """The answer's own, which have not been issued."""


@dataclass(frozen=True, eq=False)
class Judge:
    """The checks of one fit, which are made once and serve every verdict."""

    fit: Fit
    more: Sequence[Finding] = ()
    """What was found apart from the fit."""
    checked_by: "Judge | None" = None
    """One that has made the checks already, or will."""

    @functools.cached_property
    def of_model(self) -> list[Finding]:
        """Whether the model suits the data."""
        if self.checked_by:
            return self.checked_by.of_model
        fit, problem, seed = self.fit, self.fit.problem, self.fit.options.seed
        if fit.is_only_a_bound:
            return []
        found = suitability(problem, values_to_try(fit.query()), seed)
        found += [Finding(x, problem.layout.root) for x in mixture_or_competing(problem, seed)]
        found += [Finding(x, of_forecasts=True) for x in unasked(fit)]
        rest = too_few_to_test(problem) if problem.bayesian else []
        rest += [_UNSEEN] if problem.right_truncated else []
        rest += [] if problem.own_posterior else [ADDITIONS]
        return found + [Finding(x) for x in rest]

    @functools.cached_property
    def _unsettled(self) -> list[Doubt]:
        return self.checked_by._unsettled if self.checked_by else self.fit.verdict_doubts()

    def _on(
        self, own: Sequence[Doubt] | None, subjects: Sequence[Subject], accept: Collection[str]
    ) -> Verdict:
        """Of an answer with its ``own`` doubts, or for None of the whole fit."""
        fit = self.fit
        found = [*(x.doubt for x in self.more if x.bears_on(subjects)), *fit.outcome.warnings]
        if not fit.has_data:
            return verdict_of([*found, *self._unsettled, *(own or ())], accept)
        found += [*fit.column_doubts, *fit.separation, *fit.coarse_times]
        found += [x for x in fit.outcome.notes if x.code in _NOTED]
        of_form = (x for x in fit.outcome.notes if x.code in _NOTED_OF_FORM)
        found += [x for x in of_form if Finding(x, fit.problem.layout.root).bears_on(subjects)]
        if not fit.has_estimate:  # nothing is left to trust, whatever is accepted
            return verdict_of(found)
        if any(warning.code not in accept for warning in fit.outcome.warnings):
            return verdict_of([*found, *(own or ())], accept)
        found += [_PASSED] * fit.ok + [x.doubt for x in self.of_model if x.bears_on(subjects)]
        found += self._unsettled if own is None else own
        is_within = bool(subjects) and all(each.is_within_the_data for each in subjects)
        return verdict_of(found + [_BEYOND] * (not is_within and not fit.is_only_a_bound), accept)

    def judged(self, ask: Callable[[], T], accept: Collection[str] = ()) -> Judged[T]:
        """Whatever ``ask`` answers from this fit, with the verdict on it."""
        with doubts_unsaid() as doubts, subjects_noted() as subjects:
            answer = ask()
        return Judged(answer, self._on(doubts, subjects, accept), doubts)

    def verdict(
        self, ask: Callable[[], object] | None = None, accept: Collection[str] = ()
    ) -> Verdict:
        return self.judged(ask, accept).verdict if ask else self._on(None, (), accept)
