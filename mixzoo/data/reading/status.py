"""Which units failed, and of what. A 1 means failed in some tools and censored in others."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading.names import aside_of
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.table import Table

_FAILED = frozenset(
    [
        "f",
        "fail",
        "failed",
        "failure",
        "dead",
        "died",
        "death",
        "broken",
        "event",
        "uncensored",
        "exact",
    ]
)
_WORKING = frozenset(
    [
        "s",
        "c",
        "susp",
        "suspended",
        "suspension",
        "censored",
        "right censored",
        "right-censored",
        "running",
        "still running",
        "survived",
        "survivor",
        "alive",
        "working",
        "in service",
        "not failed",
        "unfailed",
        "ok",
    ]
)
_YES = frozenset(["1", "yes", "y", "true", "t", "ja", "oui", "wahr", "vrai"])
_NO = frozenset(["0", "no", "n", "false", "nein", "non", "falsch", "faux"])


def _token(cell: Any) -> str:
    return re.sub(
        r"^(-?\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", label_text(cell)).casefold()
    )


def _tokens(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each cell's position among the distinct values; -1 if blank."""
    codes, distinct = pd.factorize(column)
    return codes, [_token(cell) for cell in distinct]


def in_words(column: pd.Series) -> bool:
    """Whether the column says failed or suspended outright, and does say suspended."""
    if column.nunique() > 12:
        return False
    tokens = set(_tokens(column)[1])
    return (
        tokens <= _FAILED | _WORKING
        and bool(tokens & _WORKING)
        and (bool(tokens & _FAILED) or min(map(len, tokens)) > 2)
    )


def looks_like_status(column: pd.Series) -> bool:
    """Whether an unexplained column might say which units failed."""
    if not 1 < column.nunique(dropna=False) <= 6:
        return False
    tokens = set(_tokens(column)[1])
    coded = tokens <= _YES | _NO | {"f", "x", "-1"} or (
        tokens <= {"0", "1", "2"} and len(column) > len(tokens)
    )
    return coded or any(
        len(token) > 2 for token in tokens & (_FAILED | _WORKING) - {"event", "exact"}
    )


def failures_in(
    table: Table, k: int, true_is_failed: bool | None, failure_code: Any
) -> tuple[np.ndarray, str]:
    """1 for failed, 0 for working and NaN for blank, with how the column was understood."""
    codes, tokens = _tokens(table.columns[k])
    name = table.names[k]
    if failure_code is not None:
        wanted = [_token(code) for code in np.atleast_1d(np.array(failure_code, object))]
        if not set(wanted) & set(tokens):
            table.fail(
                k,
                codes >= 0,
                f"No row has failure_code={failure_code!r}. Its values are "
                f"{', '.join(tokens[:8])}.",
            )
        meaning: list[Any] = [np.nan if token in MISSING else token in wanted for token in tokens]
    else:
        if re.search(r"[01]\s*[=:]|[=:]\s*[01]", aside := aside_of(name) or ""):
            true_is_failed = _from_legend(aside)
        meaning = [_meaning(token, true_is_failed, "t" in tokens) for token in tokens]
    if None in meaning:
        token = tokens[meaning.index(None)]
        if token in _YES | _NO:
            fault = (
                f"That is ambiguous: {token} means failed in some tools and censored in others. "
                f"Give event={name!r} if 1 means failed, or censored={name!r} if 1 means still "
                "working."
            )
        else:
            fault = (
                "It is ambiguous which of this column's values "
                f"({', '.join(sorted(set(tokens))[:8])}) mean failed. Correct it, or give "
                f"event={name!r} and failure_code=."
            )
        table.fail(k, codes == meaning.index(None), fault)
    sides = [
        sorted({t for t, m in zip(tokens, meaning, strict=True) if m == side})
        for side in (True, False)
    ]
    said = [
        f"{'/'.join(side)} = {word}"
        for side, word in zip(sides, ("failed", "still working"), strict=True)
        if side
    ]
    return np.array([*meaning, np.nan], float)[codes], ", ".join(said)


def _from_legend(aside: str) -> bool | None:
    """A header such as "Status (1 = censored)" overrules the name."""
    match = re.search(r"([01])\s*[=:]\s*([a-z]+)", aside.casefold())
    if match is None or match[2] not in _FAILED | _WORKING:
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
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    codes, distinct = pd.factorize(column)
    texts = [label_text(cell) for cell in distinct]
    of_failures = set(np.unique(codes[failed]))
    spelling: dict[str, str] = {}
    labels: list[str | None] = []
    for code, text in enumerate(texts):
        folded = text.casefold()
        # "C" or "S" may well name a kind, so only whole words count as "still working".
        no_kind = code not in of_failures and (
            folded == "0" or (folded in _WORKING and len(folded) > 2)
        )
        placeholder = no_kind or folded in (*MISSING, "unknown")
        labels.append(None if placeholder else spelling.setdefault(folded, text))
        if labels[-1] != text:
            table.remarks.append(
                f"label {text!r} read as {repr(labels[-1]) if labels[-1] else 'unknown'}"
            )
    return np.array([*labels, None], object)[codes]
