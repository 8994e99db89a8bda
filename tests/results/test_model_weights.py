"""The weights of ``compare``."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixzoo as mz
from mixzoo import _imports
from mixzoo.results.model_weights import akaike_weights, stacking_weights
from tests.cases import TWO_WEIBULLS, fit, ignoring_doubts, warns

LAWS = {"weibull": mz.Weibull(), "lognormal": mz.LogNormal(), "exponential": mz.Exponential()}
TIMES, COUNTS = np.unique(
    np.random.default_rng(0).gamma(2.5, 5, 150).round() + 0.5, return_counts=True
)
DATA = mz.LifeData(TIMES, event=TIMES < 25, count=COUNTS)


@pytest.fixture(scope="module")
def posteriors():
    return {name: fit(law, DATA, "importance") for name, law in LAWS.items()}


def test_stacking_agrees_with_arviz_which_has_a_column_for_each_unit(posteriors):
    table = mz.compare(posteriors)
    theirs = _imports.arviz().compare({name: x.idata for name, x in posteriors.items()})
    assert list(table.columns[-2:]) == ["ok", "weight"] and (table["weight"] > 0).all()
    np.testing.assert_allclose(table["weight"], theirs["weight"][table.index], atol=0.01)


def test_copies_of_a_model_share_its_weight(posteriors):
    whole = mz.compare(posteriors)["weight"]
    again = {"same": posteriors["weibull"], "reseeded": fit(mz.Weibull(), DATA, "importance", 2)}
    shared = mz.compare(posteriors | again)["weight"]
    assert shared["same"] == shared["reseeded"] == shared["weibull"]
    assert 3 * shared["same"] == pytest.approx(whole["weibull"], abs=0.02)
    assert mz.compare({"only": posteriors["weibull"]})["weight"].tolist() == [1.0]


@given(st.integers(0, 999), st.integers(1, 8), st.sampled_from([1e-3, 0.3, 30.0, 1e4]))
def test_no_shift_of_weight_raises_the_score(seed, models, spread):
    rng = np.random.default_rng(seed)
    logs, count = rng.normal(-5, spread, (models, 30)), rng.integers(1, 1000, 30).astype(float)
    weights = stacking_weights(logs, count, np.arange(models))
    densities = np.exp(logs - logs.max(axis=0))
    gains = densities / (weights @ densities) @ count / count.sum()
    assert weights.sum() == pytest.approx(1) and weights.min() >= 0 and gains.max() < 1 + 1e-6


def test_densities_that_are_zero_or_unknown():
    logs = np.array([[0, -np.inf, -np.inf], [-np.inf, 0, -np.inf], [np.nan, 0, 0]])
    weights = stacking_weights(logs, np.array([1.0, 3.0, 5.0]), np.arange(3))
    np.testing.assert_allclose(weights, [0.25, 0.75, 0], atol=1e-7)
    assert akaike_weights(np.array([np.nan])).tolist() == [0]


def test_point_fits_get_akaike_weights():
    table = mz.compare({name: fit(law, DATA, "mle") for name, law in LAWS.items()})
    odds = np.exp(table["loglik"] - table["parameters"])
    np.testing.assert_allclose(table["weight"], odds / odds.sum())


def test_a_fit_with_no_aic_gets_none():
    tied = mz.LifeData([5.0] * 6)
    with ignoring_doubts():
        fits = {"none": fit(TWO_WEIBULLS, tied, "mle"), "one": fit(mz.Exponential(), tied, "mle")}
    with warns("unreliable_comparison"):
        assert mz.compare(fits)["weight"].to_dict() == {"one": 1.0, "none": 0.0}


def test_the_weight_follows_the_choice():
    with ignoring_doubts():
        table = mz.choose_components(mz.Weibull(), DATA, up_to=2)
    assert list(table.columns[-3:]) == ["ok", "chosen", "weight"]
    odds = np.exp(-table["aic"] / 2)
    np.testing.assert_allclose(table["weight"], odds / odds.sum())
