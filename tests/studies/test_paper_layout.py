"""A study laid out as the papers do, from Python and from a file."""

import re
import sys

import pandas as pd
import pytest
import xarray as xr

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.studies.dataset import variable_names
from tests.cases import ignoring_doubts, refuses

TRUTH = {"theta1": 10, "theta2": 10, "p": 0.4}


@pytest.fixture(scope="module")
def found():
    with ignoring_doubts():
        return mz.study(
            mz.zoo.exponential_lomax(),
            TRUTH,
            removals=["(0*3, 2)", "(5, 0*24)"],
            methods=["exact", "mle"],
            losses=["self", "linex:0.01"],
            priors={"jeffreys": "jeffreys", "=a&b_%": None},
            predict=[(1, 1)],
            replicates=20,
            seed=1,
        )


def test_each_cell_holds_its_estimate_its_own_risk_and_its_failures(found):
    table = mz.study_table(found, layout="paper")
    assert table.index.names == ["n", "Scheme", "Parameter", "True value"]
    assert table.shape == (6, 6) and found["failed"].max() > 0
    for (n, scheme, parameter, truth), row in table.iterrows():
        assert truth == TRUTH[parameter]
        for (method, prior, loss), text in row.items():
            cell = found.sel(
                {"method": "mle" if method == "MLE" else "exact", "loss": loss, "risk_loss": loss}
            ).sel(n=n, removals=scheme, parameter=parameter, prior=prior.lower() or "jeffreys")
            mean, risk, failed = re.fullmatch(
                r"(\S+) \((\S+)\)(?: \[(\d+) failed])?", text
            ).groups()
            assert float(mean) == pytest.approx(cell["mean"].item(), rel=6e-4)
            assert float(risk) == pytest.approx(cell["risk"].item(), rel=6e-4)
            assert int(failed or 0) == cell["failed"]


def test_any_variable_of_any_selection_can_be_laid_out(found):
    assert set(variable_names(True)) == set(found)
    one = found.sel({"method": "exact", "loss": "SELF", "n": 30, "parameter": "p"})
    for name in found:
        assert len(mz.study_table(one, name, layout="paper")) == 1
    rate = mz.study(mz.Exponential(), {"1.rate": 2}, n=5, replicates=3, seed=1)
    assert mz.study_table(rate.squeeze(), layout="paper").columns.tolist() == [("MLE", "SELF")]
    assert mz.study_table(rate.squeeze(drop=True), layout="paper").shape == (1, 1)
    assert ("MLE", "", "") in mz.study_table(found, ["mean", "mse"], layout="paper").columns
    with refuses("bad_argument"):
        mz.study_table(found[["mean", "risk"]], layout="paper")
    with refuses("unknown_name"):
        mz.study_table(found, layout="wide")


def test_files_have_headings_to_print_and_keep_labels_as_text(found, tmp_path):
    for suffix in ("csv", "md", "tex"):
        table = mz.study_table(found, path=tmp_path / f"t.{suffix}", layout="paper")
    assert pd.read_csv(tmp_path / "t.csv").iloc[:, 4:].values.tolist() == table.values.tolist()
    assert "| Bayes, Jeffreys, SELF |" in (tmp_path / "t.md").read_text()
    latex = (tmp_path / "t.tex").read_text()
    assert r"\multicolumn{2}{c}{=a\&b\_\%}" in latex and r"& $\theta_{1}$ & 10 &" in latex
    for line in re.findall(r".*\\\\$", latex, re.M):
        spanned = sum(int(x) - 1 for x in re.findall(r"multicolumn\{(\d+)", line))
        assert line.count(" & ") + spanned == 9
    exact = found.sel({"method": "exact"}, drop=True)
    mz.study_table(exact, path=tmp_path / "t.csv", layout="paper")
    assert pd.read_csv(tmp_path / "t.csv").columns[-1] == "'=a&b_%, LINEX(0.01)"


HEAD = 'model = "exponential"\nreplicates = 6\nseed = 1\ntruth."1.rate" = 2\n'
OWN = """from os import remove
def early(data, seed):
    return data.censor(failures=5)
def odds(m):
    return m.sf(1) / m.cdf(1)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    for name in ("own_functions", "json"):
        (tmp_path / f"{name}.py").write_text(OWN)

    def run(text, out="out.nc", *flags):
        (tmp_path / "study.toml").write_text(HEAD + text)
        return main(["study", str(tmp_path / "study.toml"), "--out", str(tmp_path / out), *flags])

    yield run
    sys.modules.pop("own_functions", None)


def test_a_file_gives_schemes_quantities_and_a_layout(run, tmp_path):
    text = 'removals = [[2, 0, 0, 1], "(5, 0*14)"]\nquantities."R(0.5)" = "survival(0.5)"\n'
    assert not run(text + '[table]\nlayout = "paper"', "out.md")
    same = mz.study(
        mz.Exponential(),
        {"1.rate": 2},
        removals=["(2, 0*2, 1)", [5] + [0] * 14],
        quantities={"R(0.5)": lambda m: m.sf(0.5)},
        replicates=6,
        seed=1,
    )
    mz.study_table(same, path=tmp_path / "same.md", layout="paper")
    assert (tmp_path / "out.md").read_text() == (tmp_path / "same.md").read_text()


@pytest.mark.parametrize("jobs", ["1", pytest.param("2", marks=pytest.mark.slow)])
def test_a_file_names_functions_that_lie_beside_it(run, tmp_path, jobs):
    text = 'n = 9\nobserve.early = "own_functions:early"\nquantities.odds = "own_functions:odds"'
    assert not run(text, "out.nc", "--jobs", jobs)
    saved = xr.load_dataset(tmp_path / "out.nc")
    assert saved["observe"].values.tolist() == ["early"]
    assert saved["truth"].sel(parameter="odds") == pytest.approx(0.156518, rel=1e-5)


@pytest.mark.parametrize(
    "line",
    [
        'observe.a = "lambda data, seed: data"',
        'observe.a = "copy:copy"',
        'observe.a = "json:early"',
        'observe.a = "own_functions:remove"',
        'quantities.a = "lambda m: m.sf(1)"',
        'quantities.a = "2 * survival(1)"',
        "quantities.a = [1]",
        "observe = 3",
        'removals = "[0] * 9"',
        'table.variables = ["men"]',
        'table.layout = "wide"',
    ],
)
def test_a_file_evaluates_nothing_and_names_its_mistakes(run, line, capsys):
    assert run(f"n = 9\n{line}")
    assert "Traceback" not in capsys.readouterr().err
