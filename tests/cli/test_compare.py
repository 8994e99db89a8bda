"""mixzoo compare, and which --set serves which model."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixzoo as mz

FIBRES = "compare glass_fibres --unlabelled --method mle --json"
TIMES = mz.datasets.load("glass_fibres").time


def logliks(run, command):
    status, out, err = run(command)
    assert status == 0, err
    return {row["model"]: row["loglik"] for row in json.loads(out)["comparison"]}


def by_scipy(law, *shape):
    known = {"f0": shape[0]} if shape else {}
    return pytest.approx(law.logpdf(TIMES, *law.fit(TIMES, floc=0, **known)).sum(), abs=1e-4)


def test_the_best_model_comes_first_and_the_table_goes_to_excel(run, tmp_path):
    found = logliks(run, f"{FIBRES} --model exponential --model weibull --tables t.xlsx")
    assert list(found) == ["weibull", "exponential"]
    assert pd.read_excel(tmp_path / "t.xlsx", "comparison")["model"].tolist() == list(found)


def test_one_model_under_different_settings(run):
    models = "--model weibull --set shape=2 --model=weibull --set=shape=4 --model weibull"
    assert logliks(run, f"{FIBRES} {models}") == {
        "weibull (shape=2)": by_scipy(stats.weibull_min, 2),
        "weibull (shape=4)": by_scipy(stats.weibull_min, 4),
        "weibull": by_scipy(stats.weibull_min),
    }


@pytest.mark.parametrize(
    "models", ["--model weibull gamma --set shape=3", "--model weibull --set shape=3 --model gamma"]
)
def test_a_setting_that_is_made_once_serves_every_model_that_it_suits(run, models):
    expected = {"weibull": by_scipy(stats.weibull_min, 3), "gamma": by_scipy(stats.gamma, 3)}
    assert logliks(run, f"{FIBRES} {models}") == expected


def test_the_note_on_a_shared_setting_leads_to_a_setting_for_one_model(run):
    command = f"{FIBRES} --model weibull --set shape=3 --model gamma"
    assert "applies to gamma too" in (err := run(command)[2]) and "--set shape=unknown" in err
    assert logliks(run, f"{command} --set shape=unknown") == {
        "weibull (shape=3)": by_scipy(stats.weibull_min, 3),
        "gamma (shape=unknown)": by_scipy(stats.gamma),
    }


def test_formulas_are_compared_and_what_precedes_the_models_is_shared(run, tmp_path):
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 200))
    pd.DataFrame({"time": np.exp(x) * rng.weibull(2, 200), "x": x, "z": z}).to_csv(
        tmp_path / "f.csv", index=False
    )
    command = "compare f.csv --method mle --json --set shape=2 --model weibull --set scale=~z "
    rows = json.loads(run(f"{command} --model weibull --set scale=~x --model exponential")[1])
    sizes = {row["model"]: (row["aic"] + 2 * row["loglik"]) / 2 for row in rows["comparison"]}
    assert next(iter(sizes)) == "weibull (scale=~x)"
    assert sizes == pytest.approx(
        {"weibull (scale=~x)": 2, "weibull (scale=~z)": 2, "exponential": 1}
    )
    assert "shap" in run(f"{command.replace('shape', 'shap')} --model weibull")[2]
