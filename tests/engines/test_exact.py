import itertools
import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import mixzoo as mz
from mixzoo.priors import Dirichlet, Gamma, Jeffreys, LogNormal, SqrtInverseGamma, SquaredRayleigh
from tests.cases import (
    SIX_LOSSES,
    TWO_WEIBULLS,
    dukes,
    every_kind_of_row,
    fibres,
    fit,
    refuses,
    transmitters,
    warns,
)


def estimates(result, loss):
    return result.estimate(loss)["estimate"].to_numpy()


def test_dukes_table_8():
    result = fit(*dukes(), "exact")
    np.testing.assert_allclose(
        result.params, [0.05283988, 0.05587843, 0.47825381], atol=5e-9, rtol=0
    )
    printed = {
        mz.SELF(): ([0.0528, 0.0559, 0.4783], [0.0004, 0.0004, 0.0107]),
        mz.WLF(): (
            [0.0465, 0.0499, 0.4539],
            [0.0064, 0.0060, 0.0243],
        ),  # printed as 0.0063 and 0.0244: differences of rounded figures
        mz.QLF(): ([0.0410, 0.0446, 0.4278], [0.1173, 0.1048, 0.0575]),
    }
    for loss, rows in printed.items():
        np.testing.assert_allclose(
            result.estimate(loss)[["estimate", "risk"]].T, rows, atol=5e-5, rtol=0
        )
    assert result.survival(20)["estimate"].iloc[0] == pytest.approx(0.38234530, abs=5e-9)
    np.testing.assert_allclose(
        fit(*dukes(SquaredRayleigh(1)), "exact").params, [0.0529, 0.0559, 0.4783], atol=5e-5, rtol=0
    )


@pytest.mark.parametrize(
    ("end", "prior", "self_", "gelf"),
    [
        (300, "uniform", [0.00478, 137.3809, 0.48814], [0.00440, 127.1226, 0.47506]),
        (400, "uniform", [0.00479, 135.8635, 0.48253], [0.00456, 129.8381, 0.47450]),
        (630, "uniform", [0.00486, 149.8790, 0.50000], [0.00475, 146.6453, 0.49455]),
        (300, "jeffreys", [0.00463, 133.7661, 0.48860], [0.00427, 124.0000, 0.47592]),
        (400, "jeffreys", [0.00467, 132.9532, 0.48283], [0.00444, 127.0486, 0.47487]),
        (630, "jeffreys", [0.00476, 146.9402, 0.50000], [0.00466, 143.7064, 0.49455]),
    ],
)
def test_transmitters_tables_7_1_and_7_2(end, prior, self_, gelf):
    result = fit(*transmitters(end, prior), "exact")
    for loss, printed in ((mz.SELF(), self_), (mz.GELF(1.2), gelf)):
        assert (np.abs(estimates(result, loss) - printed) <= [5e-6, 5e-5, 5e-6]).all()


def test_fibres_table_16():
    result = fit(*fibres(), "exact")
    printed = {
        mz.SELF(): [0.60110, 0.82603, 0.44853],
        mz.LINEX(0.5): [0.59802, 0.82107, 0.44763],
        mz.LINEX(-1): [0.60737, 0.83620, 0.45032],
        mz.GELF(0.5): [0.58568, 0.80790, 0.44239],
        mz.GELF(1): [0.58051, 0.80182, 0.44030],
    }
    for loss, row in printed.items():
        np.testing.assert_allclose(estimates(result, loss), row, atol=1e-5, rtol=0)


def brute_force(groups, survivors, end, a, b, alphas):
    """Every way to share out the survivors: its probability, the gammas and the Dirichlet."""
    ways = []
    for k in itertools.product(range(survivors + 1), repeat=len(groups)):
        if sum(k) == survivors:
            gammas = [
                (a + len(x), b + sum(x) + n * mp.mpf(end)) for x, n in zip(groups, k, strict=True)
            ]
            shares = [
                mp.mpf(alpha) + len(x) + n for alpha, x, n in zip(alphas, groups, k, strict=True)
            ]
            weight = mp.fprod(
                mp.gamma(s) / mp.factorial(n) / r**h
                for s, n, (h, r) in zip(shares, k, gammas, strict=True)
            )
            ways.append((weight, gammas, shares))
    total = sum(way[0] for way in ways)
    return lambda f: float(sum(w * f(gammas, shares) for w, gammas, shares in ways) / total)


@given(
    st.lists(st.lists(st.floats(0.1, 3), min_size=2, max_size=5), min_size=2, max_size=4),
    st.integers(0, 7),
    st.floats(0.5, 4),
    st.floats(0, 3),
)
def test_agrees_with_a_brute_force_sum_for_two_to_four_components(groups, survivors, a, alpha):
    alphas = [alpha + j for j in range(len(groups))]
    alphas[0] += 0.5
    model = mz.Mixture([mz.Exponential(rate=Gamma(a, 1.5))] * len(groups), Dirichlet(alphas))
    result = fit(
        model, mz.LifeData.from_groups(dict(enumerate(groups)), censored=survivors, at=3), "exact"
    )
    tables, mean = (
        [result.estimate(loss) for loss in SIX_LOSSES],
        brute_force(groups, survivors, 3, a, 1.5, alphas),
    )
    for j in (0, len(groups) - 1):
        laws = {
            f"{j}.rate": (
                lambda c, j=j: mean(lambda g, _: mp.rf(g[j][0], c) / g[j][1] ** c),
                mean(lambda g, _, j=j: (1 + 0.5 / g[j][1]) ** -g[j][0]),
                mean(lambda g, _, j=j: mp.digamma(g[j][0]) - mp.log(g[j][1])),
                lambda x, j=j: mean(
                    lambda g, _: mp.gammainc(g[j][0], 0, g[j][1] * x, regularized=True)
                ),
            ),
            f"{j}.weight": (
                lambda c, j=j: mean(lambda _, s: mp.rf(s[j], c) / mp.rf(sum(s), c)),
                mean(lambda _, s, j=j: mp.hyp1f1(s[j], sum(s), -0.5)),
                mean(lambda _, s, j=j: mp.digamma(s[j]) - mp.digamma(sum(s))),
                lambda x, j=j: mean(
                    lambda _, s: mp.betainc(s[j], sum(s) - s[j], 0, x, regularized=True)
                ),
            ),
        }
        for name, (power, laplace, mean_log, cdf) in laws.items():
            first, inverse, second, linex, gelf = (
                power(1),
                power(-1),
                power(-2),
                -2 * np.log(laplace),
                power(-1.2) ** (-1 / 1.2),
            )
            expected = [
                (first, power(2) - first**2),
                (1 / inverse, first - 1 / inverse),
                (inverse / second, 1 - inverse**2 / second),
                (linex, 0.5 * (first - linex)),
                (gelf, 1.2 * (mean_log - np.log(gelf))),
            ]
            np.testing.assert_allclose(
                [table.loc[name, ["estimate", "risk"]].astype(float) for table in tables[:5]],
                expected,
                rtol=1e-9,
            )
            assert cdf(tables[5].loc[name, "estimate"]) == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize("loss", [*SIX_LOSSES, mz.LINEX(40), mz.LINEX(1e-6)], ids=repr)
def test_a_rayleigh_scale_under_every_loss_minimises_the_integrated_loss(loss):
    row = (
        fit(mz.Rayleigh(scale=SqrtInverseGamma(2, 3)), mz.LifeData([1, 2, 3]), "exact")
        .estimate(loss)
        .iloc[0]
    )

    def risk(d):
        def integrand(x):
            return loss(d, x) * stats.gamma.pdf(x**-2, 5, scale=0.1) * 2 / x**3

        return sum(
            integrate.quad(integrand, *ends, epsabs=0, epsrel=1e-10)[0]
            for ends in ((0.1, d), (d, np.inf))
        )

    assert row["risk"] == pytest.approx(risk(row["estimate"]), rel=1e-6, abs=1e-14)
    assert risk(row["estimate"] * 0.999) > risk(row["estimate"]) < risk(row["estimate"] * 1.001)


@pytest.mark.parametrize(("kinds", "survivors"), [(2, 1_000_000), (4, 10_000)])
@pytest.mark.slow
def test_very_many_survivors(kinds, survivors):
    """With all rates known and equal, the survivors say nothing of the weights; with a rate free,
    importance sampling gives an independent answer."""
    groups = {j: np.linspace(0.1, 1, 40 + 10 * j) for j in range(kinds)}
    data = mz.LifeData.from_groups(groups, censored=survivors, at=1)
    tracemalloc.start()
    known = fit(mz.Mixture([mz.Exponential(rate=0.01)] * kinds), data, "exact").params
    free = mz.Mixture([mz.Exponential(rate=Gamma(20, 0.1 * survivors))] * kinds)
    exact = fit(free, data, "exact").summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    alphas = np.array([len(x) + 1 for x in groups.values()])
    np.testing.assert_allclose(known, alphas / alphas.sum(), rtol=1e-9)
    sampled = fit(free, data, "importance").estimate()
    assert (np.abs(sampled["estimate"] - exact["estimate"]) < 4 * sampled["mcse"]).all()
    assert peak < 600e6


def test_draws_are_independent_and_from_the_posterior():
    model = mz.Mixture([mz.Exponential(rate=Gamma(3, 2)), mz.Rayleigh(), mz.Weibull()])
    data = mz.LifeData.from_groups(
        {1: [1, 2, 2.5], 2: [1, 3, 2], 3: [0.5, 1, 2, 2.2, 2.9]}, censored=12, at=3
    )
    result = fit(model, data, "exact", draws=5000)
    assert result.crosscheck([mz.GELF(0.1), mz.Absolute()])["ok"].all()
    x = result.idata.posterior["1.weight"].values.ravel()
    assert abs(np.corrcoef(x[1:], x[:-1])[0, 1]) < 4 / np.sqrt(len(x))


def test_known_weights_and_a_limit_below_the_censoring_time():
    model = mz.Mixture([mz.FiniteBeta(limit=2.5), mz.Exponential(rate=Gamma(1, 1))], [0.3, 0.7])
    data = mz.LifeData.from_groups({1: [1, 2], 2: [1, 2]}, censored=4, at=3)
    assert fit(model, data, "exact").params["2.rate"] == pytest.approx(3 / (1 + 3 + 12))


def test_quadrature_agrees_with_the_closed_form():
    """Jeffreys' prior on a log-normal gives Student's t for mu."""
    data = mz.datasets.load("shaft_stress")
    logs = np.log(data.time)
    row = (
        fit(mz.LogNormal(mu=mz.priors.Flat(), sigma=Jeffreys()), data, "exact")
        .summary()
        .loc["1.mu"]
    )
    law = stats.t(19, logs.mean(), stats.sem(logs))
    np.testing.assert_allclose(row, [law.mean(), law.std(), *law.interval(0.95)], rtol=1e-6)


def test_quadrature_with_survivors_agrees_with_a_direct_integral():
    model = mz.Mixture([mz.Exponential(rate=LogNormal(-1, 0.7)), mz.Exponential(rate=0.2)])
    data = mz.LifeData.from_groups({1: [1, 2, 0.5], 2: [2.5]}, censored=6, at=3)

    def integral(f):
        def integrand(p, r):
            prior = np.exp(-0.5 * ((np.log(r) + 1) / 0.7) ** 2) / r
            return (
                f(p, r)
                * prior
                * (p * r) ** 3
                * np.exp(-3.5 * r)
                * (1 - p)
                * (p * np.exp(-3 * r) + (1 - p) * np.exp(-0.6)) ** 6
            )

        return integrate.dblquad(integrand, 0, 20, 0, 1, epsabs=0, epsrel=1e-10)[0]

    expected = np.array([integral(lambda p, r: r), integral(lambda p, r: p)]) / integral(
        lambda p, r: 1
    )
    with warns("default_priors", "Default priors decide 1.weight"):
        np.testing.assert_allclose(fit(model, data, "exact").params[:2], expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "data", "why"),
    [
        (TWO_WEIBULLS, dukes()[1].unlabelled(), "must be labelled"),
        (
            TWO_WEIBULLS,
            mz.LifeData([1, 2, 3, 4], event=[1, 1, 0, 0], component=[1, 2, None, None]),
            "one censoring time",
        ),
        (TWO_WEIBULLS, every_kind_of_row().take([0, 6]), "truncation"),
        (mz.zoo.pareto2(common_shape=True), dukes()[1], "share 'b'"),
        (
            mz.zoo.rayleigh3(),
            mz.LifeData.from_groups({1: [1], 2: [1], 3: [1]}, censored=10**6, at=2),
            "at most",
        ),
    ],
)
def test_where_it_does_not_apply_it_says_why_and_what_does(model, data, why):
    with refuses("method_does_not_apply", why, mz.ModelError) as caught:
        fit(model, data, "exact")
    assert caught.value.remedies == [{"method": "nuts"}]
