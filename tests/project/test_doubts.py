"""Doubts and errors as data."""

import ast
import copy
import json
import pickle
import re
import shlex
import warnings
from typing import get_args

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.cli.flags import as_flags
from mixzoo.cli.parser import build_parser
from mixzoo.codes import LEVELS, ErrorCode
from mixzoo.doubts import Remedy
from tests import interface
from tests.cases import ROOT, codes, fit, ignoring_doubts, refuses, warns

FEW = mz.LifeData([3, 4, 6, 9])
TREES = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "mixzoo").rglob("*.py")]
CALLS = [node for tree in TREES for node in ast.walk(tree) if isinstance(node, ast.Call)]


def calls_of(*names):
    return [call for call in CALLS if getattr(call.func, "id", None) in names]


def test_every_code_is_in_the_manual_and_in_use():
    page = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "warnings.md").read_text()))
    every = {*LEVELS, *get_args(ErrorCode)}
    assert every - page == set()
    texts = [x.value for tree in TREES for x in ast.walk(tree) if isinstance(x, ast.Constant)]
    assert [code for code in every if texts.count(code) < 2] == []  # one is its declaration


def test_every_error_and_doubt_is_given_a_code():
    errors, doubts = calls_of("DataError", "ModelError", "NotAvailable"), calls_of("Doubt")
    assert len(errors) > 200 and len(doubts) > 60
    assert [ast.unparse(x) for x in errors if "code" not in [k.arg for k in x.keywords]] == []
    given = [k.value for call in doubts for k in call.keywords if k.arg == "code"]
    assert {x.value for x in given if isinstance(x, ast.Constant)} <= set(LEVELS)
    assert len(doubts) - len(given) == 3  # a user's warning, an old file and an old pickle


def test_every_option_that_a_message_names_has_a_flag():
    flags = {name.split()[1] for name in interface.flags()}
    named = {k.arg for call in calls_of("Remedy", "Mention") for k in call.keywords if k.arg}
    assert len(named) > 15
    assert {"--" + name.replace("_", "-") for name in named} - flags == set()


def test_a_doubt_is_text_that_keeps_its_data_when_copied():
    doubt = fit(mz.Weibull(), FEW, "mle").verdict().reasons[0]
    assert json.loads(json.dumps(doubt)) == doubt and 'method="nuts"' in doubt
    for each in (doubt, copy.copy(doubt), copy.deepcopy(doubt), pickle.loads(pickle.dumps(doubt))):
        assert type(each) is mz.Doubt and each == doubt
        assert (each.code, each.level, each.remedy) == (
            "few_failures",
            "caution",
            {"method": "nuts"},
        )


def test_a_warning_its_table_and_an_error_carry_codes():
    result = fit(mz.Weibull(), FEW, "mle")
    with warns("few_failures") as caught:
        table = result.survival(5)
    assert codes(table.round(2).attrs["notes"]) == codes(caught) == ["few_failures"]
    assert pickle.loads(pickle.dumps(caught[0].message)).remedy == {"method": "nuts"}
    with refuses("needs_posterior") as refused:
        result.estimate()
    assert pickle.loads(pickle.dumps(refused.value)).remedy == {"method": "nuts"}
    assert mz.ModelError("A user's own").code == mz.FitWarning("A user's own").code == "general"


def test_one_kind_of_warning_can_be_filtered(monkeypatch):
    monkeypatch.setattr(mz.FitWarning, "_kinds", {})
    result = fit(mz.Weibull(), FEW, "mle")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result.survival(5)
        assert [each.category for each in caught] == [mz.FitWarning]  # as released programs expect
        warnings.simplefilter("ignore", mz.FitWarning.of("few_failures"))
        result.survival(5), result.predict()
    assert codes(caught) == ["few_failures", "plug_in"]
    with refuses("unknown_name", "few_failures"):
        mz.FitWarning.of("few_failure")


def test_a_saved_fit_keeps_its_codes_and_remedies(tmp_path):
    frame = pd.DataFrame({"hours": [5.0, 5, 5, 5], "failure mode": ["a", "a", "a", None]})
    with ignoring_doubts():
        result = fit(mz.Weibull(), mz.read(frame), "mle")
        result.save(tmp_path / "fit.nc")
    with warns("no_maximum"):
        loaded = mz.load(tmp_path / "fit.nc")
    before, after = (
        [(x, x.code, x.level, x.remedies) for x in r.verdict().reasons] for r in (result, loaded)
    )
    assert before == after and codes(loaded.verdict().reasons) == ["no_maximum", "blank_cells"]


def test_a_file_from_before_codes_gives_the_general_one():
    with warns("general", "has no maximum"):
        loaded = mz.load(ROOT / "tests" / "fixtures" / "format2-no-maximum.nc")
    assert [(x.code, x.level) for x in loaded.verdict().reasons] == [
        ("general", "untrusted"),
        ("general", "caution"),
    ]


def test_such_a_file_keeps_its_caution_about_labelled_survivors():
    verdict = mz.load(ROOT / "tests" / "fixtures" / "format2-labelled-survivors.nc").verdict()
    assert (verdict.level, codes(verdict.reasons)) == ("caution", ["survivors_labelled"])


@given(st.text(st.characters(exclude_categories=["C"]), min_size=1).filter(lambda x: x != "--"))
def test_a_remedy_as_flags_is_read_back_by_the_command(name):
    flags = shlex.split(as_flags(Remedy(time=name, ignore=[name, "b"], day_first=False)))
    options = build_parser().parse_args(["analyse", "file.csv", *flags])
    assert (options.time, options.ignore, options.day_first) == (name, [name, "b"], False)


@pytest.mark.parametrize("level", ["Acme, Inc.", "O'Brien"])
def test_the_command_advises_a_given_that_works(level, tmp_path, capsys):
    lives = mz.Weibull(shape=2, scale=9).simulate(60, seed=1).time
    frame = pd.DataFrame({"time": lives, "maker's name": [level, "Zeta"] * 30})
    frame.to_csv(path := tmp_path / "lives.csv", index=False)
    command = ["fit", str(path), "--model", "weibull", "--set", "scale=~`maker's name`"]
    command += ["--method", "mle", "--b-life", "10", "--json"]
    assert main(command) == 2
    advised = shlex.split(capsys.readouterr().err.partition("as in ")[2].strip()[:-1])
    assert advised == ["--given", f"maker's name={level}"] and main(command + advised) == 0
    model = mz.Weibull(scale=mz.Linear("`maker's name`"))
    expected = fit(model, frame, "mle").quantile(0.1, given={"maker's name": level})["estimate"]
    assert json.loads(capsys.readouterr().out)["b_life"][0]["estimate"] == pytest.approx(
        expected.item()
    )


def test_the_command_names_the_flag_of_a_cutoff(run, tmp_path):
    (tmp_path / "lives.csv").write_text(
        "time,trunc_at\n" + "".join(f"{k},{k + 9}\n" for k in range(1, 30))
    )
    _, _, err = run("fit lives.csv --model weibull --method mle")
    assert "--cutoff 'trunc_at'" in err and "cutoff=" not in err


def test_json_keeps_its_texts_and_adds_their_codes(run, tmp_path):
    (tmp_path / "lives.csv").write_text("time\n3\n4\n6\n9\n")
    _, out, err = run("fit lives.csv --model weibull --method mle --predict 1/5 --json")
    record = json.loads(out)
    assert dict(zip(record["doubt_codes"], record["doubts"], strict=True))["plug_in"].startswith(
        "This"
    )
    assert record["reason_codes"] == ["few_failures"]
    assert "--method nuts, includes it. [plug_in]" in err
