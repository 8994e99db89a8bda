import numpy as np
import pytest
from scipy import special

import mixzoo as mz
from mixzoo.priors import Gamma
from tests.cases import PAPER_CASES, ROOT, dukes, module_at


def twin(preset):
    return module_at(ROOT / "models" / preset / "model.py").build


def log_density(model):
    """As a function of the flat free coordinates, with every Jacobian."""
    function = model.compile_fn(
        model.logp(), inputs=model.value_vars, point_fn=False, mode="FAST_COMPILE"
    )
    return lambda *coordinates: float(function(*coordinates))


def by_kind(data):
    return [data.time[data.codes == j] for j in (0, 1)]


def flat(data):
    return data.time[data.event], data.codes[data.event], data.censored, data.time.max()


def thesis(preset, data, rate):
    symbols = "ab" if preset == "pareto2" else "cd"
    priors = {
        f"{symbol}{j}": Gamma(2, r)
        for symbol, r in zip(symbols, (rate, 0.5), strict=True)
        for j in (1, 2)
    }
    data = mz.datasets.load(data).censor(failures=28)
    return (
        getattr(mz.zoo, preset)(prior=priors),
        data,
        twin(preset)(*flat(data), *np.array([rate, 0.5])),
    )


def pair(case):
    """Our model, the data, the twin, and the twin's coordinates from ours."""
    preset, _, prior = case.partition("-")
    if preset in ("pareto2", "finite_beta"):
        built = thesis(
            preset, *{"pareto2": ("leukaemia", 50), "finite_beta": ("ascorbate", 2000)}[preset]
        )
        return *built, lambda u: (u[[1, 3]], u[[0, 2]], u[4])
    model, data = PAPER_CASES[case]()
    if preset == "rayleigh3":

        def coordinates(u):
            first, second = special.expit(u[3:])
            logs = np.log([first, (1 - first) * second, (1 - first) * (1 - second)])
            return -2 * u[:3], (logs - logs.mean())[:2]

        return model, data, twin(preset)(*flat(data), *np.array([10.0, 30.0])), coordinates
    arguments = {
        "exponential_lomax": (data.censored, 300, 28397, prior == "jeffreys"),
        "weibull_lomax": (1.2, 1.6, prior == "jeffreys"),
        "shifted_exponential": (data.censored, 20, 0.5, 0.56 if prior == "exponential" else 0.5),
    }[preset]
    return model, data, twin(preset)(*by_kind(data), *arguments), tuple


@pytest.mark.parametrize(
    "case", [*(name for name in PAPER_CASES if "zeros" not in name), "pareto2", "finite_beta"]
)
def test_the_log_density_is_the_twins_up_to_a_constant(case):
    model, data, by_hand, coordinates = pair(case)
    ours, theirs = log_density(model.to_pymc(data)), log_density(by_hand)
    points = np.random.default_rng(0).normal(-1, 1, (6, model.layout.size))
    gaps = [ours(*u) - theirs(*coordinates(u)) for u in points]
    assert np.ptp(gaps) < 1e-8


@pytest.mark.parametrize("preset", mz.zoo.__all__)
def test_a_twin_imports_nothing_of_mixzoo(preset):
    assert "mixzoo" not in (ROOT / "models" / preset / "model.py").read_text()


def test_users_can_extend_the_model_and_sample_it_themselves(dukes_fits):
    import pymc as pm

    from mixzoo._arviz import ess

    model, data = dukes()
    with model.to_pymc(data) as extended:
        pm.Deterministic("gap", extended["lambda1"] - extended["lambda2"])
        gap = (
            pm.sample(500, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)
            .posterior["gap"]
            .values
        )
    assert {"loglik_failures", "loglik_survivors"} <= {
        potential.name for potential in extended.potentials
    }
    exact = dukes_fits["exact"].params
    assert gap.mean() == pytest.approx(
        exact["lambda1"] - exact["lambda2"], abs=4 * gap.std() / np.sqrt(ess(gap, "mean"))
    )
