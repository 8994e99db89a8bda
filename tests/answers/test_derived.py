"""derive and draws: a user's own function of the model."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import mixzoo as mz
from mixzoo.priors import Gamma
from tests.cases import TWENTY_FAILURES, TWO_WEIBULLS, codes, fit, ignoring_doubts, refuses, warns
from tests.regressions import AFT, aft_data

LIVES = mz.Weibull(shape=1.8, scale=50).simulate(150, seed=2)
METHODS = ("nuts", "exact", "importance", "mle", "mps", "moments")
RATE = stats.gamma(22, scale=1 / 75)


@pytest.fixture(scope="module", params=METHODS)
def weibull(request):
    return fit(mz.Weibull(), LIVES, request.param)


@pytest.fixture(scope="module")
def exponential():
    return fit(mz.Exponential(rate=Gamma(2, 1)), TWENTY_FAILURES, "exact")


@pytest.fixture(scope="module")
def mle():
    return fit(mz.Weibull(), LIVES, "mle")


@pytest.mark.parametrize(
    "name, own, at",
    [
        ("survival", "sf", [0, 20, 90]),
        ("density", "pdf", [20, 90]),
        ("hazard", "hazard", [20, 90]),
        ("quantile", "quantile", [0.1, 0.5]),
        ("restricted_mean", "restricted_mean", [20, 90]),
    ],
)
def test_a_curve_handed_back_is_that_curve(weibull, name, own, at):
    derived, built_in = (
        weibull.derive(lambda m, x: getattr(m, own)(x), at),
        getattr(weibull, name)(at),
    )
    np.testing.assert_array_equal(derived, built_in)
    assert derived.attrs == built_in.attrs


def test_a_formula_written_out_gives_the_curves_own_estimate_and_limits(weibull):
    def shape_and_scale(m):
        return m["1.shape"], m["1.scale"]

    def survival(m, t):
        shape, scale = shape_and_scale(m)
        return np.exp(-((t / scale) ** shape))

    def life(m, q):
        shape, scale = shape_and_scale(m)
        return scale * (-math.log1p(-q)) ** (1 / shape)

    close = {"rtol": 2e-4}
    np.testing.assert_allclose(
        weibull.derive(survival, [20, 90]), weibull.survival([20, 90]), **close
    )
    np.testing.assert_allclose(
        weibull.derive(life, [0.1, 0.9]), weibull.quantile([0.1, 0.9]), **close
    )
    hazard = weibull.derive(lambda m, t: m.pdf(t) / m.sf(t), [20, 90])
    np.testing.assert_allclose(hazard, weibull.hazard([20, 90]), **close)
    np.testing.assert_allclose(
        weibull.derive(lambda m: m.mean() * 24), 24 * weibull.mean_life(), **close
    )


def test_a_parameter_has_its_limits_in_the_summary(weibull):
    row = weibull.summary(0.9).loc["1.shape", ["lower", "upper"]]
    np.testing.assert_allclose(
        weibull.derive(lambda m: m["1.shape"], level=0.9)[1:], row, rtol=1e-12
    )


def test_the_exact_method_keeps_its_accuracy(exponential):
    found = exponential.derive(lambda m: m.sf(2) - m.sf(1) ** 3 + 1 / m.mean())

    def of_rate(r):
        return np.exp(-2 * r) - np.exp(-3 * r) + r

    expected = [RATE.expect(of_rate), *of_rate(np.array(RATE.interval(0.95)))]
    np.testing.assert_allclose(found, expected, rtol=2e-4)
    assert found.attrs["estimate"] == "posterior mean"


def test_an_mle_has_the_limits_of_the_profile_likelihood(mle):
    """The ratio of two quantiles depends on the shape alone, whose profile is in closed form."""
    t = LIVES.time

    def deviance(shape):
        scale = np.mean(t**shape) ** (1 / shape)
        return 2 * (mle.loglik - stats.weibull_min(shape, scale=scale).logpdf(t).sum())

    best, bar = mle.params["1.shape"], stats.chi2(1).ppf(0.95)
    shapes = [optimize.brentq(lambda k: deviance(k) - bar, best, end) for end in (5, 0.5)]
    expected = (np.log(0.5) / np.log(0.9)) ** (1 / np.array([best, *shapes]))
    ratio = mle.derive(lambda m: m.quantile(0.5) / m.quantile(0.1))
    np.testing.assert_allclose(ratio, expected, rtol=3e-4)
    np.testing.assert_allclose(
        mle.derive(lambda m: 2 - m["1.shape"]), 2 - np.array([best, *shapes]), atol=3e-4
    )


@settings(max_examples=10)
@given(st.floats(-8, 8), st.sampled_from([-1, 1]), st.floats(-3, 3))
def test_limits_follow_any_change_of_unit_and_origin(mle, power, sign, origin):
    unit, life = sign * 10.0**power, mle.quantile(0.1).iloc[0].to_numpy()
    found = (
        mle.derive(lambda m: unit * (m.quantile(0.1) - 10 * origin)).to_numpy() / unit + 10 * origin
    )
    np.testing.assert_allclose([found[0], *sorted(found[1:])], life, rtol=1e-3)


def test_a_function_that_jumps_from_one_argument_to_the_next_is_searched_at_each(mle):
    def either(m, k):
        return 1 * m["1.shape"] if k == 41 else 1 * m["1.scale"]

    table, summary = mle.derive(either, range(100)), mle.summary()[["estimate", "lower", "upper"]]
    np.testing.assert_allclose(table.iloc[[41, 42]], summary, rtol=3e-4)


def test_an_age_may_differ_from_draw_to_draw(weibull):
    np.testing.assert_allclose(weibull.derive(lambda m: m.sf(m.quantile(0.3))), 0.7, rtol=1e-6)


def test_components_and_causes_designed_out():
    truth = mz.Competing({"a": mz.Weibull(shape=0.8, scale=90), "b": mz.Weibull(shape=3, scale=60)})
    result = fit(mz.Competing([mz.Weibull(), mz.Weibull()]), truth.simulate(200, seed=1), "mle")
    pairs = [
        (lambda m, t: m.component("a").sf(t), result.survival(30, component="a")),
        (
            lambda m, t: m.without("b").cdf(t),
            1 - result.survival(30, without="b").iloc[:, [0, 2, 1]],
        ),
        (lambda m, t: m.incidence(t, "a"), result.incidence(30, component="a")),
        (
            lambda m, t: m.cdf(t) - m.component("b").incidence(t),
            result.incidence(30, component="a"),
        ),
    ]
    for function, expected in pairs:
        np.testing.assert_allclose(result.derive(function, 30), expected, rtol=3e-4)


def test_covariates_may_be_given_in_steps_and_their_notes_come_along():
    result = fit(AFT, aft_data(), "mle")
    where = {"volts": 20, "line": "west"}
    found = result.derive(
        lambda m: 1 * m.given({"volts": 20}).quantile(0.1), given={"volts": 150, "line": "west"}
    )
    np.testing.assert_allclose(found, result.quantile(0.1, given=where).iloc[0], rtol=3e-4)
    assert codes(found.attrs["notes"]) == ["extrapolation"]
    p = result.params
    scale = np.exp(p["1.scale[Intercept]"] + 20 * p["1.scale[volts]"] + p["1.scale[line[west]]"])
    assert result.derive(lambda m: m.given(where)["1.scale"])["estimate"] == pytest.approx(scale)
    assert result.derive(lambda m: m["1.shape"])["estimate"] == p["1.shape"]
    with refuses("needs_given"):
        result.derive(lambda m: m.sf(1))


def test_it_carries_the_doubts_that_a_curve_would():
    with warns("few_failures"):
        fit(mz.Weibull(), mz.LifeData([3, 4, 6, 9]), "mle").derive(lambda m: m.sf(4) - m.sf(6))
    early = mz.LifeData([5.0, 9, 10], event=[1, 1, 0], count=[1, 1, 400])
    vague = fit(mz.Mixture([mz.Weibull(), mz.Cured()]), early, "exact")
    with warns("default_priors"):
        vague.derive(lambda m: m.sf(10) - m.sf(500))
    with warns("default_priors"):
        vague.draws("survival", 500)
    with warns("infinite"):
        assert vague.derive(lambda m: 2 * m.mean())["estimate"] == np.inf


def test_a_test_with_no_failures_bounds_a_function_too():
    result = fit(mz.Weibull(shape=2), mz.LifeData([100.0], event=False, count=20), "mle")
    with warns("one_sided_bound"):
        derived, life = result.derive(lambda m: m.quantile(0.1) / 24), result.quantile(0.1)
    np.testing.assert_allclose(derived, life.iloc[0] / 24)
    with refuses("no_estimate"):
        result.draws("survival", 1)


def test_a_mean_that_does_not_exist_is_not_a_number():
    result = fit(mz.Exponential(rate=mz.priors.Jeffreys()), mz.LifeData([3.0]), "exact")
    with warns("does_not_exist"):
        assert np.isnan(result.derive(lambda m: 1 / m["1.rate"], loss="self")["estimate"])
    median = result.derive(lambda m: 1 / m["1.rate"])
    assert median["estimate"] == pytest.approx(3 / np.log(2), rel=1e-3)
    with warns("does_not_exist"):
        assert np.isnan(result.derive(lambda m: np.log(m["1.rate"]), loss="gelf:1")["estimate"])


def test_true_or_false_gives_a_posterior_probability(exponential, mle):
    chance = exponential.derive(lambda m: m.mean() > 4)["estimate"]
    assert chance == pytest.approx(RATE.cdf(0.25), abs=2e-4)
    with refuses("needs_posterior"):
        mle.derive(lambda m: m.mean() > 4)


@pytest.mark.parametrize(
    "function, at, words",
    [
        (lambda m: m.sf(1).mean(), None, "gave a float64"),
        (lambda m: 3.0, None, "gave a float"),
        (lambda m: None, None, "gave a NoneType"),
        (lambda m: [m.sf(1), m.sf(2)], None, "gave a list"),
        (lambda m: np.array([m.sf(1), m.sf(2)]), None, r"shape \(2, 7\)"),
        (lambda m: m.sf([1, 2]), None, "one t at a time"),
        (lambda m: math.log(m.sf(1)), None, "TypeError"),
        (lambda m: m.survival(1), None, "AttributeError"),
        (lambda m, t: m.sf(t), None, "at= was not given"),
        (lambda m: m.sf(1), [1], "function\\(m, x\\)"),
        (lambda m: m.sf(30) - m.sf(30).mean(), None, "depends on the other draws"),
    ],
)
def test_a_faulty_function_gets_a_clear_error(mle, function, at, words):
    with refuses("bad_function", words):
        mle.derive(function, at)


def test_a_misspelt_name_is_told_the_right_one(mle):
    with refuses("unknown_name", "Did you mean '1.shape'"):
        mle.derive(lambda m: m["1.shap"])
    with refuses("unknown_name", "Did you mean 'survival'"):
        mle.draws("survivl", 1)
    with refuses("bad_argument", "Give at="):
        mle.draws("survival")


def test_an_array_that_is_changed_in_place_is_no_longer_the_curve(mle):
    def halved(m):
        s = m.sf(30)
        s /= 2
        return s

    np.testing.assert_allclose(mle.derive(halved), mle.survival(30).iloc[0] / 2, rtol=3e-4)


@pytest.mark.parametrize("method", ["nuts", "exact", "importance"])
def test_draws_are_those_of_idata(method):
    result = fit(mz.Weibull(), LIVES, method)
    shape, scale = (result.idata.posterior[x].to_numpy()[..., None] for x in ("1.shape", "1.scale"))
    found = result.draws("survival", [20, 90])
    assert found.dims == ("chain", "draw", "t") and found["t"].values.tolist() == [20, 90]
    np.testing.assert_allclose(found, stats.weibull_min(shape, scale=scale).sf([20, 90]))
    np.testing.assert_array_equal(result.draws("1.shape"), shape[..., 0])
    assert result.draws(lambda m: m.mean()).dims == ("chain", "draw")


def test_a_point_fit_draws_from_its_normal_approximation_and_says_so(mle, tmp_path):
    draws = [np.log(mle.draws(name)).values.ravel() for name in mle.params.index]
    expected = mle.cov.to_numpy() / np.outer(mle.params, mle.params)
    sd = np.sqrt(np.diag(expected))
    assert (np.abs(np.mean(draws, axis=1) - np.log(mle.params)) < 4 * sd / np.sqrt(4000)).all()
    assert (np.abs(np.cov(draws) - expected) < 4 * np.outer(sd, sd) * np.sqrt(2 / 4000)).all()
    found = mle.draws("survival", 30)
    assert codes(found.attrs["notes"]) == ["normal_approximation"]
    found.to_netcdf(tmp_path / "draws.nc", engine="h5netcdf")


def test_draws_for_several_conditions_gain_a_dimension():
    result = fit(AFT, aft_data(), "mle")
    where = pd.DataFrame({"volts": [150, 250], "line": ["west", "east"]})
    found = result.draws("quantile", [0.1, 0.5], given=where)
    assert found.dims == ("chain", "draw", "condition", "q")
    assert found["line"].values.tolist() == ["west", "east"]
    one = result.draws("quantile", [0.1, 0.5], given={"volts": 250, "line": "east"})
    np.testing.assert_array_equal(found.isel(condition=1), one)


def test_a_fit_with_no_maximum_has_no_draws():
    with ignoring_doubts():
        result = fit(TWO_WEIBULLS, mz.LifeData([1.0, 2, 3]), "mle")
    with refuses("no_estimate"):
        result.draws("survival", 1)
