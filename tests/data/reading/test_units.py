"""Several rows may be one unit."""

import numpy as np
import pandas as pd
import pytest

import mixzoo as mz
from mixzoo.likelihood.covariates import as_covariates
from tests.cases import refuses, warns
from tests.files import DATA, read

WATCHED = "id,hours,failed\nb,30,1\na,10,0\na,20,0\nb,5,0\nb,12,0\nc,7,1"
NAN = np.nan


@pytest.mark.parametrize(
    ("content", "rows", "meant", "ids"),
    [
        (WATCHED, "snapshots", mz.LifeData([30, 20, 7], event=[1, 0, 1], entry=[5, 10, 7]), "bac"),
        (
            WATCHED,
            "inspections",
            mz.LifeData([12, 20, 0], event=[1, 0, 1], upper=[30, NAN, 7]),
            "bac",
        ),
        (
            "id,hours,failed,mode\na,4,1,seal\na,9,1,wear\na,12,0,\nb,8,0,",
            "first",
            mz.LifeData(
                [4, 8], event=[1, 0], component=pd.Categorical(["seal", None], ["seal", "wear"])
            ),
            "ab",
        ),
        (
            "id,start,stop,event,age\na,2,5,0,61\na,5,9,1,61\nb,0,4,0,70",
            "episodes",
            mz.LifeData([9, 4], event=[1, 0], entry=[2, 0]),
            "ab",
        ),
        (
            "id,tstart,tstop,status\na,0,5,0\na,5,9,1\na,9,11,1\nb,0,4,0",
            "first",
            mz.LifeData([9, 4], event=[1, 0]),
            "ab",
        ),
        (  # each piece counts its first and its last day
            "id,start,stop,event\na,0,5,0\na,6,9,1\nb,0,3,0\nb,4,8,0",
            "episodes",
            mz.LifeData([9, 8], event=[1, 0]),
            "ab",
        ),
        (
            "id,start date,end date,status\na,2020-01-01,2020-01-11,0\na,2020-01-11,2020-02-10,1",
            "episodes",
            mz.LifeData([40]),
            "a",
        ),
    ],
)
def test_rows_are_joined_as_stated(content, rows, meant, ids):
    data = read(content, id="id", rows=rows)
    assert data == meant and data.ids.tolist() == list(ids)


def test_snapshots_may_be_dated():
    content = "sn,installed,day,failed\na,2020-01-01,2020-01-05,0\na,2020-01-01,2020-01-09,1"
    data = read(content, id="sn", rows="snapshots", time="day")
    assert data == mz.LifeData([8], entry=[4]) and data.covariates["cohort"].tolist() == ["2020-01"]


def test_a_gap_stays_unwatched_and_its_unit_is_forecast_once(tmp_path):
    lives = mz.Exponential(rate=0.1).simulate(40, seed=1).time
    rows = [f"f{i},0,{t},1" for i, t in enumerate(lives)] + ["a,0,5,0", "a,8,12,0"]
    data = read("\n".join(["id,start,stop,event", *rows]), id="id", rows="episodes")
    result = mz.fit(mz.Exponential(), data, "mle")
    mean = (lives.sum() + 5 + 4) / 40
    result.save(tmp_path / "fit.nc")
    for each in result, mz.load(tmp_path / "fit.nc"):
        assert each.data.ids[each.data.in_service].tolist() == ["a"]
        assert each.forecast(3)["estimate"].item() == pytest.approx(1 - np.exp(-3 / mean), rel=1e-4)


@pytest.mark.parametrize(
    ("content", "rows", "fault"),
    [
        (
            "id,start,stop,event\nb,0,1,0\na,0,6,0\na,5,9,1",
            "episodes",
            "'a' .*overlap: row 3 .*row 4",
        ),
        ("id,start,stop,event\na,0,5,1\na,5,9,0", "episodes", "fails in row 2 .* goes on in row 3"),
        ("id,time,event\na,9,0\na,5,1", "snapshots", "fails in row 3 .* goes on in row 2"),
        ("id,time,event\na,5,1\na,9,1", "inspections", "fails in row 2 .* goes on in row 3"),
        ("id,time,event\na,5,0\na,5,1", "inspections", "same age"),
        ("id,time,event,qty\na,5,0,2\na,6,1,3", "snapshots", "one count in row 2"),
        ("id,time,event\na,5,0\nn/a,9,1", "snapshots", "row 3 .*each needs one"),
    ],
)
def test_rows_that_cannot_be_one_life_are_named(content, rows, fault):
    with refuses("bad_value", fault, mz.DataError):
        read(content, id="id", rows=rows)


@pytest.mark.parametrize(
    ("options", "code", "remedy"),
    [
        ({"id": "id"}, "ambiguous_value", {"id": "id", "rows": None}),
        ({"rows": "first"}, "bad_argument", {"id": "id"}),
        ({"id": "id", "rows": "episodes"}, "ambiguous_column", {"entry": None}),
        ({"id": "id", "rows": "visits"}, "unknown_name", None),
    ],
)
def test_half_a_statement_is_asked_about(options, code, remedy):
    with refuses(code, kind=mz.DataError) as error:
        read(WATCHED, **options)
    assert error.value.remedy == remedy


def test_times_that_may_count_from_the_last_failure_draw_a_doubt():
    with warns("possible_gap_times"):
        read("id,time,event\na,8,1\na,16,1\nb,23,1\nb,13,1", id="id", rows="first")
    assert read("id,time\na,8\na,16\nb,13\nb,23", id="id", rows="first").time.tolist() == [8, 13]


def test_identifiers_are_kept_as_text_through_every_selection():
    data = read("serial,time\n007,5\n7,9\n,2", id="serial")
    assert data.ids.tolist() == ["007", "7", None] and read("time\n1").ids is None
    assert data.take([1]).ids.tolist() == ["7"]
    assert data.censor(time=6).rounded("up").unlabelled().ids.tolist() == ["007", "7", None]
    assert mz.read(pd.DataFrame({"sn": [1.0, 2], "time": 3}), id="sn").ids.tolist() == ["1", "2"]


def test_a_formula_on_a_column_that_changes_within_a_unit_is_refused():
    frame = pd.read_csv(DATA / "split_episodes.csv")
    frame["arm"] = (frame["id"] % 2).where(frame["period"] == 1)
    data = mz.read(frame, id="id", rows="episodes", quiet=True)
    with refuses("bad_value", "'period' changes within the unit '1'.*step-stress", mz.DataError):
        mz.fit(mz.Weibull(scale=mz.Linear("period")), data, "mle")
    assert data.covariates["arm"].tolist() == [int(x) % 2 for x in data.ids]


def lives(size=120, **columns):
    data = mz.Weibull(shape=1.5, scale=500).simulate(size, seed=3)
    end = np.random.default_rng(1).uniform(100, 900, size)
    return pd.DataFrame(
        {"time": np.fmin(data.time, end).round(1), "event": data.time < end, **columns}
    )


def test_a_random_effect_or_ignoring_settles_a_repeated_identifier():
    frame = lives(id=np.arange(120) // 2)
    with warns("repeated_id", r"60 values in 120 rows.*\(1\|id\)") as caught:
        data = mz.read(frame, quiet=True)
    assert caught[0].message.remedy == {"id": "id", "rows": None}
    assert not mz.read(frame, ignore="id", quiet=True)._doubts
    assert not as_covariates(mz.Mixture([mz.Weibull(scale=mz.Linear("(1|id)"))]), data)._doubts


RNG = np.random.default_rng(5)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("serial", [f"S{x}" for x in RNG.permutation(120)]),
        ("serial", ["n/a"] * 9 + list(range(111))),
        ("lot", np.arange(120) // 3),
        ("Batch ID", np.arange(120) // 2),
        ("dealer id", RNG.integers(0, 40, 120)),
        ("clinic", RNG.integers(0, 6, 120)),
        ("inst", RNG.integers(1, 13, 120)),
        ("karno", RNG.choice([40, 50, 70, 90], 120)),
        ("nodes", RNG.poisson(2, 120)),
        ("index", np.arange(120) % 60),
    ],
)
def test_serials_lots_and_covariates_draw_no_doubt(name, values):
    assert mz.read(lives(**{name: values}), quiet=True).n == 120
