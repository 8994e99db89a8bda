"""One timed piece of work in a process of its own: ``python -m benchmarks.jobs NAME ARGS``.

It prints one JSON object: the seconds taken, the work done in them, and an answer to compare.
"""

import functools
import importlib.util
import json
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import samples
from benchmarks.timing import Record, by_hand, repeated, sampled


def _twin(sample: samples.Sample) -> Any:
    spec: Any = importlib.util.spec_from_file_location(
        "twin", Path(__file__).parents[1] / "models/exponential_lomax/model.py"
    )
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    x1, x2 = (sample.time[sample.event & (sample.kind == j)] for j in (0, 1))
    return module.build(x1, x2, int((~sample.event).sum()), samples.END, 1.0, jeffreys=True)


def _labelled(sample: samples.Sample) -> tuple[Any, Any]:
    import mixzoo as mz

    data = mz.LifeData(
        sample.time, event=sample.event, component=np.where(sample.event, sample.kind, np.nan)
    )
    return mz.zoo.exponential_lomax(prior="jeffreys"), data


@functools.cache
def _compiled_twin() -> Any:
    """The twin's maths with its data as ``pm.Data``, compiled once."""
    import nutpie
    import pymc as pm

    with pm.Model() as model:
        x1, x2, survivors = pm.Data("x1", [0.1]), pm.Data("x2", [0.1]), pm.Data("survivors", 1.0)
        theta1, theta2, p = pm.HalfFlat("theta1"), pm.HalfFlat("theta2"), pm.Beta("p", 1, 1)
        log, end = pm.math.log, samples.END
        first = log(p * theta1) - theta1 * x1
        second = log((1 - p) * theta2) - (theta2 + 1) * log(1 + x2)
        alive = pm.math.logaddexp(log(p) - theta1 * end, log(1 - p) - theta2 * np.log1p(end))
        pm.Potential("all", first.sum() + second.sum() + survivors * alive - log(theta1 * theta2))
    return nutpie.compile_pymc_model(model)


def _refitted_by_nutpie(sample: samples.Sample, seed: int) -> Any:
    import nutpie

    x1, x2 = (sample.time[sample.event & (sample.kind == j)] for j in (0, 1))
    compiled = _compiled_twin().with_data(x1=x1, x2=x2, survivors=float((~sample.event).sum()))
    return nutpie.sample(compiled, chains=4, seed=seed, progress_bar=False).posterior


def nuts(side: str, fits: str, n: str = "200") -> Record:
    """The clock starts before either library is imported."""
    started, runs = time.perf_counter(), []
    for seed in range(int(fits)):
        sample = samples.exponential_lomax(int(n), seed)
        if side == "mixzoo":
            import mixzoo as mz

            posterior = mz.fit(*_labelled(sample), seed=seed, progress=False).idata.posterior
        elif side == "nutpie":
            posterior = _refitted_by_nutpie(sample, seed)
        else:
            posterior = by_hand(_twin(sample), seed)
        runs.append([posterior[name].values for name in samples.TRUTH])
    seconds, records = time.perf_counter() - started, [sampled(run) for run in runs]
    return records[-1] | {"seconds": seconds, "work": sum(record["work"] for record in records)}


def _two_weibulls_by_hand(sample: samples.Sample) -> Any:
    import pymc as pm

    failed, alive = np.log(sample.time[sample.event])[:, None], np.log(sample.time.max())
    with pm.Model() as model:
        shape = pm.Gamma("shape", 1.5, 0.25, shape=2)
        scale = pm.LogNormal("scale", failed.mean(), 2, shape=2)
        log_w = pm.math.log(pm.Dirichlet("weight", np.ones(2)))
        z = shape * (failed - pm.math.log(scale))
        pm.Potential(
            "failures",
            pm.math.logsumexp(log_w + pm.math.log(shape) + z - pm.math.exp(z), axis=1).sum(),
        )
        log_sf = -pm.math.exp(shape * (alive - pm.math.log(scale)))
        pm.Potential("survivors", (~sample.event).sum() * pm.math.logsumexp(log_w + log_sf))
    return model


def nuts_unlabelled(side: str, n: str) -> Record:
    sample, started, names = (
        samples.two_weibulls(int(n)),
        time.perf_counter(),
        ("shape", "scale", "weight"),
    )
    if side == "mixzoo":
        import mixzoo as mz

        model, data = (
            mz.Mixture([mz.Weibull(), mz.Weibull()]),
            mz.LifeData(sample.time, event=sample.event),
        )
        posterior = mz.fit(model, data, seed=1, progress=False).idata.posterior
        draws = [posterior[f"{j + 1}.{name}"].values for name in names for j in (0, 1)]
    else:
        posterior = by_hand(_two_weibulls_by_hand(sample), 1)
        order = np.argsort(posterior["scale"].values * np.log(2) ** (1 / posterior["shape"].values))
        draws = [
            np.take_along_axis(posterior[name].values, order, -1)[..., j]
            for name in names
            for j in (0, 1)
        ]
    return {"seconds": time.perf_counter() - started} | sampled(draws)


def six_losses(side: str) -> Record:
    sample = samples.exponential_lomax(200, 0)
    if side != "mixzoo":
        seconds, posterior = repeated(lambda: by_hand(_twin(sample), 0))
        return sampled([posterior[name].values for name in samples.TRUTH]) | {
            "seconds": seconds,
            "work": 1,
        }
    import mixzoo as mz

    (model, data), losses = (
        _labelled(sample),
        (mz.SELF(), mz.WLF(), mz.QLF(), mz.LINEX(0.5), mz.GELF(1.2), mz.Absolute()),
    )
    seconds, tables = repeated(lambda: list(map(mz.fit(model, data, "exact").estimate, losses)))
    return {
        "seconds": seconds,
        "work": 1,
        "answer": list(tables[0]["estimate"]),
        "error": [0, 0, 0],
    }


def mle(side: str, n: str) -> Record:
    from benchmarks.fitters import fit_with, loglik

    sample = samples.two_weibulls(int(n))
    seconds, fit = repeated(lambda: fit_with(side, sample))
    return {"seconds": seconds, "work": 1, "loglik": loglik(fit, sample)}


def mle_summary(side: str) -> Record:
    """With likelihood-ratio intervals. ``reliability``'s fit includes its Wald intervals."""
    import mixzoo as mz

    if side != "mixzoo":
        return mle(side, "2000")
    sample, model = samples.two_weibulls(2000), mz.Mixture([mz.Weibull(), mz.Weibull()])

    def summarised() -> mz.Result:
        result = mz.fit(model, mz.LifeData(sample.time, event=sample.event), "mle")
        result.summary(interval="likelihood")
        return result

    seconds, result = repeated(summarised)
    return {"seconds": seconds, "work": 1, "loglik": result.loglik}


def circuits(method: str, fits: str) -> Record:
    """The quickest fit with its summary. Meeker's data may not ship, so a likeness can stand in."""
    import mixzoo as mz

    model, times = mz.Mixture([mz.Weibull(), mz.Cured()]), []
    if (published := Path(__file__).parents[2] / "shared/data/lfp1370.csv").exists():
        name, data = "lfp1370", mz.read(published, quiet=True)
    else:
        rng = np.random.default_rng(0)
        lives = np.append(28 * rng.weibull(0.5, 28), np.full(4128, np.inf))
        name, data = "like lfp1370", mz.LifeData(np.minimum(lives, 1370), event=lives < 1370)
    for _ in range(int(fits)):
        started = time.perf_counter()
        mz.fit(model, data, method, seed=1, progress=False).summary()
        times.append(time.perf_counter() - started)
    return {"seconds": min(times), "data": name}


def screening(side: str) -> Record:
    """Each side's own list of models. The answer is the likelihood of the best."""
    sample = samples.two_weibulls(1000)
    if side == "mixzoo":
        import mixzoo as mz
        from mixzoo.analysis.screening import screen

        data = mz.LifeData(sample.time, event=sample.event)
        seconds, found = repeated(lambda: screen(data, lambda _: None))
        loglik = max(each.fit.loglik for each in found.tried if each.result)
    else:
        from reliability.Fitters import Fit_Everything

        shown = (
            "histogram_plot",
            "PP_plot",
            "probability_plot",
            "best_distribution_probability_plot",
        )
        options = {f"show_{name}": False for name in shown} | {"print_results": False}
        lives = sample.time[sample.event], sample.time[~sample.event]
        seconds, found = repeated(lambda: Fit_Everything(*lives, **options))
        loglik = float(found.results["Log-likelihood"].max())
    return {"seconds": seconds, "work": 1, "loglik": loglik}


def study(side: str) -> Record:
    """The work is replicates. The loop does 200 in each cell, as all 10,000 would take minutes."""
    import mixzoo as mz

    model, sizes, ends = mz.zoo.exponential_lomax(prior="jeffreys"), (25, 50, 100, 200), (0.4, 0.5)
    law, started = model.at(samples.TRUTH), time.perf_counter()
    if side == "study":
        found = mz.study(
            model,
            samples.TRUTH,
            n=sizes,
            censor_time=ends,
            methods=["exact", "mle"],
            replicates=10_000,
            seed=1,
        )
        mean, error = (
            found[name].isel(n=-1, censor_time=-1).values.ravel() for name in ("mean", "mean_mcse")
        )
        return {
            "seconds": time.perf_counter() - started,
            "work": 80_000,
            "answer": list(mean),
            "error": list(error),
        }
    for n in sizes:
        for end in ends:
            tests = (law.simulate(n, seed).censor(end) for seed in range(200))
            rows = np.array(
                [
                    [mz.fit(model, data, method).params for method in ("exact", "mle")]
                    for data in tests
                ]
            )
    mean, error = rows.mean(axis=0).ravel(), rows.std(axis=0).ravel() / np.sqrt(len(rows))
    return {
        "seconds": time.perf_counter() - started,
        "work": 1600,
        "answer": list(mean),
        "error": list(error),
    }


def reading(side: str) -> Record:
    import pandas as pd

    import mixzoo as mz

    sample = samples.two_weibulls(1_000_000)
    reader = {"mixzoo": lambda path: mz.read(path, quiet=True), "pandas": pd.read_csv}[side]
    with tempfile.TemporaryDirectory() as folder:
        columns = {"time": sample.time.round(2), "event": sample.event.astype(int)}
        pd.DataFrame(columns).to_csv(path := Path(folder) / "field.csv", index=False)
        seconds, data = repeated(lambda: reader(path))
    answer = [float(data.time.sum()), int(data.event.sum())]
    return {"seconds": seconds, "work": 1, "answer": answer, "error": [1e-3, 1e-3]}


def reading_units(side: str) -> Record:
    """250,000 units with serial numbers, each in four episodes, in no order."""
    import pandas as pd

    import mixzoo as mz

    sample = samples.two_weibulls(250_000)
    unit, piece = np.divmod(np.random.default_rng(1).permutation(1_000_000), 4)
    quarter = (sample.time[unit] / 4).round(2) + 0.01
    columns = {"serial": [f"SN{x:07}" for x in unit], "start": (quarter * piece).round(2)}
    columns |= {
        "stop": (quarter * (piece + 1)).round(2),
        "event": sample.event[unit] * (piece == 3) * 1,
    }
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(columns).to_csv(path := Path(folder) / "field.csv", index=False)
        if side == "pandas":
            seconds, frame = repeated(lambda: pd.read_csv(path))
            total, failures = frame.groupby("serial")["stop"].max().sum(), frame["event"].sum()
        else:
            seconds, data = repeated(
                lambda: mz.read(path, id="serial", rows="episodes", quiet=True)
            )
            total, failures = data.time.sum(), data.failures
    return {
        "seconds": seconds,
        "work": 1,
        "answer": [float(total), int(failures)],
        "error": [1e-3] * 2,
    }


def peak_megabytes() -> float:
    """Of this process, or of its largest child."""
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1] == "size":
        from benchmarks.sizes import measure as job
    elif sys.argv[1] == "workbook":
        job = importlib.import_module("benchmarks.waits").workbook
    elif sys.argv[1] == "two_tables":
        job = importlib.import_module("benchmarks.warranty").two_tables
    elif sys.argv[1] == "scheme":
        job = importlib.import_module("benchmarks.studies").scheme
    elif sys.argv[1] in ("derived", "standardised"):
        job = getattr(importlib.import_module("benchmarks.questions"), sys.argv[1])
    elif sys.argv[1].startswith("regression"):
        job = getattr(importlib.import_module("benchmarks.regression"), sys.argv[1])
    else:
        job = globals()[sys.argv[1]]
    print("\n" + json.dumps(job(*sys.argv[2:]) | {"megabytes": peak_megabytes()}))
