"""One task at one size, for the growth and memory tables."""

import functools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mixzoo as mz
from benchmarks import samples
from benchmarks.sweep.designs import Design
from mixzoo.results.base import fit_of

TWO_WEIBULLS = mz.Mixture([mz.Weibull(), mz.Weibull()])
ANSWERS: dict[str, Callable[[mz.Result], Any]] = {
    "curves": lambda r: [
        f(np.linspace(0.001, 0.999, 1000) * top)
        for f, top in (
            (r.survival, 400),
            (r.hazard, 400),
            (r.density, 400),
            (r.mean_residual_life, 400),
            (r.quantile, 1),
            (r.lorenz, 1),
        )
    ],
    "prediction": lambda r: (
        r.predict(5, 10).interval(),
        r.predict_remaining(5, from_now=True).interval(),
    ),
    "forecast": lambda r: r.forecast([10, 100]),
    "membership": lambda r: r.membership(),
    "goodness of fit": lambda r: r.goodness_of_fit(19),
}


def _field_data(n: int) -> mz.LifeData:
    """Every row has a time of its own, survivors too."""
    sample, end = samples.two_weibulls(n), np.random.default_rng(1).uniform(100, 320, n)
    return mz.LifeData(np.minimum(sample.time, end), event=sample.time < end)


def _survivors(kinds: int, survivors: int) -> mz.LifeData:
    return mz.LifeData.from_groups(
        {j: np.linspace(0.1, 1, 10 + j) for j in range(kinds)}, censored=survivors, at=1
    )


def _prepared(task: str, n: int, folder: Path) -> Callable[[], Any]:
    if task == "reading":
        data = _field_data(n)
        pd.DataFrame({"Hours": data.time, "Status": np.where(data.event, "F", "S")}).to_csv(
            folder / "field.csv", index=False
        )
        return lambda: mz.read(folder / "field.csv", quiet=True)
    if task == "MLE":
        return functools.partial(mz.fit, TWO_WEIBULLS, _field_data(n), "mle")
    if task in ANSWERS:
        return functools.partial(ANSWERS[task], mz.fit(TWO_WEIBULLS, _field_data(n), "mle"))
    if task == "NUTS, known shapes and labels":
        sample = samples.exponential_lomax(n, 0)
        data = mz.LifeData(
            sample.time, event=sample.event, component=np.where(sample.event, sample.kind, np.nan)
        )
        return _sampling_alone(data)
    if task.startswith("exact"):
        kinds = 2 if "two" in task else 4
        return lambda: mz.fit(
            mz.Mixture([mz.Exponential()] * kinds), _survivors(kinds, n), "exact"
        ).summary()
    if task == "study":
        return lambda: mz.study(
            mz.zoo.exponential_lomax(),
            samples.TRUTH,
            n=50,
            censor_time=0.4,
            methods="exact",
            replicates=n,
        )
    if task == "warranty forecast with a covariate":
        design = Design(covariates="number")
        return functools.partial(
            mz.fit(design.model(), design.data(n), "mle").forecast, [10, 30], warranty=200
        )
    if task == "NUTS":
        return functools.partial(mz.fit, TWO_WEIBULLS, _field_data(n), seed=1, progress=False)
    if task == "forecast from 4,000 draws":
        result = mz.fit(TWO_WEIBULLS, _field_data(n), seed=1, progress=False)
        return functools.partial(ANSWERS["forecast"], result)
    result = mz.fit(TWO_WEIBULLS, _field_data(2000), seed=1, progress=False)
    if task == "curves from 4,000 draws":
        return lambda: ANSWERS["curves"](result)
    top = 1 if task in ("quantile", "lorenz") else 400
    return functools.partial(getattr(result, task), top * np.linspace(0.001, 0.999, n))


def _sampling_alone(data: mz.LifeData) -> Callable[[], Any]:
    """Without the one pass over the rows that finds the sufficient statistics."""
    from mixzoo.engines.inference import Options
    from mixzoo.engines.nuts import run_chains
    from mixzoo.engines.nuts.compiled import compiled_density
    from mixzoo.engines.nuts.reparameterisation import whitening
    from mixzoo.engines.nuts.sampler import Effort
    from mixzoo.engines.search import modes

    problem = fit_of(mz.fit(mz.zoo.exponential_lomax(), data, seed=1, progress=False)).problem
    mode = modes(problem)[0]
    arguments = (
        compiled_density(problem, *mode, False),
        [whitening(*mode)],
        Effort(0.8, 300, 1),
        Options(1, progress=False),
    )
    return lambda: run_chains(*arguments, np.random.SeedSequence(1))


def measure(task: str, n: str) -> dict[str, float]:
    """The least of three runs, or of two if they take over five seconds: the first may compile."""
    with tempfile.TemporaryDirectory() as folder:
        work, times = _prepared(task, int(n), Path(folder)), list[float]()
        while len(times) < (3 if sum(times) < 5 else 2):
            started = time.perf_counter()
            work()
            times.append(time.perf_counter() - started)
    return {"seconds": min(times)}
