"""Python that repeats a fit."""

from collections.abc import Iterator
from typing import Any

from mixzoo.fits.methods import EXTERNAL
from mixzoo.model.description import describe, describe_setting
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.tree import Simplex
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result


def _setting(value: Any) -> str:
    if not isinstance(value, dict):
        return repr(value)
    if "formula" in value:
        return f"mz.Linear({value['formula']!r})"
    if "shared" in value:
        return f"mz.Shared({value['shared']!r}, {_setting(value['prior'])})"
    kind = f"preliz.{value['preliz']}" if "preliz" in value else f"mz.priors.{value['law']}"
    return f"{kind}({', '.join(f'{name}={x!r}' for name, x in value['values'].items())})"


def _family(part: dict[str, Any]) -> str:
    settings = [
        f"{name}={_setting(x)}"
        for name, x in part["settings"].items()
        if x is not None or name in ("rate", "shift")
    ]
    return f"{'mz.' * (not part['custom'])}{part['family']}({', '.join(settings)})"


def _model(model: dict[str, Any], indent: str = "") -> str:
    labels = model["labels"] or [str(j + 1) for j in range(len(model["components"]))]
    lines = ["    {"]
    for label, part in zip(labels, model["components"], strict=True):
        code = _model(part, indent + 8 * " ") if "components" in part else _family(part)
        lines.append(f"        {label!r}: {code},")
    lines.append("    },")
    if model["weights"] and len(labels) > 1:
        lines.append(f"    weights={_setting(model['weights'])},")
    lines += [f"    symbols={model['symbols']!r},"] if model["symbols"] else []
    opening = "mz.Competing(" if model.get("competing") else "mz.Mixture("
    return f"\n{indent}".join([opening, *lines, ")"])


def _of_formulas(layout: Layout) -> Iterator[tuple[str, Any]]:
    """The priors and known values within each Linear, by name."""
    owners: list[Unknown | Simplex] = [*layout.unknowns, *layout.simplexes]
    yield from ((x.name, x.prior) for x in owners if x.linear and x.prior)
    for predictor in layout.predictors:
        for term in predictor.terms:
            if (setting := predictor.setting(term)) is not None:
                yield predictor.name_of(term), setting


def recipe(result: Result) -> str:
    """It takes the same ``data``. Default priors are left out, as they follow from the data."""
    model = result.model.with_prior(dict.fromkeys(fit_of(result).problem.defaults))
    lines = ["import mixzoo as mz", "", f"model = {_model(describe(model))}"]
    if chosen := ", ".join(
        f"{name!r}: {_setting(describe_setting(x))}" for name, x in _of_formulas(model.layout)
    ):
        lines.append(f"model = model.with_prior({{{chosen}}})")
    if result.method == EXTERNAL:
        adopted = "result = mz.from_idata(model, data, idata)  # your draws of model.to_pymc(data)"
        return "\n".join([*lines, adopted])
    options = fit_of(result).options
    extra = (
        f", seed={options.seed}, draws={options.draws}, chains={options.chains}" * result.bayesian
    )
    extra += f", proposal={options.proposal!r}" * (result.method == "importance")
    return "\n".join([*lines, f"result = mz.fit(model, data, {result.method!r}{extra})"])
