import ast
import inspect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mixzoo as mz
from mixzoo.families import built_in
from tests.cases import Frechet, warns

LAWS = [
    (mz.Exponential(rate=0.4), stats.expon(scale=2.5)),
    (mz.Exponential(rate=0.4, shift=1.5), stats.expon(1.5, 2.5)),
    (mz.Weibull(shape=0.7, scale=3), stats.weibull_min(0.7, scale=3)),
    (mz.Weibull(shape=2, rate=0.25), stats.weibull_min(2, scale=2)),
    (mz.Rayleigh(scale=2), stats.rayleigh(scale=2)),
    (mz.Lomax(shape=3.5, scale=4), stats.lomax(3.5, scale=4)),
    (mz.Lomax(shape=3.5, rate=4), stats.lomax(3.5, scale=0.25)),
    (mz.FiniteBeta(shape=2.5, limit=9), stats.beta(1, 2.5, scale=9)),
    (mz.FiniteBeta(shape=0.6, rate=0.1), stats.beta(1, 0.6, scale=10)),
    (mz.LogNormal(mu=-0.5, sigma=0.8), stats.lognorm(0.8, scale=np.exp(-0.5))),
    (mz.LogLogistic(shape=4, scale=3), stats.fisk(4, scale=3)),
    (mz.Gompertz(shape=0.5, rate=0.1), stats.gompertz(0.2, scale=2)),
    (mz.Gamma(shape=0.6, rate=0.5), stats.gamma(0.6, scale=2)),
    (mz.Gamma(shape=40, rate=5), stats.gamma(40, scale=0.2)),
    (mz.GeneralisedGamma(mu=1, sigma=0.4, q=2), stats.gengamma(0.25, 5, scale=np.e * 4**0.2)),
    (mz.GeneralisedGamma(mu=1, sigma=0.25, q=-0.5), stats.gengamma(4, -2, scale=np.e * 2)),
    (mz.GeneralisedGamma(mu=1, sigma=0.5, q=0), stats.lognorm(0.5, scale=np.e)),
    (mz.InverseGaussian(mean=3, shape=2), stats.invgauss(1.5, scale=2)),
    (mz.InverseGaussian(mean=3, shape=300), stats.invgauss(0.01, scale=300)),
    (mz.BirnbaumSaunders(shape=0.7, scale=3), stats.fatiguelife(0.7, scale=3)),
    (mz.Weibull(shape=1.6, scale=3, shift=2), stats.weibull_min(1.6, 2, 3)),
    (mz.Weibull(shape=2, rate=0.25, shift=0), stats.weibull_min(2, scale=2)),
    (mz.LogNormal(mu=0, sigma=0.8, shift=2), stats.lognorm(0.8, 2)),
    (mz.LogLogistic(shape=4, scale=3, shift=0.5), stats.fisk(4, 0.5, 3)),
    (mz.Gamma(shape=2.5, rate=0.5, shift=20), stats.gamma(2.5, 20, 2)),
    (Frechet(shape=4, scale=3), stats.invweibull(4, scale=3)),
]
Q = np.array([1e-6, 0.01, 0.3, 0.7, 0.99, 1 - 1e-4])


@pytest.mark.parametrize(("ours", "theirs"), LAWS, ids=[repr(law) for law, _ in LAWS])
def test_every_family_is_scipys(ours, theirs):
    x = theirs.ppf(Q)
    for name in ("sf", "cdf", "pdf"):
        np.testing.assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=1e-7)
    np.testing.assert_allclose(ours.quantile(Q), x, rtol=1e-8)
    np.testing.assert_allclose(ours.hazard(x), theirs.pdf(x) / theirs.sf(x), rtol=1e-7)
    assert (ours.mean(), ours.var()) == pytest.approx(theirs.stats(), rel=1e-7)
    assert ours.moment(-0.3) == pytest.approx(theirs.expect(lambda y: y**-0.3), rel=1e-6)
    area = integrate.quad(theirs.sf, x[3], theirs.support()[1])[0]
    assert ours.mean_residual_life(x[3]) == pytest.approx(area / 0.3, rel=1e-6)
    assert ours.lorenz(0.7) == pytest.approx(
        integrate.quad(theirs.ppf, 0, 0.7)[0] / theirs.mean(), rel=1e-6
    )
    gini = (
        integrate.quad(lambda y: theirs.sf(y) * theirs.cdf(y), *theirs.support())[0] / theirs.mean()
    )
    assert ours.gini() == pytest.approx(gini, rel=1e-5)
    assert stats.kstest(ours.simulate(2000, seed=0).time, theirs.cdf).pvalue > 0.001


def test_curves_at_the_ends_of_life():
    assert [mz.Weibull(shape=k, scale=2).pdf(0) for k in (0.5, 1, 2)] == pytest.approx(
        [np.inf, 0.5, 0]
    )
    assert mz.Exponential(rate=1).sf([-1, 0, np.inf]).tolist() == [1, 1, 0]
    assert mz.FiniteBeta(shape=2, limit=3).pdf(4) == 0
    assert mz.Weibull(shape=2, scale=1).mean_residual_life(100) == pytest.approx(1 / 200, rel=1e-3)


def test_what_a_distribution_lacks_is_said():
    assert mz.Lomax(shape=0.9, scale=1).mean() == mz.Lomax(shape=2, scale=1).var() == np.inf
    assert Frechet(shape=0.9, scale=1).mean() == mz.Exponential(rate=1).moment(-1) == np.inf
    with warns("does_not_exist"):
        assert np.isnan(mz.Lomax(shape=1, scale=1).gini())
    lot = mz.Mixture([mz.Exponential(rate=1), mz.Cured()], [0.2, 0.8])
    assert lot.quantile(0.1) == pytest.approx(np.log(2))
    with warns("infinite"):
        assert lot.quantile(0.3) == np.inf
    assert lot.simulate(4000, seed=0, censor_time=50).failures == pytest.approx(
        800, abs=4 * np.sqrt(640)
    )


positive = st.floats(0.2, 8)


@given(positive, positive, st.floats(1e-3, 1e6), st.floats(0.01, 0.99), st.floats(1e-9, 1 - 1e-9))
def test_a_mixtures_quantile_inverts_its_cdf(shape, sigma, scale, weight, q):
    law = mz.Mixture(
        [mz.Weibull(shape=shape, scale=scale), mz.LogNormal(mu=1, sigma=sigma)],
        [weight, 1 - weight],
    )
    assert law.cdf(law.quantile(q)) == pytest.approx(q, rel=1e-9)


@given(
    positive,
    positive,
    st.floats(1.2, 9),
    st.floats(1.2, 9),
    st.floats(0.05, 0.95),
    st.floats(0, 20),
)
def test_pareto_identities_2_10_2_11_and_lorenz_6_2(a1, a2, b1, b2, p, x):
    def law(*values):
        return mz.zoo.pareto2().at(
            dict(zip(["a1", "a2", "b1", "b2", "p"], [*values, p], strict=True))
        )

    d = law(a1, a2, b1, b1)
    left = a1 * a2 * b1 * (b1 - 1) * d.mean_residual_life(x) + d.hazard(x) * (1 + a1 * x) * (
        1 + a2 * x
    )
    assert left == pytest.approx(b1 * (a1 * (1 + a2 * x) + a2 * (1 + a1 * x)))
    d = law(a1, a1, b1, b2)
    left = a1**2 * (b1 - 1) * (b2 - 1) * d.mean_residual_life(x) + d.hazard(x) * (1 + a1 * x) ** 2
    assert left == pytest.approx(a1 * (b1 + b2 - 1) * (1 + a1 * x))
    d, a, b = law(a1, a2, b1, b2), np.array([a1, a2]), np.array([b1, b2])
    shares = np.array([p, 1 - p]) * (a * (b - 1))[::-1]
    assert d.lorenz(d.cdf(x)) == pytest.approx(
        shares @ (1 - (1 + a * x) ** -b * (1 + a * b * x)) / shares.sum(), abs=1e-7
    )


@given(positive, positive, positive, positive, st.floats(0.05, 0.95), st.floats(0, 0.9))
def test_beta_identities_3_9_3_10_and_lorenz_6_5(c1, c2, d1, d2, p, fraction):
    def law(*values):
        return mz.zoo.finite_beta().at(
            dict(zip(["c1", "c2", "d1", "d2", "p"], [*values, p], strict=True))
        )

    x, m = fraction / max(c1, c2), law(c1, c2, d1, d1)
    left = c1 * c2 * d1 * (d1 + 1) * m.mean_residual_life(x) + m.hazard(x) * (1 - c1 * x) * (
        1 - c2 * x
    )
    assert left == pytest.approx(d1 * (c1 * (1 - c2 * x) + c2 * (1 - c1 * x)))
    m = law(c1, c1, d1, d2)
    left = c1**2 * (d1 + 1) * (d2 + 1) * m.mean_residual_life(x) + m.hazard(x) * (1 - c1 * x) ** 2
    assert left == pytest.approx(c1 * (d1 + d2 + 1) * (1 - c1 * x))
    m, c, d = law(c1, c2, d1, d2), np.array([c1, c2]), np.array([d1, d2])
    shares = np.array([p, 1 - p]) * (c * (d + 1))[::-1]
    assert m.lorenz(m.cdf(x)) == pytest.approx(
        shares @ (1 - (1 - c * x) ** d * (1 + c * d * x)) / shares.sum(), abs=1e-7
    )


@pytest.mark.parametrize("family", built_in().values())
def test_a_family_types_and_documents_the_keywords_that_it_takes(family):
    taken = [spec.name for spec in family.parameters]
    taken += ["rate"] * bool(family.rate_replaces) + ["shift"] * family.takes_shift
    nodes = ast.walk(ast.parse(inspect.getsource(family)))
    (typed,) = (x for x in nodes if isinstance(x, ast.FunctionDef) and x.name == "__init__")
    assert [keyword.arg for keyword in typed.args.kwonlyargs] == taken
    assert set(taken) <= set(inspect.getdoc(family).splitlines())
