"""Models and data for the tests of fixed intercepts."""

import functools

import numpy as np
import pandas as pd

import mixzoo as mz
from mixzoo import Linear
from tests.cases import ROOT
from tests.regressions import W

CURE_FILE = ROOT / "tests" / "inputs" / "cure.csv"
TRIAL = pd.read_csv(CURE_FILE)
DATA = mz.LifeData(TRIAL["time"], event=TRIAL["status"], covariates=TRIAL[["trt", "age"]])
CURE = mz.Mixture([W(scale=Linear("trt")), mz.Cured()], weights=Linear("trt + age"))
FIXED = CURE.at({"1.weight[Intercept]": 0.3})


@functools.cache
def three_kinds():
    rng = np.random.default_rng(2)
    x = rng.normal(1, 1, 300)
    odds = np.column_stack([0.5 + 0.5 * x, -0.3 + 0.8 * x, 0 * x])
    kind = np.argmax(odds + rng.gumbel(size=odds.shape), axis=1)
    data = mz.LifeData(
        rng.exponential(size=300), component=np.array([*"abc"])[kind], covariates={"x": x}
    )
    model = mz.Mixture({name: mz.Exponential(rate=1) for name in "abc"}, Linear("x"))

    def loglik(p):
        a, b = (
            np.add.outer(p[f"{j}.weight[Intercept]"], 0 * x)
            + np.multiply.outer(p[f"{j}.weight[x]"], x)
            for j in "ab"
        )
        return (
            a * (kind == 0) + b * (kind == 1) - np.log(1 + np.exp(a) + np.exp(b)) - data.time
        ).sum(-1)

    return model, data, loglik
