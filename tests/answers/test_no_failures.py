"""Tests that end with every unit working."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.priors import Flat, Jeffreys
from tests.cases import ROOT, fit, ignoring_doubts, refuses, warns
from tests.trees import W, weibull

FILE = ROOT / "tests" / "inputs" / "no_failures.csv"
DATA = mz.read(FILE, quiet=True)


def test_weibayes_bounds_the_scale_survival_and_lives(tmp_path):
    fit(W(shape=2), DATA, "mle").save(tmp_path / "fit.nc")
    result = mz.load(tmp_path / "fit.nc")
    with warns("one_sided_bound", "one-sided 90% bound"):
        tables = result.summary(0.8), result.survival(1000, 0.8), result.quantile(0.1, 0.8)
    scale, survival, b10 = (table[["estimate", "lower", "upper"]].iloc[0] for table in tables)
    assert scale.tolist() == pytest.approx([np.inf, 3757.5, np.inf], abs=0.05)
    assert survival.tolist() == pytest.approx([1, 0.93162, 1], abs=5e-6)
    assert b10.tolist() == pytest.approx(
        [np.inf, weibull.ppf(0.1, 2, scale=scale["lower"]), np.inf]
    )
    assert all("one-sided 90%" in table.attrs["notes"][0] for table in tables)
    assert (result.ok, result.verdict().level) == (True, "caution")


def test_the_command_gives_the_bound_and_a_report(capsys, tmp_path):
    command = ["fit", str(FILE), "--model", "weibull", "--method", "mle", "--set", "shape=2"]
    command += ["--level", "0.8", "--survival", "1000", "--b-life", "10"]
    assert main([*command, "--json", "--report", str(tmp_path / "page.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["summary"][0]["lower"] == pytest.approx(3757.5, abs=0.05)
    assert found["survival"][0]["lower"] == pytest.approx(0.93162, abs=5e-6)
    assert "the B10 life is at least 964 hours" in (tmp_path / "page.html").read_text("utf-8")
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert "3757.5" in printed
    assert "one-sided 90% bound" in printed


@pytest.mark.parametrize(
    ("family", "law"),
    [
        (mz.Exponential(), lambda scale: stats.expon(scale=scale)),
        (W(shape=0.4, rate=None), lambda scale: weibull(0.4, scale=scale)),
        (W(shape=9, shift=1300), lambda scale: weibull(9, 1300, scale)),
        (mz.LogNormal(sigma=0.7), lambda scale: stats.lognorm(0.7, scale=scale)),
        (mz.Gamma(shape=3), lambda scale: stats.gamma(3, scale=scale)),
        (mz.BirnbaumSaunders(shape=0.5), lambda scale: stats.fatiguelife(0.5, scale=scale)),
    ],
)
def test_at_the_bound_the_test_is_passed_with_the_tail_probability(family, law):
    scale = optimize.brentq(
        lambda x: DATA.count @ law(x).logsf(DATA.time) - np.log(0.025), 300, 1e7
    )
    result = fit(family, DATA, "mle")
    with ignoring_doubts():
        assert result.quantile(0.1).iloc[0].tolist() == pytest.approx(
            [np.inf, law(scale).ppf(0.1), np.inf]
        )
        assert result.mean_life()["lower"] == pytest.approx(law(scale).mean())
        hazard = law(scale).pdf(1800) / law(scale).sf(1800)
        assert result.hazard(1800).iloc[0].tolist() == pytest.approx([0, 0, hazard])


def test_what_a_bound_cannot_give_names_what_can():
    with pytest.warns(mz.FitWarning) as caught:
        assert not fit(W(), DATA, "mle").ok
    assert "known shape" in str(caught[0].message)
    with refuses("no_estimate", kind=mz.ModelError):
        fit(W(shape=2), DATA, "mle").forecast(100)


@pytest.mark.parametrize(("method", "error"), [("exact", 1e-4), ("nuts", 0.01)])
def test_a_flat_prior_on_the_rate_gives_the_same_bound(method, error):
    result = fit(W(shape=2, rate=Flat()), DATA, method)
    assert result.ok
    assert result.survival(1000, 0.8).iloc[0, 1] == pytest.approx(0.93162, abs=error)


def test_a_flat_rate_is_proper_for_any_component_that_is_known_to_have_lasted():
    data = mz.LifeData([2, 5], event=[1, 0], component=["a", None], count=[3, 4])
    causes = mz.Competing({"a": mz.Exponential(), "b": mz.Exponential(rate=Flat())})
    assert fit(causes, data, "exact").params["b.rate"] == pytest.approx(1 / 26)
    assert fit(mz.Gamma(shape=1, rate=Flat()), DATA, "exact").params.iloc[0] == pytest.approx(
        1 / (DATA.count @ DATA.time), rel=1e-4
    )


@pytest.mark.parametrize(
    ("family", "claim"),
    [
        (mz.Exponential(rate=Jeffreys()), "is improper"),
        (W(shape=2, scale=Flat()), "is improper"),
        (mz.LogNormal(mu=Flat(), sigma=1), "is improper"),
        (mz.Lomax(shape=2, rate=Flat()), "cannot vouch"),
        (W(shape=Flat(), scale=1000), "cannot vouch"),
        (mz.Exponential(rate=1e-4, shift=Flat()), "cannot vouch"),
    ],
)
def test_a_posterior_is_called_improper_only_where_that_is_sure(family, claim):
    with refuses("improper_posterior", claim, mz.ModelError) as error:
        fit(family, DATA, "exact")
    assert ("is improper" in str(error.value)) == (claim == "is improper")


@pytest.mark.parametrize("plot", ["probability", "hazard", "density", "lorenz", "predictive_check"])
def test_a_bound_alone_is_not_drawn_as_an_estimate(plot):
    passed = mz.LifeData([1200, 1500], event=False)
    with ignoring_doubts(), refuses("no_estimate", kind=mz.ModelError):
        getattr(mz.fit(mz.Weibull(shape=2), passed, "mle"), f"plot_{plot}")()
