"""Answers, checks, files, plots and commands for a model with covariates."""

import html
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, special, stats

import mixzoo as mz
from mixzoo import Linear
from mixzoo.checks.goodness import goodness_of_fit
from mixzoo.checks.levels import replicator_of
from mixzoo.cli import main
from mixzoo.results.base import fit_of
from tests.cases import fit, ignoring_doubts, refuses
from tests.regressions import AFT, CURE, W, aft_data, cure_data, ended, units, with_covariates

WEST = {"volts": 150, "line": "west"}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def mle():
    return mz.fit(AFT, aft_data(), "mle")


def law_at(result, table):
    p = result.params
    by_line = table["line"].map(lambda x: p.get(f"1.scale[line[{x}]]", 0.0)).to_numpy(float)
    log_scale = p["1.scale[Intercept]"] + p["1.scale[volts]"] * table["volts"].to_numpy() + by_line
    return stats.weibull_min(p["1.shape"], scale=np.exp(log_scale))


def test_curves_are_those_of_the_units_given(mle):
    table = pd.DataFrame({"volts": [150, 280], "line": ["west", "east"], "note": "x"})
    law, ages = law_at(mle, table), np.array([[20.0], [90.0]])
    survival = mle.survival([20, 90], given=table)
    assert survival.index.tolist()[1] == (150, "west", 90)
    assert survival["estimate"].tolist() == pytest.approx(law.sf(ages).T.ravel())
    assert mle.density(20, given=table)["estimate"].tolist() == pytest.approx(law.pdf(20))
    assert mle.mean_life(given=table)["estimate"].tolist() == pytest.approx(law.mean())
    assert mle.mean_life(given=WEST)["estimate"] == pytest.approx(law.mean()[0])
    assert mle.survival([20, 90], given=WEST).to_numpy() == pytest.approx(survival.to_numpy()[:2])
    with ignoring_doubts():
        medians = [each.median() for each in mle.predict(1, 10, given=table)]
    assert medians == pytest.approx(law.isf(0.5**0.1))
    stress = mz.Exponential(rate=0.01)
    both = mz.stress_strength(strength=mle, stress=stress, given=WEST)["estimate"]
    assert both == pytest.approx(integrate.quad(lambda x: stress.pdf(x) * law.sf(x)[0], 0, 5e3)[0])


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (None, r"depends on volts, line.*given=\{'volts': \d+, 'line': 'east'\}"),
        ({"volts": 1}, "'line' was not given"),
        (WEST | {"line": "south"}, "no level 'south' of 'line', only east, north, west"),
        (WEST | {"Lto": 3}, "Unknown covariate of this model 'Lto'"),
        (WEST | {"volts": np.nan}, "'volts' has no value"),
        (WEST | {"volts": "high"}, "needs numbers for 'volts'"),
        (150, "DataFrame, or a mapping"),
    ],
)
def test_given_is_checked(mle, at, message):
    with pytest.raises((mz.ModelError, mz.DataError), match=message):
        mle.quantile(0.1, given=at)


def test_stress_strength_refuses_a_key_that_neither_side_uses(mle):
    loads = with_covariates(aft_data(), {"speed": units(150)["volts"]})
    sides = {"strength": mle, "stress": mz.fit(W(scale=Linear("speed")), loads, "mle")}
    assert 0 < mz.stress_strength(**sides, given=WEST | {"speed": 150})["estimate"] < 1
    with refuses("unknown_name", r"'Lto'.*line, speed, volts", mz.ModelError):
        mz.stress_strength(**sides, given=WEST | {"speed": 150, "Lto": "A7"})


def test_an_extrapolation_says_how_far():
    x = np.resize([40.0, 60, 80], 60)
    data = with_covariates(aft_data(60), {"celsius": x, "volts": x + np.resize([-1, 1], 60)})
    result = mz.fit(W(scale=Linear("celsius + volts")), data, "mle")

    def notes(celsius, volts):
        at = {"celsius": celsius, "volts": volts}
        return result.quantile(0.1, given=at, interval="wald").attrs["notes"]

    assert notes(50, 50) == []
    assert "celsius = 10 is 30 below the range tested, 40 to 80" in notes(10, 50)[0]
    assert "far outside those tested" in notes(40, 80)[0]
    lasted = mz.LifeData(data.time, event=data.event & (x > 40), covariates=data.covariates)
    survival = mz.fit(W(scale=Linear("celsius")), lasted, "mle").survival(9, given={"celsius": 40})
    assert "failed only at celsius = 60 to 80, and 40 is 20 from" in survival.attrs["notes"][0]
    with refuses("bad_argument", "has no covariates", mz.ModelError):
        mz.fit(W(), data, "mle").survival(1, given={"celsius": 10})


@pytest.mark.parametrize("n", [150, 20_000])
def test_a_forecast_uses_each_units_own_values(n):
    result = mz.fit(AFT, aft_data(n, end=150), "mle")
    law = law_at(result, result.data.covariates[~result.data.event])
    chances = 1 - law.sf(200) / law.sf(150)
    with ignoring_doubts():
        forecast, first = result.forecast(50).iloc[0], result.predict_remaining(from_now=True)
    # Chance, and the spread of the expected number over the parameters' normal approximation.
    rng, query = np.random.default_rng(0), fit_of(result).query()
    survivors = result.data.take(~result.data.event)._covariates
    laws = query.population(fit_of(result).plausible_values(500)).of(survivors)
    counts = rng.binomial(1, 1 - laws.sf(np.array([200.0])) / laws.sf(np.array([150.0]))).sum(
        axis=1
    )
    assert forecast["estimate"] == pytest.approx(chances.sum())
    assert list(forecast[1:]) == pytest.approx(
        np.quantile(counts, [0.025, 0.975]), abs=1 + 0.5 * counts.std()
    )
    assert np.prod(law.sf(150 + first.median()) / law.sf(150)) == pytest.approx(0.5)


def test_membership_uses_each_units_own_values():
    result = fit(CURE, cure_data().censor(50), "mle")
    (shape, scale, intercept, slope), data = result.params, result.data
    weak = special.expit(intercept + slope * data.covariates["volts"].to_numpy())
    lasting = weak * np.exp(-((50 / scale) ** shape))
    expected = np.where(data.event, 1, lasting / (lasting + 1 - weak))
    assert result.membership()["1"].to_numpy() == pytest.approx(expected)


def test_a_forecast_by_cause():
    model = mz.Competing({"a": mz.Exponential(rate=Linear("x")), "b": mz.Exponential()})
    truth = model.at({"a.rate[Intercept]": -1, "a.rate[x]": 1, "b.rate": 0.5})
    result = mz.fit(
        model, truth.simulate(300, 1, censor_time=1, covariates={"x": [-1, 0, 1]}), "mle"
    )
    (intercept, slope, b), x = result.params, result.data.covariates["x"][~result.data.event]
    a = np.exp(intercept + slope * x)
    with ignoring_doubts():
        found = result.forecast(2, component="a")["estimate"].item()
    assert found == pytest.approx((a / (a + b) * -np.expm1(-2 * (a + b))).sum())


def p_value(model, data, seed=0, simulations=19):
    query = fit_of(fit(model, data, "mle")).query()
    rng = np.random.default_rng(seed)
    return goodness_of_fit(query.problem, query.typical(), simulations, rng).p_value


def sample(fault, seed, levels=None):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, 200) if levels is None else np.resize(levels, 200)
    shape = np.exp(0.7 + 0.8 * x) if fault == "shape" else 2
    life = np.exp(-x + 1.5 * x * x * (fault == "curve")) * rng.weibull(shape, 200)
    life *= np.where(rng.random(200) < 0.4, 0.05, 1) if fault == "kinds" else 1
    return ended(life, 3.0 if levels is None else np.exp(0.3 - x), {"x": x})


@pytest.mark.parametrize("fault", ["curve", "shape", "kinds"])
def test_residuals_show_a_wrong_formula_or_law(fault):
    assert p_value(W(scale=Linear("x")), sample(fault, 0)) == 0.05


@pytest.mark.simulation
@pytest.mark.parametrize("levels", [None, [-1.0, 0, 1]])
def test_goodness_of_fit_keeps_its_level(levels):
    found = [p_value(W(scale=Linear("x")), sample(None, k, levels), k) for k in range(120)]
    assert stats.binomtest(sum(p <= 0.1 for p in found), 120, 0.1).pvalue > 0.002


def test_each_level_keeps_its_own_end_in_a_replica():
    query = fit_of(fit(W(scale=Linear("x")), sample(None, 0, [-1.0, 1]), "mle")).query()
    population, rng = query.population(query.typical()), np.random.default_rng(0)
    replicate = replicator_of(query.problem)
    replica = replicate(population, rng)
    assert replica.n == 200
    for ages, x in (
        (replica.time, replica.covariates["x"]),
        (replicate.recorded_ages(population, rng), query.problem.data.covariates["x"]),
    ):
        assert pd.Series(ages).groupby(x).max().tolist() == pytest.approx(np.exp([1.3, -0.7]))


@pytest.mark.parametrize("method", ["mle", "importance"])
def test_a_saved_fit_holds_only_the_columns_used(method, tmp_path):
    result = mz.fit(AFT, aft_data(), method, seed=1)
    result.save(tmp_path / "fit.nc")
    loaded = mz.load(tmp_path / "fit.nc")
    assert list(loaded.data.covariates) == ["volts", "line"]
    assert "L3" not in xr.load_dataset(tmp_path / "fit.nc").attrs["mixzoo"]
    assert (
        loaded.data == result.data and loaded.model == result.model and str(loaded) == str(result)
    )
    assert loaded.quantile(0.1, given=WEST).equals(result.quantile(0.1, given=WEST))


def test_a_saved_formula_is_held_to_the_same_list(mle, tmp_path):
    mle.save(path := tmp_path / "fit.nc")
    dataset = xr.load_dataset(path)
    dataset.attrs["mixzoo"] = dataset.attrs["mixzoo"].replace("volts + line", "print(volts)")
    del dataset.attrs["mixzoo_sha256"]
    dataset.to_netcdf(path, engine="h5netcdf")
    with refuses("bad_formula", "Unknown function 'print'", mz.ModelError):
        mz.load(path)


def test_plots(mle):
    ax = mle.plot_probability(given={"volts": 20, "line": "west"})
    labels = ax.get_legend_handles_labels()[1]
    assert labels[0].startswith("volts 10") and labels[-1] == "Fit at volts = 20, line = west"
    x, life = mle.plot_life(given={"volts": 20, "line": "west"}).lines[0].get_data()
    assert [x[0], x[-1]] == [20, mle.data.covariates["volts"].max()]
    assert life == pytest.approx(law_at(mle, pd.DataFrame({"volts": x, "line": "west"})).ppf(0.1))
    effects = mle.plot_effects()
    assert effects.get_yticklabels()[2].get_text() == "1.scale[line[west]]"
    assert effects.lines[0].get_xdata()[2] == mle.params["1.scale[line[west]]"]
    with refuses("needs_given", "depends on volts, line", mz.ModelError):
        mle.plot_hazard()


def test_the_report_gives_effects_in_words_and_code_that_repeats_the_fit(tmp_path):
    name = "<b>$v$</b>"
    data = with_covariates(aft_data(), units(150).rename(columns={"volts": name}))
    model = W(scale=Linear(f"`{name}` + line", {"line[west]": mz.priors.Normal(0.5, 1)}))
    result = mz.fit(model, data, "importance", seed=1)
    result.report(tmp_path / "fit.html", given={name: 50, "line": "east"})
    page = (tmp_path / "fit.html").read_text()
    assert name not in page
    text, slope = html.unescape(page), result.estimate("absolute")["estimate"].iloc[2]
    assert f"Each 20 more of {name} multiplies the life by {np.exp(20 * slope):.3g} (" in text
    assert f"So each {-np.log(2) / slope:.3g} more halves it." in text
    assert "below the range tested" in text
    scope = {"data": data}
    exec(re.findall(r"<pre>(import mixzoo.*?)</pre>", text, re.S)[0], scope)
    assert scope["result"].params.equals(result.params)


def test_the_command_line(mle, tmp_path, capsys):
    data = mle.data
    frame = pd.DataFrame({"time": data.time, "event": data.event.astype(int)}).join(data.covariates)
    frame.rename(columns={"volts": "weight"}).to_csv(path := tmp_path / "test.csv", index=False)
    command = ["fit", str(path), "--model", "weibull", "--method", "mle", "--b-life", "10,50"]
    command += ["--set", "scale=~weight + line"]
    assert main([*command, "--given", "weight=20,150", "--given", "line=west", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    expected = mle.quantile(0.1, given=WEST)["estimate"].item()
    assert record["b_life"][2] | {"lower": 0, "upper": 0} == pytest.approx(
        {"weight": 150, "line": "west", "percent": 10, "estimate": expected, "lower": 0, "upper": 0}
    )
    assert "below the range tested" in record["notes"][0]
    assert main(command) == 2
    assert re.search(r"--given weight=\d+ --given line=east", capsys.readouterr().err)
    cure = ["fit", str(path), "--model", "weibull+cured", "--method", "mle", "--json"]
    assert main([*cure, "--set", "weights=~weight"]) == 0
    assert "1.weight[weight]" in json.loads(capsys.readouterr().out)["params"]


@pytest.mark.parametrize(
    ("formula", "lines"),
    [
        ("VOLTS", "covariates from 'volts'\n  columns not used: 'line'"),
        ("volts + line", "covariates from 'volts', 'line'"),
    ],
)
def test_a_column_in_a_formula_is_not_called_unused(mle, formula, lines, tmp_path):
    path, page = tmp_path / "test.csv", tmp_path / "fit.html"
    frame = pd.DataFrame({"time": mle.data.time, "event": mle.data.event.astype(int)})
    frame.join(mle.data.covariates[["volts", "line"]]).to_csv(path, index=False)
    mz.fit(W(scale=Linear(formula)), mz.read(path, quiet=True), "mle").report(page)
    assert f"  {lines}</pre>" in html.unescape(page.read_text())


def test_a_covariate_may_share_a_name_with_a_heading():
    data = with_covariates(aft_data(), {"t": units(150)["volts"]})
    table = mz.fit(W(scale=Linear("t")), data, "mle").survival(50, given={"t": [150, 250]})
    assert list(table.reset_index())[:2] == ["t (given)", "t"]
