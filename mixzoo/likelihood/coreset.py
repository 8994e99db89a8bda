"""A coreset: a few hundred weighted rows with the log-likelihood of any number, almost exactly.

A row's log-likelihood is smooth in log time. So the rows are cut into panels, and each panel is
replaced by a rule with positive weights that sums low polynomials as its rows do. With covariates
a row has too many dimensions for that, so some are weighted to match the log-likelihood itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import optimize

from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import Regression
from mixzoo.likelihood.terms import Block
from mixzoo.numerics.backend import quiet, slices

Mode = tuple[np.ndarray, np.ndarray]
"""A centre and a covariance."""

TOLERANCE = 0.01
"""An error in the log-likelihood that changes no posterior probability by over 1% of itself."""
_LEAST_ROWS = 3000
"""Fewer are sampled in a second or two."""
_PANELS = (12, 24, 48, 96, 192, 384)
_FEWER_PANELS = (2, 4, 6, 8)
"""They are tried first where rows need a quadrature."""
_EVEN_DRAWS = 12
_NODES = 4
"""Of a panel's Gauss rule, which is then exact up to degree 7."""
_DEGREE = 5
"""Of the polynomials that a cell of intervals matches."""
_CANDIDATES = 300
_PROBES = (96, 256)
"""The sets of parameters at which rows with covariates are matched."""
_FEW_ROWS = 40
"""Fewer of one type and lot are kept as they are."""
_MOST_MATCHED = 12
"""More parameters than this, lots aside, would need too many probes."""


def rows_of(problem: Problem) -> int:
    return sum(len(block.time) for block in problem.terms.blocks)


def work_of(problem: Problem) -> int:
    """Its rows, with one that needs a quadrature counted once for each node."""
    terms = problem.terms
    return sum(
        len(x.time) * (problem.rule_size if terms.needs_rule(x) else 1) for x in terms.blocks
    )


def coresets(problem: Problem, modes: Sequence[Mode]) -> Iterator[Problem]:
    """The problem on ever finer coresets that are close around each mode, while they save work.

    The edge of a law that moves among the failures allows none.
    """
    least = max(_LEAST_ROWS, 2 * _FEW_ROWS * problem.layout.lot_count)
    if problem.has_moving_support or work_of(problem) < least:
        return
    rng = np.random.default_rng(0)
    points = np.vstack([rng.multivariate_normal(x, 4 * spread, 4) for x, spread in modes])
    full = problem.density(points)
    points, full = points[np.isfinite(full)], full[np.isfinite(full)]
    is_costly = work_of(problem) > rows_of(problem)
    by_panels = (with_coreset(problem, panels) for panels in (*_FEWER_PANELS * is_costly, *_PANELS))
    for on_coreset in _matched(problem, modes, rng) if problem.layout.predictors else by_panels:
        saves_work = 3 * work_of(on_coreset) < work_of(problem)
        if saves_work and _spread(full - on_coreset.density(points)) < TOLERANCE / 4:
            yield on_coreset


def spanning(points: np.ndarray) -> np.ndarray:
    """A few draws at even steps, and those at which each coordinate is least and greatest."""
    points = points[np.isfinite(points).all(axis=1)]  # some may have been rounded onto a bound
    even = np.linspace(0, len(points) - 1, _EVEN_DRAWS).astype(int)
    return points[np.unique(np.concatenate([even, points.argmin(axis=0), points.argmax(axis=0)]))]


def with_coreset(problem: Problem, panels: int) -> Problem:
    blocks = tuple(condensed(block, panels) for block in problem.terms.blocks)
    return replace(problem, coreset=blocks)


@quiet
def coreset_error(problem: Problem, on_coreset: Problem, points: np.ndarray) -> float:
    """How much the gap between the two log-likelihoods varies over these coordinates."""
    return _spread(problem.density(points) - on_coreset.density(points))


def _spread(gaps: np.ndarray) -> float:
    return float(np.ptp(gaps)) if len(gaps) and np.isfinite(gaps).all() else np.inf


def condensed(block: Block, panels: int) -> Block:
    """The block itself unless its coreset would be much the smaller."""
    if len(block.time) < 16 * panels * (1 if block.upper is None else _NODES):
        return block
    sign, block = np.sign(block.count[0]), block._replace(count=np.abs(block.count))
    block = _of_times(block, panels) if block.upper is None else _of_intervals(block, panels)
    return block._replace(count=sign * block.count)


def _first_rows(x: np.ndarray, panels: int) -> np.ndarray:
    """Where each panel of sorted numbers begins. No panel is wide or holds a large share.

    They shrink towards both ends, where the edge of a law's support may lie close by.
    """
    ends = 4 ** np.arange(1, int(np.log(len(x) / panels) / np.log(4)) + 1)
    by_width = np.searchsorted(x, np.linspace(x[0], x[-1], panels, endpoint=False))
    by_share = np.arange(panels) * len(x) // panels
    return np.unique(np.concatenate([by_width, by_share, ends, len(x) - ends]))


def _of_times(block: Block, panels: int) -> Block:
    at_zero = int(block.time[0] == 0)
    x, count = np.log(block.time[at_zero:]), block.count[at_zero:]
    cuts = _first_rows(x, panels)[1:]
    times, counts = [block.time[:at_zero]], [block.count[:at_zero]]
    for time, log_time, size in zip(
        *(np.split(each, cuts) for each in (block.time[at_zero:], x, count)), strict=True
    ):
        if len(time) > _NODES and log_time[-1] > log_time[0]:
            nodes, size = _gauss_rule(log_time, size)
            time = np.clip(np.exp(nodes), time[0], time[-1])
        times.append(time)
        counts.append(size)
    return block._replace(time=np.concatenate(times), count=np.concatenate(counts))


def _gauss_rule(x: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of weights at sorted places, by Lanczos's recurrence and Golub and Welsch's eigenproblem."""
    total, middle, half = weights.sum(), (x[-1] + x[0]) / 2, (x[-1] - x[0]) / 2
    x, before, current = (x - middle) / half, 0.0 * x, np.sqrt(weights / total)
    diagonal, beside = [], [0.0]
    for _ in range(_NODES):
        following = x * current - beside[-1] * before
        diagonal.append(following @ current)
        following -= diagonal[-1] * current
        beside.append(float(np.linalg.norm(following)))
        if beside[-1] < 1e-7:  # the rows lie at no more places than this
            break
        before, current = current, following / beside[-1]
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    return middle + half * nodes, total * vectors[0] ** 2


def _of_intervals(block: Block, panels: int) -> Block:
    """Two dimensions have no Gauss rule, so each cell keeps some of its rows, weighted anew."""
    x = np.log(block.time)
    y = np.log(np.maximum(np.log(block.upper) - x, 1e-300))
    rows, counts = [], []
    for strip in np.split(np.arange(len(x)), _first_rows(x, max(panels // 2, 1))[1:]):
        strip = strip[np.argsort(y[strip])]
        cuts = np.linspace(y[strip[0]], y[strip[-1]], 1 + int(np.sqrt(panels / 3)))[1:-1]
        for cell in filter(len, np.split(strip, np.searchsorted(y[strip], cuts))):
            kept, count = _matching_moments(x[cell], y[cell], block.count[cell])
            rows.append(cell[kept])
            counts.append(count)
    return block.take(np.concatenate(rows))._replace(count=np.concatenate(counts))


def _matching_moments(
    x: np.ndarray, y: np.ndarray, count: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A few of the rows, with the counts that give the moments of all. All, if none are found."""
    across, along = (
        np.polynomial.legendre.legvander(2 * (z - z.min()) / (np.ptp(z) or 1.0) - 1, _DEGREE).T
        for z in (x, y)
    )
    basis = np.vstack([across[k] * along[: _DEGREE + 1 - k] for k in range(_DEGREE + 1)])
    extreme = np.append(basis.argmin(axis=1), basis.argmax(axis=1))
    rows = _candidates(count, extreme, _CANDIDATES)
    return _weighted_anew(rows, basis[:, rows], basis @ count, count)


def _candidates(count: np.ndarray, extreme: np.ndarray, many: int) -> np.ndarray:
    even = np.linspace(0, len(count) - 1, many).astype(int)
    return np.unique(np.concatenate([even, extreme, [count.argmax()]]))


def _weighted_anew(
    rows: np.ndarray, basis: np.ndarray, sums: np.ndarray, count: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some of these rows, with counts that give each function of the basis its sum. Or else all."""
    try:
        shares, miss = optimize.nnls(basis, sums / count.sum(), maxiter=3000)
    except RuntimeError:
        miss = np.inf
    if miss > 1e-6:
        return np.arange(len(count)), count
    return rows[shares > 0], count.sum() * shares[shares > 0]


def _matched(
    problem: Problem, modes: Sequence[Mode], rng: np.random.Generator
) -> Iterator[Problem]:
    density = problem.density
    assert isinstance(density, Regression)
    for many in _PROBES if problem.layout.size - problem.layout.lot_count <= _MOST_MATCHED else ():
        draws = (rng.multivariate_normal(x, 4 * spread, many) for x, spread in modes)
        probes = np.vstack(list(draws))
        blocks = tuple(_lot_by_lot(density, x, probes) for x in problem.terms.blocks)
        yield replace(problem, coreset=blocks)


def _lot_by_lot(density: Regression, block: Block, probes: np.ndarray) -> Block:
    """Few parameters bear on any one lot, so each is matched by itself."""
    codes = [np.zeros(len(block.count)), *(x for each in block.design_rows for x in each.lots)]
    lot = np.unique(codes, axis=1, return_inverse=True)[1].ravel()
    count = np.abs(block.count).astype(float)
    for rows in (np.flatnonzero(lot == k) for k in np.flatnonzero(np.bincount(lot) >= _FEW_ROWS)):
        kept, own = _matching_likelihood(density, block.take(rows), probes)
        count[rows] = np.bincount(kept, own, len(rows))
    return block._replace(count=np.sign(block.count) * count).take(np.flatnonzero(count))


@quiet
def _matching_likelihood(
    density: Regression, block: Block, probes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A few rows, with the counts at which their log-likelihood differs among the probes as that
    of all the rows does."""
    count, sums, extreme = np.abs(block.count), [], []
    first = density.of_rows(block, probes[:1])
    for part in slices(len(probes), len(count)):
        rises = density.of_rows(block, probes[part]) - first
        sums.append(rises @ count)
        extreme += [rises.argmin(axis=1), rises.argmax(axis=1)]
    if not np.isfinite(total := np.concatenate(sums)).all():
        return np.arange(len(count)), count
    rows = _candidates(count, np.concatenate(extreme), 5 * len(probes))
    rises = density.of_rows(block.take(rows), probes) - first[:, rows]
    left, sizes, right = np.linalg.svd(rises, full_matrices=False)
    allowed = TOLERANCE / 10 / max(density.layout.lot_count, 1)
    matters = sizes * count.sum() / np.sqrt(len(rows)) > allowed
    basis = np.vstack([np.ones(len(rows)), right[matters]])
    sums_of_basis = np.append(count.sum(), total @ left[:, matters] / sizes[matters])
    return _weighted_anew(rows, basis, sums_of_basis, count)
