"""Shortest intervals of draws, of exact posteriors and of predictions."""

import arviz as az
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import mixzoo as mz
from mixzoo.engines.exact.beta import BetaMixture
from mixzoo.engines.exact.gamma import GammaMixture
from mixzoo.numerics.marginal import Sample
from mixzoo.priors import Gamma, LogNormal
from mixzoo.results.base import fit_of
from tests.cases import fit, refuses, warns

ONE = np.zeros(1)
LIVES = mz.LifeData([1.0, 2.0, 3.0, 0.5, 4.0])


def of_equal_density(law, level):
    def gap(p):
        return law.pdf(law.ppf(p)) - law.pdf(law.ppf(p + level))

    p = optimize.brentq(gap, 1e-14, 1 - level - 1e-14, xtol=1e-18)
    return law.ppf([p, p + level])


def by_brute_force(x, density, level):
    below = np.r_[0, np.cumsum((density[1:] + density[:-1]) * np.diff(x))]
    below /= below[-1]
    starts = below <= 1 - level
    upper = np.interp(below[starts] + level, below, x)
    best = np.argmin(upper - x[starts])
    return x[best], upper[best]


@given(st.integers(2, 300), st.floats(0.01, 0.99))
def test_equal_weights_give_arvizs_interval(size, level):
    x = np.random.default_rng(size).gamma(2, size=(2, 3, size))
    expected = np.array([[az.hdi(row, level) for row in rows] for rows in x])
    for weights in (None, np.full(size, 1 / size)):
        np.testing.assert_array_equal(np.stack(Sample(x, weights).shortest(level), -1), expected)


@given(st.integers(1, 40), st.floats(0.01, 0.99))
def test_weighted_draws_against_every_pair(size, level):
    rng = np.random.default_rng(size)
    x, weights = rng.normal(size=size + 1), np.r_[0, rng.dirichlet(np.ones(size))]
    pairs = [(a, b) for a in x for b in x if weights[(a <= x) & (x <= b)].sum() > level]
    found = Sample(x, weights).shortest(level)
    assert found in pairs and np.diff(found) == np.diff(pairs).min()


@pytest.mark.parametrize("weights", [None, np.linspace(0.00999, 0.01001, 100)])
def test_draws_that_are_infinite_or_missing(weights):
    x = np.r_[np.arange(80.0) ** 2, np.full(20, np.inf)]
    rows = np.array([x, -x, np.full(100, np.inf), np.r_[np.nan, x[1:]]])
    found = np.transpose(Sample(rows, weights).shortest(0.905))
    np.testing.assert_array_equal(found, [[81, np.inf], [-np.inf, -81], [np.inf] * 2, [np.nan] * 2])
    assert Sample(x, weights).shortest(0.505) == (0, 2500)


@given(st.floats(2, 1e4), st.floats(2, 1e3), st.floats(0.1, 0.99), st.floats(-8, 8))
def test_gamma_and_beta_laws_against_scipy(a, b, level, log_unit):
    unit = 10**log_unit
    for marginal, law, size in (
        (GammaMixture(ONE, a, np.array([b]), 1, unit), stats.gamma(a, scale=1 / b), unit),
        (GammaMixture(ONE, a, np.array([b]), -1, unit), stats.invgamma(a, scale=b), unit),
        (BetaMixture(ONE, np.array([a]), np.array([b])), stats.beta(a, b), 1),
    ):
        np.testing.assert_allclose(
            marginal.shortest(level), size * of_equal_density(law, level), rtol=2e-6
        )


@pytest.mark.parametrize("a", [0.05, 0.5, 1.0])
def test_a_density_that_is_highest_at_an_end(a):
    lower, upper = GammaMixture(ONE, a, np.ones(1), 1, 1.0).shortest(0.9)
    assert lower == 0 and upper == pytest.approx(stats.gamma(a).ppf(0.9))
    lower, upper = BetaMixture(ONE, np.array([3.0]), np.array([a])).shortest(0.9)
    assert upper == 1 and lower == pytest.approx(stats.beta(3, a).ppf(0.1))


@pytest.mark.parametrize("level", [0.2, 0.5, 0.6, 0.95])
def test_two_modes_and_a_batch(level):
    p, rates = np.array([[0.3, 0.7], [0.7, 0.3]]), np.array([240.0, 60.0])
    x = np.linspace(0.05, 2.5, 200_001)
    densities = p @ stats.gamma.pdf(x, 60, scale=1 / rates[:, None])
    found = GammaMixture(np.log(p), 60.0, rates, 1, 1.0).shortest(level)
    expected = [by_brute_force(x, density, level) for density in densities]
    np.testing.assert_allclose(np.transpose(found), expected, atol=3e-5)


def test_a_grid():
    import preliz

    for prior, x, log_prior in (
        (LogNormal(0, 1), np.linspace(1e-6, 5, 500_001), stats.lognorm(1).logpdf),
        (preliz.Uniform(0.6, 2), np.linspace(0.6, 2, 200_001), np.zeros_like),
    ):
        posterior = fit_of(fit(mz.Exponential(rate=prior), LIVES, "exact")).posterior
        expected = by_brute_force(x, x**5 * np.exp(log_prior(x) - 10.5 * x), 0.9)
        np.testing.assert_allclose(posterior.marginal(0).shortest(0.9), expected, atol=2e-5)


def test_a_grid_whose_one_bound_is_above():
    import preliz

    model = mz.LogNormal(mu=preliz.TruncatedNormal(0, 1, -np.inf, 0.9), sigma=1)
    marginal = fit_of(fit(model, LIVES, "exact")).posterior.marginal(0)
    mean, sd = np.log(LIVES.time).sum() / 6, 6**-0.5
    law = stats.truncnorm(-np.inf, (0.9 - mean) / sd, mean, sd)
    assert marginal.shortest(0.5) == pytest.approx(of_equal_density(law, 0.5))
    assert marginal.shortest(0.95) == pytest.approx((law.ppf(0.05), 0.9))
    assert (marginal.quantile(0.1), marginal.cdf(0.2)) == pytest.approx(
        (law.ppf(0.1), law.cdf(0.2))
    )


def test_predictions_against_their_closed_forms():
    result = fit(mz.Exponential(rate=Gamma(2, 1)), LIVES, "exact")
    lower, upper = result.predict(interval="hdi").interval(0.9)
    assert lower == 0 and upper == pytest.approx(stats.lomax(7, scale=11.5).ppf(0.9))
    y, last = np.linspace(0, 60, 600_001), result.predict(2, 2)
    density = (1 + y / 11.5) ** -8 - (1 + 2 * y / 11.5) ** -8
    expected = by_brute_force(y, density, 0.8)
    np.testing.assert_allclose(last.interval(0.8, interval="hpd"), expected, atol=1e-3)
    assert last.interval(0.8) == tuple(last.quantile([(1 - 0.8) / 2, 0.9]))


@pytest.mark.parametrize("method", ["exact", "importance"])
def test_a_prediction_that_starts_at_a_threshold(method, dukes_fits):
    result = dukes_fits[method]
    for prediction, start in (
        (result.predict(interval="hdi"), 0.5),
        (result.predict_remaining(interval="hpd"), 20),
        (result.predict_remaining(from_now=True, interval="hdi"), 0),
    ):
        lower, upper = prediction.interval()
        assert lower == pytest.approx(start, abs=1e-9)
        assert upper == pytest.approx(prediction.quantile(0.95), rel=3e-4)


def test_a_prediction_that_may_never_come():
    model = mz.Mixture([mz.Exponential(), mz.Cured()])
    data = model.at({"1.rate": 1, "1.weight": 0.7}).simulate(200, seed=0, censor_time=8)
    life = fit(model, data, "exact").predict(interval="hdi")
    assert life.interval(0.5) == pytest.approx((0, life.median()))
    with warns("infinite"):
        assert life.interval(0.9) == pytest.approx((life.quantile(0.1), np.inf))


def test_a_point_fit_has_no_shortest_interval(dukes_fits):
    result = dukes_fits["mle"]
    with warns("plug_in"):
        prediction = result.predict()
    for ask in (result.predict, result.predict_remaining, prediction.interval):
        with refuses("method_does_not_apply") as refused:
            ask(interval="hdi")
        assert refused.value.remedy == {"method": "nuts"}
    with refuses("unknown_name"):
        dukes_fits["exact"].predict(interval="hid")
    with refuses("bad_argument"):
        dukes_fits["exact"].predict(interval="hdi").interval(95)
