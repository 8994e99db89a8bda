"""Any ordinary name for a parameter, and any ordinary way to write a formula."""

import numpy as np
import pytest
from scipy import integrate, stats

import mixzoo as mz
from tests.cases import fit, ignoring_doubts, refuses, warns
from tests.families.laws import PAPERS, SCALE, P, family

DATA = mz.Weibull(shape=2, scale=3).simulate(40, seed=1, censor_time=4)
NAMES = (
    "k x t p n xp cls log_s values weight weights rate shift lambda name family θ \u00b5 formula"
)


def weibull_with_a_shape_called(name):
    """Its formulas take their parameters however Python lets them."""

    class Named(mz.Family):
        parameters = (P(name, typical=1.5), SCALE)

        @staticmethod
        def log_sf(xp, x, /, s, **named):
            return -((x / s) ** named[name])

        @staticmethod
        def log_pdf(xp, x, /, s, **named):
            return xp.log(named[name] / x) + named[name] * xp.log(x / s) - (x / s) ** named[name]

    return Named


@pytest.mark.parametrize("name", NAMES.split())
def test_any_name_serves(name):
    cls, theirs = weibull_with_a_shape_called(name), stats.weibull_min(2, scale=3)
    law = cls(**{name: 2, "s": 3})
    assert (law.mean(), law.var()) == pytest.approx(theirs.stats())
    assert law.replace(**{name: 1}).quantile(0.5) == pytest.approx(3 * np.log(2))
    expected = fit(mz.Weibull(), DATA, "mle").params["1.shape"]
    assert fit(cls(), DATA, "mle").params[f"1.{name}"] == pytest.approx(expected)
    assert f"1.{name}" in cls().to_pymc(DATA).named_vars


def test_a_name_that_cannot_be_an_argument_takes_the_spare_one():
    class Exponential(mz.Family):
        parameters = (P("lambda", unit=-1),)
        takes_shift = True
        log_sf = staticmethod(lambda xp, x, lam: -lam * x)
        log_pdf = staticmethod(lambda xp, x, lambda_: xp.log(lambda_) - lambda_ * x)

    assert Exponential(**{"lambda": 4, "shift": 1}).moment(2) == pytest.approx(1.25**2 + 1 / 16)
    micro = family([P("\u00b5", unit=1)], "-x / \u00b5", "-log(\u00b5) - x / \u00b5")
    assert eval("micro(\u00b5=2)", {"micro": micro}).mean() == pytest.approx(2)


def test_the_few_names_that_cannot_serve_are_refused():
    for name in ("self", "a.b", "s"):
        with refuses("bad_family", "Rename"):
            weibull_with_a_shape_called(name)()
    with refuses("bad_family", "Rename"):
        family([P("shift", unit=1)], "-x / shift", "-log(shift) - x / shift", takes_shift=True)()
    with refuses("bad_model", "Rename"):
        fit(mz.Mixture([weibull_with_a_shape_called("weight")(), mz.Cured()]), DATA, "mle")
    with refuses("bad_family", r"@staticmethod, write def log_sf\(xp, age, s\)"):
        family([SCALE], lambda xp, x, s: -x / s, "-log(s) - x / s")()


def test_pythons_own_numbers_neither_overflow_nor_divide_by_zero():
    cls = PAPERS["inverse Weibull"].law()
    assert cls(lam=1, b=40).sf([0, 1e-9, 1e9]).tolist() == pytest.approx([1, 1, 0])
    assert cls(lam=1, b=4).pdf([0, 1e-200, 1e200]).tolist() == [0, 0, 0]
    data = cls(lam=8, b=3).simulate(200, seed=1)
    with warns("maybe_infinite"):
        _, lower, upper = fit(cls(), data, "importance").mean_life()
    assert lower < stats.invweibull(3, scale=2).mean() < upper


def test_a_heavy_tail_is_seen_through_an_overflow():
    burr = PAPERS["Burr XII"].law()
    assert burr(c=8, k=0.1).mean() == burr(c=8, k=0.2).var() == burr(c=2, k=9).moment(-2) == np.inf
    assert mz.Competing([burr(c=8, k=0.05)] * 2).mean() == np.inf
    assert mz.Competing([burr(c=8, k=0.2)] * 2).mean() == pytest.approx(stats.burr12(8, 0.4).mean())
    assert PAPERS["exponentiated Weibull"].law()(a=0.5, b=3, s=2).moment(-2) == np.inf


def test_a_density_that_cancels_at_early_ages_keeps_its_limit_and_its_integrals():
    cls, theirs = PAPERS["exponentiated Weibull"].law(), stats.exponweib(0.7, 2.5)
    assert [cls(a=a, b=2.5, s=1).pdf(0) for a in (0.3, 0.7)] == [np.inf, 0]
    race = mz.Competing([cls(a=0.7, b=2.5, s=1), mz.Exponential(rate=1)])
    expected = integrate.quad(lambda y: theirs.sf(y) * np.exp(-y), 0, np.inf)[0]
    assert race.mean() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["mle", pytest.param("nuts", marks=pytest.mark.slow)])
def test_a_density_that_underflows_in_one_component_spoils_no_gradient(method):
    naive = family(
        ["b", SCALE],
        "log(exp(-(abs(x / s) ** b)))",
        "log(b / s * (x / s) ** (b - 1) * exp(-((x / s) ** b)))",
    )
    truth = mz.Mixture([mz.Weibull(shape=5, scale=1), mz.Weibull(shape=3, scale=30)], [0.4, 0.6])
    data = truth.simulate(300, seed=1, censor_time=35).unlabelled()
    with ignoring_doubts():
        expected = fit(mz.Mixture([mz.Weibull()] * 2), data, "mle").summary()
        result = fit(mz.Mixture([naive()] * 2), data, method)
    gaps = (result.params.to_numpy() - expected["estimate"]) / expected["sd"]
    assert result.ok and gaps.abs().max() < (1e-4 if method == "mle" else 0.4)
