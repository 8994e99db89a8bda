"""mz.analyse: the candidates, the choice, the unused columns and the report."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from benchmarks.coverage.choosing import TRUTHS
from benchmarks.coverage.measures import generator
from mixzoo.analysis import choice as analysing
from mixzoo.analysis import columns
from mixzoo.analysis.headlines import Headline
from mixzoo.analysis.screening import screen
from mixzoo.results.base import fit_of
from tests.cases import ROOT, codes, fit, ignoring_doubts, shared, shared_file
from tests.files import words_of


def analysed(data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mz.FitWarning)
        analysis = mz.analyse(data, seed=1, progress=False, **options)
    return analysis, " ".join(str(each.message) for each in caught)


def screened(data):
    return screen(data, lambda _: None)


def ended(lives, end, **more):
    return mz.LifeData(np.minimum(lives, end), event=lives < end, **more)


def test_one_weibull_is_chosen_quietly_and_its_table_agrees_with_scipy():
    lives = 100 * np.random.default_rng(3).weibull(1.5, 400)
    analysis, doubts = analysed(ended(lives, 180), horizon=20)
    table, survivors = analysis.table, int((lives >= 180).sum())
    assert (table.index[0], analysis.best.method, doubts) == ("weibull", "nuts", "")
    assert analysis.verdict().level == "trusted"
    assert len(table) == 11 and table["chosen"].sum() == 1 and table["reason"].all()
    censored = stats.CensoredData.right_censored(np.minimum(lives, 180), lives >= 180)
    law = stats.weibull_min(*stats.weibull_min.fit(censored, floc=0))
    expected = [*law.ppf([0.1, 0.5]), survivors * (1 - law.sf(200) / law.sf(180))]
    assert table.loc["weibull", ["B10", "median", "forecast"]].tolist() == pytest.approx(
        expected, rel=1e-4
    )
    assert mz.analyze is mz.analyse


def test_integrated_circuits_get_a_cured_fraction_and_no_promise_past_the_test(tmp_path):
    analysis, _ = analysed(shared_file("lfp1370"))
    table = analysis.table
    assert table.index[0].endswith("+cured")
    assert table.loc["weibull+cured", "loglik"] == pytest.approx(-293.0329, abs=1e-3)
    assert not table.loc["weibull+weibull", "ok"]
    assert "no maximum" in table.loc["weibull+weibull", "reason"]
    assert "B10 life is not reached" in str(analysis)
    analysis.report(tmp_path / "r.html")
    page = words_of(tmp_path / "r.html")
    order = ["Findings", "by period", "cannot speak for ages far past the test", "not be fitted"]
    assert sorted(order, key=page.index) == order


def test_an_answer_that_rivals_dispute_is_not_settled():
    """A tenth fail, so the data see the B10 life and not the median."""
    analysis, doubts = analysed(ended(np.random.default_rng(2).weibull(1.5, 1000), 0.26))
    assert "do not settle the median life" in doubts and "B10" not in doubts
    assert analysis.verdict().level == "caution"
    with ignoring_doubts():
        _, lower, upper = analysis.best.quantile(0.5).iloc[0]
    assert not analysis.table["median"].dropna().between(lower, upper).all()


def test_dissent_names_only_the_candidates_outside_the_interval():
    rivals = {"weibull": 10.0, "gamma": 4.0, "lognormal": 6.0, "weibull+cured": np.inf}
    doubt = Headline("B10", "the B10 life", 10, 8, 12, rivals, "weibull").doubt()
    assert "says 8 to 12, but it is 4 under gamma or never reached under weibull+cured" in doubt
    assert not Headline("forecast", "", 5, 5, 5, {"weibull": 4.9}, "weibull").dissenters


def test_zeros_add_dead_on_arrival_to_every_candidate():
    found = screened(mz.read(ROOT / "tests" / "inputs" / "dead_on_arrival.csv", quiet=True))
    assert all(candidate.name.startswith("doa+") for candidate in found.tried)
    best = found.plausible()[0].fit
    zeros = best.data.count[best.data.time == 0].sum()
    assert best.params["1.weight"] == pytest.approx(zeros / best.data.n, rel=1e-4)


def test_labels_are_tried_as_kinds_and_as_causes():
    fits = {x.name: x.result for x in screened(shared("voltage_endurance")).tried}
    assert fits["weibull+weibull"].loglik == pytest.approx(-288.58989, abs=1e-3)
    assert fits["competing(weibull, weibull)"].loglik == pytest.approx(-287.06622, abs=1e-3)
    assert "weibull" not in fits


@pytest.mark.parametrize("labels", [2, 9])
def test_zeros_and_many_labels_still_end_in_a_choice(labels):
    rng = np.random.default_rng(labels)
    lives = np.where(rng.random(200) < 0.05, 0.0, rng.weibull(2, 200))
    modes = [f"m{rng.integers(labels)}" if life < 1.2 else None for life in lives]
    found = screened(ended(lives, 1.2, component=modes))
    assert "doa" in found.plausible()[0].name
    assert ("were set aside" in "".join(found.doubts)) == (labels > 6)


@pytest.mark.parametrize("replicate", [7, 23, 32])
def test_a_chance_cluster_does_not_rule_out_one_law(replicate):
    lives = TRUTHS["one Weibull"].lives(generator("one Weibull", replicate), 500)
    found = screened(ended(lives, 100))
    simplest = found.plausible()[0]
    assert simplest.fit.aic - found.least_aic > 6 and simplest.parameters == 2


def test_a_narrow_component_that_is_real_does():
    rng = np.random.default_rng(0)
    lives = np.append(100 * rng.weibull(1.5, 450), 60 * rng.weibull(30, 50))
    assert screened(ended(lives, 100)).plausible()[0].parameters > 3


def test_a_spike_on_tied_times_is_never_chosen():
    plausible = screened(shared("tied_times")).plausible()
    assert all(len(x.fit.model.layout.root.failing_leaves) == 1 for x in plausible)


@pytest.mark.parametrize(
    "data, words",
    [
        (mz.LifeData([5, 6, 7], event=False), "No unit has failed"),
        (mz.LifeData([5, 6, 7], event=[0, 0, 1]), "cannot choose a model"),
    ],
)
def test_data_that_cannot_choose_get_a_clear_message(data, words):
    with pytest.raises(mz.DataError, match=words):
        mz.analyse(data, progress=False)


def named_columns(data):
    query = fit_of(fit(mz.Weibull(), data, "mle")).query()
    return columns.associations(data, query.population(query.typical()[None]))


def test_a_temperature_and_a_lot_are_named_with_a_formula_that_fits():
    rng = np.random.default_rng(0)
    celsius, lot = rng.choice([40, 60, 80], 400), rng.integers(12, size=400)
    lives = np.exp(-celsius / 40 + rng.normal(0, 0.5, 12)[lot]) * rng.weibull(2, 400)
    extra = {"Temp (°C)": celsius, "lot": lot, "noise": rng.normal(size=400), "days": lives * 24}
    data = ended(lives, 0.4, covariates=extra)
    found = named_columns(data)
    assert {x.term for x in found} == {"arrhenius(`Temp (°C)`)", "(1|lot)"}
    fixed = [x for x in found if x.column != "lot"]
    suggested = re.search(r"Try (mz\..*\)\)), or", columns.doubt_of(fixed, "weibull")[0])[1]
    assert fit(eval(suggested), data, "mle").params.iloc[-1] > 0


def test_the_trend_test_is_the_log_rank_test_with_a_variance_no_smaller():
    rng = np.random.default_rng(1)
    group = np.repeat([0.0, 1.0], 100)
    data = ended(rng.weibull(2, 200) * (1 + 0.4 * group), 1.3, covariates={"x": group})
    a, b = (
        stats.CensoredData.right_censored(data.time[group == x], ~data.event[group == x])
        for x in (0, 1)
    )
    z = stats.norm.isf(named_columns(data)[0].p_value / 2)
    assert 0.9 < z / abs(stats.logrank(a, b).statistic) < 1 + 1e-9


@pytest.mark.parametrize("inspected", [False, True])
def test_unrelated_columns_are_seldom_named_even_if_they_set_the_censoring(inspected):
    named = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        lives, month = rng.weibull(1.5, 150), rng.integers(1, 7, 150)
        extra = {"month": month, "lot": rng.integers(15, size=150), "x": rng.lognormal(0, 2, 150)}
        failed, time = lives < month / 8, np.minimum(lives, month / 8)
        start = np.floor(8 * time) / 8
        upper = np.where(failed & inspected, start + 1 / 8, np.nan)
        time = np.where(np.isnan(upper), time, start)
        with ignoring_doubts():
            data = mz.LifeData(time, event=failed, upper=upper, covariates=extra)
            named += bool(named_columns(data))
    assert named <= stats.binom.isf(0.001, 100, 0.01)


@given(st.integers(0, 1000), st.sampled_from([1e-3, 60.0, 1e5]))
def test_the_unit_of_time_does_not_change_a_columns_test(seed, factor):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=80)
    lives = np.exp(x) * rng.weibull(3, 80)
    with ignoring_doubts():
        p = [named_columns(ended(lives * k, 2 * k, covariates={"x": x})) for k in (1, factor)]
    assert np.log(p[0][0].p_value) == pytest.approx(np.log(p[1][0].p_value), rel=1e-6)


def test_the_command_writes_json_a_report_and_a_fit(run, tmp_path):
    rng = np.random.default_rng(5)
    hot = rng.integers(2, size=300)
    lives = 100 * rng.weibull(1.5, 300) / (1 + hot)
    table = {"hours": lives.clip(max=150), "failed": 1 * (lives < 150), "<b>oven": hot}
    pd.DataFrame(table).to_csv("f.csv", index=False)
    status, out, err = run(
        "analyze f.csv --seed 1 --json --report r.html --save r.nc --forecast 10,20 "
        "--shipments 0=50 --replacement-age planned=1,unplanned=20"
    )
    found = json.loads(out)
    assert status == 0 and "Screening 11 of 11" in err and "by NUTS" in err
    assert found["best"] == found["table"][0]["model"] and found["horizon"] == 20
    assert any("'<b>oven'" in reason for reason in found["verdict"]["reasons"])
    best = mz.load("r.nc")
    assert found["replacement_age"][0]["age"] == best.replacement_age(1, 20)["age"]
    assert found["forecast"][1]["upper"] == best.forecast(20, shipments={0: 50})["upper"].item()
    assert "<b>oven" not in (tmp_path / "r.html").read_text("utf-8")
    page = words_of(tmp_path / "r.html")
    assert all(
        x in page for x in ("<b>oven", "Replace each unit at", "50 to be shipped", "10 to 20")
    )


def test_oven_temperatures_are_not_reported_as_kinds(tmp_path):
    celsius = np.repeat([80, 150], 100)
    lives = np.exp(10 - celsius / 25) * np.random.default_rng(0).weibull(3, 200)
    analysis, _ = analysed(mz.LifeData(lives, covariates={"celsius": celsius}))
    assert len(analysis.best.model.families) > 1
    assert re.match("The column 'celsius' .* explains what looks like kinds", repr(analysis))
    assert analysis.verdict().reasons[0].code == "column_matters"
    analysis.report(tmp_path / "page.html")
    page = words_of(tmp_path / "page.html")
    assert "are of kind" not in page and page.index("“celsius”") < page.index("One unit in ten")


def test_a_column_that_matters_does_not_explain_away_real_kinds():
    rng, x = np.random.default_rng(0), np.arange(400) % 2
    lives = rng.choice([10, 200], 400) * (1 + 0.6 * x) * rng.weibull(3, 400)
    kinds = fit(mz.Mixture([mz.Weibull()] * 2), mz.LifeData(lives, covariates={"x": x}), "mle")
    found = [columns.Association("x", 0.0, "x", gaps=False)]
    assert not columns.explain_the_kinds(found, fit_of(kinds).problem, kinds.aic)


@pytest.mark.parametrize(("enough", "draws"), [(3000, 3000), (10**6, 9000)])
def test_slow_chains_get_more_draws_and_not_another_model(monkeypatch, enough, draws):
    def unlucky(model, data, method, options):
        result = mz.results.fitting.fit_quietly(model, data, method, options)
        if options.draws >= enough:
            return result
        fitted, slow = fit_of(result), mz.Doubt("The ESS is 339.", code="low_ess")
        return mz.Result(fitted.problem, method, options, fitted.outcome._replace(warnings=(slow,)))

    monkeypatch.setattr(analysing, "fit_quietly", unlucky)
    analysis, _ = analysed(mz.Weibull(shape=2, scale=100).simulate(200, seed=1))
    assert (analysis.table.index[0], fit_of(analysis.best).options.draws) == ("weibull", draws)
    assert ("low_ess" in codes(analysis.verdict().reasons)) == (draws < enough)
