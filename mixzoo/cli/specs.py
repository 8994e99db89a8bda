"""Models and priors written as text."""

import inspect
import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mixzoo import limits, zoo
from mixzoo.errors import ModelError, unknown
from mixzoo.formulas.grammar import parse
from mixzoo.formulas.linear import Linear
from mixzoo.model.base import Model
from mixzoo.model.description import prior_named
from mixzoo.notation import model_from
from mixzoo.priors import Dirichlet


def pairs(texts: Sequence[str], flag: str) -> dict[str, str]:
    """NAME=VALUE arguments as a dict."""
    for text in texts:
        if "=" not in text:
            raise ModelError(f"{flag} needs NAME=VALUE, not {text!r}.", code="bad_argument")
    parts = (re.split(r"=(?=\s*~)|=(?=[^=]*$)", text, maxsplit=1) for text in texts)
    return {name.strip(): value.strip() for name, value in parts}


def covariates_named(options: Any) -> list[str]:
    """The columns that the formulas of --set use."""
    formulas = (parse(x) for x in pairs(options.set, "--set").values() if x.startswith("~"))
    return [name for formula in formulas for name in formula.columns]


def given_of(
    texts: Sequence[str], levels: Mapping[str, Collection[str]], flag: str = "--given"
) -> Any:
    """From NAME=VALUE,... arguments: a mapping, or a table of every combination of several.

    ``levels`` are those of the covariates that are text.
    """
    columns: dict[str, list[Any]] = {}
    for text in texts:
        name, equals, values = map(str.strip, text.partition("="))
        if not equals:
            raise ModelError(f"{flag} needs NAME=VALUE, not {text!r}.", code="bad_argument")
        known = next((x for key, x in levels.items() if key.casefold() == name.casefold()), None)
        parts = [values] if known and values in known else list(map(str.strip, values.split(",")))
        columns.setdefault(name, []).extend(parts if known else map(_number_if_any, parts))
    rows = list(itertools.islice(itertools.product(*columns.values()), limits.CONDITIONS + 1))
    if len(rows) > limits.CONDITIONS:
        raise ModelError(
            f"{flag} makes over {limits.CONDITIONS:,} combinations. Give fewer values.",
            code="too_large",
        )
    table = rows[0] if len(rows) == 1 else map(list, zip(*rows, strict=True))
    return dict(zip(columns, table, strict=True)) or None


def _number_if_any(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def value_of(name: str, text: Any) -> Any:
    """A number, a pair of numbers, true or false, None for "unknown", or a formula after ~."""
    if not isinstance(text, str):
        return text
    if text.startswith("~"):
        return Linear(text[1:])
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text.lower() in ("unknown", "none"):
        return None
    try:
        numbers = tuple(float(part) for part in text.strip("()[]").split(","))
    except ValueError:
        raise ModelError(
            f"{name} is {text!r}. Give a number, such as {name}=0.5, or a formula after ~.",
            code="bad_argument",
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def prior_of(text: Any) -> Any:
    """A prior from text such as "gamma(2, 10)", "dirichlet(1, 1, 1)" or "jeffreys"."""
    if not (match := re.fullmatch(r"(\w+)\s*(?:\((.*)\))?", str(text).strip())):
        raise ModelError(
            f"Cannot read the prior {text!r}. Write it as gamma(2, 10).", code="bad_prior"
        )
    cls = prior_named(match[1].replace("_", ""))
    try:
        numbers = [float(part) for part in (match[2] or "").strip("[] ").split(",") if part]
        return Dirichlet(tuple(numbers)) if cls is Dirichlet else cls(*numbers)
    except ModelError:
        raise
    except (TypeError, ValueError):
        form = f"{cls.__name__}({', '.join(inspect.signature(cls).parameters)})"
        text = f"Cannot read the prior {text!r}. Write it as {form}, with numbers."
        raise ModelError(text, code="bad_prior") from None


def prior_choice(given: Any) -> Any:
    """A named prior as it is, or a table of priors written as text."""
    return (
        {name: prior_of(text) for name, text in given.items()}
        if isinstance(given, Mapping)
        else given
    )


def model_of(
    name: str, settings: Mapping[str, Any], data: Any = None
) -> tuple[Model, dict[str, Any]]:
    """A preset or a tree of families, and the settings that it had no use for."""
    settings = {key: value_of(key, value) for key, value in settings.items()}
    if (preset_name := name.lower().replace("-", "_")) in zoo.__all__:
        preset = getattr(zoo, preset_name)
        arguments = inspect.signature(preset).parameters
        for key, argument in arguments.items():
            if argument.default is argument.empty and key not in settings:
                raise ModelError(
                    f"{name} needs its known {key}. Give it with --set {key}=VALUE.",
                    code="bad_argument",
                )
        model = preset(**{key: settings.pop(key) for key in arguments if key in settings})
    else:
        model = _tree_of_families(name, settings, data)
    places = ["weights", *(x.name for x in model.layout.simplexes), *model.parameters]
    for key in [key for key, x in settings.items() if isinstance(x, Linear) and key in places]:
        if key != "weights" or not (model.layout.competing or len(model.families) == 1):
            model = model.with_prior({key: settings.pop(key)})
    coefficients = tuple(f"{each.target.name}[" for each in model.layout.predictors)
    names = [key for key in settings if key in model.parameters or key.startswith(coefficients)]
    known = {key: settings.pop(key) for key in names}
    return (model.at(known) if known else model), settings


def _tree_of_families(text: str, settings: dict[str, Any], data: Any) -> Model:
    """Takes out of ``settings`` those that name a family's parameter."""
    model = model_from(text)
    if data is not None:
        from mixzoo.likelihood.labels import match_labels

        formulas = [x._parsed for x in settings.values() if isinstance(x, Linear)]
        if data._covariates.has_labels_among([x for f in formulas for x in f.columns]):
            data = data.unlabelled()
        labelled = match_labels(model, data)[0]
        model = labelled if len(model.families) > 1 else model
    families, used = [], set()
    for leaf in model.layout.leaves:
        own, family, place = {}, leaf.family, ".".join(str(j + 1) for j in leaf.address)
        optional = ["rate"] * bool(family.rate_replaces) + ["shift"] * family.takes_shift
        for parameter in (*family.settings, *optional):
            for key in (parameter, f"{place}.{parameter}", f"{leaf.path}.{parameter}"):
                if key in settings:
                    own[parameter] = settings[key]
                    used.add(key)
        families.append(type(family)(**own))
    for key in used:
        del settings[key]
    return model._with_leaves(families, {})


def models_of(
    names: Sequence[str], options: Any, data: Any = None, spare: Collection[str] = ()
) -> list[Model]:
    """The models of a command, with its --set and --prior applied. A setting must suit one, unless
    it is ``spare``."""
    settings, named = (
        pairs(options.set, "--set"),
        [text for text in options.prior if "=" not in text],
    )
    named += [settings.pop("prior")] if "prior" in settings else []
    priors = prior_choice(pairs([text for text in options.prior if "=" in text], "--prior"))
    built = [model_of(name, settings, data) for name in names]
    for key in settings:
        if key not in spare and all(key in unused for _, unused in built):
            arguments = (
                inspect.signature(getattr(zoo, names[0])).parameters
                if names[0] in zoo.__all__
                else []
            )
            raise ModelError(
                unknown("setting", key, [*arguments, *built[0][0].parameters]), code="unknown_name"
            )
    models = [model for model, _ in built]
    for choice in [*named, *[priors] * bool(priors)]:
        models = [model.with_prior(choice) for model in models]
    return models
