"""A trial of two arms with a cured fraction, and the true answers to what is asked of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

import mixzoo as mz
from benchmarks.coverage.measures import generator, heard

PATIENTS, SHAPE = 300, 1.4
MODEL = mz.Mixture([mz.Weibull(scale=mz.Linear("trt")), mz.Cured()], weights=mz.Linear("trt + age"))
TREATED, CONTROL = {"trt": 1, "age": 60}, {"trt": 0, "age": 60}
Covariate = float | np.ndarray


def _at_risk(trt: Covariate, age: Covariate) -> np.ndarray:
    return special.expit(1 - 1.1 * trt + 0.04 * (age - 60))


def _scale(trt: Covariate) -> np.ndarray:
    return np.exp(1 + 0.3 * trt)


def _sf(t: float, trt: Covariate, age: Covariate) -> np.ndarray:
    return 1 - _at_risk(trt, age) * stats.weibull_min.cdf(t, SHAPE, scale=_scale(trt))


def _hazard(t: float, trt: Covariate, age: Covariate) -> np.ndarray:
    density = _at_risk(trt, age) * stats.weibull_min.pdf(t, SHAPE, scale=_scale(trt))
    return density / _sf(t, trt, age)


class Question(NamedTuple):
    ask: Callable[[mz.Result], pd.DataFrame]
    truth: Callable[[np.ndarray], Covariate]
    """From the ages of the patients."""


QUESTIONS = {
    "contrast: hazard ratio at 3": Question(
        lambda fit: fit.contrast("hazard", [3], TREATED, CONTROL, "ratio"),
        lambda _: _hazard(3, **TREATED) / _hazard(3, **CONTROL),
    ),
    "contrast: standardised survival at 5": Question(
        lambda fit: fit.contrast("survival", [5], {"trt": 1}, {"trt": 0}, average=True),
        lambda ages: np.mean(_sf(5, 1, ages) - _sf(5, 0, ages)),
    ),
    "restricted mean to 10": Question(
        lambda fit: fit.restricted_mean(10, given=TREATED),
        lambda _: integrate.quad(lambda t: _sf(t, **TREATED), 0, 10)[0],
    ),
    "standardised survival at 5": Question(
        lambda fit: fit.survival(5, given={"trt": 1}, average=True),
        lambda ages: np.mean(_sf(5, 1, ages)),
    ),
    "cured fraction": Question(
        lambda fit: fit.survival(np.inf, given=TREATED), lambda _: 1 - _at_risk(**TREATED)
    ),
    "derived: share of events by 2": Question(
        lambda fit: fit.derive(lambda m, t: m.cdf(t) / m.cdf(np.inf), [2], given=TREATED),
        lambda _: stats.weibull_min.cdf(2, SHAPE, scale=_scale(1)),
    ),
}


def answers(method: str, replicate: int) -> list[tuple[bool, bool]]:
    """By question: whether its 95% interval missed the truth, and whether there was a warning."""
    rng = generator("two arms", replicate)
    trt, ages = np.arange(PATIENTS) % 2, rng.normal(60, 10, PATIENTS)
    at_risk, end = rng.random(PATIENTS) < _at_risk(trt, ages), rng.uniform(6, 12, PATIENTS)
    life = np.where(at_risk, _scale(trt) * rng.weibull(SHAPE, PATIENTS), np.inf)
    covariates = {"trt": trt, "age": ages}
    data = mz.LifeData(np.minimum(life, end), event=life < end, covariates=covariates)
    result, warned = heard(mz.fit, MODEL, data, method, seed=replicate, progress=False)
    if not result.ok:  # it has no interval that it stands by
        return [(False, True)] * len(QUESTIONS)
    found = []
    for ask, truth in QUESTIONS.values():
        table, doubted = heard(ask, result)
        covers = table["lower"].item() <= truth(ages) <= table["upper"].item()
        found.append((not covers, warned or doubted))
    return found
