"""Restricted means, curves after an age, shortest intervals and a curve's posterior risk."""

import itertools

import arviz as az
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import mixzoo as mz
from mixzoo.distributions.survivors import Survivors
from mixzoo.priors import Gamma
from tests.cases import ON_COARSE_TIMES, TWENTY_FAILURES, Frechet, fit, refuses, warns

W = mz.Weibull
RATE = stats.gamma(22, scale=1 / 75)
LAWS = {
    "falling": (W(shape=0.4, scale=3), stats.weibull_min(0.4, scale=3).sf),
    "steep": (W(shape=25, scale=3), stats.weibull_min(25, scale=3).sf),
    "shifted": (W(shape=0.8, scale=3, shift=1.5), stats.weibull_min(0.8, 1.5, 3).sf),
    "no mean": (mz.LogLogistic(shape=0.6, scale=3), stats.fisk(0.6, scale=3).sf),
    "a user's": (Frechet(shape=2, scale=3), stats.invweibull(2, scale=3).sf),
    "cured and dead": (
        mz.Mixture([mz.DeadOnArrival(), W(shape=2, scale=2), mz.Cured()], weights=[0.1, 0.5, 0.4]),
        lambda t: 0.4 + 0.5 * np.exp(-((t / 2) ** 2)),
    ),
    "nested": (
        mz.Competing(
            [
                mz.Mixture([W(shape=0.7, scale=0.1), mz.Cured()], weights=[0.2, 0.8]),
                W(shape=4, scale=6),
            ]
        ),
        lambda t: (0.8 + 0.2 * np.exp(-((t / 0.1) ** 0.7))) * np.exp(-((t / 6) ** 4)),
    ),
}


def area(sf, start, end):
    knots = np.unique(
        np.clip([start, *np.geomspace(1e-6, 1e6, 25), 1.5, 2.8, 3.2, end], start, end)
    )
    return sum(integrate.quad(sf, a, b)[0] for a, b in itertools.pairwise(knots))


def population_of(law):
    return (law if isinstance(law, mz.Model) else mz.Mixture([law])).population()


@pytest.mark.parametrize("law, sf", LAWS.values(), ids=LAWS)
def test_the_restricted_mean_is_the_area_under_survival(law, sf):
    ages = np.array([0, 1e-4, 1, 3, 40, 1e5])
    expected = [area(sf, 0, t) for t in ages]
    np.testing.assert_allclose(population_of(law).restricted_mean(ages)[0], expected, rtol=2e-6)


@settings(max_examples=25)
@given(st.floats(0.3, 12), st.floats(-8, 8), st.floats(-3, 3))
def test_a_weibulls_restricted_mean_is_an_incomplete_gamma_function(shape, power, reach):
    scale = 10.0**power
    t = np.array([scale * 10.0**reach])
    expected = (
        scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, (t / scale) ** shape)
    )
    np.testing.assert_allclose(
        population_of(W(shape=shape, scale=scale)).restricted_mean(t)[0], expected, rtol=2e-6
    )


@pytest.mark.parametrize("law, sf", LAWS.values(), ids=LAWS)
def test_survivors_curves_are_those_of_the_truncated_law(law, sf):
    lives, ages = Survivors(population_of(law), 2.0), np.array([1.0, 2.5, 3.1])
    np.testing.assert_allclose(lives.sf(ages)[0], [1, sf(2.5) / sf(2), sf(3.1) / sf(2)])
    slope = (sf(2.5 - 1e-6) - sf(2.5 + 1e-6)) / 2e-6
    np.testing.assert_allclose(lives.pdf(ages[:2])[0], [0, slope / sf(2)], rtol=1e-5)
    np.testing.assert_allclose(lives.hazard(ages[:2])[0], [0, slope / sf(2.5)], rtol=1e-5)
    np.testing.assert_allclose(sf(lives.quantile(np.array([0.05]))), 0.95 * sf(2))
    expected = [1, 2 + area(sf, 2, 2.5) / sf(2), 2 + area(sf, 2, 3.1) / sf(2)]
    np.testing.assert_allclose(lives.restricted_mean(ages)[0], expected, rtol=2e-6)
    np.testing.assert_allclose(lives.incidence((), ages)[0], 1 - lives.sf(ages)[0])


@pytest.fixture(scope="module")
def exponential():
    return fit(mz.Exponential(rate=Gamma(2, 1)), TWENTY_FAILURES, "exact")


def test_an_exponential_life_forgets_its_age(exponential):
    close = {"rtol": 2e-4}
    np.testing.assert_allclose(exponential.survival(7, after=4), exponential.survival(3), **close)
    np.testing.assert_allclose(
        exponential.quantile(0.3, after=4), 4 + exponential.quantile(0.3), **close
    )
    np.testing.assert_allclose(exponential.mean_life(after=4), 4 + exponential.mean_life(), **close)
    np.testing.assert_allclose(
        exponential.restricted_mean(7, after=4), 4 + exponential.restricted_mean(3), **close
    )
    gini = RATE.expect(lambda r: 0.5 / (4 * r + 1))
    assert exponential.gini(after=4)["estimate"] == pytest.approx(gini, rel=2e-4)
    assert exponential.survival(np.inf).values.tolist() == [[0, 0, 0]]


def test_survivors_face_each_cause_in_proportion_to_its_hazard():
    truth = mz.Competing({"a": W(shape=0.8, scale=90), "b": W(shape=3, scale=60)})
    result = fit(mz.Competing([W(), W()]), truth.simulate(200, seed=1), "mle")
    a, b = (
        stats.weibull_min(result.params[f"{x}.shape"], scale=result.params[f"{x}.scale"])
        for x in "ab"
    )
    expected = integrate.quad(lambda t: a.pdf(t) * b.sf(t), 30, 50)[0] / (a.sf(30) * b.sf(30))
    assert result.incidence(50, component="a", after=30)["estimate"].item() == pytest.approx(
        expected
    )


def test_an_age_that_no_unit_reaches_gives_no_number():
    result = fit(
        mz.FiniteBeta(limit=10), mz.FiniteBeta(shape=2, limit=10).simulate(60, seed=1), "mle"
    )
    with warns("does_not_exist"):
        assert result.survival(12, after=11).isna().all(axis=None)
    with refuses("bad_argument", "after"):
        result.survival(12, after=-1)


def shortest(law, level):
    p = optimize.minimize_scalar(
        lambda p: law.ppf(p + level) - law.ppf(p), bounds=(0, 1 - level), options={"xatol": 1e-10}
    ).x
    return law.ppf([p, p + level])


def test_shortest_intervals_of_an_exact_posterior_are_scipys(exponential):
    summary = exponential.summary(0.9, interval="hdi")
    np.testing.assert_allclose(summary[["lower", "upper"]].iloc[0], shortest(RATE, 0.9), rtol=1e-5)
    life = exponential.mean_life(0.9, interval="hpd")
    np.testing.assert_allclose(life[1:], shortest(stats.invgamma(22, scale=75), 0.9), rtol=3e-3)


@ON_COARSE_TIMES
def test_shortest_intervals_of_draws_are_arvizs():
    result = fit(W(), TWENTY_FAILURES)
    draws = result.draws("quantile", 0.9).values.ravel()
    np.testing.assert_allclose(
        result.quantile(0.9, interval="hdi").iloc[0, 1:], az.hdi(draws, 0.95)
    )
    with refuses("method_does_not_apply"):
        fit(W(), TWENTY_FAILURES, "mle").survival(1, interval="hdi")


def test_a_curve_under_a_loss_gives_its_risk_last_and_a_number_keeps_its_length(exponential):
    table = exponential.hazard(3, loss="self")
    assert list(table) == ["estimate", "lower", "upper", "risk"]
    assert table["risk"].item() == pytest.approx(RATE.var(), rel=1e-3)
    life = exponential.mean_life(loss=mz.GELF(1))
    assert len(life) == 3 and life["estimate"] == pytest.approx(1 / RATE.mean(), rel=1e-4)
    assert life.attrs["risk"] == pytest.approx(np.log(22) - special.digamma(22), rel=1e-3)
    assert list(exponential.hazard(3)) == ["estimate", "lower", "upper"]


def test_a_function_serves_as_a_curves_loss(exponential):
    named = exponential.quantile([0.1, 0.5], loss=mz.LINEX(2))
    stated = exponential.quantile([0.1, 0.5], loss=lambda d, x: np.expm1(2 * (d - x)) - 2 * (d - x))
    np.testing.assert_allclose(stated, named, rtol=1e-5)


def test_stress_strength_of_two_mles_has_likelihood_ratio_limits():
    """Of two exponentials it is a function of the ratio of rates, whose profile is binomial."""
    strong, weak = (
        mz.Exponential(rate=1).simulate(12, seed=1),
        mz.Exponential(rate=4).simulate(9, seed=2),
    )
    sides = {
        "strength": fit(mz.Exponential(), strong, "mle"),
        "stress": fit(mz.Exponential(), weak, "mle"),
    }

    def profile(r):
        share = r * weak.time.sum() / (r * weak.time.sum() + (1 - r) * strong.time.sum())
        return stats.binom(21, share).logpmf(9)

    found = mz.stress_strength(**sides)
    gaps = [profile(found["estimate"]) - profile(found[end]) for end in ("lower", "upper")]
    np.testing.assert_allclose(gaps, stats.chi2(1).ppf(0.95) / 2, atol=2e-3)
    wald = special.logit(mz.stress_strength(**sides, interval="wald"))
    assert wald["upper"] - wald["estimate"] == pytest.approx(1.959964 * np.sqrt(1 / 12 + 1 / 9))
    known = mz.stress_strength(strength=sides["strength"], stress=mz.Exponential(rate=4))
    rates = sides["strength"].summary().iloc[0][["estimate", "upper", "lower"]].to_numpy(float)
    np.testing.assert_allclose(known, 4 / (4 + rates), rtol=1e-4)
