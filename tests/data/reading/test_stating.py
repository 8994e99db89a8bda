"""Statuses, times and the advice on them."""

import numpy as np
import pandas as pd
import pytest

import mixzoo as mz
from tests.cases import refuses, warns
from tests.files import as_advised, read

NAN = np.nan
FOUR_WAYS = mz.LifeData([5, 9, 0, 0.5], event=[1, 0, 1, 1], upper=[NAN, NAN, 4, 6])
BRMS = {-1: "left", 0: "failed", 1: "survivor", 2: "interval"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("y,y2,cens\n5,0,0\n9,0,1\n4,0,-1\n0.5,6,2", {"time": "y", "upper": "y2", "codes": BRMS}),
        (
            "start,end,z\n5,,a\n9,,b\n,4,c\n0.5,6,d",
            {"codes": {"A": "Failed", "b": "survivor", "c": "left", "d": "interval"}},
        ),
        ("y,y2,cens\n5,,none\n9,,right\n4,,left\n0.5,6,interval", {"time": "y", "upper": "y2"}),
        ('time\n5\n9+\n4-\n"[0.5, 6]"', {}),
        ('time\n5\n>9\n<4\n"(0.5,6]"', {}),
        ("time;lot\n5;a\n[9, Inf);a\n(-Inf, 4];b\n[0,5, 6];b", {}),
    ],
)
def test_each_way_to_write_the_four_sorts_of_row(content, options):
    assert read(content, **options) == FOUR_WAYS


def test_r_prints_a_stretch_of_observation_with_its_entry():
    assert read('time\n"(0,5+]"\n"(2,9]"') == mz.LifeData([5, 9], event=[0, 1], entry=[0, 2])


def test_codes_name_causes_in_their_own_order_and_may_give_a_blank_a_meaning():
    data = read(
        "time,status\n5,2\n6,\n7,1\n8,9",
        codes={1: "wear", 2: "seal", 9: "failed", None: "survivor"},
    )
    assert data.components == ("wear", "seal")
    assert data.component.tolist() == ["seal", None, "wear", None]
    assert data.event.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"codes": {0: "survivor", 1: "failed"}}, "ambiguous_value", "row 4 .*no meaning"),
        ({"codes": {0: 0, 1: 1, 2: 1}}, "bad_argument", "in words"),
        ({"codes": ["survivor"]}, "bad_argument", "in words"),
        ({"codes": {0: "survivor", "0": "failed"}}, "bad_argument", "two meanings"),
        ({"codes": BRMS, "failure_code": 1}, "bad_argument", "not both"),
        ({"codes": BRMS}, "bad_value", "needs two ends"),
        ({"time": "status", "event": "status"}, "bad_argument", "one purpose"),
    ],
)
def test_codes_that_do_not_serve_are_refused(options, code, words):
    with refuses(code, words, mz.DataError):
        read("time,status\n5,0\n6,1\n7,2", **options)


def test_a_survivor_called_censored_among_the_codes_is_a_doubt():
    with warns("censored_failures", "write 'survivor'"):
        read("time,status\n5,0\n6,1", codes={0: "censored", 1: "failed"})


def endpoints(*names):
    columns = [3, 5, 8, 2], [1, 1, 0, 0], [4, 9, 8, 2], [0, 1, 1, 0]
    return pd.DataFrame(dict(zip(names, columns, strict=True))).to_csv(index=False)


@pytest.mark.parametrize(
    "names",
    [
        ("rtime", "recur", "dtime", "death"),
        ("ptime", "pstat", "futime", "death"),
        ("pfs_time", "pfs_event", "os_time", "status"),
    ],
)
def test_a_time_goes_with_its_own_status(names):
    content = endpoints(*names)
    with refuses("ambiguous_column", "several endpoints", mz.DataError) as error:
        read(content, time=names[0])
    assert error.value.remedy == {"event": names[1]}
    aside = {"ignore": [names[0]]}
    assert read(content, time=names[2], **aside) == mz.LifeData([4, 9, 8, 2], event=[0, 1, 1, 0])


@pytest.mark.parametrize(
    ("content", "time"),
    [
        ("age,start,stop,status\n61,0,5,1\n70,2,9,0", [5, 9]),
        ("age,tstart,enum,tstop,status\n61,0,1,5,1\n70,2,1,9,0", [5, 9]),
        (
            "age,start date,end date,status\n61,2020-01-01,2020-01-06,1\n"
            "70,2020-01-01,2020-01-10,0",
            [5, 9],
        ),
        (
            "age,enrolled,last contact,dead\n61,2020-01-01,2020-01-06,1\n"
            "70,2020-01-01,2020-01-10,0",
            [5, 9],
        ),
        ("age,meno,rfstime,status\n61,0,5,1\n70,1,9,0\n50,1,7,0", [5, 9, 7]),
    ],
)
def test_age_is_not_the_life_while_a_better_source_is_unexplained(content, time):
    with pytest.raises(mz.DataError):
        read(content)
    data, _ = as_advised(content)
    assert data.time.tolist() == time and data.failures == 1


def test_age_is_the_life_if_the_dates_say_the_same():
    content = "age,start date,end date,status\n5,2020-01-01,2020-01-06,1\n9,2020-01-01,2020-01-10,0"
    assert read(content) == mz.LifeData([5, 9], event=[1, 0])


def test_a_count_is_never_the_time():
    with refuses("ambiguous_column", kind=mz.DataError):
        mz.read(pd.Series([5, 5, 9]).value_counts().to_frame())
    with warns("unused_column") as caught:
        read("period,failures,suspensions\n1,4,2\n2,1,5\n3,6,1\n4,2,7\n5,4,30")
    assert caught[0].message.remedy == {"time": "period"}


def test_with_no_status_the_column_that_gave_the_time_tells_the_fate():
    content = "days to death,follow-up days\n5,3\n,9"
    assert read(content, time=["days to death", "follow-up days"]) == mz.LifeData(
        [5, 9], event=[1, 0]
    )
    with warns("blank_cells"):
        read("a,b\n5,\n,9", time=["a", "b"])


def test_the_likeliest_column_is_asked_about_first():
    with refuses("unexplained_column", kind=mz.DataError) as error:
        read("trt,sex,futime,fustat\n0,1,5,1\n1,0,9,0\n1,1,7,1")
    assert error.value.remedy == {"event": "fustat"}


def test_all_that_is_needed_is_asked_at_once():
    with pytest.raises(mz.DataError) as error:
        read("installed,failure date,pcs\n01/02/2020,03/04/2021,4\n05/06/2020,,2")
    asked = {name for remedy in error.value.remedies for name in remedy}
    assert {"day_first", "as_of", "count"} <= asked


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("time,c\n5,1\n9,0\n7,1", {"event": "c", "failure_code": None}),
        ("time,c\n5,0\n9,1\n9,1\n9,1", {"censored": "c"}),
        ("time,cens\n5,1\n9,0\n9,0\n9,0", {"event": "cens"}),
        ("time,is alive\n5,1\n9,0", {"censored": "is alive"}),
        ("time,sex\n5,1\n9,0", {"covariates": "sex"}),
    ],
)
def test_which_value_means_failed_is_never_guessed(content, remedy):
    with pytest.raises(mz.DataError) as error:
        read(content)
    assert error.value.remedy == remedy


@pytest.mark.parametrize(
    "rows",
    [
        "time,event\n5,1\n,0\n,0",
        "time,event\n5,1\nlong,0\nlong,0",
        "time,status\n5,F\n6,S\n7,\n8,",
        "installed,failure date\n,2020-01-01\n,2020-01-01",
    ],
)
def test_many_rows_are_never_to_be_removed(rows):
    with refuses("bad_value", "2 such rows", mz.DataError) as error:
        read(rows)
    assert "remove" not in str(error.value).lower()


@pytest.mark.parametrize("plant", ["T", "x", "Left", "hours"])
def test_a_data_row_is_never_the_header(plant):
    content = f"Wear,Status,Plant\n12,F,A\n15,S,{plant}\n19,F,7\n25,F,{plant}"
    with refuses("ambiguous_column", "'Wear', 'Status', 'Plant'", mz.DataError):
        read(content)
    assert read(content, time="Wear").n == 4


def test_more_failed_than_were_inspected():
    with refuses("bad_value", "row 3 .*more than 'seen'", mz.DataError):
        read("hours,seen,failed\n5,9,1\n7,3,4", inspected="seen")


@pytest.mark.parametrize(
    "content",
    [
        "Shipped Jan,Shipped Feb,Shipped Mar\n100,140,150\n3,2,4\n2,3,\n1,,",
        "Jan,Feb,Mar\n100,140,150\n3,2,4\n2,3,\n1,,",
        ",Jan,Feb,Mar\nShipped,100,140,150\nFeb,3,,\nMar,2,2,\nApr,1,3,4",
    ],
)
def test_a_chart_may_have_its_shipments_in_the_first_row(content):
    assert read(content) == read("Ship,M1,M2,M3\n100,3,2,1\n140,,2,3\n150,,,4")._with(
        _covariates=mz.LifeData(1)._covariates
    )
    with refuses("bad_value", "row [34] .*Feb' is '-2'", mz.DataError):
        read(content.replace("3,2,4", "3,-2,4").replace("2,2,", "2,-2,"))


def test_cdisc_gives_its_unit_and_doubts_the_rows_that_its_flag_leaves_out():
    content = "USUBJID,PARAMCD,AVAL,AVALU,CNSR,ANL01FL\n1,OS,5,MONTHS,0,Y\n2,OS,9,MONTHS,1,{}"
    assert read(content.format("Y")).unit == "months"
    with warns("flagged_out", "1 row"):
        read(content.format(""))
    assert read("PARAM,AVAL,CNSR\nSurvival (days),5,0").unit == "days"
