"""Studies of derived quantities, of the lengths of intervals, and of predictions by covariate."""

import functools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import mixzoo as mz
from mixzoo.engines.exact.beta import BetaMixture
from mixzoo.engines.exact.gamma import GammaMixture
from mixzoo.priors import Jeffreys
from mixzoo.studies import credible_limits, tally
from tests.cases import TWO_WEIBULLS, ignoring_doubts, refuses, warns

R = 10
rate_study = functools.partial(
    mz.study, mz.Exponential(rate=Jeffreys()), {"1.rate": 2}, n=25, censor_failures=R, seed=1
)
EXPOSURE = stats.gamma(R, scale=1 / 2)
REGRESSION = mz.Exponential(rate=mz.Linear("x")), {"1.rate[Intercept]": 0, "1.rate[x]": 1}


def near(cell, name, value):
    return (abs(cell[name] - value) < 4 * cell[f"{name}_mcse"]).all()


def pivot_limits(method, interval):
    """Of the rate times the exposure."""
    law = stats.gamma(R)
    if interval == "wald":
        return R * np.exp(stats.norm.ppf([0.025, 0.975]) / np.sqrt(R))
    if method == "mle":

        def excess(x):
            return 2 * (x - R - R * np.log(x / R)) - stats.chi2.ppf(0.95, 1)

        return np.array([optimize.brentq(excess, 1, R), optimize.brentq(excess, R, 50)])
    below = optimize.minimize_scalar(lambda q: np.ptp(law.ppf([q, q + 0.95])), bounds=(0, 0.05)).x
    return law.ppf(np.add(below if interval else 0.025, [0, 0.95]))


@pytest.mark.parametrize(
    ("method", "interval"), [("exact", None), ("exact", "hdi"), ("mle", None), ("mle", "wald")]
)
def test_a_rates_interval_is_its_pivots_over_the_exposure(method, interval):
    found = rate_study(methods=method, interval=interval, replicates=500)
    expected = np.ptp(pivot_limits(method, interval)) * found["mean"].item() / R
    assert found["length"].item() == pytest.approx(expected, rel=2e-4)
    assert list(found)[-2:] == ["length", "length_mcse"]


def test_reliability_has_its_textbook_estimates_and_limits():
    quantities = {"R": lambda m: np.exp(-0.5 * m["1.rate"]), "S": "survival(0.5)"}
    found = rate_study(
        methods=["exact", "mle"], losses=["self", "gelf:1"], quantities=quantities, replicates=200
    )
    assert found["parameter"].values.tolist() == ["1.rate", "R", "S"]
    found = found.sel(parameter=["R", "S"])
    np.testing.assert_allclose(found["truth"], np.exp(-1))
    np.testing.assert_allclose(*found["mean"].transpose("parameter", ...), rtol=1e-3)
    for method, loss, estimate in (
        ("exact", "SELF", lambda t: (1 + 0.5 / t) ** -R),
        ("exact", "GELF(1)", lambda t: max(1 - 0.5 / t, 0) ** R),
        ("mle", "SELF", lambda t: np.exp(-0.5 * R / t)),
    ):
        cell, ends = found.sel({"method": method, "loss": loss}), pivot_limits(method, None)
        assert near(cell, "mean", EXPOSURE.expect(estimate))
        assert near(cell, "length", EXPOSURE.expect(lambda t, x=ends: np.ptp(np.exp(-x / t / 2))))
        assert near(cell, "coverage", 0.95)


def test_quantities_change_nothing_else_and_a_parameter_is_scored_alike():
    options = {"methods": ["exact", "mle"], "predict": [(2, 3)], "replicates": 20}
    plain = rate_study(**options)
    more = rate_study(**options, quantities={"same": lambda m: m["1.rate"]})
    xr.testing.assert_allclose(more.sel(parameter=["1.rate"]), plain, rtol=1e-12)
    for name in ("mean", "posterior_risk", "coverage", "length"):
        np.testing.assert_allclose(*more[name].transpose("parameter", ...), rtol=1e-4)


@pytest.mark.parametrize("interval", [None, "wald"])
def test_the_vectorised_mle_equals_a_loop_over_derive(interval, monkeypatch):
    quantities = {
        "gap": lambda m: m["theta1"] - m["theta2"],
        "median": "quantile(0.5)",
        "step": lambda m: np.round(m["theta1"]),
    }
    truth = {"theta1": 10, "theta2": 6, "p": 0.4}
    run = functools.partial(
        mz.study, mz.zoo.exponential_lomax(), truth, n=50, censor_time=0.4, replicates=3, seed=1
    )
    alone = [run(quantities={name: x}, interval=interval) for name, x in quantities.items()]
    monkeypatch.setattr(tally, "batch_problem", lambda *_: None)
    slow = run(quantities=quantities, interval=interval)
    for fast in alone:
        for name in ("mean", "coverage", "length"):
            xr.testing.assert_allclose(fast[name], slow[name].sel(parameter=fast.parameter), 2e-3)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.floats(0.6, 30), st.floats(0.01, 3), st.integers(0, 30), st.sampled_from([1, -2, 0]))
def test_a_batchs_limits_are_each_mixtures_own(shape, step, survivors, power):
    k = np.arange(survivors + 1)
    log_p = stats.betabinom.logpmf(k, survivors, [[0.5], [3]], [[0.3], [2]])
    batch = (
        GammaMixture(log_p, shape, 1 + step * k, power, 2.0)
        if power
        else BetaMixture(log_p, shape + k, 1 + step + survivors - k)
    )
    with np.errstate(all="ignore"):
        tailed = credible_limits.equal_tailed([batch], 0.9)
        shortest = credible_limits.shortest([batch], 0.9)
        for each, equal, short in zip(batch.rows(), tailed, shortest, strict=True):
            np.testing.assert_allclose(each.cdf(equal), [0.05, 0.95], atol=1e-6)
            assert np.ptp(each.cdf(short)) == pytest.approx(0.9, abs=1e-6)
            assert np.ptp(short) == pytest.approx(np.ptp(each.shortest(0.9)), rel=1e-4)


def test_every_method_scores_a_quantity():
    methods = ["nuts", "importance", "exact", "mle", "mps", "moments"]
    quantities = {"twice": lambda m: 2 * m["1.rate"]}
    found = rate_study(censor_failures=None, methods=methods, quantities=quantities, replicates=2)
    for name in ("mean", "length"):
        rate, twice = found[name].transpose("parameter", ...)
        np.testing.assert_allclose(twice, 2 * rate, rtol=0.02)


def test_an_expectation_that_does_not_exist_is_counted():
    model, truth = mz.Lomax(rate=1), {"1.shape": 3}
    with warns("failed_replicates", "mean life"):
        found = mz.study(
            model,
            truth,
            n=30,
            methods="exact",
            losses=["self", "absolute"],
            quantities={"life": "mean_life"},
            replicates=4,
            seed=1,
        )
    assert found["failed"].sel(parameter="life").values.ravel().tolist() == [4, 0]


def test_without_labels_the_true_quantity_is_of_the_components_in_order():
    truth = {"1.shape": 5, "1.scale": 20, "2.shape": 2, "2.scale": 1, "1.weight": 0.6}
    quantities = {"first": lambda m: m.component("1").sf(1)}
    found = mz.study(
        TWO_WEIBULLS, truth, n=200, labelled=False, quantities=quantities, replicates=1, seed=1
    ).sel(parameter="first")
    assert found["truth"] == pytest.approx(np.exp(-1))
    assert abs(found["bias"]) < 0.15


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"quantities": [len]}, "bad_argument"),
        ({"quantities": {"1.rate": "mean_life"}}, "bad_argument"),
        ({"quantities": {"R": "survival"}}, "bad_argument"),
        ({"quantities": {"R": "survival(1 + 1)"}}, "unknown_name"),
        ({"quantities": {"R": lambda m: m.sf(1) * np.inf}}, "bad_argument"),
        ({"quantities": {"R": lambda m: 0.5}}, "bad_function"),
        ({"quantities": {"R": lambda m, t: m.sf(t)}}, "bad_function"),
        ({"quantities": {"R": lambda m: m.sf(1) - m.sf(1).mean()}}, "bad_function"),
        ({"interval": "hdi"}, "method_does_not_apply"),
        ({"interval": "widest"}, "unknown_name"),
        ({"given": {"x": 1}}, "bad_argument"),
        ({"given": 1, "predict": [(1, 1)]}, "bad_argument"),
    ],
)
def test_what_cannot_be_scored_is_refused(change, code):
    with refuses(code, kind=mz.ModelError):
        rate_study(replicates=5, **change)


def test_predictions_are_shortest_too():
    usual, shortest = (
        rate_study(methods="exact", predict=[(1, 1)], interval=x, replicates=3)
        for x in (None, "hdi")
    )
    assert shortest["prediction_lower"].item() == pytest.approx(0, abs=1e-6)
    ratio = (0.05 ** (-1 / R) - 1) / (0.025 ** (-1 / R) - 1)
    np.testing.assert_allclose(
        shortest["prediction_upper"], ratio * usual["prediction_upper"], 1e-3
    )


def test_a_regression_predicts_for_each_row_of_its_design_or_for_those_given():
    run = functools.partial(mz.study, *REGRESSION, covariates={"x": [0, 1]}, n=400, seed=1)
    quantities = {"R": lambda m: m.given({"x": 2}).sf(0.1)}
    found = run(predict=[(1, 4)], quantities=quantities, replicates=8)
    assert found["prediction"].values.tolist() == ["1 of 4 at x = 0", "1 of 4 at x = 1"]
    assert near(found, "prediction_median", np.log(2) / 4 / np.exp([0, 1]))
    assert found["truth"].sel(parameter="R") == pytest.approx(np.exp(-0.1 * np.exp(2)))
    one = run(predict=[(1, 4)], given={"x": 3}, removals="(1*200)", replicates=1).squeeze()
    life = stats.expon(scale=np.exp(-3) / 4)
    held = life.cdf(one["prediction_upper"]) - life.cdf(one["prediction_lower"])
    assert one["prediction_coverage"].item() == pytest.approx(held)


@pytest.mark.slow
def test_a_prediction_is_for_a_new_lot():
    model = mz.Exponential(rate=mz.Linear("(1|lot)"))
    truth = {"1.rate[Intercept]": 0, "1.rate[sd(lot)]": 0.5}
    run = functools.partial(
        mz.study, model, truth, covariates={"lot": list("abcdefgh")}, n=160, methods="nuts", seed=1
    )
    with ignoring_doubts():
        one = run(predict=[(1, 1)], replicates=1).squeeze()
    lower, upper = (one[f"prediction_{x}"].item() for x in ("lower", "upper"))
    held = stats.lognorm(0.5).expect(lambda rate: np.exp(-rate * lower) - np.exp(-rate * upper))
    assert one["prediction_coverage"].item() == pytest.approx(held, abs=1e-3)
    with refuses("bad_argument", "Lots are new"):
        run(quantities={"R": "survival(1)"}, replicates=1)


def test_a_posterior_under_default_priors_scores_a_statement_by_its_probability():
    run = functools.partial(mz.study, mz.Exponential(), {"1.rate": 2}, n=200, replicates=2, seed=1)
    quantities = {"fast": lambda m: m["1.rate"] > 1}
    found = run(methods="exact", quantities=quantities).sel(parameter="fast")
    assert found["truth"] == 1 and found["mean"].item() == pytest.approx(1)
    with refuses("needs_posterior"):
        run(methods="mle", quantities=quantities)
