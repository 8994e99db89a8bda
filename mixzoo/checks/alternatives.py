"""Other models, fitted to the same data before any is advised."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.checks.advice import as_text, formula_on, length_of_life, life_formula, offered
from mixzoo.doubts import Message, Part
from mixzoo.engines.inference import Options, PointEstimate
from mixzoo.engines.optimise import mle
from mixzoo.errors import DataError, ModelError
from mixzoo.families import Weibull
from mixzoo.formulas.grammar import with_fixed_lots, without_lots
from mixzoo.formulas.linear import Linear
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.base import Model
from mixzoo.model.competing import Competing
from mixzoo.model.mixture import Mixture
from mixzoo.model.tree import Node
from mixzoo.notation import model_from

_LAWS = {
    "weibull": "mz.Weibull()",
    "lognormal": "mz.LogNormal()",
    "weibull+cured": "mz.Mixture([mz.Weibull(), mz.Cured()])",
    "competing(weibull, weibull)": "mz.Competing([mz.Weibull()] * 2)",
    "weibull+weibull": "mz.Mixture([mz.Weibull()] * 2)",
}
MOST_FIXED_LOTS = 30
_CLEARLY_BETTER = 4.0
_FOR_A_SHIFT = 4.0
"""Twice what AIC charges for a parameter, as one at an edge gains twice as much by chance."""
_ELSE = Message("Try other families or more components, and look at the probability plot.")

Gains = Iterator[tuple[float, Part]]
"""Of each candidate, the simplest first: how much lower its AIC is, and its name."""


class Maximised(NamedTuple):
    """A model's maximum likelihood."""

    aic: float
    """NaN where there is no maximum to judge by."""
    ok: bool = False
    problem: Problem | None = None
    values: np.ndarray = np.zeros(0)

    def gain_over(self, other: "Maximised") -> float:
        return other.aic - self.aic if self.ok else -np.inf


def tried(model: Model, problem: Problem) -> Maximised:
    """On that problem's data."""
    if not model.parameters:
        return Maximised(-2 * model.loglik(problem.data), True)
    try:
        point, warnings, *_ = mle(bound := bind(model, problem.data), Options(seed=0))
    except (DataError, ModelError):
        return Maximised(np.nan)
    assert isinstance(point, PointEstimate)
    return Maximised(2 * bound.layout.size - 2 * point.loglik, not warnings, bound, point.values)


def following(model: Model, formula: str) -> Model:
    """With every length of life on this formula, or for "" on none."""
    families = [
        x.replace(**{length_of_life(x): Linear(formula) if formula else None})
        if x.fails and not x.fails_on_arrival
        else x
        for x in model.layout.families
    ]
    return model._with_leaves(families, {})


def _for_one_law(problem: Problem, formula: str) -> Gains:
    """Each takes the formula too. Lots are left out where their effects would be too many."""
    layout, owns = problem.layout, dict[str, Maximised]()
    pooled = without_lots(formula)
    for text, python in _LAWS.items():
        families = (law := model_from(text)).layout.families
        stand_in = with_fixed_lots(formula) if layout.lot_count <= MOST_FIXED_LOTS else pooled
        stand_in = pooled if layout.lots and len(families) > 1 else stand_in
        if stand_in not in owns:
            owns[stand_in] = tried(following(problem.model, stand_in), problem)
        own, setting = formula_on(families[0], formula)
        remedy = offered(
            layout, python.replace(f"mz.{type(families[0]).__name__}()", own), text, setting
        )
        yield tried(following(law, stand_in), problem).gain_over(owns[stand_in]), remedy


def _for_a_component(problem: Problem, node: Node, starts_late: bool) -> Gains:
    model, layout, data, own = (
        problem.model,
        problem.layout,
        problem.data,
        tried(problem.model, problem),
    )
    whose = f" for {node.noun} {node.path!r}" * (len(layout.components) > 1)

    def gain_of(law: Model) -> float:
        part = law.layout.families[0] if len(law.layout.leaves) == 1 else law
        whole = Competing if layout.competing else Mixture
        return tried(
            whole({**model.components, node.path: part}) if whose else law, problem
        ).gain_over(own)

    for text, python in _LAWS.items():
        yield (
            gain_of(model_from(text)),
            offered(layout, python + whose, as_text(layout.root, node, text)),
        )
        if text == "lognormal" and starts_late:
            # A shift's likelihood may have no maximum, so the first failure stands for it.
            failed = (
                data.event & (data.count > 0) & ((problem.codes == node.component) | (not whose))
            )
            gain = gain_of(Mixture([Weibull(shift=0.99 * data.time[failed].min())])) - _FOR_A_SHIFT
            python, setting = f"mz.Weibull(shift=None){whose}, by NUTS", f"{node.path}.shift=none"
            text = as_text(layout.root, node, "weibull")
            yield gain, offered(layout, python, text, setting if whose else "shift=none")


def better_model(problem: Problem, label: int | None, starts_late: bool) -> Message:
    """Of a few usual laws for the one component, or for that of a label: the simplest that is
    about as good as any."""
    layout, formula = problem.layout, life_formula(problem.layout)
    if formula and len(layout.leaves) == 1:
        found = list(_for_one_law(problem, formula))
    elif formula == "" and (label is not None or len(layout.components) == 1):
        found = list(_for_a_component(problem, layout.components[label or 0], starts_late))
    else:
        return _ELSE
    bar = max(_CLEARLY_BETTER, *(gain - _CLEARLY_BETTER for gain, _ in found))
    for gain, remedy in found:
        if gain > bar:
            return Message("Try ", remedy, f": its AIC is lower by {gain:,.0f}.")
    return _ELSE
