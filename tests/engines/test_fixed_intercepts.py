"""A number fixes an intercept. The references are likelihoods written out with SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mixzoo as mz
from mixzoo import Linear
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.attribution import failures_by_family
from mixzoo.likelihood.problem import bind
from mixzoo.likelihood.separation import separation
from mixzoo.model.units import with_typical
from mixzoo.priors import Flat
from mixzoo.report.recipe import recipe
from tests.cases import codes, fit, refuses, warns
from tests.fixed_intercepts import CURE, DATA, FIXED, TRIAL, three_kinds
from tests.regressions import EVERY_ROW, TREES, W, aft_data, by_name, ended, units

CUT = stats.chi2.ppf(0.95, 1) / 2


def cure_loglik(p):
    time, failed, trt, age = TRIAL.to_numpy().T
    law = stats.weibull_min
    own = {"c": p["1.shape"], "scale": np.exp(p["1.scale[Intercept]"] + p["1.scale[trt]"] * trt)}
    w = special.expit(
        p["1.weight[Intercept]"] + p["1.weight[trt]"] * trt + p["1.weight[age]"] * age
    )
    return np.log(np.where(failed, w * law.pdf(time, **own), 1 - w * law.cdf(time, **own))).sum()


def optimum(loglik, result, known):
    """SciPy's, from a start that is a standard error off."""
    names = [name for name in result.params.index if name not in known]
    errors = np.sqrt(np.diag(result.cov.loc[names, names]))

    def values(z):
        return dict(result.params[names] + errors * z) | known

    with np.errstate(all="ignore"):
        found = optimize.minimize(lambda z: -loglik(values(z)), np.ones(len(names)), jac="3-point")
    return values(found.x), -found.fun


def check_maximum(loglik, result, known):
    values, top = optimum(loglik, result, known)
    names = list(result.params.index)
    assert result.ok and not set(names) & set(known)
    assert result.loglik == pytest.approx(top, abs=1e-6)
    gaps = result.params - pd.Series(values)[names]
    assert np.abs(gaps / np.sqrt(np.diag(result.cov))).max() < 2e-3
    assert result.aic == pytest.approx(2 * len(names) - 2 * top)


@pytest.fixture(scope="module")
def by_mle():
    return fit(FIXED, DATA, "mle")


@pytest.mark.parametrize(
    "known",
    [
        {"1.weight[Intercept]": 0.3},
        {"1.weight[Intercept]": 0.0, "1.weight[age]": 0.01},
        {"1.weight[Intercept]": 0.3, "1.weight[trt]": -1.0, "1.weight[age]": 0.01},
        {"1.scale[Intercept]": 1.0},
        {"1.scale[Intercept]": 1.0, "1.scale[trt]": 0.2},
        {"1.scale[Intercept]": 1.0, "1.weight[Intercept]": -2.0, "1.shape": 1.3},
    ],
)
def test_the_mle_is_the_constrained_optimum(known):
    check_maximum(cure_loglik, fit(CURE.at(known), DATA, "mle"), known)


@pytest.mark.parametrize("intercept", [-100.0, 100.0])
def test_it_may_lie_far_from_the_lives(intercept):
    def loglik(p):
        time, failed, trt, _ = TRIAL.to_numpy().T
        law = stats.weibull_min(p["1.shape"], scale=np.exp(intercept + p["1.scale[trt]"] * trt))
        return np.where(failed, law.logpdf(time), law.logsf(time)).sum()

    check_maximum(loglik, fit(W(scale=Linear("trt", {"Intercept": intercept})), DATA, "mle"), {})


def test_every_way_to_fix_it_gives_one_fit(by_mle, run):
    stated = mz.Mixture(CURE.families, Linear("trt + age", prior={"Intercept": 0.3}))
    pd.testing.assert_series_equal(fit(stated, DATA, "mle").params, by_mle.params)
    TRIAL.to_csv("cure.csv", index=False)
    status, out, _ = run(
        "fit cure.csv --model weibull+cured --method mle --json --set scale=~trt "
        "--set weights=~trt+age --set 1.weight[Intercept]=0.3"
    )
    assert status == 0 and json.loads(out)["params"] == pytest.approx(by_mle.params.to_dict())
    assert mz.compare({"fixed": by_mle}).loc["fixed", "parameters"] == 5
    assert list(by_mle.summary().index) == list(by_mle.cov.index) == list(FIXED.parameters)
    assert "'Intercept': 0.3" in str(by_mle)


@pytest.mark.parametrize("known", [{"1.weight[Intercept]": 0.3}, {"1.scale[Intercept]": 1.0}])
def test_limits_of_parameters(known):
    result = fit(CURE.at(known), DATA, "mle")
    table, names = result.summary(), result.params.index
    for name in ("1.shape", "1.scale[trt]", "1.weight[age]"):
        for limit in table.loc[name, ["lower", "upper"]]:
            _, top = optimum(cure_loglik, result, known | {name: limit})
            assert result.loglik - top == pytest.approx(CUT, abs=0.01)
    steps = np.diag(1e-2 * np.sqrt(np.diag(result.cov)))

    def bend(a, b):
        corners = (
            i * j * cure_loglik(dict(result.params + i * a + j * b) | known)
            for i in (-1, 1)
            for j in (-1, 1)
        )
        return sum(corners) / (4 * a.sum() * b.sum())

    covariance = np.linalg.inv([[-bend(a, b) for a in steps] for b in steps])
    np.testing.assert_allclose(result.cov, covariance, rtol=5e-3, atol=1e-7)
    wald = result.summary(interval="wald").loc["1.weight[trt]"]
    error = np.sqrt(np.diag(covariance))[names.get_loc("1.weight[trt]")]
    assert wald["upper"] - wald["estimate"] == pytest.approx(1.959964 * error, rel=1e-3)


@pytest.mark.parametrize("interval", ["likelihood", "wald"])
def test_an_answer_has_the_limits_of_the_slopes_that_it_rests_on(by_mle, interval):
    def ever(trt, age):
        given = {"trt": trt, "age": age}
        return by_mle.incidence(np.inf, component="1", given=given, interval=interval).iloc[0]

    slope = by_mle.summary(interval=interval).loc["1.weight[age]", ["estimate", "lower", "upper"]]
    np.testing.assert_allclose(ever(0, 60), special.expit(0.3 + 60 * slope), atol=2e-3)
    np.testing.assert_allclose(ever(0, 0), special.expit(0.3), rtol=1e-6)


@settings(max_examples=15)
@given(st.floats(-30, 30), st.sampled_from([1e-4, 1.0, 1e5]), st.integers(0, 99))
def test_on_a_real_parameter_it_is_least_squares_through_that_point(intercept, unit, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal([30, 0], 1, (40, 2)) * unit
    y = 3 + x[:, 1] / unit + rng.normal(0, 0.3, 40)
    data = mz.LifeData(np.exp(y), covariates={"a": x[:, 0], "b": x[:, 1]})
    result = fit(mz.LogNormal(mu=Linear("a + b", {"Intercept": intercept})), data, "mle")
    slopes, squares, *_ = np.linalg.lstsq(x, y - intercept)
    np.testing.assert_allclose(result.params, [*slopes, np.sqrt(squares[0] / 40)], rtol=1e-5)


@pytest.mark.parametrize("kinds", ["a", "b", "ab"])
def test_some_kinds_of_three(kinds):
    model, data, loglik = three_kinds()
    known = {f"{j}.weight[Intercept]": 0.2 for j in kinds}
    check_maximum(loglik, fit(model.at(known), data, "mle"), known)


@pytest.mark.parametrize("name", TREES)
def test_in_a_tree_it_is_a_slice_of_the_free_likelihood(name):
    model, truth, _ = TREES[name]
    values = by_name(truth)
    expected = model.at(values).loglik(EVERY_ROW)
    shares = []
    for known in [{}, *({x: values[x]} for x in values if "Intercept" in x)]:
        problem = bind(model.at(known), EVERY_ROW)
        density, row = problem.density, problem.layout.fixed_weights()
        row[list(problem.layout.columns.values())] = [values[x] for x in problem.layout.columns]
        row = with_typical(problem.layout, row[None])
        point = density.points(row)
        assert point.shape == (1, len(values) - len(known))
        np.testing.assert_allclose(density.values(point), row, atol=1e-12)
        assert density(point)[0] == pytest.approx(expected, abs=1e-4)
        shares.append(failures_by_family(problem, row))
        density, steps = with_priors(problem).density, 1e-5 * np.eye(point.size)
        _, gradient, hessian = density.derivatives(point)
        ahead, behind = density.derivatives(point + steps), density.derivatives(point - steps)
        np.testing.assert_allclose(gradient[0], (ahead[0] - behind[0]) / 2e-5, atol=1e-5)
        np.testing.assert_allclose(hessian[0], (ahead[1] - behind[1]) / 2e-5, atol=1e-5)
    assert np.ptp(shares, axis=0).max() < 1e-9


def test_columns_may_stand_in_for_the_intercept():
    table = units(150).assign(two=2.0, nothing=0.0)
    table = table.assign(high=1.0 * (table["volts"] > 200), low=1.0 * (table["volts"] <= 200))
    data = mz.LifeData(**aft_data().to_frame()[["time", "event"]], covariates=table)
    free = fit(W(scale=Linear("high")), data, "mle")
    shape, intercept, slope = free.params
    for formula, slopes in {
        "low + high": [intercept - 1, intercept + slope - 1],
        "two + high": [(intercept - 1) / 2, slope],
    }.items():
        result = fit(W(scale=Linear(formula, {"Intercept": 1})), data, "mle")
        np.testing.assert_allclose(result.params, [shape, *slopes], rtol=1e-6)
        assert result.aic == pytest.approx(free.aic)
        flat = result.model.with_prior(dict.fromkeys(result.params.index[1:], Flat()))
        assert with_priors(bind(flat, data)).bayesian
    for formula in ("two + low + high", "nothing"):
        with refuses("not_estimable"):
            fit(W(scale=Linear(formula, {"Intercept": 1})), data, "mle")


@pytest.mark.parametrize("arms", [[0, 1], ["control", "treated"]])
def test_it_holds_a_reference_level_that_has_no_failure(arms):
    rng, treated = np.random.default_rng(0), np.arange(80) % 2
    life = np.where(treated, rng.exponential(1, 80), np.inf)
    rate = mz.Exponential(rate=Linear("arm", {"Intercept": -5}))
    cure = mz.Mixture([mz.Exponential(), mz.Cured()], Linear("arm", {"Intercept": -5}))
    data = ended(life, 2.0, {"arm": np.array(arms)[treated]})
    expected = np.log(data.failures / data.time[treated == 1].sum()) + 5
    assert fit(rate, data, "mle").params.iloc[0] == pytest.approx(expected)
    assert not separation(bind(cure, data))
    for model in (rate, cure):
        with warns("separation"):
            fit(model, ended(life, 2.0, {"arm": np.array(arms)[1 - treated]}), "mle")


def test_like_kinds_are_ordered_only_where_the_intercept_treats_them_alike():
    for intercept, alike in ((0.0, True), (0.5, False)):
        model = mz.Mixture([W(), W()], Linear("volts", {"Intercept": intercept}))
        problem = bind(model, aft_data())
        assert bool(problem.exchangeable) == bool(with_priors(problem).exchangeable) == alike


@pytest.mark.parametrize("method", ["mle", "importance"])
def test_it_is_saved_reported_and_repeated(method, tmp_path):
    result = fit(FIXED, DATA, method)
    result.save(tmp_path / "fit.nc")
    loaded = mz.load(tmp_path / "fit.nc")
    assert loaded.model == result.model and str(loaded) == str(result)
    exec(recipe(loaded), scope := {"data": DATA})
    pd.testing.assert_series_equal(scope["result"].params, result.params)
    assert not {"default_priors", "separation"} & set(codes(result.verdict().reasons))
    if method == "mle":
        result.report(tmp_path / "fit.html")
        assert "1.weight[Intercept]" in (tmp_path / "fit.html").read_text()


@pytest.mark.parametrize("formula", ["1", "one + trt"])
def test_the_report_takes_a_formula_with_a_constant(formula, tmp_path):
    data = mz.LifeData(
        TRIAL["time"], event=TRIAL["status"], covariates=TRIAL[["trt"]].assign(one=2)
    )
    result = fit(W(scale=Linear(formula, {"Intercept": 2})), data.take(np.arange(60)), "mle")
    result.report(tmp_path / "fit.html")
    assert "Raising one" not in (tmp_path / "fit.html").read_text()


def test_it_is_not_counted_among_the_unknowns_that_need_failures():
    data = mz.LifeData(np.arange(1.0, 18), covariates={"x": np.arange(17) % 2})
    assert fit(W(scale=Linear("x", {"Intercept": 2})), data, "mle").summary().attrs["notes"] == []


def test_a_study_scores_the_other_parameters():
    model = mz.LogNormal(mu=Linear("x", {"Intercept": 1}), sigma=0.5)
    found = mz.study(
        model,
        {"1.mu[x]": 0.4},
        n=20,
        covariates={"x": [1, 2]},
        replicates=60,
        seed=1,
        progress=False,
    )
    assert list(found["parameter"].values) == ["1.mu[x]"]
    assert found["mse"].item() == pytest.approx(0.25 / 50, rel=4 * np.sqrt(2 / 60))


def test_the_advice_for_a_fixed_lot_works():
    with refuses("bad_model", r"write C\(lot\) in place of \(1\|lot\)"):
        fit(W(scale=Linear("(1|lot)", {"lot[L1]": 0.2})), aft_data())
    result = fit(W(scale=Linear("C(lot)", {"C(lot)[L1]": 0.2})), aft_data(), "mle")
    assert result.ok and len(result.params) == 10
