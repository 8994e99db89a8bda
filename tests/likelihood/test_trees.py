"""Competing causes and nested models, as laws and as likelihoods."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import mixzoo as mz
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.problem import bind
from mixzoo.priors import Beta, Dirichlet
from tests.cases import every_kind_of_row, ignoring_doubts, refuses
from tests.trees import (
    LIMITED,
    NESTED,
    TWO_CAUSES,
    W,
    area,
    log_likelihood,
    point_of,
    row_likelihood,
)

every_tree = pytest.mark.parametrize(("model", "truth", "tree"), NESTED.values(), ids=NESTED)


@every_tree
def test_each_kind_of_row_matches_quadrature(model, truth, tree):
    data = every_kind_of_row()
    for i, row in enumerate(data.to_frame().itertuples()):
        expected = row.count * np.log(row_likelihood(tree, row))
        alone = data.take([i])
        assert model.at(truth).loglik(alone) == pytest.approx(expected, abs=1e-7)
        problem = bind(model, alone)
        assert problem.density(point_of(problem, truth))[0] == pytest.approx(expected, abs=1e-6)


@every_tree
def test_the_likelihood_that_is_fitted_has_the_right_value_and_derivatives(model, truth, tree):
    problem = bind(model, every_kind_of_row())
    point, density = point_of(problem, truth), problem.density
    value, gradient, hessian = density.derivatives(point)
    assert value[0] == pytest.approx(log_likelihood(tree, every_kind_of_row()), abs=1e-5)
    steps = 1e-5 * np.eye(point.shape[1])
    ahead, behind = density.derivatives(point + steps), density.derivatives(point - steps)
    np.testing.assert_allclose(gradient[0], (ahead[0] - behind[0]) / 2e-5, atol=1e-6)
    np.testing.assert_allclose(hessian[0], (ahead[1] - behind[1]) / 2e-5, atol=1e-6)


@pytest.mark.parametrize("name", ["conjugate causes", "causes within a kind", "three deep"])
def test_the_pymc_potentials_add_up_to_scipys_likelihood(name):
    model, truth, tree = NESTED[name]
    built = model.to_pymc(every_kind_of_row())
    point = point_of(with_priors(bind(model, every_kind_of_row())), truth)[0]
    assert all(potential.name.startswith("loglik_") for potential in built.potentials)
    total = built.compile_fn(built.potentiallogp, inputs=built.value_vars, mode="FAST_COMPILE")
    value = total({x.name: np.array(u) for x, u in zip(built.value_vars, point, strict=True)})
    assert value == pytest.approx(log_likelihood(tree, every_kind_of_row()), abs=1e-5)


@every_tree
def test_curves_and_moments_match_quadrature(model, truth, tree):
    law, ages = model.at(truth), [1e-3, 0.7, 4.0, 9.0]
    np.testing.assert_allclose(law.sf(ages), [tree.sf(t) for t in ages], rtol=1e-10)
    np.testing.assert_allclose(law.pdf(ages), [tree.pdf(t) for t in ages], rtol=1e-10)
    np.testing.assert_allclose(law.quantile(law.cdf(ages)), ages, rtol=1e-8)
    for j, label in enumerate("ab"):
        expected = [
            area(lambda t, j=j: tree.part_pdf(t, j), 0, min(x, 1e4)) for x in [*ages, np.inf]
        ]
        np.testing.assert_allclose(
            law.incidence([*ages, np.inf], label), expected, rtol=1e-6, atol=1e-30
        )
    mean = area(tree.sf, 0, 1e4)
    assert law.mean() == pytest.approx(mean, rel=1e-6)
    assert law.moment(2) == pytest.approx(area(lambda t: 2 * t * tree.sf(t), 0, 1e4), rel=1e-6)
    assert law.moment(-0.3) == pytest.approx(area(lambda t: tree.pdf(t) / t**0.3, 0, 1e4), rel=1e-5)
    assert law.mean_residual_life(4) == pytest.approx(area(tree.sf, 4, 1e4) / tree.sf(4), rel=1e-6)
    assert law.gini() == pytest.approx(1 - area(lambda t: tree.sf(t) ** 2, 0, 1e4) / mean, abs=1e-6)


@every_tree
def test_simulation_matches_survival_and_incidence(model, truth, tree):
    law, n = model.at(truth), 40_000
    ours = law.simulate(n, seed=1)
    for lives, labels in ((ours.time, ours.codes), tree.sample(n, np.random.default_rng(1))):
        assert stats.kstest(lives, law.cdf).pvalue > 1e-3
        for j, label in enumerate("ab"):
            for age in (0.5, 3.0, np.inf):
                p, seen = law.incidence(age, label), np.mean((lives <= age) & (labels == j))
                assert abs(seen - p) <= 4 * np.sqrt(p * (1 - p) / n) + 1 / n


def test_a_path_gives_the_incidence_of_a_deeper_node():
    model, truth, tree = NESTED["three deep"]
    (race, _), rival = tree.parts[0].parts, tree.parts[1]
    expected = area(lambda t: 0.25 * race.part_pdf(t, 1) * rival.sf(t), 0, 3)
    assert model.at(truth).incidence(3, "a.1.2") == pytest.approx(expected, rel=1e-7)


@given(
    shape=st.floats(0.1, 60),
    scales=st.lists(st.floats(-5, 5).map(np.exp), min_size=2, max_size=4),
    q=st.floats(1e-9, 1 - 1e-9),
)
def test_weibulls_of_one_shape_compete_as_one_weibull(shape, scales, q):
    law = mz.Competing([W(shape=shape, scale=scale) for scale in scales])
    log_rates = -shape * np.log(scales)
    one = W(shape=shape, scale=float(np.exp(-special.logsumexp(log_rates) / shape)))
    age = one.quantile(q)
    assert law.quantile(q) == pytest.approx(age, rel=1e-8)
    assert law.mean() == pytest.approx(one.mean(), rel=1e-6)
    assert law.mean_residual_life(age) == pytest.approx(one.mean_residual_life(age), rel=1e-5)
    assert law.incidence(age, "1") == pytest.approx(
        q * special.softmax(log_rates)[0], rel=1e-6, abs=1e-290
    )


def test_tails_that_are_too_heavy_alone_may_have_a_mean_together():
    def lomaxes(*shapes):
        return mz.Competing([mz.Lomax(shape=shape, scale=2) for shape in shapes])

    assert lomaxes(0.6, 0.45).mean() == pytest.approx(2 / 0.05, rel=1e-6)
    assert lomaxes(0.6, 0.45).var() == lomaxes(0.5, 0.4).mean() == np.inf


def test_only_units_that_are_spared_by_every_cause_never_fail():
    some = mz.Mixture([mz.Exponential(rate=1), mz.Cured()], [0.4, 0.6])
    law = mz.Competing([some, some, mz.Cured()])
    assert law.sf(np.inf) == pytest.approx(0.36)
    assert law.incidence(np.inf, "1") == pytest.approx(0.32)
    assert law.sf(law.quantile(0.6)) == pytest.approx(0.4)
    with ignoring_doubts():
        assert law.quantile(0.65) == law.mean() == np.inf


def test_known_ends_of_the_support_bound_the_causes():
    model = mz.Competing({"a": mz.FiniteBeta(limit=10), "b": mz.Exponential(shift=4)})
    data = mz.LifeData([1, 5, 6], event=[1, 1, 0])
    assert bind(model, data).codes.tolist() == [0, -1, -1]
    for wrong, cause in (
        (mz.LifeData([1, 12], component=["a", "b"]), "limit"),
        (mz.LifeData([1, 12], event=[1, 0]), "limit"),
        (mz.LifeData([1, 3], component=["a", "b"]), "shift"),
    ):
        with refuses("impossible_data", cause, mz.DataError):
            bind(model, wrong)
    unknown = mz.Competing({"a": mz.FiniteBeta(shape=2), "b": mz.Exponential()})
    assert bind(unknown, mz.LifeData([1, 12], component=["a", "b"])).ranges[0].lower == 12


def test_parameters_are_named_by_their_paths_and_each_mixture_has_its_own_weights():
    assert LIMITED.parameters[:4] == (
        "early.1.shape",
        "early.1.scale",
        "early.1.weight",
        "early.2.weight",
    )
    inner = mz.Mixture([W(), W(), mz.Cured()])
    model = mz.Mixture({"a": inner, "b": W()}).with_prior(
        {"a.weights": Dirichlet((1, 2, 3)), "p": Beta(4, 5)}
    )
    assert (model.weights, model.components["a"].weights) == (Beta(4, 5), Dirichlet((1, 2, 3)))
    known = model.at({"a.1.weight": 0.5, "a.3.weight": 0.25})
    assert (known.weights, known.components["a"].weights) == (Beta(4, 5), (0.5, 0.25, 0.25))
    assert pickle.loads(pickle.dumps(LIMITED)) == LIMITED != TWO_CAUSES
    assert eval(repr(LIMITED), {name: getattr(mz, name) for name in mz.__all__}) == LIMITED


def test_a_tree_that_is_too_deep_too_large_or_ambiguous_is_refused():
    model = W()
    for _ in range(4):
        model = mz.Competing([model, W()])
    for parts, message in (
        ([model, W()], "4 deep"),
        ([mz.Mixture([W()] * 20)] * 2, "32 families"),
        ({"a": TWO_CAUSES, "a.1": W()}, "both called"),
        ([W(), "weibull"], "A component is"),
    ):
        with pytest.raises(mz.ModelError, match=message):
            mz.Competing(parts)
