"""Studies under the user's own losses."""

import functools
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from scipy import special

import mixzoo as mz
from mixzoo import fingerprints
from mixzoo.priors import Gamma
from tests.cases import ROOT, refuses, small_study, warns

tiny_study = functools.partial(small_study, n=30, censor_time=0.4, replicates=12)
PENALTY = 2.0


def lopsided(d, x):
    return np.where(d > x, 1, PENALTY) * (d - x) ** 2


def power(c):
    return lambda d, x: abs(d - x) ** c


class Power(mz.Loss):
    def __init__(self, c):
        self.c = c

    def __call__(self, d, x):
        return abs(d - x) ** self.c


def test_the_new_losses_in_a_vectorised_study():
    model, losses = (
        mz.Exponential(rate=Gamma(2, 1)),
        ["self", "precautionary", "degroot", "squared_log"],
    )
    found = mz.study(model, {"1.rate": 1}, n=8, methods="exact", losses=losses, seed=1).squeeze()
    # Every posterior is a gamma law of shape 10.
    ratios = np.array([10, np.sqrt(110), 11, np.exp(special.digamma(10))]) / 10
    np.testing.assert_allclose(found["mean"], ratios * found["mean"][0].item())
    risks = [2 * (ratios[1] - 1) * found["mean"][0].item(), 1 / 11, special.polygamma(1, 10)]
    np.testing.assert_allclose(found["posterior_risk"][1:], risks)


@pytest.mark.parametrize("methods", [["exact", "mle"], ["importance"]])
def test_functions_score_as_the_losses_that_they_state(methods):
    functions = [power(2), power(1), lambda d, x: (d / x - 1) ** 2]
    options = {"methods": methods, "replicates": 12 if "exact" in methods else 2}
    ours = tiny_study(losses=functions, **options)
    theirs = tiny_study(losses=["self", "absolute", "qlf"], **options)
    assert ours["loss"].values.tolist() == ["custom 1", "custom 2", "custom 3"]
    for name in ("mean", "risk", "posterior_risk", "failed"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-4)


def test_replicates_whose_expectation_does_not_exist_are_counted_and_not_scored():
    losses = [
        lambda d, x: np.exp((x - d) / 100) - (x - d) / 100,
        lambda d, x: 1 * (d > x) + abs(d - x),
    ]
    with warns("failed_replicates"):
        found = mz.study(
            mz.Rayleigh(),
            {"1.scale": 1},
            n=40,
            methods="exact",
            losses=losses,
            replicates=3,
            seed=1,
        ).squeeze()
    assert found["failed"].values.tolist() == [3, 0]
    assert found["risk"].sel(loss="custom 1").isnull().all()


def test_a_checkpoint_belongs_to_its_functions(tmp_path, monkeypatch):
    study = functools.partial(tiny_study, methods="mle")
    for i, (same, other) in enumerate(
        [
            (lambda: power(2), power(3)),
            (lambda: power(2), lambda d, x: (d - x) ** 4),
            (lambda: Power(2), Power(3)),
            (lambda: functools.partial(special.huber), functools.partial(special.pseudo_huber)),
        ]
    ):
        first = study(losses=same(), checkpoint=tmp_path / f"{i}.npz")
        xr.testing.assert_identical(study(losses=same(), checkpoint=tmp_path / f"{i}.npz"), first)
        with refuses("other_study"):
            study(losses=other, checkpoint=tmp_path / f"{i}.npz")
    before = fingerprints.of_function(lopsided)
    monkeypatch.setitem(globals(), "PENALTY", 3.0)
    assert fingerprints.of_function(lopsided) != before
    assert fingerprints.of_function(power(2)) != fingerprints.of_function(power(3))
    assert fingerprints.of_function(Power(2)) != fingerprints.of_function(Power(3))


def test_a_fingerprint_is_the_same_in_another_process():
    code = (
        "from mixzoo.fingerprints import of_function; import math\n"
        "class Costs: pass\n"
        "costs, names = Costs(), {'a', 'b', 'c', 'd'}\n"
        "def f(d, x): return f(costs, names) + math.exp(d)\n"
        "print(of_function(f))"
    )
    assert len({subprocess.check_output([sys.executable, "-c", code], cwd=ROOT) for _ in "ab"}) == 1


def test_an_executor_needs_a_function_that_it_can_send():
    study = functools.partial(tiny_study, replicates=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with refuses("bad_argument", "pickled"):
            study(losses=power(2), executor=pool)
        losses = [lopsided, Power(2), Power(3)]
        xr.testing.assert_identical(study(losses=losses, executor=pool), study(losses=losses))
    with ThreadPoolExecutor(1) as threads:
        xr.testing.assert_identical(
            study(losses=power(2), executor=threads), study(losses=power(2))
        )
