"""The likelihood with covariates, and its maximum."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mixzoo as mz
from mixzoo import Linear
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.problem import bind
from mixzoo.priors import Normal
from tests.cases import fit, ignoring_doubts, refuses, warns
from tests.regressions import (
    AFT,
    CURE,
    EVERY_ROW,
    TREES,
    W,
    X,
    aft_data,
    by_name,
    cure_data,
    ended,
    units,
    values_of,
    with_covariates,
)
from tests.trees import row_likelihood


@pytest.mark.parametrize("name", TREES)
def test_every_kind_of_row_matches_scipy(name):
    model, truth, at = TREES[name]
    expected = 0.0
    for row in EVERY_ROW.to_frame().join(EVERY_ROW.covariates).itertuples():
        tree = at(row.x)
        seen = 1 - (tree.sf(row.cutoff) / tree.sf(row.entry) if row.cutoff < np.inf else 0.0)
        expected += row.count * np.log(row_likelihood(tree, row) / seen)
    problem = bind(model, EVERY_ROW)
    assert model.at(by_name(truth)).loglik(EVERY_ROW) == pytest.approx(expected, abs=1e-7)
    points = problem.density.points(values_of(problem, truth))
    assert problem.density(points)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", TREES)
def test_derivatives_match_differences(name):
    model, truth, _ = TREES[name]
    priors = {
        key: Normal(0.2, 0.7) for key in by_name(truth) if key.startswith(("b.mu[", "a.rate[x"))
    }
    problem = with_priors(bind(model.with_prior(priors), EVERY_ROW))
    density, point = problem.density, problem.density.points(values_of(problem, truth))
    _, gradient, hessian = density.derivatives(point)
    ahead, behind = (point + side * 1e-5 * np.eye(point.size) for side in (1, -1))
    assert gradient[0] == pytest.approx((density(ahead) - density(behind)) / 2e-5, abs=1e-5)
    slopes = density.derivatives(ahead)[1] - density.derivatives(behind)[1]
    assert hessian[0] == pytest.approx(slopes / 2e-5, abs=2e-4)


@pytest.mark.parametrize("name", TREES)
def test_simulation_follows_each_units_law(name):
    model, truth, at = TREES[name]
    data = model.at(by_name(truth)).simulate(20_000, 1, censor_time=3, covariates={"x": [-1, 2]})
    for x in (-1, 2):
        lasted, expected = 1 - data.event[data.covariates["x"] == x].mean(), at(x).sf(3)
        assert abs(lasted - expected) < 4 * np.sqrt(expected * (1 - expected) / 10_000)


def weibull_loglik(data, log_shape, log_scale):
    law = stats.weibull_min(np.exp(log_shape), scale=np.exp(log_scale))
    return np.where(data.event, law.logpdf(data.time), law.logsf(data.time)).sum()


@pytest.mark.parametrize("n", [60, 20_000])
def test_likelihood_ratio_limits_are_where_the_profile_falls(n):
    """The larger sample goes by way of a subsample."""
    data = aft_data(n)
    result, x = mz.fit(W(scale=Linear("volts")), data, "mle"), data.covariates["volts"].to_numpy()

    def drop(log_scale):
        def minus(p):
            return -weibull_loglik(data, p[0], log_scale(np.exp(p[0]), p[1]))

        return result.loglik + optimize.minimize(minus, [0.6, 0.0], tol=1e-3).fun

    for slope in result.summary().loc["1.scale[volts]", ["lower", "upper"]]:
        assert drop(lambda _, a, slope=slope: 5 + a + slope * (x - 200)) == pytest.approx(
            1.9207, abs=0.02
        )
    for b10 in result.quantile(0.1, given={"volts": 20}).iloc[0, 1:]:

        def through_b10(shape, b, b10=b10):
            return np.log(b10 / (-np.log(0.9)) ** (1 / shape)) + (b - 1) / 100 * (x - 20)

        assert drop(through_b10) == pytest.approx(1.9207, abs=0.02)


@settings(max_examples=8)
@given(
    st.sampled_from([1e-9, -3.0, 1e7]),
    st.floats(-1e4, 1e4),
    st.permutations(["east", "north", "west"]),
)
def test_units_origins_and_the_order_of_levels_change_no_answer(factor, origin, order):
    data, model = aft_data(), W(scale=Linear("volts * line + I(volts**2)"), shape=Linear("volts"))
    table = data.covariates
    table = table.assign(
        volts=factor * (table["volts"] + origin), line=pd.Categorical(table["line"], order)
    )
    first, second = (mz.fit(model, each, "mle") for each in (data, with_covariates(data, table)))
    assert second.loglik == pytest.approx(first.loglik, abs=1e-6)
    b10 = second.quantile(0.1, given={"volts": factor * (50 + origin), "line": "west"})
    expected = first.quantile(0.1, given={"volts": 50, "line": "west"})
    assert b10.to_numpy() == pytest.approx(expected.to_numpy(), rel=2e-3)


def test_like_rows_merge_and_unlike_ones_do_not():
    table = {"x": [0, 0, 1, 1, 1, 0, 1]}
    rows = mz.LifeData([1, 2, 2, 2, 4, 4, 4], event=[1, 1, 1, 1, 0, 0, 0], covariates=table)
    counted = mz.LifeData(
        [4, 2, 1, 2, 4],
        event=[0, 1, 1, 1, 0],
        count=[2, 2, 1, 1, 1],
        covariates={"x": [1, 1, 0, 0, 0]},
    )
    for data in (rows, counted):
        rates = np.exp(np.cumsum(fit(mz.Exponential(rate=X), data, "mle").params))
        assert list(rates) == pytest.approx([2 / 7, 2 / 12])
        blocks = bind(mz.Exponential(rate=X), data).rows.blocks
        assert [len(block.time) for block in blocks] == [3, 2]


@pytest.mark.parametrize("seed", range(3))
def test_unlabelled_kinds_are_found_and_put_in_order(seed):
    table, rng = units(500, seed), np.random.default_rng([seed, 1])
    x = (table["volts"].to_numpy() - 200) / 100
    weak = rng.random(500) < special.expit(-0.5 + 1.5 * x)
    life = np.where(
        weak, np.exp(2 - 2 * x) * rng.weibull(3, 500), np.exp(4 - 2.5 * x) * rng.weibull(5, 500)
    )
    model = mz.Mixture([W(scale=X), W(scale=X)], weights=X)
    table = fit(model, ended(life, 400, {"x": x}), "mle").summary(interval="wald")
    truth = [3, 2, -2, -0.5, 1.5, 5, 4, -2.5]
    assert (np.abs(table["estimate"] - truth) < 4 * table["sd"]).all()


def test_ordering_three_kinds_keeps_the_likelihood():
    data = with_covariates(aft_data(), {"x": np.linspace(-1, 1, 150)})
    problem = bind(mz.Mixture([W(scale=X)] * 3, weights=X), data)
    density = problem.density
    points = np.random.default_rng(0).normal(0, 0.4, (30, problem.layout.size))
    points[:, 1:6:2] += 5
    values = problem.ordered(density.values(points))
    assert (values != density.values(points)).any(axis=1).sum() > 15
    assert density(density.points(values)) == pytest.approx(density(points))
    assert density.values(density.points(values)) == pytest.approx(values)


def test_a_known_slope_is_an_offset():
    data = aft_data()
    known = mz.fit(W(scale=Linear("volts + line", prior={"volts": -0.01})), data, "mle")
    factor = np.exp(0.01 * data.covariates["volts"])
    scaled = mz.LifeData(data.time * factor, event=data.event, covariates=data.covariates)
    plain = mz.fit(W(scale=Linear("line")), scaled, "mle")
    assert known.params.to_dict() == pytest.approx(plain.params.to_dict(), abs=1e-6)


def test_a_shared_formula_and_a_shift():
    table, rng = {"x": np.resize([0, 1], 600)}, np.random.default_rng(0)
    life = np.exp(2 + 0.5 * table["x"]) + 10 * rng.weibull(3, 600)
    found = fit(W(shift=X), ended(life, 99, table), "mle")
    summary = found.summary(interval="wald")
    assert found.ok and (np.abs(summary["estimate"] - [3, 10, 2, 0.5]) < 4 * summary["sd"]).all()
    shape = mz.Shared("k", X)
    names = mz.Mixture([W(shape=shape), W(shape=shape)]).parameters
    assert names[:3] == ("k[Intercept]", "k[x]", "1.scale")


@pytest.mark.parametrize("method", ["mle", "importance"])
def test_a_level_with_no_failure_is_named(method):
    data = aft_data()
    east = (data.covariates["line"] == "east").to_numpy()
    data = mz.LifeData(data.time, event=data.event & ~east, covariates=data.covariates)
    with ignoring_doubts():
        result = mz.fit(AFT, data, method, seed=1)
    assert not result.ok or result.bayesian
    (doubt,) = (x for x in result.verdict().reasons if "no failure where 'line' is 'east'" in x)
    assert doubt.code == "separation"
    assert (doubt.level, doubt.remedy) == (
        ("caution", None) if result.bayesian else ("untrusted", {"method": "nuts"})
    )
    assert result.bayesian or result.warnings == [doubt]


def test_a_level_with_no_failure_hides_no_other_reason():
    line = np.repeat(["east", "west"], 60)
    lives = np.random.default_rng(0).weibull(3, 120)
    data = mz.LifeData(lives, event=line == "west", covariates={"line": line})
    with ignoring_doubts():
        result = mz.fit(mz.Lomax(scale=Linear("line")), data, "mle")
    assert [x.code for x in result.warnings] == ["separation", "no_maximum"]
    assert "1.shape" in result.warnings[1] or "exponential limit" in result.warnings[1]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("volts", "'volts' alone tells the units of kind '1'"),
        ("g", "of kind '1' where 'g' is 'low'"),
    ],
)
def test_separation_is_named(formula, message):
    table = units(200)
    table["g"] = np.where(table["volts"] > 200, "high", "low")
    life = np.where(table["volts"] > 200, 50 * np.random.default_rng(0).weibull(2, 200), np.inf)
    with warns("separation", f"in the weights: .*{message}"):
        result = mz.fit(
            mz.Mixture([W(), mz.Cured()], Linear(formula)), ended(life, 300, table), "mle"
        )
    assert not result.ok


def test_separation_of_unlabelled_kinds_is_named():
    x, rng = np.linspace(-1, 1, 200), np.random.default_rng(0)
    data = ended(np.where(x > 0.3, 5, 100) * rng.weibull(4, 200), 400, {"x": x})
    with warns("no_maximum", "separation in the weights, which run to 0 or 1 with x"):
        assert not mz.fit(mz.Mixture([W(), W()], X), data, "mle").ok


def test_a_cure_regression_is_a_logistic_one_if_all_the_weak_have_failed():
    data = cure_data()
    x = data.covariates["volts"].to_numpy() / 100

    def minus(p):
        return -stats.bernoulli.logpmf(data.event, special.expit(p[0] + p[1] * x)).sum()

    expected = optimize.minimize(minus, [0.0, 0.0], tol=1e-10).x / [1, 100]
    assert list(mz.fit(CURE, data, "mle").params[2:]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "method", "message"),
    [
        (AFT, "exact", "takes no covariates"),
        (AFT, "mps", "takes no covariates"),
        (W(scale=Linear("(1|lot)")), "mle", r'Only NUTS fits \(1\|lot\). Use method="nuts"'),
        (W(scale=Linear("lot + line")), "importance", "10 slopes at most"),
    ],
)
def test_what_does_not_apply_says_so(model, method, message):
    with refuses("method_does_not_apply", message, mz.ModelError):
        mz.fit(model, aft_data(), method)


@pytest.mark.parametrize(
    ("model", "method", "code", "message"),
    [
        (W(scale=Linear("(1|lot)", {"lot[L1]": 0.2})), "nuts", "bad_model", "one lot's effect"),
        (W(scale=Linear("volts", {"volt": Normal(0, 1)})), "nuts", "unknown_name", "mean 'volts'"),
        (W(shape=Linear("volts", mz.priors.Flat())), "nuts", "improper_posterior", "cannot vouch"),
    ],
)
def test_a_coefficient_that_is_set_amiss_is_refused(model, method, code, message):
    with refuses(code, message, mz.ModelError):
        mz.fit(model, aft_data(), method)
