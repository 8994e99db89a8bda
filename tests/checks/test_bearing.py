"""The verdict on one answer, and doubts that the user has accepted."""

import html
import json
import pickle

import numpy as np
import pytest

import mixzoo as mz
from benchmarks.coverage.verdicts import CAUSES, late_cause, rare_cause
from tests.cases import codes, fit, ignoring_doubts, refuses, warns

W = mz.Weibull()
ARMS = mz.Mixture([mz.Exponential(), mz.Exponential()])


@pytest.fixture(scope="module")
def rare():
    data, _ = rare_cause(np.random.default_rng(1))
    return fit(mz.Competing({"a": W, "b": W, "c": W}), data, "mle")


@pytest.fixture(scope="module")
def arms():
    life = np.random.default_rng(0).exponential(np.repeat([10, 11], 60))
    return mz.LifeData(life, component=np.repeat(["control", "treated"], 60))


def test_a_rare_cause_touches_only_the_answers_that_rest_on_it(rare):
    rare.quantile(0.5), rare.hazard(200), rare.incidence(200, component="a")  # no warnings
    assert rare.verdict("quantile", 0.5).level == "trusted"
    assert rare.verdict(lambda m: m.quantile(0.5) / m.quantile(0.3)).level == "trusted"
    for quantity, at, options in [
        (None, None, {}),
        ("quantile", 0.01, {"component": "c"}),
        ("incidence", 300, {"component": "c"}),
        ("survival", 5000, {}),
        ("forecast", 100, {}),
    ]:
        assert "few_failures" in codes(rare.verdict(quantity, at, **options).reasons)


def test_one_causes_misfit_spares_the_other_and_the_median():
    result = fit(CAUSES, late_cause(np.random.default_rng(1))[0], "mle")
    assert result.verdict("quantile", 0.005, without="b").level != "trusted"
    assert result.verdict("quantile", 0.5).level == "trusted"
    spared = result.verdict("quantile", 0.1, accept="maybe_mixture", component="b")
    assert spared.level == "trusted"


def test_answers_within_the_ages_observed_are_treated_alike():
    life = 1e5 * np.random.default_rng(4).weibull(0.6, 8000)
    result = fit(W, mz.LifeData(np.minimum(life, 12), event=life < 12), "mle")
    assert "weakly_identified" in codes(result.verdict().reasons)
    for curve in ("survival", "incidence", "hazard", "density", "restricted_mean"):
        assert result.verdict(curve, 6).level == "trusted"
        assert "weakly_identified" in codes(result.verdict(curve, 600).reasons)


def test_an_accepted_doubt_is_shown_and_sets_no_level(arms):
    result = fit(ARMS, arms, "mle")
    (doubt,) = result.verdict().reasons
    verdict = result.verdict(**doubt.remedy)
    assert (doubt.code, verdict.level, verdict.reasons[0]) == ("maybe_competing", "trusted", doubt)
    assert f"Accepted: {doubt}" in str(pickle.loads(pickle.dumps(verdict)))
    assert result.verdict(accept=[doubt]) == verdict
    assert result.verdict(accept=["few_failures"]).level == "caution"


def test_accepting_a_samplers_doubt_does_not_skip_the_other_checks():
    with ignoring_doubts():
        result = fit(mz.Exponential(), mz.datasets.load("glass_fibres"), draws=20)
    assert not result.ok
    verdict = result.verdict(accept=codes(result.warnings))
    assert (verdict.level, verdict.reasons[0].code) == ("untrusted", "poor_fit")


def test_bundled_labels_are_groups_even_once_censored_or_saved(tmp_path):
    result = fit(ARMS, mz.datasets.load("dukes_c").censor(time=20), "mle")
    result.save(tmp_path / "fit.nc")
    for each in (result, mz.load(tmp_path / "fit.nc")):
        assert "maybe_competing" not in codes(each.verdict().reasons)


def test_a_contrast_has_a_verdict():
    x = np.arange(200) % 2
    data = mz.LifeData(np.random.default_rng(0).weibull(2, 200) * (1 + x), covariates={"x": x})
    result = fit(mz.Weibull(scale=mz.Linear("x")), data, "mle")
    assert result.verdict("hazard", 1, given={"x": 1}, versus={"x": 0}).level == "trusted"


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ({"accept": "few_failure"}, "unknown_name", "Did you mean 'few_failures'"),
        ({"accept": 3}, "unknown_name", "code of a doubt"),
        ({"at": 5}, "bad_argument", "which answer"),
        ({"quantity": "survivl", "at": 5}, "unknown_name", "Did you mean 'survival'"),
        ({"quantity": "forecast", "at": 5, "warrenty": 9}, "unknown_name", "'warranty'"),
    ],
)
def test_a_mistake_in_asking_is_named(rare, arguments, code, message):
    with refuses(code, message):
        rare.verdict(**arguments)


def test_the_command_and_the_report_mark_only_the_answers_in_doubt(rare, run, tmp_path):
    rare.data.to_frame().to_csv(tmp_path / "a.csv", index=False)
    command = "fit a.csv --model competing(weibull,weibull,weibull) --method mle"
    command += " --b-life 50 --survival 5000"
    out = run(f"{command} --report page.html")[1]
    survival, b_life = (out.partition(x)[2].partition("\n\n")[0] for x in ("Fraction s", "Age by"))
    assert "In doubt (caution, few_failures)" in survival and "In doubt" not in b_life
    page = html.unescape((tmp_path / "page.html").read_text())
    lines = page.partition('id="trust"')[0].split("<li>")
    marks = [
        any(words in x and "In doubt" in x for x in lines)
        for words in ("last to age 5,000", "B50", "Cause “c”", "the B10 life.")
    ]
    assert marks == [True, False, True, False] and "B50" in page and "the B10 life." in page
    record = json.loads(run(f"{command} --json --accept few_failures,weakly_identified")[1])
    assert record["verdict"]["level"] == record["verdicts"]["survival"]["level"] == "trusted"
    assert "few_failures" in record["reason_codes"]


def test_a_forecast_from_right_truncated_data_says_what_it_cannot_know():
    life = 10 * np.random.default_rng(0).weibull(2, 300)
    result = fit(W, mz.LifeData(life[life < 15], cutoff=15), "mle")
    with warns("unknown_survivors"):
        assert result.forecast(5)["estimate"].item() == 0
    assert result.verdict("forecast", 5).reasons[0].code == "unknown_survivors"
