"""The layouts that engineers have. The cases' right values are independent SciPy fits."""

import datetime

import numpy as np
import pandas as pd
import pytest

import mixzoo as mz
from tests.cases import refuses, warns
from tests.files import DATA, read, xlsx

NAN = np.nan


@pytest.mark.parametrize(
    ("name", "units", "shape", "scale"),
    [
        ("counts_and_codes.xlsx", 80, 2.16169, 840.755),
        ("two_columns.xlsx", 80, 2.16169, 840.755),
        ("two_columns_counted.xlsx", 80, 2.16169, 840.755),
        ("warranty_rows.csv", 8700, 1.27702, 124.242),
        ("warranty_chart.csv", 8700, 1.27702, 124.242),
        ("clinical_trial.csv", 70, 1.66896, 301.018),
        ("censoring_words.txt", 300, 1.68205, 13.1071),
        ("minus_one.csv", 33, 2.02224, 625.084),
    ],
)
def test_cases_rebuilt_from_reports_and_manuals(name, units, shape, scale):
    data = mz.read(DATA / name, quiet=True)
    assert data.n == units
    assert mz.fit(mz.Weibull(), data, "mle").params.tolist() == pytest.approx([shape, scale], 1e-5)


def test_the_warranty_chart_forecasts_as_its_rows_do():
    chart = mz.read(DATA / "warranty_chart.csv", quiet=True)
    assert chart == mz.read(DATA / "warranty_rows.csv", quiet=True)
    assert "from age k - 1 to k" in chart.source and chart.unit == "months"
    result = mz.fit(mz.Weibull(), chart, "mle")
    assert (forecast := result.forecast(3)).equals(result.forecast(3, warranty=1e9))
    assert forecast.iloc[0, 0] == pytest.approx(109.84, abs=0.01)


CHART = mz.LifeData(
    [0, 1, 2, 1, 2, 3],
    event=[1, 1, 1, 0, 0, 0],
    upper=[1, 2, 3, NAN, NAN, NAN],
    count=[9, 5, 1, 146, 135, 94],
)


@pytest.mark.parametrize(
    "content",
    [
        "Ship,M1,M2,M3\n100,3,2,1\n140,,2,3\n150,,,4",
        "Month,Qty,Feb,Mar,Apr\nJan,100,3,2,1\nFeb,140,0,2,3\nMar,150,0,0,4",
        "Month,Qty,1,2,3\n1,100,3,2,1\n2,140,,2,3\n3,150,,,4",
        "Lot;Units sold;2024-02;2024-03;2024-04;Total\nA;100;3;2;1;6\nB;140;-;2;3;5\nC;150;-;-;4;4",
        "Year Shipped,Quantity Shipped,Returned 2011,Returned 2012,Returned 2013\n"
        "2010,100,3,2,1\n2011,140,*,2,3\n2012,150,*,*,4",
        "Returns by month\n\nMonat;Posten;1;2;3\nJan;100;3;2;1\nFeb;140;;2;3\nMär;150;;;4",
        "Shipped,M1,M2,M3,M4,M5\n100,3,2,1,,\n140,,2,3,,\n150,,,4,,\n170,,,,,",
        "Shipped,M1,M2,M3\n150,,,4\n140,,2,3\n100,3,2,1",
        "Shipped,Age 1,Age 2,Age 3\n100,3,2,1\n140,2,3,\n150,4,,",
        xlsx(
            [
                ["Ship date", "Shipped", *(datetime.date(2024, m, 1) for m in (2, 3, 4))],
                [datetime.date(2024, 1, 1), 100, 3, 2, 1],
                [datetime.date(2024, 2, 1), 140, None, 2, 3],
                [datetime.date(2024, 3, 1), 150, None, None, 4],
            ]
        ),
    ],
)
def test_ways_of_keeping_one_chart(content):
    assert read(content) == CHART
    exact = read(content, returns="exact")
    assert exact == mz.LifeData([1, 2, 3] * 2, event=CHART.event, count=CHART.count)
    assert "exactly age k" in exact.source


def test_a_chart_may_be_a_frame_or_have_blanks_for_no_returns():
    frame = pd.DataFrame({"n": [100, 140, 150], 1: [3, NAN, NAN], 2: [2, 2, NAN], 3: [1, 3, 4]})
    assert mz.read(frame, quiet=True) == CHART
    sparse = read('Ship,M1,M2,M3\n"1,000",3,,1\n"1,400",,,3\n"1,500",,,')
    assert sparse.count.tolist() == [3, 3, 1, 1500, 1397, 996]


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        (
            "Ship,M1,M2,M3\n100,3,2,1\n140,1,2,3\n150,,,4",
            "bad_value",
            "row 3 .*before its shipment",
        ),
        ("Ship,M1,M2,M3\n100,3,2,1\n4,,2,3\n150,,,4", "bad_value", "row 3 .*More units"),
        ("Ship,M1,M2,M3\n100,3,2,1\n140,,2.5,3\n150,,,4", "bad_value", "row 3 .*whole numbers"),
        ("Ship,M1,M2,M3\n100,3,2,1\n140,,2,3\n150,,,4\n390,3,4,8", "totals", "row 5 .*summary"),
        (
            "Ship,M1,M2,M3,M4\n100,3,2,1,6\n140,,2,3,5\n150,,,4,4",
            "totals",
            "'M4' sums.*ignore='M4'",
        ),
        ("Ship,M1,M2,M3,M4\n100,3,2,1,1\n140,,,3,1\n150,,,,4", "bad_value", "row 3 .*no shipment"),
        ("Ship,M0,M1,M2\n100,,3,2\n140,,,3", "bad_value", "row 2 .*remove the column"),
        (
            "When,Ship,M1,M2,M3\n2024-01,9,3,2,1\n2024-02,9,0,2,3\n2024-04,9,0,0,4",
            "bad_value",
            "row 4 .*evenly spaced",
        ),
        (
            "Ship,Price,M1,M2,M3\n100,7,3,2,1\n140,7,,2,3\n150,8,,,4",
            "unexplained_column",
            "ignore='Price'",
        ),
        ("Ship,Cum 1,Cum 2\n100,3,3\n140,,2", "totals", "running totals"),
    ],
)
def test_a_chart_that_does_not_add_up_is_refused(content, code, message):
    with refuses(code, message, kind=mz.DataError):
        read(content)


def test_running_totals_are_refused_until_the_user_vouches_for_them():
    chart = pd.read_csv(DATA / "warranty_chart.csv", dtype=float)
    chart.iloc[:, 1:] = chart.iloc[:, 1:].cumsum(axis=1)
    for options in ({}, {"returns": "exact"}):
        with refuses("totals", kind=mz.DataError) as error:
            mz.read(chart, **options)
        assert error.value.remedy == {"new_returns": True}
    assert mz.read(chart, quiet=True, new_returns=True).failures == chart.iloc[:, 1:].sum().sum()
    with warns("possible_running_totals"):
        assert read("Ship,M1,M2,M3\n100,3,3,5\n140,,2,4\n150,,,4").failures == 21


def test_returns_belongs_to_charts():
    with refuses("bad_argument", "returns=", kind=mz.DataError):
        read("time\n1\n2", returns="exact")
    with refuses("unknown_name", "interval, exact", kind=mz.DataError):
        mz.read(DATA / "warranty_chart.csv", returns="middle")
    assert read("time,qty,sensor1,sensor2,sensor3\n1,2,.5,.6,.7\n3,4,.1,.2,.3").n == 6


APART = mz.LifeData([10, 25, 40, 30, 50], event=[1, 1, 1, 0, 0], count=[1, 2, 1, 7, 9])


@pytest.mark.parametrize(
    "content",
    [
        "failures,number of failures,right censored,number of right censored\n"
        "10,1,30,7\n25,2,50,9\n40,1,,",
        "Suspensions (h);Qty;Failures (h);Qty\n30;7;10;1\n50;9;25;2\n;;40;1",
        "failure_times,n_failed,censored_times,n_censored\n10,1,30,7\n25,2,50,9\n40,1,NA,NA",
        "Failure time,Suspension time,Count\n10,,1\n25,,2\n,30,7\n40,,1\n,50,9",
        "Hours,Failed,Suspended\n10,1,0\n25,2,0\n30,0,7\n40,1,\n50,,9",
        "time,number of failures,number censored\n10,1,0\n25,2,0\n30,0,7\n40,1,0\n50,0,9",
    ],
)
def test_failures_and_survivors_in_columns_of_their_own(content):
    assert read(content) == APART


def test_lists_without_counts_and_with_causes():
    data = read("failures,mode,survivors\n10,seal,30\n25,shaft,30\n,,50")
    assert data == mz.LifeData(
        [10, 25, 30, 30, 50], event=[1, 1, 0, 0, 0], component=["seal", "shaft", None, None, None]
    )
    assert read("Hours survived\n30\n50").failures == 2
    assert read("suspensions\n30\n50").failures == 0
    assert read("failures,right censored\n10,\n25,").failures == 2
    assert read("failure time,censored\n10,0\n25,1").event.tolist() == [True, False]


def test_readouts_with_withdrawals():
    data = read("from,to,failed,suspended\n0,10,3,0\n10,20,2,15")
    assert data == mz.LifeData([0, 10, 20], event=[1, 1, 0], upper=[10, 20, NAN], count=[3, 2, 15])


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        ("failures,suspensions\n10,30\n25,-4", "bad_value", "row 3 .*'suspensions' is '-4'"),
        (
            "failures,suspensions\nabout 10,30\n25,40",
            "bad_value",
            "row 2 .*'failures' .*not a number",
        ),
        (
            "failures,suspensions,count\n10,30,2\n25,40,3\n27,,1",
            "ambiguous_column",
            "'count' belongs",
        ),
        ("failure time,censor time\n,90\n25,80\n,70", "ambiguous_value", "row 3 .*one unit or two"),
        ("failures (h),suspensions (days)\n10,30", "bad_value", "units"),
        ("time,failed,surviving\n10,3,17\n20,2,15\n30,4,11", "totals", "units left"),
    ],
)
def test_lists_that_cannot_be_told_apart_are_refused(content, code, message):
    with refuses(code, message, kind=mz.DataError):
        read(content)


MIXED = mz.LifeData(
    [0, 10, 25, 40], event=[1, 1, 1, 0], upper=[10, 20, NAN, NAN], count=[2, 3, 1, 9]
)


@pytest.mark.parametrize(
    "content",
    [
        "Start\tEnd\tFreq\n*\t10\t2\n10\t20\t3\n25\t25\t1\n40\t*\t9",
        "Number in State,Last Inspected,State F or S,State End Time\n"
        "2,0,F,10\n3,10,F,20\n1,25,F,25\n9,40,S,40",
        "Number in State,Last Inspected,State F or S,Time to F or S\n"
        "2,0,F,10\n3,10,F,20\n1,25,F,25\n9,0,S,40",
        "lower,upper,n,type\n10,10,2,Left\n10,20,3,Interval\n25,25,1,Exact\n40,40,9,Right",
        "time,upper,n,status\n10,,2,left censored\n10,20,3,interval\n25,,1,failed\n40,,9,right",
        "lower,upper,n,censoring\n,10,2,L\n10,20,3,I\n25,25,1,E\n,40,9,R",
        "left,right,n\n-1,10,2\n10,20,3\n25,25,1\n40,-1,9",
        "time,upper,event,n\n0,10,1,2\n10,20,1,3\n25,-1,1,1\n40,-1,0,9",
        "Start,End,Qty\nh,h,pcs\n0,10,2\n10,20,3\n25,25,1\n40,,9",
        "Start,End,Qty\n-,-,-\n0,10,2\n10,20,3\n25,25,1\n40,,9",
        "Start;End;Qty\n[h];[h];[-]\n0;10;2\n10;20;3\n25;25;1\n40;;9",
        "start,end,qty\n"
        + "0,10,2\n10,20.0,3\n25,25,1\n40,,9".translate(
            {ord(c): ord(c) + 0xFEE0 for c in "0123456789."}
        ),
    ],
)
def test_intervals_as_other_programs_write_them(content):
    assert read(content) == MIXED


def test_weibull_plus_plus_states_without_inspections():
    data = read("Number in State\tState F or S\tState End Time\tSubset ID\n2\tF\t10\t\n9\tS\t40\t")
    assert data == mz.LifeData([10, 40], event=[1, 0], count=[2, 9])


def test_left_is_a_side_only_among_words_of_censoring():
    words = mz.read(DATA / "censoring_words.txt", quiet=True)
    assert mz.read(DATA / "censoring_words.txt", failure_code=["Left", "Interval"]) == words
    staff = read("time,status\n5,Left\n7,Stayed", failure_code="Left")
    assert staff == mz.LifeData([5, 7], event=[1, 0])
    assert read("time,side\n5,left\n7,right\n8,left") == mz.LifeData([5, 7, 8])
    with refuses("bad_value", r"row 2 .*two ends", kind=mz.DataError):
        read("time,status\n5,interval\n7,right")


@pytest.mark.parametrize("row", ["hours,,", "[hours],[-],[-]", "(hours),F/S,pcs"])
def test_a_row_of_units_names_the_unit(row):
    for options in ({}, {"time": "Life", "count": "Qty"}):
        data = read(f"Pump test\nLife,State,Qty\n{row}\n10,F,2\n40,S,9", **options)
        assert data == mz.LifeData([10, 40], event=[1, 0], count=[2, 9])
        assert data.unit == "hours" and "row 3 gives the units" in data.source


def test_a_title_is_no_header_for_a_row_of_units():
    assert read("Life\nHours,Status\n10,F\n40,S").censored == 1
    assert read("Pump test, batch 4\nHours,Status\n10,F\n40,S").censored == 1
    with refuses("bad_value", "not a number", kind=mz.DataError):
        read("time\n10²")


def test_cdisc_endpoints_are_not_pooled():
    with refuses("unexplained_column", "several endpoints", kind=mz.DataError):
        read("USUBJID,PARAMCD,AVAL,CNSR\n1,OS,5,0\n1,PFS,3,0\n2,OS,9,2")
