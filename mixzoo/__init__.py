"""Finite mixtures of lifetime distributions under censoring.

The names in ``__all__`` are the public interface. Each is imported on first use, so that
``import mixzoo`` and ``mixzoo --help`` wait for no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mixzoo.doubts import Doubt
from mixzoo.errors import DataError, FitWarning, ModelError

if TYPE_CHECKING:
    from mixzoo import datasets, priors, zoo
    from mixzoo import plots as plots
    from mixzoo.analysis.analysis import Analysis
    from mixzoo.analysis.choice import analyse, analyze
    from mixzoo.answers.losses import (
        GELF,
        LINEX,
        QLF,
        SELF,
        WLF,
        Absolute,
        DeGroot,
        Loss,
        Precautionary,
        SquaredLog,
    )
    from mixzoo.answers.model_view import ModelAtDraws
    from mixzoo.answers.plans import plan_test
    from mixzoo.answers.prediction import Prediction
    from mixzoo.bayes.family_check import check_family
    from mixzoo.checks.verdict import Verdict
    from mixzoo.data.lifedata import LifeData
    from mixzoo.data.reading import read
    from mixzoo.families import (
        BirnbaumSaunders,
        Cured,
        DeadOnArrival,
        Exponential,
        Family,
        FiniteBeta,
        Gamma,
        GeneralisedGamma,
        Gompertz,
        InverseGaussian,
        LogLogistic,
        LogNormal,
        Lomax,
        Parameter,
        Rayleigh,
        Shared,
        Weibull,
    )
    from mixzoo.formulas.linear import Linear
    from mixzoo.model.base import Model
    from mixzoo.model.competing import Competing
    from mixzoo.model.mixture import Mixture
    from mixzoo.priors import Prior
    from mixzoo.results.comparison import choose_components, compare
    from mixzoo.results.fitting import fit
    from mixzoo.results.from_idata import from_idata
    from mixzoo.results.from_prior import from_prior
    from mixzoo.results.result import Result
    from mixzoo.results.storage import load
    from mixzoo.results.strength import stress_strength
    from mixzoo.studies.calibration import calibrate
    from mixzoo.studies.study import study
    from mixzoo.studies.tables import study_table

__version__ = "0.1.0"

__all__ = [
    "GELF",
    "LINEX",
    "QLF",
    "SELF",
    "WLF",
    "Absolute",
    "Analysis",
    "BirnbaumSaunders",
    "Competing",
    "Cured",
    "DataError",
    "DeGroot",
    "DeadOnArrival",
    "Doubt",
    "Exponential",
    "Family",
    "FiniteBeta",
    "FitWarning",
    "Gamma",
    "GeneralisedGamma",
    "Gompertz",
    "InverseGaussian",
    "LifeData",
    "Linear",
    "LogLogistic",
    "LogNormal",
    "Lomax",
    "Loss",
    "Mixture",
    "Model",
    "ModelAtDraws",
    "ModelError",
    "Parameter",
    "Precautionary",
    "Prediction",
    "Prior",
    "Rayleigh",
    "Result",
    "Shared",
    "SquaredLog",
    "Verdict",
    "Weibull",
    "analyse",
    "analyze",
    "calibrate",
    "check_family",
    "choose_components",
    "compare",
    "datasets",
    "fit",
    "from_idata",
    "from_prior",
    "load",
    "plan_test",
    "priors",
    "read",
    "stress_strength",
    "study",
    "study_table",
    "zoo",
]

_SUBMODULES = ("datasets", "plots", "priors", "zoo")
_HOMES = {
    "analysis.analysis": "Analysis",
    "analysis.choice": "analyse analyze",
    "answers.losses": "GELF LINEX QLF SELF WLF Absolute DeGroot Loss Precautionary SquaredLog",
    "answers.prediction": "Prediction",
    "bayes.family_check": "check_family",
    "checks.verdict": "Verdict",
    "model.base": "Model",
    "priors": "Prior",
    "answers.model_view": "ModelAtDraws",
    "answers.plans": "plan_test",
    "data.lifedata": "LifeData",
    "data.reading": "read",
    "families": "Cured Exponential Family FiniteBeta Gompertz LogLogistic LogNormal Lomax "
    "Parameter Rayleigh Shared Weibull "
    "BirnbaumSaunders DeadOnArrival Gamma GeneralisedGamma InverseGaussian",
    "formulas.linear": "Linear",
    "model.competing": "Competing",
    "model.mixture": "Mixture",
    "results.from_idata": "from_idata",
    "results.from_prior": "from_prior",
    "results.comparison": "choose_components compare",
    "results.fitting": "fit",
    "results.result": "Result",
    "results.storage": "load",
    "results.strength": "stress_strength",
    "studies.calibration": "calibrate",
    "studies.study": "study",
    "studies.tables": "study_table",
}


def _on_first_use(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"mixzoo.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"mixzoo.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'mixzoo' has no attribute {name!r}")


if not TYPE_CHECKING:  # which would take any misspelt name for one that this finds
    __getattr__ = _on_first_use


def __dir__() -> list[str]:
    return sorted(__all__)
