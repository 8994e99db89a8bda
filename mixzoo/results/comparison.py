"""Rank fits of the same data, and choose the number of components."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, TypedDict, TypeVar, Unpack, get_args

import numpy as np
import pandas as pd

from mixzoo.data.frames import ArrowTable
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt, Remedy
from mixzoo.errors import DataError, ModelError, unknown, whole_number
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.fits.methods import MethodName
from mixzoo.fits.point import point_fit
from mixzoo.likelihood.labels import as_data
from mixzoo.likelihood.terms import DEAD
from mixzoo.model.base import ModelLike
from mixzoo.model.mixture import Mixture, as_model
from mixzoo.progress import shown_if_slow
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import fit
from mixzoo.results.rankings import Ranking, by_evidence, by_information, by_loo
from mixzoo.results.result import Result
from mixzoo.results.tables import with_notes

Criterion = Literal["loo", "aic", "evidence"]
Name = TypeVar("Name", bound=Hashable)


class _FitOptions(TypedDict, total=False):
    seed: int | None
    draws: int
    chains: int
    progress: bool
    proposal: Literal["adaptive", "paper"]


def _canonical(data: LifeData) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct rows in a fixed order, their counts, and where each is first found."""
    names = sorted(
        {data.components[code] for code in np.unique(data.codes[data.count > 0]) if code >= 0}
    )
    # With one kind in all, a label tells nothing.
    ranks = [
        names.index(name) if name in names and len(names) > 1 else -1 for name in data.components
    ]
    columns = (
        data.time,
        data.event,
        np.array([*ranks, -1])[data.codes],
        np.nan_to_num(data.upper),
        data.entry,
        data.cutoff,
    )
    real = np.flatnonzero(data.count > 0)
    rows, first, position = np.unique(
        np.column_stack(columns)[real], axis=0, return_index=True, return_inverse=True
    )
    return rows, np.bincount(position.ravel(), data.count[real]), real[first]


def compare(results: Mapping[Name, Result], by: Criterion | None = None) -> pd.DataFrame:
    """Fits of the same data, best first.

    Bayesian fits get leave-one-out cross-validation by unit: ``elpd_loo`` (higher is better), its
    ``se``, ``p_loo``, the gap ``elpd_diff`` to the best with its ``dse``, and the largest
    ``pareto_k``. Point fits get ``loglik``, ``parameters``, ``aic`` and ``bic`` (lower is better)
    and their gaps, ranked by AIC.

    ``by="evidence"`` gives Bayesian fits' ``log_evidence`` with its ``mcse``, and each one's
    ``log_bayes_factor`` and ``bayes_factor`` against the best. ``weight`` is then its probability,
    if all were equally likely beforehand.

    Otherwise ``weight`` is each model's share in an average. For Bayesian fits it is by stacking:
    the mixture of their predictions that does best on units left out. For point fits it is
    Akaike's, and 0 for a fit with no AIC. Copies of one model share their weight evenly.

    Parameters
    ----------
    results
        From a name of your choice to a result. All are Bayesian, or all are point fits.
    by
        "loo" (the default) or "evidence" for Bayesian fits, and "aic" for point fits.

    Examples
    --------
    >>> import mixzoo as mz
    >>> data = mz.datasets.load("glass_fibres").unlabelled()
    >>> laws = {"exponential": mz.Exponential(), "weibull": mz.Weibull()}
    >>> mz.compare({name: mz.fit(law, data, "mle") for name, law in laws.items()}).index.tolist()
    ['weibull', 'exponential']
    """
    if (
        not isinstance(results, Mapping)
        or not results
        or not all(isinstance(r, Result) for r in results.values())
    ):
        raise ModelError(
            'Give compare a dict from name to result: {"one": fit1, "two": fit2}.',
            code="bad_argument",
        )
    for result in results.values():
        fit_of(result).require_data("A comparison")
    (first_name, first), *_ = results.items()
    forms = {name: _canonical(result.data) for name, result in results.items()}
    for name, result in results.items():
        same = all(
            np.array_equal(a, b)
            for a, b in zip(forms[name][:2], forms[first_name][:2], strict=True)
        )
        if not same or _uses_labels(result) != _uses_labels(first):
            raise DataError(
                f"{first_name!r} and {name!r} are fits of different data ({first.data} against "
                f"{result.data}). Fit all to the same data; if only labels differ, to ",
                Remedy(unlabelled=True).written("data.unlabelled()"),
                ".",
                code="different_data",
            )
        if _counts_the_dead(result) != _counts_the_dead(first):
            raise ModelError(
                f"Of {first_name!r} and {name!r}, one gives failures at time 0 a probability and "
                "one a density, which cannot be compared. Give both a DeadOnArrival, or neither.",
                code="bad_argument",
            )
        if result.bayesian != first.bayesian:
            raise ModelError(
                f"Of {first_name!r} and {name!r}, one is Bayesian and one a point fit. Use one "
                "kind of method.",
                code="bad_argument",
            )
    with shown_if_slow("Comparing", fit_of(first).options.progress):
        ranking = _ranked(results, forms, by)
    table = ranking.table
    table["ok"] = [results[name].ok and name not in ranking.unsound for name in table.index]
    table["weight"] = ranking.weights
    doubts = list(ranking.doubts)
    if not table["ok"].all():
        names = ", ".join(map(repr, table.index[~table["ok"]]))
        text = f"The figures for {names} cannot be trusted: the fit has warnings{ranking.why}."
        doubts.insert(0, Doubt(text, code="unreliable_comparison"))
    return with_notes(table.rename_axis("model"), doubts)


def _ranked(
    results: Mapping[Any, Result], forms: Mapping[Any, Any], by: Criterion | None
) -> Ranking:
    first = fit_of(next(iter(results.values())))
    if by is not None and by not in get_args(Criterion):
        raise ModelError(unknown("criterion", by, get_args(Criterion)), code="unknown_name")
    if by == "aic" or (by is None and not first.problem.bayesian):
        point_fit(first, "Ranking by AIC")
        return by_information(results)
    bayesian_fit(first, f"Ranking by {by}")
    if by == "evidence":
        return by_evidence(results)
    has_covariates = any(fit_of(x).problem.layout.covariates for x in results.values())
    return by_loo(results, _row_by_row(results) if has_covariates else forms)


def _row_by_row(results: Mapping[Any, Result]) -> dict[Any, Any]:
    """Units of one age differ in their covariates, so they are matched by their rows."""
    (first_name, first), *others = results.items()
    for name, result in others:
        ours, theirs = result.data.unlabelled(), first.data.unlabelled()
        if len(ours) != len(theirs) or ours != theirs:
            raise DataError(
                f"{first_name!r} and {name!r} differ in their covariates or in the order of their "
                "rows. Fit all to the same data.",
                code="different_data",
            )
    real = np.flatnonzero(first.data.count > 0)
    return dict.fromkeys(results, (None, first.data.count[real].astype(float), real))


def _uses_labels(result: Result) -> bool:
    """Whether its likelihood includes the chance of the labels."""
    return len(result.model.families) > 1 and bool((result.data.codes >= 0).any())


def _counts_the_dead(result: Result) -> bool:
    return bool(fit_of(result).problem.select([DEAD]))


def choose_components(
    family: ModelLike,
    data: LifeData | pd.DataFrame | ArrowTable,
    up_to: int = 3,
    method: MethodName = "mle",
    **options: Unpack[_FitOptions],
) -> pd.DataFrame:
    """Compare mixtures of 1 to ``up_to`` copies of a family, on the data without their labels.

    The table is ``compare``'s, by number of components. ``chosen`` marks the lowest BIC, or for a
    Bayesian method the fewest components within two standard errors of the best. Only fits that
    are ``ok`` can be chosen.

    Parameters
    ----------
    family
        The law of each component.
    data, method
        As for ``fit``.
    up_to
        The most components to try.
    **options
        They go to ``fit``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> laws = [mz.Weibull(shape=2, scale=10), mz.Weibull(shape=5, scale=100)]
    >>> data = mz.Mixture(laws, weights=[0.3, 0.7]).simulate(200, seed=1)
    >>> int(mz.choose_components(mz.Weibull(), data, up_to=2)["chosen"].idxmax())
    2
    """
    data = as_data(data, as_model(family)).unlabelled()
    sizes = range(1, whole_number("up_to", up_to) + 1)
    table = compare(
        {k: fit(Mixture([family] * k), data, method, **options) for k in sizes}
    ).sort_index()
    sound = table[table["ok"]]
    if "bic" in table:
        good = sound.index[sound["bic"] == sound["bic"].min()]
    else:
        good = sound.index[sound["elpd_loo"].max() - sound["elpd_loo"] <= 2 * sound["dse"]]
    table.insert(len(table.columns) - 1, "chosen", table.index.isin(good[:1]))
    return table.rename_axis("components")
