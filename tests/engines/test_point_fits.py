import subprocess
import sys

import numpy as np
import pytest
from scipy import differentiate, optimize, stats

import mixzoo as mz
from tests.cases import (
    ON_COARSE_TIMES,
    TWO_WEIBULLS,
    every_kind_of_row,
    fibres,
    fit,
    ignoring_doubts,
    refuses,
    shared,
    transmitters,
    warns,
)

W = mz.Weibull()


@pytest.mark.parametrize(
    ("name", "labelled", "model", "loglik", "params"),
    [
        (
            "mendenhall_hader",
            True,
            mz.Mixture([mz.Exponential()] * 2),
            -2385.3245,
            [1 / 335.666, 0.690236, 1 / 234.195, 0.309764],
        ),
        (
            "voltage_endurance",
            False,
            TWO_WEIBULLS,
            -274.77096,
            [0.8234, 69.66, 0.2574, 4.805, 330.34, 0.7426],
        ),
        (
            "voltage_endurance",
            True,
            TWO_WEIBULLS,
            -288.58989,
            [0.8788, 111.96, 0.35023, 5.398, 340.75, 0.64977],
        ),
        ("shock_absorber", False, W, -123.9954, None),
        ("shock_absorber", False, mz.LogNormal(), -124.6085, None),
        ("shock_absorber", False, mz.LogLogistic(), -124.3654, None),
        ("shock_absorber", True, TWO_WEIBULLS, -130.75226, None),
        (
            "lfp1370",
            False,
            mz.Mixture([W, mz.Cured()]),
            -293.0329,
            [0.49598, 28.367, 0.0067445, 0.9932555],
        ),
        ("bearing_cage", False, W, -76.436896, [2.03532, 11792.18]),
        ("tied_times", False, W, -128.2742, [1.80936, 40.0725]),
        ("inspection_intervals", False, W, -141.8497, [1.44126, 14.0467]),
        (
            "two_clusters",
            False,
            TWO_WEIBULLS,
            -48.7105,
            [1.8310, 6.3251, 0.61849, 12.0143, 17.3771, 0.38151],
        ),
    ],
)
@ON_COARSE_TIMES
def test_reference_fits(name, labelled, model, loglik, params):
    result = fit(model, shared(name) if labelled else shared(name).unlabelled(), "mle")
    assert result.loglik == pytest.approx(loglik, abs=6e-5)
    if params:
        np.testing.assert_allclose(result.params, params, rtol=1e-4)


def test_left_interval_and_right_censoring_agree_with_scipy():
    data = shared("heat_exchanger")
    ends = np.column_stack([data.time, np.nan_to_num(data.upper, nan=np.inf)])
    censored = stats.CensoredData(interval=np.repeat(ends, data.count, axis=0))
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    np.testing.assert_allclose(fit(W, censored, "mle").params, [shape, scale], rtol=1e-3)


@pytest.mark.parametrize(
    ("case", "printed"),
    [
        (transmitters(300, None), [0.00443, 127.92433, 0.48775]),
        (transmitters(400, None), [0.00459, 130.14047, 0.48175]),
        (transmitters(630, None), [0.00476, 146.94023, 0.5]),
        (fibres(), [0.60131, 0.82613, 0.46032]),
    ],
)
def test_the_papers_mle_columns(case, printed):
    np.testing.assert_allclose(fit(*case, "mle").params, printed, atol=5e-6, rtol=0)


def test_every_kind_of_row_reaches_the_maximum_with_its_observed_information():
    model, data = mz.Mixture({"a": W, "b": mz.Exponential()}), every_kind_of_row()
    result = fit(model, data, "mle")
    names = list(result.params.index[:-1])

    def loglik(x):
        return model.at(dict(zip(names, x, strict=True))).loglik(data)

    best = optimize.minimize(
        lambda x: -loglik(np.clip(x, 1e-3, [9, 9, 0.99, 9])),
        [1, 1, 0.5, 1],
        method="Nelder-Mead",
        options={"fatol": 1e-11, "xatol": 1e-7, "maxfev": 5000},
    )
    assert result.loglik == pytest.approx(-best.fun, abs=1e-8)
    hessian = differentiate.hessian(
        lambda x: np.apply_along_axis(loglik, 0, x), best.x, initial_step=0.005, order=4, maxiter=2
    ).ddf
    np.testing.assert_allclose(
        result.cov.loc[names, names], np.linalg.inv(-hessian), rtol=1e-3, atol=1e-7
    )
    assert (result.aic, result.bic) == pytest.approx(
        (8 + 2 * best.fun, 4 * np.log(data.n) + 2 * best.fun)
    )


def test_intervals_respect_each_parameters_range():
    result = fit(mz.zoo.finite_beta(), mz.datasets.load("ascorbate"), "mle")
    table = result.summary(0.999, interval="wald")
    assert (table["lower"] > 0).all()
    assert (table["upper"][["c1", "c2", "p"]] < [1 / 859, 1 / 1843, 1]).all()
    with warns("few_failures"):
        result = fit(mz.Exponential(), mz.LifeData([1, 2, 3, 4]), "mle")
        row = result.summary(interval="wald").iloc[0]
    np.testing.assert_allclose(
        row, [0.4, 0.2, *(0.4 * np.exp(stats.norm.interval(0.95, scale=0.5)))], rtol=1e-7
    )


def without_maximum(model, data, words):
    with warns("no_maximum", words):
        result = fit(model, data, "mle")
    assert not result.ok
    return result


def test_a_spike_on_one_point_is_no_fit():
    result = without_maximum(
        W, mz.LifeData([13467, 13760, 12011, 7798], event=[0, 1, 0, 0]), "spike"
    )
    assert result.params.isna().all()
    with refuses("no_estimate", kind=mz.ModelError):
        result.survival(1)
    without_maximum(W, shared("one_late_failure"), "spike")


@ON_COARSE_TIMES
def test_a_spike_on_ties_is_passed_over_for_the_interior_maximum():
    without_maximum(W, mz.LifeData([5], count=[9]), "spike")
    result = fit(TWO_WEIBULLS, shared("tied_times"), "mle")
    assert result.params[["1.shape", "2.shape"]].max() < 50
    with warns("few_failures"):
        assert np.isfinite(result.summary(interval="wald")).all(axis=None)


def test_leukaemia_drifts_to_the_exponential():
    result = without_maximum(
        mz.zoo.pareto2(), mz.datasets.load("leukaemia"), "'AG-positive' drifts to its exponential"
    )
    weights = 17 * np.log(17 / 33) + 16 * np.log(16 / 33)
    assert result.loglik == pytest.approx(-87.2898 - 62.02236 + weights, abs=1e-4)
    np.testing.assert_allclose(result.params[["a2", "b2"]], [0.0155438, 4.52157], rtol=1e-5)
    assert result.summary()["sd"].isna().tolist() == [True, False, True, False, False]
    assert np.isfinite(result.survival(10, component="AG-negative")).all(axis=None)


def test_a_limit_pinned_on_the_largest_time():
    without_maximum(
        mz.FiniteBeta(), mz.datasets.load("glass_fibres"), "limit pinned on its largest time, 2.24"
    )


def test_a_shift_pinned_on_the_smallest_time():
    result = without_maximum(mz.Exponential(shift=None), mz.LifeData([2, 3, 7]), "shift pinned")
    np.testing.assert_allclose(result.params, [0.5, 2], rtol=1e-5)


def test_spacings_are_advised_where_a_shift_makes_the_likelihood_unbounded():
    model, data = (
        mz.Weibull(shift=None),
        mz.Weibull(shape=0.6, scale=1, shift=1).simulate(30, seed=0),
    )
    (doubt,) = without_maximum(model, data, "shift pinned on a failure").warnings
    assert doubt.remedies == [{"method": "mps"}, {"method": "nuts"}]
    assert fit(model, data, **doubt.remedy).ok


def test_the_advice_to_simplify_is_no_part_of_the_finding():
    (doubt,) = without_maximum(W, mz.LifeData([5], count=[9]), "spike").warnings
    assert doubt.finding.endswith("unbounded.") and doubt.finding.remedies == []
    assert doubt.remedies == [{"method": "nuts"}]


def test_without_failures_a_known_shape_is_advised():
    with warns("no_failures"):
        result = fit(W, mz.LifeData([5, 8], event=False), "mle")
    assert result.warnings[0].remedy == {"model": "weibull", "set": "shape=2"}


def test_a_weight_at_zero():
    data = mz.Exponential(rate=1).simulate(40, seed=0).unlabelled()
    without_maximum(
        mz.Mixture([mz.Exponential(), mz.Cured()]), data, "'2' has a weight that runs to 0"
    )


def test_components_that_coincide():
    data = mz.Weibull(shape=3, scale=1).simulate(60, seed=0).unlabelled()
    without_maximum(mz.Mixture([mz.Exponential()] * 2), data, "(coincide|weight that runs to 0)")


@pytest.mark.parametrize("seed", range(12))
def test_the_search_beats_a_climb_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    kinds = 2 + seed % 2
    truth = np.column_stack(
        [np.log(rng.uniform(1, 5, kinds)), 1.2 * np.arange(kinds), np.zeros(kinds)]
    )
    law = mz.Mixture(
        [mz.Weibull(shape=k, scale=s) for k, s in np.exp(truth[:, :2])], np.ones(kinds) / kinds
    )
    data = (
        law.simulate(150 * 4 ** (seed % 3), seed=seed).censor(time=law.quantile(0.9)).unlabelled()
    )

    def cost(x):
        shape, scale, weight = np.exp(x.reshape(kinds, 3).T)
        z = (data.time[:, None] / scale) ** shape
        return -np.log(
            np.where(data.event[:, None], shape * z / data.time[:, None], 1)
            * np.exp(-z)
            @ weight
            / weight.sum()
        ).sum()

    with ignoring_doubts():
        assert (
            fit(mz.Mixture([W] * kinds), data, "mle").loglik
            > -optimize.minimize(cost, truth.ravel(), method="L-BFGS-B").fun - 1e-6
        )


def test_spacings_with_ties_agree_with_scipy():
    data = mz.datasets.load("dukes_c").unlabelled()
    theirs = stats.fit(
        stats.weibull_min,
        data.time,
        {"c": (0.5, 5), "scale": (5, 50)},
        method="mse",
        optimizer=lambda f, bounds, **_: optimize.differential_evolution(
            f, bounds, rng=0, tol=1e-12
        ),
    ).params
    np.testing.assert_allclose(fit(W, data, "mps").params, [theirs.c, theirs.scale], rtol=1e-5)


def test_spacings_with_censoring_maximise_the_stated_product():
    data = mz.LifeData([1, 2, 4, 3, 6], event=[1, 1, 1, 0, 0])

    def cost(rate):
        return (
            -np.log(np.diff([0, *stats.expon.cdf(rate * np.array([1, 2, 4])), 1])).sum() + 9 * rate
        )

    assert fit(mz.Exponential(), data, "mps").params.iloc[0] == pytest.approx(
        optimize.minimize_scalar(cost, bounds=(0.01, 2), options={"xatol": 1e-9}).x
    )


def test_spacings_have_a_maximum_where_the_likelihood_has_none():
    result = fit(mz.FiniteBeta(), mz.FiniteBeta(shape=0.5, limit=10).simulate(300, seed=0), "mps")
    with warns("lopsided"):
        assert (np.abs(result.params - [0.5, 10]) < 4 * result.summary()["sd"]).all()


def test_moments_of_a_lomax_have_their_closed_form():
    data = mz.Lomax(shape=9, scale=4).simulate(3000, seed=1)
    first, second = data.time.mean(), (data.time**2).mean()
    shape = 2 * (second - first**2) / (second - 2 * first**2)
    np.testing.assert_allclose(
        fit(mz.Lomax(), data, "moments").params, [shape, first * (shape - 1)], rtol=1e-7
    )
    row = fit(mz.Exponential(), data, "moments").summary().iloc[0]
    assert row["sd"] == pytest.approx(data.time.std() / np.sqrt(3000) / first**2, rel=1e-6)


@pytest.mark.parametrize("labelled", [True, False])
def test_moments_of_a_mixture_match_the_samples(labelled):
    model = mz.zoo.finite_beta(common_shape=True)
    data = model.at({"c1": 0.6, "c2": 0.1, "d": 2, "p": 0.5}).simulate(2000, seed=0)
    with ignoring_doubts():
        result = fit(model, data if labelled else data.unlabelled(), "moments")
    law = result.model.at(result.params)
    for k in (1, 2) if labelled else (1, 2, 3, 4):
        assert law.moment(k) == pytest.approx((data.time**k).mean())


def test_moments_say_when_there_is_no_root_or_several():
    with warns("no_root"):
        assert fit(mz.Lomax(), mz.LifeData([1, 2, 3]), "moments").params.isna().all()
    # With known unequal weights, a mean and a variance fit with either rate the larger.
    model = mz.Mixture([mz.Exponential()] * 2, [0.4, 0.6])
    data = model.at({"1.rate": 1, "2.rate": 3}).simulate(2000, seed=0).unlabelled()
    with warns("several_roots"):
        assert fit(model, data, "moments").diagnostics["roots"] == 2


def test_moments_of_partly_labelled_units_offer_two_remedies():
    data = mz.LifeData([1, 2, 3, 4], component=["a", "b", None, "b"])
    with refuses("method_does_not_apply", kind=mz.DataError) as caught:
        fit(mz.Mixture([mz.Exponential()] * 2), data, "moments")
    assert caught.value.remedies == [{"method": "mle"}, {"unlabelled": True}]


@pytest.mark.parametrize("method", ["mps", "moments"])
def test_rows_that_a_method_cannot_take_are_named(method):
    with refuses("method_does_not_apply", "row 2", mz.DataError) as caught:
        fit(W, mz.LifeData([1, 2], upper=[np.nan, 3]), method)
    assert caught.value.remedies == [{"method": "mle"}]


def test_point_fits_and_closed_forms_import_no_sampler():
    code = (
        "import sys, mixzoo as mz; assert 'numpy' not in sys.modules\nfor method in ('mle', "
        "'mps', 'moments', 'exact'):\n    r = mz.fit(mz.zoo.shifted_exponential(0.5), "
        "mz.datasets.load('dukes_c'), method)\n    repr(r), r.survival(3), r.quantile(0.1)\n"
        "print([name for name in ('pymc', 'pytensor', 'numba', 'arviz', 'matplotlib') if name "
        "in sys.modules])"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "[]\n"
    )
