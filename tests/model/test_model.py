import pickle

import numpy as np
import pytest

import mixzoo as mz
from mixzoo.priors import Beta, Dirichlet, Flat, Gamma, Jeffreys
from tests.cases import TWO_WEIBULLS, dukes, fit, ignoring_doubts, refuses


@pytest.mark.parametrize(
    ("build", "code", "message"),
    [
        (lambda: mz.Weibull(shap=2), "unknown_name", "'shap'. Did you mean 'shape'"),
        (lambda: mz.Weibull(scale=1, rate=1), "bad_model", "not both"),
        (lambda: mz.Weibull(shape=-1), "bad_model", "shape must be positive"),
        (lambda: mz.Weibull(shape=Beta(1, 1)), "bad_model", "for weights"),
        (lambda: mz.Family(), "bad_family", None),
        (lambda: mz.LogNormal(mu=Gamma(1, 1)), "bad_prior", "may be negative"),
        (lambda: Gamma(-1, 1), "bad_prior", "shape must be"),
        (lambda: mz.Mixture([]), "bad_model", "1 to 32"),
        (lambda: mz.Mixture([mz.Weibull()] * 33), "bad_model", "1 to 32"),
        (lambda: mz.Mixture([TWO_WEIBULLS] * 17), "too_large", "32 families"),
        (lambda: mz.Mixture([mz.Weibull]), "bad_model", "brackets"),
        (lambda: mz.Mixture([mz.Weibull()] * 2, [0.5, 0.6]), "bad_model", "sum to 1"),
        (lambda: mz.Mixture([mz.Weibull()] * 3, Beta(1, 1)), "bad_prior", "3 components"),
        (
            lambda: mz.Mixture([mz.Weibull(shape=mz.Shared("s"), scale=mz.Shared("s"))]),
            "bad_model",
            "different units",
        ),
        (
            lambda: mz.Mixture([mz.Weibull(shape=mz.Shared("s", Gamma(k, 1))) for k in (1, 2)]),
            "bad_prior",
            "two priors",
        ),
        (lambda: mz.zoo.rayleigh3({"theta4": Flat()}), "unknown_name", "theta4"),
        (lambda: mz.zoo.rayleigh3("jefreys"), "unknown_name", "Did you mean 'jeffreys'"),
        (lambda: mz.zoo.pareto2(a=1), "bad_argument", "pair"),
        (lambda: mz.zoo.exponential_lomax().at({"theta3": 1}), "unknown_name", "theta3"),
        (lambda: mz.zoo.exponential_lomax().at({"p": 1.5}), "bad_model", "sum to 1"),
        (lambda: mz.Weibull(shape=2).sf(1), "needs_values", "1.scale"),
        (lambda: mz.Cured().simulate(5), "needs_failures", None),
        (lambda: mz.fit(*dukes(), "nut"), "unknown_name", "Did you mean 'nuts'"),
        (lambda: mz.fit(*dukes(), draws=0), "bad_argument", "draws"),
        (lambda: mz.fit(mz.zoo.rayleigh3, dukes()[1]), "bad_model", "Call it"),
    ],
)
def test_a_wrong_model_is_named(build, code, message):
    with refuses(code, message, mz.ModelError):
        build()


def test_a_regression_has_no_one_law():
    known = mz.Linear("volts", {"Intercept": 0, "volts": 1})
    with refuses("needs_given") as caught:
        mz.Exponential(rate=known).sf(1)
    assert {"given": None} in caught.value.message.parts


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: mz.fit(mz.zoo.rayleigh3(), dukes()[1]), "3 components but the data have 2 labels"),
        (
            lambda: mz.fit(
                mz.Mixture({"control": mz.Weibull(), "treated": mz.Weibull()}), dukes()[1]
            ),
            "row 25.*'treatment'",
        ),
        (lambda: mz.fit(mz.Exponential(rate=1), dukes()[1]), "nothing to fit"),
        (lambda: mz.fit(mz.Weibull(rate=None), dukes()[1]), "no default prior"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_named(build, message):
    with pytest.raises(mz.ModelError, match=message):
        build()


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (
            mz.zoo.shifted_exponential(0.5),
            mz.LifeData.from_groups({1: [0.79, 0.178], 2: [1]}),
            "row 2.*0.178 is below the shift",
        ),
        (mz.FiniteBeta(limit=2), mz.LifeData([1, 3]), "row 2.*limit"),
        (mz.Weibull(), mz.LifeData([1, 0]), "row 2.*time 0"),
        (
            mz.Mixture({"a": mz.Weibull(), "b": mz.Cured()}),
            mz.LifeData([1, 2], component=["a", "b"]),
            "row 2.*never fails",
        ),
        (mz.Weibull(), [1, 2], "LifeData"),
    ],
)
def test_data_that_the_model_rules_out_are_named(model, data, message):
    with pytest.raises(mz.DataError, match=message):
        mz.fit(model, data, "mle")


def test_a_failure_on_the_shift_is_allowed():
    data = mz.datasets.load("dukes_c")
    for method in ("mle", "exact"):
        assert fit(mz.zoo.shifted_exponential(1), data, method).params["lambda2"] == pytest.approx(
            25 / 413
        )


def test_one_law_pools_labelled_data_and_says_so():
    result = fit(mz.Exponential(), mz.datasets.load("dukes_c"), "mle")
    assert result.params["1.rate"] == pytest.approx(49 / 869)
    assert result.notes[0].code == "labels_unused"


def test_models_are_values():
    model = mz.zoo.pareto2(common_shape=True, prior={"b": Gamma(2, 1)})
    assert pickle.loads(pickle.dumps(model)) == model != mz.zoo.pareto2()
    assert len({model, model.with_prior({})}) == 1
    with pytest.raises(AttributeError):
        model.weights = None


LEUKAEMIA = mz.datasets.load("leukaemia")
NO_SECOND_KIND = mz.LifeData.from_groups({"a": [1, 2, 3], "b": []}, censored=5, at=4)


@pytest.mark.parametrize("method", ["nuts", "exact", "importance"])
@pytest.mark.parametrize(
    ("model", "data", "cause"),
    [
        (mz.zoo.exponential_lomax(prior="jeffreys"), NO_SECOND_KIND, "'b' has no labelled failure"),
        (mz.zoo.exponential_lomax(prior="uniform"), LEUKAEMIA.unlabelled(), "no labelled failure"),
        (mz.zoo.exponential_lomax(prior={"p": Dirichlet([0, 0])}), NO_SECOND_KIND, "zero for 'b'"),
        (mz.zoo.pareto2(prior="jeffreys"), LEUKAEMIA, "tends to the exponential"),
        (
            mz.zoo.pareto2(common_shape=True, prior="jeffreys"),
            LEUKAEMIA,
            "tends to the exponential",
        ),
        (mz.zoo.finite_beta(prior="jeffreys"), LEUKAEMIA, "tends to the exponential"),
        (mz.zoo.finite_beta(prior="uniform"), LEUKAEMIA, "tends to the exponential"),
        (mz.Weibull(scale=Flat()), LEUKAEMIA, "cannot vouch"),
        (mz.Weibull(shape=Jeffreys(), scale=Jeffreys()), mz.LifeData([2, 2]), "distinct"),
        (mz.Weibull(shape=0.5, scale=Flat()), mz.LifeData([1, 2]), "too few"),
    ],
)
def test_improper_posteriors_are_refused_with_a_remedy(model, data, cause, method):
    with refuses("improper_posterior", f"{cause}.*(Gamma|positive alpha)", mz.ModelError):
        fit(model, data, method)


def test_jeffreys_is_fine_once_the_rates_are_known():
    result = fit(mz.zoo.pareto2(a=(0.02, 0.04), prior="jeffreys"), LEUKAEMIA, "exact")
    assert result.params["b1"] == pytest.approx(17 / np.log1p(0.02 * LEUKAEMIA.time[:17]).sum())


def rescaled(data, factor):
    return mz.LifeData(
        data.time * factor,
        event=data.event,
        component=data.to_frame()["component"],
        count=data.count,
    )


def in_units(factor):
    rest = (
        mz.Mixture([mz.Gompertz(), mz.LogLogistic()]),
        mz.Mixture([mz.Weibull(shape=3.0), mz.LogNormal()]),
    )
    return (
        mz.zoo.shifted_exponential(0.5 * factor),
        mz.zoo.exponential_lomax(30 * factor),
        mz.zoo.weibull_lomax(1.2, 0.1 / factor),
        TWO_WEIBULLS,
        *rest,
    )


@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("method", ["exact", "mle", "nuts"])
@pytest.mark.parametrize("which", range(6))
def test_the_unit_of_time_changes_nothing(which, method, factor):
    data = dukes()[1]
    first, second = (fit(in_units(f)[which], rescaled(data, f), method) for f in (1, factor))
    ours, theirs = second.survival(np.array([5, 20]) * factor), first.survival([5, 20])
    # Rounding sends chains down different paths, so NUTS agrees only within its own error.
    error = 4 * np.sqrt(2) * 0.07 / np.sqrt(1000)
    np.testing.assert_allclose(
        ours["estimate"], theirs["estimate"], atol=error if method == "nuts" else 1e-7
    )


@pytest.mark.parametrize("method", ["nuts", "exact", "importance", "mle", "mps"])
def test_the_order_and_grouping_of_rows_change_nothing(method):
    data = dukes()[1]
    frame = (
        data.to_frame()
        .groupby(["time", "event", "component"], dropna=False, observed=True)["count"]
        .sum()
    )
    forms = data, data.take(np.random.default_rng(0).permutation(len(data))), frame.reset_index()
    first, *others = (
        fit(mz.zoo.shifted_exponential(0.5), form, method).summary() for form in forms
    )
    assert all(first.equals(other) for other in others)


def test_default_priors_are_weak_even_for_very_different_kinds():
    law = mz.Mixture(
        [mz.Weibull(shape=3.0, scale=0.01), mz.Weibull(shape=25.0, scale=1e4)], [0.3, 0.7]
    )
    data = law.simulate(100, seed=0)
    for model in (TWO_WEIBULLS, mz.Mixture([mz.Weibull(shape=3.0), mz.Weibull(shape=25.0)])):
        bayes, point = fit(model, data, "exact"), fit(model, data, "mle")
        assert (np.abs(bayes.params - point.params) < 0.35 * point.summary()["sd"]).all()
        assert repr(bayes).count("(default)") == len(model.parameters) - 1


def test_with_no_failures_default_priors_are_not_trusted():
    with ignoring_doubts():
        assert (
            "No unit has failed"
            in fit(mz.Exponential(), mz.LifeData([5, 6], event=False), "exact").warnings[0]
        )
    assert fit(
        mz.Exponential(rate=Gamma(2, 9)), mz.LifeData([5, 6], event=False), "exact"
    ).params.iloc[0] == pytest.approx(0.1)
