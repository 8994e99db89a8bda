import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from benchmarks.coverage.observing import SCHEMES, ended, inspected
from mixzoo.checks.goodness import as_tested
from mixzoo.checks.measures import excess_failures
from mixzoo.checks.replicas import Replicator
from mixzoo.checks.rounding import recordable_times
from mixzoo.likelihood.problem import bind
from tests.cases import (
    ON_COARSE_TIMES,
    case,
    codes,
    every_kind_of_row,
    fibres,
    fit,
    ignoring_doubts,
    warns,
)

W = mz.Weibull()
TRUTH = mz.Weibull(shape=1.5, scale=100)


@pytest.mark.parametrize("method", ["mle", "exact", "nuts"])
def test_goodness_of_fit_rejects_weibull_lomax_on_the_fibres(method):
    assert fit(*fibres(), method).goodness_of_fit()["p_value"] < 0.01


def test_the_distance_and_p_value_are_lilliefors():
    data = mz.Weibull(shape=1.3, scale=1).simulate(40, seed=3)
    ours = fit(mz.Exponential(), data, "mle").goodness_of_fit(999)
    theirs = stats.goodness_of_fit(
        stats.expon, data.time, known_params={"loc": 0}, statistic="ks", rng=0
    )
    assert ours["distance"] == pytest.approx(theirs.statistic)
    assert ours["p_value"] == pytest.approx(
        theirs.pvalue, abs=4 * np.sqrt(theirs.pvalue * (1 - theirs.pvalue) / 900)
    )


def observed(scheme, whole, rng):
    time = whole.time
    if scheme == "type I":
        return whole.censor(time=2.5)
    if scheme == "random and late":
        end, entry = (
            rng.exponential(8, len(time)),
            rng.uniform(0, 1, len(time)) * (rng.random(len(time)) < 0.5),
        )
        seen = np.minimum(time, end) > entry
        return mz.LifeData(np.minimum(time, end)[seen], event=(time < end)[seen], entry=entry[seen])
    start = np.minimum(np.floor(2 * time) / 2, 3)
    return mz.LifeData(start, event=time < 3, upper=np.where(time < 3, start + 0.5, np.nan))


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("scheme", "method"),
    [("type I", "mle"), ("type I", "exact"), ("random and late", "mle"), ("inspections", "mle")],
)
def test_p_values_are_uniform_under_a_true_model(scheme, method):
    rng = np.random.default_rng(0)
    model, truth = mz.Weibull(), {"1.shape": 1.5, "1.scale": 2}
    if scheme == "type I":
        model, truth = mz.zoo.exponential_lomax(), {"theta1": 0.5, "theta2": 2, "p": 0.5}
    tests = (observed(scheme, model.at(truth).simulate(60, rng), rng) for _ in range(100))
    p = np.array(
        [
            fit(model, data, method, seed=i).goodness_of_fit(19)["p_value"]
            for i, data in enumerate(tests)
        ]
    )
    assert stats.kstest(p - rng.random(100) / 20, "uniform").pvalue > 0.001


def test_a_test_stopped_at_a_failure_is_not_blind():
    result = fit(W, case("stopped_at_a_failure"), "mle")
    assert result.goodness_of_fit()["p_value"] == 1 / 200
    assert result.verdict().level == "untrusted"


def test_a_true_model_passes_when_each_unit_is_inspected_once():
    result = fit(W, case("inspected_once"), "mle")
    assert 0.1 < result.goodness_of_fit()["p_value"] < 0.9
    assert result.verdict().level == "trusted"


def lives(rng, n=200):
    return 100 * rng.weibull(1.5, n)


@pytest.mark.parametrize("scheme", SCHEMES)
@ON_COARSE_TIMES
def test_bimodal_lives_are_rejected_however_they_are_observed(scheme):
    rng = np.random.default_rng(1)
    life = np.where(rng.random(400) < 0.4, 20 * rng.weibull(3, 400), 150 * rng.weibull(8, 400))
    result = fit(W, SCHEMES[scheme](life, rng), "mle")
    with ignoring_doubts():
        assert result.goodness_of_fit(19)["p_value"] == 0.05


def features(data):
    """Failures, those found at a first look, the width of the intervals, and the time on test."""
    within = ~np.isnan(data.upper)
    width = np.nan_to_num(data.upper - data.time) @ data.count
    first = data.count[within & (data.time == 0)].sum()
    return np.array([data.failures, first, width, data.time @ data.count]) / data.n


@pytest.mark.parametrize("scheme", SCHEMES)
def test_replicas_look_like_fresh_runs_of_the_same_test(scheme):
    rng, fresh, copies = np.random.default_rng(2), [], []
    truth = mz.Mixture([TRUTH]).population()
    for _ in range(12):
        problem = bind(W, SCHEMES[scheme](lives(rng, 500), rng))
        rounding = as_tested(problem, np.array([1.5, 100, 1])).rounding
        assert (rounding is not None) == scheme.startswith("rounded")
        replica = Replicator(problem, rounding)(truth, rng)
        assert replica.n == problem.data.n
        fresh.append(features(problem.data))
        copies.append(features(replica))
    gaps = np.subtract(copies, fresh)
    # Irregular visits are filled in as regular ones, which keeps their spacing only roughly.
    slack = 0.25 * np.mean(fresh, axis=0) * ("own" in scheme)
    assert (np.abs(gaps.mean(axis=0)) <= 4.5 * stats.sem(gaps) + slack + 1e-12).all()


@pytest.mark.parametrize("scheme", ["type II", "progressive type II"])
def test_a_test_that_stopped_at_a_count_does_so_again(scheme):
    rng = np.random.default_rng(3)
    data = SCHEMES[scheme](lives(rng), rng)
    replica = Replicator(bind(W, data))(mz.Mixture([TRUTH]).population(), rng)

    def failures_before_each_survivor(x):
        times = np.repeat(x.time[~x.event], x.count[~x.event])
        return np.sort(np.searchsorted(np.sort(x.time[x.event]), times, "right")).tolist()

    assert failures_before_each_survivor(replica) == failures_before_each_survivor(data)
    assert replica.time.max() != data.time.max()


def test_a_count_that_the_model_cannot_reach_ends_as_the_real_test_did():
    data = mz.LifeData([1, 2, 3, 3], event=[1, 1, 1, 0], count=[1, 1, 1, 5])
    law = mz.Mixture([mz.Exponential(rate=100), mz.Cured()], [1e-9, 1 - 1e-9])
    model = mz.Mixture([mz.Exponential(), mz.Cured()])
    replica = Replicator(bind(model, data))(law.population(), np.random.default_rng(0))
    assert (replica.n, replica.failures, set(replica.time)) == (8, 0, {3})


def test_a_huge_fleet_with_few_failures_is_tested():
    times = stats.expon.ppf(np.linspace(0.01, 0.99, 50) * 5e-8, scale=2e7)
    data = mz.LifeData([*times, 1], event=[1] * 50 + [0], count=[1] * 50 + [10**9])
    assert fit(mz.Exponential(), data, "mle").goodness_of_fit(39)["p_value"] > 0.5


def test_the_statistic_is_the_largest_gap_in_expected_failures():
    data, law = every_kind_of_row(), stats.weibull_min(1.2, scale=4)
    t = np.concatenate([np.linspace(0, 12, 1201), data.time, data.time - 1e-10])[:, None]
    upper = np.where(data.event, data.upper, np.inf)

    def failed_by(start, end):
        return np.clip((law.cdf(t) - law.cdf(start)) / (law.cdf(end) - law.cdf(start)), 0, 1)

    seen = np.where(np.isnan(upper), t >= data.time, failed_by(data.time, upper))
    gaps = (seen - failed_by(data.entry, np.inf)) @ data.count
    assert excess_failures(data, law.cdf) == pytest.approx(np.abs(gaps).max())


@given(
    st.sampled_from([1, 5, 24, 0.1, 1 / 12, 1 / 365.25]),
    st.sampled_from([0, 0.5]),
    st.integers(0, 99),
)
def test_any_step_of_rounding_is_found(step, offset, seed):
    steps = np.ceil(8 * np.random.default_rng(seed).weibull(2, 80)) - offset
    marks = recordable_times(mz.LifeData(np.round(step * steps, 6)))
    np.testing.assert_allclose(np.diff(marks), step, rtol=1e-3)


@pytest.mark.parametrize(
    ("write", "first_edges"),
    [
        (lambda x: np.maximum(20 * np.round(x / 20), 1), [0, 10, 30]),
        (lambda x: np.maximum(20 * np.round(x / 20), 20), [0, 30, 50]),
        (lambda x: 20 * np.ceil(x / 20), [0, 20, 40]),
        (lambda x: np.maximum(20 * np.floor(x / 20), 1), [0, 20, 40]),
    ],
)
def test_the_direction_of_rounding_is_found(write, first_edges):
    data = mz.LifeData(write(lives(np.random.default_rng(0), 5000)))
    rounding = as_tested(bind(W, data), np.array([1.5, 100, 1])).rounding
    np.testing.assert_allclose(rounding.edges[:3], first_edges)


def test_coarse_rounding_that_moves_the_fit_is_a_doubt():
    data = mz.LifeData(50 * np.ceil(lives(np.random.default_rng(0), 500) / 50))
    with warns("coarse_times"):
        result = fit(W, data, "mle")
    with warns("coarse_times"):
        assert result.goodness_of_fit()["p_value"] > 0.05
    assert result.verdict().level == "caution"


def test_a_design_that_cannot_be_told_from_the_data_says_so():
    rng = np.random.default_rng(0)
    parts = ended(lives(rng, 80), 160), inspected(lives(rng, 80), np.arange(40.0, 161, 40))
    columns = {
        n: np.concatenate([getattr(x, n) for x in parts]) for n in ("time", "event", "upper")
    }
    result = fit(W, mz.LifeData(**columns), "mle")
    with warns("approximate_test"):
        result.goodness_of_fit(19)
    assert "approximate_test" in codes(result.verdict().reasons)


def test_failures_below_a_detection_limit_stay_below_it():
    rng = np.random.default_rng(0)
    life = lives(rng)
    data = mz.LifeData(np.where(life < 30, 0, life), upper=np.where(life < 30, 30, np.nan))
    replica = Replicator(bind(W, data))(mz.Mixture([TRUTH]).population(), rng)
    hidden = ~np.isnan(replica.upper)
    assert set(replica.upper[hidden]) == {30}
    assert replica.time[~hidden].min() > 30
    assert replica.censored == 0


def test_a_model_with_a_parameter_for_each_interval_cannot_be_rejected():
    data = mz.LifeData([0, 1, 2], event=[1, 1, 0], upper=[1, 2, np.nan], count=[20, 30, 50])
    assert fit(W, data, "mle").goodness_of_fit(19)["p_value"] == 1
