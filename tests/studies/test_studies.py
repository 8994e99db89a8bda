import multiprocessing
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import mixzoo as mz
from mixzoo.doubts import Remedy
from mixzoo.priors import Beta, Gamma, Jeffreys
from mixzoo.studies import checkpoint, tally
from tests.cases import SIX_LOSSES, TWO_WEIBULLS, fit, ignoring_doubts, refuses, small_study, warns

TRUTH = {"theta1": 10, "theta2": 10, "p": 0.4}


@pytest.fixture(scope="module")
def serial():
    return small_study()


@pytest.mark.simulation
def test_an_exponential_rate_has_its_textbook_bias_risk_and_coverage():
    model, r = mz.Exponential(rate=Jeffreys()), 10
    found = mz.study(
        model,
        {"1.rate": 2},
        n=25,
        censor_failures=r,
        methods=["exact", "mle"],
        losses=["self", "qlf"],
        replicates=20_000,
        predict=[(1, 1), (2, 5)],
        seed=1,
    ).squeeze()
    exact = found.sel({"method": "exact"})
    posterior_mean, shrunk = exact.sel(loss="SELF"), exact.sel(loss="QLF", risk_loss="QLF")
    expected = [
        (posterior_mean, "mean", 2 * r / (r - 1)),
        (posterior_mean, "mse", 4 * (r + 2) / ((r - 1) * (r - 2))),
        (posterior_mean, "posterior_risk", 4 * r / ((r - 1) * (r - 2))),
        (posterior_mean, "coverage", 0.95),
        (posterior_mean, "prediction_coverage", 0.95),
        (shrunk, "risk", 1 / (r - 1)),
        (found.sel({"method": "mle"}), "bias", 2 / (r - 1)),
        (
            posterior_mean.sel(prediction="1 of 1"),
            "prediction_upper",
            r / 2 * (0.025 ** (-1 / r) - 1),
        ),
    ]
    for part, name, value in expected:
        assert (abs(part[name] - value) < 4 * part[f"{name}_mcse"]).all(), name
    assert float(shrunk["risk_improvement"].sel(baseline="mle")) == pytest.approx(
        100 * (1 - 0.8**2)
    )


@pytest.mark.parametrize(
    ("model", "truth", "design"),
    [
        (mz.zoo.exponential_lomax(), TRUTH, {"censor_time": 0.1}),
        (mz.Mixture([mz.Exponential()]), {"1.rate": 2}, {"censor_time": 0.5}),
        (
            mz.zoo.rayleigh3("jeffreys"),
            {"theta1": 1, "theta2": 2, "theta3": 3, "p1": 0.5, "p2": 0.3},
            {"censor_time": 4, "censor_failures": 12},
        ),
        (
            mz.Mixture([mz.Weibull(shape=2.0), mz.FiniteBeta(limit=1)], [0.5, 0.5]),
            {"1.scale": 2, "2.shape": 1},
            {"censor_time": 1.5},
        ),
    ],
)
def test_the_vectorised_path_equals_a_loop_over_fit(model, truth, design, monkeypatch):
    options = {
        "n": 16,
        "methods": ["exact", "mle"],
        "losses": [*SIX_LOSSES, mz.LINEX(-0.5)],
        "replicates": 20,
        "predict": [(1, 1), (2, 4)],
        "seed": 3,
    }
    with ignoring_doubts():
        fast = mz.study(model, truth, **options, **design)
        monkeypatch.setattr(tally, "batch_problem", lambda *_: None)
        slow = mz.study(model, truth, **options, **design)
    for name in ("mean", "mse", "risk", "coverage", "failed"):
        xr.testing.assert_allclose(fast[name], slow[name], rtol=1e-5)
    xr.testing.assert_allclose(fast["posterior_risk"], slow["posterior_risk"], rtol=1e-5)
    xr.testing.assert_allclose(fast["prediction_median"], slow["prediction_median"], rtol=0.005)


def test_dimensions_and_fixed_allocation():
    found = mz.study(
        mz.zoo.exponential_lomax(),
        TRUTH,
        n=[25],
        methods="exact",
        priors=["uniform", "jeffreys"],
        allocation="fixed",
        replicates=50,
        seed=1,
    )
    assert found["mse"].dims == ("n", "prior", "method", "loss", "parameter")
    np.testing.assert_allclose(found["mean"].sel(parameter="p"), 11 / 27)
    uniform, jeffreys = found["mean"].sel(parameter="theta1").values.ravel()
    assert uniform / jeffreys == pytest.approx(11 / 10)


def test_replicates_without_an_estimate_are_counted():
    with warns("failed_replicates", "counted in `failed`.*no labelled failure"):
        found = mz.study(
            mz.zoo.exponential_lomax(prior="jeffreys"),
            TRUTH,
            n=4,
            methods="exact",
            replicates=1000,
            seed=1,
        )
    law = stats.binom(1000, 0.4**4 + 0.6**4)
    assert abs(found["failed"].max() - law.mean()) < 4 * law.std()


def refuse_with_a_remedy(*_):
    raise mz.ModelError("Use ", Remedy(method="importance"), ".", code="method_does_not_apply")


def test_the_remedy_of_a_failed_replicate_outlasts_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr("mixzoo.studies.replicates.fit_quietly", refuse_with_a_remedy)
    for _ in range(2):
        with warns("failed_replicates") as caught:
            small_study(methods="mps", replicates=2, checkpoint=tmp_path / "study.ckpt")
        assert caught[0].message.remedy == {"method": "importance"}


def test_unlabelled_samples_by_nuts_and_mle_are_scored_in_order_of_life():
    truth = {"1.shape": 5, "1.scale": 20, "2.shape": 2, "2.scale": 1, "1.weight": 0.6}
    found = mz.study(
        TWO_WEIBULLS, truth, n=80, methods=["nuts", "mle"], labelled=False, replicates=8, seed=1
    )
    assert found["truth"].sel(parameter="1.scale") == 1
    assert (abs(found["bias"]) < 0.25 * found["truth"]).all()


def test_the_same_on_two_processes(serial):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(small_study(executor=pool), serial)


def test_the_same_on_dask(serial):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        for executor in (client, client.get_executor()):
            xr.testing.assert_identical(small_study(executor=executor), serial)


def test_the_same_after_being_killed_and_resumed(serial, tmp_path, monkeypatch):
    path = tmp_path / "study.ckpt"
    code = (
        "import time; from tests.cases import small_study; from mixzoo.studies import "
        "study as s; run = s.run_chunk\ns.run_chunk = lambda design, chunk: time.sleep(60) if "
        f"chunk.cell else run(design, chunk)\nsmall_study(checkpoint={str(path)!r})"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGKILL)
    done, calls = checkpoint.read_totals(path).chunks, []
    monkeypatch.setattr(
        "mixzoo.studies.study.run_chunk", lambda *job: calls.append(1) or tally.run_chunk(*job)
    )
    xr.testing.assert_identical(small_study(checkpoint=path), serial)
    assert 0 < done == 12 - len(calls) < 12
    before = path.read_bytes()
    for change in ({"seed": 6}, {"n": [30]}, {"losses": ["wlf"]}, {"priors": ["jeffreys"]}):
        with refuses("other_study", "different study", mz.ModelError):
            small_study(checkpoint=path, **change)
    assert path.read_bytes() == before
    path.write_text("my notes")
    with refuses("damaged_file", kind=mz.ModelError):
        small_study(checkpoint=path)


def test_memory_does_not_grow_with_the_replicates():
    peaks = []
    for replicates in (2000, 2000, 40_000):
        tracemalloc.start()
        small_study(n=60, censor_time=0.4, methods="exact", replicates=replicates)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"n": []}, "bad_argument"),
        ({"n": [5, 5]}, "bad_argument"),
        ({"n": 2.5}, "bad_argument"),
        ({"allocation": "even"}, "unknown_name"),
        ({"methods": ["mel"]}, "unknown_name"),
        ({"predict": [(3, 2)]}, "bad_argument"),
        ({"labelled": False}, "method_does_not_apply"),
        ({"executor": 2}, "bad_argument"),
    ],
)
def test_a_wrong_design_is_refused(change, code):
    with refuses(code, kind=mz.ModelError):
        small_study(**change)


def test_a_test_cannot_end_before_it_starts():
    with refuses("bad_argument", "censor_time", mz.ModelError):
        small_study(censor_time=-1)


def test_tables_export_with_labels_as_text(tmp_path):
    label = "=1+1|_x%"
    found = mz.study(
        mz.Mixture({label: mz.Exponential()}), {f"{label}.rate": 1}, n=[5, 9], replicates=20, seed=1
    )
    for suffix in ("csv", "md", "tex"):
        mz.study_table(found, ["mse"], tmp_path / f"t.{suffix}")
    table = pd.read_csv(tmp_path / "t.csv")
    assert table["parameter"][0] == f"'{label}.rate"
    np.testing.assert_allclose(table["mse"], found["mse"].values.ravel())
    assert r"| =1+1\|\_x%.rate |" in (tmp_path / "t.md").read_text()
    assert r"& =1+1\textbar{}\_x\%.rate &" in (tmp_path / "t.tex").read_text()
    np.testing.assert_allclose(
        mz.plots.plot_study(found).lines[0].get_ydata().astype(float), table["mse"]
    )


PROPER = mz.zoo.exponential_lomax(
    prior={"theta1": Gamma(4, 2), "theta2": Gamma(4, 2), "p": Beta(3, 3)}
)


@pytest.mark.simulation
@pytest.mark.parametrize("method", ["nuts", "exact", "importance"])
def test_each_bayesian_method_is_calibrated(method):
    found = mz.calibrate(
        PROPER, n=25, censor_time=0.5, method=method, replicates=200, seed=1, draws=500, chains=2
    )
    assert found.ok
    assert found.ranks.shape == (200, 4)
    assert len(found.plot().lines) == 4


@pytest.mark.parametrize(
    "sampler",
    [
        lambda model, data, seed: fit(model, data.take(data.event), "exact", seed),
        lambda model, data, seed: fit(model, data._with(count=4 * data.count), "exact", seed),
        lambda model, data, seed: fit(model, mz.LifeData([0], event=False), "exact", seed),
    ],
    ids=["ignores the survivors", "is overconfident", "returns the prior"],
)
def test_calibration_fails_a_sampler_that(sampler):
    assert (
        mz.calibrate(PROPER, n=25, censor_time=0.5, method=sampler, seed=1, replicates=100).p_value
        < 1e-3
    )


def test_calibration_needs_proper_priors():
    with refuses("bad_prior", "theta1, theta2 is improper", mz.ModelError):
        mz.calibrate(mz.zoo.exponential_lomax(prior="jeffreys"))


def test_calibration_needs_a_posterior():
    with refuses("needs_posterior") as caught:
        mz.calibrate(PROPER, method="mle")
    assert caught.value.remedy == {"method": "nuts"}


def test_a_calibration_keeps_the_remedy_of_a_failed_replicate():
    def fussy(model, data, seed):
        return fit(model, data, "exact", seed) if seed % 2 else refuse_with_a_remedy()

    with warns("failed_replicates") as caught:
        found = mz.calibrate(PROPER, n=25, method=fussy, replicates=10, seed=1)
    assert 0 < found.failed == 10 - len(found.ranks)
    assert caught[0].message.remedy == {"method": "importance"}
    with refuses("no_estimate") as caught:
        mz.calibrate(PROPER, method=refuse_with_a_remedy, replicates=10)
    assert caught.value.remedy == {"method": "importance"}
