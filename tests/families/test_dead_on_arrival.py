"""Failures at time 0."""

import json

import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.likelihood.problem import bind
from tests.cases import ON_COARSE_TIMES, ROOT, fit, ignoring_doubts, refuses
from tests.trees import W, area, weibull

FILE = ROOT / "tests" / "inputs" / "dead_on_arrival.csv"
DEAD = mz.DeadOnArrival()
MODEL = mz.Mixture([DEAD, W()])
LAW = MODEL.at({"1.weight": 0.2, "2.shape": 2, "2.scale": 10})
DATA = LAW.simulate(200, seed=1, censor_time=14).unlabelled()


def test_the_dead_the_cured_and_the_rest_are_told_apart(capsys):
    command = ["fit", str(FILE), "--method", "mle", "--json", "--model"]
    assert main([*command, "doa+weibull+cured"]) == 0
    found = json.loads(capsys.readouterr().out)
    names = ["1.weight", "3.weight", "2.shape", "2.scale"]
    assert [found["params"][name] for name in names] == pytest.approx(
        [0.12, 0.33, 2.67770, 753.202], rel=1e-4
    )
    assert found["verdict"]["level"] == "trusted"
    assert main([*command, "weibull"]) == 2
    assert "DeadOnArrival" in capsys.readouterr().err


def test_a_distribution_with_some_dead_is_scipys_with_an_atom():
    rest = weibull(2, scale=10)
    assert LAW.cdf([0, 5]) == pytest.approx(0.2 + 0.8 * rest.cdf([0, 5]))
    assert LAW.quantile([0.1, 0.2, 0.6]) == pytest.approx([0, 0, rest.median()], abs=1e-6)
    assert (LAW.mean(), LAW.moment(2)) == pytest.approx((0.8 * rest.mean(), 0.8 * rest.moment(2)))
    assert (LAW.mean_residual_life(0), LAW.moment(-0.1)) == pytest.approx((rest.mean(), np.inf))
    assert LAW.incidence([0, 5], "1") == pytest.approx([0.2, 0.2])
    assert LAW.lorenz([0.1, 0.6]) == pytest.approx([0, W(shape=2, scale=10).lorenz(0.5)])
    assert LAW.gini() == pytest.approx(1 - 0.8 * 2**-0.5)
    one = mz.Exponential(rate=0.1)
    either_way = [
        mz.stress_strength(strength=a, stress=b)["estimate"] for a, b in ((LAW, one), (one, LAW))
    ]
    assert sum(either_way) == pytest.approx(1)


@pytest.mark.parametrize("method", ["mle", "mps", "exact", "importance", "nuts"])
def test_the_share_is_binomial_and_the_rest_is_fitted_alone(method, tmp_path):
    fit(MODEL, DATA, method).save(tmp_path / "fit.nc")
    result, alone = mz.load(tmp_path / "fit.nc"), fit(W(), DATA.take(DATA.time > 0), "mle")
    dead = int((DATA.time == 0).sum())
    share = stats.beta(dead + 1, DATA.n - dead + 1)
    row = result.summary().loc["1.weight", ["estimate", "lower", "upper"]]
    assert row.tolist() == pytest.approx([share.mean(), *share.interval(0.95)], abs=0.006)
    assert result.params.iloc[1:3].tolist() == pytest.approx(alone.params.tolist(), rel=0.03)
    assert result.survival(0).iloc[0, 0] == pytest.approx(1 - row["estimate"], abs=1e-3)
    assert result.quantile(0.05).iloc[0].tolist() == [0, 0, 0]
    mean = (1 - row["estimate"]) * alone.mean_life()["estimate"]
    assert result.mean_life()["estimate"] == pytest.approx(mean, rel=0.02)


@ON_COARSE_TIMES
def test_moments_and_an_exponential_take_the_zeros_as_dead():
    data = mz.LifeData([0, 2, 4], count=[2, 4, 4])
    for method in ("moments", "mle"):
        params = fit(mz.Mixture([DEAD, mz.Exponential()]), data, method).params
        assert params.tolist() == pytest.approx([0.2, 1 / 3, 0.8])


def test_an_untried_unit_says_nothing_and_a_probability_is_not_compared_with_a_density():
    data = mz.LifeData([0, 2, 0], event=[1, 1, 0], count=[2, 8, 50])
    fits = {"dead": mz.Mixture([DEAD, mz.Exponential()]), "none": mz.Exponential()}
    fits = {name: fit(model, data, "mle") for name, model in fits.items()}
    assert fits["dead"].params["1.weight"] == pytest.approx(0.2)
    with refuses("bad_argument", "cannot be compared", mz.ModelError):
        mz.compare(fits)


def test_labels_need_not_name_the_dead():
    data = mz.LifeData([0, 1, 2, 3, 4], component=[None, "a", "a", "b", "b"])
    model = mz.Mixture([DEAD, mz.Exponential(), mz.Exponential()])
    assert fit(model, data, "mle").params["doa.weight"] == pytest.approx(0.2)
    for labels, message in (
        ([*"aaabb"], "dead on arrival, but"),
        (["doa", "doa", *"abb"], "worked for"),
    ):
        with refuses("impossible_data", message, mz.DataError):
            bind(model._with(labels=("doa", "a", "b")), mz.LifeData(data.time, component=labels))


def test_each_kind_of_row_is_right_when_the_dead_are_within_a_cause():
    early = mz.Mixture([DEAD, mz.Exponential(rate=1), mz.Cured()], [0.1, 0.2, 0.7])
    model = mz.Competing({"a": early, "b": W(shape=2)})
    wear = weibull(2, scale=3)

    def spared(t):
        return 0.7 + 0.2 * np.exp(-t)

    nan = np.nan
    data = mz.LifeData(
        [0, 0, 0, 0, 0, 1, 2],
        event=[1, 1, 1, 1, 1, 1, 0],
        upper=[nan, nan, 2, 2, 2, nan, nan],
        component=["a", None, "a", "b", None, "b", None],
        entry=[0, 0, 0, 0, 0, 0, 1],
    )
    by_a = 0.1 + area(lambda t: 0.2 * np.exp(-t) * wear.sf(t), 0, 2)
    by_b = area(lambda t: wear.pdf(t) * spared(t), 0, 2)
    lasts = spared(2) * wear.sf(2) / (spared(1) * wear.sf(1))
    expected = np.log([0.1, 0.1, by_a, by_b, by_a + by_b, wear.pdf(1) * spared(1), lasts]).sum()
    law, density = model.at({"b.scale": 3}), bind(model, data).density
    assert law.loglik(data) == pytest.approx(expected)
    assert density.derivatives(np.log([[3.0]]))[0][0] == pytest.approx(expected)
    assert law.incidence(2, "a") == pytest.approx(by_a)
    assert law.moment(1) == pytest.approx(area(lambda t: spared(t) * wear.sf(t), 0, 100))


def test_goodness_of_fit_predictions_and_the_report_allow_for_the_dead(tmp_path):
    result = fit(MODEL, DATA, "exact")
    test = result.goodness_of_fit()
    assert test["p_value"] > 0.05
    assert test["distance"] < 0.08
    wrong = mz.Mixture([DEAD, W()], [0.02, 0.98])
    assert fit(wrong, DATA, "mle").goodness_of_fit(99)["p_value"] == 0.01
    life = result.predict()
    assert life.cdf(0) == pytest.approx(result.params["1.weight"])
    assert life.interval()[0] == 0
    with ignoring_doubts():
        assert np.isnan(life.point(mz.GELF(0.5)))
    replicas = result.idata.posterior_predictive["life"][0, :50].to_numpy()
    assert np.mean(replicas == 0) == pytest.approx(result.params["1.weight"], abs=0.03)
    result.report(tmp_path / "page.html")
    assert "of units are dead on arrival" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    "build", [lambda: mz.Competing([DEAD, W()]), lambda: mz.Mixture([DEAD, MODEL])]
)
def test_a_model_takes_one_such_kind(build):
    with refuses("bad_model", "one DeadOnArrival", mz.ModelError):
        build()
