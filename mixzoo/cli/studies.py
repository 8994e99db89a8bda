"""mixzoo study and mixzoo calibrate."""

import contextlib
import multiprocessing
import sys
import tomllib
from argparse import Namespace
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, get_args

import mixzoo as mz
from mixzoo.cli.functions import function_named
from mixzoo.cli.output import as_text, show, show_json
from mixzoo.cli.specs import given_of, model_of, models_of, prior_choice
from mixzoo.errors import ModelError, unknown, whole_number
from mixzoo.files import check_writable, write_netcdf
from mixzoo.studies.arguments import listed
from mixzoo.studies.dataset import variable_names
from mixzoo.studies.formats import SUFFIXES
from mixzoo.studies.tables import USUAL, TableLayout

_PASSED_ON = [
    "n",
    "censor_time",
    "censor_failures",
    "methods",
    "losses",
    "replicates",
    "allocation",
    "seed",
    "labelled",
    "predict",
    "level",
    "draws",
    "chains",
    "covariates",
    "removals",
    "interval",
    "given",
]
_MOST_JOBS, _MOST_ON_WINDOWS = 1000, 61
_KEYS = ["model", "set", "truth", "prior", "priors", "checkpoint", *_PASSED_ON]
_KEYS += ["observe", "quantities", "table"]


def _executor(jobs: int) -> Any:
    if whole_number("--jobs", jobs, most=_MOST_JOBS) == 1:
        return contextlib.nullcontext()
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))


def _flat(table: Any, name: str) -> dict[str, Any]:
    """TOML reads the key 1.shape as a table within a table."""
    if not isinstance(table, Mapping):
        raise ModelError(
            f"{name} must be a table, such as [{name}] with a line for each parameter.",
            code="bad_argument",
        )
    result: dict[str, Any] = {}
    for key, value in table.items():
        result |= (
            {f"{key}.{k}": x for k, x in _flat(value, key).items()}
            if isinstance(value, Mapping)
            else {key: value}
        )
    return result


def _prior(given: Any) -> Any:
    return prior_choice(_flat(given, "prior") if isinstance(given, Mapping) else given)


def _described(path: str) -> dict[str, Any]:
    try:
        design = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (ValueError, RecursionError) as error:  # also for text, numbers and nesting
        raise ModelError(
            f"{path} is not valid TOML: {error}. Correct it.", code="bad_argument"
        ) from None
    for key in design:
        if key not in _KEYS:
            raise ModelError(unknown(f"key in {path}", key, _KEYS), code="unknown_name")
    for key in ("model", "truth", "n"):
        if key not in design and not (key == "n" and "removals" in design):
            raise ModelError(
                f"{path} does not give {key}. A study needs model, truth and n.",
                code="bad_argument",
            )
    if not isinstance(file := design.get("checkpoint", ""), str) or "\0" in file:
        raise ModelError(
            f'In {path}, checkpoint must be a file\'s name, such as "study.ckpt".',
            code="bad_argument",
        )
    return design


def _functions(design: Mapping[str, Any], key: str, folder: Path) -> Any:
    """Its table, with the function itself for each "module:function"."""
    if not isinstance(table := design.get(key), Mapping):
        return table
    return {
        name: function_named(x, folder) if key == "observe" or ":" in str(x) else x
        for name, x in _flat(table, key).items()
    }


def _table_options(design: Mapping[str, Any]) -> dict[str, Any]:
    """For ``study_table``. They are checked before the work, as far as they can be."""
    table, layouts = design.get("table", {}), get_args(TableLayout)
    if not isinstance(table, Mapping) or not set(table) <= {"layout", "variables"}:
        raise ModelError(
            'Under [table], give layout = "paper", variables = ["mean", "mse"] or both.',
            code="bad_argument",
        )
    if (layout := table.get("layout", "long")) not in layouts:
        raise ModelError(unknown("layout", layout, layouts), code="unknown_name")
    if "variables" not in table:
        has_lengths = layout == "long" and ("quantities" in design or "interval" in design)
        return {"layout": layout, "variables": (*USUAL, "length") if has_lengths else USUAL}
    variables = listed("variables", table["variables"])
    for name in variables:
        if name not in (known := variable_names(bool(design.get("predict")))):
            raise ModelError(unknown("variable", name, known), code="unknown_name")
    return {"layout": layout, "variables": variables}


def study(options: Namespace) -> None:
    design = _described(options.file)
    if options.out and check_writable(options.out).suffix not in (*SUFFIXES, ".nc"):
        raise ModelError(f"--out must end in {', '.join(SUFFIXES)} or .nc.", code="bad_argument")
    model, unused = model_of(str(design["model"]), _flat(design.get("set", {}), "set"))
    if unused:
        raise ModelError(
            unknown("setting", next(iter(unused)), model.parameters), code="unknown_name"
        )
    priors, table = design.get("priors"), _table_options(design)
    folder = Path(options.file).resolve().parent
    functions = {key: _functions(design, key, folder) for key in ("observe", "quantities")}
    with _executor(options.jobs) as executor:
        found = mz.study(
            model.with_prior(_prior(design["prior"])) if "prior" in design else model,
            _flat(design["truth"], "truth"),
            priors={name: _prior(x) for name, x in priors.items()}
            if isinstance(priors, Mapping)
            else priors,
            executor=executor,
            checkpoint=options.checkpoint or design.get("checkpoint"),
            **functions,
            **{key: design[key] for key in _PASSED_ON if key in design},
        )
    show(as_text(mz.study_table(found, **table)))
    if "prediction" in found.dims:
        show(
            "\n"
            + as_text(
                mz.study_table(
                    found, ["prediction_lower", "prediction_upper", "prediction_coverage"]
                )
            )
        )
    if options.out and options.out.endswith(".nc"):
        write_netcdf(options.out, found)
    elif options.out:
        mz.study_table(found, path=options.out, **table)


def calibrate(options: Namespace) -> None:
    passed = [
        "n",
        "replicates",
        "method",
        "censor_time",
        "censor_failures",
        "seed",
        "draws",
        "chains",
    ]
    with _executor(options.jobs) as executor:
        found = mz.calibrate(
            models_of([options.model], options)[0],
            labelled=not options.unlabelled,
            covariates=given_of(options.given, {}),
            executor=executor,
            **{name: getattr(options, name) for name in passed},
        )
    if options.json:
        show_json(
            {
                name: getattr(found, name)
                for name in ("ok", "p_value", "p_values", "failed", "doubtful")
            }
        )
    else:
        show(repr(found))
