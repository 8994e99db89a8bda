"""Forecasts with shipments and a warranty, against Minitab, SciPy and simulated fleets."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mixzoo as mz
from mixzoo.results.base import fit_of
from tests.cases import ignoring_doubts, refuses, shared

MONTHS = [1, 2, 3, 4, 5]
MONTHLY = dict.fromkeys(range(5), 1000)
MINITAB = [13.1073, 27.4930, 43.1798, 60.1892, 78.5416]


def field_data(seed=1, n=600):
    rng = np.random.default_rng(seed)
    life, age = 60 * rng.weibull(1.5, n), rng.integers(1, 25, n)
    return mz.LifeData(np.minimum(life, age), event=life < age)


@pytest.fixture(scope="module")
def point():
    return mz.fit(mz.Weibull(), field_data(), "mle")


def test_the_compressors_forecast_is_minitabs_with_wider_limits():
    data = shared("compressors")
    table = mz.fit(mz.Weibull(), data, "mle").forecast(MONTHS, shipments=MONTHLY)
    assert table["estimate"].tolist() == pytest.approx(MINITAB, rel=2e-5)
    posterior = mz.fit(mz.Weibull(), data, "exact").forecast(MONTHS, shipments=MONTHLY)
    assert posterior["estimate"].tolist() == pytest.approx(MINITAB, rel=0.03)
    lower, upper = stats.poisson(MINITAB[-1]).interval(0.95)
    for each in (table, posterior):
        assert each.loc[5, "lower"] <= lower - 5 and each.loc[5, "upper"] >= upper + 5
    limits = ["lower", "upper"]
    assert np.abs(table[limits] - posterior[limits]).max(axis=None) <= 3


def test_limits_with_shipments_and_a_warranty_are_those_of_simulated_fleets():
    data, rng = field_data(), np.random.default_rng(0)
    result = mz.fit(mz.Weibull(), data, "importance", seed=1)
    shipments, ages = {0: 200, 4.5: 300, 20: 999}, data.time[~data.event]
    shape, scale = fit_of(result).posterior.draws().reshape(4000, -1).T[:2, :, None]
    age, delay = (
        np.append(ages, np.zeros(1499)),
        np.repeat([0, 0, 4.5, 20], [len(ages), 200, 300, 999]),
    )
    life = scale * ((age / scale) ** shape + rng.exponential(size=(4000, len(age)))) ** (1 / shape)
    when = np.where(life <= 18, delay + life - age, np.inf)
    for cumulative, start in ((True, 0), (False, 6)):
        counts = ((when > start) & (when <= 12)).sum(axis=1)
        row = result.forecast([6, 12], shipments=shipments, warranty=18, cumulative=cumulative)
        assert row.loc[12, "estimate"] == pytest.approx(counts.mean(), abs=4 * counts.std() / 63)
        # A 2.5% quantile of 4,000 has a standard error of 0.043 standard deviations.
        assert row.loc[12, ["lower", "upper"]].tolist() == pytest.approx(
            np.quantile(counts, [0.025, 0.975]), abs=1 + 0.13 * counts.std()
        )


@pytest.mark.simulation
def test_a_point_fits_warranty_limits_cover_what_then_happens():
    rng, law, covered = np.random.default_rng(5), stats.weibull_min(1.5, scale=60), []
    for seed in range(300):
        data = field_data(seed, 300)
        ages = data.time[~data.event]
        chances = 1 - law.sf(np.minimum(ages + 12, 24)) / law.sf(ages)
        claims = (rng.random(len(ages)) < chances).sum() + rng.binomial(5000, law.cdf(12))
        with ignoring_doubts():
            row = mz.fit(mz.Weibull(), data, "mle").forecast(12, shipments={0: 5000}, warranty=24)
        covered.append(row["lower"].item() <= claims <= row["upper"].item())
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 300))


@given(st.floats(0.5, 40), st.floats(0, 15), st.floats(0.1, 30), st.integers(0, 500))
def test_the_expected_claims_are_scipys(point, warranty, delay, horizon, units):
    law = stats.weibull_min(point.params.iloc[0], scale=point.params.iloc[1])
    ages = point.data.time[~point.data.event]
    ends = np.maximum(np.minimum(ages + horizon, warranty), ages)
    expected = (1 - law.sf(ends) / law.sf(ages)).sum()
    expected += units * law.cdf(min(horizon - delay, warranty))
    row = point.forecast(horizon, shipments=pd.Series({delay: units}), warranty=warranty).iloc[0]
    assert row["estimate"] == pytest.approx(expected, abs=1e-9)
    assert row["lower"] <= np.ceil(expected) and row["upper"] >= np.floor(expected)


def test_units_dead_on_arrival_count_once_in_the_period_that_they_ship():
    times = np.append(np.zeros(40), np.linspace(1, 100, 160))
    model = mz.Mixture([mz.DeadOnArrival(), mz.Exponential()])
    result, law = mz.fit(model, mz.LifeData(times), "mle"), stats.expon(scale=50.5)
    table = result.forecast([2, 3, 4], shipments={2: 100}, cumulative=False)
    expected = [0, 20 + 80 * law.cdf(1), 80 * (law.cdf(2) - law.cdf(1))]
    assert table["estimate"].tolist() == pytest.approx(expected)


def test_one_causes_claims_among_shipments_with_their_own_covariates():
    truth = mz.Competing({"a": mz.Exponential(rate=0.02), "b": mz.Weibull(shape=3, scale=30)})
    lives = truth.simulate(300, seed=2).to_frame()[["time", "component"]]
    hot = np.arange(300) % 2
    data = mz.LifeData(lives.time / (1 + hot), component=lives.component, covariates={"hot": hot})
    model = mz.Competing({"a": mz.Exponential(), "b": mz.Weibull(scale=mz.Linear("hot"))})
    result = mz.fit(model, data, "mle")
    rate, shape, intercept, slope = result.params
    wear = stats.weibull_min(shape, scale=np.exp(intercept + slope))
    each = [integrate.quad(lambda t: wear.pdf(t) * np.exp(-rate * t), 0, x)[0] for x in (15, 10)]
    asked = {"shipments": {0: 100, 10: 50}, "warranty": 15, "component": "b"}
    table = result.forecast(20, given={"hot": 1}, **asked)
    assert table["estimate"].item() == pytest.approx(100 * each[0] + 50 * each[1], rel=1e-6)
    with refuses("needs_given", "depends on hot", mz.ModelError):
        result.forecast(20, **asked)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shipments": [100, 200]}, "must map a time"),
        ({"shipments": {-1: 5}}, "each time of shipments"),
        ({"shipments": {1: 2.5}}, "whole number"),
        ({"shipments": {1: np.nan}}, "each size of shipments"),
        ({"warranty": 0}, "warranty must be"),
        ({"given": {"x": 1}}, "describes the shipments"),
        ({"cumulative": False}, "must rise"),
    ],
)
def test_a_forecasts_mistakes_are_named(point, options, message):
    with refuses("bad_argument", message, mz.ModelError):
        point.forecast([2, 1], **options)
