"""Nested models beside the same laws written out with SciPy."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

import mixzoo as mz

TWO_CAUSES = mz.Competing([mz.Weibull(), mz.Weibull()])
LIMITED = mz.Competing({"early": mz.Mixture([mz.Weibull(), mz.Cured()]), "wear": mz.Weibull()})
LIMITED_TRUTH = {
    "early.1.shape": 0.8,
    "early.1.scale": 30.0,
    "early.1.weight": 0.15,
    "wear.shape": 4.0,
    "wear.scale": 1000.0,
}


class Never:
    sf, pdf = staticmethod(lambda t: 1.0), staticmethod(lambda t: 0.0)

    def rvs(self, size, random_state):
        return np.full(size, np.inf)


class Tree(NamedTuple):
    """Kinds if there are weights, and else causes."""

    parts: list
    weights: list | None = None

    def sf(self, t):
        each = [part.sf(t) for part in self.parts]
        return np.dot(self.weights, each) if self.weights else np.prod(each)

    def part_pdf(self, t, j):
        others = [part.sf(t) for k, part in enumerate(self.parts) if k != j]
        return self.parts[j].pdf(t) * (self.weights[j] if self.weights else np.prod(others))

    def pdf(self, t):
        return sum(self.part_pdf(t, j) for j in range(len(self.parts)))

    def sample(self, size, rng):
        lives = np.array([part.rvs(size=size, random_state=rng) for part in self.parts])
        which = rng.choice(len(lives), size, p=self.weights) if self.weights else lives.argmin(0)
        return lives[which, np.arange(size)], which

    def rvs(self, size, random_state):
        return self.sample(size, random_state)[0]


def area(function, start, end):
    """By adaptive quadrature in log time."""
    edges = np.log([max(start, 1e-40), *(x for x in (1e-6, 0.1, 1, 10) if start < x < end), end])
    return sum(
        integrate.quad(lambda v: function(np.exp(v)) * np.exp(v), a, b, epsabs=0, epsrel=1e-11)[0]
        for a, b in itertools.pairwise(edges)
    )


def row_likelihood(tree, row):
    """Of one unit of a row of ``data.to_frame()``, whose labels are "a" and "b"."""
    j = {"a": 0, "b": 1}.get(row.component)
    density = tree.pdf if j is None else lambda t: tree.part_pdf(t, j)
    if not row.event:
        known_kind = j is not None and tree.weights
        value = tree.weights[j] * tree.parts[j].sf(row.time) if known_kind else tree.sf(row.time)
    else:
        value = density(row.time) if np.isnan(row.upper) else area(density, row.time, row.upper)
    return value / tree.sf(row.entry)


def log_likelihood(tree, data):
    rows = data.to_frame().itertuples()
    return data.count @ np.log([row_likelihood(tree, row) for row in rows])


W, weibull = mz.Weibull, stats.weibull_min

# Each has unknowns, their values, and SciPy's version.
NESTED = {
    "two causes": (
        mz.Competing({"a": W(), "b": mz.LogNormal()}),
        {"a.shape": 0.6, "a.scale": 9.0, "b.mu": 1.2, "b.sigma": 0.4},
        Tree([weibull(0.6, scale=9), stats.lognorm(0.4, scale=np.exp(1.2))]),
    ),
    "conjugate causes": (
        mz.Competing({"a": mz.Exponential(), "b": W(shape=2.5)}),
        {"a.rate": 0.2, "b.scale": 4.0},
        Tree([stats.expon(scale=5), weibull(2.5, scale=4)]),
    ),
    "a mixture within a cause": (
        mz.Competing({"a": mz.Mixture([W(), mz.Cured()]), "b": W()}),
        {"a.1.shape": 0.8, "a.1.scale": 1.5, "a.1.weight": 0.3, "b.shape": 3.0, "b.scale": 6.0},
        Tree([Tree([weibull(0.8, scale=1.5), Never()], [0.3, 0.7]), weibull(3, scale=6)]),
    ),
    "causes within a kind": (
        mz.Mixture({"a": mz.Competing([mz.Lomax(shape=2), W()]), "b": mz.Rayleigh()}),
        {"a.1.scale": 3.0, "a.2.shape": 2.0, "a.2.scale": 5.0, "b.scale": 3.0, "a.weight": 0.4},
        Tree(
            [Tree([stats.lomax(2, scale=3), weibull(2, scale=5)]), stats.rayleigh(scale=3)],
            [0.4, 0.6],
        ),
    ),
    "three deep": (
        mz.Competing(
            {
                "a": mz.Mixture([mz.Competing([mz.Exponential(), W(shape=4)]), W()], [0.25, 0.75]),
                "b": mz.Mixture([mz.LogLogistic(shape=3), mz.Exponential(rate=0.1), mz.Cured()]),
            }
        ),
        {
            "a.1.1.rate": 0.5,
            "a.1.2.scale": 2.0,
            "a.2.shape": 1.5,
            "a.2.scale": 8.0,
            "b.1.scale": 4.0,
            "b.1.weight": 0.5,
            "b.2.weight": 0.2,
        },
        Tree(
            [
                Tree(
                    [Tree([stats.expon(scale=2), weibull(4, scale=2)]), weibull(1.5, scale=8)],
                    [0.25, 0.75],
                ),
                Tree([stats.fisk(3, scale=4), stats.expon(scale=10), Never()], [0.5, 0.2, 0.3]),
            ]
        ),
    ),
}


def point_of(problem, truth):
    layout, law = problem.layout, problem.model.at(truth).layout
    values = [*(truth[each.name] for each in layout.unknowns), *law.fixed_weights()]
    return problem.density.points(np.array([values]))
