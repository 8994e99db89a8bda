"""What the covariates do, in plain words."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mixzoo.answers import levels
from mixzoo.answers.conditions import Given, as_mapping, cell, conditions, in_words, one_by_one
from mixzoo.answers.parameters import Parameter
from mixzoo.answers.quantity import Function
from mixzoo.data.covariates import Covariates
from mixzoo.formulas.grammar import Term
from mixzoo.likelihood.problem import Problem
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.backend import quiet
from mixzoo.phrases import percent, rounded, with_limits
from mixzoo.report.marks import Line, Mark
from mixzoo.report.names import capitalised, name_of, open_to
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.results.tables import BOUNDS

_MOST_EFFECTS = 20
_FRACTIONS = {0.1: "one unit in ten fails", 0.5: "half fail"}


def _contrast(result: Result, predictor: Predictor, pair: dict[str, Any]) -> np.ndarray:
    """How far the predictor moves from the first of two conditions to the second, with limits."""
    change = np.diff(predictor.design.columns(Covariates.of(pair, 2)))[:, 0]
    moved = Function(lambda values: values[:, predictor.slopes] @ change)
    row = fit_of(result).intervals().band(moved).rows[0]
    return np.where(np.isnan(row).any(), np.nan, row)  # the search may have stopped anywhere


class _Target(NamedTuple):
    """What a predictor acts on."""

    words: str
    power: float | None
    """The power of it that exp(predictor) is; None if the predictor adds to it."""
    is_life: bool = False


class _Change(NamedTuple):
    """Of one covariate."""

    words: str
    pair: Sequence[object]
    step: float = 0.0
    """Its size, if it can be repeated."""
    everywhere: bool = False
    """It has the same effect wherever it starts."""


def _odds(layout: Layout, column: int, last: int) -> str:
    by_weight = {node.weight: node for node in layout.root.walk()}
    kind, against = by_weight[column], by_weight[last]
    parent = layout.ancestors(kind)[-1]
    if len(parent.children) > 2 or kind.fails == against.fails:
        return f"the odds of {name_of(layout, kind)} against {name_of(layout, against)}"
    how = f" from {name_of(layout, parent)}" if open_to(parent) else ""
    return f"the odds of {'ever' if kind.fails else 'never'} failing{how}"


def _acted_on(result: Result, predictor: Predictor) -> _Target:
    layout, target = result.model.layout, predictor.target
    if target.last is not None:
        return _Target(_odds(layout, target.column, target.last), 1.0)
    unknown = layout.unknowns[target.column]
    leaf, spec = layout.leaves[unknown.uses[0][0]], unknown.spec
    family, power = leaf.family, 1.0 if spec.log_time else leaf.family.time_unit(spec)
    timed = [x for x in family.specs if (x.unit or x.log_time) and family.known.get(x.name) != 0]
    alone = sum(bool(layout.unknowns[i].linear) for i in leaf.unknowns) == len(unknown.uses) == 1
    whose = " of those that fail" * (len(layout.leaves) > 1)
    if len(layout.root.failing_leaves) > 1:
        whose = f" of {name_of(layout, leaf)}" * (len(unknown.uses) == 1)
    if power and len(timed) == 1 and alone and family.is_scaled:
        return _Target(f"the life{whose}", power, is_life=True)
    name = f"exp({spec.name})" if spec.log_time else spec.name
    return _Target(f"the {type(family).__name__} {name}{whose}", None if spec.signed else 1.0)


def _step(x: np.ndarray) -> float:
    """A round number near a quarter of the range, or the gap if there are just two values."""
    if len(np.unique(x)) == 2:
        return float(np.ptp(x))
    decade = 10 ** np.floor(np.log10(np.ptp(x) / 4))
    return float(decade * max(k for k in (1, 2, 5) if k * decade <= np.ptp(x) / 4 * 1.0001))


def _terms_with(predictor: Predictor, name: str) -> list[Term]:
    terms = predictor.design.formula.terms
    return [term for term in terms if any(name in factor.columns for factor in term)]


def _changes(result: Result, predictor: Predictor, name: str) -> Iterator[_Change]:
    design, column = predictor.design, result.data._covariates[name]
    if name in design.levels:
        first, *others = design.levels[name]
        for level in others:
            pair = [float(first), float(level)] if column.is_numeric else [first, level]
            yield _Change(f"Changing {name} from {first} to {level}", pair)
        return
    x, middle = column.values, levels.usual(fit_of(result).problem)[name]
    if not np.ptp(x):
        return
    step = _step(x)
    start = float(np.clip(middle, x.min(), x.max() - step))
    own = _terms_with(predictor, name)
    if len(np.unique(x)) > 2 and all(f.form == "column" for term in own for f in term):
        yield _Change(f"Each {step:g} more of {name}", [start, start + step], step, everywhere=True)
    else:
        repeatable = len(own) == 1 and len(np.unique(x)) > 2
        yield _Change(
            f"Raising {name} from {start:g} to {start + step:g}",
            [start, start + step],
            step * repeatable,
        )


@quiet
def _effects(result: Result, predictor: Predictor) -> Iterator[str]:
    what, power, is_life = _acted_on(result, predictor)
    usual = levels.usual(fit_of(result).problem)
    for name in predictor.design.formula.covariates:
        joined = {x for term in _terms_with(predictor, name) for f in term for x in f.columns}
        held = {other: usual[other] for other in usual if other in joined - {name}}
        where = f", at {in_words(Covariates.of(held, 1))}," if held else ""
        for change in _changes(result, predictor, name):
            estimate, *ends = _contrast(result, predictor, usual | {name: change.pair}) / (
                power or 1.0
            )
            row = np.array([estimate, *sorted(ends)])
            size = with_limits(np.exp(row) if power else row).replace("never", "no limit")
            line = f"{change.words}{where} " + (
                f"multiplies {what} by {size}." if power else f"adds {size} to {what}."
            )
            if not row[1] * row[2] > 0:
                line += " It may have no effect at all."
            elif change.step and is_life:
                verb = "halves" if estimate < 0 else "doubles"
                near = "So" if change.everywhere else "Near there,"
                size = rounded(change.step * np.log(2) / abs(estimate))
                line += f" {near} each {size} more {verb} it."
            yield line


def _of_lots(result: Result, predictor: Predictor) -> Iterator[str]:
    (what, power, _), intervals = _acted_on(result, predictor), fit_of(result).intervals()
    for lots in predictor.lots:
        spread = intervals.band(Parameter(lots.spread)).rows[0] * 1.96 / abs(power or 1.0)
        size = f"a factor of {with_limits(np.exp(spread))}" if power else with_limits(spread)
        yield (
            f"From one {lots.covariate} to another, {what} varies: 19 in 20 lie within {size} of "
            "the middle one."
        )


def in_plain_words(result: Result) -> Iterator[str]:
    predictors = result.model.layout.predictors
    effects = (line for each in predictors for line in _effects(result, each))
    yield from itertools.islice(effects, _MOST_EFFECTS)
    for each in predictors:
        yield from _of_lots(result, each)


def _typical_of_each_group(problem: Problem) -> Given:
    """Of the conditions tested. If they are many, the covariates of few values make the groups."""
    needed, usual = problem.layout.needed, levels.usual(problem)
    few = tuple(name for name in needed if levels.tested(problem, (name,)))
    groups = next(filter(None, (levels.tested(problem, x) for x in (few, few[:1]))), None)
    if groups is None:
        return usual
    rows = [as_mapping(groups.take([k])) for k in range(groups.rows)]
    own = {name: groups.find(name) for name in needed}
    return {x: [row[key] if key else usual[x] for row in rows] for x, key in own.items()}


def lives(result: Result, given: Any, unit: str, answered: Collection[float]) -> Iterator[Line]:
    """For the conditions given, or else for those tested."""
    problem = fit_of(result).problem
    if not (fractions := {q: words for q, words in _FRACTIONS.items() if q not in answered}):
        return
    rows = conditions(problem, _typical_of_each_group(problem) if given is None else given)
    for row in list(one_by_one(rows))[: levels.MOST]:
        assert row is not None
        known = {name: cell(x, 0) for name, x in row.columns.items() if not x.missing()[0]}
        loss = "absolute" if result.bayesian and not problem.layout.lots else None
        table = result.quantile(list(fractions), loss=loss, given=known)
        said = ", and ".join(
            f"{who} by {with_limits(x, unit)}" if np.isfinite(x[0]) else f"fewer than {who} at all"
            for who, x in zip(fractions.values(), table[BOUNDS].to_numpy(), strict=True)
        )
        line = f"At {in_words(row)}, {said}." if known else capitalised(f"{said}.")
        remarks = [x for x in table.attrs["notes"] if x.level == "trusted"]
        yield Line(" ".join([line, *_shares(result, known)]), Mark(notes=remarks))


def _shares(result: Result, given: dict[str, Any]) -> Iterator[str]:
    """Of the units that fail in each way, where that depends on the covariates."""
    layout = result.model.layout
    if not any(simplex.linear for simplex in layout.simplexes):
        return
    loss = "absolute" if result.bayesian else None
    parts = []
    for node in (failing := [node for node in layout.components if node.fails]):
        share = result.incidence(np.inf, loss=loss, component=node.path, given=given)
        how = f" as {name_of(layout, node)}" if len(failing) > 1 else ", and the rest never do"
        parts.append(f"{percent(share[BOUNDS].to_numpy()[0])} fail{how}")
    yield f"In the end {'; '.join(parts)}."
