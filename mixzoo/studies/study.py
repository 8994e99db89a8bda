"""study(): how estimators behave over many simulated tests."""

import itertools
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from mixzoo import limits
from mixzoo.answers.losses import LossLike, as_losses
from mixzoo.arguments import arguments
from mixzoo.distributions.distribution import CovariateTable, ParameterValues
from mixzoo.doubts import Doubt, Message, from_record, joined
from mixzoo.errors import ModelError, tail_areas, unknown, warn, whole_number
from mixzoo.files import check_writable
from mixzoo.fits.methods import MethodName, method_named
from mixzoo.likelihood.covariates import on_design
from mixzoo.model.base import Model, ModelLike, PriorChoice
from mixzoo.model.mixture import as_model
from mixzoo.results.fitting import checked_draws, chosen_seed
from mixzoo.studies.checkpoint import Totals, read_totals
from mixzoo.studies.dataset import as_dataset
from mixzoo.studies.design import StudyDesign, checked_covariates, listed
from mixzoo.studies.execution import Executor, check_sendable, in_order, progress_bar
from mixzoo.studies.tally import run_chunk
from mixzoo.studies.vectorised import batch_problem

_SAVE_EVERY = 1.0  # seconds


def study(
    model: ModelLike,
    truth: ParameterValues,
    *,
    n: int | Iterable[int] | np.ndarray,
    censor_time: float | Iterable[float] | np.ndarray | None = None,
    censor_failures: int | Iterable[int] | np.ndarray | None = None,
    methods: MethodName | Iterable[MethodName] = ("mle",),
    losses: LossLike | Iterable[LossLike] = ("self",),
    replicates: int = 1000,
    allocation: Literal["random", "fixed"] = "random",
    seed: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | PathLike[str] | None = None,
    labelled: bool = True,
    priors: Sequence[PriorChoice] | Mapping[str, PriorChoice] | None = None,
    predict: Sequence[Sequence[int]] | None = (),
    level: float = 0.95,
    draws: int = 1000,
    chains: int = 4,
    progress: bool = True,
    covariates: CovariateTable | None = None,
) -> xr.Dataset:
    """Simulate tests from ``truth``, fit each by every method, and average the results.

    Parameters
    ----------
    model
        A Mixture, a Competing, a preset from ``mz.zoo`` or a bare family.
    truth
        Each parameter's value, by name.
    n, censor_time, censor_failures
        The units on test, and the age (type I censoring) or the failure (type II) at which the test
        ends. Each is a value or a list, and becomes a dimension.
    methods, losses
        As for ``fit`` and ``estimate``. A point method has the same estimate under every loss.
        A function goes by its name, and lambdas by "custom", or "custom 1", "custom 2" and so on.
    replicates
        The samples to simulate for each combination of those sizes and ends.
    allocation
        "random" draws each unit's kind; "fixed" gives every sample the same counts.
    seed
        The same seed gives the same result.
    executor
        A ``concurrent.futures`` executor or a Dask client. Default: this process. The result is
        the same whichever runs it.
    checkpoint
        A file to resume from, and to keep up to date.
    labelled
        Whether the kinds or causes of failed units are seen.
    priors
        Several priors to try, as a list of names or a dict from name to what ``with_prior`` takes.
    predict
        Pairs ``(order, of)``, as for ``result.predict``.
    level
        Of the confidence, credible and prediction intervals whose coverage is counted.
    draws, chains
        For each Bayesian fit, as for ``fit``.
    progress
        Show a bar on standard error, in a terminal or a notebook.
    covariates
        For a model with formulas, the design: a table whose rows the units take in turn. Lots get
        new effects in every replicate.

    Returns
    -------
    xarray.Dataset
        docs/studies.md lists its variables. Replicates with no estimate are counted in ``failed``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> found = mz.study(mz.Exponential(), {"1.rate": 2.0}, n=[10, 40], replicates=4000, seed=1)
    >>> found["bias"].squeeze().round(1).values.tolist()  # 2 / (n - 1)
    [0.2, 0.1]
    """
    model, path = as_model(model), check_writable(checkpoint) if checkpoint else None
    totals = read_totals(path) if path else None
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
    if not isinstance(labelled, bool | int | np.bool_):
        raise ModelError(f"labelled must be true or false, not {labelled!r}.", code="bad_argument")
    tail_areas(level)
    units = checked_covariates(model, covariates)
    if units.columns and (predict or allocation == "fixed"):
        raise ModelError(
            'A study with covariates takes neither predict= nor allocation="fixed".',
            code="bad_argument",
        )
    model = on_design(model, units)
    models, law, axes = (
        _models(model, priors),
        _truth(model, truth),
        _axes(n, censor_time, censor_failures),
    )
    units.repeated(min(axes["n"]))  # every level must be tested
    methods = listed("methods", methods)
    for method in methods:
        method_named(method)
    if "exact" in methods and not labelled and len(model.layout.root.failing_leaves) > 1:
        raise ModelError(
            'The exact method needs labelled failures. Use "nuts" or "importance".',
            code="method_does_not_apply",
        )
    at_once = all(
        batch_problem(each, law, method, labelled) for each in models.values() for method in methods
    )
    draws, chains = checked_draws(draws, chains)
    design = StudyDesign(
        models=models,
        truth=law,
        axes=axes,
        methods=methods,
        losses=listed("losses", as_losses(losses)),
        predictions=_predictions(predict),
        replicates=whole_number("replicates", replicates, most=limits.SUMMED_REPLICATES),
        chunk_size=int(np.clip(500_000 // max(axes["n"]), 1, 1000 if at_once else 10)),
        fixed=allocation == "fixed",
        labelled=bool(labelled),
        level=float(level),
        draws=draws,
        chains=chains,
        seed=totals.seed if totals and seed is None else chosen_seed(seed),
        covariates=units,
    )
    check_sendable(design.losses, executor)
    if totals and totals.fingerprint != design.fingerprint():
        raise ModelError(
            f"The checkpoint {checkpoint} belongs to a different study. Run that study with its "
            "own arguments, or name another file.",
            code="other_study",
        )
    code = design.code() if path else ""
    if totals and totals.code != code:
        raise ModelError(
            f"The checkpoint {checkpoint} was made by another version of mixzoo, or of a custom "
            "family or loss, so its numbers may differ. Delete it to start again, or name another "
            "file.",
            code="other_study",
        )
    totals = totals or Totals(design.fingerprint(), design.seed, code)
    totals = _run(design, totals, executor, path, progress)
    found = as_dataset(design, totals.sums, several_priors=priors is not None)
    if worst := int(found["failed"].max()):
        warn(_failed_replicates(worst, replicates, totals))
    return found


def _failed_replicates(worst: int, replicates: int, totals: Totals) -> Doubt:
    reasons = (Message(f"For {method}: ", from_record(x)) for method, x in totals.reasons.items())
    return Doubt(
        f"Up to {worst:,} of {replicates:,} replicates in a cell gave no estimate. They are "
        "counted in `failed`, and the averages describe the rest. ",
        joined(" ", reasons) or "An expectation did not exist.",
        code="failed_replicates",
    )


def _run(
    design: StudyDesign,
    totals: Totals,
    executor: Executor | None,
    path: Path | None,
    progress: bool,
) -> Totals:
    done = sum(chunk.replicates for chunk in itertools.islice(design.chunks(), totals.chunks))
    chunks, again = itertools.tee(itertools.islice(design.chunks(), totals.chunks, None))
    tallies, saved_at = in_order(run_chunk, ((design, chunk) for chunk in again), executor), -np.inf
    try:
        with progress_bar(
            "Replicates", design.replicates * len(design.cells), done, progress
        ) as advance:
            for chunk, tally in zip(chunks, tallies, strict=True):
                totals = totals.plus(design, chunk, tally)
                advance(chunk.replicates)
                if path and time.monotonic() > saved_at + _SAVE_EVERY:
                    totals.write(path)
                    saved_at = time.monotonic()
    except BrokenExecutor as error:
        done = sum(chunk.replicates for chunk in itertools.islice(design.chunks(), totals.chunks))
        kept = (
            f"The checkpoint {path} holds the {done:,} replicates that were finished: run the "
            "study again to resume."
            if path
            else "With a checkpoint, a study resumes from its finished work."
        )
        raise type(error)(f"{error} {kept}") from error.__cause__
    finally:
        tallies.close()  # type: ignore[attr-defined]
        if path and totals.chunks:
            totals.write(path)
    return totals


def _models(model: Model, priors: Any) -> dict[str, Model]:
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


def _truth(model: Model, truth: ParameterValues) -> Model:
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


def _axes(n: Any, censor_time: Any, censor_failures: Any) -> dict[str, tuple[Any, ...]]:
    axes: dict[str, tuple[Any, ...]] = {
        "n": tuple(whole_number("n", x, most=limits.UNITS) for x in listed("n", n))
    }
    if censor_time is not None:
        times = listed("censor_time", censor_time)
        if any(isinstance(x, list | tuple) for x in times):
            raise ModelError(
                f"censor_time must be a number or a flat list, not {censor_time!r}.",
                code="bad_argument",
            )
        axes["censor_time"] = tuple(arguments("censor_time", times, 1e-300, np.inf).tolist())
    if censor_failures is not None:
        axes["censor_failures"] = tuple(
            whole_number("censor_failures", x) for x in listed("censor_failures", censor_failures)
        )
        if censor_time is None and max(axes["censor_failures"]) > min(axes["n"]):
            raise ModelError(
                f"A test of n={min(axes['n'])} units cannot end at failure "
                f"{max(axes['censor_failures'])}. Lower censor_failures.",
                code="bad_argument",
            )
    return axes


def _predictions(predict: Any) -> tuple[tuple[int, int], ...]:
    pairs = []
    for pair in () if predict in (None, (), []) else listed("predict", predict):
        if np.shape(pair) != (2,) or whole_number("order", pair[0]) > whole_number("of", pair[1]):
            raise ModelError(
                "predict takes a list of pairs (order, of) with order <= of, such as [(1, 10)], "
                f"not {pair!r}.",
                code="bad_argument",
            )
        pairs.append((int(pair[0]), int(pair[1])))
    return tuple(pairs)
