"""Published fits with covariates."""

import numpy as np
import pytest

import mixzoo as mz
from mixzoo import Linear
from tests.cases import ignoring_doubts
from tests.regressions import W, published

ARRHENIUS = mz.LogNormal(mu=Linear("arrhenius(celsius)"))
VOLTAGE, STRESS = Linear("log(kilovolts)"), Linear("log(stress) + I(log(stress)**2)")
MICE = mz.Mixture([W(scale=Linear("germ_free"))] * 3, weights=Linear("germ_free"))
BREAST_CURE = mz.Mixture([W(), mz.Cured()], weights=Linear("group"))

# From survreg, flexsurv, flexsurvcure and multinom: the log-likelihood and one answer.
PUBLISHED = [
    ("device_a", ARRHENIUS, -321.70278, 0.1, {"celsius": 10}, 60536),
    ("ic_device", ARRHENIUS, -88.35780, 0.01, {"celsius": 100}, 1673960),
    ("insulating_fluid", W(scale=VOLTAGE), -300.81764, 0.1, {"kilovolts": 20}, 6879.07),
    (
        "insulating_fluid",
        W(scale=VOLTAGE, shape=VOLTAGE),
        -300.49040,
        0.1,
        {"kilovolts": 20},
        1400.17,
    ),
    (
        "glass_capacitors",
        W(scale=Linear("celsius + volts")),
        -244.24234,
        0.1,
        {"celsius": 170, "volts": 200},
        660.077,
    ),
    ("superalloy", W(scale=STRESS), -93.38188, 0.1, {"stress": 100}, 16.7928),
    (
        "superalloy",
        W(scale=STRESS, shape=Linear("log(stress)")),
        -92.58090,
        0.1,
        {"stress": 100},
        15.8594,
    ),
    ("breast_cancer", W(scale=Linear("group")), -2576.01122, 0.5, {"group": "poor"}, 951.124),
    ("breast_cancer", BREAST_CURE, -2580.01243, "1", {"group": "good"}, 1 - 0.673277),
    ("hoel_mice", MICE, -1357.94756, "sarcoma", {"germ_free": 1}, 0.182927),
    (
        "stanford_transplant",
        mz.Mixture([W(), W()], weights=Linear("age")),
        -307.04973,
        "rejection",
        {"age": 55},
        0.779474,
    ),
]


def answer(result, what, at, **options):
    """A quantile, or a kind's weight."""
    with ignoring_doubts():
        if isinstance(what, str):
            return result.incidence(np.inf, component=what, given=at, **options).iloc[0]
        return result.quantile(what, given=at, **options).iloc[0]


@pytest.mark.parametrize(("name", "model", "loglik", "what", "at", "value"), PUBLISHED)
def test_published_fits(name, model, loglik, what, at, value):
    result = mz.fit(model, published(name), "mle")
    assert result.loglik == pytest.approx(loglik, abs=1e-4)
    assert answer(result, what, at, interval="wald")["estimate"] == pytest.approx(value, rel=1e-4)


def test_published_wald_intervals():
    device = mz.fit(ARRHENIUS, published("device_a"), "mle")
    row = device.summary().loc["1.mu[arrhenius(celsius)]"]
    assert [row["estimate"], row["sd"]] == pytest.approx([0.6279, 0.0828], abs=1e-4)
    b10 = answer(device, 0.1, {"celsius": 10}, interval="wald")
    assert list(b10[1:]) == pytest.approx([25583, 143240], rel=1e-4)
    cure = mz.fit(BREAST_CURE, published("breast_cancer"), "mle")
    weak = answer(cure, "1", {"group": "good"}, interval="wald")
    assert list(1 - weak[1:]) == pytest.approx([0.75186, 0.5836], abs=1e-4)


@pytest.mark.simulation
@pytest.mark.parametrize(("name", "model", "loglik", "what", "at", "value"), PUBLISHED)
def test_nuts_on_published_data(name, model, loglik, what, at, value):
    result = mz.fit(model, published(name), seed=1, progress=False)
    row = answer(result, what, at)
    assert result.ok and row["lower"] < value < row["upper"]
