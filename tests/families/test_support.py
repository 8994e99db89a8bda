"""A family whose formulas hold only between two ages."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import mixzoo as mz
from mixzoo import fingerprints
from tests.cases import fit, ignoring_doubts, refuses
from tests.families.laws import PAPERS

KUMARASWAMY = PAPERS["Kumaraswamy"].law(takes_shift=True)
PARETO = PAPERS["Pareto from 1"].law(takes_shift=True)
POWER = PAPERS["power on (2, 5)"].law(takes_shift=True)
LAWS = {
    "(0, 1)": (KUMARASWAMY(a=2.5, b=1), stats.powerlaw(2.5)),
    "(1, inf)": (PARETO(a=4), stats.pareto(4)),
    "(2, 5)": (POWER(a=0.7), stats.beta(1, 0.7, 2, 3)),
    "(0, 1) shifted": (KUMARASWAMY(a=1, b=2, shift=3), stats.beta(1, 2, 3)),
    "(1, inf) shifted": (PARETO(a=4, shift=2), stats.pareto(4, 2)),
    "(2, 5) shifted": (POWER(a=2, shift=1.5), stats.beta(1, 2, 3.5, 3)),
}


class ToppLeone(mz.Family):
    parameters = (mz.Parameter("a"),)
    support = (0, 1)

    @staticmethod
    def log_sf(xp, x, a):
        return xp.log(1 - (x * (2 - x)) ** a)

    @staticmethod
    def log_pdf(xp, x, a):
        return xp.log(2 * a * (1 - x)) + (a - 1) * xp.log(x * (2 - x))


def test_a_topp_leone_stays_below_one():
    law = pickle.loads(pickle.dumps(ToppLeone(a=2)))
    assert law.mean() == pytest.approx(7 / 15)
    assert law.quantile(0.99) == pytest.approx(1 - np.sqrt(1 - np.sqrt(0.99)))


@pytest.mark.parametrize(
    "name", [name for name, x in PAPERS.items() if "support" in (x.members or {})]
)
def test_without_its_support_a_law_is_refused_and_with_it_then_passes(name):
    cls = PAPERS[name]._replace(members={}).law()
    with refuses("bad_family", r"support = \(0, 1\)"):
        cls()
    cls.support = PAPERS[name].members["support"]
    assert cls().support() == cls.support


def test_support_is_still_a_method():
    class ByMethod(ToppLeone):
        def support(self):
            return 0.0, 1.0

    assert mz.Weibull().support() == (0, np.inf) and mz.Weibull(shift=2).support() == (2, np.inf)
    assert ToppLeone.support == ToppLeone().support == ToppLeone().support() == (0, 1)
    assert POWER(shift=1).support() == (3, 6) and POWER(shift=None).support() == (2, np.inf)
    assert ByMethod(a=2).mean() == pytest.approx(7 / 15)


@pytest.mark.parametrize(("ours", "theirs"), LAWS.values(), ids=LAWS)
def test_every_curve_is_scipys_inside_and_out(ours, theirs):
    x, q = np.arange(0, 8, 0.13), np.array([0, 1e-6, 0.4, 0.999, 1])
    for name in ("sf", "cdf", "pdf"):
        np.testing.assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), atol=1e-12)
    alive = x[theirs.sf(x) > 0]
    np.testing.assert_allclose(ours.hazard(alive), theirs.pdf(alive) / theirs.sf(alive))
    np.testing.assert_allclose(ours.quantile(q), theirs.ppf(q), rtol=1e-8)
    assert (ours.mean(), ours.var()) == pytest.approx(theirs.stats(), rel=1e-8)
    assert ours.moment(-1) == pytest.approx(theirs.expect(lambda y: 1 / y), rel=1e-7)
    for age in alive[[1, -2]]:
        left = theirs.expect(lambda y, age=age: y - age, lb=max(age, theirs.ppf(0)))
        assert ours.mean_residual_life(age) == pytest.approx(left / theirs.sf(age), rel=1e-6)
    assert stats.kstest(ours.simulate(1000, seed=0).time, theirs.cdf).pvalue > 0.001
    race = mz.Competing([ours, mz.Exponential(rate=0.3)])
    start, end = theirs.support()
    spans = ((0, start), (start, end))
    mean = sum(integrate.quad(lambda y: theirs.sf(y) * np.exp(-0.3 * y), *x)[0] for x in spans)
    assert race.mean() == pytest.approx(mean, rel=1e-5)


@given(st.floats(0.05, 20), st.floats(0.05, 20))
def test_kumaraswamys_moments_and_lives_at_any_shapes(a, b):
    law = KUMARASWAMY(a=a, b=b)
    exact = [b * special.beta(1 + k / a, b) for k in (1, 2)]
    assert [law.mean(), law.moment(2)] == pytest.approx(exact, rel=1e-4)
    assert law.simulate(50, seed=1).time.max() < 1


def mixed_rows():
    """Failures, survivors, intervals and late entries, on both sides of each end of (2, 5)."""
    nan = np.nan
    return mz.LifeData(
        [0.5, 2.0, 2.7, 3.1, 4.4, 6.0, 1.0, 3.0, 7.0, 1.5, 4.0, 0.0, 3.3, 5.5],
        event=[1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1],
        upper=[nan] * 9 + [2.5, 6.5, 3.0, nan, nan],
        entry=[0] * 12 + [2.5, 5.2],
        count=[3, 1, 4, 4, 3, 2, 2, 3, 1, 2, 2, 2, 1, 1],
    )


def by_scipy(data, sf, pdf):
    is_interval = ~np.isnan(data.upper)
    failed = np.where(is_interval, sf(data.time) - sf(np.nan_to_num(data.upper)), pdf(data.time))
    return data.count @ np.log(np.where(data.event, failed, sf(data.time)) / sf(data.entry))


def mixture_loglik(a):
    laws = stats.beta(1, a, 2, 3), stats.expon(scale=4)
    sf, pdf = (lambda x, n=n: sum(getattr(y, n)(x) for y in laws) / 2 for n in ("sf", "pdf"))
    return by_scipy(mixed_rows(), sf, pdf)


def competing_loglik(a):
    one, other = stats.beta(1, a, 2, 3), stats.expon(scale=4)
    return by_scipy(
        short_rows(),
        lambda x: one.sf(x) * other.sf(x),
        lambda x: one.pdf(x) * other.sf(x) + one.sf(x) * other.pdf(x),
    )


def short_rows():
    rows = mixed_rows()
    kept = rows.time < 5
    names = ("time", "event", "upper", "entry", "count")
    return mz.LifeData(**{name: getattr(rows, name)[kept] for name in names})


@pytest.mark.parametrize(
    ("competing", "method"),
    [(False, "mle"), (True, "mle"), (True, "importance"), (False, "nuts")],
)
def test_fits_with_every_kind_of_row_match_brute_force(competing, method):
    parts = [POWER(a=mz.priors.Gamma(2, 1)), mz.Exponential(rate=0.25)]
    model = mz.Competing(parts) if competing else mz.Mixture(parts, [0.5, 0.5])
    data, loglik = (short_rows(), competing_loglik) if competing else (mixed_rows(), mixture_loglik)
    grid = np.linspace(0.05, 8, 60)
    with ignoring_doubts():
        result = fit(model, data, method)
    estimate = result.params["1.a"]
    if method == "mle":
        assert result.loglik == pytest.approx(loglik(estimate))
        assert result.loglik > max(loglik(estimate * x) for x in (0.99, 1.01))
        return
    weights = np.exp([loglik(a) for a in grid]) * stats.gamma(2).pdf(grid)
    mean = np.average(grid, weights=weights)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    assert estimate == pytest.approx(mean, abs=4 * sd / np.sqrt(1000))
    assert method != "nuts" or result.diagnostics["path"] != "compile_pymc_model"


def test_a_conjugate_posterior_and_its_predictions():
    data = PARETO(a=3).simulate(30, seed=1)
    result = fit(PARETO(a=mz.priors.Gamma(2, 1)), data, "exact")
    shape, rate = 32, 1 + np.log(data.time).sum()
    assert result.params["1.a"] == pytest.approx(shape / rate)
    assert result.predict().cdf(0.9) == 0
    assert result.predict().cdf(2.0) == pytest.approx(1 - (1 + np.log(2) / rate) ** -shape, 1e-4)


def test_an_unknown_shift_leaves_room_at_both_ends():
    data = KUMARASWAMY(a=3, b=3, shift=10).simulate(200, seed=1)
    with ignoring_doubts():
        draws = fit(KUMARASWAMY(a=3, b=3, shift=None), data, "importance").draws("1.shift")
    assert data.time.max() - 1 < draws.min() < 10 < draws.max() < data.time.min()
    with refuses("impossible_data"):
        fit(KUMARASWAMY(shift=None), mz.LifeData([3, 3.5, 4.5]), "mle")


@pytest.mark.parametrize(
    "row",
    [{"time": 1.9}, {"time": 5}, {"time": 6, "event": 0}, {"time": 1, "upper": 2}, {"time": 0}],
)
def test_a_row_outside_the_support_is_refused(row):
    usual = {"time": 3, "event": 1, "upper": np.nan}
    data = mz.LifeData(**{name: [x, (usual | row)[name]] for name, x in usual.items()})
    with refuses("impossible_data", r"support of Law, \(2, 5\)"):
        fit(POWER(), data, "mle")


def test_a_compiled_density_is_keyed_by_the_support():
    first, second = (PAPERS["Pareto from 1"].law(support=(x, np.inf)) for x in (1, 2))
    before = fingerprints.of_class(first)
    first()
    assert before == fingerprints.of_class(first) != fingerprints.of_class(second)
