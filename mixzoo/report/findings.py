"""The findings in plain words."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.answers.parameters import Parameter
from mixzoo.data.lifedata import LifeData
from mixzoo.model.tree import Node
from mixzoo.phrases import listed, percent, rounded, unit_suffix, with_limits
from mixzoo.report import contrasts, effects
from mixzoo.results.base import fit_of
from mixzoo.results.forecasting import warranty_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS


def _life(result: Result, q: float, component: str | None = None) -> pd.Series:
    return result.quantile(
        q, loss="absolute" if result.bayesian else None, component=component
    ).iloc[0][BOUNDS]


def _share(result: Result, column: int) -> str:
    if not np.isnan(known := result.model.layout.fixed_weights()[column]):
        return f"{100 * known:.3g}% (as given)"
    return percent(fit_of(result).intervals().band(Parameter(column)).rows[0])


def _listed(nodes: Sequence[Node]) -> str:
    return listed([f"“{node.path}”" for node in nodes])


def assumptions(result: Result) -> list[str]:
    """Whether the model takes its components as kinds of unit or as competing causes."""
    lines: list[str] = []
    for node in result.model.layout.root.walk():
        if len(node.children) < 2:
            continue
        opening = f"Within “{node.path}” it assumes" if lines else "This model assumes"
        if node.competing:
            lines.append(
                f"{opening} competing causes: every unit faces {_listed(node.children)}, and the "
                "first to strike fails it. The causes are taken to act independently, which the "
                "data cannot check."
            )
        else:
            lines.append(
                f"{opening} a mixture: each unit is just one of the kinds "
                f"{_listed(node.children)}, and fails only as its own kind does."
            )
    return lines


def _of_kind(result: Result, kind: Node, column: int, unit: str) -> str:
    alone = len(result.model.layout.simplex_of(column).columns) == 1
    opening = "" if alone else f"Kind “{kind.path}” makes up {_share(result, column)} of the units"
    parent = result.model.layout.ancestors(kind)[-1]
    if opening:
        opening += f" of “{parent.path}”. " if parent.weight is not None else ". "
    within_cause = any(node.competing for node in result.model.layout.ancestors(kind))
    if kind.family and kind.fails_on_arrival:
        return opening + "They are dead on arrival."
    if not kind.fails:
        last = rounded(fit_of(result).problem.last_age) + unit
        how = " in this way" * within_cause
        return f"{opening}They never fail{how}, as far as data that end at {last} can show."
    life = with_limits(_life(result, 0.5, kind.path), unit)
    if within_cause:
        return f"{opening}With no other cause, half of them would fail by {life}."
    return f"{opening}Half of {'all units' if alone else 'them'} fail by {life}."


def _of_cause(result: Result, cause: Node, unit: str) -> str:
    loss, age = "absolute" if result.bayesian else None, fit_of(result).problem.last_age
    share = result.incidence(age, loss=loss, component=cause.path).iloc[0][BOUNDS].to_numpy()
    line = f"Cause “{cause.path}” fails {percent(share)} of the units by {rounded(age)}{unit}."
    if cause.always_fails:
        life = with_limits(_life(result, 0.5, cause.path), unit)
        line += f" Acting alone, it would fail half of them by {life}."
    if len(result.model.layout.root.failing_leaves) > len(cause.failing_leaves):
        b10 = result.quantile(0.1, loss=loss, without=cause.path).iloc[0][BOUNDS]
        if np.isfinite(b10["estimate"]):
            line += f" With it designed out, the B10 life would be {with_limits(b10, unit)}."
    return line


def findings(result: Result, given: Any) -> Iterator[str]:
    """Each is worked out only when it is taken, so that it can be judged by itself."""
    data, unit = result.data, unit_suffix(result.data.unit)
    if fit_of(result).is_only_a_bound:
        b10, median = (rounded(_life(result, q)["lower"]) + unit for q in (0.1, 0.5))
        yield (
            f"No unit has failed. With 97.5% confidence, the B10 life is at least {b10}, and the "
            f"median life at least {median}."
        )
        return
    if result.model.layout.covariates:
        yield from effects.in_plain_words(result)
        yield from contrasts.in_plain_words(result, given, unit)
        yield from effects.lives(result, given, unit)
    else:
        yield from of_components(result)
        yield _of_all_units(result, unit)
    if units_in_service(data):
        yield from _of_survivors(result, unit)


def of_components(result: Result) -> Iterator[str]:
    unit = unit_suffix(result.data.unit)
    for node in list(result.model.layout.root.walk())[1:]:
        if node.weight is not None:
            yield _of_kind(result, node, node.weight, unit)
        elif node.fails:
            yield _of_cause(result, node, unit)


def _of_all_units(result: Result, unit: str) -> str:
    if np.isfinite((b10 := _life(result, 0.1))["estimate"]):
        return f"One unit in ten fails by {with_limits(b10, unit)}: the B10 life."
    return "Under this model, fewer than one unit in ten is expected ever to fail."


def forecast_line(data: LifeData, horizon: float, numbers: Sequence[float]) -> str:
    expected, lower, upper = numbers
    return (
        f"Of the {units_in_service(data):,} units still working, expect "
        f"{rounded(expected) if expected > 0.005 else 'almost none'} ({lower:,.0f} to "
        f"{upper:,.0f}) to fail in the next {rounded(horizon)} {data.unit or 'time units'} of "
        f"running{', under warranty' * (warranty_of(data, None) < np.inf)}."
    )


def _of_survivors(result: Result, unit: str) -> Iterator[str]:
    horizon = usual_horizon(result.data)
    yield forecast_line(result.data, horizon, result.forecast(horizon).iloc[0].tolist())
    if warranty_of(result.data, None) < np.inf:
        return  # the next to fail may be out of cover by then
    wait = result.predict_remaining(from_now=True).quantile([0.5, 0.025, 0.975])
    if np.isfinite(wait[0]):
        yield f"The next of them fails after a further {with_limits(wait, unit)}."
