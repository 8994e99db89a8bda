import gc
import tracemalloc

import numpy as np
import pytest
from scipy import integrate, stats

import mixzoo as mz
from mixzoo.priors import Gamma
from tests.cases import (
    OF_RATE,
    SIX_LOSSES,
    TWENTY_FAILURES,
    TWO_WEIBULLS,
    Frechet,
    fit,
    ignoring_doubts,
    refuses,
    shared,
    warns,
)

POSTERIOR = stats.gamma(22, scale=1 / 75)


@pytest.mark.parametrize("name", OF_RATE)
def test_credible_bands_are_the_gamma_posteriors(name):
    x, f = OF_RATE[name]
    result = fit(mz.Exponential(rate=Gamma(2, 1)), TWENTY_FAILURES, "exact")
    np.testing.assert_allclose(
        getattr(result, name)(x, level=0.9).iloc[0],
        [POSTERIOR.expect(f), *sorted(f(np.array(POSTERIOR.interval(0.9))))],
        rtol=3e-4,
    )
    for loss in SIX_LOSSES:
        d = getattr(result, name)(x, loss=loss)["estimate"].iloc[0]
        risks = [
            POSTERIOR.expect(lambda r, d=d * k, loss=loss: loss(d, f(r)), lb=0.02, ub=1.5)
            for k in (0.995, 1, 1.005)
        ]
        assert risks[0] > risks[1] < risks[2]


@pytest.mark.parametrize("name", ["survival", "hazard", "mean_residual_life", "quantile"])
def test_delta_bands_transform_the_rates_own_interval(name):
    x, f = OF_RATE[name]
    rates = 20 / 74 * np.exp(np.array([0, *stats.norm.interval(0.95)]) / np.sqrt(20))
    np.testing.assert_allclose(
        getattr(fit(mz.Exponential(), TWENTY_FAILURES, "mle"), name)(x, interval="wald").iloc[0],
        [f(rates[0]), *sorted(f(rates[1:]))],
        rtol=1e-6,
    )


def test_the_bearing_cages_b10_life_is_the_delta_methods():
    result = fit(mz.Weibull(), shared("bearing_cage"), "mle")
    shape, scale = result.params
    h = np.log(-np.log(0.9))
    slope = np.array([-h / shape**2, 1 / scale])
    spread = np.sqrt(slope @ result.cov.to_numpy() @ slope) * np.array(
        [0, *stats.norm.interval(0.95)]
    )
    with warns("few_failures"):
        b10 = result.quantile(0.1, interval="wald").iloc[0]
    np.testing.assert_allclose(b10, scale * np.exp(h / shape + spread), rtol=1e-6)


@pytest.mark.parametrize("method", ["nuts", "exact", "mle"])
def test_bounds_stay_sane_on_a_plateau_and_in_the_tails(method):
    law = TWO_WEIBULLS.at(
        {"1.shape": 3, "1.scale": 1, "2.shape": 8, "2.scale": 1000, "1.weight": 0.3}
    )
    data = law.simulate(100, seed=0)
    result, share = fit(TWO_WEIBULLS, data, method), (data.codes == 0).mean()
    table = result.quantile(
        [share - 0.02, share - 1e-6, share + 0.02], loss=None if method == "mle" else "absolute"
    )
    assert table["lower"].between(0.7, 2).all()
    assert table["upper"].between(500, 1000).all()
    with ignoring_doubts():
        for table in (
            result.survival([0, 1e-9, 1, 30, 1500, 1e9]),
            result.lorenz([0, 0.01, 0.5, 1]),
        ):
            assert (
                (table["lower"] >= 0) & (table["lower"] <= table["upper"]) & (table["upper"] <= 1)
            ).all()


@pytest.mark.parametrize("method", ["nuts", "exact", "importance", "mle", "mps", "moments"])
def test_every_answer_works_for_a_users_family_by_every_method(method):
    law, truth = Frechet(shape=9, scale=3), stats.invweibull(9, scale=3)
    data = law.simulate(200, seed=4)
    result = fit(Frechet(), data, method, draws=400)
    with ignoring_doubts():
        rows = {
            truth.sf(3): result.survival(3, 0.9999).iloc[0],
            truth.pdf(3): result.density(3, 0.9999).iloc[0],
            truth.pdf(3) / truth.sf(3): result.hazard(3, 0.9999).iloc[0],
            truth.expect(lambda x: x - 3, lb=3, conditional=True): result.mean_residual_life(
                3, 0.9999
            ).iloc[0],
            truth.ppf(0.1): result.quantile(0.1, 0.9999).iloc[0],
            truth.mean(): result.mean_life(0.9999),
            integrate.quad(truth.ppf, 0, 0.5)[0] / truth.mean(): result.lorenz(0.5, 0.9999).iloc[0],
            2 ** (1 / 9) - 1: result.gini(0.9999),
        }
        assert result.predict(1, 5).median() == pytest.approx(truth.ppf(1 - 0.5**0.2), rel=0.03)
    for value, row in rows.items():
        assert row["lower"] < value < row["upper"] < 2.5 * value
    assert result.goodness_of_fit(39)["p_value"] > 0.025


def test_a_components_curve_is_its_own(dukes_fits):
    result = dukes_fits["mle"]
    assert result.hazard(5, component="treatment")["estimate"].iloc[0] == pytest.approx(
        result.params["lambda2"]
    )
    with refuses("unknown_name", "Did you mean 'control'", mz.ModelError):
        result.survival(5, component="contrl")


@pytest.mark.parametrize(
    "ask",
    [
        lambda r: r.survival(-1),
        lambda r: r.survival("soon"),
        lambda r: r.quantile(10),
        lambda r: r.survival(1, level=95),
        lambda r: r.estimate("linex"),
        lambda r: r.estimate(mz.SELF),
        lambda r: mz.LINEX(0),
        lambda r: r.predict(3, 2),
        lambda r: r.predict(0),
        lambda r: r.predict_remaining(18),
        lambda r: r.forecast(np.nan),
        lambda r: r.loglik,
    ],
)
def test_a_question_that_makes_no_sense_is_refused(ask, dukes_fits):
    with pytest.raises(mz.ModelError):
        ask(dukes_fits["exact"])


def test_a_long_curve_needs_little_memory(dukes_fits):
    tracemalloc.start()
    for curve in (dukes_fits["nuts"].survival, dukes_fits["nuts"].quantile):
        assert len(curve(np.linspace(0.001, 0.999, 1000))) == 1000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6


@pytest.mark.parametrize("curve", ["quantile", "mean_residual_life", "lorenz"])
def test_a_long_curve_frees_its_draws_at_once(curve, dukes_fits):
    gc.disable()
    tracemalloc.start()
    try:
        getattr(dukes_fits["nuts"], curve)(np.linspace(0.001, 0.999, 1000))
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert kept < 8e6  # every draw at every point takes 32 MB


def pareto(a, b, p):
    return mz.zoo.pareto2().at({"a1": a[0], "a2": a[1], "b1": b[0], "b2": b[1], "p": p})


def beta(c, d, p):
    return mz.zoo.finite_beta().at({"c1": c[0], "c2": c[1], "d1": d[0], "d2": d[1], "p": p})


@pytest.mark.parametrize(
    ("strength", "stress", "right"),
    [
        (pareto((0.03, 3), (1, 2), 0.5), mz.Exponential(rate=0.7), 0.559111),
        (pareto((0.03, 3), (1, 2), 0.5), mz.Lomax(shape=4, rate=1), 0.715828),
        (pareto((0.03, 3), (1, 2), 0.5), pareto((0.005, 2), (3, 5), 0.6), 0.458312),
        (beta((0.1, 0.6), (2, 3), 0.5), mz.Exponential(rate=0.8), 0.521110),
        (beta((0.1, 0.6), (2, 3), 0.5), mz.FiniteBeta(shape=5, rate=1), 0.857357),
        (beta((0.1, 0.6), (2, 3), 0.5), beta((0.1, 0.9), (3, 1), 0.7), 0.440421),
    ],
)
def test_the_six_stress_strength_cases(strength, stress, right):
    np.testing.assert_allclose(
        mz.stress_strength(strength=strength, stress=stress), right, atol=5e-7, rtol=0
    )


def test_stress_strength_of_two_exponential_fits_has_a_closed_form():
    model, other = mz.Exponential(rate=mz.priors.Jeffreys()), mz.LifeData(np.linspace(0.1, 1.9, 30))
    fits = {
        method: [fit(model, data, method) for data in (TWENTY_FAILURES, other)]
        for method in ("mle", "exact")
    }
    odds, spread = 1 / (20 / 74), np.sqrt(1 / 20 + 1 / 30)

    def answer(first, second, **options):
        return mz.stress_strength(strength=fits[first][0], stress=fits[second][1], **options)

    np.testing.assert_allclose(
        answer("mle", "mle", interval="wald"),
        stats.logistic.cdf(np.log(odds) + spread * np.array([0, *stats.norm.interval(0.95)])),
        rtol=1e-6,
    )
    ratio = stats.f(60, 40, scale=odds)
    expected = [
        ratio.expect(lambda x: x / (1 + x)),
        *(1 - 1 / (1 + np.array(ratio.interval(0.95)))),
    ]
    np.testing.assert_allclose(answer("exact", "exact"), expected, atol=4 * 2.7 * 0.05 / 128)
    np.testing.assert_allclose(answer("exact", "mle"), expected, atol=0.01)


def test_membership_is_bayes_rule(dukes_fits):
    result = dukes_fits["mle"]
    lambda1, lambda2, p = result.params
    table, data = result.membership(), result.data
    odds = p / (1 - p) * np.exp((lambda2 - lambda1) * 19.5)
    np.testing.assert_allclose(
        table["control"], np.where(data.event, data.codes == 0, odds / (1 + odds))
    )
    # The weight's posterior mean is the expected count of its kind, plus the prior's one.
    exact = dukes_fits["exact"]
    assert (exact.membership()["control"].sum() + 1) / 51 == pytest.approx(
        exact.params["p"], abs=1e-5
    )


def test_the_hazard_far_in_the_tail_is_that_of_the_longest_lived_kind():
    data = mz.LifeData([1, 2, 3, 10, 20, 30], component=["a"] * 3 + ["b"] * 3)
    result = fit(mz.Mixture({"a": mz.Exponential(), "b": mz.Exponential()}), data, "mle")
    with warns("few_failures"):
        hazard = result.hazard([1e4, 1e8, 1e20])["estimate"]
    assert hazard.to_numpy() == pytest.approx(1 / 20, rel=1e-6)


def test_the_ends_of_a_mixtures_quantile_function():
    data = mz.LifeData([1, 2, 3, 10, 20, 30], component=["a"] * 3 + ["b"] * 3)
    result = fit(mz.Mixture({"a": mz.Exponential(), "b": mz.Exponential()}), data, "mle")
    with ignoring_doubts():
        assert result.quantile(0).to_numpy().tolist() == [[0, 0, 0]]
        assert result.predict().quantile([0, 1]).tolist() == pytest.approx([0, np.inf])
