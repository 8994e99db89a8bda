"""``result.idata`` in ArviZ's hands, and a result from the user's own draws."""

import pickle
import tracemalloc
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import mixzoo as mz
from mixzoo import _arviz
from tests.cases import (
    ON_COARSE_TIMES,
    TWO_WEIBULLS,
    dukes,
    fit,
    ignoring_doubts,
    refuses,
    transmitters,
    warns,
)

RATE = mz.Exponential(rate=mz.priors.Gamma(3, 40))


def test_arviz_plots_and_checks_run(dukes_fits):
    az, idata = _arviz.arviz(), fit(mz.zoo.shifted_exponential(0.5), dukes()[1]).idata
    if _arviz.is_legacy():
        az.plot_ppc(idata, num_pp_samples=20)
        az.plot_dist_comparison(idata)
        prior, likelihood = (az.psens(idata, component=x)["p"] for x in ("prior", "likelihood"))
    else:
        az.plot_ppc_dist(idata, num_samples=20, backend="matplotlib")
        az.plot_prior_posterior(idata, backend="matplotlib")
        prior, likelihood = (az.psense(idata, group=x)["p"] for x in ("prior", "likelihood"))
    assert len(plt.get_fignums()) >= 2
    plt.close("all")
    assert float(prior) < 0.05 < float(likelihood)


def test_the_prior_groups_hold_the_priors():
    priors = {"lambda1": mz.priors.Gamma(3, 40), "lambda2": mz.priors.Jeffreys()}
    model = mz.zoo.shifted_exponential(0.5, priors | {"p": mz.priors.Beta(2, 5)})
    idata = fit(model, dukes()[1], "exact").idata
    assert set(idata.prior.data_vars) == {"lambda1", "p"}
    for name, law in {"lambda1": stats.gamma(3, scale=1 / 40), "p": stats.beta(2, 5)}.items():
        assert stats.kstest(np.ravel(idata.prior[name]), law.cdf).pvalue > 1e-3
        np.testing.assert_allclose(idata.log_prior[name], law.logpdf(idata.posterior[name]))
    np.testing.assert_allclose(idata.log_prior["lambda2"], -np.log(idata.posterior["lambda2"]))


def test_replicas_are_censored_as_each_unit_was():
    data = mz.LifeData([30, 2, 9, 5], event=[0, 1, 0, 1], count=[3, 2, 4, 1], entry=[20, 0, 0, 1])
    idata = fit(RATE, data, "exact").idata
    assert idata.observed_data["life"].values.tolist() == [30] * 3 + [2] * 2 + [9] * 4 + [5]
    ages = idata.posterior_predictive["life"].to_numpy().reshape(-1, 10)
    assert ages[:, :3].min() > 20 and ages[:, :3].max() == 30 and ages[:, 5:9].max() == 9
    shape, rate = 3 + 3, 40 + data.count @ (data.time - data.entry)
    for units, watched, end in ((slice(0, 3), 10, 30), (slice(5, 9), 9, 9)):
        lasted = (ages[:, units] == end).mean(axis=1)
        error = lasted.std() / np.sqrt(len(lasted))
        assert lasted.mean() == pytest.approx((rate / (rate + watched)) ** shape, abs=4 * error)


def test_replicas_stop_at_the_same_failure_and_are_found_at_inspections():
    stopped = mz.Exponential(rate=0.1).simulate(20, seed=1).censor(failures=8)
    ages = fit(RATE, stopped, "exact", draws=20).idata.posterior_predictive["life"]
    assert ((ages < ages.max("unit")).sum("unit") == 7).all()
    visits = mz.LifeData([0, 5, 10], event=[1, 1, 0], upper=[5, 10, None], count=[4, 3, 9])
    ages = fit(RATE, visits, "exact", draws=20).idata.posterior_predictive["life"]
    assert set(np.unique(ages)) == {5, 10}


def test_a_vast_fleets_replicas_stay_within_the_stated_bound():
    result = fit(RATE, mz.LifeData([1, 2], event=[1, 0], count=[10**6, 10**9]), "exact")
    _arviz.arviz()
    tracemalloc.start()
    try:
        idata = result.idata
        ages = idata.posterior_predictive["life"].to_numpy()
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert ages.shape == (4, 125, 20_000) and idata.observed_data["life"].shape == (20_000,)
    assert len(pickle.dumps(result)) < 1e6


@pytest.mark.parametrize("proposal", ["paper", "adaptive"])
def test_importance_draws_look_no_better_than_they_are(proposal):
    with ignoring_doubts():
        result = fit(*transmitters(300, "jeffreys"), "importance", proposal=proposal)
    worth, shown = result.diagnostics["ess"], _arviz.arviz().ess(result.idata)
    assert result.ok == (proposal == "adaptive")
    assert max(float(shown[name]) for name in result.model.parameters) < 1.2 * worth + 5
    assert result.ok or "too uneven" in result.idata.posterior.attrs["warnings"]


def sampled(pymc_model):
    import pymc as pm

    with warnings.catch_warnings(action="ignore"):
        return pm.sample(model=pymc_model, chains=2, cores=1, random_seed=1, progressbar=False)


@pytest.mark.slow
def test_own_draws_of_the_plain_model_give_a_full_result(tmp_path):
    model, data = dukes()
    idata = sampled(model.to_pymc(data))
    result = mz.from_idata(model, data, idata)
    assert result.ok and not result.notes and result.diagnostics["divergences"] == 0
    assert result.params["p"] == pytest.approx(float(idata.posterior["p"].mean()))
    assert result.crosscheck()["z"].abs().max() < 4
    result.save(tmp_path / "fit.nc")
    assert repr(mz.load(tmp_path / "fit.nc")) == repr(result)
    with pytest.raises(mz.DataError, match="other data"):
        mz.from_idata(model, data.censor(time=15), idata)
    with pytest.raises(mz.ModelError, match=r"no single number for '.*shape'"):
        mz.from_idata(TWO_WEIBULLS, data, idata)


@pytest.mark.slow
def test_an_extended_model_claims_no_more_than_it_knows(tmp_path):
    """An exponential life seen elsewhere keeps the posterior a gamma."""
    import pymc as pm

    data, earlier = dukes()[1].unlabelled(), np.array([3.0, 1.0, 4.0, 1.0, 5.0, 9.0] * 3)
    with RATE.to_pymc(data) as extended:
        pm.Exponential("earlier", extended["1.rate"], observed=earlier)
    adopted = mz.from_idata(RATE, data, sampled(extended))
    adopted.save(tmp_path / "fit.nc")
    shape, rate = 3 + data.failures + len(earlier), 40 + data.time.sum() + earlier.sum()
    for result in (adopted, mz.load(tmp_path / "fit.nc")):
        row = result.estimate(mz.QLF()).iloc[0]
        assert row["estimate"] == pytest.approx((shape - 2) / rate, abs=4 * row["mcse"])
        assert "was extended" in result.notes[0] and not hasattr(result.idata, "log_prior")
        with pytest.raises(mz.ModelError, match="was extended"):
            result.crosscheck()
    with warns("unchecked_additions"):
        adopted.sensitivity()
    assert adopted.predict().median() == pytest.approx(rate * (2 ** (1 / shape) - 1), rel=0.02)
    adopted.report(tmp_path / "page.html")
    assert "mz.from_idata" in (tmp_path / "page.html").read_text()


def posterior_of(arrays):
    variables = {name: (("chain", "draw"), x) for name, x in arrays.items()}
    return _arviz.container({"posterior": xr.Dataset(variables)})


def test_swapped_labels_are_put_in_order_before_the_chains_are_judged():
    truth = {"1.shape": 2, "1.scale": 1, "2.shape": 4, "2.scale": 9, "1.weight": 0.4}
    data = TWO_WEIBULLS.at(truth).simulate(150, seed=0).unlabelled()
    ours = fit(TWO_WEIBULLS, data)
    draws = {name: x.to_numpy().copy() for name, x in ours.idata.posterior.data_vars.items()}
    for name in ("shape", "scale"):
        draws[f"1.{name}"][0], draws[f"2.{name}"][0] = (
            draws[f"2.{name}"][0].copy(),
            draws[f"1.{name}"][0].copy(),
        )
    draws["1.weight"][0] = 1 - draws["1.weight"][0]
    if "2.weight" in draws:
        draws["2.weight"] = 1 - draws["1.weight"]
    result = mz.from_idata(TWO_WEIBULLS, data, posterior_of(draws))
    np.testing.assert_allclose(result.summary(), ours.summary(), rtol=1e-3)
    assert "cannot tell" in result.notes[0] and "divergences" not in result.diagnostics


def test_adopting_the_draws_of_a_fit_does_not_clear_its_warnings():
    data = mz.LifeData([50, 60, 70], event=False)
    model = mz.Exponential(rate=mz.priors.Gamma(3, 40))
    with ignoring_doubts():
        doubtful = fit(mz.Exponential(), data, "exact")
        adopted = mz.from_idata(model, data, doubtful.idata)
    assert not doubtful.ok and not adopted.ok
    assert doubtful.warnings[0] in adopted.warnings[0]
    assert mz.from_idata(model, data, fit(model, data, "exact").idata).ok


def test_bad_draws_are_not_ok_or_are_refused():
    data, rng = dukes()[1].unlabelled(), np.random.default_rng(0)
    apart = rng.gamma(50, 1e-3, (2, 500)) * [[1], [2]]
    with warns("low_ess"):
        assert not mz.from_idata(RATE, data, posterior_of({"1.rate": apart})).ok
    for idata, message in ((posterior_of({"1.rate": -apart}), "rule out"), (None, "no posterior")):
        with refuses("bad_argument", message, mz.ModelError):
            mz.from_idata(RATE, data, idata)


def test_arviz_finds_which_units_are_survivors():
    data = dukes()[1].unlabelled()
    idata = fit(RATE, data, "exact", draws=30).idata
    assert int(idata.constant_data["life"].sum()) == data.failures
    if not _arviz.is_legacy():
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "No status")
            drawn = _arviz.arviz().plot_ppc_censored(idata, num_samples=3, backend="matplotlib")
        assert drawn.viz["observed_km"]["life"].item().get_ydata()[-1] == pytest.approx(17 / 49)
        plt.close("all")


@ON_COARSE_TIMES
def test_the_covariates_that_were_used_are_kept_by_unit():
    columns = {"entry": [1, 2, 4, 3], "make": list("abab"), "unused": [0, 1, 1, 0]}
    data = mz.LifeData([1, 2, 3, 5], count=[2, 1, 1, 3], covariates=columns)
    model = mz.Exponential(rate=mz.Linear("entry + make"))
    kept = fit(model, data, "importance").idata.constant_data
    assert kept["make"].values.tolist() == list("aababbb") and "unused" not in kept
    assert kept["entry (covariate)"].values.tolist() == [1, 1, 2, 4, 3, 3, 3]
    assert not kept["entry"].any()
