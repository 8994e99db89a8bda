"""Posteriors with covariates and lots."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo import Linear
from mixzoo.bayes.propriety import with_priors
from mixzoo.engines.nuts import compiled
from mixzoo.engines.nuts.native import NutpieChanged
from mixzoo.likelihood.problem import bind
from mixzoo.priors import Flat, Normal
from tests.cases import fit, ignoring_doubts, refuses
from tests.regressions import (
    CURE,
    EVERY_ROW,
    LOTS,
    TREES,
    W,
    aft_data,
    cure_data,
    published,
    units,
    values_of,
    with_covariates,
)


@pytest.fixture(scope="module")
def lots_fit():
    return mz.fit(LOTS, aft_data(200, spread=0.4), seed=1, progress=False)


def normal_sample(n=40, lots=5, spread=0.0):
    """Log lives that are a linear model, whose posterior is known when sigma is."""
    rng, x = np.random.default_rng(0), np.linspace(100, 300, n)
    y = 7 - 0.01 * x + np.resize(rng.normal(0, spread, lots), n) + rng.normal(0, 0.5, n)
    return x, y, mz.LifeData(np.exp(y), covariates={"x": x, "lot": np.resize(range(lots), n)})


def normal_posterior(design, y, means, sds):
    covariance = np.linalg.inv(design.T @ design / 0.25 + np.diag(np.power(sds, -2.0)))
    return covariance @ (design.T @ y / 0.25 + np.divide(means, np.square(sds))), covariance


def assert_is(result, mean, covariance):
    table, sd = result.estimate(), np.sqrt(covariance.diagonal())
    assert (np.abs(table["estimate"] - mean) < 4 * table["mcse"]).all()
    assert np.sqrt(table["risk"].to_numpy()) == pytest.approx(sd, rel=0.08)


@pytest.mark.parametrize(
    ("priors", "sds"),
    [((Normal(6, 0.3), Normal(-0.004, 0.002)), [0.3, 0.002]), ((Flat(), Flat()), [1e9, 1e9])],
)
def test_priors_are_in_the_users_units(priors, sds):
    x, y, data = normal_sample()
    model = mz.LogNormal(
        mu=Linear("x", dict(zip(["Intercept", "x"], priors, strict=True))), sigma=0.5
    )
    result = mz.fit(model, data, "importance", seed=1)
    assert_is(result, *normal_posterior(np.column_stack([x**0, x]), y, [6, -0.004], sds))


def test_lots_match_the_normal_linear_model():
    x, y, data = normal_sample(spread=0.6)
    priors = {"Intercept": Normal(6, 3), "x": Normal(0, 0.1), "sd(lot)": 0.6}
    result = mz.fit(
        mz.LogNormal(mu=Linear("x + (1|lot)", priors), sigma=0.5), data, seed=1, progress=False
    )
    design = np.column_stack([x**0, x, np.resize(np.eye(5), (40, 5))])
    mean, covariance = normal_posterior(design, y, [6, *[0] * 6], [3, 0.1, *[0.6] * 5])
    assert result.diagnostics["path"] == "native"
    assert_is(result, mean, covariance)
    for at, row, extra in (({"lot": 2}, [0, 0, 1, 0, 0], 0.0), ({}, [0] * 5, 0.36)):
        row = np.array([1, 150, *row])
        centre, variance = row @ mean, row @ covariance @ row + extra
        b10 = np.log(result.quantile(0.1, given={"x": 150} | at).iloc[0].to_numpy())
        limits = stats.norm.interval(0.95, centre - 0.5 * 1.28155, np.sqrt(variance))
        assert b10[1:] == pytest.approx(limits, abs=0.2 * np.sqrt(variance))
        predictive = stats.norm(centre, np.sqrt(variance + 0.25))
        wait = result.predict(given={"x": 150} | at).quantile(0.1)
        assert np.log(wait) == pytest.approx(predictive.ppf(0.1), abs=0.04)
    assert b10[0] == pytest.approx(predictive.ppf(0.1), abs=0.04)


def test_default_priors_ignore_units_origins_and_the_order_of_levels():
    data = aft_data(40)
    model = mz.Mixture([W(scale=Linear("volts * line + I(volts**2)")), mz.Cured()], Linear("volts"))
    table = data.covariates
    other = table.assign(
        volts=5 - 1e-3 * table["volts"],
        line=pd.Categorical(table["line"], ["west", "east", "north"]),
    )
    heights = []
    for each in (table, other):
        problem = with_priors(bind(model, with_covariates(data, each)))
        points = np.zeros((5, problem.layout.size)) + np.eye(problem.layout.size)[1] * 5
        for k, predictor in enumerate(problem.layout.predictors):  # the same effects on the units
            columns = predictor.to_slopes.T @ (
                predictor.design.columns_of(problem.data) - predictor.design.centre[:, None]
            )
            effects = np.random.default_rng(k).normal(0, 0.3, (5, 40))
            weights = np.sqrt(1 / 40 + data.event / data.failures)
            centred = np.vstack([columns, np.ones(40)]) * weights
            points[:, predictor.coordinates] = np.linalg.lstsq(centred.T, (effects * weights).T)[0][
                :-1
            ].T
        heights.append(problem.density(points))
    assert heights[0] == pytest.approx(heights[1], abs=1e-6)


@pytest.mark.parametrize("name", TREES)
def test_the_pymc_model_is_the_same_density(name):
    model, truth, _ = TREES[name]
    problem, pymc_model = with_priors(bind(model, EVERY_ROW)), model.to_pymc(EVERY_ROW)
    points = problem.density.points(values_of(problem, truth))
    points = points + np.random.default_rng(0).normal(0, 0.2, (3, points.size))
    names = [x.name for x in pymc_model.value_vars]
    sizes = [np.shape(x) for x in map(pymc_model.initial_point().get, names)]
    logp = pymc_model.compile_logp(mode="FAST_COMPILE")
    theirs = [
        logp({n: x.reshape(size) for n, x, size in zip(names, point, sizes, strict=True)})
        for point in points
    ]
    assert np.ptp(theirs - problem.density(points)) < 1e-6


def test_a_lot_model_reports_its_spread_and_lots(lots_fit):
    table = lots_fit.summary()
    assert lots_fit.ok and lots_fit.diagnostics["divergences"] == 0
    assert list(table.index[3:5]) == ["1.scale[sd(lot)]", "1.scale[lot[L0]]"]
    effects = np.random.default_rng([0, 1]).normal(0, 0.4, 10)
    assert np.corrcoef(table["estimate"][4:], effects)[0, 1] > 0.8
    assert lots_fit.verdict().level == "trusted"
    new, known = (lots_fit.survival(100, given={"volts": 200} | x) for x in ({}, {"lot": "l3"}))
    assert (
        np.ptp(new.iloc[0]) > 1.5 * np.ptp(known.iloc[0])
        and new.attrs["notes"][0].code == "new_lot"
    )
    with refuses(
        "unknown_name", r"no level 'L77' of 'lot'.*For a new lot, leave it out", mz.ModelError
    ):
        lots_fit.survival(100, given={"volts": 200, "lot": "L77"})


def test_lots_are_saved_adopted_and_reported(lots_fit, tmp_path):
    lots_fit.save(tmp_path / "fit.nc")
    at = {"volts": 120}
    for other in (mz.load(tmp_path / "fit.nc"), mz.from_idata(LOTS, lots_fit.data, lots_fit.idata)):
        assert other.quantile(0.1, given=at).to_numpy() == pytest.approx(
            lots_fit.quantile(0.1, given=at).to_numpy()
        )
    assert other.notes == []
    idata = lots_fit.idata
    assert idata.prior["1.scale[sd(lot)]"].mean() == pytest.approx(1, abs=0.07)
    assert idata.posterior_predictive["life"][0, :2].max() == 300
    lots_fit.report(tmp_path / "fit.html")
    assert "From one lot to another, the life varies" in (tmp_path / "fit.html").read_text()


@pytest.mark.simulation
def test_nutpies_own_compiler_and_pymc_agree(lots_fit, monkeypatch):
    import nutpie

    def changed():
        raise NutpieChanged

    monkeypatch.setattr(compiled, "nutpie_class", changed)
    stock = fit(LOTS, lots_fit.data, seed=2)
    idata = nutpie.sample(
        nutpie.compile_pymc_model(LOTS.to_pymc(lots_fit.data)), seed=1, progress_bar=False
    )
    assert stock.diagnostics["path"] == "compile_pymc_model"
    with ignoring_doubts():
        adopted = mz.from_idata(LOTS, lots_fit.data, idata)
    assert adopted.notes == []
    for other in (stock, adopted):
        ours, theirs = lots_fit.estimate(), other.estimate()
        gap = np.abs(ours["estimate"] - theirs["estimate"])
        assert (gap < 4.5 * np.hypot(ours["mcse"], theirs["mcse"])).all()


@pytest.mark.parametrize(
    ("name", "formula", "treated", "spread", "b10"),
    [
        ("retinopathy", "treated + (1|batch)", (1.00082, 0.1878), (0.803, 1.443), 4.277),
        ("rats_female", "treated + (1|batch)", (-0.231842, 0.08708), (0, 0.360), 79.93),
        ("turbine_bearings", "(1|batch)", None, (0.073, 0.582), 3.969),
    ],
)
def test_published_lots_are_near_the_marginal_maximum(name, formula, treated, spread, b10):
    result = mz.fit(W(scale=Linear(formula)), published(name), seed=1, progress=False)
    with ignoring_doubts():
        means, life = result.params, result.quantile(0.1, given=treated and {"treated": 0})
    assert result.ok and result.diagnostics["divergences"] == 0
    assert spread[0] < means["1.scale[sd(batch)]"] < spread[1]
    assert not treated or abs(means["1.scale[treated]"] - treated[0]) < treated[1] / 2
    assert life["estimate"].item() == pytest.approx(b10, rel=0.2)


def test_compare_finds_the_formula():
    data = cure_data()
    models = {"none": mz.Mixture([W(), mz.Cured()]), "volts": CURE}
    for method, gap in (("mle", "aic_diff"), ("importance", "elpd_diff")):
        table = mz.compare({name: fit(x, data, method, seed=1) for name, x in models.items()})
        assert list(table.index) == ["volts", "none"] and table[gap].iloc[1] > 20


def test_a_study_has_the_least_squares_variance():
    model = mz.LogNormal(mu=Linear("x"), sigma=0.5)
    truth = {"1.mu[Intercept]": 3.0, "1.mu[x]": -0.2}
    found = mz.study(
        model, truth, n=20, covariates={"x": [0, 4]}, replicates=300, seed=1, progress=False
    )
    slope = found.sel(parameter="1.mu[x]").squeeze()
    assert abs(slope["mse"] - 0.25 / (20 * 4)) < 4 * slope["mse_mcse"]
    assert abs(slope["coverage"] - 0.95) < 4 * np.sqrt(0.95 * 0.05 / 300)
    with refuses("bad_argument", "at which values of x", mz.ModelError):
        mz.study(model, truth, n=20)


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("model", "method"),
    [
        (
            W(scale=Linear("volts", {"Intercept": Normal(1, 0.5), "volts": Normal(-0.005, 0.002)})),
            "nuts",
        ),
        (CURE, "nuts"),
    ],
)
def test_calibration(model, method):
    design = units(10)[["volts"]]
    assert mz.calibrate(
        model,
        censor_time=2,
        covariates=design,
        method=method,
        replicates=60,
        seed=1,
        progress=False,
    ).ok


@pytest.mark.simulation
def test_lots_that_their_own_data_pin_down():
    rng, lot = np.random.default_rng(0), np.resize(range(60), 2400)
    effects = rng.normal(0, 0.5, 60)
    data = mz.LifeData(np.exp(effects[lot]) * rng.weibull(2, 2400), covariates={"lot": lot})
    result = mz.fit(W(scale=Linear("(1|lot)")), data, seed=1, progress=False)
    assert result.ok and result.params["1.scale[sd(lot)]"] == pytest.approx(effects.std(), abs=0.05)
