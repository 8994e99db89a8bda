import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.data.columns import refuse
from mixzoo.data.nonparametric import empirical_survival
from mixzoo.data.provenance import ColumnDoubt
from mixzoo.doubts import Message, Remedy
from tests.cases import every_kind_of_row, refuses


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ({"time": [1, -2]}, "bad_value", r"row 2 \(index 1\).*negative"),
        ({"time": [1, 2, np.nan]}, "bad_value", "row 3.*missing"),
        ({"time": [np.inf]}, "bad_value", "row 1.*inf"),
        ({"time": [1, "x"]}, "bad_value", "row 2.*not a number"),
        ({"time": []}, "no_data", "no rows"),
        ({"time": [[1, 2]]}, "bad_argument", "flat"),
        ({"time": np.array([1], "m8[D]")}, "bad_value", "plain numbers"),
        ({"time": [1, 2], "event": [1]}, "bad_argument", "event has 1 values but time has 2"),
        ({"time": [1, 2], "event": [1, 2]}, "bad_value", "row 2.*event is 2"),
        ({"time": [1, 2], "event": [True, None]}, "bad_value", "row 2.*event"),
        ({"time": [1, 2], "component": ["a"]}, "bad_argument", "component has 1"),
        ({"time": [1, 2], "count": [1, 1.5]}, "bad_value", "row 2.*count is 1.5"),
        ({"time": [1], "count": [-1]}, "bad_value", "row 1.*count"),
        ({"time": [1], "count": [0]}, "no_data", "sum to 0"),
        ({"time": [1], "count": [1e16]}, "too_large", "counts"),
        ({"time": [2], "upper": [1]}, "bad_value", "row 1.*upper"),
        ({"time": [2], "upper": [3], "event": [0]}, "bad_value", "row 1.*survivor"),
        ({"time": [2], "entry": [3]}, "bad_value", "row 1.*entry"),
    ],
)
def test_bad_input_names_the_row_or_column(arguments, code, message):
    with refuses(code, message, kind=mz.DataError):
        mz.LifeData(**arguments)


def test_is_immutable_and_keeps_its_own_copy():
    times = np.array([1.0, 2.0])
    data = mz.LifeData(times)
    times[0] = 9
    for copy in (data, pickle.loads(pickle.dumps(data))):
        assert copy.time[0] == 1
        with pytest.raises(ValueError, match="read-only"):
            copy.time[0] = 5
    with pytest.raises(AttributeError):
        data.time = times


def test_a_releases_pickle_gains_cutoffs_and_general_doubts():
    data = mz.LifeData([1, 2])
    vars(data).pop("cutoff")
    vars(data)["_doubts"] = (ColumnDoubt("zeta", "It was not used."),)
    loaded = pickle.loads(pickle.dumps(data))
    ((column, doubt),) = loaded._doubts
    assert (column, doubt, doubt.code) == ("zeta", "It was not used.", "general")
    assert loaded == mz.LifeData([1, 2])


def test_a_refused_row_keeps_its_code_and_remedy():
    fault = Message("it is odd. Give ", Remedy(method="nuts"), ".")
    with refuses("impossible_data", r"In row 2 .*odd.*1 more", mz.DataError) as error:
        refuse(np.array([False, True, True]), lambda _: fault, code="impossible_data")
    assert error.value.remedy == {"method": "nuts"}


def test_labels_are_sorted_unless_categorical():
    assert mz.LifeData([1] * 5, component=["b", None, " a", "", np.nan]).components == ("a", "b")
    assert mz.LifeData([1] * 3, component=[10.0, 2.0, np.nan]).components == ("2", "10")
    assert mz.LifeData(
        [1, 1], component=pd.Categorical(["a", "b"], ["b", "z", "a"])
    ).components == ("b", "z", "a")
    assert mz.LifeData.from_groups({"z": [1], "a": []}, censored=3, at=2).components == ("z", "a")


def test_a_frame_round_trips():
    data = every_kind_of_row()
    assert mz.LifeData(**data.to_frame()) == mz.read(data.to_frame()) == data


def test_type_one_sees_a_failure_at_the_end_and_drops_later_labels():
    data = mz.LifeData([1, 5, 9], component=["a", "b", "b"])
    assert data.censor(time=5).to_frame().iloc[:, :2].values.tolist() == [
        [1, True],
        [5, True],
        [5, False],
    ]
    assert data.censor(time=5).component.tolist() == ["a", "b", None]
    assert data.censor(time=5, keep_labels=True).component.tolist() == ["a", "b", "b"]


@given(
    st.lists(st.tuples(st.integers(1, 8), st.integers(1, 4)), min_size=1, max_size=8),
    st.integers(1, 30),
    st.integers(1, 9),
)
def test_hybrid_censoring_agrees_with_a_sorted_list(rows, failures, end):
    time, count = np.array(rows).T
    lives = np.sort(np.repeat(time, count))
    seen = lives[lives <= end][:failures]
    stop = seen[-1] if len(seen) == failures else end
    cut = mz.LifeData(time, count=count).censor(time=end, failures=failures)
    assert sorted(np.repeat(cut.time[cut.event], cut.count[cut.event])) == list(seen)
    assert cut.n == len(lives)
    assert set(cut.time[~cut.event]) <= {stop}


@pytest.mark.parametrize(
    "arguments", [{}, {"time": -1}, {"failures": 0}, {"failures": 9}, {"failures": 1.5}]
)
def test_impossible_censoring_is_refused(arguments):
    with refuses("bad_argument", kind=mz.DataError):
        mz.LifeData([1, 2]).censor(**arguments)


def test_censoring_inside_an_interval_is_refused():
    with refuses("bad_value", "inspection", kind=mz.DataError):
        mz.LifeData([1], upper=[4]).censor(time=2)


def test_bundled_data_match_the_papers_sums():
    data = mz.datasets.load("dukes_c").censor(time=20)
    assert [(data.time[data.codes == j] - 0.5).sum() for j in (0, 1)] == [158.5, 172.5]
    strength, stress = (mz.datasets.load(f"shaft_{name}").time for name in ("strength", "stress"))
    assert (strength[:, None] > stress).mean() == 0.9575
    assert [mz.datasets.load(name).n for name in mz.datasets.names()] == [
        49,
        63,
        33,
        34,
        20,
        20,
        40,
        40,
        40,
        40,
    ]
    with refuses("unknown_name", "Did you mean 'dukes_c'", kind=mz.DataError):
        mz.datasets.load("dukes")


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=1, max_size=25))
def test_kaplan_meier_is_scipys(rows):
    time, event = np.array(rows).T
    steps = empirical_survival(mz.LifeData(time, event=event))
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, event == 0)).sf
    np.testing.assert_allclose(steps.after, theirs.evaluate(steps.right), atol=1e-12)


def test_turnbull_on_a_common_grid_is_the_life_table():
    data = mz.LifeData(
        [0, 1, 1, 2, 2, 3],
        event=[1, 0, 1, 0, 1, 0],
        upper=[1, np.nan, 2, np.nan, 3, np.nan],
        count=[4, 10, 5, 20, 6, 55],
    )
    np.testing.assert_allclose(
        empirical_survival(data).after, np.cumprod([96 / 100, 81 / 86, 55 / 61]), atol=1e-6
    )


def test_late_entry_changes_who_is_at_risk_in_both_estimators():
    columns = {"time": [2, 3, 5, 6], "event": [1, 0, 1, 0], "entry": [0, 0, 4, 1]}
    narrow = mz.LifeData(**columns, upper=[2.001, np.nan, np.nan, np.nan])
    for data in (mz.LifeData(**columns), narrow):
        assert empirical_survival(data).after[[0, -1]] == pytest.approx([2 / 3, 1 / 3], abs=1e-5)
