"""The findings in plain words, and whether to trust them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.plots.forecast import usual_horizon

MAX_UNITS_CHECKED = 50_000
_FEW_FAILURES = 10


class Verdict(NamedTuple):
    tone: str
    headline: str
    reasons: list[str]


def verdict(result: Any, has_estimate: bool) -> Verdict:
    """Whether the method worked, and whether the model suits the data."""
    if not result.ok or not has_estimate:
        return Verdict("bad", "Do not rely on these numbers.", result.warnings)
    data, worked = result.data, "The fit passed its numerical checks."
    if not 0 < data.failures <= data.n <= MAX_UNITS_CHECKED:
        untested = (
            f"The report tests that with at least one failure and at most {MAX_UNITS_CHECKED:,} "
            "units."
        )
        return Verdict(
            "unsure", "Whether the model suits the data was not tested.", [worked, untested]
        )
    distance, p_value = result.goodness_of_fit()
    test = f"Kolmogorov-Smirnov distance {distance:.2g}, p = {p_value:.2g}"
    if p_value <= 0.05:
        reason = (
            f"The data stray from the fitted curve by more than chance explains ({test}). Try "
            "other families or more components. If the times are coarsely rounded, give them as "
            "intervals."
        )
        return Verdict(
            "bad", "The model fits these data poorly. Do not rely on these numbers.", [reason]
        )
    suits = f"The data show no departure from the model ({test})."
    if data.failures < _FEW_FAILURES:
        few = (
            f"With only {data.failures} failure{'s' * (data.failures > 1)}, that test can detect "
            f"little, and the model{' and priors' * result.bayesian} decide much."
        )
        return Verdict(
            "unsure", "Use these numbers with care: there are few failures.", [worked, suits, few]
        )
    return Verdict(
        "good",
        "These numbers can be trusted within their intervals.",
        [worked, suits, "Beyond the ages observed, they rest on the model alone."],
    )


def _rounded(x: float) -> str:
    if not np.isfinite(x):
        return "never" if x > 0 else "unknown"
    x = float(f"{x:.3g}")
    return f"{x:,.0f}" if 100 <= x < 1e12 else f"{x:.3g}"


def _with_limits(row: Any, unit: str = "") -> str:
    estimate, lower, upper = map(_rounded, row)
    return f"{estimate}{unit} ({lower} to {upper})"


def _life(result: Any, q: float, component: str | None = None) -> pd.Series:
    return result.quantile(
        q, loss="absolute" if result.bayesian else None, component=component
    ).iloc[0]


def _share(result: Any, j: int) -> str:
    layout, belief = result._problem.layout, result._outcome.belief
    if layout.fixed_weights:
        return f"{100 * layout.fixed_weights[j]:.3g}% (as given)"
    column = layout.weight_column(j)
    row = result._limits(column, (0.5, 0.025, 0.975))
    row[0] = row[0] if result.bayesian else belief.values[column]
    # 99.97% must not be rounded to 100%.
    digits = int(np.clip(1 - np.log10(max(min(row[0], 1 - row[0]), 1e-9)), 2, 8)) - 1
    estimate, lower, upper = (
        f"{100 * x:.{digits}f}%" if np.isfinite(x) else "unknown" for x in row
    )
    return f"{estimate} ({lower} to {upper})"


def findings(result: Any) -> list[str]:
    data, unit = result.data, f" {result.data.unit}" if result.data.unit else ""
    lines = []
    for j, (label, family) in enumerate(result.model.components.items()):
        subject = (
            f"Kind “{label}” makes up {_share(result, j)} of the units. "
            if len(result.model.families) > 1
            else ""
        )
        life = (
            f"Half of {'them' if subject else 'all units'} fail by "
            f"{_with_limits(_life(result, 0.5, label), unit)}."
            if family.fails
            else "They never fail."
        )
        lines.append(subject + life)
    b10 = _life(result, 0.1)
    if np.isfinite(b10["estimate"]):
        lines.append(f"One unit in ten fails by {_with_limits(b10, unit)}: the B10 life.")
    else:
        lines.append("Fewer than one unit in ten is expected ever to fail.")
    if data.censored:
        horizon = usual_horizon(data)
        expected, lower, upper = result.forecast(horizon).iloc[0]
        lines.append(
            f"Of the {data.censored:,} units still working, expect "
            f"{_rounded(expected) if expected > 0.005 else 'almost none'} ({lower:,.0f} to "
            f"{upper:,.0f}) to fail in the next {_rounded(horizon)}{unit or ' time units'} of "
            "running."
        )
        wait = result.predict_remaining(from_now=True).quantile([0.5, 0.025, 0.975])
        if np.isfinite(wait[0]):
            lines.append(f"The next of them fails after a further {_with_limits(wait, unit)}.")
        if not result.bayesian:
            lines[-1] += (
                " These predictions leave out parameter uncertainty, so their intervals are too "
                "narrow."
            )
    return lines
