"""Burn-in, replacement and test plans, against brute force and published figures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mixzoo as mz
from mixzoo.results.base import fit_of
from tests.cases import TWO_WEIBULLS, ignoring_doubts, refuses, warns

WEAK = mz.Mixture([mz.Weibull(shape=1.2, scale=20), mz.Weibull(shape=3, scale=2000)], [0.1, 0.9])
PRICES = {"cost_per_time": 0.02, "cost_in_house": 10, "cost_in_field": 200, "mission": 500}


def weibull_fit(shape, scale):
    """An MLE that is exactly this law."""
    lives = scale * (-np.log1p(-(np.arange(200) + 0.5) / 200)) ** (1 / shape)
    lives *= scale / np.mean(lives**shape) ** (1 / shape)
    return mz.fit(mz.Weibull(shape=shape), mz.LifeData(lives), "mle")


def survival_by_scipy(result, ages):
    """Draws by ages, for two Weibulls."""
    values = fit_of(result).query().inference.weighted_draws()
    shapes, scales, weights = (
        values.values[:, [0, 2]],
        values.values[:, [1, 3]],
        values.values[:, 4:],
    )
    each = stats.weibull_min.sf(ages[:, None, None], shapes, scale=scales)
    return (each * weights).sum(axis=-1).T, values.weights


@pytest.fixture(scope="module", params=["mle", "importance"])
def mixed(request):
    data = WEAK.simulate(400, seed=1, censor_time=2500).unlabelled()
    return mz.fit(TWO_WEIBULLS, data, request.param, seed=1, draws=600)


def test_burn_in_is_the_brute_force_minimum(mixed):
    ages = np.append(np.arange(0, 150, 0.2), np.arange(150, 5000, 20))
    (now, p), (later, _) = (survival_by_scipy(mixed, x) for x in (ages, ages + 500))
    costs = 0.02 * ages + np.average(10 * (1 - now) + 200 * (now - later), axis=0, weights=p)
    with ignoring_doubts():
        ruinous = mixed.burn_in(**PRICES | {"cost_per_time": 1e-5, "cost_in_house": 1})
    best = mixed.burn_in(**PRICES)
    assert ruinous.attrs["notes"][-1].code == "costly_burn_in"
    assert best.index.tolist() == ["time", "cost", "cost_without"]
    assert best["time"] == pytest.approx(ages[costs.argmin()], abs=0.2) and ruinous["time"] > 2000
    assert best["cost"] <= costs.min() and best["cost"] == pytest.approx(costs.min(), rel=1e-5)
    assert best["cost_without"] == pytest.approx(costs[0])
    assert best.attrs["advice"].startswith(f"Burn in for {best['time']:.4g}")


def test_replacement_is_the_brute_force_minimum(mixed):
    ages = np.linspace(0, 80, 1001) ** 2
    sf, p = survival_by_scipy(mixed, ages)
    in_service = integrate.cumulative_simpson(sf, x=ages, axis=1)
    rates = np.average((1 + 7 * (1 - sf[:, 1:])) / in_service, axis=0, weights=p)
    best = mixed.replacement_age(planned=1, unplanned=8)
    assert best.index.tolist() == ["age", "cost_rate", "cost_rate_without"]
    assert best["age"] == pytest.approx(ages[1 + rates.argmin()], abs=3)
    assert best.tolist()[1:] == pytest.approx([rates.min(), rates[-1]], rel=1e-5)


@pytest.mark.parametrize(
    ("planned", "unplanned", "scale", "shape", "age", "cost_rate"),
    [
        (1, 5, 1000, 2.5, 493.1851, 0.00346204292),
        (200, 1000, 30, 1.6, 18.27663, 31.6962725),
        (1, 100, 5e4, 6, 17777.66, 6.75094119e-05),
    ],
)
def test_replacement_agrees_with_the_reliability_package(
    planned, unplanned, scale, shape, age, cost_rate
):
    """The figures are from optimal_replacement_time in reliability 0.9, which searches a grid of
    10,000 ages up to three times the scale."""
    best = weibull_fit(shape, scale).replacement_age(planned=planned, unplanned=unplanned)
    assert best["age"] == pytest.approx(age, abs=3e-4 * scale)
    assert best["cost_rate"] == pytest.approx(cost_rate, rel=1e-5)


@given(st.floats(1.3, 8), st.floats(-6, 9), st.floats(3, 1000))
def test_the_best_age_meets_its_first_order_condition(shape, log_scale, unplanned):
    """There the cost rate is the hazard times the extra cost of a failure."""
    law = stats.weibull_min(shape, scale=10**log_scale)
    age, rate, without = weibull_fit(shape, 10**log_scale).replacement_age(1, unplanned)
    assert rate == pytest.approx((unplanned - 1) * law.pdf(age) / law.sf(age), rel=1e-4)
    assert without == pytest.approx(unplanned / law.mean())


@pytest.mark.parametrize(("shape", "unplanned"), [(0.5, 50), (1, 50), (3, 1), (3, 0.5)])
def test_without_wear_or_a_dearer_failure_nothing_is_replaced(shape, unplanned):
    best = weibull_fit(shape, 100).replacement_age(planned=1, unplanned=unplanned)
    assert best["age"] == np.inf and best["cost_rate"] == best["cost_rate_without"]
    assert best.attrs["advice"].startswith("Do not replace")


@pytest.mark.parametrize("shape", [1, 2.5])
def test_without_early_failures_nothing_is_burnt_in(shape):
    best = weibull_fit(shape, 1000).burn_in(0.5, 10, 200, mission=100)
    assert best["time"] == 0 and best["cost"] == best["cost_without"]
    assert best["cost"] == pytest.approx(200 * stats.weibull_min.cdf(100, shape, scale=1000))
    assert best.attrs["advice"].startswith("Do no burn-in")


def test_switching_on_catches_the_dead():
    times = np.append(np.zeros(40), np.linspace(1, 100, 160))
    result = mz.fit(mz.Mixture([mz.DeadOnArrival(), mz.Exponential()]), mz.LifeData(times), "mle")
    best, later = result.burn_in(5, 10, 200, mission=2), 0.8 * stats.expon.cdf(2, scale=50.5)
    assert best.tolist() == pytest.approx([0, 10 * 0.2 + 200 * later, 200 * (0.2 + later)])
    assert "switch each unit on" in best.attrs["advice"]


def test_decisions_warn_where_they_outrun_the_data():
    data = mz.Weibull(shape=2, scale=100).simulate(5000, seed=1, censor_time=15)
    result = mz.fit(mz.Weibull(), data, "mle")
    with ignoring_doubts():
        assert "the data end at 15" in result.replacement_age(1, 2).attrs["notes"][0]
        assert "the data end at 15" in result.burn_in(1, 1, 9, mission=200).attrs["notes"][0]
    weak = mz.Mixture([mz.Weibull(shape=2, scale=5), mz.Cured()], [0.3, 0.7])
    data = weak.simulate(200, seed=1, censor_time=50)
    with warns("beyond_the_data", "cannot rule out wear"):
        best = mz.fit(mz.Mixture([mz.Weibull(), mz.Cured()]), data, "mle").replacement_age(1, 9)
    assert best.tolist() == [np.inf, 0, 0]


def test_the_chance_of_passing_is_the_closed_form():
    """Under a gamma posterior, E S(t)^m is its Laplace transform."""
    data = mz.LifeData([3.0, 8, 20], event=[1, 1, 0], count=[2, 3, 4])
    result = mz.fit(mz.Exponential(rate=mz.priors.Gamma(2, 10)), data, "exact")
    lasting = [(1 + m * 4 / 120) ** -7 for m in range(7)]
    assert result.pass_chance(units=6, duration=4) == pytest.approx(lasting[6], abs=2e-4)
    one = 6 * (lasting[5] - lasting[6])
    assert result.pass_chance(6, 4, failures=1) == pytest.approx(lasting[6] + one, abs=2e-4)
    assert result.pass_chance(6, 4, failures=6) == result.pass_chance(6, 0) == 1
    with warns("plug_in"):
        chance = weibull_fit(2, 10).pass_chance(units=20, duration=3, failures=2)
    assert chance == pytest.approx(stats.binom.cdf(2, 20, -np.expm1(-0.09)))


@pytest.mark.parametrize(
    ("confidence", "duration", "shape", "failures", "units"),
    [
        (0.9, 100, 1, 0, 22),
        (0.9, 150, 2, 0, 10),
        (0.9, 150, 3, 0, 7),
        (0.9, 100, 1, 1, 38),
        (0.9, 100, 1, 2, 52),
        (0.95, 48, 1.5, 0, 86),
        (0.95, 48, 1.5, 2, 181),
    ],
)
def test_published_test_plans(confidence, duration, shape, failures, units):
    plan = mz.plan_test(0.9, 100, confidence, shape, failures, duration=duration)
    assert plan.to_dict() == {"units": units, "duration": duration}


def test_a_published_duration():
    plan = mz.plan_test(reliability=np.exp(-1), at=1000, confidence=0.95, shape=1.3, units=3)
    assert plan["duration"] == pytest.approx(998.9055, abs=1e-4)


@given(
    st.floats(0.5, 0.9999),
    st.floats(0.5, 0.99),
    st.floats(0.5, 5),
    st.integers(0, 5),
    st.integers(6, 5000),
)
def test_a_plan_just_meets_its_confidence(reliability, confidence, shape, failures, units):
    goal = (reliability, 100, confidence, shape, failures)
    duration = mz.plan_test(*goal, units=units)["duration"]
    failing = 1 - reliability ** ((duration / 100) ** shape)
    assert stats.binom.cdf(failures, units, failing) == pytest.approx(1 - confidence, abs=1e-7)
    assert mz.plan_test(*goal, duration=duration)["units"] == units


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units": None}, "either units= or duration="),
        ({"duration": 5}, "either units= or duration="),
        ({"reliability": 90}, "between 0 and 1"),
        ({"failures": 3}, "cannot be failed"),
        ({"at": -1}, "at must be"),
        ({"units": None, "duration": 1e-20}, "Lengthen it"),
    ],
)
def test_a_plans_mistakes_are_named(changes, message):
    with refuses("bad_argument", message, mz.ModelError):
        mz.plan_test(**{"reliability": 0.9, "at": 10, "confidence": 0.9, "units": 3} | changes)


def test_the_plots_draw_the_costs_that_were_minimised(mixed):
    for ax, best in (
        (mixed.plot_burn_in(**PRICES), mixed.burn_in(**PRICES)),
        (mixed.plot_replacement(1, 8), mixed.replacement_age(1, 8)),
    ):
        curve, without, mark = ax.lines
        assert mark.get_xydata()[0].tolist() == best.tolist()[:2]
        assert curve.get_ydata().min() == pytest.approx(best.iloc[1], rel=1e-3)
        assert without.get_ydata()[0] == best.iloc[2]
    with refuses("bad_argument", "mission must be", mz.ModelError):
        mixed.burn_in(1, 1, 1, mission=0)


def test_the_savings_limits_are_those_of_its_one_parameter():
    result = weibull_fit(3, 100)
    decision = result.replacement_age(1, 10)
    age, scales = decision["age"], result.summary().loc["1.scale", ["lower", "upper"]]

    def saving(scale):
        law = stats.weibull_min(3, scale=scale)
        return 10 / law.mean() - (1 + 9 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]

    attrs = decision.attrs
    assert attrs["saving"] == pytest.approx(decision["cost_rate_without"] - decision["cost_rate"])
    assert [attrs["saving_lower"], attrs["saving_upper"]] == pytest.approx(
        sorted(map(saving, scales)), 1e-3
    )
    assert len(decision) == 3 and not attrs["notes"]


@pytest.mark.parametrize("method", ["mle", "exact"])
def test_replacement_that_may_be_useless_warns(method):
    lives = mz.LifeData(100 * stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 1.2))
    with warns("uncertain_saving"):
        attrs = mz.fit(mz.Weibull(), lives, method, seed=1).replacement_age(1, 10).attrs
    assert attrs["saving_lower"] < 0 < attrs["saving"] < attrs["saving_upper"]


def test_a_burn_in_gives_its_saving_and_warns_if_that_may_be_none():
    result = mz.fit(TWO_WEIBULLS, WEAK.simulate(1000, seed=1, censor_time=2000), "mle")
    decision = result.burn_in(**PRICES)
    true = 200 * (WEAK.cdf(500) + WEAK.cdf(t := decision["time"]) - WEAK.cdf(t + 500))
    true -= 10 * WEAK.cdf(t) + 0.02 * t
    assert 0 < decision.attrs["saving_lower"] < true < decision.attrs["saving_upper"]
    with warns("uncertain_saving"):
        assert result.burn_in(**PRICES | {"cost_per_time": 0.42})["time"] > 0
    nothing = result.burn_in(**PRICES | {"cost_per_time": 50}).attrs
    assert (nothing["saving"], nothing["saving_upper"], nothing["notes"]) == (0, 0, [])
