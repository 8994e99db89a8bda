"""Wald intervals, by the delta method on a scale that has no bounds."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.answers.intervals.base import POINT, ConfidenceIntervals
from mixzoo.answers.quantity import Band, Quantity
from mixzoo.answers.query import Query
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import PointEstimate
from mixzoo.likelihood.space import Range
from mixzoo.numerics.backend import Numbers, quiet, slices

STEP = 1e-4


class Stencil(NamedTuple):
    """Rows of values: the estimate, small steps each way along the covariance's axes, and then a
    step in each undetermined parameter."""

    values: np.ndarray
    axes: int

    @quiet
    def standard_error(self, results: np.ndarray) -> np.ndarray:
        """From a function's results at the rows; NaN if it depends on an undetermined parameter."""
        ahead, behind, undetermined = np.split(results[1:], [self.axes, 2 * self.axes])
        error = np.linalg.norm((ahead - behind) / (2 * STEP), axis=0)
        return np.where((np.abs(undetermined - results[0]) > 1e-12).any(axis=0), np.nan, error)


def stencil(point: PointEstimate) -> Stencil:
    """Where to evaluate a function to learn its standard error."""
    values, sd = point.values, np.sqrt(np.diag(point.covariance))
    firm = np.flatnonzero(sd > 0)
    # Parameters may differ by many powers of ten, so factor the correlations.
    variances, vectors = np.linalg.eigh(
        point.covariance[np.ix_(firm, firm)] / np.outer(sd[firm], sd[firm])
    )
    kept = variances > 1e-14
    steps = np.zeros((kept.sum(), len(values)))
    steps[:, firm] = STEP * (vectors[:, kept] * np.sqrt(variances[kept])).T * sd[firm]
    undetermined = np.diag(1e-3 * values)[np.isnan(sd)]
    return Stencil(values + np.vstack([0 * values, steps, -steps, undetermined]), len(steps))


class Wald(ConfidenceIntervals):
    title = "Wald intervals"

    def __init__(
        self,
        point: PointEstimate,
        level: float,
        range_of: Callable[[int], Range] = lambda _: Range(),
    ) -> None:
        """``range_of`` gives the bounds of a column of values."""
        super().__init__(point.values, level)
        self.point, self._range_of, self._z = point, range_of, special.ndtri(self.areas)

    @functools.cached_property
    def _stencil(self) -> Stencil:
        return stencil(self.point)

    def _linked_with_error(
        self, quantity: Quantity, x: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The estimate and its standard error, on the quantity's unbounded scale."""
        rows = self._stencil.values
        parts = slices(len(x), len(rows) * quantity.cost)
        linked = np.hstack(
            [np.empty((len(rows), 0)), *(quantity.linked(rows, x[p]) for p in parts)]
        )
        return linked[0], self._stencil.standard_error(linked)

    def _of_parameter(self, column: int) -> list[float]:
        """A normal interval for its free coordinate, so that it stays in range."""
        span, sd = self._range_of(column), np.sqrt(self.point.covariance[column, column])
        u = span.coordinate(self.estimate[column])
        spread = sd * np.exp(-span.value(Numbers, u)[1])
        return [span.value(Numbers, u + z * spread)[0] for z in self._z]

    def _of_function(self, quantity: Quantity, x: np.ndarray) -> Band:
        linked, error = self._linked_with_error(quantity, x)
        estimate = quantity.unlink(linked, x)
        certain = np.isinf(linked) & np.isfinite(estimate) & quantity.is_certain_when_extreme(x)
        limits = [quantity.unlink(linked + z * np.where(certain, 0, error), x) for z in self._z]
        lower, upper = np.minimum(*limits), np.maximum(*limits)
        if inverse := quantity.as_inverse():
            inner, never = np.isfinite(error) & (x > 0), np.isinf(estimate) & (x < 1)
            lower[inner] = self._crossing(inverse[0], x[inner], estimate[inner], -1)
            upper[inner] = self._crossing(inverse[0], x[inner], estimate[inner], 1)
            if never.any() and np.isfinite(self.point.covariance).all():
                lower[never] = self._earliest_possible(*inverse, x[never])
        upper[np.isinf(estimate)] = np.inf
        return Band(estimate, lower, upper, POINT, _missing_limits(quantity.name, estimate, lower))

    def _earliest_possible(self, survival: Quantity, query: Query, q: np.ndarray) -> np.ndarray:
        """The lower limit of a quantile beyond the failing fraction, looked for back from the age
        by which nearly all that ever fail have done so."""
        fitted = query.lifetimes(self.estimate[None])
        late = fitted.quantile((1 - 1e-9) * fitted.failing_fraction())[0]
        linked, error = self._linked_with_error(survival, late)
        lower = self._crossing(survival, q, late.repeat(len(q)), -1)
        return np.where(linked + self._z[1] * error > np.log(-np.log1p(-q)), lower, np.inf)

    def _crossing(
        self, survival: Quantity, q: np.ndarray, start: np.ndarray, side: int
    ) -> np.ndarray:
        """A quantile's limit on one side: the age at which the survival band crosses ``1 - q``.

        Between two components the survival is flat, and the delta method on the quantile itself
        gives bounds that are absurdly wide or absurdly narrow.
        """
        offsets, limit = np.concatenate([[0.0], np.geomspace(1e-5, 60, 400)]), np.empty(len(q))
        for part in slices(len(q), len(offsets) * len(self._stencil.values), budget=2**19):
            times = start[part, None] * np.exp(side * offsets)
            linked, error = np.reshape(
                self._linked_with_error(survival, times.ravel()), (2, *times.shape)
            )
            gap = side * (linked - np.log(-np.log1p(-q[part, None])))
            gap = np.clip(gap - self._z[1] * np.where(np.isinf(linked), 0.0, error), -1e6, 1e6)
            rows, first = np.arange(len(gap)), np.maximum(np.argmax(gap > 0, axis=1), 1)
            share = gap[rows, first - 1] / (gap[rows, first - 1] - gap[rows, first])
            reach = offsets[first - 1] + share * (offsets[first] - offsets[first - 1])
            limit[part] = start[part] * np.exp(
                side * np.where((gap > 0).any(axis=1), reach, np.inf)
            )
        return limit


def _missing_limits(name: str, estimate: np.ndarray, lower: np.ndarray) -> tuple[Doubt, ...]:
    texts = []
    if np.isnan(lower[np.isinf(estimate)]).any():
        texts.append(f"Where the {name} is infinite, Wald's method gives it no lower limit.")
    if np.isnan(lower[~np.isinf(estimate)]).any():
        texts.append(
            f"The {name} has no bounds where it rests on a parameter that the data do not "
            "determine."
        )
    return tuple(Doubt(text, code="no_limits") for text in texts)
