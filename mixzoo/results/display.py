"""A result as text, and as HTML for notebooks."""

from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mixzoo.answers.losses import SELF
from mixzoo.formulas.linear import INTERCEPT
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Leaf
from mixzoo.priors import Prior
from mixzoo.results.base import workings_of
from mixzoo.results.doubts import Interval

if TYPE_CHECKING:
    from mixzoo.results.result import Result

METHOD_NAMES = {
    "nuts": "NUTS",
    "exact": "the exact posterior",
    "importance": "importance sampling",
    "mle": "maximum likelihood",
    "mps": "maximum product of spacings",
    "moments": "the method of moments",
    "external": "your own sampling",
}
_TYPICAL_UNIT, _MOST_LOTS = " of the typical unit", 12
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


def component_lines(result: "Result") -> list[str]:
    """Which label got which family, with each unknown by its name."""
    layout, lines = workings_of(result).problem.layout, []
    names = {
        use: f"Linear({u.linear.formula!r})" if u.linear else u.name
        for u in layout.unknowns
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
            known = f"Linear({simplex.linear.formula!r})" if simplex.linear else known
            line += f", weight {known or weights.get(node.weight, 'the rest')}"
        lines.append(line)
    return lines


def prior_lines(result: "Result") -> list[str]:
    """Each prior of a Bayesian fit, and whether mixzoo chose it."""
    problem = workings_of(result).problem
    if not problem.bayesian:
        return []
    priors = {unknown.name: unknown.prior for unknown in problem.layout.unknowns}
    named = {name: priors[name] for name in problem.layout.columns if name in priors}
    weights = {
        each.name: each.prior for each in problem.layout.simplexes if each.prior and not each.linear
    }
    return [
        f"{name} ~ {prior!r}{' (default)' * (name.removesuffix(_TYPICAL_UNIT) in problem.defaults)}"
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
        if each.setting(INTERCEPT) is None:
            found[owner.name + _TYPICAL_UNIT] = owner.prior
        settings = {each.name_of(term): each.setting(term) for term in each.terms}
        found |= {name: x for name, x in settings.items() if isinstance(x, Prior)}
    return found


def run_line(result: "Result") -> str:
    """The engine's headline figures."""
    figures, options = result.diagnostics, workings_of(result).options
    if not result.bayesian:
        return f"log-likelihood {result.loglik:.4f}, AIC {result.aic:.2f}, BIC {result.bic:.2f}"
    if "r_hat" in figures:
        parts = [f"{options.chains} chains of {options.draws} draws"]
        parts += [f"{figures['divergences']} divergences"] if "divergences" in figures else []
        return ", ".join(parts + [f"seed {result.seed}"] * (result.method == "nuts"))
    if "pareto_k" in figures:
        return (
            f"effective sample size {figures['ess']:.0f} of {options.chains * options.draws}, "
            f"Pareto k {figures['pareto_k']:.2f}, seed {result.seed}"
        )
    return "no Monte Carlo error"


def all_notes(result: "Result") -> list[str]:
    """The fit's notes, and any remarks on its posterior means."""
    workings = workings_of(result)
    lots = _lots_left_out(result)
    notes = result.notes + [f"The effects of the {lots:,} lots are in summary()."] * bool(lots)
    return notes + (workings.remarks(SELF(), workings.means) if result.bayesian else [])


def estimates(result: "Result", level: float = 0.95, interval: Interval = None) -> pd.DataFrame:
    """The summary as text, with the medians beside the means if any mean is not typical."""
    workings = workings_of(result)
    table = workings.summary(level, interval)
    if result.bayesian:
        lower, median, upper = np.transpose(
            [workings.limits(column, (0.25, 0.5, 0.75)) for column in workings.columns]
        )
        typical = np.abs(table["estimate"] - median) <= _TYPICAL * (upper - lower)
        if not typical.all():
            table.insert(1, "median", median)
    return formatted(table.iloc[: len(table) - _lots_left_out(result)])


def _lots_left_out(result: "Result") -> int:
    lots = result.model.layout.lot_count
    return lots if lots > _MOST_LOTS else 0


def interval_name(result: "Result", interval: Interval = None) -> str:
    if result.bayesian or workings_of(result).no_failures:
        return "intervals"
    by_likelihood = result.method == "mle" and interval != "wald" and workings_of(result).maximum
    return "likelihood-ratio intervals" if by_likelihood else "Wald intervals"


def _facts(
    result: "Result", level: float = 0.95, interval: Interval = None
) -> list[tuple[str, list[str]]]:
    doubts = workings_of(result).parameter_doubts(interval, level)
    facts = [
        ("Model", [result.model.name, *component_lines(result)]),
        ("Priors", prior_lines(result)),
        ("Data", [str(result.data)]),
        ("Method", [f"{METHOD_NAMES[result.method]}: {run_line(result)}"]),
        (
            "Status",
            ["ok"] if result.ok else ["NOT OK: do not rely on these numbers", *result.warnings],
        ),
        (
            "Caution",
            [
                *(each.text for each in result.data._doubts),
                *workings_of(result).separation,
                *doubts,
            ],
        ),
        ("Notes", [note for note in all_notes(result) if note not in doubts]),
    ]
    return [(heading, lines) for heading, lines in facts if lines]


def as_text(result: "Result", level: float = 0.95, interval: Interval = None) -> str:
    head = [
        f"{heading if i == 0 else '':8}{line}"
        for heading, lines in _facts(result, level, interval)
        for i, line in enumerate(lines)
    ]
    table = estimates(result, level, interval).rename_axis(None).to_string()
    title = f"Estimates with {100 * level:g}% {interval_name(result, interval)}"
    return "\n".join([*head, "", title, table])


def as_html(result: "Result") -> str:
    cell = 'style="text-align:left;vertical-align:top"'
    rows = (
        f"<tr><th {cell}>{heading}</th><td {cell}>{'<br>'.join(map(escape, lines))}</td></tr>"
        for heading, lines in _facts(result)
    )
    table = estimates(result).to_html(escape=True, border=0)
    # The classes keep a notebook from reading dollar signs in labels as maths.
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{"".join(rows)}</table>{table}</div>'
