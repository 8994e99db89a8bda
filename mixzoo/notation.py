"""A tree of families from text such as ``competing(early:weibull+cured, wear:weibull)``."""

import re

from mixzoo import zoo
from mixzoo.errors import ModelError, unknown
from mixzoo.families import Family, built_in
from mixzoo.model.base import Model
from mixzoo.model.competing import Competing
from mixzoo.model.mixture import Mixture
from mixzoo.model.naming import MAX_DEPTH

_OTHER_NAMES = {"doa": "deadonarrival", "generalizedgamma": "generalisedgamma"}
_CALL = re.compile(r"competing\s*\(", re.IGNORECASE)
_GROUP = re.compile(r"(competing)?\s*\((.*)\)", re.IGNORECASE | re.DOTALL)


def split(text: str, mark: str) -> list[str]:
    """At each mark outside brackets. Without ``competing(``, a bracket is just part of a label."""
    return _outside_brackets(text, mark) if _CALL.search(text) else text.split(mark)


def _outside_brackets(text: str, mark: str) -> list[str]:
    parts: list[str] = []
    depth = start = 0
    for i, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if depth < 0:
            break
        if depth > 2 * MAX_DEPTH:
            raise ModelError(
                f"The model nests too deeply: {MAX_DEPTH} levels at most.", code="too_large"
            )
        if letter == mark and not depth:
            parts, start = [*parts, text[start:i]], i + 1
    if depth:
        raise ModelError(
            f"The brackets in {text!r} do not pair up. Write it as competing(weibull, weibull).",
            code="bad_model",
        )
    return [*parts, text[start:]]


def model_from(text: str) -> Model:
    if _CALL.search(text):
        terms = [_labelled(term) for term in _outside_brackets(text, "+")]
    else:
        terms = [term.strip().rpartition(":")[::2] for term in text.split("+")]
    found = _sum(terms, text)
    return found if isinstance(found, Model) else Mixture([found])


def _labelled(text: str) -> tuple[str, str]:
    *label, rest = _outside_brackets(text.strip(), ":")
    return ":".join(label), rest.strip()


def _sum(terms: list[tuple[str, str]], text: str) -> Family | Model:
    parts = [(label, _term(rest)) for label, rest in terms]
    (label, first), *others = parts
    return Mixture(_components(parts, text)) if others or label else first


def _components(
    parts: list[tuple[str, Family | Model]], text: str
) -> dict[str, Family | Model] | list[Family | Model]:
    labels = [label for label, _ in parts]
    if not any(labels):
        return [part for _, part in parts]
    if not all(labels):
        raise ModelError(
            f"In {text!r}, name every component or none: early:weibull+wear:weibull.",
            code="bad_model",
        )
    if len(set(labels)) < len(labels):
        raise ModelError(
            f"In {text!r}, two components have one name. Rename one.", code="bad_model"
        )
    return dict(parts)


def _term(text: str) -> Family | Model:
    if not (group := _GROUP.fullmatch(text)):
        classes = {name.lower(): cls for name, cls in built_in().items()}
        name = re.sub("[-_]", "", text.lower())
        if (name := _OTHER_NAMES.get(name, name)) not in classes:
            raise ModelError(
                unknown("model", text, [*zoo.__all__, *classes, "competing(...)"]),
                code="unknown_name",
            )
        return classes[name]()
    inside = group[2]
    if not group[1]:
        return _sum([_labelled(term) for term in _outside_brackets(inside, "+")], inside)
    return Competing(_components([_cause(item) for item in _outside_brackets(inside, ",")], text))


def _cause(text: str) -> tuple[str, Family | Model]:
    """A label on the first term alone names the whole cause."""
    (label, first), *others = terms = [_labelled(term) for term in _outside_brackets(text, "+")]
    if any(each for each, _ in others):
        return "", _sum(terms, text)
    return label, _sum([("", first), *others], text)
