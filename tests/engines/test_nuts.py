import subprocess
import sys

import numpy as np
import pytest
from numba.core import event
from scipy import special, stats

import mixzoo as mz
from mixzoo._arviz import arviz
from mixzoo.engines.nuts import compiled, stock
from mixzoo.engines.nuts.bend import Bend
from mixzoo.engines.nuts.boundary import BoundaryTransform
from mixzoo.engines.nuts.reparameterisation import Reparameterisation
from mixzoo.engines.search import modes
from mixzoo.results.base import fit_of
from tests.cases import (
    ON_COARSE_TIMES,
    PAPER_CASES,
    SIX_LOSSES,
    TWO_WEIBULLS,
    Frechet,
    codes,
    dukes,
    every_kind_of_row,
    fit,
    ignoring_doubts,
    shared,
    transmitters,
    warns,
)


@pytest.mark.parametrize("case", PAPER_CASES)
def test_agrees_with_the_closed_form_under_each_papers_priors(case):
    result = fit(*PAPER_CASES[case]())
    table = result.crosscheck()
    assert result.ok
    assert len(table) == 6 * len(result.params) + 4
    assert table["z"].abs().max(skipna=False) < 4


def test_crosscheck_fails_on_draws_from_a_wrong_posterior(dukes_fits):
    model, data = dukes()
    without_survivors = fit(model, data.take(data.event))
    right = fit_of(dukes_fits["nuts"])
    wrong = mz.Result(right.problem, "nuts", right.options, fit_of(without_survivors).outcome)
    with warns("crosscheck_failed"):
        table = wrong.crosscheck()
    assert not table.loc[["lambda1", "survival(20)", "new unit's life"], "ok"].any()


@pytest.mark.parametrize("method", ["nuts", "importance"])
def test_monte_carlo_errors_are_the_size_of_the_errors(method, dukes_fits):
    runs = [fit(*dukes(), method, seed=seed) for seed in range(40)]
    for loss in SIX_LOSSES:
        truth = dukes_fits["exact"].estimate(loss).loc["lambda1", "estimate"]
        rows = [run.estimate(loss).loc["lambda1"] for run in runs]
        squares = sum(((row["estimate"] - truth) / row["mcse"]) ** 2 for row in rows)
        assert stats.chi2.ppf(1e-4, 40) < squares < stats.chi2.isf(1e-4, 40)


def test_the_seed_decides_the_result(dukes_fits):
    assert fit(*dukes()).summary().equals(dukes_fits["nuts"].summary())
    unseeded = mz.fit(*dukes(), progress=False)
    assert not unseeded.params.equals(dukes_fits["nuts"].params)
    assert fit(*dukes(), seed=unseeded.seed).params.equals(unseeded.params)


HARD = {
    "bars": lambda: (TWO_WEIBULLS, shared("voltage_endurance")),
    "bars without labels": lambda: (TWO_WEIBULLS, shared("voltage_endurance").unlabelled()),
    "circuits": lambda: (mz.Mixture([mz.Weibull(), mz.Cured()]), shared("lfp1370")),
    "leukaemia": lambda: (mz.zoo.pareto2(), mz.datasets.load("leukaemia")),
    "ascorbate": lambda: (mz.zoo.finite_beta(), mz.datasets.load("ascorbate")),
    "ties": lambda: (TWO_WEIBULLS, shared("tied_times")),
    "one late failure": lambda: (mz.Weibull(), shared("one_late_failure")),
    "inspections": lambda: (mz.Weibull(), shared("heat_exchanger")),
}


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("case", HARD)
@ON_COARSE_TIMES
def test_hard_data_converge_at_default_settings(case, seed):
    result = fit(*HARD[case](), seed=seed)
    r_hat = arviz().rhat(result.idata)
    assert max(float(r_hat[name]) for name in result.model.parameters) < 1.01
    assert not result.idata.sample_stats["diverging"].any()
    if case in ("leukaemia", "ascorbate"):
        assert result.crosscheck([mz.SELF(), mz.Absolute()])["z"].abs().max(skipna=False) < 4


def test_like_components_are_ordered_by_median_life_in_every_draw():
    data = mz.Weibull(shape=2, scale=10).simulate(40, seed=0).unlabelled()
    with ignoring_doubts():
        draws = fit(TWO_WEIBULLS, data).idata.posterior
    first, second = (draws[f"{j}.scale"] * np.log(2) ** (1 / draws[f"{j}.shape"]) for j in (1, 2))
    assert (first <= second).all()


def test_chains_that_truly_disagree_are_reported():
    """Either family can take either of two far clusters, about equally well."""
    z = stats.norm.ppf(np.linspace(0.01, 0.99, 30))
    data = mz.LifeData(np.exp(np.concatenate([0.2 * z, 5 + 0.2 * z])))
    with warns("several_modes") as caught:
        result = fit(mz.Mixture([mz.LogNormal(), mz.LogLogistic()]), data)
    assert not result.ok
    assert codes(result.warnings)[0] == codes(caught)[0] == "several_modes"


def test_too_few_draws_are_not_ok():
    with warns("low_ess"):
        result = fit(*dukes(), draws=30, chains=2)
    assert "low_ess" in codes(result.warnings)
    assert "NOT OK" in repr(result)


def test_a_second_fit_to_other_data_compiles_nothing(monkeypatch, capsys):
    law = TWO_WEIBULLS.at({"1.shape": 1, "1.scale": 1, "2.shape": 4, "2.scale": 9, "1.weight": 0.4})
    fit(*dukes())
    fit(TWO_WEIBULLS, law.simulate(80, seed=0))
    monkeypatch.setattr(compiled, "build", lambda *_: pytest.fail("compiled again"))
    with event.install_recorder("numba:compile") as compilations:
        other = mz.zoo.shifted_exponential(0.2, {"lambda1": mz.priors.Gamma(3, 2)})
        assert mz.fit(other, mz.datasets.load("leukaemia"), seed=1).ok
        assert mz.fit(TWO_WEIBULLS, law.simulate(200, seed=1).censor(time=9), seed=1).ok
    assert not compilations.buffer
    assert "Compiling" not in capsys.readouterr().err


def test_a_later_process_loads_the_machine_code_without_pymc(dukes_fits):
    code = (
        "import sys; from tests.cases import *; print(fit(*dukes()).params['p']);"
        "assert 'pymc' not in sys.modules and 'pytensor' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert float(done.stdout) == dukes_fits["nuts"].params["p"]


@pytest.mark.parametrize("damage", ["wrong maths", "garbage", "unwritable"])
def test_a_bad_cache_never_gives_a_wrong_answer(damage, dukes_fits, monkeypatch, tmp_path, capsys):
    name = f"density_{compiled._key(fit_of(dukes_fits['nuts']).problem)}.py"
    source = (compiled.cache_directory() / name).read_text()
    (tmp_path / name).write_text(
        source.replace("math.log1p", "math.expm1") if damage == "wrong maths" else "def ("
    )
    monkeypatch.setenv(
        "MIXZOO_CACHE", str(tmp_path / name / "below" if damage == "unwritable" else tmp_path)
    )
    monkeypatch.setattr(compiled, "_loaded", {})
    assert mz.fit(*dukes(), seed=1).params.equals(dukes_fits["nuts"].params)
    assert "Compiling" in capsys.readouterr().err


MIXED = [
    mz.Mixture({"a": mz.LogNormal(mu=mz.priors.Normal(0, 1)), "b": mz.Gompertz(), "c": mz.Cured()}),
    mz.Mixture({"a": mz.FiniteBeta(shape=4.0), "b": mz.LogLogistic()}, [0.4, 0.6]),
    mz.Mixture({"a": Frechet(shape=mz.Shared("k")), "b": mz.Weibull(shape=mz.Shared("k"))}),
]


@pytest.mark.parametrize("model", MIXED, ids=lambda model: model.name)
def test_every_kind_of_row_agrees_with_importance_sampling(model):
    data = every_kind_of_row()
    data = data._with(count=10 * data.count)
    results = [fit(model, data, method) for method in ("nuts", "importance")]
    with ignoring_doubts():  # these few times leave some parameters to the priors
        ours, theirs = (result.estimate(mz.Absolute()) for result in results)
    assert (
        np.abs(ours["estimate"] - theirs["estimate"]) < 4 * np.hypot(ours["mcse"], theirs["mcse"])
    ).all()


BOUNDARIES = {
    "none": BoundaryTransform.none(2),
    "one": BoundaryTransform(*np.array([[0, 1], [0, 1.5], [0, 0], [0, 0]], float)),
    "corner": BoundaryTransform(*np.array([[1, -1], [0.1, 3], [1, 0], [0, 1]], float)),
}


@pytest.mark.parametrize("boundary", BOUNDARIES.values(), ids=BOUNDARIES)
def test_both_compilers_transform_a_boundary_alike_and_it_inverts(boundary):
    import pytensor.tensor as pt

    x = np.random.default_rng(0).normal(size=(3, 2))
    np.testing.assert_allclose(boundary.forward(boundary.backward(x)), x)
    points, log_jacobians = zip(*(stock._backward(pt, row, boundary) for row in x), strict=True)
    found = [pt.stack(each).eval(mode="FAST_COMPILE") for each in (points, log_jacobians)]
    np.testing.assert_allclose(found[0], boundary.backward(x))
    np.testing.assert_allclose(found[1], boundary.log_jacobian(x), atol=1e-12)


def test_a_kind_that_outlasts_the_test_is_sampled_as_importance_sampling_finds_it():
    with ignoring_doubts():
        ours, theirs = (fit(TWO_WEIBULLS, shared("lfp1370"), x) for x in ("nuts", "importance"))
        a, b = (result.estimate(mz.Absolute()) for result in (ours, theirs))
    assert ours.ok and ours.diagnostics["target_accept"] <= 0.99
    assert (np.abs(a["estimate"] - b["estimate"]) < 4 * np.hypot(a["mcse"], b["mcse"])).all()


def test_nonsmooth_points_end_the_reruns_with_the_method_to_use():
    rng = np.random.default_rng(0)
    lives = np.append(rng.beta(1, 1.2, 50), 4 * rng.beta(1, 1.5, 50))
    with ignoring_doubts():
        result = fit(mz.zoo.finite_beta(), mz.LifeData(lives))
    assert not result.ok and result.diagnostics["target_accept"] <= 0.95
    assert result.warnings[0].code == "nonsmooth_posterior"
    assert result.warnings[0].remedies == [{"method": "importance"}]


BENDS = {
    "straight": Bend.none(2),
    "bent": Bend(
        np.zeros(2, int),
        np.array([3, 0.0]),
        np.array([-1, 0.0]),
        np.array([[-0.2, 0.3], [0, -0.1]]),
    ),
}


@pytest.mark.parametrize("boundary", BOUNDARIES.values(), ids=BOUNDARIES)
@pytest.mark.parametrize("bend", BENDS.values(), ids=BENDS)
def test_a_stretched_reparameterisation_carries_its_jacobian_and_gradient(boundary, bend):
    problem = fit_of(fit(mz.Weibull(), dukes()[1], "exact")).problem
    centre, covariance = modes(problem)[0]
    density = compiled.compiled_density(problem, centre, covariance, False)
    reparam = Reparameterisation(
        boundary.forward(centre),
        np.linalg.cholesky(covariance),
        np.array([0, 0]),
        np.array([0, -0.75]),
        np.array([0, 2.0]),
        boundary,
        bend,
    )
    steps, gaps = 1e-6 * np.eye(2), []
    for z in np.random.default_rng(0).normal(size=(4, 2)):
        value, gradient = density.reparameterised(reparam, z)
        jacobian = np.linalg.det((reparam.points(z + steps) - reparam.points(z - steps)) / 2e-6)
        gaps.append(value - problem.density(reparam.points(z)[None])[0] - np.log(abs(jacobian)))
        numeric = [
            (
                density.reparameterised(reparam, z + h)[0]
                - density.reparameterised(reparam, z - h)[0]
            )
            / 2e-6
            for h in steps
        ]
        np.testing.assert_allclose(gradient, numeric, atol=1e-6)
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("translated", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_preliz_prior_serves(translated, monkeypatch, tmp_path):
    import preliz

    from mixzoo.engines.nuts import translate

    if not translated:  # an operation that the translator lacks goes to nutpie's own compiler
        monkeypatch.delitem(translate._FORMULAS, "Exp")
    rate, data = 40 + translated, dukes()[1]
    result = fit(mz.Exponential(rate=preliz.Gamma(3, rate)), data)
    assert result.diagnostics["path"] == ("native" if translated else "compile_pymc_model")
    row = result.estimate().iloc[0]
    assert row["estimate"] == pytest.approx(
        (3 + 32) / (rate + data.time.sum()), abs=4 * row["mcse"]
    )
    result.save(tmp_path / "fit.nc")
    assert repr(mz.load(tmp_path / "fit.nc")) == repr(result)


def test_a_bounded_preliz_prior_bounds_the_draws():
    import preliz

    result = fit(mz.Weibull(shape=preliz.Uniform(0.5, 1.2)), dukes()[1])
    assert result.idata.posterior["1.shape"].max() < 1.2
    assert result.crosscheck([mz.SELF()])["ok"].all()


def test_the_papers_proposal_is_noise_under_heavy_censoring_and_says_so():
    model, data = transmitters(300, "jeffreys")
    with warns("uneven_weights", "Pareto k"):
        paper = fit(model, data, "importance", proposal="paper")
    assert paper.warnings[0].remedies == [{"proposal": "adaptive"}, {"method": "nuts"}]
    better = fit(model, data, "importance", **paper.warnings[0].remedy)
    assert paper.diagnostics["ess"] < 400 < 2000 < better.diagnostics["ess"]
    assert better.diagnostics["pareto_k"] < 0.7
    assert better.crosscheck()["z"].abs().max(skipna=False) < 4
    complete = fit(*transmitters(630, "jeffreys"), "importance", proposal="paper")
    assert complete.diagnostics["ess"] == pytest.approx(4000)
    assert complete.crosscheck()["ok"].all()


def test_a_curved_ridge_is_sampled_in_short_paths_and_gives_the_posterior():
    rng = np.random.default_rng(1)
    kind = rng.choice(2, 5000, p=[0.3, 0.7])
    life, end = np.array([3000, 2000])[kind] * rng.weibull(2 + kind), rng.uniform(1, 900, 5000)
    labels = np.where(failed := life <= end, kind + 1, None)
    data = mz.LifeData(np.fmin(life, end), event=failed, component=labels)
    scale = mz.priors.LogNormal(8, 1)
    model = mz.Mixture([mz.Weibull(shape=2, scale=scale), mz.Weibull(shape=3, scale=scale)])
    with ignoring_doubts():
        result = fit(model, data)
        found = result.estimate(mz.SELF()).loc["1.weight"]
    assert result.ok and result.diagnostics["thin"] == 1
    assert result.idata.sample_stats["n_steps"].mean() < 12

    # By quadrature, with the survivors in bins.
    number, edges = np.histogram(end[~failed], 100)
    ages, weights = (edges[1:] + edges[:-1]) / 2, (np.arange(100) + 0.5) / 100
    scales = np.exp(np.linspace(5.5, 9.5, 160))
    own = [
        stats.weibull_min.logpdf(life[failed & (kind == j)], 2 + j, scale=scales[:, None]).sum(1)
        + stats.norm.logpdf(np.log(scales), 8, 1)
        for j in (0, 1)
    ]
    first, second = (np.exp(-((ages / scales[:, None]) ** shape)) for shape in (2, 3))
    log_mass = [
        special.logsumexp(
            np.add.outer(*own) + np.log(w * first[:, None] + (1 - w) * second) @ number
        )
        + np.bincount(kind[failed]) @ np.log([w, 1 - w])
        for w in weights
    ]
    mean = special.softmax(log_mass) @ weights
    assert found["estimate"] == pytest.approx(mean, abs=4 * found["mcse"])


def test_a_new_model_compiles_only_its_own_density(dukes_fits, monkeypatch, tmp_path):
    monkeypatch.setenv("MIXZOO_CACHE", str(tmp_path))
    monkeypatch.setattr(compiled, "_loaded", {})
    with event.install_recorder("numba:compile") as compilations:
        assert mz.fit(*dukes(), seed=1).params.equals(dukes_fits["nuts"].params)
    names = {x.data["dispatcher"].py_func.__name__ for _, x in compilations.buffer}
    assert not names & {"logp", "expand"}
    assert [path.name.partition("_")[0] for path in tmp_path.glob("*.py")] == ["density"]
