import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from benchmarks.coverage.verdicts import monthly
from mixzoo.checks.coarse import coarse_times
from mixzoo.results.base import fit_of
from tests.cases import codes, fit, refuses, warns

W, NAN = mz.Weibull(), np.nan
WRITTEN = {"up": np.ceil, "down": np.floor, "nearest": np.round}


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(0.01, 1e4), min_size=1, max_size=20),
    st.sampled_from(list(WRITTEN)),
    st.sampled_from([1, 0.1, 0.25, 24]),
)
def test_each_life_lies_in_the_interval_of_its_rounded_time(lives, how, step):
    data = mz.LifeData(step * WRITTEN[how](np.divide(lives, step))).rounded(how, step)
    assert (data.time - 1e-6 <= lives).all() and (lives <= data.upper + 1e-6).all()
    assert (data.upper - data.time <= step + 1e-6).all() and (data.time >= 0).all()


def test_survivors_intervals_entries_and_cutoffs_are_respected():
    rows = {"event": [1, 0, 1, 1, 1], "entry": [0, 0, 0, 3.75, 0], "cutoff": [*[np.inf] * 4, 5]}
    data = mz.LifeData([0, 2.5, 2, 4, 5], upper=[NAN, NAN, 7, NAN, NAN], **rows)
    assert data.rounded("nearest") == mz.LifeData(
        [0, 2.5, 2, 3.75, 4.5], upper=[0.5, NAN, 7, 4.5, 5], **rows
    )
    assert np.isnan(data.rounded("up").upper[0])  # nothing but 0 is rounded up to 0


def test_tenths_give_intervals_that_meet():
    data = mz.LifeData([0.1, 0.2, 0.3, 0.4]).rounded("up", 0.1)
    assert data.time[1:].tolist() == data.upper[:-1].tolist()


def test_reading_does_the_same_and_says_so():
    data = mz.read(io.StringIO("t,event\n10,1\n30,1\n35,0"), rounded="down", step=10, quiet=True)
    assert data == mz.LifeData([10, 30, 35], event=[1, 1, 0], upper=[20, 40, NAN])
    assert "between t and t + 10" in data.source


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ({"rounded": "upwards"}, "unknown_name", "up, down, nearest"),
        ({"rounded": "up"}, "bad_value", "row 3 .*2.5 was not rounded to a whole number.*step="),
        ({"rounded": "up", "step": 0}, "bad_argument", "positive"),
        ({"step": 0.5}, "bad_argument", "rounded="),
    ],
)
def test_a_rounding_that_cannot_be_is_refused(options, code, message):
    with refuses(code, message, kind=mz.DataError):
        mz.read(io.StringIO("time\n1\n2.5"), quiet=True, **options)


@pytest.mark.parametrize("method", ["mle", "exact"])
def test_a_fit_warns_of_coarse_times_and_its_remedy_gives_scipys_estimate(method):
    data, _ = monthly(np.random.default_rng(1))
    with warns("coarse_times") as caught:
        result = fit(W, data, method)
    assert result.ok and result.verdict("survival", 6).reasons[0].code == "coarse_times"
    mended = mz.read(data.to_frame(), quiet=True, **caught[0].message.remedy)
    failed = data.time[data.event]
    sample = stats.CensoredData(right=data.time[~data.event], interval=np.c_[failed - 1, failed])
    shape, _, scale = stats.weibull_min.fit(sample, 1, floc=0, scale=200)
    assert fit(W, mended, "mle").params.tolist() == pytest.approx([shape, scale], 1e-3)


def test_the_remedy_names_a_step_that_is_not_1():
    life = 100 * np.random.default_rng(0).weibull(1.5, 20_000)
    with warns("coarse_times") as caught:
        fit(W, mz.LifeData(24 * np.ceil(life / 24)), "mle")
    assert caught[0].message.remedy == {"rounded": "up", "step": 24}


def test_a_fit_with_covariates_warns_too():
    rng, x = np.random.default_rng(0), np.arange(2000) % 2
    data = mz.LifeData(np.ceil((4 + 4 * x) * rng.weibull(1.5, 2000)), covariates={"x": x})
    with warns("coarse_times"):
        fit(mz.Weibull(scale=mz.Linear("x")), data, "mle")


@pytest.mark.parametrize(("shape", "units"), [(1.0, 3000), (1.0, 300_000), (3.0, 300)])
def test_whole_days_over_years_stay_quiet(shape, units):
    rng = np.random.default_rng(2)
    life, age = np.ceil(1500 * rng.weibull(shape, units)), rng.integers(30, 1500, units)
    result = fit(W, mz.LifeData(np.minimum(life, age), event=life <= age), "mle")
    assert "coarse_times" not in codes(result.verdict().reasons)


def test_times_that_are_not_rounded_need_no_typical_values():
    result = fit(W, mz.LifeData(np.random.default_rng(0).weibull(1.5, 200)), "mle")
    assert coarse_times(fit_of(result).problem, lambda: pytest.fail("asked for them")) == []


def test_the_command_names_its_flag_and_takes_it(run, tmp_path):
    data, _ = monthly(np.random.default_rng(1))
    pd.DataFrame({"time": data.time, "event": data.event}).to_csv(tmp_path / "a.csv", index=False)
    command = "fit a.csv --model weibull --method mle"
    assert "--rounded up" in run(command)[1]
    assert "rounded to" not in "".join(run(f"{command} --rounded up")[1:])
