"""A study's arguments, checked."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from mixzoo.data.aliases import CovariateTable
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.distribution import ParameterValues
from mixzoo.doubts import Mention
from mixzoo.errors import ModelError, unknown
from mixzoo.fits.fit import IntervalKind
from mixzoo.fits.methods import method_named
from mixzoo.model.base import Model


def listed(name: str, values: Any) -> tuple[Any, ...]:
    """One value or several, as a tuple without repeats."""
    many = (
        tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else (values,)
    )
    if not many or len({repr(value) for value in many}) < len(many):
        raise ModelError(
            f"{name} must hold one value or more, without repeats, not {values!r}.",
            code="bad_argument",
        )
    return many


def by_name(argument: str, given: object, example: str) -> dict[str, Any]:
    """A mapping whose keys become coordinates. None is an empty one."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(x, str) and x for x in given):
        raise ModelError(
            f"{argument} must be a dict with a name for each, such as {example}, not "
            f"{reprlib.repr(given)}.",
            code="bad_argument",
        )
    return dict(given)


def checked_covariates(model: Model, covariates: CovariateTable | None) -> Covariates:
    """The columns of a stated design that the model uses."""
    names = model.layout.covariates
    if bool(names) != (covariates is not None):
        raise ModelError(
            f"Say at which values of {', '.join(names)} the units are tested, as in "
            f"covariates={{{names[0]!r}: [1, 2, 3]}}. The units take the rows in turn."
            if names
            else "This model has no covariates. Leave covariates= out, or use mz.Linear.",
            code="bad_argument",
        )
    return Covariates.of(covariates, None).only(names) if names else Covariates()


def is_fixed(allocation: object, model: Model) -> bool:
    if allocation not in ("random", "fixed"):
        raise ModelError(
            unknown("allocation", allocation, ["random", "fixed"]), code="unknown_name"
        )
    if allocation == "fixed" and model.layout.competing:
        raise ModelError(
            'allocation="fixed" sets the number of each kind, and under competing causes all '
            "units are alike. Leave it out.",
            code="bad_argument",
        )
    if allocation == "fixed" and model.layout.covariates:
        raise ModelError(
            'A study with covariates draws each unit\'s kind. Leave allocation="fixed" out.',
            code="bad_argument",
        )
    return allocation == "fixed"


def checked_interval(interval: IntervalKind | None, methods: Iterable[str]) -> IntervalKind | None:
    if interval is None:
        return None
    if interval not in get_args(IntervalKind):
        raise ModelError(unknown("interval", interval, get_args(IntervalKind)), code="unknown_name")
    if not any(interval in method_named(method).kind.interval_kinds for method in methods):
        raise ModelError(
            "None of these methods has ",
            Mention(interval=interval),
            '. "hdi" belongs to the Bayesian methods, "wald" to the others, and "likelihood" to '
            '"mle". Leave it out.',
            code="method_does_not_apply",
        )
    return interval


def under_each_prior(model: Model, priors: Any) -> dict[str, Model]:
    if priors is None:
        return {"": model}
    if not isinstance(priors, Mapping):
        priors = {
            name if isinstance(name, str) else "default" if name is None else str(i + 1): name
            for i, name in enumerate(listed("priors", priors))
        }
    if not priors:
        raise ModelError(
            "priors is empty. Leave it out to use the model's own.", code="bad_argument"
        )
    return {str(name): model.with_prior(prior) for name, prior in priors.items()}


def checked_truth(model: Model, truth: ParameterValues) -> Model:
    law = model.at(truth)
    if lacking := law.layout.without_lots:
        raise ModelError(
            f"truth gives no value for {', '.join(lacking)}. Give every parameter one.",
            code="needs_values",
        )
    if not model.parameters:
        raise ModelError(
            "Every parameter of this model is a number, so there is nothing to estimate.",
            code="not_estimable",
        )
    return law
