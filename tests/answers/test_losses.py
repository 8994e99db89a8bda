"""The named losses in closed form, and any function as a loss."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import mixzoo as mz
from mixzoo.answers.estimates import judged, sampled_estimate
from mixzoo.answers.losses import as_loss, as_losses
from mixzoo.engines.exact.beta import BetaMixture
from mixzoo.engines.exact.gamma import GammaMixture
from mixzoo.engines.inference import Draws
from mixzoo.numerics.marginal import Sample
from mixzoo.numerics.tails import PROBABILITY, Tails
from mixzoo.priors import Gamma, LogNormal, SqrtInverseGamma
from tests.cases import dukes, fit, ignoring_doubts, rayleighs, refuses, transmitters, warns

NEW = [mz.Precautionary(), mz.DeGroot(), mz.SquaredLog()]
NORMAL = np.random.default_rng(0).normal(size=4000)
LIVES = np.exp(NORMAL / 3)
CURED = np.r_[LIVES[:2800], np.full(1200, np.inf)]
UNKNOWN = Tails()
FEW_LIVES = mz.LifeData([1.0, 2.0, 3.0, 0.5, 4.0])


def stated(unit=1.0):
    """Each named loss, with a function that states it."""
    q = 0.7 / unit
    return {
        mz.SELF(): lambda d, x: (d - x) ** 2,
        mz.WLF(): lambda d, x: (d - x) ** 2 / x,
        mz.QLF(): lambda d, x: (d - x) ** 2 / x**2,
        mz.LINEX(q): linex(q),
        mz.LINEX(-q): linex(-q),
        mz.GELF(1.2): gelf(1.2),
        mz.Absolute(): lambda d, x: abs(d - x),
        mz.Precautionary(): lambda d, x: (d - x) ** 2 / d,
        mz.DeGroot(): lambda d, x: ((x - d) / d) ** 2,
        mz.SquaredLog(): lambda d, x: (np.log(d) - np.log(x)) ** 2,
    }


def linex(q):
    return lambda d, x: np.exp(q * (d - x)) - q * (d - x) - 1


def gelf(c):
    return lambda d, x: (d / x) ** c - c * np.log(d / x) - 1


def pinball(q):
    return lambda d, x: np.where(x > d, q * (x - d), (1 - q) * (d - x))


def of_draws(loss, x, weights=None, tails=UNKNOWN, opaque=False):
    return judged(as_loss(loss), tails, Sample(x, weights), sampled=True, opaque=opaque)


def of_exact(loss, marginal):
    return judged(as_loss(loss), marginal.tails(), marginal, sampled=False)


def gamma(shape, power=1, unit=1.0):
    return GammaMixture(np.zeros(1), shape, np.array([float(shape)]), power, unit)


def assert_missing(found):
    assert np.isnan(found[:2]).all() and found.standing.code == "does_not_exist", found


def by_quadrature(loss, pdf, low, high):
    """The minimum of the integrated loss, and that minimum."""

    def risk(d):
        return integrate.quad(lambda x: loss(d, x) * pdf(x), low, high, epsabs=0, epsrel=1e-11)[0]

    found = optimize.minimize_scalar(risk, bounds=(1e-3, min(high, 20)), options={"xatol": 1e-10})
    return found.x, found.fun


@pytest.mark.parametrize("loss", NEW, ids=repr)
def test_the_new_losses_minimise_the_integrated_loss(loss):
    def two_gammas(x):
        return 0.3 * x**4 * np.exp(-x) / 24 + 0.7 * 3**5 * x**4 * np.exp(-3 * x) / 24

    def two_betas(x):
        return 0.3 * x * (1 - x) ** 5 * 42 + 0.7 * x**4 * (1 - x) ** 2 * 105

    log_p = np.log([0.3, 0.7])
    for marginal, pdf, high in (
        (GammaMixture(log_p, 5.0, np.array([1.0, 3.0]), 1, 1.0), two_gammas, np.inf),
        (BetaMixture(log_p, np.array([2.0, 5.0]), np.array([6.0, 3.0])), two_betas, 1),
    ):
        assert of_exact(loss, marginal)[:2] == pytest.approx(by_quadrature(loss, pdf, 0, high))
    scale = fit(mz.Rayleigh(scale=SqrtInverseGamma(2, 3)), mz.LifeData([1, 2, 3]), "exact")
    assert scale.estimate(loss).iloc[0, :2].tolist() == pytest.approx(
        by_quadrature(loss, lambda x: 2e5 / 24 * x**-11 * np.exp(-10 / x**2), 0.1, np.inf)
    )


@pytest.mark.parametrize("loss", NEW, ids=repr)
def test_the_new_losses_on_a_grid_and_for_a_prediction(loss):
    def kernel(rate):
        return rate**4 * np.exp(-10.5 * rate - np.log(rate) ** 2 / 2)

    total = integrate.quad(kernel, 0, np.inf)[0]
    on_grid = fit(mz.Exponential(rate=LogNormal(0, 1)), FEW_LIVES, "exact").estimate(loss)
    assert on_grid.iloc[0, :2].tolist() == pytest.approx(
        by_quadrature(loss, lambda rate: kernel(rate) / total, 0, np.inf)
    )
    new_unit = fit(mz.Exponential(rate=Gamma(2, 1)), FEW_LIVES, "exact").predict()
    best, _ = by_quadrature(loss, lambda y: 7 / 11.5 * (1 + y / 11.5) ** -8, 0, np.inf)
    assert new_unit.point(loss) == pytest.approx(best)


@pytest.mark.parametrize("loss", [*NEW, pinball(0.8), linex(1.0)])
def test_the_monte_carlo_error_is_the_scatter_of_the_estimates(loss):
    loss, runs = as_loss(loss), np.random.default_rng(1).gamma(6, 1 / 6, (150, 600))
    found = [sampled_estimate(loss, UNKNOWN, Draws(x[None, :, None]), x) for x in runs]
    estimates, _, errors = np.array([each[:3] for each in found]).T
    # A standard deviation from 150 runs is good to 6%.
    assert estimates.std() == pytest.approx(np.median(errors), rel=0.2)


def test_the_new_losses_as_text_and_in_a_crosscheck(dukes_fits, run):
    texts = ["precautionary", "DeGroot", "squaredlog", "squared_log"]
    assert list(map(as_loss, texts)) == [*NEW, mz.SquaredLog()]
    result = dukes_fits["importance"]
    assert result.crosscheck(NEW)["ok"].all()
    assert len(result.crosscheck().loc["p"]) == 6
    status, out, _ = run("fit shaft_stress --model weibull --method exact --loss squared_log")
    assert status == 0 and "SquaredLog" in out


def test_squared_log_needs_no_power_to_have_a_mean():
    result = fit(
        mz.Weibull(shape=0.5, scale=mz.priors.Jeffreys()), mz.LifeData([1.0, 4.0]), "exact"
    )
    # The scale's power -1/2 is Gamma(2, 3).
    assert result.estimate(mz.SquaredLog()).iloc[0, :2].tolist() == pytest.approx(
        [9 * np.exp(-2 * special.digamma(2)), 4 * special.polygamma(1, 2)]
    )
    with warns("does_not_exist"):
        assert np.isnan(result.estimate(mz.DeGroot()).iloc[0, 0])
    assert not of_draws(mz.SquaredLog(), np.exp(20 * NORMAL)).standing.code
    assert_missing(of_draws(mz.SquaredLog(), CURED))
    assert_missing(of_draws(mz.SquaredLog(), 1 / CURED))


def test_the_geometric_mean_of_a_prediction_whose_tail_is_as_long_as_a_logarithm():
    def new_unit(lives):
        return fit(mz.Lomax(shape=Gamma(1, 1), scale=1), mz.LifeData(lives), "exact").predict()

    # log(1 + y) has a Lomax law, of shape 3 and this scale.
    law = stats.lomax(3, scale=1 + np.log(6))
    mean_log = law.mean() + law.expect(lambda s: np.log(-np.expm1(-s)))
    assert new_unit([1, 2]).point("squared_log") == pytest.approx(np.exp(mean_log), rel=1e-5)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_a_function_that_states_a_named_loss_gives_its_answers(unit):
    weights = np.random.default_rng(2).dirichlet(np.ones(4000))
    for named, function in stated(unit).items():
        for x, p in ((LIVES, None), (LIVES, weights), (CURED, None), (1 / CURED, None)):
            ours, theirs = of_draws(function, x * unit, p), of_draws(named, x * unit, p)
            np.testing.assert_allclose(ours[:2], theirs[:2], rtol=1e-6, err_msg=named.name)
            assert ours.standing.code == theirs.standing.code
        for marginal in (gamma(1.3, 1, unit), gamma(1.3, -1, unit), gamma(400, -2, unit)):
            ours, theirs = of_exact(function, marginal), of_exact(named, marginal)
            np.testing.assert_allclose(ours[:2], theirs[:2], rtol=1e-5, err_msg=named.name)


@given(st.floats(-8, 8), st.floats(-3, 3), st.sampled_from(range(9)))
def test_a_function_agrees_for_a_signed_quantity_in_any_unit(log_unit, mean, which):
    unit, signed = 10**log_unit, Tails(signed=True)
    named, function = [x for x in stated(unit).items() if x[0] != mz.DeGroot()][which]
    ours, theirs = (of_draws(x, unit * (NORMAL + mean), None, signed) for x in (function, named))
    np.testing.assert_allclose(ours.estimate, theirs.estimate, rtol=0, atol=1e-6 * unit)
    np.testing.assert_allclose(ours.risk, theirs.risk, rtol=1e-6)


@given(st.floats(-20, 7), st.sampled_from([1, -1]))
@example(2.9, 1)
@example(-18, 1)
def test_linex_of_any_size_is_right_or_refused(log_q, sign):
    q = sign * 10**log_q
    for found in (
        functools.partial(of_draws, x=LIVES),
        functools.partial(of_exact, marginal=gamma(9)),
    ):
        ours, theirs = found(linex(q)).estimate, found(mz.LINEX(q)).estimate
        if abs(q) > 1e-6 or not np.isnan(ours):
            np.testing.assert_allclose(ours, theirs, rtol=3e-3 if abs(q) < 1e-4 else 1e-5)


@pytest.mark.parametrize("method", ["exact", "importance"])
@pytest.mark.parametrize("case", [dukes(), (mz.Weibull(), dukes()[1])], ids=["conjugate", "grid"])
def test_a_function_serves_a_fit(case, method):
    result = fit(*case, method)
    for named, function in stated(20).items():
        with ignoring_doubts():
            ours, theirs = result.estimate(function), result.estimate(named)
        columns = ["estimate", "risk"]
        np.testing.assert_allclose(ours[columns], theirs[columns], rtol=1e-5, err_msg=named.name)
        np.testing.assert_allclose(ours["mcse"], theirs["mcse"], rtol=0.25)


@given(st.floats(0.002, 0.998), st.sampled_from([LIVES, NORMAL, np.exp(25 * NORMAL), LIVES[:9]]))
def test_a_pinball_loss_gives_that_quantile(q, x):
    least, most = np.quantile(x, [q - 1e-6, q + 1e-6], method="inverted_cdf")
    assert least - 1e-6 * abs(least) <= of_draws(pinball(q), x).estimate <= most + 1e-6 * abs(most)


@pytest.mark.parametrize("q", [0.05, 0.9])
def test_a_pinball_loss_gives_an_exact_quantile(q):
    found = of_exact(pinball(q), gamma(0.8, -1))
    assert found[:2] == pytest.approx((stats.invgamma(0.8, scale=0.8).ppf(q), np.inf), rel=1e-5)


def test_a_quantile_is_infinite_or_0_where_the_draws_are():
    assert of_draws(pinball(0.6001), CURED)[:2] == (np.sort(CURED)[2400], np.inf)
    for loss in (pinball(0.9), mz.Absolute()):
        found = of_draws(loss, CURED[2000:])
        assert found[:2] == (np.inf, np.inf) and found.standing.usable
    assert of_draws(pinball(0.1), 1 / CURED).estimate == 0
    assert of_draws(lambda d, x: (d - x) ** 2, np.ones(500))[:2] == (1, 0)


@pytest.mark.parametrize(
    "function",
    [
        lambda d, x: special.huber(0.3, d - x),
        lambda d, x: np.log(np.cosh(d - x)),
        lambda d, x: 1 - np.exp(-4 * (d - x) ** 2),
        lambda d, x: (d - x) ** 2 / (d * x),
        lambda d, x: d * d - 2 * d * x,
        lambda d, x: (d - 3 * x) ** 4,
    ],
)
def test_other_functions_against_brute_force(function):
    x = stats.gamma(5, scale=0.2).ppf((np.arange(20_000) + 0.5) / 20_000)
    found = optimize.minimize_scalar(
        lambda d: function(d, x).mean(), bounds=(0.3, 5), options={"xatol": 1e-9}
    )
    assert of_draws(function, x)[:2] == pytest.approx((found.x, found.fun), rel=1e-6)
    assert of_exact(function, gamma(5))[:2] == pytest.approx((found.x, found.fun), rel=1e-2)


@pytest.mark.parametrize(
    "function", [lambda d, x: np.minimum((d - x) ** 2, 0.2), lambda d, x: abs(d - x) ** 0.5]
)
def test_no_decision_does_better_under_a_loss_that_is_not_convex(function):
    least = function(np.linspace(0.5, 2, 1501)[:, None], LIVES).mean(axis=1).min()
    found = of_draws(function, LIVES)
    assert found.risk == pytest.approx(function(found.estimate, LIVES).mean())
    assert found.risk < least * (1 + 1e-4)


def test_the_deeper_of_two_valleys_and_the_mode_and_a_probability():
    x = np.r_[1 + NORMAL[:1900] / 100, 3 + NORMAL[1900:] / 100]
    assert of_draws(lambda d, x: -np.exp(-((d - x) ** 2) * 20), x).estimate == pytest.approx(
        3, 1e-3
    )
    # The density is equal at the ends of the best window.
    best = optimize.brentq(
        lambda d: np.diff(stats.gamma.pdf([d - 0.1, d + 0.1], 5, 0, 0.2))[0], 0.5, 1
    )
    assert of_exact(lambda d, x: abs(d - x) > 0.1, gamma(5)).estimate == pytest.approx(best, 2e-3)
    weight = BetaMixture(np.zeros(1), np.array([30.0]), np.array([2.0]))
    log_score = of_exact(lambda d, x: -x * np.log(d) - (1 - x) * np.log(1 - d), weight)
    assert log_score.estimate == pytest.approx(30 / 32)


def test_functions_of_single_numbers_and_subclasses():
    def branching(d, x):
        return d - x if d > x else 3 * (x - d)

    def in_place(d, x):
        x -= d
        x[x > 0] *= -3
        return -x

    @dataclass(frozen=True)
    class Pinball(mz.Loss):
        q: float

        def __call__(self, d, x):
            return max(self.q * (x - d), (1 - self.q) * (d - x))

    class Skewed(mz.SELF):
        def __call__(self, d, x):
            return branching(d, x)

    x = LIVES[:301]
    for loss in (branching, in_place, Pinball(0.75), Skewed()):
        assert of_draws(loss, x).estimate == np.sort(x)[225]
    for named, function in {
        mz.LINEX(2): lambda d, x: math.exp(2 * (d - x)) - 2 * (d - x) - 1,
        mz.GELF(1.2): lambda d, x: (d / x) ** 1.2 - 1.2 * math.log(d / x) - 1,
    }.items():
        assert of_draws(function, x)[:2] == pytest.approx(of_draws(named, x)[:2])
    losses = [branching, Pinball(0.75), functools.partial(branching), "self", linex(1), linex(2)]
    assert [each.name for each in as_losses(losses)] == [
        *("branching 1", "Pinball(0.75)", "branching 2", "SELF", "custom 1", "custom 2")
    ]


@pytest.mark.parametrize(
    ("loss", "words"),
    [
        (mz.SELF, r"SELF\(\)"),
        (mz.LINEX, r"LINEX\(0.5\)"),
        (3, "a function of the decision"),
        (mz.Loss(), "NotImplementedError"),
        (lambda d: d, "TypeError"),
        (lambda d, x: 1 / 0, "ZeroDivisionError"),
        (lambda d, x: d.nothing, "AttributeError"),
        (lambda d, x: None, "gave None"),
        (lambda d, x: "1", "gave '1'"),
        (lambda d, x: (d, x), "for one decision"),
        (lambda d, x: np.zeros(3), "for one decision"),
        (lambda d, x: (d - np.mean(x)) ** 2, "other values for arrays"),
    ],
)
def test_what_cannot_be_a_loss_is_refused(loss, words, dukes_fits):
    with refuses("bad_argument", words, mz.ModelError):
        dukes_fits["exact"].estimate(loss)


@pytest.mark.parametrize(
    "function",
    [
        lambda d, x: d - x,
        lambda d, x: -((d - x) ** 2),
        lambda d, x: x / d,
        lambda d, x: 0 * x,
        lambda d, x: np.maximum(x - d, 0),
        lambda d, x: np.sqrt(x - 0.9) * (d - x) ** 2,
        linex(1e-9),  # rounding is all that is left of these
        linex(1e-14),
        lambda d, x: np.exp(1e-17 * (d - x)) - 1 - 1e-17 * (d - x),
    ],
)
def test_a_loss_with_no_minimum_gives_no_number(function):
    assert_missing(of_draws(function, LIVES))
    assert_missing(of_draws(function, NORMAL))
    assert_missing(of_exact(function, gamma(5)))


@pytest.mark.parametrize("method", ["exact", "importance"])
@pytest.mark.parametrize(
    ("case", "function", "name"),
    [
        (dukes(), linex(-159.06), "lambda1"),
        (dukes(), gelf(16), "lambda1"),
        (dukes(), lambda d, x: np.exp((d - x) ** 2), "lambda1"),
        (rayleighs(), linex(-0.01), "theta1"),
        (rayleighs(), lambda d, x: np.exp(np.sqrt(abs(d - x))), "theta1"),
        ((mz.LogNormal(), dukes()[1]), gelf(1), "1.mu"),
        ((mz.LogNormal(), dukes()[1]), lambda d, x: (d - x) ** 2 / x, "1.mu"),
    ],
)
def test_an_expectation_that_does_not_exist_is_no_number(case, function, name, method):
    with warns("does_not_exist", f"{name} under custom"):
        row = fit(*case, method).estimate(function).loc[name]
    assert np.isnan([row["estimate"], row["risk"], row["mcse"]]).all()


def test_draws_and_tables_do_not_pretend_to_an_estimate_far_in_the_tail():
    with warns("does_not_exist", "Pareto k"):
        table = fit(*transmitters(300, "uniform"), "importance").estimate(linex(2))
    assert np.isnan(table.loc["theta2", "estimate"])
    for q in (30, -30, 1e4, -1e4, 1e8, -1e8):
        assert_missing(of_draws(linex(q), 1 + NORMAL / 5))
    for function in (lambda d, x: (d - x) ** 2, linex(-1)):  # with nothing known on paper
        assert_missing(judged(as_loss(function), UNKNOWN, gamma(0.9, -1), sampled=False))
    assert_missing(judged(as_loss(linex(-1)), UNKNOWN, gamma(3, -1), sampled=False))
    found = judged(as_loss(lambda d, x: (d - x) ** 2), UNKNOWN, gamma(1.5, -1), sampled=False)
    assert found.estimate == pytest.approx(3, rel=1e-5) and not np.isfinite(found.risk)


@pytest.mark.parametrize("q", [0.3, -0.3, -30, -1e4])
def test_a_survival_far_out_whose_draws_span_many_orders(q):
    x = np.exp(-np.exp(4.5 + NORMAL))
    ours, theirs = (of_draws(loss, x, tails=PROBABILITY) for loss in (linex(q), mz.LINEX(q)))
    np.testing.assert_allclose(ours[:2], theirs[:2], rtol=1e-4)
    assert ours.standing.code == theirs.standing.code


def test_rounding_never_passes_for_a_minimum():
    x = np.exp(-np.exp(4.5 + NORMAL))
    for q in np.outer([1, -1], np.geomspace(1e-4, 1, 17)).ravel():
        for function in (linex(q), lambda d, x, q=q: np.exp(q * (d - x)) - 1 - q * (d - x)):
            found = of_draws(function, x, tails=PROBABILITY).estimate
            assert np.isnan(found) or found == pytest.approx(Sample(x).log_exp(-q) / -q, rel=0.01)


def test_a_function_serves_a_crosscheck(dukes_fits):
    result = dukes_fits["importance"]
    table = result.crosscheck([pinball(0.9), gelf(1)])
    assert table["ok"].all() and list(table.loc["p"].index) == ["custom 1", "custom 2"]
    assert list(result.crosscheck(gelf(1)).loc["p"].index) == ["custom"]


@pytest.mark.parametrize("method", ["exact", "mle"])
def test_a_function_serves_a_prediction(method):
    with ignoring_doubts():
        result = fit(*dukes(), method)
        for prediction in (result.predict(), result.predict_remaining(2)):
            for named, function in stated(20).items():
                np.testing.assert_allclose(
                    prediction.point(function), prediction.point(named), 3e-5, err_msg=named.name
                )


def test_predictions_with_a_cured_fraction():
    model = mz.Mixture([mz.Exponential(), mz.Cured()])
    data = model.at({"1.rate": 1, "1.weight": 0.3}).simulate(200, seed=0, censor_time=8)
    result = fit(model, data, "mle")
    rate, weight = result.params.iloc[:2]
    with ignoring_doubts():
        life = result.predict()
    assert life.point(pinball(0.2)) == pytest.approx(-np.log1p(-0.2 / weight) / rate, rel=1e-5)
    for loss in (mz.LINEX(2), linex(2)):
        assert life.point(loss) == pytest.approx(-np.log(weight * rate / (rate + 2)) / 2)
    with warns("infinite"):
        assert life.point(pinball(0.6)) == np.inf
    for loss in (mz.SquaredLog(), mz.Precautionary(), lambda d, x: (d - x) ** 2):
        with warns("does_not_exist"):
            assert np.isnan(life.point(loss))


@pytest.mark.parametrize("loss", [mz.SELF(), mz.Absolute(), mz.GELF(-1), pinball(0.3)])
def test_a_draw_with_no_value_leaves_no_estimate_unless_it_has_no_weight(loss):
    x = np.r_[np.nan, LIVES]
    assert_missing(of_draws(loss, x))
    assert np.isfinite(of_draws(loss, x, np.r_[0, np.full(4000, 1 / 4000)])[:2]).all()


@pytest.mark.parametrize("loss", [*NEW, mz.WLF(), mz.QLF(), mz.GELF(-2), gelf(-2)])
def test_one_negative_draw_spoils_a_loss_for_positive_values(loss):
    assert_missing(of_draws(loss, np.r_[-0.1, LIVES]))


def test_only_its_draws_vouch_for_an_opaque_quantity():
    uniform = (np.arange(4000) + 0.5) / 4000
    heavy, no_variance = uniform**-0.85, uniform**-0.45
    assert of_draws(mz.SELF(), heavy).standing.code == "unreliable_estimate"
    for loss in (mz.SELF(), lambda d, x: (d - x) ** 2):
        for x in (heavy, -heavy, 1e4 + heavy, np.r_[-1, 800 - heavy], -1e4 - heavy):
            assert_missing(of_draws(loss, x, opaque=True))
        found = of_draws(loss, no_variance, opaque=True)
        assert found.estimate == pytest.approx(no_variance.mean())
        assert np.isnan(found.risk) and found.standing.code == "no_risk"
        for x in (LIVES, NORMAL, 1.0 * (NORMAL > 1.5)):
            found = of_draws(loss, x, opaque=True)
            assert found[:2] == pytest.approx((x.mean(), x.var())) and not found.standing.code
        near_1 = np.exp(-1e-7 * LIVES**6)
        assert of_draws(loss, near_1, opaque=True).estimate == pytest.approx(near_1.mean(), 1e-10)
    assert of_draws(mz.Absolute(), heavy, opaque=True).estimate == np.median(heavy)
    assert_missing(of_draws(mz.SquaredLog(), np.exp(heavy / 3), opaque=True))
    assert not of_draws(mz.SELF(), 1 / heavy, tails=PROBABILITY).standing.code
