"""A result from the priors alone, and the priors' own laws."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.cli.specs import prior_of
from mixzoo.numerics.truncated import Truncated
from mixzoo.priors import (
    Beta,
    Exponential,
    Gamma,
    Jeffreys,
    LogNormal,
    Normal,
    PowerGamma,
    SqrtInverseGamma,
    Uniform,
)
from tests.cases import codes, fit, refuses, warns

RATE = mz.Exponential(rate=Gamma(5, 400))
COEFFICIENTS = {"Intercept": Normal(3, 0.5), "x": Normal(-1, 0.25)}
REGRESSION = mz.LogNormal(mu=mz.Linear("x", COEFFICIENTS), sigma=0.3)


def follows(draws, law):
    return stats.kstest(np.ravel(draws), law.cdf).pvalue > 1e-3


def test_the_lives_that_a_gamma_prior_implies_are_lomax():
    prior = mz.from_prior(RATE, seed=1)
    assert prior.method == "prior" and prior.bayesian and prior.data.n == 0
    assert follows(prior.draws("quantile", 1 - np.exp(-1)), stats.invgamma(5, scale=400))
    error = 4 * float(prior.draws("survival", 100).std()) / np.sqrt(4000)
    lasting = stats.lomax(5, scale=400).sf(100)
    assert prior.survival(100)["estimate"].item() == pytest.approx(lasting, abs=error)
    assert prior.predict().cdf(100) == pytest.approx(1 - lasting, abs=error)
    shipped = prior.forecast(100, shipments={0: 10})["estimate"].item()
    assert shipped == pytest.approx(10 * (1 - lasting), abs=10 * error)
    assert prior.verdict().level == "caution" and codes(prior.verdict().reasons) == ["prior_only"]


def test_like_kinds_keep_the_priors_that_were_stated():
    idata = mz.from_prior(mz.Mixture([RATE, RATE]), seed=1).idata
    assert follows(idata.prior["1.rate"], stats.gamma(5, scale=1 / 400))
    assert follows(idata.prior["1.weight"], stats.uniform())
    assert not hasattr(idata, "observed_data")


def test_a_prior_mean_that_does_not_exist_is_not_given():
    with warns("does_not_exist"):
        assert np.isnan(mz.from_prior(mz.Rayleigh(scale=SqrtInverseGamma(0.4, 1)), 1).params).all()


def test_a_very_vague_prior_keeps_the_draws_that_underflow():
    rates = mz.from_prior(mz.Exponential(rate=Gamma(0.001, 0.001)), 1).idata.prior["1.rate"]
    share = stats.gamma(0.001, scale=1000).cdf(1e-100)
    assert float((rates < 1e-100).mean()) == pytest.approx(share, abs=4 * 0.5 / np.sqrt(4000))


def test_a_regression_needs_no_covariates_but_for_levels_and_units():
    prior = mz.from_prior(REGRESSION, seed=1)
    medians = prior.draws("quantile", 0.5, given={"x": 4})
    assert follows(np.log(medians), stats.norm(-1, np.hypot(0.5, 1)))
    with refuses("needs_given", "covariates="):
        prior.survival(1, average=True)
    by_level = REGRESSION.replace(mu=mz.Linear("make", {"Intercept": 0, "make[b]": Normal(2, 1)}))
    with refuses("unknown_name", "covariates="):
        mz.from_prior(by_level)
    planned = mz.from_prior(by_level, seed=1, covariates={"make": ["a", "b"]})
    assert follows(np.log(planned.draws("quantile", 0.5, given={"make": "b"})), stats.norm(2, 1))
    assert planned.forecast(1e9)["estimate"].item() == pytest.approx(2)


def test_a_new_lot_varies_by_the_prior_of_the_spread():
    linear = mz.Linear("(1|lot)", {"Intercept": Normal(0, 0.3), "sd(lot)": 0.4})
    prior = mz.from_prior(mz.LogNormal(mu=linear, sigma=1), seed=1)
    assert follows(np.log(prior.draws("quantile", 0.5)), stats.norm(0, 0.5))


@pytest.mark.parametrize(
    ("model", "code", "words"),
    [
        (mz.Weibull(shape=Gamma(2, 1)), "bad_prior", "for 1.scale,"),
        (mz.Exponential(rate=Jeffreys()), "improper_prior", "1.rate"),
        (mz.Mixture([RATE, RATE], Beta(0, 0)), "improper_prior", "weights"),
        (mz.Exponential(rate=mz.Linear("x", Normal(0, 1))), "bad_prior", r"\[Intercept\],"),
        (mz.Exponential(rate=mz.Linear("C(x)", Normal(0, 1))), "needs_given", "levels"),
        (mz.Exponential(rate=1), "bad_model", "distribution"),
    ],
)
def test_a_prior_that_is_not_stated_or_not_proper_is_refused(model, code, words):
    with refuses(code, words):
        mz.from_prior(model)


def test_too_many_draws_are_refused_before_any_is_made():
    with refuses("too_large"):
        mz.from_prior(mz.Mixture([RATE] * 10), draws=2_000_000)


def test_what_needs_data_is_refused(tmp_path):
    prior = mz.from_prior(REGRESSION, seed=1)
    asked = "evidence sensitivity crosscheck membership plot_probability plot_predictive_check"
    for question in [
        *(getattr(prior, name) for name in asked.split()),
        lambda: prior.report(tmp_path / "page.html"),
        lambda: mz.compare({"prior": prior}),
    ]:
        with refuses("needs_data", "priors alone"):
            question()


@pytest.mark.parametrize("model", [RATE, REGRESSION])
def test_it_is_saved_whole(model, tmp_path):
    (prior := mz.from_prior(model, seed=1)).save(tmp_path / "prior.nc")
    again = mz.load(tmp_path / "prior.nc")
    assert repr(again) == repr(prior) and again.data.n == 0


def test_its_plot_spans_the_lives_that_it_implies_and_shows_no_data():
    ax = mz.from_prior(RATE, seed=1).plot_survival()
    (line,) = ax.lines
    assert 0.01 < line.get_ydata()[-1] < 0.1 and "priors alone" in ax.get_title()
    hazard = mz.from_prior(RATE, seed=1).plot_hazard()
    assert [x.lines[0].get_label() for x in (ax, hazard)] == ["Prior", "Prior median"]
    plt.close("all")


LAWS = {
    Gamma(3, 2): stats.gamma(3, scale=0.5),
    PowerGamma(2, 3, -1.5): stats.gengamma(2, -1.5, scale=3),
    LogNormal(0.2, 0.7): stats.lognorm(0.7, scale=np.exp(0.2)),
    Normal(-6, 1): stats.norm(-6, 1),
    Uniform(-1, 9): stats.uniform(-1, 10),
}


@given(st.sampled_from(list(LAWS)), st.floats(0, 4), st.floats(0.1, 4) | st.just(np.inf))
def test_a_prior_between_bounds_is_scipys_cut_to_them(prior, lower, width):
    law, ours = LAWS[prior], Truncated(prior.kernel(), lower, lower + width)
    mass = law.sf(lower) - law.sf(lower + width)
    draws = ours.sample(np.random.default_rng(0), 500)
    np.testing.assert_allclose(ours.log_density(draws), law.logpdf(draws) - np.log(mass), atol=1e-7)
    assert follows((law.sf(lower) - law.sf(draws)) / mass, stats.uniform())


@pytest.mark.parametrize("method", ["exact", "importance", "nuts"])
def test_a_uniform_prior_cuts_the_likelihood_off_at_its_bounds(method):
    result = fit(mz.Exponential(rate=Uniform(0.1, 0.25)), mz.LifeData([1, 2, 4, 5]), method)
    mean = stats.gamma(5, scale=1 / 12).expect(lb=0.1, ub=0.25, conditional=True)
    row = result.estimate().iloc[0]
    assert row["estimate"] == pytest.approx(mean, abs=4 * row["mcse"] + 1e-6)


def test_a_uniform_prior_suits_a_real_parameter_a_file_and_the_command_line(tmp_path):
    data = mz.LifeData(np.exp([-1.0, 0.5, 1.5, 2.0]))
    result = fit(mz.LogNormal(mu=prior_of("uniform(-2, 0.5)"), sigma=1), data, "exact")
    result.save(tmp_path / "fit.nc")
    expected = stats.truncnorm(-5.5, -0.5, 0.75, 0.5).mean()
    assert mz.load(tmp_path / "fit.nc").params.item() == pytest.approx(expected, abs=1e-5)
    with warns("priors_ignored", "would move"):
        fit(result.model, data, "mle")


def test_a_uniform_prior_is_refused_where_its_bounds_could_not_be_kept():
    data = mz.LifeData([1, 2, 4, 5], covariates={"x": [0, 1, 0, 1]})
    typical = mz.Mixture([mz.Exponential(rate=mz.Linear("x"))]).with_prior(
        {"1.rate": Uniform(0, 1)}
    )
    for attempt in (
        lambda: Uniform(2, 2),
        lambda: Uniform(0, np.inf),
        lambda: mz.Linear("(1|lot)", {"sd(lot)": Uniform(0, 1)}),
        lambda: mz.Linear("x", Uniform(0, 1)),
        lambda: mz.Mixture([RATE, RATE], Uniform(0, 1)),
        lambda: fit(typical, data),
    ):
        with pytest.raises(mz.ModelError):
            attempt()
    with refuses("impossible_data", "no room"):
        fit(mz.Exponential(rate=Exponential(1), shift=Uniform(2, 3)), data)
