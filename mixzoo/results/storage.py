"""A result as one netCDF file. docs/saving.md describes the format."""

import hashlib
import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mixzoo
from mixzoo.codes import Level
from mixzoo.data.covariates import COHORT, Covariates
from mixzoo.data.ledger import NUMBERS, Ledger
from mixzoo.data.lifedata import LifeData
from mixzoo.data.provenance import ColumnDoubt
from mixzoo.doubts import (
    Doubt,
    as_record,
    from_record,
)
from mixzoo.engines.inference import Draws, Inference, Options, Outcome, PointEstimate, Posterior
from mixzoo.errors import DataError, ModelError, warn
from mixzoo.files import write_netcdf
from mixzoo.fits.methods import PRIOR, method_of_result, run_engine
from mixzoo.likelihood.labels import SURVIVORS_LABELLED
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.likelihood.rule import SIZES
from mixzoo.model.description import describe, rebuild
from mixzoo.model.layout import Layout
from mixzoo.model.naming import WEIGHT, WEIGHTS
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.threads import alone

FORMAT = 3
_DATA = ("time", "event", "codes", "count", "upper", "entry")
_DRAW = ("chain", "draw")


def _column_names(layout: Layout) -> list[list[Any]]:
    """What each column of values holds: [family, parameter], [position, "weight"], or the name of
    what a formula is set on and the term."""
    names: list[list[Any]] = [list(u.uses[0]) for u in layout.unknowns]
    names += [[j, WEIGHT] for j in range(len(layout.weights))]
    return names + [[each.target.name, term] for each in layout.predictors for term in each.terms]


def _covariate_arrays(covariates: Covariates) -> tuple[dict[str, Any], list[Any]]:
    """Numbers or codes for the file, and each column's name and levels for the header."""
    arrays, about = {}, []
    for k, (name, column) in enumerate(covariates.columns.items()):
        found = None if column.is_numeric else column.categories().remove_unused_categories()
        arrays[f"covariate{k}"] = "row", column.values if found is None else found.codes
        about.append([name, None if found is None else list(found.categories)])
    return arrays, about


def _covariates(dataset: xr.Dataset, about: list[Any]) -> dict[str, Any]:
    arrays = (dataset[f"covariate{k}"].to_numpy() for k in range(len(about)))
    return {
        name: x if levels is None else pd.Categorical.from_codes(x, levels)
        for (name, levels), x in zip(about, arrays, strict=True)
    }


def _ledger_arrays(ledger: Ledger) -> tuple[dict[str, Any], dict[str, Any]]:
    """For the file, and for the header."""
    arrays, about = {}, {}
    if ledger.ids is not None:
        ids = ledger.ids.remove_unused_categories()
        arrays["id"], about["ids"] = ("row", ids.codes), list(ids.categories)
    arrays |= {name: ("row", x) for name in NUMBERS if (x := getattr(ledger, name)) is not None}
    return arrays, about | {"as_of": ledger.as_of, "warranty": ledger.warranty}


def _ledger(dataset: xr.Dataset, about: dict[str, Any]) -> Ledger:
    found: dict[str, Any] = {name: dataset[name].to_numpy() for name in NUMBERS if name in dataset}
    if "id" in dataset:
        found["ids"] = pd.Categorical.from_codes(dataset["id"].to_numpy(), about["ids"])
    return Ledger(**found, as_of=about.get("as_of"), warranty=about.get("warranty"))


def save(result: Result, path: str | PathLike[str]) -> None:
    fit = fit_of(result)
    data, outcome, inference = result.data, fit.outcome, fit.outcome.inference
    arrays: dict[str, Any] = {name: ("row", getattr(data, name)) for name in _DATA}
    if (data.cutoff < np.inf).any():
        arrays["cutoff"] = "row", data.cutoff
    kept = data._covariates.only([*fit.problem.layout.covariates, COHORT])
    used, covariates = _covariate_arrays(kept)
    ledger, ledger_header = _ledger_arrays(data._ledger)
    arrays |= used | ledger
    if isinstance(inference, PointEstimate):
        arrays |= {"estimate": ("column", inference.values), "loglik": inference.loglik}
        arrays["covariance"] = ("column", "other_column"), inference.covariance
    elif isinstance(inference, Draws):
        arrays["draws"] = (*_DRAW, "column"), inference.values
        arrays |= {f"sampler_{name}": (_DRAW, x) for name, x in inference.sampler.items()}
        if inference.weights is not None:
            arrays["weights"] = _DRAW, inference.weights.reshape(inference.values.shape[:2])
    elif isinstance(inference, Posterior):
        arrays["draws"] = (*_DRAW, "column"), inference.draws()
    header = {
        "model": describe(result.model),
        "default_priors": sorted(fit.problem.defaults),
        "own_posterior": fit.problem.own_posterior,
        "rule_size": fit.problem.rule_size,
        "columns": _column_names(fit.problem.layout),
        "data": {
            "components": data.components,
            "unit": data.unit,
            "source": data.source,
            "doubts": data._doubts,
            "unused": data._unused,
            "covariates": covariates,
            "grouped": data._grouped,
            **ledger_header,
        },
        "method": result.method,
        "options": fit.options._asdict(),
        "warnings": outcome.warnings,
        "notes": outcome.notes,
        "diagnostics": dict(outcome.diagnostics),
        "codes": {x: as_record(x) for x in (*fit.column_doubts, *outcome.warnings, *outcome.notes)},
    }
    attrs = {
        "mixzoo_format": FORMAT,
        "mixzoo_version": mixzoo.__version__,
        "mixzoo": json.dumps(header),
    }
    dataset = xr.Dataset(arrays, attrs=attrs)
    checked = {"zlib": True, "complevel": 1, "fletcher32": True}
    encoding: dict[str, dict[str, object]] = {
        str(name): dict(checked) for name, x in dataset.items() if x.ndim
    }
    dataset.attrs["mixzoo_sha256"] = _checksum(dataset)
    write_netcdf(path, dataset, encoding)


def _checksum(dataset: xr.Dataset) -> str:
    """Of the header and all the numbers. HDF5 checks neither an attribute nor a lone number."""
    digest = hashlib.sha256(str(dataset.attrs.get("mixzoo")).encode(errors="replace"))
    for name in sorted(map(str, dataset.data_vars)):
        digest.update(f"{name}{dataset[name].shape}".encode())
        values = dataset[name].to_numpy().astype("<f8")
        digest.update(np.where(np.isnan(values), np.nan, values).tobytes())  # NaNs have many forms
    return digest.hexdigest()


def load(path: str | PathLike[str]) -> Result:
    """Open a result that ``result.save`` wrote. Every answer works as before.

    Parameters
    ----------
    path
        The file, from this or any earlier release.

    Examples
    --------
    >>> import mixzoo as mz, pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "fit.nc")
    >>> mz.fit(mz.Weibull(), mz.datasets.load("shaft_stress"), "mle").save(path)
    >>> mz.load(path).method
    'mle'
    """
    path = Path(path).expanduser()
    dataset = _opened(path)
    version = dataset.attrs.get("mixzoo_format")
    if not isinstance(version, int | np.integer):
        raise DataError(
            f"{path} is a netCDF file, but not a saved mixzoo result. Use result.save to write "
            "one.",
            code="unreadable_file",
        )
    if version > FORMAT:
        raise DataError(
            f"{path} has format {version}, and this mixzoo reads up to {FORMAT}. Upgrade mixzoo.",
            code="newer_format",
        )
    # The first release wrote no checksum.
    if "mixzoo_sha256" in dataset.attrs and dataset.attrs["mixzoo_sha256"] != _checksum(dataset):
        raise DataError(
            f"{path} is a damaged mixzoo result: its checksum does not match. Restore it "
            "from a copy.",
            code="damaged_file",
        )
    try:
        result = _restored(dataset, _migrated(json.loads(dataset.attrs["mixzoo"]), version))
    except ModelError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise DataError(
            f"{path} is a damaged mixzoo result ({error!r}). Restore it from a copy.",
            code="damaged_file",
        ) from None
    warn(*result.warnings)
    return result


def _opened(path: Path) -> xr.Dataset:
    with path.open("rb") as file, alone():  # a missing file raises as it usually does
        try:
            return xr.load_dataset(file, engine="h5netcdf", phony_dims="sort")
        except Exception as error:  # HDF5 reports damage with errors of many kinds
            raise DataError(
                f"{path} is not a saved mixzoo result, or it is truncated or damaged ({error}). "
                "Restore it from a copy; to read data, use mz.read.",
                code="damaged_file",
            ) from None


def _migrated(header: dict[str, Any], version: Any) -> dict[str, Any]:
    """The header as the current format has it."""
    if version == 1:  # a model had one set of weights, and no integrals
        named = {each.name for each in rebuild(header["model"]).layout.unknowns}
        defaults = [
            WEIGHTS if x == WEIGHT and x not in named else x for x in header["default_priors"]
        ]
        header = {
            "own_posterior": True,
            **header,
            "default_priors": defaults,
            "rule_size": SIZES[0],
        }
    if "codes" not in header:  # all get the general code, but for one note that sets a level
        header = header | {"codes": {SURVIVORS_LABELLED: as_record(SURVIVORS_LABELLED)}}
    if header["rule_size"] not in SIZES:
        raise ValueError("rule_size")
    return header


def _restored(dataset: xr.Dataset, header: dict[str, Any]) -> Result:
    columns: dict[str, Any] = {name: dataset[name].to_numpy() for name in _DATA}
    columns |= {"cutoff": dataset["cutoff"].to_numpy()} if "cutoff" in dataset else {}
    about = header["data"]
    columns["covariates"] = _covariates(dataset, about.get("covariates", []))
    labels = pd.Categorical.from_codes(columns.pop("codes"), about["components"])
    count = columns.pop("count") if header["method"] == PRIOR else None  # it may have no units
    data = LifeData(**columns, component=labels, unit=about["unit"], source=about["source"])
    data = data if count is None else data._with(count=count)

    def doubt_of(text: str, level: Level) -> Doubt:
        return from_record(x) if (x := header["codes"].get(text)) else Doubt(text, level=level)

    doubts = (ColumnDoubt(name, doubt_of(x, "caution")) for name, x in about.get("doubts", ()))
    unused, grouped = tuple(about.get("unused", ())), bool(about.get("grouped"))
    data = data._with(
        _doubts=tuple(doubts), _unused=unused, _grouped=grouped, _ledger=_ledger(dataset, about)
    )
    method, options = header["method"], Options(**header["options"])
    problem = replace(
        bind(rebuild(header["model"]), data, keep_designs=True),
        bayesian=method_of_result(method).bayesian,
        own_posterior=header["own_posterior"],
        rule_size=header["rule_size"],
        defaults=frozenset(header["default_priors"]),
    )
    order = [header["columns"].index(name) for name in _column_names(problem.layout)]
    inference = _inference(
        dataset.isel(column=order, other_column=order, missing_dims="ignore"),
        problem,
        method,
        options,
    )
    warnings = tuple(doubt_of(text, "untrusted") for text in header["warnings"])
    notes = tuple(doubt_of(text, "trusted") for text in header["notes"])
    outcome = Outcome(inference, warnings, notes, header["diagnostics"])
    return Result(problem, method, options, outcome)


def _inference(dataset: xr.Dataset, problem: Problem, method: str, options: Options) -> Inference:
    if not problem.bayesian:
        return PointEstimate(
            dataset["estimate"].to_numpy(),
            dataset["covariance"].to_numpy(),
            float(dataset["loglik"]),
        )
    draws = np.ascontiguousarray(dataset["draws"])  # sums then round as they did before saving
    if method == "exact":  # model and data fix the closed form, so it is not stored
        posterior: Any = run_engine(problem, method, options).inference
        posterior.stored_draws = draws
        return posterior
    sampler = {
        str(name).removeprefix("sampler_"): x.to_numpy()
        for name, x in dataset.items()
        if str(name).startswith("sampler_")
    }
    return Draws(
        draws, dataset["weights"].to_numpy().ravel() if "weights" in dataset else None, sampler
    )
