"""What the sweep asks of each fit."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mixzoo as mz

AGES, HORIZONS = np.linspace(5, 200, 20), [10, 20, 30, 40, 50, 60]
_CONDITIONS = {"x": (1.0, 0.0), "line": ("b", "a"), "lot": ("L1", "L0")}


class Question(NamedTuple):
    ask: Callable[[mz.Result, Any], object]
    """Takes the fit, and the covariates to answer for."""
    plainer: str | None = None
    """Its neighbour on the plain design."""


def conditions(data: mz.LifeData, which: int = 0) -> dict[str, object] | None:
    return {name: _CONDITIONS[name][which] for name in data.covariates} or None


def _curve(name: str, at: object, **options: object) -> Question:
    return Question(lambda fit, given: getattr(fit, name)(at, given=given, **options), "survival")


def _forecast(**options: Any) -> Question:
    return Question(lambda fit, _: fit.forecast(HORIZONS, **options), "forecast")


QUESTIONS = {
    "summary": Question(lambda fit, _: fit.summary()),
    "survival": _curve("survival", AGES)._replace(plainer=None),
    "hazard": _curve("hazard", AGES),
    "incidence": _curve("incidence", AGES, component="1"),
    "quantile": _curve("quantile", np.linspace(0.01, 0.2, 20)),
    "restricted mean": _curve("restricted_mean", AGES),
    "mean residual life": _curve("mean_residual_life", AGES),
    "after": _curve("survival", AGES + 20, after=20),
    "average": Question(lambda fit, _: fit.survival(AGES, average=True), "survival"),
    "derive": Question(
        lambda fit, given: fit.derive(lambda m: m.quantile(0.2) / m.quantile(0.1), given=given),
        "survival",
    ),
    "contrast": Question(
        lambda fit, given: fit.contrast("survival", AGES, given, conditions(fit.data, 1))
    ),
    "predict": Question(lambda fit, given: fit.predict(1, 10, given=given).interval()),
    "next failure": Question(lambda fit, _: fit.predict_remaining().interval()),
    "forecast": _forecast()._replace(plainer=None),
    "warranty": _forecast(warranty=200),
    "one cause": _forecast(warranty=200, component="1"),
    "cost": _forecast(cost=10),
    "spares": _forecast(replace=True),
    "risk": Question(lambda fit, _: fit.risk(30)),
    "evidence": Question(lambda fit, _: fit.evidence()),
    "verdict": Question(lambda fit, _: fit.verdict()),
    "report": Question(
        lambda fit, given: fit.report(Path(tempfile.gettempdir(), "mixzoo-sweep.html"), given=given)
    ),
}
