"""The user's PyMC model in the hands of PyMC's own tools."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import mixzoo as mz
from mixzoo import _arviz
from mixzoo.bayes.inputs import inputs
from mixzoo.bayes.propriety import with_priors
from mixzoo.likelihood.problem import bind
from mixzoo.priors import Beta, Dirichlet, Exponential, Gamma, Jeffreys, Normal, SqrtInverseGamma
from tests.cases import PAPER_CASES, dukes, every_kind_of_row, fit, rayleighs, refuses

pytestmark = pytest.mark.filterwarnings(
    "ignore:The effect of Potentials",
    "ignore:Numba will use object mode",
    "ignore:PyTensor could",
    "ignore:More chains",
)
RNG = np.random.default_rng(0)
COLUMNS = {"x": RNG.normal(50, 2, 24), "z": np.arange(24) % 2, "lot": list("abc") * 8}
UNITS = mz.LifeData(RNG.weibull(2, 24), covariates=COLUMNS).censor(time=1.2)
STATED = {"Intercept": Normal(1, 3), "x": Normal(0, 0.1), "z": Normal(2, 1)}
LOTS = mz.Weibull(scale=mz.Linear("x + z + (1|lot)", STATED | {"sd(lot)": Exponential(4)}))
CURE = mz.Mixture([mz.Weibull(scale=mz.Linear("z")), mz.Cured()], weights=mz.Linear("z + x"))
TWO_KINDS = mz.datasets.load("ascorbate").censor(failures=28)
CASES = {
    "exponential_lomax": (mz.zoo.exponential_lomax(), TWO_KINDS),
    "weibull_lomax": PAPER_CASES["weibull_lomax-gamma"](),
    "shifted_exponential": dukes(),
    "rayleigh3": (mz.zoo.rayleigh3(), rayleighs()[1]),
    "pareto2": (mz.zoo.pareto2(), TWO_KINDS),
    "finite_beta": (mz.zoo.finite_beta(), TWO_KINDS),
    "cure": (CURE, UNITS),
    "lots": (LOTS, UNITS),
    "every row": (mz.Mixture([mz.Weibull(), mz.Exponential()], [0.3, 0.7]), every_kind_of_row()),
}


def prior_draws(built, size=600):
    import pymc as pm

    quickly = {"mode": "FAST_COMPILE"}
    return pm.sample_prior_predictive(size, built, random_seed=1, compile_kwargs=quickly).prior


def follows(draws, law):
    return stats.kstest(np.ravel(draws), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("case", sorted({*CASES, *mz.zoo.__all__}))
def test_the_prior_predictive_and_the_graph_work(case):
    import pymc as pm

    built = CASES[case][0].to_pymc(CASES[case][1])
    assert all(np.isfinite(x).all() for x in prior_draws(built, 20).data_vars.values())
    graph = pm.model_to_graphviz(built).source
    assert "loglik_failures" in graph and "Flat" not in graph and built.str_repr()
    bounded_by_data = {"c1_prior", "c2_prior"} if case == "finite_beta" else set()
    assert {x.name for x in built.potentials if "loglik" not in x.name} == bounded_by_data
    assert all(x.get_value().size for x in built.data_vars)


def test_draws_of_scales_and_weights_follow_their_priors():
    model, data = rayleighs((2, 3, 4))
    prior = prior_draws(model.to_pymc(data))
    assert follows(prior["theta2"] ** -2, stats.gamma(10, scale=1 / 30))
    assert follows(prior["p3"], stats.beta(4, 5))
    np.testing.assert_allclose(prior["theta2_free"], np.log(prior["theta2"]))


def test_draws_of_coefficients_follow_their_priors():
    prior = prior_draws(LOTS.to_pymc(UNITS))
    for term, stated in STATED.items():
        assert follows(prior[f"1.scale[{term}]"], stats.norm(stated.mu, stated.sigma))
    assert follows(prior["1.scale[sd(lot)]"], stats.expon(scale=0.25))
    assert follows(prior["1.scale[lot]"] / prior["1.scale[sd(lot)]"], stats.norm())


def test_draws_of_the_typical_units_weights_follow_their_dirichlet():
    model = mz.Mixture([mz.Exponential(), mz.Weibull(), mz.Cured()], mz.Linear("z"))
    prior = prior_draws(model.with_prior({"weights": Dirichlet([2, 0.5, 3])}).to_pymc(UNITS))
    odds = [np.ravel(prior[f"weights_typical{j}"]) for j in (1, 2)]
    weights = special.softmax([*odds, 0 * odds[0]], axis=0)
    for weight, alpha in zip(weights, (2, 0.5, 3), strict=True):
        assert follows(weight, stats.beta(alpha, 5.5 - alpha))


def test_draws_keep_to_what_the_parameter_and_the_data_allow():
    import preliz

    data = mz.LifeData([2.0, 3.0, 5.0])
    for normal in (Normal(0.5, 1), preliz.Normal(0.5, 1)):
        built = mz.Exponential(rate=normal, shift=mz.priors.Uniform(1, 5)).to_pymc(data)
        prior = prior_draws(built, 200)
        assert follows(prior["1.rate"], stats.truncnorm(-0.5, np.inf, 0.5, 1))
        assert follows(prior["1.shift"], stats.uniform(1, 1))
        total = built.compile_logp(mode="FAST_COMPILE")({"1.rate_free": 0.0, "1.shift_free": 0.0})
        joint = stats.truncnorm(-0.5, np.inf, 0.5, 1).pdf(1) / 4 * np.exp(-5.5)
        assert total == pytest.approx(np.log(joint / 4))  # the logit's slope is a quarter


def test_an_improper_prior_has_a_graph_and_no_draws():
    import pymc as pm

    model, data = dukes(Jeffreys())
    built = model.to_pymc(data)
    assert "lambda1_free" in pm.model_to_graphviz(built).source
    assert built["lambda1_prior"] in built.potentials
    prior = prior_draws(built, 20)
    assert np.isnan(prior["lambda1"]).all() and np.isfinite(prior["p"]).all()


def test_the_data_have_the_users_names_and_values():
    built = LOTS.to_pymc(UNITS)
    name = "1.failure_covariates[1.scale]"
    assert built.named_vars_to_dims[name] == ("1.scale_term", "1.failure_row")
    assert built.coords["1.scale_term"] == ("x", "z")
    failed = UNITS.take(np.argsort(UNITS.time)[: UNITS.failures])
    np.testing.assert_allclose(built["1.failure_time"].get_value(), failed.time)
    np.testing.assert_allclose(built[name].get_value().T, failed.covariates[["x", "z"]])


def test_a_parameter_may_have_the_name_of_a_data_node():
    model = mz.Weibull(shape=mz.Shared("1.failure_time"))
    assert model.to_pymc(UNITS)["1.failure_time_data"].get_value().size == UNITS.failures


def test_draws_of_other_data_are_refused_under_the_names_of_any_release():
    model, data = mz.Weibull(), UNITS.take(UNITS.event)
    posterior = fit(model, data, "exact").idata.posterior
    posterior = xr.Dataset({name: posterior[name] for name in posterior.data_vars})
    nodes = {x.name: x.get_value() for x in model.to_pymc(data).data_vars}
    for numbers in (nodes, inputs(with_priors(bind(model, data)).density)):
        constants = xr.Dataset({k: (f"{k}_row", np.ravel(x)) for k, x in numbers.items()})
        idata = _arviz.container({"posterior": posterior, "constant_data": constants})
        assert mz.from_idata(model, data, idata).ok
        for other in (UNITS, data.take(slice(1, None))):
            with refuses("different_data"):
                mz.from_idata(model, other, idata)


@pytest.mark.parametrize(
    ("model", "data"),
    [
        (mz.Rayleigh(scale=SqrtInverseGamma(2, 2)), UNITS),
        (
            mz.Mixture(
                [mz.Exponential(rate=Gamma(2, 1), shift=Gamma(1, 4)), mz.Cured()], Beta(4, 1)
            ),
            UNITS,
        ),
    ],
)
def test_sequential_monte_carlo_agrees_with_our_posterior_and_evidence(model, data):
    import pymc as pm

    chains, ours = 8, fit(model, data, "exact")
    theirs = pm.sample_smc(
        250, model=model.to_pymc(data), chains=chains, cores=1, random_seed=1, progressbar=False
    )

    def agree(by_chain, expected):
        error = np.std(by_chain, ddof=1) / np.sqrt(chains)
        assert np.mean(by_chain) == pytest.approx(expected, abs=stats.t(7).isf(1e-3) * error)

    for name, row in ours.summary().iterrows():
        if name in theirs.posterior:
            agree(theirs.posterior[name].mean("draw").to_numpy(), row["estimate"])
            agree(theirs.posterior[name].std("draw").to_numpy(), row["sd"])
    stages = theirs.sample_stats["log_marginal_likelihood"].to_numpy().ravel()
    logs = np.hstack(stages).astype(float)
    agree(logs[np.isfinite(logs)], ours.evidence()["log_evidence"])
