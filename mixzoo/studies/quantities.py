"""Derived quantities in a study: their true values, and what one fit makes of them."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mixzoo.answers.intervals.credible import Credible
from mixzoo.answers.losses import Loss
from mixzoo.answers.model_view import ModelAtDraws
from mixzoo.answers.posing import Asked, Plausible, as_built_in, posed
from mixzoo.answers.quantity import Band, Quantity
from mixzoo.answers.query import Query
from mixzoo.answers.selection import Selection
from mixzoo.engines.exact.posterior import ExactPosterior, sobol
from mixzoo.engines.inference import Draws, PointEstimate, Posterior
from mixzoo.errors import ModelError
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.fits.fit import Fit, IntervalKind
from mixzoo.numerics.backend import quiet
from mixzoo.studies.arguments import by_name
from mixzoo.studies.truth import Truth

_CURVE_AT = re.compile(r"\s*(\w+)\(\s*(inf|[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)?\s*\)\s*")
_SOBOL_LEVEL = 10
"""An exact posterior's quantities take 2^10 Sobol points, shifted at random in each replicate."""


class ScoredQuantity(NamedTuple):
    name: str
    asked: Asked
    at: float | None
    truth: float = np.nan

    def posed(self, query: Query, plausible: Plausible) -> tuple[Quantity, np.ndarray]:
        """As a question to one fit, with its one argument."""
        try:
            question = as_built_in(posed(self.asked, self.at, Selection(query), plausible))
        except ModelError as error:
            opening = f"In quantities, {self.name!r} cannot be used. "
            raise ModelError(opening, error.message, code=error.code) from error
        return question.quantity, question.x


@quiet
def checked_quantities(quantities: object, truth: Truth) -> tuple[ScoredQuantity, ...]:
    found = []
    for name, asked in by_name("quantities", quantities, '{"R": lambda m: m.sf(2)}').items():
        if name in truth.model.layout.columns:
            raise ModelError(
                f"In quantities, {name!r} is also the name of a parameter. Choose another.",
                code="bad_argument",
            )
        each = ScoredQuantity(name, asked, None)
        if isinstance(asked, str) and (curve := _CURVE_AT.fullmatch(asked)):
            each = ScoredQuantity(name, curve[1], float(curve[2]) if curve[2] else None)
        found.append(each._replace(truth=_true_value(each, truth)))
    return tuple(found)


def _true_value(scored: ScoredQuantity, truth: Truth) -> float:
    row = truth.as_reported
    point = PointEstimate(row, np.zeros((len(row), len(row))), np.nan)
    if callable(scored.asked):
        scored = scored._replace(asked=functools.partial(_as_numbers, scored.asked))
    quantity, x = scored.posed(Query(truth.problem, point), lambda size: np.tile(row, (size, 1)))
    values = quantity.at_draws(row[None], x)[0]
    of_a_lot = np.isnan(values).any() or any(each.is_of_new_lot for each in quantity.queries)
    if truth.model.layout.lots and of_a_lot:
        raise ModelError(
            f"In quantities, {scored.name!r} depends on a lot. Lots are new in every replicate, so "
            "it has no one true value. Ask for a function of the other parameters, or use "
            "predict=.",
            code="bad_argument",
        )
    if len(values) != 1 or not np.isfinite(values[0]):
        raise ModelError(
            f"In quantities, {scored.name!r} is {', '.join(f'{x:g}' for x in values)} at the "
            "truth, and only one finite number can be scored. Ask for another, such as a quantile "
            "in place of an infinite mean.",
            code="bad_argument",
        )
    return float(values[0])


def _as_numbers(function: Callable[..., object], m: ModelAtDraws) -> object:
    """True or false, which a posterior gives a probability, is 1 or 0 at the truth."""
    result = function(m)
    return result * 1.0 if isinstance(result, np.ndarray) and result.dtype == bool else result


def bands(
    fit: Fit,
    quantities: Sequence[ScoredQuantity],
    losses: Sequence[Loss],
    level: float,
    kind: IntervalKind | None,
) -> Iterator[list[Band]]:
    """By quantity: its band under each loss. A point fit has one for all."""
    few_draws = None
    for scored in quantities:
        quantity, x = scored.posed(fit.query(), fit.plausible_values)
        if not isinstance(fit, BayesianFit):
            yield [fit.answer(quantity, x, level, None, kind)]
            continue
        posterior = fit.posterior
        if isinstance(posterior, ExactPosterior) and quantity.columns(x) is None:
            posterior = few_draws = few_draws or _few_draws(posterior)
        intervals = Credible(posterior, level, shortest=kind is not None)
        yield [quantity.finished(intervals.band(quantity, x, loss), x) for loss in losses]


_points = functools.cache(sobol)


def _few_draws(posterior: ExactPosterior) -> Posterior:
    """Their error differs from one replicate to the next, so the study's own error covers it."""
    size = posterior.form.dimensions
    shift = np.random.default_rng(posterior.options.seed).random(size)
    return Draws(posterior.form.transform((_points(size, _SOBOL_LEVEL) + shift) % 1)[None])
