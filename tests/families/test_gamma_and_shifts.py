"""The incomplete gamma function, the laws that rest on it or on the normal's tail, and shifts."""

import json

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.bayes.propriety import with_priors
from mixzoo.cli import main
from mixzoo.likelihood.problem import bind
from mixzoo.numerics import jets
from mixzoo.numerics.backend import Numbers, quiet
from tests.cases import ROOT, every_kind_of_row, fit, ignoring_doubts, refuses, shared, warns
from tests.trees import Tree, W, log_likelihood, weibull

THRESHOLD = ROOT / "tests" / "inputs" / "threshold.csv"
# Each has unknowns, their values, and SciPy's version.
LAWS = {
    "gamma": (mz.Gamma(), {"shape": 3.0, "rate": 0.8}, stats.gamma(3, scale=1.25)),
    "generalised gamma": (
        mz.GeneralisedGamma(),
        {"mu": 1.0, "sigma": 0.25, "q": -0.5},
        stats.gengamma(4, -2, scale=2 * np.e),
    ),
    "inverse Gaussian": (
        mz.InverseGaussian(),
        {"mean": 4.0, "shape": 16.0},
        stats.invgauss(0.25, scale=16),
    ),
    "Birnbaum-Saunders": (
        mz.BirnbaumSaunders(),
        {"shape": 0.5, "scale": 3.0},
        stats.fatiguelife(0.5, scale=3),
    ),
    "shifted Weibull": (
        W(shift=None),
        {"shape": 2.0, "scale": 3.0, "shift": 1.2},
        weibull(2, 1.2, 3),
    ),
}
every_law = pytest.mark.parametrize(("family", "truth", "theirs"), LAWS.values(), ids=LAWS)


def log_tail(w, q):
    a = 1 / mpmath.mpf(q) ** 2
    x = a * mpmath.exp(mpmath.mpf(q) * w)
    lesser = mpmath.gammainc(a, *((x, mpmath.inf) if x > a else (0, x)), regularized=True)
    return mpmath.log(lesser) if (x > a) == (q > 0) else mpmath.log1p(-lesser)


@pytest.mark.parametrize("q", [-4, -1.2, -0.3, 0.05, 0.7, 1, 3])
@quiet
def test_the_incomplete_gamma_and_its_derivatives_match_mpmath_far_into_both_tails(q):
    for w in (-45, -6, -0.1, 0.2, 2, 45):
        with mpmath.workdps(60):
            orders = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
            exact = np.array([mpmath.diff(log_tail, (w, q), n, h=1e-15) for n in orders], float)
        tail = jets.Jets.log_gamma_tail(*jets.variables(np.array([[w, q]], float)))
        value, gradient, hessian = jets.derivatives(tail, 1, 2)
        assert Numbers.log_gamma_tail(w, q) == pytest.approx(exact[0], rel=1e-10, abs=1e-300)
        for ours, theirs, error in (
            (value, exact[:1], 2e-8),
            (gradient[0], exact[1:3], 1e-6),
            (hessian[0].ravel()[[0, 1, 3]], exact[3:], 1e-4),
        ):
            np.testing.assert_allclose(ours, theirs, atol=error * np.abs(theirs).max() + 1e-290)


@given(st.floats(-12, -4).map(lambda e: 10**e), st.sampled_from([-1, 0, 1]), st.floats(-5, 5))
def test_the_generalised_gamma_is_smooth_through_the_log_normal(size, sign, w):
    """To first order in q, the survival is the normal's less ``q (w^2 + 2) φ(w) / 6``."""
    q = sign * size
    law = mz.GeneralisedGamma(mu=0, sigma=1, q=q)
    expected = stats.norm.sf(w) - q * (w * w + 2) * stats.norm.pdf(w) / 6
    assert law.sf(np.exp(w)) == pytest.approx(expected, rel=1e-11 + 500 * q * q)
    assert law.quantile(law.cdf(np.exp(w))) == pytest.approx(np.exp(w), rel=1e-7)


@pytest.mark.parametrize("x", [0.02, 1, 30, 2700, 2800, 1e5, 1e12])
def test_the_inverse_gaussians_tails_match_mpmath(x):
    with mpmath.workdps(80):
        drift, spread = mpmath.sqrt(3 * mpmath.mpf(x)) / 3, mpmath.sqrt(3 / mpmath.mpf(x))
        exact = mpmath.log(
            mpmath.ncdf(spread - drift) - mpmath.exp(2) * mpmath.ncdf(-spread - drift)
        )
    survivor = mz.LifeData([x], event=[0])
    assert mz.InverseGaussian(mean=3, shape=3).loglik(survivor) == pytest.approx(
        float(exact), rel=1e-11
    )


@pytest.mark.parametrize(
    ("family", "bearings", "alloy", "last"),
    [
        (mz.Gamma(), -113.02982, -369.41049, None),
        (mz.GeneralisedGamma(), -112.96925, -364.30983, (0.3076, -0.8290)),
        (mz.InverseGaussian(), -113.20465, -366.90291, None),
        (mz.BirnbaumSaunders(), -113.12659, -367.00533, None),
        (W(shift=None), -112.85024, -363.94286, (14.878, 92.993)),
    ],
    ids=LAWS,
)
def test_published_fits_by_mle_and_nuts(family, bearings, alloy, last):
    for i, (name, loglik) in enumerate({"ball_bearings": bearings, "alloy_t7987": alloy}.items()):
        result = fit(family, shared(name), "mle")
        assert result.loglik == pytest.approx(loglik, abs=1e-5)
        assert not last or result.params.iloc[-1] == pytest.approx(last[i], abs=5e-4)
        assert fit(family, shared(name)).ok


@every_law
@pytest.mark.parametrize("tree", [mz.Mixture, mz.Competing])
def test_each_kind_of_row_is_right_within_a_tree(tree, family, truth, theirs):
    weights = [[0.4, 0.6]] if tree is mz.Mixture else []
    model, data = tree({"a": mz.Exponential(rate=0.3), "b": family}, *weights), every_kind_of_row()
    expected = log_likelihood(Tree([stats.expon(scale=1 / 0.3), theirs], *weights), data)
    problem = bind(model, data)
    point = problem.density.points(np.array([[*truth.values(), *np.ravel(weights)]]))
    value, gradient, _ = problem.density.derivatives(point)
    steps = 1e-5 * np.eye(point.shape[1])
    slopes = (problem.density(point + steps) - problem.density(point - steps)) / 2e-5
    assert value[0] == pytest.approx(expected, abs=1e-2 if family.is_shifted else 1e-5)
    np.testing.assert_allclose(gradient[0], slopes, rtol=1e-5, atol=1e-5)


@every_law
def test_every_method_that_applies_finds_the_truth_and_saves(family, truth, theirs, tmp_path):
    data = mz.LifeData(theirs.rvs(300, random_state=1))
    for method in ("mle", "mps", "moments", "importance", *["exact"] * (len(truth) < 3)):
        with ignoring_doubts():
            fit(family, data, method).save(tmp_path / "fit.nc")
            result = mz.load(tmp_path / "fit.nc")
            table = result.summary(interval="wald" if method == "mle" else None)
        assert result.ok or method == "moments"
        assert (np.abs(table["estimate"] - list(truth.values())) < 4 * table["sd"]).all()


@pytest.mark.simulation
def test_nuts_takes_a_gamma_among_causes_within_intervals():
    model = mz.Competing({"a": mz.Exponential(), "b": mz.Gamma(rate=1)})
    data = every_kind_of_row()._with(count=10 * every_kind_of_row().count)
    nuts, weighted = fit(model, data, draws=500), fit(model, data, "importance")
    with ignoring_doubts():
        ours, theirs = nuts.estimate(mz.Absolute()), weighted.estimate(mz.Absolute())
    assert nuts.diagnostics["path"] == "native"
    assert (
        np.abs(ours["estimate"] - theirs["estimate"]) < 4 * np.hypot(ours["mcse"], theirs["mcse"])
    ).all()


def test_pymc_itself_can_differentiate_the_incomplete_gamma():
    data = every_kind_of_row().unlabelled()
    built, density = (
        mz.GeneralisedGamma().to_pymc(data),
        with_priors(bind(mz.GeneralisedGamma(), data)).density,
    )
    slope = built.compile_dlogp(mode="FAST_COMPILE")
    for point in ([1.0, -0.3, 0.0], [1.0, -0.3, -1.5]):
        values = {x.name: np.array(u) for x, u in zip(built.value_vars, point, strict=True)}
        np.testing.assert_allclose(slope(values), density.derivatives(np.array([point]))[1][0])


def test_a_threshold_is_the_interior_maximum(capsys):
    command = ["fit", str(THRESHOLD), "--model", "weibull", "--method", "mle", "--json"]
    assert main([*command, "--set", "shift=unknown", "--b-life", "1"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert list(found["params"].values()) == pytest.approx([1.56537, 1334.40, 5087.56], rel=1e-5)
    assert found["loglik"] == pytest.approx(-426.0355, abs=1e-4)
    assert found["b_life"][0]["estimate"] == pytest.approx(5158.2, abs=0.05)
    assert found["verdict"]["level"] == "trusted"


@pytest.mark.parametrize("family", [W(shift=None), mz.Gamma(shift=None)])
def test_a_threshold_with_no_maximum_points_to_methods_that_work(family):
    data = W(shape=0.7, scale=10, shift=5).simulate(40, seed=1)
    with warns("no_maximum", 'unbounded. Use method="mps" or method="nuts"'):
        assert fit(family, data, "mle").params.isna().all()
    assert fit(family, data, "mps").params["1.shift"] == pytest.approx(5, abs=0.1)


def test_a_threshold_that_is_not_needed_or_not_possible_is_named():
    with warns("no_maximum", "shift that runs to 0"):
        fit(W(shift=None), mz.datasets.load("glass_fibres").unlabelled(), "mle")
    with refuses("impossible_data", "at the shift", mz.DataError):
        fit(W(shift=2), mz.LifeData([2, 3, 4]), "mle")
    with refuses("unknown_name", "shift", mz.ModelError):
        mz.Lomax(shift=1)


@pytest.mark.parametrize("family", [W(), W(shape=2), mz.Gamma(), mz.LogNormal()])
def test_a_known_shift_gives_the_posterior_of_the_times_since(family):
    data = W(shape=2, scale=10).simulate(30, seed=1, censor_time=8)
    plain = fit(family, data, "exact")
    moved = fit(family.replace(shift=1e4), data._with(time=data.time + 1e4), "exact")
    np.testing.assert_allclose(
        moved.estimate("absolute")["estimate"], plain.estimate("absolute")["estimate"], rtol=1e-5
    )


def test_the_recipe_keeps_an_unknown_shift(tmp_path):
    fit(W(shift=None), mz.read(THRESHOLD, quiet=True), "mle").report(tmp_path / "page.html")
    assert "mz.Weibull(shift=None)" in (tmp_path / "page.html").read_text("utf-8")


def test_a_shift_lost_in_rounding_is_not_blamed_on_the_family(monkeypatch):
    life = 0.44 + 0.006 * np.random.default_rng(0).weibull(0.15, 50)
    monkeypatch.setattr("mixzoo.engines.nuts.compiled._agrees", lambda *_: False)
    monkeypatch.setattr("mixzoo.engines.nuts.compiled._loaded", {})
    monkeypatch.setattr("mixzoo.engines.nuts.compiled.build", lambda *_: dict)
    with refuses("numerical_failure", r"1\.shift crowds so close to a failure time", mz.ModelError):
        mz.fit(mz.Weibull(shift=None), mz.LifeData(life), seed=1, progress=False)
