"""Sales and claims, in one table or two."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixzoo as mz
from benchmarks.coverage.warranty import TODAY, Situation, database
from mixzoo.data.lags import lag_law
from tests.cases import refuses, warns
from tests.files import read

SALES = "serial,sold,scrapped\na,2024-01-01,\nb,2024-01-01,2024-01-21\nc,2024-02-01,\nd,2024-04-01,"
STATED = {"id": "serial", "as_of": "2024-03-01", "retired": "scrapped"}


@pytest.fixture
def two_tables(tmp_path):
    def two_tables(claims, sales=SALES, **options):
        (tmp_path / "sales.csv").write_text(sales)
        (tmp_path / "claims.csv").write_text(claims)
        return mz.read(
            tmp_path / "sales.csv", claims=tmp_path / "claims.csv", quiet=True, **options
        )

    return two_tables


def test_what_is_later_than_the_date_or_the_warranty_is_set_aside_and_counted(two_tables):
    claims = "serial,claimed\na,2024-02-20\nc,2024-02-11\nc,2024-03-05\nd,2024-05-01\nz,2024-09-09"
    data = two_tables(claims, **STATED, warranty=datetime.timedelta(40))
    assert data == mz.LifeData([40, 20, 10], event=[0, 0, 1])
    assert data.ids.tolist() == ["a", "b", "c"] and not data.in_service.any()
    for counted in "1 record that began after", "2 failures not yet", "1 failure past", "1 later":
        assert counted in data.source


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        ("a,2024-01-09\nx,2024-01-09\ny,2024-01-09", "row 3 of claims.csv.*no sale.*row 4"),
        ("a,2024-01-09\nc,2024-01-09", "row 3 of claims.csv.*before the unit was sold"),
        ("a,2024-01-09\nb,2024-01-25", "row 3 of claims.csv.*after its 'scrapped'"),
        ("a,2024-01-29\na,2024-01-09", 'row 2 of claims.csv.*earlier claim.*rows="first"'),
        ("a,2024-01-29\nb,", "row 3 of claims.csv.*needs its date"),
    ],
)
def test_a_claim_that_cannot_be_joined_is_named(two_tables, claims, words):
    with refuses("bad_value", words, mz.DataError):
        two_tables(f"serial,claimed\n{claims}", **STATED)


def test_a_units_first_claim_is_kept_with_its_own_mode_and_cost(two_tables):
    claims = "serial,claimed,mode,cost\na,2024-01-29,wear,$9\na,2024-01-09,seal,$5.50"
    data = two_tables(claims, **STATED, rows="first", cost="cost")
    assert (data.time[0], data.component[0], data._ledger.cost[0]) == (8, "seal", 5.5)


def test_the_join_asks_how(two_tables):
    with refuses("ambiguous_column", kind=mz.DataError) as error:
        two_tables("serial,claimed\na,2024-01-09")
    assert error.value.remedy == {"id": "serial"} and {"as_of": None} in error.value.remedies


@pytest.mark.parametrize(
    ("sold", "ages"), [("2024-01", [9, 19, 60, 29]), ("2024-01-05", [5, 15, 45, 15])]
)
def test_sales_may_be_counts_by_month(two_tables, sold, ages):
    claims = f"sold,claimed\n{sold},2024-01-10\n{sold},2024-01-20"
    data = two_tables(claims, "sold,units\n2024-01,100\n2024-02,50", as_of="2024-03-01")
    assert data == mz.LifeData(ages, event=[1, 1, 0, 0], count=[1, 1, 98, 50])
    with refuses("bad_value", "more claims", mz.DataError):
        two_tables(claims, "sold,units\n2024-01,1", as_of="2024-03-01")


def simulated(seed=1, units=4000, **situation):
    tables = database(Situation(**situation), np.random.default_rng(seed), units)
    return tables.sales, tables.options


def in_one_table(sales, options):
    options = dict(options)
    return sales.merge(options.pop("claims"), "left"), options | {"installed": "sold"}


@settings(max_examples=12)
@given(
    seed=st.integers(0, 999), lag=st.sampled_from([0, 40]), warranty=st.sampled_from([400, np.inf])
)
@pytest.mark.filterwarnings("ignore::mixzoo.FitWarning")
def test_nothing_later_is_used_in_one_table_or_two(seed, lag, warranty):
    situation = {"later_claims": True, "retired": 0.2, "lag": lag, "warranty": warranty}
    sales, options = simulated(seed, 400, **situation)
    data, claims = mz.read(sales, quiet=True, **options), options["claims"]
    known = claims[claims["received" if lag else "failed"] <= TODAY]
    frame, single = in_one_table(sales[sales["sold"] <= TODAY], options | {"claims": known})
    other = mz.read(frame, quiet=True, **single)
    assert data == other and (data.in_service == other.in_service).all()
    assert data.failures == len(known) and data.n == len(frame)


@pytest.mark.parametrize("one_table", [False, True])
@pytest.mark.parametrize(
    ("situation", "unsaid", "code", "value"),
    [
        ({"lag": 60}, "reported", "unused_column", "received"),
        ({"retired": 0.28}, "retired", "unused_column", "scrapped"),
        ({"warranty": 730}, "warranty", "possible_end_of_cover", 730),
        ({"two_modes": True}, "component", "unused_column", "failure_code"),
    ],
)
def test_what_shows_but_is_not_stated_is_a_doubt(situation, unsaid, code, value, one_table):
    source, options = simulated(**situation)
    source, options = in_one_table(source, options) if one_table else (source, options)
    mz.read(source, quiet=True, **options)
    with warns(code) as caught:
        mz.read(source, quiet=True, **options | {unsaid: None})
    assert [each.message.remedy for each in caught] == [{unsaid: value}]


def test_units_last_seen_long_ago_may_have_left_service():
    rows = ["2020-01-01,2020-06-01,", "2020-01-01,,2021-01-01", "2020-01-01,,2023-12-25"]
    content = "\n".join(["installed,failure date,last seen", *rows])
    with warns("possibly_retired", "1 survivor") as caught:
        assert read(content, as_of="2024-01-01").in_service.sum() == 2
    assert read(content, as_of="2024-01-01", **caught[0].message.remedy).in_service.tolist() == [
        0,
        0,
        1,
    ]


def test_claims_alone_are_a_doubt_and_a_finished_test_is_not():
    frame, options = in_one_table(*simulated())
    with warns("no_survivors"):
        mz.read(frame.dropna(), quiet=True, **options)
    start = TODAY - pd.to_timedelta(2000 + np.arange(50), "D")
    lives = pd.to_timedelta(mz.Weibull(shape=2, scale=300).simulate(50, seed=1).time, "D")
    assert (
        mz.read(pd.DataFrame({"installed": start, "failure date": start + lives}), quiet=True).n
        == 50
    )


def test_a_weak_kind_that_dies_out_is_not_an_end_of_cover():
    rng = np.random.default_rng(2)
    for shape in (0.7, 1, 2.5):
        start = TODAY - pd.to_timedelta(rng.integers(300, 1100, 5000), "D")
        life = np.where(rng.random(5000) < 0.05, np.ceil(30 * rng.weibull(shape, 5000)), np.nan)
        frame = pd.DataFrame(
            {"installed": start, "failure date": start + pd.to_timedelta(life, "D")}
        )
        assert mz.read(frame, as_of=TODAY, quiet=True).censored


def test_the_lag_allows_for_the_claims_that_are_not_in_yet():
    sales, options = simulated(units=60_000, lag=150)
    with warns("uncertain_lag"):
        mz.read(sales, quiet=True, **options | {"as_of": TODAY - pd.Timedelta(days=850)})
    claims, law = options["claims"], lag_law(mz.read(sales, quiet=True, **options))
    seen = (claims["received"] - claims["failed"]).dt.days
    assert law.mean == pytest.approx(150, abs=6 * seen.sem()) and seen.mean() < 135


def test_a_constant_lag_is_an_earlier_date():
    sales, options = simulated()
    claims = options["claims"].assign(received=lambda x: x["failed"] + pd.Timedelta(days=30))
    sales = sales[
        (sales["sold"] < TODAY - pd.Timedelta(days=30)) | sales["serial"].isin(claims["serial"])
    ]
    late = mz.read(sales, quiet=True, **options | {"claims": claims, "reported": "received"})
    early = mz.read(sales, quiet=True, **options | {"as_of": TODAY - pd.Timedelta(days=30)})
    ours, theirs = (mz.fit(mz.Weibull(), x, "mle") for x in (late, early))
    assert ours.params.to_numpy() == pytest.approx(theirs.params.to_numpy())
