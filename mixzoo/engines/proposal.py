"""A proposal for importance sampling that goes looking for the posterior's tails.

Weights can only judge the places where the proposal has been, so a tail that it never visits leaves
them looking fine. Pilot chains find such tails. They start from the weighted draws, and take
Metropolis steps on the posterior alone. The proposal is refitted to where they go.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from mixzoo.engines.search import modes
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import logsumexp, quiet

_DEGREES = 4
_PARTS = 14
_TRIAL_DRAWS = 3000
_CHAINS, _STEPS = 400, 16
_MOST_ROUNDS = 8
_COARSE_ROWS = 100
_UNDERVISITED = np.log(25.0)
"""A place is missed if the proposal goes there this much less often than the posterior."""
_SETTLED = 0.004
_PLAUSIBLE = 10.0


class Proposal(NamedTuple):
    """A mixture of Student t laws."""

    shares: np.ndarray
    centres: np.ndarray
    factors: np.ndarray
    """The Cholesky factors of their scale matrices."""

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        part = rng.choice(len(self.shares), size, p=self.shares)
        normal = rng.standard_normal((size, self.centres.shape[1]))
        steps = np.empty_like(normal)
        for k, factor in enumerate(self.factors):
            steps[part == k] = normal[part == k] @ factor.T
        return self.centres[part] + steps / np.sqrt(rng.chisquare(_DEGREES, (size, 1)) / _DEGREES)

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """Parts by points: the log of each one's share times its density."""
        size = points.shape[1]
        standard = (points - self.centres[:, None]) @ np.linalg.inv(self.factors).mT
        constant = special.gammaln((_DEGREES + size) / 2) - special.gammaln(_DEGREES / 2)
        constant -= size / 2 * np.log(_DEGREES * np.pi)
        heights = np.log(self.shares) - np.log(self.factors.diagonal(0, 1, 2)).sum(axis=1)
        fall = (_DEGREES + size) / 2 * np.log1p(np.vecdot(standard, standard) / _DEGREES)
        return constant + heights[:, None] - fall

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return logsumexp(self.log_parts(points), axis=0)


def _covariance(points: np.ndarray, weights: np.ndarray, centre: np.ndarray) -> np.ndarray:
    return (points - centre).T * weights @ (points - centre)


def fitted(points: np.ndarray, rng: np.random.Generator, parts: int = _PARTS) -> Proposal:
    """By EM, from centres spread as in k-means++ so that outlying points get parts of their own."""
    size, even = points.shape[1], np.full(len(points), 1 / len(points))
    middle = points.mean(axis=0)
    overall = _covariance(points, even, middle)
    overall += 1e-9 * np.diag(overall.diagonal()) + 1e-20 * np.eye(size)
    whitened = points @ np.linalg.inv(np.linalg.cholesky(overall)).T
    distances = [np.square(whitened - whitened.mean(axis=0)).sum(axis=1)]
    for _ in range(parts - 1):
        nearest = np.min(distances, axis=0) + 1e-12
        seed = whitened[rng.choice(len(points), p=nearest / nearest.sum())]
        distances.append(np.square(whitened - seed).sum(axis=1))
    belongs = (np.argmin(distances, axis=0) == np.arange(parts)[:, None]) + 1e-12
    for _ in range(6):
        counts = belongs.sum(axis=1)
        weights = belongs / counts[:, None]
        centres = weights @ points
        own = np.array([_covariance(points, *part) for part in zip(weights, centres, strict=True)])
        trust = (counts / (counts + 3 * size))[:, None, None]  # few points say little of a shape
        factors = np.linalg.cholesky(trust * own + (1 - trust) * overall / 2)
        log_parts = Proposal(counts / counts.sum(), centres, factors).log_parts(points)
        belongs = np.exp(log_parts - logsumexp(log_parts, axis=0)) + 1e-12
    # Small parts get more than their due, and one wide part covers what none does.
    shares = np.append(0.8 * counts / counts.sum() + 0.15 / parts, 0.05)
    wide = 2 * np.linalg.cholesky(overall)
    return Proposal(shares, np.vstack([centres, middle]), np.vstack([factors, wide[None]]))


def fitted_to_few(points: np.ndarray, rng: np.random.Generator) -> Proposal:
    """With no more parts than so many points can shape."""
    return fitted(points, rng, int(np.clip(len(points) / 10 / points.shape[1] ** 2, 1, _PARTS)))


class PilotChains:
    """The posterior is symmetric in exchangeable components, and this keeps to its ordered part."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.density = problem.close_density(_COARSE_ROWS)

    def in_order(self, points: np.ndarray) -> np.ndarray:
        values = self.density.values(points)
        return (self.problem.order(values) == np.arange(values.shape[1])).all(axis=1)

    def relabelled(self, points: np.ndarray) -> np.ndarray:
        """The same mixtures, in order."""
        if not self.problem.exchangeable:
            return points
        ordered = self.density.points(self.problem.ordered(self.density.values(points)))
        return np.where(np.isfinite(ordered).all(axis=1, keepdims=True), ordered, points)

    def walk(self, start: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Steps by chains by coordinates. A step is a multiple of the gap between two ``others``,
        often along a few coordinates only, as a component can wander while the rest stay."""
        rng = self.rng
        here, height, path = start, self.density(start), []
        for _ in range(_STEPS):
            gaps = rng.permutation(others) - rng.permutation(others)
            moving = rng.random(here.shape) < rng.choice([0.3, 1.0], (_CHAINS, 1))
            there = here + gaps * moving * np.exp(rng.uniform(-2, 0.7, (_CHAINS, 1)))
            proposed = self.density(there)
            accepted = proposed - height > -rng.standard_exponential(_CHAINS)
            here, height = (
                np.where(accepted[:, None], there, here),
                np.where(accepted, proposed, height),
            )
            path.append(here)
        return self.relabelled(np.vstack(path)).reshape(_STEPS, _CHAINS, -1)

    def remote_points(self, usual: np.ndarray) -> np.ndarray:
        """Plausible points at which a component is small and anywhere that its prior allows.

        Without labels such places hold real mass, and only a narrow neck leads to them.
        """
        layout, rng = self.problem.layout, self.rng
        others = rng.choice(usual, _CHAINS)
        values, chosen = self.density.values(others), rng.integers(len(layout.leaves), size=_CHAINS)
        for column, unknown in enumerate(layout.unknowns):
            if unknown.kernel().proper() and len(unknown.uses) == 1:
                rows = chosen == unknown.uses[0][0]
                values[rows, column] = unknown.kernel().sample(rng, rows.sum())
        shrink = rng.uniform(0, 0.3, _CHAINS)
        for leaf in layout.leaves:
            if leaf.weight is not None:
                values[chosen == leaf.position, leaf.weight] *= shrink[chosen == leaf.position]
        start = self.density.points(values)
        start = np.where(np.isfinite(start).all(axis=1, keepdims=True), start, others)
        ends = self.walk(self.walk(start, others)[-1], others)[-1]
        return ends[self.density(ends) > np.median(self.density(others)) - _PLAUSIBLE]

    def log_weights(self, proposal: Proposal, points: np.ndarray) -> np.ndarray:
        ratio = self.density(points) - proposal.log_density(points)
        return np.where(self.in_order(points), ratio, -np.inf)

    def missed(self, proposal: Proposal, points: np.ndarray) -> tuple[float, np.ndarray]:
        """The share of the chains that end where the proposal seldom goes, and their paths."""
        log_weights = self.log_weights(proposal, points)
        weights = np.exp(log_weights - log_weights.max())
        start, others = (
            self.rng.choice(points, _CHAINS, p=w / w.sum()) for w in (weights, np.sqrt(weights))
        )
        paths = self.walk(start, others)
        usual = logsumexp(log_weights) - np.log(len(points))
        late = paths[_STEPS // 2 + 1 :: 2].reshape(-1, points.shape[1])
        return float(np.mean(self.log_weights(proposal, late) > usual + _UNDERVISITED)), paths


@quiet
def adapted(
    problem: Problem, rng: np.random.Generator, *known: np.ndarray
) -> tuple[Proposal, PilotChains]:
    """Begun at the modes and at any ``known`` points of the posterior, and refitted until the pilot
    chains find nothing that it misses."""
    pilots = PilotChains(problem, rng)
    near_modes = [
        rng.multivariate_normal(centre, covariance, 600, method="cholesky")
        for centre, covariance in modes(problem)
    ]
    usual = pilots.relabelled(np.vstack([*near_modes, *known]))
    remote = pilots.remote_points(usual) if problem.masked else usual[:0]
    visited, proposal, quiet_rounds = [], fitted(np.vstack([usual, remote]), rng), 0
    for _ in range(_MOST_ROUNDS):
        missed, paths = pilots.missed(proposal, proposal.sample(rng, _TRIAL_DRAWS))
        quiet_rounds = quiet_rounds + 1 if missed < _SETTLED else 0
        visited.append(paths[3::4].reshape(-1, usual.shape[1]))
        proposal = fitted(np.vstack([*visited[-3:], remote]), rng)
        if quiet_rounds == 2:
            break
    return proposal, pilots
