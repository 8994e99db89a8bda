"""The one place that dispatches on the method."""

from importlib import import_module
from typing import Literal, NamedTuple

from mixzoo.engines.inference import Options, Outcome
from mixzoo.engines.lawful import unlawful
from mixzoo.engines.no_failures import zero_failure_path
from mixzoo.errors import ModelError, unknown
from mixzoo.fits.bayesian import BayesianFit
from mixzoo.fits.fit import Fit
from mixzoo.fits.point import LikelihoodFit, MomentsFit, SpacingsFit, ZeroFailureFit
from mixzoo.fits.prior import PriorFit
from mixzoo.likelihood.problem import Problem

MethodName = Literal["nuts", "exact", "importance", "mle", "mps", "moments"]


class Method(NamedTuple):
    title: str
    kind: type[Fit]
    engine: str = ""
    """The module of the function that bears the method's name."""

    @property
    def bayesian(self) -> bool:
        return issubclass(self.kind, BayesianFit)


METHODS = {
    "nuts": Method("NUTS", BayesianFit, "nuts"),
    "exact": Method("the exact posterior", BayesianFit, "exact"),
    "importance": Method("importance sampling", BayesianFit, "importance"),
    "mle": Method("maximum likelihood", LikelihoodFit, "optimise"),
    "mps": Method("maximum product of spacings", SpacingsFit, "optimise"),
    "moments": Method("the method of moments", MomentsFit, "moments"),
}
EXTERNAL, PRIOR = "external", "prior"
_NOT_BY_FIT = {
    EXTERNAL: Method("your own sampling", BayesianFit),
    PRIOR: Method("the priors alone", PriorFit),
}


def method_named(name: object) -> Method:
    """One that ``fit`` takes."""
    if not isinstance(name, str) or name not in METHODS:
        raise ModelError(unknown("method", name, METHODS), code="unknown_name")
    return METHODS[name]


def method_of_result(name: str) -> Method:
    return _NOT_BY_FIT.get(name) or method_named(name)


def run_engine(problem: Problem, method: str, options: Options) -> Outcome:
    """Engines load on first use, so that a point fit never imports a sampler."""
    engine = getattr(import_module(f"mixzoo.engines.{METHODS[method].engine}"), method)
    outcome = engine(problem, options)
    return outcome._replace(warnings=(*unlawful(problem, outcome.inference), *outcome.warnings))


def new_fit(problem: Problem, method: str, options: Options, outcome: Outcome) -> Fit:
    kind = method_of_result(method).kind
    if kind is LikelihoodFit and not outcome.warnings and zero_failure_path(problem):
        kind = ZeroFailureFit
    return kind(problem, method, options, outcome)
