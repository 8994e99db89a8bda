import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import mixzoo as mz
from mixzoo.answers.counts import FailureCount
from mixzoo.engines.inference import Draws, Outcome
from mixzoo.priors import Beta, Gamma, SqrtInverseGamma
from mixzoo.results.base import fit_of
from tests.cases import fibres, fit, ignoring_doubts, transmitters, warns


def test_transmitters_table_7():
    prediction = fit(*transmitters(300, "uniform"), "exact").predict()
    found = np.array([prediction.median(), *prediction.interval(0.99)])
    assert (np.abs(found - [151.908, 1.06877, 1358.37]) <= [5e-4, 5e-6, 5e-3]).all()


TABLES_18_AND_19 = {
    True: {
        8: [(0.003885, 0.647453), (0.206151, 2.44255), (1.47171, 523.283)],
        10: [(0.003121, 0.504563), (0.252328, 2.29968), (1.78619, 715.471)],
        12: [(0.002609, 0.412524), (0.290711, 2.19359), (2.06724, 925.124)],
        13: [(0.002412, 0.377882), (0.360861, 2.41261), (2.19827, 1036.02)],
    },
    False: {
        8: [(0.003954, 0.65195), (0.208615, 2.43116), (1.47224, 506.547)],
        10: [(0.003177, 0.508787), (0.255198, 2.29073), (1.7835, 692.542)],
        12: [(0.0026564, 0.416387), (0.293882, 2.18632), (2.06098, 895.431)],
        13: [(0.002456, 0.381568), (0.364498, 2.40181), (2.19015, 1002.75)],
    },
}


@pytest.mark.parametrize("informative", [True, False])
def test_fibres_tables_18_and_19(informative):
    exact, nuts = (fit(*fibres(informative), method) for method in ("exact", "nuts"))
    for of, rows in TABLES_18_AND_19[informative].items():
        for order, printed in zip((1, (of + 1) // 2, of), rows, strict=True):
            np.testing.assert_allclose(exact.predict(order, of).interval(), printed, rtol=1e-3)
    draws = nuts.idata.posterior
    for order, y, area in ((1, 0, 0.025), (8, 1, 0.975)):
        y = TABLES_18_AND_19[informative][8][-(order > 1)][y]
        sf = (
            draws["p"] * np.exp(-draws["alpha1"] * y**1.2)
            + (1 - draws["p"]) * (1 + 1.6 * y) ** -draws["alpha2"]
        )
        error = stats.binom.sf(order - 1, 8, 1 - sf).std() / np.sqrt(
            nuts.summary()["ess"].min() / 2
        )
        assert nuts.predict(order, 8).cdf(y) == pytest.approx(area, abs=4 * error)


def test_the_right_dukes_predictions(dukes_fits):
    result = dukes_fits["exact"]
    found = [
        result.predict(1, 10),
        result.predict(10, 10),
        result.predict_remaining(1),
        result.predict_remaining(17),
    ]
    right = [(0.5484, 8.10), (23.00, 155.8), (20.031, 24.87), (52.7, 200.6)]
    np.testing.assert_allclose([each.interval() for each in found], right, rtol=4e-4)
    assert result.predict_remaining(3, from_now=True).median() == pytest.approx(
        result.predict_remaining(3).median() - 20, rel=1e-4
    )


def test_the_rayleigh_predictive_moments():
    """With no survivors, E Y^c sums E p_j E theta_j^c 2^(c/2) Gamma(1 + c/2) over the
    components."""
    groups = {1: [1, 2, 2.5], 2: [0.5, 1.5], 3: [3, 4, 2, 1]}
    result = fit(
        mz.zoo.rayleigh3({f"theta{j}": SqrtInverseGamma(10, 30) for j in groups}),
        mz.LifeData.from_groups(groups),
        "exact",
    )
    a, b = np.array([(10 + len(x), 30 + np.square(x).sum() / 2) for x in groups.values()]).T

    def moment(c):
        return (
            (a - 9) / 12 @ ((2 * b) ** (c / 2) * special.poch(a, -c / 2)) * special.gamma(1 + c / 2)
        )

    prediction = result.predict()
    found = (
        prediction.mean(),
        prediction.var(),
        prediction.point(mz.GELF(1.2)),
        prediction.point(mz.GELF(-1.2)),
        prediction.point(mz.WLF()),
    )
    right = (
        moment(1),
        moment(2) - moment(1) ** 2,
        moment(-1.2) ** (-1 / 1.2),
        moment(1.2) ** (1 / 1.2),
        1 / moment(-1),
    )
    np.testing.assert_allclose(found, right, rtol=1e-8)
    laplace = integrate.quad(lambda y: np.exp(-0.5 * y) * prediction.pdf(y), 0, np.inf)[0]
    assert prediction.point(mz.LINEX(0.5)) == pytest.approx(-2 * np.log(laplace), rel=1e-7)


@pytest.mark.parametrize(
    ("order", "of"),
    [
        (1, 100_000),
        (20, 40),
        (30, 60),
        (500, 100_000),
        (50_000, 100_000),
        (99_000, 100_000),
        (100_000, 100_000),
    ],
)
def test_any_order_among_very_many_units(order, of):
    """Two free parameters, integrated independently: over the order statistic's own beta law and
    the weight, with the rate in closed form."""
    model = mz.Mixture([mz.Lomax(shape=Gamma(2, 1), scale=1), mz.Exponential(rate=5)], Beta(4, 4))
    groups = {1: np.linspace(0.1, 3, 20), 2: np.linspace(0.01, 0.5, 10)}
    prediction = fit(model, mz.LifeData.from_groups(groups), "exact").predict(order, of)
    nodes, weights = special.roots_hermitenorm(80)
    alive, p = (
        stats.beta.ppf(special.ndtr(nodes[:, None]), of - order + 1, order),
        stats.beta.ppf(special.ndtr(nodes), 24, 14),
    )
    shape = stats.gamma(22, scale=1 / (1 + np.log1p(groups[1]).sum()))

    def cdf(y):
        needed = np.clip((alive - (1 - p) * np.exp(-5 * y)) / p, 1e-300, 1)
        return weights @ shape.sf(-np.log(needed) / np.log1p(y)) @ weights / (2 * np.pi)

    for q, ours in zip((0.025, 0.975), prediction.interval(), strict=True):
        if (
            order <= 500
        ):  # here the order statistic varies more than the parameters, so swap the roles
            b = shape.ppf(special.ndtr(nodes[:, None]).clip(1e-15, 1 - 1e-15))

            def cdf(y, b=b):
                return (
                    weights
                    @ stats.binom.sf(
                        order - 1, of, 1 - p * (1 + y) ** -b - (1 - p) * np.exp(-5 * y)
                    )
                    @ weights
                    / (2 * np.pi)
                )

        assert ours == pytest.approx(
            optimize.brentq(
                lambda y, q=q, cdf=cdf: cdf(y) - q, ours / 2, ours * 2, xtol=1e-9 * ours
            ),
            rel=1e-3,
        )


def test_a_point_fit_plugs_in_and_says_so():
    result = fit(
        mz.Exponential(), mz.LifeData([1, 2, 3, 2], event=[1, 1, 1, 0], count=[1, 1, 1, 5]), "mle"
    )
    with warns("plug_in"):
        new, old = result.predict(3, 7), result.predict_remaining(2)
    with warns("few_failures"):
        forecast = result.forecast(4).iloc[0]
    gaps = 16 / 3 / np.array([7, 6, 5])
    assert (new.mean(), new.var()) == pytest.approx((gaps.sum(), gaps @ gaps))
    assert new.point(mz.LINEX(-0.5)) == pytest.approx(-2 * np.log1p(-0.5 * gaps).sum())
    assert old.mean() == pytest.approx(2 + 16 / 3 * (1 / 5 + 1 / 4))
    law = stats.binom(5, -np.expm1(-0.75))
    assert forecast["estimate"] == pytest.approx(law.mean())
    assert forecast["lower"] < law.ppf(0.025) and forecast["upper"] == 5
    assert integrate.quad(old.pdf, 2, 6)[0] == pytest.approx(old.cdf(6))


@given(st.lists(st.tuples(st.floats(0, 1), st.integers(1, 300)), min_size=1, max_size=5))
def test_a_sum_of_binomials_matches_a_convolution(groups):
    p, units = np.array(groups).T
    pmf = np.ones(1)
    for chance, n in groups:
        pmf = np.convolve(pmf, stats.binom.pmf(np.arange(n + 1), n, chance * (chance > 1e-300)))
    with np.errstate(all="ignore"):
        count = FailureCount(p[None], units)
        ours = [count.at_most(k)[0] for k in range(len(pmf))]
    np.testing.assert_allclose(ours, np.cumsum(pmf), atol=2e-4 if count.variance[0] >= 25 else 1e-7)


def test_survivors_of_different_ages_and_kinds_match_a_simulation():
    model, rng = (
        mz.Mixture({"a": mz.Weibull(shape=0.8), "b": mz.Weibull(shape=3.0)}),
        np.random.default_rng(0),
    )
    ages, kinds = np.array([1, 1, 4, 6, 2, 9.0]), [None, None, None, "a", "b", "b"]
    failures = model.at({"a.scale": 4, "b.scale": 10, "a.weight": 0.4}).simulate(40, seed=1)
    data = mz.LifeData(
        [*failures.time, *ages], event=[1] * 40 + [0] * 6, component=[*failures.component, *kinds]
    )
    result = fit(model, data)
    draws = {
        name: np.repeat(x.values.ravel(), 10)[:, None]
        for name, x in result.idata.posterior.data_vars.items()
    }
    hazards = (ages / draws["a.scale"]) ** 0.8, (ages / draws["b.scale"]) ** 3
    odds = draws["a.weight"] / draws["b.weight"] * np.exp(hazards[1] - hazards[0])
    is_a = np.where(
        [kind is None for kind in kinds],
        rng.random(odds.shape) < odds / (1 + odds),
        np.equal(kinds, "a"),
    )
    extra = rng.standard_exponential(odds.shape)
    lives = np.where(
        is_a,
        draws["a.scale"] * (hazards[0] + extra) ** 1.25,
        draws["b.scale"] * (hazards[1] + extra) ** (1 / 3),
    )
    for order in (1, 3, 6):
        for from_now in (False, True):
            simulated = np.sort(lives - ages * from_now, axis=1)[:, order - 1]
            prediction = result.predict_remaining(order, from_now=from_now)
            assert (simulated <= prediction.quantile(0.3)).mean() == pytest.approx(
                0.3, abs=4 * np.sqrt(0.21 / 40_000)
            )
    assert prediction.mean() == pytest.approx(simulated.mean(), abs=4 * stats.sem(simulated))
    assert integrate.simpson(prediction.pdf(y := np.linspace(0, 10, 41)), x=y) == pytest.approx(
        prediction.cdf(10), abs=1e-4
    )
    counts = (lives - ages < 3).sum(axis=1)
    np.testing.assert_allclose(
        result.forecast(3).iloc[0],
        [counts.mean(), *np.quantile(counts, [0.025, 0.975])],
        atol=4 * stats.sem(counts),
    )


def test_a_forecast_for_a_million_survivors_of_a_million_ages():
    ages = np.random.default_rng(0).uniform(0, 10, 1_000_000)
    with ignoring_doubts():
        result = fit(
            mz.Weibull(shape=2.0),
            mz.LifeData([*ages[:3000], *ages], event=np.arange(1_003_000) < 3000),
            "mle",
        )
        tracemalloc.start()
        row = result.forecast(2).iloc[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    p = -np.expm1((ages**2 - (ages + 2) ** 2) / result.params.iloc[0] ** 2)
    # Chance, and a rate that rests on 3,000 failures. Skew moves each limit by about 1.
    spread = np.sqrt(p @ (1 - p) + p.sum() ** 2 / 3000)
    np.testing.assert_allclose(
        row, [p.sum(), *stats.norm.interval(0.95, p.sum(), spread)], atol=2.5
    )
    assert peak < 200e6


@pytest.mark.simulation
def test_intervals_cover_over_2000_tests_drawn_from_the_prior():
    model = mz.zoo.exponential_lomax(
        prior={"theta1": Gamma(4, 1), "theta2": Gamma(4, 2), "p": Beta(3, 3)}
    )
    rng, hits = np.random.default_rng(0), {"new": [], "remaining": [], "forecast": []}
    while len(hits["new"]) < 2000:
        law = model.at({"theta1": rng.gamma(4), "theta2": rng.gamma(4, 0.5), "p": rng.beta(3, 3)})
        whole = law.simulate(20, rng)
        later = np.sort(whole.time[whole.time > 0.2])
        if len(later) < 2:
            continue
        result = fit(model, whole.censor(time=0.2), "exact")
        result = as_draws(result, rng)
        hits["new"].append(
            0.025 < result.predict(3, 5).cdf(np.sort(law.simulate(5, rng).time)[2]) < 0.975
        )
        lower, upper = result.predict_remaining(2).interval()
        hits["remaining"].append(lower < later[1] < upper)
        _, lower, upper = result.forecast(0.3).iloc[0]
        hits["forecast"].append(lower <= (later <= 0.5).sum() <= upper)
    error = 3 * np.sqrt(0.95 * 0.05 / 2000)
    assert np.mean(hits["new"]) == pytest.approx(0.95, abs=error)
    assert np.mean(hits["remaining"]) == pytest.approx(0.95, abs=error)
    assert np.mean(hits["forecast"]) >= 0.95


def as_draws(result, rng):
    """The exact fit through 512 independent draws, since its full quadrature is slow 2,000
    times over."""
    exact = fit_of(result)
    form = exact.posterior.form
    draws = Draws(form.transform(rng.random((512, form.dimensions)))[None])
    return mz.Result(exact.problem, exact.method, exact.options, Outcome(draws))
