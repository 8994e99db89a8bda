"""Contrasts, weights and standardised curves."""

import html
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import mixzoo as mz
from mixzoo.answers import posing
from tests.cases import ROOT, codes, fit, ignoring_doubts, refuses, warns
from tests.regressions import LOTS, TWO_ARMS, W, aft_data, two_arms

AT_60, TREATED, CONTROL = {"trt": [0, 1], "age": 60}, {"trt": 1}, {"trt": 0}
FLEXSURV = {
    "cured fraction": (lambda r: r.survival(np.inf, given=AT_60), [0.2671, 0.5400]),
    "weight of the cured": (lambda r: r.weights(component="2", given=AT_60), [0.2671, 0.5400]),
    "restricted mean": (lambda r: r.restricted_mean(10, given=AT_60), [4.692, 7.034]),
    "average": (lambda r: r.survival(5, given={"trt": [0, 1]}, average=True), [0.3852, 0.6730]),
    "difference": (lambda r: r.contrast("survival", 5, TREATED, CONTROL, average=True), [0.2878]),
    "hazard ratio": (
        lambda r: r.contrast("hazard", [1, 3], TREATED | {"age": 60}, CONTROL, "ratio"),
        [0.4257, 0.4120],
    ),
}


@pytest.fixture(scope="module")
def mle():
    return fit(TWO_ARMS, two_arms(), "mle")


@pytest.fixture(scope="module")
def nuts():
    return fit(TWO_ARMS, two_arms())


@pytest.mark.parametrize("question, expected", FLEXSURV.values(), ids=FLEXSURV)
def test_answers_are_flexsurvs_and_nuts_is_near_them(mle, nuts, question, expected):
    point, posterior = question(mle), question(nuts)
    np.testing.assert_allclose(point["estimate"], expected, rtol=6e-4)
    error = ((point["upper"] - point["lower"]) / 3.92).to_numpy()[:, None]
    assert (np.abs(posterior[point.columns].to_numpy() - point.to_numpy()) < 0.3 * error).all()


def test_walds_limits_of_the_standardised_difference_are_flexsurvs(mle):
    found = mle.contrast("survival", 5, TREATED, CONTROL, average=True, interval="wald")
    np.testing.assert_allclose(found, [[0.2878, 0.1862, 0.3894]], atol=1e-4)


def by_hand(p, trt, age):
    """The share that can fail, and the Weibull that it follows."""
    odds = p["1.weight[Intercept]"] + p["1.weight[trt]"] * trt + p["1.weight[age]"] * age
    scale = np.exp(p["1.scale[Intercept]"] + p["1.scale[trt]"] * trt)
    return special.expit(odds), stats.weibull_min(p["1.shape"], scale=scale)


def averaged_by_hand(p, trt, t):
    share, law = by_hand(p, trt, two_arms().covariates["age"].to_numpy())
    return np.mean(1 - share * law.cdf(t), axis=-1)


def test_an_mles_limits_of_a_contrast_are_those_of_a_constrained_maximum(mle):
    data, names = mle.data, mle.params.index
    trt, age = data.covariates.to_numpy().T

    def loglik(row):
        share, law = by_hand(dict(zip(names, row, strict=True)), trt, age)
        return np.log(
            np.where(data.event, share * law.pdf(data.time), 1 - share * law.cdf(data.time))
        ).sum()

    def difference(row):
        share, laws = zip(
            *(by_hand(dict(zip(names, row, strict=True)), x, age) for x in (0, 1)), strict=True
        )
        return np.mean(share[0] * laws[0].cdf(5) - share[1] * laws[1].cdf(5))

    factor, centre = np.linalg.cholesky(mle.cov), mle.params.to_numpy()
    inside = {"type": "ineq", "fun": lambda z: loglik(centre + factor @ z) - mle.loglik + 1.920729}
    ends = [
        side
        * optimize.minimize(
            lambda z, s=side: s * 20 * difference(centre + factor @ z),
            np.zeros(6),
            constraints=inside,
        ).fun
        / 20
        for side in (1, -1)
    ]
    found = mle.contrast("survival", 5, TREATED, CONTROL, average=True).iloc[0]
    np.testing.assert_allclose(found[1:], ends, atol=1e-4)


def test_an_average_is_taken_within_each_draw(nuts):
    p = {name: x.to_numpy().reshape(-1, 1) for name, x in nuts.idata.posterior.items()}
    gap = averaged_by_hand(p, 1, 5) - averaged_by_hand(p, 0, 5)
    found = nuts.contrast("survival", 5, TREATED, CONTROL, average=True)
    expected = [gap.mean(), *np.quantile(gap, [0.025, 0.975]), (gap > 0).mean()]
    np.testing.assert_allclose(found.iloc[0], expected, atol=2e-4)
    draws = nuts.draws("survival", 5, given=TREATED, versus=CONTROL, average=True)
    np.testing.assert_allclose(draws.values.ravel(), gap, atol=1e-12)


def test_p_greater_is_the_share_of_draws(nuts):
    older = nuts.contrast("survival", 5, {"trt": 0, "age": 70}, {"age": 50}, "ratio")
    slope = nuts.idata.posterior["1.weight[age]"]
    assert list(older) == ["estimate", "lower", "upper", "p_greater"]
    assert older["p_greater"].item() == pytest.approx(float((slope < 0).mean()))
    assert 0.01 < older["p_greater"].item() < 0.1


def test_every_curve_of_an_average_is_that_of_the_pooled_units(mle):
    p = mle.params

    def sf(t):
        return averaged_by_hand(p, 1, t)

    def estimate(curve, *at, **options):
        return np.ravel(
            getattr(mle, curve)(*at, given=TREATED, average=True, interval="wald", **options)[
                "estimate"
            ]
        )[0]

    density = (sf(2.9999) - sf(3.0001)) / 2e-4
    assert estimate("density", 3) == pytest.approx(density, rel=1e-6)
    assert estimate("hazard", 3) == pytest.approx(density / sf(3), rel=1e-6)
    assert sf(estimate("quantile", 0.2)) == pytest.approx(0.8)
    assert estimate("restricted_mean", 8) == pytest.approx(integrate.quad(sf, 0, 8)[0], rel=1e-6)
    assert estimate("incidence", 3, component="1") == pytest.approx(1 - sf(3))
    assert estimate("survival", 6, after=2) == pytest.approx(sf(6) / sf(2))
    assert estimate("weights", after=2) == pytest.approx(1 - sf(np.inf) / sf(2))
    with warns("infinite"):
        assert estimate("quantile", 0.6) == np.inf


def test_an_average_of_one_kind_counts_each_unit_by_its_chance_of_being_of_it(mle):
    trt, age = mle.data.covariates.to_numpy().T
    share, law = by_hand(mle.params, trt, age)
    found = mle.mean_life(component="1", average=True)["estimate"]
    assert found == pytest.approx(np.average(law.mean(), weights=share))


def test_the_gini_index_of_an_average_is_that_of_simulated_units():
    data = aft_data(30, end=1e9)
    result = fit(W(scale=mz.Linear("line")), data, "mle")
    p, line = result.params, data.covariates["line"]
    scale = np.exp(p["1.scale[Intercept]"] + [p.get(f"1.scale[line[{x}]]", 0) for x in line])
    sf = lambda t: stats.weibull_min(p["1.shape"], scale=scale).sf(t).mean()  # noqa: E731
    mean, lesser = (integrate.quad(lambda t, k=k: sf(t) ** k, 0, 1e4)[0] for k in (1, 2))
    with ignoring_doubts():
        assert result.gini(average=True, interval="wald")["estimate"] == pytest.approx(
            1 - lesser / mean, rel=1e-5
        )


def test_a_function_may_be_contrasted_and_several_conditions_lead_the_index(mle):
    where = {"trt": 1, "age": [45, 75]}
    by_name = mle.contrast("survival", [2, 5], where, CONTROL)
    np.testing.assert_allclose(
        mle.contrast(lambda m, t: 1 - m.cdf(t), [2, 5], where, CONTROL), by_name, atol=1e-5
    )
    assert by_name.index.names == ["trt", "age", "t"]
    sides = [mle.survival(5, given={"trt": x, "age": 75})["estimate"].item() for x in (1, 0)]
    assert by_name["estimate"].iloc[-1] == pytest.approx(sides[0] - sides[1])


def test_a_contrast_that_cannot_be_made_says_why(mle):
    with refuses("needs_given", "versus="):
        mle.contrast("survival", 5, TREATED)
    with refuses("needs_given", "'age' was not given"):
        mle.contrast("survival", 5, TREATED, CONTROL)
    with refuses("unknown_name", "ratio"):
        mle.contrast("survival", 5, TREATED, CONTROL, "rato", average=True)
    with refuses("nothing_to_answer", "derive"):
        fit(W(), two_arms(), "mle").contrast("survival", 5, TREATED, CONTROL)
    with warns("does_not_exist"):
        assert np.isnan(mle.contrast("mean_life", None, TREATED, CONTROL, average=True)["estimate"])


def test_the_incidence_of_the_cured_points_to_their_weight(mle):
    with warns("never_fails"):
        mle.incidence(np.inf, component="2", given=TREATED | {"age": 60})


@pytest.mark.parametrize("method", ["exact", "mle", "nuts"])
def test_plain_weights_are_the_summarys(method, dukes_fits):
    result = dukes_fits[method]
    with ignoring_doubts():
        weights, p = (
            result.weights(),
            result.summary().loc["p", ["estimate", "lower", "upper"]].to_numpy(float),
        )
    assert weights.index.tolist() == list(result.model.components)
    np.testing.assert_allclose(weights.iloc[0], p, rtol=1e-6)
    np.testing.assert_allclose(weights.iloc[1], 1 - p[[0, 2, 1]], atol=2e-3)  # the next draw over


def test_competing_causes_have_no_weights():
    data = mz.LifeData([1, 2, 3, 4], component=["a", "b", "b", "b"])
    with refuses("nothing_to_answer"):
        fit(mz.Competing([mz.Exponential(), mz.Exponential()]), data, "exact").weights()


def test_with_lots_an_average_says_that_it_is_over_those_fitted():
    data = aft_data(150, spread=0.4)
    result = fit(LOTS, data)
    p = {name: x.to_numpy().reshape(-1, 1) for name, x in result.idata.posterior.items()}
    lots = np.hstack([p[f"1.scale[lot[{x}]]"] for x in data.covariates["lot"]])
    scale = np.exp(p["1.scale[Intercept]"] + 200 * p["1.scale[volts]"] + lots)
    found = result.survival(100, given={"volts": 200}, average=True)
    assert found["estimate"].item() == pytest.approx(
        np.exp(-((100 / scale) ** p["1.shape"])).mean()
    )
    assert (
        codes(found.attrs["notes"]) == ["averaged"] and "those 10 lots" in found.attrs["notes"][0]
    )
    with refuses("bad_argument", "new lot"):
        result.survival(100, given={"lot": None}, average=True)


@pytest.fixture(scope="module")
def fleet():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(3000, 3)), columns=list("abc"))
    model = mz.Mixture([W(scale=mz.Linear("a + b")), mz.Cured()], weights=mz.Linear("b + c"))
    values = [1.5, 2.0, 0.6, -0.3, 0.5, -0.8, 0.7]
    truth = model.at(
        dict(zip(sorted(model.parameters, key=lambda x: "weight" in x), values, strict=True))
    )
    return fit(
        model, truth.simulate(3000, seed=1, censor_time=40, covariates=table).unlabelled(), "mle"
    )


@pytest.mark.parametrize("curve", ["survival", "hazard"])
def test_representatives_give_the_draws_that_all_the_units_do(fleet, curve, monkeypatch):
    ages, small = np.geomspace(0.1, 40, 5), fit(fleet.model, fleet.data, "mle", draws=100)
    with ignoring_doubts():
        quick = small.draws(curve, ages, average=True)
        monkeypatch.setattr(posing, "_LITTLE_WORK", np.inf)
        full = small.draws(curve, ages, average=True)
    assert "representatives" in set(codes(quick.attrs["notes"])) - set(codes(full.attrs["notes"]))
    assert (np.abs(quick - full) < posing.TOLERANCE * full.std(("chain", "draw"))).all()


def test_representatives_that_fail_their_check_are_not_used(fleet, monkeypatch):
    def first_few(query, units, values):
        return units._replace(covariates=units.covariates.take(slice(9)), shares=np.ones(9) / 9)

    monkeypatch.setattr("mixzoo.answers.averaging.representatives", first_few)
    table = fleet.survival([1, 2, 3, 4], average=True, interval="wald")
    assert codes(table.attrs["notes"]) == ["averaged"]


def test_plots_take_several_conditions_and_a_contrast(mle):
    for plot in (mle.plot_survival, mle.plot_hazard, mle.plot_density, mle.plot_probability):
        labels = plot(given=AT_60).get_legend_handles_labels()[1]
        assert {"trt = 0, age = 60", "trt = 1, age = 60"} <= set(labels)
    line = mle.plot_contrast("hazard", [1, 3], TREATED | {"age": 60}, CONTROL, "ratio").lines[0]
    np.testing.assert_allclose(line.get_ydata(), [0.4257, 0.4120], rtol=6e-4)
    plt.close("all")


def test_the_command_gives_restricted_means_averages_and_contrasts(run):
    command = (
        f"fit {ROOT / 'tests' / 'inputs' / 'cure.csv'} --model weibull+cured --set 1.scale=~trt "
    )
    command += "--set weights=~trt+age --method mle --given trt=1 --versus trt=0 --json "
    record = json.loads(run(command + "--average --survival 5 --interval wald --report r.html")[1])
    assert record["survival"][0]["estimate"] == pytest.approx(0.6730, abs=1e-4)
    assert record["contrast"][0] == pytest.approx(
        {
            "quantity": "survival",
            "kind": "difference",
            "at": 5,
            "estimate": 0.2878,
            "lower": 0.1862,
            "upper": 0.3894,
        },
        abs=1e-4,
    )
    record = json.loads(run(command + "--given age=60 --restricted-mean 10")[1])
    assert record["contrast"][0]["estimate"] == pytest.approx(7.034 - 4.692, abs=2e-3)
    for flags in (
        "--given age=60",
        "--survival 5",
        "--average --survival 5 --predict 1/2",
        "--given age=60 --survival 5 --interval hdi",
    ):
        assert run(command + flags)[0] == 2


def test_the_report_gives_a_treatments_effect_and_an_acceleration_factor(mle, tmp_path):
    mle.report(tmp_path / "trial.html")
    gain = 100 * (averaged_by_hand(mle.params, 1, 4.1) - averaged_by_hand(mle.params, 0, 4.1))
    assert f"With trt = 1 rather than 0, {gain:.1f} (" in (tmp_path / "trial.html").read_text()
    model = W(scale=mz.Linear("log(volts)"))
    truth = model.at({"1.shape": 2, "1.scale[Intercept]": 15, "1.scale[log(volts)]": -2})
    result = fit(model, truth.simulate(90, seed=1, covariates={"volts": [100, 200, 300]}), "mle")
    result.report(tmp_path / "test.html", given={"volts": 50})
    factor = 4 ** -result.params["1.scale[log(volts)]"]
    page = html.unescape((tmp_path / "test.html").read_text())
    assert re.search(rf"at volts = 50 is .*, {factor:.3g} \([^)]*\) times that at 200", page)


@pytest.mark.parametrize("interval", ["likelihood", "wald"])
def test_a_step_function_gets_the_steps_of_its_curves_limits(mle, interval):
    curve = mle.survival(5, given=TREATED | {"age": 60}).iloc[0]
    with warns("not_smooth"):
        steps = mle.derive(
            lambda m: np.ceil(10 * m.given({"trt": 1, "age": 60}).sf(5)), interval=interval
        )
    assert steps.tolist() == pytest.approx(np.ceil(10 * curve).tolist())


@pytest.mark.parametrize("interval", ["likelihood", "wald"])
def test_dividing_by_what_may_be_0_leaves_no_limits(mle, interval):
    def reciprocal(m, x):
        return 1 / (m["1.scale[trt]"] - x)

    _, _, lower, upper = mle.summary().loc["1.scale[trt]"].iloc[:4]
    assert lower < 0.1 < 0.4 < upper < 2
    with warns("no_limits"):
        table = mle.derive(reciprocal, [0.1, 0.4, 2], interval=interval)
    assert table.iloc[:2, 1:].to_numpy().tolist() == [[-np.inf, np.inf]] * 2
    np.testing.assert_allclose(table.iloc[2, 1:], [1 / (upper - 2), 1 / (lower - 2)], rtol=0.05)
    through_0 = mle.derive(lambda m: (m["1.scale[trt]"] - 0.1) ** 3)
    np.testing.assert_allclose(through_0[1:], (np.array([lower, upper]) - 0.1) ** 3, atol=1e-5)


def test_a_known_value_needs_no_covariates():
    result = fit(TWO_ARMS.at({"1.weight[Intercept]": 0.5, "1.shape": 1.4}), two_arms(), "mle")
    found = result.derive(lambda m: m["1.weight[Intercept]"] + m["1.shape"] * m["1.weight[trt]"])
    row = result.summary().loc["1.weight[trt]", found.index].to_numpy(float)
    np.testing.assert_allclose(found, 0.5 + 1.4 * row, rtol=1e-4)


def test_an_infinite_contrast_and_an_undefined_one_are_each_explained(mle):
    with warns("does_not_exist"):
        table = mle.contrast("quantile", [0.5, 0.9], TREATED | {"age": 60}, CONTROL)
    np.testing.assert_array_equal(table["estimate"], [np.inf, np.nan])
    assert codes(table.attrs["notes"]) == ["infinite", "does_not_exist"]
