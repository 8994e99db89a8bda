"""The marginal likelihood, against closed forms and brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import mixzoo as mz
from mixzoo.priors import (
    Beta,
    Dirichlet,
    Exponential,
    Flat,
    Gamma,
    Jeffreys,
    LogNormal,
    Normal,
    SqrtInverseGamma,
    Uniform,
)
from tests.cases import codes, dukes, fit, ignoring_doubts, refuses, warns

RATE = mz.Exponential(rate=Gamma(2, 3))
TIMES = np.array([0.02, 0.05, 0.1, 0.3, 0.9, 2.0, 4.0, 7.0])
LIVES = mz.LifeData([*TIMES, 8], event=[1] * 8 + [0])


def agrees(result, expected, error=0.0):
    found = result.evidence()
    assert found.index.tolist() == ["log_evidence", "mcse"] and 0 < found["mcse"] < 0.03
    assert found["log_evidence"] == pytest.approx(expected, abs=4 * np.hypot(found["mcse"], error))


def of_exponential(failures, exposure, a=2, b=3):
    peak = a * np.log(b) - special.gammaln(a)
    return peak + special.gammaln(a + failures) - (a + failures) * np.log(b + exposure)


def by_allocation(data, priors, alphas):
    """Of a mixture of exponentials, summed over every way to give the units kinds."""
    time, event = (np.repeat(x, data.count) for x in (data.time, data.event))
    own = np.repeat(data.codes, data.count)
    choices = [range(len(priors)) if code < 0 else [code] for code in own]
    kinds = np.array(list(itertools.product(*choices)))
    total = special.gammaln(sum(alphas)) - special.gammaln(sum(alphas) + len(time))
    for j, ((a, b), alpha) in enumerate(zip(priors, alphas, strict=True)):
        chosen = kinds == j
        total = total + of_exponential(chosen @ event.astype(int), chosen @ time, a, b)
        total += special.gammaln(alpha + chosen.sum(axis=1)) - special.gammaln(alpha)
    return special.logsumexp(total)


def over_the_prior(log_likelihoods):
    """The log of the mean likelihood at draws from the prior, and its error."""
    weights = np.exp(log_likelihoods - log_likelihoods.max())
    error = weights.std() / weights.mean() / np.sqrt(len(weights))
    return log_likelihoods.max() + np.log(weights.mean()), error


@pytest.mark.parametrize("method", ["exact", "importance", "nuts"])
def test_every_bayesian_method_gives_the_closed_form(method):
    agrees(fit(RATE, LIVES, method), of_exponential(8, LIVES.time.sum()))
    data = mz.LifeData.from_groups({"a": [0.1, 0.4, 1.0], "b": [2, 3.5]}, censored=6, at=4)
    model = mz.Mixture([RATE, mz.Exponential(rate=Gamma(3, 9))], weights=Beta(2, 3))
    agrees(fit(model, data, method), by_allocation(data, [(2, 3), (3, 9)], (2, 3)))


def test_a_conjugate_scale_gives_the_closed_form():
    expected = np.log(TIMES).sum() + of_exponential(8, LIVES.time @ LIVES.time / 2, 2, 2)
    agrees(fit(mz.Rayleigh(scale=SqrtInverseGamma(2, 2)), LIVES, "exact"), expected)


@pytest.mark.parametrize(
    ("priors", "alphas", "method"),
    [
        ([(1, 1)] * 2, (1, 1), "importance"),
        ([(1, 1)] * 2, (1, 1), "nuts"),
        ([(1, 1)] * 3, (2, 2, 2), "importance"),
        ([(1, 1), (1.5, 1)], (1, 1), "importance"),
        ([(1, 1), (1, 1), (2, 9)], (1, 1, 1), "importance"),
    ],
)
def test_an_unlabelled_mixture_counts_every_order_of_its_like_kinds(priors, alphas, method):
    model = mz.Mixture([mz.Exponential(rate=Gamma(*x)) for x in priors], Dirichlet(alphas))
    with ignoring_doubts():
        result = fit(model, LIVES, method)
    agrees(result, by_allocation(LIVES, priors, alphas))


def test_like_kinds_that_no_order_tells_apart_are_not_counted_twice():
    kind = mz.LogNormal(mu=0, sigma=LogNormal(0.5, 0.5))
    rng, size = np.random.default_rng(0), 100_000
    first, second = rng.lognormal(0.5, 0.5, (2, size, 1))
    share = rng.uniform(size=(size, 1))
    density = share * stats.lognorm.pdf(TIMES, first)
    density += (1 - share) * stats.lognorm.pdf(TIMES, second)
    result = fit(mz.Mixture([kind, kind]), mz.LifeData(TIMES), "importance")
    agrees(result, *over_the_prior(np.log(density).sum(axis=1)))


def test_three_like_kinds_whose_weights_follow_a_covariate():
    """The slopes' priors are set against the last kind, so they differ from order to order."""
    x, rng, size = np.linspace(-2, 2, 8), np.random.default_rng(0), 300_000
    weights = mz.Linear("x", {"Intercept": Normal(0, 1), "x": Normal(0, 2)})
    rates = rng.exponential(size=(3, size, 1))
    odds = rng.normal(size=(3, size, 1)) + rng.normal(0, 2, (3, size, 1)) * x
    odds[2] = 0
    density = (special.softmax(odds, axis=0) * rates * np.exp(-rates * TIMES)).sum(axis=0)
    model = mz.Mixture([mz.Exponential(rate=Gamma(1, 1))] * 3, weights)
    with ignoring_doubts():
        result = fit(model, mz.LifeData(TIMES, covariates={"x": x}), "importance")
    agrees(result, *over_the_prior(np.log(density).sum(axis=1)))


def test_what_the_data_rule_out_counts_against_a_prior_and_what_lies_below_zero_does_not():
    data = mz.LifeData(TIMES + 1)
    shifted = mz.Exponential(rate=0.5, shift=Uniform(0, 4))
    area, _ = integrate.quad(lambda s: stats.expon.pdf(data.time, s, 2).prod() / 4, 0, 1.02)
    agrees(fit(shifted, data, "importance"), np.log(area))
    cut = stats.truncnorm(-0.2, np.inf, 0.2, 1)
    area, _ = integrate.quad(lambda r: r**8 * np.exp(-r * TIMES.sum()) * cut.pdf(r), 0, 10)
    agrees(fit(mz.Exponential(rate=Normal(0.2, 1)), mz.LifeData(TIMES), "exact"), np.log(area))


@pytest.mark.parametrize("intercept", [Normal(1, 2), 0.5])
def test_a_regression_has_the_evidence_of_its_normal_linear_model(intercept):
    rng = np.random.default_rng(1)
    x, z = rng.normal(30, 4, 25), rng.normal(size=25)
    logs = 0.5 + 0.02 * x - 0.4 * z + 0.7 * rng.normal(size=25)
    priors = {"Intercept": intercept, "x": Normal(0, 0.05), "z": Normal(-1, 3)}
    model = mz.LogNormal(mu=mz.Linear("x + z", priors), sigma=0.7)
    centre, variance = (0.5, 0) if intercept == 0.5 else (1, 4)
    covariance = variance + 0.05**2 * np.outer(x, x) + 9 * np.outer(z, z) + 0.49 * np.eye(25)
    expected = stats.multivariate_normal(centre - z, covariance).logpdf(logs) - logs.sum()
    data = mz.LifeData(np.exp(logs), covariates={"x": x, "z": z})
    result = fit(model, data, "importance")
    agrees(result, expected)
    for term in ("x", "z"):
        name, law = f"1.mu[{term}]", stats.norm(priors[term].mu, priors[term].sigma)
        idata = result.idata
        np.testing.assert_allclose(idata.log_prior[name], law.logpdf(idata.posterior[name]))


def test_the_default_priors_of_slopes_are_a_density_in_the_users_units():
    rng = np.random.default_rng(2)
    x = rng.normal(size=30)
    data = mz.LifeData(rng.weibull(2, 30), covariates={"x": 50 * x, "z": x + rng.normal(size=30)})
    idata = fit(mz.Weibull(shape=2, scale=mz.Linear("x + z")), data, "importance").idata
    table, names = data.covariates.to_numpy(), ["1.scale[x]", "1.scale[z]"]
    law = stats.multivariate_normal(cov=2.5**2 * np.linalg.inv(np.cov(table.T, ddof=0)))
    slopes = np.stack([idata.posterior[name] for name in names], axis=-1)
    np.testing.assert_allclose(sum(idata.log_prior[name] for name in names), law.logpdf(slopes))


def test_lots_are_integrated_out():
    rng, lot = np.random.default_rng(3), np.arange(60) % 12
    logs = 0.6 * rng.normal(size=12)[lot] + 0.5 * rng.normal(size=60)
    priors = {"Intercept": Normal(0, 1), "sd(lot)": Exponential(2)}
    model = mz.LogNormal(mu=mz.Linear("(1|lot)", priors), sigma=0.5)
    result = fit(model, mz.LifeData(np.exp(logs), covariates={"lot": lot}))
    spreads, same = np.linspace(0, 3, 151), lot[:, None] == lot
    heights = [
        stats.multivariate_normal(cov=1 + s**2 * same + 0.25 * np.eye(60)).logpdf(logs)
        for s in spreads
    ] + stats.expon(scale=0.5).logpdf(spreads)
    agrees(result, special.logsumexp(heights, b=spreads[1]) - logs.sum())
    name = "1.mu[sd(lot)]"
    expected = stats.expon(scale=0.5).logpdf(result.idata.posterior[name])
    np.testing.assert_allclose(result.idata.log_prior[name], expected)


def test_many_rows_lose_nothing_to_their_coreset():
    times = np.random.default_rng(4).weibull(1.5, 20_000)
    result = fit(mz.Weibull(shape=Gamma(3, 2), scale=1), mz.LifeData(times), "importance")
    shapes = np.linspace(1.44, 1.56, 41)
    heights = [stats.weibull_min.logpdf(times, k).sum() for k in shapes]
    heights += stats.gamma(3, scale=0.5).logpdf(shapes)
    agrees(result, special.logsumexp(heights, b=shapes[1] - shapes[0]))


@settings(max_examples=15)
@given(st.floats(0.2, 30), st.floats(-8, 8), st.integers(0, 8))
def test_any_gamma_prior_in_any_unit_gives_the_closed_form(shape, log_unit, failures):
    unit = 10**log_unit
    data = mz.LifeData(TIMES * unit, event=np.arange(8) < failures)
    result = fit(mz.Exponential(rate=Gamma(shape, unit)), data, "exact")
    agrees(result, of_exponential(failures, data.time.sum(), shape, unit))


def test_it_is_the_same_each_time_and_after_saving(tmp_path):
    result = fit(RATE, LIVES, "exact")
    result.save(tmp_path / "fit.nc")
    assert mz.load(tmp_path / "fit.nc").evidence().equals(result.evidence())


def test_it_is_refused_under_an_improper_prior_and_of_a_point_fit():
    data = mz.LifeData(TIMES, covariates={"x": np.arange(8) % 3})
    for model, lives, name in [
        (*dukes(Jeffreys()), "lambda1, lambda2"),
        (dukes()[0].with_prior({"p": Beta(0, 0)}), dukes()[1], "the weights"),
        (mz.Weibull(shape=1, scale=mz.Linear("x", Flat())), data, r"1.scale\[x\]"),
    ]:
        result = fit(model, lives, "importance")
        with refuses("improper_prior", name):
            result.evidence()
        with refuses("improper_prior", "In 'one'"):
            mz.compare({"one": result}, by="evidence")
    with refuses("needs_posterior"):
        fit(mz.Exponential(), LIVES, "mle").evidence()


def test_it_warns_under_the_defaults_that_the_data_scaled_and_no_others():
    with warns("default_priors", "1.scale"):
        found = fit(mz.Weibull(shape=Gamma(2, 2)), LIVES, "exact").evidence()
    assert "1.shape" not in found.attrs["notes"][0]
    assert not fit(*dukes(), "exact").evidence().attrs["notes"]  # its weights are uniform


def test_compare_gives_bayes_factors_and_posterior_probabilities():
    priors = {"vague": (1, 20), "apt": (4, 10), "wrong": (30, 10)}
    fits = {k: fit(mz.Exponential(rate=Gamma(*x)), LIVES, "exact") for k, x in priors.items()}
    table = mz.compare(fits, by="evidence")
    assert table.index.tolist() == ["apt", "vague", "wrong"] and table["ok"].all()
    logs = np.array([of_exponential(8, LIVES.time.sum(), *priors[k]) for k in table.index])
    error = 4 * np.hypot(table["mcse"].max(), table["mcse"].iloc[0])
    np.testing.assert_allclose(table["log_bayes_factor"], logs - logs[0], atol=error)
    np.testing.assert_allclose(table["bayes_factor"], np.exp(logs - logs[0]), rtol=error)
    np.testing.assert_allclose(table["weight"], special.softmax(logs), rtol=error)
    with warns("default_priors", "In 'default'"):
        table = mz.compare(fits | {"default": fit(mz.Exponential(), LIVES, "exact")}, "evidence")
    assert codes(table.attrs["notes"]) == ["default_priors"]


def test_compare_refuses_a_criterion_that_does_not_suit_the_fits():
    bayesian, point = ({"one": fit(mz.Exponential(), LIVES, x)} for x in ("exact", "mle"))
    for fits, by, code in [
        (bayesian, "aic", "needs_point_fit"),
        (point, "evidence", "needs_posterior"),
        (point, "loo", "needs_posterior"),
        (bayesian, "waic", "unknown_name"),
    ]:
        with refuses(code):
            mz.compare(fits, by=by)
    other = {"two": fit(RATE, LIVES.censor(time=3), "exact")}
    with refuses("different_data"):
        mz.compare(bayesian | other, by="evidence")


def test_the_command_line_compares_by_evidence(run):
    flags = "--model exponential --model rayleigh --method exact --by evidence --seed 1"
    status, output, errors = run(f"compare shaft_stress {flags}")
    assert status == 0 and "bayes_factor" in output
    assert "--by loo" in errors and "[default_priors]" in errors
