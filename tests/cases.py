"""Models, data and helpers that several test files use."""

import contextlib
import importlib.util
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mixzoo as mz
from mixzoo.priors import Beta, Dirichlet, Exponential, Gamma, SqrtInverseGamma, SquaredRayleigh
from models.exponential_lomax.reproduce import DELTA
from models.exponential_lomax.reproduce import transmitters as stand_in

ROOT = Path(__file__).parents[1]
TWO_WEIBULLS = mz.Mixture([mz.Weibull(), mz.Weibull()])
SIX_LOSSES = [mz.SELF(), mz.WLF(), mz.QLF(), mz.LINEX(0.5), mz.GELF(1.2), mz.Absolute()]


def shared_file(name):
    """Published data that may not ship with the project."""
    path = ROOT.parent / "shared" / "data" / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"{path.name} is not here")
    return path


def shared(name):
    return mz.LifeData(**pd.read_csv(shared_file(name)))


def case(name):
    """A small simulated input that was once answered wrongly."""
    return mz.LifeData(**pd.read_csv(ROOT / "tests" / "inputs" / f"{name}.csv"))


def module_at(path):
    spec = importlib.util.spec_from_file_location(path.parent.name + "_" + path.stem, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@contextlib.contextmanager
def ignoring_doubts():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)
        yield


def fit(model, data, method="nuts", seed=1, **options):
    return mz.fit(model, data, method, seed=seed, progress=False, **options)


def dukes(prior=None):
    prior = prior or Exponential(0.56)
    model = mz.zoo.shifted_exponential(0.5, {"lambda1": prior, "lambda2": prior})
    return model, mz.datasets.load("dukes_c").censor(time=20)


def fibres(informative=True):
    prior = {"alpha1": Gamma(0.2, 0.35), "alpha2": Gamma(0.12, 0.15), "p": Beta(1.5, 3.5)}
    return mz.zoo.weibull_lomax(1.2, 1.6, prior if informative else "jeffreys"), mz.datasets.load(
        "glass_fibres"
    )


def transmitters(end, prior):
    """A stand-in with the sufficient statistics of Ali, Haq and Aslam's real example."""
    return mz.zoo.exponential_lomax(DELTA, prior), stand_in(end)


def rayleighs(alphas=(1, 1, 1)):
    prior = {f"theta{j}": SqrtInverseGamma(10, 30) for j in (1, 2, 3)} | {"p": Dirichlet(alphas)}
    model = mz.zoo.rayleigh3(prior)
    truth = {"theta1": 1.5, "theta2": 1.8, "theta3": 2.2, "p1": 0.35, "p2": 0.3}
    return model, model.at(truth).simulate(45, seed=3).censor(time=3)


PAPER_CASES = {
    "exponential_lomax-uniform": lambda: transmitters(300, "uniform"),
    "exponential_lomax-jeffreys": lambda: transmitters(300, "jeffreys"),
    "weibull_lomax-gamma": fibres,
    "weibull_lomax-jeffreys": lambda: fibres(False),
    "shifted_exponential-exponential": dukes,
    "shifted_exponential-squared_rayleigh": lambda: dukes(SquaredRayleigh(1)),
    "rayleigh3-ones": rayleighs,
    "rayleigh3-zeros": lambda: rayleighs((0, 0, 0)),
}


def every_kind_of_row():
    nan = np.nan
    return mz.LifeData(
        [1.0, 2.5, 3.0, 4.0, 0.0, 2.0, 5.0, 6.0, 0.0, 1.5, 0.7, 0.0],
        event=[1, 1, 0, 0, 1, 1, 1, 0, 1, 1, 1, 0],
        component=["a", None, "b", None, "b", None, "b", None, None, "a", "a", "a"],
        count=[2, 1, 3, 5, 1, 2, 1, 2, 1, 1, 1, 2],
        upper=[nan, nan, nan, nan, 1.5, 3.5, nan, nan, 0.8, 2.2, nan, nan],
        entry=[0, 0, 0, 0, 0, 1.0, 2.0, 3.0, 0, 0, 0, 0],
    )


class Frechet(mz.Family):
    """A user's family: nothing but its two formulas."""

    parameters = (mz.Parameter("shape", typical=2.0), mz.Parameter("scale", unit=1))

    @staticmethod
    def log_sf(xp, x, shape, scale):
        return xp.log1mexp(-xp.exp(-shape * xp.log(x / scale)))

    @staticmethod
    def log_pdf(xp, x, shape, scale):
        z = -shape * xp.log(x / scale)
        return xp.log(shape / x) + z - xp.exp(z)


TWENTY_FAILURES = mz.LifeData([1, 2, 3, 4, 6], event=[1, 1, 1, 1, 0], count=[5, 5, 5, 5, 4])
OF_RATE = {
    "survival": (3.0, lambda r: np.exp(-3 * r)),
    "hazard": (3.0, lambda r: r),
    "density": (0.5, lambda r: r * np.exp(-0.5 * r)),
    "mean_residual_life": (3.0, lambda r: 1 / r),
    "quantile": (0.1, lambda r: -np.log(0.9) / r),
}


def small_study(**options):
    usual = {
        "n": [30, 60],
        "censor_time": [0.3, 0.4],
        "methods": ["exact", "mle"],
        "losses": ["self", "qlf"],
        "replicates": 2500,
        "seed": 5,
    }
    return mz.study(
        mz.zoo.exponential_lomax(), {"theta1": 10, "theta2": 10, "p": 0.4}, **usual | options
    )


def codes(doubts):
    """Of doubts, or of the warnings that were caught."""
    return [getattr(each, "message", each).code for each in doubts]


@contextlib.contextmanager
def warns(code, match=None):
    """Like pytest.warns, for the FitWarning with this code. Other doubts may come with it."""
    with pytest.warns(mz.FitWarning) as caught:
        yield caught
    found = [x.message for x in caught if issubclass(x.category, mz.FitWarning)]
    assert any(x.code == code and re.search(match or "", str(x)) for x in found), found


@contextlib.contextmanager
def refuses(code, match=None, kind=(mz.DataError, mz.ModelError)):
    """Like pytest.raises, for the error with this code."""
    with pytest.raises(kind, match=match) as caught:
        yield caught
    assert caught.value.code == code, caught.value


ON_COARSE_TIMES = pytest.mark.filterwarnings("ignore:The failure times seem to be rounded")
"""For a test of something else, whose data happen to have many ties."""
