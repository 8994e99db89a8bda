import numpy as np
import pytest

import mixzoo as mz
from mixzoo.priors import Gamma, LogNormal
from tests.cases import dukes, fibres, fit, rayleighs, transmitters, warns

BOTH = pytest.mark.parametrize("method", ["nuts", "exact"])
ONE_FAILURE = (
    mz.zoo.exponential_lomax(prior="jeffreys"),
    mz.LifeData.from_groups({1: [0.3], 2: np.linspace(0.1, 1, 12)}, censored=2, at=1),
)


@BOTH
@pytest.mark.parametrize(
    ("case", "loss", "name"),
    [
        (dukes(), mz.LINEX(-159.06), "lambda1"),  # the posterior's least rate is 158.5 + 0.56
        (dukes(), mz.GELF(16), "lambda1"),
        (ONE_FAILURE, mz.QLF(), "theta1"),
        (ONE_FAILURE, mz.WLF(), "theta1"),
        (ONE_FAILURE, mz.GELF(1.2), "theta1"),
        (ONE_FAILURE, mz.QLF(), "p"),
        (rayleighs(), mz.LINEX(-0.01), "theta1"),
        ((mz.Weibull(), dukes()[1]), mz.LINEX(-0.01), "1.scale"),
    ],
)
def test_an_estimate_that_does_not_exist_is_nan_with_a_note_and_a_warning(case, loss, name, method):
    result = fit(*case, method)
    with warns("does_not_exist", f"{name} under .*does not exist"):
        row = result.estimate(loss).loc[name]
    assert np.isnan([row["estimate"], row["risk"]]).all()
    assert "infinite" in row["note"]


def test_just_inside_the_limit_the_exact_estimate_exists_and_draws_do_not_pretend(dukes_fits):
    assert np.isfinite(dukes_fits["exact"].estimate(mz.LINEX(-159))["estimate"]).all()
    with warns("does_not_exist"):
        assert dukes_fits["nuts"].estimate(mz.LINEX(-159)).loc["lambda1", "note"]


def test_draws_do_not_pretend_to_an_estimate_far_in_the_tail():
    result = fit(*transmitters(300, "uniform"))
    with warns("does_not_exist", "Pareto k"):
        assert np.isnan(result.estimate(mz.LINEX(2)).loc["theta2", "estimate"])


@BOTH
def test_a_missing_posterior_mean_is_nan_and_the_interval_stands(method):
    model = mz.Weibull(shape=0.5, scale=mz.priors.Jeffreys())
    result = fit(model, mz.LifeData([1.0, 4.0]), method)
    with warns("does_not_exist", "the mean is infinite"):
        row = result.summary().iloc[0]
    assert np.isnan(row["estimate"])
    assert 0 < row["lower"] < row["upper"] < np.inf


def test_losses_for_positive_quantities_are_refused_for_a_signed_one():
    result = fit(mz.LogNormal(), dukes()[1], "exact")
    with warns("does_not_exist", "can be negative"):
        assert result.estimate(mz.GELF(1))["estimate"].isna().tolist() == [True, False]


@BOTH
def test_the_predictive_mean_with_a_lomax_of_unknown_shape_is_infinite(method):
    result = fit(*transmitters(300, "uniform"), method)
    with warns("infinite", "predictive mean is infinite"):
        assert result.predict().mean() == np.inf
    with warns("maybe_infinite"):
        life = result.mean_life()
    assert life["estimate"] == result.mean_life(loss=mz.Absolute())["estimate"]
    assert result.predict(component="confirmed").mean() == pytest.approx(
        result.mean_life(component="confirmed")["estimate"], rel=1e-4
    )


@pytest.mark.parametrize("method", ["exact", "nuts", "mle"])
def test_a_cured_fraction_has_no_mean_and_no_late_quantiles(method):
    model = mz.Mixture([mz.Exponential(), mz.Cured()])
    data = model.at({"1.rate": 1, "1.weight": 0.3}).simulate(200, seed=0, censor_time=8)
    result = fit(model, data, method)
    with pytest.warns(mz.FitWarning) as caught:
        quantiles, prediction = result.quantile([0.1, 0.6])["estimate"], result.predict()
        assert prediction.mean() == prediction.median() == result.mean_life()["estimate"] == np.inf
        assert np.isnan(result.gini()["estimate"])
    assert np.isfinite(quantiles).tolist() == [True, False]
    said = " ".join(str(w.message) for w in caught)
    assert all(
        words in said
        for words in (
            "beyond the fraction",
            "predictive mean is infinite",
            "Gini index does not exist",
        )
    )


def test_gelf_of_an_exponential_lifetime():
    result = fit(mz.Exponential(rate=Gamma(2, 1)), mz.LifeData([1, 2, 3]), "exact")
    for loss in (mz.GELF(1.2), mz.WLF(), mz.LINEX(-0.01)):
        with warns("does_not_exist"):
            assert np.isnan(result.predict().point(loss))
    assert (
        0 < result.predict(order=2, of=2).point(mz.GELF(1.2)) < result.predict(order=2, of=2).mean()
    )


def test_the_chance_of_an_infinite_mean_is_reported():
    from scipy import stats

    data = mz.Lomax(shape=1.5, scale=1).simulate(30, seed=2).censor(time=6)
    result = fit(mz.Lomax(shape=Gamma(1, 1), scale=1), data, "exact")
    with warns("maybe_infinite"):
        gini = result.gini()
    posterior = stats.gamma(1 + data.failures, scale=1 / (1 + np.log1p(data.time).sum()))
    assert gini.attrs["p_infinite_mean"] == pytest.approx(posterior.cdf(1), abs=2e-4)
    assert gini["estimate"] == pytest.approx(
        posterior.cdf(1) + posterior.expect(lambda b: b / (2 * b - 1), lb=1), abs=2e-4
    )
    with warns("maybe_infinite"):
        assert np.isnan(fit(*fibres(), "exact").gini()["estimate"])


def test_a_log_normal_prior_leaves_every_power_but_no_growing_exponential():
    result = fit(mz.Rayleigh(scale=LogNormal(0, 1)), mz.LifeData([1.0, 2.0]), "exact")
    assert np.isfinite(result.estimate(mz.GELF(-4))["estimate"]).all()
    with warns("does_not_exist"):
        result.estimate(mz.LINEX(-0.1))
