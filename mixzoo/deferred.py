"""The only calls that go up through the layers, each looked up when it is made.

For the user's convenience a few objects offer work that is done far above them, as in
``Weibull().to_pymc(data)`` and ``result.report(path)``. Nothing else in their layers needs that
work, so importing them loads none of it.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def _deferred(module: str, function: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        return getattr(import_module(f"mixzoo.{module}"), function)(*arguments)

    return call


as_model = _deferred("model.mixture", "as_model")
log_likelihood = _deferred("likelihood.rows", "log_likelihood_of")
population_of = _deferred("likelihood.covariates", "population_of")
to_pymc = _deferred("bayes.export", "to_pymc")
fit_quietly = _deferred("results.fitting", "fit_quietly")
save = _deferred("results.storage", "save")
write_report = _deferred("report.writing", "write_report")


def draw(plot: str, *arguments: Any) -> Any:
    """A plot, by the name of its module."""
    return _deferred(f"plots.{plot}", "draw")(*arguments)
