"""The code of every doubt and error. docs/warnings.md says what each means."""

from typing import Literal

Level = Literal["trusted", "caution", "untrusted"]
"""The best verdict that a doubt leaves. A mere remark leaves "trusted"."""

GENERAL = "general"
"""Of what was saved without a code, or raised by a user's own code."""

DOUBTS: dict[Level, tuple[str, ...]] = {
    "untrusted": (
        # Sampling
        "chains_disagree",
        "several_modes",
        "low_ess",
        "divergences",
        "nonsmooth_posterior",
        "uneven_weights",
        "missed_tail",
        "untrusted_fit",
        "crosscheck_failed",
        # Point fits
        "no_maximum",
        "higher_at_boundary",
        "spike",
        "no_root",
        "several_roots",
        "heavy_tail",
        # Any method
        "no_failures",
        "rough_integral",
        "not_a_law",
        "poor_fit",
    ),
    "caution": (
        GENERAL,
        # The data as they were read
        "unused_column",
        "blank_cells",
        "possible_total",
        "possible_running_totals",
        "possible_end_of_watch",
        "possible_gap_times",
        "repeated_id",
        "censored_failures",
        "flagged_out",
        "possibly_retired",
        "possible_end_of_cover",
        "no_survivors",
        "uncertain_lag",
        "survivors_labelled",
        # The model
        "doubtful_fit",
        "slight_misfit",
        "cohorts_differ",
        "not_tested",
        "approximate_test",
        "coarse_times",
        "maybe_competing",
        "maybe_mixture",
        "separation",
        # What the data can settle
        "default_priors",
        "prior_only",
        "priors_ignored",
        "few_failures",
        "weakly_identified",
        "rival_maximum",
        "reversed_roles",
        "lopsided",
        "unsteady_moments",
        "one_sided_bound",
        "plug_in",
        # One number
        "does_not_exist",
        "unreliable_estimate",
        "no_risk",
        "infinite",
        "maybe_infinite",
        "no_limits",
        "not_smooth",
        "never_fails",
        "beyond_the_data",
        "costly_burn_in",
        "uncertain_saving",
        "unknown_survivors",
        "few_costs",
        "backtest_missed",
        "unchecked_additions",
        # Several fits
        "unreliable_comparison",
        "models_disagree",
        "column_matters",
        "labels_set_aside",
        "failed_replicates",
    ),
    "trusted": (
        "checks_passed",
        "no_departure",
        "weak_test",
        "fits_better_as_mixture",
        "models_agree",
        "rests_on_model",
        "extended_model",
        "extrapolation",
        "new_lot",
        "not_in_service",
        "averaged",
        "representatives",
        "normal_approximation",
        "labels_unused",
        "no_cause",
        "integrated_numerically",
        "assumed_shape",
    ),
}
"""By their usual level."""

LEVELS: dict[str, Level] = {code: level for level, codes in DOUBTS.items() for code in codes}

ErrorCode = Literal[
    "general",
    # Any call
    "bad_argument",
    "unknown_name",
    "too_large",
    # Data and files
    "unreadable_file",
    "no_data",
    "bad_value",
    "ambiguous_column",
    "ambiguous_value",
    "unexplained_column",
    "totals",
    "different_data",
    "damaged_file",
    "newer_format",
    # Models
    "bad_model",
    "bad_family",
    "bad_prior",
    "bad_formula",
    "labels_mismatch",
    "impossible_data",
    "not_estimable",
    "improper_prior",
    "improper_posterior",
    # Fits and questions
    "method_does_not_apply",
    "numerical_failure",
    "bad_function",
    "needs_values",
    "needs_given",
    "needs_data",
    "needs_posterior",
    "needs_point_fit",
    "needs_failures",
    "no_estimate",
    "nothing_to_answer",
    "other_study",
]
