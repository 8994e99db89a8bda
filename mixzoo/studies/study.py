"""study(): how estimators behave over many simulated tests."""

import itertools
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from mixzoo import limits
from mixzoo.answers.conditions import Given
from mixzoo.answers.losses import LossLike, as_losses
from mixzoo.answers.posing import Asked
from mixzoo.data.aliases import CovariateTable
from mixzoo.data.progressive import Removals, shorthand
from mixzoo.distributions.distribution import ParameterValues
from mixzoo.doubts import Doubt, Message, from_record, joined
from mixzoo.errors import ModelError, tail_areas, warn, whole_number
from mixzoo.files import check_writable
from mixzoo.fits.fit import IntervalKind
from mixzoo.fits.methods import MethodName, method_named
from mixzoo.likelihood.covariates import on_design
from mixzoo.model.base import ModelLike, PriorChoice
from mixzoo.model.mixture import as_model
from mixzoo.progress import progress_bar
from mixzoo.results.fitting import checked_draws, chosen_seed
from mixzoo.studies.arguments import (
    checked_covariates,
    checked_interval,
    checked_truth,
    is_fixed,
    listed,
    under_each_prior,
)
from mixzoo.studies.checkpoint import Totals, read_totals
from mixzoo.studies.dataset import as_dataset
from mixzoo.studies.design import StudyDesign
from mixzoo.studies.execution import Executor, check_sendable, in_order
from mixzoo.studies.observation import Observer, checked_axes, checked_observers
from mixzoo.studies.predictions import checked_predictions
from mixzoo.studies.quantities import checked_quantities
from mixzoo.studies.tally import run_chunk
from mixzoo.studies.truth import Truth
from mixzoo.studies.vectorised import batch_problem

_SAVE_EVERY = 1.0  # seconds


def study(
    model: ModelLike,
    truth: ParameterValues,
    *,
    n: int | Iterable[int] | np.ndarray | None = None,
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
    removals: Removals | Sequence[Removals] | None = None,
    observe: Mapping[str, Observer] | None = None,
    quantities: Mapping[str, Asked] | None = None,
    interval: IntervalKind | None = None,
    given: Given | None = None,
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
    removals
        Progressive type II schemes, as for ``data.censor``, which become a dimension. Each is run
        only at the ``n`` that it adds up to, so ``n`` may be left out.
    observe
        Any other censoring, by name, which becomes a dimension. ``function(data, seed)`` is given a
        complete sample, and returns the LifeData that a test would have seen of it.
    quantities
        Functions of the model by name, as for ``result.derive``, or curves as text, such as
        ``"survival(2)"``. They are scored after the parameters, along ``parameter``.
    interval
        "hdi" for the Bayesian methods' shortest intervals, or "wald" for the MLE's. The other
        methods keep their usual ones.
    given
        For a model with formulas, the covariates of the units that ``predict`` is for. Default: the
        design's distinct rows, or eight that span them.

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
    fixed = is_fixed(allocation, model)
    if not isinstance(labelled, bool | int | np.bool_):
        raise ModelError(f"labelled must be true or false, not {labelled!r}.", code="bad_argument")
    tail_areas(level)
    units, observers = checked_covariates(model, covariates), checked_observers(observe)
    model = on_design(model, units)
    models, law = under_each_prior(model, priors), checked_truth(model, truth)
    axes = checked_axes(n, censor_time, censor_failures, removals, observers)
    units.repeated(min(axes["n"]))  # every level must be tested
    methods = listed("methods", methods)
    for method in methods:
        method_named(method)
    draws, chains = checked_draws(draws, chains)
    at_truth = Truth(model, law, units, bool(labelled))
    design = StudyDesign(
        models=models,
        truth=law,
        axes=axes,
        observers=observers,
        methods=methods,
        losses=listed("losses", as_losses(losses)),
        quantities=checked_quantities(quantities, at_truth),
        predictions=checked_predictions(predict, given, at_truth),
        replicates=whole_number("replicates", replicates, most=limits.SUMMED_REPLICATES),
        chunk_size=1,
        fixed=fixed,
        labelled=bool(labelled),
        level=float(level),
        interval=checked_interval(interval, methods),
        draws=draws,
        chains=chains,
        seed=totals.seed if totals and seed is None else chosen_seed(seed),
        covariates=units,
    )
    _check_exact_applies(design)
    at_once = all(batch_problem(design, x, method) for x in models.values() for method in methods)
    size = np.clip(500_000 // max(axes["n"]), 1, 1000 if at_once else 10)
    design = replace(design, chunk_size=int(size))
    check_sendable(design.functions, executor)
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
            "family, loss, quantity or observe function, so its numbers may differ. Delete it to "
            "start again, or name another file.",
            code="other_study",
        )
    totals = totals or Totals(design.fingerprint(), design.seed, code)
    totals = _run(design, totals, executor, path, progress)
    found = as_dataset(design, totals.sums, several_priors=priors is not None)
    if worst := int(found["failed"].max()):
        warn(_failed_replicates(worst, replicates, totals))
    return found


def _check_exact_applies(design: StudyDesign) -> None:
    layout = design.model.layout
    if "exact" not in design.methods:
        return
    if not design.labelled and len(layout.root.failing_leaves) > 1:
        raise ModelError(
            'The exact method needs labelled failures. Use "nuts" or "importance".',
            code="method_does_not_apply",
        )
    for cell in design.cells if layout.kinds > 1 and not layout.competing else ():
        if cell.removals and len(cell.early_removals) + cell.ends_with_survivors > 1:
            raise ModelError(
                "The exact method needs a mixture's survivors to leave at one age, and under "
                f"{shorthand(cell.removals)} they leave at several. Use "
                '"importance" or "nuts".',
                code="method_does_not_apply",
            )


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
