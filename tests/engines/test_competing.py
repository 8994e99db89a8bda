"""Fits of competing causes and nested models, and their answers."""

import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import mixzoo as mz
from mixzoo.likelihood.labels import SURVIVORS_LABELLED
from mixzoo.priors import Gamma, Jeffreys
from tests.cases import TWO_WEIBULLS, codes, fit, ignoring_doubts, refuses, shared, warns
from tests.trees import LIMITED, LIMITED_TRUTH, TWO_CAUSES, Tree, W, area, log_likelihood, weibull

MODES = mz.Competing({"surge": W(), "wear": W()})
TRUTH = {"surge.shape": 0.7, "surge.scale": 600.0, "wear.shape": 4.0, "wear.scale": 300.0}
DATA = MODES.at(TRUTH).simulate(200, seed=1, censor_time=330)


def masked(data, share=0.5):
    hidden = np.random.default_rng(0).random(len(data)) < share
    return mz.LifeData(
        data.time, event=data.event, component=np.where(hidden, None, data.component)
    )


def inspected(data, every):
    start = np.where(data.event, data.time // every * every, data.time)
    upper = np.where(data.event, start + every, np.nan)
    rows = mz.LifeData(start, event=data.event, upper=upper, component=data.component).to_frame()
    keys = ["time", "event", "upper", "component"]
    return mz.LifeData(
        **rows.groupby(keys, dropna=False, observed=True)["count"].sum().reset_index()
    )


def scipy_tree(params):
    (k1, s1), (k2, s2) = np.reshape(params, (2, 2))
    return Tree([weibull(k1, scale=s1), weibull(k2, scale=s2)])


@pytest.fixture(scope="module")
def mle():
    return fit(MODES, DATA, "mle")


@pytest.fixture(scope="module")
def exponentials():
    """Rates of Gamma(2 + 3, 1 + 20) and Gamma(1 + 2, 1 + 20)."""
    data = mz.LifeData([1, 2, 3, 4, 2, 8], event=[1, 1, 1, 1, 1, 0], component=[*"aaabb", None])
    priors = {"a": Gamma(2, 1), "b": Gamma(1, 1)}
    return fit(mz.Competing({k: mz.Exponential(rate=x) for k, x in priors.items()}), data, "exact")


@pytest.mark.parametrize(
    ("name", "labelled", "loglik", "b10"),
    [
        ("device_g", True, -148.52642, 15.7093),
        ("device_g", False, -140.94952, 16.7458),
        ("voltage_endurance", True, -287.06622, 33.8878),
        ("voltage_endurance", False, -274.57157, None),
        ("shock_absorber", True, -131.13412, 13614.9),
    ],
)
def test_published_fits(name, labelled, loglik, b10):
    result = fit(TWO_CAUSES, shared(name) if labelled else shared(name).unlabelled(), "mle")
    assert result.ok
    assert result.loglik == pytest.approx(loglik, abs=1e-5)
    with ignoring_doubts():
        assert not b10 or result.quantile(0.1).iloc[0, 0] == pytest.approx(b10, rel=1e-5)


def test_published_answers_by_cause():
    device, bars = (fit(TWO_CAUSES, shared(n), "mle") for n in ("device_g", "voltage_endurance"))
    with warns("few_failures", "7 of cause 'wearout'"):
        assert device.incidence(np.inf, component="surge").iloc[0, 0] == pytest.approx(0.533745)
    assert bars.quantile(0.5, component="early").iloc[0, 0] == pytest.approx(657, abs=0.5)


def test_a_cause_fitted_to_the_last_failure_is_not_ok():
    with warns("spike"):
        result = fit(TWO_CAUSES, shared("shock_absorber").unlabelled(), "mle")
    assert (result.ok, result.loglik) == (False, pytest.approx(-123.27334, abs=1e-5))


def test_the_circuit_packs_defective_fraction_is_hardly_pinned():
    result = fit(LIMITED, shared("circuit_packs"), "mle")
    assert result.loglik == pytest.approx(-731.58636, abs=1e-5)
    with pytest.warns(mz.FitWarning) as caught:
        row = result.summary().loc["early.1.weight"]
    assert row[["estimate", "lower", "upper"]].tolist() == pytest.approx(
        [0.0115256, 0.0074, 1], rel=0.01
    )
    # SciPy finds -727.81038 where the defective units are the ones that wear out.
    assert codes(caught)[0] == "reversed_roles" and "higher by 3.8" in str(caught[0].message)
    assert "early.1.weight (0.00744 to 1)" in str(caught[1].message)


def test_a_late_cause_of_some_units_is_found_when_the_data_are_decisive():
    late = {"early.1.shape": 8, "early.1.scale": 500, "early.1.weight": 0.3}
    truth = LIMITED.at(late | {"wear.shape": 0.6, "wear.scale": 2e4})
    data = truth.simulate(600, seed=1, censor_time=1000).unlabelled()
    result = fit(LIMITED, data, "mle")
    assert result.loglik > truth.loglik(data)
    assert result.params["early.1.scale"] == pytest.approx(500, rel=0.05)


@pytest.mark.parametrize(
    ("name", "labelled"), [("device_g", True), ("device_g", False), ("voltage_endurance", True)]
)
def test_nuts_is_ok_on_published_data(name, labelled):
    result = fit(TWO_CAUSES, shared(name) if labelled else shared(name).unlabelled())
    assert result.ok
    assert not labelled or result.crosscheck()["ok"].all()


def test_with_causes_known_each_is_fitted_as_if_the_others_were_survivors(mle):
    for label in ("surge", "wear"):
        own = DATA.component == label
        censored = stats.CensoredData(DATA.time[own], right=DATA.time[~own])
        shape, _, scale = weibull.fit(censored, 1.5, floc=0, scale=300)
        ours = mle.params[[f"{label}.shape", f"{label}.scale"]]
        assert ours.tolist() == pytest.approx([shape, scale], rel=1e-4)


@pytest.mark.parametrize("hidden", [0.0, 0.5])
def test_causes_within_intervals_are_fitted_at_scipys_maximum(hidden):
    data = inspected(masked(DATA, hidden), 110)
    result = fit(MODES, data, "mle")
    data = data._with(components=("a", "b"))

    def height(u):
        return log_likelihood(scipy_tree(np.exp(u)), data)

    top = np.log(result.params.to_numpy())
    assert result.loglik == pytest.approx(height(top), abs=1e-4)
    assert np.abs(optimize.approx_fprime(top, height, 1e-6)).max() < 0.01


def test_the_integral_gets_more_nodes_if_a_cause_is_abrupt_and_warns_if_they_are_too_few():
    def fitted(shape):
        return fit(mz.Competing({"a": mz.Exponential(), "b": W(shape=shape, scale=7)}), data, "mle")

    data = mz.LifeData([0, 0], upper=[100, 100], component=["a", "b"], count=[30, 70])
    rate = fitted(15).params["a.rate"]
    share = area(lambda t: weibull.pdf(t, 15, scale=7) * np.exp(-rate * t), 1, 10)
    assert share == pytest.approx(0.7, abs=1e-5)
    with warns("rough_integral"):
        assert not fitted(300).ok


def test_the_exact_posterior_of_exponential_causes_is_a_product_of_gammas(exponentials):
    result = exponentials
    assert result.params.tolist() == pytest.approx([5 / 21, 3 / 21])
    assert result.survival(3).iloc[0, 0] == pytest.approx((21 / 24) ** 8)
    assert result.survival(3, without="a").iloc[0, 0] == pytest.approx((21 / 24) ** 3)
    assert result.density(3).iloc[0, 0] == pytest.approx(8 / 24 * (21 / 24) ** 8)
    share = result.incidence(np.inf, component="a").iloc[0].tolist()
    assert share == pytest.approx([5 / 8, *stats.beta.ppf([0.025, 0.975], 5, 3)], abs=1e-3)
    assert result.predict().median() == pytest.approx(stats.lomax.median(8, scale=21))
    assert result.predict().mean() == pytest.approx(21 / 7, rel=1e-4)
    by_a = 5 / 8 * (1 - (21 / 24) ** 8)
    assert result.forecast(3, component="a").iloc[0, 0] == pytest.approx(by_a, abs=1e-4)


def test_moments_exist_as_far_as_the_causes_allow_together(exponentials):
    """The predictive life is Lomax, with index 8 under both causes and 3 under the second."""
    assert np.isfinite(exponentials.predict().point(mz.GELF(-5)))
    with warns("does_not_exist"):
        assert np.isnan(exponentials.predict(without="a").point(mz.GELF(-5)))
    with warns("infinite"):
        assert fit(MODES, DATA, "exact").predict().mean() == np.inf


@pytest.mark.parametrize("method", ["nuts", "importance"])
def test_draws_agree_with_the_exact_posterior(method):
    late = DATA._with(entry=np.where(DATA.time > 100, 40.0, 0.0))
    assert fit(MODES, late, method).crosscheck()["ok"].all()


@pytest.mark.parametrize(
    ("model", "data"),
    [
        (MODES, inspected(masked(DATA), 110)),
        (LIMITED, LIMITED.at(LIMITED_TRUTH).simulate(300, seed=2, censor_time=900).unlabelled()),
    ],
    ids=["causes within intervals", "defects and wear"],
)
def test_nuts_and_importance_sampling_agree(model, data):
    nuts, weighted = (fit(model, data, method) for method in ("nuts", "importance"))
    assert nuts.diagnostics["path"] == "native"
    with ignoring_doubts():
        ours, theirs = nuts.estimate(mz.Absolute()), weighted.estimate(mz.Absolute())
    gaps = (ours["estimate"] - theirs["estimate"]) / np.hypot(ours["mcse"], theirs["mcse"])
    assert gaps.abs().max() < 4


def test_masked_causes_are_ordered_by_spread_whatever_their_medians():
    result = fit(MODES, DATA.unlabelled(), "importance")
    draws = result.idata.posterior
    assert (draws["surge.shape"] < draws["wear.shape"]).all()
    assert draws["surge.scale"].median() > draws["wear.scale"].median()


def test_like_kinds_within_a_cause_are_ordered_by_median():
    kinds = mz.Mixture([W(shape=3, scale=100), W(shape=3, scale=10)], [0.7, 0.3])
    data = mz.Competing({"a": kinds, "b": W(shape=1, scale=200)}).simulate(400, seed=1)
    params = fit(mz.Competing({"a": TWO_WEIBULLS, "b": W()}), data, "mle").params
    assert params[["a.1.scale", "a.2.scale", "a.1.weight"]].tolist() == pytest.approx(
        [10, 100, 0.3], rel=0.2
    )


def test_designing_out_a_cause_leaves_the_others(mle):
    wear = weibull(mle.params["wear.shape"], scale=mle.params["wear.scale"])
    for table in (mle.quantile(0.1, without="surge"), mle.quantile(0.1, without=["surge"])):
        assert table.iloc[0, 0] == pytest.approx(wear.ppf(0.1))
        np.testing.assert_allclose(table, mle.quantile(0.1, component="wear"))
    assert mle.mean_life(without="surge")["estimate"] == pytest.approx(wear.mean())
    left = mle.incidence(200, component="wear", without="surge").iloc[0, 0]
    assert left == pytest.approx(wear.cdf(200))
    assert mle.incidence(200, component="surge", without="surge").iloc[0].tolist() == [0, 0, 0]
    for wrong, message in ((["surge", "wear"], "nothing is left"), ("sruge", "surge")):
        with pytest.raises(mz.ModelError, match=message):
            mle.survival(1, without=wrong)
    with refuses("bad_argument", "kind of unit", mz.ModelError):
        fit(TWO_WEIBULLS, DATA, "mle").survival(1, without="surge")


def test_forecasts_by_cause_match_quadrature_and_add_up(mle):
    tree = scipy_tree(mle.params)
    with ignoring_doubts():
        whole, *parts = (mle.forecast(50, component=c).iloc[0] for c in (None, "surge", "wear"))
    chance = area(lambda t: tree.part_pdf(t, 0), 330, 380) / tree.sf(330)
    limits = stats.binom.ppf([0.025, 0.975], DATA.censored, chance)
    assert parts[0].tolist() == pytest.approx([DATA.censored * chance, *limits])
    assert sum(parts)["estimate"] == pytest.approx(whole["estimate"])


def test_a_mixtures_forecast_by_kind_counts_labelled_survivors_only_for_their_own():
    data = mz.LifeData([1, 2, 3, 3], event=[1, 1, 0, 0], component=[*"abab"], count=[4, 5, 6, 7])
    result = fit(mz.Mixture([mz.Exponential(), mz.Exponential()]), data, "mle")
    with ignoring_doubts():
        expected = result.forecast(2, component="a").iloc[0, 0]
    assert expected == pytest.approx(6 * (1 - np.exp(-2 * 4 / 22)))


def test_membership_is_each_causes_share_of_the_hazard():
    data = masked(DATA)
    result = fit(MODES, data, "mle")
    shares, tree = result.membership()["surge"], scipy_tree(result.params)
    unknown = data.event & (data.codes < 0)
    assert shares[unknown].tolist() == pytest.approx(
        [tree.part_pdf(t, 0) / tree.pdf(t) for t in data.time[unknown]]
    )
    assert (shares[data.component == "surge"] == 1).all()
    assert shares[~data.event].isna().all()


@pytest.mark.parametrize("method", ["mle", "exact"])
def test_compare_and_the_verdict_tell_kinds_from_causes(method):
    kinds = mz.Mixture({"surge": W(shape=3, scale=50), "wear": W(shape=4, scale=300)}, [0.3, 0.7])
    causes = MODES.at(TRUTH | {"surge.shape": 1.5, "surge.scale": 300, "wear.shape": 12})
    for data, right, wrong in (
        (causes.simulate(400, seed=1), MODES, TWO_WEIBULLS),
        (kinds.simulate(200, 1), TWO_WEIBULLS, MODES),
    ):
        fits = {"wrong": fit(wrong, data, method), "right": fit(right, data, method)}
        with ignoring_doubts():
            assert mz.compare(fits).index[0] == "right"
        assert fits["right"].verdict().level == "trusted"
        assert fits["wrong"].verdict().level != "trusted"
        assert any(
            f"fit mz.{type(right).__name__}" in reason.replace("Fit", "fit")
            for reason in fits["wrong"].verdict().reasons
        )


def test_a_mixture_is_doubted_when_competing_causes_fit_about_as_well():
    verdict = fit(TWO_WEIBULLS, DATA, "mle").verdict()
    assert verdict.level == "caution"
    assert any("fit about as well" in reason for reason in verdict.reasons)


def test_survivors_have_no_cause(mle):
    for word, is_doubted in (("running", False), ("wear", True)):
        labels = np.where(DATA.event, DATA.component, word)
        result = fit(TWO_CAUSES, mz.LifeData(DATA.time, event=DATA.event, component=labels), "mle")
        assert result.loglik == pytest.approx(mle.loglik)
        assert ("survivors_labelled" in codes(result.notes)) == is_doubted
        assert (SURVIVORS_LABELLED in result.verdict().reasons) == is_doubted


def test_a_cause_that_never_struck_has_no_maximum_but_a_posterior_that_warns():
    model = mz.Competing({"surge": W(), "wear": W(), "rust": W()})
    with warns("no_maximum", "'rust' accounts for no failure"):
        assert not fit(model, DATA, "mle").ok
    with warns("default_priors"):
        fit(model, DATA, "importance").quantile(0.1, component="rust")


def test_improper_priors_need_labelled_failures_of_that_family():
    assert fit(MODES.with_prior("jeffreys"), DATA, "exact").ok
    with refuses("improper_posterior", "no labelled failure", mz.ModelError):
        fit(MODES.with_prior("jeffreys"), DATA.unlabelled())
    data = LIMITED.at(LIMITED_TRUTH).simulate(100, seed=1)
    with refuses("improper_posterior", "within 'early'", mz.ModelError):
        fit(LIMITED.with_prior({"early.1.scale": Jeffreys()}), data)
    with refuses("improper_posterior", r"zero for 'early\.2'", mz.ModelError):
        fit(LIMITED.with_prior({"early.weights": mz.priors.Beta(1, 0)}), data)


@pytest.mark.parametrize(
    ("model", "data", "method", "advice"),
    [
        (MODES, masked(DATA), "exact", "nuts"),
        (MODES, inspected(DATA, 110), "exact", "nuts"),
        (LIMITED, DATA.unlabelled(), "exact", "nuts"),
        (MODES, DATA, "mps", "mle"),
        (MODES, DATA, "moments", "mle"),
    ],
)
def test_a_method_that_does_not_apply_names_one_that_does(model, data, method, advice):
    with refuses("method_does_not_apply", kind=mz.ModelError) as caught:
        fit(model, data, method)
    assert caught.value.remedy == {"method": advice}


@pytest.mark.parametrize("method", ["mle", "importance"])
def test_the_unit_of_time_changes_nothing(method):
    data = masked(LIMITED.at(LIMITED_TRUTH).simulate(300, seed=2, censor_time=900))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)
        hours, seconds = (
            fit(LIMITED, data._with(time=factor * data.time), method).quantile(0.1) / factor
            for factor in (1, 3600)
        )
    np.testing.assert_allclose(hours, seconds, rtol=1e-3)


def test_a_study_of_exponential_causes_has_the_known_bias():
    """Each rate's MLE is its failures over the total time, whose mean is n / (n - 1) too high."""
    model = mz.Competing([mz.Exponential(), mz.Exponential()])
    found = mz.study(
        model,
        {"1.rate": 1, "2.rate": 2},
        n=40,
        methods="mle",
        replicates=200,
        seed=1,
        progress=False,
    ).squeeze()
    assert (np.abs(found["bias"] - np.array([1, 2]) / 39) < 4 * found["bias_mcse"]).all()
    with refuses("bad_argument", "allocation", mz.ModelError):
        mz.study(model, {"1.rate": 1, "2.rate": 2}, n=40, allocation="fixed")


EARLY_DEFECTS = {
    "early.weights": mz.priors.Beta(3, 12),
    "early.1.shape": mz.priors.LogNormal(-0.3, 0.3),
    "early.1.scale": mz.priors.LogNormal(-3, 0.7),
    "wear.shape": mz.priors.LogNormal(1.3, 0.3),
    "wear.scale": mz.priors.LogNormal(0.5, 0.2),
}


@pytest.mark.simulation
@pytest.mark.parametrize(
    "model", [TWO_CAUSES, LIMITED.with_prior(EARLY_DEFECTS)], ids=["two causes", "defects and wear"]
)
def test_calibration_passes_with_masked_causes(model):
    """``make calibration`` also has the second under its default priors, at length."""
    options = {"censor_time": 2, "replicates": 60, "seed": 1, "progress": False}
    assert mz.calibrate(model, labelled=False, method="importance", **options).ok
