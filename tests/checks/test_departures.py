"""Wrong models that the data expose: what the doubt says, and where its remedy leads."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from benchmarks.coverage import __main__ as coverage
from benchmarks.coverage.measures import generator
from benchmarks.coverage.verdicts import TRUE, WRONG, judged
from mixzoo.checks.levels import replicator_of
from mixzoo.checks.tally import p_of_differences, p_of_step, p_of_trend, stand_out, tally
from mixzoo.cli.specs import model_of, pairs
from mixzoo.results.base import fit_of
from tests.cases import codes, fit, ignoring_doubts

W = mz.Weibull()
STEP = "a chart whose last six shipments have 1.5 times the hazard"


def tried(name, replicate=0):
    case = (WRONG | TRUE)[name]
    data, truth = case.sample(generator(name, replicate))
    with ignoring_doubts():
        return case, case.fit(data, replicate), truth


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 80))
def test_a_tally_holds_every_failure_and_all_the_time_at_risk(seed, n):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 1, n) * (rng.random(n) < 0.3)
    time, event = entry + rng.exponential(size=n), np.append(True, rng.random(n - 1) < 0.6)
    width = np.where(event & (rng.random(n) < 0.5), rng.uniform(0.01, 3, n), np.nan)
    count, groups = rng.integers(1, 5, n), rng.integers(0, 3, n)
    rows = mz.LifeData(time, event=event, upper=time + width, entry=entry, count=count)
    observed, expected, _ = tally(rows, groups)
    at_risk = time - entry + np.nan_to_num(stats.truncexpon.mean(width))
    np.testing.assert_allclose(observed.sum(axis=1), np.bincount(groups, count * event))
    np.testing.assert_allclose(expected.sum(axis=1), np.bincount(groups, count * at_risk))


def test_two_groups_are_tested_as_by_scipys_log_rank():
    rng, groups = np.random.default_rng(3), np.arange(600) % 2
    life, end = rng.exponential(size=600) / (1 + 0.3 * groups), rng.uniform(0, 3, 600)
    rows = mz.LifeData(np.minimum(life, end), event=life < end)
    sides = (
        stats.CensoredData.right_censored(rows.time[own], ~rows.event[own])
        for own in (groups == 0, groups == 1)
    )
    z, counts = abs(stats.logrank(*sides).statistic), tally(rows, groups)
    for test in (p_of_trend, p_of_step, p_of_differences):
        assert stats.norm.isf(test(counts) / 2) == pytest.approx(z, abs=0.1)
    # The log of the ratio has a standard error of 0.1.
    assert abs(np.log(stand_out(counts)[1])) == pytest.approx(np.log(1.3), abs=0.3)


def test_a_change_in_production_is_named_with_its_size(tmp_path):
    months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct"]
    lines = ["Shipment,Shipped," + ",".join(f"M{k}" for k in range(1, 11))]
    for i, month in enumerate(months):
        due = 20_000 * -np.diff(np.exp(-(1 + 0.5 * (i > 5)) * (np.arange(11 - i) / 100) ** 1.3))
        lines.append(f"{month},20000," + "," * i + ",".join(f"{x:.0f}" for x in due))
    result = fit(W, mz.read(io.StringIO("\n".join(lines)), quiet=True, new_returns=True), "mle")
    verdict = result.verdict("forecast", 12, warranty=24)
    assert (verdict.level, verdict.reasons[0].code) == ("untrusted", "cohorts_differ")
    assert "Shipments from 'Jul' on fail 1.5 times as often" in verdict.reasons[0]
    result.save(tmp_path / "fit.nc")
    assert mz.load(tmp_path / "fit.nc").verdict() == result.verdict()


def test_dated_data_keep_their_month_of_entry_unless_the_file_has_cohorts():
    rows = "install date,failure date{}\n2024-07-31,2024-09-01{}\n2023-12-01,{}"
    options = {"as_of": "2025-01-01", "quiet": True, "covariates": "cohort"}
    cohort = mz.read(io.StringIO(rows.format("", "", "")), **options).covariates["cohort"]
    assert (list(cohort), list(cohort.cat.categories)) == (
        ["2024-07", "2023-12"],
        ["2023-12", "2024-07"],
    )
    own = mz.read(io.StringIO(rows.format(",Cohort", ",x", ",y")), **options)
    assert own.covariates.to_dict("list") == {"Cohort": ["x", "y"]}


def test_a_chart_numbers_its_shipments_from_the_oldest():
    data = mz.read(io.StringIO("Shipped,M1,M2,M3\n150,,,4\n140,,2,3\n100,3,2,1"), quiet=True)
    units = data.to_frame()["count"].groupby(data.covariates["cohort"], observed=True).sum()
    assert units.to_dict() == {"1": 100, "2": 140, "3": 150}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a cause that starts at 100", "the failures of cause 'a'"),
        ("a cause that one unit in ten faces", "mz.Cured()]) for cause 'a'"),
        ("a log-normal kind", "the failures of kind 'a'"),
        ("150 log-normal lives", "Try mz.LogNormal()"),
        ("a curved effect of stress, type II", "goes with 'x'"),
        ("8 lots of 25 log-normal lives", "within each lot"),
        ("a chart with wear-out, fitted by cohort", "within each lot"),
        ("a chart with one shipment of three times the hazard", "'9'"),
    ],
)
def test_the_doubt_names_what_departs(name, words):
    case, result, _ = tried(name)
    verdict = result.verdict(case.quantity, case.at, **case.options)
    assert verdict.level != "trusted" and words in verdict.reasons[0]


FOLLOWED = [
    STEP,
    "a chart whose log hazard varies with sd 0.3",
    "failures in month k recorded as k",
    "a cause that starts at 100",
    "a cause that one unit in ten faces",
    "a log-normal kind",
    "150 log-normal lives",
    "a curved effect of stress, type II",
    "8 lots of 25 log-normal lives",
    "a chart with wear-out, fitted by cohort",
]
MENDED_BY_MLE = ("a log-normal kind", "150 log-normal lives")


def misses_once_mended(name, replicate):
    """None if there was no doubt with a remedy to follow."""
    case, result, truth = tried(name, replicate)
    doubt, data = result.verdict(case.quantity, case.at, **case.options).reasons[0], result.data
    if (remedy := doubt.remedy) is None:
        return None
    if "rounded" in remedy:
        data = data.rounded(remedy["rounded"])
    else:
        settings = pairs([remedy["set"]] if "set" in remedy else [], "--set")
        needs_nuts = "(1|" in doubt or "NUTS" in doubt
        model = model_of(remedy["model"], settings, data)[0]
        case = case._replace(model=model, method="nuts" if needs_nuts else "mle")
    with ignoring_doubts():
        return case.misses(case.fit(data, replicate), truth)


@pytest.mark.simulation
@pytest.mark.remedies
@pytest.mark.parametrize("name", FOLLOWED)
def test_following_the_remedy_gives_an_answer_that_covers(name):
    replicates = 32 if name in MENDED_BY_MLE else 8
    outcomes = [misses_once_mended(name, replicate) for replicate in range(replicates)]
    missed = np.array([x for x in outcomes if x is not None])
    assert len(missed) >= 0.75 * replicates and not coverage.above(missed, 0.08)


def test_a_certain_but_small_misfit_is_a_caution_that_gives_its_size():
    rng, n = np.random.default_rng(0), 100_000
    life = stats.gengamma.rvs(1.35, 1.25, size=n, random_state=rng)
    result = fit(W, mz.LifeData(life), "mle")
    law = stats.weibull_min(result.params["1.shape"], scale=result.params["1.scale"])
    gap, verdict = stats.kstest(life, law.cdf).statistic, result.verdict()
    assert gap < 0.01 and (verdict.level, codes(verdict.reasons)) == ("caution", ["slight_misfit"])
    said = float(verdict.reasons[0].partition("out by up to ")[2].partition(",")[0])
    assert said == pytest.approx(gap, abs=1.5 / np.sqrt(0.4 * n))  # it tests a sample


@pytest.mark.parametrize(
    "data",
    [
        mz.Weibull(shape=2, scale=10).simulate(18, seed=1),
        mz.LifeData([0, 5, 9], event=[1, 1, 0], upper=[5, 9, np.nan], count=[300, 400, 300]),
    ],
    ids=["few failures", "as many inspections as parameters"],
)
def test_a_test_with_little_power_is_no_clean_bill(data):
    found = codes(fit(W, data, "mle").verdict().reasons)
    assert "weak_test" in found and "no_departure" not in found


def test_a_mixture_is_advised_only_if_it_passes():
    _, kinds, _ = tried("two labelled kinds", 1)
    causes = mz.Competing({"a": W, "b": W})
    assert "maybe_mixture" in codes(fit(causes, kinds.data, "mle").verdict().reasons)
    _, skewed, _ = tried("a log-normal kind")
    as_causes = fit(causes, skewed.data, "mle")
    assert skewed.aic < as_causes.aic - 6
    assert "maybe_mixture" not in codes(as_causes.verdict().reasons)


def test_type_ii_with_a_continuous_covariate_is_simulated_as_type_ii():
    _, result, _ = tried("a continuous stress, type II")
    query, rng = fit_of(result).query(), np.random.default_rng(0)
    replicate = replicator_of(query.problem)
    for replica in (replicate(query.population(query.typical()), rng) for _ in range(5)):
        assert replica.failures == 120
        assert set(replica.time[~replica.event]) == {replica.time[replica.event].max()}
        assert sorted(replica.covariates["x"]) == sorted(result.data.covariates["x"])
    ages = replicate.recorded_ages(query.population(query.typical()), rng)
    assert stats.spearmanr(ages, result.data.covariates["x"]).statistic < -0.4


@pytest.mark.parametrize("name", [STEP, "a chart of 12 shipments"])
def test_a_short_run_of_the_verdicts_designs(name):
    missed, trusted, _ = np.array([judged(name, replicate) for replicate in range(12)]).T
    assert not (
        coverage.above(missed & trusted, 0.1) if name in WRONG else coverage.above(~trusted, 0.15)
    )
