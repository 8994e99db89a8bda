"""An analysis whose candidates follow a formula."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo.analysis.screening import screen
from tests.cases import codes, ignoring_doubts
from tests.files import words_of

CELSIUS = np.repeat([80, 110, 140], 60)
PER_EV = 11604.518 / (CELSIUS + 273.15)


@pytest.fixture(scope="module")
def table():
    """Log-normal lives with 0.6 eV, stopped at 1,500 hours."""
    lives = np.exp(-12.5 + 0.6 * PER_EV + 0.5 * np.random.default_rng(4).normal(size=180))
    return pd.DataFrame(
        {"hours": lives.clip(max=1500), "failed": 1 * (lives < 1500), "celsius": CELSIUS}
    )


def test_the_advised_formula_finds_the_life_in_use_and_forecasts_nothing(table, run, tmp_path):
    table.to_csv(tmp_path / "f.csv", index=False)
    command = "analyse f.csv --seed 1 --draws 500"
    assert "--formula 'arrhenius(celsius)'" in run(f"{command} --save pooled.nc")[2]
    pooled = run("ask pooled.nc --b-life 10")[1]
    assert "Verdict: caution" in pooled and "In doubt (caution, column_matters)" in pooled
    command += " --formula arrhenius(celsius) --given celsius=40 --b-life 10 --json --report r.html"
    record = json.loads(run(command)[1])
    truth = np.exp(-12.5 + 0.6 * 11604.518 / 313.15 + 0.5 * stats.norm.ppf(0.1))
    assert record["b_life"][0]["lower"] < truth < record["b_life"][0]["upper"] < 2 * truth
    assert record["headlines"]["B10"]["upper"] == record["b_life"][0]["upper"]
    assert record["horizon"] is None and "column_matters" not in record["reason_codes"]
    page = words_of(tmp_path / "r.html")
    assert (
        "acceleration factors" in page
        and "units still working" not in page
        and "Forecast" not in page
    )


def test_each_candidate_is_the_regression_that_least_squares_finds(table):
    done = table[table["celsius"] > 80]
    assert done["failed"].all()
    with ignoring_doubts():
        found = mz.analyse(
            done, 1, formula="celsius", given={"celsius": 100}, draws=300, chains=2, progress=False
        )
    line = stats.linregress(done["celsius"], np.log(done["hours"]))
    row = found.table.loc["lognormal"]
    assert row["median"] == pytest.approx(np.exp(line.intercept + 100 * line.slope), rel=1e-4)
    assert row["parameters"] == 3 and found.table.attrs["given"] == {"celsius": 100}
    assert "the B10 life at celsius = 100" in repr(found)


def test_lots_do_not_pass_for_kinds_and_the_dead_need_no_formula():
    rng, lot = np.random.default_rng(0), np.arange(400) % 40
    lives = np.exp(rng.normal(size=40))[lot] * rng.weibull(4, 400)
    data = mz.LifeData(
        np.where(np.arange(400) < 5, 0, lives), covariates={"lot": lot, "x": lot % 2}
    )
    tried = screen(data, lambda _: None, "x + (1|lot)").tried
    assert [x.name for x in tried if x.result] == [
        f"doa+{name}" for name in ("weibull", "lognormal", "loglogistic", "gamma")
    ]


def test_a_few_lots_are_compared_at_the_middle_one():
    rng, lot = np.random.default_rng(1), np.arange(210) % 7
    lives = 100 * np.exp(0.4 * stats.norm.ppf((lot + 0.5) / 7)) * rng.weibull(3, 210)
    with ignoring_doubts():
        data = mz.LifeData(lives, covariates={"lot": lot})
        found = mz.analyse(data, 1, formula="(1|lot)", draws=500, progress=False)
    assert found.best.model.layout.lots and "column_matters" not in codes(found.verdict().reasons)
    assert found.table.loc["weibull", "median"] == pytest.approx(
        100 * np.log(2) ** (1 / 3), rel=0.2
    )


def test_a_mistake_shows_before_any_fit(table, capsys):
    for options, words in [
        ({"given": {"celsius": 40}}, "needs formula="),
        ({"formula": "celsius", "given": {"celcius": 40}}, "Did you mean 'celsius'"),
        ({"formula": "kelvin"}, "kelvin"),
    ]:
        with pytest.raises((mz.ModelError, mz.DataError), match=words):
            mz.analyse(table, **options)
    assert "Screening" not in capsys.readouterr().err
