"""Each quick route to a number, against the plain one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import mixzoo as mz
from mixzoo.answers import curves
from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.curve_of import CurveOf
from mixzoo.answers.events import Fleet, Group
from mixzoo.answers.query import Query
from mixzoo.checks.replicas import Replicator
from mixzoo.engines.exact.powers import Powers
from mixzoo.likelihood.problem import bind
from mixzoo.numerics.backend import CACHED, quiet
from mixzoo.numerics.interpolation import interpolated
from mixzoo.results.base import fit_of
from tests.cases import TWO_WEIBULLS, fit

FRACTIONS = np.linspace(0, 1, 401)
MODELS = {
    "two kinds": (TWO_WEIBULLS, [1.2, 50, 4, 300, 0.3]),
    "far apart": (TWO_WEIBULLS, [8, 1, 12, 1e4, 0.4]),
    "cured": (mz.Mixture([mz.Weibull(), mz.Cured()]), [1.5, 30, 0.3]),
    "an edge": (mz.Mixture([mz.FiniteBeta(), mz.Exponential()]), None),
    "heavy": (mz.Mixture([mz.Lomax(), mz.Exponential()]), None),
    "competing": (mz.Competing([mz.Weibull(), mz.Weibull()]), [0.7, 600, 4, 300]),
}


def scattered(name, draws):
    model, centre = MODELS[name]
    layout, rng = model.layout, np.random.default_rng(0)
    unknowns = len(layout.unknowns)
    own = (centre or [1.3] * unknowns)[:unknowns] * rng.lognormal(0, 0.2, (draws, unknowns))
    share = rng.uniform(0.2, 0.5, (draws, 1))
    weights = [] if name == "competing" else [share, 1 - share]
    return Query(bind(model, mz.LifeData([0.5])), None), np.hstack([own, *weights])


def populated(name, draws):
    query, values = scattered(name, draws)
    return query.population(values)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("curve", [curves.QUANTILE, curves.MEAN_RESIDUAL_LIFE, curves.LORENZ])
@quiet
def test_curves_at_many_points_are_those_at_each(name, curve):
    query, values = scattered(name, 8 if name == "competing" else 150)
    population = query.population(values)
    x = np.random.default_rng(0).permutation(FRACTIONS)
    x = x * population.quantile(0.15).max() * 20 if curve is curves.MEAN_RESIDUAL_LIFE else x
    plain, quick = (
        curve.unlink(curve.linked(population, x), x),
        CurveOf(curve, query).at_draws(values, x),
    )
    np.testing.assert_allclose(quick, plain, rtol=1e-6, atol=1e-12)


def test_interpolation_spares_work_and_does_not_smooth_a_kink_or_a_jump():
    x, at, evaluated = np.linspace(0, 1, 2000), np.linspace(0.2, 0.8, 300)[:, None], []

    def functions(rows, x):
        evaluated.append(len(rows) * len(x))
        return np.sin(x) + np.where(rows[:, None] % 2, np.abs(x - at[rows]), x > at[rows])

    found = interpolated(functions, 300, x, np.positive, np.positive)
    assert sum(evaluated) < found.size / 4
    np.testing.assert_allclose(found, functions(np.arange(300), x), atol=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_many_quantiles_at_once_are_those_found_a_few_at_a_time(name):
    population = populated(name, 20)
    one_by_one = [population.take([i]).quantile(FRACTIONS) for i in range(20)]
    np.testing.assert_allclose(population.quantile(FRACTIONS), np.vstack(one_by_one), rtol=1e-9)


@given(st.floats(0.3, 200), st.floats(0.01, 3))
def test_a_weibulls_residual_life_is_scipys_incomplete_gamma(shape, hazard):
    age = hazard ** (1 / shape)
    expected = special.gamma(1 + 1 / shape) * stats.gamma.sf(hazard, 1 / shape) * np.exp(hazard)
    assert mz.Weibull.residual_life(age, shape, 1.0) == pytest.approx(expected, rel=1e-10)


@given(st.integers(0, 10**6), st.integers(1, 700), st.floats(-8, 3), st.floats(0.1, 300))
def test_sums_of_powers_are_the_plain_sums(seed, size, log_hazard, spread):
    rng = np.random.default_rng(seed)
    log_base, log_sf = spread * rng.normal(size=200), -rng.lognormal(log_hazard, 2, 200)
    terms, powers = log_base + np.arange(size)[:, None] * log_sf, Powers(log_base, log_sf, size)
    np.testing.assert_allclose(powers.log_sums(), special.logsumexp(terms, axis=1), atol=1e-9)
    k = np.unique(rng.integers(size, size=20))
    weights = rng.dirichlet(np.ones(len(k)))
    expected = weights @ special.softmax(terms[k], axis=1)
    np.testing.assert_allclose(powers.mixture(k, weights), expected, atol=1e-9)


def test_a_replica_drawn_in_pieces_gives_each_unit_its_own_law():
    rng, n = np.random.default_rng(0), 3 * CACHED
    x = rng.integers(2, size=n)
    lives = 10.0**x * rng.exponential(size=n)
    data = mz.LifeData(np.minimum(lives, 20), event=lives < 20, covariates={"x": x})
    behind = fit_of(fit(mz.Weibull(scale=mz.Linear("x")), data, "mle"))
    truth = behind.problem.layout.population(behind.query().typical())
    replica = Replicator(behind.problem)(truth, rng)
    for level in (0, 1):
        own = replica.take(replica.covariates["x"].to_numpy() == level)
        mean_life = own.time @ own.count / own.failures
        # The fit and the replica each add an exponential mean's error.
        assert own.n == (x == level).sum()
        assert mean_life == pytest.approx(10.0**level, rel=4 * np.sqrt(2 / own.failures))


def claims_by_both_routes(query, values, ages, period, due_to=None, warranty=np.inf):
    claims = Claims(Fleet((Group(None, ages, np.ones(len(ages))),)), due_to, warranty)
    return (claims.chances(query.population(values), period, quickly=x) for x in (True, False))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("period", [(0, 0.01), (0, 0.5), (0.3, 0.4), (0, np.inf)])
@pytest.mark.parametrize(("warranty", "is_of_one"), [(np.inf, False), (0.8, False), (0.8, True)])
def test_claims_from_a_few_ages_are_those_from_each(name, period, warranty, is_of_one):
    query, values = scattered(name, 100)
    last = 3 * np.median(query.population(values).quantile(0.19))
    ages = np.append(0, np.sort(np.random.default_rng(0).uniform(0, last, 200)))
    due_to = query.problem.layout.components[0] if is_of_one else None
    period = Period(*(last * x for x in period))
    quick, plain = claims_by_both_routes(query, values, ages, period, due_to, last * warranty)
    # One cause's chance is itself an integral, good to about five digits.
    np.testing.assert_allclose(quick, plain, rtol=1e-4 if is_of_one else 1e-6, atol=1e-14)


@pytest.mark.parametrize("is_a_cause", [False, True])
def test_a_spike_in_the_hazard_is_not_lost_between_those_ages(is_a_cause):
    defect = mz.Mixture([mz.Weibull(), mz.Cured()])
    model = mz.Competing([defect, mz.Weibull()]) if is_a_cause else TWO_WEIBULLS
    query, at = Query(bind(model, mz.LifeData([0.5])), None), np.linspace(20, 80, 100)
    values = np.column_stack(np.broadcast_arrays(500, at, 1.5, 300, 0.01, 0.99))
    quick, plain = claims_by_both_routes(query, values, np.linspace(1, 100, 400), Period(0, 0.5))
    assert (plain.max(axis=1) > 5 * np.median(plain)).all()
    np.testing.assert_allclose(quick, plain, rtol=1e-6)
