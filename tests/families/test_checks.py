"""A family is right, or it is refused."""

import importlib
import math
import pkgutil
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import mixzoo as mz
from mixzoo.families import checking
from tests.cases import ROOT, fit, ignoring_doubts, refuses, warns
from tests.families.laws import PAPERS, SCALE, P, family

every_paper = pytest.mark.parametrize("paper", PAPERS.values(), ids=PAPERS)
BURR = PAPERS["Burr XII"]
WEIBULL = "-((x / s) ** b)", "log(b / x) + b * log(x / s) - (x / s) ** b"


def our_families():
    for module in pkgutil.walk_packages(mz.__path__, "mixzoo."):
        if module.name.split(".")[1] in ("families", "zoo"):
            for cls in vars(importlib.import_module(module.name)).values():
                is_family = isinstance(cls, type) and issubclass(cls, mz.Family)
                if is_family and cls is not mz.Family and cls.__module__ == module.name:
                    yield cls


@pytest.mark.parametrize("cls", list(our_families()))
def test_our_own_families_pass(cls):
    mz.check_family(cls)
    traits = checking.examined(cls).traits
    assert traits.is_scaled and not traits.must_be_known
    assert getattr(mz, cls.__name__) is cls


@every_paper
def test_a_papers_law_passes_and_each_slip_in_it_is_refused(paper):
    mz.check_family(paper.law())
    for slip in paper.slips:
        with refuses("bad_family", r"Law\.log_(sf|pdf) .*at age \d.* with \w+=\d"):
            paper.law(slip)()


@every_paper
def test_a_papers_law_is_a_distribution_and_its_fit_beats_the_truth(paper):
    cls = paper.law()
    law = cls(**paper.values)
    low, high = law.quantile([0.1, 0.6])
    assert integrate.quad(law.pdf, low, high)[0] == pytest.approx(0.5, rel=1e-4)
    if theirs := paper.scipy:
        q = [1e-4, 0.3, 0.99]
        assert law.quantile(q) == pytest.approx(theirs.ppf(q), rel=1e-8)
        assert law.mean() == pytest.approx(theirs.mean(), rel=1e-8)
        second = theirs.moment(2) if 0 < theirs.var() < 1e9 else np.inf
        assert law.moment(2) == pytest.approx(second, rel=3e-4)
        assert law.moment(-0.3) == pytest.approx(theirs.expect(lambda y: y**-0.3), rel=1e-7)
    data = law.simulate(100, seed=1, censor_time=law.quantile(0.69))
    with ignoring_doubts():
        assert fit(cls(), data, "mle").loglik > law.loglik(data)


def test_the_error_gives_the_formula_the_place_and_both_numbers():
    slip = BURR.law(("(k + 1)", "k"))
    with refuses("bad_family", "log_pdf disagrees") as first:
        slip(c=2, k=3)
    age, c, k, typed, right = map(float, re.findall(r"\d+\.\d+", str(first.value)))
    assert right == pytest.approx(stats.burr12(c, k).pdf(age), rel=1e-4)
    assert typed == pytest.approx(right * (1 + age**c), rel=1e-4)
    with refuses("bad_family") as again:
        mz.check_family(slip)
    assert str(again.value) == str(first.value)
    with refuses("bad_argument"):
        mz.check_family(mz.Weibull())


@settings(max_examples=15)
@given(st.floats(0.002, 3), st.sampled_from([-1, 1]), st.floats(0.3, 30))
def test_a_density_that_is_off_by_any_factor_is_refused(size, sign, typical):
    specs = [P("b", typical=typical), SCALE]
    family(specs, *WEIBULL)()
    with refuses("bad_family", "log_pdf"):
        family(specs, WEIBULL[0], f"{WEIBULL[1]} + {sign * size}")()


@pytest.mark.parametrize(
    ("log_sf", "log_pdf", "said"),
    [
        ("exp(-x / s)", "-log(s) - x / s", "above 1"),
        ("log(1 - exp(-x / s))", "-log(s) - x / s", "rises"),
        ("-x / s - 0.1", "-log(s) - x / s - 0.1", "not 1"),
        ("0 * x * s", "-x / s", "mz.Cured"),
        ("-x / s - where(x > s, 1.0, 0.0)", "-log(s) - x / s - where(x > s, 1.0, 0.0)", "jumps"),
        ("where(x > s, -2 * log(x / s), 0.0)", "log(2 * s**2 / x**3)", "log_pdf.*support"),
        ("-x / s", "log(-s) - x", "log_pdf is nan"),
        ("-x / s", "None", "must return"),
        ("-x / s", "-np.log(s) - x / s", "xp's exp"),
        ("-x / s", "-math.log(s) - x / s", "xp's exp"),
        ("-math.sqrt(x**2) / s", "-log(s) - x / s", "xp's exp"),
        ("-x / s if x > 0 else 0", "-log(s) - x / s", "xp's exp"),
        ("-xp.power(x / s, 1)", "-log(s) - x / s", "xp's exp"),
    ],
)
def test_what_is_no_law_or_suits_one_backend_is_refused(log_sf, log_pdf, said):
    for use in (lambda cls: cls(), mz.check_family):
        with refuses("bad_family", said):
            use(family([SCALE], log_sf, log_pdf))


def test_a_known_parameter_may_go_through_any_function():
    cls = family(["b", SCALE], WEIBULL[0], WEIBULL[1].replace("log(b / x)", "math.log(b) - log(x)"))
    data = mz.datasets.load("shaft_stress")
    expected = fit(mz.Weibull(shape=2), data, "mle").loglik
    assert fit(cls(b=2), data, "mle").loglik == pytest.approx(expected)
    with refuses("bad_family", "TypeError"):
        cls()


def test_a_formula_that_only_pymc_cannot_take_is_refused_there():
    cls = family([SCALE], "-np.asarray(x, float) / s", "-log(s) - x / s")
    with refuses("bad_family", "Law.log_sf raised"):
        mz.check_family(cls)
    with refuses("bad_family", "Law.log_sf raised"):
        cls().to_pymc(mz.LifeData([1, 2, 3], event=[1, 1, 0]))


@pytest.mark.parametrize(
    ("specs", "said"),
    [
        (["b", P("s", unit=-1)], "s unit=-1, but its formulas have unit=1"),
        ([P("b", unit=1), SCALE], "b unit=1, but its formulas have unit=0"),
        ([P("b", unit=1), "s"], "b unit=1"),
        (["b", "s"], "s unit=0, but its formulas have unit=1"),
        (["b", P("s", log_time=True)], "s log_time=True, but its formulas have unit=1"),
    ],
)
def test_a_unit_is_refused_where_another_is_right(specs, said):
    with refuses("bad_family", said):
        family(specs, *WEIBULL)()


BY_LOG10 = [re.sub(r"\bs\b", "(10**s)", formula) for formula in WEIBULL]


@pytest.mark.parametrize("scale", [1e-4, 3e5])
def test_a_law_that_no_units_rescale_is_fitted_in_any_unit_of_time(scale):
    data = mz.Weibull(shape=2.5, scale=scale).simulate(150, seed=2)
    expected = fit(mz.Weibull(), data, "mle")
    median = expected.quantile(0.5).iloc[0]
    for cls in (family(["b", P("s", signed=True)], *BY_LOG10), PAPERS["Weibull by its rate"].law()):
        assert not cls().is_scaled
        with ignoring_doubts():
            assert fit(cls(), data, "mle").loglik == pytest.approx(expected.loglik)
            ours = fit(cls(), data, "importance").quantile(0.5).iloc[0]
        assert abs(ours - median).max() < 0.1 * (median["upper"] - median["lower"])


RIGHT = {
    "time_at": "s * (-log_s) ** (1 / b)",
    "raw_moment": "s**r * special.gamma(1 + r / b)",
    "residual_life": "s * special.gamma(1 + 1 / b) * special.gammaincc(1 / b, (x / s) ** b)"
    " * np.exp((x / s) ** b)",
}


@pytest.mark.parametrize(
    ("member", "value"),
    [
        ("time_at", "s * (-log_s) ** b"),
        ("time_at", "s * (-np.log(1 - np.exp(log_s))) ** (1 / b)"),
        ("time_at", "s * log_s ** (1 / b)"),
        ("time_at", "xp.exp(log_s)"),
        ("raw_moment", "s * special.gamma(1 + r / b)"),
        ("raw_moment", "s**r * math.gamma(r / b)"),
        ("residual_life", "s * special.gamma(1 + 1 / b) + 0 * x"),
        ("multiplies_hazard", "s"),
        ("multiplies_hazard", "scale"),
        ("rate_replaces", "scale"),
        ("fails_at_zero", True),
        ("fails", False),
        ("fails_on_arrival", True),
        ("guess", lambda self, median, spread, known: {"s": median}),
        ("support", (1, 0)),
        ("support", 1),
        ("support", (0, 1)),
        ("support", (1, np.inf)),
        ("parameters", SCALE),
    ],
)
def test_each_thing_that_a_family_states_must_agree(member, value):
    with refuses("bad_family", member):
        family(["b", SCALE], *WEIBULL, **{member: value})()


def test_right_closed_forms_pass_and_a_changed_law_may_not_inherit_them():
    def hazard_power(self, name):
        return -self.known["b"]

    stated = {"multiplies_hazard": "s", "hazard_power": hazard_power, **RIGHT}
    law = family(["b", SCALE], *WEIBULL, **stated)(b=2, s=3)
    assert (law.mean(), law.var()) == pytest.approx(stats.weibull_min(2, scale=3).stats())

    class Changed(mz.Rayleigh):
        log_sf = staticmethod(lambda xp, x, scale: -((x / scale) ** 2))
        log_pdf = staticmethod(lambda xp, x, scale: xp.log(2 * x / scale**2) - (x / scale) ** 2)

    with refuses("bad_family", "time_at.*mz.Family itself"):
        Changed()


@pytest.mark.parametrize("gamma", ["special.gamma", "math.gamma"])
def test_a_closed_form_gives_no_moment_that_does_not_exist(gamma):
    cls = PAPERS["Frechet"].law(raw_moment=f"s**r * {gamma}(1 - r / a)")
    assert cls(a=3, s=2).mean() == pytest.approx(2 * math.gamma(2 / 3))
    assert cls(a=1.5, s=2).moment(2) == cls(a=0.8, s=2).moment(2) == np.inf


def test_a_defective_law_has_a_cured_fraction():
    law = PAPERS["Gompertz, defective for a negative b"].law()(b=-0.5, a=0.4)
    cured = np.exp(-0.8)
    assert law.sf(np.inf) == pytest.approx(cured) and law.mean() == law.var() == np.inf
    with warns("infinite"):
        assert law.quantile(0.6) == np.inf
    lot = mz.Mixture([law, mz.Exponential(rate=1)], [0.5, 0.5])
    assert lot.cdf(lot.quantile(0.75)) == pytest.approx(0.75)
    assert law.simulate(4000, seed=0).failures == pytest.approx(4000 * (1 - cured), abs=4 * 32)


def test_threads_check_a_class_once(monkeypatch):
    calls, examined = [], checking.examined
    monkeypatch.setattr(checking, "examined", lambda cls: calls.append(cls) or examined(cls))
    cls = BURR.law()
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: cls(c=2, k=3).sf(1.0), range(8)))) == 1
    assert calls == [cls]


def test_first_use_waits_for_no_sampler():
    code = (
        "import sys; from tests.families.laws import PAPERS; PAPERS['Chen'].law()();"
        "assert not {'pymc', 'pytensor', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
