"""Designs on which to try the verdict: wrong models that the data expose, and true ones."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import mixzoo as mz
from benchmarks.coverage.measures import generator
from benchmarks.coverage.observing import SCHEMES, ended

Rng = np.random.Generator
Sample = tuple[mz.LifeData, float]
"""Data, and the true value of the answer that is asked of them."""

W = mz.Weibull()
CAUSES = mz.Competing({"a": W, "b": W})
KINDS = mz.Mixture({"a": W, "b": W})
LOTS = mz.Weibull(scale=mz.Linear("(1|lot)"))
STRESS = mz.Weibull(scale=mz.Linear("x"))
_SHIPMENTS, _SHIPPED, _WARRANTY, _HORIZON = 12, 2000, 24, 12


class Case(NamedTuple):
    sample: Callable[[Rng], Sample]
    model: Any
    quantity: str = "quantile"
    at: float | None = 0.1
    options: Mapping[str, Any] = {}
    method: str = "mle"

    def fit(self, data: mz.LifeData, seed: int) -> mz.Result:
        return mz.fit(self.model, data, self.method, seed=seed, progress=False)  # type: ignore[arg-type]

    def misses(self, result: mz.Result, truth: float) -> bool:
        ask = result.forecast if self.quantity == "forecast" else None
        table = (
            ask(self.at, **self.options)
            if ask
            else result.derive(self.quantity, self.at, **self.options)
        )
        _, lower, upper = np.ravel(table)[:3]
        return not lower <= truth <= upper


def _shipments(
    rng: Rng, hazards: np.ndarray, life: Callable[[np.ndarray], np.ndarray] | None = None
) -> tuple[np.ndarray, np.ndarray, float]:
    """By shipment: its units' lives and the age that it has reached. And the claims to come."""
    exposure = rng.standard_exponential((_SHIPMENTS, _SHIPPED)) / hazards[:, None]
    lives = life(exposure) if life else 100 * exposure ** (1 / 1.3)
    ages = np.arange(_SHIPMENTS, 0, -1)[:, None]
    return (
        lives,
        ages,
        float(((lives > ages) & (lives <= np.minimum(ages + _HORIZON, _WARRANTY))).sum()),
    )


def chart(hazards: Callable[[Rng], Any], life: Any = None) -> Callable[[Rng], Sample]:
    def sample(rng: Rng) -> Sample:
        lives, _, claims = _shipments(rng, hazards(rng) * np.ones(_SHIPMENTS), life)
        month = np.ceil(lives) + np.arange(_SHIPMENTS)[:, None]
        returns = {
            f"Month {k}": np.where(np.arange(_SHIPMENTS) < k, (month == k).sum(axis=1), np.nan)
            for k in range(1, _SHIPMENTS + 1)
        }
        return mz.read(pd.DataFrame({"Shipped": _SHIPPED, **returns}), quiet=True), claims

    return sample


def dated(hazards: Callable[[Rng], Any]) -> Callable[[Rng], Sample]:
    """8,000 units installed over 720 days, and their failures in the next 360."""

    def sample(rng: Rng) -> Sample:
        day = rng.integers(0, 720, 8000)
        life = 2000 * (rng.standard_exponential(8000) / hazards(day / 720)) ** (1 / 1.5)
        start, age = pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D"), 720 - day
        failed_on = (start + pd.to_timedelta(np.ceil(np.minimum(life, 9e3)), "D")).where(
            life <= age
        )
        table = pd.DataFrame({"install date": start, "failure date": failed_on})
        data = mz.read(table, as_of="2025-12-21", quiet=True)
        return data, float(((life > age) & (life <= age + 360)).sum())

    return sample


def monthly(rng: Rng) -> Sample:
    life, age = 200 * rng.standard_exponential(6000), rng.integers(1, 25, 6000)
    return mz.LifeData(np.minimum(np.ceil(life), age), event=life <= age), 1.0


def labelled(a: np.ndarray, b: np.ndarray, end: float, **more: np.ndarray) -> mz.LifeData:
    """The first of these causes fails each unit."""
    lives = {"a": a, "b": b, **more}
    life, first = np.min([*lives.values()], axis=0), np.argmin([*lives.values()], axis=0)
    labels = np.where(life < end, np.array([*lives], object)[first], None)
    return mz.LifeData(np.minimum(life, end), event=life < end, component=labels)


def late_cause(rng: Rng) -> Sample:
    a, b = 100 + 3000 * rng.standard_exponential(1500), 250 * rng.standard_exponential(1500)
    return labelled(a, b, 800), 100 - 3000 * np.log(0.995)


def limited_cause(rng: Rng) -> Sample:
    """One unit in ten faces cause a."""
    a = np.where(rng.random(1000) < 0.1, 100 * rng.weibull(1.5, 1000), np.inf)
    return labelled(a, 500 * rng.weibull(3, 1000), 600), 0.9


def kinds(a: Callable[[Rng, int], np.ndarray], end: float) -> Callable[[Rng], mz.LifeData]:
    def sample(rng: Rng) -> mz.LifeData:
        is_a = rng.random(500) < 0.4
        never = np.full(500, np.inf)
        return labelled(
            np.where(is_a, a(rng, 500), never),
            np.where(is_a, never, 100 * rng.weibull(4, 500)),
            end,
        )

    return sample


def lots(count: int, size: int, lognormal: bool) -> Callable[[Rng], Sample]:
    """The truth is a new lot's B1 life, under log-normal lives."""

    def sample(rng: Rng) -> Sample:
        lot, n = np.repeat(np.arange(count), size), count * size
        own = np.exp(0.5 * rng.standard_normal(n)) if lognormal else rng.weibull(2.5, n)
        life = 100 * np.exp(0.3 * rng.standard_normal(count))[lot] * own
        data = mz.LifeData(life, covariates={"lot": [f"L{k}" for k in lot]})
        return data, 100 * np.exp(np.hypot(0.5, 0.3) * stats.norm.ppf(0.01))

    return sample


def stressed(curve: float) -> Callable[[Rng], Sample]:
    """A continuous stress, in a test stopped at the 120th failure. The truth is at x = 0."""

    def sample(rng: Rng) -> Sample:
        x = rng.uniform(0, 2, 200)
        life = 100 * np.exp(-x + curve * (x - 1) ** 2) * rng.weibull(2, 200)
        data = mz.LifeData(life, covariates={"x": x}).censor(failures=120)
        return data, 100 * np.exp(curve) * np.sqrt(-np.log(0.9))

    return sample


def lognormal_lives(rng: Rng) -> Sample:
    return mz.LifeData(np.exp(rng.standard_normal(150))), float(np.exp(stats.norm.ppf(0.01)))


def bathtub(exposure: np.ndarray) -> np.ndarray:
    """Lives under a steady hazard to which wear is added."""
    ages = np.linspace(0, 100, 5000)
    return np.interp(exposure, (ages / 900) ** 0.7 + (ages / 28) ** 4, ages)


def rare_cause(rng: Rng) -> Sample:
    a, b, c = (scale * rng.weibull(k, 800) for k, scale in ((3, 300), (1, 900), (1, 30000)))
    return labelled(a, b, 400, c=c), np.nan


def _true(make: Callable[[Rng], mz.LifeData]) -> Callable[[Rng], Sample]:
    return lambda rng: (make(rng), np.nan)


def _observed(scheme: str, n: int) -> Case:
    return Case(_true(lambda rng: SCHEMES[scheme](100 * rng.weibull(1.5, n), rng)), W)


def _arms(rng: Rng) -> mz.LifeData:
    """Each is followed for its own time."""
    life, end = np.repeat([60, 100], 150) * rng.weibull(1.5, 300), np.repeat([70, 200], 150)
    return mz.LifeData(
        np.minimum(life, end), event=life < end, component=np.repeat(["a", "b"], 150)
    )


def _masked(rng: Rng) -> mz.LifeData:
    data = labelled(600 * rng.weibull(0.7, 400), 300 * rng.weibull(4, 400), 350)
    labels = np.where(rng.random(400) < 0.5, data.component, None)
    return mz.LifeData(data.time, event=data.event, component=labels)


def _claims(sample: Callable[[Rng], Sample], model: Any = W, method: str = "mle") -> Case:
    return Case(sample, model, "forecast", _HORIZON, {"warranty": _WARRANTY}, method)


_STEP = np.repeat([1.0, 1.5], 6)
BY_COHORT = mz.Weibull(scale=mz.Linear("(1|cohort)"))

WRONG = {
    "a chart whose last six shipments have 1.5 times the hazard": _claims(chart(lambda _: _STEP)),
    "a chart whose log hazard varies with sd 0.3": _claims(
        chart(lambda rng: np.exp(0.3 * rng.standard_normal(_SHIPMENTS)))
    ),
    "a chart with one shipment of three times the hazard": _claims(
        chart(lambda _: 1 + 2 * (np.arange(_SHIPMENTS) == 8))
    ),
    "dated units whose hazard triples over two years of sales": Case(
        dated(lambda x: 3**x), W, "forecast", 360
    ),
    "failures in month k recorded as k": Case(monthly, W, "1.shape", None),
    "a cause that starts at 100": Case(late_cause, CAUSES, "quantile", 0.005, {"without": "b"}),
    "a cause that one unit in ten faces": Case(
        limited_cause, CAUSES, "survival", 600, {"without": "b"}
    ),
    "a log-normal kind": Case(
        lambda rng: (
            kinds(lambda r, n: 20 * np.exp(0.6 * r.standard_normal(n)), 130)(rng),
            20 * np.exp(-0.6 * 2.326),
        ),
        KINDS,
        "quantile",
        0.01,
        {"component": "a"},
    ),
    "150 log-normal lives": Case(lognormal_lives, W, "quantile", 0.01),
    "a curved effect of stress, type II": Case(stressed(0.9), STRESS, options={"given": {"x": 0}}),
    "8 lots of 25 log-normal lives": Case(lots(8, 25, True), LOTS, at=0.01, method="nuts"),
    "a chart with wear-out, fitted by cohort": _claims(
        chart(lambda _: 1.0, bathtub), BY_COHORT, "nuts"
    ),
}

TRUE = {
    "200 complete lives": Case(_true(lambda rng: ended(100 * rng.weibull(1.5, 200), np.inf)), W),
    "shared inspections of 300": _observed("shared inspections", 300),
    "one inspection each of 500": _observed("one inspection, of ten ages", 500),
    "300 with late entry": _observed("late entry", 300),
    "a chart of 12 shipments": _claims(chart(lambda _: 1.0)),
    "8,000 dated units, in whole days": Case(dated(lambda x: 1.0), W, "forecast", 360),
    "two causes": Case(
        _true(lambda rng: labelled(600 * rng.weibull(0.7, 400), 300 * rng.weibull(4, 400), 350)),
        CAUSES,
    ),
    "two causes, half masked": Case(_true(_masked), CAUSES),
    "two labelled kinds": Case(_true(kinds(lambda r, n: 20 * r.weibull(2, n), 130)), KINDS),
    "two labelled kinds, type II": Case(
        _true(
            lambda rng: kinds(lambda r, n: 20 * r.weibull(2, n), np.inf)(rng).censor(failures=400)
        ),
        KINDS,
    ),
    "two unlabelled kinds": Case(
        _true(lambda rng: kinds(lambda r, n: 20 * r.weibull(2, n), 130)(rng).unlabelled()),
        mz.Mixture([W, W]),
    ),
    "two arms, followed for different times": Case(_true(_arms), KINDS),
    "a continuous stress, type II": Case(stressed(0.0), STRESS, options={"given": {"x": 1}}),
    "the median, beside a rare cause": Case(
        rare_cause, mz.Competing({"a": W, "b": W, "c": W}), at=0.5
    ),
    "8 lots of 25": Case(lots(8, 25, False), LOTS, method="nuts"),
    "60 lots of 4": Case(lots(60, 4, False), LOTS, method="nuts"),
    "a chart, fitted by cohort": _claims(
        chart(lambda rng: np.exp(0.3 * rng.standard_normal(_SHIPMENTS))), BY_COHORT, "nuts"
    ),
}
ONE_ANSWER = {"the median, beside a rare cause"}
"""True models whose data are ample only for the answer that is asked."""


def judged(name: str, replicate: int) -> tuple[bool, bool, bool]:
    """Whether the answer misses, whether its verdict is "trusted", and whether the fit's is."""
    case = (WRONG | TRUE)[name]
    data, truth = case.sample(generator(name, replicate))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)
        result = case.fit(data, replicate)
        own = result.verdict(case.quantity, case.at, **case.options)
        return (
            case.misses(result, truth),
            own.level == "trusted",
            result.verdict().level == "trusted",
        )


REPLACEMENTS = {
    "40 exponential lives": (1.0, 40),
    "400 exponential lives": (1.0, 400),
    "40 lives of shape 2.5": (2.5, 40),
    "200 lives of shape 1.6": (1.6, 200),
}


def replacement(name: str, method: str, replicate: int) -> tuple[bool, bool]:
    """Whether replacement at a tenth of a failure's cost is advised, and whether with a warning."""
    (shape, units), rng = REPLACEMENTS[name], generator(name, replicate)
    result = mz.fit(W, mz.LifeData(100 * rng.weibull(shape, units)), method, seed=replicate)  # type: ignore[arg-type]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mz.FitWarning)
        return bool(result.replacement_age(1, 10)["age"] < np.inf), bool(caught)
