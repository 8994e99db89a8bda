import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo.priors import Gamma, Jeffreys, LogNormal
from tests.cases import ROOT, TWO_WEIBULLS, fit, ignoring_doubts, refuses, shared, warns

W = mz.Weibull()


def test_a_move_is_what_a_refit_under_a_stronger_prior_or_more_data_gives():
    data = mz.LifeData([2.0], count=[30])
    table = fit(mz.Exponential(rate=Gamma(20, 15)), data, "exact").sensitivity()

    def log_quantiles(prior, likelihood, levels):
        law = stats.gamma(20 * prior + 30 * likelihood, scale=1 / (15 * prior + 60 * likelihood))
        return np.log(law.ppf(levels))

    levels, step = [0.025, 0.5, 0.975], 1e-4
    spread = np.diff(log_quantiles(1, 1, [0.25, 0.75])).item() / 1.349
    for column, powers in (("prior", (1 + step, 1)), ("likelihood", (1, 1 + step))):
        moved = log_quantiles(*powers, levels) - log_quantiles(1, 1, levels)
        right = np.abs(moved).max() / step / spread
        np.testing.assert_allclose(table[column], right, rtol=0.1)
    assert table.index.tolist() == ["1.rate", "B10 life", "median life"]
    assert (table["default_priors"] == 0).all()
    assert (table["note"] == "the priors decide it").all()


def test_jeffreys_prior_moves_nothing_and_a_point_fit_has_none():
    data = mz.LifeData([1, 2, 3])
    assert (fit(mz.Exponential(rate=Jeffreys()), data, "exact").sensitivity()["prior"] == 0).all()
    with refuses("needs_posterior", kind=mz.ModelError):
        fit(mz.Exponential(), data, "mle").sensitivity()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_circuits_forecast_under_two_weibulls_is_the_priors(seed):
    """With some seeds NUTS just misses its checks here. The warning comes either way."""
    with ignoring_doubts():
        result = fit(TWO_WEIBULLS, shared("lfp1370"), seed=seed)
    with warns("default_priors", "Default priors decide the forecast at 8760"):
        result.forecast(8760)
    assert result.verdict().level == ("caution" if result.ok else "untrusted")
    assert result.sensitivity().loc["2.scale", "note"] == "default priors decide it"


@pytest.fixture(scope="module")
def unseen():
    """Early failures, and a second kind of which none has failed."""
    times = stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 2, scale=10)
    return mz.LifeData(
        [*times, 100], event=[1] * 40 + [0], count=[1] * 40 + [400], component=["a"] * 40 + [None]
    )


@pytest.mark.parametrize("method", ["exact", "nuts", "importance"])
def test_each_answer_that_default_priors_decide_warns_and_no_other(method, unseen):
    result = fit(mz.Mixture({"a": W, "b": mz.Weibull(shape=3.0)}), unseen, method)
    for ask in (
        result.summary,
        lambda: result.params,
        lambda: result.estimate(mz.Absolute()),
        lambda: result.survival(1000),
        lambda: result.hazard(1000),
        lambda: result.quantile(0.5),
        lambda: result.survival(50, component="b"),
        result.mean_life,
        lambda: result.forecast(1000),
        lambda: result.predict().interval(),
        lambda: result.predict_remaining().median(),
        lambda: result.predict().cdf(1000),
        lambda: mz.stress_strength(strength=result, stress=mz.Weibull(shape=9, scale=1000)),
    ):
        with pytest.warns(mz.FitWarning) as caught:
            ask()
        assert any("Default priors decide" in str(warning.message) for warning in caught)
    assert result.survival([5, 50])["estimate"].iloc[1] == pytest.approx(400 / 440, abs=0.01)
    assert result.quantile(0.5, component="a").attrs["notes"] == []
    assert result.predict(1, 100).median() < 10


def test_priors_that_the_user_chose_draw_no_warning(unseen):
    model = mz.Mixture({"a": W, "b": mz.Weibull(shape=3.0, scale=LogNormal(8, 1))})
    result = fit(model, unseen, "exact")
    result.summary(), result.forecast(1000), result.quantile(0.5), result.predict().interval()
    assert result.verdict().level == "trusted"
    assert result.sensitivity().loc["b.scale", "note"] == "the priors decide it"


def test_a_named_prior_is_the_users_choice_for_the_weights_too():
    data = mz.LifeData.from_groups({1: [0.3, 0.2], 2: np.linspace(0.1, 1, 40)})
    result = fit(mz.zoo.exponential_lomax(prior="jeffreys"), data, "exact")
    assert result.summary().loc["p", "estimate"] == pytest.approx(3 / 44)
    assert "(default)" not in repr(result)


def test_a_saved_fit_whose_old_defaults_decided_it_now_says_so():
    loaded = mz.load(ROOT / "tests" / "fixtures" / "format1-default-priors.nc")
    assert "Default priors decide 1.shape, 1.scale" in repr(loaded)
