"""What a doubt comes to, in a few words that need no statistics."""

from collections.abc import Iterable

from mixzoo.checks.verdict import Accepted
from mixzoo.doubts import Doubt

_CODES = {
    "the computation did not settle": "chains_disagree low_ess divergences nonsmooth_posterior "
    "uneven_weights missed_tail untrusted_fit crosscheck_failed rough_integral",
    "the data allow more than one explanation": "several_modes several_roots rival_maximum "
    "reversed_roles maybe_competing maybe_mixture",
    "the data do not determine this model": "no_maximum higher_at_boundary spike no_root not_a_law",
    "no unit has failed": "no_failures one_sided_bound",
    "the model does not fit the data": "poor_fit",
    "the model may not fit the data": "doubtful_fit slight_misfit",
    "the model could not be checked in full": "not_tested approximate_test unchecked_additions",
    "the file may have been misread": "unused_column blank_cells possible_total repeated_id "
    "possible_running_totals possible_end_of_watch possible_gap_times censored_failures "
    "flagged_out possibly_retired possible_end_of_cover no_survivors survivors_labelled",
    "it is unclear how late claims are reported": "uncertain_lag",
    "some cohorts fail more often than others": "cohorts_differ",
    "the times are too coarsely rounded": "coarse_times",
    "few units have failed": "few_failures few_costs",
    "assumptions decide as much as the data do": "default_priors prior_only",
    "the priors that were stated went unused": "priors_ignored",
    "the data say too little for the intervals to be sure": "weakly_identified lopsided separation "
    "unsteady_moments heavy_tail unreliable_estimate no_risk no_limits not_smooth",
    "the interval leaves out the doubt about the model's parameters": "plug_in",
    "the number may not be finite": "does_not_exist infinite maybe_infinite never_fails",
    "some answers lie far beyond the ages observed": "beyond_the_data",
    "the advice may not pay": "costly_burn_in uncertain_saving",
    "some units are missing from the records": "unknown_survivors",
    "an earlier forecast from these data would have missed": "backtest_missed",
    "other models fit about as well, and give other answers": "models_disagree",
    "the model leaves out something that affects life": "column_matters",
    "the failure modes could not be used": "labels_set_aside",
}
GISTS = {code: gist for gist, codes in _CODES.items() for code in codes.split()}
_MOST = 4


def in_short(doubts: Iterable[Doubt]) -> str:
    """One sentence on the gravest few that stand; or nothing."""
    standing = (x for x in doubts if x.level != "trusted" and not isinstance(x, Accepted))
    gists = list(dict.fromkeys(GISTS.get(x.code, "a check raised a doubt") for x in standing))
    text = "; ".join(gists[:_MOST])
    return text and f"{text[0].upper()}{text[1:]}."
