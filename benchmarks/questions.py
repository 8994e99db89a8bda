"""A user's own questions of a fit, for the tables of waits and of memory."""

import time

import numpy as np
import pandas as pd

import mixzoo as mz
from benchmarks import samples
from benchmarks.timing import Record, repeated

FORMULAS = {
    "handed back": lambda m, t: m.sf(t),
    "written out": lambda m, t: (
        m["1.weight"] * np.exp(-((t / m["1.scale"]) ** m["1.shape"]))
        + m["2.weight"] * np.exp(-((t / m["2.scale"]) ** m["2.shape"]))
    ),
    "from its parts": lambda m, t: 1 - m.cdf(t),
}


def derived(method: str, formula: str) -> Record:
    """Survival at 100 ages, or 20 by MLE: by one of the formulas, or else the built-in curve."""
    sample, model = samples.two_weibulls(2000), mz.Mixture([mz.Weibull(), mz.Weibull()])
    data = mz.LifeData(sample.time, event=sample.event)
    result = mz.fit(model, data, method, seed=1, progress=False)
    ages = np.linspace(5, 300, 20 if method == "mle" else 100)
    seconds, table = repeated(
        lambda: result.derive(FORMULAS[formula], ages) if formula else result.survival(ages)
    )
    np.testing.assert_allclose(table.iloc[:, 1:], result.survival(ages).iloc[:, 1:], rtol=1e-3)
    return {"seconds": seconds}


def standardised(n: str) -> Record:
    """The time is the curve's alone. ``error`` is the worst of 40 draws, in standard errors."""
    units = pd.DataFrame(np.random.default_rng(0).normal(size=(int(n), 3)), columns=list("abc"))
    life = mz.Weibull(scale=mz.Linear("a + b"))
    model = mz.Mixture([life, mz.Cured()], weights=mz.Linear("b + c"))
    truth = dict(zip(model.parameters, [1.5, 2.0, 0.6, -0.3, 0.5, -0.8, 0.7], strict=True))
    data = model.at(truth).simulate(int(n), seed=1, censor_time=40, covariates=units)
    result = mz.fit(model, data.unlabelled(), "importance", seed=1)
    ages, started = np.linspace(0.4, 40, 100), time.perf_counter()
    table = result.survival(ages, average=True)
    seconds = time.perf_counter() - started

    def averaged(draw: int) -> list[float]:
        a, b, c = units.to_numpy().T
        shape, scale, by_a, by_b, odds, on_b, on_c = values[:, draw]
        cured = 1 / (1 + np.exp(odds + on_b * b + on_c * c))
        scales = np.exp(scale + by_a * a + by_b * b)
        return [np.mean(cured + (1 - cured) * np.exp(-((t / scales) ** shape))) for t in ages]

    values = np.array([result.draws(name).values.ravel() for name in model.parameters])
    curves = result.draws("survival", ages, average=True).values.reshape(-1, len(ages))
    some = np.arange(0, len(curves), 100)
    error = np.abs(curves[some] - [averaged(draw) for draw in some]) / curves.std(axis=0)
    return {"seconds": seconds, "error": error.max(), "note": table.attrs["notes"][-1]}
