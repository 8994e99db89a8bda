"""Each quick way is held to the full computation, or to something independent."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import mixzoo as mz
from mixzoo.answers.intervals import region
from mixzoo.data.nonparametric import empirical_survival
from mixzoo.distributions import subdistribution
from mixzoo.numerics import mills
from mixzoo.plots import common
from tests.cases import fit


@pytest.mark.parametrize("q", [-5, -1, -0.3, -0.051, 0.051, 0.5, 1, 2.5])
@pytest.mark.parametrize("w", [0.8, 1.5, 5])
def test_the_compiled_gamma_tail_and_its_slopes(w, q):
    def log_mills(w, q):
        a = 1 / q**2
        x = a * mpmath.exp(q * w)
        tail = mpmath.gammainc(a, x) if q > 0 else mpmath.gammainc(a, 0, x)
        return mpmath.log(tail / abs(q)) - a * mpmath.log(x) + x

    with mpmath.workdps(40):
        at = mpmath.mpf(w), mpmath.mpf(q)
        exact = [float(mpmath.diff(log_mills, at, n)) for n in ((0, 0), (1, 0), (0, 1))]
    assert mills.log_mills_of_one(w, q) == pytest.approx(exact, rel=1e-6, abs=1e-7)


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
    assert np.exp(due.log_incidence(start, end)) == pytest.approx(full, rel=3e-4, abs=1e-12)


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
