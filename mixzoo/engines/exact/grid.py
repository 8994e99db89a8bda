"""A component with no closed form: its one or two unknowns on a grid."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, optimize

from mixzoo.distributions.population import Population
from mixzoo.doubts import Remedy
from mixzoo.engines.exact.allocation import Part, groups
from mixzoo.engines.exact.independent import Form
from mixzoo.engines.exact.powers import Powers
from mixzoo.engines.search import modes
from mixzoo.errors import ModelError
from mixzoo.likelihood.loglik import contributions
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.space import Range
from mixzoo.likelihood.terms import Terms
from mixzoo.numerics.backend import Numbers, logsumexp, slices
from mixzoo.numerics.marginal import Marginal, Sample, core
from mixzoo.numerics.tabulated import Tabulated, log_spline

_MAX_WORK = 2e9
"""Nodes times rows: about half a minute."""
_FARTHEST = 250.0
_PILOT, _USUAL = 41, 201
"""Nodes to each of two axes: while their reach is being found, and then at least."""
_PANELS = 150


class Axis(NamedTuple):
    """Nodes for one unknown, at coordinates ``centre + width sinh(t)`` for evenly spaced t."""

    span: Range
    centre: float
    width: float
    below: float
    above: float
    size: int

    def t(self) -> np.ndarray:
        return np.linspace(-np.arcsinh(self.below), np.arcsinh(self.above), self.size)

    def value(self, t: Any) -> tuple[Any, Any]:
        """The parameter, and the log of its derivative by t, up to a constant."""
        x, log_slope = self.span.value(Numbers, self.centre + self.width * np.sinh(t))
        return x, log_slope + np.log(np.cosh(t))


class GridMarginal(Sample):
    """The trapezoid rule for expectations, and a spline for probabilities."""

    def __init__(self, axis: Axis, p: np.ndarray) -> None:
        # Here t rises with the value, though a coordinate falls if its one bound is above.
        self._way = way = -1 if axis.span.lower is None and axis.span.upper is not None else 1
        self.axis, self.t = axis, way * axis.t()[::way]
        super().__init__(self._value(self.t), p[::way])
        self._below = self._integral(self.p)

    def _value(self, t: Any) -> Any:
        return self.axis.value(self._way * t)[0]

    def _integral(self, terms: np.ndarray) -> Any:
        return interpolate.CubicSpline(self.t, terms / (self.t[1] - self.t[0])).antiderivative()

    def _if_contained(self, value: Any, log_terms: np.ndarray) -> Any:
        """NaN where the integrand has not died out by the ends of the grid."""
        log_terms = log_terms + np.log(self.p)
        ends = log_terms[self.p > 0][[0, -1]]
        open_ends = (self.p[[0, -1]] > 0) | (self.p[self.p > 0][[0, -1]] < 1e-250)
        return np.nan if (open_ends & (ends > logsumexp(log_terms) - 14)).any() else value

    def log_power(self, c: float) -> Any:
        return self._if_contained(super().log_power(c), c * np.log(self.x))

    def log_exp(self, t: float) -> Any:
        return self._if_contained(super().log_exp(t), t * self.x)

    def mean(self) -> Any:
        return self._if_contained(super().mean(), np.log(np.abs(self.x)))

    def var(self) -> Any:
        return self._if_contained(super().var(), 2 * np.log(np.abs(self.x)))

    def _t_at(self, x: Any) -> Any:
        axis = self.axis
        t = self._way * np.arcsinh((axis.span.coordinate(x) - axis.centre) / axis.width)
        outside = np.where(x < self.x[len(self.x) // 2], self.t[0], self.t[-1])
        return np.clip(np.where(np.isnan(t), outside, t), self.t[0], self.t[-1])

    def cdf(self, x: Any) -> Any:
        return np.clip(self._below(self._t_at(x)), 0, 1)

    def quantile(self, q: float) -> Any:
        target = q * self._below(self.t[-1])
        return self._value(optimize.brentq(lambda t: self._below(t) - target, *self.t[[0, -1]]))

    def deviation(self, d: Any) -> Any:
        return self.mean() - 2 * self._integral(self.p * self.x)(self._t_at(d))

    def shortest(self, level: float) -> tuple[Any, Any]:
        return Marginal.shortest(self, level)

    def _tabulated(self) -> Tabulated:
        first, last = np.flatnonzero(self.p > 1e-300)[[0, -1]]
        held = slice(max(first - 1, 0), last + 2)
        t, (lower, upper) = self.t[held], self.axis.span
        return Tabulated(
            np.linspace(t[0], t[-1], _PANELS + 1),
            log_spline(t, np.log(np.maximum(self.p[held], 1e-300))),
            self._value,
            (-np.inf if lower is None else lower, np.inf if upper is None else upper),
        )


class GridPart:
    """With no axes, this is a component whose parameters are all known."""

    def __init__(
        self, problem: Problem, component: int, axes: list[Axis], time: float | None, survivors: int
    ) -> None:
        layout = problem.layout
        self.columns, self.axes = layout.own(component), axes
        self.shape = tuple(axis.size for axis in axes)
        mesh = np.meshgrid(*(axis.t() for axis in axes), indexing="ij")
        size = int(np.prod(self.shape))
        values = np.ones((size, layout.width))
        self.log_base = np.zeros(size)
        for column, axis, t in zip(self.columns, axes, mesh, strict=True):
            values[:, column], log_slope = axis.value(t.ravel())
            self.log_base += (
                layout.unknowns[column].kernel().log_density(Numbers, values[:, column]) + log_slope
            )
        own = Terms(
            tuple(b for b in problem.terms.blocks if b.component == component),
            tuple(s for s in problem.terms.summaries if s.component == component),
            (0.0,) * layout.kinds,
        ).split(256)
        for rows in slices(size, 256, budget=2**17):
            parts = contributions(Numbers, layout, list(values[rows].T[:, :, None]), own)
            self.log_base[rows] += np.ravel(sum(part for _, part in parts))
        self.log_base[~np.isfinite(self.log_base)] = -np.inf
        self.population: Population = layout.population(values).only(component)
        self.log_sf = np.maximum(
            np.nan_to_num(self.population.log_sf(time or 0.0)[:, 0], nan=-1e200), -1e200
        )
        self._powers = Powers(self.log_base, self.log_sf, survivors + 1)
        self._nodes: dict[bytes, np.ndarray] = {}

    def log_evidence(self, k: np.ndarray) -> np.ndarray:
        return self._powers.log_sums()[k]

    def _given(self, k: np.ndarray) -> np.ndarray:
        """The probability of each node, for each k."""
        log_p = self.log_base + k[..., None] * self.log_sf
        p = np.exp(log_p - log_p.max(axis=-1, keepdims=True))
        return p / p.sum(axis=-1, keepdims=True)

    def _mixed(self, k: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if (key := k.tobytes() + weights.tobytes()) not in self._nodes:
            self._nodes[key] = self._powers.mixture(k, weights)
        return self._nodes[key]

    def posterior(self, log_p: np.ndarray) -> np.ndarray:
        """The probability of each node, in the grid's shape."""
        k = np.arange(len(log_p))[core(log_p)]
        return self._mixed(k, np.exp(log_p[k])).reshape(self.shape)

    def marginal(self, column: int, log_p: np.ndarray) -> GridMarginal:
        i = self.columns.index(column)
        p = np.moveaxis(self.posterior(log_p), i, 0)
        return GridMarginal(self.axes[i], p.reshape(len(p), -1).sum(axis=1))

    def mean_curve(
        self, name: str, t: np.ndarray, k: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        p = self._mixed(k, weights)
        kept = np.flatnonzero(p > 1e-16 * p.max())
        curve = getattr(self.population.take(kept), name)
        return np.concatenate([p[kept] @ curve(t[part]) for part in slices(len(t), len(kept))])

    def transform(self, k: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """Each node stands for its cell, within which the draws are even."""
        position = np.empty(uniforms.shape)
        for survivors, rows in groups(k) if self.axes else []:
            below = np.concatenate([[0.0], np.cumsum(self._given(np.array(survivors)))])
            first, cells = np.zeros(len(rows), int), len(self.log_base)
            for i, size in enumerate(self.shape):
                target = below[first] + uniforms[rows, i] * (below[first + cells] - below[first])
                cells //= size
                cell = np.clip((np.searchsorted(below, target) - 1 - first) // cells, 0, size - 1)
                first = first + cell * cells
                within = (target - below[first]) / (below[first + cells] - below[first])
                position[rows, i] = cell + np.nan_to_num(within, nan=0.5) - 0.5
        for i, axis in enumerate(self.axes):
            t = axis.t()
            position[:, i] = axis.value(t[0] + position[:, i] * (t[1] - t[0]))[0]
        return position

    def better_axes(self, log_p: np.ndarray) -> list[Axis]:
        """Wider where the posterior reaches an end, finer where half the nodes give another sum."""
        result = []
        for i, axis in enumerate(self.axes):
            p = np.moveaxis(self.posterior(log_p), i, 0).reshape(axis.size, -1)
            below, above = (
                reach
                if edge.sum() < 1e-20
                else max(min(2.5 * reach, _FARTHEST / axis.width), reach)
                for reach, edge in ((axis.below, p[0]), (axis.above, p[-1]))
            )
            wider = axis._replace(below=below, above=above)
            rough = np.abs(p[::2].sum(axis=0) - p[1::2].sum(axis=0)).sum() > 1e-3
            if wider == axis and rough and axis.size > _PILOT:
                wider = axis._replace(size=2 * axis.size - 1)
            result.append(wider)
        if result == self.axes:
            return [axis._replace(size=max(axis.size, _USUAL)) for axis in result]
        return result


def settled_grids(
    problem: Problem,
    gammas: Sequence[Part | None],
    time: float | None,
    survivors: int,
    combined: Callable[[list[Part]], Form],
) -> Form:
    """The posterior, with a grid for each component that needs one, refined until it settles."""
    layout = problem.layout
    axes: dict[int, list[Axis]] = {j: [] for j, part in enumerate(gammas) if part is None}
    if any(map(layout.own, axes)):
        centre, covariance = modes(problem)[0]
        for j in axes:
            size = _PILOT if len(layout.own(j)) == 2 else 1001
            widths = 2 * np.sqrt(np.diag(covariance))
            axes[j] = [
                Axis(problem.ranges[i], centre[i], widths[i], 7.0, 7.0, size) for i in layout.own(j)
            ]
    grids: dict[int, GridPart] = {}
    while True:
        for j, own in axes.items():
            rows = survivors + sum(len(b.time) for b in problem.terms.blocks if b.component == j)
            if np.prod([axis.size for axis in own]) * max(rows, 500) > _MAX_WORK:
                raise ModelError(
                    f"The exact method does not apply: integrating over {layout.labels[j]!r} "
                    "accurately would take too long for these data. Use ",
                    Remedy(method="nuts"),
                    ".",
                    code="method_does_not_apply",
                )
            if j not in grids or grids[j].axes != own:
                grids[j] = GridPart(problem, j, own, time, survivors)
        form = combined([part or grids[j] for j, part in enumerate(gammas)])
        better = {j: grid.better_axes(form.log_p[j]) for j, grid in grids.items()}
        if better == axes:
            break
        axes = better
    for j, grid in grids.items():
        if any(grid.marginal(i, form.log_p[j]).p[[0, -1]].sum() > 1e-7 for i in grid.columns):
            raise ModelError(
                f"The exact method does not apply: the posterior of {layout.labels[j]!r} spreads "
                "too widely for a grid. Use stronger priors, or ",
                Remedy(method="nuts"),
                ".",
                code="method_does_not_apply",
            )
    return form
