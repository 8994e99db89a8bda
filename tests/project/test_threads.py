"""Threads share nothing that changes."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, stats

import mixzoo as mz
from tests.cases import TWO_WEIBULLS, fit, ignoring_doubts
from tests.files import read, xlsx

SAMPLES = [mz.Weibull(shape=1 + i / 4, scale=10 * (i + 1)).simulate(60, seed=i) for i in range(8)]


def in_threads(work, jobs):
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(work, jobs))


@pytest.mark.parametrize("method", ["nuts", "exact", "importance", "mle", "mps", "moments"])
def test_eight_threads_give_exactly_the_serial_results(method):
    def answers(data):
        result = fit(mz.Weibull(), data, method)
        return [result.summary().to_numpy(), result.quantile([0.1, 0.5]).to_numpy()]

    with ignoring_doubts():
        np.testing.assert_equal(in_threads(answers, SAMPLES), list(map(answers, SAMPLES)))


@pytest.mark.slow
def test_threads_that_share_nutpies_own_compiled_model_each_get_their_posterior():
    import preliz

    model = mz.Exponential(rate=preliz.Weibull(2, 2))
    samples = [mz.Exponential(rate=0.3 * (i + 1)).simulate(20 + i, seed=i) for i in range(8)]
    results = in_threads(lambda data: fit(model, data), samples)
    rate = np.linspace(1e-6, 10, 20_001)
    for data, result in zip(samples, results, strict=True):
        density = stats.weibull_min.pdf(rate, 2, scale=2) * rate**data.n
        density *= np.exp(-rate * data.time.sum())
        mean = integrate.simpson(rate * density, x=rate) / integrate.simpson(density, x=rate)
        row = result.estimate().iloc[0]
        assert row["estimate"] == pytest.approx(mean, abs=4 * row["mcse"])
        assert result.ok and result.diagnostics["path"] == "compile_pymc_model"
        assert result.params.equals(fit(model, data).params)


def test_threads_take_turns_with_prelizs_own_functions():
    import preliz

    def draws(i):
        model = mz.Exponential(rate=preliz.Weibull(2, 0.1 + i))
        return fit(model, SAMPLES[i], "importance").params.tolist()

    assert in_threads(draws, list(range(8)) * 2) == list(map(draws, range(8))) * 2


@pytest.mark.slow
def test_threads_leave_no_filter_behind_and_lose_no_warning(tmp_path):
    truth = {"1.shape": 1, "1.scale": 1, "2.shape": 4, "2.scale": 9, "1.weight": 0.4}
    book = xlsx([["time"], *([t] for t in SAMPLES[0].time)])

    def work(i):
        fit(mz.Weibull(), read(book), "importance").report(tmp_path / f"{i}.html")
        fit(mz.Weibull(), mz.LifeData([5], count=[9]), "mle")

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mz.FitWarning)
        in_threads(work, range(3))
        assert sum("no maximum" in str(each.message) for each in caught) == 3
        before = list(warnings.filters)
        with ThreadPoolExecutor(8) as pool:
            methods = ["mle", "importance"]
            mz.study(
                TWO_WEIBULLS,
                truth,
                n=[30, 40],
                methods=methods,
                replicates=30,
                executor=pool,
                draws=200,
            )
        assert warnings.filters == before
