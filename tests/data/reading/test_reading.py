import datetime
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.data.reading import sources, text, workbook
from tests.cases import refuses
from tests.files import read, xlsx

CLEAN = mz.LifeData([1.5, 1250.25, 3000], event=[1, 1, 0], count=[1, 2, 7])


@pytest.mark.parametrize(
    "content",
    [
        "time,event,count\n1.5,1,1\n1250.25,1,2\n3000,0,7",
        "Time (hours);Status;Qty\r\n1,5;F;1\r\n1.250,25;F;2\r\n3.000;S;7\r\n",
        'Pump test, batch 4\n\n TIME , Censored ,Frequency,Notes\n\n1.5,0,1,"a, b"\n'
        '"1,250.25",0,2,\n,,,\n"3,000",1,7,x\n\n',
        "sep=;\nhours;state;quantity\n1,5;failed;1\n1 250,25;Failed;2\n3 000;suspended;7",
        "age\tfailed\tn\r1.5\tyes\t1\r1250.25\tYes\t2\r3000\tno\t7",
        "Duration|Suspended|Count\n1.5|FALSE|1\n1250.25|FALSE|2\n3000|TRUE|7",
        "time  event count\n1.5  T 1\n1250.25 T  2\n3000 F 7",
        "life,qty\n1.5,1\n1250.25,2\n3000+,7",
        ",time_h,result,count\n0,1.5,F,1.0\n1,1250.25,F,2.0\n2,3000,C,7.0",
        "start,end,count\n1.5,1.5,1\n1250.25,1250.25,2\n3000,inf,7",
        "time,Status (1=censored),count\n1.5 h,0,1\n1250.25 h,0,2\n3000 h,1,7",
        "Test time;5000\nUnits;10\nTime;Event;Count\n1,5;1,0;1\n1250,25;1,0;2\n3000;0,0;7",
        xlsx(
            [["Read me"]],
            [
                ["Returns"],
                [],
                [None, "Time (h)", "Failed", "Qty"],
                [None, 1.5, True, 1],
                [],
                [None, " 1250.25", True, "2"],
                [None, 3000, False, 7],
            ],
        ),
    ],
)
def test_ways_of_saving_one_sample(content):
    assert read(content) == CLEAN


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert read("time\tmode\n1\tfrüh\n2\tVerschleiß\n".encode(encoding)).components == (
        "Verschleiß",
        "früh",
    )


COLUMN, VALUE, UNEXPLAINED = "ambiguous_column", "ambiguous_value", "unexplained_column"


@pytest.mark.parametrize(
    ("content", "code", "named", "option", "events"),
    [
        ("x,c\n1,0\n2,1", UNEXPLAINED, "event='c'.*censored='c'", {"censored": "c"}, [1, 0]),
        ("time,cens\n1,1\n2,1", UNEXPLAINED, "event='cens'", {"event": "cens"}, [1, 1]),
        ("time,ausfall\n1,0\n2,1", UNEXPLAINED, "ignore='ausfall'", {"event": "ausfall"}, [0, 1]),
        ("time,status\n1,2\n2,1", VALUE, None, {"failure_code": 2}, [1, 0]),
        (
            "hours,cycles,event\n1,50,1\n2,70,0",
            COLUMN,
            "'hours', 'cycles'",
            {"time": "Hours"},
            [1, 0],
        ),
        (
            "time,failed,status\n1,1,0\n2,0,0",
            COLUMN,
            "event= or censored=",
            {"event": "failed"},
            [1, 0],
        ),
        ("time,event,censored\n1,1,1\n2,0,1", COLUMN, "contradicts", {"event": "event"}, [1, 0]),
        ('time\n"1,234"\n7', VALUE, "row 2", {"decimal": "."}, [1, 1]),
        ("time;event\n1.234;1\n7;1", VALUE, None, {"decimal": ","}, [1, 1]),
        ("time\tevent\n1.234\t1\n987\t1", VALUE, None, {"decimal": "."}, [1, 1]),
        ("time,number\n1,4\n2,9", UNEXPLAINED, "count='number'", {"count": "number"}, [1, 1]),
        (
            "start,stop,event\n0,5,1\n2,9,0",
            VALUE,
            "entry='start' and time='stop'",
            {"entry": "start", "time": "stop"},
            [1, 0],
        ),
        ("installed,failure date\n01/02/2020,03/04/2021", VALUE, None, {"day_first": True}, [1]),
        ("installed,failure date\n2020-01-01,", "bad_value", None, {"as_of": "2020-02-01"}, [0]),
        ("a,b\n1,2\n3,4", COLUMN, "'a', 'b'", {"time": "b"}, [1, 1]),
        (
            xlsx([["time"], [1]], [["time"], [2], [3]]),
            COLUMN,
            "'S1', 'S2'",
            {"sheet": "S2"},
            [1, 1],
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(content, code, named, option, events):
    with refuses(code, named, mz.DataError) as error:
        read(content)
    assert any(set(option) <= set(remedy) for remedy in error.value.remedies)
    assert read(content, **option).event.tolist() == events


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        ("", "no_data", "empty"),
        ("time,event\n", "no_data", "no rows"),
        ("1,1\n2,0\n", "unreadable_file", "no header"),
        ("Title\n\ntime,event\n1,1\n\n-2,1", "bad_value", "row 6 of .*negative"),
        ("time,event\n1,1\n,0", "bad_value", "row 3.*missing"),
        ("time,event\n1,1\n2,", "bad_value", "row 3.*whether the unit failed"),
        ("time,event\n1,1\nabc,0", "bad_value", "row 3.*'abc'"),
        ("time,event\n1+,1", "bad_value", "contradicts"),
        ("time,count\n1,5,2\n2,3", "unreadable_file", "row 2.*more cells"),
        ("time;event\n1,5;1\n2.25;1", "bad_value", "other decimal mark"),
        ('time,note\n1,"open\n2,x\n3,shut"\n4,y', "unreadable_file", "row 2.*quote"),
        ('time,note\n1,"open\n2,x', "unreadable_file", "stray quote"),
        ("id,time\na,1\nb,2\nTotal,3", "totals", "row 4.*summary"),
        ("installed,failure date\n13/01/2020,01/14/2020", "bad_value", "not a date"),
        ("installed,failure date\n2020-02-01,2020-01-01", "bad_value", "after the unit failed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unreadable_file", "not text|Cannot read"),
        (b"\xd0\xcf\x11\xe0....", "unreadable_file", "xls"),
        (xlsx([["time"], [1]])[:900], "damaged_file", None),
        (xlsx([["time"], [1], ["=A2*2"], [3]]), "unreadable_file", "Row 3.*formulas"),
        (xlsx([["time"], [datetime.date(2020, 1, 1)]]), "bad_value", "not a number"),
        ("time,mode\n1,früh\n2,äöü\n3,".encode() + b"\xe9", "unreadable_file", "line 4.*encoding="),
    ],
)
def test_nothing_is_misread_or_dropped_unseen(content, code, message):
    with refuses(code, message, kind=mz.DataError):
        read(content)


def test_intervals_with_open_ends():
    data = read("from,to,qty\n,10,3\n10,20,4\n20,,5")
    assert data == mz.LifeData(
        [0, 10, 20], event=[1, 1, 0], upper=[10, 20, np.nan], count=[3, 4, 5]
    )
    assert mz.read(
        stats.CensoredData([7], left=[10], right=[20], interval=[[10, 20]])
    ) == mz.LifeData([7, 20, 0, 10], event=[1, 0, 1, 1], upper=[np.nan, np.nan, 10, 20])


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d", "cells"]
)
def test_dates(form):
    rows = [
        [datetime.date(2020, 1, 31), datetime.date(2020, 3, 1)],
        [datetime.date(2021, 2, 3), None],
    ]
    header = ["Install date", "Failure date"]
    lines = [header, *([day.strftime(form) if day else "" for day in row] for row in rows)]
    content = xlsx([header, *rows]) if form == "cells" else "\n".join(map(",".join, lines))
    assert read(content, as_of="2021-03-03") == mz.LifeData([30, 28], event=[1, 0])


def test_labels_are_tidied_and_the_echo_says_how(capsys):
    data = mz.read(
        io.StringIO(
            "Serial;Hours;Failure mode\nA;1,5;Wear\n\nB;2;wear\nC;3;Censored\nD;4;n/a\nE;5;C"
        )
    )
    assert data.component.tolist() == ["Wear", "Wear", None, None, "C"]
    echo = capsys.readouterr().err
    for words in (
        "4 failures",
        "1 survivor;",
        "time from 'Hours'",
        "'wear' read as 'Wear'",
        "1 blank row",
        "not used: 'Serial'",
        "decimal commas",
    ):
        assert words in echo


def test_frames_keep_their_values_and_fit_takes_them():
    frame = pd.DataFrame(
        {"Age": pd.to_timedelta([1, 2], "D"), "censored": [False, True]}, index=[7, 3]
    )
    assert mz.fit(mz.Exponential(), frame, "mle").params.iloc[0] == pytest.approx(1 / 72)


def test_limits_are_refused_quickly_and_clearly(monkeypatch, tmp_path):
    assert text.MAX_ROWS >= 10_000_000
    monkeypatch.setattr(text, "MAX_ROWS", 10)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10**6)
    monkeypatch.setattr(sources, "MAX_BYTES", 10**5)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/worksheets/sheet1.xml", " " * 10**7)
    for source in (
        tmp_path / "bomb.xlsx",
        io.StringIO("time\n" + "1\n" * 500),
        io.StringIO("time" + ",x" * 2000 + "\n1"),
        io.BytesIO(b"1" * 10**6),
    ):
        with refuses("too_large", kind=mz.DataError):
            mz.read(source)


CODES = [
    ("event", "1", "0"),
    ("Censored", "0", "1"),
    ("STATUS", "F", "S"),
    ("state", "failed", "Suspended"),
    ("failed", "TRUE", "false"),
    ("suspended", "no", "yes"),
]


@given(
    st.lists(
        st.tuples(st.integers(1, 10**9), st.booleans(), st.integers(1, 999)),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.booleans(),
    st.sampled_from(CODES),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Prüfung 7\n", "Report, March; final\n\n"]),
    st.permutations(range(4)),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_any_mix_of_habits_reads_the_same(
    rows, separator, marks, grouped, codes, encoding, title, order, newline
):
    def cells(row):
        number = f"{row[0] / 100:{',' * grouped}.2f}".translate(str.maketrans(".,", marks))
        return [
            f'"{number}"' if separator in number else f" {number} ",
            codes[1 if row[1] else 2],
            str(row[2]),
            "Müller",
        ]

    lines = [["Time (hours)", codes[0], "Qty", "Operator"], *map(cells, rows)]
    content = title + newline.join(separator.join(line[i] for i in order) for line in lines)
    time, event, count = np.array(rows).T
    assert read(content.encode(encoding)) == mz.LifeData(time / 100, event=event, count=count)


@given(
    st.one_of(
        st.binary(max_size=60),
        st.text('0123456789,;.+-"\n\t FSe/', max_size=40).map(lambda s: "time,status\n" + s),
        st.text(max_size=30).map(lambda s: "installed;failure date\n" + s),
    )
)
@pytest.mark.filterwarnings("error")
def test_anything_is_read_or_refused_but_never_crashes(content):
    try:
        assert read(content).n > 0
    except mz.DataError as error:
        assert str(error).endswith((".", ")")) and error.code != "general"
