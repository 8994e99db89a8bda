"""Models with seeded data that suit them, one or two steps from a censored Weibull."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import mixzoo as mz

FAMILIES: dict[str, tuple[type[mz.Family], str, dict[str, float]]] = {
    "weibull": (mz.Weibull, "scale", {"shape": 1.8, "scale": 1}),
    "exponential": (mz.Exponential, "rate", {"rate": 1}),
    "rayleigh": (mz.Rayleigh, "scale", {"scale": 1}),
    "lomax": (mz.Lomax, "scale", {"shape": 1.5, "scale": 1}),
    "finite beta": (mz.FiniteBeta, "limit", {"shape": 3, "limit": 1}),
    "log-normal": (mz.LogNormal, "mu", {"mu": 0, "sigma": 0.7}),
    "log-logistic": (mz.LogLogistic, "scale", {"shape": 2.5, "scale": 1}),
    "gompertz": (mz.Gompertz, "rate", {"shape": 2, "rate": 1}),
    "gamma": (mz.Gamma, "rate", {"shape": 2.5, "rate": 1}),
    "generalised gamma": (mz.GeneralisedGamma, "mu", {"mu": 0, "sigma": 0.7, "q": 0.5}),
    "inverse gaussian": (mz.InverseGaussian, "mean", {"mean": 1, "shape": 2}),
    "birnbaum-saunders": (mz.BirnbaumSaunders, "scale", {"shape": 0.7, "scale": 1}),
}
"""Each with the parameter that a formula goes on, and the values that its lives are drawn at."""
TREES = ("one law", "cured", "kinds", "unlabelled kinds", "causes", "nested")
OBSERVING = ("censored", "complete", "few failed", "intervals", "visits", "late entry", "cutoffs")
FORMULAS = {"no covariates": None, "number": "x", "category": "line", "lots": "(1|lot)"}
_MEDIAN = 100


class Design(NamedTuple):
    family: str = "weibull"
    tree: str = "one law"
    observing: str = "censored"
    covariates: str = "no covariates"

    @property
    def steps(self) -> list[str]:
        """The fields that are not at their plainest."""
        return [x for x, plain in self._field_defaults.items() if getattr(self, x) != plain]

    def __str__(self) -> str:
        return ", ".join(getattr(self, step) for step in self.steps) or "plain"

    def neighbours(self) -> list["Design"]:
        return [self._replace(**{step: self._field_defaults[step]}) for step in self.steps]

    def model(self) -> Any:
        cls, length, _ = FAMILIES[self.family]
        formula = FORMULAS[self.covariates]

        def law() -> mz.Family:
            return cls(**{length: mz.Linear(formula)} if formula else {})

        trees: dict[str, Callable[[], Any]] = {
            "one law": law,
            "cured": lambda: mz.Mixture([law(), mz.Cured()]),
            "kinds": lambda: mz.Mixture([law(), law()]),
            "unlabelled kinds": lambda: mz.Mixture([law(), law()]),
            "causes": lambda: mz.Competing([law(), law()]),
            "nested": lambda: mz.Competing([mz.Mixture([law(), mz.Cured()]), law()]),
        }
        return trees[self.tree]()

    def data(self, rows: int) -> mz.LifeData:
        rng, drawn = np.random.default_rng(1), rows + rows // 2  # truncation hides some
        life, label = self._lives(drawn, rng)
        x, line, lot = rng.normal(size=drawn), rng.integers(4, size=drawn), np.arange(drawn) % 20
        effects = {"number": 0.3 * x, "category": 0.2 * line, "lots": rng.normal(0, 0.3, 20)[lot]}
        life = life * np.exp(effects.get(self.covariates, 0))
        columns = _observed(self.observing, life, rng)
        kept = np.flatnonzero(columns.pop("seen"))[:rows]
        if self.tree in ("kinds", "causes", "nested"):
            columns["component"] = np.where(columns["event"], label, None)
        covariates = {"x": x, "line": np.array([*"abcd"])[line], "lot": np.char.mod("L%d", lot)}
        used = {"number": ["x"], "category": ["line"], "lots": ["lot"]}.get(self.covariates, [])
        return mz.LifeData(
            **{name: column[kept] for name, column in columns.items()},
            covariates={name: covariates[name][kept] for name in used} or None,
        )

    def _lives(self, units: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        cls, _, values = FAMILIES[self.family]
        law = cls(**values)
        first, second = _MEDIAN * law.quantile(rng.random((2, units))) / law.quantile(0.5)
        is_weak = rng.random(units) < 0.3
        lives = {
            "one law": [first],
            "cured": [np.where(is_weak, first / 3, np.inf)],
            "causes": [first, 1.3 * second],
            "nested": [np.where(is_weak, first / 10, np.inf), second],
        }.get(self.tree, [np.where(is_weak, first / 10, np.inf), np.where(is_weak, np.inf, second)])
        return np.min(lives, axis=0), np.argmin(lives, axis=0) + 1


def _observed(how: str, life: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """LifeData's columns, and which rows are ``seen`` at all."""
    end = _MEDIAN * rng.uniform(0.2, 3, len(life))
    end = {"complete": np.inf, "cutoffs": np.inf, "few failed": end / 10}.get(how, end)
    time, event = np.minimum(life, end), life <= end
    columns = {"time": time, "event": event, "seen": np.isfinite(time)}
    if how in ("intervals", "visits"):
        width = _MEDIAN * (rng.uniform(0.1, 0.5, len(life)) if how == "intervals" else 0.1)
        start = np.floor(time / width) * width
        event = life <= np.floor(end / width) * width
        columns |= {"time": start, "upper": np.where(event, start + width, np.nan), "event": event}
        columns["seen"] = event | (start > 0)
    if how == "late entry":
        entry = end * rng.uniform(0, 0.4, len(life))
        columns |= {"entry": entry, "seen": life > entry}
    if how == "cutoffs":
        cutoff = _MEDIAN * rng.uniform(1, 4, len(life))
        columns |= {"cutoff": cutoff, "seen": life < cutoff}
    return columns


def designs() -> Iterator[Design]:
    """Every single step, and pairs of the steps that cost most. Neighbours come first."""
    yield Design()
    yield from (Design(family=family) for family in list(FAMILIES)[1:])
    yield from (Design(tree=tree) for tree in TREES[1:])
    yield from (Design(observing=how) for how in OBSERVING[1:])
    yield from (Design(covariates=name) for name in list(FORMULAS)[1:])
    for family in ("log-normal", "gamma"):
        yield Design(family, tree="causes")
        yield Design(family, tree="unlabelled kinds")
        yield Design(family, observing="intervals")
        yield Design(family, covariates="number")
    for tree in ("kinds", "causes"):
        yield Design(tree=tree, observing="intervals")
        yield Design(tree=tree, observing="few failed")
        yield Design(tree=tree, covariates="number")
    yield Design(tree="cured", covariates="number")
    yield Design(observing="late entry", covariates="number")
