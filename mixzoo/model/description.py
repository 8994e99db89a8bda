"""A model as plain JSON values, and back. Nothing read here is ever run as code."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from mixzoo import fingerprints, priors
from mixzoo.errors import ModelError, unknown
from mixzoo.families import Family, Shared, built_in
from mixzoo.formulas.design import Design
from mixzoo.formulas.linear import Linear, Uncentred
from mixzoo.model.base import Model
from mixzoo.model.competing import Competing
from mixzoo.model.mixture import Mixture
from mixzoo.numerics.backend import Numbers, quiet

_DEFAULTS_OF_SLOPES = {"Standardised": priors.Standardised, "Uncentred": Uncentred}


def describe(model: Model) -> dict[str, Any]:
    own = {
        "title": model.title,
        "labels": model.labels,
        "symbols": model._symbols,
        "weights": describe_setting(model._weights),
        "components": [
            describe(part) if isinstance(part, Model) else _describe_family(part)
            for part in model.families
        ],
    }
    return own | ({"competing": True} if isinstance(model, Competing) else {})


def _describe_family(family: Family) -> dict[str, Any]:
    return {
        "family": type(family).__name__,
        "custom": type(family) not in built_in().values(),
        "settings": {name: describe_setting(x) for name, x in family.settings.items()},
    }


def describe_setting(value: Any) -> Any:
    if isinstance(value, Shared):
        return {"shared": value.name, "prior": describe_setting(value.prior)}
    if isinstance(value, Linear):
        design = value._design
        return {
            "formula": value.formula,
            "settings": [[*key, describe_setting(x)] for key, x in value._settings],
            "typical": describe_setting(value._typical),
            "design": design
            and {
                "levels": dict(design.levels),
                "texts": sorted(design.texts),
                "centre": design.centre.tolist(),
                "spread": design.spread.tolist(),
                "reduced": design.is_reduced,
            },
        }
    if isinstance(value, priors.Foreign):
        law = value.distribution
        return {
            "preliz": type(law).__name__,
            "values": {n: float(x) for n, x in law.params_dict.items()},
        }
    if isinstance(value, priors.Prior | priors.Beta | priors.Dirichlet):
        return {"law": type(value).__name__, "values": asdict(value)}
    return value


@quiet
def formulas(model: Model) -> str:
    """Text that changes whenever a custom family's formulas do.

    Its code may rest on constants and functions from elsewhere, so its values are taken too.
    """
    parts, ages = [], np.geomspace(1e-3, 1e6, 28)
    for family in model.layout.families:
        if fingerprints.is_foreign(cls := type(family)):
            parts.append(fingerprints.of_class(cls))
            for median in (1.0, 1000.0):
                values = family.values_near(median, 0.7)
                for curve in (family.formulas.log_sf, family.formulas.log_pdf):
                    parts += [f"{x:.10g}" for x in np.ravel(curve(Numbers, ages, **values))]
    return " ".join(parts)


def rebuild(description: dict[str, Any]) -> Model:
    parts = [
        rebuild(part)
        if "components" in part
        else _family(part)(**{name: _setting(x) for name, x in part["settings"].items()})
        for part in description["components"]
    ]
    labels, title = description["labels"], description["title"]
    components = dict(zip(labels, parts, strict=True)) if labels else parts
    if description.get("competing"):
        return Competing(components, title=title)
    weights = _setting(description["weights"])
    return Mixture(components, weights, symbols=description["symbols"], title=title)


def prior_named(name: str) -> Any:
    """A class of mz.priors, in any letter case."""
    names = {each.lower(): each for each in priors.__all__}
    if name.lower() not in names:
        raise ModelError(unknown("prior", name, priors.__all__), code="unknown_name")
    return getattr(priors, names[name.lower()])


def _setting(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "shared" in value:
        return Shared(value["shared"], _setting(value["prior"]))
    if "formula" in value:
        return _linear(value)
    if default := _DEFAULTS_OF_SLOPES.get(value.get("law", "")):
        return default(**value["values"])
    if "preliz" in value:
        try:
            from preliz import distributions
        except ImportError:
            raise ModelError(
                "This model has a PreliZ prior. Install preliz to open it.", code="bad_prior"
            ) from None
        classes = {cls.__name__: cls for cls in distributions.all_continuous}
        return classes[value["preliz"]](**value["values"])
    return prior_named(value["law"])(**value["values"])


def _linear(value: dict[str, Any]) -> Linear:
    """Its formula is read afresh, under the same rules as a user's."""
    settings = {(kind, term): _setting(x) for kind, term, x in value["settings"]}
    linear, design = Linear(value["formula"])._set(settings), value["design"]
    if design:
        levels = {name: tuple(map(str, each)) for name, each in design["levels"].items()}
        centre = np.array(design["centre"], float)
        spread = np.reshape(np.array(design["spread"], float), (len(centre),) * 2)
        texts, is_reduced = frozenset(design["texts"]), bool(design.get("reduced"))
        design = Design(linear._parsed, levels, texts, centre, spread, is_reduced)
    return linear._with(_typical=_setting(value["typical"]), _design=design)


def _descendants(cls: type[Family]) -> Iterator[type[Family]]:
    for child in cls.__subclasses__():
        yield child
        yield from _descendants(child)


def _family(part: dict[str, Any]) -> type[Family]:
    name, ours = part["family"], built_in()
    if not part["custom"]:
        return ours[name]
    found = [
        cls for cls in _descendants(Family) if cls.__name__ == name and cls not in ours.values()
    ]
    if not found:
        raise ModelError(
            f"This model uses the custom family {name}. Define or import that class first.",
            code="bad_family",
        )
    return found[-1]
