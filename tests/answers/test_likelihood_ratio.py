import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mixzoo as mz
from mixzoo.results.base import fit_of
from tests.cases import (
    OF_RATE,
    TWENTY_FAILURES,
    TWO_WEIBULLS,
    case,
    codes,
    fit,
    ignoring_doubts,
    shared,
    warns,
)

W = mz.Weibull()
CURED = mz.Mixture([W, mz.Cured()])
DROP = stats.chi2.ppf(0.95, 1) / 2


def limits(table):
    return table[["lower", "upper"]].to_numpy()


@pytest.mark.parametrize(
    ("name", "model", "parameters", "b10"),
    [
        ("bearing_cage", W, [[0.97093, 3.5795], [4045, 213_600]], [2094.3, 22_144]),
        ("shock_absorber", W, [[1.8985, 4.7714], [23_330, 37_962]], [9371.2, 17_291]),
        (
            "lfp1370",
            CURED,
            [[0.35506, 0.6512], [12.25, 66.691], [0.0045497, 0.0095469]],
            [np.inf] * 2,
        ),
    ],
)
def test_the_published_intervals(name, model, parameters, b10):
    result = fit(model, shared(name).unlabelled(), "mle")
    with ignoring_doubts():
        np.testing.assert_allclose(limits(result.summary())[:3], parameters, rtol=3e-4)
        np.testing.assert_allclose(limits(result.quantile(0.1))[0], b10, rtol=3e-4)


def rate_limits(failures, exposure, level=0.95):
    """Where ``r log x - x s`` has dropped, by Lambert's function."""
    drop = stats.chi2.ppf(level, 1) / 2
    roots = [special.lambertw(-np.exp(-1 - drop / failures), branch).real for branch in (0, -1)]
    return -np.array(roots) * failures / exposure


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("name", ["survival", "hazard", "mean_residual_life", "quantile"])
def test_each_curve_transforms_an_exponential_rates_closed_form(name, level):
    x, f = OF_RATE[name]
    table = getattr(fit(mz.Exponential(), TWENTY_FAILURES, "mle"), name)(x, level)
    np.testing.assert_allclose(limits(table)[0], sorted(f(rate_limits(20, 74, level))), rtol=1e-3)


def two_weibulls(data, shapes, scales, weight):
    z = (data.time[:, None] / scales) ** shapes
    terms = np.where(data.event[:, None], shapes * z / data.time[:, None], 1) * np.exp(-z)
    return data.count @ np.log(terms @ [weight, 1 - weight])


def profile(loglik, starts):
    with np.errstate(all="ignore"):
        return max(-optimize.minimize(lambda x: -loglik(x), start).fun for start in starts)


def test_overlapping_kinds_get_the_whole_profile_and_a_warning():
    data = case("overlapping_kinds")
    result = fit(TWO_WEIBULLS, data, "mle")
    with warns("weakly_identified", "hardly pins 1.weight"):
        lower, upper = limits(result.summary())[2]
    assert lower < 0.3 < upper
    starts = np.log([[1.5, 3, 40, 150], [1.4, 12, 130, 137]])
    for weight in (lower, upper):
        best = profile(lambda x, w=weight: two_weibulls(data, *np.exp([x[:2], x[2:]]), w), starts)
        assert result.loglik - best == pytest.approx(DROP, abs=0.005)
    assert result.verdict().level == "caution"
    assert "hardly pins" in repr(result)
    # The data hold the early quantiles in place, and say little of the late ones.
    assert result.quantile(0.1).attrs["notes"] == []
    with warns("weakly_identified"):
        result.quantile(0.99)


def test_a_rival_maximum_is_a_warning_and_lies_within_the_intervals():
    truth = {"1.shape": 1.5, "1.scale": 50, "2.shape": 3, "2.scale": 150, "1.weight": 0.3}
    samples = (TWO_WEIBULLS.at(truth).simulate(200, s).censor(150).unlabelled() for s in range(20))
    result = next(
        r
        for r in (fit(TWO_WEIBULLS, x, "mle") for x in samples)
        if "rival_maximum" in codes(r.notes)
    )
    with pytest.warns(mz.FitWarning) as caught:
        lower, upper = limits(result.summary()).T
    assert any("Another maximum" in str(warning.message) for warning in caught)
    points, gaps, _ = fit_of(result).maximum.others
    rival = fit_of(result).problem.density.values(points[[gaps.argmin()]])[
        0, fit_of(result).columns
    ]
    assert (
        result.model.at(dict(zip(result.params.index, rival, strict=True))).loglik(result.data)
        > result.loglik - DROP
    )
    assert ((lower < rival) & (rival < upper)).all()


def test_a_quantile_beyond_the_failing_fraction_has_its_finite_lower_limit():
    times = stats.weibull_min.ppf((np.arange(18) + 0.5) / 18, 2, scale=10)
    data = mz.LifeData([*times, 60], event=[1] * 18 + [0], count=[1] * 18 + [182])
    result = fit(CURED, data, "mle")
    with warns("infinite", "beyond the fraction"):
        estimate, lower, upper = result.quantile(0.1).iloc[0]
        wald = result.quantile([0.1, 0.5], interval="wald")["lower"].tolist()
    assert estimate == upper == wald[1] == np.inf
    assert wald[0] == pytest.approx(lower, rel=0.1)

    def with_b10_at_the_limit(x):
        law = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1]))
        weight = 0.1 / law.cdf(lower)
        return np.log(weight * law.pdf(times)).sum() + 182 * np.log1p(-weight * law.cdf(60))

    best = profile(with_b10_at_the_limit, np.log([[2, 10]]))
    assert result.loglik - best == pytest.approx(DROP, abs=0.005)


def test_an_open_interval_runs_to_the_end_of_the_range():
    result = fit(mz.zoo.finite_beta(), mz.datasets.load("ascorbate"), "mle")
    with warns("weakly_identified", "hardly pins c1"):
        table = result.summary()
    assert table.loc["c1", "lower"] == 0  # the exponential limit is within reach
    assert table.loc["d1", "upper"] == np.inf


def test_a_result_can_be_pickled_after_it_has_found_its_intervals():
    result = fit(W, mz.datasets.load("shaft_strength"), "mle")
    table = result.summary()
    assert pickle.loads(pickle.dumps(result)).summary().equals(table)


def test_a_long_curve_has_the_limits_of_its_single_points():
    result, t = fit(W, mz.datasets.load("shaft_strength"), "mle"), np.linspace(10, 60, 300)
    alone = np.vstack([limits(result.survival(x)) for x in t[4::37]])
    np.testing.assert_allclose(limits(result.survival(t))[4::37], alone, atol=1e-3)


def test_many_rows_get_the_limits_of_all_the_rows():
    data = mz.Weibull(shape=0.7, scale=5).simulate(20_000, seed=0)
    result = fit(W, data, "mle")
    for shape in limits(result.summary())[0]:
        scale = np.mean(data.time**shape) ** (1 / shape)
        best = stats.weibull_min.logpdf(data.time, shape, scale=scale).sum()
        assert result.loglik - best == pytest.approx(DROP, abs=0.01)


@settings(max_examples=12)
@given(
    st.sampled_from([W, mz.LogNormal(), mz.LogLogistic()]),
    st.integers(3, 40),
    st.sampled_from([1e-7, 1e8]),
    st.integers(0, 1000),
)
def test_limits_hold_the_estimate_nest_and_follow_the_unit(family, failures, factor, seed):
    data = mz.Weibull(shape=1.5, scale=1).simulate(40, seed).censor(failures=failures)
    scaled = mz.LifeData(factor * data.time, event=data.event, count=data.count)
    with ignoring_doubts():
        result = fit(family, data, "mle")
        narrow, wide = (result.quantile(0.1, level).iloc[0] for level in (0.8, 0.95))
        other = fit(family, scaled, "mle").quantile(0.1).iloc[0]
    assert wide["lower"] < narrow["lower"] < narrow["estimate"] < narrow["upper"] < wide["upper"]
    np.testing.assert_allclose(other, factor * wide, rtol=2e-3)


def test_few_failures_warn_from_each_interval_and_not_from_the_fit():
    result = fit(W, mz.Weibull(shape=2, scale=9).simulate(1000, 0).censor(failures=10), "mle")
    for ask in (result.summary, lambda: result.quantile(0.005), lambda: result.survival(0.5)):
        with warns("few_failures") as caught:
            notes = ask().attrs["notes"]
        assert "few failures (10)" in str(caught[0].message)
        assert notes == [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("method", "interval"), [("mle", "profile"), ("exact", "wald"), ("mps", "likelihood")]
)
def test_an_interval_that_does_not_apply_is_refused(method, interval, dukes_fits):
    for ask in (dukes_fits[method].summary, dukes_fits[method].mean_life):
        with pytest.raises(mz.ModelError, match="interval"):
            ask(interval=interval)


def test_a_studys_coverage_is_that_of_the_likelihood_ratio_interval():
    found = mz.study(mz.Exponential(), {"1.rate": 1}, n=2, replicates=20_000, seed=1).squeeze()
    right = np.diff(stats.gamma.cdf(rate_limits(2, 1), 2)).item()
    assert float(found["coverage"]) == pytest.approx(right, abs=4 * float(found["coverage_mcse"]))
