import io
import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import mixzoo as mz
from tests.cases import ROOT, fit
from tests.files import words_of, xlsx

DUKES = "fit dukes_c --model shifted_exponential --set mu=0.5 --censor-time 20"


def test_the_demo_is_short_agrees_with_the_closed_form_and_ends_in_a_report(run, tmp_path):
    status, out, err = run("demo")
    assert status == 0 and "warning" not in err
    assert len(out.splitlines()) <= 60 and out.count("Verdict: trusted") == 2
    assert "they agree" in out and "prediction interval" in out and "show no departure" in out
    rows = [line.split() for line in out.splitlines() if line.strip().startswith("lambda")]
    assert [row[1] for row in rows] == ["SELF", "QLF", "LINEX(0.5)", "GELF(1.2)"] * 2
    for _, _, truth, sampled, exact, _ in rows:
        assert float(sampled) == pytest.approx(float(exact), rel=0.01)
        assert float(exact) == pytest.approx(float(truth), rel=0.3)
    folder = tmp_path.resolve() / "mixzoo-demo"
    assert out.rstrip().endswith(str(folder / "report.html"))
    assert (folder / "returns.xlsx").read_bytes() == (
        ROOT / "docs/examples/returns.xlsx"
    ).read_bytes()
    opening = words_of(folder / "report.html").partition("How far to trust")[0]
    assert re.search(r"12\.\d% \(.*?\) of units have the seal defect", opening)
    assert not re.search(r"seal\.\d|weibull|mz\.", opening, re.IGNORECASE)


def test_json_stands_alone_on_standard_output(tmp_path):
    command = (
        f"{DUKES} --json --seed 1 --prior lambda1=exponential(0.56) --prior "
        "lambda2=exponential(0.56) --crosscheck"
    )
    done = subprocess.run(
        [sys.executable, "-m", "mixzoo", *command.split()],
        capture_output=True,
        text=True,
        check=True,
        cwd=tmp_path,
    )
    assert json.loads(done.stdout)["params"] == pytest.approx(
        {"lambda1": 0.05284, "lambda2": 0.05588, "p": 0.47825}, rel=0.03
    )


def test_answers_are_the_librarys(run):
    _, out, _ = run(
        f"{DUKES} --method exact --json --loss linex:0.5 --survival 5,20 --b-life 10 --predict "
        "1/10 --predict-remaining 2 --forecast 12 --level 0.9 --goodness-of-fit"
    )
    record, result = (
        json.loads(out),
        fit(mz.zoo.shifted_exponential(0.5), mz.datasets.load("dukes_c").censor(20), "exact"),
    )
    assert record["params"] == result.estimate(mz.LINEX(0.5))["estimate"].to_dict()
    assert record["survival"][1]["upper"] == result.survival([5, 20], 0.9)["upper"][20]
    assert record["b_life"][0]["lower"] == result.quantile(0.1, 0.9)["lower"].iloc[0]
    assert record["predictions"][0]["upper"] == result.predict(1, 10).interval(0.9)[1]
    assert record["forecast"][0]["estimate"] == result.forecast(12)["estimate"].iloc[0]


def test_what_does_not_exist_is_null_with_a_warning(run):
    status, out, err = run(f"{DUKES} --method exact --json --loss gelf:99")
    assert (status, json.loads(out)["params"]["lambda1"]) == (0, None)
    assert "does not exist" in err


def test_sums_of_families_and_known_parameters(run):
    def names(rest):
        return list(
            json.loads(run(f"fit dukes_c --method mle --json --censor-time 30 {rest}")[1])["params"]
        )

    assert names("--model weibull+cured --unlabelled") == [
        "1.shape",
        "1.scale",
        "1.weight",
        "2.weight",
    ]
    assert names("--model Weibull+weibull --set control.shape=2 --set 2.scale=20") == [
        "control.scale",
        "control.weight",
        "treatment.shape",
        "treatment.weight",
    ]
    assert names("--model pareto2 --set a=0.1,0.2 --set common_shape=true --set p=0.5") == ["b"]


def test_listings(run):
    assert all(name in run("models")[1] for name in mz.zoo.__all__)
    assert all(name in run("datasets")[1] for name in mz.datasets.names())


def test_standard_input_and_the_echo(run, monkeypatch):
    monkeypatch.setattr(
        sys,
        "stdin",
        io.TextIOWrapper(io.BytesIO("hours,mode\n1,\x1b[2Jx\n3,\x1b[2Jx\n4+,\n".encode("utf-16"))),
    )
    status, out, _ = run("fit - --model exponential --method mle")
    assert status == 0
    assert all(words in out for words in ("standard input", "2 failures", " 1 survivor; ", "0.25"))
    assert "\x1b" not in out


def test_a_messy_workbook_becomes_a_report_and_a_saved_fit(run, tmp_path):
    data = mz.datasets.load("dukes_c").censor(20)
    rows = [
        [f" {t:g} " if i % 2 else t, "F" if e else "s", kind]
        for i, (t, e, kind) in enumerate(zip(data.time, data.event, data.component, strict=True))
    ]
    (tmp_path / "messy.xlsx").write_bytes(
        xlsx([["Ward 7"], [], ["Time (months)", "STATE", "Failure mode"], *rows])
    )
    assert run("fit messy.xlsx --model weibull+weibull --report out.html --save out.nc")[0] == 0
    saved = mz.load(tmp_path / "out.nc")
    assert saved.data == data
    assert f"--seed {saved.seed}" in (tmp_path / "out.html").read_text()


def test_a_study_from_a_toml_file(run, tmp_path):
    (tmp_path / "s.toml").write_text(
        'model = "weibull"\nn = [10, 20]\nmethods = ["exact"]\nreplicates = 200\nseed = 1\n'
        '[set]\nshape = 1\n[truth]\n1.scale = 2\n[prior]\n1.scale = "jeffreys"\n'
    )
    assert (
        run("study s.toml --out t.csv --checkpoint s.ckpt")[0]
        == run("study s.toml --out t.nc --checkpoint s.ckpt")[0]
        == 0
    )
    table = pd.read_csv(tmp_path / "t.csv")
    assert (abs(table["mean"] - 2 * table["n"] / (table["n"] - 1)) < 4 * table["mean_mcse"]).all()
    assert (
        "passes" in run("calibrate --model exponential --method exact --replicates 30 --seed 1")[1]
    )


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "COMMAND"),
        ("fit dukes_c", "--model"),
        ("fit duke_c --model weibull", "Did you mean 'dukes_c'"),
        ("fit dukes_c --model wiebull", "Did you mean 'weibull'"),
        ("fit dukes_c --model shifted_exponential", "--set mu="),
        ("fit dukes_c --model shifted_exponential --set mu=2", "below the shift"),
        ("fit dukes_c --model rayleigh3", "--unlabelled"),
        (f"{DUKES} --set muu=1", "Did you mean 'mu'"),
        (f"{DUKES} --set mu", "NAME=VALUE"),
        (f"{DUKES} --set mu=abc", "Give a number"),
        (f"{DUKES} --set mu=1,2", "shift is"),
        (f"{DUKES} --loss linex", "linex:0.5"),
        (f"{DUKES} --loss self --method mle", "Bayesian"),
        (f"{DUKES} --method exat", "Did you mean 'exact'"),
        (f"{DUKES} --method exact --unlabelled", "--method nuts"),
        (f"{DUKES} --prior lambda1=gamma(1)", "Gamma(shape, rate)"),
        (f"{DUKES} --seed -1", "seed"),
        (f"{DUKES} --censor-time nan", "censoring time"),
        (f"{DUKES} --report no/such/folder.html", "folder"),
        ("fit c.csv --model weibull", "--event 'c'"),
        ("fit c.csv --model weibull --censored c --report c.csv", "other than the data"),
        ("fit . --model weibull", "Cannot open"),
        ("compare dukes_c --model weibull", "two models"),
        ("fit c.csv --model weibull --report r.pdf", "prints to PDF"),
        ("fit c.csv --model weibull --tables t.csv", "End its name in .xlsx"),
        ("fit c.csv --model weibull --tables t.xlsx --report t.xlsx", "each other"),
        ("fit c.csv --model weibull --figures c.csv/plots", "c.csv is a file"),
        ("analyse dukes_c --given x=1", "--formula"),
        ("analyse dukes_c --formula volts", "volts"),
        ("ask c.csv", "c.csv"),
        ("ask none.nc", "none.nc"),
        ("study c.csv", "not valid TOML"),
        ("study none.toml", "No such file"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message(command, words, run, tmp_path):
    (tmp_path / "c.csv").write_text("time,c\n1,0\n2,1\n")
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_help_imports_no_numerical_library():
    code = (
        "import sys, mixzoo.cli\ntry: mixzoo.cli.main(['fit', '--help'])\nfinally: assert "
        "'numpy' not in sys.modules"
    )
    assert (
        "--censor-time"
        in subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
    )


def test_plan_gives_the_published_size(run):
    goal = "plan --reliability 0.9 --at 100 --confidence 0.9 --shape 2"
    assert json.loads(run(f"{goal} --duration 150 --json")[1])["units"] == 10
    assert "Test 22 units for 100" in run(f"{goal} --duration 100")[1]


def test_decisions_print_their_advice(run):
    status, out, _ = run(
        "fit shaft_strength --model weibull --method mle --replacement-age planned=1,unplanned=1 "
        "--burn-in cost_per_time=1,cost_in_house=1,cost_in_field=5,mission=10 "
        "--pass-chance units=10,duration=25 --report r.html"
    )
    assert status == 0
    assert all(x in out for x in ("Do no burn-in", "Do not replace", "Chance of passing"))


@pytest.mark.parametrize(
    "command, words",
    [
        ("fit dukes_c", "mixzoo analyse SOURCE finds one"),
        ("analyse dukes_c --shipments 0=5", "need --forecast"),
        ("analyse dukes_c --forecast 1 --shipments 5", "Write it as --shipments 0=500"),
        ("analyse dukes_c --replacement-age planned=1", "lacks unplanned"),
        ("analyse dukes_c --pass-chance units=2.5,duration=1", "units"),
        ("plan --reliability 90 --at 1 --confidence 0.9 --units 3", "reliability"),
    ],
)
def test_a_mistake_in_a_decision_shows_before_any_fit(run, command, words):
    status, _, err = run(command)
    assert status == 2 and words in err and "Screening" not in err
