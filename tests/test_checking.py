import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo._arviz import arviz
from mixzoo.priors import Gamma
from tests.cases import TWO_WEIBULLS, dukes, every_kind_of_row, fibres, fit, ignoring_doubts

GAMMA = mz.Exponential(rate=Gamma(2, 3))


@pytest.mark.parametrize("method", ["mle", "exact", "nuts"])
def test_goodness_of_fit_rejects_weibull_lomax_on_the_fibres(method):
    assert fit(*fibres(), method).goodness_of_fit()["p_value"] < 0.01


def test_the_distance_and_p_value_are_lilliefors():
    data = mz.Weibull(shape=1.3, scale=1).simulate(40, seed=3)
    ours = fit(mz.Exponential(), data, "mle").goodness_of_fit(999)
    theirs = stats.goodness_of_fit(
        stats.expon, data.time, known_params={"loc": 0}, statistic="ks", rng=0
    )
    assert ours["distance"] == pytest.approx(theirs.statistic)
    assert ours["p_value"] == pytest.approx(
        theirs.pvalue, abs=4 * np.sqrt(theirs.pvalue * (1 - theirs.pvalue) / 900)
    )


def observed(scheme, whole, rng):
    time = whole.time
    if scheme == "type I":
        return whole.censor(time=2.5)
    if scheme == "random and late":
        end, entry = (
            rng.exponential(8, len(time)),
            rng.uniform(0, 1, len(time)) * (rng.random(len(time)) < 0.5),
        )
        seen = np.minimum(time, end) > entry
        return mz.LifeData(np.minimum(time, end)[seen], event=(time < end)[seen], entry=entry[seen])
    start = np.minimum(np.floor(2 * time) / 2, 3)
    return mz.LifeData(start, event=time < 3, upper=np.where(time < 3, start + 0.5, np.nan))


@pytest.mark.parametrize(
    ("scheme", "method"),
    [("type I", "mle"), ("type I", "exact"), ("random and late", "mle"), ("inspections", "mle")],
)
def test_p_values_are_uniform_under_a_true_model(scheme, method):
    rng = np.random.default_rng(0)
    model, truth = mz.Weibull(), {"1.shape": 1.5, "1.scale": 2}
    if scheme == "type I":
        model, truth = mz.zoo.exponential_lomax(), {"theta1": 0.5, "theta2": 2, "p": 0.5}
    tests = (observed(scheme, model.at(truth).simulate(60, rng), rng) for _ in range(100))
    p = np.array(
        [
            fit(model, data, method, seed=i).goodness_of_fit(19)["p_value"]
            for i, data in enumerate(tests)
        ]
    )
    assert stats.kstest(p - rng.random(100) / 20, "uniform").pvalue > 0.001


@pytest.mark.parametrize("method", ["nuts", "exact", "importance"])
def test_loo_under_censoring_and_counts_is_the_exact_leave_one_unit_out(method):
    data = mz.LifeData([1, 2, 4, 5], event=[1, 1, 1, 0], count=[6, 3, 2, 14])
    a, b = 2 + 11 - data.event, 3 + data.time @ data.count - data.time
    right = data.count @ np.where(
        data.event,
        stats.lomax.logpdf(data.time, a, scale=b),
        stats.lomax.logsf(data.time, a, scale=b),
    )
    result = fit(GAMMA, data, method)
    loo = arviz().loo(result.idata)
    assert loo.n_data_points == 25
    # The error of elpd is about that of the mean total log-likelihood, whose variance is 1/2.
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(
        right, abs=4 * 1.5 / np.sqrt(1000)
    )
    assert mz.compare({"only": result}).loc["only", "elpd_loo"] == pytest.approx(
        right, abs=4 * 1.5 / np.sqrt(1000)
    )


def test_the_log_likelihood_is_per_unit_and_computed_on_demand():
    model, data = (
        mz.Mixture({"a": mz.Weibull(shape=2.0), "b": mz.Exponential()}),
        every_kind_of_row(),
    )
    result = fit(model, data, "importance")
    draw = {name: float(x[1, 7]) for name, x in result.idata.posterior.data_vars.items()}
    assert float(result.idata.log_likelihood["life"][1, 7].sum()) == pytest.approx(
        model.at(draw).loglik(data)
    )
    fleet = fit(GAMMA, mz.LifeData([1, 2], event=[1, 0], count=[5, 10**9]), "exact").idata
    assert fleet.log_likelihood["life"].shape == (4, 1000, 10**9 + 5)
    assert float(fleet.log_likelihood["life"][0, 0, 99]) == pytest.approx(
        -2 * float(fleet.posterior["1.rate"][0, 0])
    )


@pytest.mark.parametrize("method", ["mle", "nuts"])
def test_the_number_of_components_is_found(method):
    law = TWO_WEIBULLS.at({"1.shape": 2, "1.scale": 1, "2.shape": 5, "2.scale": 9, "1.weight": 0.4})
    with ignoring_doubts():
        table = mz.choose_components(
            mz.Weibull(), law.simulate(100, seed=0), 3 if method == "mle" else 2, method, seed=1
        )
    assert table.index[table["chosen"]].tolist() == [2]


def test_compare_takes_the_same_units_in_any_order_and_nothing_else(dukes_fits):
    model, data = dukes()
    shuffled = fit(model, data.take(np.arange(49)[::-1]), "exact")
    assert mz.compare({"a": dukes_fits["exact"], "b": shuffled})["dse"].max() < 1e-9
    for other in (data.censor(time=15), data.unlabelled()):
        with pytest.raises(mz.DataError, match="different data"), ignoring_doubts():
            mz.compare({"a": dukes_fits["mle"], "b": fit(model, other, "mle")})
    with pytest.raises(mz.ModelError, match="one is Bayesian"):
        mz.compare({"a": dukes_fits["mle"], "b": dukes_fits["exact"]})
