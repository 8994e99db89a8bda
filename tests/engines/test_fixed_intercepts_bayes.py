"""The posterior beside a fixed intercept, against grids and closed forms."""

import numpy as np
import pytest
from scipy import special, stats

import mixzoo as mz
from mixzoo import Linear
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.problem import bind
from mixzoo.priors import Beta, LogNormal, Normal
from mixzoo.results.base import fit_of
from tests.cases import fit, ignoring_doubts, refuses
from tests.fixed_intercepts import CURE, DATA, FIXED, three_kinds
from tests.regressions import W, aft_data


def check_posterior(result, log_posterior, sizes):
    """Against a grid over five standard deviations each way."""
    table = result.summary()
    axes = [x + sd * np.linspace(-5, 5, sizes) for x, sd in table.iloc[:, :2].to_numpy()]
    grid = dict(zip(table.index, np.meshgrid(*axes, indexing="ij"), strict=True))
    p = special.softmax(log_posterior(grid))
    for name, x in grid.items():
        mean = (p * x).sum()
        sd = np.sqrt((p * (x - mean) ** 2).sum())
        # Each has an effective sample of over 1,000, so these are four Monte Carlo errors.
        assert table.loc[name, "estimate"] == pytest.approx(mean, abs=0.13 * sd)
        assert table.loc[name, "sd"] == pytest.approx(sd, rel=0.09)


BAYESIAN = ["importance", pytest.param("nuts", marks=pytest.mark.slow)]


@pytest.mark.parametrize("method", BAYESIAN)
def test_the_posterior_of_one_kind_of_three(method):
    model, data, loglik = three_kinds()
    priors = {"a.weight[x]": Normal(0, 0.2), "b.weight[x]": Normal(1, 0.3)}
    known = {"a.weight[Intercept]": 0.0}
    result = fit(model.at(known).with_prior(priors), data, method)
    centre = data.covariates["x"].mean()

    def log_posterior(p):
        default = stats.norm.logpdf(p["b.weight[Intercept]"] + centre * p["b.weight[x]"], 0, 2.5)
        stated = sum(stats.norm.logpdf(p[name], x.mu, x.sigma) for name, x in priors.items())
        return loglik(p | known) + stated + default

    check_posterior(result, log_posterior, 17)
    groups = result.idata.posterior, result.idata.prior, result.idata.log_prior
    assert all(set(group.data_vars) == set(result.params.index) for group in groups)


@pytest.mark.parametrize("method", ["importance", "nuts"])
def test_the_posterior_of_a_scale_before_a_free_shape(method):
    data = aft_data(30)
    scale = Linear("volts", {"Intercept": 6.5, "volts": Normal(-0.006, 0.001)})
    result = fit(mz.LogLogistic(scale=scale, shape=LogNormal(1, 0.3)), data, method)

    def log_posterior(p):
        shape, slope = np.abs(p["1.shape"]), p["1.scale[volts]"]
        scale = np.exp(6.5 + slope[..., None] * data.covariates["volts"].to_numpy())
        law = stats.fisk(shape[..., None], scale=scale)
        rows = np.where(data.event, law.logpdf(data.time), law.logsf(data.time))
        priors = stats.lognorm.logpdf(shape, 0.3, scale=np.e) + stats.norm.logpdf(
            slope, -0.006, 0.001
        )
        return rows.sum(axis=-1) + priors

    check_posterior(result, log_posterior, 41)


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["x + (1|lot)", "(1|lot)"])
def test_lots_about_a_fixed_intercept_have_their_normal_posterior(formula):
    rng = np.random.default_rng(0)
    lot, x = np.arange(40) % 5, rng.normal(2, 1, 40) * ("x" in formula)
    y = 1 + 0.3 * x + rng.normal(0, 0.6, 5)[lot] + rng.normal(0, 0.5, 40)
    data = mz.LifeData(np.exp(y), covariates={"x": x, "lot": lot})
    priors = {"Intercept": 0.8, "sd(lot)": 0.6} | ({"x": Normal(0, 0.5)} if x.any() else {})
    result = fit(mz.LogNormal(mu=Linear(formula, priors), sigma=0.5), data)
    first = 0 if x.any() else 1
    design = np.column_stack([x, np.eye(5)[lot]])[:, first:]
    precision = design.T @ design / 0.25 + np.diag(np.array([0.5, *[0.6] * 5])[first:] ** -2)
    mean = np.linalg.solve(precision, design.T @ (y - 0.8) / 0.25)
    sd, table = np.sqrt(np.diag(np.linalg.inv(precision))), result.summary()
    assert np.abs((table["estimate"] - mean) / sd).max() < 0.13
    np.testing.assert_allclose(table["sd"], sd, rtol=0.09)


@pytest.mark.parametrize("intercept", [-15.0, -40.0])
def test_default_priors_leave_the_answer_to_the_data_however_far_the_origin(intercept):
    model = W(scale=Linear("arrhenius(celsius)", {"Intercept": intercept}))
    truth = model.at({"1.shape": 2, "1.scale[arrhenius(celsius)]": (7 - intercept) / 32})
    data = truth.simulate(40, seed=1, covariates={"celsius": [85, 90, 95]})
    result, point = fit(model, data, "importance"), fit(model, data, "mle")
    assert result.sensitivity()["default_priors"].max() < 0.3
    name = "1.scale[arrhenius(celsius)]"
    assert result.params[name] == pytest.approx(
        point.params[name], abs=0.3 * point.summary().loc[name, "sd"]
    )
    typical_life = intercept + 32 * result.idata.prior[name].median()
    assert typical_life == pytest.approx(7, abs=1)


def test_fixing_it_drops_the_defaults_that_were_set_about_another_origin():
    spelt_out = with_priors(bind(CURE, DATA)).model
    known = {"1.weight[Intercept]": 0.3, "1.scale[Intercept]": 1.0}
    again, fresh = (with_priors(bind(x.at(known), DATA)).density for x in (spelt_out, CURE))
    points = np.random.default_rng(0).normal(0, 0.3, (5, 4))
    np.testing.assert_allclose(again(points), fresh(points))
    slope = {"1.weight[age]": 0.1}
    first = with_priors(bind(FIXED, DATA)).model
    again, fresh = (with_priors(bind(x.at(slope), DATA)).density for x in (first, FIXED))
    np.testing.assert_allclose(again(points), fresh(points))
    with refuses("bad_prior", "typical unit"):
        fit(FIXED.with_prior({"weights": Beta(5, 5)}), DATA, "importance")


def test_the_pymc_model_has_no_variable_for_it():
    model = CURE.at({"1.weight[Intercept]": 0.3, "1.scale[Intercept]": 1.0})
    built, density = model.to_pymc(DATA), with_priors(bind(model, DATA)).density
    assert not [name for name in built.named_vars if "Intercept" in name]
    logp, names = built.compile_logp(mode="FAST_COMPILE"), [x.name for x in built.value_vars]
    points = np.random.default_rng(0).normal(0, 0.3, (4, 4))
    theirs = [logp(dict(zip(names, (u[0], u[1:2], u[2:]), strict=True))) for u in points]
    assert np.ptp(theirs - density(points)) < 1e-8
    result = fit(model, DATA, "importance")
    with ignoring_doubts():  # resampled draws look like a chain that stuck
        adopted = mz.from_idata(model, DATA, result.idata)
    assert np.abs((adopted.params - result.params) / result.summary()["sd"]).max() < 0.05
    typical = [fit_of(x).posterior.draws().mean(axis=(0, 1)) for x in (adopted, result)]
    np.testing.assert_allclose(*typical, atol=0.02)


@pytest.mark.simulation
def test_the_default_priors_calibrate():
    model = mz.Mixture([mz.Exponential(rate=Linear("x")), mz.Cured()], Linear("x"))
    model = model.at({"1.rate[Intercept]": 0.5, "1.weight[Intercept]": 1.0})
    options = {"n": 40, "censor_time": 3, "covariates": {"x": [0, 1, 2]}, "progress": False}
    assert mz.calibrate(model, method="importance", replicates=100, seed=1, **options).ok
