"""The parameters themselves, as quantities."""

from dataclasses import dataclass, field, replace

import numpy as np

from mixzoo.answers.estimates import Estimate, exact_estimate, sampled_estimate
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.quantity import Quantity
from mixzoo.answers.query import Query
from mixzoo.answers.selection import Selection
from mixzoo.bayes.existence import parameter_tails
from mixzoo.engines.inference import Draws, Posterior
from mixzoo.errors import ModelError, unknown
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.space import UNIT_INTERVAL, Range
from mixzoo.model.layout import Layout
from mixzoo.model.units import moved, shift_of
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.tails import PROBABILITY, Tails


@dataclass
class Parameter(Quantity):
    """One column of values."""

    column: int
    loss: Loss = field(default_factory=Absolute)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return values[:, [self.column]] + np.zeros(x.shape)

    def columns(self, x: np.ndarray) -> list[int]:
        return [self.column] * len(x)

    def usual_loss(self) -> Loss:
        return self.loss


class NamedParameter(Quantity):
    """One that a user asked for. If it follows a formula, it is that of the query's units."""

    def __init__(self, name: str, query: Query, column: int | None, known: float = np.nan) -> None:
        self.name, self.query, self.queries = name, query, (query,)
        self.column, self.known = column, known
        layout = query.problem.layout
        self._is_plain = name in layout.columns
        self._range = Range(None) if column is None else column_range(query.problem, column)
        self.signed = self._range.lower is None

    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        layout, nothing = self.query.problem.layout, np.zeros((len(values), x.shape[-1]))
        if self.column is None:
            return nothing + self.known
        if self.query.given is None:
            return nothing + values[:, [self.column]]
        shifts = [shift_of(each, values, self.query.given) for each in layout.predictors]
        own = moved(Numbers, layout, layout.as_columns(values), shifts)[self.column]
        return nothing + (np.exp(own) if self.column in layout.weights else own)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self._range.coordinate(self.at_draws(values, x))

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self._range.value(Numbers, linked)[0]

    def columns(self, x: np.ndarray) -> list[int] | None:
        return [self.column] * len(x) if self._is_plain and self.column is not None else None

    def tails(self, x: float, loss: Loss) -> Tails:
        if self._is_plain and self.column is not None:
            return parameter_tails(self.query.problem)[self.column]
        return PROBABILITY if self._range == UNIT_INTERVAL else Tails(signed=self.signed)

    def usual_loss(self) -> Loss:
        """The mean, as in a summary, if it is known to have one."""
        return SELF() if self.tails(0.0, SELF()).power(1) else Absolute()


def _places(layout: Layout) -> dict[str, tuple[int | None, float]]:
    """By name: each parameter's column, or else its known value."""
    places: dict[str, tuple[int | None, float]] = {}
    for leaf in layout.leaves:
        places |= {f"{leaf.path}.{name}": (None, x) for name, x in leaf.family.known.items()}
    for each in layout.predictors:
        places |= {each.name_of(term): (column, np.nan) for term, column in each.terms.items()}
    columns = {f"{x.path}.weight": x.weight for x in layout.root.walk() if x.weight is not None}
    columns |= {each.name: column for column, each in enumerate(layout.unknowns)}
    return places | {
        name: (column, np.nan) for name, column in (columns | dict(layout.columns)).items()
    }


def parameter_names(layout: Layout) -> list[str]:
    """Those that results report, those that are known, and those that follow a formula."""
    return list(_places(layout))


def parameter_named(name: str, selection: Selection) -> Quantity:
    layout = selection.everything.problem.layout
    if name not in (places := _places(layout)):
        choices = [
            x for x, (column, _) in places.items() if column is None or not layout.is_lot(column)
        ]
        raise ModelError(unknown("parameter", name, choices), code="unknown_name")
    column, known = places[name]
    if not _follows_a_formula(layout, column):
        return NamedParameter(name, selection.everything, column, known)
    if selection.averages:
        raise ModelError(
            f"{name} differs from unit to unit, so an average over the units has no one value of "
            'it. Ask for a curve, or for "weights".',
            code="bad_argument",
        )
    return NamedParameter(name, replace(selection, component=None, without=None).query, column)


def _follows_a_formula(layout: Layout, column: int | None) -> bool:
    if column is None or column >= layout.weights.stop:
        return False
    return bool(
        (layout.simplex_of(column) if column in layout.weights else layout.unknowns[column]).linear
    )


def bayes_estimate(posterior: Posterior, column: int, loss: Loss, tails: Tails) -> Estimate:
    """The estimate of one column under a loss."""
    if isinstance(posterior, Draws):
        values = posterior.weighted_draws().values[:, column]
        return sampled_estimate(loss, tails, posterior, values)
    return exact_estimate(loss, tails, posterior.marginal(column))


def column_range(problem: Problem, column: int) -> Range:
    layout = problem.layout
    if column >= layout.weights.stop:
        return Range(0.0 if layout.is_spread(column) else None)
    return problem.ranges[column] if column < len(layout.unknowns) else UNIT_INTERVAL
