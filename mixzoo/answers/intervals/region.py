"""The profile-likelihood region, and the range of anything over it.

The region holds every set of parameters whose log-likelihood is within half a chi-squared quantile
of the fit's. The least and greatest values of a quantity over it are its profile-likelihood limits.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from mixzoo.answers.intervals.extremes import SIDES, OfCoordinates, Region
from mixzoo.answers.parameters import column_range
from mixzoo.engines.degeneracy import collapsed
from mixzoo.engines.inference import PointEstimate
from mixzoo.engines.search import search
from mixzoo.likelihood.attribution import roles_reversed
from mixzoo.likelihood.density import Density
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import Regression
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.extremes import Boundary, Derivatives, farthest_along

_BINNED_ROWS = (256, 1024, 4096, 16384)
_BINNED_ERROR = 0.005
_MANY = 24
"""With more coordinates, a Hessian for each climb costs more than all else."""


class Maximum:
    """A fit's maximum, and the other places where its search ended."""

    def __init__(
        self, problem: Problem, point: PointEstimate, density: Callable[[int | None], Density]
    ) -> None:
        """``density(rows)`` is what the fit maximised, on about so many rows, or on all."""
        self.problem, self.density = problem, functools.cache(density)
        self.centre = problem.density.points(point.values[None])
        self.full = self.density(None)

    @functools.cached_property
    def derivatives(self) -> Derivatives:
        return self.full.derivatives(self.centre)

    @functools.cached_property
    def others(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their coordinates, how much lower each is, and whether it is a maximum."""
        if len(self.problem.layout.leaves) == 1:
            return self.centre[:0], np.zeros(0), np.zeros(0, bool)
        found, spiked = search(self.problem, self.density)
        points = self.in_order(found.point)
        kept = ~spiked & (np.abs(points - self.centre).max(axis=1) > 0.01)
        return points[kept], self.derivatives[0] - found.value[kept], found.interior[kept]

    def in_order(self, points: np.ndarray) -> np.ndarray:
        """The same models, with like components in order."""
        if not self.problem.exchangeable:
            return points
        values = self.full.values(points)
        ordered = self.problem.ordered(values)
        swapped = (ordered != values).any(axis=1, keepdims=True)
        return np.where(swapped, np.clip(self.full.points(ordered), -700, 700), points)


class ProfileRegion(Region):
    """Of one fit."""

    @quiet
    def __init__(self, maximum: Maximum, level: float) -> None:
        super().__init__(level)
        self.maximum, self.problem, self.centre = maximum, maximum.problem, maximum.centre
        curvature, axes = np.linalg.eigh(-maximum.derivatives[2][0])
        self._covariance = axes / np.maximum(curvature, 1e-4) @ axes.T
        whole = [len(self.problem.data)] * bool(self.problem.layout.predictors)
        for rows in (*_BINNED_ROWS, *whole):
            self._boundary = self._boundary_on(rows)
            self.points = self._outline()
            if rows >= len(self.problem.data) or self._binning_error() < _BINNED_ERROR:
                break

    def values(self, points: np.ndarray) -> np.ndarray:
        return self.problem.density.values(points)

    def _in_order(self, points: np.ndarray) -> np.ndarray:
        return self.maximum.in_order(points)

    def _boundary_on(self, rows: int) -> Boundary:
        """From binned rows, or a sample of them, tilted to have the same top."""
        density, problem = self.maximum.density(rows), self.problem
        top, slope, bend = density.derivatives(self.centre)
        tilt = (self.maximum.derivatives[1] - slope)[0]
        # A sample of rows with covariates is much the rougher, so it gets the same curvature too.
        warp = (self.maximum.derivatives[2] - bend)[0] * bool(problem.layout.predictors)

        def slack(points: np.ndarray, value: np.ndarray) -> np.ndarray:
            moved = points - self.centre
            left = value - top + self.depth + moved @ tilt + np.vecdot(moved @ warp, moved) / 2
            if not problem.masked:
                return left
            # Up a spike the likelihood is unbounded, and would pay for any other value.
            return np.where(collapsed(problem, density.values(points)), -np.inf, left)

        def derivatives(points: np.ndarray) -> Derivatives:
            value, gradient, hessian = density.derivatives(points)
            return (
                slack(points, value),
                gradient + tilt + (points - self.centre) @ warp,
                hessian + warp,
            )

        def slopes(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            assert isinstance(density, Regression)
            value, gradient, _ = density.derivatives(points, bends=False)
            return slack(points, value), gradient + tilt + (points - self.centre) @ warp

        has_many = isinstance(density, Regression) and problem.layout.size > _MANY
        return Boundary(
            lambda points: slack(points, density(points)), derivatives, slopes if has_many else None
        )

    def _binning_error(self) -> float:
        ends = self.points[np.concatenate([self.points.argmin(0), self.points.argmax(0)])]
        true = self.maximum.full(ends) - self.maximum.derivatives[0] + self.depth
        return float(np.abs(true - self._boundary.slack(ends)).max())

    def _parameter(self, points: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """A column's own coordinate, or for a weight its log-odds."""
        layout, values = self.problem.layout, self.maximum.full.values(points)
        odds = []
        for simplex in layout.simplexes:
            weights = values[:, simplex.columns]
            odds.append(np.log(weights) - np.log(weights @ (1 - np.eye(len(simplex.columns)))))
        coefficients = values[:, layout.weights.stop :] / self._units[layout.weights.stop :]
        table = np.hstack([layout.typical(points)[:, : len(layout.unknowns)], *odds, coefficients])
        return np.take_along_axis(table, columns.astype(int) + np.zeros((len(points), 1), int), 1)

    @functools.cached_property
    def _units(self) -> np.ndarray:
        """By column: what makes a coefficient free of its covariate's unit."""
        units = np.ones(self.problem.layout.width)
        for predictor in self.problem.layout.predictors:
            units[list(predictor.units)] = list(predictor.units.values())
        return units

    @property
    def _free_columns(self) -> np.ndarray:
        """Of two weights, the second only mirrors the first."""
        layout = self.problem.layout
        weights = (s.columns if s.size > 1 else s.columns[: s.size] for s in layout.simplexes)
        coefficients = (each.units for each in layout.predictors)
        return np.array([*range(len(layout.unknowns)), *itertools.chain(*weights, *coefficients)])

    def _outline(self) -> np.ndarray:
        """Points that span the region: every parameter pushed each way from every maximum."""
        others, gaps, interior = self.maximum.others
        inside = (gaps < self.depth) & (self._boundary.slack(others) > 0)
        if len(others):  # with the roles reversed, each parameter means something else
            values = self.maximum.full.values(np.vstack([self.centre, others]))
            own, *theirs = roles_reversed(self.problem, values)
            inside &= own | ~np.array(theirs)
        known, columns = self.centre, self._free_columns
        if self._boundary.slopes and not len(others):
            known, columns = self._along_coefficients(columns)
        points = [self._climbed(self._parameter, columns, known), others[inside]]
        for rival in others[inside & interior]:
            points.append(self._climbed(self._parameter, columns, rival[None], from_centre=False))
        outline = np.vstack(points)
        if len(points) == 2 and self._is_round(outline):
            return outline
        # In an irregular region, one parameter's climb may show a better start for another's.
        return self._climbed(self._parameter, columns, outline)

    def _along_coefficients(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of those that the quick way settles, after the centre; and the other columns."""
        own = columns[columns >= self.problem.layout.weights.stop]
        moved = self._parameter(self.centre + np.eye(self.centre.shape[1]), own)
        directions = (moved - self._parameter(self.centre, own)).T
        ends, settled = farthest_along(
            self._boundary, self.centre, self._covariance, np.vstack([directions, -directions])
        )
        done = own[settled.reshape(2, -1).all(axis=0)]
        return np.vstack([self.centre, ends[settled]]), np.setdiff1d(columns, done)

    def _is_round(self, points: np.ndarray) -> bool:
        moved = points - self.centre
        return bool(
            np.vecdot(moved, np.linalg.solve(self._covariance, moved.T).T).max() < 8 * self.depth
        )

    @quiet
    def beside_wald(
        self, quantity: OfCoordinates | None = None, x: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A quantity's estimates, Wald's limits and these. By default, every parameter's."""
        if quantity is None or x is None:
            quantity, x = self._parameter, self._free_columns
            profile = self._range(quantity, x, self.points)
        else:
            profile = self.limits(quantity, x)
        middle, rise, _ = self._normal_approximation(
            lambda points, runs: quantity(points, x[runs, None])[:, 0], len(x)
        )
        return middle, middle + SIDES[:, None] * rise, profile

    @quiet
    def parameter_limits(self, column: int) -> list[float]:
        """The limits of one column of values. One that is open is the end of its range."""
        span = column_range(self.problem, column)
        ends = self._range(self._parameter, np.array([column]), self.points)[:, 0]
        return sorted(float(span.value(Numbers, u)[0]) for u in ends * self._units[column])
