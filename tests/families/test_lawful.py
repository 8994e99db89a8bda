"""Formulas that are a law for only some values of their parameters."""

import mixzoo as mz
from tests.cases import fit, warns
from tests.families.laws import PAPERS


def test_a_fit_that_strays_to_where_the_formulas_are_no_law_says_so():
    cls = PAPERS["transmuted, for a signed t within 1"].law()
    data = mz.Weibull(shape=3, scale=2).simulate(200, seed=1)
    for method in ("mle", "importance"):
        with warns("not_a_law"):
            assert abs(fit(cls(), data, method).params["1.t"]) > 1
    assert fit(cls(), cls(t=-0.5, s=2).simulate(2000, seed=1), "mle").ok


def test_so_does_a_prior_that_reaches_there():
    cls, scale = PAPERS["transmuted, for a signed t within 1"].law(), mz.priors.Gamma(2, 1)
    with warns("not_a_law"):
        assert (
            mz.from_prior(cls(t=mz.priors.Normal(0, 1), s=scale), 1).verdict().level == "untrusted"
        )
    assert mz.from_prior(cls(t=mz.priors.Uniform(-1, 1), s=scale), 1).ok
