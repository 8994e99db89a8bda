"""Formulas as text, their columns, and covariates as they are given and read."""

import pickle

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixzoo as mz
from mixzoo import Linear
from mixzoo.formulas.design import design_of
from mixzoo.formulas.grammar import parse, with_fixed_lots, without_lots
from tests.cases import fit, refuses, warns
from tests.files import read, xlsx
from tests.regressions import W, aft_data, units, with_covariates

TABLE = units(60).assign(x=np.linspace(1, 3, 60), g=np.resize([1, 1, 2, 2], 60))
TABLE["inlet temp"] = np.cos(TABLE["x"] * 9)
DATA = mz.LifeData(np.arange(1.0, 61), covariates=TABLE)


def columns(formula):
    return design_of(parse(formula), DATA).columns_of(DATA).T


@pytest.mark.parametrize(
    "formula",
    [
        "x + volts",
        "x * line",
        "x:line",
        "line + line:x",
        "C(g) * line",
        "(x + volts):C(g) + x",
        "log(volts) + I(log(volts)**2) + sqrt(x) + exp(x)",
        "I(-x**2 / (1 + volts) - 3e-1 * x) + `inlet temp`",
        "x * volts * C(g) + x",
    ],
)
def test_columns_span_what_formulaic_builds(formula):
    theirs = formulaic.model_matrix(formula, TABLE, context={"sqrt": np.sqrt}).to_numpy(float)
    ours = np.column_stack([np.ones(60), columns(formula)])
    assert ours.shape == theirs.shape
    assert ours @ np.linalg.lstsq(ours, theirs)[0] == pytest.approx(theirs, abs=1e-7)


def test_arrhenius_is_in_electron_volts():
    assert columns("arrhenius(volts)")[:, 0] == pytest.approx(11604.518 / (TABLE["volts"] + 273.15))


def test_names_of_coefficients():
    model = W(scale=Linear("x:line + I(x ** 2) + C(g) + `inlet temp`"))
    assert list(fit(model, DATA, "mle").params.index) == [
        "1.shape",
        *(f"1.scale[{x}]" for x in ("Intercept", "I(x**2)", "C(g)[2]", "inlet temp")),
        *(f"1.scale[x:line[{x}]]" for x in ("east", "north", "west")),
    ]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("open('made', 'w')", "Unknown function 'open'"),
        ("np.log(x)", "Did you mean 'log'"),
        ("I(x.__class__())", "Unknown function"),
        ("I(x[0])", "out of place"),
        ("{x + 1}", "out of place"),
        ("x**2", r"Put arithmetic in I\(...\)"),
        ("inlet temp", "backquotes"),
        ("time ~ x", "Leave out ~"),
        ("x - 1", "cannot be taken away"),
        ("0 + x", "intercept cannot be removed"),
        ("(x|lot)", "Only an intercept"),
        ("x:(1|lot)", "part of a product"),
        ("", "ends too soon"),
        ("log(2)", "names no column"),
        ("(" * 500 + "x" + ")" * 500, "nests too deeply"),
        ("*".join("abcdefghijklmnopqrstuvwxyz"), "limit of 100 terms"),
    ],
)
def test_a_formula_holds_only_what_is_listed(formula, message):
    with refuses("bad_formula", message, mz.ModelError):
        Linear(formula)


@given(st.lists(st.sampled_from([*"+:*()|-/^`1 x", "**", "I(", "C(", "log(", "line"]), max_size=12))
def test_any_text_is_a_formula_or_a_clear_error(parts):
    try:
        found = columns("".join(parts))
    except (mz.ModelError, mz.DataError):
        return
    assert np.isfinite(found).all()


def test_a_columns_name_is_only_a_name():
    name = "print('x') or 1/0"
    result = fit(W(scale=Linear(f"`{name}`")), with_covariates(DATA, {name: TABLE["volts"]}), "mle")
    plain = fit(W(scale=Linear("volts")), DATA, "mle")
    assert result.params[f"1.scale[{name}]"] == plain.params["1.scale[volts]"]


@pytest.mark.parametrize(
    ("formula", "change", "error", "message"),
    [
        ("x", {"x": TABLE["x"].mask(TABLE.index == 4)}, mz.DataError, "row 5 .*'x' has no value"),
        ("line", {"line": [None, *TABLE["line"][1:]]}, mz.DataError, "row 1 .*'line' has no"),
        ("log(x)", {"x": TABLE["x"] - 1}, mz.DataError, r"row 1 .*log\(x\) is -inf"),
        ("x + g + y", {"y": 2 * TABLE["x"] + 7}, mz.ModelError, "y is collinear with x:"),
        ("x + y", {"y": 0.1}, mz.ModelError, "y is the same in every row"),
        ("x + y", {"y": "a"}, mz.ModelError, "'y' is 'a' in every row"),
        ("g + I(g**2)", {}, mz.ModelError, r"I\(g\*\*2\) is collinear with g"),
    ],
)
def test_a_fault_names_its_column(formula, change, error, message):
    with pytest.raises(error, match=message):
        mz.fit(W(scale=Linear(formula)), with_covariates(DATA, TABLE.assign(**change)), "mle")


@pytest.mark.parametrize(
    ("formula", "error", "code", "message"),
    [
        ("vlots", mz.ModelError, "unknown_name", "Did you mean 'volts'"),
        ("log(line)", mz.DataError, "bad_value", "needs numbers for 'line'"),
        ("y", mz.DataError, "bad_value", r"row 60, 'y' is '3.O'.*C\(y\)"),
        ("C(x) * line * C(g)", mz.ModelError, "too_large", r"of 200: 'x' has 60 levels.*\(1\|x\)"),
    ],
)
def test_a_column_that_cannot_serve_is_named(formula, error, code, message):
    data = with_covariates(DATA, TABLE.assign(y=[*TABLE["x"][:-1], "3.O"]))
    with refuses(code, message, error):
        mz.fit(W(scale=Linear(formula)), data, "mle")


def test_covariates_follow_their_rows():
    data = mz.LifeData([5, 1, 9], count=[1, 1, 3], covariates={"x": [1, 2, 3], "g": list("aba")})
    assert data.take([2, 0]).covariates["x"].tolist() == [3, 1]
    assert data.censor(failures=3).covariates["g"].tolist() == list("abaa")
    assert pickle.loads(pickle.dumps(data)).covariates.equals(data.covariates)
    assert data == with_covariates(data, {"x": [1, 2, 3]}) != with_covariates(data, {"x": 1})
    with refuses("bad_argument", "'x' has 2 values but time has 3", mz.DataError):
        mz.LifeData([5, 1, 9], covariates={"x": [1, 2]})


def test_the_reader_keeps_other_columns_with_the_same_care():
    data = read(
        "Stunden time;event;Volts;Plant;lot;note\n"
        "1,5;1; 1.200,5 ;New  York;007;x\n2;0;n/a;new york ;7;\n3;1;8;None;007;y\n",
        time="Stunden time",
        ignore="note",
    )
    table = data.covariates
    assert list(table) == ["Volts", "Plant", "lot"]
    assert table["Volts"].tolist() == pytest.approx([1200.5, np.nan, 8], nan_ok=True)
    assert table["Plant"].tolist() == ["New  York", "New  York", "None"]
    assert table["lot"].tolist() == ["007", "7", "007"]
    with refuses("bad_value", r"row 3 of .*'volts' has no value", mz.DataError):
        mz.fit(W(scale=Linear("volts")), data, "mle")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,200", "1,500", "2,000"], "row 2 .*ambiguous.*decimal="),
        (["40", "4O", "60"], "row 3 .*'4O'.* not a number"),
        (["40", "50", "60+"], "row 4 .*not a plain number"),
    ],
)
def test_doubtful_numbers_stop_only_the_formula_that_needs_them(cells, message):
    data = read("time;volts\n" + "".join(f"{k + 5};{x}\n" for k, x in enumerate(cells)))
    assert data.covariates["volts"].tolist() == cells
    with refuses("bad_value", message, mz.DataError):
        mz.fit(W(scale=Linear("volts")), data, "mle")


def test_spellings_of_one_level_are_merged():
    cells = [
        "Köln",
        "Ko\N{COMBINING DIAERESIS}ln",
        "KÖLN.",
        "\N{FULLWIDTH LATIN CAPITAL LETTER K}öln",
        "Koln",
    ]
    data = read("time,plant\n" + "".join(f"{k + 1.5},{x}\n" for k, x in enumerate(cells)))
    assert data.covariates["plant"].tolist() == ["Köln"] * 4 + ["Koln"]


def test_a_workbooks_numbers_and_text():
    rows = [["time", "volts", "line"], [5, 1.5, "A"], [6, "2.5", "a"], [7, 3, 4]]
    table = read(xlsx(rows)).covariates
    assert table["volts"].tolist() == [1.5, 2.5, 3]
    assert table["line"].tolist() == ["A", "A", "4"]


def test_lists_side_by_side_have_no_covariates():
    assert read("failures,survivors,volts\n5.5,9.5,1\n6.5,9.7,2\n").covariates.empty
    tallies = read("time,failed,suspended,volts\n5,2,3,100\n6,4,7,200\n")
    assert tallies.covariates["volts"].tolist() == [100, 200, 100, 200]


def test_a_formula_settles_what_a_column_is():
    data = aft_data()
    frame = pd.DataFrame({"time": data.time, "event": data.event}).join(data.covariates)
    right = mz.fit(W(scale=Linear("volts + line")), data, "mle").loglik
    renamed = frame.rename(columns={"line": "group", "volts": "weight"})
    model = mz.Mixture([W(scale=Linear("weight + group"))])
    assert mz.fit(model, renamed, "mle").loglik == pytest.approx(right)
    labelled = read(renamed.to_csv(index=False), covariates="weight")
    assert labelled.components == ("east", "north", "west")
    result = mz.fit(model, labelled, "mle")
    assert result.loglik == pytest.approx(right)
    assert result.notes == ["'group' is a covariate here, and not the labels."]


def test_a_formula_settles_a_doubt():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"time": np.sort(rng.weibull(2, 60)), "zq": rng.integers(1, 9, 60)})
    with warns("unused_column", "'zq' was not used"):
        data = read(frame.to_csv(index=False))
    assert mz.fit(W(scale=Linear("zq")), data, "mle").verdict().level == "trusted"


@pytest.mark.parametrize(
    ("formula", "fixed", "pooled"),
    [
        ("(1|lot)", "C(lot)", ""),
        ("x + ( 1 | lot ) + y", "x + C(lot) + y", "x + y"),
        ("(1|`lot (a)`) + `Fe+Ni`", "C(`lot (a)`) + `Fe+Ni`", "`Fe+Ni`"),
        ("(I(x/1e+3) + (1|lot))", "I(x/1e+3) + C(lot)", "I(x/1e+3)"),
        ("`(1|x)` + (1|lot)", "`(1|x)` + C(lot)", "`(1|x)`"),
    ],
)
def test_lots_are_fixed_or_left_out_without_harm_to_the_other_terms(formula, fixed, pooled):
    assert parse(with_fixed_lots(formula)) == parse(fixed)
    assert (left := without_lots(formula)) == pooled or parse(left) == parse(pooled)
