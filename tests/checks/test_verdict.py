import html
import json
import threading
import warnings

import numpy as np
import pytest

import mixzoo as mz
from benchmarks.coverage import __main__ as coverage
from benchmarks.coverage.designs import DESIGNS
from benchmarks.coverage.measures import intervals
from mixzoo.cli import main
from mixzoo.errors import doubts_unsaid, warn
from tests.cases import ON_COARSE_TIMES, ROOT, case, codes, fit, ignoring_doubts, shared, warns

W = mz.Weibull()
EASY = mz.Weibull(shape=2, scale=10).simulate(60, seed=1)


@pytest.mark.parametrize("method", ["nuts", "exact", "importance", "mle", "mps", "moments"])
def test_easy_data_are_trusted_and_draw_no_warning(method):
    result = fit(W, EASY, method)
    result.summary(), result.quantile([0.1, 0.5, 0.9]), result.hazard(5), result.mean_life()
    assert result.verdict().level == "trusted"
    assert "no_departure" in codes(result.verdict().reasons)
    assert "median" not in repr(result)


def test_a_fit_that_is_not_ok_is_untrusted_for_its_own_reasons():
    with ignoring_doubts():
        result = fit(W, mz.LifeData([5, 5]), "mle")
    assert (result.verdict().level, result.verdict().reasons) == ("untrusted", result.warnings)


@pytest.mark.parametrize("method", ["mle", "exact"])
def test_few_failures_are_a_caution(method):
    verdict = fit(W, EASY.censor(failures=6), method).verdict()
    assert verdict.level == "caution"
    assert "few failures (6)" in " ".join(verdict.reasons)


def test_moments_warn_when_a_few_long_lives_decide_them():
    result = fit(W, mz.Weibull(shape=0.5, scale=1).simulate(50, seed=0), "moments")
    with warns("unsteady_moments"):
        result.summary()
    assert result.verdict().level != "trusted"


def test_no_failures_under_a_chosen_prior_are_a_caution():
    model, data = mz.Exponential(rate=mz.priors.Gamma(2, 9)), mz.LifeData([5, 6], event=False)
    assert fit(model, data, "exact").verdict().level == "caution"


@ON_COARSE_TIMES
def test_inspections_written_as_exact_times_get_that_advice():
    data = mz.LifeData([24, 168, 500, 1000, 1000], event=[1, 1, 1, 1, 0], count=[9, 30, 41, 25, 20])
    verdict = fit(W, data, "mle").verdict()
    assert verdict.level == "untrusted"
    assert "give each failure as an interval" in verdict.reasons[0]


def test_a_model_that_cannot_be_tested_is_a_caution(monkeypatch):
    monkeypatch.setattr("mixzoo.checks.replicas.MAX_SIZE", 10)
    verdict = fit(W, EASY, "mle").verdict()
    assert verdict.level == "caution"
    assert verdict.reasons[0].code == "not_tested"


def test_large_data_are_tested_on_a_sample():
    data = mz.LogNormal(mu=0, sigma=1).simulate(3000, seed=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mixzoo.checks.suitability._LARGEST", 1000)
        patch.setattr("mixzoo.checks.suitability._SMALL", 500)
        wrong, right = (fit(law, data, "mle").verdict() for law in (W, mz.LogNormal()))
    assert (wrong.level, right.level) == ("untrusted", "trusted")
    assert "on a random" in wrong.reasons[0]


def test_the_verdict_is_worked_out_once_and_survives_saving(tmp_path, monkeypatch):
    result = mz.fit(W, EASY, "mle")
    first = result.verdict()
    result.save(tmp_path / "fit.nc")
    assert mz.load(tmp_path / "fit.nc").verdict() == mz.fit(W, EASY, "mle").verdict() == first
    monkeypatch.delattr("mixzoo.fits.verdict.suitability")
    result.verdict().reasons.clear()
    assert result.verdict() == first


@pytest.mark.parametrize(
    ("name", "model", "level"),
    [
        ("stopped_at_a_failure", "weibull", "untrusted"),
        ("overlapping_kinds", "weibull+weibull", "caution"),
        ("inspected_once", "weibull", "trusted"),
    ],
)
def test_the_command_its_json_and_the_report_give_the_one_verdict(
    name, model, level, tmp_path, capsys
):
    verdict = mz.fit(mz.Mixture([W] * len(model.split("+"))), case(name), "mle").verdict()
    command = [
        "fit",
        str(ROOT / "tests" / "inputs" / f"{name}.csv"),
        "--model",
        model,
        "--method",
        "mle",
    ]
    assert main([*command, "--json", "--report", str(tmp_path / "page.html")]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == {
        "level": level,
        "reasons": verdict.reasons,
    }
    page = html.unescape((tmp_path / "page.html").read_text())
    assert page.index(verdict.headline) < page.index("Findings")
    assert all(reason in page for reason in verdict.reasons)
    assert main(command) == 0
    assert f"Verdict: {level}. {verdict.headline}" in capsys.readouterr().out


def test_the_command_gives_either_interval(capsys):
    command = ["fit", "shaft_strength", "--model", "weibull", "--b-life", "10", "--json"]
    result = fit(W, mz.datasets.load("shaft_strength"), "mle")
    for interval in ("likelihood", "wald"):
        assert main([*command, "--method", "mle", "--interval", interval]) == 0
        record = json.loads(capsys.readouterr().out)
        assert (
            record["b_life"][0]["lower"] == result.quantile(0.1, interval=interval)["lower"].item()
        )
        assert record["summary"][0]["lower"] == result.summary(interval=interval)["lower"].iloc[0]
    assert main([*command, "--interval", "wald"]) == 2


def test_the_bearing_cages_b10_is_the_median_whatever_the_seed():
    data = shared("bearing_cage")
    with ignoring_doubts():
        exact = fit(W, data, "exact").quantile(0.1, loss=mz.Absolute())["estimate"].item()
        for seed in (1, 2, 3):
            result = fit(W, data, seed=seed)
            table = result.quantile(0.1)
            assert table.attrs["estimate"] == "posterior median"
            # The log of the B10 life has a spread of 0.6, and there are 1,000 effective draws.
            assert np.log(table["estimate"].item() / exact) == pytest.approx(
                0, abs=4 * 1.25 * 0.6 / np.sqrt(1000)
            )
        draws = result.idata.posterior["1.scale"]
        assert result.params["1.scale"] == pytest.approx(float(draws.mean()))
    assert f"{float(draws.median()):.5g}"[:3] in repr(result).partition("median")[2]


def test_a_table_says_which_estimate_it_gave(dukes_fits):
    weibull, conjugate = fit(W, EASY, "exact"), dukes_fits["exact"]
    tables = {
        "posterior mean": [weibull.survival(3), conjugate.quantile(0.1), conjugate.mean_life()],
        "posterior median": [weibull.quantile(0.1), weibull.hazard(3), weibull.mean_life()],
        "Bayes estimate under GELF(1)": [weibull.quantile(0.1, loss=mz.GELF(1))],
        "point estimate": [dukes_fits["mle"].quantile(0.1)],
    }
    for statistic, each in tables.items():
        assert {table.attrs["estimate"] for table in each} == {statistic}
    assert weibull.hazard(3).equals(weibull.hazard(3, loss=mz.Absolute()).iloc[:, :3])
    assert conjugate.quantile(0.1).equals(conjugate.quantile(0.1, loss=mz.SELF()).iloc[:, :3])


def reasons_for_each_nan(ask):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mz.FitWarning)
        table = ask()
    if np.isnan(table.to_numpy(float)).any():
        assert table.attrs["notes"], table
        return len(caught)
    return None


@pytest.mark.parametrize("method", ["exact", "mle", "mps"])
@pytest.mark.parametrize(
    "model",
    [W, mz.Lomax(), mz.FiniteBeta(), mz.Mixture([mz.Exponential(), mz.Cured()])],
    ids=repr,
)
def test_no_nan_comes_without_its_reason(model, method):
    with ignoring_doubts():
        result = fit(model, EASY.censor(time=3), method)
    t, q = [0, 3, 1e4], [0, 0.1, 0.9, 1]
    for ask in (
        result.summary,
        *(lambda f=f: f(t) for f in (result.survival, result.hazard, result.mean_residual_life)),
        lambda: result.density(t),
        lambda: result.quantile(q),
        lambda: result.lorenz(q),
        result.mean_life,
    ):
        assert reasons_for_each_nan(ask) != 0 or not result.ok


def test_the_heat_exchangers_scale_has_an_sd_or_a_reason():
    assert reasons_for_each_nan(fit(W, shared("heat_exchanger"), "exact").summary) != 0


@ON_COARSE_TIMES
def test_a_standard_deviation_that_the_grid_cannot_hold_has_its_reason():
    model = mz.Weibull(scale=mz.priors.LogNormal(2, 4))
    data = mz.LifeData([1, 2, 3, 3], event=[1, 1, 1, 0], count=[2, 3, 4, 300])
    result = fit(model, data, "exact")
    with warns("no_risk", "1.scale under SELF"):
        assert np.isnan(result.summary().loc["1.scale", "sd"])
    assert np.isfinite(result.params).all()


def test_unsaid_doubts_silence_no_other_thread():
    with pytest.warns(mz.FitWarning) as caught, doubts_unsaid():
        warn(mz.Doubt("ours"))
        thread = threading.Thread(target=warn, args=[mz.Doubt("theirs")])
        thread.start()
        thread.join()
    assert [str(warning.message) for warning in caught] == ["theirs"]


@pytest.mark.parametrize("name", ["easy: 50 failures", "easy: kinds apart", "10 failures in 1,000"])
def test_a_short_run_of_the_coverage_designs(name):
    runs = [list(intervals(name, "mle", replicate).values()) for replicate in range(15)]
    missed, warned = np.array(runs).T
    assert not any(coverage.above(row, 0.08) for row in missed & ~warned)
    assert not (DESIGNS[name].easy and coverage.above(warned.any(axis=0), 0.1))


def test_the_coverage_page_has_a_row_for_every_design_and_method():
    page = coverage.PAGE.read_text("utf-8")
    rows = [f"| {name} | {m} |" for name, design in DESIGNS.items() for m in design.methods]
    named = (*coverage.SCHEMES, *coverage.WRONG, *coverage.TRUE, *coverage.REPLACEMENTS)
    rows += [f"| {name} |" for name in named]
    assert not [row for row in rows if row not in page]


def test_a_gompertz_on_a_falling_hazard_names_a_model_that_can_follow_it():
    data = mz.read(ROOT / "tests" / "inputs" / "gompertz_falling.csv", quiet=True)
    with warns("no_maximum", "hazard falls") as caught:
        fit(mz.Gompertz(), data, "mle")
    assert caught[0].message.remedy == {"model": "weibull"}
    assert fit(W, data, "mle").summary().loc["1.shape", "upper"] < 1
    with warns("no_maximum", "exponential limit") as caught:
        fit(mz.Lomax(), EASY, "mle")
    assert "falls" not in str(caught[0].message)
