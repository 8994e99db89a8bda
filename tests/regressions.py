"""Models with covariates, and data for them that mixzoo had no part in simulating."""

import numpy as np
import pandas as pd
from scipy import special, stats

import mixzoo as mz
from mixzoo import Linear
from mixzoo.model.units import with_typical
from tests.cases import ROOT, shared_file
from tests.trees import Never, Tree, weibull

W = mz.Weibull
AFT = W(scale=Linear("volts + line"))
CURE = mz.Mixture([W(), mz.Cured()], weights=Linear("volts"))
LOTS = W(scale=Linear("volts + (1|lot)"))


def units(n, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "volts": rng.uniform(100, 300, n).round(),
            "line": np.resize(["east", "north", "west"], n),
            "lot": np.resize([f"L{k}" for k in range(10)], n),
        }
    )


def log_scale(table):
    return 7 - 0.01 * table["volts"].to_numpy() + 0.5 * (table["line"] == "west").to_numpy()


def ended(life, end, table, **columns):
    return mz.LifeData(np.minimum(life, end), event=life < end, covariates=table, **columns)


def aft_data(n=150, seed=0, spread=0.0, end=300.0):
    table, rng = units(n, seed), np.random.default_rng([seed, 1])
    lots = np.resize(rng.normal(0, spread, 10), n)
    return ended(np.exp(log_scale(table) + lots) * rng.weibull(2, n), end, table)


def cure_data(n=300, seed=0):
    table, rng = units(n, seed), np.random.default_rng([seed, 1])
    weak = rng.random(n) < special.expit(0.02 * (table["volts"] - 200))
    return ended(np.where(weak, 50 * rng.weibull(2, n), np.inf), 200.0, table)


def with_covariates(data, table):
    return mz.LifeData(**data.to_frame(), covariates=table)


def published(name):
    return mz.read(shared_file(name), quiet=True)


X = Linear("x")
TREES = {
    "causes": (
        mz.Competing(
            {"a": mz.Mixture([W(shape=X, scale=2), mz.Cured()], X), "b": mz.LogNormal(mu=X)}
        ),
        {"a.1.shape": (0.1, 0.2), "a.1.weight": (-0.5, 0.6), "b.mu": (1.2, -0.3), "b.sigma": 0.5},
        lambda x: Tree(
            [
                Tree(
                    [weibull(np.exp(0.1 + 0.2 * x), scale=2), Never()],
                    special.softmax([0.6 * x - 0.5, 0]).tolist(),
                ),
                stats.lognorm(0.5, scale=np.exp(1.2 - 0.3 * x)),
            ]
        ),
    ),
    "kinds": (
        mz.Mixture({"a": mz.Gamma(shape=X, rate=X), "b": mz.Exponential(), "c": mz.Cured()}, X),
        {
            "a.shape": (0.5, 0.3),
            "a.rate": (-0.4, 0.2),
            "b.rate": 0.3,
            "a.weight": (0.2, 0.5),
            "b.weight": (0.4, -0.7),
        },
        lambda x: Tree(
            [
                stats.gamma(np.exp(0.5 + 0.3 * x), scale=np.exp(0.4 - 0.2 * x)),
                stats.expon(scale=1 / 0.3),
                Never(),
            ],
            special.softmax([0.2 + 0.5 * x, 0.4 - 0.7 * x, 0]).tolist(),
        ),
    ),
}
nan = np.nan
EVERY_ROW = mz.LifeData(
    [1.0, 2, 3, 2, 0, 0, 1, 1.5, 4, 4, 5, 0, 2],
    event=[1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 1],
    component=["a", "b", None, "a", "a", None, "b", None, None, None, "a", "b", "a"],
    upper=[nan, nan, nan, nan, 1.5, 2, 3, 2.5, nan, nan, nan, nan, nan],
    entry=[0, 0.5, 0, 0, 0, 0, 0.5, 0, 1, 1, 0, 0, 0],
    cutoff=[nan, 6, 5, *[nan] * 10],
    count=[1, 2, 1, 3, 1, 1, 2, 1, 4, 2, 1, 2, 1],
    covariates={"x": [0.3, -1, 2, 1, 0, 0.7, -0.4, 1.5, 0, 1, -2, 0.5, 1]},
)


def by_name(truth):
    pairs = {name: x for name, x in truth.items() if isinstance(x, tuple)}
    values = {name: x for name, x in truth.items() if name not in pairs}
    for name, (intercept, slope) in pairs.items():
        values |= {f"{name}[Intercept]": intercept, f"{name}[x]": slope}
    return values


def values_of(problem, truth):
    row = problem.layout.fixed_weights()
    for name, x in by_name(truth).items():
        row[problem.layout.columns[name]] = x
    return with_typical(problem.layout, row[None])


TWO_ARMS = mz.Mixture([W(scale=Linear("trt")), mz.Cured()], weights=Linear("trt + age"))


def two_arms():
    """A simulated trial with a cured fraction. R's flexsurv gave the answers that tests quote."""
    return mz.read(ROOT / "tests" / "inputs" / "cure.csv", quiet=True)
