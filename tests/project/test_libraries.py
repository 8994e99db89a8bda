"""Where our libraries and the platform behave in ways that we must allow for."""

import errno
import os
import sys
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor

import matplotlib as mpl
import matplotlib.pyplot as plt
import mpmath
import numpy as np
import pytest

import mixzoo as mz
from mixzoo import _arviz, fingerprints
from mixzoo.cli import studies
from mixzoo.cli.flags import as_flags, for_the_shell
from mixzoo.doubts import Remedy
from mixzoo.files import write_whole
from tests.cases import fit, refuses, shared_file

LIVES = mz.Weibull(shape=2, scale=9).simulate(80, seed=1, censor_time=12)
RNG = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("log_weights", "k"),
    [
        (np.zeros(4000), 0),
        (np.append(np.zeros(3997), [0.01, 0.02, 0.03]), 0),
        (np.minimum(RNG.normal(size=4000), 0), 0),
        (np.append(np.zeros(3999), 9), np.inf),
        (0.1 * RNG.normal(size=12), 0),
    ],
    ids=["constant", "tied at the cutoff", "tied at the top", "one stands out", "short"],
)
def test_a_tail_that_cannot_be_fitted_is_judged_by_its_largest_weight(log_weights, k):
    smooth, shape = _arviz.psis(log_weights)
    assert shape == k and np.exp(smooth) == pytest.approx(
        np.exp(log_weights) / np.exp(log_weights).sum()
    )


@pytest.mark.parametrize(("last", "is_ok"), [(9.0, True), (900.0, False)])
@pytest.mark.filterwarnings("ignore::mixzoo.FitWarning")
def test_a_tied_tail_neither_hides_an_outlier_nor_raises_an_alarm(last, is_ok):
    lives = mz.Exponential(rate=0.5, shift=5).simulate(60, seed=1).time
    for early in np.linspace(4.5, 4.95, 4):
        data = mz.LifeData([*lives, early, last], event=[1] * 60 + [0, 1])
        models = {"shifted": mz.Exponential(shift=None), "plain": mz.Exponential()}
        row = mz.compare({k: mz.fit(x, data, "importance", seed=1) for k, x in models.items()}).loc[
            "shifted"
        ]
        assert (row["pareto_k"] < 0.7) == row["ok"] == is_ok


@pytest.mark.slow
def test_a_pair_plot_has_every_one_of_many_parameters():
    covariates = {f"x{i}": RNG.normal(size=len(LIVES)) for i in range(6)}
    data = mz.LifeData(LIVES.time, event=LIVES.event, covariates=covariates)
    result = fit(
        mz.Weibull(scale=mz.Linear(" + ".join(covariates))), data, "importance", seed=1, draws=500
    )
    figure = result.plot_pair()
    labels = {ax.get_xlabel() for ax in figure.axes} | {ax.get_ylabel() for ax in figure.axes}
    plt.close(figure)
    assert set(result.params.index) <= labels


def test_a_maximum_far_from_every_start_is_found():
    result = fit(mz.LogNormal(), mz.read(shared_file("electronics"), quiet=True), "mle")
    assert result.ok and result.loglik == pytest.approx(-144.2103, abs=1e-4)
    assert result.params.tolist() == pytest.approx([68.6799, 20.4861], rel=1e-5)


@pytest.mark.parametrize(("formula", "same"), [("x:a + x:b", "x + x:a + x:b"), ("a:b", "a*b")])
def test_a_formula_with_redundant_columns_fits_as_its_plainer_form(formula, same, tmp_path):
    covariates = {
        "x": RNG.normal(size=300),
        "a": RNG.choice([*"pq"], 300),
        "b": RNG.choice([*"rst"], 300),
    }
    data = mz.LifeData(RNG.weibull(2, 300), covariates=covariates)
    ours, theirs = (fit(mz.Weibull(scale=mz.Linear(x)), data, "mle") for x in (formula, same))
    assert (ours.loglik, ours.aic) == pytest.approx((theirs.loglik, theirs.aic))
    ours.save(tmp_path / "fit.nc")
    assert mz.load(tmp_path / "fit.nc").params.equals(ours.params)
    cells = fit(mz.Weibull(scale=mz.Linear("a:b", {"Intercept": 0.0})), data, "mle")
    assert len(cells.params) == 1 + 2 * 3


class KilledWorker(Exception):
    """As Dask's is called."""


class Dying:
    def submit(self, *_):
        future = Future()
        future.set_exception(KilledWorker())
        return future


def small_study(**options):
    truth = {"1.rate": 1.0}
    return mz.study(mz.Exponential(), truth, n=10, replicates=20, seed=1, progress=False, **options)


def test_a_killed_dask_worker_gets_advice_on_resuming(tmp_path):
    with pytest.raises(BrokenExecutor, match=r"fewer workers.*again to resume"):
        small_study(executor=Dying(), checkpoint=tmp_path / "study.nc")


def test_a_worker_with_other_source_adds_nothing(monkeypatch):
    with (
        ThreadPoolExecutor(
            1, initializer=monkeypatch.setattr, initargs=(fingerprints, "of_source", str)
        ) as pool,
        refuses("other_study"),
    ):
        small_study(executor=pool)


def test_the_report_ignores_the_users_style(tmp_path):
    result = mz.fit(mz.Weibull(), LIVES, "mle")
    result.report(tmp_path / "plain.html")
    with mpl.style.context("dark_background"), mpl.rc_context({"text.usetex": True}):
        result.report(tmp_path / "dark.html")
        assert mpl.rcParams["text.usetex"]
    assert (tmp_path / "plain.html").read_bytes() == (tmp_path / "dark.html").read_bytes()


def test_the_reports_conditions_reach_its_questions_and_their_keys_are_checked(tmp_path):
    data = mz.LifeData(LIVES.time, event=LIVES.event, covariates={"x": np.arange(len(LIVES)) % 3})
    result, path = mz.fit(mz.Weibull(scale=mz.Linear("x")), data, "mle"), tmp_path / "a.html"
    result.report(path, given={"x": 2}, survival={"t": 5})
    assert (
        f"At x=2: {result.survival(5, given={'x': 2})['estimate'].item():.1%}" in path.read_text()
    )
    with refuses("unknown_name", "Did you mean 'planned'"):
        result.report(path, replacement_age={"planed": 1, "unplanned": 9})
    with refuses("bad_argument", "needs 'unplanned'"):
        result.report(path, replacement_age={"planned": 1})


def test_nuts_says_that_it_needs_the_compiler(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    with refuses("method_does_not_apply", "NUMBA_DISABLE_JIT") as error:
        mz.fit(mz.Weibull(), LIVES)
    assert mz.fit(mz.Weibull(), LIVES, seed=1, **error.value.remedy).ok


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::mixzoo.FitWarning")
def test_a_prediction_that_may_never_come_leaks_no_warning():
    data = mz.LifeData([2, 3, 4, 5, 6, 50], event=[1] * 5 + [0], count=[4] * 5 + [200])
    result = mz.fit(mz.Mixture([mz.Weibull(), mz.Cured()]), data, "importance", seed=1)
    assert result.predict().median() == np.inf


@pytest.mark.parametrize("k", [-3.5, -2, -1.0000001, -1, -0.5, 1.5, 3])
def test_a_shifted_exponentials_moments_near_no_shift(k):
    for shift in (1e-12, 1e-6, 0.02, 0.49, 0.51, 40):
        exact = mpmath.exp(2 * shift) * mpmath.gammainc(1 + k, 2 * shift) / 2**k
        assert mz.Exponential(rate=2, shift=shift).moment(k) == pytest.approx(
            float(exact), rel=1e-6
        )


def test_on_windows(monkeypatch, tmp_path):
    def held_open(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(studies, "ProcessPoolExecutor", lambda jobs, _: jobs)
    monkeypatch.setattr(os, "replace", held_open)
    monkeypatch.setattr(sys, "platform", "win32")
    assert studies._executor(200) == 61
    assert (
        as_flags(Remedy(time="hours", ignore="Ed's note")) == '--time "hours" --ignore "Ed\'s note"'
    )
    assert [for_the_shell(x) for x in (r"C:\data\a.csv", "a b\\", 'a"b')] == [
        r"C:\data\a.csv",
        '"a b\\\\"',
        '"a""b"',
    ]
    with pytest.raises(PermissionError, match="close it in any other program"):
        write_whole(tmp_path / "a.csv", b"")
