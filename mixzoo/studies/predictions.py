"""The predictions that a study scores, and their true chances."""

from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np

from mixzoo.answers.conditions import Given, conditions, in_words, one_by_one
from mixzoo.answers.events import order_tail
from mixzoo.answers.levels import MOST
from mixzoo.answers.quantity import spot_checks
from mixzoo.data.covariates import Covariates
from mixzoo.errors import ModelError, whole_number
from mixzoo.studies.arguments import listed
from mixzoo.studies.truth import Truth

_NEW_LOTS = 2000
"""The true chance for a new lot is an average over so many quantiles of its effect."""


class Predicted(NamedTuple):
    """The time of one failure among new units."""

    order: int
    of: int
    given: Covariates | None = None
    """One row. The units share a new lot."""

    @property
    def label(self) -> str:
        where = in_words(self.given) if self.given else ""
        return f"{self.order} of {self.of}" + (f" at {where}" if where else "")

    def chance_by(self, ages: np.ndarray, truth: Truth) -> np.ndarray:
        """The true chance that it has come by each age."""
        layout = truth.model.layout
        if layout.predictors:
            values = np.tile(np.nan_to_num(truth.values), (_NEW_LOTS if layout.lots else 1, 1))
            population = layout.population(values).of(self.given)
        else:
            population = truth.law.population()
        log_sf = population.log_sf(np.minimum(ages, 1e300))
        return order_tail(self.order, self.of, log_sf, False).mean(axis=0)


ONE_UNIT = Predicted(1, 1)


def checked_predictions(predict: Any, given: Given | None, truth: Truth) -> tuple[Predicted, ...]:
    pairs = []
    for pair in () if predict in (None, (), []) else listed("predict", predict):
        if np.shape(pair) != (2,) or whole_number("order", pair[0]) > whole_number("of", pair[1]):
            raise ModelError(
                "predict takes a list of pairs (order, of) with order <= of, such as [(1, 10)], "
                f"not {pair!r}.",
                code="bad_argument",
            )
        pairs.append((int(pair[0]), int(pair[1])))
    if given is not None and not pairs:
        raise ModelError(
            "given says which units predict= is for. Give that too, or leave given out. A quantity "
            "picks its units with m.given({...}).",
            code="bad_argument",
        )
    rows = list(one_by_one(_conditions(given, truth))) if pairs else []
    found = [Predicted(order, of, row) for order, of in pairs for row in rows]
    return tuple({each.label: each for each in found}.values())


def _conditions(given: Given | None, truth: Truth) -> Covariates | None:
    layout = truth.model.layout
    if given is None:
        if not layout.needed:
            return Covariates(1) if layout.covariates else None
        tested = truth.covariates.only(layout.needed)
        first = np.unique(tested.patterns(), return_index=True)[1]
        return tested.take(first[spot_checks(np.arange(len(first)), MOST)])
    found = conditions(truth.problem, given if isinstance(given, Sized) else [given])
    if found and found.columns.keys() - found.only(layout.needed).columns.keys():
        raise ModelError(
            "Lots are new in every replicate, so a prediction is for a new lot. Leave the lot out "
            "of given.",
            code="bad_argument",
        )
    return found
