"""Progressive type II censoring, against the law of its order statistics."""

import collections
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.data.progressive import checked_scheme, shorthand
from tests.cases import fit, ignoring_doubts, refuses

SCHEME = [3, 0, 4, 0, 2, 1]


def withdrawals(data):
    ages = np.sort(data.time[data.event])
    return [int(data.count[~data.event & (data.time == age)].sum()) for age in ages]


def test_exponential_spacings_are_independent_and_exponential():
    """Balakrishnan and Sandhu: each spacing, times the units then on test, is standard."""
    rng, on_test = np.random.default_rng(0), np.cumsum(np.add(SCHEME, 1)[::-1])[::-1]
    spacings = []
    for _ in range(1500):
        data = mz.LifeData(rng.standard_exponential(16)).censor(removals=SCHEME, seed=rng)
        assert withdrawals(data) == SCHEME
        spacings.append(on_test * np.diff(np.sort(data.time[data.event]), prepend=0))
    assert min(stats.kstest(x, "expon").pvalue for x in np.transpose(spacings)) > 0.002
    assert np.abs(np.corrcoef(np.transpose(spacings)) - np.eye(6)).max() < 4 / np.sqrt(1500)


def test_counted_and_tied_units_are_each_as_likely_to_be_withdrawn():
    data, lives = mz.LifeData([1, 2, 3], count=[3, 1, 2]), [1, 1, 2, 3, 3]
    ways = collections.Counter(
        (1, *sorted(kept)[:2]) for kept in itertools.combinations(lives, len(lives) - 2)
    )
    seen = collections.Counter()
    for seed in range(1500):
        cut = data.censor(removals=[2, 0, 1], seed=seed)
        seen[tuple(np.sort(np.repeat(cut.time, cut.count * cut.event)))] += 1
    assert set(seen) == set(ways)
    assert stats.chisquare([seen[x] for x in ways], [150 * ways[x] for x in ways]).pvalue > 0.002


@st.composite
def samples_and_schemes(draw):
    rows = draw(st.lists(st.tuples(*[st.integers(1, 5)] * 2, st.sampled_from("ab")), min_size=1))
    time, count, label = zip(*rows, strict=True)
    data = mz.LifeData(time, count=count, component=label, covariates={"row": range(len(rows))})
    ends = sorted(draw(st.sets(st.integers(1, data.n))) | {data.n})
    return data, (np.diff(ends, prepend=0) - 1).tolist()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(samples_and_schemes(), st.booleans())
def test_every_unit_keeps_its_row_and_a_time_only_stops_the_test(case, keep):
    data, scheme = case
    cut = data.censor(removals=scheme, seed=1, keep_labels=keep)
    rows = cut.covariates["row"].to_numpy(int)
    assert cut.failures == len(scheme)
    assert np.bincount(rows, cut.count).tolist() == data.count.tolist()
    assert np.where(cut.event, cut.time == data.time[rows], cut.time <= data.time[rows]).all()
    assert (cut.codes == np.where(cut.event | keep, data.codes[rows], -1)).all()
    hybrid = data.censor(2.5, removals=scheme, seed=1, keep_labels=keep)
    assert hybrid == cut.censor(2.5, keep_labels=keep)
    at_the_end = [0] * (len(scheme) - 1) + [sum(scheme)]
    assert data.censor(removals=at_the_end) == data.censor(failures=len(scheme))
    assert checked_scheme(shorthand(scheme)) == tuple(scheme)


def test_survivors_that_outlast_the_failures_may_be_withdrawn_too():
    data = mz.LifeData([1, 2, 9], event=[1, 1, 0], count=[1, 1, 1_000_000])
    cut = data.censor(9, removals=[10, 20, 999_969], seed=1)
    assert withdrawals(cut) == [10, 20]
    assert cut.count[cut.time == 9].tolist() == [999_970]
    with refuses("bad_argument", "only 2 of the units"):
        data.censor(removals=[10, 20, 999_969], seed=1)


def test_a_scheme_that_does_not_add_up_is_told_how_to():
    data = mz.LifeData(np.arange(1.0, 21))
    with refuses("bad_argument", "add up to 16 units, and the test has 20.*last removal 5"):
        data.censor(removals=SCHEME)
    assert data.censor(removals="(3, 0, 4, 0, 2, 5)").failures == 6


@pytest.mark.parametrize(
    "removals",
    [[], 2, [1, -1, 0], [0.5, 0.5], [True, False], [[1, 0]], [np.nan], "2*0", "1+1", {1, 0}],
)
def test_what_is_no_scheme_is_refused(removals):
    with refuses("bad_argument"):
        mz.LifeData([1, 2, 3]).censor(removals=removals)


@pytest.mark.parametrize(
    "column",
    [
        {"event": [1, 0, 1]},
        {"entry": [0, 1, 0]},
        {"upper": [np.nan, 2.5, np.nan]},
        {"cutoff": [np.inf, 5, np.inf]},
    ],
)
def test_it_must_be_known_who_is_on_test(column):
    with refuses("bad_value", "ow 2"):
        mz.LifeData([1, 2, 3], **column).censor(removals=[1, 0])


def test_a_fit_is_saved_with_its_withdrawals(tmp_path):
    data = mz.Weibull(shape=2, scale=3).simulate(60, seed=1).censor(removals="(1*30)", seed=1)
    fit(mz.Weibull(), data, "mle").save(tmp_path / "fit.nc")
    assert mz.load(tmp_path / "fit.nc").data == data


@pytest.mark.simulation
@pytest.mark.parametrize("time", [None, 3.0])
def test_a_true_model_raises_few_false_alarms(time):
    law, alarms = mz.Weibull(shape=2, scale=3), 0
    for seed in range(60):
        data = law.simulate(120, seed).censor(time, removals="(1*60)", seed=seed)
        with ignoring_doubts():
            alarms += fit(mz.Weibull(), data, "mle").verdict().level != "trusted"
    assert alarms <= 9
