"""Which units failed, and of what. A 1 means failed in some tools and censored in others."""

import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading.hints import speaks_of_censoring
from mixzoo.data.reading.names import aside_of, phrase_of, vocabulary
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.table import Table, narrowed
from mixzoo.doubts import Mention, Message, Part, Remedy

_LEFT = vocabulary("left, left censored, left-censored, left_censored")
_INTERVAL = vocabulary("interval, interval censored, interval-censored, interval_censored")
_SIDES = _LEFT | _INTERVAL | {"right"}
_INITIALS = {"l": "left", "i": "interval", "r": "right", "e": "exact"}
_FAILED = (
    _LEFT
    | _INTERVAL
    | vocabulary("f, fail, failed, failure, dead, died, death, broken, event, uncensored, exact")
)
_WORKING = vocabulary(
    "s, c, susp, suspended, suspension, censored, right, right censored, right-censored, "
    "right_censored, running, still running, survived, survivor, alive, working, in service, not "
    "failed, unfailed, ok"
)
_YES = vocabulary("1, yes, y, true, t, ja, oui, wahr, vrai")
_NO = vocabulary("0, no, n, false, nein, non, falsch, faux")
_DITTOS = ('"', "''", "\N{DITTO MARK}", "\N{RIGHT DOUBLE QUOTATION MARK}")


class Status(NamedTuple):
    """What the status columns say of each record."""

    failed: np.ndarray
    """1, 0, or NaN for a blank."""
    before: np.ndarray
    """Left censored: it had failed by the time given."""
    within: np.ndarray
    """Interval censored."""


def _token(cell: Any) -> str:
    return re.sub(
        r"^(-?\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", label_text(cell)).casefold()
    )


def _tokens(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each cell's position among the distinct values; -1 if blank."""
    codes, distinct = pd.factorize(column)
    return codes, [_token(cell) for cell in distinct]


def values_in(column: pd.Series) -> set[str]:
    """A column's distinct values, as status codes are compared."""
    return {_token(cell) for cell in column.dropna().unique()} - MISSING


def few_values(column: pd.Series, most: int) -> bool:
    return all(part.nunique() <= most for part in (column.iloc[:1000], column))


def is_yes_or_no(values: set[str]) -> bool:
    return values <= _YES | _NO | {"f"}


def says_only_failed(column: pd.Series) -> bool:
    return bool(column.notna().all()) and values_in(column) <= _FAILED - _SIDES


def names_a_side(values: set[str]) -> bool:
    """Whether these values speak of left or interval censoring, and of more than left and right."""
    return bool(values & (_LEFT | _INTERVAL)) and not values <= {"left", "right"}


def _in_full(name: str, tokens: list[str]) -> list[str]:
    """L, I and R are sides only under a name such as "censoring"."""
    if speaks_of_censoring(name) and {"l", "i"} & set(tokens):
        return [_INITIALS.get(token, token) for token in tokens]
    return tokens


def in_words(name: str, column: pd.Series) -> bool:
    """Whether the column says failed or suspended outright, and does say suspended."""
    if not few_values(column, 12):
        return False
    tokens = set(_in_full(name, _tokens(column)[1]))
    return (
        tokens <= _FAILED | _WORKING
        and (not tokens <= {"left", "right"} or speaks_of_censoring(name))
        and (bool(tokens & _WORKING) or names_a_side(tokens))
        and (bool(tokens & _FAILED) or min(map(len, tokens)) > 2)
    )


def looks_like_status(column: pd.Series) -> bool:
    """Whether an unexplained column has the codes or words of one that says who failed."""
    if not few_values(column, 6) or not 1 < column.nunique(dropna=False) <= 6:
        return False
    tokens = set(_tokens(column)[1])
    coded = tokens <= _YES | _NO | {"f", "x", "-1"} or (
        tokens <= {"0", "1", "2"} and len(column) > len(tokens)
    )
    return coded or any(
        len(token) > 2 for token in tokens & (_FAILED | _WORKING) - {"event", "exact"} - _SIDES
    )


def status_in(table: Table, k: int, true_is_failed: bool | None, failure_code: Any) -> Status:
    """One column's word. How it was understood goes into the table's remarks."""
    codes, tokens = _tokens(table.columns[k])
    words = _in_full(table.names[k], tokens)
    blank = np.nan
    if failure_code is None:
        meaning = _by_vocabulary(table, k, codes, words, true_is_failed)
    else:
        given = [label_text(code) for code in np.ravel(np.array(failure_code, object))]
        wanted = set(map(_token, given))
        if not wanted & set(tokens):
            table.fail(
                k,
                codes >= 0,
                "No row has ",
                Mention(failure_code=given).written(f"failure_code={failure_code!r}"),
                f". Its values are {', '.join(tokens[:8])}.",
                code="bad_argument",
            )
        if set(tokens) - MISSING <= wanted:  # only the failures are marked
            blank = 0.0
        meaning = [blank if token in MISSING else float(token in wanted) for token in tokens]
    if not _has_sides(table, k, words):
        words = [""] * len(words)
    before, within = (
        np.array([*(w in side and m == 1 for w, m in zip(words, meaning, strict=True)), False])
        for side in (_LEFT, _INTERVAL)
    )
    senses = {1.0: "failed", 0.0: "still working"}
    said: dict[str, set[str]] = {"failed": set(), "failed by then": set(), "still working": set()}
    for token, failed, by_then in zip(tokens, meaning, before, strict=False):
        if failed in senses:
            said["failed by then" if by_then else senses[failed]].add(token)
    said["still working"] |= {"blank"} if blank == 0 and (codes < 0).any() else set()
    how = [f"{'/'.join(sorted(own)[:8])} = {sense}" for sense, own in said.items() if own]
    if k not in table.called:  # a status made by stacking needs no explaining
        table.remarks.append(f"{table.names[k]!r}: {', '.join(how)}")
    return Status(np.array([*meaning, blank], float)[codes], before[codes], within[codes])


def _has_sides(table: Table, k: int, words: list[str]) -> bool:
    """Whether "left" is about censoring. Beside "stayed" it is not."""
    others = set(words) - {"left"}
    return (
        speaks_of_censoring(table.names[k])
        or not others
        or bool(others & (_FAILED | {"right"}))
        or any("censored" in word for word in others)
    )


def _by_vocabulary(
    table: Table, k: int, codes: np.ndarray, tokens: list[str], true_is_failed: bool | None
) -> list[float]:
    name, distinct = table.names[k], set(tokens)
    if re.search(r"[01]\s*[=:]|[=:]\s*[01]", aside := aside_of(name) or ""):
        true_is_failed = _from_legend(aside)
    if phrase_of(name) == "cnsr":  # CDISC numbers the reasons for censoring from 1
        tokens = ["1" if re.fullmatch("[1-9][0-9]*", token) else token for token in tokens]
    meaning = [_meaning(token, true_is_failed, "t" in distinct) for token in tokens]
    if "left" in distinct and not _has_sides(table, k, tokens):
        meaning[tokens.index("left")] = None
    if None in meaning:
        table.fail(
            k,
            codes == meaning.index(None),
            "That is ambiguous. ",
            advice(name, distinct),
            code="ambiguous_value",
        )
    return [float(each) for each in meaning]


def advice(name: str, values: set[str]) -> Message:
    """The options that make a column with these values say who failed."""
    values = values - MISSING
    if is_yes_or_no(values):
        return Message(
            "A 1 means failed in some tools and censored in others. Give ",
            Remedy(event=name),
            " if 1 means failed, or ",
            Remedy(censored=name),
            " if 1 means still working.",
        )
    listed = ", ".join(sorted(value[:30] for value in values)[:8])
    parts: list[Part] = [
        "Give ",
        Remedy(event=name, failure_code=None).written(f"event={name!r}"),
        ", and with ",
        Mention(failure_code=None),
        f" say which of its values ({listed}) mean failed.",
    ]
    if values & {"-1", "l"}:
        parts += [" For a unit that had failed by some time, write 'left censored' in its cell."]
    if all(value.isdigit() for value in values):
        parts += [" If it counts units, give ", Remedy(count=name), "."]
    return Message(*parts)


def _from_legend(aside: str) -> bool | None:
    """A header such as "Status (1 = censored)" overrules the name."""
    match = re.search(r"([01])\s*[=:]\s*([a-z]+)", aside.casefold())
    if match is None or match[2] not in _FAILED | _WORKING or match[2] in _LEFT:
        return None
    return (match[1] == "1") == (match[2] in _FAILED)


def _meaning(token: str, true_is_failed: bool | None, f_is_false: bool) -> Any:
    if token in _YES | _NO or (token == "f" and f_is_false):
        return None if true_is_failed is None else (token in _YES) == true_is_failed
    if token in _FAILED | _WORKING:
        return token in _FAILED
    return np.nan if token in MISSING else None


def labels_in(table: Table, k: int, failed: np.ndarray) -> Any:
    """The kinds. Placeholders become unknown, and spellings that differ only in case are merged."""
    column = table.columns[k]
    table.refuse(
        k, column.isin(_DITTOS).to_numpy(), "Write the label out in place of the ditto mark."
    )
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    codes, distinct = pd.factorize(column)
    texts = [label_text(cell) for cell in distinct]
    of_failures = set(np.unique(codes[failed]))
    spelling: dict[str, str] = {}
    labels: list[str | None] = []
    for code, text in enumerate(texts):
        folded = narrowed(text).casefold()
        # "C" or "S" may well name a kind, so only whole words count as "still working".
        no_kind = code not in of_failures and (
            folded == "0" or (folded in _WORKING - _SIDES and len(folded) > 2)
        )
        placeholder = no_kind or folded in (*MISSING, "unknown")
        labels.append(None if placeholder else spelling.setdefault(folded, text))
        if labels[-1] != text:
            table.remarks.append(
                f"label {text!r} read as {repr(labels[-1]) if labels[-1] else 'unknown'}"
            )
    return np.array([*labels, None], object)[codes]
