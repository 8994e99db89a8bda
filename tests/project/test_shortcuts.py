"""Each quick way is held to the full computation, or to something independent."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import mixzoo as mz
from mixzoo.answers import forecast
from mixzoo.answers.counts import FailureCount
from mixzoo.answers.intervals import region
from mixzoo.data.nonparametric import empirical_survival
from mixzoo.distributions import restricted, subdistribution
from mixzoo.numerics import mills
from mixzoo.plots import common
from tests.cases import fit, ignoring_doubts


@pytest.mark.parametrize("q", [-5, -1, -0.3, -0.051, 0.051, 0.5, 1, 2.5])
@pytest.mark.parametrize("w", [0.8, 1.5, 5])
def test_the_gamma_tail_and_its_derivatives(w, q):
    def log_mills(w, q):
        a = 1 / q**2
        x = a * mpmath.exp(q * w)
        tail = mpmath.gammainc(a, x) if q > 0 else mpmath.gammainc(a, 0, x)
        return mpmath.log(tail / abs(q)) - a * mpmath.log(x) + x

    with mpmath.workdps(40):
        at = mpmath.mpf(w), mpmath.mpf(q)
        orders = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
        exact = [float(mpmath.diff(log_mills, at, n)) for n in orders]
    assert mills.log_mills_of_one(w, q) == pytest.approx(exact[:3], rel=1e-6, abs=1e-7)
    found = mills.to_second_order(np.array([w]), np.array([q]))[:, 0]
    assert found[:3] == pytest.approx(exact[:3], rel=1e-6, abs=1e-7)
    assert found[3:] == pytest.approx(exact[3:], rel=1e-3, abs=1e-3)


def causes(rng):
    def one():
        scale = 10 ** rng.uniform(1, 3)
        weibull = mz.Weibull(shape=10 ** rng.uniform(-0.5, 1.2), scale=scale)
        others = [
            mz.LogNormal(mu=np.log(scale), sigma=10 ** rng.uniform(-1.5, 0.4)),
            mz.Exponential(rate=1 / scale, shift=rng.uniform(0, 200)),
            mz.Mixture([weibull, mz.Cured()], weights=[0.1, 0.9]),
        ]
        return [weibull, *others][rng.integers(4)]

    return mz.Competing([one() for _ in range(rng.integers(2, 5))]).population().law


@given(st.integers(0, 2**32))
def test_a_causes_chance_by_pairs_of_rules_is_that_by_panels(seed):
    rng = np.random.default_rng(seed)
    due = subdistribution.Subdistribution.of(causes(rng), (0,))
    start = 10 ** rng.uniform(0, 2.5, 12) * (rng.random(12) < 0.7)
    end = start + 10 ** rng.uniform(-1, 3, 12)
    race = subdistribution.CompetingRisks((due.own, due.rivals))
    with np.errstate(all="ignore"):
        full = np.exp(subdistribution._log_won_by_panels(race, start, end))
        so_far = np.exp(due.log_incidence_by(end, by_panels=True))
    assert np.exp(due.log_incidence(start, end)) == pytest.approx(full, rel=3e-4, abs=1e-12)
    assert np.exp(due.log_incidence_by(end)) == pytest.approx(so_far, rel=3e-4, abs=1e-12)


@pytest.mark.parametrize("truncated", [False, True])
def test_turnbulls_estimate_is_the_maximum(truncated):
    rng = np.random.default_rng(1)
    life = 10 * rng.weibull(2, 60)
    left, right = np.floor(life * rng.uniform(0.6, 1, 60)), np.ceil(life * rng.uniform(1, 1.4, 60))
    cutoff = right + rng.integers(0, 40, 60) if truncated else np.full(60, np.inf)
    steps = empirical_survival(mz.LifeData(left, upper=right, cutoff=cutoff))
    within = (steps.left >= left[:, None]) & (steps.right <= right[:, None])
    seen = steps.right <= cutoff[:, None]

    def deviance(log_mass):
        return np.log(seen @ np.exp(log_mass) / (within @ np.exp(log_mass))).sum()

    best = optimize.minimize(deviance, np.zeros(len(steps.left)))
    assert deviance(np.log(np.maximum(steps.before - steps.after, 1e-300))) <= best.fun + 1e-6


@pytest.mark.filterwarnings("ignore::mixzoo.FitWarning")
def test_many_coefficients_have_the_limits_that_full_climbs_give(monkeypatch):
    rng = np.random.default_rng(1)
    level = np.append(rng.integers(0, 28, 400), [28, 28, 29])
    data = mz.LifeData(rng.weibull(2, len(level)), covariates={"g": level})
    model = mz.Weibull(scale=mz.Linear("C(g)"))
    quick = fit(model, data, "mle").summary()
    monkeypatch.setattr(region, "_MANY", 1000)
    full = fit(model, data, "mle").summary()
    gaps = (quick - full)[["lower", "upper"]].abs().max(axis=1) / full["sd"]
    assert gaps.max() < 0.01


@pytest.mark.parametrize("truncated", [False, True])
def test_the_curve_that_is_drawn_is_within_a_lines_width_of_it(truncated):
    rng = np.random.default_rng(2)
    life = 10 * rng.weibull(2, 2000)
    data = mz.LifeData(life * rng.uniform(0.5, 1, 2000), upper=life * rng.uniform(1, 1.5, 2000))
    data = mz.LifeData(life, cutoff=life + rng.uniform(0, 25, 2000)) if truncated else data
    drawn, full = empirical_survival(data, common._UNSEEN), empirical_survival(data)
    assert drawn.after == pytest.approx(full.after, abs=3e-3)


@pytest.mark.parametrize(("a", "b"), [(0.5, 20), (0.001, 0.02), (0.1, 3)])
def test_a_count_by_its_series_is_that_of_convolution(a, b):
    chances = np.random.default_rng(1).beta(a, b, 600)
    exact = np.ones(1)
    for p in chances:
        exact = np.convolve(exact, [1 - p, p])
    count = FailureCount(chances[None], np.ones(600))
    assert [count.at_most(k)[0] for k in range(40)] == pytest.approx(exact.cumsum()[:40], abs=1e-6)


@pytest.mark.parametrize("formula", [None, "x + C(line)"])
def test_a_few_groups_give_the_forecasts_limits_of_all(formula, monkeypatch):
    rng = np.random.default_rng(1)
    x, line, end = rng.normal(size=4000), rng.integers(3, size=4000), rng.uniform(1, 60, 4000)
    life = 300 * rng.weibull(1.5, 4000) * np.exp(0.4 * x + 0.2 * line)
    covariates = {"x": x, "line": line.astype(str)}
    data = mz.LifeData(np.fmin(life, end), event=life <= end, covariates=covariates)
    result = fit(mz.Weibull(scale=mz.Linear(formula)) if formula else mz.Weibull(), data, "mle")
    with ignoring_doubts():
        quick = result.forecast([20, 100], warranty=120).to_numpy()
        monkeypatch.setattr(forecast, "_GROUPS", 4000)
        monkeypatch.setattr(forecast, "_MOST_GROUPS", 4000)
        assert quick == pytest.approx(result.forecast([20, 100], warranty=120), abs=1, rel=3e-3)


@pytest.mark.parametrize("seed", range(5))
def test_residual_lives_from_age_to_age_are_those_from_each_age_alone(seed):
    rng = np.random.default_rng(seed)
    law, ages = causes(rng), np.append(0, 10 ** rng.uniform(0, 2.7, 5))
    with np.errstate(all="ignore"):
        alone = np.hstack([np.ravel(law.residual_life(age[None])) for age in ages])
        assert np.ravel(restricted.residual_life(law, ages)) == pytest.approx(alone, rel=1e-5)


@pytest.mark.parametrize("spread", [0.02, 0.5, 10])
@pytest.mark.parametrize("survival", [1, 0.5, 1e-6, 1e-100])
def test_closed_residual_lives_are_the_integral_of_survival(spread, survival):
    def of_inverse_gaussian(x):
        low, high = (mpmath.sqrt(3 / x) / spread * (x / 3 + k) for k in (-1, 1))
        return mpmath.ncdf(-low) - mpmath.exp(2 / mpmath.mpf(spread) ** 2) * mpmath.ncdf(-high)

    laws = {
        mz.InverseGaussian(mean=3, shape=3 / spread**2): of_inverse_gaussian,
        mz.BirnbaumSaunders(shape=spread, scale=3): lambda x: mpmath.ncdf(
            (mpmath.sqrt(3 / x) - mpmath.sqrt(x / 3)) / spread
        ),
    }
    for law, sf in laws.items():
        age = mz.Mixture([law]).population().law.time_at(np.log([survival])).item()
        found = law.mean_residual_life(age)
        with mpmath.workdps(25):
            edges = age + found * np.array([0, 1e-3, 0.1, 0.5, 0.9, 1, 1.1, 3, 30, 300, 1e4])
            now = sf(mpmath.mpf(age)) if age else 1
            exact = mpmath.quad(lambda x, sf=sf, now=now: sf(x) / now, edges)
        assert found == pytest.approx(float(exact), rel=1e-6)


@given(st.integers(0, 2**32))
def test_many_quantiles_by_newtons_steps_are_those_found_one_by_one(seed):
    rng = np.random.default_rng(seed)
    mean, shape = 10 ** rng.uniform(-3, 6) * 10 ** rng.normal(0, rng.uniform(0, 1), (2, 4, 1))
    log_s = np.append(-(10 ** rng.uniform(-12, 2, 4)), [0, -np.inf])
    together = mz.InverseGaussian.time_at(log_s, mean=mean, shape=shape)
    for (i, j), found in np.ndenumerate(together):
        alone = mz.InverseGaussian.time_at(log_s[[j]], mean=mean[i], shape=shape[i])
        assert found == pytest.approx(alone.item(), rel=1e-9)
