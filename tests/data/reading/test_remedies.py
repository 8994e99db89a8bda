"""A program can follow the reader's advice, whatever the columns are called."""

import inspect
import json
import pickle
import re

import pandas as pd
import pytest

import mixzoo as mz
from mixzoo.doubts import worded
from tests.cases import refuses, warns
from tests.files import read

TIMES, EVENTS = [12, 30, 47, 55, 81, 96, 130, 150], [1, 1, 1, 1, 0, 1, 1, 0]
COUNTS, ENTRIES = [4, 9, 6, 7, 12, 5, 3, 40], [0, 0, 20, 31, 0, 70, 90, 110]
ENDS = [time + 2.5 for time in TIMES]
ROWS = {"time": TIMES, "event": EVENTS}
CHART = {"Ship": [100, 140, 150], "M1": [3, None, None], "M2": [2, 2, None], "M3": [1, 3, 4]}
RETURNS = mz.LifeData(
    [0, 1, 2, 1, 2, 3],
    event=[1, 1, 1, 0, 0, 0],
    upper=[1, 2, 3, None, None, None],
    count=[9, 5, 1, 146, 135, 94],
)


@pytest.fixture(params=["{}, Ed's", "{{{}}}", 'Ed\'s  "{}", {{B}}'])
def awkward(request):
    """Gives a name apostrophes, commas, braces, quotes or a run of spaces."""
    return request.param.format


@pytest.fixture(params=["file", "frame"])
def source_of(request, tmp_path):
    def source_of(columns):
        frame = pd.DataFrame(columns)
        frame.to_csv(path := tmp_path / "rows.csv", index=False)
        return frame if request.param == "frame" else path

    return source_of


def aside(name):
    return [{"covariates": name}, {"ignore": name}]


def follow(source, advice):
    """By way of JSON, as another program would."""
    return mz.read(source, quiet=True, **json.loads(json.dumps(advice.remedy)))


@pytest.mark.parametrize(
    ("others", "name", "values", "code", "meant"),
    [
        (ROWS, "pcs", COUNTS, "unexplained_column", mz.LifeData(**ROWS, count=COUNTS)),
        (ROWS, "entered", ENTRIES, "unexplained_column", mz.LifeData(**ROWS, entry=ENTRIES)),
        (ROWS, "weights", ENDS, "unexplained_column", mz.LifeData(**ROWS)),
        ({"time": TIMES}, "trunc_at", ENDS, "unexplained_column", mz.LifeData(TIMES, cutoff=ENDS)),
        ({"time": TIMES}, "broke", EVENTS, "unexplained_column", mz.LifeData(**ROWS)),
        (
            {"age": COUNTS, "event": EVENTS},
            "OS days",
            TIMES,
            "unexplained_column",
            mz.LifeData(**ROWS),
        ),
        (CHART, "M4", [6, 5, 4], "totals", RETURNS),
    ],
)
def test_an_errors_first_remedy_gives_what_was_meant(
    others, name, values, code, meant, awkward, source_of
):
    source = source_of(others | {awkward(name): values})
    with refuses(code, kind=mz.DataError) as error:
        mz.read(source)
    assert follow(source, error.value) == meant


@pytest.mark.parametrize(
    ("others", "values", "meant"),
    [
        (ROWS, COUNTS, mz.LifeData(**ROWS, count=COUNTS)),
        ({"time": TIMES}, ENDS, mz.LifeData(TIMES, upper=ENDS)),
        ({"age": [61, 70] * 4, "event": EVENTS}, TIMES, mz.LifeData(**ROWS)),
    ],
)
def test_a_doubts_first_remedy_gives_what_was_meant(others, values, meant, awkward, source_of):
    source = source_of(others | {awkward("zeta"): values})
    with warns("unused_column") as caught:
        mz.read(source, quiet=True)
    assert follow(source, caught[0].message) == meant


def test_data_keep_their_doubts_whole():
    with warns("unused_column"):
        data = mz.read(pd.DataFrame(ROWS | {"zeta": COUNTS}), quiet=True)
    ((_, doubt),) = pickle.loads(pickle.dumps(data.censor(time=100)))._doubts
    assert (doubt.code, doubt.remedies) == (
        "unused_column",
        [{"count": "zeta"}, *aside("zeta")],
    )


def test_a_covariates_fault_keeps_its_remedy_for_the_formula_that_needs_it():
    data = read("time;volts\n10;1.234\n25;7\n47;9")
    with refuses("bad_value", kind=mz.DataError) as error:
        mz.fit(mz.Weibull(scale=mz.Linear("log(volts)")), data, "mle")
    assert error.value.remedies == [{"decimal": "."}, {"decimal": ","}]


def assert_options_are_parts(message):
    """So that the command line can write each as a flag."""
    options = inspect.signature(mz.read).parameters
    assert {name for remedy in message.remedies for name in remedy} <= set(options)
    assert not re.search(rf"\b(?:{'|'.join(options)})=", worded(message, lambda _: ""))


@pytest.mark.parametrize(
    ("content", "options", "code", "remedies"),
    [
        ("time,a,b\n1,1,0", {"event": "a", "censored": "b"}, "bad_argument", []),
        ("time,cutoff\n1,5", {"cutoff": 9}, "bad_argument", []),
        ("time\n1", {"decimal": ";"}, "bad_argument", []),
        ("installed,failure date\n2020-01-01,", {"as_of": "May"}, "bad_argument", []),
        ("time,status\n1,F\n2,S", {"failure_code": ["x", 2]}, "bad_argument", []),
        ("time\n1", {"failure_code": "x"}, "bad_argument", [{"event": None}]),
        ("time\n1", {"returns": "exact"}, "bad_argument", [{"count": None}]),
        ("time\né", {"encoding": "ascii"}, "unreadable_file", [{"encoding": None}]),
        ("time,status\n1,F\n2,", {}, "bad_value", [{"failure_code": "F"}]),
        ("time,qty\n1,2.5", {}, "bad_value", [*aside("qty")]),
        ("time,entry\n1,5", {}, "bad_value", [{"cutoff": "entry"}, *aside("entry")]),
        ("time,cutoff\n9,5", {}, "bad_value", [*aside("cutoff")]),
        ("time,event,cutoff\n3,0,5", {}, "bad_value", [{"ignore": "cutoff"}]),
        ("time,status\n5,interval\n7,right", {}, "bad_value", [{"time": None, "upper": None}]),
        (
            "time,status\n1,2\n2,1",
            {},
            "ambiguous_value",
            [{"event": "status", "failure_code": None}, {"count": "status"}],
        ),
        ("time;event\n1.234;1\n7;1", {}, "ambiguous_value", [{"decimal": "."}, {"decimal": ","}]),
        (
            "installed,failure date\n01/02/2020,03/04/2021",
            {},
            "ambiguous_value",
            [{"day_first": True}, {"day_first": False}],
        ),
        (
            "a,b\n1,2",
            {},
            "ambiguous_column",
            [{"time": None}, {"installed": None, "failed_on": None}],
        ),
        ("a,b\n1,2020-01-01", {"failed_on": "b"}, "ambiguous_column", [{"installed": None}]),
        (
            "installed,last seen\n2020-01-01,2020-02-01",
            {},
            "ambiguous_column",
            [{"failed_on": None}, {"event": None}],
        ),
        (
            "installed,removal date,end date\n2020-01-01,,",
            {},
            "ambiguous_column",
            [{"ignore": None}],
        ),
        (
            "installed,fail date,return date\n2020-01-01,,",
            {},
            "ambiguous_column",
            [{"failed_on": None}],
        ),
        ("Built,Sold,M1,M2\n9,8,1,2\n9,8,,1", {}, "ambiguous_column", [{"count": None}]),
        (
            "time,event,censoring\n12,1,left\n30,0,right",
            {},
            "unexplained_column",
            [{"event": "censoring"}, *aside("censoring")],
        ),
        ("time,entered\n5,9\n7,2", {}, "unexplained_column", [*aside("entered")]),
        ("time,n survivors\n5,9\n7,2", {}, "unexplained_column", [*aside("n survivors")]),
    ],
)
def test_an_error_holds_its_options_as_data(content, options, code, remedies):
    with refuses(code, kind=mz.DataError) as error:
        read(content, **options)
    assert error.value.remedies == remedies
    assert_options_are_parts(error.value.message)


@pytest.mark.parametrize(
    ("content", "code", "remedies"),
    [
        ("time,cause\n5,seal\n7,\n9,seal", "blank_cells", [{"component": "cause"}]),
        ("time,upper\n5,6\n7,", "blank_cells", [{"upper": "upper"}]),
        ("failures,survivors,zeta\n10,30,4\n25,50,9", "unused_column", [{"ignore": "zeta"}]),
        ("time\n10\n20\n30\n60", "possible_total", []),
        ("failure time,censor time\n10,90\n25,80\n,70", "possible_end_of_watch", []),
        (
            "Ship,M1,M2,M3\n100,3,3,5\n140,,2,4\n150,,,4",
            "possible_running_totals",
            [{"new_returns": True}],
        ),
    ],
)
def test_a_doubt_holds_its_options_as_data(content, code, remedies):
    with warns(code) as caught:
        read(content)
    assert caught[0].message.remedies == remedies
    assert_options_are_parts(caught[0].message.doubt)
