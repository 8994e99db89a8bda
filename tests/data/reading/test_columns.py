"""Every column has a role, is harmless, or is a doubt; and the advice works when followed."""

import json
import re

import pandas as pd
import pytest

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.data.provenance import account_of
from tests.cases import refuses, warns
from tests.files import DATA, read

TIMES, EVENTS = [12, 30, 47, 55, 81, 96, 130, 150], [1, 1, 1, 1, 0, 1, 1, 0]
COUNTS, ENTRIES = [4, 9, 6, 7, 12, 5, 3, 40], [0, 0, 20, 31, 0, 70, 90, 110]
COUNTED = mz.LifeData(TIMES, event=EVENTS, count=COUNTS)


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def beside(name, values, event=True):
    return table(time=TIMES, **{"event": EVENTS} if event else {}, **{name: values})


def read_as_advised(content):
    try:
        return read(content)
    except mz.DataError as error:
        return read(content, **error.remedy)


@pytest.mark.parametrize(
    "name",
    re.split(
        ", ",
        "Frequencies, No. of units, nUnits, n_obs, NUMITEMS, # failures, EventCount, qty., Anzahl, "
        "Stückzahl, Häufigkeit, Quantité, cantidad, 個数, pcs, units in row, how many, group size, "
        "FREQ_WT, weights, case.wt, _FREQ_, cnt, lot qty",
    ),
)
def test_a_name_that_suggests_a_count_is_used_or_asked_about(name):
    assert read_as_advised(beside(name, COUNTS)) == COUNTED


@pytest.mark.parametrize(
    "name",
    re.split(
        ", ",
        "EntryHours, age_at_start, Hours at install, entered, delayed entry, LeftTrunc, t0, "
        "start, TrunTime, initial mileage, observed from, hours before study",
    ),
)
def test_a_name_that_suggests_late_entry_is_used_or_asked_about(name):
    assert read_as_advised(beside(name, ENTRIES)) == mz.LifeData(TIMES, event=EVENTS, entry=ENTRIES)


@pytest.mark.parametrize("name", ["CensInd", "unit_status", "Ausfall", "hasFailedYet", "Zustand"])
def test_a_name_that_suggests_a_status_stops_whatever_its_codes(name):
    content = beside(name, ["K" if event else "LÄUFT" for event in EVENTS], event=False)
    with refuses("unexplained_column", "k, läuft", kind=mz.DataError) as error:
        read(content)
    assert error.value.remedy == {"event": name, "failure_code": None}
    data = read(content, event=name, failure_code="k")
    assert data == mz.LifeData(TIMES, event=EVENTS)


def test_fractional_weights_stop_and_can_be_left_out():
    with refuses("unexplained_column", "fractional weights", mz.DataError) as error:
        mz.read(DATA / "case_weights.csv")
    assert error.value.remedies == [{"covariates": "weights"}, {"ignore": "weights"}]
    frame = pd.read_csv(DATA / "case_weights.csv")
    data = mz.read(DATA / "case_weights.csv", ignore="weights", quiet=True)
    assert data == mz.LifeData(frame["time"], event=frame["event"])


def test_right_truncation_is_not_dropped():
    with refuses("unexplained_column", r"'TrunType'.*Right truncation", kind=mz.DataError):
        mz.read(DATA / "right_truncated.txt", ignore="TrunTime")
    assert read("x,tl,tr\n5,-inf,inf\n7,2,inf") == mz.LifeData([5, 7], entry=[0, 2])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("serial", [907, 12, 455, 31, 8, 77, 210, 64]),
        ("Part Number", [4, 9, 6, 7, 12, 5, 3, 40]),
        ("Unnamed: 0", range(8)),
        ("No.", range(1, 9)),
        ("plant", ["North", "South"] * 4),
        ("Country", ["DE", "FR", "US", "DE"] * 2),
        ("temperature", [85, 85, 105, 125] * 2),
        ("T (°C)", [85, 85, 105, 125] * 2),
        ("Frequency (Hz)", [50, 60] * 4),
        ("weight_kg", [71.5, 80, 64, 90] * 2),
        ("notes", ["leak", "", "noisy, then seized", ""] * 2),
        ("Failure description", [f"crack {i} mm" for i in range(8)]),
        ("entered by", ["ab", "cd"] * 4),
        ("Start date", ["2020-01-01"] * 8),
        ("zeta", [0.31, 5.7, 2.2, 0.9, 1.1, 4.0, 3.3, 0.2]),
    ],
)
@pytest.mark.parametrize("event", [True, False])
def test_ordinary_columns_draw_no_warning(name, values, event):
    data = read(beside(name, values, event))
    assert data == mz.LifeData(TIMES, event=EVENTS if event else None)


@pytest.mark.parametrize(
    ("content", "meant"),
    [
        (beside("zeta", COUNTS), COUNTED),
        (beside("zeta", [x + 0.5 * bool(x) for x in ENTRIES]), None),
        (
            table(time=TIMES, zeta=[t + 2.5 for t in TIMES]),
            mz.LifeData(TIMES, upper=[t + 2.5 for t in TIMES]),
        ),
        (table(age=[61, 70] * 4, zeta=TIMES, event=EVENTS), mz.LifeData(TIMES, event=EVENTS)),
        (
            table(cycles=[4, 6] * 4, time_to_death=TIMES, event=EVENTS),
            mz.LifeData(TIMES, event=EVENTS),
        ),
        ("time,cause\n5,seal\n7,\n9,seal", mz.LifeData([5, 7, 9], component=["seal", "", "seal"])),
        ("time,upper\n5,6\n7,", mz.LifeData([5, 7], upper=[6, None])),
    ],
)
def test_a_doubt_from_values_is_settled_by_the_option_that_it_names(content, meant):
    with pytest.warns(mz.FitWarning) as caught:
        read(content)
    data = read(content, **caught[0].message.remedy)
    assert data == meant if meant else data.entry.max() == 110.5


@pytest.mark.parametrize("name", ["zeta", "unit state"])
def test_two_unexplained_words_may_be_a_status(name):
    content = beside(name, ["rikki" if event else "ehjä" for event in EVENTS], event=False)
    with warns("unused_column") as caught:
        assert read(content).censored == 0
    assert caught[0].message.remedy == {"event": name, "failure_code": None}
    assert read(content, event=name, failure_code="rikki").censored == 2


def test_the_doubt_travels_with_the_data(tmp_path):
    sample = mz.Weibull(shape=2, scale=100).simulate(60, seed=1)
    content = table(time=sample.time, zeta=[3, 1, 4, 1, 5, 9] * 10)
    with warns("unused_column", "'zeta'"):
        data = read(content)
    with warns("unused_column", "'zeta'"):
        result = mz.fit(mz.Weibull(), data.censor(time=150).unlabelled(), "mle")
    result.save(tmp_path / "fit.nc")
    for each in (result, mz.load(tmp_path / "fit.nc")):
        assert each.ok and "count='zeta'" in str(each)
        assert each.verdict().level == "caution" and "'zeta'" in each.verdict().reasons[0]
    assert mz.fit(mz.Weibull(), read(content, ignore="zeta"), "mle").verdict().level == "trusted"


@pytest.mark.parametrize(
    ("used", "ending"),
    [
        ([], ["columns not used: 'plant', \"notes, 'plant', etc\", 'volts'"]),
        (
            ["volts", "plant"],
            ["covariates from 'volts', 'plant'", "columns not used: \"notes, 'plant', etc\""],
        ),
        (
            ["plant", "time", "notes, 'plant', etc", "volts"],
            ["covariates from 'plant', \"notes, 'plant', etc\", 'volts'"],
        ),
    ],
)
def test_the_account_tells_which_unused_columns_a_formula_took_up(used, ending):
    unused = {"plant": "North", "notes, 'plant', etc": "leak", "volts": 12}
    data = read(table(time=TIMES, event=EVENTS, **unused)).censor(time=100)
    assert account_of(data, used).split("\n  ") == [*data.source.split("\n  ")[:-1], *ending]


def test_other_data_have_their_source_for_an_account():
    assert account_of(mz.LifeData([1], source="Table 7"), ["volts"]) == "Table 7"
    assert account_of(mz.LifeData([1]), []) == ""


def test_the_command_line_names_flags_for_doubts_and_charts(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text(beside("zeta", COUNTS))
    fit = ["fit", "--model", "weibull", "--method", "mle"]
    assert main([*fit, str(path)]) == 0
    out, err = capsys.readouterr()
    assert "Verdict: caution" in out and "--count 'zeta'" in out and "--count 'zeta'" in err
    assert main([*fit, str(DATA / "warranty_chart.csv"), "--returns", "exact", "--json"]) == 0
    assert "exactly age k" in json.loads(capsys.readouterr().out)["data"]["source"]


@pytest.mark.parametrize(
    ("content", "events"),
    [
        ("AGE,OS_MONTHS,died\n61,12,1\n70,30,0", [1, 0]),
        ("age,follow-up (days),event\n61,12,1\n70,30,0", [1, 0]),
        ("start,stop,y\n0,12,1\n0,30,0", None),
        ("time,failed\n12,x\n30,", None),
        ("time,broke\n12,x\n30,", None),
        ("time,status\n12,F\n30,", [1, 0]),
        ("time,n failed\n12,1\n30,0", [1, 0]),
        ("time,event,n failed\n12,1,3\n30,0,0", None),
        ("time,event,censoring\n12,1,left\n30,0,right", [1, 0]),
        ("time,failure date\n12,2020-01-01\n30,", None),
        ("time,unit\n12,hours\n30,days", None),
    ],
)
def test_no_weak_reading_wins_while_a_better_one_is_unexplained(content, events):
    with pytest.raises(mz.DataError) as error:
        read(content)
    assert error.value.remedy
    if events:
        data = read(content, **error.value.remedy)
        assert data.event.tolist() == events
        assert 61 not in data.time


@pytest.mark.parametrize(
    ("content", "advice", "mended", "meant"),
    [
        (
            "start,end\n5,4\n9,",
            "row 2 .*write that time in both columns",
            "start,end\n5,5\n9,",
            mz.LifeData([5, 9], event=[1, 0]),
        ),
        (
            "hours,upper,status\n5,,F\n9,,S",
            "row 2 .*write that time in both columns",
            "hours,upper,status\n5,5,F\n9,,S",
            mz.LifeData([5, 9], event=[1, 0]),
        ),
        (
            "from,to,status\n0,5,F\n5,9,S",
            "row 3 .*leave a survivor's end blank",
            "from,to,status\n0,5,F\n5,,S",
            mz.LifeData([0, 5], event=[1, 0], upper=[5, None]),
        ),
        (
            "time,event\n5,1\ninf,0",
            "row 3 .*the age that it has reached",
            "time,event\n5,1\n9,0",
            mz.LifeData([5, 9], event=[1, 0]),
        ),
        (
            "time,qty\n5,\n9,3",
            "row 2 .*Write the number of units",
            "time,qty\n5,1\n9,3",
            mz.LifeData([5, 9], count=[1, 3]),
        ),
        (
            "time,status\n5,-1\n9,F",
            "write 'left censored'",
            "time,status\n5,left censored\n9,F",
            mz.LifeData([0, 9], upper=[5, None]),
        ),
        (
            "time,failed,surviving\n10,3,17\n20,2,15",
            "Keep only its last number",
            "time,failed,surviving\n10,3,0\n20,2,15",
            mz.LifeData([10, 20, 20], event=[1, 1, 0], count=[3, 2, 15]),
        ),
    ],
)
def test_advice_about_cells_works_when_followed(content, advice, mended, meant):
    with pytest.raises(mz.DataError, match=advice) as error:
        read(content)
    assert not re.search("NaN|event=False|index", str(error.value))
    assert read(mended) == meant


@pytest.mark.parametrize("space", ["\x1f", "\N{THIN SPACE}", "\N{EM SPACE}"])
def test_any_space_around_a_level_is_dropped(space):
    data = read(beside("plant", [f"b{space}", "a", "b", "a"] * 2), covariates=["plant"])
    assert data.covariates["plant"].tolist() == ["b", "a"] * 4


def test_a_footnote_mark_on_the_last_status_gets_a_plain_error():
    with pytest.raises(mz.DataError, match="1²"):
        read(table(time=TIMES, event=[*EVENTS[:-1], "1²"]))


def test_a_covariate_written_to_full_precision_is_a_number():
    x = [-0.6134178486140281, 0.1257302210933933, 1.5]
    data = read("time,x\n" + "".join(f"{k},{each!r}\n" for k, each in enumerate(x, 1)))
    assert data.covariates["x"].tolist() == pytest.approx(x, rel=1e-15)


def test_a_column_of_faults_is_no_matter_when_no_unit_has_failed():
    rows = "".join(f"2020-02-{day},,\n" for day in (10, 20, 25))
    data = read(f"installed,failure date,fault\n2020-01-31,,\n{rows}", as_of="2020-03-01")
    assert data.time.tolist() == [30, 20, 10, 5] and not data.failures
