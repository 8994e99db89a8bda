import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo._arviz import arviz
from mixzoo.priors import Gamma
from tests.cases import TWO_WEIBULLS, dukes, every_kind_of_row, fit, ignoring_doubts, refuses

GAMMA = mz.Exponential(rate=Gamma(2, 3))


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
        with refuses("different_data", kind=mz.DataError), ignoring_doubts():
            mz.compare({"a": dukes_fits["mle"], "b": fit(model, other, "mle")})
    with refuses("bad_argument", "one is Bayesian", mz.ModelError):
        mz.compare({"a": dukes_fits["mle"], "b": dukes_fits["exact"]})
