"""The share of the units that is of each kind."""

import numpy as np
from scipy import special

from mixzoo.answers.losses import SELF, Loss
from mixzoo.answers.quantity import Quantity
from mixzoo.answers.query import Query
from mixzoo.bayes.existence import parameter_tails
from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.errors import ModelError
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import log_add
from mixzoo.numerics.tails import PROBABILITY, Tails


def kinds_within(node: Node) -> list[Node]:
    """The node if it is a kind, and the kinds of every mixture below it."""
    kinds = [each for each in node.walk() if each.weight is not None]
    if not kinds:
        raise ModelError(
            "There are no kinds of unit here, only causes that every unit faces. For the share "
            "that each cause fails in the end, ask for its incidence at an infinite age.",
            code="nothing_to_answer",
        )
    return kinds


class Weights(Quantity):
    """Its argument is a position among the ``kinds``. Each is a share of its own mixture."""

    name = "weight"
    smooth = False
    negligible = 1e-6

    def __init__(self, query: Query, kinds: list[Node]) -> None:
        self.query, self.queries, self.kinds = query, (query,), kinds

    def _log_odds(self, lives: Lifetimes, kind: Node) -> np.ndarray:
        siblings = self.query.problem.layout.ancestors(kind)[-1].children
        others = [
            lives.log_share(each.address) for each in siblings if each.address != kind.address
        ]
        return lives.log_share(kind.address) - (log_add(others) if others else -np.inf)

    def linked(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        def of_kinds(lives: Lifetimes, positions: np.ndarray) -> np.ndarray:
            table = np.hstack([self._log_odds(lives, kind) for kind in self.kinds])
            return np.take_along_axis(table, np.atleast_2d(positions.astype(int)), axis=1)

        return self.query.evaluate(of_kinds, values, x)

    def unlink(self, linked: np.ndarray, x: np.ndarray) -> np.ndarray:
        return special.expit(linked)

    def columns(self, x: np.ndarray) -> list[int] | None:
        layout = self.query.problem.layout
        columns = [self.kinds[int(k)].weight or 0 for k in x]
        plain = all(not (s.fixed or s.linear) for s in map(layout.simplex_of, columns))
        return columns if plain and self.query.after is None else None

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return np.full(len(x), self.query.after or 0.0)

    def usual_loss(self) -> Loss:
        return SELF()

    def tails(self, x: float, loss: Loss) -> Tails:
        if (columns := self.columns(np.array([x]))) is None:
            return PROBABILITY
        return parameter_tails(self.query.problem)[columns[0]]
