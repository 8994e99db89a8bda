"""A point fit says that it left the priors out, and warns where that matters."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import mixzoo as mz
from mixzoo import Linear
from mixzoo.model.mixture import as_model
from mixzoo.priors import Beta, Dirichlet, Flat, Gamma, Jeffreys, LogNormal, Normal
from tests.cases import codes, dukes, fit, ignoring_doubts, warns
from tests.regressions import AFT, CURE, W, aft_data, cure_data

LIVES = W(shape=2, scale=10).simulate(100, seed=1)


def said(result):
    return [note for note in result.notes if note.code == "priors_ignored"]


@pytest.mark.parametrize("method", ["mle", "mps", "moments"])
def test_a_prior_that_matters_is_a_caution(method, tmp_path):
    with warns("priors_ignored", "1.shape"):
        result = fit(W(shape=Gamma(400, 100)), LIVES, method)
    (note,) = said(result)
    assert result.ok and note.level == "caution" and note.remedy == {"method": "nuts"}
    assert str(result).count(note) == 1 and note in result.verdict().reasons
    assert result.params.equals(fit(W(), LIVES, method).params)
    result.save(tmp_path / "fit.nc")
    assert [x.level for x in said(mz.load(tmp_path / "fit.nc"))] == ["caution"]


@pytest.mark.parametrize(
    ("model", "name", "prior", "data"),
    [
        (CURE, "1.weight[Intercept]", Normal(0.3, 0.001), cure_data),
        (CURE, "weights", Beta(900, 100), cure_data),
        (AFT, "1.scale[volts]", Normal(0, 0.0005), aft_data),
        (AFT, "1.scale", LogNormal(0, 0.1), aft_data),
    ],
)
def test_it_names_any_kind_of_prior(model, name, prior, data):
    with warns("priors_ignored"):
        result = fit(as_model(model).with_prior({name: prior}), data(), "mle")
    assert f"given for {name}," in said(result)[0]


@settings(max_examples=25)
@given(st.floats(-1, 1), st.floats(-4, 0))
def test_it_warns_just_where_the_normal_posterior_lies_half_an_error_away(offset, log_sd):
    logs, sd = np.log(LIVES.time), np.exp(log_sd)
    with ignoring_doubts():
        result = fit(mz.LogNormal(mu=Normal(logs.mean() + offset, sd), sigma=1), LIVES, "mle")
    move = abs(offset) / (1 + 100 * sd**2) / 0.1
    if abs(move - 0.5) > 1e-3:
        assert said(result)[0].level == ("caution" if move > 0.5 else "trusted")


@pytest.mark.parametrize(("a", "b"), [(3, 3), (2, 9), (20, 20), (300, 700), (70, 30), (150, 150)])
def test_the_move_of_a_weight_is_that_of_its_beta_posterior(a, b):
    data = mz.LifeData([1.0, 2.0], component=["a", "b"], count=[120, 280])
    with ignoring_doubts():
        result = fit(mz.Mixture([mz.Exponential(rate=1)] * 2, Beta(a, b)), data, "mle")
    move = abs(special.logit((120 + a) / (400 + a + b)) - special.logit(0.3)) * np.sqrt(84)
    assert said(result)[0].level == ("caution" if move > 0.5 else "trusted")


def test_a_prior_that_does_not_is_a_remark():
    result = fit(*dukes(), "mle")
    (note,) = said(result)
    assert note.level == "trusted" and "lambda1, lambda2" in note and note in str(result)


@pytest.mark.parametrize("prior", [Gamma(0.001, 0.001), Gamma(1, 0.001)])
def test_a_vague_prior_is_no_loss_however_few_the_failures(prior):
    assert said(fit(mz.Exponential(rate=prior), mz.LifeData([1, 2]), "mle"))[0].level == "trusted"


@pytest.mark.parametrize("weights", [None, Flat(), Beta(0.5, 0.5), Dirichlet([0, 0])])
def test_flat_and_jeffreys_priors_are_not_mentioned(weights):
    model = mz.Mixture([W(shape=Flat(), scale=Jeffreys()), mz.Cured()], weights)
    assert not said(fit(model, cure_data(), "mle"))


def test_defaults_that_were_spelt_out_do_not_warn():
    for model, data in ((W(), LIVES), (AFT, aft_data()), (CURE, cure_data())):
        bayesian = fit(model, data, "importance")
        assert not said(bayesian)
        assert said(fit(bayesian.model, data, "mle"))[0].level == "trusted"


def test_a_prior_matters_where_the_data_give_only_a_bound():
    with warns("priors_ignored") as caught:
        fit(mz.Exponential(rate=Gamma(2, 100)), mz.LifeData([5], event=[0], count=[10]), "mle")
    assert codes(caught) == ["priors_ignored"]


def test_a_prior_may_rule_the_estimate_out():
    preliz = pytest.importorskip("preliz")
    with warns("priors_ignored"):
        fit(W(shape=preliz.Uniform(3, 4)), LIVES, "mle")


def test_fixing_the_value_settles_it():
    model = mz.Mixture(CURE.families, Linear("volts", {"Intercept": -4}))
    assert not said(fit(model, cure_data(), "mle"))


def test_a_study_of_both_kinds_of_method_is_quiet():
    options = {"n": 20, "methods": ["exact", "mle"], "replicates": 5, "progress": False}
    mz.study(W(shape=2, rate=Gamma(50, 10)), {"1.rate": 1.0}, seed=1, **options)
    options["methods"] = ["mle"]
    mz.study(W(shape=Gamma(50, 10)), {"1.shape": 1.0, "1.scale": 1.0}, seed=1, **options)
