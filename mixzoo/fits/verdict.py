"""Which checks a fit goes through on the way to its verdict."""

from mixzoo.checks.goodness import values_to_try
from mixzoo.checks.mixture_or_competing import mixture_or_competing
from mixzoo.checks.suitability import suitability
from mixzoo.checks.verdict import Verdict, verdict_of
from mixzoo.doubts import Doubt
from mixzoo.fits.fit import Fit

ADDITIONS = Doubt("Whatever was added to the PyMC model is not checked.", code="extended_model")
_PASSED = Doubt("The fit passed its numerical checks.", code="checks_passed")
_BEYOND = Doubt("Beyond the ages observed, answers rest on the model alone.", code="rests_on_model")
_UNSEEN = Doubt(
    "How many units outlast the cutoffs rests on the model alone: none of them was seen.",
    code="rests_on_model",
)


def verdict_on(fit: Fit) -> Verdict:
    problem = fit.problem
    if not fit.has_data:
        return verdict_of([*fit.outcome.warnings, *fit.verdict_doubts()])
    found = fit.column_doubts + fit.separation
    found += [x for x in fit.outcome.notes if x.code in ("survivors_labelled", "priors_ignored")]
    if not fit.ok:
        return verdict_of([*fit.outcome.warnings, *found])
    found.append(_PASSED)
    if fit.is_only_a_bound:
        return verdict_of(found + fit.verdict_doubts())
    found += suitability(problem, values_to_try(fit.query()), fit.options.seed)
    found += mixture_or_competing(problem)
    found += [*fit.verdict_doubts(), _BEYOND]
    found += [_UNSEEN] if problem.right_truncated else []
    found += [] if problem.own_posterior else [ADDITIONS]
    return verdict_of(found)
