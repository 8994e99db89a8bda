"""Which answers a doubt bears on."""

import contextlib
import contextvars
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from mixzoo.answers.quantity import Quantity
from mixzoo.doubts import Doubt
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Leaf, Node
from mixzoo.numerics.backend import quiet

_MINOR = 0.25
"""Families with less than this share of the failures leave the data's own curve much as it is."""


class Subject(NamedTuple):
    """What an answer is about, and the greatest ages that bear on it."""

    quantity: Quantity
    ages: np.ndarray
    is_forecast: bool = False

    @property
    def is_within_the_data(self) -> bool:
        return all((self.ages <= x.problem.last_age).all() for x in self.quantity.queries)

    @property
    def is_shown(self) -> bool:
        """Whether the data's own curves show it, whatever the model makes of their parts."""
        return self.quantity.held_by_data and self.is_within_the_data

    @quiet
    def rests_on(self, leaves: Collection[Leaf]) -> bool:
        """Whether a fault in these families would matter to it."""
        quantity, faulty = self.quantity, {leaf.position for leaf in leaves}
        query = quantity.queries[0]
        if not self.is_shown:
            used = {leaf.position for each in quantity.queries for leaf in each.node.leaves}
            return bool(used & faulty) or not _stand_apart(query.problem)
        counted = quantity.due_to or query.node
        own = [leaf for leaf in counted.failing_leaves if leaf.position in faulty]
        if len(own) in (0, len(counted.failing_leaves)):
            return bool(own)
        whole = query.whole(query.typical()[None])
        return any(
            (
                sum(part(x.address, self.ages) for x in own)
                > _MINOR * part(counted.address, self.ages)
            ).any()
            for part in (whole.incidence, whole.density_due_to)
        )


def _stand_apart(problem: Problem) -> bool:
    """Whether each component is fitted to its own rows alone."""
    if problem.layout.competing:
        return problem.factorises
    shared = any(len(set(unknown.components)) > 1 for unknown in problem.layout.unknowns)
    return not (shared or problem.truncated or (problem.codes[problem.data.count > 0] < 0).any())


class Finding(NamedTuple):
    """A doubt, with the part of the model that it is about. Without one, it bears on all."""

    doubt: Doubt
    about: Node | None = None
    """The root stands for the model's form, which matters only to what the data do not show."""
    of_forecasts: bool = False
    """It bears on no curve and no parameter."""

    def bears_on(self, subjects: Collection[Subject]) -> bool:
        """An answer that has told no subject may rest on anything."""
        if self.of_forecasts and subjects:
            return any(each.is_forecast for each in subjects)
        if self.about is None or not subjects:
            return True
        if not self.about.address:
            return not all(each.is_shown for each in subjects)
        return any(x.is_forecast or x.rests_on(self.about.failing_leaves) for x in subjects)


_SUBJECTS = contextvars.ContextVar[list[Subject] | None]("subjects", default=None)


@contextlib.contextmanager
def subjects_noted() -> Iterator[list[Subject]]:
    """Gathers those of the answers that are given meanwhile, as ``doubts_unsaid`` does doubts."""
    subjects: list[Subject] = []
    token = _SUBJECTS.set(subjects)
    try:
        yield subjects
    finally:
        _SUBJECTS.reset(token)


def noted(subject: Subject) -> None:
    if (subjects := _SUBJECTS.get()) is not None and subject.quantity.queries:
        subjects.append(subject)
