"""NUTS on many rows samples a coreset of them, and checks it against them all."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.engines import evidence, nuts
from mixzoo.engines.search import modes
from mixzoo.likelihood import coreset
from mixzoo.likelihood.problem import bind
from mixzoo.results.base import fit_of
from tests.cases import TWO_WEIBULLS, fit


def fleet(n, seed=0):
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(n) < 0.3, 50 * rng.weibull(1.2, n), 300 * rng.weibull(4, n))
    end = rng.uniform(100, 400, n)
    return mz.LifeData(np.minimum(lives, end), event=lives < end)


def assert_same_posterior(ours, theirs):
    for loss in (mz.SELF(), mz.Absolute()):
        a, b = ours.estimate(loss), theirs.estimate(loss)
        assert (np.abs(a["estimate"] - b["estimate"]) < 4 * np.hypot(a["mcse"], b["mcse"])).all()
    # A standard deviation from at least 1,000 effective draws is good to 2.3%.
    np.testing.assert_allclose(ours.summary()["sd"], theirs.summary()["sd"], rtol=0.13)


@pytest.fixture(scope="module")
def on_every_row():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nuts, "coresets", lambda *_: [])
        return fit(TWO_WEIBULLS, fleet(4000))


def test_the_coresets_posterior_is_the_full_one(on_every_row, tmp_path):
    result = fit(TWO_WEIBULLS, on_every_row.data, seed=2)
    assert result.ok and "stand_in_error" not in on_every_row.diagnostics
    assert result.diagnostics["stand_in_rows"] < 400 and result.diagnostics["stand_in_error"] < 0.01
    assert_same_posterior(result, on_every_row)
    result.save(tmp_path / "fit.mixzoo")
    loaded = mz.load(tmp_path / "fit.mixzoo")
    assert len(loaded.data) == 4000 and loaded.diagnostics == result.diagnostics


def test_a_coreset_that_is_too_coarse_is_caught_at_the_draws(on_every_row, monkeypatch):
    errors = []

    def only_a_coarse_one(problem, _):
        with monkeypatch.context() as patch:
            patch.setattr(coreset, "_NODES", 1)
            yield coreset.with_coreset(problem, 4)

    def recorded(*arguments):
        errors.append(coreset.coreset_error(*arguments))
        return errors[-1]

    monkeypatch.setattr(nuts, "coresets", only_a_coarse_one)
    monkeypatch.setattr(nuts, "coreset_error", recorded)
    result = fit(TWO_WEIBULLS, on_every_row.data)
    assert len(errors) == 1 and errors[0] > 0.1 and "stand_in_error" not in result.diagnostics
    np.testing.assert_array_equal(result.params, on_every_row.params)


def test_one_that_is_too_coarse_at_the_mode_is_refined_before_any_sampling(monkeypatch):
    monkeypatch.setattr(coreset, "_NODES", 2)
    monkeypatch.setattr(coreset, "_PANELS", (2, 96))
    problem = bind(TWO_WEIBULLS, fleet(6000))
    (offered,) = coreset.coresets(problem, modes(problem))
    assert coreset.rows_of(offered) == coreset.rows_of(coreset.with_coreset(problem, 96))


def test_an_edge_that_moves_among_the_failures_keeps_every_row():
    problem = bind(mz.Mixture([mz.FiniteBeta(), mz.Weibull()]), fleet(4000))
    assert not list(coreset.coresets(problem, []))


@given(st.integers(0, 10**6), st.floats(0.5, 5), st.floats(-20, 20), st.booleans())
def test_a_coreset_has_scipys_log_likelihood(seed, shape, log_scale, inspected):
    rng, law = np.random.default_rng(seed), stats.weibull_min(shape, scale=np.exp(log_scale))
    n = 6000
    entry = law.ppf(rng.uniform(0, 0.1, n))
    time, event = law.ppf(rng.uniform(0.11, 0.99, n)), rng.random(n) < 0.7
    upper = np.where(event & inspected, time * rng.uniform(1.05, 1.5, n), np.nan)
    count = rng.integers(1, 5, n)
    seen = np.log(law.sf(time) - law.sf(upper)) if inspected else law.logpdf(time)
    expected = count @ (np.where(event, seen, law.logsf(time)) - law.logsf(entry))
    data = mz.LifeData(time, event=event, upper=upper, entry=entry, count=count)
    problem = bind(mz.Weibull(), data)
    # Intervals have no Gauss rule, so a steep law needs more panels for them.
    on_coreset = coreset.with_coreset(problem, 48 if inspected else 12)
    point = problem.density.points(np.array([[shape, np.exp(log_scale)]]))
    assert coreset.rows_of(on_coreset) < coreset.rows_of(problem) / 2
    assert on_coreset.density(point)[0] == pytest.approx(expected, abs=coreset.TOLERANCE)


def regressed(rng, n, slopes, latest_entry=0):
    x, line = rng.normal(size=(slopes, n)), rng.integers(3, size=n)
    life = 100 * rng.weibull(1.5, n) * np.exp(0.3 * x.sum(axis=0) + 0.2 * line)
    end, entry = rng.uniform(20, 300, n), rng.uniform(0, latest_entry, n)
    covariates = {f"x{k}": own for k, own in enumerate(x)} | {"line": np.array([*"abc"])[line]}
    entry = np.where(life > entry, entry, 0)
    data = mz.LifeData(np.fmin(life, end), event=life <= end, entry=entry, covariates=covariates)
    return mz.Weibull(scale=mz.Linear(" + ".join(covariates))), data


def test_a_regression_on_matched_rows_has_the_posterior_of_all(monkeypatch):
    model, data = regressed(np.random.default_rng(0), 4000, 1)
    result = fit(model, data)
    assert result.ok and result.diagnostics["stand_in_rows"] < 200
    monkeypatch.setattr(nuts, "coresets", lambda *_: [])
    assert_same_posterior(result, fit(model, data, seed=2))


def test_lots_on_matched_rows_have_the_posterior_and_evidence_of_all(monkeypatch):
    rng, lot = np.random.default_rng(0), np.minimum(np.arange(3010) // 500, 6)  # the last is small
    life, end = rng.weibull(1.5, 3010) * rng.lognormal(0, 0.3, 7)[lot], rng.uniform(0.2, 3, 3010)
    data = mz.LifeData(np.fmin(life, end), event=life <= end, covariates={"lot": lot.astype(str)})
    model = mz.Weibull(shape=mz.priors.Gamma(4, 2), scale=mz.Linear("(1|lot)"))
    result = fit(model, data)
    assert result.ok and result.diagnostics["stand_in_rows"] < 500
    problem = fit_of(result).problem
    points = problem.density.points(fit_of(result).query().inference.weighted_draws().values[::20])
    on_coreset, lacking, _ = evidence._on_fewer_rows(problem, points)
    assert coreset.rows_of(on_coreset) < 500
    assert on_coreset.density(points) + lacking == pytest.approx(problem.density(points), abs=0.01)
    monkeypatch.setattr(nuts, "coresets", lambda *_: [])
    assert_same_posterior(result, fit(model, data, seed=2))


@pytest.mark.parametrize("slopes", [0, 3])
def test_matched_rows_keep_the_likelihood_at_parameters_that_they_never_saw(slopes):
    rng = np.random.default_rng(slopes)
    problem = bind(*regressed(rng, 6000, slopes, latest_entry=10))
    on_coreset = next(coreset.coresets(problem, found := modes(problem)))
    points = rng.multivariate_normal(*found[0], 200)
    assert coreset.coreset_error(problem, on_coreset, points) < coreset.TOLERANCE


@pytest.mark.parametrize("seed", range(3))
def test_causes_within_intervals_get_a_coreset_from_far_fewer_rows(seed):
    """Each such row costs a quadrature."""
    rng, n = np.random.default_rng(seed), 2500
    lives, width = rng.weibull([1.2, 3], (n, 2)) * [150, 100], rng.uniform(10, 50, n)
    start = np.floor(lives.min(axis=1) / width) * width
    data = mz.LifeData(start, upper=start + width, component=lives.argmin(axis=1) + 1)
    problem = bind(mz.Competing([mz.Weibull(), mz.Weibull()]), data)
    on_coreset = next(coreset.coresets(problem, found := modes(problem)))
    assert 3 * coreset.rows_of(on_coreset) < coreset.rows_of(problem) < 3000
    points = rng.multivariate_normal(*found[0], 50)
    assert coreset.coreset_error(problem, on_coreset, points) < coreset.TOLERANCE
