import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import differentiate, stats

import mixzoo as mz
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.problem import bind
from tests.cases import Frechet, every_kind_of_row, refuses

SURVIVAL = [
    (mz.Exponential(rate=0.5), lambda x: mp.exp(-x / 2), 1e6),
    (mz.Weibull(shape=2.5, scale=3), lambda x: mp.exp(-((x / 3) ** 2.5)), 1e3),
    (mz.Rayleigh(scale=2), lambda x: mp.exp(-(x**2) / 8), 1e3),
    (mz.Lomax(shape=40, scale=3), lambda x: (1 + x / 3) ** -40, 1e100),
    (mz.FiniteBeta(shape=200, limit=10), lambda x: (1 - x / 10) ** 200, 9.9),
    (mz.LogNormal(mu=1, sigma=0.75), lambda x: mp.ncdf((1 - mp.log(x)) / 0.75), 1e30),
    (mz.LogLogistic(shape=9, scale=3), lambda x: 1 / (1 + (x / 3) ** 9), 1e100),
    (mz.Gompertz(shape=0.5, rate=0.25), lambda x: mp.exp(-mp.expm1(x / 2) / 2), 25.0),
]


@pytest.mark.parametrize(
    ("law", "sf", "far"), SURVIVAL, ids=[type(row[0]).__name__ for row in SURVIVAL]
)
@pytest.mark.parametrize("where", ["near 0", "middle", "far"])
def test_every_kind_of_row_matches_mpmath_far_into_the_tails(law, sf, far, where):
    t = {"near 0": 1e-9, "middle": 2.0, "far": far}[where]
    with mp.workdps(400):
        x, upper, entry = mp.mpf(t), mp.mpf(1.001 * t), mp.mpf(t / 2)
        density = (sf(x * (1 - mp.mpf(10) ** -60)) - sf(x)) / (x * mp.mpf(10) ** -60)
        rows = [
            ({"time": [t]}, density),
            ({"time": [t], "event": [0]}, sf(x)),
            ({"time": [t], "upper": [1.001 * t]}, sf(x) - sf(upper)),
            ({"time": [0], "upper": [t]}, 1 - sf(x)),
            ({"time": [t], "entry": [t / 2]}, density / sf(entry)),
        ]
        for columns, expected in rows:
            assert law.loglik(mz.LifeData(**columns)) == pytest.approx(
                float(mp.log(expected)), rel=1e-9, abs=1e-300
            )


def test_a_mixture_far_in_the_tail_keeps_its_longer_lived_component():
    law = mz.Mixture([mz.Weibull(shape=50, scale=1), mz.Exponential(rate=1)], [0.999, 0.001])
    assert law.loglik(mz.LifeData([1e8, 1e8], event=[1, 0])) == pytest.approx(
        2 * (np.log(0.001) - 1e8), rel=1e-14
    )


@given(st.floats(0.4, 4), st.floats(1, 9), st.floats(0.05, 2), st.floats(0.05, 0.95))
def test_a_table_of_every_kind_of_row_matches_scipy_with_and_without_summaries(
    shape, scale, rate, p
):
    data, laws = (
        every_kind_of_row(),
        {
            "a": (p, stats.weibull_min(shape, scale=scale)),
            "b": (1 - p, stats.expon(scale=1 / rate)),
        },
    )
    expected = 0.0
    for row in data.to_frame().itertuples():
        terms = [
            w
            * (
                d.sf(row.time) - d.sf(row.upper)
                if row.upper > 0
                else d.pdf(row.time)
                if row.event
                else d.sf(row.time)
            )
            for label, (w, d) in laws.items()
            if row.component == label or not isinstance(row.component, str)
        ]
        expected += row.count * np.log(
            sum(terms) / sum(w * d.sf(row.entry) for w, d in laws.values())
        )
    model = mz.Mixture({"a": mz.Weibull(shape=shape), "b": mz.Exponential()})
    assert model.at({"a.scale": scale, "b.rate": rate, "a.weight": p}).loglik(
        data
    ) == pytest.approx(expected, rel=1e-9)
    density = bind(model, data).density
    assert len(density.terms.summaries) == 2
    assert density(density.points(np.array([[scale, rate, p, 1 - p]])))[0] == pytest.approx(
        expected, rel=1e-9
    )


FAMILIES = [
    mz.Exponential(shift=None),
    mz.Weibull(),
    mz.Rayleigh(),
    mz.Lomax(rate=None),
    mz.FiniteBeta(),
    mz.LogNormal(),
    mz.LogLogistic(),
    mz.Gompertz(),
    Frechet(),
]


@pytest.mark.parametrize("family", FAMILIES, ids=repr)
def test_derivatives_are_exact(family):
    model = mz.Mixture({"a": family, "b": mz.Weibull(), "c": mz.Cured()})
    density = with_priors(bind(model, every_kind_of_row())).density
    point = np.random.default_rng(0).uniform(-0.4, 0.4, model.layout.size)
    value, gradient, hessian = (x[0] for x in density.derivatives(point[None]))

    def numeric(function):
        def flat(u):
            result = function(u.reshape(len(point), -1).T)
            return np.moveaxis(result, 0, -1).reshape(result.shape[1:] + u.shape[1:])

        return differentiate.jacobian(flat, point, initial_step=1e-2).df

    assert value == pytest.approx(density(point[None])[0], rel=1e-12)
    np.testing.assert_allclose(gradient, numeric(density), rtol=1e-7, atol=1e-8)
    np.testing.assert_allclose(
        hessian, numeric(lambda u: density.derivatives(u)[1]), rtol=1e-7, atol=1e-8
    )


def test_late_entry_counts_for_a_unit_that_failed_within_an_interval():
    """One of four units that entered at 5 fails in (5, 6], and the rest in (6, 1000]."""
    data = mz.LifeData([5, 6], upper=[6, 1000], entry=5, count=[1, 3])
    result = mz.fit(mz.Exponential(), data, "mle")
    assert result.params["1.rate"] == pytest.approx(-np.log(0.75))
    assert result.loglik == pytest.approx(np.log(0.25) + 3 * np.log(0.75))


@pytest.mark.parametrize("kinds", [{"a": mz.Weibull(), "c": mz.Weibull()}, [mz.Weibull()] * 3])
def test_labels_that_do_not_suit_the_model_may_be_dropped(kinds):
    with refuses("labels_mismatch", "'b'", mz.ModelError) as caught:
        bind(mz.Mixture(kinds), every_kind_of_row())
    assert caught.value.remedies == [{"unlabelled": True}]
    assert str(caught.value).endswith("data.unlabelled().")
