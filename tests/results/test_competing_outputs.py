"""Competing causes on the command line, in plots and reports, in files and with ArviZ."""

import html
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo.checks.replicas import Replicator
from mixzoo.cli import main
from mixzoo.cli.specs import model_of
from mixzoo.likelihood.problem import bind
from tests.cases import ROOT, TWO_WEIBULLS, fit, ignoring_doubts
from tests.trees import LIMITED, LIMITED_TRUTH, TWO_CAUSES, W, weibull

DATA = LIMITED.at(LIMITED_TRUTH).simulate(300, seed=2, censor_time=900)
DEFECT = mz.Mixture([W(), mz.Cured()])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("competing(weibull+cured, weibull)", mz.Competing([DEFECT, W()])),
        (" Competing (early:weibull + cured,wear: weibull) ", LIMITED),
        ("competing(weibull,weibull)+cured", mz.Mixture([TWO_CAUSES, mz.Cured()])),
        ("a:competing(weibull,weibull)+b:weibull", mz.Mixture({"a": TWO_CAUSES, "b": W()})),
        (
            "competing(x:(weak:weibull+fine:cured), y:weibull)",
            mz.Competing({"x": mz.Mixture({"weak": W(), "fine": mz.Cured()}), "y": W()}),
        ),
        ("seal (old:weibull+a:b:weibull", mz.Mixture({"seal (old": W(), "a:b": W()})),
    ],
)
def test_a_model_string_gives_its_tree(text, model):
    assert model_of(text, {})[0] == model


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("competing(weibull, weibull", "do not pair up"),
        ("competing(weibull))(", "do not pair up"),
        ("competing()", "model ''"),
        ("competing(a:weibull, weibull)", "name every component or none"),
        ("competing(a:weibull, a:weibull)", "one name"),
        ("competing(" * 5000 + "weibull" + ")" * 5000, "too deeply"),
    ],
    ids=range(6),
)
def test_a_wrong_model_string_says_why(text, message):
    with pytest.raises(mz.ModelError, match=message):
        model_of(text, {})


def test_the_command_fits_answers_and_compares_trees(tmp_path, capsys):
    DATA.to_frame().to_csv(path := tmp_path / "lives.csv", index=False)
    model = "competing(weibull+cured, weibull)"
    start = [str(path), "--method", "mle", "--json", "--model"]
    asked = ["--set", "early.1.shape=0.8", "--b-life", "10", "--incidence", "500,inf"]
    assert main(["fit", *start, model, *asked, "--without", "early"]) == 0
    found = json.loads(capsys.readouterr().out)
    wear = weibull(found["params"]["wear.shape"], scale=found["params"]["wear.scale"])
    assert "early.1.shape" not in found["params"]
    assert found["b_life"][0]["estimate"] == pytest.approx(wear.ppf(0.1))
    assert [row["estimate"] for row in found["incidence"]] == pytest.approx([wear.cdf(500), 1])
    assert main(["compare", *start, f"weibull+weibull,{model}"]) == 0
    assert len(json.loads(capsys.readouterr().out)["comparison"]) == 2
    assert main(["fit", *start, model, "--without", "early", "--forecast", "10"]) == 2


def test_the_probability_plot_has_a_line_and_points_for_each_cause():
    result = fit(TWO_CAUSES, DATA, "mle")
    with ignoring_doubts():
        lines = result.plot_probability().lines
    for label in ("early", "wear"):
        i = [line.get_label() for line in lines].index(f"{label} alone")
        (age, height), shape = lines[i].get_xydata().T, result.params[f"{label}.shape"]
        expected = shape * np.log(age / result.params[f"{label}.scale"])
        np.testing.assert_allclose(height[expected > -15], expected[expected > -15], atol=1e-6)
        own = DATA.component == label
        km = stats.ecdf(stats.CensoredData(DATA.time[own], right=DATA.time[~own])).sf
        age, height = lines[i + 1].get_xydata().T
        middle = (km.evaluate(age) + km.evaluate(age * (1 - 1e-9))) / 2
        np.testing.assert_allclose(height, np.log(-np.log(middle)), atol=1e-6)


@pytest.mark.parametrize(
    ("model", "method", "phrases"),
    [
        (
            TWO_WEIBULLS,
            "mle",
            ["assumes a mixture: each unit is just one of", "are of kind “early”"],
        ),
        (
            LIMITED,
            "importance",
            ["assumes competing causes", "Within “early” it assumes a mixture", "designed out"],
        ),
    ],
)
def test_the_report_says_what_it_assumed_and_its_recipe_repeats_the_fit(
    model, method, phrases, tmp_path
):
    result = fit(model, DATA, method)
    result.report(tmp_path / "page.html")
    page = html.unescape((tmp_path / "page.html").read_text("utf-8"))
    assert [phrase for phrase in phrases if phrase not in page] == []
    scope = {"data": DATA}
    exec(re.findall(r"<pre>(import mixzoo.*?)</pre>", page, re.DOTALL)[0], scope)
    assert repr(scope["result"]) == repr(result)


def test_arviz_gets_a_trees_groups_and_its_draws_come_back_as_a_result():
    result = fit(LIMITED, DATA, draws=300)
    idata = result.idata
    assert set(idata.prior.data_vars) == set(LIMITED.parameters)
    first = {name: idata.posterior[name][0, 0].item() for name in LIMITED.parameters}
    assert idata.log_likelihood["life"][0, 0].sum().item() == pytest.approx(
        LIMITED.at(first).loglik(DATA)
    )
    with ignoring_doubts():
        adopted = mz.from_idata(LIMITED, DATA, idata)
        assert adopted.incidence(500, component="early").equals(
            result.incidence(500, component="early")
        )
    assert not adopted.notes


def test_replicas_have_the_causes_of_the_model():
    law, rng = LIMITED.at(LIMITED_TRUTH), np.random.default_rng(1)
    replicate = Replicator(bind(LIMITED, DATA))
    replicas = [replicate(law.population(), rng) for _ in range(50)]
    for label in ("early", "wear"):
        for age in (100, 900):
            seen = sum(x.count @ ((x.component == label) & (x.time <= age)) for x in replicas)
            assert stats.binomtest(seen, 50 * DATA.n, law.incidence(age, label)).pvalue > 1e-3


@pytest.mark.parametrize("name", ["nested-nuts", "intervals-mle", "causes-exact"])
def test_format_2_files_open_with_the_answers_that_they_had(name):
    folder = ROOT / "tests" / "fixtures"
    expected = json.loads((folder / "format2-answers.json").read_text())[name]
    with ignoring_doubts():
        result = mz.load(folder / f"format2-{name}.nc")
        tables = result.summary(), result.incidence(500, component="early")
    assert result.model.layout.competing
    assert np.concatenate([*map(np.ravel, tables)]) == pytest.approx(expected, rel=1e-4)
