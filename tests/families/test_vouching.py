"""Jeffreys' and flat priors on a user's family."""

import re

import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from mixzoo.bayes.existence import parameter_tails
from mixzoo.bayes.life_tails import life_tails
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.problem import bind
from mixzoo.priors import Flat, Jeffreys
from tests.cases import fit, refuses
from tests.families.laws import PAPERS, SCALE, family

TOPP_LEONE, BURR = PAPERS["Topp-Leone"], PAPERS["Burr XII"]
VOUCHED = {"allows_improper": {"s": ("jeffreys", "flat")}}


def advised(model, data):
    with refuses("improper_posterior", r"priors.Uniform\(lower, upper\)") as caught:
        fit(model, data, "importance")
    line, scope = re.search(r"allows_improper = .*", str(caught.value)), {}
    exec(line[0] if line else "", {}, scope)
    return scope


@pytest.mark.parametrize("method", ["importance", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_line_in_the_refusal_leads_to_the_posterior(method):
    def model(cls):
        return mz.Mixture([cls(a=Jeffreys()), cls(a=Flat())])

    truth = mz.Mixture([TOPP_LEONE.law()(a=a) for a in (0.5, 4)], [0.5, 0.5])
    data = truth.simulate(30, seed=1)
    line = advised(model(TOPP_LEONE.law()), data)
    assert line == {"allows_improper": {"a": ("jeffreys", "flat")}}
    result = fit(model(TOPP_LEONE.law(**line)), data, method)
    for j in (0, 1):  # in a complete sample, the posterior is a gamma
        x = data.time[data.codes == j]
        exact = stats.gamma(len(x) + j, scale=-1 / np.log(x * (2 - x)).sum())
        error = 4 * exact.std() / np.sqrt(1500)
        assert result.params[f"{j + 1}.a"] == pytest.approx(exact.mean(), abs=error)


def test_the_line_keeps_what_was_vouched_for():
    data = BURR.law()(c=2, k=3).simulate(30, seed=1)
    model = BURR.law(allows_improper={"c": "flat"})(c=Jeffreys(), k=Jeffreys())
    assert advised(model, data) == {
        "allows_improper": {"c": ("flat", "jeffreys"), "k": ("jeffreys",)}
    }


@pytest.mark.parametrize(
    "vouched", [True, ["a"], {"b": ("flat",)}, {"a": ("uniform",)}, {"a": True}, {"a": [Flat()]}]
)
def test_a_malformed_line_is_refused(vouched):
    with refuses("bad_family", "allows_improper"):
        TOPP_LEONE.law(allows_improper=vouched)()


@pytest.mark.parametrize("members", [{}, VOUCHED])
def test_vouching_is_neither_advised_nor_enough_where_the_posterior_is_improper(members):
    cls = family([SCALE], "-x / s", "-log(s) - x / s", **members)
    assert not advised(cls(s=Flat()), mz.LifeData([2.0, 3.0], event=[1, 0]))
    assert not advised(cls(s=Jeffreys()), mz.LifeData([2.0, 3.0], event=[0, 0]))
    assert not advised(mz.Mixture([cls(s=Jeffreys()), cls()]), mz.LifeData([1, 2, 3, 9]))
    geometric = PAPERS["exponential-geometric, for p below 1"]
    cls = geometric.law(allows_improper={"p": ("jeffreys",)} if members else {})
    assert not advised(cls(p=Jeffreys()), cls(p=0.5, b=1).simulate(50, seed=1))


def test_nothing_is_claimed_of_expectations_that_the_units_do_not_settle():
    def tails(model, data):
        problem = with_priors(bind(model, data))
        life = life_tails(problem, np.ones(problem.layout.width), problem.layout.root)
        return parameter_tails(problem)[0], life

    # With one failure, r is Gamma(1) near 0, and the next life has no mean.
    rate = family(
        ["r"],
        "-(r + r**3) * x",
        "log(r + r**3) - (r + r**3) * x",
        allows_improper={"r": ("jeffreys",)},
    )
    assert tails(rate(r=Jeffreys()), mz.LifeData([2.0]))[1].power(1) is not True
    # A Fréchet's likelihood falls as exp(-s^a), so its scale has exponential moments.
    frechet = PAPERS["Frechet"].law(**VOUCHED)(a=3, s=Jeffreys())
    scale, life = tails(frechet, mz.LifeData([2.0, 3.0, 4.0]))
    assert scale.exponential(1) is not False and life.power(3) is False
    assert tails(TOPP_LEONE.law()(), mz.LifeData([0.2, 0.5]))[1].power(5) is True
