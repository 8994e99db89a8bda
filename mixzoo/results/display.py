"""A fit as text, and as HTML for notebooks."""

from collections.abc import Collection, Sequence
from html import escape

import numpy as np
import pandas as pd

from mixzoo.answers.losses import SELF
from mixzoo.answers.parameters import Parameter
from mixzoo.doubts import Message, joined
from mixzoo.engines.ignored_priors import that_matter
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.fits.fit import Fit, IntervalKind
from mixzoo.fits.methods import EXTERNAL, method_of_result
from mixzoo.fits.point import PointFit
from mixzoo.formulas.linear import INTERCEPT, Linear
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.model.tree import Leaf
from mixzoo.priors import Normal, Prior, Standardised
from mixzoo.results.estimation import summary_table

_TYPICAL_UNIT, _MOST_LOTS = " of the typical unit", 12
_CENTRED = " with the covariates centred"
_TYPICAL = 0.25
"""A mean misleads if it lies further from the median than this share of the quartiles' gap."""


def number(x: float) -> str:
    """Five significant digits, without an exponent for sizes that people read plainly."""
    return f"{x:,.0f}" if 1e5 <= abs(x) < 1e9 else f"{x:.5g}"


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its numbers as text."""
    special = {"r_hat": "{:.3f}".format, "ess": "{:.0f}".format, "z": "{:.2f}".format}
    result = table.astype(object)
    for i, name in enumerate(table.columns):
        if table.dtypes.iloc[i].kind == "f":
            result.isetitem(i, table.iloc[:, i].map(special.get(name, number)))
    return result


def _formula(linear: Linear, predictor: Predictor | None) -> str:
    """With its intercept if that is fixed, as no table of estimates shows it then."""
    fixed = predictor.target.fixed_intercept if predictor else None
    known = "" if fixed is None else f", {{{INTERCEPT!r}: {number(fixed)}}}"
    return f"Linear({linear.formula!r}{known})"


def component_lines(fit: Fit) -> list[str]:
    """Which label got which family, with each unknown by its name."""
    layout, lines = fit.problem.layout, []
    predictors = {each.target.column: each for each in layout.predictors}
    names = {
        use: _formula(u.linear, predictors[i]) if u.linear else u.name
        for i, u in enumerate(layout.unknowns)
        for use in u.uses
    }
    weights = {column: name for name, column in layout.columns.items()}
    for node in list(layout.root.walk())[1:]:
        if isinstance(node, Leaf):
            family = node.family
            shown = {name: number(x) for name, x in family.known.items()}
            parts = [
                f"{spec.name}={names.get((node.position, spec.name)) or shown[spec.name]}"
                for spec in family.specs
                if family.settings[spec.name] != spec.default or spec.default is None
            ]
            line = f"{node.path}: {type(family).__name__}({', '.join(parts)})"
        else:
            paths = ", ".join(child.path for child in node.children)
            line = f"{node.path}: {'the first' if node.competing else 'one'} of {paths}"
        if node.weight is not None and len((simplex := layout.simplex_of(node.weight)).columns) > 1:
            known = simplex.fixed and number(simplex.fixed[node.address[-1]])
            known = (
                _formula(simplex.linear, predictors.get(node.weight)) if simplex.linear else known
            )
            line += f", weight {known or weights.get(node.weight, 'the rest')}"
        lines.append(line)
    return lines


def prior_lines(fit: Fit) -> list[str]:
    """Each prior of a Bayesian fit, and whether mixzoo chose it."""
    problem = fit.problem
    if not problem.bayesian:
        return []
    priors = {unknown.name: unknown.prior for unknown in problem.layout.unknowns}
    named = {name: priors[name] for name in problem.layout.columns if name in priors}
    weights = {
        each.name: each.prior for each in problem.layout.simplexes if each.prior and not each.linear
    }
    defaults = {name + end for name in problem.defaults for end in ("", _TYPICAL_UNIT, _CENTRED)}
    return [
        f"{name} ~ {prior!r}{' (default)' * (name in defaults)}"
        for name, prior in (
            *named.items(),
            *weights.items(),
            *_formula_priors(problem.layout).items(),
        )
    ]


def _formula_priors(layout: Layout) -> dict[str, object]:
    """The typical unit's prior serves in place of the intercept's."""
    found: dict[str, object] = {}
    for each in layout.predictors:
        column = each.target.column
        owner = layout.simplex_of(column) if column in layout.weights else layout.unknowns[column]
        settings = {each.name_of(term): each.setting(term) for term in each.terms}
        if (intercept := each.setting(INTERCEPT)) is None:
            found[owner.name + _TYPICAL_UNIT] = owner.prior
        elif isinstance(intercept, Standardised):
            found[each.name_of(INTERCEPT) + _CENTRED] = Normal(0, intercept.sigma)
            del settings[each.name_of(INTERCEPT)]
        found |= {name: x for name, x in settings.items() if isinstance(x, Prior)}
    return found


def run_line(fit: Fit) -> str:
    """The engine's headline figures."""
    figures, options = fit.outcome.diagnostics, fit.options
    if isinstance(fit, PointFit):
        return f"log-likelihood {fit.point.loglik:.4f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"
    if "r_hat" in figures:
        parts = [f"{options.chains} chains of {options.draws} draws"]
        parts += [f"{figures['divergences']} divergences"] if "divergences" in figures else []
        return ", ".join(parts + [f"seed {options.seed}"] * (fit.method != EXTERNAL))
    if "pareto_k" in figures:
        return (
            f"effective sample size {figures['ess']:.0f} of {options.chains * options.draws}, "
            f"Pareto k {figures['pareto_k']:.2f}, seed {options.seed}"
        )
    if not fit.has_data:
        return f"{options.chains * options.draws} independent draws, seed {options.seed}"
    return "no Monte Carlo error"


def all_notes(fit: Fit) -> list[str]:
    """The fit's notes, and any remarks on its posterior means."""
    lots = _lots_left_out(fit)
    notes = [
        *fit.outcome.notes,
        *[f"The effects of the {lots:,} lots are in summary()."] * bool(lots),
    ]
    if isinstance(fit, BayesianFit):
        notes += fit.remarks(SELF(), fit.estimates(SELF()))
    return notes


def estimates(fit: Fit, level: float = 0.95, interval: IntervalKind | None = None) -> pd.DataFrame:
    """The summary as text, with the medians beside the means if any mean is not typical."""
    table = summary_table(fit, level, interval)
    if fit.problem.bayesian:
        quartiles = fit.intervals(0.5)
        median, lower, upper = np.vstack([quartiles.band(Parameter(i)).rows for i in fit.columns]).T
        typical = np.abs(table["estimate"] - median) <= _TYPICAL * (upper - lower)
        if not typical.all():
            table.insert(1, "median", median)
    return formatted(table.iloc[: len(table) - _lots_left_out(fit)])


def _lots_left_out(fit: Fit) -> int:
    lots = fit.problem.layout.lot_count
    return lots if lots > _MOST_LOTS else 0


def _facts(
    fit: Fit, level: float = 0.95, interval: IntervalKind | None = None
) -> list[tuple[str, Sequence[str]]]:
    doubts, warnings = fit.parameter_doubts(interval, level), fit.outcome.warnings
    doubts = [*that_matter(fit.outcome.notes), *doubts]
    facts: list[tuple[str, Sequence[str]]] = [
        ("Model", [fit.problem.model.name, *component_lines(fit)]),
        ("Priors", prior_lines(fit)),
        ("Data", [str(fit.problem.data)] * fit.has_data),
        ("Method", [f"{method_of_result(fit.method).title}: {run_line(fit)}"]),
        ("Status", ["ok"] if fit.ok else ["NOT OK: do not rely on these numbers", *warnings]),
        ("Caution", [*fit.column_doubts, *fit.separation, *doubts]),
        ("Notes", [note for note in all_notes(fit) if note not in doubts]),
    ]
    return [(heading, lines) for heading, lines in facts if lines]


def facts_as_text(
    fit: Fit, level: float = 0.95, interval: IntervalKind | None = None, said: Collection[str] = ()
) -> Message:
    """Without the lines that have been ``said`` already."""
    lines = (
        Message(f"{heading if i == 0 else '':8}", line)
        for heading, lines in _facts(fit, level, interval)
        for i, line in enumerate(x for x in lines if x not in said)
    )
    return joined("\n", lines)


def estimates_title(fit: Fit, level: float, interval: IntervalKind | None) -> str:
    return f"Estimates with {100 * level:g}% {fit.intervals(level, interval).title}"


def estimates_as_text(fit: Fit, level: float = 0.95, interval: IntervalKind | None = None) -> str:
    table = estimates(fit, level, interval).rename_axis(None).to_string()
    return f"{estimates_title(fit, level, interval)}\n{table}"


def as_text(fit: Fit) -> Message:
    return joined("\n\n", [facts_as_text(fit), estimates_as_text(fit)])


def as_html(fit: Fit) -> str:
    cell = 'style="text-align:left;vertical-align:top"'
    rows = (
        f"<tr><th {cell}>{heading}</th><td {cell}>{'<br>'.join(map(escape, lines))}</td></tr>"
        for heading, lines in _facts(fit)
    )
    table = estimates(fit).to_html(escape=True, border=0)
    # The classes keep a notebook from reading dollar signs in labels as maths.
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{"".join(rows)}</table>{table}</div>'
