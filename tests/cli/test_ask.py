"""mixzoo ask, and the tables and figures that a command writes."""

import io
import json

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixzoo as mz
from mixzoo.cli.parser import build_parser
from mixzoo.report.workbook import as_workbook
from tests.cases import ROOT, dukes, fit, refuses
from tests.files import words_of

FIT = (
    "fit dukes_c --model shifted_exponential --set mu=0.5 --censor-time 20 --method exact --seed 1"
)
QUESTIONS = (
    "--loss gelf:1 --survival 5,20 --b-life 10 --incidence 9 --hazard 3 --restricted-mean 9 "
    "--predict 1/10 --predict-remaining 2 --forecast 12 --cost 40 --warranty 30 --risk 5 "
    "--replacement-age planned=1,unplanned=9 --level 0.9"
)


def test_a_saved_fit_answers_as_the_fit_did(run):
    fitted = json.loads(run(f"{FIT} {QUESTIONS} --json --save f.nc")[1])
    asked = json.loads(run(f"ask f.nc {QUESTIONS} --json")[1])
    assert len(asked["verdicts"]) == 10 and asked == fitted


def test_ask_takes_every_flag_of_fit_but_those_for_reading_and_fitting():
    (commands,) = (x.choices for x in build_parser()._actions if isinstance(x.choices, dict))
    groups = (x for x in commands["fit"]._action_groups if x.title in ("answers", "files"))
    flags = {flag for group in groups for x in group._group_actions for flag in x.option_strings}
    assert len(flags) > 25 and flags <= set(commands["ask"]._option_string_actions)


def test_the_terminal_leads_with_the_findings_and_the_verdict(run):
    out = run(f"{FIT} --survival 5")[1]
    order = ["Findings", "Verdict:", "Fraction surviving", "Estimates with", "Priors", "Method"]
    assert out.startswith("Findings") and sorted(order, key=out.index) == order


@pytest.mark.parametrize("name", ["format1-nuts-pymc5", "format1-mle", "format2-no-maximum"])
def test_fits_of_earlier_releases_can_be_asked(name, run):
    status, out, _ = run(f"ask {ROOT}/tests/fixtures/{name}.nc --b-life 10 --tables t.xlsx")
    assert status == 0 and "Verdict:" in out


def test_covariates_and_costs_of_a_saved_fit(run, tmp_path):
    x = np.arange(200) % 2
    data = mz.LifeData(np.exp(x) * np.random.default_rng(0).weibull(2, 200), covariates={"x": x})
    (result := fit(mz.Weibull(scale=mz.Linear("x")), data, "mle")).save(tmp_path / "f.nc")
    record = json.loads(run("ask f.nc --given x=1 --versus x=0 --b-life 10 --json")[1])
    assert record["contrast"][1]["estimate"] == pytest.approx(np.exp(result.params["1.scale[x]"]))
    assert "--given x=" in run("ask f.nc --b-life 10")[2]
    assert "Bayesian" in run("ask f.nc --loss self")[2]
    saved = f"ask {ROOT}/tests/fixtures/format3-warranty.nc --months 2 --json"
    assert json.loads(run(f"{saved} --cost")[1])["forecast"][0]["cost"] > 0
    assert run(f"{saved} --cost cost")[1] == run(f"{saved} --cost")[1]
    assert "not read with --cost labour" in run(f"{saved} --cost labour")[2]


def test_a_result_from_the_priors_alone_can_be_asked(run, tmp_path):
    mz.from_prior(mz.Exponential(rate=mz.priors.Gamma(2, 4)), seed=1).save(tmp_path / "f.nc")
    status, out, _ = run("ask f.nc --survival 4 --json --tables t.xlsx")
    assert status == 0
    assert json.loads(out)["survival"][0]["estimate"] == pytest.approx(0.25, abs=0.02)
    assert run("ask f.nc --survival 4")[0] == 0 and run("ask f.nc --report r.html")[0] == 2


def test_each_table_has_a_sheet_with_its_verdict_beside_it(run, tmp_path):
    record = json.loads(run(f"{FIT} {QUESTIONS} --json --tables t.xlsx")[1])
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None)
    assert set(sheets) == {"about", "summary", *record["verdicts"]}
    for key in ("summary", "survival", "forecast", "predictions", "estimates"):
        numbers = pd.DataFrame(record[key]).select_dtypes("number")
        np.testing.assert_allclose(sheets[key][numbers.columns], numbers)
    levels = sheets["about"].drop_duplicates("about").set_index("about")["verdict"]
    assert levels["verdict"] == record["verdict"]["level"]
    assert all(levels[key] == x["level"] for key, x in record["verdicts"].items())


def test_a_report_named_xlsx_is_a_workbook_whose_labels_stay_text(tmp_path):
    data = dukes()[1]._with(components=("=1+1", "007"))
    result = fit(mz.Mixture([mz.Exponential()] * 2), data, "mle")
    result.report(tmp_path / "r.XLSX", title="=cmd()", incidence={"t": 5}, quantile={"q": 0.1})
    book = openpyxl.load_workbook(tmp_path / "r.XLSX")
    assert [cell.value for cell in book["incidence"]["A"]] == ["component", "=1+1", "007"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert "=cmd()" in [x.value for x in cells] and all(x.data_type != "f" for x in cells)
    with refuses("bad_argument", "prints to PDF"):
        result.report(tmp_path / "r.pdf")


@given(st.text(min_size=1), st.floats())
def test_any_text_and_number_make_a_workbook_that_opens(text, number):
    raw = as_workbook({"t": pd.DataFrame({"label": [text], "x": [number]})}, [])
    label, x = openpyxl.load_workbook(io.BytesIO(raw))["t"][2]
    assert label.data_type != "f" and (label.value == text or not text.isprintable())
    if abs(number) < 1e300:
        assert x.value == pytest.approx(number)
    elif not np.isfinite(number):
        assert x.value == (None if np.isnan(number) else str(number))


def test_figures_are_written_for_slides_and_the_title_is_the_users(run, tmp_path):
    command = "fit shaft_stress --model weibull --method mle --figures a/b --title <Shafts>"
    status, out, _ = run(f"{command} --report r.html")
    names = {path.name for path in (tmp_path / "a" / "b").iterdir()}
    assert status == 0 and "Wrote a/b" in out
    assert {"survival.png", "probability.png", "probability.svg", "hazard.png"} <= names
    assert plt.imread(tmp_path / "a/b/survival.png").shape[1] >= 1200
    assert "20 failures, 0 survivors" in (tmp_path / "a/b/probability.svg").read_text()
    assert words_of(tmp_path / "r.html").split()[0] == "<Shafts>"
