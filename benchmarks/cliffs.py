"""``python -m benchmarks.cliffs``: work one step off the usual path, beside its neighbour."""

import argparse
import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import mixzoo as mz

Work = Callable[[], object]
W = mz.Weibull


class Cliff(NamedTuple):
    prepared: Callable[[], tuple[Work, Work]]
    """Gives the work, and its neighbour."""
    most: float


def _watched(life: np.ndarray, end: np.ndarray, **columns: object) -> mz.LifeData:
    return mz.LifeData(np.minimum(life, end), event=life <= end, **columns)


def _sampled(model: object, data: mz.LifeData) -> Work:
    return lambda: mz.fit(model, data, seed=1, progress=False)


def _family(family: object) -> tuple[Work, Work]:
    rng = np.random.default_rng(1)
    data = _watched(rng.gamma(2.5, 40, 800), rng.uniform(20, 300, 800))
    return _sampled(family, data), _sampled(W(), data)


def _with_causes(units: int, causes: int, covariate: bool) -> mz.LifeData:
    rng = np.random.default_rng(1)
    x, shapes = rng.normal(size=units), np.linspace(0.8, 3, causes)[:, None]
    lives = 600 * causes**0.7 * rng.weibull(shapes, (causes, units)) * np.exp(0.3 * x * covariate)
    life, end = lives.min(axis=0), rng.uniform(1, 500, units)
    labels = np.where(life <= end, lives.argmin(axis=0) + 1, None)
    return _watched(life, end, component=labels, covariates={"x": x})


def _one_cause(method: str) -> tuple[Work, Work]:
    model = mz.Competing([W(scale=mz.Linear("x")), W(scale=mz.Linear("x"))])
    result = mz.fit(model, _with_causes(2000, 2, True), method, seed=1, progress=False)
    return (
        lambda: result.forecast([50, 100], warranty=550, component="2"),
        lambda: result.forecast([50, 100], warranty=550),
    )


def _many_units() -> tuple[Work, Work]:
    data = _with_causes(200_000, 1, True).unlabelled()
    result = mz.fit(W(scale=mz.Linear("x")), data, "mle")
    return lambda: result.forecast([50, 100], warranty=550), lambda: result.forecast([50, 100])


def _report(units: int, scheme: str) -> tuple[Work, Work]:
    rng = np.random.default_rng(1)
    life = 100 * rng.weibull(2, units)
    own = mz.LifeData(life * rng.uniform(0.5, 1, units), upper=life * rng.uniform(1, 1.5, units))
    if scheme == "cutoffs":
        every, cutoff = 100 * rng.weibull(2, 3 * units), rng.uniform(50, 300, 3 * units)
        own = mz.LifeData(every[every < cutoff][:units], cutoff=cutoff[every < cutoff][:units])
    path = Path(tempfile.gettempdir(), "mixzoo-cliff.html")
    return (
        lambda: mz.fit(W(), own, "mle").report(path),
        lambda: mz.fit(W(), mz.LifeData(life), "mle").report(path),
    )


def _levels() -> tuple[Work, Work]:
    rng = np.random.default_rng(1)
    life = rng.weibull(2, 3000)

    def summary(levels: int) -> Work:
        data = mz.LifeData(life, covariates={"g": (np.arange(3000) % levels).astype(str)})
        return lambda: mz.fit(W(scale=mz.Linear("C(g)")), data, "mle").summary()

    return summary(120), summary(12)


def _incidence() -> tuple[Work, Work]:
    model = mz.Competing([W() for _ in range(10)])
    result = mz.fit(model, _with_causes(3000, 10, False), seed=1, progress=False)
    ages = [50, 100, 200, 400]
    return lambda: result.incidence(ages, component="3"), lambda: result.survival(ages)


def _kinds() -> tuple[Work, Work]:
    rng = np.random.default_rng(1)
    kind = rng.choice(3, 20_000, p=[0.02, 0.08, 0.9])
    life = np.array([60, 1500, 2500])[kind] * rng.weibull(np.array([0.8, 1.5, 3])[kind])
    end = rng.uniform(1, 900, 20_000)
    data = _watched(life, end, component=np.where(life <= end, kind + 1, None))
    return _sampled(mz.Mixture([W(), W(), W()]), data), _sampled(
        mz.Competing([W(), W(), W()]), data
    )


CLIFFS = {
    "a gamma by NUTS, 800 rows | a Weibull": Cliff(lambda: _family(mz.Gamma()), 10),
    "a generalised gamma by NUTS | a Weibull": Cliff(lambda: _family(mz.GeneralisedGamma()), 20),
    "one cause's forecast with a covariate, by MLE | the total": Cliff(
        lambda: _one_cause("mle"), 5
    ),
    "one cause's forecast, by NUTS | the total": Cliff(lambda: _one_cause("nuts"), 5),
    "a warranty forecast, 200,000 units with a covariate | no warranty": Cliff(_many_units, 5),
    "a report, 800 intervals | exact times": Cliff(lambda: _report(800, "intervals"), 2),
    "a report, 10,000 intervals | exact times": Cliff(lambda: _report(10_000, "intervals"), 2),
    "a report, 800 cutoffs | exact times": Cliff(lambda: _report(800, "cutoffs"), 2),
    "a report, 10,000 cutoffs | exact times": Cliff(lambda: _report(10_000, "cutoffs"), 2),
    "an MLE and its summary, 120 levels | 12 levels": Cliff(_levels, 15),
    "a Bayesian incidence, ten causes | survival": Cliff(_incidence, 5),
    "NUTS, three kinds, 20,000 units, few failed | competing causes": Cliff(_kinds, 10),
}


def seconds(work: Work) -> float:
    """The least of a few runs, so that compiling does not count."""
    times: list[float] = []
    while len(times) < 2 or (sum(times) < 2 and len(times) < 7):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern for rows")
    only, missed = parser.parse_args().only, False
    warnings.simplefilter("ignore", mz.FitWarning)
    print("| work | against | seconds | ratio | target |\n| --- | --- | --- | --- | --- |")
    for name, cliff in CLIFFS.items():
        if re.search(only, name):
            own, other = map(seconds, cliff.prepared())
            missed |= own > cliff.most * other
            print(f"| {name} | {own:.2g} | {own / other:.2g}x | {cliff.most:g}x |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
