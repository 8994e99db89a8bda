"""Studies under progressive censoring, and under the user's own."""

import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixzoo as mz
from mixzoo.priors import Gamma, Jeffreys
from mixzoo.studies import replicates, tally
from tests.cases import ignoring_doubts, refuses, warns

rate_study = functools.partial(mz.study, mz.Exponential(rate=Jeffreys()), {"1.rate": 2}, seed=1)
MIXTURE = mz.zoo.exponential_lomax(), {"theta1": 10, "theta2": 10, "p": 0.4}
SCHEMES = [[10] + [0] * 9, "(1*10)", "(0*14, 15)"]


@pytest.fixture(scope="module")
def progressive():
    return rate_study(removals=SCHEMES, methods=["exact", "mle"], replicates=4000)


def test_a_rate_is_estimated_as_from_so_many_complete_lives(progressive):
    for scheme, n, m in (("(10, 0*9)", 20, 10), ("(1*10)", 20, 10), ("(0*14, 15)", 30, 15)):
        cell = progressive.sel(n=n, removals=scheme)
        assert (abs(cell["bias"] - 2 / (m - 1)) < 4 * cell["bias_mcse"]).all()
        exact = cell.sel({"method": "exact"})
        assert abs(exact["coverage"] - 0.95) < 4 * exact["coverage_mcse"]


def test_a_scheme_is_run_only_at_its_own_size(progressive, tmp_path):
    assert progressive.sel(n=30, removals="(1*10)").to_dataarray().isnull().all()
    progressive.to_netcdf(tmp_path / "study.nc")
    saved = xr.load_dataset(tmp_path / "study.nc")
    table = mz.study_table(saved.sel({"method": "mle"}), ["mean", "failed"])
    designs = [(20, "(10, 0*9)"), (20, "(1*10)"), (30, "(0*14, 15)")]
    assert [key[:2] for key in table.index] == designs
    assert table["failed"].dtype.kind == "i"
    ax = mz.plots.plot_study(saved, "mean", method="mle")
    np.testing.assert_allclose(ax.lines[0].get_ydata().astype(float), table["mean"])
    assert len(mz.plots.plot_study(saved, n=20).get_xticks()) == 2
    assert len(mz.plots.plot_study(saved, removals="(1*10)").get_xticks()) == 1
    with refuses("nothing_to_answer"):
        mz.study_table(saved.sel(n=30, removals="(1*10)"))


@pytest.mark.parametrize(
    ("model", "design"),
    [
        (MIXTURE, {"removals": ["(1*12)", "(4, 0*18, 1)"], "methods": "mle", "censor_time": 0.2}),
        (MIXTURE, {"removals": ["(0, 6, 0*16)", "(0*17, 6)"], "methods": ["exact", "mle"]}),
        (
            (mz.Weibull(shape=2), {"1.scale": 1}),
            {"removals": "(2*6, 0*4)", "censor_time": 0.8, "methods": ["exact", "mle"]},
        ),
    ],
)
def test_the_vectorised_path_equals_a_loop_over_fit(model, design, monkeypatch):
    with ignoring_doubts():
        fast = mz.study(*model, **design, replicates=5, seed=3)
        monkeypatch.setattr(tally, "batch_problem", lambda *_: None)
        slow = mz.study(*model, **design, replicates=5, seed=3)
    for name in ("mean", "mse", "coverage", "failed"):
        xr.testing.assert_allclose(fast[name], slow[name], rtol=1e-5)
    xr.testing.assert_allclose(fast["length"], slow["length"], rtol=2e-3)


def test_a_study_stays_vectorised(monkeypatch):
    monkeypatch.delattr(replicates, "fit_quietly")
    rate_study(removals="(1*20)", censor_time=[1, 2], methods=["exact", "mle"], replicates=50)
    mz.study(*MIXTURE, removals="(1*60)", replicates=50, seed=1)


def test_a_mixtures_exact_posterior_is_refused_with_a_method_that_works():
    with refuses("method_does_not_apply"):
        mz.study(*MIXTURE, removals="(1*20)", methods="exact")
    found = mz.study(*MIXTURE, removals="(1*20)", replicates=2, seed=1, methods="importance")
    assert found["failed"].max() == 0


def test_a_scheme_that_waits_for_the_cured_fails_unless_time_ends_it():
    model = mz.Mixture([mz.Exponential(), mz.Cured()]), {"1.rate": 1, "1.weight": 0.4}
    with warns("failed_replicates", "censor_time"):
        assert mz.study(*model, removals="(1*30)", replicates=3, seed=1)["failed"].min() == 3
    found = mz.study(*model, removals="(1*30)", censor_time=9, replicates=3, seed=1)
    assert found["failed"].max() == 0


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"n": 21, "removals": "(1*10)"},
        {"n": [20, 30], "removals": "(1*10)"},
        {"removals": ["(1*3)", [1, 1, 1]]},
        {"removals": []},
        {"removals": [[1, 2], 3]},
        {"removals": "(1*10)", "censor_failures": 10},
        {"removals": "(1*10)", "observe": {"a": print}},
        {"n": 20, "observe": print},
        {"n": 20, "observe": {"a": 1}},
    ],
)
def test_a_wrong_design_is_refused(design):
    with refuses("bad_argument", kind=mz.ModelError):
        rate_study(**design)


def at_random(data, seed):
    ends = np.random.default_rng(seed).exponential(1, data.n)
    return mz.LifeData(np.minimum(data.time, ends), event=data.event & (data.time <= ends))


def test_an_observer_gives_what_the_same_built_in_censoring_does():
    seen = []

    def fifth(data, seed):
        seen.append((data.failures, seed))
        return data.censor(failures=5)

    options = {"n": 12, "replicates": 10, "methods": ["mle", "exact"]}
    found = rate_study(observe={"fifth": fifth, "random": at_random}, **options)
    usual = rate_study(censor_failures=5, **options)
    np.testing.assert_allclose(found["mse"].sel(observe="fifth").squeeze(), usual["mse"].squeeze())
    assert len(set(seen)) == len(seen) == 10 and {failures for failures, _ in seen} == {12}
    assert mz.study_table(found).index.names[:2] == ["n", "observe"]


def test_an_observer_may_watch_the_cured_for_as_long_as_it_likes():
    model = mz.Mixture([mz.Exponential(), mz.Cured()]), {"1.rate": 1, "1.weight": 0.6}
    options = {"n": 60, "replicates": 3, "seed": 1}
    for end in (None, 20):
        watch = {"all": lambda data, _, end=end: data.censor(end) if end else data}
        found = mz.study(*model, observe=watch, **options)["mean"]
        usual = mz.study(*model, censor_time=end, **options)["mean"]
        np.testing.assert_allclose(found.squeeze(), usual.squeeze(), rtol=1e-6)
    with refuses("bad_function", "never fails"):
        mz.study(*model, observe={"a": lambda data, _: mz.LifeData(data.time)}, **options)


@pytest.mark.parametrize(
    "function",
    [
        lambda data, seed: None,
        lambda data, seed: pd.DataFrame({"time": data.time}),
        lambda data: data,
        lambda data, seed: data.censor(removals=[1, 1], seed=seed),
    ],
)
def test_a_faulty_observer_is_an_error_and_no_failed_replicate(function):
    with refuses("bad_function", "'mine'"):
        rate_study(n=10, observe={"mine": function})
    with refuses("bad_function"):
        mz.calibrate(mz.Exponential(rate=Gamma(3, 3)), method="exact", observe=function)


def test_functions_are_checked_for_an_executor_and_against_a_checkpoint(tmp_path):
    def ending(time):
        return {"end": lambda data, seed: data.censor(time)}

    small = functools.partial(rate_study, n=20, replicates=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for own in ({"observe": ending(1)}, {"quantities": {"R": lambda m: m.sf(1)}}):
            with refuses("bad_argument", "pickled"):
                small(executor=pool, **own)
    for i, (first, changed) in enumerate(
        [
            ({"observe": ending(1)}, {"observe": ending(2)}),
            ({"quantities": {"R": lambda m: m.sf(1)}}, {"quantities": {"R": lambda m: m.cdf(1)}}),
            ({"removals": "(10, 0*9)"}, {"removals": "(1*10)"}),
        ]
    ):
        kept = functools.partial(small, checkpoint=tmp_path / f"{i}.ckpt")
        xr.testing.assert_identical(kept(**first), kept(**first))
        with refuses("other_study"):
            kept(**changed)


@pytest.mark.parametrize("design", [{"removals": "(4, 0*3, 2)"}, {"observe": at_random}])
def test_a_posterior_is_calibrated_under_any_scheme(design):
    model = mz.Exponential(rate=Gamma(3, 3))
    assert mz.calibrate(model, n=11, method="exact", replicates=60, seed=1, draws=100, **design).ok
