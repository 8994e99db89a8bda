"""The answers to a few questions, a sentence each."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mixzoo.phrases import percent, unit_suffix, with_limits
from mixzoo.questions.curves import whose
from mixzoo.questions.question import Answer, Arguments
from mixzoo.report.names import capitalised, name_of
from mixzoo.results.result import Result

_MOST = 6
"""More rows are better read in a table."""
_FORMS = {
    "survival": "{share} of units last to {age}",
    "b_life": "the B{at} life is {life}",
    "incidence": "{part} fails {share} of units by {age}",
    "hazard": "the failure rate at {age} is {number}",
    "restricted_mean": "up to {age}, a unit lasts {life} on average",
    "predictions": "{at}: {life}",
}
_FOR_EVER = {
    "survival": "{share} of units never fail",
    "incidence": "{part} fails {share} of units in the end",
}
_SHARES = {
    "survival": "the survival{part} at {age}",
    "failed": "the share failed{part} by {age}",
    "incidence": "the incidence{part} by {age}",
}
_LIVES = {
    "quantile": "the B{percent} life{part}",
    "mean_life": "the mean life{part}",
    "restricted_mean": "the mean life{part} up to {age}",
    "mean_residual_life": "the mean life left{part} at {age}",
}
_CONTRASTED = _SHARES | _LIVES | {"hazard": "the failure rate{part} at {age}"}
"""A contrast of anything else is shown as its table, since its units are not known here."""


def _text(x: object) -> str:
    return f"{x:,.10g}" if isinstance(x, int | float) else str(x).removesuffix(" 00:00:00")


def _age(result: Result, at: object) -> str:
    if at == np.inf:
        return "the very end"
    return f"{_text(at)} {result.data.unit}" if result.data.unit else f"age {_text(at)}"


def _places(table: pd.DataFrame) -> Iterator[tuple[dict[str, object], pd.Series]]:
    """Each row with its headings, of which the last is the curve's argument."""
    rows = (row for _, row in table.iterrows())
    return zip(table.index.to_frame().to_dict("records"), rows, strict=True)


def _where(place: dict[str, object], text: str) -> str:
    where = ", ".join(f"{name} = {_text(x)}" for name, x in place.items())
    return f"at {where}, {text}" if where else text


def _gap(result: Result, curve: str, kind: object, row: np.ndarray) -> str:
    if kind == "ratio":
        return f"{with_limits(row).replace('never', 'no limit')} times as high"
    row, way = (row, "higher") if row[0] >= 0 else (-row[[0, 2, 1]], "lower")
    if curve in _SHARES:
        return f"{with_limits(100 * row, ' percentage points')} {way}"
    return f"{with_limits(row, unit_suffix(result.data.unit) * (curve in _LIVES))} {way}"


def _has_words(key: str, arguments: Arguments, table: pd.DataFrame) -> bool:
    if key != "contrast":
        return key in _FORMS
    quantities = asked if isinstance(asked := arguments["quantity"], Mapping) else [asked]
    are_known = all(isinstance(x, str) and x in _CONTRASTED for x in quantities)
    return are_known and bool(np.isfinite(table["estimate"]).all())


def _of_contrasts(result: Result, table: pd.DataFrame) -> Iterator[str]:
    """A difference and its ratio share a sentence."""
    layout, gaps = result.model.layout, dict[str, list[str]]()
    for place, row in _places(table):
        curve, of, part = str(place.pop("quantity")).partition(" of ")
        kind, at = place.pop("kind"), place.pop("at")
        alone = " alone" * (curve != "incidence")
        what = _CONTRASTED[curve].format(
            part=part and f"{of}{name_of(layout, layout.part(part))}{alone}",
            age=_age(result, at),
            percent=f"{100 * at:g}" if isinstance(at, float) else "",
        )
        gap = _gap(result, curve, kind, row.to_numpy()[:3])
        gaps.setdefault(_where(place, what), []).append(gap)
    return (f"{what} is {', or '.join(said)}" for what, said in gaps.items())


def _of_row(result: Result, key: str, place: dict[str, object], row: pd.Series) -> str:
    layout, unit, numbers = result.model.layout, unit_suffix(result.data.unit), row.to_numpy()[:3]
    at, part = place.popitem()[1], place.pop("component", None)
    form = _FOR_EVER.get(key, _FORMS[key]) if at == float("inf") else _FORMS[key]
    text = form.format(
        at=_text(at),
        age=_age(result, at),
        share=percent(numbers),
        life=with_limits(numbers, unit),
        number=with_limits(numbers),
        part=part is not None and name_of(layout, layout.part(str(part))),
    )
    return _where(place, text)


def sentences(result: Result, key: str, arguments: Arguments, answer: Answer) -> Iterator[str]:
    """None at all, if the answer is better shown as its table."""
    table, level = answer.table, arguments.get("level", 0.95)
    is_alone = key not in ("incidence", "contrast")
    of_whom = "" if key == "predictions" else whose(result, arguments, is_alone)
    opening = f"{of_whom.strip(', ')}: " if of_whom else ""
    if advice := answer.sentence:
        yield capitalised(f"{opening}{advice[0].lower()}{advice[1:]}")
    if len(table) > _MOST or not _has_words(key, arguments, table):
        return
    limits = f", with {100 * level:g}% limits" * (level != 0.95)
    said = (_of_row(result, key, place, row) for place, row in _places(table))
    for text in _of_contrasts(result, table) if key == "contrast" else said:
        yield capitalised(f"{opening}{text}{limits}.")
